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

use crate::term::{Fused, Pi, Program};

/// What the back end compiles. It must have a `main`.
pub enum Target<'a> {
    /// Taken as it stands. Nothing vouches for its sorts, so the code checks every value.
    Literal(Program<'a, Pi>),
    /// From a well-sorted source.
    Fused(Program<'a, Fused>),
}
