//! The states of a source and of its translation, found side by side and compared.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Question, Verdict, Verification, Verifier};
use crate::check::compare::{self, Decided, Difference, Side};
use crate::search::graph::{Edge, Graph, Label, Path};
use crate::search::observer::{Memory, Observer, Vocabulary};
use crate::search::{Event, Hiding, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::term::{Calculus, Program, Source};

const STATES_TO_FILL_REGISTERS: usize = 256;

pub(super) struct Pair<'a, C: Calculus> {
    source: StateSpace<'a, Source>,
    translation: StateSpace<'a, C>,
    question: Question,
}

/// What an observer knows, and how it remembers names.
type Observation<'o> = Option<(&'o Arc<Vocabulary>, Memory)>;

fn space<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    hiding: Hiding,
    observation: Observation,
    settings: &Settings,
) -> StateSpace<'a, C> {
    let mut successors = Successors::running(session, program, settings).hiding(hiding);
    if let Some((vocabulary, memory)) = observation {
        successors = successors.observed_by(Observer::new(session, &program.channels, vocabulary, memory, false));
        successors = if memory == Memory::Held { successors.renaming() } else { successors };
    }
    StateSpace::of_main(successors, program, settings)
}

/// The states from which a run can go on for ever unseen, and come back. They are in order.
fn idling(graph: &Graph) -> Vec<u32> {
    let components = graph.components(Edge::is_tau);
    graph.states().filter(|&state| graph.loops(state, &components, Edge::is_tau)).collect()
}

impl<'a, C: Calculus> Pair<'a, C> {
    pub fn new(verifier: &Verifier<'_, 'a, C>, hiding: Hiding, observation: Observation, settings: &Settings) -> Self {
        Pair {
            source: space(verifier.session, verifier.source, hiding, observation, settings),
            translation: space(verifier.session, verifier.translation, hiding, observation, settings),
            question: verifier.question,
        }
    }

    pub fn verify(&mut self, settings: &Settings) -> Verification {
        let verdict = self.verdict(settings).unwrap_or_else(Verdict::Undecided);
        let states = [self.source.graph.state_count(), self.translation.graph.state_count()];
        Verification { verdict, states, unobserved: None }
    }

    /// Whether the observer soon has to forget a name.
    pub fn runs_out_of_registers(&mut self, settings: &Settings) -> bool {
        self.source.grow(settings.max_states.min(STATES_TO_FILL_REGISTERS));
        self.source.observer().is_some_and(|observer| observer.has_overwritten)
    }

    /// For observers with [`Memory::Held`]. `None` unless it is shown to hold.
    pub fn holds_by_renaming(&mut self) -> Option<Verification> {
        self.source.grow(usize::MAX);
        self.source.graph.is_whole().then(|| self.translation.grow(usize::MAX))?;
        let is_exact = self.translation.graph.is_whole()
            && !(self.source.successors().reductions.hiding == Hiding::Private && self.may_have_hurried_an_error())
            && !self.observers().iter().any(|observer| observer.has_met_abstraction)
            && (self.question.allows_endless || idling(&self.translation.graph.without_renamings()).is_empty());
        let holds = is_exact
            && matches!(
                compare::by_renaming(&self.both(), self.roots(), self.question.relation.into(), true),
                Ok(None)
            );
        let states = [self.source.graph.state_count(), self.translation.graph.state_count()];
        holds.then_some(Verification { verdict: Verdict::Holds, states, unobserved: None })
    }

    pub fn may_have_hurried_an_error(&self) -> bool {
        self.source.may_have_hurried_an_error() || self.translation.may_have_hurried_an_error()
    }

    pub fn observers(&self) -> Vec<&Observer> {
        self.source.observer().into_iter().chain(self.translation.observer()).collect()
    }

    /// After a verdict that it holds: more registers, if the observers may have needed them.
    pub fn capacity_needed(&self) -> Result<Option<u32>, Limit> {
        compare::capacity_needed(&self.both(), self.roots(), self.question.relation.into(), &self.observers())
    }

    fn both(&self) -> Graph {
        self.source.graph.beside(&self.translation.graph)
    }

