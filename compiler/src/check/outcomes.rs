//! Every way that a program can end.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::search::graph::{Edge, Graph, Kind, Label, Path, TAU};
use crate::search::observer::{Mentions, Vocabulary};
use crate::search::{Captions, ERROR_STATUS, Event, Hiding, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::sorts::{Discipline, Sorting};
use crate::term::{Calculus, Program};

/// How many to list of infinitely many outcomes.
const SAMPLE_OF_OUTCOMES: usize = 100;
/// Bytes in the list of outcomes.
const MAX_LISTED_BYTES: usize = 200 << 20;
/// The visits that a listing may make beyond one for each state, however low the bound on states.
const LEAST_VISITS: usize = 1 << 20;
const NO_SEQUENCE: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Outcome {
    /// The lines of standard output.
    pub prints: Vec<String>,
    pub status: u8,
}

pub struct Exploration<'a, C: Calculus> {
    /// Sorted, and without repeats.
    pub outcomes: Vec<Outcome>,
    /// Why there may be more outcomes.
    pub limit: Option<Limit>,
    /// Whether the program can run for ever, if that is known.
    pub endless: Option<bool>,
    space: StateSpace<'a, C>,
    visits: Vec<Visit>,
    /// For each outcome, the visit that found it.
    ends: Vec<u32>,
}

/// Explores `main`; a program without one counts as `0`.
pub fn explore<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    settings: &Settings,
) -> Exploration<'a, C> {
    let successors = Successors::running(session, program, settings).hiding(Hiding::Administrative);
    let mut space = StateSpace::of_main(successors, program, settings);
    if let Some(bound) = settings.reduces_after {
        space.grow(bound);
        if !space.is_finished() || space.limit().is_some_and(|limit| limit.grows_with_max_states()) {
            space = StateSpace::reduced(session, program, settings).unwrap_or(space);
        }
    }
    space.grow(usize::MAX);
    Exploration::of(space, settings)
}

/// What an observer of a running program knows. A translation has no sorts, and its `$` channels are hidden.
pub fn vocabulary<C: Calculus>(session: &Session, program: &Program<C>, sorting: Option<&Sorting>) -> Arc<Vocabulary> {
    let mut mentions = Mentions::default();
    mentions.include(session, program, program.main.as_slice());
    mentions.hide_administrative_channels();
    Arc::new(Vocabulary::new(mentions, sorting, Discipline::Parametric))
}

impl<'a, C: Calculus> Exploration<'a, C> {
    pub(super) fn of(space: StateSpace<'a, C>, settings: &Settings) -> Self {
        let (graph, observer) = (&space.graph, space.observer());
        let limit = (space.limit())
            .or_else(|| (!space.is_finished()).then(|| Limit::Unbounded("the search stopped at a deadlock".into())))
            .or_else(|| observer?.doubt());
        let loops = graph.has_loop();
        let endless = (loops || limit.is_none()).then_some(loops);

        let mut listing = Listing::new(graph);
        let cut = listing.search(graph.state_count() + settings.max_states.max(LEAST_VISITS)).err();
        let Listing { visits, found, .. } = listing;
        let (outcomes, ends) = found.into_iter().unzip();
        settings.progress.iter().for_each(|progress| progress(None));
        Exploration { outcomes, limit: limit.or(cut), endless, visits, ends, space }
    }

    pub fn captions(&mut self, session: &'a Session, program: &Program<'a, C>) -> Captions {
        self.space.captions(session, program)
    }

    pub fn space(&self) -> &StateSpace<'a, C> {
        &self.space
    }

    pub fn is_complete(&self) -> bool {
        self.limit.is_none()
    }

    /// Whether confluent steps were left out of the states and transitions.
    pub fn is_reduced(&self) -> bool {
        self.space.successors().reductions.hiding == Hiding::Private
    }

    pub fn graph(&self) -> &Graph {
        &self.space.graph
    }

    pub fn states(&self) -> usize {
        self.space.graph.state_count()
    }

    pub fn transitions(&self) -> usize {
        self.space.graph.edge_count()
    }

    /// A run-time error that gives the outcome with this index.
    pub fn error(&self, outcome: usize) -> Option<String> {
        self.space.error(self.visits[self.ends[outcome] as usize].state)
    }

    /// A shortest run with the outcome that has this index.
    pub fn trace(&mut self, outcome: usize) -> Vec<Event> {
        let indices =
            std::iter::successors(Some(self.ends[outcome]), |&index| Some(self.visits[index as usize].parent));
        let visits = indices.take_while(|&index| index > 0).map(|index| self.visits[index as usize]);
        let mut edges = Vec::from_iter(visits.map(|visit| Edge { label: visit.label, target: visit.state }));
        edges.reverse();
        self.space.replay(&Path { start: 0, edges })
    }

    /// A run that goes on for ever: the steps into a loop, and those of the loop. An endless loop of
    /// calls has none.
    pub fn endless_trace(&mut self) -> Option<(Vec<Event>, Vec<Event>)> {
        let (graph, components) = (&self.space.graph, self.space.graph.components(|_| true));
        let (path, stem) =
            graph.lasso(graph.path_to(0, |state| graph.loops(state, &components, |_| true))?, |_| true)?;
        Some(self.space.replay_lasso(&path, stem))
    }
}

