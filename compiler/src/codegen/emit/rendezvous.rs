//! The inline rendezvous: an offer meets a process that waits with a lone prefix, or waits so itself.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Header, Kind, Registers, field, fuel, tag};

use super::code::{TRUSTED, offset};
use super::step::{Body, Path};
use super::value::Held;
use super::waiting::Operands;
use crate::codegen::flow::{Branch, OfferId};

const MAX_INLINE_ARITY: usize = 16;
pub const MAX_INLINE_BRANCHES: usize = 4;
/// Five modulo eight, which gives the longest period.
const DICE_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A channel or a gate: the pointer, and its tag.
#[derive(Clone, Copy)]
struct Queues(ir::Value, u64);

impl Queues {
    fn offset(self, action: Action) -> i32 {
        offset(if action == Action::Output { field::SENDERS } else { field::RECEIVERS }, self.1)
    }

    fn partners_offset(self, action: Action) -> i32 {
        self.offset(if action == Action::Output { Action::Input } else { Action::Output })
    }
}

const NEXT: i32 = (field::NEXT * hopi_runtime::abi::WORD) as i32;

impl Body<'_, '_> {
    /// Handles what it can of an offer, and continues where the runtime must take over.
    pub(super) fn try_rendezvous(&mut self, id: OfferId, operands: &[Operands], wall: Option<Held>, path: &Path) {
        let branches = &self.plan.flow[id].branches;
        let is_simple = |branch: &Branch| branch.action != Action::Tau && branch.arity <= MAX_INLINE_ARITY;
        if !self.hot || !branches.iter().all(is_simple) {
            return;
        }
        // A sum that finds no partner waits through the runtime, which is usual enough.
        let runtime = if branches.len() == 1 { self.code.cold_block(0) } else { self.code.block(0) };
        let mut path = path.clone();
        if !std::mem::replace(&mut path.carefree, true) {
            let careful = self.code.register(offset_of!(Registers, careful));
            self.code.leave_if(careful, runtime, &[]);
        }
        path.tank.burn(fuel::OFFER);
        match (&branches[..], operands) {
            ([branch], [operands]) if branch.guard.is_none() => self.lone_prefix(branch, operands, wall, runtime, path),
            _ => self.poll(branches, operands, wall, runtime, path),
        }
        self.code.enter(runtime);
    }

    fn lone_prefix(
        &mut self,
        branch: &Branch,
        operands: &Operands,
        wall: Option<Held>,
        runtime: ir::Block,
        mut path: Path,
    ) {
        let queues = self.queues(operands.channel, wall, runtime);
        let (found, alone) = (self.code.block(0), self.code.block(0));
        let last = self.code.load(queues.0, queues.partners_offset(branch.action));
        self.code.branch(last, found, alone);
        self.code.enter(found);
        self.meet(branch, operands, queues, last, runtime, path.clone());

        self.code.enter(alone);
        let (site, _) = self.plan.entry(branch.then);
        let slots = self.slots_at(branch.then, operands.message.clone(), &path);
        let process = self.save(Some(site), &slots, &mut path);
        let arity = self.code.word(branch.arity as u64);
        self.code.ins().istore8(TRUSTED, arity, process, Header::DETAIL as i32);
        self.enqueue(queues, branch.action, process);
        self.stop(path);
    }

    /// Looks for a partner on each branch, starting at a random one so that none is passed over for ever.
    fn poll(&mut self, branches: &[Branch], operands: &[Operands], wall: Option<Held>, runtime: ir::Block, path: Path) {
        let count = branches.len();
        // The branches are tried in a chain that has all but the last twice, so it can be joined anywhere.
        let tries = Vec::from_iter((0..2 * count - 1).map(|_| self.code.block(0)));
        let meetings = Vec::from_iter(branches.iter().map(|_| self.code.block(2)));
        let dice = self.code.register(offset_of!(Registers, dice));
        let dice = self.code.ins().imul_imm_u(dice, DICE_MULTIPLIER as i64);
        self.code.set_register(offset_of!(Registers, dice), dice);
        for (start, &block) in tries.iter().enumerate().take(count).skip(1) {
            let chosen = self.code.compare(dice, IntCC::UnsignedLessThan, u64::MAX / count as u64 * start as u64);
            self.code.leave_if(chosen, block, &[]);
        }
        self.code.jump(tries[0], &[]);

        let mut tag = 0;
        for (position, &block) in tries.iter().enumerate() {
            let (index, next) = (position % count, tries.get(position + 1).copied().unwrap_or(runtime));
            self.code.enter(block);
            if branches[index].guard.is_some() {
                let channel = self.materialise(operands[index].channel);
                let disabled = self.code.compare(channel, IntCC::Equal, 0);
                self.code.leave_if(disabled, next, &[]);
            }
            let queues = self.queues(operands[index].channel, wall, runtime);
            let last = self.code.load(queues.0, queues.partners_offset(branches[index].action));
            self.code.leave_if(last, meetings[index], &[queues.0, last]);
            self.code.jump(next, &[]);
            tag = queues.1;
        }
        for ((branch, operands), meeting) in branches.iter().zip(operands).zip(meetings) {
            let &[queues, last] = self.code.enter(meeting) else { unreachable!("it has two parameters") };
            self.meet(branch, operands, Queues(queues, tag), last, runtime, path.clone());
        }
    }

