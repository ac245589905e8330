//! What an observer knows of processes beforehand: their global channels, the sorts of those, and the
//! data that are worth sending.

use std::collections::BTreeSet;
use std::sync::Mutex;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::search::graph::Alias;
use crate::semantics::Register;
use crate::session::{Session, Symbol};
use crate::sorts::{Class, Discipline, Sort, SortNumber, Sorting};
use crate::term::formula::Pattern;
use crate::term::walk::{Node, callees, walk};
use crate::term::{Assert, BinaryOp, Builtin, Calculus, Expr, ExprKind, Formula, Literal, MAX_INT, Proc, Program};

/// Sample values of one sort.
const MAX_SAMPLES: usize = 12;
/// Samples for a process that computes with strings, besides those that it mentions.
const TELLING_STRINGS: [&str; 2] = ["", "42"];
const NOT_POISONED: &str = "no thread panics while it holds the lock";

/// The global channels and the data that some processes mention.
#[derive(Clone, Default)]
pub struct Mentions {
    /// By spelling, without the `$` channels that are hidden.
    channels: IndexSet<String, FxBuildHasher>,
    has_data: bool,
    integers: IndexSet<i64, FxBuildHasher>,
    strings: IndexSet<Symbol, FxBuildHasher>,
    /// How many of the first data a formula names. Those are always tried.
    named: usize,
}

impl Mentions {
    pub fn of_formula<C: Calculus>(session: &Session, program: &Program<C>, formula: &Formula) -> Mentions {
        let (mut mentions, declared) = (Mentions::default(), FxHashSet::from_iter(program.channels.iter().copied()));
        for (message, _) in formula.messages() {
            for &value in [Pattern::Name(message.channel)].iter().chain(message.values) {
                match value {
                    Pattern::Literal(literal) => mentions.note(literal),
                    Pattern::Name(name) if name.var.is_world() || declared.contains(&name.var) => {
                        mentions.channels.insert(session.name(name.var).to_owned());
                    }
                    _ => {}
                }
            }
        }
        // Without sorts, the formulas of one file must agree on whether the observer has data to send.
        let has_data = program.asserts.iter().filter_map(Assert::formula).any(|other| other.speaks_of_data());
        Mentions { has_data, named: mentions.integers.len().max(mentions.strings.len()), ..mentions }
    }

    /// Adds what `roots` can reach.
    pub fn include<C: Calculus>(&mut self, session: &Session, program: &Program<C>, roots: &[Proc<C>]) {
        let declared = FxHashSet::from_iter(program.channels.iter().copied());
        let mut visit = |node: Node<C>| match node {
            Node::Use(name) if name.var.is_world() || declared.contains(&name.var) => {
                self.channels.insert(session.name(name.var).to_owned());
            }
            Node::Expr(Expr { kind: ExprKind::Literal(literal), .. }) => self.note(*literal),
            Node::Expr(Expr {
                kind: ExprKind::Binary(BinaryOp::Concat, ..) | ExprKind::Builtin(Builtin::Len | Builtin::Int, _),
                ..
            }) => {
                TELLING_STRINGS.iter().for_each(|text| self.note(Literal::String(session.intern(text))));
            }
            Node::Expr(Expr { kind: ExprKind::Unary(..) | ExprKind::Builtin(..), .. }) => self.has_data = true,
            _ => {}
        };
        let reached = program.reachable(roots.iter().flat_map(callees));
        let bodies = program.defs.iter().zip(reached).filter_map(|(def, reached)| reached.then_some(&def.body));
        roots.iter().chain(bodies).for_each(|body| walk(body, &mut visit));
    }

    pub fn hide_administrative_channels(&mut self) {
        self.channels.retain(|name| !name.starts_with('$'));
    }

    pub fn channels(&self) -> impl Iterator<Item = &str> {
        self.channels.iter().map(String::as_str)
    }

    fn note(&mut self, literal: Literal) {
        self.has_data = true;
        match literal {
            // Its successor is on the other side of `>` and `<=`.
            Literal::Int(value) => self.integers.extend([value, (value + 1).min(MAX_INT)]),
            Literal::String(text) => _ = self.strings.insert(text),
            Literal::Bool(_) => {}
        }
    }
}

pub struct Vocabulary {
    mentions: Mentions,
    pub sorting: Sorting,
    pub is_sorted: bool,
    discipline: Discipline,
    /// The sorts of the values that its observers have sent.
    sent: Mutex<BTreeSet<SortNumber>>,
}

impl Vocabulary {
    /// `sorting` is that of the whole program, if it has one.
    pub fn new(mentions: Mentions, sorting: Option<&Sorting>, discipline: Discipline) -> Vocabulary {
        let channels = mentions.channels.iter().cloned();
        let own = match sorting {
            Some(sorting) => sorting.of_channels(channels),
            None => Sorting::unsorted(channels),
        };
        Vocabulary { mentions, sorting: own, is_sorted: sorting.is_some(), discipline, sent: Mutex::default() }
    }

    /// The same under an instance of its sorting.
    pub fn under(&self, sorting: Sorting) -> Vocabulary {
        Vocabulary { mentions: self.mentions.clone(), sorting, sent: Mutex::default(), ..*self }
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
            Sort::String => self.mentions.strings.iter().take(count).copied().map(Literal::String).collect(),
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
            Sort::Bool | Sort::Abstraction(_) | Sort::Data(..) => '_',
        };
        let primes = (0..register.sort).filter(|&other| letter(other) == letter(register.sort)).count() as u32;
        Alias { register, letter: letter(register.sort), primes }
    }
}
