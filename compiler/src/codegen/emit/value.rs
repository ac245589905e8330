//! Variables, and the values that are not arithmetic.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use hopi_runtime::abi::{self, Call, Fault, Header, Kind, Registers, WORD, field, fuel, port, tag};

use super::code::offset;
use super::step::{Body, Path, Tank};
use crate::codegen::flow::{BlockId, Local, Value, ValueKind};
use crate::session::deep;
use crate::source::Span;
use crate::term::{BinaryOp, Builtin, Polarity, UnaryOp, WallKind};

/// Stands for the tag of integers, which have only their lowest bit to spare.
pub const INT: u64 = 0;

/// The register allocator is quadratic in the values alive at once, so a longer list is kept in memory.
pub const MAX_IN_REGISTERS: usize = 64;

/// About what the runtime allocates for each port of a wall, and for a short string.
const PORT_BYTES: usize = 128;
const STRING_BYTES: usize = 48;

/// Where a value is. One in memory is loaded only when it is needed, and need not be stored back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Held {
    /// With its tag, if that is known.
    Value(ir::Value, Option<u64>),
    Constant(u64),
    /// In the process's own record.
    Slot(usize),
    /// In the code record that the process's slot holds.
    Captured {
        code_slot: usize,
        index: usize,
    },
    /// At an offset from an address, in memory that does not change while the function runs.
    Stored(ir::Value, i32),
    Global(u32),
    /// The literal at this offset in the text.
    Text(u32),
}

