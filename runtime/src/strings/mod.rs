//! Making strings, and indexing them by character. `abi::string` has their layout.

mod buffer;
mod joined;

use crate::abi::string::{self, BLOCK, count_characters, starts_a_character};
use crate::abi::{Kind, WORD, tag};
use crate::heap;
use crate::object::{Object, Value};
use crate::worker::Worker;
use joined::MIN_JOINED_BYTES;

/// A longer slice shares its bytes, so a loop that takes the rest of a text again and again stays linear.
const MAX_COPIED_SLICE_BYTES: usize = 256;

impl Object {
    /// Of a string in one piece. The reference must not outlive the time slice.
    #[inline]
    pub fn text<'slice>(self) -> &'slice str {
        // SAFETY: a string value is made of `str`s, and is cut only between characters.
        unsafe { std::str::from_utf8_unchecked(self.bytes()) }
    }

    #[inline]
    pub fn characters(self) -> usize {
        (self.get(0).0 >> string::CHARACTERS_SHIFT) as usize
    }

    #[inline]
    fn byte_count(self) -> usize {
        self.get(string::BYTES).0 as usize
    }

    #[inline]
    fn is_ascii(self) -> bool {
        self.characters() == self.byte_count()
    }

    /// The size of the object itself.
    #[inline]
    pub fn string_words(self) -> usize {
        match self.kind() {
            Kind::Substring => string::CHARACTERS_BEFORE + 1,
            Kind::Joined => string::AFTER + 1,
            _ => string::words(self.byte_count(), self.characters()),
        }
    }

    /// The string that holds the bytes of this one, and how many bytes and characters of it lie before those.
    fn within_whole(self) -> (Object, usize, usize) {
        if self.kind() != Kind::Substring {
            return (self, 0, 0);
        }
        let [bytes, characters] = [string::BYTES_BEFORE, string::CHARACTERS_BEFORE].map(|word| self.get(word).0);
        (self.get(string::WHOLE).object(), bytes as usize, characters as usize)
    }

    /// Where the character with this index starts. The index may be the length.
    #[inline]
    fn byte_of(self, character: usize) -> usize {
        if self.is_ascii() { character } else { self.search_for_byte_of(character) }
    }

    fn search_for_byte_of(self, character: usize) -> usize {
        let (whole, bytes_before, characters_before) = self.within_whole();
        let mark = |block: usize| whole.get(string::first_mark(whole.byte_count()) + block - 1).0 as usize;
        // The last block with no more characters before it than that. The mark of the first is never read.
        let first = bytes_before / BLOCK;
        let (mut block, mut count) = (first, (bytes_before + self.byte_count()) / BLOCK - first + 1);
        while count > 1 {
            let middle = block + count / 2;
            block = if mark(middle) <= characters_before + character { middle } else { block };
            count -= count / 2;
        }
        let (start, passed) =
            if block == first { (0, 0) } else { (block * BLOCK - bytes_before, mark(block) - characters_before) };
        start + skip(&self.bytes()[start..], character - passed)
    }

    /// The place of the first `part` at or after `from`.
    #[inline]
    pub fn find(self, part: Object, from: i64) -> Option<usize> {
        let from = usize::try_from(from).unwrap_or(0);
        if self.kind() == Kind::Joined || part.kind() == Kind::Joined {
            return self.find_in_pieces(part, from);
        }
        self.find_in_one_piece(part.text(), from)
    }

    #[inline(always)]
    fn find_in_one_piece(self, part: &str, from: usize) -> Option<usize> {
        let rest = (from <= self.characters()).then(|| &self.bytes()[self.byte_of(from)..])?;
        let passed = match *part.as_bytes() {
            [byte] => memchr::memchr(byte, rest),
            ref bytes => memchr::memmem::find(rest, bytes),
        }?;
        Some(from + if self.is_ascii() { passed } else { count_characters(&rest[..passed]) })
    }

    /// Fills a new string, which has its header, and room for the `bytes` that the parts have together.
    #[inline]
    fn write_string<'p>(self, bytes: usize, parts: impl Iterator<Item = &'p str>) {
        self.set(string::BYTES, Value(bytes as u64));
        self.set(string::first_mark(bytes) - 1, Value::ZERO);
        parts.fold(self.string_start(), |next, part| {
            // SAFETY: the string has room for the parts, and is new, so it overlaps none of them.
            unsafe { next.copy_from_nonoverlapping(part.as_ptr(), part.len()) };
            next.wrapping_add(part.len())
        });
        if !self.is_ascii() {
            let words = string::first_mark(bytes)..;
            words.zip(string::marks(self.bytes())).for_each(|(word, mark)| self.set(word, Value(mark)));
        }
    }
}

/// Where the character after the first `characters` starts, or the end.
fn skip(bytes: &[u8], characters: usize) -> usize {
    (0..bytes.len()).filter(|&index| starts_a_character(bytes[index])).nth(characters).unwrap_or(bytes.len())
}

impl Worker {
    pub fn string(&mut self, text: &str) -> Value {
        self.join([text].into_iter(), text.len(), text.chars().count())
    }

