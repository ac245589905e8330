//! Which expressions cannot be a run-time error, and so may be evaluated later than written, or not at all.

use super::Sorted;
use crate::session::deep;
use crate::term::classes::{Classes, Kind};
use crate::term::{BinaryOp, DataOp, Expr, ExprKind, Fused, Literal, UnaryOp};

#[derive(Clone, Copy)]
pub struct Safety<'c> {
    pub classes: &'c Classes,
    pub sorted: Sorted,
}

impl Safety<'_> {
    /// Whether an operator that needs this kind gets it from `operand`.
    pub fn has_kind(self, operand: &Expr<Fused>, kind: Kind) -> bool {
        self.sorted == Sorted::Yes || self.classes.kind(operand) == Some(kind)
    }

    pub fn is_safe(self, expr: &Expr<Fused>) -> bool {
        use BinaryOp::{And, Divide, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or, Remainder};
        let all_are = |kind| expr.operands().iter().all(|operand| self.has_kind(operand, kind));
        let is_total = match expr.kind {
            ExprKind::Literal(_) | ExprKind::Var(_) | ExprKind::Data(DataOp::Is(..) | DataOp::Make(_), _) => true,
            ExprKind::Unary(UnaryOp::Negate, Expr { kind: ExprKind::Literal(Literal::Int(0..)), .. }) => true,
            ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(And | Or, ..) => all_are(Kind::Bool),
            ExprKind::Binary(Less | LessOrEqual | Greater | GreaterOrEqual, ..) => all_are(Kind::Int),
            ExprKind::Binary(Equal | NotEqual, ..) => {
                [Kind::Int, Kind::Bool, Kind::String, Kind::Channel].into_iter().any(all_are)
            }
            ExprKind::Binary(Divide | Remainder, _, Expr { kind: ExprKind::Literal(Literal::Int(1..)), .. }) => {
                all_are(Kind::Int)
            }
            _ => return self.sorted == Sorted::Yes && !expr.may_fault(),
        };
        is_total && deep(|| expr.operands().iter().all(|operand| self.is_safe(operand)))
    }
}
