//! The inline rendezvous. It does what the runtime's `offer` does, for short sums without `tau`, on
//! one worker, where a single pair of queues decides.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{self, Action, Header, Kind, Registers, WORD, field, fuel, tag};

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::choice::Attempt;
use super::operand::{EvaluatedBranch, Operand};
use super::plan::countdown_of;
use super::queues::{OFFER_NODE, direct_waiter};
use crate::codegen::flow::OfferId;

/// Beyond these, the inline code would be long, and save little.
const MAX_INLINE_ARITY: usize = 16;
pub const MAX_INLINE_BRANCHES: usize = 4;

/// What the branches of an offer share.
#[derive(Clone, Copy)]
struct Exits {
    /// Looks at all the queues again.
    poll: ir::Block,
    runtime: ir::Block,
    countdown: Option<u32>,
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
        if !self.hot || branches.iter().any(|branch| branch.action == Action::Tau || branch.arity > MAX_INLINE_ARITY) {
            return;
        }
        let (runtime, mut path) = (self.ir.cold_block(0), path.clone());
        if !std::mem::replace(&mut path.on_fast_path, true) {
            let slow_path = self.ir.register(offset_of!(Registers, slow_path));
            self.ir.leave_if(slow_path, runtime, &[]);
        }
        path.fuel.burn(fuel::OFFER);
        let attempts = Vec::from_iter(branches.iter().zip(evaluated).map(|(branch, evaluated)| Attempt {
            branch,
            message: &evaluated.message,
            queues: self.queues(evaluated.channel, branch.guard.is_some(), wall, runtime),
            uncontested: self.ir.block(1),
            contested: self.ir.block(1),
        }));

        let countdown = self.plan.may_affect_a_sum(id).then(|| countdown_of(id));
        let exits = Exits { poll: self.ir.block(0), runtime, countdown };
        self.ir.jump(exits.poll, &[]);
        self.ir.enter(exits.poll);
        self.poll(&attempts, runtime);
        match attempts[..] {
            [only] => self.wait_directly(only, path.clone()),
            _ => {
                self.leave_if_a_queue_is_shared(&attempts, runtime);
                self.wait_with_offers(id, &attempts, evaluated, wall, path.clone());
            }
        }
        for &attempt in &attempts {
            let (partner, received) = self.meet(attempt, attempt.uncontested, exits);
            let mut path = path.clone();
            self.wake(partner, &mut path);
            self.goto(attempt.branch.then, received, path);
        }
        for &attempt in attempts.iter().filter(|_| attempts.len() > 1) {
            let (partner, received) = self.meet(attempt, attempt.contested, exits);
            // The partner runs first, so that a server is ready again when this sum next chooses.
            self.hand_over(partner, attempt.branch.then, received, path.clone());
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

    /// Two branches that would wait in one queue must enter it in a random order, which the runtime sees to.
    fn leave_if_a_queue_is_shared(&mut self, attempts: &[Attempt], runtime: ir::Block) {
        for (index, one) in attempts.iter().enumerate() {
            let is_alike =
                |other: &&Attempt| (other.branch.action, other.branch.arity) == (one.branch.action, one.branch.arity);
            for other in attempts[..index].iter().filter(is_alike) {
                let is_shared = self.ir.ins().icmp(IntCC::Equal, one.queues.address, other.queues.address);
                self.ir.leave_if(is_shared, runtime, &[]);
            }
        }
    }

    fn skip_if_disabled(&mut self, attempt: &Attempt, next: ir::Block) {
        if attempt.branch.guard.is_some() {
            let is_disabled = self.ir.compare(attempt.queues.address, IntCC::Equal, 0);
            self.ir.leave_if(is_disabled, next, &[]);
        }
    }

    fn wait_directly(&mut self, attempt: Attempt, mut path: Path) {
        let (Attempt { branch, .. }, waiting) = (attempt, self.ir.block(0));
        let process = self.save_at(branch.then, attempt.message.to_vec(), &mut path);
        let kind_and_arity = self.ir.word(direct_waiter(branch));
        self.ir.ins().istore16(TRUSTED, kind_and_arity, process, 0);
        self.skip_if_disabled(&attempt, waiting);
        self.enqueue(attempt.queues, branch.action, process);
        self.ir.jump(waiting, &[]);
        self.ir.enter(waiting);
        self.stop(path);
    }

    fn wait_with_offers(
        &mut self,
        id: OfferId,
        attempts: &[Attempt],
        evaluated: &[EvaluatedBranch],
        wall: Option<Operand>,
        mut path: Path,
    ) {
        let (site, process) = self.save_offer(id, evaluated, wall, &mut path);
        let process = Operand::Value(self.ir.ins().iadd_imm_s(process, tag::OBJECT as i64), None);
        let claim = self.object(Header::of(Kind::Tuple, 1), &[process], tag::OBJECT, &mut path);
        for (index, attempt) in (self.plan.tables.first_branch(site)..).zip(attempts) {
            let next = self.ir.block(0);
            self.skip_if_disabled(attempt, next);
            let offer = self.object(Header::offer(index, true), &[Operand::ZERO, claim, Operand::ZERO], 0, &mut path);
            let offer = self.materialise(offer);
            self.enqueue(attempt.queues, attempt.branch.action, offer);
            self.ir.jump(next, &[]);
            self.ir.enter(next);
        }
        self.stop(path);
    }

    /// Starting in `block`, takes the first partner in the queue and passes the message. Returns the
    /// partner, and what was received.
    fn meet(&mut self, attempt: Attempt, block: ir::Block, exits: Exits) -> (ir::Value, Vec<Operand>) {
        let (Attempt { branch, message, queues, .. }, Exits { runtime, .. }) = (attempt, exits);
        let (last, take_first) = (self.ir.enter(block)[0], self.ir.block(1));
        exits.countdown.inspect(|&countdown| self.count_down(countdown, runtime));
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
            let is_world = self.ir.compare(kind_and_arity, IntCC::NotEqual, OFFER_NODE);
            self.ir.leave_if(is_world, runtime, &[]);
            self.dequeue_partner(queues, branch.action, node, last);
            let closed = self.ir.block(0);
            let args = self.claim(node, closed);
            self.ir.jump(taken, &args);

            // To draw again after each closed offer would count against a branch that has many.
            self.ir.enter(closed);
            let last = self.ir.load(queues.address, queues.partners_offset(branch.action));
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
        let process = self.ir.ins().iadd_imm_s(process, -(tag::OBJECT as i64));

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