impl Held {
    pub fn tag(self) -> Option<u64> {
        match self {
            Held::Value(_, tag) => tag,
            Held::Constant(word) => Some(if word & 1 == 0 { INT } else { tag::BOOL }),
            Held::Global(_) => Some(tag::CHANNEL),
            Held::Text(_) => Some(tag::STRING),
            Held::Slot(_) | Held::Captured { .. } | Held::Stored(..) => None,
        }
    }
}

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
    pub(super) fn materialise(&mut self, held: Held) -> ir::Value {
        match held {
            Held::Value(value, _) => value,
            Held::Constant(word) => self.code.word(word),
            Held::Slot(slot) => self.slot(self.code.process, slot),
            Held::Captured { code_slot, index } => {
                let record = self.slot(self.code.process, code_slot);
                self.code.load(record, offset(field::VALUES + index, tag::OBJECT))
            }
            Held::Stored(base, offset) => self.code.load(base, offset),
            Held::Global(index) => {
                let globals = self.code.register(offset_of!(Registers, globals));
                self.code.load(globals, offset(index as usize, 0))
            }
            Held::Text(start) => {
                let text = self.code.register(offset_of!(Registers, text));
                self.code.ins().iadd_imm_s(text, i64::from(start) + tag::STRING as i64)
            }
        }
    }

    pub(super) fn bind(&mut self, local: Local, held: Held, path: &mut Path) {
        if self.plan.flow[local].frame_index.is_none() {
            path.locals.insert(local, held);
            return;
        }
        let ((frame, place), value) = (self.frame_place(local, path), self.materialise(held));
        self.code.store(frame, place, value);
    }

    pub(super) fn local(&mut self, local: Local, path: &Path) -> Held {
        if self.plan.flow[local].frame_index.is_none() {
            return path.locals[&local];
        }
        let (frame, place) = self.frame_place(local, path);
        Held::Stored(frame, place)
    }

    /// The frame that `local` lives in, and its offset there.
    fn frame_place(&mut self, local: Local, path: &Path) -> (ir::Value, i32) {
        let flow = self.plan.flow;
        let [nearest, home] =
            [path.scope, flow[local].scope].map(|scope| flow[scope].frame.expect("the variable lives in a frame"));
        let mut frame = self.materialise(path.locals[&nearest.local]);
        if nearest.depth > home.depth {
            let levels = self.code.word((nearest.depth - home.depth).into());
            frame = self.code.call(Call::Ancestor, &[frame, levels]);
        }
        (frame, offset(field::VALUES + flow[local].frame_index.unwrap_or(0) as usize, tag::OBJECT))
    }

    pub(super) fn make_frame(&mut self, block: BlockId, path: &mut Path) {
        let Some(frame) = self.plan.flow.frame_made_by(block) else { return };
        let outer =
            self.plan.flow.outer_frame(frame.scope).map_or(Held::Constant(0), |outer| path.locals[&outer.local]);
        let args = [self.code.word(frame.size.into()), self.materialise(outer)];
        path.tank.burn(fuel::bytes(frame.size as usize * WORD));
        path.locals.insert(frame.local, Held::Value(self.code.call(Call::Frame, &args), Some(tag::OBJECT)));
    }

    /// In a program without sorts, makes it an error at `span` if `held` has another tag.
    pub(super) fn require(&mut self, held: Held, expected: u64, span: Span) {
        if !self.plan.flow.checks_kinds || held.tag() == Some(expected) {
            return;
        }
        let (mask, fault) = match expected {
            INT => (1, Fault::NotAnInteger),
            tag::BOOL => (tag::MASK, Fault::NotABoolean),
            tag::STRING => (tag::MASK, Fault::NotAString),
            _ => (tag::MASK, Fault::NotAChannel),
        };
        let value = self.materialise(held);
        let found = self.code.ins().band_imm_u(value, mask as i64);
        let is_wrong = self.code.compare(found, IntCC::NotEqual, expected);
        self.fault_if(is_wrong, fault, span);
    }

    pub(super) fn fault_if(&mut self, condition: ir::Value, fault: Fault, span: Span) {
        if let Some(block) = self.on_fault {
            return self.code.leave_if(condition, block, &[]);
        }
        let location = self.plan.tables.location(span);
        self.code.fault_if(condition, u64::from(location) << 8 | fault as u64);
    }

    pub(super) fn location(&mut self, span: Span) -> ir::Value {
        let location = self.plan.tables.location(span);
        self.code.word(location.into())
    }

    pub(super) fn evaluate_all(&mut self, values: &[Value], path: &mut Path) -> Vec<Held> {
        if values.len() <= MAX_IN_REGISTERS {
            return values.iter().map(|value| self.evaluate(value, path)).collect();
        }
        let array = self.array(values.iter(), None, path);
        (0..values.len()).map(|index| Held::Stored(array, offset(index, 0))).collect()
    }

    /// The address of an array, on the machine's stack, of these values. Each must have the `expected` tag.
    fn array<'v>(
        &mut self,
        values: impl ExactSizeIterator<Item = &'v Value<'v>>,
        expected: Option<u64>,
        path: &mut Path,
    ) -> ir::Value {
        let bytes = (values.len().max(1) * WORD) as u32;
        let slot = self.code.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 3));
        let array = self.code.ins().stack_addr(I64, slot, 0);
        for (index, value) in values.enumerate() {
            let held = self.evaluate(value, path);
            expected.inspect(|&expected| self.require(held, expected, value.span));
            let word = self.materialise(held);
            self.code.store(array, offset(index, 0), word);
        }
        array
    }

    fn evaluate_as(&mut self, value: &Value, expected: u64, path: &mut Path) -> Held {
        let held = self.evaluate(value, path);
        self.require(held, expected, value.span);
        held
    }

    pub(super) fn word_of(&mut self, value: &Value, expected: u64, path: &mut Path) -> ir::Value {
        let held = self.evaluate_as(value, expected, path);
        self.materialise(held)
    }

    pub(super) fn evaluate(&mut self, value: &Value, path: &mut Path) -> Held {
        use BinaryOp::{Add, Concat, Divide, Multiply, Remainder, Subtract};
        deep(|| match value.kind {
            ValueKind::Word(word) => Held::Constant(word),
            ValueKind::String(text) => Held::Text(self.plan.tables.text(self.plan.session.text(text).as_bytes())),
            ValueKind::Local(local) => self.local(local, path),
            ValueKind::Global(index) => Held::Global(index),
            ValueKind::Unary(UnaryOp::Negate, operand) => {
                let operand = self.evaluate_as(operand, INT, path);
                self.arithmetic(Subtract, Held::Constant(0), operand, value.span)
            }
            ValueKind::Binary(Divide, left, right) if let Some(exact) = self.exact_quotient(left, right, path) => exact,
            ValueKind::Binary(op @ (Add | Subtract | Multiply | Divide | Remainder), left, right) => {
                let (left, right) = (self.evaluate_as(left, INT, path), self.evaluate_as(right, INT, path));
                self.arithmetic(op, left, right, value.span)
            }
            ValueKind::Binary(Concat, ..) => {
                let parts = joined_parts(value);
                let args =
                    [self.array(parts.iter().copied(), Some(tag::STRING), path), self.code.word(parts.len() as u64)];
                self.string_from(Call::Concat, &args, path)
            }
            ValueKind::Unary(..) | ValueKind::Binary(..) | ValueKind::IsSet(_) => self.boolean(value, path),
            ValueKind::Builtin(builtin, args) => self.builtin(builtin, args, value.span, path),
            ValueKind::Channel(name) => {
                let header = self.plan.tables.channel(name);
                let zeros = vec![Held::Constant(0); abi::channel_words(self.plan.flow.has_walls) - 1];
                self.object(header, &zeros, tag::CHANNEL, path)
            }
            ValueKind::Code(block) => {
                let captured = Vec::from_iter(self.plan.flow[block].kept.iter().map(|local| path.locals[local]));
                let header =
                    Header { extent: captured.len() as u16, ..Header::of(Kind::Code, self.plan.entry(block).0) };
                self.object(header, &captured, tag::OBJECT, path)
            }
            ValueKind::Wall(outer, kind, ports) => self.wall(outer, kind, ports, value.span, path),
        })
    }

    pub(super) fn object(&mut self, header: Header, fields: &[Held], tag: u64, path: &mut Path) -> Held {
        let object = self.allocate(1 + fields.len(), path);
        for (word, &held) in [Held::Constant(header.bits())].iter().chain(fields).enumerate() {
            let value = self.materialise(held);
            self.code.store(object, offset(word, 0), value);
        }
        Held::Value(self.code.ins().iadd_imm_s(object, tag as i64), Some(tag))
    }

    /// A long string burns fuel in proportion, so that the collector's turn comes in time.
    fn string_from(&mut self, call: Call, args: &[ir::Value], path: &mut Path) -> Held {
        let string = self.code.call(call, args);
        let length = self.code.load(string, offset(field::STRING_BYTES, tag::STRING));
        let cost = self.code.ins().ishl_imm_u(length, i64::from(fuel::SHIFT));
        path.tank.burn(fuel::bytes(STRING_BYTES));
        let before = self.fuel(path);
        path.tank = Tank::of(self.code.ins().isub(before, cost));
        Held::Value(string, Some(tag::STRING))
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Value], span: Span, path: &mut Path) -> Held {
        let (call, args) = match builtin {
            Builtin::Show => {
                let operand = self.evaluate(&args[0], path);
                (Call::Show, vec![self.materialise(operand), self.location(span)])
            }
            Builtin::Arg => (Call::Arg, vec![self.word_of(&args[0], INT, path), self.location(span)]),
            Builtin::Int => (Call::Int, vec![self.word_of(&args[0], tag::STRING, path), self.location(span)]),
            Builtin::Len => (Call::Len, vec![self.word_of(&args[0], tag::STRING, path)]),
            Builtin::Argc => (Call::Argc, Vec::new()),
        };
        match call {
            Call::Show | Call::Arg => self.string_from(call, &args, path),
            _ => Held::Value(self.code.call(call, &args), Some(INT)),
        }
    }

    fn wall(
        &mut self,
        outer: Option<Local>,
        kind: WallKind,
        ports: &[(Value, Polarity)],
        span: Span,
        path: &mut Path,
    ) -> Held {
        let array = self.array(ports.iter().map(|(channel, _)| channel), Some(tag::CHANNEL), path);
        let mut description = vec![if kind == WallKind::Block { abi::wall::BLOCK } else { abi::wall::FILTER }];
        description.extend(ports.iter().map(|(_, polarity)| match polarity {
            Polarity::Output => port::OUTPUT,
            Polarity::Input => port::INPUT,
            Polarity::Both => port::BOTH,
        }));
        let outer = outer.map_or(Held::Constant(0), |outer| self.local(outer, path));
        let description = self.plan.tables.text(&description);
        let args = [self.materialise(outer), self.code.word(description.into()), array, self.location(span)];
        path.tank.burn(fuel::bytes(PORT_BYTES * ports.len().max(1)));
        Held::Value(self.code.call(Call::Wall, &args), Some(tag::OBJECT))
    }
}
