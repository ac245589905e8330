//! Decides `assert P ~ Q` and `assert P ~~ Q`: early bisimilarity, for an observer on the global channels.

use std::rc::Rc;

use super::compare::{self, Arena, Difference, game};
use super::graph::{Edge, Kind, Label};
use super::instances::find_under_any_instance;
use super::interface::{Interface, Mentions};
use super::observer::Observer;
use super::space::Space;
use super::system::System;
use super::{Limit, SHORT_SEARCH, Settings, context};
use crate::pipeline::Checked;
use crate::session::Session;
use crate::term::{Assert, Names, Proc, Program, Relation, Source, print_proc};

/// How the two sides of an assertion compare, whichever it claims.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    Bisimilar,
    Different(Difference),
    Undecided(Limit),
}

pub(super) fn abstraction_crosses() -> Limit {
    Limit::Unbounded("an abstraction crosses a global channel, and no finite test covers all its uses".into())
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
    let settings = Settings { late_errors: true, ..settings.shared(3) };
    let found =
        find_under_any_instance(Interface::new(mentions, checked.sorting()), &settings, |interface, settings| {
            Claim { session, program, sides, relation: assert.relation, interface }.find_difference(settings)
        });
    found.map_or_else(Decision::Undecided, |found| found.map_or(Decision::Bisimilar, Decision::Different))
}

struct Claim<'c, 'a> {
    session: &'a Session,
    program: &'c Program<'a, Source>,
    sides: [Proc<'a, Source>; 2],
    relation: Relation,
    interface: &'c Rc<Interface>,
}

fn observer<'s>(space: &'s Space<Source>) -> &'s Observer {
    space.system.observer.as_ref().expect("an assertion has an observer")
}

impl<'a> Claim<'_, 'a> {
    /// `hide` picks the internal steps to take at once, if the relation allows any.
    fn space(
        &self,
        capacity: u32,
        hide: fn(System<'a, Source>) -> System<'a, Source>,
        settings: &Settings,
    ) -> Space<'a, Source> {
        let mut system = System::new(self.session, self.program, &self.sides, settings);
        if self.relation == Relation::Weak && !settings.output_barbs {
            system = hide(system);
        }
        let observer = Observer::new(&mut system.machine, &self.program.channels, self.interface, capacity, true);
        system.observer = Some(observer);
        Space::new(system, &self.sides, settings)
    }

    fn find_difference(&self, settings: &Settings) -> Result<Option<Difference>, Limit> {
        let mut capacity = Observer::FIRST_CAPACITY;
        loop {
            let mut space = self.space(capacity, System::eager, settings);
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

    fn compare(&self, space: &mut Space<Source>, settings: &Settings) -> Result<Found, Limit> {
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
        if !self.interface.is_sorted {
            return false;
        }
        let (settings, mut capacity) = (settings.aside(bound), Observer::FIRST_CAPACITY);
        loop {
            let mut space = self.space(capacity, System::reduced, &settings);
            if !context::proves(&mut space, self.relation, settings.max_work) || observer(&space).has_met_abstraction {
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
    space: &mut Space<Source>,
    relation: Relation,
    settings: &Settings,
) -> Result<Option<Difference>, Limit> {
    let roots = [space.roots[0], space.roots[1]];
    game::play(space, roots, relation, settings.max_work / 16).map_err(|_| space.limit().unwrap_or(Limit::Work))
}

impl Arena for Space<'_, Source> {
    fn edges(&mut self, state: u32) -> Option<&[Edge]> {
        Space::edges(self, state)
    }

    fn label(&self, id: u32) -> &Label {
        self.graph.label(id)
    }

    fn is_opaque(&self, state: u32) -> bool {
        self.system.kind(&self.soup(state)) == Kind::Unexplored
    }

    fn is_message(&self, label: u32) -> bool {
        Space::is_message(self, label)
    }

    fn with_message(&mut self, state: u32, label: u32) -> Option<u32> {
        Space::with_message(self, state, label)
    }
}