    /// The queues for offers behind `wall`, if they can be found without the runtime.
    fn queues(&mut self, channel: Held, wall: Option<Held>, runtime: ir::Block) -> Queues {
        let channel = self.materialise(channel);
        let Some(wall) = wall.filter(|wall| *wall != Held::Constant(0)) else { return Queues(channel, tag::CHANNEL) };
        let (wall, found) = (self.materialise(wall), self.code.block(1));
        let own_queues = self.code.ins().iadd_imm_s(channel, -(tag::CHANNEL as i64));
        let outside = self.code.compare(wall, IntCC::Equal, 0);
        self.code.leave_if(outside, found, &[own_queues]);

        let cached_wall = self.code.load(channel, offset(field::CACHED_WALL, tag::CHANNEL));
        let cached_gate = self.code.load(channel, offset(field::CACHED_GATE, tag::CHANNEL));
        let is_cached = self.code.ins().icmp(IntCC::Equal, cached_wall, wall);
        self.code.leave_if(is_cached, found, &[cached_gate]);

        let ledger = self.code.load(channel, offset(field::LEDGER, tag::CHANNEL));
        let filter = self.code.load(wall, offset(field::FILTER, tag::OBJECT));
        let may_be_stopped = self.code.ins().bor(ledger, filter);
        self.code.leave_if(may_be_stopped, runtime, &[]);
        self.code.jump(found, &[own_queues]);
        Queues(self.code.enter(found)[0], 0)
    }

    /// Takes the first of the queue that ends in `last`, passes the message, and goes on.
    fn meet(
        &mut self,
        branch: &Branch,
        operands: &Operands,
        queues: Queues,
        last: ir::Value,
        runtime: ir::Block,
        mut path: Path,
    ) {
        let partner = self.code.load(last, NEXT);
        let plain = Header { detail: branch.arity as u8, ..Header::of(Kind::Process, 0) };
        let kind_and_arity = self.code.ins().uload16(I64, TRUSTED, partner, 0);
        let is_other = self.code.compare(kind_and_arity, IntCC::NotEqual, plain.bits());
        self.code.leave_if(is_other, runtime, &[]);

        let (only, several, taken) = (self.code.block(0), self.code.block(0), self.code.block(0));
        let is_only = self.code.ins().icmp(IntCC::Equal, partner, last);
        self.code.branch(is_only, only, several);
        self.code.enter(several);
        let second = self.code.load(partner, NEXT);
        self.code.store(last, NEXT, second);
        self.code.jump(taken, &[]);
        self.code.enter(only);
        let empty = self.code.word(0);
        self.code.store(queues.0, queues.partners_offset(branch.action), empty);
        self.code.jump(taken, &[]);
        self.code.enter(taken);

        for (index, &held) in operands.message.iter().enumerate() {
            let value = self.materialise(held);
            self.code.store(partner, offset(field::SLOTS + index, 0), value);
        }
        let received = (0..branch.arity - operands.message.len())
            .map(|index| Held::Value(self.slot(partner, index), None))
            .collect();
        self.wake(partner, &mut path);
        self.goto(branch.then, received, path);
    }

    fn enqueue(&mut self, queues: Queues, action: Action, process: ir::Value) {
        let (first, behind, linked) = (self.code.block(0), self.code.block(0), self.code.block(0));
        let last = self.code.load(queues.0, queues.offset(action));
        self.code.store(queues.0, queues.offset(action), process);
        self.code.branch(last, behind, first);
        self.code.enter(behind);
        let oldest = self.code.load(last, NEXT);
        self.code.store(process, NEXT, oldest);
        self.code.store(last, NEXT, process);
        self.code.jump(linked, &[]);
        self.code.enter(first);
        self.code.store(process, NEXT, process);
        self.code.jump(linked, &[]);
        self.code.enter(linked);
    }
}
