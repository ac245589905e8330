//! Private channels that are only ever sent on, or only ever received on.
//!
//! A channel is followed through calls and `let`. Once it is a payload, a part of a datum, or an argument
//! of an abstraction, anything may happen to it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Direction, is_silenced};
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::Span;
use crate::term::walk::{Node, walk};
use crate::term::{Action, Expr, ExprKind, Proc, Program, Source, Var};

pub(super) fn warnings(session: &Session, program: &Program<Source>, bodies: &[Body]) -> Vec<Diagnostic> {
    let uses = uses(program);
    let mut channels = FxHashSet::default();
    for body in bodies {
        walk(&body.proc, &mut |node| {
            if let Node::Proc(Proc::New(vars, _)) = node {
                channels.extend(vars.iter().copied().filter(|&var| !is_silenced(session.name(var))));
            }
        });
    }
    let warning = |channel: Var| {
        let (present, place) = match Direction::BOTH.map(|direction| uses.get(&(channel, direction))) {
            [Some(&place), None] => (Direction::Output, place),
            [None, Some(&place)] => (Direction::Input, place),
            _ => return None,
        };
        let (name, missing) = (session.name(channel), present.opposite());
        let title = format!("nothing ever {} on the private channel `{name}`", missing.verb());
        let warning = Diagnostic::warning(session.binder(channel), title)
            .related(place, format!("so this {} never happens", present.noun()))
            .hint(format!("add an {} on it, or call it `_{name}` if the wait is meant", missing.noun()));
        Some(warning)
    };
    channels.into_iter().filter_map(warning).collect()
}

/// For each direction in which a variable's channel may be used, one place that does so.
fn uses(program: &Program<Source>) -> FxHashMap<(Var, Direction), Span> {
    let mut pending = Vec::new();
    let mut sources: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
    let escapes = |args: &[Expr<Source>], pending: &mut Vec<_>| {
        for var in args.iter().filter_map(variable) {
            pending.extend(Direction::BOTH.map(|direction| (var, direction, Span::NOWHERE)));
        }
    };
    let mut flows = |value: Option<Var>, target| sources.entry(target).or_default().extend(value);
    program.walk(&mut |node| match node {
        Node::Proc(Proc::Sum(branches)) => {
            for branch in *branches {
                let subject = Direction::of(branch.action);
                pending.extend(subject.map(|(channel, direction)| (channel.var, direction, branch.span)));
                if let Action::Output(_, args) = branch.action {
                    escapes(args, &mut pending);
                }
            }
        }
        Node::Proc(Proc::Apply(_, _, args)) => escapes(args, &mut pending),
        Node::Proc(Proc::Case(case)) => escapes(&[case.subject], &mut pending),
        Node::Expr(Expr { kind: ExprKind::Data(_, parts), .. }) => escapes(parts, &mut pending),
        Node::Expr(Expr { kind: ExprKind::If(parts), .. }) => escapes(&parts[1..], &mut pending),
        Node::Proc(Proc::Let(var, value, _)) => flows(variable(value), *var),
        Node::Proc(Proc::Call(def, args, _)) => {
            args.iter().zip(program.defs[def.index()].params).for_each(|(arg, &param)| flows(variable(arg), param));
        }
        _ => {}
    });

    // A use of a variable is a use of all that flows into it. The earliest in the text is taken first.
    let mut uses = FxHashMap::default();
    pending.reverse();
    while let Some((var, direction, place)) = pending.pop() {
        uses.entry((var, direction)).or_insert_with(|| {
            pending.extend(sources.get(&var).into_iter().flatten().map(|&source| (source, direction, place)));
            place
        });
    }
    uses
}

fn variable(expr: &Expr<Source>) -> Option<Var> {
    match expr.kind {
        ExprKind::Var(var) => Some(var),
        _ => None,
    }
}
