//! Finds the constants that are defined by themselves.

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::Span;
use crate::term::recursion::Recursion;
use crate::term::walk::{Node, walk};
use crate::term::{DefId, Expr, ExprKind, Proc, Program, Source};

/// Each use of a constant in `proc`.
pub(super) fn uses(proc: &Proc<Source>) -> Vec<(DefId, Span)> {
    let mut found = Vec::new();
    walk(proc, &mut |node| {
        if let Node::Expr(&Expr { kind: ExprKind::Const(constant), span }) = node {
            found.push((constant, span));
        }
    });
    found
}

/// A cycle that passes through a definition is no error: a table of abstractions may be used by the code in it.
pub(super) fn cycles(session: &Session, program: &Program<Source>) -> Vec<Diagnostic> {
    let used = Vec::from_iter(program.defs.iter().map(|def| if def.is_const { uses(&def.body) } else { Vec::new() }));
    let recursion = Recursion::by(program, |id| used[id.index()].iter().map(|&(constant, _)| constant).collect());
    let error = |id: DefId| {
        // A cycle is reported where it leads back up the text.
        let &(first, span) = used[id.index()].iter().find(|&&(other, _)| other <= id && recursion.joins(id, other))?;
        let first = &program.defs[first.index()];
        let error = Diagnostic::error(span, format!("the constant `{}` depends on itself", session.text(first.name)));
        Some(error.related(first.span, "defined here").hint("only a `def` can be recursive"))
    };
    program.def_ids().filter_map(error).collect()
}
