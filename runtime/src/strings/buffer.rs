//! Text with room to grow at both ends. Strings are substrings of it, so what has been written never changes.

use crate::abi::string::{self, BLOCK, count_characters};
use crate::abi::{Header, Kind};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// An end that grows gets this fraction of the text as room. So a byte is copied four times on average.
const ROOM_DIVISOR: usize = 3;

/// A [`Kind::Buffer`]. After its marks come the two ends of what has been written, which its lock guards.
#[derive(Clone, Copy)]
struct Buffer(Object);

impl Buffer {
    fn capacity(self) -> usize {
        self.0.get(string::BYTES).0 as usize
    }

    fn words_before_ends(capacity: usize) -> usize {
        string::first_mark(capacity) + capacity / BLOCK
    }

    fn ends(self) -> [usize; 2] {
        [0, 1].map(|end| self.0.get(Buffer::words_before_ends(self.capacity()) + end).0 as usize)
    }

    fn set_ends(self, ends: [usize; 2]) {
        (Buffer::words_before_ends(self.capacity())..)
            .zip(ends)
            .for_each(|(word, end)| self.0.set(word, Value(end as u64)));
    }

    /// Fills unused room from the byte `start`, before which so many `characters` are counted.
    fn write(self, start: usize, mut characters: usize, text: &[u8]) {
        assert!(start + text.len() <= self.capacity());
        // SAFETY: the bytes lie within the buffer, and no string has them yet, so nobody reads them.
        unsafe { self.0.string_start().add(start).copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        let mut counted = 0;
        for block in start / BLOCK + 1..=(start + text.len()) / BLOCK {
            characters += count_characters(&text[counted..block * BLOCK - start]);
            counted = block * BLOCK - start;
            self.0.set(string::first_mark(self.capacity()) + block - 1, Value(characters as u64));
        }
    }

    /// Whether the `text`, put at the byte `start`, fits, and agrees with what has been written.
    fn admits(self, start: usize, text: &[u8]) -> bool {
        let [first, last] = self.ends();
        let (from, to) = (start.max(first), (start + text.len()).min(last));
        // SAFETY: these bytes have been written, and never change.
        let written = || unsafe { std::slice::from_raw_parts(self.0.string_start().add(from), to - from) };
        start + text.len() <= self.capacity() && (from >= to || written() == &text[from - start..to - start])
    }

    /// Makes the two texts stand around a string of this buffer, unless other texts do, or there is no room.
    fn surround(self, before: &[u8], core: Object, after: &[u8]) -> bool {
        let (_, core_start, characters) = core.within_whole();
        let core_end = core_start + core.bytes().len();
        let start = core_start.checked_sub(before.len());
        let Some(start) = start.filter(|&start| self.admits(start, before) && self.admits(core_end, after)) else {
            return false;
        };
        let ([first, last], end) = (self.ends(), core_end + after.len());
        if start < first {
            self.write(start, characters - count_characters(before), &before[..first - start]);
        }
        if end > last {
            let (written, new) = after.split_at(last - core_end);
            self.write(last, characters + core.characters() + count_characters(written), new);
        }
        self.set_ends([start.min(first), end.max(last)]);
        true
    }
}

impl Worker {
    /// The three texts as one substring: if possible, of a buffer that holds the `core` already.
    pub(super) fn extend(&mut self, before: &str, core: Object, after: &str) -> Object {
        let texts = [before, after];
        let [before, after] = texts.map(str::as_bytes);
        self.registers.copied_bytes += (before.len() + after.len()) as u64;
        let (bytes, leading) = (before.len() + core.bytes().len() + after.len(), count_characters(before));
        let characters = leading + core.characters() + count_characters(after);
        let (whole, core_start, characters_before) = core.within_whole();
        if whole.kind() == Kind::Buffer && self.locked(whole, |_| Buffer(whole).surround(before, core, after)) {
            return self.substring(whole, [core_start - before.len(), characters_before - leading], bytes, characters);
        }

        if core.kind() != Kind::Substring {
            // Most strings grow only once, so the first copy gets no room. Being a substring marks it as grown.
            self.registers.copied_bytes += bytes as u64;
            let copy = self.join([texts[0], core.text(), texts[1]].into_iter(), bytes, characters);
            return self.substring(copy.object(), [0, 0], bytes, characters);
        }

        // The other end may be growing too, more slowly.
        let room =
            |text: &[u8]| if text.is_empty() { bytes / ROOM_DIVISOR / ROOM_DIVISOR } else { bytes / ROOM_DIVISOR };
        let (start, capacity) = (room(before), room(before) + bytes + room(after));
        let words = Buffer::words_before_ends(capacity) + 2;
        let buffer = Buffer(self.machine.heap.large_string(Header::of(Kind::Buffer, 0), words));
        self.registers.copied_bytes += capacity as u64;
        buffer.0.set(string::BYTES, Value(capacity as u64));
        buffer.set_ends([start, start + bytes]);
        // Each byte of the room counts as a character, so the count stays positive whatever is put there.
        buffer.write(start, start, before);
        buffer.write(start + before.len(), start + leading, core.bytes());
        buffer.write(start + bytes - after.len(), start + leading + core.characters(), after);
        self.substring(buffer.0, [start, start], bytes, characters)
    }
}
