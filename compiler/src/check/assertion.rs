//! Decides an assertion: a relation between early transitions, for an observer on the global channels.

use std::sync::Arc;

use super::compare::{self, Difference};
use super::up_to_context;
use crate::pipeline::Checked;
use crate::search::graph::Kind;
use crate::search::observer::{Memory, Mentions, Observer, Vocabulary, abstraction_crosses, find_under_any_instance};
use crate::search::{Hiding, SHORT_SEARCH, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::sorts::Discipline;
use crate::term::{Comparison, Names, Proc, Program, Relation, Source, print_proc};

/// The share of a search's work that a game gets, as each unit of it takes longer.
const GAME_SHARE_OF_WORK: usize = 16;
/// The graph, its quotient and the search for a proof are in memory together.
const SEARCHES_AT_ONCE: usize = 3;
const WITH_OUTPUT_BARBS: [Relation; 4] =
    [Relation::Strong, Relation::Bisimulation, Relation::Simulation, Relation::Coupled];

/// How the two sides of an assertion compare, whichever it claims.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    Related,
    Different(Difference),
    Undecided(Limit),
}

/// Compares the sides of one of the program's assertions.
pub fn decide<'a>(
    checked: &Checked<'a>,
    sides: [Proc<'a, Source>; 2],
    comparison: Comparison,
    settings: &Settings,
) -> Decision {
    let (session, program) = (checked.session, &checked.program);
    let mut names = Names::new(session, program);
    if print_proc(session, &mut names, &sides[0]) == print_proc(session, &mut names, &sides[1]) {
        return Decision::Related;
    }
    if settings.output_barbs && !WITH_OUTPUT_BARBS.contains(&comparison.relation) {
        let reason = "with output barbs, only the bisimulations `~` and `~~`, `simulation` and `coupled` are decided";
        return Decision::Undecided(Limit::Unbounded(reason.into()));
    }
    let mut mentions = Mentions::default();
    mentions.include(session, program, &sides);
    let settings = Settings { late_errors: true, ..settings.shared(SEARCHES_AT_ONCE) };
    let found = find_under_any_instance(
        Vocabulary::new(mentions, checked.sorting(), Discipline::Parametric),
        &settings,
        |vocabulary, settings| Claim { session, program, sides, comparison, vocabulary }.find_difference(settings),
    );
    found.map_or_else(Decision::Undecided, |found| found.map_or(Decision::Related, Decision::Different))
}

struct Claim<'c, 'a> {
    session: &'a Session,
    program: &'c Program<'a, Source>,
    sides: [Proc<'a, Source>; 2],
    comparison: Comparison,
    vocabulary: &'c Arc<Vocabulary>,
}

fn observer<'s>(space: &'s StateSpace<Source>) -> &'s Observer {
    space.observer().expect("an assertion has an observer")
}

