//! Recursion that no prefix guards, and no condition can end.

use super::is_silenced;
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::Span;
use crate::term::recursion::{Recursion, passes_on, with_replication};
use crate::term::{DefId, Proc, Program, Source};

pub(super) fn warnings(session: &Session, program: &Program<Source>) -> Vec<Diagnostic> {
    let calls = Vec::from_iter(program.def_ids().map(|id| certain_calls(session, program, id)));
    let recursion = Recursion::by(program, |id| calls[id.index()].iter().map(|&(callee, _)| callee).collect());
    let name = |id: DefId| session.text(program.defs[id.index()].name);
    let warning = |id: DefId| {
        // A cycle is reported where it leads back up the text.
        let &(callee, span) =
            calls[id.index()].iter().find(|&&(callee, _)| callee <= id && recursion.joins(id, callee))?;
        let warning = Diagnostic::warning(span, format!("`{}` calls itself before any prefix", name(callee)))
            .label("so the calls never end")
            .hint(format!(
                "put a prefix before the call, or a condition that its arguments change; copies of `P` on demand are `!P`; if it is meant, call it `_{}`",
                name(callee)
            ));
        (!is_silenced(name(callee))).then_some(warning)
    };
    program.def_ids().filter_map(warning).collect()
}

/// The calls that a definition makes before any prefix: whatever its arguments, or of itself with the same ones.
fn certain_calls(session: &Session, program: &Program<Source>, id: DefId) -> Vec<(DefId, Span)> {
    let def = &program.defs[id.index()];
    let (mut found, mut pending) = (Vec::new(), vec![(with_replication(session, id, def), true)]);
    while let Some((proc, is_certain)) = pending.pop() {
        match proc {
            Proc::Call(callee, args, span) if is_certain || (callee == id && passes_on(def, args)) => {
                found.push((callee, span));
            }
            Proc::Par(parts) => pending.extend(parts.iter().rev().map(|&part| (part, is_certain))),
            Proc::Case(case) => {
                let is_certain = is_certain && case.arms.len() == 1;
                pending.extend(case.arms.iter().rev().map(|arm| (arm.body, is_certain)));
            }
            Proc::If(_, &yes, &no) => pending.extend([(no, false), (yes, false)]),
            Proc::Bang(&body) | Proc::New(_, &body) | Proc::Let(_, _, &body) | Proc::Wall(_, &body) => {
                pending.push((body, is_certain));
            }
            _ => {}
        }
    }
    found
}
