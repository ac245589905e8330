//! Sorts as text: `chan(int, 'a)`, and `rec 'a. chan('a)` for one that contains itself.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Class, Graph, Head, Shape, Sort};
use super::written::{Alias, Kind, Table, Written};
use crate::term::{CONS, NIL, Var};

/// Sharing makes some sorts exponentially long as text. Past this many parts, the rest is `…`.
pub(super) const MAX_PARTS: usize = 120;
/// An error shows the parts that clash on their own, so the sorts around them can be brief.
pub(super) const MAX_PARTS_IN_ERROR: usize = 10;

/// Sorts shown through one `Shower` agree on the names of their unknowns.
pub(super) struct Shower<'g, 'a> {
    graph: &'g mut Graph<'a>,
    table: &'g Table<'a>,
    /// An error shows each sort that an annotation gave as it was written.
    is_for_error: bool,
    /// Whether it shows the labels that an annotation hides, as `show` and `==` see them.
    pub shows_hidden: bool,
    /// A definition's sort, and the text of those of its parameters that have annotations.
    parameters: Option<(Sort, Vec<Option<String>>)>,
    names: FxHashMap<Sort, String>,
    /// The sorts being shown, outermost first, and whether each was met again inside itself.
    path: Vec<(Sort, bool)>,
    constraints: Vec<String>,
    parts_left: usize,
}

impl<'g, 'a> Shower<'g, 'a> {
    pub fn new(graph: &'g mut Graph<'a>, table: &'g Table<'a>) -> Self {
        let (names, path, constraints) = Default::default();
        Shower {
            graph,
            table,
            is_for_error: false,
            shows_hidden: false,
            parameters: None,
            names,
            path,
            constraints,
            parts_left: 0,
        }
    }

    pub fn for_error(graph: &'g mut Graph<'a>, table: &'g Table<'a>) -> Self {
        Shower { is_for_error: true, ..Shower::new(graph, table) }
    }

    pub fn with_parameters(self, def: Sort, written: Vec<Option<String>>) -> Self {
        Shower { parameters: Some((self.graph.root(def), written)), ..self }
    }

    pub fn show(&mut self, sort: Sort) -> String {
        self.parts_left = if self.is_for_error { MAX_PARTS_IN_ERROR } else { MAX_PARTS };
        self.part(sort)
    }

