//! The fuel on one path through a function. `abi::fuel` says what it is for.

use cranelift_codegen::ir::{self, InstBuilder};

use super::builder::IrBuilder;

/// A value, and what has been burnt since it was computed. The amounts are constants, so they are added
/// up here, and cost one instruction where the fuel is tested or passed on.
#[derive(Clone, Copy)]
pub struct Fuel {
    value: ir::Value,
    burnt: i64,
}

impl Fuel {
    pub fn of(value: ir::Value) -> Fuel {
        Fuel { value, burnt: 0 }
    }

    pub fn burn(&mut self, amount: i64) {
        self.burnt += amount;
    }

    pub fn read(self, builder: &mut IrBuilder) -> ir::Value {
        if self.burnt == 0 { self.value } else { builder.ins().iadd_imm_s(self.value, -self.burnt) }
    }
}
