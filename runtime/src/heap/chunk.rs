//! The memory that the heap is made of.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::abi::WORD;
use crate::object::Object;

/// No object has this for its kind.
const POISON: u8 = 0xF5;

pub struct Chunk {
    start: NonNull<u64>,
    pub bytes: usize,
}

// SAFETY: a chunk is plain memory that this value owns.
unsafe impl Send for Chunk {}

impl Chunk {
    fn layout(bytes: usize) -> Option<Layout> {
        Layout::from_size_align(bytes, WORD).ok()
    }

    pub fn new(bytes: usize) -> Option<Chunk> {
        // SAFETY: no chunk is empty.
        NonNull::new(unsafe { alloc::alloc(Chunk::layout(bytes)?) }).map(|start| Chunk { start: start.cast(), bytes })
    }

    pub fn region(&self) -> Region {
        Region { next: self.start.as_ptr(), end: self.start.as_ptr().wrapping_byte_add(self.bytes) }
    }

    /// For a chunk that has been filled from its start.
    pub fn first_object(&self) -> Object {
        // SAFETY: a chunk's first object is written before the time slice that asked for the chunk ends.
        unsafe { Object::at(self.start.as_ptr()) }
    }

    /// Makes a dangling handle fail at once, rather than read stale data that looks right.
    pub fn poison(&mut self, bytes: usize) {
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
#[derive(Clone, Copy, Default)]
pub struct Region {
    pub next: *mut u64,
    pub end: *mut u64,
}

// SAFETY: a region is plain memory, and has one owner at a time.
unsafe impl Send for Region {}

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
