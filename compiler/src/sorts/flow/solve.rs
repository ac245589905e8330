//! Moves values along the flows. Where one meets a use, their parts flow in turn.

use super::network::{AnnotationId, Conflict, Kind, Network, Node, NodeId, Origin, SlotId, Step, Term};
use crate::session::Symbol;
use crate::sorts::written::{self, Difference, Written, entry};
use crate::source::Span;
use crate::term::Polarity;

/// A slot holds this many like values apart. It folds the others into one *join*, whose parts are slots: that loses
/// nothing, and many values with many uses cost their sum and not their product.
const MAX_ALIKE: usize = 3;
/// Joins of a recursive sort could nest for ever, so a slot inside a join waits for a larger crowd.
const MORE_ALIKE_PER_DEPTH: usize = 4;
const MAX_JOIN_DEPTH: u8 = 32;

impl Network<'_, '_> {
    /// Whether it came to an end within the work allowed.
    pub fn solve(&mut self, work_allowed: usize) -> bool {
        // In the order of the text, so that an error speaks of the first value and the first use.
        while !self.pending.is_empty() {
            for (source, target, site) in std::mem::take(&mut self.pending) {
                if site != Span::NOWHERE {
                    self.last_site = site;
                }
                if self.work > work_allowed {
                    return false;
                }
                match (source, target) {
                    (Term::Slot(slot), _) => self.attach(slot, target, site),
                    (_, Term::Slot(slot)) => self.arrive(source, slot, site),
                    (Term::Type(below, from), Term::Type(above, to)) => self.compare((below, from), (above, to), site),
                    (Term::Value(value), Term::Type(above, annotation)) => self.conform(value, above, annotation, site),
                    (_, Term::Use(use_)) => self.meet(source, use_, site),
                    _ => unreachable!("a flow goes from a source to a target"),
                }
            }
        }
        self.work <= work_allowed
    }

    fn attach(&mut self, slot: SlotId, target: Term, site: Span) {
        match target {
            Term::Slot(successor) => self.slots[slot as usize].successors.push(successor),
            _ => self.slots[slot as usize].uses.push((target, site)),
        }
        for index in 0..self.slots[slot as usize].values.len() {
            self.flow(self.slots[slot as usize].values[index], target, site);
        }
    }

    fn arrive(&mut self, value: Term, slot: SlotId, site: Span) {
        let value = match value {
            Term::Value(id) => self.join(id, slot, site).map(Term::Value),
            _ => Some(value),
        };
        let Some(value) = value else { return };
        self.slots[slot as usize].values.push(value);
        for index in 0..self.slots[slot as usize].uses.len() {
            let (use_, site) = self.slots[slot as usize].uses[index];
            self.flow(value, use_, site);
        }
        for index in 0..self.slots[slot as usize].successors.len() {
            self.flow(value, Term::Slot(self.slots[slot as usize].successors[index]), site);
        }
    }

    /// What is new in the slot once the value has come: itself, a join, or nothing.
    fn join(&mut self, id: NodeId, slot: SlotId, site: Span) -> Option<NodeId> {
        let (value, depth) = (self.node(id), self.slots[slot as usize].depth);
        // Which base goes with which top matters.
        if value.kind == Kind::Overlay {
            return Some(id);
        }
        let key = (slot, value.kind, value.steps());
        self.work += value.parts.len();
        let crowd = self.crowds.entry(key.clone()).or_default();
        // Counted apart, so that a join passes down a chain of slots without being joined in each.
        let count = if self.joins.contains(&id) { &mut crowd.joins } else { &mut crowd.plain };
        if value.parts.iter().all(|&(_, part)| part == Term::Flat) {
            return (!std::mem::replace(&mut crowd.has_flat, true)).then_some(id);
        }
        *count += 1;
        if *count <= MAX_ALIKE + MORE_ALIKE_PER_DEPTH * usize::from(depth) || depth == MAX_JOIN_DEPTH {
            return Some(id);
        }
        let known = crowd.join;
        let join = known.unwrap_or_else(|| {
            let parts =
                Vec::from_iter(value.parts.iter().map(|&(step, _)| (step, Term::Slot(self.slot_at(depth + 1)))));
            let join = self.add(value.kind, parts, value.origin);
            self.crowds.entry(key).or_default().join = Some(join);
            self.joins.insert(join);
            self.seen.insert([Term::Value(join), Term::Slot(slot)]);
            join
        });
        for (&(step, part), &(_, joined)) in value.parts.iter().zip(self.node(join).parts) {
            self.connect(step, part, joined, site);
        }
        known.is_none().then_some(join)
    }

