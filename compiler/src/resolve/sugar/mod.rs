//! Writes out what textbooks abbreviate: a call as a summand, and recursion that is a replication.
//!
//! This comes after the sorts and the warnings, so that those speak of what was written.

mod continuations;
mod summands;

use super::summand_calls;
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::term::recursion::{Recursion, with_replication};
use crate::term::{Program, Source};

/// The program must have no errors.
pub fn desugar<'a>(
    session: &'a Session,
    written: &Program<'a, Source>,
) -> Result<Program<'a, Source>, Box<Diagnostic>> {
    let (mut program, recursion) = (written.clone(), Recursion::of(written));
    for (id, def) in written.def_ids().zip(&mut program.defs) {
        def.body = with_replication(session, id, def);
        def.was_recursive = Some(recursion.is_recursive(id));
    }
    let mut pending = summand_calls::all(&program);
    if pending.is_empty() {
        return Ok(program);
    }
    let mut is_summand = vec![false; program.defs.len()];
    while let Some((id, _)) = pending.pop() {
        if !std::mem::replace(&mut is_summand[id.index()], true) {
            pending.extend(summand_calls::first_calls(&program.defs[id.index()].body));
            continuations::lift(session, &mut program, id);
        }
    }
    summands::write_out(session, &program)
}
