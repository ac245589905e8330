//! Variants, tuples and forms.
//!
//! A datum is stored as a closure is: a shape, and the private names that fill its slots. So equal data are equal
//! values, a state renames the names inside them, and to put an item before a list costs only the names in the list.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::evaluate::{arbitrary, wrong_kind};
use super::machine::Machine;
use super::shape::{Build, Form};
use super::stop::{Attempt, Limit, Stop, ill_sorted};
use super::value::{Privacy, Value, Values};
use crate::session::Symbol;
use crate::source::Span;
use crate::term::{Calculus, Constructor, DataOp, Expr, Field};

/// Names that are copied in one unit of work.
const NAMES_PER_UNIT_OF_WORK: usize = 16;

impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn data(&mut self, op: DataOp, operands: &[Expr<'a, C>], span: Span) -> Attempt<Value> {
        let mut values = self.evaluate_all(operands)?;
        match op {
            DataOp::Make(constructor) => self.datum(Build::Made(constructor), &mut values),
            DataOp::List { has_rest } => {
                let [nil, cons] = self.list_tags.map(|tag| Build::Made(Constructor::Variant(tag)));
                let rest = if has_rest { values.pop() } else { None };
                let rest = rest.map_or_else(|| self.datum(nil, &mut []), Ok)?;
                values.into_iter().try_rfold(rest, |rest, item| self.datum(cons, &mut [item, rest]))
            }
            DataOp::Form(fields) => self.join_fields(fields, operands, &values),
            DataOp::Project(label) => {
                let found = self.labels(values[0], operands[0].span)?.iter().position(|&own| own == label);
                let missing = || ill_sorted(span, format!("this form has no label `{}`", self.session.text(label)));
                found.map_or_else(missing, |position| Ok(self.store.part(values[0], position)))
            }
            DataOp::Is(constructor, arity) => self.is_made_by(values[0], constructor, arity).map(Value::Bool),
            DataOp::Part(position) => match self.store.build(values[0]) {
                Some((Build::Made(_), arity)) if position < arity => Ok(self.store.part(values[0], position)),
                Some((Build::Made(_), _)) => ill_sorted(span, format!("this value has no part {position}")),
                _ => wrong_kind(operands[0].span, "a variant or a tuple", values[0]),
            },
        }
    }

    /// This uses up `parts`.
    pub fn datum(&mut self, build: Build, parts: &mut [Value]) -> Attempt<Value> {
        if self.store.bytes > self.max_bytes {
            return Err(Limit::Memory.into());
        }
        let datum = self.closure(Form::Data(build), parts)?;
        self.work += self.store.inside(datum).map_or(0, |(_, names)| names.len() / NAMES_PER_UNIT_OF_WORK);
        Ok(datum)
    }

    fn labels(&self, form: Value, span: Span) -> Attempt<&[Symbol]> {
        match self.store.build(form) {
            Some((Build::Form(labels), _)) => Ok(self.store.labels(labels)),
            _ => wrong_kind(span, "a form", form),
        }
    }

    fn join_fields(&mut self, fields: &[Field], operands: &[Expr<'a, C>], values: &[Value]) -> Attempt<Value> {
        let mut bindings = SmallVec::<[(Symbol, Value); 8]>::new();
        for ((&field, operand), &value) in fields.iter().zip(operands).zip(values) {
            match field {
                Field::Label(label) => bindings.push((label, value)),
                Field::Spread => {
                    let labels = SmallVec::<[Symbol; 8]>::from_slice(self.labels(value, operand.span)?);
                    bindings.extend(labels.into_iter().zip(self.store.parts(value)));
                }
            }
        }
        if bindings.iter().filter(|&&(label, _)| Some(label) == self.made_up_label).count() > 1 {
            let reason = "a process joins two forms from global channels, which may have any other labels";
            return Err(Box::new(Stop::Arbitrary(reason)));
        }
        // The sort is stable, so the rightmost binding of a label comes first.
        bindings.reverse();
        bindings.sort_by_cached_key(|&(label, _)| self.session.text(label));
        bindings.dedup_by_key(|&mut (label, _)| label);
        let (labels, mut parts): (SmallVec<[Symbol; 8]>, Values) = bindings.into_iter().unzip();
        let build = self.store.form_with(&labels);
        self.datum(build, &mut parts)
    }

    fn is_made_by(&mut self, value: Value, constructor: Constructor, arity: usize) -> Attempt<bool> {
        if !value.is_arbitrary() {
            return Ok(self.store.build(value) == Some((Build::Made(constructor), arity)));
        }
        let wanted = (arity == 0).then(|| self.datum(Build::Made(constructor), &mut [])).transpose()?;
        if wanted.is_some_and(|wanted| self.is_surely_other(value, wanted)) { Ok(false) } else { Err(arbitrary()) }
    }

    /// Whether two values are equal, whatever the arbitrary values inside them stand for.
    pub(super) fn are_equal_data(&mut self, one: Value, other: Value) -> Attempt<bool> {
        let (mut pending, mut seen, mut is_in_doubt) = (Vec::new(), FxHashSet::default(), false);
        let mut next = Some((one, other));
        while let Some((one, other)) = next.take().or_else(|| pending.pop()) {
            if one == other {
                continue;
            }
            if one.is_arbitrary() || other.is_arbitrary() {
                if self.is_surely_other(one, other) {
                    return Ok(false);
                }
                is_in_doubt = true;
                continue;
            }
            let may_be_equal = self.store.build(one).is_some_and(|build| self.store.build(other) == Some(build))
                && (self.holds_arbitrary(one) || self.holds_arbitrary(other));
            if !may_be_equal {
                return Ok(false);
            }
            if seen.insert((one, other)) {
                self.work += 1;
                pending.extend(self.store.parts(one).into_iter().zip(self.store.parts(other)));
            }
        }
        if is_in_doubt { Err(arbitrary()) } else { Ok(true) }
    }

    /// For two different values, of which one at least is arbitrary.
    fn is_surely_other(&self, one: Value, other: Value) -> bool {
        let is_unsampled =
            |value| matches!(value, Value::Known(register) if Some(register.sort) == self.unsampled_sort);
        let is_forgotten = |value| matches!(value, Value::Private(_, Privacy::Foreign));
        if is_unsampled(one) != is_unsampled(other) {
            return is_forgotten(one) || is_forgotten(other);
        }
        (one.is_channel() && other.is_channel()) || self.samples.contains(&one) || self.samples.contains(&other)
    }

    fn holds_arbitrary(&self, datum: Value) -> bool {
        self.store.inside(datum).is_some_and(|(shape, _)| {
            let facts = self.store.shape(shape).facts;
            !facts.registers.is_empty() || facts.slots.iter().any(|slot| slot.privacy == Privacy::Foreign)
        })
    }
}
