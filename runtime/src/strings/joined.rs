//! `++` that does not copy a long operand.
//!
//! The result is a [`Kind::Joined`]: that operand as its *core*, with what was added before and after it. When an
//! end has grown long, most of it moves into a `buffer` with the core. Only one text can follow the core there. So
//! the last bytes stay behind, and a string can be given several endings at no cost to the one that goes on growing.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::abi::{Kind, WORD, string, tag};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// A shorter string is always in one piece.
pub const MIN_JOINED_BYTES: usize = 1024;
/// An operand is copied unless it is so many times as long as the rest.
const CORE_FACTOR: usize = 4;
/// A longer end moves into the buffer, but for the bytes that are kept.
const MAX_END_BYTES: usize = 256;
const KEPT_BYTES: usize = 64;

impl Object {
    /// What stands before the core of any string, the core, and what stands after it.
    #[inline]
    fn ends_and_core(self) -> (Option<Object>, Object, Option<Object>) {
        match self.kind() {
            Kind::Joined => (self.link(string::BEFORE), self.get(string::CORE).object(), self.link(string::AFTER)),
            _ => (None, self, None),
        }
    }

    /// Strings that are each in one piece, and together are this one.
    fn pieces(self) -> impl Iterator<Item = Object> + Clone {
        let (before, core, after) = self.ends_and_core();
        [before, Some(core), after].into_iter().flatten()
    }

    /// The text of any string. It must not outlive the time slice.
    #[inline]
    pub fn whole_text<'slice>(self) -> Cow<'slice, str> {
        if self.kind() == Kind::Joined { self.pieces().map(Object::text).collect() } else { self.text().into() }
    }

    #[inline]
    pub fn has_the_text_of(self, other: Object) -> bool {
        match self.byte_count() {
            count if count != other.byte_count() => false,
            ..MIN_JOINED_BYTES => self.bytes() == other.bytes(),
            _ => self.compare_pieces(other).is_eq(),
        }
    }

    /// UTF-8 has the order of the code points.
    #[inline]
    pub fn compare_text(self, other: Object) -> Ordering {
        if self.kind() == Kind::Joined || other.kind() == Kind::Joined {
            return self.compare_pieces(other);
        }
        self.bytes().cmp(other.bytes())
    }

    fn compare_pieces(self, other: Object) -> Ordering {
        let mut pieces = [self, other].map(|string| string.pieces().map(Object::bytes));
        let mut rests: [&[u8]; 2] = [&[], &[]];
        loop {
            for (rest, pieces) in rests.iter_mut().zip(&mut pieces).filter(|(rest, _)| rest.is_empty()) {
                *rest = pieces.next().unwrap_or_default();
            }
            let common = rests[0].len().min(rests[1].len());
            if common == 0 {
                return rests[0].len().cmp(&rests[1].len());
            }
            let [this, that] = rests.map(|rest| &rest[..common]);
            // Two strings that grew from one share their core.
            if !std::ptr::eq(this, that) && this != that {
                return this.cmp(that);
            }
            rests = rests.map(|rest| &rest[common..]);
        }
    }

    /// [`Object::find`], where either string is joined.
    #[cold]
    pub(super) fn find_in_pieces(self, part: Object, from: usize) -> Option<usize> {
        let part = &*(part.byte_count() <= self.byte_count()).then(|| part.whole_text())?;
        let mut before = 0;
        for (index, piece) in self.pieces().enumerate() {
            let (from, length) = (from.saturating_sub(before), piece.characters());
            if from <= length {
                if let Some(place) = piece.find_in_one_piece(part, from) {
                    return Some(before + place);
                }
                // What starts in this piece may end in a later one.
                let start = from.max(length.saturating_sub(part.len()));
                let later = self.pieces().skip(index + 1).flat_map(|piece| piece.text().chars());
                let seam =
                    String::from_iter(piece.text()[piece.byte_of(start)..].chars().chain(later.take(part.len())));
                let place = seam.find(part).map(|passed| start + seam[..passed].chars().count());
                if let Some(place) = place.filter(|&place| place < length) {
                    return Some(before + place);
                }
            }
            before += length;
        }
        None
    }

