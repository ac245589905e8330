//! `if c then D(xs) else D(ys)` as one call, with each argument selected.
//!
//! A loop that tests its data, rather than its counter, would mispredict such a branch half of the time.

use cranelift_codegen::ir::{self, InstBuilder};

use super::body::{Body, Path};
use super::operand::Operand;
use crate::codegen::flow::{Local, Step, Value, ValueKind};
use crate::term::BinaryOp;

/// Both arms are always computed, so together they may have only so many operators.
const MAX_OPERATORS: usize = 8;

/// Takes the operators of `value` from `allowance`. False if it runs out, or if one is slow.
fn is_cheap(value: &Value, allowance: &mut usize) -> bool {
    let ValueKind::Binary(op, left, right) = value.kind else {
        return matches!(value.kind, ValueKind::Word(_) | ValueKind::Local(_));
    };
    let is_quick = match op {
        BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => true,
        BinaryOp::Divide | BinaryOp::Remainder => matches!(right.kind, ValueKind::Word(1..)),
        _ => false,
    };
    if !is_quick || *allowance == 0 {
        return false;
    }
    *allowance -= 1;
    is_cheap(left, allowance) && is_cheap(right, allowance)
}

/// For cheap values.
fn is_same(one: &Value, other: &Value) -> bool {
    match (one.kind, other.kind) {
        (ValueKind::Word(one), ValueKind::Word(other)) => one == other,
        (ValueKind::Local(one), ValueKind::Local(other)) => one == other,
        (ValueKind::Binary(op, a, b), ValueKind::Binary(other_op, c, d)) => {
            op == other_op && is_same(a, c) && is_same(b, d)
        }
        _ => false,
    }
}

impl Body<'_, '_> {
    /// If the arms are such calls, makes that one call. It then continues in a cold block, for when
    /// either arm faults: the caller's ordinary branch, on the truth that is returned, finds out whether that
    /// was the arm taken.
    pub(super) fn try_branchless_call(
        &mut self,
        condition: &Value,
        [yes, no]: [&Step; 2],
        multiples: [Option<(Local, u32)>; 2],
        path: &mut Path,
    ) -> Option<ir::Value> {
        let (&Step::Goto(block, these), &Step::Goto(other, those)) = (yes, no) else { return None };
        let mut allowance = MAX_OPERATORS;
        let applies = self.hot && block == other && self.plan.flow[block].is_call_loop;
        if !applies || !these.iter().chain(those).all(|arg| is_cheap(arg, &mut allowance)) {
            return None;
        }
        let truth = self.truth(condition, path);
        let (mut path, faulted) = (path.clone(), self.ir.cold_block(0));
        self.on_fault = Some(faulted);
        let args = Vec::from_iter(these.iter().zip(those).map(|(this, that)| {
            if is_same(this, that) {
                path.multiple = None;
                return self.evaluate(this, &mut path);
            }
            // What a test has shown holds only in its arm, but in the other the value is not selected.
            let [one, other] = [(this, multiples[0]), (that, multiples[1])].map(|(arg, multiple)| {
                path.multiple = multiple;
                let operand = self.evaluate(arg, &mut path);
                self.materialise(operand)
            });
            Operand::Value(self.ir.ins().select(truth, one, other), None)
        }));
        self.on_fault = None;
        self.goto(block, args, path);
        self.ir.enter(faulted);
        Some(truth)
    }
}
