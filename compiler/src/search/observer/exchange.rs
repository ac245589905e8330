//! One message between a process and its observer, and what it does to a state.

use crate::search::graph::Message;
use crate::semantics::{
    Attempt, Build, Counter, Direction, Form, Machine, OfferRef, Privacy, ROOT, Register, Soup, Stop, Value, Values,
};
use crate::term::Calculus;

/// One value of a message, or one part of a datum in it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Value(Value),
    /// The outermost layer of a datum. This many parts follow.
    Head((Build, usize)),
    /// A name that is new to one side.
    Fresh(Register),
    /// An abstraction from the observer, which signals on a new channel.
    Probe(Register),
}

impl Item {
    pub fn register(self) -> Option<Register> {
        match self {
            Item::Fresh(register) | Item::Probe(register) | Item::Value(Value::Known(register)) => Some(register),
            Item::Value(_) | Item::Head(_) => None,
        }
    }

    /// The register that it puts a new name in.
    pub fn fills(self) -> Option<Register> {
        self.register().filter(|_| !matches!(self, Item::Value(_)))
    }
}

#[derive(Clone)]
pub struct Exchange {
    pub(super) channel: Value,
    pub(super) items: Vec<Item>,
    /// Whether the state counts the registers that have been filled.
    pub(super) counts: bool,
    /// Whether it has a tag, or lacks a label, that the processes may not be ready for.
    pub(super) is_doubtful: bool,
    pub label: Message,
}

impl Exchange {
    /// Adds to `next` what follows when `offer` takes part in this.
    pub fn perform<C: Calculus>(
        &self,
        machine: &mut Machine<C>,
        soup: &Soup,
        offer: OfferRef,
        next: &mut Soup,
    ) -> Attempt {
        if self.label.direction == Direction::Input {
            let (values, names) = self.make_values(machine, next)?;
            machine.resume(soup, offer, &values, next)?;
            return self.remember(machine, next, &names);
        }
        let payload = machine.payload(soup, offer);
        let payload = flatten(machine, &payload, self.items.len()).expect("there is an item for each part");
        let names =
            Vec::from_iter(self.items.iter().zip(&payload).filter_map(|(item, &name)| Some((item.fills()?, name))));
        if names.iter().any(|(_, name)| name.is_administrative()) {
            return Err(Box::new(Stop::Arbitrary("an administrative channel is sent on a global channel")));
        }
        machine.resume(soup, offer, &[], next)?;
        for &closure in payload.iter().filter(|value| matches!(value, Value::Closure(..))) {
            (0..self.label.runs).try_for_each(|_| machine.apply(next, closure, &[]))?;
        }
        self.remember(machine, next, &names)
    }

    /// Leaves the observer's message in the soup, for whoever may take it later.
    pub fn post<C: Calculus>(&self, machine: &mut Machine<C>, soup: &mut Soup) -> Attempt {
        let (mut values, names) = self.make_values(machine, soup)?;
        values.insert(0, self.channel);
        machine.add(soup, Form::Message, &mut values, ROOT)?;
        self.remember(machine, soup, &names)
    }

    /// The observer's message, with a private name for each new one, and the registers of those.
    fn make_values<C: Calculus>(
        &self,
        machine: &mut Machine<C>,
        soup: &mut Soup,
    ) -> Attempt<(Values, Vec<(Register, Value)>)> {
        if self.is_doubtful {
            return Err(Box::new(Stop::Arbitrary("the sorts do not say which tags or labels a global channel takes")));
        }
        let filled = self.items.iter().filter_map(|item| item.fills());
        let names =
            Vec::from_iter(filled.map(|register| (register, Value::Private(soup.fresh_name(), Privacy::Foreign))));
        Ok((assemble(machine, &self.items, &names)?, names))
    }

    /// Puts each private name in its register, and forgets the name that was there.
    fn remember<C: Calculus>(&self, machine: &mut Machine<C>, soup: &mut Soup, names: &[(Register, Value)]) -> Attempt {
        for &(register, name) in names {
            let forgotten = Value::Private(soup.fresh_name(), Privacy::Foreign);
            machine.substitute(soup, Value::Known(register), forgotten)?;
            machine.substitute(soup, name, Value::Known(register))?;
            if self.counts {
                let counter = Counter::Registers(register.sort);
                machine.set_counter(soup, counter, machine.counter(soup, counter).max(register.index + 1));
            }
        }
        Ok(())
    }
}

/// The values with each datum followed by its parts, unless that makes more than `limit`.
pub(super) fn flatten<C: Calculus>(machine: &mut Machine<C>, values: &[Value], limit: usize) -> Option<Values> {
    let (mut flat, mut pending) = (Values::new(), Values::from_iter(values.iter().rev().copied()));
    while let Some(value) = pending.pop() {
        if flat.len() == limit {
            return None;
        }
        flat.push(value);
        if let Value::Data(..) = value {
            pending.extend(machine.store.parts(value).into_iter().rev());
        }
    }
    Some(flat)
}

/// The values that some items spell. `names` stand for the registers that they fill.
pub(super) fn assemble<C: Calculus>(
    machine: &mut Machine<C>,
    items: &[Item],
    names: &[(Register, Value)],
) -> Attempt<Values> {
    let mut values = Values::new();
    for &item in items.iter().rev() {
        let name = names.iter().find(|(register, _)| item.register() == Some(*register));
        let value = match (item, name) {
            (Item::Head((build, arity)), _) => {
                let mut parts = Values::from_iter(values.drain(values.len() - arity..).rev());
                machine.datum(build, &mut parts)?
            }
            (Item::Probe(_), Some(&(_, name))) => machine.closure(Form::Probe, &mut [name])?,
            (_, Some(&(_, name))) => name,
            (Item::Value(value), None) => value,
            (_, None) => unreachable!("each new name was made"),
        };
        values.push(value);
    }
    values.reverse();
    Ok(values)
}