    /// Whether this string in one piece would keep much more alive than itself.
    fn is_a_small_part(self) -> bool {
        2 * self.byte_count() < self.within_whole().0.byte_count()
    }
}

fn pieces_of(strings: &[Value]) -> impl Iterator<Item = Object> + Clone {
    strings.iter().flat_map(|string| string.object().pieces())
}

impl Worker {
    /// For strings that have so many bytes together, which are at least [`MIN_JOINED_BYTES`].
    #[inline(never)]
    pub(super) fn concatenate_long(&mut self, strings: &[Value], bytes: usize) -> Value {
        let place = (0..strings.len()).max_by_key(|&place| strings[place].object().byte_count());
        let (earlier, [longest, later @ ..]) = strings.split_at(place.unwrap_or(0)) else {
            unreachable!("it has bytes")
        };
        let (before, mut core, after) = longest.object().ends_and_core();
        let added = bytes - longest.object().byte_count();
        self.registers.copied_bytes = 0;
        if CORE_FACTOR * added > bytes || core.is_a_small_part() {
            return self.copy_together(pieces_of(strings), ["", ""]).tagged(tag::STRING);
        }
        if added == 0 {
            return *longest;
        }

        let [leading, trailing] = [before, after].map(|end| end.map_or("", Object::text));
        let kept = if leading.len() > MAX_END_BYTES { leading.ceil_char_boundary(KEPT_BYTES) } else { leading.len() };
        let (leading, moved_before) = leading.split_at(kept);
        let moved = if trailing.len() > MAX_END_BYTES { trailing.len() - KEPT_BYTES } else { 0 };
        let (moved_after, trailing) = trailing.split_at(trailing.floor_char_boundary(moved));
        if !(moved_before.is_empty() && moved_after.is_empty()) {
            core = self.extend(moved_before, core, moved_after);
        }
        let mut end = |old: Option<Object>, moved: &str, added: &[Value], around: [&str; 2]| {
            if moved.is_empty() && added.iter().all(|string| string.object().byte_count() == 0) {
                return old;
            }
            Some(self.copy_together(pieces_of(added), around))
        };
        let before = end(before, moved_before, earlier, ["", leading]);
        let after = end(after, moved_after, later, [trailing, ""]);
        self.joined(before, core, after)
    }

    /// A string in one piece, of the `pieces` between two texts.
    fn copy_together(&mut self, pieces: impl Iterator<Item = Object> + Clone, [first, last]: [&str; 2]) -> Object {
        let around = (first.len() + last.len(), first.chars().count() + last.chars().count());
        let (bytes, characters) = pieces
            .clone()
            .fold(around, |(bytes, characters), piece| (bytes + piece.byte_count(), characters + piece.characters()));
        self.registers.copied_bytes += bytes as u64;
        self.join([first].into_iter().chain(pieces.map(|piece| piece.text())).chain([last]), bytes, characters).object()
    }

    /// None of the pieces is empty.
    fn joined(&mut self, before: Option<Object>, core: Object, after: Option<Object>) -> Value {
        let pieces = [before, Some(core), after];
        let (mut bytes, mut characters, mut first_word) = (0, 0, 0);
        for piece in pieces.into_iter().flatten() {
            if bytes < WORD {
                first_word |= piece.get(string::START).0 << (u8::BITS as usize * bytes);
            }
            (bytes, characters) = (bytes + piece.byte_count(), characters + piece.characters());
        }
        if bytes < MIN_JOINED_BYTES {
            return self.join(pieces.into_iter().flatten().map(Object::text), bytes, characters);
        }
        let [before, core, after] = pieces.map(|piece| piece.map_or(Value::ZERO, |piece| piece.tagged(tag::STRING)));
        let fields = [Value(bytes as u64), Value(first_word), before, core, after];
        self.object(string::header(Kind::Joined, characters), fields).tagged(tag::STRING)
    }

