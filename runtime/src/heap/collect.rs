//! A precise copying collector, after Cheney. It runs between time slices, when no process has a
//! stack. A waiting process is reached only through the queues that it waits in, so it goes when
//! its channels do.
//!
//! Data, closures and short strings never change. Once one has survived a collection it is *old*, and only a *full*
//! collection looks at it again. All else stays *young* however long it lives. So code needs no write barrier: an old
//! object points only to what it did when it was copied, and the young among those are *remembered* then.

use super::space::Space;
use super::walls::WeakLinks;
use super::{Chunk, Generation, Heap, Old, Region, out_of_memory};
use crate::abi::{Header, Kind, age, channel_words, field, port, string, tag};
use crate::image::Program;
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::walls::Gate;

/// How much of each freed chunk is overwritten under stress, where a chunk is barely used.
const POISONED_BYTES: usize = 2048;

/// The longest queue that a collection has found, and its channel, unless it is at a gate.
#[derive(Clone, Copy, Default)]
pub struct LongestQueue {
    pub length: usize,
    pub channel: Option<Object>,
}

pub struct Collector<'a> {
    heap: &'a Heap,
    program: Program,
    condemned: Vec<Chunk>,
    is_full: bool,
    /// An object that never changes stays where it is if it has any of these [`age`] bits.
    staying: u8,
    young: Space,
    old: Space,
    /// The old objects whose values have not been looked at.
    unscanned: Vec<Object>,
    remembered: Vec<Object>,
    /// By [`Direction`].
    pub longest_queues: [LongestQueue; 2],
    pub(super) weak_links: WeakLinks,
}

