//! The layout of strings, which are always valid UTF-8.
//!
//! The header counts the characters, and the next word the bytes. The bytes follow, padded with zeros to one word
//! or more, so that code can compare the starts of two strings at once. Unless all is ASCII, the *marks* come last:
//! for each [`BLOCK`] but the first, how many characters start before it. They make indexing quick.

use super::{Header, Kind, WORD};

/// The words of a string, counted from the header.
pub const BYTES: usize = 1;
pub const START: usize = 2;
/// A [`Kind::Substring`] has only its first word at [`START`]. Then come the string that it is part of, which is
/// no substring, and how many bytes and characters of that lie before it.
pub const WHOLE: usize = 3;
pub const BYTES_BEFORE: usize = 4;
pub const CHARACTERS_BEFORE: usize = 5;
/// A [`Kind::Joined`] has only its first word there too. Then come its pieces, of which the outer ones may be 0.
pub const BEFORE: usize = 3;
pub const CORE: usize = 4;
pub const AFTER: usize = 5;

/// The number of characters starts at this bit of the header.
pub const CHARACTERS_SHIFT: u32 = 16;
/// The bytes from one mark to the next.
pub const BLOCK: usize = 64;

#[inline]
pub const fn header(kind: Kind, characters: usize) -> Header {
    Header { extent: characters as u16, ..Header::of(kind, (characters >> u16::BITS) as u32) }
}

/// The word after the bytes.
#[inline]
pub const fn first_mark(bytes: usize) -> usize {
    START + 1 + bytes.saturating_sub(1) / WORD
}

/// The size of a string that holds its own bytes.
#[inline]
pub const fn words(bytes: usize, characters: usize) -> usize {
    first_mark(bytes) + if bytes == characters { 0 } else { bytes / BLOCK }
}

/// Each other byte of a character starts with the bits 10.
#[inline]
pub const fn starts_a_character(byte: u8) -> bool {
    byte >> 6 != 0b10
}

#[inline]
pub fn count_characters(bytes: &[u8]) -> usize {
    // A block's count fits a byte, so the processor adds many at once.
    let count = |block: &[u8]| block.iter().map(|&byte| u8::from(starts_a_character(byte))).sum::<u8>();
    bytes.chunks(BLOCK).map(|block| usize::from(count(block))).sum()
}

pub fn marks(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.chunks_exact(BLOCK).scan(0, |before, block| {
        *before += count_characters(block) as u64;
        Some(*before)
    })
}
