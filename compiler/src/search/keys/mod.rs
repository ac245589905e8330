//! States as byte strings, which a search stores and compares.

mod canonical;
mod table;
mod varint;
mod verbatim;

pub use canonical::{Canoniser, decode as decode_canonical};
pub use table::{Entry, KeyTable};
pub use verbatim::{VerbatimKeys, atoms_of};
