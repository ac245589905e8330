//! The heap: chunks that workers fill by bumping a pointer, and the policy of when to collect them.

mod chunk;
mod collect;
mod space;
mod walls;

pub use chunk::Region;
pub use collect::{Collector, LongestQueue};

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use crate::abi::{Header, WORD};
use crate::object::Object;
use crate::stdio;
use crate::sync::NOT_POISONED;
use chunk::Chunk;

const CHUNK_BYTES: usize = 256 << 10;
/// A longer string gets a chunk of its own, so at most this much is left unused at the end of a shared one.
pub const MAX_SMALL_STRING_BYTES: usize = CHUNK_BYTES / 32;
/// The *allowance* is what may be allocated between two collections. A small heap is collected this
/// often, so that it stays in the processor's cache.
const MIN_ALLOWANCE: usize = 768 << 10;
/// Up to this allowance, a heap may grow to five times what is live; beyond it, to twice.
const GENEROUS_ALLOWANCE: usize = 128 << 20;
const GENEROUS_FACTOR: usize = 4;
/// Beside as many old objects, the allowance is at least this, so that fewer join them. More would miss the cache.
const ALLOWANCE_BESIDE_OLD: usize = 2 << 20;
/// A program that can allocate less than this fraction of its live data between collections is out
/// of memory: it would do little but collect.
const MIN_ROOM_DIVISOR: usize = 16;
/// A worker fills two regions at a time: compiled code's, and the runtime's.
const OPEN_CHUNKS: usize = 2;
pub const MIN_LIMIT: usize = 4 << 20;

#[derive(Clone, Copy)]
enum Generation {
    Young,
    Old,
}

/// What one collection leaves to the next, unless that is full.
#[derive(Default)]
struct Old {
    free: Region,
    /// The old objects that point to young ones.
    remembered: Vec<Object>,
}

#[derive(Default)]
struct Chunks {
    /// By [`Generation`].
    used: [Vec<Chunk>; 2],
    old: Old,
    /// Of the old objects, living or dead.
    old_bytes: usize,
    /// Once a collection has kept more than this, the next is full.
    max_kept_bytes: usize,
    wants_full_collection: bool,
    /// Each holds one large string.
    large_strings: Vec<Chunk>,
    spare: Vec<Chunk>,
    used_bytes: usize,
    /// The value of `used_bytes` at which to collect.
    threshold: usize,
    /// What a collection in progress has yet to give back.
    condemned_bytes: usize,
    peak_live_bytes: usize,
}

impl Chunks {
    /// Frees the large strings that a collection has not reached, and returns the size of the others.
    fn sweep_large_strings(&mut self) -> usize {
        self.large_strings.retain(|chunk| chunk.first_object().replace_mark(false));
        self.large_strings.iter().map(|chunk| chunk.bytes).sum()
    }
}

pub struct Heap {
    chunks: Mutex<Chunks>,
    /// On all chunks together, the collector's copies included.
    limit: usize,
    /// Whether every collection is full, and so finds out how much is alive.
    is_measured: bool,
    full: AtomicBool,
    collections: AtomicU64,
    kept_bytes: AtomicUsize,
}

impl Heap {
    pub fn new(limit: usize, is_measured: bool) -> Heap {
        let chunks = Mutex::new(Chunks { threshold: MIN_ALLOWANCE, ..Chunks::default() });
        Heap {
            chunks,
            limit,
            is_measured,
            full: AtomicBool::new(false),
            collections: AtomicU64::new(0),
            kept_bytes: AtomicUsize::new(0),
        }
    }

    /// A collection must find room for a copy of everything.
    pub fn max_live_bytes(&self) -> usize {
        self.limit / 2
    }

    pub fn wants_collection(&self) -> bool {
        self.full.load(Ordering::Relaxed)
    }

    pub fn wants_full_collection(&self) -> bool {
        self.is_measured || self.chunks.lock().expect(NOT_POISONED).wants_full_collection
    }

    /// Each collection ends every [`Region`].
    pub fn collections(&self) -> u64 {
        self.collections.load(Ordering::Relaxed)
    }

    /// What the last collection kept, which may include old garbage.
    pub fn kept_bytes(&self) -> usize {
        self.kept_bytes.load(Ordering::Relaxed)
    }

    pub fn peak_live_bytes(&self) -> usize {
        self.chunks.lock().expect(NOT_POISONED).peak_live_bytes
    }

    /// A new region of at least `bytes`. It never collects: it asks for that at the next safepoint.
    #[cold]
    pub fn region(&self, bytes: usize) -> Region {
        self.region_in(Generation::Young, bytes)
    }

    fn region_in(&self, generation: Generation, bytes: usize) -> Region {
        let mut chunks = self.chunks.lock().expect(NOT_POISONED);
        let chunk = self.new_chunk(&mut chunks, bytes.next_multiple_of(WORD).max(CHUNK_BYTES));
        let region = chunk.region();
        chunks.used[generation as usize].push(chunk);
        region
    }

