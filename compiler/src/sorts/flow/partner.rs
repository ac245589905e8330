//! The flows of a program as a partner on its global channels meets them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{Kind, Network, Step, Term};
use crate::session::Symbol;
use crate::sorts::written::{self, entry};
use crate::term::Var;

pub struct Partner<'t, 'a> {
    /// It is solved.
    pub(super) network: Network<'t, 'a>,
    /// The slot of the messages on each global channel, whatever capabilities its annotation leaves to the program.
    pub(super) messages: FxHashMap<Var, Term>,
}

/// Where a message, or a value inside one, crosses between a program and its partner.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Crossing {
    pub is_from_partner: bool,
    /// The uses that the partner's value reaches, or the values that the partner may get. They are sorted.
    ends: Vec<Term>,
}

impl Crossing {
    /// The number of uses or values.
    pub fn width(&self) -> usize {
        self.ends.len()
    }
}

impl Partner<'_, '_> {
    fn crossing(&self, is_from_partner: bool, terms: impl IntoIterator<Item = Term>) -> Crossing {
        let (mut pending, mut seen, mut ends) = (Vec::from_iter(terms), FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            match term {
                _ if term == Term::Flat || !seen.insert(term) => {}
                Term::Slot(id) if is_from_partner => {
                    let slot = &self.network.slots[id as usize];
                    pending.extend(slot.uses.iter().map(|&(use_, _)| use_));
                    pending.extend(slot.successors.iter().copied().map(Term::Slot));
                }
                Term::Slot(id) => pending.extend(&self.network.slots[id as usize].values),
                // Such a form has the labels of others.
                Term::Value(_) => {
                    pending.extend([Step::Top, Step::Base].into_iter().filter_map(|step| self.part(term, step)));
                    ends.push(term);
                }
                _ => ends.push(term),
            }
        }
        ends.sort();
        Crossing { is_from_partner, ends }
    }

    fn part(&self, end: Term, step: Step) -> Option<Term> {
        if let Term::Use(id) = end { self.network.node(id).part(step) } else { self.network.part(end, step) }
    }

    fn kind(&self, end: Term) -> Option<Kind<'_>> {
        if let Term::Use(id) | Term::Value(id) = end { Some(self.network.node(id).kind) } else { None }
    }

    fn step(&self, from: &Crossing, step: Step) -> Crossing {
        let parts = from.ends.iter().filter_map(|&end| self.part(end, step));
        self.crossing(from.is_from_partner == step.leads_to_source(true), parts)
    }

    /// The messages on a global channel, in both directions.
    pub fn global(&self, channel: Var) -> [Crossing; 2] {
        [true, false].map(|is_from_partner| self.crossing(is_from_partner, self.messages.get(&channel).copied()))
    }

    /// The messages on a channel, or the arguments of an abstraction, in each direction that the program has a side of.
    pub fn messages(&self, of: &Crossing) -> impl Iterator<Item = Crossing> {
        let all = [Step::Input, Step::Output, Step::Call].map(|step| self.step(of, step));
        all.into_iter().filter(|messages| !messages.ends.is_empty())
    }

    /// A part of a message, a tuple or a payload.
    pub fn item(&self, of: &Crossing, index: usize) -> Crossing {
        self.step(of, Step::Part(index))
    }

    pub fn field(&self, form: &Crossing, label: Symbol) -> Crossing {
        self.step(form, Step::Label(label))
    }

    pub fn payload(&self, variant: &Crossing, tag: Symbol) -> Crossing {
        let payload = |&end: &Term| {
            if self.kind(end) == Some(Kind::Tagged(tag)) { Some(end) } else { self.part(end, Step::Tag(tag)) }
        };
        self.crossing(variant.is_from_partner, variant.ends.iter().filter_map(payload))
    }

    /// Whether each use takes this tag from the partner. `None` is a tag that the program does not name.
    pub fn may_send(&self, variant: &Crossing, tag: Option<Symbol>) -> bool {
        variant.ends.iter().all(|&end| match (end, self.kind(end)) {
            (_, Some(Kind::Only(allowed))) => tag.is_some_and(|tag| allowed.binary_search(&tag).is_ok()),
            (Term::Type(type_, _), _) if let written::Kind::Variant(tags) = self.network.table.shape(type_) => {
                tag.is_some_and(|tag| entry(tags, tag).is_some())
            }
            _ => true,
        })
    }

    /// Whether each use can do without this label. `None` if that depends on another form.
    pub fn may_leave_out(&self, form: &Crossing, label: Symbol) -> Option<bool> {
        let (step, mut answer) = (Step::Label(label), Some(true));
        for &end in form.ends.iter().filter(|&&end| self.part(end, step).is_some()) {
            if self.kind(end) != Some(Kind::NeedsOrElse) {
                return Some(false);
            }
            let defaults = self.crossing(false, self.part(end, Step::Base)).ends;
            if defaults.is_empty() || defaults.iter().any(|&default| self.part(default, step).is_none()) {
                answer = None;
            }
        }
        answer
    }
}
