//! The sorts of expressions.

use super::Inference;
use crate::session::deep;
use crate::sorts::explain::Subject;
use crate::sorts::graph::{Class, Head, Sort};
use crate::source::Span;
use crate::term::{BinaryOp, Builtin, Expr, ExprKind, Literal, Source, UnaryOp};

impl Inference<'_, '_> {
    pub(super) fn condition(&mut self, expr: &Expr<Source>) {
        let (expected, found) = (self.sorts.graph.known(Head::Bool, &[], expr.span), self.expr(expr));
        self.unify(expected, found, Subject::Condition, expr.span);
    }

    pub(super) fn expr(&mut self, expr: &Expr<Source>) -> Sort {
        let span = expr.span;
        deep(|| match expr.kind {
            ExprKind::Var(var) => self.var(var),
            ExprKind::Const(def) => match self.instance(def, &[self.sorts.defs[def.index()]], span)[..] {
                [sort] => sort,
                _ => self.sorts.graph.unknown(Class::Any, span),
            },
            ExprKind::Abstraction((), code) => {
                let params = self.vars(code.params);
                self.proc(&code.body);
                self.sorts.graph.known(Head::Proc, &params, span)
            }
            ExprKind::Literal(literal) => self.literal(literal, span),
            ExprKind::Unary(op, operand) => {
                let head = if op == UnaryOp::Not { Head::Bool } else { Head::Int };
                self.operation([operand], &[head], head, op.spelling(), span)
            }
            ExprKind::Binary(op, left, right) => self.binary(op, left, right, span),
            ExprKind::Builtin(builtin, args) => self.builtin(builtin, args, span),
            ExprKind::Data(op, operands) => self.data(op, operands, span),
            ExprKind::If([condition, yes, no]) => {
                self.condition(condition);
                let (expected, found) = (self.expr(yes), self.expr(no));
                let agree = self.unify(expected, found, Subject::Sibling("the branches of an `if`"), no.span);
                self.unless_mistaken(agree, expected, span)
            }
        })
    }

    /// An abstraction learns the sorts of its parameters from what is `expected` of it. So a mistake in the rest of a
    /// `let x <- F(a) in …` is found where it stands, and not at `x`.
    pub(super) fn argument(&mut self, arg: &Expr<Source>, expected: Option<Sort>) -> Sort {
        if let (ExprKind::Abstraction((), code), Some(expected)) = (arg.kind, expected) {
            let params = self.vars(code.params);
            let found = self.sorts.graph.known(Head::Proc, &params, arg.span);
            // The caller reports a clash.
            _ = self.sorts.graph.unify(expected, found);
            deep(|| self.proc(&code.body));
            return found;
        }
        self.expr(arg)
    }

    pub(super) fn literal(&mut self, literal: Literal, span: Span) -> Sort {
        let head = match literal {
            Literal::Int(_) => Head::Int,
            Literal::Bool(_) => Head::Bool,
            Literal::String(_) => Head::String,
        };
        self.sorts.graph.known(head, &[], span)
    }

    /// After a mistake among its operands an expression may be of any sort, since the operator itself may be wrong.
    pub(super) fn unless_mistaken(&mut self, agrees: bool, sort: Sort, span: Span) -> Sort {
        if agrees { sort } else { self.sorts.graph.unknown(Class::Any, span) }
    }

    /// The sort of `operand`, if it is in the class that the construct `taker` at `span` needs.
    fn require_class(&mut self, operand: &Expr<Source>, class: Class, taker: &str, span: Span) -> Option<Sort> {
        let (expected, found) = (self.sorts.graph.unknown(class, span), self.expr(operand));
        self.unify(expected, found, Subject::Operand(taker), operand.span).then_some(found)
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Expr<Source>], span: Span) -> Sort {
        use Head::{Int, String};
        let (takes, gives): (&[Head], _) = match builtin {
            Builtin::Show => {
                self.require_class(&args[0], Class::Showable, "show", span);
                return self.sorts.graph.known(String, &[], span);
            }
            Builtin::Unmatched => return self.expr(&args[0]),
            Builtin::Argc => (&[], Int),
            Builtin::Arg | Builtin::Chr => (&[Int], String),
            Builtin::Int | Builtin::Len | Builtin::Ord => (&[String], Int),
            Builtin::Slice => (&[String, Int, Int], String),
            Builtin::Find => (&[String, String, Int], Int),
        };
        self.operation(args, takes, gives, builtin.spelling(), span)
    }

    /// The result of the operator or function `taker`.
    fn operation<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e Expr<'e, Source>>,
        takes: &[Head],
        gives: Head,
        taker: &str,
        span: Span,
    ) -> Sort {
        let mut agrees = true;
        for (operand, &head) in operands.into_iter().zip(takes) {
            let (expected, found) = (self.sorts.graph.known(head, &[], span), self.expr(operand));
            agrees = agrees && self.unify(expected, found, Subject::Operand(taker), operand.span);
        }
        let sort = self.sorts.graph.known(gives, &[], span);
        self.unless_mistaken(agrees, sort, span)
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<Source>, right: &Expr<Source>, span: Span) -> Sort {
        use BinaryOp::*;
        let head = match op {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                let class = if matches!(op, Equal | NotEqual) { Class::Comparable } else { Class::Ordered };
                let (expected, found) = (self.require_class(left, class, op.spelling(), span), self.expr(right));
                expected.map(|expected| self.unify(expected, found, Subject::Compared, right.span));
                return self.sorts.graph.known(Head::Bool, &[], span);
            }
            // A written `and` is wider than its right side. This one joins the guards of a summand.
            And if span == right.span => {
                [left, right].into_iter().for_each(|guard| self.condition(guard));
                return self.sorts.graph.known(Head::Bool, &[], span);
            }
            Or | And => Head::Bool,
            Add | Subtract | Multiply | Divide | Remainder => Head::Int,
            Concat => Head::String,
        };
        self.operation([left, right], &[head, head], head, op.spelling(), span)
    }
}
