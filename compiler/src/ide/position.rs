//! Places as editors count them: lines from 0, and columns in UTF-16 units.

use crate::source::SourceFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Converts between offsets and positions, for one file.
pub struct Positions<'f> {
    file: &'f SourceFile,
    /// The offsets of the characters that take two UTF-16 units.
    wide: Vec<u32>,
    /// The column of the text's first character.
    first_column: u32,
}

impl<'f> Positions<'f> {
    /// For a file on disk. An editor that loads it drops the byte-order mark.
    pub fn new(file: &'f SourceFile) -> Positions<'f> {
        let wide = file.text.char_indices().filter(|(_, character)| character.len_utf16() == 2);
        Positions { file, wide: wide.map(|(at, _)| at as u32).collect(), first_column: 0 }
    }

    /// For a text that the editor sent. If that has a byte-order mark, the editor counts it as a character.
    pub fn in_buffer(file: &'f SourceFile) -> Positions<'f> {
        Positions { first_column: u32::from(file.storage.has_byte_order_mark()), ..Positions::new(file) }
    }

    pub fn position(&self, offset: u32) -> Position {
        let (line, column) = self.file.position(offset);
        let wide_before = |offset| self.wide.partition_point(|&at| at < offset) as u32;
        let wide_in_line = wide_before(offset) - wide_before(self.file.line(line).start as u32);
        Position { line: line - 1, column: self.first_column_of(line - 1) + column - 1 + wide_in_line }
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.file.line(position.line.saturating_add(1));
        let mut units = self.first_column_of(position.line) as usize;
        let beyond = self.file.text[line.clone()].char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.column as usize
        });
        beyond.map_or(line.end, |(at, _)| line.start + at) as u32
    }

    fn first_column_of(&self, line: u32) -> u32 {
        if line == 0 { self.first_column } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_in_a_buffer_shifts_only_the_first_line() {
        let file = SourceFile::new("a.hopi", "\u{FEFF}🙂a\r\néb".as_bytes());
        let (on_disk, in_buffer) = (Positions::new(&file), Positions::in_buffer(&file));
        for (positions, letter, line, column) in
            [(&on_disk, 'a', 0, 2), (&in_buffer, 'a', 0, 3), (&in_buffer, 'b', 1, 1)]
        {
            let offset = file.text.find(letter).unwrap() as u32;
            assert_eq!(positions.position(offset), Position { line, column });
            assert_eq!(positions.offset(Position { line, column }), offset);
        }
    }

    #[test]
    fn a_position_outside_the_text_is_moved_back() {
        let file = SourceFile::new("a.hopi", "a🙂\nb".as_bytes());
        let offset = |line, column| Positions::new(&file).offset(Position { line, column });
        assert_eq!([offset(0, 2), offset(0, 99), offset(u32::MAX, u32::MAX)], [1, 5, 7]);
    }
}
