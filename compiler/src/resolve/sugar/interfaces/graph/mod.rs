//! The written types as a finite graph, with every name and every `rec` unfolded.

mod keeping;
mod substitute;
mod unfold;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use crate::session::{Session, Symbol};
use crate::source::{FileId, Span};
use crate::term::{CONS, Constructor, DataOp, Field, Polarity, Var};

/// A node of the [`Graph`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Ty(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Variable(Var),
    /// What there was no work left for.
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
    /// The file in which its interface is written.
    pub home: Option<FileId>,
}

/// What stands for some variables of a type, and for some of its ports.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Substitution {
    pub types: BTreeMap<Var, Ty>,
    pub ports: BTreeMap<Var, Var>,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    /// Where each interface is first written.
    places: FxHashMap<Ty, Span>,
    /// The type of each annotated variable that is not global.
    pub annotations: FxHashMap<Var, Ty>,
    /// The types that each global channel is declared with, and their places.
    pub declarations: FxHashMap<Var, Vec<(Span, Ty)>>,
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
    /// The types whose values could bring an abstraction out from behind its filter, if the type were forgotten.
    pub fragile: FxHashSet<Ty>,
    /// The fragile types whose abstractions are in data of a bounded size, so that an expression can wrap them all.
    pub sealable: FxHashSet<Ty>,
    /// The types that a substitution may change.
    open: FxHashSet<Ty>,
    substituted: FxHashMap<(Ty, Substitution), Ty>,
    kept: FxHashMap<(Ty, Ty), bool>,
    entrusted: FxHashMap<(Ty, Option<Ty>), Option<Ty>>,
    globals: FxHashSet<Var>,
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

    /// Indexes and classifies the nodes from `first` on. No earlier one leads to them.
    fn finish(&mut self, first: usize) {
        let (new, mut wholes) = ((first..self.nodes.len()).map(Ty), FxHashMap::<Ty, Vec<Ty>>::default());
        for ty in new.clone() {
            self.nodes[ty.0].parts = self[ty].parts.iter().map(|&part| self.target(part)).collect();
            self[ty].parts.iter().for_each(|&part| wholes.entry(part).or_default().push(ty));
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
        let around = |graph: &Graph, old: &FxHashSet<Ty>, is_seed: &dyn Fn(Ty) -> bool, passes: fn(&Head) -> bool| {
            let inherits = |ty: Ty| passes(&graph[ty].head) && graph[ty].parts.iter().any(|part| old.contains(part));
            let mut pending = Vec::from_iter(new.clone().filter(|&ty| is_seed(ty) || inherits(ty)));
            let mut found = FxHashSet::from_iter(pending.iter().copied());
            while let Some(ty) = pending.pop() {
                let wholes = wholes.get(&ty).into_iter().flatten();
                pending.extend(wholes.filter(|&&whole| passes(&graph[whole].head) && found.insert(whole)));
            }
            found
        };
        let ports = |ty| self.interface(ty).into_iter().flatten().map(|&(var, _)| var);
        let has_interface = |ty| self.interface(ty).is_some();
        let is_local = |ty| ports(ty).any(|var| !self.globals.contains(&var) && !self.parameters.contains_key(&var));
        let is_open =
            |ty| matches!(self[ty].head, Head::Variable(_)) || ports(ty).any(|var| !self.globals.contains(&var));
        let [local, open, wrapped, guarded] = [
            around(self, &self.local, &is_local, |_| true),
            around(self, &self.open, &is_open, |_| true),
            around(self, &self.wrapped, &has_interface, |head| matches!(head, Head::Proc(..))),
            around(self, &self.guarded, &has_interface, |_| true),
        ];
        self.local.extend(local);
        self.open.extend(open);
        self.wrapped.extend(wrapped);
        self.guarded.extend(guarded);

        let gives_its_parts = |head: &Head| match head {
            Head::Channel(polarity) => polarity.has_input(),
            head => matches!(head, Head::Made(_) | Head::Form(_)),
        };
        let asks =
            |ty| self.outputs(ty).iter().flat_map(|&reply| self.outputs(reply)).any(|ty| self.guarded.contains(ty));
        let fragile = around(self, &self.fragile, &|ty| self.wrapped.contains(&ty) || asks(ty), gives_its_parts);
        self.fragile.extend(&fragile);

        // From the leaves up, so a cycle is never reached.
        let unsealed = |ty: Ty| {
            let parts = self[ty].parts.iter().filter(|_| !self.wrapped.contains(&ty));
            parts.filter(|part| self.fragile.contains(part) && !self.sealable.contains(part)).count()
        };
        let candidates = fragile.into_iter().filter(|&ty| !matches!(self[ty].head, Head::Channel(_)));
        let mut waiting = FxHashMap::from_iter(candidates.map(|ty| (ty, unsealed(ty))));
        let mut ready = Vec::from_iter(waiting.extract_if(|_, count| *count == 0).map(|(ty, _)| ty));
        while let Some(ty) = ready.pop() {
            self.sealable.insert(ty);
            for whole in wholes.get(&ty).into_iter().flatten() {
                let Some(count) = waiting.get_mut(whole) else { continue };
                *count -= 1;
                ready.extend((*count == 0).then_some(whole));
            }
        }
    }

    /// The types of what may be sent on a channel of this type.
    pub fn outputs(&self, ty: Ty) -> &[Ty] {
        if matches!(self[ty].head, Head::Channel(polarity) if polarity.has_output()) { &self[ty].parts } else { &[] }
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

    /// Whether a value of the first type may be used at the second. A variable fits only itself, and interfaces play no part.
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
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub op: DataOp<'a>,
    pub index: usize,
    pub count: usize,
}