impl<'a> Collector<'a> {
    pub fn start(heap: &'a Heap, program: Program, is_full: bool) -> Collector<'a> {
        let (condemned, Old { free, remembered }) = heap.condemn(is_full);
        Collector {
            heap,
            program,
            condemned,
            is_full,
            staying: if is_full { age::CONSTANT } else { age::CONSTANT | age::OLD },
            young: Space::new(Generation::Young, Region::EMPTY),
            old: Space::new(Generation::Old, free),
            unscanned: remembered,
            remembered: Vec::new(),
            longest_queues: Default::default(),
            weak_links: WeakLinks::default(),
        }
    }

    /// The new place of a root.
    #[inline(always)]
    pub fn keep(&mut self, object: Object) -> Object {
        match object.kind() {
            Kind::Moved => object.new_place(),
            Kind::Closure | Kind::Made | Kind::Form => self.keep_old(object, field::VALUES + object.values().len()),
            _ => self.keep_other(object),
        }
    }

    #[inline(always)]
    pub fn keep_value(&mut self, value: Value) -> Value {
        if value.is_object() { self.keep(value.object()).tagged(value.0 & tag::MASK) } else { value }
    }

    fn keep_other(&mut self, object: Object) -> Object {
        match object.kind() {
            Kind::Literal => object,
            Kind::LargeString | Kind::Buffer => {
                object.replace_mark(true);
                object
            }
            Kind::String | Kind::Substring | Kind::Joined => self.keep_old(object, object.string_words()),
            _ => self.copy_young(object),
        }
    }

    /// Copies all that the roots reach.
    pub fn keep_all_reached(&mut self) {
        loop {
            self.scan_old();
            let Some(Region { mut next, end }) = self.young.next_unscanned() else { break };
            while next < end {
                // SAFETY: the copies lie one after another, and `scan_young` returns the size of each.
                next = next.wrapping_add(self.scan_young(unsafe { Object::at(next) }));
            }
        }
    }

    /// Frees what has not been kept, and returns the room left after the young copies.
    pub fn finish(mut self, poison: bool) -> Region {
        self.weak_links.settle();
        if poison {
            self.condemned.iter_mut().for_each(|chunk| chunk.poison(POISONED_BYTES));
        }
        let old = Old { free: self.old.free, remembered: self.remembered };
        self.heap.release(self.condemned, old, [self.young.bytes, self.old.bytes], self.is_full);
        self.young.free
    }

    #[inline(always)]
    fn keep_old(&mut self, object: Object, words: usize) -> Object {
        if object.detail() & self.staying != 0 {
            return object;
        }
        let copy = self.old.take(words, self.heap);
        copy.set(0, Value(object.get(0).0 | age::in_header(age::OLD)));
        copy.copy_fields(object, words);
        object.forward_to(copy);
        push(&mut self.unscanned, copy);
        copy
    }

    /// Copies what the old copies point to. It goes depth first, which is the order in which data are made and read.
    #[inline(never)]
    fn scan_old(&mut self) {
        while let Some(object) = self.unscanned.pop() {
            let values = match object.kind() {
                Kind::String => 0..0,
                Kind::Substring => string::WHOLE..string::WHOLE + 1,
                Kind::Joined => string::BEFORE..string::AFTER + 1,
                _ => field::VALUES..field::VALUES + object.values().len(),
            };
            let mut holds_young = false;
            // The last part waits longest, so the rest of a list is all that waits.
            for word in values.rev() {
                let value = object.get(word);
                if value.is_object() {
                    let kept = self.keep(value.object());
                    holds_young |= kept.kind().stays_young();
                    object.set(word, kept.tagged(value.0 & tag::MASK));
                }
            }
            if holds_young {
                push(&mut self.remembered, object);
            }
        }
    }

    #[inline]
    fn young_words(&self, object: Object) -> usize {
        match object.kind() {
            Kind::Process => field::SLOTS + self.program.site_of(object).slots as usize,
            Kind::Channel => channel_words(self.program.has_walls()),
            Kind::Tuple | Kind::Entry | Kind::Key => field::VALUES + object.index() as usize,
            Kind::Offer => field::ORIGIN + 1,
            Kind::World => field::NEXT + 1,
            Kind::Gate => object.extent().into(),
            _ => unreachable!("no other is copied and stays young"),
        }
    }

    #[inline]
    fn copy_young(&mut self, object: Object) -> Object {
        let words = self.young_words(object);
        let copy = self.young.take(words, self.heap);
        copy.set(0, object.get(0));
        copy.copy_fields(object, words);
        if object.kind() == Kind::Process {
            // The copy has no room beyond the slots in use.
            copy.set_header(Header {
                detail: object.detail(),
                ..Header::process(object.index(), words - field::SLOTS)
            });
        }
        object.forward_to(copy);
        copy
    }

    /// Copies what a young copy points to, and returns its size.
    fn scan_young(&mut self, object: Object) -> usize {
        let words = self.young_words(object);
        let first_value = match object.kind() {
            Kind::Tuple => field::VALUES,
            Kind::Entry => self.scan_entry(object),
            Kind::Key => self.scan_key(object),
            Kind::Gate if Gate(object).stops() != port::BOTH => self.scan_one_sided_gate(Gate(object)),
            Kind::Channel | Kind::Gate => {
                self.keep_waiters(object, Direction::Input);
                self.keep_waiters(object, Direction::Output);
                if object.kind() == Kind::Channel && self.program.has_walls() {
                    // A cache must not keep a wall alive.
                    object.set(field::CACHED_WALL, Value::ZERO);
                    object.set(field::CACHED_GATE, Value::ZERO);
                }
                field::SENDERS + 1
            }
            _ => field::NEXT + 1,
        };
        (first_value..words).for_each(|word| object.set(word, self.keep_value(object.get(word))));
        words
    }

    /// Drops the offers whose process has taken another branch.
    pub(super) fn keep_waiters(&mut self, owner: Object, direction: Direction) {
        let queue = Queue::of(owner, direction);
        let (nodes, mut length) = (queue.nodes(), 0);
        queue.clear();
        for node in nodes {
            // The claim may have been moved already, but that overwrites only its header.
            if !node.is_closed_offer() {
                queue.push(self.copy_young(node));
                length += 1;
            }
        }
        let longest = &mut self.longest_queues[direction as usize];
        if length > longest.length {
            *longest = LongestQueue { length, channel: (owner.kind() == Kind::Channel).then_some(owner) };
        }
    }
}

#[inline(always)]
pub(super) fn push(objects: &mut Vec<Object>, object: Object) {
    objects.try_reserve(1).unwrap_or_else(|_| out_of_memory());
    objects.push(object);
}