    /// Room for a string of so many words, with its header.
    #[cold]
    pub fn large_string(&self, header: Header, words: usize) -> Object {
        let mut chunks = self.chunks.lock().expect(NOT_POISONED);
        let chunk = self.new_chunk(&mut chunks, words * WORD);
        let string = chunk.first_object();
        string.set_header(header);
        chunks.large_strings.push(chunk);
        string
    }

    fn new_chunk(&self, chunks: &mut Chunks, bytes: usize) -> Chunk {
        chunks.used_bytes += bytes;
        let Some(unused) = self.limit.checked_sub(chunks.used_bytes + chunks.condemned_bytes) else { self.exceeded() };
        if chunks.used_bytes > chunks.threshold {
            self.full.store(true, Ordering::Relaxed);
        }
        let spare = if bytes == CHUNK_BYTES { chunks.spare.pop() } else { None };
        // Spare chunks are memory too, and must not take the heap past its limit.
        chunks.spare.truncate(unused / CHUNK_BYTES);
        spare.or_else(|| Chunk::new(bytes)).unwrap_or_else(|| out_of_memory())
    }

    pub fn exceeded(&self) -> ! {
        stdio::fail(&format!(
            "out of memory: the heap has reached its limit of {} MiB; HOPI_MAX_HEAP sets it",
            self.limit >> 20
        ))
    }

    /// Starts a collection: all the young chunks are to be freed, and in a full one the old too.
    fn condemn(&self, is_full: bool) -> (Vec<Chunk>, Old) {
        let chunks = &mut *self.chunks.lock().expect(NOT_POISONED);
        let [young, old] = &mut chunks.used;
        let condemned = Vec::from_iter(old.drain(..if is_full { old.len() } else { 0 }).chain(young.drain(..)));
        if is_full {
            (chunks.old, chunks.old_bytes) = Default::default();
        }
        chunks.condemned_bytes = condemned.iter().chain(&chunks.large_strings).map(|chunk| chunk.bytes).sum();
        chunks.used_bytes -= chunks.condemned_bytes;
        (condemned, std::mem::take(&mut chunks.old))
    }

    /// Ends a collection, which has copied so many bytes into each generation.
    fn release(&self, condemned: Vec<Chunk>, old: Old, [young_bytes, old_bytes]: [usize; 2], is_full: bool) {
        let chunks = &mut *self.chunks.lock().expect(NOT_POISONED);
        let large_bytes = chunks.sweep_large_strings();
        chunks.used_bytes += large_bytes;
        chunks.old_bytes += old_bytes;
        let kept_bytes = young_bytes + large_bytes + chunks.old_bytes;
        self.kept_bytes.store(kept_bytes, Ordering::Relaxed);
        let room = self.max_live_bytes().saturating_sub(chunks.used_bytes + OPEN_CHUNKS * CHUNK_BYTES);
        if is_full {
            if room < kept_bytes / MIN_ROOM_DIVISOR {
                self.exceeded();
            }
            chunks.max_kept_bytes = kept_bytes + allowance_beside(kept_bytes).min(room / 2);
            chunks.peak_live_bytes = chunks.peak_live_bytes.max(kept_bytes);
        }
        chunks.wants_full_collection = kept_bytes > chunks.max_kept_bytes;

        // The next collection does the young objects' work again, so it must not come too soon.
        let again =
            if self.is_measured { kept_bytes } else { young_bytes + large_bytes + size_of_val(&*old.remembered) };
        let allowance = allowance_beside(again).max(chunks.old_bytes.min(ALLOWANCE_BESIDE_OLD)).min(room);
        chunks.threshold = chunks.used_bytes + allowance;
        (chunks.old, chunks.condemned_bytes) = (old, 0);
        chunks.spare.extend(condemned.into_iter().filter(|chunk| chunk.bytes == CHUNK_BYTES));
        // Up to the threshold, and for the regions that are open when it is passed and when copying starts.
        let to_grow =
            if chunks.old_bytes > MIN_ALLOWANCE { chunks.max_kept_bytes.saturating_sub(kept_bytes) } else { 0 };
        let surplus = chunks.spare.len().saturating_sub((chunks.threshold + to_grow) / CHUNK_BYTES + 2 * OPEN_CHUNKS);
        // The last are the likeliest to be in the cache.
        chunks.spare.drain(..surplus);
        self.full.store(false, Ordering::Relaxed);
        self.collections.fetch_add(1, Ordering::Relaxed);
    }
}

/// What may be allocated before so many bytes are copied again.
fn allowance_beside(live_bytes: usize) -> usize {
    (GENEROUS_FACTOR * live_bytes).clamp(MIN_ALLOWANCE, GENEROUS_ALLOWANCE).max(live_bytes)
}

pub fn out_of_memory() -> ! {
    stdio::fail("out of memory: the system has no more to give")
}
