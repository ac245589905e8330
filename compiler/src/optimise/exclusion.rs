//! Whether guards exclude each other, by their comparisons and their tests of constructors.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use crate::session::deep;
use crate::term::walk::walk_expr;
use crate::term::{BinaryOp, DataOp, Expr, ExprKind, Fused, Literal, UnaryOp, Var};

/// Each pair of guards is compared, and each pair of tests in those.
const MAX_GUARDS: usize = 32;
const MAX_GUARD_SIZE: usize = 48;

/// That an expression is true, or that it is false.
type Claim<'e> = (&'e Expr<'e, Fused>, bool);

/// The variables that a `new` or a `chan` binds. No two of them are one channel.
pub type Channels = FxHashSet<Var>;

/// True only if no two of the guards can hold at once.
pub fn are_exclusive(guards: &[&Expr<Fused>], channels: &Channels) -> bool {
    let is_short = |guard: &&Expr<Fused>| {
        let mut size = 0;
        walk_expr(guard, &mut |node| size += usize::from(node.has_size()));
        size <= MAX_GUARD_SIZE
    };
    let excludes_the_earlier =
        |index: usize| guards[..index].iter().all(|other| exclude((other, true), (guards[index], true), channels));
    guards.len() <= MAX_GUARDS && guards.iter().all(is_short) && (0..guards.len()).all(excludes_the_earlier)
}

fn exclude(one: Claim, other: Claim, channels: &Channels) -> bool {
    for ((expr, holds), rest) in [(one, other), (other, one)] {
        match expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => return exclude((operand, !holds), rest, channels),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) if holds == (op == BinaryOp::Or) => {
                return [left, right].into_iter().all(|side| exclude((side, holds), rest, channels));
            }
            _ => {}
        }
    }
    // Conjunctions come last, so that each alternative of the other claim may be excluded by another of their sides.
    for ((expr, holds), rest) in [(one, other), (other, one)] {
        if let ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) = expr.kind {
            return [left, right].into_iter().any(|side| exclude((side, holds), rest, channels));
        }
    }
    match (one.0.kind, other.0.kind, Comparison::of(one), Comparison::of(other)) {
        (_, _, Some(one), Some(other)) => [one, one.mirrored()]
            .into_iter()
            .any(|one| one.excludes(other, channels) || one.excludes(other.mirrored(), channels)),
        (ExprKind::Data(op @ DataOp::Is(..), [x]), ExprKind::Data(other_op @ DataOp::Is(..), [y]), ..)
            if op != other_op =>
        {
            one.1 && other.1 && are_same(x, y)
        }
        _ => one.1 != other.1 && are_same(one.0, other.0),
    }
}

#[derive(Clone, Copy)]
struct Comparison<'e> {
    sides: [&'e Expr<'e, Fused>; 2],
    /// Whether the left side may be below the right, equal to it, and above it.
    allows: [bool; 3],
}

impl<'e> Comparison<'e> {
    fn of((expr, holds): Claim<'e>) -> Option<Comparison<'e>> {
        let ExprKind::Binary(op, left, right) = expr.kind else { return None };
        let allows = match op {
            BinaryOp::Less => [true, false, false],
            BinaryOp::LessOrEqual => [true, true, false],
            BinaryOp::Equal => [false, true, false],
            BinaryOp::NotEqual => [true, false, true],
            BinaryOp::GreaterOrEqual => [false, true, true],
            BinaryOp::Greater => [false, false, true],
            _ => return None,
        };
        Some(Comparison { sides: [left, right], allows: allows.map(|allowed| allowed == holds) })
    }

    fn mirrored(self) -> Self {
        let ([left, right], [below, equal, above]) = (self.sides, self.allows);
        Comparison { sides: [right, left], allows: [above, equal, below] }
    }

    fn allows(self, order: Ordering) -> bool {
        self.allows[(order as i8 + 1) as usize]
    }

    fn excludes(self, other: Comparison, channels: &Channels) -> bool {
        let ([subject, bound], [other_subject, other_bound]) = (self.sides, other.sides);
        let is_equation = |comparison: Comparison| comparison.allows == [false, true, false];
        let is_channel = |side: &Expr<Fused>| side.as_var().is_some_and(|var| channels.contains(&var));
        are_same(subject, other_subject)
            && match (literal(bound), literal(other_bound)) {
                // If any integer satisfies both, so does one at a bound or next to it.
                (Some(Literal::Int(one)), Some(Literal::Int(two))) => ![one - 1, one, one + 1, two - 1, two, two + 1]
                    .iter()
                    .any(|value| self.allows(value.cmp(&one)) && other.allows(value.cmp(&two))),
                (Some(one), Some(two)) if one != two => is_equation(self) && is_equation(other),
                _ if is_channel(bound) && is_channel(other_bound) && !are_same(bound, other_bound) => {
                    is_equation(self) && is_equation(other)
                }
                _ => are_same(bound, other_bound) && (0..3).all(|order| !(self.allows[order] && other.allows[order])),
            }
    }
}

fn literal(expr: &Expr<Fused>) -> Option<Literal> {
    match expr.kind {
        ExprKind::Literal(literal) => Some(literal),
        ExprKind::Unary(UnaryOp::Negate, &Expr { kind: ExprKind::Literal(Literal::Int(number)), .. }) => {
            Some(Literal::Int(-number))
        }
        _ => None,
    }
}

/// An expression has no effect, so two that are written alike have one value.
fn are_same(one: &Expr<Fused>, other: &Expr<Fused>) -> bool {
    let have_one_operator = match (one.kind, other.kind) {
        (ExprKind::Literal(one), ExprKind::Literal(other)) => one == other,
        (ExprKind::Var(one), ExprKind::Var(other)) => one == other,
        (ExprKind::Unary(one, _), ExprKind::Unary(other, _)) => one == other,
        (ExprKind::Binary(one, ..), ExprKind::Binary(other, ..)) => one == other,
        (ExprKind::Builtin(one, _), ExprKind::Builtin(other, _)) => one == other,
        (ExprKind::Data(one, _), ExprKind::Data(other, _)) => one == other,
        _ => false,
    };
    let (these, those) = (one.operands(), other.operands());
    have_one_operator
        && these.len() == those.len()
        && deep(|| these.into_iter().zip(those).all(|(one, other)| are_same(one, other)))
}
