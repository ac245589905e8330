//! A function under construction, with the instruction sequences that know the runtime's layouts.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::{TargetFrontendConfig, TargetIsa};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use hopi_runtime::abi::{Call, Header, Registers, Site, WORD, site};
use rustc_hash::FxHashMap;

use crate::codegen::symbol::Symbol;

pub const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub struct IrBuilder<'f> {
    pub builder: FunctionBuilder<'f>,
    target: TargetFrontendConfig,
    /// Whether the runtime is linked into one file with the code, so that a call can reach it directly.
    runtime_is_near: bool,
    imported: FxHashMap<Symbol, ir::FuncRef>,
    process_signature: Option<ir::SigRef>,
    /// Reports the run-time error that is its parameter.
    fault: Option<Block>,
    pub registers: Value,
    pub process: Value,
}

/// The offset of a word of an object, from a pointer that has this tag.
pub fn offset(word: usize, tag: u64) -> i32 {
    (word * WORD) as i32 - tag as i32
}

impl<'f> IrBuilder<'f> {
    pub fn new(function: &'f mut ir::Function, context: &'f mut FunctionBuilderContext, isa: &dyn TargetIsa) -> Self {
        let mut builder = FunctionBuilder::new(function, context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let (registers, process) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
        IrBuilder {
            builder,
            target: isa.frontend_config(),
            runtime_is_near: isa.flags().is_pic(),
            imported: FxHashMap::default(),
            process_signature: None,
            fault: None,
            registers,
            process,
        }
    }

    pub fn finish(mut self) {
        if let Some(block) = self.fault {
            let code = self.enter(block)[0];
            self.call_for_good(Call::Fault, &[code]);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.target);
    }

    fn current_block(&self) -> Block {
        self.builder.current_block().expect("a block is open")
    }

    /// To be asked for before any other block is entered.
    pub fn function_params(&self) -> Vec<Value> {
        self.builder.block_params(self.current_block()).to_vec()
    }

    /// The third of those.
    pub fn initial_fuel(&self) -> Value {
        self.function_params()[2]
    }

    /// Says that the current block seldom runs.
    pub fn mark_cold(&mut self) {
        self.builder.set_cold_block(self.current_block());
    }

    /// Writes one of the functions that every program has, and returns its name.
    pub fn write_stub(&mut self, symbol: Symbol) -> &'static str {
        match symbol {
            Symbol::Leave => {
                let fuel = self.initial_fuel();
                self.push(self.process);
                self.set_register(offset_of!(Registers, fuel), fuel);
                self.ins().return_(&[]);
                "hopi.leave"
            }
            Symbol::Done => {
                let (fuel, next) = (self.initial_fuel(), self.pop());
                self.leave_if_exhausted(next, fuel);
                self.dispatch(next, fuel);
                "hopi.done"
            }
            _ => {
                let fuel = self.register(offset_of!(Registers, fuel));
                let (signature, address) = self.code_of(self.process);
                let args = [self.registers, self.process, fuel];
                // The caller expects to get the pinned register back.
                let (saved, heap) = (self.ins().get_pinned_reg(I64), self.register(offset_of!(Registers, heap)));
                self.ins().set_pinned_reg(heap);
                self.ins().call_indirect(signature, address, &args);
                let heap = self.ins().get_pinned_reg(I64);
                self.set_register(offset_of!(Registers, heap), heap);
                self.ins().set_pinned_reg(saved);
                self.ins().return_(&[]);
                "hopi.enter"
            }
        }
    }

    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub fn word(&mut self, word: u64) -> Value {
        self.ins().iconst(I64, word as i64)
    }

    pub fn load(&mut self, base: Value, offset: i32) -> Value {
        self.ins().load(I64, TRUSTED, base, offset)
    }

    pub fn store(&mut self, base: Value, offset: i32, value: Value) {
        self.ins().store(TRUSTED, value, base, offset);
    }

    pub fn register(&mut self, field: usize) -> Value {
        self.load(self.registers, field as i32)
    }

    pub fn set_register(&mut self, field: usize, value: Value) {
        self.store(self.registers, field as i32, value);
    }

    /// Adds to a register, and returns what it held.
    pub fn advance(&mut self, field: usize, amount: usize) -> Value {
        let before = self.register(field);
        let after = self.ins().iadd_imm_s(before, amount as i64);
        self.set_register(field, after);
        before
    }

    pub fn allocate(&mut self, bytes: usize) -> Value {
        let start = self.ins().get_pinned_reg(I64);
        let end = self.ins().iadd_imm_s(start, bytes as i64);
        self.ins().set_pinned_reg(end);
        start
    }

    pub fn push(&mut self, process: Value) {
        let top = self.advance(offset_of!(Registers, stack), WORD);
        self.store(top, 0, process);
    }

    /// The same, unless it has nothing left to do. A loop that takes many asynchronous messages
    /// would otherwise fill the stack with their finished senders.
    pub fn push_unless_done(&mut self, process: Value) {
        let site = self.ins().uload32(TRUSTED, process, Header::INDEX as i32);
        let (is_done, next) =
            (self.compare(site, IntCC::UnsignedLessThanOrEqual, site::LAST_DONE.into()), self.block(0));
        self.leave_if(is_done, next, &[]);
        self.push(process);
        self.jump(next, &[]);
        self.enter(next);
    }

