//! Blocks to Cranelift functions.
//!
//! Every function has the signature `(registers, process, fuel)`, finds its variables in the slots
//! of `process`, and ends in a tail call. A function is made for a block only when some process can
//! stand there; hot functions also inline the blocks that follow.

mod apply;
mod arithmetic;
mod body;
mod builder;
mod builtin;
mod choice;
mod compare;
mod condition;
mod constants;
mod data;
mod direct;
mod fuel;
mod labels;
mod operand;
mod plan;
mod publish;
mod queues;
mod rendezvous;
mod route;
mod select;
mod step;
mod value;
mod waiting;

use cranelift_codegen::ir;
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::FunctionBuilderContext;
use hopi_runtime::abi::WORD;

use super::flow::{Flow, Role};
use super::image::Image;
use super::symbol::Symbol;
use crate::session::Session;
use body::Body;
use builder::IrBuilder;
pub use direct::MAX_CALL_DEPTH;
use plan::Plan;

/// The runtime pushes up to two processes for one step, and `Leave` one.
const PUSHES_AFTER_THE_LAST_TEST: usize = 3;

pub struct Function {
    pub symbol: Symbol,
    /// Unique, and telling in a profile.
    pub name: String,
    pub hot: bool,
    pub ir: ir::Function,
}

/// Yields the functions of a program, in the order of their symbols.
pub struct Emitter<'a> {
    plan: Plan<'a>,
    isa: &'a dyn TargetIsa,
    context: FunctionBuilderContext,
    main: u32,
}

impl<'a> Emitter<'a> {
    pub fn new(session: &'a Session, flow: &'a Flow<'a>, isa: &'a dyn TargetIsa) -> Self {
        let mut plan = Plan::new(session, flow);
        let (main, _) = plan.entry(Flow::MAIN);
        Emitter { plan, isa, context: FunctionBuilderContext::new(), main }
    }

    /// To be called when every function has been taken.
    pub fn image(self, frame_bytes: u32) -> Image {
        let Plan { flow, tables, step_bytes, labels, .. } = self.plan;
        // A function that tests the fuel may go on to one that does not, but that ends in a test.
        // Before those two, a direct function may pass the test, and the one that it calls fail it.
        let has_direct_calls = flow.blocks.iter().any(|block| matches!(block.role, Role::Direct { .. }));
        let between_tests = if has_direct_calls { 4 } else { 2 } * step_bytes + PUSHES_AFTER_THE_LAST_TEST * WORD;
        tables.finish(self.main, &flow.globals, &labels.names, flow.has_walls, between_tests, frame_bytes)
    }
}

impl Iterator for Emitter<'_> {
    type Item = Function;

    fn next(&mut self) -> Option<Function> {
        let (symbol, block) = self.plan.unwritten.pop_front()?;
        let (flow, session) = (self.plan.flow, self.plan.session);
        let name = ir::UserFuncName::user(0, symbol.number());
        let mut ir = ir::Function::with_name_signature(name, symbol.signature(self.isa.default_call_conv()));
        let mut builder = IrBuilder::new(&mut ir, &mut self.context, self.isa);
        let Some(block) = block else {
            let name = builder.write_stub(symbol).to_owned();
            builder.finish();
            return Some(Function { symbol, name, hot: true, ir });
        };
        let write = if matches!(symbol, Symbol::Direct { .. }) { Body::write_direct } else { Body::write };
        write(builder, &mut self.plan, block);
        let name = format!("{}.{}", session.text(flow[block].owner), block.0);
        Some(Function { symbol, name, hot: flow[block].hot, ir })
    }
}
