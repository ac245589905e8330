//! The functions that compiled code refers to.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::CallConv;
use hopi_runtime::abi::Call;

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
    /// One of them that is direct.
    Direct {
        index: u32,
        params: usize,
        results: usize,
    },
}

impl Symbol {
    pub fn number(self) -> u32 {
        let first = Call::ALL.len() as u32;
        match self {
            Symbol::Runtime(call) => call as u32,
            Symbol::Leave => first,
            Symbol::Done => first + 1,
            Symbol::Enter => first + 2,
            Symbol::Block(index) | Symbol::Direct { index, .. } => first + 3 + index,
        }
    }

    pub fn signature(self, platform: CallConv) -> Signature {
        let (convention, params, returns) = match self {
            Symbol::Runtime(call) => (platform, 1 + call.signature().1, 1),
            Symbol::Enter => (platform, 2, 0),
            Symbol::Direct { params, results, .. } => (CallConv::Tail, 2 + params, 2 + results),
            _ => (CallConv::Tail, 3, 0),
        };
        Signature {
            params: vec![AbiParam::new(I64); params],
            returns: vec![AbiParam::new(I64); returns],
            call_conv: convention,
        }
    }
}
