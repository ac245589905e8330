//! States as byte strings, which a search stores and compares.

mod canonical;
mod table;
mod varint;
mod verbatim;

pub use canonical::{Canoniser, decode as decode_canonical, mix};
pub use table::{Entry, KeyTable, MAX_TABLE_BYTES};
pub use verbatim::{Lesson, VerbatimKeys, atoms_of};
