//! The heap: chunks that workers fill by bumping a pointer, and the policy of when to collect them.

mod collect;

pub use collect::Collector;

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::abi::{Header, WORD};
use crate::object::Object;
use crate::stdio;
use crate::sync::NOT_POISONED;

const CHUNK_BYTES: usize = 256 << 10;
/// A longer string gets a chunk of its own, so at most this much is left unused at the end of a shared one.
pub const MAX_SMALL_STRING_BYTES: usize = CHUNK_BYTES / 32;
/// The *allowance* is what may be allocated between two collections. A small heap is collected this
/// often, so that it stays in the processor's cache.
const MIN_ALLOWANCE: usize = 768 << 10;
/// Up to this allowance, a heap may grow to five times what is live; beyond it, to twice.
const GENEROUS_ALLOWANCE: usize = 128 << 20;
const GENEROUS_FACTOR: usize = 4;
/// A program that can allocate less than this fraction of its live data between collections is out
/// of memory: it would do little but collect.
const MIN_ROOM_DIVISOR: usize = 16;
/// A worker fills two regions at a time: compiled code's, and the runtime's.
const OPEN_CHUNKS: usize = 2;
/// No object has this for its kind.
const POISON: u8 = 0xF5;
pub const MIN_LIMIT: usize = 4 << 20;

struct Chunk {
    start: NonNull<u64>,
    bytes: usize,
}

// SAFETY: a chunk is plain memory that this value owns.
unsafe impl Send for Chunk {}

impl Chunk {
    fn layout(bytes: usize) -> Option<Layout> {
        Layout::from_size_align(bytes, WORD).ok()
    }

    fn new(bytes: usize) -> Option<Chunk> {
        // SAFETY: no chunk is empty.
        NonNull::new(unsafe { alloc::alloc(Chunk::layout(bytes)?) }).map(|start| Chunk { start: start.cast(), bytes })
    }

    /// For a chunk that has been filled from its start.
    fn first_object(&self) -> Object {
        // SAFETY: a chunk's first object is written before the time slice that asked for the chunk ends.
        unsafe { Object::at(self.start.as_ptr()) }
    }

    /// Makes a dangling handle fail at once, rather than read stale data that looks right.
    fn poison(&mut self, bytes: usize) {
        // SAFETY: the range lies within the chunk, in which nothing is live.
        unsafe { self.start.cast::<u8>().write_bytes(POISON, bytes.min(self.bytes)) }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr().cast(), Chunk::layout(self.bytes).expect("it was allocated")) }
    }
}

/// The free part of a chunk.
#[derive(Clone, Copy)]
pub struct Region {
    pub next: *mut u64,
    pub end: *mut u64,
}

impl Region {
    pub const EMPTY: Region = Region { next: std::ptr::null_mut(), end: std::ptr::null_mut() };

    pub fn free_bytes(&self) -> usize {
        self.end as usize - self.next as usize
    }

    /// Room for an object, which the caller must write before the time slice ends.
    #[inline]
    pub fn take(&mut self, words: usize) -> Option<Object> {
        (words * WORD <= self.free_bytes()).then(|| {
            let start = self.next;
            self.next = start.wrapping_add(words);
            // SAFETY: the words lie in a chunk, and are given out once.
            unsafe { Object::at(start) }
        })
    }
}

#[derive(Default)]
struct Chunks {
    used: Vec<Chunk>,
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
    full: AtomicBool,
    collections: AtomicU64,
}

impl Heap {
    pub fn new(limit: usize) -> Heap {
        let chunks = Mutex::new(Chunks { threshold: MIN_ALLOWANCE, ..Chunks::default() });
        Heap { chunks, limit, full: AtomicBool::new(false), collections: AtomicU64::new(0) }
    }

    /// A collection must find room for a copy of everything.
    pub fn max_live_bytes(&self) -> usize {
        self.limit / 2
    }

    pub fn wants_collection(&self) -> bool {
        self.full.load(Ordering::Relaxed)
    }

    /// Each collection ends every [`Region`].
    pub fn collections(&self) -> u64 {
        self.collections.load(Ordering::Relaxed)
    }

    pub fn peak_live_bytes(&self) -> usize {
        self.chunks.lock().expect(NOT_POISONED).peak_live_bytes
    }

    /// A new region of at least `bytes`. It never collects: it asks for that at the next safepoint.
    #[cold]
    pub fn region(&self, bytes: usize) -> Region {
        let bytes = bytes.next_multiple_of(WORD).max(CHUNK_BYTES);
        let mut chunks = self.chunks.lock().expect(NOT_POISONED);
        let chunk = self.new_chunk(&mut chunks, bytes);
        let next = chunk.start.as_ptr();
        chunks.used.push(chunk);
        Region { next, end: next.wrapping_byte_add(bytes) }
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

    /// Starts a collection: everything allocated so far is to be freed.
    fn condemn(&self) -> Vec<Chunk> {
        let mut chunks = self.chunks.lock().expect(NOT_POISONED);
        chunks.condemned_bytes = std::mem::take(&mut chunks.used_bytes);
        std::mem::take(&mut chunks.used)
    }

    fn release(&self, condemned: Vec<Chunk>, copied_bytes: usize) {
        let mut chunks = self.chunks.lock().expect(NOT_POISONED);
        let large_bytes = chunks.sweep_large_strings();
        chunks.used_bytes += large_bytes;
        let live_bytes = copied_bytes + large_bytes;
        let room = self.max_live_bytes().saturating_sub(chunks.used_bytes + OPEN_CHUNKS * CHUNK_BYTES);
        if room < live_bytes / MIN_ROOM_DIVISOR {
            self.exceeded();
        }
        let generous = (GENEROUS_FACTOR * live_bytes).clamp(MIN_ALLOWANCE, GENEROUS_ALLOWANCE);
        let allowance = generous.max(live_bytes).min(room);
        chunks.threshold = chunks.used_bytes + allowance;
        chunks.condemned_bytes = 0;
        chunks.peak_live_bytes = chunks.peak_live_bytes.max(live_bytes);
        chunks.spare.extend(condemned.into_iter().filter(|chunk| chunk.bytes == CHUNK_BYTES));
        // Up to the threshold, and for the regions that are open when it is passed and when copying starts.
        let needed = chunks.threshold / CHUNK_BYTES + 2 * OPEN_CHUNKS;
        chunks.spare.truncate(needed);
        self.full.store(false, Ordering::Relaxed);
        self.collections.fetch_add(1, Ordering::Relaxed);
    }
}

pub fn out_of_memory() -> ! {
    stdio::fail("out of memory: the system has no more to give")
}
