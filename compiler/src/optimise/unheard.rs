//! A message that nobody can receive is not sent.
//!
//! If a program has no input on a class of channels, an output on one waits for ever, and so does nothing. Then the
//! channels themselves are not needed, unless they are compared or stand in a wall. Encodings leave many such signals.

use rustc_hash::FxHashSet;

use super::Sorted;
use super::safety::Safety;
use crate::session::{Session, deep};
use crate::term::classes::{Class, Classes, Kind};
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::walk::Node;
use crate::term::{Action, Branch, Builder, Expr, Fused, Literal, Proc, Program, Var};

pub fn drop_messages<'a>(session: &'a Session, program: &Program<'a, Fused>, sorted: Sorted) -> Program<'a, Fused> {
    let (build, classes) = (Builder(session), &Classes::of(session, program));
    let mut dropper = Dropper { build, safety: Safety { classes, sorted }, needed: FxHashSet::default() };
    program.walk(&mut |node| {
        if let Node::Proc(Proc::Sum(branches)) = node {
            branches.iter().for_each(|branch| dropper.note(branch));
        }
    });
    dropper.program(program)
}

struct Dropper<'c, 'a> {
    build: Builder<'a>,
    safety: Safety<'c>,
    /// The classes with an input, or with an output that may be a run-time error.
    needed: FxHashSet<Class>,
}

impl Dropper<'_, '_> {
    fn note(&mut self, branch: &Branch<Fused>) {
        let safety = self.safety;
        let is_harmless = |args: &[Expr<Fused>]| {
            args.iter().chain(branch.guard).all(|value| safety.is_safe(value))
                && branch.guard.is_none_or(|guard| safety.has_kind(guard, Kind::Bool))
        };
        match branch.action {
            Action::Output(_, args) if is_harmless(args) => {}
            Action::Output(channel, _) | Action::Input(channel, _) => {
                self.needed.extend(safety.classes.class(channel.var))
            }
            Action::Tau => {}
        }
    }

    fn is_unheard(&self, var: Var) -> bool {
        let (classes, facts) = (self.safety.classes, self.safety.classes.facts(var));
        facts.is_sound_channel()
            && !facts.is_worldly
            && classes.class(var).is_some_and(|class| !self.needed.contains(&class))
    }

    fn is_idle(&self, var: Var) -> bool {
        let facts = self.safety.classes.facts(var);
        self.is_unheard(var) && !facts.is_inspected && !facts.is_port
    }
}

impl<'a> Rewrite<'a> for Dropper<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let build = self.build;
        deep(|| match *proc {
            Proc::Sum(branches) => {
                let mut kept = branches.to_vec();
                kept.retain(
                    |branch| !matches!(branch.action, Action::Output(channel, _) if self.is_unheard(channel.var)),
                );
                build.sum(kept.iter().map(|branch| self.branch_then(branch, Self::proc)))
            }
            Proc::New(vars, scope) => {
                let made = Vec::from_iter(vars.iter().copied().filter(|&var| !self.is_idle(var)));
                build.restrict(made, self.proc(scope))
            }
            Proc::Par(parts) => build.par(parts.iter().map(|part| self.proc(part))),
            _ => through_code(self, proc),
        })
    }

    /// An idle channel is still handed on, and any value will do for that.
    fn expr(&mut self, expr: &Expr<'a, Fused>) -> Expr<'a, Fused> {
        match expr.as_var() {
            Some(var) if self.is_idle(var) => Expr { span: expr.span, ..Expr::literal(Literal::Int(0)) },
            _ => self.descend_expr(expr),
        }
    }
}
