//! The control flow of a function: steps, inlining, loops, and the ways out.

use std::mem::offset_of;

use cranelift_codegen::ir;
use cranelift_codegen::ir::condcodes::IntCC;
use hopi_runtime::abi::{Registers, field, fuel};

use super::apply::captures_in;
use super::arithmetic::multiple_shown_by;
use super::body::{Body, Path, Woken};
use super::builder::{IrBuilder, offset};
use super::fuel::Fuel;
use super::operand::Operand;
use super::plan::{Layout, Plan};
use crate::codegen::flow::{BlockId, Role, Step};
use crate::codegen::symbol::Symbol;

impl<'a, 'f> Body<'a, 'f> {
    pub fn write(mut builder: IrBuilder<'f>, plan: &'f mut Plan<'a>, block: BlockId) {
        let (flow, Layout { first_capture, captures }) = (plan.flow, plan.layout(block));
        let (fuel, hot) = (builder.initial_fuel(), flow[block].hot);
        // Other functions end in `Leave` or `Done`, which look at the fuel. Without a test they compile faster.
        if hot || flow.may_tail_call(block) {
            builder.leave_if_exhausted(builder.process, fuel);
        }

        let locals = if flow[block].role == Role::Closure {
            let closure = builder.load(builder.process, offset(field::SLOTS + first_capture - 1, 0));
            captures_in(closure, &flow[block]).collect()
        } else {
            // A continuation shares its layout with the other branches of its offer, which may capture more.
            let slot = |local| first_capture + captures.binary_search(local).expect("the layout has every capture");
            flow[block].captures.iter().map(|local| (*local, Operand::Slot(slot(local)))).collect()
        };
        let mut path = Path { locals, ..Path::start(flow[block].scope, fuel) };
        path.fuel.burn(fuel::CALL);
        let mut body = Body::new(builder, plan, block, first_capture + captures.len());
        body.inline(block, (0..flow[block].params.len()).map(Operand::Slot).collect(), path);
        body.finish();
    }

    pub(super) fn step(&mut self, step: &Step, mut path: Path) {
        match *step {
            Step::Done => self.stop(path),
            Step::Count => {
                self.ir.advance(offset_of!(Registers, processes), 1);
                self.stop(path);
            }
            Step::Let(local, value, rest) => {
                let operand = self.evaluate(value, &mut path);
                self.bind(local, operand, &mut path);
                self.step(rest, path);
            }
            Step::If(condition, yes, no) => {
                let multiples = [true, false].map(|holds| multiple_shown_by(condition, holds));
                let arms = [self.ir.block(1), self.ir.block(1)];
                match self.try_branchless_call(condition, [yes, no], multiples, &mut path) {
                    Some(truth) => self.branch_on_truth(truth, arms, &path),
                    None => self.branch_on(condition, arms, &mut path),
                }
                for ((block, arm), multiple) in arms.into_iter().zip([yes, no]).zip(multiples) {
                    self.enter_arm(block, &mut path);
                    self.step(arm, Path { multiple, ..path.clone() });
                }
            }
            Step::Fork(child, rest) => {
                // The child runs here until it has to wait, so it often needs no record at all.
                let resume = self.ir.block(1);
                self.push_woken(&mut path);
                let entered_blocks = path.entered_blocks.iter().map(|&(block, _)| (block, None)).collect();
                self.step(child, Path { resume_parent: Some(resume), entered_blocks, ..path.clone() });
                path.fuel = Fuel::of(self.ir.enter(resume)[0]);
                self.step(rest, path);
            }
            Step::Goto(block, args) => {
                let args = self.evaluate_all(args, &mut path);
                self.goto(block, args, path);
            }
            Step::Apply(closure, args) => self.apply(closure, args, path),
            Step::Offer(offer) => self.offer(offer, path),
            Step::Call(call) => self.call(call, path),
            Step::Answer(reply, values) => self.answer(reply, values, path),
            Step::Suspend(closure) => self.suspend(closure, path),
        }
    }

    /// Whether to inline `block`, which is then charged to the allowance. Outside hot code that pays
    /// only if it saves compiling a function.
    pub fn try_charge_inlining(&mut self, block: BlockId) -> bool {
        let block = &self.plan.flow[block];
        // The way into a direct function has to follow a test of the fuel.
        let affordable = !matches!(block.body, Step::Call(_))
            && block.size < self.allowance
            && (self.hot || (block.callers == 1 && !block.hot));
        if affordable {
            self.allowance -= block.size + 1;
        }
        affordable
    }

