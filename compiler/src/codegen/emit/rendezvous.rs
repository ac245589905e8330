//! The inline rendezvous. It does what the runtime's `offer` does, on one worker.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{self, Action, Header, Registers, WORD, field, fuel, tag};

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::choice::Attempt;
use super::operand::{EvaluatedBranch, Operand};
use super::queues::{Queues, direct_waiter, offer_node};
use crate::codegen::flow::OfferId;

/// Beyond this, the inline code would be long, and save little.
const MAX_INLINE_ARITY: usize = 16;

/// What the branches of an offer share.
#[derive(Clone, Copy)]
struct Exits {
    /// Looks at all the queues again.
    poll: ir::Block,
    runtime: ir::Block,
}

impl Body<'_, '_> {
    /// Handles what it can of an offer, and continues where the runtime must take over.
    pub(super) fn try_rendezvous(
        &mut self,
        id: OfferId,
        evaluated: &[EvaluatedBranch],
        wall: Option<Operand>,
        path: &Path,
    ) {
        let branches = &self.plan.flow[id].branches;
        if !self.hot || branches.iter().any(|branch| branch.arity > MAX_INLINE_ARITY) {
            return;
        }
        let may_visit = self.plan.may_visit(id);
        // A lone prefix is short enough to have twice, so that it pays for one-way walls only where it meets them.
        if may_visit && branches.len() == 1 {
            self.rendezvous(id, evaluated, wall, false, path);
        }
        self.rendezvous(id, evaluated, wall, may_visit, path);
    }

    fn rendezvous(
        &mut self,
        id: OfferId,
        evaluated: &[EvaluatedBranch],
        wall: Option<Operand>,
        may_visit: bool,
        path: &Path,
    ) {
        let branches = &self.plan.flow[id].branches;
        let (runtime, mut path) = (self.ir.cold_block(0), path.clone());
        if !std::mem::replace(&mut path.on_fast_path, true) {
            let slow_path = self.ir.register(offset_of!(Registers, slow_path));
            self.ir.leave_if(slow_path, runtime, &[]);
        }
        path.fuel.burn(fuel::OFFER);
        let attempts = Vec::from_iter(branches.iter().zip(evaluated).map(|(branch, evaluated)| Attempt {
            branch,
            message: &evaluated.message,
            places: self.places(branch, evaluated.channel, wall, may_visit, runtime),
            chosen: self.ir.block(2),
        }));

        let countdown = self.plan.countdown_of(id, may_visit);
        let exits = Exits { poll: self.ir.block(0), runtime };
        self.ir.jump(exits.poll, &[]);
        self.ir.enter(exits.poll);
        let partners = self.poll(&attempts, runtime);
        let never_waits = branches.iter().any(|branch| branch.action == Action::Tau && branch.guard.is_none());
        if never_waits {
            self.ir.jump(runtime, &[]);
        } else {
            self.wait(id, &attempts, evaluated, wall, path.clone());
        }

        for (attempt, queues) in attempts.iter().zip(partners) {
            let (then, mut path) = (attempt.branch.then, path.clone());
            let &[last, contested] = self.ir.enter(attempt.chosen) else { unreachable!("it has two parameters") };
            countdown.inspect(|&countdown| self.count_down(countdown, runtime));
            if attempt.branch.action == Action::Tau {
                self.goto(then, Vec::new(), path);
                continue;
            }
            let (partner, received) = self.meet(attempt, queues, last, exits);
            // After a choice the partner runs first, so that a server is ready again when this sum next chooses.
            if never_waits {
                self.hand_over(partner, then, received, path);
                continue;
            }
            if attempts.len() > 1 {
                let (after_a_choice, alone) = (self.ir.block(0), self.ir.block(0));
                self.ir.branch(contested, after_a_choice, alone);
                self.ir.enter(after_a_choice);
                self.hand_over(partner, then, received.clone(), path.clone());
                self.ir.enter(alone);
            }
            self.wake(partner, &mut path);
            self.goto(then, received, path);
        }
        self.ir.enter(runtime);
    }

