//! A sum whose guards exclude each other is a branch.
//!
//! At most one summand of `[n == 0] P + [n > 0] Q` is ever on offer, so it is `if n == 0 then P else [n > 0] Q`, and
//! has no choice to make. The sum evaluates every guard, so one that may fail is still evaluated first.

use std::cmp::Ordering;

use super::Sorted;
use super::safety::Safety;
use crate::session::{Session, deep};
use crate::term::classes::{Classes, Kind};
use crate::term::rewrite::{Rewrite, through_code};
use crate::term::walk::walk_expr;
use crate::term::{BinaryOp, Branch, Builder, DataOp, Expr, ExprKind, Fused, Literal, Proc, Program, UnaryOp};

/// Each pair of guards is compared, and each pair of tests in those.
const MAX_SUMMANDS: usize = 32;
const MAX_GUARD_SIZE: usize = 48;

pub fn branch<'a>(session: &'a Session, program: &Program<'a, Fused>, sorted: Sorted) -> Program<'a, Fused> {
    let safety = Safety { classes: &Classes::of(session, program), sorted };
    Brancher { build: Builder(session), safety }.program(program)
}

struct Brancher<'c, 'a> {
    build: Builder<'a>,
    safety: Safety<'c>,
}

impl<'a> Rewrite<'a> for Brancher<'_, 'a> {
    type From = Fused;
    type To = Fused;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Fused>) -> Proc<'a, Fused> {
        let (build, done) = (self.build, through_code(self, proc));
        let Proc::Sum(branches) = done else { return done };
        let Some(guards) = self.exclusive_guards(branches) else { return done };
        let mut risky = Vec::new();
        let tests = Vec::from_iter(guards.into_iter().enumerate().map(|(index, guard)| {
            if index == 0 || self.safety.is_safe(guard) {
                return *guard;
            }
            risky.push((build.0.fresh("$guard"), *guard));
            risky[risky.len() - 1].0.into()
        }));
        let chain = tests.into_iter().zip(branches).rfold(Proc::Nil, |others, (test, branch)| {
            build.branch(test, build.sum([Branch { guard: None, ..*branch }]), others)
        });
        build.bind_all(risky, chain)
    }
}

impl<'a> Brancher<'_, 'a> {
    fn exclusive_guards(&self, branches: &[Branch<'a, Fused>]) -> Option<Vec<&'a Expr<'a, Fused>>> {
        let is_simple = |guard: &&Expr<Fused>| {
            let mut size = 0;
            walk_expr(guard, &mut |node| size += usize::from(node.has_size()));
            size <= MAX_GUARD_SIZE && self.safety.has_kind(guard, Kind::Bool)
        };
        let guards: Vec<_> = branches.iter().map(|branch| branch.guard.filter(is_simple)).collect::<Option<_>>()?;
        let excludes_the_earlier =
            |index: usize| guards[..index].iter().all(|other| exclude((other, true), (guards[index], true)));
        (guards.len() <= MAX_SUMMANDS && (0..guards.len()).all(excludes_the_earlier)).then_some(guards)
    }
}

/// That an expression is true, or that it is false.
type Claim<'e> = (&'e Expr<'e, Fused>, bool);

/// True only if they cannot both hold.
fn exclude(one: Claim, other: Claim) -> bool {
    for ((expr, holds), rest) in [(one, other), (other, one)] {
        match expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => return exclude((operand, !holds), rest),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) if holds == (op == BinaryOp::Or) => {
                return [left, right].into_iter().all(|side| exclude((side, holds), rest));
            }
            _ => {}
        }
    }
    // Conjunctions come last, so that each alternative of the other claim may be excluded by another of their sides.
    for ((expr, holds), rest) in [(one, other), (other, one)] {
        if let ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) = expr.kind {
            return [left, right].into_iter().any(|side| exclude((side, holds), rest));
        }
    }
    match (one.0.kind, other.0.kind, Comparison::of(one), Comparison::of(other)) {
        (_, _, Some(one), Some(other)) => one.excludes(other) || one.excludes(other.mirrored()),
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
    /// A literal stands on the right.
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
        let comparison = Comparison { sides: [left, right], allows: allows.map(|allowed| allowed == holds) };
        Some(if literal(left).is_some() { comparison.mirrored() } else { comparison })
    }

    fn mirrored(self) -> Self {
        let ([left, right], [below, equal, above]) = (self.sides, self.allows);
        Comparison { sides: [right, left], allows: [above, equal, below] }
    }

    fn allows(self, order: Ordering) -> bool {
        self.allows[(order as i8 + 1) as usize]
    }

    fn excludes(self, other: Comparison) -> bool {
        let ([subject, bound], [other_subject, other_bound]) = (self.sides, other.sides);
        let is_equation = |comparison: Comparison| comparison.allows == [false, true, false];
        are_same(subject, other_subject)
            && match (literal(bound), literal(other_bound)) {
                // If any integer satisfies both, so does one at a bound or next to it.
                (Some(Literal::Int(one)), Some(Literal::Int(two))) => ![one - 1, one, one + 1, two - 1, two, two + 1]
                    .iter()
                    .any(|value| self.allows(value.cmp(&one)) && other.allows(value.cmp(&two))),
                (Some(one), Some(two)) if one != two => is_equation(self) && is_equation(other),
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
