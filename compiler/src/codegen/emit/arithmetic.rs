//! Integer arithmetic. Integers are stored doubled, so the machine's overflow is the language's.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::tag::INT;
use hopi_runtime::abi::{Fault, tag};

use super::body::{Body, Path};
use super::operand::Operand;
use crate::codegen::flow::{Local, Value, ValueKind};
use crate::source::Span;
use crate::term::BinaryOp;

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
pub fn divisibility_test<'v>(left: &Value<'v>, right: &Value) -> Option<(&'v Value<'v>, u32)> {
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
}
