//! Turns a path of a graph back into steps. The search keeps no places or processes, so the steps are taken again.

use super::cast::Cast;
use super::events::{Event, event};
use super::expansions::Arrival;
use super::graph::{Kind, Label, Path};
use super::reduce::Hiding;
use super::state_space::StateSpace;
use crate::semantics::{Enabled, Soup};
use crate::term::Calculus;

/// How many steps that the graph leaves out a run without reductions may take.
const MAX_HIDDEN_STEPS: usize = 20_000;

impl<C: Calculus> StateSpace<'_, C> {
    /// Takes the steps of a path again, this time with places and processes in view.
    pub fn replay(&mut self, path: &Path) -> Vec<Event> {
        let (mut enabled, mut next, mut choices) = (Enabled::default(), Soup::default(), Vec::new());
        let (mut events, mut cast) = (Vec::new(), Cast::default());
        let mut current = self.first_soup(path.start, &mut cast);
        for edge in &path.edges {
            let Some((state, soup)) = current.take() else { break };
            enabled.soup = soup;
            if self
                .expander
                .successors
                .list_choices(&mut enabled, self.visited.is_regular(state), &mut choices)
                .is_err()
            {
                break;
            }
            // The edge from an error to the end has no choice behind it.
            let choice = choices.iter().find(|choice| {
                let label = self.expander.successors.take(&enabled, choice, &mut next);
                if label.is_ok_and(|label| label == *self.graph.label(edge.label)) {
                    current = self.locate(&next, &mut cast, |state| state == edge.target);
                }
                current.is_some()
            });
            events.extend(choice.map(|choice| event(self.successors(), &enabled.soup, choice)));
        }
        events
    }

    /// The first `stem` steps of a path, and the rest.
    pub fn replay_lasso(&mut self, path: &Path, stem: usize) -> (Vec<Event>, Vec<Event>) {
        let mut events = self.replay(path);
        let cycle = events.split_off(stem.min(events.len()));
        (events, cycle)
    }

    /// Takes the steps of a path to a state without a move, and drops nothing on the way. Returns them with the last soup,
    /// unless the reductions come out otherwise when they are applied so late.
    pub fn replay_in_full(&mut self, path: &Path) -> Option<(Vec<Event>, Soup)> {
        let (mut enabled, mut next, mut choices) = (Enabled::default(), Soup::default(), Vec::new());
        let (mut events, mut cast, mut state, mut edges) = (Vec::new(), Cast::default(), path.start, &*path.edges);
        let root = self.processes[self.roots.iter().position(|&root| root == state)?];
        self.machine().tracks_origins = true;
        self.machine().start(&mut next, &root).ok()?;
        for _ in 0..path.edges.len() + MAX_HIDDEN_STEPS {
            cast.assign(&self.successors().machine, &mut next);
            next.compact();
            enabled.soup.copy_from(&next);
            self.expander.successors.list_choices(&mut enabled, true, &mut choices).ok()?;
            if choices.is_empty() && edges.is_empty() {
                return Some((events, next));
            }
            // A hidden step comes first, as it did in the search.
            let hiding = self.successors().reductions.hiding;
            let hidden = (hiding != Hiding::Nothing).then_some((Label::Tau, state));
            let wanted = edges.first().map(|edge| (self.graph.label(edge.label).clone(), edge.target));
            let (choice, is_hidden) = [(hidden, true), (wanted, false)].into_iter().find_map(|(goal, is_hidden)| {
                let (label, target) = goal?;
                let leads_there = |choice: &&_| {
                    self.expander.successors.take(&enabled, choice, &mut next).is_ok_and(|taken| taken == label)
                        && self.settles_to(next.clone(), target)
                };
                Some((choices.iter().find(leads_there)?, is_hidden))
            })?;
            if !is_hidden || hiding == Hiding::Private {
                events.push(event(self.successors(), &enabled.soup, choice));
            }
            if !is_hidden {
                (state, edges) = (edges[0].target, &edges[1..]);
            }
        }
        None
    }

    fn settles_to(&mut self, mut soup: Soup, state: u32) -> bool {
        self.expander.successors.settle(&mut soup).is_ok()
            && matches!(self.expander.arrive_settled(&self.visited, &soup), Arrival::State(found) if found == state)
    }

    /// The error that a state has ended in.
    pub fn error(&self, state: u32) -> Option<String> {
        (self.graph.kind(state) == Kind::Failed).then(|| self.successors().reason(&self.soup(state)))?
    }

    /// A root, and its soup with places and processes.
    pub(super) fn first_soup(&mut self, state: u32, cast: &mut Cast) -> Option<(u32, Soup)> {
        let (root, mut soup) = (self.roots.iter().position(|&root| root == state)?, Soup::default());
        self.expander.successors.start(&self.processes[root], &mut soup).ok()?;
        self.locate(&soup, cast, |found| found == state)
    }

    /// A state that `is_wanted`, and its soup, if `next` comes to one in any of the ways that the search takes:
    /// in its own order or in that of its verbatim key, and as it stands or settled.
    pub(super) fn locate(
        &mut self,
        next: &Soup,
        cast: &mut Cast,
        is_wanted: impl Fn(u32) -> bool,
    ) -> Option<(u32, Soup)> {
        for (sorts, settles) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut soup = next.clone();
            let key = sorts.then(|| self.expander.verbatim.key(&mut soup));
            if settles {
                self.expander.successors.settle(&mut soup).ok()?;
            }
            let verbatim = key.filter(|_| !settles).and_then(|key| self.visited.by_verbatim_key.get(&key));
            let found = verbatim.or_else(|| self.visited.by_canonical_key.get(self.expander.canoniser.key(&soup)));
            let Some(state) = found.filter(|&state| is_wanted(state)) else { continue };
            // Actors are given in the order of the text, and before the dead are dropped.
            let mut soup = next.clone();
            cast.assign(&self.successors().machine, &mut soup);
            if sorts {
                self.expander.verbatim.key(&mut soup);
            }
            if settles {
                self.expander.successors.settle(&mut soup).ok()?;
                cast.assign(&self.successors().machine, &mut soup);
            }
            return Some((state, if verbatim.is_some() { soup } else { self.as_loaded(&soup, state) }));
        }
        None
    }

    /// The state as it loads, with the sites, actors and origins of a soup that has its canonical key.
    fn as_loaded(&mut self, soup: &Soup, state: u32) -> Soup {
        let (mut own, canoniser) = (self.soup(state), &mut self.expander.canoniser);
        canoniser.key(soup);
        let (theirs, mut order) = (canoniser.last_order().to_vec(), Vec::from_iter(0..own.atoms.len()));
        if self.visited.verbatim_key(state).is_some() {
            canoniser.key(&own);
            order.copy_from_slice(canoniser.last_order());
        }
        let mut names = vec![None; soup.name_count as usize];
        for (index, their_atom) in order.into_iter().zip(theirs.into_iter().map(|index| &soup.atoms[index])) {
            own.atoms[index] = own.atoms[index].standing_for(their_atom);
            for (&theirs, &name) in soup.names(their_atom).iter().zip(own.names(&own.atoms[index])) {
                names[theirs as usize] = Some(name);
            }
        }
        own.import_origins(soup, |name| names[name as usize]);
        own
    }
}
