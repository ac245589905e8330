//! The calculus of the thesis's section 3.3.1, in which a datum may stand for a name.

use crate::diagnostic::{Diagnostic, counted};
use crate::session::Session;
use crate::source::Span;
use crate::term::walk::Node;
use crate::term::{Action, BinaryOp, Branch, Expr, ExprKind, Polarity, Proc, Program, Source, WallKind};

const MONADIC: &str = "its calculus is monadic: pass exactly one value";
const PLAIN_SUMS: &str = "its summands are inputs and outputs, without guards";
const ONLY_MATCH: &str = "its only test is the match `[x = y] P`";
const ONLY_BLOCKING: &str = "its only wall is `P \\ z`";

/// An error for each construct that no printed clause covers.
pub(super) fn violations(session: &Session, program: &Program<Source>) -> Vec<Diagnostic> {
    let mut fragment = Fragment { session, errors: Vec::new() };
    program.walk(&mut |node| match node {
        Node::Proc(proc) => fragment.proc(proc),
        Node::Expr(Expr { kind: ExprKind::Abstraction((), code), span }) if code.params.len() != 1 => {
            fragment.refuse(
                *span,
                &format!("an abstraction with {}", counted(code.params.len(), "parameter")),
                MONADIC,
            );
        }
        _ => {}
    });
    fragment.errors
}

struct Fragment<'a> {
    session: &'a Session,
    errors: Vec<Diagnostic>,
}

impl Fragment<'_> {
    fn refuse(&mut self, span: Span, what: &str, rule: &str) {
        let error = Diagnostic::error(span, format!("the `thesis` encoding has no clause for {what}"));
        self.errors.push(error.label(rule).hint("the default encoding, `tree`, covers the whole language"));
    }

    fn require_one(&mut self, span: Span, what: &str, count: usize) {
        if count != 1 {
            self.refuse(span, &format!("{what} {}", counted(count, "value")), MONADIC);
        }
    }

    fn proc(&mut self, proc: &Proc<Source>) {
        match *proc {
            Proc::Nil | Proc::Par(_) | Proc::Bang(_) | Proc::New(..) => {}
            Proc::Sum(branches) => branches.iter().for_each(|branch| self.branch(branch)),
            Proc::If(Expr { kind: ExprKind::Binary(BinaryOp::Equal, ..), .. }, _, Proc::Nil) => {}
            Proc::If(condition, _, Proc::Nil) => self.refuse(condition.span, "this guard", ONLY_MATCH),
            Proc::If(condition, ..) => self.refuse(condition.span, "`if` with `else`", ONLY_MATCH),
            // A guard over several summands is resolved to a `let` that no source text binds.
            Proc::Let(var, value, _) if self.session.binder(var) == Span::NOWHERE => {
                self.refuse(value.span, "a guard on a summand", PLAIN_SUMS);
            }
            Proc::Let(var, ..) => self.refuse(self.session.binder(var), "`let`", "write the value where it is used"),
            Proc::Call(_, _, span) => self.refuse(span, "a call", "it has replication in place of definitions"),
            Proc::Wall(wall, _) if wall.kind == WallKind::Filter => self.refuse(wall.span, "a filter", ONLY_BLOCKING),
            Proc::Wall(wall, _) => {
                for (port, _) in wall.ports.iter().filter(|(_, polarity)| *polarity != Polarity::Both) {
                    self.refuse(port.span, "polarised blocking", ONLY_BLOCKING);
                }
            }
            // The sender of `[x = y] X(e)` goes on to the application whether or not the match holds.
            Proc::Apply((), _, [arg]) if arg.may_fault() => {
                self.refuse(arg.span, "an argument that can fail", "it would be evaluated even behind a false match");
            }
            Proc::Apply((), abstraction, args) => self.require_one(abstraction.span, "an application to", args.len()),
            Proc::Serve(never, ..) => match never {},
        }
    }

    fn branch(&mut self, branch: &Branch<Source>) {
        if let Some(guard) = branch.guard {
            self.refuse(guard.span, "a guard on a summand", PLAIN_SUMS);
        }
        match branch.action {
            Action::Output(_, args) => self.require_one(branch.span, "an output of", args.len()),
            Action::Input(_, params) => self.require_one(branch.span, "an input of", params.len()),
            Action::Tau => self.refuse(branch.span, "`tau`", PLAIN_SUMS),
        }
    }
}
