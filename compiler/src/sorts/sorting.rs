//! The sorts of some global channels, as a value of its own that can be compared and made more specific.
//!
//! Inference leaves a variable where a program does not care what a channel carries. Its partner may use
//! that channel at any one sort, so a claim about the program is a claim about each instance of its sorting.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Sorts;
use super::graph::{self, Class, Graph, Head, Shape};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::Var;

/// An index into a [`Sorting`]. Equal sorts have one number.
pub type SortNumber = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// That of every value in a `.pi` file.
    Unsorted,
    Int,
    Bool,
    String,
    /// It differs from every other sort, until an instance says what it is.
    Variable(Class),
    Channel(Vec<SortNumber>),
    Abstraction(Vec<SortNumber>),
    Data(Datum, Vec<SortNumber>),
}

/// What the parts of a [`Sort::Data`] are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Tuple,
    /// By spelling, each label that some form of this sort has, and whether it is read or declared. A label that is
    /// not may be absent, and may have several sorts: its part is then [`UNSORTED`].
    Form(Vec<(String, bool)>),
    /// By spelling, each tag that is made or matched. Its part is a [`Datum::Payload`]. `narrowest` is the fewest tags
    /// that a `case` or an annotation allows: with none, any other tag may come too; with all, just these may; with
    /// fewer, some of these may not come everywhere.
    Variant {
        tags: Vec<String>,
        narrowest: Option<usize>,
    },
    Payload,
}

/// The first sorts of every sorting.
const BASIC: [Sort; 4] = [Sort::Unsorted, Sort::Int, Sort::Bool, Sort::String];
pub const UNSORTED: SortNumber = 0;

impl Sort {
    pub fn is_channel(&self) -> bool {
        matches!(self, Sort::Channel(_) | Sort::Variable(Class::Channel))
    }

    fn parts(&self) -> &[SortNumber] {
        match self {
            Sort::Channel(parts) | Sort::Abstraction(parts) | Sort::Data(_, parts) => parts,
            _ => &[],
        }
    }

    fn map_parts(&self, mut map: impl FnMut(SortNumber) -> SortNumber) -> Sort {
        let parts = self.parts().iter().map(|&part| map(part)).collect();
        match self {
            Sort::Channel(_) => Sort::Channel(parts),
            Sort::Abstraction(_) => Sort::Abstraction(parts),
            Sort::Data(datum, _) => Sort::Data(datum.clone(), parts),
            other => other.clone(),
        }
    }
}

/// Two sortings are equal when they give the same sorts to the same channels, up to the names of variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sorting {
    sorts: Vec<Sort>,
    /// By spelling.
    channels: Vec<(String, SortNumber)>,
}

/// What the processes do with a value whose sort is a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    /// They have this sorting, so they only pass it on, and compare it with its like.
    Parametric,
    /// One of them is a translation, which may do anything.
    Unchecked,
}

impl Sorts<'_> {
    pub fn sorting(&mut self, session: &Session, channels: impl IntoIterator<Item = Var>) -> Sorting {
        let channels = Vec::from_iter(channels.into_iter().map(|var| (session.name(var).to_owned(), self.vars[&var])));
        Sorting::read(&mut self.graph, channels)
    }
}

impl Sorting {
    pub fn unsorted(channels: impl IntoIterator<Item = String>) -> Sorting {
        Sorting { sorts: BASIC.to_vec(), channels: channels.into_iter().map(|name| (name, UNSORTED)).collect() }
    }

    /// The sorting of these channels alone. One that this sorting lacks may be a channel of any sort.
    pub fn of_channels(&self, names: impl IntoIterator<Item = String>) -> Sorting {
        let known = FxHashMap::from_iter(self.channels());
        let mut sorts = self.sorts.clone();
        let channels = Vec::from_iter(names.into_iter().map(|name| {
            let sort = known.get(name.as_str()).copied().unwrap_or_else(|| {
                sorts.push(Sort::Variable(Class::Channel));
                sorts.len() as SortNumber - 1
            });
            (name, sort)
        }));
        Sorting { sorts, channels }.canonical()
    }

    pub fn channels(&self) -> impl Iterator<Item = (&str, SortNumber)> {
        self.channels.iter().map(|(name, sort)| (name.as_str(), *sort))
    }

