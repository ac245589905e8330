//! What the emitter knows of a value.

use cranelift_codegen::ir;
use hopi_runtime::abi::tag;

/// Where a value is. One in memory is loaded only when it is needed, and need not be stored back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    /// With its tag, if that is known.
    Value(ir::Value, Option<u64>),
    Constant(u64),
    /// In the process's own record.
    Slot(usize),
    /// At an offset from an address, in memory that does not change while the function runs.
    Stored(ir::Value, i32),
    Global(u32),
    /// The literal or the datum at this offset in the text, and its tag.
    Text(u32, u64),
}

impl Operand {
    /// The integer 0, which also stands for "nothing" and for "outside every wall".
    pub const ZERO: Operand = Operand::Constant(0);

    pub fn tag(self) -> Option<u64> {
        match self {
            Operand::Value(_, tag) => tag,
            Operand::Constant(word) => Some(tag::of(word)),
            Operand::Global(_) => Some(tag::CHANNEL),
            Operand::Text(_, tag) => Some(tag),
            Operand::Slot(_) | Operand::Stored(..) => None,
        }
    }
}

/// A branch with its channel and message evaluated. The channel is zero if the guard was false.
#[derive(Clone)]
pub struct EvaluatedBranch {
    pub channel: Operand,
    pub message: Vec<Operand>,
}
