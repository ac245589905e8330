//! States as byte strings, which a search stores and compares.

mod atom_set;
mod canonical;
mod net;
mod table;
mod varint;
mod verbatim;

pub use atom_set::{AtomSet, read_key};
pub use canonical::{Canoniser, decode as decode_canonical, mix};
pub use net::Transition;
pub use table::{Entry, KeyTable, MAX_TABLE_BYTES};
pub use verbatim::{Lesson, VerbatimKeys};