    pub fn numbers(&self) -> std::ops::Range<SortNumber> {
        0..self.sorts.len() as SortNumber
    }

    /// The sort of one of the values that a channel of this sort carries.
    pub fn carried(&self, channel: SortNumber, position: usize) -> SortNumber {
        self[channel].parts().get(position).copied().unwrap_or(UNSORTED)
    }

    /// Whether some instance lets a value be sent where this sorting does not.
    pub fn is_open(&self, discipline: Discipline) -> bool {
        let session = Session::default();
        self.has_variables() && !self.graph(&session).unifiable(self, &self.carried_sorts(), discipline).is_empty()
    }

    /// The instances to try next, for a partner who has sent values of the sorts `sent` and no others.
    ///
    /// An instance gives that partner a new move only by making one of those sorts equal to another. For parametric
    /// processes, both must be sorts of channels: it makes no difference what the values of any other variable are.
    /// Hence a claim holds of every instance if it holds of this sorting and, in the same way, of those returned.
    pub fn instances(&self, sent: &[SortNumber], discipline: Discipline, at_most: usize) -> Vec<Sorting> {
        if !self.has_variables() {
            return Vec::new();
        }
        let session = Session::default();
        let pairs = self.graph(&session).unifiable(self, sent, discipline);
        if pairs.is_empty() {
            return Vec::new();
        }
        if let Some(strongest) = self.strongest_instance(&session, discipline) {
            return vec![strongest];
        }
        let instance = |&pair| {
            let mut graph = self.graph(&session);
            graph.unify(pair).then(|| graph.sorting(self))
        };
        pairs.iter().filter_map(instance).take(at_most).collect()
    }

    /// The instance that makes all such sorts equal at once, if there is one and its partner can do all that
    /// any other's can. That partner could not if a variable became a sort with few values, or none to compare.
    fn strongest_instance(&self, session: &Session, discipline: Discipline) -> Option<Sorting> {
        let mut graph = self.graph(session);
        let is_consistent =
            graph.unifiable(self, &self.carried_sorts(), discipline).into_iter().all(|pair| graph.unify(pair));
        let mut variables = self.numbers().filter(|&number| matches!(self[number], Sort::Variable(_)));
        let loses_values = variables.any(|number| {
            matches!(graph.graph.node(graph.nodes[number as usize]).shape, Shape::Known(Head::Bool | Head::Proc, _))
        });
        (is_consistent && !loses_values).then(|| graph.sorting(self))
    }

    fn has_variables(&self) -> bool {
        self.sorts.iter().any(|sort| matches!(sort, Sort::Variable(_)))
    }

    /// The sorts of the values that channels carry.
    fn carried_sorts(&self) -> Vec<SortNumber> {
        let carried = self.sorts.iter().filter(|sort| sort.is_channel()).flat_map(Sort::parts).copied();
        IndexSet::<_, FxBuildHasher>::from_iter(carried).into_iter().collect()
    }

