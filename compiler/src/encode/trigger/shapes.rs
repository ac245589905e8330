//! Which variables hold abstractions, and of what sort.
//!
//! Subtyping lets two forms meet whose other labels disagree, and a `case` that is written out no longer says which
//! variant a part comes from. So inference is not shown any data: what it then finds of a variable is certain.

use crate::encode::nested::name_abstractions;
use crate::session::Session;
use crate::sorts::{self, Sorts};
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::{Expr, ExprKind, Proc, Program, Source};

pub(super) fn sorts_without_data<'a>(session: &'a Session, program: &Program<'a, Source>) -> Sorts<'a> {
    sorts::infer(session, &Blind(session).program(&name_abstractions(session, program))).0
}

/// Puts a variable that nothing binds, and so may have any sort, in place of each operation on data.
struct Blind<'a>(&'a Session);

impl<'a> Rewrite<'a> for Blind<'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.exprs(args)),
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        match expr.kind {
            ExprKind::Data(..) => Expr { kind: ExprKind::Var(self.0.fresh("datum")), ..*expr },
            _ => through_abstraction(self, expr, Self::proc),
        }
    }
}
