//! The optimiser. Entry points: [`fuse`], and [`optimise`] for what that gives. Printer: `term::print`.
//!
//! Its passes work on the plain first-order term, whatever encoding made it. Each keeps strong bisimilarity, and the
//! moment of every run-time error: a communication that it removes leaves a `tau`, which compiles to nothing. They
//! take the program to be whole, so that only the world knows any of its channels.

mod cluster;
mod continuations;
mod distinct;
mod exclusion;
mod functions;
mod fuse;
mod guards;
mod idle_walls;
mod partners;
mod pointers;
mod receivers;
mod safety;
mod servers;
mod unfold;
mod unheard;
mod walls;

pub use fuse::fuse;

use crate::session::Session;
use crate::term::{Fused, Program};

/// A server that becomes a definition takes no more of the variables around it as parameters.
const MAX_CAPTURES: usize = 16;

/// Whether a program is known to be well sorted, so that no value is of the wrong kind or arity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sorted {
    Yes,
    No,
}

pub fn optimise<'a>(session: &'a Session, program: &Program<'a, Fused>, sorted: Sorted) -> Program<'a, Fused> {
    let program = servers::expose(session, program);
    let program = distinct::unfolding(session, &program, unfold::choose(&program));
    let program = idle_walls::remove(session, &program);
    let program = unheard::drop_messages(session, &program, sorted);
    let program = guards::branch(session, &program, sorted);
    let program = pointers::replace_channels(session, &program, sorted);
    let program = distinct::unfolding(session, &program, Vec::new());
    let program = fuse(session, &partners::meet(session, &program));
    // A message that has become a `let` may have made more code known.
    fuse(session, &distinct::unfolding(session, &program, Vec::new()))
}
