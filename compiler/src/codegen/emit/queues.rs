//! The runtime's `Queue` operations inline.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Header, WORD, field};

use super::body::Body;
use super::builder::{TRUSTED, offset};
use crate::codegen::flow::Branch;

const NEXT: i32 = (field::NEXT * WORD) as i32;

/// The first two bytes of an offer in a queue, with a message as long as that of `branch`.
pub fn offer_node(branch: &Branch) -> u64 {
    Header::offer(0, branch.arity, false).bits()
}

/// The same, of a process that waits directly.
pub fn direct_waiter(branch: &Branch) -> u64 {
    Header::waiting(branch.arity as u8).bits()
}

/// A channel or a gate.
#[derive(Clone, Copy)]
pub struct Queues {
    pub address: ir::Value,
    pub tag: u64,
}

impl Queues {
    fn offset(self, action: Action) -> i32 {
        offset(if action == Action::Output { field::SENDERS } else { field::RECEIVERS }, self.tag)
    }

    fn partners_offset(self, action: Action) -> i32 {
        self.offset(action.opposite())
    }
}

impl Body<'_, '_> {
    /// The last node of the queue where an offer for `action` would wait, or zero.
    pub(super) fn last_waiter(&mut self, queues: Queues, action: Action) -> ir::Value {
        self.ir.load(queues.address, queues.offset(action))
    }

    pub(super) fn last_partner(&mut self, queues: Queues, action: Action) -> ir::Value {
        self.last_waiter(queues, action.opposite())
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
        let last = self.last_waiter(queues, action);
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
