//! Cranelift functions to machine code, on every core.

use std::sync::Mutex;
use std::sync::mpsc::{TrySendError, sync_channel};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleReloc};
use hopi_runtime::abi::{Call, WORD};

use super::emit::{Emitter, Function, MAX_CALL_DEPTH};
use super::flow::Flow;
use super::symbol::Symbol;
use crate::session::Session;

/// Starting threads takes longer than compiling fewer blocks than this.
const MIN_BLOCKS_FOR_THREADS: usize = 24;
/// Cranelift recurses on the depth of some expressions.
const THREAD_STACK_BYTES: usize = 16 << 20;
/// One thread emits for all the others, and cannot keep more than this busy.
const MAX_THREADS: usize = 8;
/// Emitted functions take much memory, so only so many wait for each thread.
const BACKLOG_PER_THREAD: usize = 64;
pub const VALID: &str = "the generated code is valid";

/// The settings for hot functions, and those for the rest. Neither uses optional features of the
/// processor, so an executable runs on any machine of this architecture.
pub struct Backends {
    pub optimising: OwnedTargetIsa,
    quick: OwnedTargetIsa,
}

impl Backends {
    pub fn new(position_independent: bool) -> Backends {
        let isa = |opt_level, allocator| {
            let mut flags = settings::builder();
            let settings = [
                ("opt_level", opt_level),
                ("regalloc_algorithm", allocator),
                ("is_pic", if position_independent { "true" } else { "false" }),
                ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
                // It holds the next free word of the heap.
                ("enable_pinned_reg", "true"),
                // Tail calls need frame pointers on x86-64.
                ("preserve_frame_pointers", "true"),
                // A frame that is larger than the guard page must not step over it.
                ("enable_probestack", "true"),
                ("probestack_strategy", "inline"),
                ("unwind_info", "false"),
            ];
            settings.into_iter().for_each(|(name, value)| flags.set(name, value).expect("Cranelift has this setting"));
            let host = cranelift_native::builder_with_options(false).expect("hopi is built only where Cranelift works");
            host.finish(settings::Flags::new(flags)).expect("the settings agree")
        };
        Backends { optimising: isa("speed", "backtracking"), quick: isa("none", "single_pass") }
    }

    pub fn for_function(&self, function: &Function) -> &dyn TargetIsa {
        if function.hot { &*self.optimising } else { &*self.quick }
    }

    fn compile(&self, function: Function, context: &mut Context) -> Compiled {
        let (isa, id) = (self.for_function(&function), FuncId::from_u32(function.symbol.number()));
        context.clear();
        context.func = function.ir;
        context.compile(isa, &mut ControlPlane::default()).map_err(|error| error.inner).expect(VALID);
        let code = &context.compiled_code().expect("it has just been compiled").buffer;
        let relocations =
            code.relocs().iter().map(|reloc| ModuleReloc::from_mach_reloc(reloc, &context.func, id)).collect();
        Compiled {
            symbol: function.symbol,
            name: function.name,
            alignment: code.alignment.into(),
            frame_bytes: code.frame_layout().expect("a function has a frame").frame_to_fp_offset,
            bytes: code.data().to_vec(),
            relocations,
        }
    }

    /// In the order of their symbols. This thread emits, and compiles too whenever the others are behind.
    fn compile_all(&self, functions: &mut Emitter, extra_threads: usize) -> Vec<Compiled> {
        let (sender, receiver) = sync_channel(BACKLOG_PER_THREAD * extra_threads);
        let receiver = Mutex::new(receiver);
        let work = || {
            let mut context = Context::new();
            let next = || receiver.lock().ok()?.recv().ok();
            Vec::from_iter(std::iter::from_fn(next).map(|function| self.compile(function, &mut context)))
        };
        let mut compiled = std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work).ok();
            let threads = Vec::from_iter((0..extra_threads).filter_map(spawn));
            let (mut context, mut compiled) = (Context::new(), Vec::new());
            for function in functions {
                if let Err(TrySendError::Full(function) | TrySendError::Disconnected(function)) =
                    sender.try_send(function)
                {
                    compiled.push(self.compile(function, &mut context));
                }
            }
            drop(sender);
            compiled.extend(work());
            compiled.extend(threads.into_iter().flat_map(|thread| thread.join().expect(VALID)));
            compiled
        });
        compiled.sort_unstable_by_key(|function| function.symbol.number());
        compiled
    }

    /// Defines the program's functions in `module`, which must be empty, and returns its image.
    pub fn define(&self, module: &mut impl Module, session: &Session, flow: &Flow) -> DataId {
        let target = self.optimising.frontend_config();
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let extra_threads = if flow.blocks.len() < MIN_BLOCKS_FOR_THREADS { 0 } else { cores().min(MAX_THREADS) - 1 };
        let mut emitter = Emitter::new(session, flow, &*self.optimising);
        let functions = self.compile_all(&mut emitter, extra_threads);

        let imports = Call::ALL.map(|call| (Symbol::Runtime(call), call.signature().0, Linkage::Import));
        for (symbol, name, linkage) in
            imports.into_iter().chain(functions.iter().map(|one| (one.symbol, &*one.name, Linkage::Local)))
        {
            let id = module.declare_function(name, linkage, &symbol.signature(target.default_call_conv)).expect(VALID);
            assert_eq!(id.as_u32(), symbol.number(), "code refers to functions by their place in this order");
        }
        for Compiled { symbol, alignment, bytes, relocations, .. } in &functions {
            module
                .define_function_bytes(FuncId::from_u32(symbol.number()), *alignment, bytes, relocations)
                .expect(VALID);
        }

        let (image, mut data) = (emitter.image(stack_bytes(&functions)), DataDescription::new());
        data.define(image.bytes.into());
        data.set_align(WORD as u64);
        for (offset, symbol) in image.addresses {
            let function = module.declare_func_in_data(FuncId::from_u32(symbol.number()), &mut data);
            data.write_function_addr(offset, function);
        }
        let id = module.declare_data("hopi.image", Linkage::Local, false, false).expect(VALID);
        let itself = module.declare_data_in_data(id, &mut data);
        image.pointers.into_iter().for_each(|(offset, target)| data.write_data_addr(offset, itself, target as i64));
        module.define_data(id, &data).expect(VALID);
        id
    }
}

/// The most that the code takes of the machine's stack: one frame, and the pending calls of direct functions.
fn stack_bytes(functions: &[Compiled]) -> u32 {
    let pending_call = |function: &Compiled| match function.symbol {
        // Beside the frame lie the return address, the frame pointer, and the arguments that found no register.
        Symbol::Direct { params, .. } => function.frame_bytes + ((params + 4) * WORD) as u32,
        _ => 0,
    };
    let largest = |bytes: &dyn Fn(&Compiled) -> u32| functions.iter().map(bytes).max().unwrap_or(0);
    largest(&|function| function.frame_bytes) + MAX_CALL_DEPTH as u32 * largest(&pending_call)
}

struct Compiled {
    symbol: Symbol,
    name: String,
    alignment: u64,
    frame_bytes: u32,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
}
