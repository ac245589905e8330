//! Blocks to Cranelift functions.
//!
//! Every function has the signature `(registers, process, fuel)`, finds its variables in the slots
//! of `process`, and ends in a tail call. A function is made for a block only when some process can
//! stand there; hot functions also inline the blocks that follow.

mod arithmetic;
mod builder;
mod queues;
mod rendezvous;
mod select;
mod step;
mod value;
mod waiting;

use std::collections::VecDeque;

use cranelift_codegen::ir::{self, AbiParam, Signature, types::I64};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::FunctionBuilderContext;
use hopi_runtime::abi::{self, Action, Call};
use rustc_hash::FxHashSet;

use super::flow::{BlockId, Branch, Flow, Local, OfferId, Role, Step};
use super::image::{Image, Tables};
use crate::session::Session;
use builder::IrBuilder;
use step::Body;

/// A function that code refers to. Its [`Symbol::number`] is its place in the module's declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Runtime(Call),
    /// Pushes the process back, and returns to the runtime.
    Leave,
    /// Goes on with the process on top of the stack, if there is fuel.
    Done,
    /// The runtime's way in, with the platform's calling convention.
    Enter,
    /// The functions of blocks, in the order in which they were first needed.
    Block(u32),
}

impl Symbol {
    pub fn number(self) -> u32 {
        let first = Call::ALL.len() as u32;
        match self {
            Symbol::Runtime(call) => call as u32,
            Symbol::Leave => first,
            Symbol::Done => first + 1,
            Symbol::Enter => first + 2,
            Symbol::Block(index) => first + 3 + index,
        }
    }

    pub fn signature(self, platform: CallConv) -> Signature {
        let (convention, params, returns) = match self {
            Symbol::Runtime(call) => (platform, 1 + call.signature().1, 1),
            Symbol::Enter => (platform, 2, 0),
            _ => (CallConv::Tail, 3, 0),
        };
        Signature {
            params: vec![AbiParam::new(I64); params],
            returns: vec![AbiParam::new(I64); returns],
            call_conv: convention,
        }
    }
}

pub struct Function {
    pub symbol: Symbol,
    /// Unique, and telling in a profile.
    pub name: String,
    pub hot: bool,
    pub ir: ir::Function,
}

/// The sites and functions that have been asked for so far.
pub struct Plan<'a> {
    session: &'a Session,
    flow: &'a Flow<'a>,
    tables: Tables<'a>,
    entries: Vec<Option<(u32, Symbol)>>,
    offer_sites: Vec<Option<u32>>,
    unwritten: VecDeque<(Symbol, Option<BlockId>)>,
    block_functions: u32,
    step_bytes: usize,
    /// The direction and the arity of every branch of a sum.
    sum_branches: FxHashSet<(Action, usize)>,
}

/// How a process that stands at a block holds its values.
struct Layout<'a> {
    /// The parameters start at slot 0, and what is kept starts here.
    first_capture: usize,
    captures: &'a [Local],
}

impl<'a> Plan<'a> {
    fn layout(&self, block: BlockId) -> Layout<'a> {
        let flow = self.flow;
        match flow[block].role {
            Role::Plain => Layout { first_capture: flow[block].params.len(), captures: &flow[block].captures },
            Role::Continuation(offer) => {
                Layout { first_capture: flow[offer].message_slots, captures: &flow[offer].captures }
            }
            // The slot after the parameters holds the closure.
            Role::Closure => Layout { first_capture: flow[block].params.len() + 1, captures: &[] },
        }
    }

    /// Whether `branch` should be ready for a partner that waits in a sum, or behind a one-way wall.
    /// Without sorts it would have to check that partner's arity, so it leaves that to the runtime.
    fn may_meet_an_offer(&self, branch: &Branch) -> bool {
        let partner = if branch.action == Action::Output { Action::Input } else { Action::Output };
        !self.flow.checks_kinds && (self.flow.has_one_way_walls || self.sum_branches.contains(&(partner, branch.arity)))
    }

    /// Whether the offer may be a sum, or the partner or the rival of one.
    fn may_affect_a_sum(&self, id: OfferId) -> bool {
        let [only] = &self.flow[id].branches[..] else { return true };
        only.action != Action::Tau
            && [Action::Output, Action::Input].iter().any(|&action| self.sum_branches.contains(&(action, only.arity)))
    }

    /// The site of a block, and its function, which will be written later.
    fn entry(&mut self, block: BlockId) -> (u32, Symbol) {
        if let Some(entry) = self.entries[block.0 as usize] {
            return entry;
        }
        let Layout { first_capture, captures } = self.layout(block);
        let slots = first_capture + captures.len();
        let entry = if matches!(self.flow[block].body, Step::Done) {
            (self.tables.done_site(slots), Symbol::Done)
        } else {
            let function = Symbol::Block(self.block_functions);
            self.block_functions += 1;
            self.unwritten.push_back((function, Some(block)));
            (self.tables.add_site(slots, function), function)
        };
        *self.entries[block.0 as usize].insert(entry)
    }
}

/// Its place in [`abi::Registers::countdowns`].
fn countdown_of(offer: OfferId) -> u32 {
    offer.0 % abi::COUNTDOWNS as u32
}

/// Yields the functions of a program, in the order of their symbols.
pub struct Emitter<'a> {
    plan: Plan<'a>,
    target: TargetFrontendConfig,
    context: FunctionBuilderContext,
    main: u32,
}

impl<'a> Emitter<'a> {
    pub fn new(session: &'a Session, flow: &'a Flow<'a>, target: TargetFrontendConfig) -> Self {
        let sums = flow.offers.iter().filter(|offer| offer.branches.len() > 1);
        let mut plan = Plan {
            session,
            flow,
            tables: Tables::new(session),
            entries: vec![None; flow.blocks.len()],
            offer_sites: vec![None; flow.offers.len()],
            unwritten: [Symbol::Leave, Symbol::Done, Symbol::Enter].map(|symbol| (symbol, None)).into(),
            block_functions: 0,
            step_bytes: 0,
            sum_branches: sums.flat_map(|offer| &offer.branches).map(|branch| (branch.action, branch.arity)).collect(),
        };
        let (main, _) = plan.entry(Flow::MAIN);
        Emitter { plan, target, context: FunctionBuilderContext::new(), main }
    }

    /// To be called when every function has been taken.
    pub fn image(self, frame_bytes: u32) -> Image {
        let Plan { flow, tables, step_bytes, .. } = self.plan;
        // A function that tests the fuel may call one that does not. The runtime pushes up to two
        // processes for one step, and `Leave` one.
        tables.finish(self.main, &flow.globals, flow.has_walls, 2 * step_bytes + 3 * abi::WORD, frame_bytes)
    }
}

impl Iterator for Emitter<'_> {
    type Item = Function;

    fn next(&mut self) -> Option<Function> {
        let (symbol, block) = self.plan.unwritten.pop_front()?;
        let (flow, session) = (self.plan.flow, self.plan.session);
        let name = ir::UserFuncName::user(0, symbol.number());
        let mut ir = ir::Function::with_name_signature(name, symbol.signature(self.target.default_call_conv));
        let mut code = IrBuilder::new(&mut ir, &mut self.context, self.target);
        let Some(block) = block else {
            let name = code.write_stub(symbol).to_owned();
            code.finish();
            return Some(Function { symbol, name, hot: true, ir });
        };
        Body::write(code, &mut self.plan, block);
        let name = format!("{}.{}", session.text(flow[block].owner), block.0);
        Some(Function { symbol, name, hot: flow[block].hot, ir })
    }
}
