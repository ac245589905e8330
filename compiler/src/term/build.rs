//! Constructors, so that a clause of a translation reads like the term that it builds.

use super::{
    Action, BinaryOp, Branch, Calculus, Code, DataOp, DefId, Expr, ExprKind, Fused, Literal, Name, Proc, Var, Wall,
};
use crate::session::Session;
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Builder<'a>(pub &'a Session);

impl<'a> Builder<'a> {
    /// Leaves out the parts that are `0`.
    pub fn par<C: Calculus>(self, parts: impl IntoIterator<Item = Proc<'a, C>>) -> Proc<'a, C> {
        match self.0.slice(parts.into_iter().filter(|part| !matches!(part, Proc::Nil))) {
            [] => Proc::Nil,
            [only] => *only,
            parts => Proc::Par(parts),
        }
    }

    pub fn sum<C: Calculus>(self, branches: impl IntoIterator<Item = Branch<'a, C>>) -> Proc<'a, C> {
        match self.0.slice(branches) {
            [] => Proc::Nil,
            branches => Proc::Sum(branches),
        }
    }

    pub fn prefix<C: Calculus>(self, action: Action<'a, C>, then: Proc<'a, C>) -> Proc<'a, C> {
        self.sum([Branch { guard: None, action, span: Span::NOWHERE, then }])
    }

    pub fn output<C: Calculus>(
        self,
        channel: impl Into<Name>,
        args: impl IntoIterator<Item = impl Into<Expr<'a, C>>>,
        then: Proc<'a, C>,
    ) -> Proc<'a, C> {
        self.prefix(Action::Output(channel.into(), self.exprs(args)), then)
    }

    /// `channel!().then`
    pub fn signal<C: Calculus>(self, channel: impl Into<Name>, then: Proc<'a, C>) -> Proc<'a, C> {
        self.prefix(Action::Output(channel.into(), &[]), then)
    }

    pub fn input<C: Calculus>(
        self,
        channel: impl Into<Name>,
        params: impl IntoIterator<Item = Var>,
        then: Proc<'a, C>,
    ) -> Proc<'a, C> {
        self.prefix(Action::Input(channel.into(), self.0.slice(params)), then)
    }

    /// `tau.then`
    pub fn tau<C: Calculus>(self, then: Proc<'a, C>) -> Proc<'a, C> {
        self.prefix(Action::Tau, then)
    }

    /// `code pointer(params) { body } in scope`
    pub fn serve(self, pointer: Var, code: Code<'a, Fused>, scope: Proc<'a, Fused>) -> Proc<'a, Fused> {
        Proc::Serve((), pointer, self.0.alloc(code), self.0.alloc(scope))
    }

    pub fn bang<C: Calculus>(self, body: Proc<'a, C>) -> Proc<'a, C> {
        Proc::Bang(self.0.alloc(body))
    }

    /// `new names. body`
    pub fn restrict<C: Calculus>(self, names: impl IntoIterator<Item = Var>, body: Proc<'a, C>) -> Proc<'a, C> {
        match self.0.slice(names) {
            [] => body,
            names => Proc::New(names, self.0.alloc(body)),
        }
    }

    pub fn branch<C: Calculus>(self, condition: Expr<'a, C>, yes: Proc<'a, C>, no: Proc<'a, C>) -> Proc<'a, C> {
        Proc::If(self.0.alloc(condition), self.0.alloc(yes), self.0.alloc(no))
    }

    /// `let var = value in body`
    pub fn bind<C: Calculus>(self, var: Var, value: Expr<'a, C>, body: Proc<'a, C>) -> Proc<'a, C> {
        Proc::Let(var, self.0.alloc(value), self.0.alloc(body))
    }

    /// A `let` for each of `bindings`, the first one outermost.
    pub fn bind_all<C: Calculus>(
        self,
        bindings: impl IntoIterator<Item = (Var, Expr<'a, C>), IntoIter: DoubleEndedIterator>,
        body: Proc<'a, C>,
    ) -> Proc<'a, C> {
        bindings.into_iter().rfold(body, |body, (var, value)| self.bind(var, value, body))
    }

    /// `if condition then value else 0`, for a value that is used only where the condition holds.
    pub fn only_if<C: Calculus>(self, condition: Expr<'a, C>, value: Expr<'a, C>) -> Expr<'a, C> {
        Expr { kind: ExprKind::If(self.0.alloc([condition, value, Expr::literal(Literal::Int(0))])), span: value.span }
    }

    pub fn data<C: Calculus>(
        self,
        op: DataOp<'a>,
        operands: impl IntoIterator<Item = Expr<'a, C>>,
        span: Span,
    ) -> Expr<'a, C> {
        Expr { kind: ExprKind::Data(op, self.0.slice(operands)), span }
    }

    pub fn call<C: Calculus>(self, def: DefId, args: impl IntoIterator<Item = impl Into<Expr<'a, C>>>) -> Proc<'a, C> {
        Proc::Call(def, self.exprs(args), Span::NOWHERE)
    }

    pub fn wall<C: Calculus>(self, wall: Wall<'a>, body: Proc<'a, C>) -> Proc<'a, C> {
        Proc::Wall(self.0.alloc(wall), self.0.alloc(body))
    }

    pub fn binary<C: Calculus>(
        self,
        op: BinaryOp,
        left: impl Into<Expr<'a, C>>,
        right: impl Into<Expr<'a, C>>,
    ) -> Expr<'a, C> {
        let (left, right) = (self.0.alloc(left.into()), self.0.alloc(right.into()));
        Expr { kind: ExprKind::Binary(op, left, right), span: right.span }
    }

    pub fn exprs<C: Calculus>(self, args: impl IntoIterator<Item = impl Into<Expr<'a, C>>>) -> &'a [Expr<'a, C>] {
        self.0.slice(args.into_iter().map(Into::into))
    }
}
