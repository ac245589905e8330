//! A run as a Mermaid sequence diagram.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::abridged;
use crate::search::{Event, Party};
use crate::session::Session;
use crate::source::Span;

/// It shows `steps`, then `cycle` as a loop, with `ending` as a last note.
pub fn diagram(session: &Session, steps: &[Event], cycle: &[Event], ending: &str) -> String {
    let mut lifelines = IndexMap::new();
    let mut namesakes = FxHashMap::<String, usize>::default();
    let mut lifeline = |party: &Option<Party>| {
        let entry = lifelines.entry(party.as_ref().map(|party| party.actor));
        let index = entry.index();
        entry.or_insert_with(|| {
            let name = party.as_ref().map_or_else(|| "outside".to_owned(), |party| title(session, party));
            let count = namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 { name } else { format!("{name} ({count})") }
        });
        index
    };
    let mut arrows = |events: &[Event], indent: &str| {
        String::from_iter(events.iter().map(|event| {
            format!("{indent}p{}->>p{}: {}\n", lifeline(&event.from), lifeline(&event.to), escaped(&event.action))
        }))
    };
    let mut body = arrows(steps, "  ");
    if !cycle.is_empty() {
        body += &format!("  loop for ever\n{}  end\n", arrows(cycle, "    "));
    }
    let outside = lifeline(&None);
    let heads =
        lifelines.values().enumerate().map(|(index, name)| format!("  participant p{index} as {}\n", escaped(name)));
    format!("sequenceDiagram\n{}{body}  Note over p{outside}: {}\n", String::from_iter(heads), escaped(ending))
}

fn title(session: &Session, party: &Party) -> String {
    match party.span {
        Span::NOWHERE => party.role.clone(),
        span => format!("{}, line {}", party.role, session.file(span.file).position(span.start).0),
    }
}

/// Whatever Mermaid or HTML could take for syntax becomes an entity code.
fn escaped(text: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || " !?(),._-…".contains(character);
    abridged(text)
        .chars()
        .map(|one| if is_plain(one) { one.to_string() } else { format!("#{};", u32::from(one)) })
        .collect()
}
