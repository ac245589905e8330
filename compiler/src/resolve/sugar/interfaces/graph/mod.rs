//! The written types as a finite graph, with every name and every `rec` unfolded.

mod unfold;

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use crate::session::{Session, Symbol};
use crate::source::Span;
use crate::term::{CONS, Constructor, DataOp, Field, Polarity, Var};

/// A node of the [`Graph`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Ty(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Head {
    /// A variable.
    Unknown,
    Int,
    Bool,
    String,
    Channel(Polarity),
    /// The names of its parameters, and its interface.
    Proc(Vec<Option<Var>>, Option<Vec<(Var, Polarity)>>),
    /// A tuple, a variant or a list: each constructor, with the number of its parts.
    Made(Vec<(Constructor, usize)>),
    Form(Vec<Symbol>),
    /// Stands for its one part, or is still being unfolded. Nothing leads to one in a finished graph.
    Alias,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub head: Head,
    pub parts: Vec<Ty>,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    /// Where each interface is first written.
    places: FxHashMap<Ty, Span>,
    /// The type of each annotated variable.
    pub annotations: FxHashMap<Var, Ty>,
    /// The type of each named parameter of a `proc` type.
    pub parameters: FxHashMap<Var, Ty>,
    /// Every variable that is a port of an interface.
    pub ports: FxHashSet<Var>,
    /// The `proc` types that have an interface, or take an abstraction of such a type.
    pub wrapped: FxHashSet<Ty>,
    /// The types with an interface anywhere inside.
    pub guarded: FxHashSet<Ty>,
    /// The types that mean something only in the scope of a local channel.
    pub local: FxHashSet<Ty>,
    /// For a constructor or a label of a type, where its parts start.
    offsets: FxHashMap<(Ty, Selector), usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Selector {
    Made(Constructor, usize),
    Label(Symbol),
}

impl std::ops::Index<Ty> for Graph {
    type Output = Node;

    fn index(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0]
    }
}

impl Graph {
    fn target(&self, mut ty: Ty) -> Ty {
        while let (Head::Alias, &[next]) = (&self[ty].head, &self[ty].parts[..]) {
            ty = next;
        }
        ty
    }

    fn finish(&mut self, is_global: impl Fn(Var) -> bool) {
        let mut wholes = vec![Vec::new(); self.nodes.len()];
        for ty in (0..self.nodes.len()).map(Ty) {
            self.nodes[ty.0].parts = self[ty].parts.iter().map(|&part| self.target(part)).collect();
            self[ty].parts.iter().for_each(|part| wholes[part.0].push(ty));
            let selectors = match &self[ty].head {
                Head::Made(tags) => tags.iter().map(|&(tag, count)| (Selector::Made(tag, count), count)).collect(),
                Head::Form(labels) => labels.iter().map(|&label| (Selector::Label(label), 1)).collect(),
                _ => Vec::new(),
            };
            let mut offset = 0;
            for (selector, count) in selectors {
                self.offsets.insert((ty, selector), offset);
                offset += count;
            }
        }
        self.parameters = self.parameters.iter().map(|(&var, &ty)| (var, self.target(ty))).collect();
        let around = |mut pending: Vec<Ty>, passes: fn(&Head) -> bool| {
            let mut found = FxHashSet::default();
            while let Some(ty) = pending.pop() {
                if passes(&self[ty].head) && found.insert(ty) {
                    pending.extend(&wholes[ty.0]);
                }
            }
            found
        };
        let is_local = |&(var, _): &(Var, Polarity)| !is_global(var) && !self.parameters.contains_key(&var);
        let interfaces = Vec::from_iter(self.places.keys().copied());
        let local =
            interfaces.iter().copied().filter(|&ty| self.interface(ty).is_some_and(|ports| ports.iter().any(is_local)));
        (self.local, self.wrapped, self.guarded) = (
            around(local.collect(), |_| true),
            around(interfaces.clone(), |head| matches!(head, Head::Proc(..))),
            around(interfaces, |_| true),
        );
    }