    /// Lets the part of a value and that of its use flow, whichever way the step has it.
    fn connect(&mut self, step: Step, of_value: Term, of_use: Term, site: Span) {
        if step.leads_to_source(true) { self.flow(of_value, of_use, site) } else { self.flow(of_use, of_value, site) }
    }

    pub fn typed(&self, written: Written, annotation: AnnotationId) -> Term {
        use written::Kind::{Bool, Int, String};
        if matches!(self.table.shape(written), Int | Bool | String) {
            Term::Flat
        } else {
            Term::Type(written, annotation)
        }
    }

    fn compare(&mut self, (below, from): (Written, AnnotationId), (above, to): (Written, AnnotationId), site: Span) {
        let step = match self.table.decompose(below, above) {
            Ok(obligations) => {
                for part in obligations {
                    let (from, to) = if part.is_reversed { (to, from) } else { (from, to) };
                    self.flow(self.typed(part.below, from), self.typed(part.above, to), site);
                }
                return;
            }
            Err(Difference::Capability(Polarity::Input)) => Step::Input,
            Err(Difference::Capability(_)) => Step::Output,
            Err(Difference::Label(label)) => Step::Label(label),
            Err(Difference::Tag(tag)) => Step::Tag(tag),
            // Shapes are unification's to judge, and any code takes an interface by being wrapped in it.
            Err(Difference::Shape | Difference::Interface) => return,
        };
        self.conflicts.push(Conflict { value: Term::Type(below, from), use_: Origin::Type(above, to), step, site });
    }

    /// Holds a value to a type.
    fn conform(&mut self, id: NodeId, above: Written, annotation: AnnotationId, site: Span) {
        let (value, origin) = (Term::Value(id), Origin::Type(above, annotation));
        let need = |network: &mut Self, step, part| {
            let use_ = network.need(step, network.typed(part, annotation), origin);
            network.flow(value, use_, site);
        };
        match (self.table.shape(above), self.node(id).kind) {
            (written::Kind::Channel(polarity, message), _) => {
                super::annotation::capabilities(polarity).for_each(|step| need(self, step, message));
            }
            (written::Kind::Proc(params, _), _) => need(self, Step::Call, params),
            (written::Kind::Form(labels), _) => {
                labels.iter().for_each(|&(label, part)| need(self, Step::Label(label), part))
            }
            (written::Kind::Tuple(types), _) => {
                for (&(_, part), &type_) in self.node(id).parts.iter().zip(types) {
                    self.flow(part, self.typed(type_, annotation), site);
                }
            }
            (written::Kind::Variant(tags), Kind::Tagged(tag)) => match entry(tags, tag) {
                Some(parts) => self.flow(value, Term::Type(parts, annotation), site),
                None => self.conflicts.push(Conflict { value, use_: origin, step: Step::Tag(tag), site }),
            },
            _ => {}
        }
    }

    fn meet(&mut self, value: Term, id: NodeId, site: Span) {
        let use_ = self.node(id);
        match use_.kind {
            Kind::Only(allowed) => {
                let refused = self.tags(value).find(|tag| allowed.binary_search(tag).is_err());
                self.conflicts.extend(refused.map(|tag| Conflict {
                    value,
                    use_: use_.origin,
                    step: Step::Tag(tag),
                    site,
                }));
            }
            Kind::Arms if let Term::Value(_) = value => {
                let arm = self.tags(value).find_map(|tag| use_.part(Step::Tag(tag)));
                self.flow(value, arm.unwrap_or(Term::Flat), site);
            }
            _ => {
                for &(step, of_use) in use_.parts.iter().filter(|(step, _)| !matches!(step, Step::Base | Step::Miss)) {
                    match self.part(value, step) {
                        Some(of_value) => self.connect(step, of_value, of_use, site),
                        None => self.miss(value, id, step, site),
                    }
                }
            }
        }
    }

