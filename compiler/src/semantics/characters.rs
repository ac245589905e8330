//! Finds a character of a string by its position, without reading the string from its start each time.

use rustc_hash::FxHashMap;

/// The characters from one landmark to the next.
const STRIDE: usize = 64;

/// For each long string that has been indexed, the offset of every [`STRIDE`]th character.
#[derive(Default)]
pub struct Landmarks(FxHashMap<u32, Box<[u32]>>);

impl Landmarks {
    pub fn characters<'s>(&'s mut self, string: u32, text: &'s str) -> Characters<'s> {
        if text.len() <= STRIDE {
            return Characters { text, landmarks: &[0] };
        }
        let offsets = || text.char_indices().step_by(STRIDE).map(|(offset, _)| offset as u32).collect();
        Characters { text, landmarks: self.0.entry(string).or_insert_with(offsets) }
    }
}

pub struct Characters<'s> {
    pub text: &'s str,
    landmarks: &'s [u32],
}

impl Characters<'_> {
    pub fn count(&self) -> usize {
        let last = self.landmarks.len() - 1;
        last * STRIDE + self.text[self.landmarks[last] as usize..].chars().count()
    }

    /// In bytes. Any position past the last character is the end.
    pub fn offset(&self, position: usize) -> usize {
        let Some(&start) = self.landmarks.get(position / STRIDE) else { return self.text.len() };
        let found = self.text[start as usize..].char_indices().nth(position % STRIDE);
        found.map_or(self.text.len(), |(offset, _)| start as usize + offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_a_plain_count() {
        let mut landmarks = Landmarks::default();
        for length in [0, 1, 25, 26, STRIDE - 1, STRIDE, STRIDE + 1, 2 * STRIDE, 200] {
            let text = String::from_iter("aé語😀".chars().cycle().take(length));
            let characters = landmarks.characters(length as u32, &text);
            assert_eq!(characters.count(), length);
            for position in 0..length + 2 * STRIDE {
                assert_eq!(characters.offset(position), text.chars().take(position).map(char::len_utf8).sum::<usize>());
            }
        }
    }
}
