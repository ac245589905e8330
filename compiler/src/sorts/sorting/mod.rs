//! The sorts of some global channels, as a value of its own that can be compared and made more specific.
//!
//! Inference leaves a variable where a program does not care what a channel carries. Its partner may use
//! that channel at any one sort, so a claim about the program is a claim about each instance of its sorting.

mod census;
mod row;
mod survey;
mod unifier;

pub(super) use census::Census;
pub use row::{Row, Standing};

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Class, Head};
use super::{Sorts, flow};
use crate::session::{Session, deep};
use crate::term::{Program, Source, Var};
use survey::Survey;
use unifier::Unifier;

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
    Tuple(Vec<SortNumber>),
    Variant(Row),
    Form(Row),
    /// That of a part which no process looks at, and which may be a value of any sort.
    Arbitrary,
}

/// The first sorts of every sorting.
const BASIC: [Sort; 5] = [Sort::Unsorted, Sort::Int, Sort::Bool, Sort::String, Sort::Arbitrary];
pub const UNSORTED: SortNumber = 0;
pub const ARBITRARY: SortNumber = 4;

impl Sort {
    pub fn is_channel(&self) -> bool {
        matches!(self, Sort::Channel(_) | Sort::Variable(Class::Channel))
    }

    pub fn is_data(&self) -> bool {
        matches!(self, Sort::Tuple(_) | Sort::Variant(_) | Sort::Form(_))
    }

    pub fn row(&self) -> Option<&Row> {
        if let Sort::Variant(row) | Sort::Form(row) = self { Some(row) } else { None }
    }

    /// Those that have numbers: a variant or a form has none.
    fn parts(&self) -> &[SortNumber] {
        match self {
            Sort::Channel(parts) | Sort::Abstraction(parts) | Sort::Tuple(parts) => parts,
            _ => &[],
        }
    }

    fn map_parts(&self, mut map: impl FnMut(SortNumber) -> SortNumber) -> Sort {
        let (mut sort, mut map_all) =
            (self.clone(), |parts: &mut [SortNumber]| parts.iter_mut().for_each(|part| *part = map(*part)));
        match &mut sort {
            Sort::Channel(parts) | Sort::Abstraction(parts) | Sort::Tuple(parts) => map_all(parts),
            Sort::Variant(row) | Sort::Form(row) => {
                row.members.iter_mut().for_each(|member| map_all(&mut member.parts))
            }
            _ => {}
        }
        sort
    }
}

/// Two sortings are equal when they give the same sorts to the same channels, up to the names of variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sorting {
    sorts: Vec<Sort>,
    /// By spelling.
    channels: Vec<(String, SortNumber)>,
    census: Arc<Census>,
    /// [`Sorting::for_inputs_on`] applies them.
    surveys: Arc<[Survey]>,
}

/// What the processes do with a value whose sort is a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    /// They have this sorting, so they only pass it on, and compare it with its like.
    Parametric,
    /// One of them is a translation, which may do anything.
    Unchecked,
}

impl<'a> Sorts<'a> {
    /// They must be the sorts of `program`.
    pub fn sorting(&mut self, program: &Program<'a, Source>, channels: impl IntoIterator<Item = Var>) -> Sorting {
        let session = self.graph.session;
        let channels = Vec::from_iter(channels.into_iter().map(|var| (session.name(var).to_owned(), self.vars[&var])));
        let census = Arc::new(Census::of(session, program));
        let sorting = unifier::read(&mut self.graph, channels, &census, |graph, node, row| {
            match (graph.node(node).shape.head(), graph.row(node).narrowest) {
                (Some(Head::Form), _) => census.doubt_defaults(row),
                (_, Some(narrowest)) => census.close(row, narrowest),
                (_, None) => {}
            }
        });
        if sorting.sorts.iter().all(|sort| sort.row().is_none()) {
            return sorting;
        }
        let surveys = sorting.survey(session, &program.channels, flow::partner(self, program).as_ref());
        Sorting { surveys: surveys.into(), ..sorting }
    }
}

