//! The fuel on one path through a function. `abi::fuel` says what it is for.

use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::fuel;

use super::builder::IrBuilder;

/// A value, and what has been burnt since it was computed. The amounts are constants, so they are added
/// up here, and cost one instruction where the fuel is tested or passed on.
///
/// Within an expression `burnt` only grows, so where its ways join, only the `base` has to be passed.
#[derive(Clone, Copy)]
pub struct Fuel {
    pub base: ir::Value,
    burnt: i64,
}

impl Fuel {
    pub fn of(value: ir::Value) -> Fuel {
        Fuel { base: value, burnt: 0 }
    }

    pub fn burn(&mut self, amount: i64) {
        self.burnt += amount;
    }

    /// Burns an amount that is known only at run time.
    pub fn burn_bytes(&mut self, bytes: ir::Value, builder: &mut IrBuilder) {
        let amount = builder.ins().ishl_imm_u(bytes, i64::from(fuel::SHIFT));
        self.base = builder.ins().isub(self.base, amount);
    }

    pub fn costlier(self, other: Fuel) -> Fuel {
        if self.burnt >= other.burnt { self } else { other }
    }

    pub fn read(self, builder: &mut IrBuilder) -> ir::Value {
        if self.burnt == 0 { self.base } else { builder.ins().iadd_imm_s(self.base, -self.burnt) }
    }
}