    /// As a noun in a sentence.
    pub fn describe(&mut self, sort: Sort) -> String {
        match self.graph.node(sort).shape {
            Shape::Unknown(Class::Channel) => "a channel".to_owned(),
            Shape::Unknown(Class::Comparable) => "a comparable value".to_owned(),
            Shape::Unknown(Class::Showable) => "a showable value".to_owned(),
            Shape::Unknown(Class::Ordered) => "an integer or a string".to_owned(),
            Shape::Known(Head::Payload, parts) => {
                format!("a tag with {}", crate::diagnostic::counted(parts.len(), "part"))
            }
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
        let node = self.graph.node(sort);
        self.parts_left = self.parts_left.saturating_sub(1);
        let head = match node.shape {
            Shape::Unknown(class) => return self.unknown(sort, class),
            Shape::Known(head, _) | Shape::Row(head, _) => head,
        };
        if let Some((_, recurs)) = self.path.iter_mut().find(|(outer, _)| *outer == sort) {
            *recurs = true;
            return self.name(sort);
        }
        self.path.push((sort, false));
        let text = match head {
            _ if let Some(written) = node.written
                && !(self.shows_hidden && head == Head::Form)
                && (self.is_for_error || self.is_named_variant(written, sort)) =>
            {
                let (table, instance) = (self.table, self.instance(written, sort));
                table.show_with(written, self.parts_left + 1, &mut |var| {
                    instance.get(&var).map(|&part| if self.parts_left == 0 { "…".to_owned() } else { self.part(part) })
                })
            }
            Head::Int => "int".to_owned(),
            Head::Bool => "bool".to_owned(),
            Head::String => "string".to_owned(),
            Head::Chan => format!("chan({})", self.parts(sort)),
            Head::Proc => format!("proc({})", self.parts(sort)),
            Head::Tuple | Head::Payload => format!("({})", self.parts(sort)),
            Head::Offered => {
                let alternatives = self.graph.alternatives(sort);
                self.list(alternatives, " or ", Self::part)
            }
            Head::Form => self.form(sort),
            Head::Variant => self.variant(sort),
        };
        match self.path.pop() {
            Some((_, true)) => format!("rec {}. {text}", self.name(sort)),
            _ => text,
        }
    }

    /// The name of a channel's or a form's type would claim capabilities or labels for each value that meets it.
    fn is_named_variant(&mut self, written: Written, sort: Sort) -> bool {
        matches!(self.table.kind(written), Kind::Alias(Alias::Item(_), _))
            && matches!(self.table.shape(written), Kind::Variant(tags) if tags.len() == self.graph.row(sort).entries.size())
    }

    /// The parts of a sort that stand where the type that it came from has variables.
    fn instance(&mut self, written: Written, sort: Sort) -> FxHashMap<Var, Sort> {
        let (table, mut instance, mut seen) = (self.table, FxHashMap::default(), FxHashSet::default());
        let mut pending = vec![(written, sort)];
        while let Some((written, sort)) = pending.pop() {
            if !table.is_open(written) || !seen.insert(written) {
                continue;
            }
            match table.shape(written) {
                Kind::Variable(var) => _ = instance.insert(var, sort),
                Kind::Channel(_, message) | Kind::Proc(message, _) => pending.push((message, sort)),
                Kind::Tuple(parts) => pending.extend(parts.iter().copied().zip(self.graph.parts(sort).iter().copied())),
                Kind::Form(entries) | Kind::Variant(entries) => {
                    let row = self.graph.row(sort);
                    pending.extend(entries.iter().filter_map(|(key, part)| Some((*part, *row.entries.get(key)?))));
                }
                Kind::Int | Kind::Bool | Kind::String | Kind::Alias(..) => {}
            }
        }
        instance
    }

    fn parts(&mut self, sort: Sort) -> String {
        let mut written = self.parameters.take_if(|(def, _)| *def == sort).into_iter().flat_map(|(_, written)| written);
        let parts = self.graph.parts(sort);
        self.list(parts.iter().copied(), ", ", |shower, part| {
            written.next().flatten().unwrap_or_else(|| shower.part(part))
        })
    }

    fn form(&mut self, sort: Sort) -> String {
        let mut labels = self.entries(sort);
        labels.retain(|&(_, part)| !matches!(self.graph.node(part).shape, Shape::Known(Head::Offered, [])));
        format!("{{{}}}", self.list(labels, ", ", |shower, (label, part)| format!("{label}: {}", shower.part(part))))
    }

    fn variant(&mut self, sort: Sort) -> String {
        let tags = self.entries(sort);
        if let [(CONS, cons)] | [(CONS, cons), (NIL, _)] = tags[..]
            && tags.get(1).is_none_or(|&(_, nil)| self.graph.parts(nil).is_empty())
            && let &[item, rest] = self.graph.parts(cons)
            && self.graph.root(rest) == sort
        {
            return format!("[{}]", self.part(item));
        }
        let tag = |shower: &mut Self, (tag, payload)| {
            shower.parts_left -= 1;
            if shower.graph.parts(payload).is_empty() {
                format!("#{tag}")
            } else {
                format!("#{tag}({})", shower.parts(payload))
            }
        };
        format!("<{}>", self.list(tags, " | ", tag))
    }

    /// By spelling.
    fn entries(&mut self, sort: Sort) -> Vec<(&'a str, Sort)> {
        let session = self.graph.session;
        let mut entries =
            Vec::from_iter(self.graph.row(sort).entries.iter().map(|(&key, &part)| (session.text(key), part)));
        entries.sort_by_key(|&(key, _)| key);
        entries
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut show: impl FnMut(&mut Self, T) -> String,
    ) -> String {
        let mut shown = Vec::new();
        for item in items {
            if self.parts_left == 0 {
                shown.push("…".to_owned());
                break;
            }
            shown.push(show(self, item));
        }
        shown.join(separator)
    }

    fn unknown(&mut self, sort: Sort, class: Class) -> String {
        let is_new = !self.names.contains_key(&sort);
        let constraint = match class {
            Class::Any => return self.name(sort),
            // No call can choose it, so it is what the observer takes it for.
            Class::Ordered if self.graph.is_global(sort) => return "int".to_owned(),
            Class::Ordered => "ordered",
            Class::Comparable => "comparable",
            Class::Showable => "showable",
            Class::Channel => "a channel",
        };
        let name = self.name(sort);
        if is_new {
            self.constraints.push(format!("{name} is {constraint}"));
        }
        name
    }
}