    pub fn goto(&mut self, block: BlockId, args: Vec<Operand>, mut path: Path) {
        if self.direct.is_some() {
            return self.goto_direct(block, args, path);
        }
        if matches!(self.plan.flow[block].body, Step::Done) {
            return self.stop(path);
        }
        match path.entered_blocks.iter().find(|(entered, _)| *entered == block) {
            Some(&(_, Some(header))) => {
                self.push_woken(&mut path);
                path.fuel.burn(fuel::CALL);
                let values = self.loop_values(block, &args, &mut path);
                let (fueled, exhausted) = (self.ir.block(0), self.ir.cold_block(0));
                let is_exhausted = self.ir.compare(values[0], IntCC::SignedLessThan, 0);
                self.ir.branch(is_exhausted, exhausted, fueled);
                self.ir.enter(fueled);
                self.ir.jump(header, &values);
                self.ir.enter(exhausted);
            }
            None if self.try_charge_inlining(block) => return self.inline(block, args, path),
            _ => {}
        }
        let process = self.save_at(block, args, &mut path);
        let (_, function) = self.plan.entry(block);
        self.run(process, Some(function), path);
    }

    pub fn inline(&mut self, block: BlockId, mut args: Vec<Operand>, mut path: Path) {
        let flow = self.plan.flow;
        let mut header = None;
        if flow[block].is_call_loop && self.hot && path.resume_parent.is_none() {
            self.push_woken(&mut path);
            let values = self.loop_values(block, &args, &mut path);
            let start = *header.insert(self.ir.block(values.len()));
            self.ir.jump(start, &values);
            let params = self.ir.enter(start);
            let mut operand = params[1..].iter().map(|&param| Operand::Value(param, None));
            path.fuel = Fuel::of(params[0]);
            args = operand.by_ref().take(args.len()).collect();
            path.locals.extend(flow[block].captures.iter().copied().zip(operand));
        }
        path.entered_blocks.push((block, header));
        (path.scope, path.multiple) = (flow[block].scope, None);
        self.make_frame(block, &mut path);
        flow[block].params.iter().zip(args).for_each(|(&param, arg)| self.bind(param, arg, &mut path));
        self.step(&flow[block].body, path);
    }

    /// The arguments of a loop header: the fuel, the parameters, and the captures.
    pub(super) fn loop_values(&mut self, block: BlockId, args: &[Operand], path: &mut Path) -> Vec<ir::Value> {
        let fuel = self.fuel(path);
        let captures = self.plan.flow[block].captures.iter().map(|local| path.locals[local]);
        [fuel]
            .into_iter()
            .chain(args.iter().copied().chain(captures).map(|operand| self.materialise(operand)))
            .collect()
    }

    /// Runs `partner`, and leaves the path's process to go on at `block` afterwards.
    pub fn hand_over(&mut self, partner: ir::Value, block: BlockId, args: Vec<Operand>, mut path: Path) {
        let process = self.save_at(block, args, &mut path);
        self.push_woken(&mut path);
        path.woken = Some(Woken { process, may_be_done: false });
        self.wake(partner, &mut path);
        self.stop(path);
    }

    /// The path's process has ended, or waits.
    pub fn stop(&mut self, mut path: Path) {
        if let Some(resume) = path.resume_parent {
            self.push_woken(&mut path);
            let fuel = self.fuel(&mut path);
            return self.ir.jump(resume, &[fuel]);
        }
        let fuel = self.fuel(&mut path);
        match path.woken {
            Some(next) => self.ir.dispatch(next.process, fuel),
            // Each function has its own indirect jump, which the processor predicts separately.
            None if self.hot => {
                let next = self.ir.pop();
                self.ir.dispatch(next, fuel);
            }
            None => self.ir.tail_call(Symbol::Done, self.ir.process, fuel),
        }
    }

    /// The path's process has been saved as `process`, and can go on: at `function`, if that is known.
    pub fn run(&mut self, process: ir::Value, function: Option<Symbol>, mut path: Path) {
        self.push_woken(&mut path);
        if path.resume_parent.is_some() {
            path.woken = Some(Woken { process, may_be_done: false });
            return self.stop(path);
        }
        let fuel = self.fuel(&mut path);
        match function {
            Some(function) => self.ir.tail_call(function, process, fuel),
            None => self.ir.dispatch(process, fuel),
        }
    }
}
