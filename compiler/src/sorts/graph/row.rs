//! The labels of a form and the tags of a variant.
//!
//! A row only says what sort a label or a tag has wherever it is present. Whether it is present is for `flow` to say,
//! so two rows always unify into their union.

use rpds::RedBlackTreeMapSync;
use rustc_hash::FxHashSet;

use super::{Graph, Head, Node, Shape, Sort};
use crate::session::Symbol;
use crate::source::Span;

/// Persistent, so that a wide row grows in logarithmic time and a failed unification is undone for nothing.
pub type Entries = RedBlackTreeMapSync<Symbol, Sort>;

#[derive(Clone, Copy, Debug)]
pub struct RowId(pub(super) u32);

#[derive(Clone, Default)]
pub struct Row {
    /// A tag's sort is a [`Head::Payload`]. A label's is an [`Head::Offered`] until something reads the label.
    pub entries: Entries,
    /// The other labels of a form. `{..X, a = e}` shares them with `X`. Rows with one rest list the same labels.
    pub rest: Option<Sort>,
    /// The fewest tags that a `case` or an annotation allows a variant.
    pub narrowest: Option<usize>,
}

impl Row {
    pub fn parts(&self) -> impl Iterator<Item = Sort> {
        self.entries.values().copied().chain(self.rest)
    }
}

/// The union, in the time of the smaller. A key in both keeps the larger's sort.
pub(super) fn union(one: &Entries, other: &Entries) -> Entries {
    let (smaller, larger) = if one.size() < other.size() { (one, other) } else { (other, one) };
    let mut union = larger.clone();
    for (&key, &sort) in smaller.iter().filter(|(key, _)| !larger.contains_key(key)) {
        union.insert_mut(key, sort);
    }
    union
}

/// An alternative is compared with only so many earlier ones.
const ALTERNATIVES_COMPARED: usize = 8;

impl<'a> Graph<'a> {
    pub(super) fn store(&mut self, row: Row) -> RowId {
        self.rows.push(row);
        RowId(self.rows.len() as u32 - 1)
    }

    /// A form with at least these labels. Its other labels are `rest`.
    pub fn form(&mut self, labels: impl IntoIterator<Item = (Symbol, Sort)>, rest: Sort, origin: Span) -> Sort {
        let row = self.store(Row { entries: labels.into_iter().collect(), rest: Some(rest), narrowest: None });
        self.add(Node::new(Shape::Row(Head::Form, row), origin))
    }

    pub fn variant(
        &mut self,
        tags: impl IntoIterator<Item = (Symbol, Sort)>,
        narrowest: Option<usize>,
        origin: Span,
    ) -> Sort {
        let row = self.store(Row { entries: tags.into_iter().collect(), rest: None, narrowest });
        self.add(Node::new(Shape::Row(Head::Variant, row), origin))
    }

    /// All that is known of a form or a variant: its rest, if it has one, is unknown. Any other sort has an empty row.
    pub fn row(&mut self, sort: Sort) -> Row {
        let node = self.node(sort);
        let Shape::Row(head, id) = node.shape else { return Row::default() };
        let mut row = self.rows[id.0 as usize].clone();
        let first_rest = row.rest;
        while let Some(Shape::Row(_, more)) = row.rest.map(|rest| self.node(rest).shape) {
            let more = &self.rows[more.0 as usize];
            (row.entries, row.rest) = (union(&row.entries, &more.entries), more.rest);
        }
        if row.rest != first_rest {
            let shape = Shape::Row(head, self.store(row.clone()));
            self.replace(sort, Node { shape, ..node });
        }
        row
    }

    /// The sorts that forms give a label, which are one sort once the label is read.
    pub fn alternatives(&mut self, label: Sort) -> Vec<Sort> {
        let (mut found, mut pending) = (Vec::new(), vec![label]);
        while let Some(sort) = pending.pop() {
            match self.node(sort).shape {
                Shape::Known(Head::Offered, parts) => pending.extend(parts.iter().rev()),
                _ => found.push(sort),
            }
        }
        found
    }

    /// Merges the alternatives of unread labels that are alike, so that sorts stay small. At the end of a program,
    /// those of a global sort need only agree, since no later use can be the worse for it.
    pub fn settle(&mut self, is_at_end: bool) {
        if is_at_end {
            self.unsettled.append(&mut self.unsettled_globals);
        }
        let mut settled = FxHashSet::default();
        while let Some(label) = self.unsettled.pop() {
            if !matches!(self.node(label).shape, Shape::Known(Head::Offered, _)) {
                continue;
            }
            let is_global = self.is_global(label);
            if is_global && !is_at_end {
                self.unsettled_globals.push(label);
                continue;
            }
            let (mut kept, before) = (Vec::new(), self.table.probe_value(label).node);
            if settled.contains(&before) {
                continue;
            }
            for sort in self.alternatives(label) {
                let merges = |&earlier: &Sort| {
                    if is_global { self.unify(earlier, sort).is_ok() } else { self.unify_alike(earlier, sort) }
                };
                if !kept.iter().take(ALTERNATIVES_COMPARED).any(merges) {
                    kept.push(sort);
                }
            }
            // In a recursive sort, that may have changed this very label.
            if self.table.probe_value(label).node == before {
                let node = Node { shape: Shape::Known(Head::Offered, self.session.slice(kept)), ..self.node(label) };
                self.replace(label, node);
                settled.insert(self.table.probe_value(label).node);
            }
        }
    }
}
