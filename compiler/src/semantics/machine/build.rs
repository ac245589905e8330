//! Makes atoms and closures, and works out the facts of a new shape.

use super::points::{Body, PointId};
use super::shape::{Facts, Form, Offer, Over, ShapeId, Slot, Tally, Values};
use super::soup::{Atom, ROOT, Soup};
use super::value::{Direction, Privacy, Register, Usage, Value};
use super::{Attempt, Machine, Stop, usage};
use crate::session::deep;
use crate::term::{Action, Calculus};

impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn captured(&self, point: PointId) -> Values {
        self.points[point].captures.iter().map(|capture| self.frame[capture.var.index()]).collect()
    }

    pub(super) fn restore(&mut self, point: PointId, values: &[Value]) {
        for (capture, &value) in self.points[point].captures.iter().zip(values) {
            self.frame[capture.var.index()] = value;
        }
    }

    /// An atom that is not yet in the soup. This uses up `values`.
    pub fn atom(&mut self, soup: &mut Soup, form: Form, values: &mut [Value], place: u32) -> Attempt<Atom> {
        let names = self.store.take_out_names(values);
        let shape = self.shape(form, values, names.len())?;
        Ok(soup.atom(shape, place, names.iter().copied()))
    }

    pub fn add(&mut self, soup: &mut Soup, form: Form, values: &mut [Value], place: u32) -> Attempt {
        let atom = self.atom(soup, form, values, place)?;
        soup.atoms.push(atom);
        Ok(())
    }

    /// Adds an atom that has no values.
    pub fn mark(&mut self, soup: &mut Soup, form: Form) {
        self.add(soup, form, &mut [], ROOT).expect("there is nothing to evaluate");
    }

    pub fn end(&mut self, soup: &mut Soup, over: Over) {
        soup.clear();
        self.mark(soup, Form::Over(over));
    }

    pub fn tally(&self, soup: &Soup, tally: Tally) -> u32 {
        let counts = soup.atoms.iter().map(|atom| match self.store.shape(atom.shape).form {
            Form::Tally(of, count) if of == tally => count,
            _ => 0,
        });
        counts.sum()
    }

    pub fn set_tally(&mut self, soup: &mut Soup, tally: Tally, count: u32) {
        soup.atoms.retain(|atom| !matches!(self.store.shape(atom.shape).form, Form::Tally(of, _) if of == tally));
        self.mark(soup, Form::Tally(tally, count));
    }

    /// This uses up `values`.
    pub fn closure(&mut self, form: Form, values: &mut [Value]) -> Attempt<Value> {
        let names = self.store.take_out_names(values);
        let shape = self.shape(form, values, names.len())?;
        Ok(self.store.closure(shape, &names))
    }

    /// Puts `to`, which the soup does not hold, for the private or known channel `from`.
    pub fn substitute(&mut self, soup: &mut Soup, from: Value, to: Value) -> Attempt {
        for index in 0..soup.atoms.len() {
            let atom = soup.atoms[index];
            if !self.holds(atom.shape, soup.names(&atom), from) {
                continue;
            }
            let changed = match self.store.shape(atom.shape).form {
                Form::Bang(_) => self.substitute_in_bang(soup, &atom, from, to)?,
                form => {
                    let mut values = self.substitute_in(atom.shape, soup.names(&atom), from, to)?;
                    self.atom(soup, form, &mut values, atom.place)?
                }
            };
            soup.atoms[index] = changed.standing_for(&atom);
        }
        Ok(())
    }

    fn holds(&self, shape: ShapeId, names: &[u32], channel: Value) -> bool {
        match channel {
            Value::Private(name, _) => names.contains(&name),
            Value::Known(register) => self.store.shape(shape).facts.registers.contains(&register),
            _ => false,
        }
    }

    fn substitute_in(&mut self, shape: ShapeId, names: &[u32], from: Value, to: Value) -> Attempt<Values> {
        self.work += 1;
        let mut values = self.store.values(shape, names);
        let mut done = Vec::<(Value, Value)>::new();
        for value in &mut values {
            let before = *value;
            *value = match (before, done.iter().find(|(old, _)| *old == before)) {
                (_, Some(&(_, new))) => new,
                (Value::Closure(inner, list), _) if self.holds(inner, self.store.list(list), from) => {
                    let names = self.store.list(list).to_vec();
                    let mut captured = deep(|| self.substitute_in(inner, &names, from, to))?;
                    let new = self.closure(self.store.shape(inner).form, &mut captured)?;
                    done.push((before, new));
                    new
                }
                _ if before == from => to,
                _ => before,
            };
        }
        Ok(values)
    }

    fn shape(&mut self, form: Form, values: &[Value], slot_count: usize) -> Attempt<ShapeId> {
        if let Some(id) = self.store.find_shape(form, values) {
            return Ok(id);
        }
        let unused = Slot { privacy: Privacy::Plain, now: Usage::NONE, later: Usage::NONE };
        let (mut slots, mut registers) = (vec![unused; slot_count], Vec::new());
        for (position, &value) in values.iter().enumerate() {
            let later = match form {
                Form::Sum { point, .. } | Form::Code(point) => self.points[point].captures[position].later,
                Form::Wall(..) => Usage::PARTICULAR,
                Form::Message if position > 0 => Usage::ANY,
                Form::Probe => Usage::OUTPUT,
                _ => Usage::NONE,
            };
            self.note_value(value, later, &mut slots, &mut registers);
        }
        let offers = match form {
            Form::Sum { point, .. } => {
                let outer = self.captured(point);
                self.restore(point, values);
                let offers = self.offers(point);
                self.restore(point, &outer);
                offers?
            }
            Form::Message => vec![Offer {
                port: Some((Direction::Output, values[0])),
                usage: Usage::OUTPUT | Usage::PARTICULAR,
                branch: 0,
                arity: values.len() as u32 - 1,
                payload: values[1..].into(),
            }],
            Form::Bang(template) => self.summarise(template, &mut slots, &mut registers),
            _ => Vec::new(),
        };
        for offer in &offers {
            if let Some((_, Value::Private(slot, _))) = offer.port {
                slots[slot as usize].now |= offer.usage;
            }
        }
        registers.sort_unstable();
        registers.dedup();
        let facts = Facts { offers: offers.into(), slots: slots.into(), registers: registers.into() };
        Ok(self.store.add_shape(form, values, facts))
    }

    fn note_value(&self, value: Value, later: Usage, slots: &mut [Slot], registers: &mut Vec<Register>) {
        let mut note = |slot: u32, privacy, later| {
            slots[slot as usize].privacy = privacy;
            slots[slot as usize].later |= later;
        };
        match value {
            Value::Private(slot, privacy) => note(slot, privacy, later),
            Value::Known(register) => registers.push(register),
            Value::Closure(shape, list) => {
                let facts = self.store.shape(shape).facts;
                for (&slot, inner) in self.store.list(list).iter().zip(&facts.slots) {
                    note(slot, inner.privacy, inner.later);
                }
                registers.extend(&facts.registers);
            }
            _ => {}
        }
    }

    /// Evaluates the guards and prefixes of a sum.
    fn offers(&mut self, point: PointId) -> Attempt<Vec<Offer>> {
        let Body::Sum(branches) = self.points[point].body else { unreachable!("the point is a sum") };
        let mut offers = Vec::with_capacity(branches.len());
        for (index, branch) in branches.iter().enumerate() {
            if let Some(guard) = branch.guard
                && !self.boolean(guard)?
            {
                continue;
            }
            let (port, arity, payload) = match branch.action {
                Action::Tau => (None, 0, Values::new()),
                Action::Output(channel, args) => {
                    (Some((Direction::Output, self.channel(channel)?)), args.len(), self.evaluate_all(args)?)
                }
                Action::Input(channel, params) => {
                    (Some((Direction::Input, self.channel(channel)?)), params.len(), Values::new())
                }
            };
            if matches!(port, Some((Direction::Input, Value::Private(_, Privacy::Served))))
                && !self.points[point].serves
            {
                return Err(Box::new(Stop::Rival));
            }
            let usage = usage::of_prefix(branches, branch);
            offers.push(Offer { port, usage, branch: index as u32, arity: arity as u32, payload: (*payload).into() });
        }
        Ok(offers)
    }
}
