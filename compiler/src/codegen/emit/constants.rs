//! The headers and layouts of data, and the data that lie in the image.

use hopi_runtime::abi::data::{self, form};
use hopi_runtime::abi::{Header, Kind, tag};

use super::operand::Operand;
use super::plan::Plan;
use crate::codegen::flow::{Constant, ValueKind};
use crate::term::{Constructor, DataOp, Field};

impl Plan<'_> {
    pub fn constructor(&mut self, constructor: Constructor, parts: usize) -> u32 {
        self.tables.string(&match constructor {
            Constructor::Variant(tag) => format!("#{}/{parts}", self.session.text(tag)),
            Constructor::Tuple => format!("/{parts}"),
        })
    }

    pub fn bare(&mut self, constructor: Constructor) -> u64 {
        data::bare(self.constructor(constructor, 0))
    }

    pub fn made(&mut self, constructor: Constructor, parts: usize) -> Header {
        Header::sized(Kind::Made, parts, self.constructor(constructor, parts))
    }

    /// The header and the values of a form without spreads.
    pub fn form(&mut self, fields: &[Field], operands: &[Operand]) -> (Header, Vec<Operand>) {
        let (labels, indexes): (Vec<u32>, Vec<usize>) = self.labels.bindings(fields).into_iter().unzip();
        let layout = Operand::Text(self.tables.text(&form::layout(&labels)), tag::STRING);
        (form::header(labels.len()), [layout].into_iter().chain(indexes.iter().map(|&index| operands[index])).collect())
    }

    /// `kind` must be a constant.
    pub fn constant(&mut self, kind: ValueKind) -> Operand {
        match kind {
            ValueKind::Word(word) => Operand::Constant(word),
            ValueKind::String(text) => Operand::Text(self.tables.string(self.session.text(text)), tag::STRING),
            ValueKind::Constant(id) => self.constants[id.0 as usize],
            _ => unreachable!("it is a constant"),
        }
    }

    /// Puts a constant in the image. Those that it is made of must be there.
    pub(super) fn lay_out(&mut self, Constant { op, operands }: Constant) -> Operand {
        let mut operands = Vec::from_iter(operands.iter().map(|operand| self.constant(operand.kind)));
        let (header, values) = match op {
            DataOp::Make(constructor) if operands.is_empty() => return Operand::Constant(self.bare(constructor)),
            DataOp::Make(constructor) => (self.made(constructor, operands.len()), operands),
            DataOp::Form(fields) => self.form(fields, &operands),
            DataOp::List { has_rest } => {
                let rest = operands.pop_if(|_| has_rest).unwrap_or(Operand::Constant(data::NIL));
                return operands.into_iter().rfold(rest, |rest, item| self.datum(data::CONS, &[item, rest]));
            }
            DataOp::Project(_) | DataOp::Is(..) | DataOp::Part(_) => unreachable!("these make no data"),
        };
        self.datum(header, &values)
    }

    fn datum(&mut self, header: Header, values: &[Operand]) -> Operand {
        let words = Vec::from_iter(values.iter().map(|value| match *value {
            Operand::Constant(word) => word,
            Operand::Text(start, tag) => u64::from(start) | tag,
            _ => unreachable!("a constant is made of constants"),
        }));
        Operand::Text(self.tables.datum(header, &words), tag::OBJECT)
    }
}
