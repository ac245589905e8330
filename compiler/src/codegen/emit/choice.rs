//! Picking the branch of an inline offer.
//!
//! A branch is ready if it is a `tau`, or its queue of partners is not empty. If several are, one is drawn. Should
//! that queue turn out to hold only closed offers, it is left empty and the draw is made again, so the branches that
//! can take a step are all equally likely.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::Switch;
use hopi_runtime::abi::{Action, Registers, random};

use super::body::Body;
use super::operand::Operand;
use super::queues::{Queues, direct_waiter, offer_node};
use super::route::Places;
use crate::codegen::flow::{Branch, MAX_NARROW_SUM};

/// One branch, ready to be tried.
#[derive(Clone, Copy)]
pub struct Attempt<'b, 'a> {
    pub branch: &'b Branch<'a>,
    pub message: &'b [Operand],
    pub places: Places,
    /// Where to go with the last of its queue of partners, and whether it was drawn from several ready branches.
    pub chosen: ir::Block,
}

/// Where the partners of a branch are.
#[derive(Clone, Copy)]
struct Partners {
    queues: Queues,
    /// Zero if the branch is not ready.
    last: ir::Value,
}

impl Body<'_, '_> {
    /// Goes to a ready branch, or continues if there is none. Returns where each branch has its partners.
    pub(super) fn poll(&mut self, attempts: &[Attempt], runtime: ir::Block) -> Vec<Queues> {
        let partners = Vec::from_iter(attempts.iter().map(|attempt| self.partners(attempt)));
        let none = self.ir.block(0);
        if attempts.len() <= MAX_NARROW_SUM {
            self.pick_by_tests(attempts, &partners, none, runtime);
        } else {
            self.pick_by_table(attempts, &partners, none, runtime);
        }
        self.ir.enter(none);
        partners.iter().map(|partners| partners.queues).collect()
    }

    fn partners(&mut self, attempt: &Attempt) -> Partners {
        let Attempt { branch, places: Places { home, visited }, .. } = *attempt;
        if branch.action == Action::Tau {
            return Partners { queues: home, last: home.address };
        }
        if let Some(visited) = visited {
            return self.partners_in_two_places(branch, home, visited);
        }
        if branch.guard.is_none() {
            return Partners { queues: home, last: self.last_partner(home, branch.action) };
        }
        let (known, is_disabled) = (self.ir.block(1), self.ir.compare(home.address, IntCC::Equal, 0));
        self.ir.leave_if(is_disabled, known, &[home.address]);
        let last = self.last_partner(home, branch.action);
        self.ir.jump(known, &[last]);
        Partners { queues: home, last: self.ir.enter(known)[0] }
    }

    /// If there are some both at home and at the top of the visited run, it draws one of the two.
    fn partners_in_two_places(&mut self, branch: &Branch, home: Queues, visited: ir::Value) -> Partners {
        let known = self.ir.block(2);
        if branch.guard.is_some() {
            let is_disabled = self.ir.compare(home.address, IntCC::Equal, 0);
            self.ir.leave_if(is_disabled, known, &[home.address, home.address]);
        }
        let at_home = [home.address, self.last_partner(home, branch.action)];
        let visits_none = self.ir.compare(visited, IntCC::Equal, 0);
        self.ir.leave_if(visits_none, known, &at_home);
        let top = self.top_of(visited);
        let at_top = [self.untagged(top.address, top.tag), self.last_partner(top, branch.action)];
        for ([_, last], other) in [(at_top, at_home), (at_home, at_top)] {
            let is_empty = self.ir.compare(last, IntCC::Equal, 0);
            self.ir.leave_if(is_empty, known, &other);
        }
        let two = self.ir.word(2);
        let is_top_drawn = self.random_below(two);
        self.ir.leave_if(is_top_drawn, known, &at_top);
        self.ir.jump(known, &at_home);
        let params = self.ir.enter(known);
        Partners { queues: Queues { address: params[0], ..home }, last: params[1] }
    }

    /// The quickest way for a few branches, but its length is quadratic.
    fn pick_by_tests(&mut self, attempts: &[Attempt], partners: &[Partners], none: ir::Block, runtime: ir::Block) {
        let several = self.ir.block(0);
        for (index, attempt) in attempts.iter().enumerate() {
            let (ready, empty) = (self.ir.block(0), self.ir.block(0));
            self.ir.branch(partners[index].last, ready, empty);
            self.ir.enter(ready);
            partners[index + 1..].iter().for_each(|later| self.ir.leave_if(later.last, several, &[]));
            let contested = self.ir.word(0);
            self.ir.jump(attempt.chosen, &[partners[index].last, contested]);
            self.ir.enter(empty);
        }
        self.ir.jump(none, &[]);
        let [earlier @ .., last] = attempts else { return };
        if earlier.is_empty() {
            return;
        }

        self.ir.enter(several);
        for (attempt, partners) in attempts.iter().zip(partners) {
            self.require_inline_partner(attempt, partners.last, runtime);
        }
        // For each branch, how many are ready up to and including it.
        let mut total = self.ir.word(0);
        let counts = Vec::from_iter(partners.iter().map(|partners| {
            let is_ready = if attempts.len() == 2 { self.ir.word(1) } else { self.ir.is_nonzero(partners.last) };
            total = self.ir.ins().iadd(total, is_ready);
            total
        }));
        let (drawn, contested) = (self.random_below(total), self.ir.word(1));
        for (index, attempt) in earlier.iter().enumerate() {
            let is_drawn = self.ir.ins().icmp(IntCC::UnsignedLessThan, drawn, counts[index]);
            self.ir.leave_if(is_drawn, attempt.chosen, &[partners[index].last, contested]);
        }
        self.ir.jump(last.chosen, &[partners[earlier.len()].last, contested]);
    }

