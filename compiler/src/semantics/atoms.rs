//! Makes and reads atoms and closures, and works out the facts of a new shape.

use super::control_points::{Body, PointId};
use super::machine::Machine;
use super::shape::{Counter, Ending, Facts, Form, Offer, Slot};
use super::soup::{Atom, OfferRef, ROOT, Soup};
use super::stop::{Attempt, Stop};
use super::usage::Usage;
use super::value::{Direction, Privacy, Register, ShapeId, Value, Values};
use crate::source::Span;
use crate::term::walk::{Node, walk};
use crate::term::{Branch, Calculus, Name, Proc};

impl<'a, C: Calculus> Machine<'a, C> {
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

    /// Adds a sum, which waits there until one of its summands is taken.
    pub(super) fn park(
        &mut self,
        soup: &mut Soup,
        branches: &'a [Branch<'a, C>],
        replicated: bool,
        place: u32,
    ) -> Attempt {
        let site = self.points.id(Body::Sum(branches));
        let form = Form::Sum { point: self.points[site].class, replicated };
        let mut atom = self.atom(soup, form, &mut self.captured(site), place)?;
        atom.site = Some(site);
        soup.atoms.push(atom);
        Ok(())
    }

    /// Adds an atom that has no values.
    pub fn mark(&mut self, soup: &mut Soup, form: Form) {
        self.add(soup, form, &mut [], ROOT).expect("there is nothing to evaluate");
    }

    /// Makes the soup that of a program which is over.
    pub fn end(&mut self, soup: &mut Soup, ending: Ending) {
        soup.clear();
        self.mark(soup, Form::Ending(ending));
    }

    pub fn counter(&self, soup: &Soup, counter: Counter) -> u32 {
        let counts = soup.atoms.iter().map(|atom| match self.store.shape(atom.shape).form {
            Form::Counter(of, count) if of == counter => count,
            _ => 0,
        });
        counts.sum()
    }

    pub fn set_counter(&mut self, soup: &mut Soup, counter: Counter, count: u32) {
        soup.atoms.retain(|atom| !matches!(self.store.shape(atom.shape).form, Form::Counter(of, _) if of == counter));
        self.mark(soup, Form::Counter(counter, count));
    }

    /// A closure, or a datum if the form is that of one. This uses up `values`.
    pub fn closure(&mut self, form: Form, values: &mut [Value]) -> Attempt<Value> {
        let names = self.store.take_out_names(values);
        let shape = self.shape(form, values, names.len())?;
        Ok(self.store.closure(shape, &names))
    }

    pub fn offer(&self, soup: &Soup, offer: OfferRef) -> &Offer {
        &self.store.shape(soup.atoms[offer.atom as usize].shape).facts.offers[offer.index as usize]
    }

    pub fn payload(&mut self, soup: &Soup, offer: OfferRef) -> Values {
        let mut payload = Values::from_slice(&self.offer(soup, offer).payload);
        self.store.fill(&mut payload, soup.names(&soup.atoms[offer.atom as usize]));
        payload
    }

    /// The summand that makes an offer, and its sum. A message from outside has none.
    pub fn summand(&self, soup: &Soup, offer: OfferRef) -> Option<(PointId, &'a Branch<'a, C>)> {
        let atom = &soup.atoms[offer.atom as usize];
        let Form::Sum { point, .. } = self.store.shape(atom.shape).form else { return None };
        let point = atom.site.unwrap_or(point);
        let Body::Sum(branches) = self.points[point].body else { unreachable!("the point is a sum") };
        Some((point, &branches[self.offer(soup, offer).branch as usize]))
    }

    pub fn span(&self, soup: &Soup, offer: OfferRef) -> Span {
        self.summand(soup, offer).map_or(Span::NOWHERE, |(_, branch)| branch.span)
    }

    /// The place of the first name that the body of a closure uses.
    pub fn start_of_code(&self, closure: ShapeId) -> Option<Span> {
        let Form::Code(point) = self.store.shape(closure).form else { return None };
        let Body::Code(code) = self.points[point].body else { unreachable!("the point is code") };
        let mut first = None;
        walk(&code.body, &mut |node| match node {
            Node::Use(Name { span, .. }) | Node::Proc(&Proc::Call(_, _, span)) if span != Span::NOWHERE => {
                _ = first.get_or_insert(span)
            }
            _ => {}
        });
        first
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
                // Whoever takes the datum apart can do anything with a channel in it.
                Form::Data(_) => Usage::ANY,
                Form::Probe => Usage::OUTPUT,
                _ => Usage::NONE,
            };
            self.note_value(value, later, &mut slots, &mut registers);
        }
        let offers = match form {
            Form::Sum { point, .. } => {
                let outer = self.captured(point);
                self.restore(point, values);
                let offers = self.summands(point);
                self.restore(point, &outer);
                let offers = offers?;
                let reads_served =
                    |offer: &Offer| matches!(offer.port, Some((Direction::Input, Value::Private(_, Privacy::Served))));
                if !self.points[point].serves && offers.iter().any(reads_served) {
                    return Err(Box::new(Stop::Rival));
                }
                offers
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
            Value::Closure(shape, list) | Value::Data(shape, list) => {
                let facts = self.store.shape(shape).facts;
                for (&slot, inner) in self.store.list(list).iter().zip(&facts.slots) {
                    note(slot, inner.privacy, inner.later);
                }
                registers.extend(&facts.registers);
            }
            _ => {}
        }
    }
}