impl Sorting {
    pub fn unsorted(channels: impl IntoIterator<Item = String>) -> Sorting {
        let channels = channels.into_iter().map(|name| (name, UNSORTED)).collect();
        Sorting { sorts: BASIC.to_vec(), channels, census: Arc::default(), surveys: Arc::default() }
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
        Sorting { sorts, channels, census: Arc::clone(&self.census), surveys: Arc::clone(&self.surveys) }.canonical()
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
        self.has_instances() && !Unifier::new(&session, self).unifiable(&self.carried_sorts(), discipline).is_empty()
    }

    /// The instances to try next, for a partner who has sent values of the sorts `sent` and no others.
    ///
    /// An instance gives that partner a new move only by making one of those sorts equal to another. For parametric
    /// processes, both must be sorts of channels: it makes no difference what the values of any other variable are.
    /// Hence a claim holds of every instance if it holds of this sorting and, in the same way, of those returned.
    pub fn instances(&self, sent: &[SortNumber], discipline: Discipline, at_most: usize) -> Vec<Sorting> {
        if !self.has_instances() {
            return Vec::new();
        }
        let session = Session::default();
        let pairs = Unifier::new(&session, self).unifiable(sent, discipline);
        if pairs.is_empty() {
            return Vec::new();
        }
        if let Some(strongest) = self.strongest_instance(&session, sent, discipline) {
            return vec![strongest];
        }
        let instance = |&pair| {
            let mut graph = Unifier::new(&session, self);
            graph.unify(pair).then(|| graph.sorting(sent))
        };
        pairs.iter().filter_map(instance).take(at_most).collect()
    }

    /// The instance that makes all such sorts equal at once, if there is one and its partner can do all that
    /// any other's can. That partner could not if a variable became a sort with few values, or none to compare.
    fn strongest_instance(&self, session: &Session, sent: &[SortNumber], discipline: Discipline) -> Option<Sorting> {
        let mut graph = Unifier::new(session, self);
        let is_consistent =
            graph.unifiable(&self.carried_sorts(), discipline).into_iter().all(|pair| graph.unify(pair));
        (is_consistent && !graph.has_lost_values()).then(|| graph.sorting(sent))
    }

    /// A variant or a form can gain tags or labels.
    fn has_instances(&self) -> bool {
        self.sorts.iter().any(|sort| matches!(sort, Sort::Variable(_) | Sort::Variant(_) | Sort::Form(_)))
    }

    /// The sorts of the values that channels carry, and of their parts.
    fn carried_sorts(&self) -> Vec<SortNumber> {
        let mut carried = IndexSet::<_, FxBuildHasher>::default();
        for sort in self.sorts.iter().filter(|sort| sort.is_channel() || sort.is_data()) {
            let members = sort.row().into_iter().flat_map(|row| &row.members);
            carried.extend(sort.parts().iter().chain(members.flat_map(|member| &member.parts)).copied());
        }
        carried.into_iter().collect()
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
        let new_number = |sort: SortNumber| found.get(&classes[sort as usize]).copied();
        let surveys = self.surveys.iter().map(|survey| survey.renumbered(new_number)).collect();
        Sorting { sorts, channels, census: Arc::clone(&self.census), surveys }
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
        crate::sorts::infer(&session, &program).0.sorting(&program, program.channels.iter().copied())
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
        check(r"a?(x).(x!()) \ {b, c}", &[r"a?(x).(x!() | b!() | c!()) \ {}"]);
    }

    #[test]
    fn incompatible_sorts_are_tried_one_at_a_time() {
        let uses = r"a?(x).x!() | b?(y).y!(1)";
        check(&format!(r"({uses}) \ c"), &[&format!(r"({uses} | c!()) \ c"), &format!(r"({uses} | c!(1)) \ c")]);
    }
}
