//! Which waiting processes are *at rest*, so that a state without a step is no deadlock for their sake.

use super::control_points::Body;
use super::machine::Machine;
use super::shape::Form;
use super::soup::{Atom, Soup};
use super::value::Direction;
use crate::term::{Calculus, Proc};

impl<C: Calculus> Machine<'_, C> {
    /// Whether it is a lone output with nothing after it. A summand whose guard is false does not count.
    pub fn is_message(&self, atom: &Atom) -> bool {
        let shape = self.store.shape(atom.shape);
        match (shape.form, &*shape.facts.offers) {
            (Form::Message, _) => true,
            (Form::Sum { point, replicated: false }, [offer]) => {
                let Body::Sum(branches) = self.points[point].body else { unreachable!("the point is a sum") };
                matches!((offer.port, branches[offer.branch as usize].then), (Some((Direction::Output, _)), Proc::Nil))
            }
            _ => false,
        }
    }

    /// A replication, a message, or a server that waits for its next request. The machine must tell rest.
    pub fn is_at_rest(&self, atom: &Atom) -> bool {
        let shape = self.store.shape(atom.shape);
        match shape.form {
            Form::Sum { point, replicated: false } => {
                self.points[point].starts_round || shape.facts.offers.is_empty() || self.is_message(atom)
            }
            form => form != Form::Stranded,
        }
    }

    pub fn count_restless(&self, soup: &Soup) -> usize {
        soup.atoms.iter().filter(|atom| !self.is_at_rest(atom)).count()
    }
}
