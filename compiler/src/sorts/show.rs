//! Sorts as text: `chan(int, 'a)`, and `rec 'a. chan('a)` for one that contains itself.

use rustc_hash::FxHashMap;

use super::graph::{Class, Graph, Head, Shape, Sort};

/// Sharing makes some sorts exponentially long as text. Past this many parts, the rest is `…`.
const MAX_PARTS: usize = 120;

/// Sorts shown through one `Shower` agree on the names of their unknowns.
pub(super) struct Shower<'g, 'a> {
    graph: &'g mut Graph<'a>,
    names: FxHashMap<Sort, String>,
    /// The sorts being shown, outermost first, and whether each was met again inside itself.
    path: Vec<(Sort, bool)>,
    constraints: Vec<String>,
    parts_left: usize,
}

impl<'g, 'a> Shower<'g, 'a> {
    pub fn new(graph: &'g mut Graph<'a>) -> Self {
        Shower { graph, names: FxHashMap::default(), path: Vec::new(), constraints: Vec::new(), parts_left: 0 }
    }

    pub fn show(&mut self, sort: Sort) -> String {
        self.parts_left = MAX_PARTS;
        self.part(sort)
    }

    /// As a noun in a sentence.
    pub fn describe(&mut self, sort: Sort) -> String {
        match self.graph.node(sort).shape {
            Shape::Unknown(Class::Channel) => "a channel".to_owned(),
            Shape::Unknown(Class::Comparable) => "a comparable value".to_owned(),
            Shape::Unknown(Class::Showable) => "a showable value".to_owned(),
            _ => format!("`{}`", self.show(sort)),
        }
    }

    /// With a `where` clause for the unknowns that cannot be just anything.
    pub fn show_constrained(mut self, sort: Sort) -> String {
        let text = self.show(sort);
        if self.constraints.is_empty() { text } else { format!("{text} where {}", self.constraints.join(", ")) }
    }

    fn name(&mut self, sort: Sort) -> String {
        const LETTERS: usize = 26;
        let count = self.names.len();
        let fresh = || match (char::from(b'a' + (count % LETTERS) as u8), count / LETTERS) {
            (letter, 0) => format!("'{letter}"),
            (letter, round) => format!("'{letter}{round}"),
        };
        self.names.entry(sort).or_insert_with(fresh).clone()
    }

    fn part(&mut self, sort: Sort) -> String {
        let sort = self.graph.root(sort);
        self.parts_left = self.parts_left.saturating_sub(1);
        let (keyword, parts) = match self.graph.node(sort).shape {
            Shape::Known(Head::Int, _) => return "int".to_owned(),
            Shape::Known(Head::Bool, _) => return "bool".to_owned(),
            Shape::Known(Head::String, _) => return "string".to_owned(),
            Shape::Known(Head::Chan, parts) => ("chan", parts),
            Shape::Known(Head::Proc, parts) => ("proc", parts),
            Shape::Unknown(class) => return self.unknown(sort, class),
        };
        if let Some((_, recurs)) = self.path.iter_mut().find(|(outer, _)| *outer == sort) {
            *recurs = true;
            return self.name(sort);
        }
        self.path.push((sort, false));
        let mut shown = Vec::new();
        for &part in parts {
            if self.parts_left == 0 {
                shown.push("…".to_owned());
                break;
            }
            shown.push(self.part(part));
        }
        let text = format!("{keyword}({})", shown.join(", "));
        match self.path.pop() {
            Some((_, true)) => format!("rec {}. {text}", self.name(sort)),
            _ => text,
        }
    }

    fn unknown(&mut self, sort: Sort, class: Class) -> String {
        let is_new = !self.names.contains_key(&sort);
        let name = self.name(sort);
        let constraint = match class {
            Class::Any => return name,
            Class::Comparable => "comparable",
            Class::Showable => "showable",
            Class::Channel => "a channel",
        };
        if is_new {
            self.constraints.push(format!("{name} is {constraint}"));
        }
        name
    }
}
