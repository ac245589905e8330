//! The outside world speaks the source's protocol, whatever an encoding does to the program's own messages.
//!
//! An output written on `print`, `eprint` or `exit` is left alone, so it stays right. Any other contact with the
//! world is translated like the rest, and is right only if the encoding still sends a message as it stands.

use super::blame::{Blame, Site};
use super::expand::expand;
use crate::encode::Untranslatable;
use crate::source::Span;
use crate::term::walk::Node;
use crate::term::{Action, BinaryOp, Builder, Expr, ExprKind, Name, Proc, Program, Source, Var};

/// Refuses the contacts with the world that the encoding would garble.
pub(super) fn check(blame: &Blame, program: &Program<Source>) -> Result<(), Untranslatable> {
    let contacts = contacts(program);
    // `readln` takes two values, and answers with one or with none.
    let lengths = if contacts.iter().any(|name| name.var == Var::READLN) { 0..=2 } else { 1..=1 };
    if contacts.is_empty() {
        return Ok(());
    }
    let Some(written) = lengths.into_iter().find_map(|length| clause_that_changes_messages(blame, length)) else {
        return Ok(());
    };
    let error = |Name { var, span }| {
        let name = blame.session.name(var);
        let hint = match var {
            Var::READLN => "give the program its data as arguments, and read them with `arg`".to_owned(),
            _ => format!(
                "only an output written as `{name}!(…)` is left as it is; pass a channel whose reader does that"
            ),
        };
        let note = "this changes how a message is sent, and the outside world does not follow";
        let site = Site { source: span, clause: None, written };
        blame.error(site, &format!("does not take this use of `{name}`"), note).hint(hint)
    };
    Err(Untranslatable::refusal(contacts.into_iter().map(error).collect()))
}

/// The world's channels, wherever one is passed on, is input on, or is `readln` and output on.
fn contacts(program: &Program<Source>) -> Vec<Name> {
    let (mut found, mut compared) = (Vec::new(), [Span::NOWHERE; 2]);
    program.walk(&mut |node| match node {
        Node::Proc(Proc::Sum(branches)) => found.extend(branches.iter().filter_map(|branch| match branch.action {
            Action::Input(channel, _) | Action::Output(channel @ Name { var: Var::READLN, .. }, _) => Some(channel),
            Action::Output(..) | Action::Tau => None,
        })),
        Node::Expr(Expr { kind: ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right), .. }) => {
            compared = [left.span, right.span];
        }
        Node::Expr(&Expr { kind: ExprKind::Var(var), span }) if span == Span::NOWHERE || !compared.contains(&span) => {
            found.push(Name { var, span });
        }
        _ => {}
    });
    found.retain(|name| name.var.is_world());
    found
}

/// Translates an output of `length` names, and looks for that same output in the result.
fn clause_that_changes_messages(blame: &Blame, length: usize) -> Option<Span> {
    let session = blame.session;
    let (channel, values) = (session.fresh("x"), Vec::from_iter((0..length).map(|_| session.fresh("v"))));
    let main = Some(Builder(session).output(channel, values.iter().copied(), Proc::Nil));
    let probe =
        Program { channels: Vec::new(), defs: Vec::new(), main, asserts: Vec::new(), types: Default::default() };
    let expansion = expand(blame, &probe, 0).ok()?;

    let is_value = |(arg, value): (&Expr<Source>, &Var)| matches!(arg.kind, ExprKind::Var(var) if var == *value);
    let is_same = |action| {
        matches!(action, Action::Output(name, args)
            if name.var == channel && args.len() == length && args.iter().zip(&values).all(is_value))
    };
    let mut is_kept = false;
    expansion.program.walk(&mut |node| {
        is_kept |=
            matches!(node, Node::Proc(Proc::Sum(branches)) if branches.iter().any(|branch| is_same(branch.action)));
    });
    let mut used = blame.table.clauses.iter().zip(expansion.clause_uses).filter(|(_, count)| *count > 0);
    used.next().filter(|_| !is_kept).map(|(clause, _)| clause.head)
}
