//! Finds the calls that stand as summands, and checks that the body of each is a summand too.

use super::errors::{UNGUARDED_SUMMAND, describe_unguarded};
use crate::diagnostic::Diagnostic;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::syntax::ast::{self, ProcKind};
use crate::term::walk::{Node, walk_unguarded};
use crate::term::{Action, Branch, DefId, Proc, Program, Source};

/// Until it is written out, such a call is a `tau` that has the place of the call after it.
pub(super) fn as_call(branch: &Branch<Source>) -> Option<DefId> {
    match (branch.action, branch.then) {
        (Action::Tau, Proc::Call(def, _, span)) if span == branch.span => Some(def),
        _ => None,
    }
}

/// Each call that stands as a summand.
pub(super) fn all(program: &Program<Source>) -> Vec<(DefId, Span)> {
    let mut found = Vec::new();
    program.walk(&mut |node| {
        if let Node::Proc(Proc::Sum(branches)) = node {
            found.extend(branches.iter().filter_map(|branch| Some((as_call(branch)?, branch.span))));
        }
    });
    found
}

/// The calls that a body makes before any prefix.
pub(super) fn first_calls(body: &Proc<Source>) -> Vec<(DefId, Span)> {
    let mut found = Vec::new();
    walk_unguarded(body, &mut |proc| match *proc {
        Proc::Call(def, _, span) => found.push((def, span)),
        Proc::Sum(branches) => found.extend(branches.iter().filter_map(|branch| Some((as_call(branch)?, branch.span)))),
        _ => {}
    });
    found
}

/// `written` has the body of each definition, and nothing for a constant.
pub(super) fn errors(session: &Session, program: &Program<Source>, written: &[Option<&ast::Proc>]) -> Vec<Diagnostic> {
    let mut search = Search { program, written, standings: vec![Standing::Unseen; written.len()] };
    let error = |(def, span): (DefId, Span)| {
        let Flaw { place, what, hint } = search.flaw(def, span)?;
        let label = format!("the body of `{}` is no sum", session.text(program.defs[def.index()].name));
        let error = Diagnostic::error(span, UNGUARDED_SUMMAND).hint(hint);
        let cause = format!("this is {what}");
        let hint = "write out here the prefixes with which it can start";
        Some(if place == span { error.label(cause) } else { error.label(label).related(place, cause).hint(hint) })
    };
    all(program).into_iter().filter_map(error).collect()
}

/// What keeps a body from being a summand.
#[derive(Clone, Copy)]
struct Flaw {
    place: Span,
    what: &'static str,
    hint: &'static str,
}

#[derive(Clone, Copy)]
enum Standing {
    Unseen,
    Open,
    Done(Option<Flaw>),
}

struct Search<'s, 'a> {
    program: &'s Program<'a, Source>,
    written: &'s [Option<&'s ast::Proc<'s>>],
    standings: Vec<Standing>,
}

impl Search<'_, '_> {
    fn flaw(&mut self, def: DefId, call: Span) -> Option<Flaw> {
        match self.standings[def.index()] {
            Standing::Done(flaw) => return flaw,
            Standing::Open => {
                let (what, hint) = ("a call that leads back to itself", "a prefix must come before a recursive call");
                return Some(Flaw { place: call, what, hint });
            }
            Standing::Unseen => self.standings[def.index()] = Standing::Open,
        }
        let body = &self.program.defs[def.index()].body;
        let flaw = own_flaw(self.written[def.index()]?, body)
            .or_else(|| first_calls(body).into_iter().find_map(|(callee, call)| deep(|| self.flaw(callee, call))));
        self.standings[def.index()] = Standing::Done(flaw);
        flaw
    }
}

/// The summands of a sum have been checked where they stand.
fn own_flaw(mut written: &ast::Proc, body: &Proc<Source>) -> Option<Flaw> {
    while let ProcKind::Paren(inner) | ProcKind::Guard(_, inner) | ProcKind::New(_, inner) = written.kind {
        written = inner;
    }
    let is_summand = match written.kind {
        ProcKind::Nil | ProcKind::Sum(_) | ProcKind::Prefixed(..) => true,
        ProcKind::Request(request, _) if request.is_output => true,
        ProcKind::Call(..) | ProcKind::Request(..) => !first_calls(body).is_empty(),
        _ => false,
    };
    let (what, hint) = describe_unguarded(written);
    (!is_summand).then_some(Flaw { place: written.span, what, hint })
}
