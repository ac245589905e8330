//! A transition system for Graphviz.

use std::io::{self, Write};

use super::abridged;
use crate::search::graph::{Graph, Kind, Label};

/// An end is a double circle, and an unexplored state is dashed.
pub fn write(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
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
