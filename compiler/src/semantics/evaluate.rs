//! Expressions.

use super::control_points::Body;
use super::machine::Machine;
use super::shape::Form;
use super::stop::{Attempt, Limit, Stop, fault, ill_sorted};
use super::value::{Value, Values};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, Builtin, Calculus, Code, Expr, ExprKind, Literal, MAX_INT, MIN_INT, Name, UnaryOp};

const MAX_STRING_BYTES: usize = 64 << 20;
const BYTES_PER_UNIT_OF_WORK: usize = 64;

pub(super) fn wrong_kind<T>(span: Span, expected: &str, found: Value) -> Attempt<T> {
    if found.is_arbitrary() {
        return Err(arbitrary());
    }
    ill_sorted(span, format!("expected {expected}, found {}", found.kind()))
}

fn arbitrary() -> Box<Stop> {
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
            ExprKind::Data(..) | ExprKind::If(_) | ExprKind::Const(_) => todo!(),
            ExprKind::Var(var) => Ok(self.frame[var.index()]),
            ExprKind::Literal(literal) => Ok(self.literal(literal)),
            ExprKind::Abstraction(_, code) => self.close(code),
            ExprKind::Unary(UnaryOp::Not, operand) => Ok(Value::Bool(!deep(|| self.boolean(operand))?)),
            ExprKind::Unary(UnaryOp::Negate, operand) => in_range(deep(|| self.integer(operand))?.checked_neg(), span),
            ExprKind::Binary(op, left, right) => deep(|| self.binary(op, left, right, span)),
            ExprKind::Builtin(builtin, args) => deep(|| self.builtin(builtin, args, span)),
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

    fn integer(&mut self, expr: &Expr<'a, C>) -> Attempt<i64> {
        match self.evaluate(expr)? {
            Value::Int(value) => Ok(value),
            other => wrong_kind(expr.span, "an integer", other),
        }
    }

    fn string(&mut self, expr: &Expr<'a, C>) -> Attempt<u32> {
        match self.evaluate(expr)? {
            Value::String(text) => Ok(text),
            other => wrong_kind(expr.span, "a string", other),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr<'a, C>, right: &Expr<'a, C>, span: Span) -> Attempt<Value> {
        let mut integers = || Attempt::Ok((self.integer(left)?, self.integer(right)?));
        match op {
            BinaryOp::Less => integers().map(|(a, b)| Value::Bool(a < b)),
            BinaryOp::LessOrEqual => integers().map(|(a, b)| Value::Bool(a <= b)),
            BinaryOp::Greater => integers().map(|(a, b)| Value::Bool(a > b)),
            BinaryOp::GreaterOrEqual => integers().map(|(a, b)| Value::Bool(a >= b)),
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
                if parts[0].len() + parts[1].len() > MAX_STRING_BYTES || self.store.bytes > self.max_bytes {
                    return Err(Limit::Memory.into());
                }
                let joined = parts.concat();
                self.work += joined.len() / BYTES_PER_UNIT_OF_WORK;
                Ok(self.store.string(&joined))
            }
        }
    }

    fn equal(&self, a: Value, b: Value, span: Span) -> Attempt<bool> {
        if a.kind() == b.kind() {
            Ok(a == b)
        } else if !a.is_arbitrary() && !b.is_arbitrary() {
            ill_sorted(span, format!("cannot compare {} with {}", a.kind(), b.kind()))
        } else if self.samples.contains(&a) || self.samples.contains(&b) {
            Ok(false)
        } else {
            Err(arbitrary())
        }
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Expr<'a, C>], span: Span) -> Attempt<Value> {
        match builtin {
            Builtin::Slice | Builtin::Find | Builtin::Ord | Builtin::Chr | Builtin::Unmatched => todo!(),
            Builtin::Show => match self.evaluate(&args[0])? {
                Value::Int(value) => Ok(self.store.string(&value.to_string())),
                Value::Bool(value) => Ok(self.store.string(&value.to_string())),
                text @ Value::String(_) => Ok(text),
                other => wrong_kind(args[0].span, "an integer, a boolean or a string", other),
            },
            Builtin::Int => {
                let id = self.string(&args[0])?;
                let text = self.store.text(id);
                match text.parse() {
                    Ok(value @ MIN_INT..=MAX_INT) if !text.starts_with('+') => Ok(Value::Int(value)),
                    _ => fault(span, format!("{text:?} is not an integer")),
                }
            }
            Builtin::Len => {
                let id = self.string(&args[0])?;
                Ok(Value::Int(self.store.text(id).chars().count() as i64))
            }
            Builtin::Argc => Ok(Value::Int(self.args.len() as i64)),
            Builtin::Arg => {
                let index = self.integer(&args[0])?;
                let arg = usize::try_from(index).ok().and_then(|index| self.args.get(index));
                arg.map_or_else(|| fault(span, format!("there is no argument {index}")), |&arg| Ok(arg))
            }
        }
    }
}
