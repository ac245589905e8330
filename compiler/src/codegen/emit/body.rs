//! The state of the function that is being written. Whatever allocates or pushes goes through here,
//! so that it is charged both to the path's fuel and to the function's bound.

use cranelift_codegen::ir;
use hopi_runtime::abi::{WORD, field, fuel};
use rustc_hash::FxHashMap;

use super::builder::{IrBuilder, offset};
use super::fuel::Fuel;
use super::operand::Operand;
use super::plan::Plan;
use crate::codegen::flow::{BlockId, Local, ScopeId};

/// The total size of the blocks that a function which is not hot may inline.
const COLD_ALLOWANCE: usize = 32;

/// What only a direct function has.
pub struct Direct {
    pub results: usize,
    /// The constants for the fuel that a call holds back. They are known when all the function has been written.
    pub deposits: Vec<ir::Value>,
}

/// One function being written.
pub struct Body<'a, 'f> {
    pub ir: IrBuilder<'f>,
    pub plan: &'f mut Plan<'a>,
    pub hot: bool,
    /// How many slots the process is known to have.
    pub capacity: usize,
    /// While values are computed that may not be needed: where to go instead of reporting a fault.
    pub on_fault: Option<ir::Block>,
    /// The total size of the blocks that it may still inline.
    pub allowance: usize,
    /// All that the function allocates and pushes, on all its paths together.
    pub bytes: usize,
    pub direct: Option<Direct>,
}

/// What is known on one path through the function.
#[derive(Clone)]
pub struct Path {
    pub locals: FxHashMap<Local, Operand>,
    pub scope: ScopeId,
    /// Whether it has been found that offers need not go through the runtime.
    pub on_fast_path: bool,
    /// Where to go when the process stops, if it is a new one that the function is starting.
    /// Otherwise it is the function's own, and may reuse that record.
    pub resume_parent: Option<ir::Block>,
    pub fuel: Fuel,
    /// A variable that the last test has shown to be a multiple of two to this power.
    pub multiple: Option<(Local, u32)>,
    /// The process to run next. If this one stops soon, it is never pushed.
    pub woken: Option<Woken>,
    /// The blocks entered, each with its loop header if it has one.
    pub entered_blocks: Vec<(BlockId, Option<ir::Block>)>,
    /// In a direct function that is inlined in its caller: where to go instead of returning.
    pub exits: Option<Exits>,
}

/// The ways on from a direct call. Each takes the fuel, and then the answer or the suspension.
#[derive(Clone)]
pub struct Exits {
    pub answers: Vec<ir::Block>,
    pub suspended: ir::Block,
}

impl Path {
    pub fn start(scope: ScopeId, fuel: ir::Value) -> Path {
        Path {
            locals: FxHashMap::default(),
            scope,
            on_fast_path: false,
            resume_parent: None,
            fuel: Fuel::of(fuel),
            multiple: None,
            woken: None,
            entered_blocks: Vec::new(),
            exits: None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Woken {
    pub process: ir::Value,
    /// Whether it may turn out to have nothing left to do.
    pub may_be_done: bool,
}

impl<'a, 'f> Body<'a, 'f> {
    pub fn new(ir: IrBuilder<'f>, plan: &'f mut Plan<'a>, block: BlockId, capacity: usize) -> Self {
        let hot = plan.flow[block].hot;
        let allowance = if hot { plan.flow.inline_allowance } else { COLD_ALLOWANCE };
        Body { ir, plan, hot, capacity, on_fault: None, allowance, bytes: 0, direct: None }
    }

    pub fn finish(self) {
        self.plan.step_bytes = self.plan.step_bytes.max(self.bytes);
        self.ir.finish();
    }

    /// The fuel that is left.
    pub fn fuel(&mut self, path: &mut Path) -> ir::Value {
        let left = path.fuel.read(&mut self.ir);
        path.fuel = Fuel::of(left);
        left
    }

    /// Room for an object of so many words, untagged.
    pub fn allocate(&mut self, words: usize, path: &mut Path) -> ir::Value {
        self.bytes += words * WORD;
        path.fuel.burn(fuel::bytes(words * WORD));
        self.ir.allocate(words * WORD)
    }

    pub fn push_woken(&mut self, path: &mut Path) {
        let Some(Woken { process, may_be_done }) = path.woken.take() else { return };
        self.bytes += WORD;
        path.fuel.burn(fuel::PUSH);
        if may_be_done { self.ir.push_unless_done(process) } else { self.ir.push(process) }
    }

    /// Makes a partner the process to run next.
    pub fn wake(&mut self, partner: ir::Value, path: &mut Path) {
        self.push_woken(path);
        path.woken = Some(Woken { process: partner, may_be_done: true });
    }

    pub fn slot(&mut self, process: ir::Value, slot: usize) -> ir::Value {
        self.ir.load(process, offset(field::SLOTS + slot, 0))
    }
}