    fn graph<'s>(&self, session: &'s Session) -> Unifier<'s> {
        let mut graph = Graph::new(session);
        let class = |sort: &Sort| if let Sort::Variable(class) = *sort { class } else { Class::Any };
        let nodes = Vec::from_iter(self.sorts.iter().map(|sort| graph.unknown(class(sort), Span::NOWHERE)));
        for (sort, &node) in self.sorts.iter().zip(&nodes) {
            let parts = Vec::from_iter(sort.parts().iter().map(|&part| nodes[part as usize]));
            let mut known = |head| graph.known(head, &parts, Span::NOWHERE);
            let shape = match sort {
                Sort::Unsorted | Sort::Variable(_) => continue,
                Sort::Int => known(Head::Int),
                Sort::Bool => known(Head::Bool),
                Sort::String => known(Head::String),
                Sort::Channel(_) => known(Head::Chan),
                Sort::Abstraction(_) => known(Head::Proc),
                Sort::Data(Datum::Tuple, _) => known(Head::Tuple),
                Sort::Data(Datum::Payload, _) => known(Head::Payload),
                Sort::Data(Datum::Form(labels), _) => {
                    let labels = Vec::from_iter(labels.iter().zip(parts).map(|((label, is_read), part)| {
                        (
                            session.intern(label),
                            if *is_read { part } else { graph.known(Head::Offered, &[part], Span::NOWHERE) },
                        )
                    }));
                    let rest = graph.unknown(Class::Any, Span::NOWHERE);
                    graph.form(labels, rest, Span::NOWHERE)
                }
                Sort::Data(Datum::Variant { tags, narrowest }, _) => {
                    graph.variant(tags.iter().map(|tag| session.intern(tag)).zip(parts), *narrowest, Span::NOWHERE)
                }
            };
            graph.define(node, shape);
        }
        Unifier { graph, nodes }
    }

    fn read(graph: &mut Graph, channels: Vec<(String, graph::Sort)>) -> Sorting {
        let mut nodes = IndexSet::<graph::Sort, FxBuildHasher>::default();
        let number = |nodes: &mut IndexSet<_, _>, graph: &mut Graph, node| {
            (BASIC.len() + nodes.insert_full(graph.root(node)).0) as SortNumber
        };
        let channels = channels.into_iter().map(|(name, node)| (name, number(&mut nodes, graph, node))).collect();
        let mut sorts = BASIC.to_vec();
        while let Some(&node) = nodes.get_index(sorts.len() - BASIC.len()) {
            let mut parts = Vec::from_iter(graph.parts(node).iter().map(|&part| number(&mut nodes, graph, part)));
            let (row, session) = (graph.row(node), graph.session);
            let mut entries =
                Vec::from_iter(row.entries.iter().map(|(&key, &part)| (session.text(key).to_owned(), part)));
            entries.sort_by(|one, other| one.0.cmp(&other.0));
            parts.extend(entries.iter().map(|&(_, part)| match graph.alternatives(part)[..] {
                [only] => number(&mut nodes, graph, only),
                _ => UNSORTED,
            }));
            sorts.push(match graph.node(node).shape {
                // Nothing tells the order of strings from that of integers.
                Shape::Unknown(Class::Ordered) => Sort::Int,
                Shape::Unknown(class) => Sort::Variable(class),
                Shape::Known(head, _) | Shape::Row(head, _) => match head {
                    Head::Int => Sort::Int,
                    Head::Bool => Sort::Bool,
                    Head::String => Sort::String,
                    Head::Chan => Sort::Channel(parts),
                    Head::Proc => Sort::Abstraction(parts),
                    Head::Tuple => Sort::Data(Datum::Tuple, parts),
                    Head::Payload => Sort::Data(Datum::Payload, parts),
                    Head::Form => {
                        let labels = entries
                            .into_iter()
                            .map(|(label, part)| (label, graph.node(part).shape.head() != Some(Head::Offered)));
                        Sort::Data(Datum::Form(labels.collect()), parts)
                    }
                    Head::Variant => {
                        let tags = entries.into_iter().map(|(tag, _)| tag).collect();
                        Sort::Data(Datum::Variant { tags, narrowest: row.narrowest }, parts)
                    }
                    Head::Offered => unreachable!("its alternatives are read in its place"),
                },
            });
        }
        Sorting { sorts, channels }.canonical()
    }

    /// With one number for equal sorts, given in the order in which the channels lead to them.
    fn canonical(&self) -> Sorting {
        fn visit(
            old: &Sorting,
            classes: &[u32],
            sort: SortNumber,
            found: &mut FxHashMap<u32, u32>,
            new: &mut Vec<Sort>,
        ) -> u32 {
            let number = *found.entry(classes[sort as usize]).or_insert(new.len() as SortNumber);
            if number as usize == new.len() {
                new.push(Sort::Unsorted);
                new[number as usize] = deep(|| old[sort].map_parts(|part| visit(old, classes, part, found, new)));
            }
            number
        }
        let (classes, mut found, mut sorts) = (self.classes_of_equal_sorts(), FxHashMap::default(), Vec::new());
        let mut number = |sort| visit(self, &classes, sort, &mut found, &mut sorts);
        (0..BASIC.len() as SortNumber).for_each(|basic| _ = number(basic));
        let channels = self.channels.iter().map(|(name, sort)| (name.clone(), number(*sort))).collect();
        Sorting { sorts, channels }
    }

    /// Moore's partition refinement: sorts are equal until their parts tell them apart.
    fn classes_of_equal_sorts(&self) -> Vec<u32> {
        let (mut classes, mut count) = (vec![0; self.sorts.len()], 0);
        loop {
            let mut signatures = IndexSet::<_, FxBuildHasher>::default();
            classes = Vec::from_iter(self.sorts.iter().enumerate().map(|(index, sort)| {
                let identity = matches!(sort, Sort::Variable(_)).then_some(index);
                signatures.insert_full((identity, sort.map_parts(|part| classes[part as usize]))).0 as u32
            }));
            if std::mem::replace(&mut count, signatures.len()) == signatures.len() {
                return classes;
            }
        }
    }
}

