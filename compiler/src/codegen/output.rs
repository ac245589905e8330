//! The forms in which a compiled program leaves the back end.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{DataId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use hopi_runtime::abi::{self, Call};
use hopi_runtime::{Diagnostics, Threads};

use super::compile::{Backends, VALID};
use super::emit::{Emitter, Function};
use super::symbol::Symbol;
use super::{Target, flow};
use crate::session::Session;

/// The runtime as a static library, to link an [`object`] with.
pub static RUNTIME_ARCHIVE: &[u8] = include_bytes!(env!("HOPI_RUNTIME_ARCHIVE"));
/// The linker's flags for the system libraries that the archive needs.
pub const RUNTIME_LIBRARIES: &str = env!("HOPI_RUNTIME_LIBRARIES");

/// `emit clif`: the functions before Cranelift optimises them.
pub fn clif<'a>(session: &'a Session, target: &Target<'a>) -> String {
    let legend = Call::ALL.map(|call| format!("; u0:{} is {}\n", Symbol::Runtime(call).number(), call.signature().0));
    legend.concat() + &listing(session, target, |_, function| function.ir.display().to_string())
}

/// `emit asm`: the instructions that `hopi build` makes for this platform.
pub fn assembly<'a>(session: &'a Session, target: &Target<'a>) -> String {
    listing(session, target, |backends, function| {
        let isa = backends.for_function(&function);
        let mut context = Context::for_function(function.ir);
        context.set_disasm(true);
        let code = context.compile(isa, &mut ControlPlane::default()).map_err(|error| error.inner).expect(VALID);
        code.vcode.clone().unwrap_or_default()
    })
}

fn listing<'a>(session: &'a Session, target: &Target<'a>, show: impl Fn(&Backends, Function) -> String) -> String {
    let (flow, backends) = (flow::build(session, target, false), Backends::new(true));
    let functions = Emitter::new(session, &flow, &*backends.optimising);
    functions
        .map(|function| {
            format!("\n; u0:{} is {}\n", function.symbol.number(), function.name) + &show(&backends, function)
        })
        .collect()
}

/// A position-independent object file with a `main`.
pub fn object<'a>(session: &'a Session, target: &Target<'a>) -> Vec<u8> {
    let backends = Backends::new(true);
    let builder = ObjectBuilder::new(backends.optimising.clone(), "hopi", default_libcall_names()).expect(VALID);
    let mut module = ObjectModule::new(builder);
    let image = backends.define(&mut module, session, &flow::build(session, target, false));
    define_main(&mut module, image);
    module.finish().emit().expect(VALID)
}

/// `int main(int argc, char **argv) { return hopi_start(argc, argv, &image); }`
fn define_main(module: &mut ObjectModule, image: DataId) {
    let mut context = module.make_context();
    context.func.signature.params = [I32, I64].map(AbiParam::new).into();
    context.func.signature.returns = vec![AbiParam::new(I32)];
    let main = module.declare_function("main", Linkage::Export, &context.func.signature).expect(VALID);
    let mut signature = context.func.signature.clone();
    signature.params.push(AbiParam::new(I64));
    let start = module.declare_function(abi::START, Linkage::Import, &signature).expect(VALID);
    let (start, image) =
        (module.declare_func_in_func(start, &mut context.func), module.declare_data_in_func(image, &mut context.func));

    let mut builder_context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut builder_context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let mut args = builder.block_params(entry).to_vec();
    args.push(builder.ins().symbol_value(I64, image));
    let call = builder.ins().call(start, &args);
    let status = builder.inst_results(call)[0];
    builder.ins().return_(&[status]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    module.define_function(main, &mut context).expect(VALID);
}

/// A program compiled into this process's memory, where it stays for good.
pub struct Loaded {
    image: *const abi::Image,
    diagnostics: Diagnostics,
}

impl Loaded {
    /// It fails if the system will not give executable memory.
    pub fn new<'a>(session: &'a Session, target: &Target<'a>, diagnostics: Diagnostics) -> Result<Loaded, String> {
        let backends = Backends::new(false);
        let mut builder = JITBuilder::with_isa(backends.optimising.clone(), default_libcall_names());
        builder.symbols(Call::ALL.map(|call| (call.signature().0, hopi_runtime::address_of(call))));
        let mut module = std::mem::ManuallyDrop::new(JITModule::new(builder));
        let image = backends.define(&mut *module, session, &flow::build(session, target, diagnostics.any()));
        module.finalize_definitions().map_err(|error| error.to_string())?;
        Ok(Loaded { image: module.get_finalized_data(image).0.cast(), diagnostics })
    }

    /// Ends this process with the program's status. `threads` overrides `HOPI_THREADS`.
    pub fn run(self, args: Vec<String>, threads: Option<Threads>) -> ! {
        // SAFETY: the image is this compiler's, for the runtime linked with it, and its module is never dropped.
        unsafe { hopi_runtime::run(self.image, args, threads, self.diagnostics) }
    }
}
