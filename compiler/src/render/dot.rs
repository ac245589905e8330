//! A transition system for Graphviz.

use std::io::{self, Write};

use super::abridged;
use crate::search::Captions;
use crate::search::graph::{Graph, Kind};

/// In a larger graph, the processes of a state are only its tooltip.
const MAX_SPELLED_OUT: usize = 32;
const GREY: &str = ", color=gray40, fontcolor=gray30";

/// An end has a double outline, a deadlock is red, and an unexplored state is dashed. An internal step is grey.
pub fn write(
    graph: &Graph,
    captions: &Captions,
    is_deadlock: impl Fn(u32) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let escape = |text: &str| abridged(text).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    let labels = Vec::from_iter(graph.labels.iter().map(|label| escape(&label.to_string())));
    let is_small = graph.state_count() <= MAX_SPELLED_OUT;
    let shape = if is_small { "shape=box, style=rounded, fontname=monospace, fontsize=10" } else { "shape=circle" };
    writeln!(out, "digraph hopi {{\n  node [{shape}];\n  start [shape=point];\n  start -> 0;")?;
    for state in graph.states() {
        let text = captions.states.get(&state).map(|text| match is_small {
            true => format!("label=\"{}\\l\"", escape(text).replace('\n', r"\l")),
            false => format!("tooltip=\"{}\"", escape(text).replace('\n', r"\n")),
        });
        let mark = match graph.kind(state) {
            Kind::Unexplored => Some("style=dashed"),
            Kind::Spinning => Some("xlabel=\"endless calls\""),
            _ if is_deadlock(state) => Some("peripheries=2, color=red, xlabel=\"deadlock\""),
            _ => graph.edges(state).is_empty().then_some("peripheries=2"),
        };
        let attributes = Vec::from_iter(text.as_deref().into_iter().chain(mark));
        if !attributes.is_empty() {
            writeln!(out, "  {state} [{}];", attributes.join(", "))?;
        }
        for &edge in graph.edges(state) {
            let steps = captions.steps.get(&(state, edge));
            let label = steps
                .map(|steps| escape(&Vec::from_iter(steps.iter().map(String::as_str)).join("\n")).replace('\n', r"\n"));
            let (label, colour) =
                (label.as_ref().unwrap_or(&labels[edge.label as usize]), if edge.is_tau() { GREY } else { "" });
            writeln!(out, "  {state} -> {} [label=\"{label}\"{colour}];", edge.target)?;
        }
    }
    writeln!(out, "}}")
}
