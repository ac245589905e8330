//! `++` and the built-in functions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::tag::{INT, STRING};
use hopi_runtime::abi::{Call, Registers, fuel, string};

use super::body::{Body, Path};
use super::builder::offset;
use super::operand::Operand;
use crate::codegen::flow::{Value, ValueKind};
use crate::source::Span;
use crate::term::{BinaryOp, Builtin};

/// About what the runtime allocates for a short string. A long slice takes no more, as it shares its bytes.
const STRING_BYTES: usize = 48;

/// The operands of a chain of `++`. Joining them at once copies each only once.
fn joined_parts<'v>(chain: &'v Value<'v>) -> Vec<&'v Value<'v>> {
    let (mut parts, mut pending) = (Vec::new(), vec![chain]);
    while let Some(value) = pending.pop() {
        match value.kind {
            ValueKind::Binary(BinaryOp::Concat, left, right) => pending.extend([right, left]),
            _ => parts.push(value),
        }
    }
    parts
}

impl Body<'_, '_> {
    pub(super) fn concatenate(&mut self, chain: &Value, path: &mut Path) -> Operand {
        let parts = joined_parts(chain);
        let args = [self.array(parts.iter().copied(), Some(STRING), path), self.ir.word(parts.len() as u64)];
        let string = self.short_string(Call::Concat, &args, path);
        let bytes = self.ir.register(offset_of!(Registers, copied_bytes));
        path.fuel.burn_bytes(bytes, &mut self.ir);
        string
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Value], span: Span, path: &mut Path) -> Operand {
        let tags: &[_] = match builtin {
            Builtin::Argc => &[],
            Builtin::Show | Builtin::Unmatched => &[None],
            Builtin::Arg | Builtin::Chr => &[Some(INT)],
            Builtin::Int | Builtin::Len | Builtin::Ord => &[Some(STRING)],
            Builtin::Slice => &[Some(STRING), Some(INT), Some(INT)],
            Builtin::Find => &[Some(STRING), Some(STRING), Some(INT)],
        };
        let mut args = Vec::from_iter(args.iter().zip(tags).map(|(arg, tag)| match *tag {
            Some(tag) => self.word_of(arg, tag, path),
            None => self.word(arg, path),
        }));
        if !matches!(builtin, Builtin::Argc | Builtin::Len | Builtin::Slice | Builtin::Find) {
            args.push(self.location(span));
        }
        match builtin {
            Builtin::Len => {
                let characters = self.characters(args[0]);
                Operand::Value(self.ir.ins().iadd(characters, characters), Some(INT))
            }
            Builtin::Show => self.long_string(Call::Show, &args, path),
            Builtin::Arg => self.long_string(Call::Arg, &args, path),
            Builtin::Slice => self.short_string(Call::Slice, &args, path),
            Builtin::Chr => self.short_string(Call::Chr, &args, path),
            Builtin::Argc => self.integer(Call::Argc, &args),
            Builtin::Int => self.integer(Call::Int, &args),
            Builtin::Find => self.integer(Call::Find, &args),
            Builtin::Ord if self.hot => self.ord(&args),
            Builtin::Ord => self.integer(Call::Ord, &args),
            Builtin::Unmatched => self.integer(Call::Unmatched, &args),
        }
    }

    fn characters(&mut self, string: ir::Value) -> ir::Value {
        let header = self.ir.load(string, offset(0, STRING));
        self.ir.ins().ushr_imm_u(header, i64::from(string::CHARACTERS_SHIFT))
    }

    /// A string of one byte needs no call. Its first word is that byte.
    fn ord(&mut self, args: &[ir::Value]) -> Operand {
        let (merged, runtime) = (self.ir.block(1), self.ir.cold_block(0));
        let [bytes, start] = [string::BYTES, string::START].map(|word| self.ir.load(args[0], offset(word, STRING)));
        let (is_one_byte, code) = (self.ir.compare(bytes, IntCC::Equal, 1), self.ir.ins().iadd(start, start));
        self.ir.branch_with(is_one_byte, merged, &[code], runtime);
        self.ir.enter(runtime);
        let code = self.ir.call(Call::Ord, args);
        self.ir.jump(merged, &[code]);
        Operand::Value(self.ir.enter(merged)[0], Some(INT))
    }

    fn integer(&mut self, call: Call, args: &[ir::Value]) -> Operand {
        Operand::Value(self.ir.call(call, args), Some(INT))
    }

    fn short_string(&mut self, call: Call, args: &[ir::Value], path: &mut Path) -> Operand {
        path.fuel.burn(fuel::bytes(STRING_BYTES));
        Operand::Value(self.ir.call(call, args), Some(STRING))
    }

    /// It burns fuel in proportion, so that the collector's turn comes in time.
    fn long_string(&mut self, call: Call, args: &[ir::Value], path: &mut Path) -> Operand {
        let operand = self.short_string(call, args, path);
        let string = self.materialise(operand);
        let bytes = self.ir.load(string, offset(string::BYTES, STRING));
        path.fuel.burn_bytes(bytes, &mut self.ir);
        operand
    }
}
