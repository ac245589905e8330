//! Expressions.

use std::cmp::Ordering;

use super::control_points::Body;
use super::machine::Machine;
use super::shape::Form;
use super::stop::{Attempt, Limit, Stop, fault, ill_sorted};
use super::value::{Value, Values};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, Calculus, Code, Expr, ExprKind, Literal, MAX_INT, MIN_INT, Name, UnaryOp};

pub(super) const MAX_STRING_BYTES: usize = 64 << 20;
pub(super) const BYTES_PER_UNIT_OF_WORK: usize = 64;

pub(super) fn wrong_kind<T>(span: Span, expected: &str, found: Value) -> Attempt<T> {
    if found.is_arbitrary() {
        return Err(arbitrary());
    }
    ill_sorted(span, format!("expected {expected}, found {}", found.kind()))
}

pub(super) fn arbitrary() -> Box<Stop> {
    Box::new(Stop::Arbitrary("a process computes with a datum from a global channel, which may be any value"))
}

fn in_range(value: Option<i64>, span: Span) -> Attempt<Value> {
    match value {
        Some(value @ MIN_INT..=MAX_INT) => Ok(Value::Int(value)),
        _ => fault(span, "integer overflow"),
    }
}

impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn evaluate(&mut self, expr: &Expr<'a, C>) -> Attempt<Value> {
        let span = expr.span;
        match expr.kind {
            ExprKind::Var(var) => Ok(self.frame[var.index()]),
            ExprKind::Literal(literal) => Ok(self.literal(literal)),
            ExprKind::Abstraction(_, code) => self.close(code),
            ExprKind::Unary(UnaryOp::Not, operand) => Ok(Value::Bool(!deep(|| self.boolean(operand))?)),
            ExprKind::Unary(UnaryOp::Negate, operand) => in_range(deep(|| self.integer(operand))?.checked_neg(), span),
            ExprKind::Binary(op, left, right) => deep(|| self.binary(op, left, right, span)),
            ExprKind::Builtin(builtin, args) => deep(|| self.builtin(builtin, args, span)),
            ExprKind::Data(op, operands) => deep(|| self.data(op, operands, span)),
            ExprKind::If([condition, yes, no]) => deep(|| {
                let chosen = if self.boolean(condition)? { yes } else { no };
                self.evaluate(chosen)
            }),
            ExprKind::Const(_) => unreachable!("`desugar` writes out each constant"),
        }
    }

    pub fn literal(&mut self, literal: Literal) -> Value {
        match literal {
            Literal::Int(value) => Value::Int(value),
            Literal::Bool(value) => Value::Bool(value),
            Literal::String(text) => self.store.string(self.session.text(text)),
        }
    }

    pub(super) fn evaluate_all(&mut self, exprs: &[Expr<'a, C>]) -> Attempt<Values> {
        let mut values = Values::new();
        for expr in exprs {
            values.push(self.evaluate(expr)?);
        }
        Ok(values)
    }

    pub(super) fn close(&mut self, code: &'a Code<'a, C>) -> Attempt<Value> {
        let point = self.points.id(Body::Code(code));
        self.closure(Form::Code(point), &mut self.captured(point))
    }

    pub(super) fn channel(&self, name: Name) -> Attempt<Value> {
        let value = self.frame[name.var.index()];
        if value.is_channel() { Ok(value) } else { wrong_kind(name.span, "a channel", value) }
    }

    pub(super) fn boolean(&mut self, expr: &Expr<'a, C>) -> Attempt<bool> {
        match self.evaluate(expr)? {
            Value::Bool(value) => Ok(value),
            other => wrong_kind(expr.span, "a boolean", other),
        }
    }

    pub(super) fn integer(&mut self, expr: &Expr<'a, C>) -> Attempt<i64> {
        match self.evaluate(expr)? {
            Value::Int(value) => Ok(value),
            other => wrong_kind(expr.span, "an integer", other),
        }
    }

    pub(super) fn string(&mut self, expr: &Expr<'a, C>) -> Attempt<u32> {
        match self.evaluate(expr)? {
            Value::String(text) => Ok(text),
            other => wrong_kind(expr.span, "a string", other),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<'a, C>, right: &Expr<'a, C>, span: Span) -> Attempt<Value> {
        let mut integers = || Attempt::Ok((self.integer(left)?, self.integer(right)?));
        match op {
            BinaryOp::Less => Ok(Value::Bool(self.order(left, right)?.is_lt())),
            BinaryOp::LessOrEqual => Ok(Value::Bool(self.order(left, right)?.is_le())),
            BinaryOp::Greater => Ok(Value::Bool(self.order(left, right)?.is_gt())),
            BinaryOp::GreaterOrEqual => Ok(Value::Bool(self.order(left, right)?.is_ge())),
            BinaryOp::Add => in_range(integers().map(|(a, b)| a.checked_add(b))?, span),
            BinaryOp::Subtract => in_range(integers().map(|(a, b)| a.checked_sub(b))?, span),
            BinaryOp::Multiply => in_range(integers().map(|(a, b)| a.checked_mul(b))?, span),
            BinaryOp::Divide | BinaryOp::Remainder => match integers()? {
                (_, 0) => fault(span, "division by zero"),
                (a, b) => in_range(if op == BinaryOp::Divide { a.checked_div(b) } else { a.checked_rem(b) }, span),
            },
            BinaryOp::Or => Ok(Value::Bool(self.boolean(left)? || self.boolean(right)?)),
            BinaryOp::And => Ok(Value::Bool(self.boolean(left)? && self.boolean(right)?)),
            BinaryOp::Equal | BinaryOp::NotEqual => {
                let (a, b) = (self.evaluate(left)?, self.evaluate(right)?);
                Ok(Value::Bool(self.equal(a, b, span)? == (op == BinaryOp::Equal)))
            }
            BinaryOp::Concat => {
                let parts = [self.string(left)?, self.string(right)?].map(|part| self.store.text(part));
                if parts[0].len() + parts[1].len() > MAX_STRING_BYTES {
                    return Err(Limit::Memory.into());
                }
                self.new_string(&parts.concat())
            }
        }
    }

    pub(super) fn new_string(&mut self, text: &str) -> Attempt<Value> {
        if text.len() > MAX_STRING_BYTES || self.store.bytes > self.max_bytes {
            return Err(Limit::Memory.into());
        }
        self.work += text.len() / BYTES_PER_UNIT_OF_WORK;
        Ok(self.store.string(text))
    }

    /// Of two integers, or of two strings. UTF-8 orders those by code point.
    fn order(&mut self, left: &Expr<'a, C>, right: &Expr<'a, C>) -> Attempt<Ordering> {
        match self.evaluate(left)? {
            Value::Int(one) => Ok(one.cmp(&self.integer(right)?)),
            Value::String(one) => self.string(right).map(|other| self.store.text(one).cmp(self.store.text(other))),
            other => wrong_kind(left.span, "an integer", other),
        }
    }

    fn equal(&mut self, a: Value, b: Value, span: Span) -> Attempt<bool> {
        if a.is_arbitrary() || b.is_arbitrary() || matches!((a, b), (Value::Data(..), Value::Data(..))) {
            self.are_equal_data(a, b)
        } else if a.kind() == b.kind() {
            Ok(a == b)
        } else {
            ill_sorted(span, format!("cannot compare {} with {}", a.kind(), b.kind()))
        }
    }
}
