//! Takes abstractions out of the expressions that hold them: `c!(#Run({ P }))` is `let X = { P } in c!(#Run(X))`.
//!
//! Making an abstraction takes no step and cannot fail, so it may be made early, and for a branch that is not taken.

use crate::session::{Session, deep};
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::{Builder, Expr, ExprKind, Proc, Program, Source, Var};

/// `program`, in which each abstraction is a whole value: of an output, a call, an application or a `let`.
pub(super) fn name_abstractions<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Source> {
    Namer { session, is_operand: false, named: Vec::new() }.program(program)
}

struct Namer<'a> {
    session: &'a Session,
    /// Whether the present expression stands inside another.
    is_operand: bool,
    /// The abstractions taken out of the nodes being rewritten, innermost last.
    named: Vec<(Var, Expr<'a, Source>)>,
}

impl<'a> Rewrite<'a> for Namer<'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        let (build, outer) = (Builder(self.session), self.named.len());
        self.is_operand = false;
        let node = deep(|| match *proc {
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.exprs(args)),
            _ => self.descend(proc),
        });
        self.named.drain(outer..).rfold(node, |scope, (var, abstraction)| build.bind(var, abstraction, scope))
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        let is_operand = std::mem::replace(&mut self.is_operand, true);
        let mapped = through_abstraction(self, expr, Self::proc);
        self.is_operand = is_operand;
        if !is_operand || !matches!(mapped.kind, ExprKind::Abstraction(..)) {
            return mapped;
        }
        let var = self.session.fresh("X");
        self.named.push((var, mapped));
        Expr { kind: ExprKind::Var(var), ..mapped }
    }
}
