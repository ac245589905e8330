//! Places as editors count them: lines from 0, and columns in UTF-16 units.

use lsp_types::{Position, Range};

use crate::source::{SourceFile, Span};

/// Converts between the two ways of counting, for one file.
pub struct Positions<'f> {
    file: &'f SourceFile,
    /// The offsets of the characters that take two UTF-16 units.
    wide: Vec<u32>,
}

impl<'f> Positions<'f> {
    pub fn new(file: &'f SourceFile) -> Positions<'f> {
        let wide = file.text.char_indices().filter(|(_, character)| character.len_utf16() == 2);
        Positions { file, wide: wide.map(|(at, _)| at as u32).collect() }
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn position(&self, offset: u32) -> Position {
        let (line, column) = self.file.position(offset);
        let wide_before = |offset| self.wide.partition_point(|&at| at < offset) as u32;
        Position::new(line - 1, column - 1 + wide_before(offset) - wide_before(self.file.line(line).start as u32))
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.file.line(position.line.saturating_add(1));
        let mut units = 0;
        let beyond = self.file.text[line.clone()].char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        beyond.map_or(line.end, |(at, _)| line.start + at) as u32
    }
}
