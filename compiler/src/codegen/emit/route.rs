//! Where an inline offer looks for partners, and waits. The runtime's `walls::gate` has the terms.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Call, Header, field, gate, port, tag};

use super::body::Body;
use super::builder::{TRUSTED, offset};
use super::operand::Operand;
use super::queues::Queues;
use crate::codegen::flow::Branch;

#[derive(Clone, Copy)]
pub struct Places {
    /// Null if the guard was false. That is all that it tells of a `tau`.
    pub home: Queues,
    /// If the offer may be behind a one-way wall: its nearest gate if it only visits that, or else zero.
    pub visited: Option<ir::Value>,
}

impl Body<'_, '_> {
    /// The places of `branch` behind `wall`, if they can be used without the runtime. One-way gates are left
    /// to that unless it `may_visit`.
    pub(super) fn places(
        &mut self,
        branch: &Branch,
        channel: Operand,
        wall: Option<Operand>,
        may_visit: bool,
        runtime: ir::Block,
    ) -> Places {
        let channel = self.materialise(channel);
        let Some(wall) = wall.filter(|wall| *wall != Operand::ZERO && branch.action != Action::Tau) else {
            return Places { home: Queues { address: channel, tag: tag::CHANNEL }, visited: None };
        };
        let (wall, at_home) = (self.materialise(wall), self.ir.block(1));
        if branch.guard.is_some() {
            let is_disabled = self.ir.compare(channel, IntCC::Equal, 0);
            self.ir.leave_if(is_disabled, at_home, &[channel]);
        }
        let own_queues = self.untagged(channel, tag::CHANNEL);
        let outside = self.ir.compare(wall, IntCC::Equal, 0);
        self.ir.leave_if(outside, at_home, &[own_queues]);

        let look_in_cache = self.ir.block(0);
        self.ir.jump(look_in_cache, &[]);
        self.ir.enter(look_in_cache);
        let cached_wall = self.ir.load(channel, offset(field::CACHED_WALL, tag::CHANNEL));
        let route = self.ir.load(channel, offset(field::CACHED_GATE, tag::CHANNEL));
        let is_two_sided = self.ir.ins().icmp(IntCC::Equal, cached_wall, wall);
        self.ir.leave_if(is_two_sided, at_home, &[route]);

        let wall_data = self.ir.load(channel, offset(field::WALL_DATA, tag::CHANNEL));
        let filter = self.ir.load(wall, offset(field::FILTER, tag::OBJECT));
        let may_be_stopped = self.ir.ins().bor(wall_data, filter);
        if !may_visit {
            self.ir.leave_if(may_be_stopped, runtime, &[]);
            self.ir.jump(at_home, &[own_queues]);
            return Places { home: Queues { address: self.ir.enter(at_home)[0], tag: 0 }, visited: None };
        }
        let passes = self.ir.compare(may_be_stopped, IntCC::Equal, 0);
        self.ir.leave_if(passes, at_home, &[own_queues]);

        let (one_sided, missed, found) = (self.ir.block(0), self.ir.cold_block(0), self.ir.block(2));
        let untagged_wall = self.untagged(wall, tag::OBJECT);
        let is_one_sided = self.ir.ins().icmp(IntCC::Equal, cached_wall, untagged_wall);
        self.ir.branch(is_one_sided, one_sided, missed);
        self.ir.enter(missed);
        self.ir.call(Call::Route, &[wall, channel]);
        self.ir.jump(look_in_cache, &[]);
        self.ir.enter(one_sided);
        self.follow_route(route, branch.action, own_queues, found, runtime);

        let (home, none) = (self.ir.enter(at_home)[0], self.ir.word(0));
        self.ir.jump(found, &[home, none]);
        let params = self.ir.enter(found);
        Places { home: Queues { address: params[0], tag: 0 }, visited: Some(params[1]) }
    }

    /// Goes to `found` with the home and the visited gate, unless an inner gate takes part.
    fn follow_route(
        &mut self,
        route: ir::Value,
        action: Action,
        own_queues: ir::Value,
        found: ir::Block,
        runtime: ir::Block,
    ) {
        let (nearest, none) = (self.ir.load(route, offset(gate::NEAREST, 0)), self.ir.word(0));
        let at_gate = self.ir.block(2);
        let is_stopped = self.gate_has(nearest, if action == Action::Output { port::OUTPUT } else { port::INPUT });
        self.ir.leave_if(is_stopped, at_gate, &[nearest, none]);

        let top = self.top_of(nearest);
        let is_crowded = self.ir.load(top.address, offset(gate::CROWD, top.tag));
        self.ir.leave_if(is_crowded, runtime, &[]);
        let beyond = self.ir.load(route, offset(gate::BEYOND, 0));
        self.ir.leave_if(beyond, at_gate, &[beyond, nearest]);
        self.ir.jump(found, &[own_queues, nearest]);

        let &[home, visited] = self.ir.enter(at_gate) else { unreachable!("it has two parameters") };
        let is_inner = self.gate_has(home, gate::INNER);
        self.ir.leave_if(is_inner, runtime, &[]);
        let home = self.untagged(home, tag::OBJECT);
        self.ir.jump(found, &[home, visited]);
    }

    pub(super) fn top_of(&mut self, visited: ir::Value) -> Queues {
        Queues { address: self.ir.load(visited, offset(gate::TOP, tag::OBJECT)), tag: tag::OBJECT }
    }

    fn gate_has(&mut self, gate: ir::Value, bit: u8) -> ir::Value {
        let place = offset(0, tag::OBJECT) + offset_of!(Header, detail) as i32;
        let detail = self.ir.ins().uload8(I64, TRUSTED, gate, place);
        self.ir.ins().band_imm_u(detail, i64::from(bit))
    }

    pub(super) fn untagged(&mut self, value: ir::Value, tag: u64) -> ir::Value {
        self.ir.ins().iadd_imm_s(value, -(tag as i64))
    }
}
