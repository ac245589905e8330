//! Sorts as a union-find graph. It may have cycles: those are the recursive sorts.

use ena::unify::{InPlace, InPlaceUnificationTable, NoError, Snapshot, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;

use crate::session::Session;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Int,
    Bool,
    String,
    Chan,
    Proc,
}

/// What an unknown sort may still become. A later class lies within each earlier one, except
/// that no channel is showable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    Any,
    /// Compared with `==`: not an abstraction.
    Comparable,
    /// Given to `show`: an integer, a boolean or a string.
    Showable,
    /// Made by `new` or named by a wall: a channel of any arity.
    Channel,
}

impl Class {
    fn admits(self, head: Head) -> bool {
        match self {
            Class::Any => true,
            Class::Comparable => head != Head::Proc,
            Class::Showable => !matches!(head, Head::Chan | Head::Proc),
            Class::Channel => head == Head::Chan,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Unknown(Class),
    Known(Head, &'a [Sort]),
}

#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    pub shape: Shape<'a>,
    /// The use that gave the sort this shape.
    pub origin: Span,
}

/// Two parts that cannot be one sort.
pub struct Clash {
    /// Each part, and the use that gave it its shape.
    pub expected: (Sort, Span),
    pub found: (Sort, Span),
    pub heads: [Option<Head>; 2],
    /// The class that one of them fell outside.
    pub class: Option<Class>,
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
    session: &'a Session,
    table: InPlaceUnificationTable<Sort>,
    nodes: Vec<Node<'a>>,
    parts_copied: usize,
}

impl<'a> Graph<'a> {
    pub fn new(session: &'a Session) -> Graph<'a> {
        Graph { session, table: InPlaceUnificationTable::new(), nodes: Vec::new(), parts_copied: 0 }
    }

    /// The work that [`Graph::instantiate`] has done.
    pub fn parts_copied(&self) -> usize {
        self.parts_copied
    }

    fn add(&mut self, node: Node<'a>) -> Sort {
        self.nodes.push(node);
        self.table.new_key(Entry { node: self.nodes.len() as u32 - 1, global: false })
    }

    pub fn unknown(&mut self, class: Class, origin: Span) -> Sort {
        self.add(Node { shape: Shape::Unknown(class), origin })
    }

    pub fn known(&mut self, head: Head, parts: &[Sort], origin: Span) -> Sort {
        self.add(Node { shape: Shape::Known(head, self.session.slice(parts.iter().copied())), origin })
    }

    pub fn root(&mut self, sort: Sort) -> Sort {
        self.table.find(sort)
    }

    pub fn node(&mut self, sort: Sort) -> Node<'a> {
        self.nodes[self.table.probe_value(sort).node as usize]
    }

    pub fn parts(&mut self, sort: Sort) -> &'a [Sort] {
        match self.node(sort).shape {
            Shape::Known(_, parts) => parts,
            Shape::Unknown(_) => &[],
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
                pending.extend(self.parts(sort));
            }
        }
    }

    /// Makes the two one sort, or changes nothing.
    pub fn unify(&mut self, expected: Sort, found: Sort) -> Result<(), Clash> {
        let snapshot = self.table.snapshot();
        let result = self.merge(expected, found);
        match result {
            Ok(()) => self.table.commit(snapshot),
            Err(_) => self.table.rollback_to(snapshot),
        }
        result
    }

    /// A point to come back to. The sorts made after it must not be used once it is undone.
    pub fn mark(&mut self) -> Snapshot<InPlace<Sort>> {
        self.table.snapshot()
    }

    pub fn undo(&mut self, mark: Snapshot<InPlace<Sort>>) {
        self.table.rollback_to(mark);
    }

    pub fn can_unify(&mut self, one: Sort, other: Sort) -> bool {
        let snapshot = self.table.snapshot();
        let result = self.merge(one, other);
        self.table.rollback_to(snapshot);
        result.is_ok()
    }

    fn merge(&mut self, expected: Sort, found: Sort) -> Result<(), Clash> {
        let mut pending = vec![(expected, found)];
        while let Some((expected, found)) = pending.pop() {
            if self.table.unioned(expected, found) {
                continue;
            }
            let (left, right) = (self.node(expected), self.node(found));
            let heads = [left, right].map(|node| match node.shape {
                Shape::Known(head, _) => Some(head),
                Shape::Unknown(_) => None,
            });
            let clash =
                |class| Err(Clash { expected: (expected, left.origin), found: (found, right.origin), heads, class });
            let survivor = match (left.shape, right.shape) {
                (Shape::Unknown(one), Shape::Unknown(other)) => match (one.min(other), one.max(other)) {
                    (Class::Showable, Class::Channel) => return clash(Some(Class::Showable)),
                    _ if one >= other => expected,
                    _ => found,
                },
                (Shape::Unknown(class), Shape::Known(head, _)) | (Shape::Known(head, _), Shape::Unknown(class))
                    if !class.admits(head) =>
                {
                    return clash(Some(class));
                }
                (Shape::Unknown(_), Shape::Known(..)) => found,
                (Shape::Known(..), Shape::Unknown(_)) => expected,
                (Shape::Known(one, these), Shape::Known(other, those)) => {
                    if one != other || these.len() != those.len() {
                        return clash(None);
                    }
                    pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                    expected
                }
            };
            if self.is_global(expected) || self.is_global(found) {
                self.make_global(survivor);
            }
            let entry = self.table.probe_value(survivor);
            self.table.union(expected, found);
            self.table.union_value(expected, entry);
        }
        Ok(())
    }

    /// A copy of `sorts` in which everything is new but the parts of global channels' sorts.
    pub fn instantiate(&mut self, sorts: &[Sort]) -> Vec<Sort> {
        let first_copy = self.nodes.len();
        let mut copies = FxHashMap::default();
        let mut copy = |graph: &mut Self, sort| {
            graph.parts_copied += 1;
            let root = graph.root(sort);
            let node = graph.node(root);
            if graph.is_global(root) { root } else { *copies.entry(root).or_insert_with(|| graph.add(node)) }
        };
        let result = sorts.iter().map(|&sort| copy(self, sort)).collect();
        // Each copy starts with the original's parts; replacing those may add further copies.
        let mut next = first_copy;
        while next < self.nodes.len() {
            if let Shape::Known(head, parts @ [_, ..]) = self.nodes[next].shape {
                self.nodes[next].shape =
                    Shape::Known(head, self.session.slice(parts.iter().map(|&part| copy(self, part))));
            }
            next += 1;
        }
        result
    }
}
