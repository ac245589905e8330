//! Integer arithmetic and conditions. Integers are stored doubled, so the machine's overflow is the language's.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Call, Fault, tag};

use super::step::{Body, Path, Tank};
use super::value::{Held, INT};
use crate::codegen::flow::{Value, ValueKind};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, UnaryOp};

/// The integer that `held` is, if that is known.
fn constant(held: Held) -> Option<i64> {
    match held {
        Held::Constant(word) if word & 1 == 0 => Some(word as i64 >> 1),
        _ => None,
    }
}

impl Body<'_, '_> {
    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Held, right: Held, span: Span) -> Held {
        // The halved operand of a product is the constant, if there is one.
        let (left, right) =
            if op == BinaryOp::Multiply && constant(left).is_some() { (right, left) } else { (left, right) };
        let (x, y) = (self.materialise(left), self.materialise(right));
        let (result, overflow) = match op {
            BinaryOp::Add => self.code.ins().sadd_overflow(x, y),
            BinaryOp::Subtract => self.code.ins().ssub_overflow(x, y),
            BinaryOp::Multiply => {
                let halved = self.code.ins().sshr_imm_u(y, 1);
                self.code.ins().smul_overflow(x, halved)
            }
            _ => {
                let divisor = constant(right).filter(|&divisor| divisor != 0);
                if divisor.is_none() {
                    let is_zero = self.code.compare(y, IntCC::Equal, 0);
                    self.fault_if(is_zero, Fault::DivisionByZero, span);
                }
                // A doubled divisor is never -1, so the machine's division cannot trap.
                if op == BinaryOp::Remainder {
                    return Held::Value(self.code.ins().srem(x, y), Some(INT));
                }
                let quotient = self.code.ins().sdiv(x, y);
                if divisor.is_some_and(|divisor| divisor != -1) {
                    return Held::Value(self.code.ins().iadd(quotient, quotient), Some(INT));
                }
                self.code.ins().sadd_overflow(quotient, quotient)
            }
        };
        self.fault_if(overflow, Fault::Overflow, span);
        Held::Value(result, Some(INT))
    }

    pub(super) fn boolean(&mut self, value: &Value, path: &mut Path) -> Held {
        let truth = self.truth(value, path);
        let [yes, no] = [tag::TRUE, tag::FALSE].map(|word| self.code.word(word));
        Held::Value(self.code.ins().select(truth, yes, no), Some(tag::BOOL))
    }

    /// Nonzero if the condition holds.
    pub(super) fn truth(&mut self, condition: &Value, path: &mut Path) -> ir::Value {
        deep(|| match condition.kind {
            ValueKind::IsSet(token) => {
                let token = self.local(token, path);
                self.materialise(token)
            }
            ValueKind::Unary(UnaryOp::Not, operand) => {
                let truth = self.truth(operand, path);
                self.code.compare(truth, IntCC::Equal, 0)
            }
            ValueKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                self.short_circuit(op, left, right, path)
            }
            ValueKind::Binary(BinaryOp::Equal, left, right) => {
                self.equality(IntCC::Equal, left, right, condition.span, path)
            }
            ValueKind::Binary(BinaryOp::NotEqual, left, right) => {
                self.equality(IntCC::NotEqual, left, right, condition.span, path)
            }
            ValueKind::Binary(BinaryOp::Less, left, right) => self.order(IntCC::SignedLessThan, left, right, path),
            ValueKind::Binary(BinaryOp::LessOrEqual, left, right) => {
                self.order(IntCC::SignedLessThanOrEqual, left, right, path)
            }
            ValueKind::Binary(BinaryOp::Greater, left, right) => {
                self.order(IntCC::SignedGreaterThan, left, right, path)
            }
            ValueKind::Binary(BinaryOp::GreaterOrEqual, left, right) => {
                self.order(IntCC::SignedGreaterThanOrEqual, left, right, path)
            }
            _ => {
                let value = self.word_of(condition, tag::BOOL, path);
                self.code.compare(value, IntCC::Equal, tag::TRUE)
            }
        })
    }

    fn short_circuit(&mut self, op: BinaryOp, left: &Value, right: &Value, path: &mut Path) -> ir::Value {
        let (decided, undecided, merged) = (self.code.block(0), self.code.block(0), self.code.block(2));
        let truth = self.truth(left, path);
        let (on_true, on_false) = if op == BinaryOp::And { (undecided, decided) } else { (decided, undecided) };
        let fuel = self.fuel(path);
        self.code.branch(truth, on_true, on_false);
        self.code.enter(decided);
        let answer = self.code.word(if op == BinaryOp::And { tag::FALSE } else { tag::TRUE });
        self.code.jump(merged, &[answer, fuel]);
        self.code.enter(undecided);
        let args = [self.word_of(right, tag::BOOL, path), self.fuel(path)];
        self.code.jump(merged, &args);
        let &[answer, fuel] = self.code.enter(merged) else { unreachable!("it has two parameters") };
        path.tank = Tank::of(fuel);
        self.code.compare(answer, IntCC::Equal, tag::TRUE)
    }

    fn order(&mut self, relation: IntCC, left: &Value, right: &Value, path: &mut Path) -> ir::Value {
        let [left, right] = [left, right].map(|operand| self.word_of(operand, INT, path));
        self.code.ins().icmp(relation, left, right)
    }

    /// `relation` is `Equal` or `NotEqual`.
    fn equality(&mut self, relation: IntCC, left: &Value, right: &Value, span: Span, path: &mut Path) -> ir::Value {
        if let (ValueKind::Binary(BinaryOp::Remainder, dividend, divisor), ValueKind::Word(0)) = (left.kind, right.kind)
            && let ValueKind::Word(doubled @ 2..0x1_0000_0000) = divisor.kind
            && doubled.is_power_of_two()
        {
            // Whatever its sign, a multiple of a power of two ends in zeros.
            let dividend = self.word_of(dividend, INT, path);
            let low_bits = self.code.ins().band_imm_u(dividend, doubled as i64 - 1);
            return self.code.compare(low_bits, relation, 0);
        }

        let (one, other) = (self.evaluate(left, path), self.evaluate(right, path));
        let (x, y) = (self.materialise(one), self.materialise(other));
        if let Some(tag) = one.tag().or(other.tag()).filter(|&tag| tag != tag::STRING) {
            self.require(one, tag, left.span);
            self.require(other, tag, right.span);
            return self.code.ins().icmp(relation, x, y);
        }

        // Only strings, and values of two different kinds, need the runtime.
        let merged = self.code.block(2);
        if !self.plan.flow.checks_kinds {
            let found = self.code.ins().band_imm_u(x, tag::MASK as i64);
            let is_simple = self.code.compare(found, IntCC::NotEqual, tag::STRING);
            self.code.leave_if(is_simple, merged, &[x, y]);
        }
        let location = self.location(span);
        let args = [self.code.call(Call::Equal, &[x, y, location]), self.code.word(1)];
        self.code.jump(merged, &args);
        let &[x, y] = self.code.enter(merged) else { unreachable!("it has two parameters") };
        self.code.ins().icmp(relation, x, y)
    }
}
