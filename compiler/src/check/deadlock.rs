//! Whether a program can come to a state with no step and a process that is not at rest.

use super::outcomes::Exploration;
use crate::search::observer::find_under_any_instance;
use crate::search::{Event, Hiding, SHORT_SEARCH, Settings, StateSpace, Successors, Wait, waits};
use crate::semantics::{Limit, Rest};
use crate::session::Session;
use crate::term::{Calculus, Program};

pub struct Deadlock {
    /// A shortest run to it, unless a limit stopped the search that has every step.
    pub steps: Vec<Event>,
    pub waits: Vec<Wait>,
}

/// The answer, and what was explored for it. That stops early once there is a deadlock.
pub fn find_deadlock<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    settings: &Settings,
) -> (Result<Option<Deadlock>, Limit>, Exploration<'a, C>) {
    let settings = Settings { rest: Rest::Told, ..settings.clone() };
    let (mut answer, space) = search(session, program, &settings);
    // The observer may use a channel of open sort at any one sort.
    if let (Ok(None), Some(vocabulary)) = (&answer, settings.open.as_ref().filter(|open| open.is_open())) {
        answer =
            find_under_any_instance(vocabulary.under(vocabulary.sorting.clone()), &settings, |instance, settings| {
                search(session, program, &Settings { open: Some(instance.clone()), ..settings.clone() }).0
            });
    }
    (answer, Exploration::of(space, &settings))
}

/// For a program without a deadlock: a process that can be left waiting, and is at rest only as a recursion starts it.
/// That is seldom what its writer meant. The search is a short one.
pub fn stranded_one_off<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    found: &Exploration<C>,
    settings: &Settings,
) -> Option<Wait> {
    let settings = Settings { rest: Rest::Strict, ..settings.shortened() };
    let deadlock =
        found.space().successors().machine.points.has_one_offs.then(|| search(session, program, &settings).0)?;
    deadlock.ok()??.waits.into_iter().find(|wait| !wait.is_at_rest)
}

/// Whether the state is one. The space must tell rest.
pub fn is_deadlock<C: Calculus>(space: &StateSpace<C>, state: u32) -> bool {
    space.graph.is_still(state) && space.successors().machine.count_restless(&space.soup(state)) > 0
}

/// The states are in the order of their distance from the start.
fn nearest<C: Calculus>(space: &StateSpace<C>) -> Option<u32> {
    space.graph.states().find(|&state| is_deadlock(space, state))
}

fn search<'a, C: Calculus>(
    session: &'a Session,
    program: &Program<'a, C>,
    settings: &Settings,
) -> (Result<Option<Deadlock>, Limit>, StateSpace<'a, C>) {
    let successors = Successors::running(session, program, settings).hiding(Hiding::Administrative);
    let (mut space, mut bound) = (StateSpace::of_main(successors, program, settings), SHORT_SEARCH);
    space.grow(settings.reduces_after.unwrap_or(bound));
    // Confluent steps change no state in which a run ends, but they can make the way there longer.
    let is_hard = !space.graph.is_whole() && nearest(&space).is_none() && settings.reduces_after.is_some();
    let reduced = match is_hard.then(|| StateSpace::reduced(session, program, settings)).flatten() {
        Some(reduced) if nearest(&reduced).is_none() => return (freedom(&reduced), reduced),
        other => other,
    };
    while nearest(&space).is_none() && !space.is_finished() {
        bound *= 2;
        space.grow(bound);
    }
    let mut space = reduced.filter(|_| nearest(&space).is_none()).unwrap_or(space);
    let answer = nearest(&space).map(|state| describe(&mut space, state));
    (answer.map_or_else(|| freedom(&space), |deadlock| Ok(Some(deadlock))), space)
}

/// The answer for a finished search that has found none.
fn freedom<C: Calculus>(space: &StateSpace<C>) -> Result<Option<Deadlock>, Limit> {
    space.limit().or_else(|| space.observer()?.doubt()).map_or(Ok(None), Err)
}

fn describe<C: Calculus>(space: &mut StateSpace<C>, state: u32) -> Deadlock {
    let path = space.graph.path_to(0, |found| found == state).expect("every state can be reached");
    let (steps, soup) = space.replay_in_full(&path).unwrap_or_else(|| (space.replay(&path), space.soup(state)));
    Deadlock { steps, waits: waits(space.successors(), &soup) }
}
