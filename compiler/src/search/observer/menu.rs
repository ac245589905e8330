//! The outermost layers that an observer may give to the data of each sort.
//!
//! A partner may put more labels in a form than the processes name, and use a tag that they do not name if they all
//! have an arm for it. Processes can only pass such a thing on and compare it. So one made-up label and one made-up tag,
//! each with an arbitrary value, stand for them all.

use std::sync::Arc;

use petgraph::graph::DiGraph;

use super::mentions::Mentions;
use super::templates::Piece;
use crate::semantics::Head;
use crate::sorts::{ARBITRARY, Discipline, Row, Sort, SortNumber, Sorting, Standing, UNSORTED};
use crate::term::Literal;

/// Of the labels that a form may lack. With more, not every choice of them is listed.
const MAX_OPTIONAL_LABELS: usize = 8;

/// A head, and the sorts of its parts.
#[derive(Clone)]
pub struct Layout {
    pub head: Head,
    pub parts: Vec<SortNumber>,
}

/// What there is to choose from at one sort. It is empty for a sort that has no data.
#[derive(Clone, Default)]
pub struct Choices {
    pub layouts: Vec<Layout>,
    /// Some layouts are left out.
    pub is_partial: bool,
    /// A datum of this sort can hold another.
    pub is_recursive: bool,
    pub is_infinite: bool,
}

pub struct Menu {
    /// By sort.
    choices: Vec<Choices>,
    pub made_up_label: Arc<str>,
    /// The sorts that may or may not allow some tag, or need some label.
    doubtful: Vec<Sort>,
}

/// `word`, or that with the first number that makes it new.
fn unused(word: &str, is_used: impl Fn(&str) -> bool) -> Arc<str> {
    let numbered = (2..).map(|number| format!("{word}{number}"));
    [word.to_owned()].into_iter().chain(numbered).find(|name| !is_used(name)).expect("names never run out").into()
}

impl Menu {
    pub fn new(sorting: &Sorting, mentions: &Mentions, is_sorted: bool, discipline: Discipline) -> Menu {
        let is_member = |name: &str| {
            let mut rows = sorting.numbers().filter_map(|sort| sorting[sort].row());
            rows.any(|row| row.member(name).is_some())
        };
        let is_tag =
            |name: &str| mentions.heads.iter().any(|head| matches!(head, Head::Variant(tag, _) if &**tag == name));
        let made_up_tag = Head::Variant(unused("Other", |name| is_member(name) || is_tag(name)), 1);
        let made_up_label = unused("other", |name| is_member(name) || mentions.labels.contains(name));
        // A translation may look for a tag or a label that its source has no use for.
        let strays = (discipline == Discipline::Unchecked).then_some(mentions);
        let choices = sorting.numbers().map(|sort| match &sorting[sort] {
            Sort::Tuple(parts) => Choices::of([Layout { head: Head::Tuple(parts.len() as u32), parts: parts.clone() }]),
            Sort::Variant(row) => variants(row, &made_up_tag, strays),
            Sort::Form(row) => forms(row, &made_up_label, strays),
            Sort::Unsorted if !is_sorted => unsorted(mentions),
            sort => Choices { is_infinite: *sort != Sort::Bool, ..Choices::default() },
        });
        let has_doubt = |row: &Row| {
            row.members.iter().map(|member| member.standing).chain([row.others]).any(|one| one == Standing::Doubtful)
        };
        let doubtful =
            sorting.numbers().map(|sort| &sorting[sort]).filter(|sort| sort.row().is_some_and(has_doubt)).cloned();
        let mut menu = Menu { choices: choices.collect(), doubtful: doubtful.collect(), made_up_label };
        menu.drop_endless_layouts(sorting);
        menu.find_infinite_sorts();
        menu
    }

    /// Whether there is a sort at which a partner may or may not use this head.
    pub fn is_doubtful(&self, head: &Head) -> bool {
        self.doubtful.iter().any(|sort| match (sort, head) {
            (Sort::Variant(row), Head::Variant(tag, _)) => row.standing(tag) == Standing::Doubtful,
            (Sort::Form(row), Head::Form(labels)) => {
                labels.iter().all(|label| *label == self.made_up_label || row.member(label).is_some())
                    && row.members.iter().any(|one| one.standing == Standing::Doubtful && !labels.contains(&one.name))
            }
            _ => false,
        })
    }

    /// Data are finite, so no value has a layout that can only go on for ever.
    fn drop_endless_layouts(&mut self, sorting: &Sorting) {
        let mut has_values = Vec::from_iter(sorting.numbers().map(|sort| !sorting[sort].is_data()));
        let is_possible =
            |has_values: &[bool], layout: &Layout| layout.parts.iter().all(|&part| has_values[part as usize]);
        self.spread(&mut has_values, is_possible);
        self.choices.iter_mut().for_each(|choices| choices.layouts.retain(|layout| is_possible(&has_values, layout)));
    }

