//! Values, and handles on heap objects. Nearly all raw memory access goes through here.
//!
//! Invariant, which every `unsafe` block below relies on: an [`Object`] is the address of a whole
//! object, laid out as its header says, and callers use only the fields of its kind. Objects move
//! only between time slices, when the only handles are the collector's roots. With several workers,
//! a process belongs to the one that dequeued or claimed it, the queues and gates of a channel to
//! the holder of its lock, and everything else is written before it is shared.

use std::ptr::NonNull;

use crate::abi::{Header, Kind, field, string, tag};
use crate::commit::{Claim, Lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Value(pub u64);

impl Value {
    /// The integer 0, which also stands for "nothing" and for "outside every wall".
    pub const ZERO: Value = Value(0);

    pub fn int(number: i64) -> Value {
        Value((number << 1) as u64)
    }

    pub fn number(self) -> i64 {
        self.0 as i64 >> 1
    }

    pub fn tag(self) -> u64 {
        tag::of(self.0)
    }

    pub fn is_object(self) -> bool {
        tag::is_object(self.0)
    }

    /// Its object, if that is of a kind which has [`tag::OBJECT`].
    #[inline]
    pub fn of_kind(self, kind: Kind) -> Option<Object> {
        (self.0 & tag::MASK == tag::OBJECT).then(|| self.object()).filter(|object| object.kind() == kind)
    }

    /// The object of a value that is either an object or zero.
    pub fn link(self) -> Option<Object> {
        NonNull::new((self.0 & !tag::MASK) as *mut u64).map(Object)
    }

    pub fn object(self) -> Object {
        self.link().expect("the value is an object")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Object(NonNull<u64>);

// SAFETY: workers hand objects to each other only under the ownership rules at the top of this file.
unsafe impl Send for Object {}

impl Object {
    /// # Safety
    /// `address` must hold an object, or be room for one that is written before anything reads it.
    pub unsafe fn at(address: *mut u64) -> Object {
        // SAFETY: the caller passes the address of an object, which is not null.
        Object(unsafe { NonNull::new_unchecked(address) })
    }

    pub fn address(self) -> *mut u64 {
        self.0.as_ptr()
    }

    pub fn tagged(self, tag: u64) -> Value {
        Value(self.address() as u64 | tag)
    }

    pub fn untagged(self) -> Value {
        self.tagged(0)
    }

    pub fn value(self) -> Value {
        self.tagged(tag::OBJECT)
    }

    pub fn get(self, word: usize) -> Value {
        // SAFETY: by the invariant, `word` is a field of this object.
        Value(unsafe { self.0.add(word).read() })
    }

    pub fn set(self, word: usize, value: Value) {
        // SAFETY: by the invariant, `word` is a field of this object, and this worker may write it.
        unsafe { self.0.add(word).write(value.0) }
    }

    /// Copies all but the header of another object of so many words.
    #[inline(always)]
    pub fn copy_fields(self, from: Object, words: usize) {
        // Most objects are a few words long. Were the reads plain, this would become a call of `memcpy`, or a loop
        // that takes longer to start than to copy them.
        // SAFETY: by the invariant both objects are that long.
        (1..words).for_each(|word| self.set(word, Value(unsafe { from.0.add(word).read_volatile() })));
    }

    pub fn link(self, word: usize) -> Option<Object> {
        self.get(word).link()
    }

    pub fn slot(self, slot: u32) -> Value {
        self.get(field::SLOTS + slot as usize)
    }

    fn header(self) -> *mut Header {
        self.address().cast()
    }

    // The header is read by field: another worker may be writing a channel's lock beside it.
    pub fn kind(self) -> Kind {
        // SAFETY: every object starts with a header, whose first byte is a `Kind`.
        unsafe { (*self.header()).kind }
    }

    pub fn detail(self) -> u8 {
        // SAFETY: every object starts with a header.
        unsafe { (*self.header()).detail }
    }

    pub fn extent(self) -> u16 {
        // SAFETY: every object starts with a header.
        unsafe { (*self.header()).extent }
    }

    pub fn index(self) -> u32 {
        // SAFETY: every object starts with a header.
        unsafe { (*self.header()).index }
    }

    /// Of a process. It writes the kind too, as compiled code reads both at once, which a narrower write would stall.
    pub fn set_arity(self, arity: u8) {
        // SAFETY: every object starts with a header, and this worker may write it.
        unsafe { self.header().cast::<u16>().write(Header::waiting(arity).bits() as u16) }
    }

    /// Of a large string, in a collection: sets whether it has been reached, and returns whether it had.
    pub fn replace_mark(self, reached: bool) -> bool {
        // SAFETY: every object starts with a header, and no other worker runs.
        unsafe { std::mem::replace(&mut (*self.header()).detail, reached.into()) != 0 }
    }

    pub fn set_index(self, index: u32) {
        // SAFETY: every object starts with a header, and this worker may write it.
        unsafe { (*self.header()).index = index }
    }

    pub fn set_header(self, header: Header) {
        self.set(0, Value(header.bits()));
    }

    /// Overwrites the header with [`Kind::Moved`] and the address of the copy, whose top byte is zero.
    pub fn forward_to(self, copy: Object) {
        self.set(0, Value(copy.untagged().0 << u8::BITS | Kind::Moved as u64));
    }

    /// Of an object that has been moved.
    pub fn new_place(self) -> Object {
        Value(self.get(0).0 >> u8::BITS).object()
    }

    /// The lock of a channel, a filter or a buffer. The reference must not outlive the time slice.
    pub fn lock<'slice>(self) -> &'slice Lock {
        // SAFETY: `Lock` is one atomic byte. In these objects the header's `extent` starts as zero,
        // and is accessed only through here while workers run.
        unsafe { &*self.address().byte_add(Header::EXTENT).cast() }
    }

    /// The one value of a tuple that is used as a claim. The reference must not outlive the time slice.
    pub fn claim<'slice>(self) -> &'slice Claim {
        // SAFETY: `Claim` is one atomic word. Once shared, the word is accessed only through here.
        unsafe { &*self.address().add(field::VALUES).cast() }
    }

    /// Whether this node of a queue is an offer whose process has taken another branch.
    #[inline]
    pub fn is_closed_offer(self) -> bool {
        self.kind() == Kind::Offer && self.get(field::CLAIM).object().claim().peek().is_none()
    }

    /// The values of a closure or a datum. The reference must not outlive the time slice.
    #[inline]
    pub fn values<'slice>(self) -> &'slice [Value] {
        // SAFETY: such an object holds as many values as its header says, and never changes.
        unsafe { std::slice::from_raw_parts(self.address().add(field::VALUES).cast(), Header::size(self.get(0).0)) }
    }

    /// Where the bytes of a string lie, unless it is a substring.
    pub fn string_start(self) -> *mut u8 {
        self.address().wrapping_add(string::START).cast()
    }

    /// The contents of a string in one piece. The reference must not outlive the time slice.
    #[inline]
    pub fn bytes<'slice>(self) -> &'slice [u8] {
        debug_assert_ne!(self.kind(), Kind::Joined);
        let start = match self.kind() {
            Kind::Substring => {
                self.get(string::WHOLE).object().string_start().wrapping_add(self.get(string::BYTES_BEFORE).0 as usize)
            }
            _ => self.string_start(),
        };
        // SAFETY: a string has as many bytes there as its length field says, and never changes.
        unsafe { std::slice::from_raw_parts(start, self.get(string::BYTES).0 as usize) }
    }
}
