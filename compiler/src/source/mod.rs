//! Source texts, and places in them.

mod storage;

use std::ops::Range;

pub use storage::{DecodeError, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of code that the compiler made.
    pub const NOWHERE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// `.hopi`: sorted, with abstractions.
    HigherOrder,
    /// `.pi`: unsorted, with `$` names.
    FirstOrder,
    /// `.enc`: not a program, but the clauses of a translation.
    Encoding,
}

impl Dialect {
    pub fn of(file_name: &str) -> Dialect {
        let extension = file_name.rsplit_once('.').map(|(_, extension)| extension);
        match extension {
            Some(extension) if extension.eq_ignore_ascii_case("pi") => Dialect::FirstOrder,
            Some(extension) if extension.eq_ignore_ascii_case("enc") => Dialect::Encoding,
            _ => Dialect::HigherOrder,
        }
    }
}

/// The largest source file, in bytes. It keeps every offset within a `u32`.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Bytes between two stored character counts.
const CHECKPOINT: usize = 256;

pub struct SourceFile {
    /// The path as messages show it.
    pub name: String,
    pub text: String,
    pub dialect: Dialect,
    pub storage: Storage,
    /// If there is one, `text` ends with it.
    pub decode_error: Option<DecodeError>,
    line_starts: Vec<u32>,
    /// Keeps a column cheap to find on a very long line.
    chars_at_checkpoint: Vec<u32>,
}

impl SourceFile {
    pub fn new(name: &str, bytes: &[u8]) -> SourceFile {
        let (text, storage, decode_error) = storage::decode(bytes);
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let counts = text.as_bytes().chunks(CHECKPOINT).scan(0, |total, chunk| {
            *total += count_chars(chunk);
            Some(*total)
        });
        SourceFile {
            name: name.to_owned(),
            dialect: Dialect::of(name),
            line_starts: [0].into_iter().chain(breaks).collect(),
            chars_at_checkpoint: [0].into_iter().chain(counts).collect(),
            text,
            storage,
            decode_error,
        }
    }

    /// The line and the column of a byte offset, both from 1. Columns count characters.
    pub fn position(&self, offset: u32) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let column = self.chars_before(offset) - self.chars_before(self.line_starts[line - 1]);
        (line as u32, column + 1)
    }

    /// The bytes of a line, counted from 1, without its newline. Past the last line they are the empty end.
    pub fn line(&self, number: u32) -> Range<usize> {
        let start = |index: u32| self.line_starts.get(index as usize).map(|&start| start as usize);
        start(number - 1).unwrap_or(self.text.len())..start(number).map_or(self.text.len(), |next| next - 1)
    }

    fn chars_before(&self, offset: u32) -> u32 {
        let checkpoint = offset as usize / CHECKPOINT;
        let rest = &self.text.as_bytes()[checkpoint * CHECKPOINT..offset as usize];
        self.chars_at_checkpoint[checkpoint] + count_chars(rest)
    }
}

fn count_chars(utf8: &[u8]) -> u32 {
    let continues_a_character = |byte: u8| matches!(byte, 0x80..=0xBF);
    utf8.iter().filter(|&&byte| !continues_a_character(byte)).count() as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_across_checkpoints() {
        let long = "通".repeat(CHECKPOINT);
        let file = SourceFile::new("a.hopi", format!("é\r\n{long}x").as_bytes());
        assert_eq!(file.position(file.text.find('x').unwrap() as u32), (2, CHECKPOINT as u32 + 1));
        assert_eq!([1, 3].map(|number| &file.text[file.line(number)]), ["é", ""]);
    }
}