    /// Gathers a bit for each ready branch, and jumps by the number of one of them. It then reads that queue again,
    /// as so many values would not stay in registers.
    fn pick_by_table(&mut self, attempts: &[Attempt], partners: &[Partners], none: ir::Block, runtime: ir::Block) {
        let ready = partners.iter().rfold(self.ir.word(0), |later, partners| {
            let (shifted, is_ready) = (self.ir.ins().iadd(later, later), self.ir.is_nonzero(partners.last));
            self.ir.ins().iadd(shifted, is_ready)
        });
        let (some, several, skip, picked) = (self.ir.block(0), self.ir.block(0), self.ir.block(2), self.ir.block(1));
        self.ir.branch(ready, some, none);
        self.ir.enter(some);
        let contested = self.without_lowest_bit(ready);
        self.ir.leave_if(contested, several, &[]);
        self.ir.jump(picked, &[ready]);

        self.ir.enter(several);
        for (attempt, partners) in attempts.iter().zip(partners) {
            self.require_inline_partner(attempt, partners.last, runtime);
        }
        let count = self.ir.ins().popcnt(ready);
        let drawn = self.random_below(count);
        self.ir.jump(skip, &[ready, drawn]);
        let &[left, to_skip] = self.ir.enter(skip) else { unreachable!("it has two parameters") };
        let next = [self.without_lowest_bit(left), self.ir.ins().iadd_imm_s(to_skip, -1)];
        self.ir.leave_if(to_skip, skip, &next);
        self.ir.jump(picked, &[left]);

        let bits = self.ir.enter(picked)[0];
        let index = self.ir.ins().ctz(bits);
        let index = self.ir.ins().ireduce(I32, index);
        let (targets, mut table) = (Vec::from_iter(attempts.iter().map(|_| self.ir.block(0))), Switch::new());
        (0..).zip(&targets).for_each(|(index, &target)| table.set_entry(index, target));
        table.emit(&mut self.ir.builder, index, runtime);
        for ((attempt, partners), target) in attempts.iter().zip(partners).zip(targets) {
            self.ir.enter(target);
            let action = attempt.branch.action;
            let last = if action == Action::Tau { bits } else { self.last_partner(partners.queues, action) };
            self.ir.jump(attempt.chosen, &[last, contested]);
        }
    }

    fn without_lowest_bit(&mut self, bits: ir::Value) -> ir::Value {
        let below = self.ir.ins().iadd_imm_s(bits, -1);
        self.ir.ins().band(bits, below)
    }

    /// Leaves the whole choice to the runtime if only that can take the branch's first partner. To
    /// leave it after drawing that branch would give the others a second chance.
    fn require_inline_partner(&mut self, attempt: &Attempt, last: ir::Value, runtime: ir::Block) {
        let branch = attempt.branch;
        // With sorts, only the outside world needs the runtime, and it never sends.
        if branch.action == Action::Tau || (branch.action == Action::Input && !self.plan.flow.checks_kinds) {
            return;
        }
        let (occupied, passed) = (self.ir.block(0), self.ir.block(0));
        self.ir.branch(last, occupied, passed);
        self.ir.enter(occupied);
        let (_, kind_and_arity) = self.first_node(last);
        let is_direct = self.ir.compare(kind_and_arity, IntCC::Equal, direct_waiter(branch));
        self.ir.leave_if(is_direct, passed, &[]);
        if self.plan.may_meet_an_offer(branch) {
            let is_offer = self.ir.compare(kind_and_arity, IntCC::Equal, offer_node(branch));
            self.ir.leave_if(is_offer, passed, &[]);
        }
        self.ir.jump(runtime, &[]);
        self.ir.enter(passed);
    }

    /// [`random::below`]
    fn random_below(&mut self, bound: ir::Value) -> ir::Value {
        let state = self.ir.register(offset_of!(Registers, random));
        let product = self.ir.ins().imul_imm_s(state, random::MULTIPLIER as i64);
        let next = self.ir.ins().iadd_imm_s(product, random::INCREMENT as i64);
        self.ir.set_register(offset_of!(Registers, random), next);
        let fraction = self.ir.ins().ushr_imm_u(state, i64::from(u32::BITS));
        let scaled = self.ir.ins().imul(fraction, bound);
        self.ir.ins().ushr_imm_u(scaled, i64::from(u32::BITS))
    }
}
