//! Variables, and the values that are not arithmetic.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use hopi_runtime::abi::tag::INT;
use hopi_runtime::abi::{self, Call, Fault, Header, Kind, Registers, WORD, field, fuel, port, tag};

use super::body::{Body, Path};
use super::builder::offset;
use super::operand::Operand;
use crate::codegen::flow::{BlockId, Local, Value, ValueKind};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, DataOp, Polarity, UnaryOp, WallKind};

/// The register allocator is quadratic in the values alive at once, so a longer list is kept in memory.
pub const MAX_IN_REGISTERS: usize = 64;

/// How many fields of a new object are in registers at once.
const READ_AHEAD: usize = 6;

/// About what the runtime allocates for each port of a wall.
const PORT_BYTES: usize = 128;

impl Body<'_, '_> {
    pub(super) fn materialise(&mut self, operand: Operand) -> ir::Value {
        match operand {
            Operand::Value(value, _) => value,
            Operand::Constant(word) => self.ir.word(word),
            Operand::Slot(slot) => self.slot(self.ir.process, slot),
            Operand::Stored(base, offset) => self.ir.load(base, offset),
            Operand::Global(index) => {
                let globals = self.ir.register(offset_of!(Registers, globals));
                self.ir.load(globals, offset(index as usize, 0))
            }
            Operand::Text(start, tag) => {
                let text = self.ir.register(offset_of!(Registers, text));
                self.ir.ins().iadd_imm_s(text, i64::from(start) + tag as i64)
            }
        }
    }

    pub(super) fn bind(&mut self, local: Local, operand: Operand, path: &mut Path) {
        if self.plan.flow[local].frame_index.is_none() {
            path.locals.insert(local, operand);
            return;
        }
        let ((frame, place), value) = (self.frame_place(local, path), self.materialise(operand));
        self.ir.store(frame, place, value);
    }

    pub(super) fn local(&mut self, local: Local, path: &Path) -> Operand {
        if self.plan.flow[local].frame_index.is_none() {
            return path.locals[&local];
        }
        let (frame, place) = self.frame_place(local, path);
        Operand::Stored(frame, place)
    }

    /// The frame that `local` lives in, and its offset there.
    fn frame_place(&mut self, local: Local, path: &Path) -> (ir::Value, i32) {
        let flow = self.plan.flow;
        let [nearest, home] =
            [path.scope, flow[local].scope].map(|scope| flow[scope].frame.expect("the variable lives in a frame"));
        let mut frame = self.materialise(path.locals[&nearest.local]);
        if nearest.depth > home.depth {
            let levels = self.ir.word((nearest.depth - home.depth).into());
            frame = self.ir.call(Call::Ancestor, &[frame, levels]);
        }
        (frame, offset(field::VALUES + flow[local].frame_index.unwrap_or(0) as usize, tag::OBJECT))
    }

    pub(super) fn make_frame(&mut self, block: BlockId, path: &mut Path) {
        let Some(frame) = self.plan.flow.frame_made_by(block) else { return };
        let outer = self.plan.flow.outer_frame(frame.scope).map_or(Operand::ZERO, |outer| path.locals[&outer.local]);
        let args = [self.ir.word(frame.size.into()), self.materialise(outer)];
        path.fuel.burn(fuel::bytes(frame.size as usize * WORD));
        path.locals.insert(frame.local, Operand::Value(self.ir.call(Call::Frame, &args), Some(tag::OBJECT)));
    }

    /// In a program without sorts, makes it an error at `span` if `operand` has another tag.
    pub(super) fn require(&mut self, operand: Operand, expected: u64, span: Span) {
        if !self.plan.flow.checks_kinds || operand.tag() == Some(expected) {
            return;
        }
        let value = self.materialise(operand);
        let is_wrong = self.lacks_tag(value, expected);
        self.fault_if(is_wrong, Fault::expecting(expected), span);
    }