impl std::ops::Index<SortNumber> for Sorting {
    type Output = Sort;

    fn index(&self, number: SortNumber) -> &Sort {
        &self.sorts[number as usize]
    }
}

/// A sorting as a graph, in which its sorts can be unified.
struct Unifier<'s> {
    graph: Graph<'s>,
    /// By sort number.
    nodes: Vec<graph::Sort>,
}

impl Unifier<'_> {
    /// Each of `these` with each other sort that it could be made equal to, where that can matter.
    fn unifiable(&mut self, sorting: &Sorting, these: &[SortNumber], discipline: Discipline) -> Vec<[SortNumber; 2]> {
        let matters = |&number: &SortNumber| match sorting[number] {
            Sort::Unsorted | Sort::Abstraction(_) => false,
            ref sort => sort.is_channel() || discipline == Discipline::Unchecked,
        };
        let others = Vec::from_iter(sorting.numbers().filter(matters));
        let pairs = these.iter().copied().filter(matters).flat_map(|one| others.iter().map(move |&other| [one, other]));
        let node = |number: SortNumber| self.nodes[number as usize];
        pairs.filter(|&[one, other]| one != other && self.graph.can_unify(node(one), node(other))).collect()
    }

    fn unify(&mut self, pair: [SortNumber; 2]) -> bool {
        let [one, other] = pair.map(|number| self.nodes[number as usize]);
        self.graph.unify(one, other).is_ok()
    }

    fn sorting(&mut self, original: &Sorting) -> Sorting {
        let channels = original.channels.iter().map(|(name, sort)| (name.clone(), self.nodes[*sort as usize]));
        Sorting::read(&mut self.graph, channels.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::{NoFiles, resolve};
    use crate::source::SourceFile;

    fn sorting(main: &str) -> Sorting {
        let session = Session::default();
        let text = format!("chan a, b, c\nmain = {main}");
        let program = resolve(&session, session.add_file(SourceFile::new("p.hopi", text.as_bytes())), &NoFiles).0;
        let program = program.expect("the test's program resolves");
        crate::sorts::infer(&session, &program).0.sorting(&session, program.channels.iter().copied())
    }

    /// The instances of the sorting of `main` are those of the programs `expected`.
    #[track_caller]
    fn check(main: &str, expected: &[&str]) {
        let open = sorting(main);
        let found = IndexSet::<_>::from_iter(open.instances(&open.carried_sorts(), Discipline::Parametric, usize::MAX));
        assert_eq!(found, IndexSet::<_>::from_iter(expected.iter().map(|main| sorting(main))));
        assert_eq!(open.is_open(Discipline::Parametric), !expected.is_empty());
    }

    #[test]
    fn equal_sorts_have_one_number() {
        assert_eq!(sorting("a!(a) | b!(c) | c!(b)"), sorting("a!(a) | a!(b) | a!(c)"));
        assert_ne!(sorting("a?(_) | b?(_) | c!()"), sorting("a?(x).b!(x) | c!()"));
    }

    #[test]
    fn a_value_that_is_only_passed_on_needs_no_instance() {
        check("a?(x).b!(x) | c!()", &[]);
    }

    #[test]
    fn compatible_sorts_are_made_equal_at_once() {
        check(r"a?(x).(x!()) \ {b, c}", &["a?(x).(x!() | b!() | c!())"]);
    }

    #[test]
    fn incompatible_sorts_are_tried_one_at_a_time() {
        let uses = r"a?(x).x!() | b?(y).y!(1)";
        check(&format!(r"({uses}) \ c"), &[&format!("{uses} | c!()"), &format!("{uses} | c!(1)")]);
    }
}