    fn tags(&self, value: Term) -> impl Iterator<Item = Symbol> {
        let (own, listed) = match value {
            Term::Value(id) if let Kind::Tagged(tag) = self.node(id).kind => (Some(tag), &[][..]),
            Term::Type(written, _) if let written::Kind::Variant(tags) = self.table.shape(written) => (None, tags),
            _ => (None, &[][..]),
        };
        own.into_iter().chain(listed.iter().map(|&(tag, _)| tag))
    }

    pub fn part(&self, value: Term, step: Step) -> Option<Term> {
        use written::Kind::{Channel, Form, Proc, Tuple, Variant};
        let (written, annotation) = match value {
            Term::Value(id) => return self.node(id).part(step),
            Term::Type(written, annotation) => (written, annotation),
            _ => return None,
        };
        let part = match (self.table.shape(written), step) {
            (Channel(polarity, message), Step::Input) if polarity.has_input() => message,
            (Channel(polarity, message), Step::Output) if polarity.has_output() => message,
            (Proc(params, _), Step::Call) => params,
            (Tuple(parts), Step::Part(index)) => *parts.get(index)?,
            (Form(entries), Step::Label(key)) | (Variant(entries), Step::Tag(key)) => entry(entries, key)?,
            _ => return None,
        };
        Some(self.typed(part, annotation))
    }

    /// The value lacks a step that the use takes.
    fn miss(&mut self, value: Term, id: NodeId, step: Step, site: Span) {
        let use_ = self.node(id);
        let kind = match value {
            Term::Value(id) => self.node(id).kind,
            Term::Type(written, _) => match self.table.shape(written) {
                written::Kind::Channel(..) => Kind::Channel,
                written::Kind::Form(_) => Kind::Form { hides: true },
                _ => return,
            },
            _ => return,
        };
        let part = |step| self.part(value, step).unwrap_or(Term::Flat);
        match (kind, step) {
            (Kind::Extension, Step::Label(_)) => return self.flow(part(Step::Base), Term::Use(id), site),
            (Kind::Overlay, Step::Label(_)) if let Term::Value(overlay) = value => {
                return self.look_through(overlay, id, site);
            }
            (Kind::Form { hides }, Step::Label(_)) => {
                // A hidden label would win, and nothing is known of what it holds but its shape.
                let is_safe = !hides || use_.part(step) == Some(Term::Flat);
                if let (Some(base), Some(rest), true) = (use_.part(Step::Base), use_.part(Step::Miss), is_safe) {
                    return self.flow(base, rest, site);
                }
            }
            (Kind::Channel, Step::Input | Step::Output) => {}
            // A summary may put values of several shapes in one slot.
            _ => return,
        }
        self.conflicts.push(Conflict { value, use_: use_.origin, step, site });
    }

    /// Asks the top of an overlay for a label, and its base if the top may lack it.
    fn look_through(&mut self, overlay: NodeId, id: NodeId, site: Span) {
        let (Node { parts: &[(Step::Top, top), (Step::Base, base)], .. }, use_) = (self.node(overlay), self.node(id))
        else {
            unreachable!("an overlay has a top and a base")
        };
        let (step, target) = use_.parts[0];
        let known = self.misses.get(&(overlay, step, target)).copied();
        let rest = known.unwrap_or_else(|| self.slot_at(0));
        self.misses.insert((overlay, step, target), rest);
        self.flow(Term::Slot(rest), Term::Use(id), site);
        let parts = [(step, target), (Step::Base, base), (Step::Miss, Term::Slot(rest))];
        let first_try = self.use_(Kind::NeedsOrElse, parts, use_.origin);
        self.flow(top, first_try, site);
    }
}
