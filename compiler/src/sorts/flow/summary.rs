//! What a definition does with its parameters, as an automaton of which each call takes a copy. This is the
//! simplification of Dolan and Mycroft's "Polymorphism, Subtyping, and Type Inference in MLsub".
//!
//! A state stands for all the sources, or all the targets, that one path from the parameters leads to. The slots in
//! between are gone, so the size follows the definition's sort and not its text.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::network::{Kind, Network, Node, Origin, SlotId, Step, Term};
use crate::sorts::graph::{Graph, Head, Sort};
use crate::source::Span;

/// So many states are kept apart by their paths. The later, deeper ones are merged by sort, which can only refuse more.
const MAX_EXACT_STATES: usize = 64;

type StateId = usize;

pub struct Summary<'a> {
    states: Vec<State<'a>>,
    /// A state for each parameter, or the one for a constant's value.
    roots: Vec<Option<StateId>>,
}

struct State<'a> {
    is_source: bool,
    /// The first root that leads to it.
    root: usize,
    /// The types, and the terms of a global sort. All calls share them.
    shared: IndexSet<Term, FxBuildHasher>,
    nodes: Vec<(Kind<'a>, Origin, Parts<Option<StateId>>)>,
    /// The sources that the values of this target get to.
    successors: IndexSet<StateId, FxBuildHasher>,
}

/// A term, whether it is a source, and its sort.
pub type Root = (Term, bool, Sort);

impl<'a> Summary<'a> {
    /// The network must be solved.
    pub fn of(network: &mut Network<'_, 'a>, graph: &mut Graph, roots: &[Root]) -> Summary<'a> {
        let (drafts, exact, merged, pending) = Default::default();
        let mut builder =
            Builder { network, graph, drafts, exact, max_exact: roots.len() + MAX_EXACT_STATES, merged, pending };
        let roots = Vec::from_iter(roots.iter().enumerate().map(|(root, &(term, is_source, sort))| {
            let place = Place { sort: builder.graph.root(sort), is_message: false, is_source };
            builder.state(vec![term], place, root, true)
        }));
        while let Some((state, terms)) = builder.pending.pop_front() {
            builder.extend(state, terms);
        }
        Summary { states: builder.finish(), roots }
    }

    /// The roots of a new copy. `sites` has the place of each root's argument.
    pub fn instantiate(&self, network: &mut Network<'_, 'a>, sites: &[Span]) -> Vec<Term> {
        let slots = Vec::from_iter(self.states.iter().map(|_| network.slot()));
        let term = |state: Option<StateId>| state.map_or(Term::Flat, |state| slots[state]);
        for (state, &slot) in self.states.iter().zip(&slots) {
            let nodes = Vec::from_iter(state.nodes.iter().map(|(kind, origin, parts)| {
                let id = network.add(*kind, parts.iter().map(|(&step, &part)| (step, term(part))), *origin);
                if state.is_source { Term::Value(id) } else { Term::Use(id) }
            }));
            let successors = state.successors.iter().map(|&successor| slots[successor]);
            for end in state.shared.iter().copied().chain(nodes).chain(successors) {
                let site = sites[state.root];
                if state.is_source { network.flow(end, slot, site) } else { network.flow(slot, end, site) }
            }
        }
        self.roots.iter().copied().map(term).collect()
    }
}

/// Where in the definition's sort a state stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    sort: Sort,
    /// Whether it is not the channel or abstraction of that sort, but what it takes or gives.
    is_message: bool,
    is_source: bool,
}

/// Nodes with one key are merged.
type Key<'a> = (Kind<'a>, Vec<Step>);
type Parts<T> = IndexMap<Step, T, FxBuildHasher>;

struct Draft<'a> {
    place: Place,
    root: usize,
    is_exact: bool,
    /// Its terms, and all that a target's slots lead to.
    reached: FxHashSet<Term>,
    slots: Vec<SlotId>,
    shared: IndexSet<Term, FxBuildHasher>,
    nodes: IndexMap<Key<'a>, (Origin, Parts<Option<StateId>>), FxBuildHasher>,
}

struct Builder<'b, 't, 'g, 'a> {
    network: &'b mut Network<'t, 'a>,
    graph: &'b mut Graph<'g>,
    drafts: Vec<Draft<'a>>,
    exact: FxHashMap<(Place, Vec<Term>), StateId>,
    max_exact: usize,
    merged: FxHashMap<Place, StateId>,
    /// Terms that a state has still to take in. Breadth first, so that the outer states are the exact ones.
    pending: std::collections::VecDeque<(StateId, Vec<Term>)>,
}

