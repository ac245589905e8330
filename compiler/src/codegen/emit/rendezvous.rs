//! The inline rendezvous. It does what the runtime's `offer` does, for short sums without `tau`, on
//! one worker, where a single pair of queues decides.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{self, Action, Header, Kind, Registers, WORD, field, fuel, tag};

use super::code::{TRUSTED, offset};
use super::queues::{NEXT, Queues};
use super::step::{Body, Path};
use super::value::Held;
use super::waiting::Operands;
use crate::codegen::flow::{Branch, OfferId};

const MAX_INLINE_ARITY: usize = 16;
pub const MAX_INLINE_BRANCHES: usize = 4;
/// A sixteenth of the golden ratio. The branch that a sum tries first changes every few turns, which
/// the processor can predict, and in no period that a program could fall in step with.
const ROTATION: u64 = 0x9E37_79B9_7F4A_7C15 / 16;

/// One branch, ready to be tried.
#[derive(Clone, Copy)]
struct Attempt<'b, 'a> {
    branch: &'b Branch<'a>,
    message: &'b [Held],
    /// Null if the guard was false.
    queues: Queues,
    /// Looks for a partner on this branch.
    start: ir::Block,
    /// Takes the last of a queue of partners that is not empty.
    meeting: ir::Block,
}

impl Body<'_, '_> {
    /// Handles what it can of an offer, and continues where the runtime must take over.
    pub(super) fn try_rendezvous(&mut self, id: OfferId, operands: &[Operands], wall: Option<Held>, path: &Path) {
        let branches = &self.plan.flow[id].branches;
        if !self.hot || branches.iter().any(|branch| branch.action == Action::Tau || branch.arity > MAX_INLINE_ARITY) {
            return;
        }
        let (runtime, mut path) = (self.code.cold_block(0), path.clone());
        if !std::mem::replace(&mut path.carefree, true) {
            let careful = self.code.register(offset_of!(Registers, careful));
            self.code.leave_if(careful, runtime, &[]);
        }
        path.tank.burn(fuel::OFFER);
        let attempts = Vec::from_iter(branches.iter().zip(operands).map(|(branch, operands)| Attempt {
            branch,
            message: &operands.message,
            queues: self.queues(operands.channel, branch.guard.is_some(), wall, runtime),
            start: self.code.block(0),
            meeting: self.code.block(1),
        }));

        self.poll(&attempts);
        match attempts[..] {
            [only] => self.wait_plainly(only, path.clone()),
            _ => self.wait_with_offers(id, &attempts, operands, wall, path.clone()),
        }
        attempts.into_iter().for_each(|attempt| self.meet(attempt, runtime, path.clone()));
        self.code.enter(runtime);
    }

    /// Goes to a meeting, or continues where no branch has a partner.
    fn poll(&mut self, attempts: &[Attempt]) {
        let count = attempts.len() as u64;
        if count > 1 {
            let turn = self.code.advance(offset_of!(Registers, turn), ROTATION as usize);
            for (number, attempt) in (1..).zip(&attempts[1..]) {
                let is_first = self.code.compare(turn, IntCC::UnsignedLessThan, u64::MAX / count * number);
                self.code.leave_if(is_first, attempt.start, &[]);
            }
        }
        self.code.jump(attempts[0].start, &[]);

        // The chain has all but the last branch twice, so it tries them all from any start.
        let again = Vec::from_iter(attempts.iter().map(|_| self.code.block(0)));
        let blocks = Vec::from_iter(attempts.iter().map(|attempt| attempt.start).chain(again));
        for (attempt, link) in attempts.iter().cycle().zip(blocks.windows(2)) {
            self.code.enter(link[0]);
            self.skip_if_disabled(attempt, link[1]);
            let last = self.code.load(attempt.queues.address, attempt.queues.partners_offset(attempt.branch.action));
            self.code.branch_with(last, attempt.meeting, &[last], link[1]);
        }
        self.code.enter(blocks[blocks.len() - 1]);
    }

    fn skip_if_disabled(&mut self, attempt: &Attempt, next: ir::Block) {
        if attempt.branch.guard.is_some() {
            let is_disabled = self.code.compare(attempt.queues.address, IntCC::Equal, 0);
            self.code.leave_if(is_disabled, next, &[]);
        }
    }