    /// The first state of each, among those of both.
    fn roots(&self) -> [u32; 2] {
        [0, self.source.graph.states().end]
    }

    fn verdict(&mut self, settings: &Settings) -> Result<Verdict, Limit> {
        for bound in settings.bounds() {
            self.source.grow(bound);
            self.translation.grow(bound);
            let both = self.both();
            if both.is_whole() {
                return self.decide(&both);
            }
            if let Some(difference) = compare::find_difference(&both, self.roots(), self.question.relation.into()) {
                return Ok(self.differs(difference));
            }
            if self.source.is_finished() && self.translation.is_finished() {
                break;
            }
        }
        if !self.question.allows_endless
            && self.source.graph.is_whole()
            && idling(&self.source.graph).is_empty()
            && let Some(endless) = self.endless_from(&idling(&self.translation.graph), None, false)
        {
            return Ok(endless);
        }
        Err(self.source.limit().or(self.translation.limit()).unwrap_or(Limit::States(settings.max_states)))
    }

    fn decide(&mut self, both: &Graph) -> Result<Verdict, Limit> {
        let (roots, in_source) = (self.roots(), idling(&self.source.graph));
        let suspects = if self.question.allows_endless { Vec::new() } else { idling(&self.translation.graph) };
        let added = |classes: &[u32]| {
            let allowed = FxHashSet::from_iter(in_source.iter().map(|&state| classes[state as usize]));
            Vec::from_iter(
                suspects.iter().copied().filter(|state| !allowed.contains(&classes[(roots[1] + state) as usize])),
            )
        };
        let endless =
            match compare::decide(both, roots, self.question.relation.into(), |classes| added(classes).is_empty())? {
                Decided { difference: Some(difference), .. } => return Ok(self.differs(difference)),
                _ if suspects.is_empty() => None,
                // A bisimilarity says which states of the source a state stands for. Otherwise only its traces do.
                Decided { classes: Some(classes), .. } => self.endless_from(&added(&classes), None, true),
                Decided { classes: None, .. } => compare::added_divergence(both, roots)?
                    .and_then(|trace| self.endless_from(&suspects, Some(&trace), true)),
            };
        Ok(endless.unwrap_or(Verdict::Holds))
    }

    /// A run of the translation to one of the `idling` states, by `trace` if there is one, and round its loop.
    fn endless_from(&mut self, idling: &[u32], trace: Option<&[Label]>, is_related: bool) -> Option<Verdict> {
        idling.first()?;
        let (graph, idles) = (&self.translation.graph, |state| idling.binary_search(&state).is_ok());
        let stem = trace.map_or_else(|| graph.path_to(0, idles), |trace| graph.path_with(0, trace, idles))?;
        let (path, stem) = graph.lasso(stem, Edge::is_tau)?;
        let (steps, cycle) = self.translation.replay_lasso(&path, stem);
        Some(Verdict::Endless { is_related, steps, cycle })
    }

    fn differs(&mut self, difference: Difference) -> Verdict {
        let steps = match difference.trace() {
            Some((Side::Left, _)) => run_to(&mut self.source, &difference),
            Some((Side::Right, _)) => run_to(&mut self.translation, &difference),
            None => Vec::new(),
        };
        Verdict::Differs { difference, steps }
    }
}

/// A shortest run to where the difference shows.
fn run_to<C: Calculus>(space: &mut StateSpace<C>, difference: &Difference) -> Vec<Event> {
    path_to(&space.graph, difference).map(|path| space.replay(&path)).unwrap_or_default()
}

fn path_to(graph: &Graph, difference: &Difference) -> Option<Path> {
    match difference {
        Difference::Refusal { trace, refused, .. } => {
            let is_refused = |edge: &Edge| edge.is_tau() || refused.contains(graph.label(edge.label));
            graph.path_with(0, trace, |state| graph.is_explored(state) && !graph.edges(state).iter().any(is_refused))
        }
        Difference::Divergence(_, trace) => {
            let idling = idling(graph);
            graph.path_with(0, trace, |state| idling.binary_search(&state).is_ok())
        }
        _ => graph.path_with(0, difference.trace()?.1, |_| true),
    }
}
