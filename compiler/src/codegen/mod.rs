//! First-order terms to native code. Entry points: [`object`] and [`Loaded::new`]. Printers: [`clif`]
//! and [`assembly`].
//!
//! `flow` cuts a term into blocks with explicit captures, `emit` turns blocks into Cranelift
//! functions, and `compile` makes machine code of those and hands it to a module.

mod compile;
mod emit;
mod flow;
mod image;
mod output;
mod symbol;

pub use output::{Loaded, RUNTIME_ARCHIVE, RUNTIME_LIBRARIES, assembly, clif, object};

use crate::term::{Fused, Program};

/// What the back end compiles. It must have a `main`.
pub struct Target<'a> {
    pub program: Program<'a, Fused>,
    /// If nothing vouches for its sorts, the code checks each value whose kind is not known.
    pub is_sorted: bool,
    /// If not, the back end infers no kinds, and gives every process its steps as they are written.
    pub is_optimised: bool,
}