    pub fn pop(&mut self) -> Value {
        let top = self.advance(offset_of!(Registers, stack), WORD.wrapping_neg());
        self.load(top, -(WORD as i32))
    }

    pub fn set_site(&mut self, process: Value, site: Value) {
        self.ins().istore32(TRUSTED, site, process, Header::INDEX as i32);
    }

    fn code_of(&mut self, process: Value) -> (ir::SigRef, Value) {
        let signature = Symbol::Done.signature(self.target.default_call_conv);
        let signature = *self.process_signature.get_or_insert_with(|| self.builder.import_signature(signature));
        let site = self.ins().uload32(TRUSTED, process, Header::INDEX as i32);
        let scaled = self.ins().ishl_imm_u(site, i64::from(size_of::<Site>().ilog2()));
        let sites = self.register(offset_of!(Registers, sites));
        let entry = self.ins().iadd(sites, scaled);
        (signature, self.load(entry, offset_of!(Site, code) as i32))
    }

    /// Goes on with `process`, wherever it stands.
    pub fn dispatch(&mut self, process: Value, fuel: Value) {
        let (signature, address) = self.code_of(process);
        let args = [self.registers, process, fuel];
        self.ins().return_call_indirect(signature, address, &args);
    }

    pub fn import(&mut self, symbol: Symbol) -> ir::FuncRef {
        *self.imported.entry(symbol).or_insert_with(|| {
            let name = self.builder.func.declare_imported_user_function(ir::UserExternalName::new(0, symbol.number()));
            let signature = self.builder.import_signature(symbol.signature(self.target.default_call_conv));
            let colocated = self.runtime_is_near || !matches!(symbol, Symbol::Runtime(_));
            self.builder.import_function(ir::ExtFuncData {
                name: ir::ExternalName::user(name),
                signature,
                colocated,
                patchable: false,
            })
        })
    }

    pub fn tail_call(&mut self, function: Symbol, process: Value, fuel: Value) {
        let (function, args) = (self.import(function), [self.registers, process, fuel]);
        self.ins().return_call(function, &args);
    }

    pub fn call(&mut self, call: Call, args: &[Value]) -> Value {
        let (function, args) = (self.import(Symbol::Runtime(call)), [&[self.registers], args].concat());
        let instruction = self.ins().call(function, &args);
        self.builder.inst_results(instruction)[0]
    }

    /// A call that does not return.
    pub fn call_for_good(&mut self, call: Call, args: &[Value]) {
        self.call(call, args);
        self.ins().trap(ir::TrapCode::unwrap_user(1));
    }

    pub fn block(&mut self, params: usize) -> Block {
        let block = self.builder.create_block();
        (0..params).for_each(|_| _ = self.builder.append_block_param(block, I64));
        block
    }

    pub fn cold_block(&mut self, params: usize) -> Block {
        let block = self.block(params);
        self.builder.set_cold_block(block);
        block
    }

    /// Continues in `block`, and returns its parameters.
    pub fn enter(&mut self, block: Block) -> &[Value] {
        self.builder.switch_to_block(block);
        self.builder.block_params(block)
    }

    pub fn jump(&mut self, block: Block, args: &[Value]) {
        self.ins().jump(block, &block_args(args));
    }

    pub fn branch(&mut self, condition: Value, yes: Block, no: Block) {
        self.ins().brif(condition, yes, &[], no, &[]);
    }

    pub fn branch_with(&mut self, condition: Value, yes: Block, args: &[Value], no: Block) {
        self.ins().brif(condition, yes, &block_args(args), no, &[]);
    }

    /// Goes to `block` if `condition` is nonzero, and otherwise on to the next instruction.
    pub fn leave_if(&mut self, condition: Value, block: Block, args: &[Value]) {
        let next = self.block(0);
        self.branch_with(condition, block, args, next);
        self.enter(next);
    }

    /// If the fuel is spent, returns to the runtime with `process` still to run.
    pub fn leave_if_exhausted(&mut self, process: Value, fuel: Value) {
        let (exhausted, running) = (self.cold_block(0), self.block(0));
        let is_exhausted = self.compare(fuel, IntCC::SignedLessThan, 0);
        self.branch(is_exhausted, exhausted, running);
        self.enter(exhausted);
        self.tail_call(Symbol::Leave, process, fuel);
        self.enter(running);
    }

    pub fn compare(&mut self, left: Value, relation: IntCC, right: u64) -> Value {
        self.ins().icmp_imm_s(relation, left, right as i64)
    }

    /// 1 or 0, as a word.
    pub fn is_nonzero(&mut self, value: Value) -> Value {
        let truth = self.compare(value, IntCC::NotEqual, 0);
        self.ins().uextend(I64, truth)
    }

    /// `code` is the argument of [`Call::Fault`].
    pub fn fault_if(&mut self, condition: Value, code: u64) {
        let block = self.fault.unwrap_or_else(|| self.cold_block(1));
        self.fault = Some(block);
        // The code is made in a cold block of its own, or it would take a register on the hot path.
        let (faulty, next) = (self.cold_block(0), self.block(0));
        self.branch(condition, faulty, next);
        self.enter(faulty);
        let code = self.word(code);
        self.jump(block, &[code]);
        self.enter(next);
    }
}

fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}
