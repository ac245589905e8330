//! The test of a line such as `//@ deadlock-free` or `//@ always-ends`.

use hopi::check;
use hopi::check::expectations::{Fate, describe};
use hopi::pipeline::Checked;
use hopi::search::Settings;
use hopi::semantics::Limit;

use super::tally::Finding;
use crate::cli::{deadlock, searching};

pub fn test(checked: &Checked, fate: Fate, settings: &Settings) -> Finding {
    match objection(checked, fate, settings) {
        Ok(objection) => objection.map_or(Finding::Passed, Finding::Failed),
        Err(limit) => Finding::Undecided(searching::explain(&limit) + "\n"),
    }
}

fn objection(
    Checked { session, program, .. }: &Checked,
    fate: Fate,
    settings: &Settings,
) -> Result<Option<String>, Limit> {
    if let Fate::DeadlockFree | Fate::Deadlocks = fate {
        return Ok(match check::find_deadlock(session, program, settings).0? {
            Some(found) => (fate == Fate::DeadlockFree).then(|| deadlock::text(session, &found)),
            None => (fate == Fate::Deadlocks).then(|| "no run reaches a deadlock\n".to_owned()),
        });
    }
    let mut found = check::explore(session, program, settings);
    match (fate, found.endless) {
        (Fate::AlwaysEnds, Some(false)) => Ok(None),
        (Fate::AlwaysEnds, Some(true)) => {
            let run = found.endless_trace().map(|(steps, cycle)| searching::list_endless_run(session, &steps, &cycle));
            Ok(Some(format!("it can run for ever\n{}", run.unwrap_or_default())))
        }
        (Fate::NeverEnds, _) if !found.outcomes.is_empty() => {
            let run = searching::list_steps(session, &found.trace(0), 1);
            Ok(Some(format!("it can end: {}\n{run}", describe(&found.outcomes[0], 0))))
        }
        _ => found.limit.map_or(Ok(None), Err),
    }
}
