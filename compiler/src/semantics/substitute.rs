//! Replaces one channel by another throughout a soup, as when a private one is sent to an observer.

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

    fn substitute_in_bang(&mut self, soup: &mut Soup, bang: &Atom, from: Value, to: Value) -> Attempt<Atom> {
        let (others, first_name) = (std::mem::take(&mut soup.atoms), soup.name_count);
        self.add_copy(soup, bang);
        deep(|| self.substitute(soup, from, to))?;
        let copy = std::mem::replace(&mut soup.atoms, others);
        self.enclose(soup, &copy, first_name, bang.place)
    }
}
