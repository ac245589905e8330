//! Picking the branch of an inline offer.
//!
//! A branch is ready if its queue of partners is not empty. If several are, one is drawn. Should that
//! queue turn out to hold only closed offers, it is left empty and the draw is made again, so the
//! branches that do have a partner are all equally likely.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Registers, random};

use super::body::Body;
use super::operand::Operand;
use super::queues::{OFFER_NODE, Queues, direct_waiter};
use crate::codegen::flow::Branch;

/// One branch, ready to be tried.
#[derive(Clone, Copy)]
pub struct Attempt<'b, 'a> {
    pub branch: &'b Branch<'a>,
    pub message: &'b [Operand],
    /// Null if the guard was false.
    pub queues: Queues,
    /// Where to go with the last of a queue of partners, if no other branch has any.
    pub uncontested: ir::Block,
    /// The same, if this branch was drawn from several that have.
    pub contested: ir::Block,
}

impl Body<'_, '_> {
    /// Goes to a branch whose queue of partners is not empty, or continues if there is none.
    pub(super) fn poll(&mut self, attempts: &[Attempt], runtime: ir::Block) {
        let lasts = Vec::from_iter(attempts.iter().map(|attempt| self.last_partner(attempt)));
        let several = self.ir.block(0);
        for (index, attempt) in attempts.iter().enumerate() {
            let (ready, empty) = (self.ir.block(0), self.ir.block(0));
            self.ir.branch(lasts[index], ready, empty);
            self.ir.enter(ready);
            lasts[index + 1..].iter().for_each(|&later| self.ir.leave_if(later, several, &[]));
            self.ir.jump(attempt.uncontested, &[lasts[index]]);
            self.ir.enter(empty);
        }
        if attempts.len() > 1 {
            let none = self.ir.block(0);
            self.ir.jump(none, &[]);
            self.ir.enter(several);
            for (attempt, &last) in attempts.iter().zip(&lasts) {
                self.require_inline_partner(attempt, last, runtime);
            }
            self.draw_branch(attempts, &lasts);
            self.ir.enter(none);
        }
    }

    /// Zero if the queue is empty, or the guard was false.
    fn last_partner(&mut self, attempt: &Attempt) -> ir::Value {
        let Attempt { branch, queues, .. } = *attempt;
        if branch.guard.is_none() {
            return self.ir.load(queues.address, queues.partners_offset(branch.action));
        }
        let (known, is_disabled) = (self.ir.block(1), self.ir.compare(queues.address, IntCC::Equal, 0));
        self.ir.leave_if(is_disabled, known, &[queues.address]);
        let last = self.ir.load(queues.address, queues.partners_offset(branch.action));
        self.ir.jump(known, &[last]);
        self.ir.enter(known)[0]
    }

    /// Leaves the whole choice to the runtime if only that can take the branch's first partner. To
    /// leave it after drawing that branch would give the others a second chance.
    fn require_inline_partner(&mut self, attempt: &Attempt, last: ir::Value, runtime: ir::Block) {
        let branch = attempt.branch;
        // With sorts, only the outside world needs the runtime, and it never sends.
        if branch.action == Action::Input && !self.plan.flow.checks_kinds {
            return;
        }
        let (occupied, passed) = (self.ir.block(0), self.ir.block(0));
        self.ir.branch(last, occupied, passed);
        self.ir.enter(occupied);
        let (_, kind_and_arity) = self.first_node(last);
        let is_direct = self.ir.compare(kind_and_arity, IntCC::Equal, direct_waiter(branch));
        self.ir.leave_if(is_direct, passed, &[]);
        if self.plan.may_meet_an_offer(branch) {
            let is_offer = self.ir.compare(kind_and_arity, IntCC::Equal, OFFER_NODE);
            self.ir.leave_if(is_offer, passed, &[]);
        }
        self.ir.jump(runtime, &[]);
        self.ir.enter(passed);
    }

    /// Goes to one of the branches with a nonzero `last`, each as likely as any other. There are at least two.
    fn draw_branch(&mut self, attempts: &[Attempt], lasts: &[ir::Value]) {
        // For each branch, how many are ready up to and including it.
        let mut total = self.ir.word(0);
        let counts = Vec::from_iter(lasts.iter().map(|&last| {
            let is_ready = if lasts.len() == 2 { self.ir.word(1) } else { self.ir.is_nonzero(last) };
            total = self.ir.ins().iadd(total, is_ready);
            total
        }));
        let drawn = self.random_below(total);
        let final_index = attempts.len() - 1;
        for index in 0..final_index {
            let is_drawn = self.ir.ins().icmp(IntCC::UnsignedLessThan, drawn, counts[index]);
            self.ir.leave_if(is_drawn, attempts[index].contested, &[lasts[index]]);
        }
        self.ir.jump(attempts[final_index].contested, &[lasts[final_index]]);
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
