//! Saving a process in a record, and handing an offer to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{self, Action, Header, Kind, NONE, Site, field, tag};

use super::builder::{TRUSTED, offset};
use super::rendezvous::MAX_INLINE_BRANCHES;
use super::step::{Body, Fuel, Path};
use super::value::{MAX_IN_REGISTERS, Operand};
use super::{Layout, Plan, Symbol, countdown_of};
use crate::codegen::flow::{BlockId, Branch, OfferId};

/// A branch with its channel and message evaluated. The channel is zero if the guard was false.
#[derive(Clone)]
pub struct EvaluatedBranch {
    pub channel: Operand,
    pub message: Vec<Operand>,
}

const ZERO: Operand = Operand::Constant(0);

impl Body<'_, '_> {
    /// The slots of a process that stands at `block`, of which `first` are given.
    pub(super) fn slots_at(&self, block: BlockId, mut first: Vec<Operand>, path: &Path) -> Vec<Operand> {
        let Layout { first_capture, captures } = self.plan.layout(block);
        // The collector reads the slots of a message that has not come yet.
        first.resize(first_capture, ZERO);
        first.extend(captures.iter().map(|local| path.locals[local]));
        first
    }

    /// A record with these slots: the process's own if it has one that is large enough. This must
    /// be the last thing that the path does with its variables. Without a `site`, the caller sets it.
    pub(super) fn save(&mut self, site: Option<u32>, slots: &[Operand], path: &mut Path) -> ir::Value {
        let own = self.ir.process;
        let reusable = path.resume_parent.is_none();
        let fits = reusable && slots.len() <= self.capacity;

        if !reusable || (!fits && !self.hot) || slots.len() > MAX_IN_REGISTERS {
            let record = self.new_record(site.unwrap_or(0), slots.len(), path);
            self.fill(record, 0, slots);
            return record;
        }

        let changed = slots.iter().enumerate().filter(|&(index, operand)| !(fits && *operand == Operand::Slot(index)));
        // Slots may move, so all are read before any is written.
        let values = Vec::from_iter(changed.map(|(index, &operand)| (index, self.materialise(operand))));
        let record = if fits { own } else { self.own_or_new_record(slots.len(), path) };
        values.into_iter().for_each(|(index, value)| self.ir.store(record, offset(field::SLOTS + index, 0), value));
        if let Some(site) = site {
            let site = self.ir.word(site.into());
            self.ir.ins().istore32(TRUSTED, site, record, Header::INDEX as i32);
        }
        record
    }

    fn new_record(&mut self, site: u32, slots: usize, path: &mut Path) -> ir::Value {
        let record = self.allocate(field::SLOTS + slots, path);
        let header = self
            .ir
            .word(Header { extent: slots.min(u16::MAX.into()) as u16, ..Header::of(Kind::Process, site) }.bits());
        self.ir.store(record, 0, header);
        record
    }

    /// A record that was large enough on an earlier round of a loop still is.
    fn own_or_new_record(&mut self, slots: usize, path: &mut Path) -> ir::Value {
        let (own, fuel, chosen) = (self.ir.process, self.fuel(path), self.ir.block(2));
        let capacity = self.ir.ins().uload16(I64, TRUSTED, own, Header::EXTENT as i32);
        let fits = self.ir.compare(capacity, IntCC::UnsignedGreaterThanOrEqual, slots as u64);
        self.ir.leave_if(fits, chosen, &[own, fuel]);
        let (record, fuel) = (self.new_record(0, slots, path), self.fuel(path));
        self.ir.jump(chosen, &[record, fuel]);
        let params = self.ir.enter(chosen);
        path.fuel = Fuel::of(params[1]);
        params[0]
    }

    pub(super) fn offer(&mut self, id: OfferId, mut path: Path) {
        let offer = &self.plan.flow[id];
        if offer.branches.len() > MAX_INLINE_BRANCHES {
            return self.wide_offer(id, path);
        }
        let operands = Vec::from_iter(offer.branches.iter().map(|branch| self.evaluate_branch(branch, &mut path)));
        let wall = offer.wall.map(|wall| self.local(wall, &path));
        self.try_rendezvous(id, &operands, wall, &path);
        let (_, process) = self.save_offer(id, &operands, wall, &mut path);
        self.run(process, Some(Symbol::Leave), path);
    }

