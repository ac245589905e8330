//! Sorts as a union-find graph. It may have cycles: those are the recursive sorts.

mod class;
mod row;
mod unify;

pub use class::Class;
pub use unify::Clash;

use ena::unify::{InPlace, InPlaceUnificationTable, NoError, Snapshot, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;

use super::written::Written;
use crate::session::Session;
use crate::source::Span;
use row::{Row, RowId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Int,
    Bool,
    String,
    Chan,
    Proc,
    Tuple,
    Form,
    Variant,
    /// The parts of one tag of a variant.
    Payload,
    /// The sorts that forms give a label which nothing reads.
    Offered,
}

impl Head {
    /// Whether a value holds values of the sort's parts, where a channel or an abstraction only takes them.
    pub fn is_data(self) -> bool {
        matches!(self, Head::Tuple | Head::Form | Head::Variant | Head::Payload | Head::Offered)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Unknown(Class),
    Known(Head, &'a [Sort]),
    /// A form or a variant: see [`Graph::row`].
    Row(Head, RowId),
}

impl Shape<'_> {
    pub fn head(self) -> Option<Head> {
        match self {
            Shape::Unknown(_) => None,
            Shape::Known(head, _) | Shape::Row(head, _) => Some(head),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    pub shape: Shape<'a>,
    /// The use that gave the sort this shape.
    pub origin: Span,
    /// The class that the parts of a datum are in, and that any further labels or tags must be in.
    class: Class,
    /// What an annotation calls it.
    pub written: Option<Written>,
}

impl<'a> Node<'a> {
    fn new(shape: Shape<'a>, origin: Span) -> Node<'a> {
        Node { shape, origin, class: Class::Any, written: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// An index into [`Graph::nodes`].
    node: u32,
    /// A global channel's sort has this as a part, so it is not generalised.
    global: bool,
}

impl UnifyValue for Entry {
    type Error = NoError;

    fn unify_values(_: &Entry, newer: &Entry) -> Result<Entry, NoError> {
        Ok(*newer)
    }
}

impl UnifyKey for Sort {
    type Value = Entry;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Sort {
        Sort(index)
    }

    fn tag() -> &'static str {
        "Sort"
    }
}

pub struct Graph<'a> {
    pub session: &'a Session,
    table: InPlaceUnificationTable<Sort>,
    nodes: Vec<Node<'a>>,
    rows: Vec<Row>,
    /// The labels for [`Graph::settle`].
    unsettled: Vec<Sort>,
    unsettled_globals: Vec<Sort>,
    /// How often unification has bound an unknown, other than the rest of a form.
    unknowns_bound: isize,
    parts_copied: usize,
}

/// A point to come back to. The sorts made after it must not be used once it is undone.
pub struct Mark {
    table: Snapshot<InPlace<Sort>>,
    unsettled: usize,
}

impl<'a> Graph<'a> {
    pub fn new(session: &'a Session) -> Graph<'a> {
        let table = InPlaceUnificationTable::new();
        Graph {
            session,
            table,
            nodes: Vec::new(),
            rows: Vec::new(),
            unsettled: Vec::new(),
            unsettled_globals: Vec::new(),
            unknowns_bound: 0,
            parts_copied: 0,
        }
    }

    /// The work that [`Graph::instantiate`] has done.
    pub fn parts_copied(&self) -> usize {
        self.parts_copied
    }

    /// Counts parts that were made for an annotation.
    pub fn count_copied(&mut self, parts: usize) {
        self.parts_copied += parts;
    }

    fn add(&mut self, node: Node<'a>) -> Sort {
        self.add_with(node, false)
    }

    /// The parts of a global node must be global already.
    fn add_with(&mut self, node: Node<'a>, global: bool) -> Sort {
        self.nodes.push(node);
        self.table.new_key(Entry { node: self.nodes.len() as u32 - 1, global })
    }

    /// Nodes never change, so that undoing the table undoes this too.
    fn replace(&mut self, sort: Sort, node: Node<'a>) {
        self.nodes.push(node);
        let entry = Entry { node: self.nodes.len() as u32 - 1, global: self.is_global(sort) };
        self.table.union_value(sort, entry);
    }

    pub fn unknown(&mut self, class: Class, origin: Span) -> Sort {
        self.add(Node::new(Shape::Unknown(class), origin))
    }

    pub fn known(&mut self, head: Head, parts: &[Sort], origin: Span) -> Sort {
        self.add(Node::new(Shape::Known(head, self.session.slice(parts.iter().copied())), origin))
    }

    /// Gives a new unknown sort its shape, which may hold the sort itself.
    pub fn define(&mut self, unknown: Sort, shape: Sort) {
        assert!(self.unify(unknown, shape).is_ok(), "an unknown sort can become any other");
    }

    pub fn name(&mut self, sort: Sort, written: Written) {
        let node = self.node(sort);
        self.replace(sort, Node { written: Some(written), ..node });
    }

    pub fn root(&mut self, sort: Sort) -> Sort {
        self.table.find(sort)
    }

    pub fn node(&mut self, sort: Sort) -> Node<'a> {
        self.nodes[self.table.probe_value(sort).node as usize]
    }

    /// The parts that have numbers: a form or a variant has none.
    pub fn parts(&mut self, sort: Sort) -> &'a [Sort] {
        match self.node(sort).shape {
            Shape::Known(_, parts) => parts,
            Shape::Unknown(_) | Shape::Row(..) => &[],
        }
    }

    fn extend_with_parts(&mut self, sort: Sort, found: &mut Vec<Sort>) {
        match self.node(sort).shape {
            Shape::Row(_, row) => found.extend(self.rows[row.0 as usize].parts()),
            _ => found.extend(self.parts(sort)),
        }
    }

    pub fn is_global(&mut self, sort: Sort) -> bool {
        self.table.probe_value(sort).global
    }

    pub fn make_global(&mut self, sort: Sort) {
        let mut pending = vec![sort];
        while let Some(sort) = pending.pop() {
            let entry = self.table.probe_value(sort);
            if !entry.global {
                self.table.union_value(sort, Entry { global: true, ..entry });
                self.extend_with_parts(sort, &mut pending);
            }
        }
    }

    pub fn mark(&mut self) -> Mark {
        Mark { table: self.table.snapshot(), unsettled: self.unsettled.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.table.rollback_to(mark.table);
        self.unsettled.truncate(mark.unsettled);
    }

    /// A copy of `sorts` in which everything is new but the parts of global channels' sorts.
    pub fn instantiate(&mut self, sorts: &[Sort]) -> Vec<Sort> {
        let mut copies = FxHashMap::default();
        let mut copy = |graph: &mut Self, unfinished: &mut Vec<(Sort, usize)>, sort| {
            graph.parts_copied += 1;
            let root = graph.root(sort);
            if graph.is_global(root) {
                return root;
            }
            *copies.entry(root).or_insert_with(|| {
                unfinished.push((root, graph.nodes.len()));
                let node = graph.node(root);
                graph.add(node)
            })
        };
        let mut unfinished = Vec::new();
        let result = sorts.iter().map(|&sort| copy(self, &mut unfinished, sort)).collect();
        // Each copy starts with the original's parts; replacing those may add further copies.
        while let Some((original, index)) = unfinished.pop() {
            self.nodes[index].shape = match self.nodes[index].shape {
                Shape::Unknown(_) | Shape::Known(_, []) => continue,
                Shape::Known(head, parts) => {
                    Shape::Known(head, self.session.slice(parts.iter().map(|&part| copy(self, &mut unfinished, part))))
                }
                Shape::Row(head, _) => {
                    let row = self.row(original);
                    let entries =
                        row.entries.iter().map(|(&key, &part)| (key, copy(self, &mut unfinished, part))).collect();
                    let rest = row.rest.map(|rest| copy(self, &mut unfinished, rest));
                    Shape::Row(head, self.store(Row { entries, rest, ..row }))
                }
            };
        }
        result
    }
}
