//! Writes out what a program abbreviates: interfaces, patterns, constants, a call as a summand, and recursion that is a
//! replication.
//!
//! This comes after the sorts and the warnings, so that those speak of what was written.

mod constants;
mod continuations;
mod interfaces;
mod patterns;
mod summands;

use super::summand_calls;
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{Dialect, FileId};
use crate::term::recursion::{Recursion, with_replication};
use crate::term::walk::Node;
use crate::term::{Proc, Program, Source};

/// The program without its sugar, and the warnings about its interfaces. It must have no errors.
pub fn desugar<'a>(
    session: &'a Session,
    written: &Program<'a, Source>,
    root: FileId,
    dialect: Dialect,
) -> Result<(Program<'a, Source>, Vec<Diagnostic>), Box<Diagnostic>> {
    let (mut program, recursion) = (written.clone(), Recursion::of(written));
    for (id, def) in written.def_ids().zip(&mut program.defs) {
        def.body = with_replication(session, id, def);
        def.was_recursive = Some(recursion.is_recursive(id));
    }
    let mut warnings = Vec::new();
    if interfaces::occur_in(&program) {
        (program, warnings) = interfaces::write_out(session, &program, root)?;
    }
    program.types = Default::default();
    let mut has_patterns = false;
    program.walk(&mut |node| has_patterns |= matches!(node, Node::Proc(Proc::Case(_))));
    if has_patterns {
        program = patterns::write_out(session, &program, dialect);
    }
    if program.defs.iter().any(|def| def.is_const) {
        program = constants::write_out(session, &program);
    }
    let mut pending = summand_calls::all(&program);
    if pending.is_empty() {
        return Ok((program, warnings));
    }
    let mut is_summand = vec![false; program.defs.len()];
    while let Some((id, _)) = pending.pop() {
        if !std::mem::replace(&mut is_summand[id.index()], true) {
            pending.extend(summand_calls::first_calls(&program.defs[id.index()].body));
            continuations::lift(session, &mut program, id);
        }
    }
    Ok((summands::write_out(session, &program)?, warnings))
}
