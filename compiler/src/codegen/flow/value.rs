//! Expressions to values. Data that are made of constants become constants.

use hopi_runtime::abi::data::MAX_PARTS;
use hopi_runtime::abi::tag;

use super::lower::Lowering;
use super::{Constant, ConstantId, Value, ValueKind};
use crate::session::deep;
use crate::term::{DataOp, Expr, ExprKind, Field, Fused, Literal, UnaryOp};

impl<'a> Lowering<'a> {
    pub(super) fn value(&mut self, expr: &Expr<'a, Fused>) -> Value<'a> {
        let session = self.session;
        let kind = deep(|| match expr.kind {
            ExprKind::Literal(Literal::Int(number)) => ValueKind::Word((number << 1) as u64),
            ExprKind::Literal(Literal::Bool(holds)) => ValueKind::Word(if holds { tag::TRUE } else { tag::FALSE }),
            ExprKind::Literal(Literal::String(text)) => ValueKind::String(text),
            ExprKind::Var(var) => self.name(var.into()).kind,
            ExprKind::Unary(UnaryOp::Negate, &Expr { kind: ExprKind::Literal(Literal::Int(number @ 0..)), .. }) => {
                ValueKind::Word((-number << 1) as u64)
            }
            ExprKind::Unary(op, operand) => ValueKind::Unary(op, session.alloc(self.value(operand))),
            ExprKind::Binary(op, left, right) => {
                ValueKind::Binary(op, session.alloc(self.value(left)), session.alloc(self.value(right)))
            }
            ExprKind::Builtin(builtin, args) => ValueKind::Builtin(builtin, self.values(args)),
            ExprKind::Data(op, operands) => self.data(op, operands),
            ExprKind::If(parts) => ValueKind::If(session.alloc(parts.each_ref().map(|part| self.value(part)))),
            ExprKind::Const(_) => unreachable!("`desugar` writes out each `const`"),
            ExprKind::Abstraction(never, _) => match never {},
        });
        self.charge(usize::from(!kind.is_atom() && !matches!(kind, ValueKind::Data(DataOp::Part(_), _))));
        Value { kind, span: expr.span }
    }

    pub(super) fn values(&mut self, exprs: &[Expr<'a, Fused>]) -> &'a [Value<'a>] {
        self.session.slice(exprs.iter().map(|expr| self.value(expr)))
    }

    fn data(&mut self, op: DataOp<'a>, operands: &[Expr<'a, Fused>]) -> ValueKind<'a> {
        let operands = self.values(operands);
        let is_made_here = match op {
            DataOp::List { .. } => true,
            DataOp::Make(_) => operands.len() <= MAX_PARTS,
            DataOp::Form(fields) => {
                self.flow.forms.push(fields);
                !fields.contains(&Field::Spread) && fields.len() <= MAX_PARTS
            }
            DataOp::Project(label) => {
                self.flow.projected.push(label);
                false
            }
            DataOp::Is(..) | DataOp::Part(_) => false,
        };
        if is_made_here && operands.iter().all(|operand| operand.kind.is_constant()) {
            self.flow.constants.push(Constant { op, operands });
            return ValueKind::Constant(ConstantId(self.flow.constants.len() as u32 - 1));
        }
        self.charge_for_list(operands.len());
        ValueKind::Data(op, operands)
    }
}

impl ValueKind<'_> {
    fn is_constant(self) -> bool {
        matches!(self, ValueKind::Word(_) | ValueKind::String(_) | ValueKind::Constant(_))
    }

    /// Whether there is nothing to compute, so that a variable for it would save nothing.
    pub(super) fn is_atom(self) -> bool {
        self.is_constant() || matches!(self, ValueKind::Local(_) | ValueKind::Global(_) | ValueKind::Join(_))
    }
}
