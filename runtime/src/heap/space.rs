//! Where a collection puts its copies.

use super::{Generation, Heap, Region};
use crate::abi::WORD;
use crate::object::Object;

pub struct Space {
    generation: Generation,
    pub free: Region,
    /// The start of the copies in the current region that have not been scanned.
    unscanned: *mut u64,
    /// The same for regions that have filled up.
    backlog: Vec<Region>,
    /// Of all the copies.
    pub bytes: usize,
}

impl Space {
    pub fn new(generation: Generation, free: Region) -> Space {
        Space { generation, free, unscanned: free.next, backlog: Vec::new(), bytes: 0 }
    }

    #[inline(always)]
    pub fn take(&mut self, words: usize, heap: &Heap) -> Object {
        self.bytes += words * WORD;
        self.free.take(words).unwrap_or_else(|| self.take_from_new_region(words, heap))
    }

    #[cold]
    fn take_from_new_region(&mut self, words: usize, heap: &Heap) -> Object {
        self.backlog.push(Region { next: self.unscanned, end: self.free.next });
        self.free = heap.region_in(self.generation, words * WORD);
        self.unscanned = self.free.next;
        self.free.take(words).expect("the region is large enough")
    }

    /// Some copies that lie one after another, which the caller must scan.
    #[inline]
    pub fn next_unscanned(&mut self) -> Option<Region> {
        let current = Region { next: std::mem::replace(&mut self.unscanned, self.free.next), end: self.free.next };
        if current.free_bytes() > 0 { Some(current) } else { self.backlog.pop() }
    }
}
