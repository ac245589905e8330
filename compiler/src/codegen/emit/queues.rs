//! Finding the queues of a channel, and the runtime's `Queue` operations inline.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, WORD, field, tag};

use super::code::offset;
use super::step::Body;
use super::value::Held;

pub const NEXT: i32 = (field::NEXT * WORD) as i32;

/// A channel or a gate.
#[derive(Clone, Copy)]
pub struct Queues {
    pub address: ir::Value,
    tag: u64,
}

impl Queues {
    fn offset(self, action: Action) -> i32 {
        offset(if action == Action::Output { field::SENDERS } else { field::RECEIVERS }, self.tag)
    }

    pub fn partners_offset(self, action: Action) -> i32 {
        self.offset(if action == Action::Output { Action::Input } else { Action::Output })
    }
}

impl Body<'_, '_> {
    /// The queues for offers behind `wall`, if they can be found without the runtime. A `guarded`
    /// channel may be zero, and then so is the address.
    pub(super) fn queues(&mut self, channel: Held, guarded: bool, wall: Option<Held>, runtime: ir::Block) -> Queues {
        let channel = self.materialise(channel);
        let Some(wall) = wall.filter(|wall| *wall != Held::Constant(0)) else {
            return Queues { address: channel, tag: tag::CHANNEL };
        };
        let (wall, found) = (self.materialise(wall), self.code.block(1));
        if guarded {
            let is_disabled = self.code.compare(channel, IntCC::Equal, 0);
            self.code.leave_if(is_disabled, found, &[channel]);
        }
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
        Queues { address: self.code.enter(found)[0], tag: 0 }
    }

    /// Removes `first` from the queue of partners for `action`, which ends in `last`.
    pub(super) fn dequeue_partner(&mut self, queues: Queues, action: Action, first: ir::Value, last: ir::Value) {
        let (only, several, removed) = (self.code.block(0), self.code.block(0), self.code.block(0));
        let is_only = self.code.ins().icmp(IntCC::Equal, first, last);
        self.code.branch(is_only, only, several);
        self.code.enter(several);
        let second = self.code.load(first, NEXT);
        self.code.store(last, NEXT, second);
        self.code.jump(removed, &[]);
        self.code.enter(only);
        let empty = self.code.word(0);
        self.code.store(queues.address, queues.partners_offset(action), empty);
        self.code.jump(removed, &[]);
        self.code.enter(removed);
    }

    pub(super) fn enqueue(&mut self, queues: Queues, action: Action, node: ir::Value) {
        let (first, behind, linked) = (self.code.block(0), self.code.block(0), self.code.block(0));
        let last = self.code.load(queues.address, queues.offset(action));
        self.code.store(queues.address, queues.offset(action), node);
        self.code.branch(last, behind, first);
        self.code.enter(behind);
        let oldest = self.code.load(last, NEXT);
        self.code.store(node, NEXT, oldest);
        self.code.store(last, NEXT, node);
        self.code.jump(linked, &[]);
        self.code.enter(first);
        self.code.store(node, NEXT, node);
        self.code.jump(linked, &[]);
        self.code.enter(linked);
    }
}