    fn find_infinite_sorts(&mut self) {
        let parts = self.choices.iter().zip(0..).flat_map(|(choices, sort)| {
            choices.layouts.iter().flat_map(move |layout| layout.parts.iter().map(move |&part| (sort, part)))
        });
        let graph = DiGraph::<(), ()>::from_edges(parts);
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let is_cycle = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            component.iter().for_each(|sort| self.choices[sort.index()].is_recursive = is_cycle);
        }
        let mut is_infinite = Vec::from_iter(self.choices.iter().map(|own| own.is_infinite || own.is_recursive));
        self.spread(&mut is_infinite, |is_infinite, layout| {
            layout.parts.iter().any(|&part| is_infinite[part as usize])
        });
        self.choices.iter_mut().zip(is_infinite).for_each(|(choices, is_infinite)| choices.is_infinite = is_infinite);
    }

    /// Marks each sort that has a layout which `earns` a mark, until none is left.
    fn spread(&self, marks: &mut [bool], earns: impl Fn(&[bool], &Layout) -> bool) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            // Parts mostly come after their wholes.
            for (sort, choices) in self.choices.iter().enumerate().rev() {
                if !marks[sort] && choices.layouts.iter().any(|layout| earns(marks, layout)) {
                    (marks[sort], has_changed) = (true, true);
                }
            }
        }
    }

    /// The sorts of the parts, if an observer may send a datum with this head.
    pub fn parts(&self, sorting: &Sorting, sort: SortNumber, head: &Head) -> Option<Vec<SortNumber>> {
        match (&sorting[sort], head) {
            (Sort::Unsorted, _) if self[sort].is_partial => Some(vec![UNSORTED; head.arity()]),
            (Sort::Arbitrary, _) => Some(vec![ARBITRARY; head.arity()]),
            (Sort::Form(row), Head::Form(labels)) => {
                let is_whole = row
                    .members
                    .iter()
                    .all(|member| member.standing != Standing::Required || labels.contains(&member.name));
                is_whole.then(|| labels.iter().map(|label| row.part(label, 1, 0).unwrap_or(ARBITRARY)).collect())
            }
            _ => self[sort].layouts.iter().find(|layout| layout.head == *head).map(|layout| layout.parts.clone()),
        }
    }

    /// Whether an observer may send this datum, which has no holes.
    pub fn admits(&self, sorting: &Sorting, sort: SortNumber, constant: &[Piece]) -> bool {
        let mut pending = vec![sort];
        constant.iter().all(|piece| match (piece, pending.pop()) {
            (Piece::Head(head), Some(sort)) => {
                self.parts(sorting, sort, head).map(|parts| pending.extend(parts.iter().rev())).is_some()
            }
            (&Piece::Literal(literal), Some(sort)) => has_sort(literal, &sorting[sort]),
            _ => false,
        })
    }
}

pub fn has_sort(literal: Literal, sort: &Sort) -> bool {
    matches!(
        (literal, sort),
        (_, Sort::Unsorted | Sort::Arbitrary)
            | (Literal::Int(_), Sort::Int)
            | (Literal::Bool(_), Sort::Bool)
            | (Literal::String(_), Sort::String)
    )
}

impl std::ops::Index<SortNumber> for Menu {
    type Output = Choices;

    fn index(&self, sort: SortNumber) -> &Choices {
        &self.choices[sort as usize]
    }
}

impl Choices {
    fn of(layouts: impl IntoIterator<Item = Layout>) -> Choices {
        Choices { layouts: layouts.into_iter().collect(), ..Choices::default() }
    }
}

fn variants(row: &Row, made_up: &Head, strays: Option<&Mentions>) -> Choices {
    let listed = row.members.iter().filter(|member| member.standing != Standing::Refused).map(|member| Layout {
        head: Head::Variant(Arc::clone(&member.name), member.parts.len() as u32),
        parts: member.parts.clone(),
    });
    let is_stray = |stray: &&Head| matches!(stray, Head::Variant(tag, _) if row.member(tag).is_none());
    let strays = strays.into_iter().flat_map(|mentions| &mentions.heads).filter(is_stray);
    let others = strays.chain([made_up]).filter(|_| row.others != Standing::Refused);
    Choices::of(listed.chain(others.map(|head| Layout { head: head.clone(), parts: vec![ARBITRARY; head.arity()] })))
}

fn forms(row: &Row, made_up: &Arc<str>, strays: Option<&Mentions>) -> Choices {
    let listed =
        row.members.iter().map(|member| (&member.name, member.parts[0], member.standing == Standing::Required));
    let strays = strays.into_iter().flat_map(|mentions| &mentions.labels).filter(|label| row.member(label).is_none());
    let mut fields =
        Vec::from_iter(listed.chain([made_up].into_iter().chain(strays).map(|name| (name, ARBITRARY, false))));
    fields.sort();
    let optional = Vec::from_iter(fields.iter().filter(|field| !field.2).map(|field| field.0));
    let layout = |has: &dyn Fn(usize) -> bool| {
        let is_present = |field: &&(&Arc<str>, _, _)| optional.binary_search(&field.0).ok().is_none_or(has);
        let (labels, parts): (Vec<_>, _) =
            fields.iter().filter(is_present).map(|&(name, sort, _)| (Arc::clone(name), sort)).unzip();
        Layout { head: Head::Form(labels.into()), parts }
    };
    if optional.len() > MAX_OPTIONAL_LABELS {
        let singles = (0..optional.len()).map(|only| layout(&|index| index == only));
        let layouts = [layout(&|_| false), layout(&|_| true)].into_iter().chain(singles);
        return Choices { is_partial: true, ..Choices::of(layouts) };
    }
    Choices::of((0..1_u32 << optional.len()).map(|subset| layout(&|index| subset >> index & 1 == 1)))
}

/// Without sorts, any datum may stand anywhere. These are the ones that the processes have a use for.
fn unsorted(mentions: &Mentions) -> Choices {
    let mut labels = Vec::from_iter(mentions.labels.iter().cloned());
    labels.sort();
    let widest = Some(Head::Form(labels.into())).filter(|head| head.arity() > 0 && !mentions.heads.contains(head));
    let layouts = mentions.heads.iter().cloned().chain(widest);
    let layouts = layouts.map(|head| Layout { parts: vec![UNSORTED; head.arity()], head });
    Choices { is_partial: true, is_infinite: true, ..Choices::of(layouts) }
}