    /// Leaves the offer to the runtime if its countdown has run out.
    fn count_down(&mut self, countdown: u32, runtime: ir::Block) {
        let place = (offset_of!(Registers, countdowns) + countdown as usize * size_of::<i32>()) as i32;
        let registers = self.ir.registers;
        let before = self.ir.ins().load(I32, TRUSTED, registers, place);
        let after = self.ir.ins().iadd_imm_s(before, -1);
        self.ir.store(registers, place, after);
        let has_run_out = self.ir.compare(after, IntCC::SignedLessThan, 0);
        self.ir.leave_if(has_run_out, runtime, &[]);
    }

    /// Takes the first partner in the queue that ends in `last`, and passes the message. Returns the partner, and what
    /// was received.
    fn meet(&mut self, attempt: &Attempt, queues: Queues, last: ir::Value, exits: Exits) -> (ir::Value, Vec<Operand>) {
        let (&Attempt { branch, message, .. }, Exits { runtime, .. }) = (attempt, exits);
        let take_first = self.ir.block(1);
        self.ir.jump(take_first, &[last]);
        let last = self.ir.enter(take_first)[0];
        let (node, kind_and_arity) = self.first_node(last);
        let is_other = self.ir.compare(kind_and_arity, IntCC::NotEqual, direct_waiter(branch));

        // It takes the partner, and the address that its message's slots are counted from.
        let taken = self.ir.block(2);
        let other = if self.plan.may_meet_an_offer(branch) { self.ir.block(0) } else { runtime };
        self.ir.leave_if(is_other, other, &[]);
        self.dequeue_partner(queues, branch.action, node, last);
        self.ir.jump(taken, &[node, node]);
        if other != runtime {
            self.ir.enter(other);
            // It may be the outside world, or have another arity.
            let is_unusual = self.ir.compare(kind_and_arity, IntCC::NotEqual, offer_node(branch));
            self.ir.leave_if(is_unusual, runtime, &[]);
            self.dequeue_partner(queues, branch.action, node, last);
            let closed = self.ir.block(0);
            let args = self.claim(node, closed);
            self.ir.jump(taken, &args);

            // To draw again after each closed offer would count against a branch that has many.
            self.ir.enter(closed);
            let last = self.last_partner(queues, branch.action);
            self.ir.branch_with(last, take_first, &[last], exits.poll);
        }

        let &[partner, source] = self.ir.enter(taken) else { unreachable!("it has two parameters") };
        self.fill(partner, 0, message);
        let received =
            (0..branch.arity - message.len()).map(|index| Operand::Value(self.slot(source, index), None)).collect();
        (partner, received)
    }

    /// The process of an offer, set to the offer's branch, and the base of its message. If the
    /// process has taken another branch already, this goes to `retry`.
    fn claim(&mut self, offer: ir::Value, retry: ir::Block) -> [ir::Value; 2] {
        let claim = self.ir.load(offer, offset(field::CLAIM, 0));
        let process = self.ir.load(claim, offset(field::VALUES, tag::OBJECT));
        let is_closed = self.ir.compare(process, IntCC::Equal, 0);
        self.ir.leave_if(is_closed, retry, &[]);
        let closed = self.ir.word(0);
        self.ir.store(claim, offset(field::VALUES, tag::OBJECT), closed);
        let process = self.untagged(process, tag::OBJECT);

        let index = self.ir.ins().uload32(TRUSTED, offer, Header::INDEX as i32);
        let start = self.ir.ins().imul_imm_u(index, size_of::<abi::Branch>() as i64);
        let table = self.ir.register(offset_of!(Registers, branches));
        let branch = self.ir.ins().iadd(table, start);
        let resume = self.ir.ins().uload32(TRUSTED, branch, offset_of!(abi::Branch, resume) as i32);
        self.ir.set_site(process, resume);
        let slot = self.ir.ins().uload32(TRUSTED, branch, offset_of!(abi::Branch, message_slot) as i32);
        let bytes = self.ir.ins().imul_imm_u(slot, WORD as i64);
        [process, self.ir.ins().iadd(process, bytes)]
    }
}