    /// [`Worker::slice`], of a joined string.
    #[cold]
    pub(super) fn slice_pieces(&mut self, string: Object, from: i64, to: i64) -> Value {
        let (before, core, after) = string.ends_and_core();
        let (from, to, mut passed) = (from.max(0), to.max(0), 0);
        let slices = [before, Some(core), after].map(|piece| {
            let (start, length) = (passed, piece?.characters() as i64);
            passed += length;
            (from.max(start) < to.min(passed)).then(|| Some(self.slice(piece?, from - start, to - start).object()))?
        });
        match slices {
            [None, None, None] => self.string(""),
            [Some(only), None, None] | [None, Some(only), None] | [None, None, Some(only)] => only.tagged(tag::STRING),
            [before, core, after] => self.joined(before, core.expect("it lies between the ends"), after),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::abi::string;
    use crate::object::Value;
    use crate::testing::worker;

    #[test]
    fn strings_that_grow_from_each_other_keep_their_own_texts() {
        let (mut worker, mut random) = (worker(), fastrand::Rng::with_seed(1));
        for alphabet in ["a", "ab", "aß€😀"].map(|letters| Vec::from_iter(letters.chars())) {
            let word = |random: &mut fastrand::Rng| {
                let length = random.usize(..=[3, 40, 400][random.clone().usize(..3)]);
                String::from_iter((0..length).map(|_| alphabet[random.usize(..alphabet.len())]))
            };
            let mut strings: Vec<(Value, String)> = vec![(worker.string(""), String::new())];
            for _ in 0..1500 {
                let (old, old_text) = strings[strings.len().saturating_sub(random.usize(1..4))].clone();
                let ends =
                    [word(&mut random), word(&mut random)].map(|end| if random.bool() { end } else { "".into() });
                let parts = [worker.string(&ends[0]), old, worker.string(&ends[1])];
                let (mut new, mut text) = (worker.concatenate(&parts), format!("{}{old_text}{}", ends[0], ends[1]));
                let length = text.chars().count();
                let part = |text: &str, from, to: usize| String::from_iter(text.chars().take(to).skip(from));
                assert_eq!(new.object().characters(), length);
                assert_eq!(new.object().compare_text(old.object()), text.cmp(&old_text));
                assert!(new.object().has_the_text_of(worker.string(&text).object()));
                assert_eq!(new.object().get(string::START), worker.string(&text).object().get(string::START));

                let near = [0, random.usize(..=length), length.saturating_sub(400)][random.usize(..3)];
                let (from, count) = (near + random.usize(..400), random.usize(..30));
                let sought = worker.slice(new.object(), from as i64, (from + count) as i64).object();
                assert_eq!(sought.whole_text(), part(&text, from, from + count));
                let rest = part(&text, near, length);
                let found = rest.find(&*sought.whole_text()).map(|passed| near + rest[..passed].chars().count());
                assert_eq!(new.object().find(sought, near as i64), found);

                if random.usize(..8) == 0 {
                    let (from, to) = (random.usize(..=length / 8), length - random.usize(..=length / 8));
                    (new, text) = (worker.slice(new.object(), from as i64, to as i64), part(&text, from, to));
                }
                strings.push((new, text));
            }
            assert!(strings.iter().all(|(string, text)| string.object().whole_text() == *text));
        }
    }

    #[test]
    fn a_loop_that_adds_to_a_string_copies_a_bounded_amount_each_time() {
        let mut worker = worker();
        let [empty, short, long, other] = ["", "aß", &"€".repeat(200), "other"].map(|text| worker.string(text));
        for [before, after] in [[empty, short], [short, empty], [short, long], [long, empty]] {
            let (mut string, mut copied) = (empty, 0);
            for _ in 0..5000 {
                let aside = worker.concatenate(&[other, string, other]);
                worker.concatenate(&[aside, other]);
                string = worker.concatenate(&[before, string, after]);
                copied += worker.registers.copied_bytes as usize;
            }
            assert!(copied < 5000 * 400 + 10 * string.object().byte_count(), "{copied}");
        }
    }
}
