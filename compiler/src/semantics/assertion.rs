//! Decides `assert P ~ Q` and `assert P ~~ Q`: early bisimilarity, for an observer on the global channels.

use super::compare::{self, Arena, Difference, game};
use super::graph::{Edge, Label};
use super::interface::Interface;
use super::observer::Observer;
use super::space::Space;
use super::system::System;
use super::{Limit, Settings};
use crate::pipeline::Checked;
use crate::term::{Assert, Names, Relation, Source, print_proc};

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
pub fn decide<'a>(checked: &mut Checked<'a>, assert: &Assert<'a, Source>, settings: &Settings) -> Decision {
    let (session, program, sides) = (checked.session, &checked.program, [assert.left, assert.right]);
    let mut names = Names::new(session, program);
    if print_proc(session, &mut names, &assert.left) == print_proc(session, &mut names, &assert.right) {
        return Decision::Bisimilar;
    }
    let mut interface = Interface::new(checked.sorts.is_some());
    interface.include(session, program, &sides, checked.sorts.as_mut(), |_| true);
    let settings = Settings { late_errors: true, ..settings.shared(3) };
    let mut capacity = Observer::FIRST_CAPACITY;
    loop {
        let mut system = System::new(session, program, &sides, &settings);
        if assert.relation == Relation::Weak && !settings.output_barbs {
            system = system.eager();
        }
        system.observer = Some(Observer::new(&mut system.machine, &program.channels, &interface, capacity, true));
        let mut space = Space::new(system, &sides, &settings);
        let found = match settings.output_barbs {
            true => compare_asynchronously(&mut space, assert.relation, &settings),
            false => compare(&mut space, assert.relation, &settings),
        };
        let observer = space.system.observer.as_ref().expect("it was put there");
        // More registers can show a difference even where some states will stay unknown.
        let needed = Observer::capacity_needed(&[observer]);
        match (found, needed) {
            (Ok(Some(difference)), _) => return Decision::Different(difference),
            (Ok(None), Some(needed)) => capacity = needed,
            (Err(Limit::Unbounded(_)), Some(needed)) if capacity == Observer::FIRST_CAPACITY => capacity = needed,
            (Err(limit), _) => return Decision::Undecided(limit),
            (Ok(None), None) if observer.has_met_abstraction => return Decision::Undecided(abstraction_crosses()),
            (Ok(None), None) => return Decision::Bisimilar,
        }
    }
}

fn compare(space: &mut Space<Source>, relation: Relation, settings: &Settings) -> Result<Option<Difference>, Limit> {
    for bound in settings.bounds() {
        space.grow(bound);
        let roots = [space.roots[0], space.roots[1]];
        if space.graph.is_whole() {
            return compare::decide(&space.graph, roots, relation, |_| true).map(|(difference, _)| difference);
        }
        if let Some(difference) = compare::find_difference(&space.graph, roots, relation) {
            return Ok(Some(difference));
        }
        if space.is_finished() {
            break;
        }
    }
    Err(space.limit().unwrap_or(Limit::States(settings.max_states)))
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

    fn is_message(&self, label: u32) -> bool {
        Space::is_message(self, label)
    }

    fn with_message(&mut self, state: u32, label: u32) -> Option<u32> {
        Space::with_message(self, state, label)
    }
}