    pub fn interface(&self, ty: Ty) -> Option<&[(Var, Polarity)]> {
        if let Head::Proc(_, Some(ports)) = &self[ty].head { Some(ports) } else { None }
    }

    pub fn place_of_interface(&self, ty: Ty) -> Span {
        self.places[&ty]
    }

    /// The type of the value at `index` in a message on a channel, or among the arguments of an abstraction.
    pub fn carried(&self, ty: Option<Ty>, index: usize) -> Option<Ty> {
        let node = &self[ty?];
        node.parts.get(index).copied().filter(|_| matches!(node.head, Head::Channel(_) | Head::Proc(..)))
    }

    pub fn field(&self, ty: Ty, label: Symbol) -> Option<Ty> {
        Some(self[ty].parts[*self.offsets.get(&(ty, Selector::Label(label)))?])
    }

    pub fn parts_of(&self, ty: Ty, constructor: Constructor, count: usize) -> Option<&[Ty]> {
        Some(&self[ty].parts[*self.offsets.get(&(ty, Selector::Made(constructor, count)))?..][..count])
    }

    /// The type of an operand of `op`, if the datum that it makes has the type `ty`.
    pub fn operand(&self, session: &Session, ty: Ty, Operand { op, index, count }: Operand) -> Option<Ty> {
        match op {
            DataOp::Make(constructor) => Some(self.parts_of(ty, constructor, count)?[index]),
            DataOp::List { has_rest } => {
                let cell = self.parts_of(ty, Constructor::Variant(session.intern(CONS)), 2)?;
                Some(if has_rest && index + 1 == count { cell[1] } else { cell[0] })
            }
            DataOp::Form(fields) => {
                if let Field::Label(label) = fields[index] {
                    self.field(ty, label)
                } else {
                    Some(ty)
                }
            }
            DataOp::Project(_) | DataOp::Is(..) | DataOp::Part(_) => None,
        }
    }

    /// Whether a value of the first type may be used at the second. A variable fits any type, and interfaces play no part.
    pub fn is_below(&self, below: Ty, above: Ty, budget: &mut Budget) -> bool {
        let (mut pending, mut assumed) = (vec![(below, above)], FxHashSet::default());
        while let Some((below, above)) = pending.pop() {
            if below == above || !assumed.insert((below, above)) {
                continue;
            }
            let (lower, upper) = (&self[below].parts, &self[above].parts);
            let pairs = || lower.iter().copied().zip(upper.iter().copied());
            let fits = match (&self[below].head, &self[above].head) {
                _ if !budget.spend(1 + lower.len() + upper.len()) => false,
                (Head::Unknown, _) | (_, Head::Unknown) => true,
                (&Head::Channel(has), &Head::Channel(needs)) => {
                    pending.extend(pairs().filter(|_| needs.has_input()));
                    pending.extend(pairs().filter(|_| needs.has_output()).map(|(lower, upper)| (upper, lower)));
                    lower.len() == upper.len() && (has == needs || has == Polarity::Both)
                }
                (Head::Proc(..), Head::Proc(..)) => {
                    pending.extend(pairs().map(|(lower, upper)| (upper, lower)));
                    lower.len() == upper.len()
                }
                (Head::Made(tags), Head::Made(_)) => tags.iter().all(|&(tag, count)| {
                    let both = self.parts_of(below, tag, count).zip(self.parts_of(above, tag, count));
                    both.map(|(lower, upper)| pending.extend(lower.iter().copied().zip(upper.iter().copied())))
                        .is_some()
                }),
                (Head::Form(_), Head::Form(labels)) => labels.iter().zip(upper).all(|(&label, &upper)| {
                    self.field(below, label).map(|lower| pending.push((lower, upper))).is_some()
                }),
                _ => false,
            };
            if !fits {
                return false;
            }
        }
        true
    }
}

/// One of the `count` operands of `op`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Operand<'a> {
    pub op: DataOp<'a>,
    pub index: usize,
    pub count: usize,
}

/// It leaves out the operation, which for a form has every label.
impl Hash for Operand<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.index, self.count).hash(state);
    }
}
