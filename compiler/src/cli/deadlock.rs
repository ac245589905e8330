//! The report of a deadlock, which reads as that of `run --stuck`.

use hopi::check::Deadlock;
use hopi::diagnostic::{Diagnostic, counted};
use hopi::search::{Obstacle, Wait};
use hopi::semantics::Direction;
use hopi::session::Session;
use serde_json::{Value, json};

use super::{report, searching};

/// So many waits are described, and the rest counted.
const MAX_LISTED: usize = 50;

pub fn text(session: &Session, Deadlock { steps, waits }: &Deadlock) -> String {
    let when =
        if steps.is_empty() { "at the start".to_owned() } else { format!("after {}", counted(steps.len(), "step")) };
    let mut text = format!("deadlock {when}\n{}left waiting:\n", searching::list_steps(session, steps, 1));
    if waits.iter().all(|wait| wait.is_at_rest) {
        text += "  a process that has long had no partner\n";
    }
    text.extend(waits.iter().take(MAX_LISTED).map(|wait| describe(session, wait)));
    text.extend((waits.len() > MAX_LISTED).then(|| format!("  … and {} more\n", waits.len() - MAX_LISTED)));
    text
}

/// Of a process that is at rest only because a recursive definition starts it.
pub fn warn_of(session: &Session, wait: &Wait) {
    let warning =
        Diagnostic::warning(wait.span, "a run can end with this process waiting, which counts as being at rest")
            .label("a recursive definition reaches it before any prefix")
            .hint("if that should be a deadlock, put `tau.` before it");
    report::show(session, &[warning]);
}

fn verb(wait: &Wait) -> &'static str {
    if wait.direction == Direction::Output { "send" } else { "receive" }
}

fn describe(session: &Session, wait: &Wait) -> String {
    let notes = [
        (wait.processes > 1).then(|| format!("{} processes", wait.processes)),
        wait.is_choice.then(|| "one branch of a choice".to_owned()),
        wait.is_at_rest.then(|| "at rest".to_owned()),
    ];
    let notes = Vec::from_iter(notes.into_iter().flatten()).join(", ");
    let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
    let obstacle = wait.obstacle.as_ref().map(|Obstacle { partner, walls }| {
        let partner = partner.map_or_else(|| "the outside world".to_owned(), |span| session.locate(span));
        match (walls.len(), session.locate(walls[0])) {
            (1, wall) => format!("    only the wall at {wall} keeps it from {partner}\n"),
            (count, wall) => format!("    {count} walls keep it from {partner}, the first at {wall}\n"),
        }
    });
    format!(
        "  {}: waits to {} on {}{notes}\n{}",
        session.locate(wait.span),
        verb(wait),
        wait.channel,
        obstacle.unwrap_or_default()
    )
}

pub fn json(session: &Session, Deadlock { steps, waits }: &Deadlock) -> Value {
    let wait = |wait: &Wait| {
        let walls = wait.obstacle.iter().flat_map(|obstacle| &obstacle.walls).map(|&wall| session.locate(wall));
        json!({"at": session.locate(wait.span), "to": verb(wait), "channel": wait.channel, "processes": wait.processes,
            "at_rest": wait.is_at_rest, "walls": Vec::from_iter(walls)})
    };
    json!({"trace": searching::steps_as_json(session, steps), "waiting": Vec::from_iter(waits.iter().map(wait))})
}
