//! Making variants, tuples, lists and forms, and taking them apart.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::data::{self, form};
use hopi_runtime::abi::{Call, Fault, Header, Kind, NONE, WORD, field, fuel, string, tag};

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::operand::Operand;
use super::value::MAX_IN_REGISTERS;
use crate::codegen::flow::Value;
use crate::session::Symbol;
use crate::source::Span;
use crate::term::{DataOp, Field};

/// The runtime makes a list with more items.
const MAX_INLINE_ITEMS: usize = 8;

impl Body<'_, '_> {
    pub(super) fn data(&mut self, op: DataOp, operands: &[Value], span: Span, path: &mut Path) -> Operand {
        match op {
            DataOp::Make(_) | DataOp::Form(_) if operands.len() > data::MAX_PARTS => {
                let always = self.ir.word(1);
                self.fault_if(always, Fault::TooWide, span);
                Operand::ZERO
            }
            DataOp::Make(constructor) => {
                let (header, parts) = (self.plan.made(constructor, operands.len()), self.evaluate_all(operands, path));
                self.datum(header, &parts, path)
            }
            DataOp::List { has_rest } => self.list(operands, has_rest, path),
            DataOp::Form(fields) if fields.contains(&Field::Spread) => self.spread(fields, operands, path),
            DataOp::Form(fields) => {
                let operands = self.evaluate_all(operands, path);
                let (header, values) = self.plan.form(fields, &operands);
                self.datum(header, &values, path)
            }
            DataOp::Project(label) => self.project(&operands[0], label, span, path),
            DataOp::Part(index) => self.part(&operands[0], index, span, path),
            DataOp::Is(..) => unreachable!("it is a condition"),
        }
    }

    fn datum(&mut self, header: Header, values: &[Operand], path: &mut Path) -> Operand {
        if values.len() <= MAX_IN_REGISTERS {
            return self.object(header, values, tag::OBJECT, path);
        }
        // Made inline, it would count toward the room that every time slice needs.
        path.fuel.burn(fuel::bytes(values.len() * WORD));
        let args = [self.ir.word(header.bits()), self.array_of(values)];
        Operand::Value(self.ir.call(Call::Make, &args), Some(tag::OBJECT))
    }

    fn list(&mut self, operands: &[Value], has_rest: bool, path: &mut Path) -> Operand {
        let mut values = self.evaluate_all(operands, path);
        values.extend((!has_rest).then_some(Operand::Constant(data::NIL)));
        let count = values.len() - 1;
        if count <= MAX_INLINE_ITEMS {
            let cons = |rest, &item| self.object(data::CONS, &[item, rest], tag::OBJECT, path);
            return values[..count].iter().rfold(values[count], cons);
        }
        path.fuel.burn(fuel::bytes(count * (field::VALUES + 2) * WORD));
        let args = [self.array_of(&values), self.ir.word(count as u64)];
        Operand::Value(self.ir.call(Call::List, &args), Some(tag::OBJECT))
    }

    fn spread(&mut self, fields: &[Field], operands: &[Value], path: &mut Path) -> Operand {
        let mut description = Vec::new();
        for (field, operand) in fields.iter().zip(operands) {
            let numbers = match *field {
                Field::Label(label) => [self.plan.labels.number(label), NONE],
                Field::Spread => [NONE, self.plan.tables.location(operand.span)],
            };
            description.extend(numbers.into_iter().flat_map(u32::to_le_bytes));
        }
        let (description, operands) = (self.plan.tables.text(&description), self.evaluate_all(operands, path));
        let args = [self.ir.word(description.into()), self.array_of(&operands)];
        let form = self.ir.call(Call::Spread, &args);
        let size = self.size_of(form);
        let bytes = self.ir.ins().imul_imm_u(size, WORD as i64);
        path.fuel.burn_bytes(bytes, &mut self.ir);
        Operand::Value(form, Some(tag::OBJECT))
    }

