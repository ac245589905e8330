//! From a graph of sorts to a sorting, and back.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::census::Census;
use super::row::{Member, Row, Standing};
use super::{ARBITRARY, BASIC, Discipline, Sort, SortNumber, Sorting};
use crate::session::Session;
use crate::sorts::graph::{self, Class, Graph, Head, Shape};
use crate::source::Span;
use crate::term::{CONS, NIL};

/// The sorting that a graph gives some channels. `close` says what a partner may send at the variant or form sort of a node.
pub fn read(
    graph: &mut Graph,
    channels: Vec<(String, graph::Sort)>,
    census: &Arc<Census>,
    close: impl Fn(&mut Graph, graph::Sort, &mut Row),
) -> Sorting {
    let mut nodes = IndexSet::<graph::Sort, FxBuildHasher>::default();
    let number = |nodes: &mut IndexSet<_, _>, graph: &mut Graph, node| {
        (BASIC.len() + nodes.insert_full(graph.root(node)).0) as SortNumber
    };
    let channels = channels.into_iter().map(|(name, node)| (name, number(&mut nodes, graph, node))).collect();
    let mut sorts = BASIC.to_vec();
    while let Some(&node) = nodes.get_index(sorts.len() - BASIC.len()) {
        let mut parts = |graph: &mut Graph, whole| {
            Vec::from_iter(graph.parts(whole).iter().map(|&part| number(&mut nodes, graph, part)))
        };
        sorts.push(match graph.node(node).shape {
            // Nothing tells the order of strings from that of integers.
            Shape::Unknown(Class::Ordered) | Shape::Known(Head::Int, _) => Sort::Int,
            Shape::Unknown(class) => Sort::Variable(class),
            Shape::Known(Head::Bool, _) => Sort::Bool,
            Shape::Known(Head::String, _) => Sort::String,
            Shape::Known(Head::Chan, _) => Sort::Channel(parts(graph, node)),
            Shape::Known(Head::Proc, _) => Sort::Abstraction(parts(graph, node)),
            Shape::Known(Head::Tuple, _) => Sort::Tuple(parts(graph, node)),
            Shape::Row(Head::Variant, _) => {
                let mut row = read_row(graph, node, |graph, payload| (parts(graph, payload), Standing::Allowed));
                close(graph, node, &mut row);
                row.others = if is_list(&row) { Standing::Refused } else { row.others };
                Sort::Variant(row)
            }
            Shape::Row(..) => {
                let mut row = read_row(graph, node, |graph, label| {
                    let part = match graph.alternatives(label)[..] {
                        [only] => number(&mut nodes, graph, only),
                        _ => ARBITRARY,
                    };
                    let is_read = graph.node(label).shape.head() != Some(Head::Offered);
                    (vec![part], if is_read { Standing::Required } else { Standing::Allowed })
                });
                close(graph, node, &mut row);
                Sort::Form(row)
            }
            Shape::Known(..) => unreachable!("no value has this sort"),
        });
    }
    Sorting { sorts, channels, census: Arc::clone(census), surveys: Arc::default() }.canonical()
}

fn read_row(
    graph: &mut Graph,
    node: graph::Sort,
    mut read: impl FnMut(&mut Graph, graph::Sort) -> (Vec<SortNumber>, Standing),
) -> Row {
    let mut members = Vec::from_iter(graph.row(node).entries.iter().map(|(&name, &entry)| {
        let (parts, standing) = read(graph, entry);
        Member { name: graph.session.text(name).into(), parts, standing }
    }));
    members.sort_by(|one, other| one.name.cmp(&other.name));
    Row { members, others: Standing::Allowed, is_sent: false }
}

/// Such a sort is shown as that of lists, so a claim about it is a claim about lists.
pub fn is_list(row: &Row) -> bool {
    row.members.iter().map(|member| (&*member.name, member.parts.len())).eq([(CONS, 2), (NIL, 0)])
}

