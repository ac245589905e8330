//! Direct functions: `(registers, fuel, arguments…) -> (fuel, outcome, results…)`, called on the machine's stack.
//!
//! The outcome is the number of the reply, doubled, or a suspension, whose tag is odd.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{fuel, tag};

use super::body::{Body, Direct, Path};
use super::builder::IrBuilder;
use super::fuel::Fuel;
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
        let returned = if self.direct.is_some() {
            path.fuel.burn(fuel::CALL);
            let (fuel, deposit) = (self.fuel(&mut path), self.ir.word(0));
            self.direct.iter_mut().for_each(|direct| direct.deposits.push(deposit));
            let lent = self.ir.ins().isub(fuel, deposit);
            let returned = self.call_direct(call.callee, lent, &args);
            path.fuel = Fuel::of(self.ir.ins().iadd(returned[0], deposit));
            returned
        } else {
            // The callee gets the fuel that this function has just tested, so it always takes a step.
            let returned = self.call_direct(call.callee, path.fuel.base, &args);
            path.fuel.base = returned[0];
            returned
        };
        for (reply, (locals, rest)) in call.answers.iter().enumerate() {
            let (answered, other, mut path) = (self.ir.block(0), self.ir.block(0), path.clone());
            let is_answered = self.ir.compare(returned[1], IntCC::Equal, 2 * reply as u64);
            self.ir.branch(is_answered, answered, other);
            self.ir.enter(answered);
            locals
                .iter()
                .zip(&returned[2..])
                .for_each(|(&local, &value)| self.bind(local, Operand::Value(value, None), &mut path));
            self.step(rest, path);
            self.ir.enter(other);
        }
        self.bind(call.suspension, Operand::Value(returned[1], Some(tag::OBJECT)), &mut path);
        self.step(&call.suspended, path);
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
            _ => {
                let fuel = self.fuel(&mut path);
                let (function, args) = self.direct_arguments(block, fuel, &args);
                self.ir.ins().return_call(function, &args);
            }
        }
    }

    pub(super) fn answer(&mut self, reply: usize, values: &[Value], mut path: Path) {
        let values = self.evaluate_all(values, &mut path);
        self.return_(Operand::Constant(2 * reply as u64), values, path);
    }

    pub(super) fn suspend(&mut self, closure: &Value, mut path: Path) {
        self.ir.mark_cold();
        let suspension = self.evaluate(closure, &mut path);
        self.return_(suspension, Vec::new(), path);
    }

    fn return_(&mut self, outcome: Operand, mut results: Vec<Operand>, mut path: Path) {
        results.resize(self.direct.as_ref().expect("only a direct function returns").results, Operand::ZERO);
        let mut values = vec![self.fuel(&mut path)];
        values.extend([outcome].into_iter().chain(results).map(|operand| self.materialise(operand)));
        self.ir.ins().return_(&values);
    }
}
