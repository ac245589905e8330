//! The layout of data. A label is known by its place in byte order. A *constructor* is known by a text such as
//! `#Some/1`, or `/2` for a pair: how it is written, and its number of parts.

use super::{Header, Kind, NONE, WORD, field, string, tag};

/// Every image's text starts with these two, which are the constructors of [`CONS`] and [`NIL`].
pub const LIST_CONSTRUCTORS: [&str; 2] = ["#Cons/2", "#Nil/0"];
pub const CONS: Header = Header::sized(Kind::Made, 2, 0);
pub const NIL: u64 = bare((string::first_mark(LIST_CONSTRUCTORS[0].len()) * WORD) as u32);

/// Of a variant, a tuple or a form.
pub const MAX_PARTS: usize = 4_000_000;
const _: () = assert!(MAX_PARTS < Header::MAX_SIZE);

const BARE_SHIFT: u32 = 5;

/// The value of a variant without parts.
pub const fn bare(constructor: u32) -> u64 {
    (constructor as u64) << BARE_SHIFT | tag::BARE
}

pub const fn constructor_of_bare(word: u64) -> u32 {
    (word >> BARE_SHIFT) as u32
}

/// A form is its *layout*, and then its values in the order of their labels. Forms of different widths may come to
/// one projection, which therefore looks its label up in the layout.
///
/// A layout is a string of 32-bit numbers: a table, and then the labels in order. The table has two numbers for each
/// entry: a label, and the word of the form that holds its value. A label has its entry at its own number, masked
/// by the form's `index`. If another label has taken that entry, it is found among those that follow the table.
pub mod form {
    use super::{Header, Kind, NONE, field};

    pub const LAYOUT: usize = field::VALUES;
    pub const FIELDS: usize = LAYOUT + 1;
    pub const ENTRY_BYTES: usize = size_of::<[u32; 2]>();

    /// With so many to spare, few labels want the same one.
    pub const fn entries(width: usize) -> usize {
        (4 * width).next_power_of_two()
    }

    pub const fn header(width: usize) -> Header {
        Header::sized(Kind::Form, 1 + width, entries(width) as u32 - 1)
    }

    /// `labels` are in order.
    pub fn layout(labels: &[u32]) -> Vec<u8> {
        let mut table = vec![[NONE, 0]; entries(labels.len())];
        let mask = table.len() - 1;
        for (&label, word) in labels.iter().zip(FIELDS as u32..) {
            table[label as usize & mask] = [label, word];
        }
        table.iter().flatten().chain(labels).flat_map(|number| number.to_le_bytes()).collect()
    }
}
