//! Makes two sorts one.

use super::row::{Entries, Row, union};
use super::{Class, Graph, Head, Node, Shape, Sort};
use crate::source::Span;

/// Two parts that cannot be one sort.
pub struct Clash {
    /// Each part, and the use that gave it its shape.
    pub expected: (Sort, Span),
    pub found: (Sort, Span),
    pub heads: [Option<Head>; 2],
    /// The class that one of them fell outside.
    pub class: Option<Class>,
}

/// Pairs of an expected and a found sort that are still to be merged, the next one last.
type Pending = Vec<(Sort, Sort)>;

impl Graph<'_> {
    /// Makes the two one sort, or changes nothing.
    pub fn unify(&mut self, expected: Sort, found: Sort) -> Result<(), Clash> {
        let mark = self.mark();
        let result = self.merge(expected, found);
        match result {
            Ok(()) => self.table.commit(mark.table),
            Err(_) => self.undo(mark),
        }
        result.map_err(|mut clash| {
            // A part that the attempt made is gone.
            for (part, whole) in [(&mut clash.expected.0, expected), (&mut clash.found.0, found)] {
                if part.0 as usize >= self.table.len() {
                    *part = whole;
                }
            }
            clash
        })
    }

    /// Makes the two one sort, if that says nothing new of an unknown but which other labels a form may have.
    pub(super) fn unify_alike(&mut self, one: Sort, other: Sort) -> bool {
        let (mark, unknowns_bound) = (self.mark(), self.unknowns_bound);
        let are_alike = self.merge(one, other).is_ok() && self.unknowns_bound == unknowns_bound;
        if are_alike {
            self.table.commit(mark.table)
        } else {
            self.undo(mark)
        }
        are_alike
    }

    pub fn can_unify(&mut self, one: Sort, other: Sort) -> bool {
        let mark = self.mark();
        let result = self.merge(one, other);
        self.undo(mark);
        result.is_ok()
    }

    fn merge(&mut self, expected: Sort, found: Sort) -> Result<(), Clash> {
        let mut pending = vec![(expected, found)];
        while let Some((expected, found)) = pending.pop() {
            if self.table.unioned(expected, found) {
                continue;
            }
            if self.is_global(expected) || self.is_global(found) {
                self.make_global(expected);
                self.make_global(found);
            }
            let survivor = self.merge_outermost(expected, found, &mut pending)?;
            self.table.union(expected, found);
            self.replace(expected, survivor);
        }
        Ok(())
    }
}

impl<'a> Graph<'a> {
    fn merge_outermost(&mut self, expected: Sort, found: Sort, pending: &mut Pending) -> Result<Node<'a>, Clash> {
        let (left, right) = (self.node(expected), self.node(found));
        let heads = [left.shape.head(), right.shape.head()];
        let clash = |class| Clash { expected: (expected, left.origin), found: (found, right.origin), heads, class };
        self.unknowns_bound += isize::from(heads.contains(&None));
        match (left.shape, right.shape) {
            (Shape::Known(Head::Offered, _), Shape::Known(Head::Offered, _)) => {
                return Ok(self.offer_both([expected, found], [left, right]));
            }
            (Shape::Known(Head::Offered, _), _) => {
                self.read(expected, pending, |offered| (offered, found));
                return Ok(right);
            }
            (_, Shape::Known(Head::Offered, _)) => {
                self.read(found, pending, |offered| (expected, offered));
                return Ok(left);
            }
            (Shape::Unknown(one), Shape::Unknown(other)) => {
                let class = one.within(other).map_err(|class| clash(Some(class)))?;
                return Ok(if class == one { left } else { right });
            }
            (Shape::Unknown(class), _) => {
                self.restrict(found, class).map_err(|(part, node)| Clash {
                    found: (part, node.origin),
                    heads: [None, node.shape.head()],
                    ..clash(Some(class))
                })?;
                return Ok(self.node(found));
            }
            (_, Shape::Unknown(class)) => {
                self.restrict(expected, class).map_err(|(part, node)| Clash {
                    expected: (part, node.origin),
                    heads: [node.shape.head(), None],
                    ..clash(Some(class))
                })?;
                return Ok(self.node(expected));
            }
            (Shape::Known(one, these), Shape::Known(other, those)) if one == other && these.len() == those.len() => {}
            (Shape::Row(one, _), Shape::Row(other, _)) if one == other => {}
            _ => return Err(clash(None)),
        }

