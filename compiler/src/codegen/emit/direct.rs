//! Direct functions: `(registers, fuel, arguments…) -> (fuel, outcome, results…)`, called on the machine's stack.
//!
//! The outcome is the number of the reply, doubled, or a suspension, whose tag is odd.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::fuel;

use super::body::{Body, Direct, Exits, Path};
use super::builder::IrBuilder;
use super::operand::Operand;
use super::plan::Plan;
use crate::codegen::flow::{BlockId, DirectCall, Role, Value};

/// A pending call holds back at least so much fuel, which bounds the depth of the stack.
const MIN_DEPOSIT_BYTES: usize = 64;
pub const MAX_CALL_DEPTH: usize = fuel::MAX_SLICE_BYTES / MIN_DEPOSIT_BYTES + 2;

impl<'a, 'f> Body<'a, 'f> {
    pub fn write_direct(builder: IrBuilder<'f>, plan: &'f mut Plan<'a>, block: BlockId) {
        let Role::Direct { results } = plan.flow[block].role else { unreachable!("the block is direct") };
        let params = builder.function_params();
        let path = Path::start(plan.flow[block].scope, params[1]);
        let mut body = Body::new(builder, plan, block, 0);
        body.direct = Some(Direct { results, deposits: Vec::new() });
        body.inline(block, params[2..].iter().map(|&param| Operand::Value(param, None)).collect(), path);

        // Nothing tests the fuel on the way back from a call, so what the caller may then allocate is paid in advance.
        let deposit = fuel::bytes(body.bytes.max(MIN_DEPOSIT_BYTES));
        for constant in body.direct.take().into_iter().flat_map(|direct| direct.deposits) {
            let function = &mut body.ir.builder.func;
            let instruction = function.dfg.value_def(constant).unwrap_inst();
            function.replace(instruction).iconst(I64, deposit);
        }
        body.finish();
    }

    pub(super) fn call(&mut self, call: &DirectCall, mut path: Path) {
        let args = self.evaluate_all(call.args, &mut path);
        let answers = call.answers.iter().map(|(locals, _)| self.ir.block(1 + locals.len())).collect();
        let exits = Exits { answers, suspended: self.ir.cold_block(2) };
        if self.direct.is_none() {
            // The callee gets the fuel that this function has just tested, so it always takes a step.
            let returned = self.call_direct(call.callee, path.fuel.base, &args);
            self.leave_by(&exits, &returned);
        } else {
            path.fuel.burn(fuel::CALL);
            self.fuel(&mut path);
            let inside = Path { exits: Some(exits.clone()), entered_blocks: Vec::new(), ..path.clone() };
            if path.exits.is_none() && self.try_charge_inlining(call.callee) {
                self.inline(call.callee, args, inside);
            } else {
                self.call_with_deposit(call.callee, &args, &exits, inside);
            }
        }

        let suspended = (&[call.suspension][..], call.suspended);
        for (&exit, (locals, rest)) in exits.answers.iter().zip(call.answers).chain([(&exits.suspended, &suspended)]) {
            let (params, mut path) = (self.ir.enter(exit).to_vec(), path.clone());
            path.fuel.base = params[0];
            locals
                .iter()
                .zip(&params[1..])
                .for_each(|(&local, &value)| self.bind(local, Operand::Value(value, None), &mut path));
            self.step(rest, path);
        }
    }

    fn call_with_deposit(&mut self, callee: BlockId, args: &[Operand], exits: &Exits, mut path: Path) {
        let (fuel, deposit) = (self.fuel(&mut path), self.ir.word(0));
        self.direct.iter_mut().for_each(|direct| direct.deposits.push(deposit));
        let lent = self.ir.ins().isub(fuel, deposit);
        let mut returned = self.call_direct(callee, lent, args);
        returned[0] = self.ir.ins().iadd(returned[0], deposit);
        self.leave_by(exits, &returned);
    }

    /// Takes the exit for what a call has returned.
    fn leave_by(&mut self, exits: &Exits, returned: &[ir::Value]) {
        for (reply, &exit) in exits.answers.iter().enumerate() {
            let arity = self.ir.builder.block_params(exit).len() - 1;
            let is_answered = self.ir.compare(returned[1], IntCC::Equal, 2 * reply as u64);
            self.ir.leave_if(is_answered, exit, &[&returned[..1], &returned[2..2 + arity]].concat());
        }
        self.ir.jump(exits.suspended, &returned[..2]);
    }

    fn direct_arguments(
        &mut self,
        callee: BlockId,
        fuel: ir::Value,
        args: &[Operand],
    ) -> (ir::FuncRef, Vec<ir::Value>) {
        let (_, function) = self.plan.entry(callee);
        let first = [self.ir.registers, fuel];
        (self.ir.import(function), first.into_iter().chain(args.iter().map(|&arg| self.materialise(arg))).collect())
    }

    fn call_direct(&mut self, callee: BlockId, fuel: ir::Value, args: &[Operand]) -> Vec<ir::Value> {
        let (function, args) = self.direct_arguments(callee, fuel, args);
        let call = self.ir.ins().call(function, &args);
        self.ir.builder.inst_results(call).to_vec()
    }

    /// The block tests the fuel itself.
    pub(super) fn goto_direct(&mut self, block: BlockId, args: Vec<Operand>, mut path: Path) {
        path.fuel.burn(fuel::CALL);
        match path.entered_blocks.iter().find(|(entered, _)| *entered == block) {
            Some(&(_, Some(header))) => {
                let values = self.loop_values(block, &args, &mut path);
                self.ir.jump(header, &values);
            }
            None if self.try_charge_inlining(block) => self.inline(block, args, path),
            _ if let Some(exits) = path.exits.take() => self.call_with_deposit(block, &args, &exits, path),
            _ => {
                let fuel = self.fuel(&mut path);
                let (function, args) = self.direct_arguments(block, fuel, &args);
                self.ir.ins().return_call(function, &args);
            }
        }
    }

    pub(super) fn answer(&mut self, reply: usize, values: &[Value], mut path: Path) {
        let values = self.evaluate_all(values, &mut path);
        match path.exits.take() {
            Some(exits) => self.take_exit(exits.answers[reply], values, path),
            None => self.return_(Operand::Constant(2 * reply as u64), values, path),
        }
    }

    pub(super) fn suspend(&mut self, closure: &Value, mut path: Path) {
        self.ir.mark_cold();
        let suspension = self.evaluate(closure, &mut path);
        match path.exits.take() {
            Some(exits) => self.take_exit(exits.suspended, vec![suspension], path),
            None => self.return_(suspension, Vec::new(), path),
        }
    }

    fn after_fuel(&mut self, operands: Vec<Operand>, mut path: Path) -> Vec<ir::Value> {
        [self.fuel(&mut path)]
            .into_iter()
            .chain(operands.into_iter().map(|operand| self.materialise(operand)))
            .collect()
    }

    fn take_exit(&mut self, exit: ir::Block, values: Vec<Operand>, path: Path) {
        let values = self.after_fuel(values, path);
        self.ir.jump(exit, &values);
    }

    fn return_(&mut self, outcome: Operand, mut results: Vec<Operand>, path: Path) {
        results.resize(self.direct.as_ref().expect("only a direct function returns").results, Operand::ZERO);
        let values = self.after_fuel([vec![outcome], results].concat(), path);
        self.ir.ins().return_(&values);
    }
}
