//! Decides whether a process satisfies a formula, for an observer on its global channels.
//!
//! The formula is put in `normal` form. Each of its parts in each state is then one of some Boolean `equations`, which
//! `solve` solves. Where the graph is not known, they are solved twice: for the worst case and for the best.

mod equations;
mod moves;
mod normal;
mod solve;
mod values;
mod witness;

pub use witness::{Ending, Witness};

use std::sync::Arc;

use crate::pipeline::Checked;
use crate::search::observer::{Memory, Mentions, Observer, Vocabulary, find_under_any_instance};
use crate::search::{Settings, StateSpace, Successors};
use crate::semantics::Limit;
use crate::sorts::Discipline;
use crate::term::{Formula, Proc, Source};
use equations::Equations;
use normal::Normal;

/// The graph and the equations are in memory together.
const SEARCHES_AT_ONCE: usize = 2;

#[derive(Clone, Debug)]
pub enum Satisfaction {
    /// With a run that shows it, if one was asked for and one can.
    Holds(Option<Witness>),
    Fails(Option<Witness>),
    Undecided(Limit),
}

/// A witness is looked for if the answer is not the `expected` one.
pub fn satisfies<'a>(
    checked: &Checked<'a>,
    process: Proc<'a, Source>,
    formula: &Formula,
    expected: bool,
    settings: &Settings,
) -> Satisfaction {
    let (session, program) = (checked.session, &checked.program);
    let mut mentions = Mentions::of_formula(session, program, formula);
    mentions.include(session, program, &[process]);
    let vocabulary = Vocabulary::new(mentions, checked.sorting_with(formula).as_ref(), Discipline::Parametric);
    let settings = Settings { late_errors: true, max_bytes: settings.max_bytes / SEARCHES_AT_ONCE, ..settings.clone() };
    // The equations are those of the claim, so that a witness always shows why they are false.
    let claim = Normal::new(session, formula, !expected);
    let mut witness_of_truth = None;
    let found = find_under_any_instance(vocabulary, &settings, |vocabulary, settings| {
        let (is_as_claimed, witness) = decide(checked, process, &claim, vocabulary, settings)?;
        if is_as_claimed != expected {
            return Ok(Some(witness));
        }
        witness_of_truth = witness_of_truth.take().or(witness);
        Ok(None)
    });
    match found {
        Ok(Some(witness)) => Satisfaction::Fails(witness),
        Ok(None) => Satisfaction::Holds(witness_of_truth),
        Err(limit) => Satisfaction::Undecided(limit),
    }
}

/// Whether the claim holds under one sorting, and if not, a witness.
fn decide<'a>(
    checked: &Checked<'a>,
    process: Proc<'a, Source>,
    claim: &Normal,
    vocabulary: &Arc<Vocabulary>,
    settings: &Settings,
) -> Result<(bool, Option<Witness>), Limit> {
    let (session, program) = (checked.session, &checked.program);
    let observer = Observer::new(session, &program.channels, vocabulary, Memory::Held, true);
    let successors = Successors::new(session, program, &[process], settings).observed_by(observer).renaming();
    let mut space = StateSpace::new(successors, &[process], settings);
    for bound in settings.bounds() {
        space.grow(bound);
        let mut equations = Equations::new(&space.graph, claim, settings.max_bytes)?;
        let at_best = solve::solve(&equations, true)?;
        if !at_best[Equations::ROOT as usize] {
            let run = witness::find(&mut equations, &at_best);
            return Ok((false, run.map(|run| run.replay(&mut space))));
        }
        if !equations.has_unknowns() || solve::solve(&equations, false)?[Equations::ROOT as usize] {
            return Ok((true, None));
        }
        if space.is_finished() {
            let reason = "the formula looks inside a datum from a global channel, which may be any value";
            let limit = space.limit().or_else(|| space.observer()?.doubt());
            return Err(limit.unwrap_or_else(|| Limit::Unbounded(reason.into())));
        }
    }
    Err(Limit::States(settings.max_states))
}