    fn size_of(&mut self, datum: ir::Value) -> ir::Value {
        let low_half = self.ir.ins().uload32(TRUSTED, datum, offset(0, tag::OBJECT));
        self.ir.ins().ushr_imm_u(low_half, i64::from(Header::SIZE_SHIFT))
    }

    /// In a program without sorts, goes to `other` unless `value` is an object of this kind.
    fn leave_unless_kind(&mut self, value: ir::Value, kind: Kind, other: ir::Block) {
        if self.plan.flow.checks_kinds {
            let lacks_tag = self.lacks_tag(value, tag::OBJECT);
            self.ir.leave_if(lacks_tag, other, &[]);
            let lacks_kind = self.lacks_kind(value, kind);
            self.ir.leave_if(lacks_kind, other, &[]);
        }
    }

    pub(super) fn lacks_kind(&mut self, object: ir::Value, kind: Kind) -> ir::Value {
        let found = self.ir.ins().uload8(I64, TRUSTED, object, offset(0, tag::OBJECT));
        self.ir.compare(found, IntCC::NotEqual, kind as u64)
    }

    fn part(&mut self, operand: &Value, index: usize, span: Span, path: &mut Path) -> Operand {
        let (datum, bounded) = (self.word(operand, path), index.min(Header::MAX_SIZE));
        if self.plan.flow.checks_kinds {
            let (missing, present) = (self.ir.cold_block(0), self.ir.block(0));
            self.leave_unless_kind(datum, Kind::Made, missing);
            let size = self.size_of(datum);
            let is_present = self.ir.compare(size, IntCC::UnsignedGreaterThan, bounded as u64);
            self.ir.branch(is_present, present, missing);
            self.ir.enter(missing);
            let args = [datum, self.ir.word(index as u64), self.location(span), self.location(operand.span)];
            self.ir.call_for_good(Call::MissingPart, &args);
            self.ir.enter(present);
        }
        Operand::Stored(datum, offset(field::VALUES + bounded, tag::OBJECT))
    }

    fn project(&mut self, operand: &Value, label: Symbol, span: Span, path: &mut Path) -> Operand {
        let (form, number) = (self.word(operand, path), u64::from(self.plan.labels.number(label)));
        if let Some(word) = self.plan.labels.fixed_word(label).filter(|_| !self.plan.flow.checks_kinds) {
            return Operand::Stored(form, offset(word, tag::OBJECT));
        }
        let found = self.ir.block(1);
        if self.hot {
            let missed = self.ir.cold_block(0);
            self.leave_unless_kind(form, Kind::Form, missed);
            let value = self.look_up(form, number, missed);
            self.ir.jump(found, &[value]);
            self.ir.enter(missed);
        }
        let args = [form, self.ir.word(number), self.location(span), self.location(operand.span)];
        let value = self.ir.call(Call::Project, &args);
        self.ir.jump(found, &[value]);
        Operand::Value(self.ir.enter(found)[0], None)
    }

    /// The value of a label, if the table of the form's layout has it.
    fn look_up(&mut self, form: ir::Value, label: u64, missed: ir::Block) -> ir::Value {
        let layout = self.ir.load(form, offset(form::LAYOUT, tag::OBJECT));
        let mask = self.ir.ins().uload32(TRUSTED, form, Header::INDEX as i32 - tag::OBJECT as i32);
        let index = self.ir.ins().band_imm_u(mask, label as i64);
        let start = self.ir.ins().imul_imm_u(index, form::ENTRY_BYTES as i64);
        let (entry, table) = (self.ir.ins().iadd(layout, start), offset(string::START, tag::STRING));
        let [owner, word] =
            [0, size_of::<u32>() as i32].map(|half| self.ir.ins().uload32(TRUSTED, entry, table + half));
        let is_other = self.ir.compare(owner, IntCC::NotEqual, label);
        self.ir.leave_if(is_other, missed, &[]);
        let bytes = self.ir.ins().imul_imm_u(word, WORD as i64);
        let place = self.ir.ins().iadd(form, bytes);
        self.ir.load(place, offset(0, tag::OBJECT))
    }
}
