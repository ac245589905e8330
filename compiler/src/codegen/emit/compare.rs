//! `==` and `<`, which take values of several kinds. Each way ends in two words that compare as the values do.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Call, Fault, WORD, string, tag};

use super::arithmetic::divisibility_test;
use super::body::{Body, Path};
use super::builder::offset;
use super::operand::Operand;
use crate::codegen::flow::Value;
use crate::source::Span;

impl Body<'_, '_> {
    pub(super) fn order(&mut self, relation: IntCC, left: &Value, right: &Value, path: &mut Path) -> ir::Value {
        let checks_kinds = self.plan.flow.checks_kinds;
        let one = self.evaluate_with_tag(left, path);
        let x = self.materialise(one);
        if checks_kinds && !matches!(one.tag(), Some(tag::INT | tag::STRING)) {
            let [no_integer, no_string] = [tag::INT, tag::STRING].map(|tag| self.lacks_tag(x, tag));
            let is_neither = self.ir.ins().band(no_integer, no_string);
            self.fault_if(is_neither, Fault::NotAnInteger, left.span);
        }
        let other = self.evaluate_with_tag(right, path);
        let y = self.materialise(other);

        // Without sorts, it is the left side that says what the right must be.
        let known = one.tag().or(other.tag().filter(|_| !checks_kinds));
        if known == Some(tag::INT) {
            self.require(other, tag::INT, right.span);
            return self.ir.ins().icmp(relation, x, y);
        }
        let (integers, strings, merged) = (self.ir.block(0), self.ir.block(0), self.ir.block(2));
        let is_string = self.lacks_tag(x, tag::INT);
        self.ir.branch(is_string, strings, integers);
        self.ir.enter(strings);
        self.require(other, tag::STRING, right.span);
        self.order_strings([x, y], merged);
        self.ir.enter(integers);
        self.require(other, tag::INT, right.span);
        self.ir.jump(merged, &[x, y]);
        self.compare_in(merged, relation)
    }

    fn order_strings(&mut self, strings: [ir::Value; 2], merged: ir::Block) {
        if self.hot {
            // With its bytes reversed, a word sorts as they do. The shift makes it positive.
            let starts = self.string_fields(strings, string::START).map(|start| {
                let reversed = self.ir.ins().bswap(start);
                self.ir.ins().ushr_imm_u(reversed, 1)
            });
            self.leave_if_different(starts, merged);
            self.enter_cold_block();
        }
        let args = [self.ir.call(Call::Compare, &strings), self.ir.word(0)];
        self.ir.jump(merged, &args);
    }

    /// `relation` is `Equal` or `NotEqual`.
    pub(super) fn equality(
        &mut self,
        relation: IntCC,
        left: &Value,
        right: &Value,
        span: Span,
        path: &mut Path,
    ) -> ir::Value {
        if let Some((dividend, bits)) = divisibility_test(left, right) {
            // Whatever its sign, a multiple of a power of two ends in zeros: one more, as it is stored doubled.
            let dividend = self.word_of(dividend, tag::INT, path);
            let low_bits = self.ir.ins().band_imm_u(dividend, (2 << bits) - 1);
            return self.ir.compare(low_bits, relation, 0);
        }

        let (one, other) = (self.evaluate_with_tag(left, path), self.evaluate_with_tag(right, path));
        let (x, y) = (self.materialise(one), self.materialise(other));
        let checks_kinds = self.plan.flow.checks_kinds && [one.tag(), other.tag()] != [Some(tag::STRING); 2];
        let is_bare = |operand: Operand| operand.tag() == Some(tag::BARE);
        match one.tag().or(other.tag()) {
            Some(tag @ (tag::INT | tag::BOOL | tag::CHANNEL)) => {
                if checks_kinds && one.tag() != other.tag() {
                    self.require_comparable([x, y], if one.tag().is_some() { y } else { x }, tag, span);
                }
                self.ir.ins().icmp(relation, x, y)
            }
            _ if !checks_kinds && (is_bare(one) || is_bare(other)) => self.ir.ins().icmp(relation, x, y),
            known => {
                let merged = self.ir.block(2);
                if !checks_kinds {
                    self.try_equality_inline([x, y], known, merged);
                }
                let location = self.location(span);
                let args = [self.ir.call(Call::Equal, &[x, y, location]), self.ir.word(1)];
                self.ir.jump(merged, &args);
                self.compare_in(merged, relation)
            }
        }
    }

    /// Unless the `doubtful` one of the values has the other's tag, the runtime reports their kinds.
    fn require_comparable(&mut self, [x, y]: [ir::Value; 2], doubtful: ir::Value, tag: u64, span: Span) {
        let (is_unlike, unlike, alike) = (self.lacks_tag(doubtful, tag), self.ir.cold_block(0), self.ir.block(0));
        self.ir.branch(is_unlike, unlike, alike);
        self.ir.enter(unlike);
        let location = self.location(span);
        self.ir.call_for_good(Call::Equal, &[x, y, location]);
        self.ir.enter(alike);
    }

    /// For two values of one sort. It continues only for data, and for long strings that start alike.
    fn try_equality_inline(&mut self, values: [ir::Value; 2], known: Option<u64>, merged: ir::Block) {
        if known.is_none() {
            // The two tags that have contents differ in one bit, once the smaller is taken away.
            let shifted = self.ir.ins().iadd_imm_s(values[0], -(tag::STRING as i64));
            let is_simple = self.ir.ins().band_imm_u(shifted, (tag::MASK & !(tag::OBJECT - tag::STRING)) as i64);
            self.ir.leave_if(is_simple, merged, &values);
        }
        if !self.hot || known == Some(tag::OBJECT) {
            return;
        }
        let runtime = self.ir.cold_block(0);
        if known.is_none() {
            let is_datum = self.lacks_tag(values[0], tag::STRING);
            self.ir.leave_if(is_datum, runtime, &[]);
        }
        let starts = self.string_fields(values, string::START);
        self.leave_if_different(starts, merged);
        let lengths = self.string_fields(values, string::BYTES);
        let is_short = self.ir.compare(lengths[0], IntCC::UnsignedLessThanOrEqual, WORD as u64);
        self.ir.branch_with(is_short, merged, &lengths, runtime);
        self.ir.enter(runtime);
    }

    fn string_fields(&mut self, strings: [ir::Value; 2], word: usize) -> [ir::Value; 2] {
        strings.map(|string| self.ir.load(string, offset(word, tag::STRING)))
    }

    fn leave_if_different(&mut self, words: [ir::Value; 2], merged: ir::Block) {
        let differ = self.ir.ins().icmp(IntCC::NotEqual, words[0], words[1]);
        self.ir.leave_if(differ, merged, &words);
    }

    fn enter_cold_block(&mut self) {
        let block = self.ir.cold_block(0);
        self.ir.jump(block, &[]);
        self.ir.enter(block);
    }

    fn compare_in(&mut self, merged: ir::Block, relation: IntCC) -> ir::Value {
        let &[x, y] = self.ir.enter(merged) else { unreachable!("it has two parameters") };
        self.ir.ins().icmp(relation, x, y)
    }
}
