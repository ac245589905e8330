//! Decides an assertion: a relation between early transitions, for an observer on the global channels.

use std::rc::Rc;

use super::compare::{self, Difference};
use super::up_to_context;
use crate::pipeline::Checked;
use crate::search::graph::Kind;
use crate::search::observer::{Mentions, Observer, Vocabulary, abstraction_crosses, find_under_any_instance};
use crate::search::{Hiding, SHORT_SEARCH, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::sorts::Discipline;
use crate::term::{Assert, Comparison, Names, Proc, Program, Relation, Source, print_proc};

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
pub fn decide<'a>(checked: &Checked<'a>, assert: &Assert<'a, Source>, settings: &Settings) -> Decision {
    let (session, program, sides) = (checked.session, &checked.program, [assert.left, assert.right]);
    let mut names = Names::new(session, program);
    if print_proc(session, &mut names, &assert.left) == print_proc(session, &mut names, &assert.right) {
        return Decision::Related;
    }
    if settings.output_barbs && !WITH_OUTPUT_BARBS.contains(&assert.comparison.relation) {
        let reason = "with output barbs, only the bisimulations `~` and `~~`, `simulation` and `coupled` are decided";
        return Decision::Undecided(Limit::Unbounded(reason.into()));
    }
    let mut mentions = Mentions::default();
    mentions.include(session, program, &sides);
    let settings = Settings { late_errors: true, ..settings.shared(SEARCHES_AT_ONCE) };
    let found = find_under_any_instance(
        Vocabulary::new(mentions, checked.sorting(), Discipline::Parametric),
        &settings,
        |vocabulary, settings| {
            Claim { session, program, sides, comparison: assert.comparison, vocabulary }.find_difference(settings)
        },
    );
    found.map_or_else(Decision::Undecided, |found| found.map_or(Decision::Related, Decision::Different))
}

struct Claim<'c, 'a> {
    session: &'a Session,
    program: &'c Program<'a, Source>,
    sides: [Proc<'a, Source>; 2],
    comparison: Comparison,
    vocabulary: &'c Rc<Vocabulary>,
}

fn observer<'s>(space: &'s StateSpace<Source>) -> &'s Observer {
    space.observer().expect("an assertion has an observer")
}

impl<'a> Claim<'_, 'a> {
    fn space(&self, capacity: u32, hiding: Hiding, settings: &Settings) -> StateSpace<'a, Source> {
        let hiding = if settings.output_barbs { Hiding::Nothing } else { hiding };
        let observer = Observer::new(self.session, &self.program.channels, self.vocabulary, capacity, true);
        let successors = Successors::new(self.session, self.program, &self.sides, settings).hiding(hiding);
        StateSpace::new(successors.observed_by(observer), &self.sides, settings)
    }

    fn find_difference(&self, settings: &Settings) -> Result<Option<Difference>, Limit> {
        let hiding =
            if self.comparison.relation == Relation::Strong { Hiding::Nothing } else { Hiding::Administrative };
        let mut capacity = Observer::FIRST_CAPACITY;
        loop {
            let mut space = self.space(capacity, hiding, settings);
            let found = if settings.output_barbs {
                self.play(&mut space, settings)
            } else {
                self.compare(&mut space, settings)
            };
            let observers = [observer(&space)];
            let needed = match found {
                Ok(Found::Difference(difference)) => return Ok(Some(difference)),
                Ok(Found::Proof) => return Ok(None),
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
                Ok(None) => observers[0].has_met_abstraction.then(abstraction_crosses),
                Err(limit) => Some(limit),
            };
            return doubt.filter(|_| !self.has_proof(SHORT_SEARCH, settings)).map_or(Ok(None), Err);
        }
    }

    fn compare(&self, space: &mut StateSpace<Source>, settings: &Settings) -> Result<Found, Limit> {
        for bound in settings.bounds() {
            space.grow(bound);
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
            let mut space = self.space(capacity, hiding, &settings);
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

fn roots(space: &StateSpace<Source>) -> [u32; 2] {
    [space.roots[0], space.roots[1]]
}

enum Found {
    Difference(Difference),
    /// For this observer.
    NoDifference,
    /// That no observer sees one.
    Proof,
}

impl From<Option<Difference>> for Found {
    fn from(difference: Option<Difference>) -> Found {
        difference.map_or(Found::NoDifference, Found::Difference)
    }
}
