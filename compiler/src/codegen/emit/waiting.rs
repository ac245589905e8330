//! Saving a process in a record, and handing an offer to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Header, field, tag};

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::fuel::Fuel;
use super::operand::{EvaluatedBranch, Operand};
use super::plan::Layout;
use super::value::MAX_IN_REGISTERS;
use crate::codegen::flow::{BlockId, Branch, MAX_INLINE_SUM, MAX_NARROW_SUM, OfferId};
use crate::codegen::symbol::Symbol;

impl Body<'_, '_> {
    /// The slots of a process that stands at `block`, of which `first` are given.
    fn slots_at(&self, block: BlockId, mut first: Vec<Operand>, path: &Path) -> Vec<Operand> {
        let Layout { first_capture, captures } = self.plan.layout(block);
        // The collector reads the slots of a message that has not come yet.
        first.resize(first_capture, Operand::ZERO);
        first.extend(captures.iter().map(|local| path.locals[local]));
        first
    }

    /// A record for the path's process, standing at `block` with these arguments.
    pub(super) fn save_at(&mut self, block: BlockId, args: Vec<Operand>, path: &mut Path) -> ir::Value {
        let ((site, _), slots) = (self.plan.entry(block), self.slots_at(block, args, path));
        self.save(Some(site), &slots, path)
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
            self.ir.set_site(record, site);
        }
        record
    }

    fn new_record(&mut self, site: u32, slots: usize, path: &mut Path) -> ir::Value {
        let record = self.allocate(field::SLOTS + slots, path);
        let header = self.ir.word(Header::process(site, slots).bits());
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
        let sent = offer.branches.iter().map(|branch| branch.message.len()).sum::<usize>();
        let widest = if self.hot && sent <= MAX_IN_REGISTERS { MAX_INLINE_SUM } else { MAX_NARROW_SUM };
        if offer.branches.len() > widest {
            return self.wide_offer(id, path);
        }
        let evaluated = Vec::from_iter(offer.branches.iter().map(|branch| self.evaluate_branch(branch, &mut path)));
        let wall = offer.wall.map(|wall| self.local(wall, &path));
        self.try_rendezvous(id, &evaluated, wall, &path);
        let (_, process) = self.save_offer(id, &evaluated, wall, &mut path);
        self.run(process, Some(Symbol::Leave), path);
    }

    /// The site of the offer, and a record for it. The order of the slots is that of `Plan::offer_site`.
    pub(super) fn save_offer(
        &mut self,
        id: OfferId,
        evaluated: &[EvaluatedBranch],
        wall: Option<Operand>,
        path: &mut Path,
    ) -> (u32, ir::Value) {
        let lone_message = if let [only] = evaluated { only.message.clone() } else { Vec::new() };
        let mut slots = self.slots_at(self.plan.flow[id].branches[0].then, lone_message, path);
        slots.extend(wall);
        for EvaluatedBranch { channel, message } in evaluated {
            slots.push(*channel);
            slots.extend(message.iter().filter(|_| evaluated.len() > 1));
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
        let channel = match branch.action {
            Action::Tau => self.evaluate(&branch.channel, path),
            _ => self.evaluate_as(&branch.channel, tag::CHANNEL, path),
        };
        EvaluatedBranch { channel, message: self.evaluate_all(branch.message, path) }
    }
}
