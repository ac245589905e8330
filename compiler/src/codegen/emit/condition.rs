//! Conditions, as jumps and as values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Header, Kind, tag};

use super::body::{Body, Path};
use super::builder::TRUSTED;
use super::operand::Operand;
use crate::codegen::flow::{Value, ValueKind};
use crate::session::deep;
use crate::term::{BinaryOp, DataOp, UnaryOp};

impl Body<'_, '_> {
    /// Goes to the first block if the condition holds, and otherwise to the second. Each has one parameter, and
    /// is to be entered by [`Body::enter_arm`].
    pub(super) fn branch_on(&mut self, condition: &Value, [yes, no]: [ir::Block; 2], path: &mut Path) {
        deep(|| match condition.kind {
            ValueKind::Unary(UnaryOp::Not, operand) => self.branch_on(operand, [no, yes], path),
            ValueKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let undecided = self.ir.block(1);
                self.branch_on(left, if op == BinaryOp::And { [undecided, no] } else { [yes, undecided] }, path);
                self.enter_arm(undecided, path);
                self.branch_on(right, [yes, no], path);
            }
            ValueKind::Data(DataOp::Is(constructor, parts @ 1..), [operand]) => {
                let value = self.word(operand, path);
                let (lacks_tag, fuel) = (self.lacks_tag(value, tag::OBJECT), [path.fuel.base]);
                self.ir.leave_if(lacks_tag, no, &fuel);
                if self.plan.flow.checks_kinds {
                    let lacks_kind = self.lacks_kind(value, Kind::Made);
                    self.ir.leave_if(lacks_kind, no, &fuel);
                }
                let found = self.ir.ins().load(I32, TRUSTED, value, Header::INDEX as i32 - tag::OBJECT as i32);
                let truth = self.ir.compare(found, IntCC::Equal, self.plan.constructor(constructor, parts).into());
                self.branch_on_truth(truth, [yes, no], path);
            }
            _ => {
                let truth = self.truth(condition, path);
                self.branch_on_truth(truth, [yes, no], path);
            }
        });
    }

    pub(super) fn branch_on_truth(&mut self, truth: ir::Value, [yes, no]: [ir::Block; 2], path: &Path) {
        let fuel = [path.fuel.base.into()];
        self.ir.ins().brif(truth, yes, &fuel, no, &fuel);
    }

    /// Continues in a block whose first parameter is the base of the fuel, and returns its last parameter.
    pub(super) fn enter_arm(&mut self, block: ir::Block, path: &mut Path) -> ir::Value {
        let params = self.ir.enter(block);
        path.fuel.base = params[0];
        params[params.len() - 1]
    }

    /// `if condition then yes else no`
    pub(super) fn choose(&mut self, condition: &Value, values: [&Value; 2], path: &mut Path) -> Operand {
        let (arms, merged) = ([self.ir.block(1), self.ir.block(1)], self.ir.block(2));
        self.branch_on(condition, arms, path);
        let before = path.fuel;
        let [(one, fuel), (other, other_fuel)] = [0, 1].map(|arm| {
            path.fuel = before;
            self.enter_arm(arms[arm], path);
            let operand = self.evaluate(values[arm], path);
            let value = self.materialise(operand);
            self.ir.jump(merged, &[path.fuel.base, value]);
            (operand.tag(), path.fuel)
        });
        path.fuel = fuel.costlier(other_fuel);
        Operand::Value(self.enter_arm(merged, path), one.filter(|_| one == other))
    }

    pub(super) fn boolean(&mut self, condition: &Value, path: &mut Path) -> Operand {
        let truth = self.truth(condition, path);
        let [yes, no] = [tag::TRUE, tag::FALSE].map(|word| self.ir.word(word));
        Operand::Value(self.ir.ins().select(truth, yes, no), Some(tag::BOOL))
    }

    /// Nonzero if the condition holds.
    pub(super) fn truth(&mut self, condition: &Value, path: &mut Path) -> ir::Value {
        use BinaryOp::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
        let span = condition.span;
        deep(|| match condition.kind {
            ValueKind::IsSet(token) => {
                let token = self.local(token, path);
                self.materialise(token)
            }
            ValueKind::IsExhausted => {
                let fuel = path.fuel.read(&mut self.ir);
                self.ir.compare(fuel, IntCC::SignedLessThan, 0)
            }
            ValueKind::Unary(UnaryOp::Not, operand) => {
                let truth = self.truth(operand, path);
                self.ir.compare(truth, IntCC::Equal, 0)
            }
            ValueKind::Data(DataOp::Is(constructor, 0), [operand]) => {
                let value = self.word(operand, path);
                self.ir.compare(value, IntCC::Equal, self.plan.bare(constructor))
            }
            ValueKind::Binary(And | Or, ..) | ValueKind::Data(DataOp::Is(..), _) => {
                let [yes, no] = [1, 0].map(|word| ValueKind::Word(word).into());
                let truth = self.choose(condition, [&yes, &no], path);
                self.materialise(truth)
            }
            ValueKind::Binary(Equal, left, right) => self.equality(IntCC::Equal, left, right, span, path),
            ValueKind::Binary(NotEqual, left, right) => self.equality(IntCC::NotEqual, left, right, span, path),
            ValueKind::Binary(Less, left, right) => self.order(IntCC::SignedLessThan, left, right, path),
            ValueKind::Binary(LessOrEqual, left, right) => self.order(IntCC::SignedLessThanOrEqual, left, right, path),
            ValueKind::Binary(Greater, left, right) => self.order(IntCC::SignedGreaterThan, left, right, path),
            ValueKind::Binary(GreaterOrEqual, left, right) => {
                self.order(IntCC::SignedGreaterThanOrEqual, left, right, path)
            }
            _ => {
                let value = self.word_of(condition, tag::BOOL, path);
                self.ir.compare(value, IntCC::Equal, tag::TRUE)
            }
        })
    }
}
