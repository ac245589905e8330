//! What an observer may know about processes beforehand: their global channels, the sorts of those,
//! and the data that are worth sending.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::session::{Session, Symbol};
use crate::sorts::{Layer, SortId, Sorts};
use crate::term::walk::{Node, callees, walk};
use crate::term::{BinaryOp, Builtin, Calculus, Expr, ExprKind, Literal, MAX_INT, Proc, Program, Var};

/// Sample values of one sort.
const MAX_SAMPLES: usize = 12;
/// Samples for a process that computes with strings, besides those that it mentions.
const TELLING_STRINGS: [&str; 2] = ["", "42"];

#[derive(Clone, Debug)]
pub enum Sort {
    /// Nothing is known, and in a sorted program nothing is done with the value but to compare it.
    Any,
    Int,
    Bool,
    String,
    Abstraction(usize),
    Channel(Vec<u32>),
}

pub const ANY: u32 = 0;
const SIMPLE: [Sort; 4] = [Sort::Any, Sort::Int, Sort::Bool, Sort::String];

#[derive(Clone)]
pub struct Interface {
    pub sorts: Vec<Sort>,
    pub is_sorted: bool,
    /// The channels that occur, by spelling, with their sorts.
    pub globals: IndexMap<String, u32, FxBuildHasher>,
    pub has_data: bool,
    integers: IndexSet<i64, FxBuildHasher>,
    strings: IndexSet<Symbol, FxBuildHasher>,
}

impl Interface {
    pub fn new(is_sorted: bool) -> Interface {
        let (globals, integers, strings) = Default::default();
        Interface { sorts: SIMPLE.to_vec(), is_sorted, globals, has_data: false, integers, strings }
    }

    /// Adds what `roots` can reach. Of the global channels, it takes those that pass `is_observed`.
    pub fn include<C: Calculus>(
        &mut self,
        session: &Session,
        program: &Program<C>,
        roots: &[Proc<C>],
        mut sorts: Option<&mut Sorts>,
        is_observed: impl Fn(Var) -> bool,
    ) {
        let declared = FxHashSet::from_iter(program.channels.iter().copied());
        let mut used = IndexSet::<Var, FxBuildHasher>::default();
        let mut visit = |node: Node<C>| match node {
            Node::Use(name) if name.var.is_world() || declared.contains(&name.var) => _ = used.insert(name.var),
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
        roots.iter().for_each(|root| walk(root, &mut visit));
        let reached = program.reachable(roots.iter().flat_map(callees));
        program
            .defs
            .iter()
            .zip(reached)
            .filter(|(_, reached)| *reached)
            .for_each(|(def, _)| walk(&def.body, &mut visit));

        let mut numbers = FxHashMap::default();
        for var in used.into_iter().filter(|&var| is_observed(var)) {
            let sort = sorts.as_deref_mut().and_then(|sorts| {
                let sort = sorts.of_var(var)?;
                Some(self.add_sort(sorts, sort, &mut numbers))
            });
            self.globals.entry(session.name(var).to_owned()).or_insert(sort.unwrap_or(ANY));
        }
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

    fn add_sort(&mut self, sorts: &mut Sorts, sort: SortId, numbers: &mut FxHashMap<SortId, u32>) -> u32 {
        let layer = sorts.layer(sort);
        let parts = match &layer {
            Layer::Unknown => return ANY,
            Layer::Int => return 1,
            Layer::Bool => return 2,
            Layer::String => return 3,
            Layer::Chan(parts) | Layer::Proc(parts) => parts,
        };
        if let Some(&number) = numbers.get(&sort) {
            return number;
        }
        let number = self.sorts.len();
        numbers.insert(sort, number as u32);
        self.sorts.push(Sort::Abstraction(parts.len()));
        if matches!(layer, Layer::Chan(_)) {
            let parts =
                crate::session::deep(|| parts.iter().map(|&part| self.add_sort(sorts, part, numbers)).collect());
            self.sorts[number] = Sort::Channel(parts);
        }
        number as u32
    }

    /// The sort of one of the values that a channel of this sort carries.
    pub fn carried(&self, channel: u32, position: usize) -> u32 {
        match &self.sorts[channel as usize] {
            Sort::Channel(parts) => parts.get(position).copied().unwrap_or(ANY),
            _ => ANY,
        }
    }

    /// Whether one value could have both sorts.
    pub fn agree(&self, one: u32, other: u32) -> bool {
        let (mut assumed, mut pending) = (FxHashSet::default(), vec![(one, other)]);
        while let Some((one, other)) = pending.pop() {
            match (&self.sorts[one as usize], &self.sorts[other as usize]) {
                _ if one == other || !assumed.insert((one, other)) => {}
                (Sort::Any, _) | (_, Sort::Any) => {}
                (Sort::Channel(left), Sort::Channel(right)) if left.len() == right.len() => {
                    pending.extend(left.iter().copied().zip(right.iter().copied()));
                }
                (Sort::Abstraction(left), Sort::Abstraction(right)) if left == right => {}
                _ => return false,
            }
        }
        true
    }

    /// The data to try for a sort. One arbitrary value stands for all the others.
    pub fn samples(&self, sort: u32) -> Vec<Literal> {
        let integers = IndexSet::<i64, FxBuildHasher>::from_iter([0, 1, -1].iter().chain(&self.integers).copied());
        match self.sorts[sort as usize] {
            Sort::Int => integers.into_iter().take(MAX_SAMPLES).map(Literal::Int).collect(),
            Sort::Bool => vec![Literal::Bool(false), Literal::Bool(true)],
            Sort::String => self.strings.iter().take(MAX_SAMPLES).copied().map(Literal::String).collect(),
            Sort::Any if self.has_data && !self.is_sorted => (1..4).flat_map(|simple| self.samples(simple)).collect(),
            _ => Vec::new(),
        }
    }

    /// Such as `#c1`: no identifier is spelled like it.
    pub fn register_name(&self, sort: u32, index: u32) -> String {
        let (letter, earlier) = match self.sorts[sort as usize] {
            Sort::Int => ('n', 0),
            Sort::String => ('s', 0),
            Sort::Channel(_) => {
                ('c', self.sorts[..sort as usize].iter().filter(|sort| matches!(sort, Sort::Channel(_))).count())
            }
            _ => ('x', 0),
        };
        format!("#{letter}{}{}", index + 1, "'".repeat(earlier))
    }
}