    /// The site of the offer, and a record for it. The order of the slots is that of [`Plan::offer_site`].
    pub(super) fn save_offer(
        &mut self,
        id: OfferId,
        operands: &[EvaluatedBranch],
        wall: Option<Operand>,
        path: &mut Path,
    ) -> (u32, ir::Value) {
        let lone_message = if let [only] = operands { only.message.clone() } else { Vec::new() };
        let mut slots = self.slots_at(self.plan.flow[id].branches[0].then, lone_message, path);
        slots.extend(wall);
        for EvaluatedBranch { channel, message } in operands {
            slots.push(*channel);
            slots.extend(message.iter().filter(|_| operands.len() > 1));
        }
        let site = self.plan.offer_site(id);
        (site, self.save(Some(site), &slots, path))
    }

    /// Stores each branch as soon as it is evaluated, or thousands of values could be alive at once.
    fn wide_offer(&mut self, id: OfferId, mut path: Path) {
        let offer = &self.plan.flow[id];
        let mut slots = self.slots_at(offer.branches[0].then, Vec::new(), &path);
        slots.extend(offer.wall.map(|wall| self.local(wall, &path)));
        let (site, mut next) = (self.plan.offer_site(id), slots.len());
        let size = next + offer.branches.iter().map(|branch| 1 + branch.message.len()).sum::<usize>();
        let process = self.new_record(site, size, &mut path);
        self.fill(process, 0, &slots);
        for branch in &offer.branches {
            let EvaluatedBranch { channel, message } = self.evaluate_branch(branch, &mut path);
            self.fill(process, next, &[&[channel], &message[..]].concat());
            next += 1 + message.len();
        }
        self.run(process, Some(Symbol::Leave), path);
    }

    pub(super) fn fill(&mut self, record: ir::Value, first: usize, slots: &[Operand]) {
        for (index, &operand) in (first..).zip(slots) {
            let value = self.materialise(operand);
            self.ir.store(record, offset(field::SLOTS + index, 0), value);
        }
    }

    fn evaluate_branch(&mut self, branch: &Branch, path: &mut Path) -> EvaluatedBranch {
        let Some(guard) = &branch.guard else { return self.evaluate_prefix(branch, path) };
        let (enabled, disabled) = (self.ir.block(0), self.ir.block(0));
        let both = self.ir.block(2 + branch.message.len());
        let truth = self.truth(guard, path);
        self.ir.branch(truth, enabled, disabled);
        let otherwise = path.fuel;

        self.ir.enter(enabled);
        let EvaluatedBranch { channel, message } = self.evaluate_prefix(branch, path);
        let mut values = vec![self.fuel(path), self.materialise(channel)];
        values.extend(message.into_iter().map(|operand| self.materialise(operand)));
        self.ir.jump(both, &values);

        self.ir.enter(disabled);
        values.fill(self.ir.word(0));
        values[0] = otherwise.read(&mut self.ir);
        self.ir.jump(both, &values);

        let params = self.ir.enter(both);
        path.fuel = Fuel::of(params[0]);
        EvaluatedBranch {
            channel: Operand::Value(params[1], None),
            message: params[2..].iter().map(|&value| Operand::Value(value, None)).collect(),
        }
    }

    fn evaluate_prefix(&mut self, branch: &Branch, path: &mut Path) -> EvaluatedBranch {
        let channel = self.evaluate(&branch.channel, path);
        if branch.action != Action::Tau {
            self.require(channel, tag::CHANNEL, branch.channel.span);
        }
        EvaluatedBranch { channel, message: self.evaluate_all(branch.message, path) }
    }
}

impl Plan<'_> {
    /// The site of a process that has yet to make an offer. After the slots of its continuations
    /// come the wall, and each branch's channel, with its message if there are several branches.
    fn offer_site(&mut self, id: OfferId) -> u32 {
        if let Some(site) = self.offer_sites[id.0 as usize] {
            return site;
        }
        let offer = &self.flow[id];
        let mut slots = (offer.message_slots + offer.captures.len()) as u32;
        let mut take = |count: usize| {
            slots += count as u32;
            slots - count as u32
        };
        let wall_slot = offer.wall.map_or(NONE, |_| take(1));
        let branches = Vec::from_iter(offer.branches.iter().map(|branch| abi::Branch {
            action: branch.action,
            arity: branch.arity as u32,
            channel_slot: take(1),
            message_slot: if offer.branches.len() == 1 { 0 } else { take(branch.message.len()) },
            resume: self.entry(branch.then).0,
            location: self.tables.location(branch.span),
        }));
        // Behind one-way walls, the runtime has several queues to be fair to, even without sums.
        let countdown = if self.may_affect_a_sum(id) || self.flow.has_one_way_walls { countdown_of(id) } else { NONE };
        let site = Site { slots, wall_slot, replicated: offer.replicated.into(), countdown, ..Site::EMPTY };
        *self.offer_sites[id.0 as usize].insert(self.tables.add_offer(site, branches))
    }
}
