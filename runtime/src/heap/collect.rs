//! A precise copying collector, after Cheney. It runs between time slices, when no process has a
//! stack. A waiting process is reached only through the queues that it waits in, so it goes when
//! its channels do.

use super::{Chunk, Heap, Region};
use crate::abi::{Header, Kind, WORD, channel_words, field, string, tag};
use crate::image::Program;
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};

/// How much of each freed chunk is overwritten under stress, where a chunk is barely used.
const POISONED_BYTES: usize = 2048;

pub struct Collector<'a> {
    heap: &'a Heap,
    program: Program,
    condemned: Vec<Chunk>,
    free: Region,
    /// The start of the copies in the current region that have not been scanned.
    unscanned: *mut u64,
    /// The same for regions that have filled up.
    backlog: Vec<Region>,
    live_words: usize,
}

impl<'a> Collector<'a> {
    pub fn start(heap: &'a Heap, program: Program) -> Collector<'a> {
        let (condemned, free) = (heap.condemn(), Region::EMPTY);
        Collector { heap, program, condemned, free, unscanned: free.next, backlog: Vec::new(), live_words: 0 }
    }

    /// The new place of a root.
    #[inline]
    pub fn keep(&mut self, object: Object) -> Object {
        match object.kind() {
            Kind::Moved => object.new_place(),
            Kind::Literal => object,
            Kind::LargeString => {
                object.replace_mark(true);
                object
            }
            Kind::Made | Kind::Form if self.program.holds(object) => object,
            _ => self.copy(object),
        }
    }

    #[inline]
    pub fn keep_value(&mut self, value: Value) -> Value {
        if value.is_object() { self.keep(value.object()).tagged(value.0 & tag::MASK) } else { value }
    }

    /// Copies all that the roots reach, frees the rest, and returns the room left after the copies.
    pub fn finish(mut self, poison: bool) -> Region {
        loop {
            let current = Region { next: std::mem::replace(&mut self.unscanned, self.free.next), end: self.free.next };
            let next = if current.free_bytes() > 0 { Some(current) } else { self.backlog.pop() };
            let Some(Region { mut next, end }) = next else { break };
            while next < end {
                // SAFETY: the copies lie one after another, and `scan` returns the size of each.
                next = next.wrapping_add(self.scan(unsafe { Object::at(next) }));
            }
        }
        if poison {
            self.condemned.iter_mut().for_each(|chunk| chunk.poison(POISONED_BYTES));
        }
        self.heap.release(self.condemned, self.live_words * WORD);
        self.free
    }

    #[inline]
    fn words(&self, object: Object) -> usize {
        match object.kind() {
            Kind::Process => field::SLOTS + self.program.site_of(object).slots as usize,
            Kind::Channel => channel_words(self.program.has_walls()),
            Kind::String => string::words(object.bytes().len(), object.characters()),
            Kind::Substring => string::CHARACTERS_BEFORE + 1,
            Kind::Tuple => field::VALUES + object.index() as usize,
            Kind::Closure | Kind::Made | Kind::Form => field::VALUES + object.values().len(),
            Kind::Offer => field::ORIGIN + 1,
            Kind::World => field::NEXT + 1,
            Kind::Gate => object.extent().into(),
            Kind::Moved | Kind::Literal | Kind::LargeString => unreachable!("these are never copied"),
        }
    }

    fn copy(&mut self, object: Object) -> Object {
        let words = self.words(object);
        let copy = self.free.take(words).unwrap_or_else(|| self.take_from_new_region(words));
        (0..words).for_each(|word| copy.set(word, object.get(word)));
        if object.kind() == Kind::Process {
            // The copy has no room beyond the slots in use.
            copy.set_header(Header {
                detail: object.detail(),
                ..Header::process(object.index(), words - field::SLOTS)
            });
        }
        object.forward_to(copy);
        self.live_words += words;
        copy
    }

    #[cold]
    fn take_from_new_region(&mut self, words: usize) -> Object {
        self.backlog.push(Region { next: self.unscanned, end: self.free.next });
        self.free = self.heap.region(words * WORD);
        self.unscanned = self.free.next;
        self.free.take(words).expect("the region is large enough")
    }

    /// Copies what a copy points to, and returns its size.
    fn scan(&mut self, object: Object) -> usize {
        let words = self.words(object);
        let first_value = match object.kind() {
            Kind::Tuple | Kind::Closure | Kind::Made | Kind::Form => field::VALUES,
            Kind::Substring => {
                object.set(string::WHOLE, self.keep_value(object.get(string::WHOLE)));
                words
            }
            Kind::Process | Kind::Offer | Kind::World => field::NEXT + 1,
            Kind::Channel | Kind::Gate => {
                self.keep_waiters(Queue::of(object, Direction::Input));
                self.keep_waiters(Queue::of(object, Direction::Output));
                if object.kind() == Kind::Channel && self.program.has_walls() {
                    // A cache must not keep a wall alive.
                    object.set(field::CACHED_WALL, Value::ZERO);
                    object.set(field::CACHED_GATE, Value::ZERO);
                }
                field::SENDERS + 1
            }
            _ => words,
        };
        (first_value..words).for_each(|word| object.set(word, self.keep_value(object.get(word))));
        words
    }

    /// Drops the offers whose process has taken another branch.
    fn keep_waiters(&mut self, queue: Queue) {
        let nodes = queue.nodes();
        queue.clear();
        for node in nodes {
            // The claim may have been moved already, but that overwrites only its header.
            if !node.is_closed_offer() {
                queue.push(self.copy(node));
            }
        }
    }
}
