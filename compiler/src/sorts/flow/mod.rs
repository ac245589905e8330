//! Subtyping: capabilities, labels and tags, checked along the flow of values.
//!
//! Unification has given every value its shape. What is left to check is that each channel has the capabilities, and
//! each form the labels, of the uses that it can reach, and that each variant reaches only cases that take its tag.
//! `walk` turns the program into flows, `solve` moves values along them until they meet their uses, and `summary`
//! condenses a definition, so that each call has flows of its own.

mod annotation;
mod explain;
mod network;
mod partner;
mod solve;
mod summary;
mod walk;

pub use partner::{Crossing, Partner};

use super::Sorts;
use crate::diagnostic::Diagnostic;
use crate::term::{Program, Source};

/// The errors of a program whose sorts agree.
pub fn check<'a>(sorts: &mut Sorts<'a>, program: &Program<'a, Source>) -> Vec<Diagnostic> {
    walk::Walk::new(sorts, program).errors()
}

/// What a partner meets of a program without errors, unless that is too much work.
pub fn partner<'w, 'a>(sorts: &'w mut Sorts<'a>, program: &'w Program<'a, Source>) -> Option<Partner<'w, 'a>> {
    walk::Walk::new(sorts, program).partner()
}