impl<'a> Claim<'_, 'a> {
    fn space(&self, memory: Memory, hiding: Hiding, settings: &Settings) -> StateSpace<'a, Source> {
        let hiding = if settings.output_barbs { Hiding::Nothing } else { hiding };
        let observer = Observer::new(self.session, &self.program.channels, self.vocabulary, memory, true);
        let successors = Successors::new(self.session, self.program, &self.sides, settings).hiding(hiding);
        let successors = if memory == Memory::Held { successors.renaming() } else { successors };
        StateSpace::new(successors.observed_by(observer), &self.sides, settings)
    }

    fn find_difference(&self, settings: &Settings) -> Result<Option<Difference>, Limit> {
        let hiding =
            if self.comparison.relation == Relation::Strong { Hiding::Nothing } else { Hiding::Administrative };
        let mut capacity = Observer::FIRST_CAPACITY;
        loop {
            let mut space = self.space(Memory::Bounded(capacity), hiding, settings);
            let found = if settings.output_barbs {
                self.play(&mut space, settings)
            } else {
                self.compare(&mut space, settings.may_rename && capacity == Observer::FIRST_CAPACITY, settings)
            };
            let observers = [observer(&space)];
            let needed = match found {
                Ok(Found::Difference(difference)) => return Ok(Some(difference)),
                Ok(Found::Proof) => return Ok(None),
                Ok(Found::Doubt(limit)) => Err(limit),
                Ok(Found::NoDifference) => {
                    compare::capacity_needed(&space.graph, roots(&space), self.comparison, &observers)
                }
                // More registers can show a difference even where some states will stay unknown.
                Err(limit @ Limit::Unbounded(_)) if capacity == Observer::FIRST_CAPACITY => {
                    Ok(Some(Observer::capacity_needed(&observers).ok_or(limit)?))
                }
                Err(limit) => return Err(limit),
            };
            let doubt = match needed {
                Ok(Some(needed)) => {
                    capacity = needed;
                    continue;
                }
                Ok(None) => observers[0].doubt(),
                Err(limit) => Some(limit),
            };
            return doubt.filter(|_| !self.has_proof(SHORT_SEARCH, settings)).map_or(Ok(None), Err);
        }
    }

    fn compare(
        &self,
        space: &mut StateSpace<Source>,
        mut may_rename: bool,
        settings: &Settings,
    ) -> Result<Found, Limit> {
        for bound in settings.bounds() {
            space.grow(bound);
            // More registers would multiply the states.
            if observer(space).has_overwritten
                && std::mem::take(&mut may_rename)
                && let Some(found) = self.by_renaming(settings)
            {
                return Ok(found);
            }
            if space.graph.is_whole() {
                return Ok(compare::decide(&space.graph, roots(space), self.comparison, |_| true)?.difference.into());
            }
            if let Some(difference) = compare::find_difference(&space.graph, roots(space), self.comparison) {
                return Ok(Found::Difference(difference));
            }
            if bound <= SHORT_SEARCH && self.has_proof(bound, settings) {
                return Ok(Found::Proof);
            }
            if space.is_finished() {
                break;
            }
        }
        Err(space.limit().unwrap_or(Limit::States(settings.max_states)))
    }

    /// `None` if registers may yet do better.
    fn by_renaming(&self, settings: &Settings) -> Option<Found> {
        let is_strong = self.comparison.relation == Relation::Strong;
        let mut hidings =
            if is_strong { &[Hiding::Nothing][..] } else { &[Hiding::Private, Hiding::Administrative] }.iter();
        let mut space = self.space(Memory::Held, *hidings.next()?, settings);
        let mut bounds = settings.bounds();
        loop {
            let bound = bounds.next().unwrap_or(usize::MAX);
            space.grow(bound);
            if space.limit() == Some(Limit::Work)
                && let Some(&hiding) = hidings.next()
            {
                (space, bounds) = (self.space(Memory::Held, hiding, settings), settings.bounds());
                continue;
            }
            match compare::by_renaming(&space.graph, roots(&space), self.comparison, space.is_finished()) {
                Ok(Some(difference)) => return Some(Found::Difference(difference)),
                Ok(None) if observer(&space).has_met_abstraction => return Some(Found::Doubt(abstraction_crosses())),
                Ok(None) if space.graph.is_whole() || !may_have_rival(&space) => return Some(Found::Proof),
                _ if space.graph.is_whole() => return None,
                _ if bound <= SHORT_SEARCH && self.has_proof(bound, settings) => return Some(Found::Proof),
                _ if space.is_finished() => return space.limit().map(Found::Doubt),
                _ => {}
            }
        }
    }

    /// An unread message makes new states, so these are found as the game asks for them.
    fn play(&self, space: &mut StateSpace<Source>, settings: &Settings) -> Result<Found, Limit> {
        let played = compare::play(space, roots(space), self.comparison, settings.max_work / GAME_SHARE_OF_WORK);
        played.map(Found::from).map_err(|_| space.limit().unwrap_or(Limit::Work))
    }

    /// Looks for a proof up to context, among at most `bound` states, of a bisimilarity that implies the relation.
    fn has_proof(&self, bound: usize, settings: &Settings) -> bool {
        // The observer must be able to do all that a context can, and an unsorted one can go wrong.
        if !self.vocabulary.is_sorted {
            return false;
        }
        let (stronger, hiding) = match self.comparison.relation {
            Relation::Strong => (Relation::Strong, Hiding::Nothing),
            Relation::Failures | Relation::Branching | Relation::Divergence => (Relation::Strong, Hiding::Private),
            Relation::Traces | Relation::Simulation | Relation::Coupled | Relation::Bisimulation => {
                (Relation::Bisimulation, Hiding::Private)
            }
        };
        let (settings, mut capacity) = (settings.aside(bound), Observer::FIRST_CAPACITY);
        loop {
            let mut space = self.space(Memory::Bounded(capacity), hiding, &settings);
            let is_proved = up_to_context::proves(&mut space, stronger, settings.max_work);
            // No bisimilarity sees an endless loop of calls.
            let spins = || space.graph.states().any(|state| space.graph.kind(state) == Kind::Spinning);
            if !is_proved
                || observer(&space).has_met_abstraction
                || (self.comparison.relation == Relation::Divergence && spins())
            {
                return false;
            }
            match Observer::capacity_needed(&[observer(&space)]) {
                Some(needed) => capacity = needed,
                None => return true,
            }
        }
    }
}

/// Whether a state that is still unexplored could show that a channel was wrongly presumed to have one reader.
fn may_have_rival(space: &StateSpace<Source>) -> bool {
    let machine = &space.successors().machine;
    machine.presumes_servers && !machine.points.administrative.is_empty()
}

fn roots(space: &StateSpace<Source>) -> [u32; 2] {
    [space.roots[0], space.roots[1]]
}

enum Found {
    Difference(Difference),
    /// For this observer.
    NoDifference,
    /// That no observer sees one.
    Proof,
    /// Why more registers will not give a verdict.
    Doubt(Limit),
}

impl From<Option<Difference>> for Found {
    fn from(difference: Option<Difference>) -> Found {
        difference.map_or(Found::NoDifference, Found::Difference)
    }
}
