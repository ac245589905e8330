//! Subtyping: capabilities, labels and tags, checked along the flow of values.
//!
//! Unification has given every value its shape. What is left to check is that each channel has the capabilities, and
//! each form the labels, of the uses that it can reach, and that each variant reaches only cases that take its tag.
//! `walk` turns the program into flows, `solve` moves values along them until they meet their uses, and `summary`
//! condenses a definition, so that each call has flows of its own.

mod annotation;
mod explain;
mod network;
mod solve;
mod summary;
mod walk;

use super::Sorts;
use crate::diagnostic::Diagnostic;
use crate::term::{Program, Source};

/// The errors of a program whose sorts agree.
pub fn check<'a>(sorts: &mut Sorts<'a>, program: &Program<'a, Source>) -> Vec<Diagnostic> {
    walk::Walk::new(sorts, program).run()
}
