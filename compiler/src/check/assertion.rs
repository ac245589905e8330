//! Decides `assert P ~ Q` and `assert P ~~ Q`: early bisimilarity, for an observer on the global channels.

use std::rc::Rc;

use super::compare::{self, Difference, game};
use super::up_to_context;
use crate::pipeline::Checked;
use crate::search::observer::{Mentions, Observer, Vocabulary, abstraction_crosses, find_under_any_instance};
use crate::search::{Hiding, SHORT_SEARCH, Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::session::Session;
use crate::term::{Assert, Names, Proc, Program, Relation, Source, print_proc};

/// The share of a search's work that a game gets, as each unit of it takes longer.
const GAME_SHARE_OF_WORK: usize = 16;
/// The graph, its quotient and the search for a proof are in memory together.
const SEARCHES_AT_ONCE: usize = 3;

/// How the two sides of an assertion compare, whichever it claims.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    Bisimilar,
    Different(Difference),
    Undecided(Limit),
}

/// Compares the sides of one of the program's assertions.
pub fn decide<'a>(checked: &Checked<'a>, assert: &Assert<'a, Source>, settings: &Settings) -> Decision {
    let (session, program, sides) = (checked.session, &checked.program, [assert.left, assert.right]);
    let mut names = Names::new(session, program);
    if print_proc(session, &mut names, &assert.left) == print_proc(session, &mut names, &assert.right) {
        return Decision::Bisimilar;
    }
    let mut mentions = Mentions::default();
    mentions.include(session, program, &sides);
    let settings = Settings { late_errors: true, ..settings.shared(SEARCHES_AT_ONCE) };
    let found =
        find_under_any_instance(Vocabulary::new(mentions, checked.sorting()), &settings, |vocabulary, settings| {
            Claim { session, program, sides, relation: assert.relation, vocabulary }.find_difference(settings)
        });
    found.map_or_else(Decision::Undecided, |found| found.map_or(Decision::Bisimilar, Decision::Different))
}

struct Claim<'c, 'a> {
    session: &'a Session,
    program: &'c Program<'a, Source>,
    sides: [Proc<'a, Source>; 2],
    relation: Relation,
    vocabulary: &'c Rc<Vocabulary>,
}

fn observer<'s>(space: &'s StateSpace<Source>) -> &'s Observer {
    space.observer().expect("an assertion has an observer")
}

impl<'a> Claim<'_, 'a> {
    /// Steps are hidden only if the relation allows it.
    fn space(&self, capacity: u32, hiding: Hiding, settings: &Settings) -> StateSpace<'a, Source> {
        let hiding = if self.relation == Relation::Weak && !settings.output_barbs { hiding } else { Hiding::Nothing };
        let observer = Observer::new(self.session, &self.program.channels, self.vocabulary, capacity, true);
        let successors = Successors::new(self.session, self.program, &self.sides, settings).hiding(hiding);
        StateSpace::new(successors.observed_by(observer), &self.sides, settings)
    }

    fn find_difference(&self, settings: &Settings) -> Result<Option<Difference>, Limit> {
        let mut capacity = Observer::FIRST_CAPACITY;
        loop {
            let mut space = self.space(capacity, Hiding::Administrative, settings);
            let found = match settings.output_barbs {
                true => compare_asynchronously(&mut space, self.relation, settings).map(Found::from),
                false => self.compare(&mut space, settings),
            };
            // More registers can show a difference even where some states will stay unknown.
            let needed = Observer::capacity_needed(&[observer(&space)]);
            match (found, needed) {
                (Ok(Found::Difference(difference)), _) => return Ok(Some(difference)),
                (Ok(Found::NoDifference), Some(needed)) => capacity = needed,
                (Err(Limit::Unbounded(_)), Some(needed)) if capacity == Observer::FIRST_CAPACITY => capacity = needed,
                (Err(limit), _) => return Err(limit),
                (Ok(Found::NoDifference), None)
                    if observer(&space).has_met_abstraction && !self.has_proof(SHORT_SEARCH, settings) =>
                {
                    return Err(abstraction_crosses());
                }
                (Ok(Found::NoDifference | Found::Proof), _) => return Ok(None),
            }
        }
    }

    fn compare(&self, space: &mut StateSpace<Source>, settings: &Settings) -> Result<Found, Limit> {
        for bound in settings.bounds() {
            space.grow(bound);
            let roots = [space.roots[0], space.roots[1]];
            if space.graph.is_whole() {
                return compare::decide(&space.graph, roots, self.relation, |_| true).map(|(found, _)| found.into());
            }
            if let Some(difference) = compare::find_difference(&space.graph, roots, self.relation) {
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

    /// Looks for a proof up to context, among at most `bound` states.
    fn has_proof(&self, bound: usize, settings: &Settings) -> bool {
        // The observer must be able to do all that a context can, and an unsorted one can go wrong.
        if !self.vocabulary.is_sorted {
            return false;
        }
        let (settings, mut capacity) = (settings.aside(bound), Observer::FIRST_CAPACITY);
        loop {
            let mut space = self.space(capacity, Hiding::Private, &settings);
            if !up_to_context::proves(&mut space, self.relation, settings.max_work)
                || observer(&space).has_met_abstraction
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

fn compare_asynchronously(
    space: &mut StateSpace<Source>,
    relation: Relation,
    settings: &Settings,
) -> Result<Option<Difference>, Limit> {
    let roots = [space.roots[0], space.roots[1]];
    game::play(space, roots, relation, settings.max_work / GAME_SHARE_OF_WORK)
        .map_err(|_| space.limit().unwrap_or(Limit::Work))
}
