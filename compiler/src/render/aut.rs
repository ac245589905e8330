//! A transition system in the Aldebaran format.
//!
//! That has no way to put `"` in a label, mCRL2 reads `(`, `)` and `|` there as syntax, and CADP takes only ASCII.
//! So strings stand in single quotes, and such a character in one is written by its number. The format cannot
//! mark a state either, so one that only looks like an end gets an edge to itself.

use std::io::{self, Write};

use crate::search::graph::{Edge, Graph, Kind, Label, TAU, Word};
use crate::source::{FileId, Span};
use crate::syntax::lexer::unescape;

pub fn write(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let string = |text: &str| {
        let is_plain = |character: char| matches!(character, ' '..='~') && !"\"'\\()|".contains(character);
        String::from_iter(
            text.chars().map(|one| if is_plain(one) { one.into() } else { one.escape_unicode().to_string() }),
        )
    };
    let name = |text: &str| text.split('\'').map(string).collect::<Vec<_>>().join("'");
    let word = |word: &Word| match word {
        Word::Constant(literal) if literal.starts_with('"') => {
            format!("'{}'", string(&unescape(literal, Span::new(FileId(0), 0..literal.len())).unwrap_or_default()))
        }
        Word::Constant(text) => name(text),
        Word::Code => "{...}".to_owned(),
        _ => word.to_string(),
    };
    let labels = Vec::from_iter(graph.labels.iter().map(|label| match label {
        Label::Print(text) => format!("print!('{}')", string(text)),
        Label::Eprint(text) => format!("eprint!('{}')", string(text)),
        Label::Observed(message) => message.spelling(word, name),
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