impl<'a> Builder<'_, '_, '_, 'a> {
    fn state(&mut self, mut terms: Vec<Term>, place: Place, root: usize, may_be_exact: bool) -> Option<StateId> {
        terms.retain(|&term| term != Term::Flat);
        terms.sort();
        terms.dedup();
        if terms.is_empty() {
            return None;
        }
        let key = (place, terms);
        if may_be_exact && let Some(&known) = self.exact.get(&key) {
            return Some(known);
        }
        let is_exact = may_be_exact && self.exact.len() < self.max_exact;
        let state = match is_exact {
            true => *self.exact.entry(key.clone()).or_insert(self.drafts.len()),
            false => *self.merged.entry(place).or_insert(self.drafts.len()),
        };
        if state == self.drafts.len() {
            let (reached, slots, shared, nodes) = Default::default();
            self.drafts.push(Draft { place, root, is_exact, reached, slots, shared, nodes });
        }
        self.pending.push_back((state, key.1));
        Some(state)
    }

    /// Whether other definitions can still add flows at this place, or at some of its parts, through a global channel.
    fn is_shared(&mut self, place: Place) -> bool {
        let rest = self.graph.row(place.sort).rest;
        self.graph.node(place.sort).shape.head() == Some(Head::Offered)
            || [place.sort].into_iter().chain(rest).any(|sort| self.graph.is_global(sort))
    }

    fn extend(&mut self, state: StateId, mut terms: Vec<Term>) {
        let Draft { place, root, is_exact, .. } = self.drafts[state];
        if self.is_shared(place) {
            // One slot stands for them, or each caller's summary would list them again.
            let hub = if let [only] = terms[..] { only } else { self.hub(&terms, place.is_source) };
            self.drafts[state].shared.insert(hub);
        }
        // A form whose other labels are global may still have some of its own, and those need a copy too.
        if self.graph.is_global(place.sort) {
            return;
        }
        let mut found = IndexMap::<Key, (Origin, Parts<Vec<Term>>), FxBuildHasher>::default();
        let draft = &mut self.drafts[state];
        let mut next = 0;
        while let Some(&term) = terms.get(next) {
            next += 1;
            self.network.work += 1;
            if !draft.reached.insert(term) {
                continue;
            }
            match term {
                Term::Flat => {}
                Term::Type(..) => _ = draft.shared.insert(term),
                Term::Slot(id) => {
                    let slot = &self.network.slots[id as usize];
                    draft.slots.push(id);
                    if place.is_source {
                        terms.extend(&slot.values);
                    } else {
                        terms.extend(slot.uses.iter().map(|&(use_, _)| use_));
                        terms.extend(slot.successors.iter().copied().map(Term::Slot));
                    }
                }
                Term::Value(id) | Term::Use(id) => {
                    let node = self.network.node(id);
                    self.network.work += node.parts.len();
                    let (_, parts) = found.entry(key(&node)).or_insert((node.origin, Parts::default()));
                    node.parts.iter().for_each(|&(step, part)| parts.entry(step).or_default().push(part));
                }
            }
        }
        for (key, (origin, parts)) in found {
            let parts = Vec::from_iter(parts.into_iter().map(|(step, terms)| {
                let place = self.step(place, key.0, step);
                (step, self.state(terms, place, root, is_exact))
            }));
            let (_, known) = self.drafts[state].nodes.entry(key).or_insert((origin, Parts::default()));
            for (step, part) in parts {
                let known = known.entry(step).or_default();
                *known = known.or(part);
            }
        }
    }

    fn hub(&mut self, terms: &[Term], is_source: bool) -> Term {
        let hub = self.network.slot();
        for &term in terms {
            if is_source {
                self.network.flow(term, hub, Span::NOWHERE)
            } else {
                self.network.flow(hub, term, Span::NOWHERE)
            }
        }
        hub
    }

    /// The place of a part. It is that of the whole where the sort says nothing of the part.
    fn step(&mut self, from: Place, kind: Kind, step: Step) -> Place {
        let graph = &mut *self.graph;
        let entry = |graph: &mut Graph, key| graph.row(from.sort).entries.get(&key).copied();
        let sort = match (kind, step) {
            (Kind::Tagged(tag), Step::Part(index)) => {
                entry(graph, tag).and_then(|parts| graph.parts(parts).get(index).copied())
            }
            (_, Step::Part(index)) => graph.parts(from.sort).get(index).copied(),
            (_, Step::Tag(tag)) => entry(graph, tag),
            (_, Step::Label(label)) => {
                entry(graph, label).map(|sort| if let [only] = graph.alternatives(sort)[..] { only } else { sort })
            }
            _ => None,
        };
        Place {
            sort: graph.root(sort.unwrap_or(from.sort)),
            is_message: matches!(step, Step::Input | Step::Output | Step::Call),
            is_source: step.leads_to_source(from.is_source),
        }
    }

    fn finish(self) -> Vec<State<'a>> {
        let mut sources = FxHashMap::<SlotId, Vec<StateId>>::default();
        for (state, draft) in self.drafts.iter().enumerate().filter(|(_, draft)| draft.place.is_source) {
            draft.slots.iter().for_each(|&slot| sources.entry(slot).or_default().push(state));
        }
        let table = self.network.table;
        let state = |Draft { place, root, slots, mut shared, nodes, .. }: Draft<'a>| {
            let reached = slots.iter().filter(|_| !place.is_source).flat_map(|slot| sources.get(slot)).flatten();
            let nodes = nodes.into_iter().map(|((kind, _), (origin, parts))| (kind, origin, parts));
            let mut types = FxHashSet::default();
            shared.retain(
                |term| if let Term::Type(written, _) = *term { types.insert(table.unfold(written)) } else { true },
            );
            State {
                is_source: place.is_source,
                root,
                shared,
                nodes: nodes.collect(),
                successors: reached.copied().collect(),
            }
        };
        self.drafts.into_iter().map(state).collect()
    }
}

fn key<'a>(node: &Node<'a>) -> Key<'a> {
    match (node.kind, node.parts) {
        (Kind::Arms, _) | (Kind::Needs, [(Step::Part(_), _), ..]) => (node.kind, Vec::new()),
        _ => (node.kind, node.steps()),
    }
}
