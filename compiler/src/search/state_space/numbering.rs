//! Gives numbers to the states and the labels that an expansion has found, in an order that is always the same.

use super::StateSpace;
use crate::search::batch::Batch;
use crate::search::expander::Known;
use crate::search::expansions::{Arrival, Expanded, Expansions, Target};
use crate::search::graph::{Edge, Kind};
use crate::search::successors::Halt;
use crate::search::visited::Newcomer;
use crate::semantics::Limit;
use crate::term::Calculus;

const STATES_BETWEEN_REPORTS: u32 = 1 << 10;
/// After a batch that left most of its states undone, so many times as many are expanded one by one.
const PAUSE_IN_BATCHES: u32 = 4;
/// How many new states have their places in the tables fetched together.
const PREFETCHED: usize = 16;

impl<C: Calculus> StateSpace<'_, C> {
    pub(super) fn insert(&mut self, newcomer: &Newcomer, verbatim_key: &[u8]) -> u32 {
        self.visited.insert(newcomer, verbatim_key);
        self.graph.add_state()
    }

    pub(super) fn number(&mut self, arrival: &Arrival, verbatim_key: &[u8]) -> Result<u32, Halt> {
        match arrival {
            Arrival::State(state) => Ok(*state),
            Arrival::New(newcomer) => self.admit(newcomer, verbatim_key),
        }
    }

    /// An edge before this one may have led to the same newcomer.
    fn admit(&mut self, newcomer: &Newcomer, verbatim_key: &[u8]) -> Result<u32, Halt> {
        match self.visited.by_canonical_key.get(&newcomer.canonical_key) {
            Some(state) => Ok(state),
            None if self.graph.state_count() >= self.settings.max_states => {
                Err(Halt::Limit(Limit::States(self.settings.max_states)))
            }
            None => Ok(self.insert(newcomer, verbatim_key)),
        }
    }

    fn number_by_key(&mut self, key: &[u8]) -> Result<u32, Halt> {
        if let Some(state) = self.visited.by_verbatim_key.get(key) {
            return Ok(state);
        }
        self.allowance()?;
        let arrival = self.expander.arrive_by_key(&self.visited, key)?;
        self.number(&arrival, key)
    }

    pub(super) fn advance(&mut self) {
        self.frontier += 1;
        if self.frontier.is_multiple_of(STATES_BETWEEN_REPORTS) {
            self.settings.progress.iter().for_each(|progress| progress(Some(self.graph.state_count())));
        }
    }

    pub(super) fn expand(&mut self, state: u32) -> Result<(), Halt> {
        let (allowance, mut out) = (self.allowance()?, std::mem::take(&mut self.expansions));
        out.clear();
        let known = Known { graph: &self.graph, visited: &self.visited };
        let expanded = self.expander.expand(known, state, allowance, &mut out)?;
        self.commit(state, &expanded, &out, |space, index| space.number_by_key(out.key(index)))?;
        self.expansions = out;
        Ok(())
    }

    /// Numbers the labels and the targets of a state's edges, and adds those to the graph.
    fn commit(
        &mut self,
        state: u32,
        expanded: &Expanded,
        out: &Expansions,
        mut by_key: impl FnMut(&mut Self, u32) -> Result<u32, Halt>,
    ) -> Result<(), Halt> {
        let mut edges = std::mem::take(&mut self.edges);
        for &(label, target) in &out.edges[expanded.edges.clone()] {
            let target = match target {
                Target::State(state) => state,
                Target::Newcomers(index) => self.admit(&out.newcomers[index as usize], &[])?,
                Target::Keys(index) => by_key(self, index)?,
            };
            edges.push(Edge { label, target });
        }
        let new_labels = &out.labels[out.labels.partition_point(|(edge, ..)| *edge < expanded.edges.start)..];
        for (edge, label, message) in new_labels.iter().take_while(|(edge, ..)| *edge < expanded.edges.end) {
            let label = self.graph.add_label(label.clone());
            edges[edge - expanded.edges.start].label = label;
            self.messages.extend(message.clone().map(|message| (label, message)));
        }
        if expanded.kind == Kind::Unexplored {
            self.unknown = self.expander.successors.reason(&self.soup(state)).map(Limit::Unbounded);
        }
        self.graph.define(state, expanded.kind, &mut edges);
        self.edges = edges;
        Ok(())
    }

    /// Takes the states of a batch in order, until there are more than `bound`.
    pub(super) fn commit_batch(&mut self, batch: &mut Batch, bound: usize) -> Result<(), Halt> {
        self.machine().work += batch.work;
        batch.lessons.drain(..).for_each(|lesson| self.expander.verbatim.take_lesson(lesson));
        let (batch, mut numbers) = (&*batch, vec![None; batch.arrivals.len()]);
        let states = || batch.chunks.iter().flat_map(|chunk| chunk.states.iter().map(move |state| (chunk, state)));
        let (count, left) = (states().count() as u32, states().filter(|(_, state)| state.is_none()).count() as u32);
        if 2 * left > count {
            self.next_batch = self.frontier.saturating_add((1 + PAUSE_IN_BATCHES) * count);
        }
        self.allowance()?;
        for (chunk, expanded) in states() {
            match expanded {
                _ if self.graph.state_count() > bound => break,
                None => self.expand(self.frontier)?,
                Some(expanded) => self.commit(self.frontier, expanded, &chunk.expansions, |space, index| {
                    let key = chunk.key_numbers[index as usize] as usize;
                    let state = numbers[key].map_or_else(|| space.number_in_batch(batch, key), Ok)?;
                    Ok(*numbers[key].insert(state))
                })?,
            }
            self.advance();
        }
        Ok(())
    }

    fn number_in_batch(&mut self, batch: &Batch, key: usize) -> Result<u32, Halt> {
        if key.is_multiple_of(PREFETCHED) {
            let next = || (key..batch.arrivals.len()).take(PREFETCHED);
            self.visited.by_verbatim_key.prefetch(next().map(|key| batch.key(key)));
            self.visited.by_canonical_key.prefetch(next().filter_map(|key| match &batch.arrivals[key] {
                Some(Arrival::New(newcomer)) => Some(&*newcomer.canonical_key),
                _ => None,
            }));
        }
        match &batch.arrivals[key] {
            Some(arrival) => self.number(arrival, batch.key(key)),
            None => self.number_by_key(batch.key(key)),
        }
    }
}