    fn wait_plainly(&mut self, attempt: Attempt, mut path: Path) {
        let (Attempt { branch, .. }, waiting) = (attempt, self.code.block(0));
        let (site, _) = self.plan.entry(branch.then);
        let slots = self.slots_at(branch.then, attempt.message.to_vec(), &path);
        let process = self.save(Some(site), &slots, &mut path);
        let kind_and_arity = self.code.word(Header::waiting(branch.arity as u8).bits());
        self.code.ins().istore16(TRUSTED, kind_and_arity, process, 0);
        self.skip_if_disabled(&attempt, waiting);
        self.enqueue(attempt.queues, branch.action, process);
        self.code.jump(waiting, &[]);
        self.code.enter(waiting);
        self.stop(path);
    }

    fn wait_with_offers(
        &mut self,
        id: OfferId,
        attempts: &[Attempt],
        operands: &[Operands],
        wall: Option<Held>,
        mut path: Path,
    ) {
        let (site, process) = self.save_offer(id, operands, wall, &mut path);
        let process = Held::Value(self.code.ins().iadd_imm_s(process, tag::OBJECT as i64), None);
        let claim = self.object(Header::of(Kind::Tuple, 1), &[process], tag::OBJECT, &mut path);
        for (index, attempt) in (self.plan.tables.first_branch(site)..).zip(attempts) {
            let next = self.code.block(0);
            self.skip_if_disabled(attempt, next);
            let offer = self.object(
                Header::of(Kind::Offer, index),
                &[Held::Constant(0), claim, Held::Constant(0)],
                0,
                &mut path,
            );
            let offer = self.materialise(offer);
            self.enqueue(attempt.queues, attempt.branch.action, offer);
            self.code.jump(next, &[]);
            self.code.enter(next);
        }
        self.stop(path);
    }

    /// Takes the first partner in the queue, passes the message, and goes on.
    fn meet(&mut self, attempt: Attempt, runtime: ir::Block, mut path: Path) {
        let Attempt { branch, message, queues, .. } = attempt;
        let last = self.code.enter(attempt.meeting)[0];
        let node = self.code.load(last, NEXT);
        let kind_and_arity = self.code.ins().uload16(I64, TRUSTED, node, 0);
        let is_other = self.code.compare(kind_and_arity, IntCC::NotEqual, Header::waiting(branch.arity as u8).bits());

        // It takes the partner, and the address that its message's slots are counted from.
        let taken = self.code.block(2);
        let other = if self.plan.may_meet_an_offer(branch) { self.code.block(0) } else { runtime };
        self.code.leave_if(is_other, other, &[]);
        self.dequeue_partner(queues, branch.action, node, last);
        self.code.jump(taken, &[node, node]);
        if other != runtime {
            self.code.enter(other);
            let is_world = self.code.compare(kind_and_arity, IntCC::NotEqual, Header::of(Kind::Offer, 0).bits());
            self.code.leave_if(is_world, runtime, &[]);
            self.dequeue_partner(queues, branch.action, node, last);
            let args = self.claim(node, attempt.start);
            self.code.jump(taken, &args);
        }

        let &[partner, source] = self.code.enter(taken) else { unreachable!("it has two parameters") };
        self.fill(partner, 0, message);
        let received =
            (0..branch.arity - message.len()).map(|index| Held::Value(self.slot(source, index), None)).collect();
        self.wake(partner, &mut path);
        self.goto(branch.then, received, path);
    }

    /// The process of an offer, set to the offer's branch, and the base of its message. If the
    /// process has taken another branch already, this goes to `retry`.
    fn claim(&mut self, offer: ir::Value, retry: ir::Block) -> [ir::Value; 2] {
        let claim = self.code.load(offer, offset(field::CLAIM, 0));
        let process = self.code.load(claim, offset(field::VALUES, tag::OBJECT));
        let is_closed = self.code.compare(process, IntCC::Equal, 0);
        self.code.leave_if(is_closed, retry, &[]);
        let closed = self.code.word(0);
        self.code.store(claim, offset(field::VALUES, tag::OBJECT), closed);
        let process = self.code.ins().iadd_imm_s(process, -(tag::OBJECT as i64));

        let index = self.code.ins().uload32(TRUSTED, offer, Header::INDEX as i32);
        let start = self.code.ins().imul_imm_u(index, size_of::<abi::Branch>() as i64);
        let table = self.code.register(offset_of!(Registers, branches));
        let branch = self.code.ins().iadd(table, start);
        let resume = self.code.ins().uload32(TRUSTED, branch, offset_of!(abi::Branch, resume) as i32);
        self.code.ins().istore32(TRUSTED, resume, process, Header::INDEX as i32);
        let slot = self.code.ins().uload32(TRUSTED, branch, offset_of!(abi::Branch, message_slot) as i32);
        let bytes = self.code.ins().imul_imm_u(slot, WORD as i64);
        [process, self.code.ins().iadd(process, bytes)]
    }
}
