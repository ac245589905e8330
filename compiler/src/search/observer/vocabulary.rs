//! What an observer knows of processes beforehand: their global channels, the sorts of those, and the
//! data that are worth sending.

use std::collections::BTreeSet;
use std::sync::{Mutex, OnceLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::mentions::Mentions;
use super::menu::Menu;
use super::templates::Template;
use crate::search::graph::Alias;
use crate::semantics::Register;
use crate::sorts::{Class, Discipline, Sort, SortNumber, Sorting};
use crate::term::Literal;

/// Sample values of one sort.
const MAX_SAMPLES: usize = 12;
const FEWEST_TO_ORDER: usize = 3;
const NOT_POISONED: &str = "no thread panics while it holds the lock";

pub struct Vocabulary {
    pub(super) mentions: Mentions,
    pub sorting: Sorting,
    pub is_sorted: bool,
    discipline: Discipline,
    /// The sorts of the values that its observers have sent.
    sent: Mutex<BTreeSet<SortNumber>>,
    menu: OnceLock<Menu>,
}

impl Vocabulary {
    /// `sorting` is that of the whole program, if it has one.
    pub fn new(mentions: Mentions, sorting: Option<&Sorting>, discipline: Discipline) -> Vocabulary {
        let channels = mentions.channels().map(str::to_owned);
        let own = match sorting {
            Some(sorting) => sorting.of_channels(channels).for_inputs_on(|name| mentions.inputs.contains(name)),
            None => Sorting::unsorted(channels),
        };
        let (sent, menu) = Default::default();
        Vocabulary { mentions, sorting: own, is_sorted: sorting.is_some(), discipline, sent, menu }
    }

    /// The same under an instance of its sorting.
    pub fn under(&self, sorting: Sorting) -> Vocabulary {
        Vocabulary { mentions: self.mentions.clone(), sorting, sent: Mutex::default(), menu: OnceLock::new(), ..*self }
    }

    pub(super) fn menu(&self) -> &Menu {
        self.menu.get_or_init(|| Menu::new(&self.sorting, &self.mentions, self.is_sorted, self.discipline))
    }

    /// What a formula may ask to have sent, at a position of the messages on channels of this sort.
    pub(super) fn requests(&self, channel: SortNumber, position: usize) -> Vec<&Template> {
        let has_sort = |name: &str| self.sorting.channels().any(|other| other == (name, channel));
        let requests = self.mentions.requests.iter();
        let apt =
            requests.filter(|request| request.position == position && request.channel.as_deref().is_none_or(has_sort));
        apt.map(|request| &request.template).collect()
    }

    pub fn note_sent(&self, sort: SortNumber) {
        self.sent.lock().expect(NOT_POISONED).insert(sort);
    }

    /// Whether its sorting has instances that could matter.
    pub fn is_open(&self) -> bool {
        self.sorting.is_open(self.discipline)
    }

    /// The instances of its sorting under which its observers could have done more.
    pub fn instances(&self, at_most: usize) -> Vec<Sorting> {
        self.sorting.instances(
            &Vec::from_iter(self.sent.lock().expect(NOT_POISONED).iter().copied()),
            self.discipline,
            at_most,
        )
    }

    /// The data to try for a sort. One arbitrary value stands for all the others.
    pub fn samples(&self, sort: &Sort) -> Vec<Literal> {
        let count = MAX_SAMPLES + self.mentions.named;
        match sort {
            // What can only be shown and compared behaves alike at each sort, until it is shown.
            Sort::Int | Sort::Variable(Class::Showable) => {
                let integers = [0, 1, -1].iter().chain(&self.mentions.integers).copied();
                IndexSet::<_, FxBuildHasher>::from_iter(integers).into_iter().take(count).map(Literal::Int).collect()
            }
            Sort::Bool => vec![Literal::Bool(false), Literal::Bool(true)],
            Sort::String => {
                let Mentions { strings, ordered_strings, .. } = &self.mentions;
                let more = ordered_strings.iter().filter(|text| self.is_sorted && !strings.contains(*text));
                let more = more.take(FEWEST_TO_ORDER.saturating_sub(strings.len()));
                strings.iter().take(count).chain(more).copied().map(Literal::String).collect()
            }
            Sort::Unsorted if self.mentions.has_data && !self.is_sorted => {
                [Sort::Int, Sort::Bool, Sort::String].iter().flat_map(|sort| self.samples(sort)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn alias(&self, register: Register) -> Alias {
        let letter = |sort: SortNumber| match &self.sorting[sort] {
            Sort::Int | Sort::Variable(Class::Ordered) => 'n',
            Sort::String => 's',
            Sort::Unsorted if self.is_sorted => 'k',
            Sort::Unsorted | Sort::Variable(Class::Any | Class::Comparable | Class::Showable) => 'x',
            Sort::Channel(_) | Sort::Variable(Class::Channel) => 'c',
            Sort::Tuple(_) | Sort::Variant(_) | Sort::Form(_) => 'd',
            Sort::Arbitrary => 'v',
            Sort::Bool | Sort::Abstraction(_) => '_',
        };
        let primes = (0..register.sort).filter(|&other| letter(other) == letter(register.sort)).count() as u32;
        Alias { register, letter: letter(register.sort), primes }
    }
}