        let class = left.class.max(right.class);
        self.restrict(expected, class)
            .map_err(|(part, node)| Clash { expected: (part, node.origin), ..clash(Some(class)) })?;
        self.restrict(found, class)
            .map_err(|(part, node)| Clash { found: (part, node.origin), ..clash(Some(class)) })?;
        // An annotation tells best where a sort comes from, and a caller's tells better than a callee's.
        let Node { origin, written, .. } = if right.written.is_some() { right } else { left };
        let merged = Node { class, origin, written, ..left };
        Ok(match (left.shape, right.shape) {
            (Shape::Known(_, these), Shape::Known(_, those)) => {
                pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                merged
            }
            _ => self.merge_rows([expected, found], merged, pending),
        })
    }

    /// A label is read, so its sorts must be one. `with_reader` pairs a sort with that of the use.
    fn read(&mut self, label: Sort, pending: &mut Pending, with_reader: impl Fn(Sort) -> (Sort, Sort)) {
        let Node { class, origin, .. } = self.node(label);
        pending.extend((class != Class::Any).then(|| with_reader(self.unknown(class, origin))));
        if let Some((&first, others)) = self.alternatives(label).split_first() {
            pending.push(with_reader(first));
            // These go first, so that an error names two of them.
            pending.extend(others.iter().rev().map(|&other| (first, other)));
        }
    }

    /// Two forms need not agree on a label that nothing reads, so its sorts are only collected.
    fn offer_both(&mut self, sorts: [Sort; 2], nodes: [Node<'a>; 2]) -> Node<'a> {
        let is_global = self.is_global(sorts[0]);
        let copies = nodes.map(|node| self.add_with(node, is_global));
        self.unsettled.push(sorts[0]);
        // The forms that hold them have been given one class.
        let class = nodes[0].class.max(nodes[1].class);
        Node { shape: Shape::Known(Head::Offered, self.session.slice(copies)), class, ..nodes[0] }
    }

    fn merge_rows(&mut self, sorts: [Sort; 2], merged: Node<'a>, pending: &mut Pending) -> Node<'a> {
        let [left, right] = sorts.map(|sort| self.row(sort));
        let smaller = if left.entries.size() < right.entries.size() { &left.entries } else { &right.entries };
        let [mut only_left, mut only_right] = [left.entries.clone(), right.entries.clone()];
        for key in smaller.keys().rev() {
            if let (Some(&expected), Some(&found)) = (left.entries.get(key), right.entries.get(key)) {
                pending.push((expected, found));
                only_left.remove_mut(key);
                only_right.remove_mut(key);
            }
        }
        let is_global = self.is_global(sorts[0]);
        let extension = |graph: &mut Self, entries: Entries, rest| {
            let shape = Shape::Row(Head::Form, graph.store(Row { entries, rest: Some(rest), narrowest: None }));
            graph.add_with(Node { shape, written: None, ..merged }, is_global)
        };
        // The rests are merged next, so that no other merge sees them unbound.
        let rest = left.rest.zip(right.rest).map(|(left_rest, right_rest)| {
            let rest = match (only_left.is_empty(), only_right.is_empty()) {
                (_, true) => left_rest,
                (true, false) => right_rest,
                (false, false) => self.add_with(Node::new(Shape::Unknown(merged.class), merged.origin), is_global),
            };
            if !self.table.unioned(left_rest, right_rest) {
                for (own_rest, gained) in [(left_rest, only_right), (right_rest, only_left)] {
                    self.unknowns_bound -= isize::from(own_rest != rest);
                    pending.push((own_rest, if gained.is_empty() { rest } else { extension(self, gained, rest) }));
                }
            }
            rest
        });
        let narrowest = left.narrowest.into_iter().chain(right.narrowest).min();
        let row = self.store(Row { entries: union(&left.entries, &right.entries), rest, narrowest });
        Node { shape: Shape::Row(if rest.is_some() { Head::Form } else { Head::Variant }, row), ..merged }
    }

    /// Puts a sort in a class, and with it whatever it holds as data. Otherwise, gives the part that falls outside.
    fn restrict(&mut self, sort: Sort, class: Class) -> Result<(), (Sort, Node<'a>)> {
        if class == Class::Any {
            return Ok(());
        }
        let mut pending = vec![sort];
        while let Some(sort) = pending.pop() {
            let node = self.node(sort);
            match (node.shape, node.shape.head()) {
                (Shape::Unknown(own), _) => {
                    let class = own.within(class).map_err(|_| (sort, node))?;
                    if class != own {
                        self.replace(sort, Node { shape: Shape::Unknown(class), ..node });
                    }
                }
                (_, Some(head)) if !class.admits(head) => return Err((sort, node)),
                (_, Some(head)) if head.is_data() && node.class < class => {
                    self.replace(sort, Node { class, ..node });
                    self.extend_with_parts(sort, &mut pending);
                }
                _ => {}
            }
        }
        Ok(())
    }
}