/// A sorting as a graph, in which its sorts can be unified.
pub struct Unifier<'s> {
    original: &'s Sorting,
    graph: Graph<'s>,
    /// By sort number.
    nodes: Vec<graph::Sort>,
}

impl<'s> Unifier<'s> {
    pub fn new(session: &'s Session, original: &'s Sorting) -> Unifier<'s> {
        let mut graph = Graph::new(session);
        let class = |sort: &Sort| if let Sort::Variable(class) = *sort { class } else { Class::Any };
        let nodes = Vec::from_iter(original.sorts.iter().map(|sort| graph.unknown(class(sort), Span::NOWHERE)));
        let known = |graph: &mut Graph, head, parts: &[SortNumber]| {
            let parts = parts.iter().filter(|&&part| part != ARBITRARY).map(|&part| nodes[part as usize]);
            graph.known(head, &Vec::from_iter(parts), Span::NOWHERE)
        };
        for (sort, &node) in original.sorts.iter().zip(&nodes) {
            let mut entries = |row: &Row, head| {
                Vec::from_iter(row.members.iter().map(|Member { name, parts, standing }| match standing {
                    Standing::Required => (session.intern(name), nodes[parts[0] as usize]),
                    _ => (session.intern(name), known(&mut graph, head, parts)),
                }))
            };
            let shape = match sort {
                Sort::Unsorted | Sort::Arbitrary | Sort::Variable(_) => continue,
                Sort::Int => known(&mut graph, Head::Int, &[]),
                Sort::Bool => known(&mut graph, Head::Bool, &[]),
                Sort::String => known(&mut graph, Head::String, &[]),
                Sort::Channel(parts) => known(&mut graph, Head::Chan, parts),
                Sort::Abstraction(parts) => known(&mut graph, Head::Proc, parts),
                Sort::Tuple(parts) => known(&mut graph, Head::Tuple, parts),
                Sort::Variant(row) => {
                    let tags = entries(row, Head::Payload);
                    graph.variant(tags, None, Span::NOWHERE)
                }
                Sort::Form(row) => {
                    let (labels, rest) = (entries(row, Head::Offered), graph.unknown(Class::Any, Span::NOWHERE));
                    graph.form(labels, rest, Span::NOWHERE)
                }
            };
            graph.define(node, shape);
        }
        Unifier { original, graph, nodes }
    }

    /// Each of `these` with each other sort that it could be made equal to, where that can matter.
    pub fn unifiable(&mut self, these: &[SortNumber], discipline: Discipline) -> Vec<[SortNumber; 2]> {
        let sorting = self.original;
        let matters = |&number: &SortNumber| match sorting[number] {
            Sort::Unsorted | Sort::Arbitrary | Sort::Abstraction(_) => false,
            ref sort => sort.is_channel() || discipline == Discipline::Unchecked,
        };
        let others = Vec::from_iter(sorting.numbers().filter(matters));
        let pairs = these.iter().copied().filter(matters).flat_map(|one| others.iter().map(move |&other| [one, other]));
        let pairs = pairs.filter(|&[one, other]| one != other && !(sorting[one].is_data() && sorting[other].is_data()));
        let has_rows = sorting.sorts.iter().any(|sort| sort.row().is_some());
        let can_unify = |&pair: &[SortNumber; 2]| {
            let [one, other] = pair.map(|number| self.nodes[number as usize]);
            self.graph.can_unify(one, other) && (!has_rows || (!self.would_be_mute(pair) && self.rows_would_fit(pair)))
        };
        pairs.filter(can_unify).collect()
    }

    /// Whether no message suits both of these channel sorts. A channel of both is then as good as two that are not used.
    fn would_be_mute(&self, [one, other]: [SortNumber; 2]) -> bool {
        let sorting = self.original;
        sorting[one].parts().iter().zip(sorting[other].parts()).any(|(&one, &other)| {
            matches!((&sorting[one], &sorting[other]), (Sort::Variant(one), Sort::Variant(other))
                if sorting.census.exclude_each_other([one, other]))
        })
    }

    fn rows_would_fit(&mut self, pair: [SortNumber; 2]) -> bool {
        let mark = self.graph.mark();
        let fit = self.unify(pair) && self.rows_fit();
        self.graph.undo(mark);
        fit
    }

    pub fn unify(&mut self, pair: [SortNumber; 2]) -> bool {
        let [one, other] = pair.map(|number| self.nodes[number as usize]);
        self.graph.unify(one, other).is_ok()
    }

    /// The variant and form sorts of the original, by the node that they have become.
    fn rows(&mut self) -> FxHashMap<graph::Sort, Vec<&'s Row>> {
        let mut rows = FxHashMap::<_, Vec<_>>::default();
        for (sort, &node) in self.original.sorts.iter().zip(&self.nodes) {
            sort.row().into_iter().for_each(|row| rows.entry(self.graph.root(node)).or_default().push(row));
        }
        rows
    }

    /// Whether the data that the processes make still suit all who may take them.
    fn rows_fit(&mut self) -> bool {
        let census = &self.original.census;
        self.rows().into_iter().filter(|(_, rows)| rows.len() > 1).all(|(node, rows)| {
            let is_form = self.graph.node(node).shape.head() == Some(Head::Form);
            let fit = if is_form { Census::forms_fit } else { Census::variants_fit };
            rows.iter().all(|own| rows.iter().all(|other| fit(census, own, other)))
        })
    }

    /// Whether a partner has fewer values to send at some sort, or none to compare.
    pub fn has_lost_values(&mut self) -> bool {
        let variables = self.original.numbers().filter(|&number| matches!(self.original[number], Sort::Variable(_)));
        let mut heads = variables.filter_map(|number| self.graph.node(self.nodes[number as usize]).shape.head());
        heads.any(|head| matches!(head, Head::Bool | Head::Proc) || head.is_data())
            || self.rows().values().any(|rows| rows.len() > 1)
    }

    /// A partner has sent values of the sorts `sent`. Where it may send a datum at one of two sorts that have become
    /// one, and not at the other, the datum is doubtful.
    pub fn sorting(&mut self, sent: &[SortNumber]) -> Sorting {
        self.graph.settle(true);
        let (original, rows) = (self.original, self.rows());
        // Values that are compared have one sort without going to the same uses, and a few tags may be too few for them.
        let is_compared = |sort: &Sort| matches!(sort, Sort::Variable(Class::Comparable | Class::Showable));
        let variables = sent.iter().filter(|&&sort| is_compared(&original[sort]));
        let takes_all = FxHashSet::from_iter(variables.map(|&sort| self.graph.root(self.nodes[sort as usize])));
        let channels = original.channels.iter().map(|(name, sort)| (name.clone(), self.nodes[*sort as usize]));
        read(&mut self.graph, channels.collect(), &original.census, |graph, node, row| {
            let is_variant = graph.node(node).shape.head() == Some(Head::Variant);
            let (all, takes_all) = (&rows[&node], is_variant && takes_all.contains(&node));
            row.is_sent = takes_all || all.iter().any(|own| own.is_sent);
            let decide = |name: Option<&str>, merged: Standing| {
                let standing = |own: &&Row| name.map_or(own.others, |name| own.standing(name));
                // To a process that does not name a label, a form with it is like any other with one label more.
                let has_say =
                    |own: &&&Row| own.is_sent && (is_variant || name.is_some_and(|name| own.member(name).is_some()));
                let said = all.iter().filter(has_say).map(standing).chain(takes_all.then_some(Standing::Allowed));
                match said.reduce(|one, other| if one == other { one } else { Standing::Doubtful }) {
                    Some(agreed) => agreed,
                    None if merged == Standing::Required => merged,
                    None => all.iter().map(standing).fold(merged, Standing::min),
                }
            };
            row.others = decide(None, row.others);
            for member in &mut row.members {
                member.standing = decide(Some(&member.name), member.standing);
            }
        })
    }
}
