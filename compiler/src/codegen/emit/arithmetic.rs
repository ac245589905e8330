//! Integer arithmetic and conditions. Integers are stored doubled, so the machine's overflow is the language's.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::tag::INT;
use hopi_runtime::abi::{Call, Fault, tag};

use super::body::{Body, Path};
use super::fuel::Fuel;
use super::operand::Operand;
use crate::codegen::flow::{Local, Value, ValueKind};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, UnaryOp};

/// The integer that `operand` is, if that is known.
fn constant(operand: Operand) -> Option<i64> {
    match operand {
        Operand::Constant(word) if tag::of(word) == INT => Some(word as i64 >> 1),
        _ => None,
    }
}

/// The `k` of a literal `2^k`, if a mask of `k` bits fits an instruction.
fn power_of_two(value: &Value) -> Option<u32> {
    match value.kind {
        ValueKind::Word(doubled @ 2..) if doubled.is_power_of_two() && u32::try_from(doubled).is_ok() => {
            Some(doubled.ilog2() - 1)
        }
        _ => None,
    }
}

/// The `x` and `k` of the two sides of `x % 2^k == 0`.
fn divisibility_test<'v>(left: &Value<'v>, right: &Value) -> Option<(&'v Value<'v>, u32)> {
    match (left.kind, right.kind) {
        (ValueKind::Binary(BinaryOp::Remainder, dividend, divisor), ValueKind::Word(0)) => {
            Some((dividend, power_of_two(divisor)?))
        }
        _ => None,
    }
}

/// What [`Path::multiple`] is where `condition` has come out as `holds`.
pub fn multiple_shown_by(condition: &Value, holds: bool) -> Option<(Local, u32)> {
    let ValueKind::Binary(op, left, right) = condition.kind else { return None };
    match divisibility_test(left, right).filter(|_| op == if holds { BinaryOp::Equal } else { BinaryOp::NotEqual })? {
        (&Value { kind: ValueKind::Local(local), .. }, bits) => Some((local, bits)),
        _ => None,
    }
}