/// A state, reached after printing some lines.
#[derive(Clone, Copy)]
struct Visit {
    state: u32,
    printed: u32,
    parent: u32,
    label: u32,
}

/// Walks the graph breadth first, once for each sequence of lines that can come before a state.
struct Listing<'g> {
    graph: &'g Graph,
    /// By state, whether an end can be reached.
    can_end: Vec<bool>,
    is_infinite: bool,
    /// Sequences of lines as a tree: the one before, and the last line. The first is the empty one.
    sequences: IndexSet<(u32, &'g str), FxBuildHasher>,
    visits: Vec<Visit>,
    found: BTreeMap<Outcome, u32>,
}

fn end_status(graph: &Graph, state: u32) -> Option<u8> {
    match graph.kind(state) {
        Kind::Exited(status) => Some(status),
        Kind::Failed => Some(ERROR_STATUS),
        _ => graph.is_still(state).then_some(0),
    }
}

impl<'g> Listing<'g> {
    fn new(graph: &'g Graph) -> Self {
        let is_end = |state: u32| end_status(graph, state).is_some();
        let (mut components, mut can_end) = (Vec::new(), vec![false; graph.state_count()]);
        if graph.states().any(is_end) {
            components = graph.components(|_| true);
            can_end = graph.leading_to(is_end, &components, |_| true);
        }
        let component = |state: u32| components[state as usize] as usize;
        let is_infinite = graph.states().filter(|&state| can_end[state as usize]).any(|state| {
            let mut prints =
                graph.edges(state).iter().filter(|edge| matches!(graph.label(edge.label), Label::Print(_)));
            prints.any(|edge| component(edge.target) == component(state))
        });
        let visits = vec![Visit { state: 0, printed: 0, parent: 0, label: TAU }];
        let sequences = IndexSet::from_iter([(NO_SEQUENCE, "")]);
        Listing { graph, can_end, is_infinite, sequences, visits, found: BTreeMap::new() }
    }

    fn search(&mut self, max_visits: usize) -> Result<(), Limit> {
        let limit = if self.is_infinite { Limit::EndlessOutcomes } else { Limit::Outcomes };
        // Most states have only one sequence, which needs no table.
        let mut first_sequence = vec![NO_SEQUENCE; self.graph.state_count()];
        first_sequence[0] = 0;
        let mut further_sequences = FxHashSet::default();
        let (mut index, mut listed_bytes) = (0, 0);
        while let Some(&Visit { state, printed, .. }) = self.visits.get(index) {
            if self.visits.len() > max_visits
                || listed_bytes > MAX_LISTED_BYTES
                || (self.is_infinite && self.found.len() >= SAMPLE_OF_OUTCOMES)
            {
                return Err(limit);
            }
            if let Some(status) = end_status(self.graph, state) {
                let prints = self.lines(printed);
                listed_bytes += prints.iter().map(|line| line.len() + 2 * size_of::<String>()).sum::<usize>();
                self.found.entry(Outcome { prints, status }).or_insert(index as u32);
            }
            for edge in self.graph.edges(state).iter().filter(|edge| self.can_end[edge.target as usize]) {
                let mut printed = printed;
                if let Label::Print(text) = self.graph.label(edge.label) {
                    text.split('\n').for_each(|line| printed = self.sequences.insert_full((printed, line)).0 as u32);
                }
                let first = &mut first_sequence[edge.target as usize];
                if *first == NO_SEQUENCE {
                    *first = printed;
                } else if *first == printed || !further_sequences.insert((edge.target, printed)) {
                    continue;
                }
                self.visits.push(Visit { state: edge.target, printed, parent: index as u32, label: edge.label });
            }
            index += 1;
        }
        Ok(())
    }

    fn lines(&self, mut sequence: u32) -> Vec<String> {
        let mut lines = Vec::new();
        while sequence > 0 {
            let (before, line) = self.sequences[sequence as usize];
            lines.push(line.to_owned());
            sequence = before;
        }
        lines.reverse();
        lines
    }
}