    pub(super) fn lacks_tag(&mut self, value: ir::Value, tag: u64) -> ir::Value {
        let found = self.ir.ins().band_imm_u(value, tag::mask(tag) as i64);
        self.ir.compare(found, IntCC::NotEqual, tag)
    }

    pub(super) fn fault_if(&mut self, condition: ir::Value, fault: Fault, span: Span) {
        if let Some(block) = self.on_fault {
            return self.ir.leave_if(condition, block, &[]);
        }
        let location = self.plan.tables.location(span);
        self.ir.fault_if(condition, fault.at(location));
    }

    pub(super) fn location(&mut self, span: Span) -> ir::Value {
        let location = self.plan.tables.location(span);
        self.ir.word(location.into())
    }

    pub(super) fn evaluate_all(&mut self, values: &[Value], path: &mut Path) -> Vec<Operand> {
        if values.len() <= MAX_IN_REGISTERS {
            return values.iter().map(|value| self.evaluate(value, path)).collect();
        }
        let array = self.array(values.iter(), None, path);
        (0..values.len()).map(|index| Operand::Stored(array, offset(index, 0))).collect()
    }

    /// The address of an array, on the machine's stack, of these values. Each must have the `expected` tag.
    pub(super) fn array<'v>(
        &mut self,
        values: impl ExactSizeIterator<Item = &'v Value<'v>>,
        expected: Option<u64>,
        path: &mut Path,
    ) -> ir::Value {
        let array = self.stack_array(values.len());
        for (index, value) in values.enumerate() {
            let word = match expected {
                Some(expected) => self.word_of(value, expected, path),
                None => self.word(value, path),
            };
            self.ir.store(array, offset(index, 0), word);
        }
        array
    }

    /// The same, of values that have been computed.
    pub(super) fn array_of(&mut self, operands: &[Operand]) -> ir::Value {
        let array = self.stack_array(operands.len());
        for (index, &operand) in operands.iter().enumerate() {
            let word = self.materialise(operand);
            self.ir.store(array, offset(index, 0), word);
        }
        array
    }

    fn stack_array(&mut self, length: usize) -> ir::Value {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, (length.max(1) * WORD) as u32, WORD.ilog2() as u8);
        let slot = self.ir.builder.create_sized_stack_slot(data);
        self.ir.ins().stack_addr(I64, slot, 0)
    }

    pub(super) fn word(&mut self, value: &Value, path: &mut Path) -> ir::Value {
        let operand = self.evaluate(value, path);
        self.materialise(operand)
    }

    fn inferred_tag(&self, value: &Value) -> Option<u64> {
        if let ValueKind::Local(local) = value.kind { self.plan.flow[local].tag } else { None }
    }

    pub(super) fn evaluate_as(&mut self, value: &Value, expected: u64, path: &mut Path) -> Operand {
        let operand = self.evaluate(value, path);
        if self.inferred_tag(value) != Some(expected) {
            self.require(operand, expected, value.span);
        }
        operand
    }

    /// For an operator that takes several kinds: the operand tells its tag, if that is known in any way.
    pub(super) fn evaluate_with_tag(&mut self, value: &Value, path: &mut Path) -> Operand {
        let operand = self.evaluate(value, path);
        match (operand.tag(), self.inferred_tag(value)) {
            (None, tag @ Some(_)) => Operand::Value(self.materialise(operand), tag),
            _ => operand,
        }
    }

    pub(super) fn word_of(&mut self, value: &Value, expected: u64, path: &mut Path) -> ir::Value {
        let operand = self.evaluate_as(value, expected, path);
        self.materialise(operand)
    }

    pub(super) fn evaluate(&mut self, value: &Value, path: &mut Path) -> Operand {
        use BinaryOp::{Add, Concat, Divide, Multiply, Remainder, Subtract};
        deep(|| match value.kind {
            ValueKind::Word(_) | ValueKind::String(_) | ValueKind::Constant(_) => self.plan.constant(value.kind),
            ValueKind::Local(local) => self.local(local, path),
            ValueKind::Global(index) => Operand::Global(index),
            ValueKind::Unary(UnaryOp::Negate, operand) => {
                let operand = self.evaluate_as(operand, INT, path);
                self.arithmetic(Subtract, Operand::ZERO, operand, value.span)
            }
            ValueKind::Binary(Divide, left, right) if let Some(exact) = self.exact_quotient(left, right, path) => exact,
            ValueKind::Binary(op @ (Add | Subtract | Multiply | Divide | Remainder), left, right) => {
                let (left, right) = (self.evaluate_as(left, INT, path), self.evaluate_as(right, INT, path));
                self.arithmetic(op, left, right, value.span)
            }
            ValueKind::Binary(Concat, ..) => self.concatenate(value, path),
            ValueKind::Unary(..)
            | ValueKind::Binary(..)
            | ValueKind::IsSet(_)
            | ValueKind::IsExhausted
            | ValueKind::Data(DataOp::Is(..), _) => self.boolean(value, path),
            ValueKind::Data(op, operands) => self.data(op, operands, value.span, path),
            ValueKind::If([condition, yes, no]) => self.choose(condition, [yes, no], path),
            ValueKind::Builtin(builtin, args) => self.builtin(builtin, args, value.span, path),
            ValueKind::Channel(name) => {
                let header = self.plan.tables.channel(name);
                let zeros = vec![Operand::ZERO; abi::channel_words(self.plan.flow.has_walls) - 1];
                self.object(header, &zeros, tag::CHANNEL, path)
            }
            ValueKind::Closure(block) => {
                let captured = Vec::from_iter(self.plan.flow[block].captures.iter().map(|local| path.locals[local]));
                let header = Header::sized(Kind::Closure, captured.len(), self.plan.entry(block).0);
                self.object(header, &captured, tag::OBJECT, path)
            }
            ValueKind::Join(_) => unreachable!("a join is gone to"),
            ValueKind::Wall(outer, kind, ports) => self.wall(outer, kind, ports, value.span, path),
        })
    }

    pub(super) fn object(&mut self, header: Header, fields: &[Operand], tag: u64, path: &mut Path) -> Operand {
        let object = self.allocate(1 + fields.len(), path);
        let words = [&[Operand::Constant(header.bits())], fields].concat();
        // Reads go before writes, so that the processor need not ask whether they overlap.
        for (first, group) in (0..).step_by(READ_AHEAD).zip(words.chunks(READ_AHEAD)) {
            let values = Vec::from_iter(group.iter().map(|&operand| self.materialise(operand)));
            (first..).zip(values).for_each(|(word, value)| self.ir.store(object, offset(word, 0), value));
        }
        Operand::Value(self.ir.ins().iadd_imm_s(object, tag as i64), Some(tag))
    }

    fn wall(
        &mut self,
        outer: Option<Local>,
        kind: WallKind,
        ports: &[(Value, Polarity)],
        span: Span,
        path: &mut Path,
    ) -> Operand {
        let array = self.array(ports.iter().map(|(channel, _)| channel), Some(tag::CHANNEL), path);
        let mut description = vec![if kind == WallKind::Block { abi::wall::BLOCK } else { abi::wall::FILTER }];
        description.extend(ports.iter().map(|(_, polarity)| match polarity {
            Polarity::Output => port::OUTPUT,
            Polarity::Input => port::INPUT,
            Polarity::Both => port::BOTH,
        }));
        let outer = outer.map_or(Operand::ZERO, |outer| self.local(outer, path));
        let description = self.plan.tables.text(&description);
        let args = [self.materialise(outer), self.ir.word(description.into()), array, self.location(span)];
        path.fuel.burn(fuel::bytes(PORT_BYTES * ports.len().max(1)));
        Operand::Value(self.ir.call(Call::Wall, &args), Some(tag::OBJECT))
    }
}