impl Body<'_, '_> {
    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Operand, right: Operand, span: Span) -> Operand {
        let commutes = matches!(op, BinaryOp::Add | BinaryOp::Multiply);
        let (left, right) = if commutes && constant(left).is_some() { (right, left) } else { (left, right) };
        let (x, y) = (self.materialise(left), self.materialise(right));
        let (result, overflow) = match op {
            // With a constant, a comparison finds the overflow, beside the result rather than after it.
            BinaryOp::Add | BinaryOp::Subtract if let Some(step @ 1..) = constant(right) => {
                let rises = op == BinaryOp::Add;
                let result = self.ir.ins().iadd_imm_s(x, if rises { 2 * step } else { -2 * step });
                let (lower, upper) = if rises { (x, result) } else { (result, x) };
                (result, self.ir.ins().icmp(IntCC::SignedGreaterThan, lower, upper))
            }
            BinaryOp::Multiply if let Some(factor @ 2..) = constant(right) => {
                let (least, greatest) = (i64::MIN / factor, i64::MAX / factor);
                let above_least = self.ir.ins().iadd_imm_s(x, -least);
                (
                    self.multiply(x, factor),
                    self.ir.compare(above_least, IntCC::UnsignedGreaterThan, greatest.abs_diff(least)),
                )
            }
            BinaryOp::Add => self.ir.ins().sadd_overflow(x, y),
            BinaryOp::Subtract => self.ir.ins().ssub_overflow(x, y),
            BinaryOp::Multiply => {
                let halved = self.ir.ins().sshr_imm_u(y, 1);
                self.ir.ins().smul_overflow(x, halved)
            }
            _ => {
                let divisor = constant(right).filter(|&divisor| divisor != 0);
                if divisor.is_none() {
                    let is_zero = self.ir.compare(y, IntCC::Equal, 0);
                    self.fault_if(is_zero, Fault::DivisionByZero, span);
                }
                // A doubled divisor is never -1, so the machine's division cannot trap.
                if op == BinaryOp::Remainder {
                    return Operand::Value(self.ir.ins().srem(x, y), Some(INT));
                }
                let quotient = self.ir.ins().sdiv(x, y);
                if divisor.is_some_and(|divisor| divisor != -1) {
                    return Operand::Value(self.ir.ins().iadd(quotient, quotient), Some(INT));
                }
                self.ir.ins().sadd_overflow(quotient, quotient)
            }
        };
        self.fault_if(overflow, Fault::Overflow, span);
        Operand::Value(result, Some(INT))
    }

    fn multiply(&mut self, value: ir::Value, factor: i64) -> ir::Value {
        // For these, a shift and an addition are one instruction, which is quicker than a multiplication.
        if !matches!(factor, 3 | 5 | 9) {
            return self.ir.ins().imul_imm_s(value, factor);
        }
        let shifted = self.ir.ins().ishl_imm_u(value, i64::from(factor.ilog2()));
        self.ir.ins().iadd(value, shifted)
    }

    /// `dividend / divisor` as one shift, if a test on the path has shown that nothing is cut off.
    pub(super) fn exact_quotient(&mut self, dividend: &Value, divisor: &Value, path: &Path) -> Option<Operand> {
        let (ValueKind::Local(local), Some(bits)) = (dividend.kind, power_of_two(divisor)) else { return None };
        path.multiple.filter(|&(known, zeros)| known == local && zeros >= bits)?;
        let operand = self.local(local, path);
        let value = self.materialise(operand);
        Some(Operand::Value(self.ir.ins().sshr_imm_u(value, i64::from(bits)), Some(INT)))
    }

    pub(super) fn boolean(&mut self, value: &Value, path: &mut Path) -> Operand {
        let truth = self.truth(value, path);
        let [yes, no] = [tag::TRUE, tag::FALSE].map(|word| self.ir.word(word));
        Operand::Value(self.ir.ins().select(truth, yes, no), Some(tag::BOOL))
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
                self.ir.compare(truth, IntCC::Equal, 0)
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
                self.ir.compare(value, IntCC::Equal, tag::TRUE)
            }
        })
    }

    fn short_circuit(&mut self, op: BinaryOp, left: &Value, right: &Value, path: &mut Path) -> ir::Value {
        let (decided, undecided, merged) = (self.ir.block(0), self.ir.block(0), self.ir.block(2));
        let truth = self.truth(left, path);
        let (on_true, on_false) = if op == BinaryOp::And { (undecided, decided) } else { (decided, undecided) };
        let fuel = self.fuel(path);
        self.ir.branch(truth, on_true, on_false);
        self.ir.enter(decided);
        let answer = self.ir.word(if op == BinaryOp::And { tag::FALSE } else { tag::TRUE });
        self.ir.jump(merged, &[answer, fuel]);
        self.ir.enter(undecided);
        let args = [self.word_of(right, tag::BOOL, path), self.fuel(path)];
        self.ir.jump(merged, &args);
        let &[answer, fuel] = self.ir.enter(merged) else { unreachable!("it has two parameters") };
        path.fuel = Fuel::of(fuel);
        self.ir.compare(answer, IntCC::Equal, tag::TRUE)
    }

    fn order(&mut self, relation: IntCC, left: &Value, right: &Value, path: &mut Path) -> ir::Value {
        let [left, right] = [left, right].map(|operand| self.word_of(operand, INT, path));
        self.ir.ins().icmp(relation, left, right)
    }

    /// `relation` is `Equal` or `NotEqual`.
    fn equality(&mut self, relation: IntCC, left: &Value, right: &Value, span: Span, path: &mut Path) -> ir::Value {
        if let Some((dividend, bits)) = divisibility_test(left, right) {
            // Whatever its sign, a multiple of a power of two ends in zeros: one more, as it is stored doubled.
            let dividend = self.word_of(dividend, INT, path);
            let low_bits = self.ir.ins().band_imm_u(dividend, (2 << bits) - 1);
            return self.ir.compare(low_bits, relation, 0);
        }

        let (one, other) = (self.evaluate(left, path), self.evaluate(right, path));
        let (x, y) = (self.materialise(one), self.materialise(other));
        if let Some(tag) = one.tag().or(other.tag()).filter(|&tag| tag != tag::STRING) {
            self.require(one, tag, left.span);
            self.require(other, tag, right.span);
            return self.ir.ins().icmp(relation, x, y);
        }

        // Only strings, and values of two different kinds, need the runtime.
        let merged = self.ir.block(2);
        if !self.plan.flow.checks_kinds {
            let found = self.ir.ins().band_imm_u(x, tag::MASK as i64);
            let is_simple = self.ir.compare(found, IntCC::NotEqual, tag::STRING);
            self.ir.leave_if(is_simple, merged, &[x, y]);
        }
        let location = self.location(span);
        let args = [self.ir.call(Call::Equal, &[x, y, location]), self.ir.word(1)];
        self.ir.jump(merged, &args);
        let &[x, y] = self.ir.enter(merged) else { unreachable!("it has two parameters") };
        self.ir.ins().icmp(relation, x, y)
    }
}
