//! Expressions.

use pretty::DocAllocator;

use super::binders::head;
use super::{Doc, Printer};
use crate::session::deep;
use crate::syntax::ast::Precedence;
use crate::term::{Calculus, DataOp, Expr, ExprKind, Field, Literal, UnaryOp};

impl<'d> Printer<'_, 'd> {
    /// Where nothing after it could be taken for a part of it.
    pub(super) fn value<C: Calculus>(&mut self, expr: &Expr<C>) -> Doc<'d> {
        self.expr(expr, Precedence::Conditional)
    }

    /// In parentheses, if its operator is looser than `context`.
    fn expr<C: Calculus>(&mut self, expr: &Expr<C>, context: Precedence) -> Doc<'d> {
        let enclose = |doc: Doc<'d>, precedence| if precedence < context { doc.parens() } else { doc };
        deep(|| match expr.kind {
            ExprKind::Data(op, operands) => self.data(op, operands, context),
            ExprKind::If([condition, yes, no]) => {
                let test = self.text("if ") + self.expr(condition, Precedence::Or);
                enclose(
                    test + " then " + self.expr(yes, Precedence::Or) + " else " + self.value(no),
                    Precedence::Conditional,
                )
            }
            ExprKind::Const(constant) => self.docs.text(self.names.use_def(constant)),
            ExprKind::Literal(literal) => self.text(literal.spelling(self.session)),
            ExprKind::Var(var) => self.docs.text(self.names.use_var(var)),
            // Without parentheses this would read back as one negative literal.
            ExprKind::Unary(UnaryOp::Negate, Expr { kind: ExprKind::Literal(Literal::Int(value)), .. }) => {
                enclose(self.text(format!("-({value})")), Precedence::Negation)
            }
            ExprKind::Unary(op, operand) => {
                let gap = if op == UnaryOp::Not { " " } else { "" };
                enclose(self.text(op.spelling()) + gap + self.expr(operand, op.precedence()), op.precedence())
            }
            ExprKind::Binary(op, left, right) => {
                let left = self.expr(left, op.precedence());
                enclose(left + " " + op.spelling() + " " + self.expr(right, op.precedence().tighter()), op.precedence())
            }
            ExprKind::Builtin(builtin, args) => self.docs.text(self.names.use_builtin(builtin)) + self.args(args),
            ExprKind::Abstraction(_, code) if code.params.is_empty() => self.code(code, false),
            ExprKind::Abstraction(_, code) => self.text("fn") + self.code(code, true),
        })
    }

    fn data<C: Calculus>(&mut self, op: DataOp, operands: &[Expr<C>], context: Precedence) -> Doc<'d> {
        let (session, docs) = (self.session, self.docs);
        match op {
            DataOp::Make(constructor) if operands.is_empty() => self.text(head(session, constructor)),
            DataOp::Make(constructor) => self.text(head(session, constructor)) + self.args(operands),
            DataOp::List { has_rest: true } if operands.len() == 1 => self.expr(&operands[0], context),
            DataOp::List { has_rest } => {
                let items = operands.iter().enumerate().map(|(index, item)| {
                    docs.text(if has_rest && index + 1 == operands.len() { ".." } else { "" }) + self.value(item)
                });
                docs.intersperse(items, ", ").brackets()
            }
            DataOp::Form(fields) => {
                let fields = fields.iter().zip(operands).map(|(field, value)| match *field {
                    Field::Label(label) => docs.text(session.text(label)) + " = " + self.value(value),
                    Field::Spread => docs.text("..") + self.value(value),
                });
                docs.intersperse(fields, ", ").braces()
            }
            DataOp::Project(label) => self.before_dot(&operands[0]) + session.text(label),
            DataOp::Part(index) => self.before_dot(&operands[0]) + index.to_string(),
            DataOp::Is(constructor, parts) => {
                let blanks = if parts == 0 { String::new() } else { format!("({})", vec!["_"; parts].join(", ")) };
                let test =
                    self.expr(&operands[0], Precedence::Comparison) + " is " + head(session, constructor) + blanks;
                if Precedence::Comparison < context { test.parens() } else { test }
            }
        }
    }

    fn before_dot<C: Calculus>(&mut self, whole: &Expr<C>) -> Doc<'d> {
        let doc = self.expr(whole, Precedence::Projection);
        // A minus sign before a bare number would read back as a part of it.
        let is_number = matches!(whole.kind, ExprKind::Literal(Literal::Int(_)));
        (if is_number { doc.parens() } else { doc }) + "."
    }
}