    pub fn concatenate(&mut self, strings: &[Value]) -> Value {
        let parts = strings.iter().map(|string| string.object());
        let (bytes, characters) = parts
            .clone()
            .fold((0, 0), |(bytes, characters), part| (bytes + part.byte_count(), characters + part.characters()));
        if bytes >= MIN_JOINED_BYTES {
            return self.concatenate_long(strings, bytes);
        }
        self.registers.copied_bytes = bytes as u64;
        self.join(parts.map(Object::text), bytes, characters)
    }

    /// A string that holds any bytes, for the runtime's own use. Each counts as a character.
    pub fn table(&mut self, bytes: &[u8]) -> Value {
        let table = self.room_for_string(bytes.len(), bytes.len());
        table.set(string::BYTES, Value(bytes.len() as u64));
        // SAFETY: the string has room for the bytes, and is new, so it does not overlap them.
        unsafe { table.string_start().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        table.tagged(tag::STRING)
    }

    #[inline]
    fn join<'p>(&mut self, parts: impl Iterator<Item = &'p str>, bytes: usize, characters: usize) -> Value {
        let string = self.room_for_string(bytes, characters);
        string.write_string(bytes, parts);
        string.tagged(tag::STRING)
    }

    #[inline]
    fn room_for_string(&mut self, bytes: usize, characters: usize) -> Object {
        let words = string::words(bytes, characters);
        if words * WORD <= heap::MAX_SMALL_STRING_BYTES {
            self.allocate(string::header(Kind::String, characters), words)
        } else {
            self.machine.heap.large_string(string::header(Kind::LargeString, characters), words)
        }
    }

    #[inline]
    pub fn slice(&mut self, string: Object, from: i64, to: i64) -> Value {
        if string.kind() == Kind::Joined {
            return self.slice_pieces(string, from, to);
        }
        let length = string.characters() as i64;
        let from = from.clamp(0, length);
        let (from, characters) = (from as usize, (to.clamp(from, length) - from) as usize);
        let start = string.byte_of(from);
        let end = if characters < BLOCK && !string.is_ascii() {
            start + skip(&string.bytes()[start..], characters)
        } else {
            string.byte_of(from + characters)
        };
        let part = &string.text()[start..end];
        // Before a substring there may be room that another worker is filling.
        if (1..=WORD).contains(&part.len()) && (end >= WORD || string.kind() != Kind::Substring) {
            // SAFETY: the word ends where the part does, and starts no earlier than the length of its string.
            let last_word = unsafe { part.as_bytes().as_ptr_range().end.cast::<u64>().sub(1).read_unaligned() };
            let fields = [part.len() as u64, last_word >> (u8::BITS as usize * (WORD - part.len()))];
            return self.object(string::header(Kind::String, characters), fields.map(Value)).tagged(tag::STRING);
        }
        if part.len() <= MAX_COPIED_SLICE_BYTES {
            return self.join([part].into_iter(), part.len(), characters);
        }
        let (whole, bytes_before, characters_before) = string.within_whole();
        self.substring(whole, [bytes_before + start, characters_before + from], part.len(), characters)
            .tagged(tag::STRING)
    }

    /// It starts after so many bytes and characters of the `whole`, and is at least a word long.
    #[inline]
    fn substring(&mut self, whole: Object, before: [usize; 2], bytes: usize, characters: usize) -> Object {
        let [length, bytes_before, characters_before] = [bytes, before[0], before[1]].map(|count| Value(count as u64));
        let fields = [length, Value::ZERO, whole.tagged(tag::STRING), bytes_before, characters_before];
        let substring = self.object(string::header(Kind::Substring, characters), fields);
        let first_word = substring.bytes().first_chunk().expect("it is long");
        substring.set(string::START, Value(u64::from_le_bytes(*first_word)));
        substring
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::worker;

    #[test]
    fn slices_of_slices_and_searches_count_characters() {
        let (mut worker, mut random) = (worker(), fastrand::Rng::with_seed(1));
        for alphabet in ["ab", "aß", "a\0ß€😀", "😀€"].map(|letters| Vec::from_iter(letters.chars())) {
            for length in (0..70).chain([128, 1000, 9000]) {
                let mut expected = Vec::from_iter((0..length).map(|_| alphabet[random.usize(..alphabet.len())]));
                let mut string = worker.string(&String::from_iter(&expected));
                for _ in 0..4 {
                    let length = expected.len();
                    let part = Vec::from_iter((0..random.usize(..4)).map(|_| alphabet[random.usize(..alphabet.len())]));
                    let (from, sought) = (random.usize(..length + 2), worker.string(&String::from_iter(&part)));
                    let found = (from..=length).find(|&place| expected[place..].starts_with(&part));
                    assert_eq!(string.object().find(sought.object(), from as i64), found);

                    let (from, to) = (random.usize(..=length / 3), random.usize(length / 2..=length));
                    (string, expected) =
                        (worker.slice(string.object(), from as i64, to as i64), expected[from..to].into());
                    assert_eq!(string.object().text(), String::from_iter(&expected));
                    assert_eq!(string.object().characters(), expected.len());
                }
            }
        }
    }
}
