//! Transition systems and traces in the formats of other tools. Users' strings stay text in each.

use std::io::{self, Write};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::graph::{Edge, Kind, Label, TAU};
use super::{Event, Exploration, Party};
use crate::session::Session;
use crate::source::Span;
use crate::term::Calculus;

/// Graphviz and Mermaid refuse very long texts, and a picture has no room for one.
const MAX_DRAWN_CHARACTERS: usize = 1000;

fn abridged(text: &str) -> String {
    match text.char_indices().nth(MAX_DRAWN_CHARACTERS) {
        Some((cut, _)) => format!("{}… ({} characters in all)", &text[..cut], text.chars().count()),
        None => text.to_owned(),
    }
}

/// The transition system for Graphviz. An end is a double circle, and an unexplored state is dashed.
pub fn dot<C: Calculus>(exploration: &Exploration<C>, out: &mut impl Write) -> io::Result<()> {
    let graph = &exploration.space.graph;
    let escape =
        |label: &Label| abridged(&label.to_string()).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    let labels = Vec::from_iter(graph.labels.iter().map(escape));
    writeln!(out, "digraph hopi {{\n  node [shape=circle];\n  start [shape=point];\n  start -> 0;")?;
    for state in graph.states() {
        match graph.kind(state) {
            Kind::Unexplored => writeln!(out, "  {state} [style=dashed];")?,
            Kind::Spinning => writeln!(out, "  {state} [xlabel=\"endless calls\"];")?,
            _ if graph.edges(state).is_empty() => writeln!(out, "  {state} [shape=doublecircle];")?,
            _ => {}
        }
        for edge in graph.edges(state) {
            writeln!(out, "  {state} -> {} [label=\"{}\"];", edge.target, labels[edge.label as usize])?;
        }
    }
    writeln!(out, "}}")
}

/// The transition system in the Aldebaran format.
///
/// That has no way to put `"` in a label, mCRL2 reads `(`, `)` and `|` there as syntax, and CADP takes only ASCII.
/// So strings stand in single quotes, and such a character in one is written by its number. The format cannot
/// mark a state either, so one that only looks like an end gets an edge to itself.
pub fn aut<C: Calculus>(exploration: &Exploration<C>, out: &mut impl Write) -> io::Result<()> {
    let graph = &exploration.space.graph;
    let string = |text: &str| {
        let is_plain = |character: char| matches!(character, ' '..='~') && !"\"'\\()|".contains(character);
        String::from_iter(
            text.chars().map(|one| if is_plain(one) { one.into() } else { one.escape_unicode().to_string() }),
        )
    };
    let labels = Vec::from_iter(graph.labels.iter().map(|label| match label {
        Label::Print(text) => format!("print!('{}')", string(text)),
        Label::Eprint(text) => format!("eprint!('{}')", string(text)),
        _ => label.to_string(),
    }));
    let mark = |state: u32| match graph.kind(state) {
        Kind::Unexplored => Some("unexplored"),
        Kind::Spinning if !graph.edges(state).contains(&Edge { label: TAU, target: state }) => Some("tau"),
        _ => None,
    };
    let edge_count = graph.edge_count() + graph.states().filter_map(mark).count();
    writeln!(out, "des (0, {edge_count}, {})", graph.state_count())?;
    for state in graph.states() {
        let edges = graph.edges(state).iter().map(|edge| (labels[edge.label as usize].as_str(), edge.target));
        for (label, target) in edges.chain(mark(state).map(|label| (label, state))) {
            writeln!(out, "({state}, \"{label}\", {target})")?;
        }
    }
    Ok(())
}

/// A Mermaid sequence diagram of `steps`, then of `cycle` as a loop, with `ending` as a last note.
pub fn mermaid(session: &Session, steps: &[Event], cycle: &[Event], ending: &str) -> String {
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
            format!("{indent}p{}->>p{}: {}\n", lifeline(&event.from), lifeline(&event.to), mermaid_text(&event.action))
        }))
    };
    let mut body = arrows(steps, "  ");
    if !cycle.is_empty() {
        body += &format!("  loop for ever\n{}  end\n", arrows(cycle, "    "));
    }
    let outside = lifeline(&None);
    let heads = lifelines
        .values()
        .enumerate()
        .map(|(index, name)| format!("  participant p{index} as {}\n", mermaid_text(name)));
    format!("sequenceDiagram\n{}{body}  Note over p{outside}: {}\n", String::from_iter(heads), mermaid_text(ending))
}

fn title(session: &Session, party: &Party) -> String {
    match party.span {
        Span::NOWHERE => party.role.clone(),
        span => format!("{}, line {}", party.role, session.file(span.file).position(span.start).0),
    }
}

/// Whatever Mermaid or HTML could take for syntax becomes an entity code.
fn mermaid_text(text: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || " !?(),._-…".contains(character);
    abridged(text)
        .chars()
        .map(|one| if is_plain(one) { one.to_string() } else { format!("#{};", u32::from(one)) })
        .collect()
}
