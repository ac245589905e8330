//! Replaces one channel by another throughout a soup, as when a private one is sent to an observer.

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::shape::Form;
use super::soup::{Atom, Soup};
use super::stop::Attempt;
use super::value::{ShapeId, Value, Values};
use crate::session::deep;
use crate::term::Calculus;

impl<C: Calculus> Machine<'_, C> {
    /// Puts `to`, which the soup does not hold, for the private or known channel `from`.
    pub fn substitute(&mut self, soup: &mut Soup, from: Value, to: Value) -> Attempt {
        let mut done = FxHashMap::default();
        for index in 0..soup.atoms.len() {
            let atom = soup.atoms[index];
            if !self.holds(atom.shape, soup.names(&atom), from) {
                continue;
            }
            let changed = match self.store.shape(atom.shape).form {
                Form::Bang(_) => self.substitute_in_bang(soup, &atom, from, to)?,
                form => {
                    let mut values = self.store.values(atom.shape, soup.names(&atom));
                    self.substitute_in(&mut values, from, to, &mut done)?;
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

    /// `done` has what the closures and data that hold `from` have become. They can be nested to any depth.
    fn substitute_in(
        &mut self,
        values: &mut [Value],
        from: Value,
        to: Value,
        done: &mut FxHashMap<Value, Value>,
    ) -> Attempt {
        let replace = |values: &mut [Value], done: &FxHashMap<Value, Value>| {
            for value in values {
                *value = if *value == from { to } else { done.get(value).copied().unwrap_or(*value) };
            }
        };
        self.work += 1;
        let mut pending = Values::from_slice(values);
        while let Some(value) = pending.pop() {
            let Some(shape) = self.awaits(value, from, done) else { continue };
            let mut parts = self.store.parts(value);
            if parts.iter().any(|&part| self.awaits(part, from, done).is_some()) {
                pending.push(value);
                pending.extend(parts);
                continue;
            }
            self.work += 1;
            self.check_size(0)?;
            replace(&mut parts, done);
            done.insert(value, self.closure(self.store.shape(shape).form, &mut parts)?);
        }
        replace(values, done);
        Ok(())
    }

    /// The shape of a closure or a datum that holds `from`, and is not done.
    fn awaits(&self, value: Value, from: Value, done: &FxHashMap<Value, Value>) -> Option<ShapeId> {
        let (shape, names) = self.store.inside(value)?;
        (self.holds(shape, names, from) && !done.contains_key(&value)).then_some(shape)
    }

    fn substitute_in_bang(&mut self, soup: &mut Soup, bang: &Atom, from: Value, to: Value) -> Attempt<Atom> {
        let (others, first_name) = (std::mem::take(&mut soup.atoms), soup.name_count);
        self.add_copy(soup, bang);
        deep(|| self.substitute(soup, from, to))?;
        let copy = std::mem::replace(&mut soup.atoms, others);
        self.enclose(soup, &copy, first_name, bang.place)
    }
}
