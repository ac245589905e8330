//! Finding the queues of a channel, and the runtime's `Queue` operations inline.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Header, Kind, WORD, field, tag};

use super::body::Body;
use super::builder::{TRUSTED, offset};
use super::operand::Operand;
use crate::codegen::flow::Branch;

const NEXT: i32 = (field::NEXT * WORD) as i32;

/// The first two bytes of an offer in a queue.
pub const OFFER_NODE: u64 = Header::of(Kind::Offer, 0).bits();

/// The first two bytes of a process that waits directly, with a message as long as that of `branch`.
pub fn direct_waiter(branch: &Branch) -> u64 {
    Header::waiting(branch.arity as u8).bits()
}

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
        self.offset(action.opposite())
    }
}

impl Body<'_, '_> {
    /// The queues for offers behind `wall`, if they can be found without the runtime. A `guarded`
    /// channel may be zero, and then so is the address.
    pub(super) fn queues(
        &mut self,
        channel: Operand,
        guarded: bool,
        wall: Option<Operand>,
        runtime: ir::Block,
    ) -> Queues {
        let channel = self.materialise(channel);
        let Some(wall) = wall.filter(|wall| *wall != Operand::ZERO) else {
            return Queues { address: channel, tag: tag::CHANNEL };
        };
        let (wall, found) = (self.materialise(wall), self.ir.block(1));
        if guarded {
            let is_disabled = self.ir.compare(channel, IntCC::Equal, 0);
            self.ir.leave_if(is_disabled, found, &[channel]);
        }
        let own_queues = self.ir.ins().iadd_imm_s(channel, -(tag::CHANNEL as i64));
        let outside = self.ir.compare(wall, IntCC::Equal, 0);
        self.ir.leave_if(outside, found, &[own_queues]);

        let cached_wall = self.ir.load(channel, offset(field::CACHED_WALL, tag::CHANNEL));
        let cached_gate = self.ir.load(channel, offset(field::CACHED_GATE, tag::CHANNEL));
        let is_cached = self.ir.ins().icmp(IntCC::Equal, cached_wall, wall);
        self.ir.leave_if(is_cached, found, &[cached_gate]);

        let wall_data = self.ir.load(channel, offset(field::WALL_DATA, tag::CHANNEL));
        let filter = self.ir.load(wall, offset(field::FILTER, tag::OBJECT));
        let may_be_stopped = self.ir.ins().bor(wall_data, filter);
        self.ir.leave_if(may_be_stopped, runtime, &[]);
        self.ir.jump(found, &[own_queues]);
        Queues { address: self.ir.enter(found)[0], tag: 0 }
    }

    /// The first node of the queue that ends in `last`, and its first two bytes: its kind and arity.
    pub(super) fn first_node(&mut self, last: ir::Value) -> (ir::Value, ir::Value) {
        let first = self.ir.load(last, NEXT);
        (first, self.ir.ins().uload16(I64, TRUSTED, first, 0))
    }

    /// Removes `first` from the queue of partners for `action`, which ends in `last`.
    pub(super) fn dequeue_partner(&mut self, queues: Queues, action: Action, first: ir::Value, last: ir::Value) {
        let (only, several, removed) = (self.ir.block(0), self.ir.block(0), self.ir.block(0));
        let is_only = self.ir.ins().icmp(IntCC::Equal, first, last);
        self.ir.branch(is_only, only, several);
        self.ir.enter(several);
        let second = self.ir.load(first, NEXT);
        self.ir.store(last, NEXT, second);
        self.ir.jump(removed, &[]);
        self.ir.enter(only);
        let empty = self.ir.word(0);
        self.ir.store(queues.address, queues.partners_offset(action), empty);
        self.ir.jump(removed, &[]);
        self.ir.enter(removed);
    }

    pub(super) fn enqueue(&mut self, queues: Queues, action: Action, node: ir::Value) {
        let (first, behind, linked) = (self.ir.block(0), self.ir.block(0), self.ir.block(0));
        let last = self.ir.load(queues.address, queues.offset(action));
        self.ir.store(queues.address, queues.offset(action), node);
        self.ir.branch(last, behind, first);
        self.ir.enter(behind);
        let oldest = self.ir.load(last, NEXT);
        self.ir.store(node, NEXT, oldest);
        self.ir.store(last, NEXT, node);
        self.ir.jump(linked, &[]);
        self.ir.enter(first);
        self.ir.store(node, NEXT, node);
        self.ir.jump(linked, &[]);
        self.ir.enter(linked);
    }
}
