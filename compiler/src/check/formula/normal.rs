//! A formula without negations, variables or derived forms: a graph in which each variable is an edge back to its
//! fixed point.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::moves::Filter;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::formula::{Extreme, FormulaKind, Junction, Modality, MoveKind, Moves, Temporal};
use crate::term::{Formula, Name, Var};

/// An index into the nodes. A fixed point comes before all that is inside it.
pub type NodeId = u32;

pub enum Kind {
    /// Without operands, it is `true` or `false`.
    Join(Junction, Vec<NodeId>),
    Step(Junction, Filter, NodeId),
    /// The nodes inside it are those before `end`.
    Fixpoint {
        extreme: Extreme,
        body: NodeId,
        end: NodeId,
    },
    /// That a process is, or is not, in an endless loop of calls.
    Spins(bool),
    /// What cannot be computed.
    Unknown,
}

/// The part of the text that a node comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub span: Span,
    /// The node holds where that part does not.
    pub is_negated: bool,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It claims that some run exists, so no one run shows it false.
    Search,
    /// It says that a run which must get somewhere is not over.
    GoesOn,
}

pub struct Node {
    pub kind: Kind,
    pub origin: Origin,
    /// The names bound by `new` that it may yet use.
    pub free: BTreeSet<Var>,
}

pub struct Normal {
    pub nodes: Vec<Node>,
    pub root: NodeId,
}

impl Normal {
    pub const UNKNOWN: NodeId = 0;

    pub fn new(session: &Session, formula: &Formula, is_negated: bool) -> Normal {
        let binders = formula
            .messages()
            .into_iter()
            .flat_map(|(message, _)| message.patterns())
            .filter_map(|value| value.binder());
        let bound = binders.map(|name| name.var).collect();
        let mut builder = Builder { session, nodes: Vec::new(), bound, fixpoints: FxHashMap::default() };
        builder.add(Kind::Unknown, Origin { span: formula.span, is_negated, role: Role::Plain });
        let mut normal = Normal { root: builder.formula(formula, is_negated), nodes: builder.nodes };
        if !builder.bound.is_empty() {
            normal.find_free_names();
        }
        normal
    }

    fn find_free_names(&mut self) {
        let mut users = vec![Vec::new(); self.nodes.len()];
        let mut pending = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            node.kind.operands().iter().for_each(|&operand| users[operand as usize].push(id));
            if let Kind::Step(_, filter, _) = &node.kind {
                pending.extend(filter.uses().map(|var| (id, var)));
            }
        }
        while let Some((id, var)) = pending.pop() {
            let Node { kind, free, .. } = &mut self.nodes[id];
            if !matches!(kind, Kind::Step(_, filter, _) if filter.binds(var)) && free.insert(var) {
                pending.extend(users[id].iter().map(|&user| (user, var)));
            }
        }
    }
}

impl std::ops::Index<NodeId> for Normal {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }
}

impl Kind {
    pub fn operands(&self) -> &[NodeId] {
        match self {
            Kind::Join(_, parts) => parts,
            Kind::Step(.., body) | Kind::Fixpoint { body, .. } => std::slice::from_ref(body),
            Kind::Spins(_) | Kind::Unknown => &[],
        }
    }
}

struct Builder<'s> {
    session: &'s Session,
    nodes: Vec<Node>,
    bound: FxHashSet<Var>,
    fixpoints: FxHashMap<Var, NodeId>,
}

/// Each method writes the positive form. Under a negation, its `origin` turns every operator into the dual.
impl Builder<'_> {
    fn add(&mut self, kind: Kind, origin: Origin) -> NodeId {
        self.nodes.push(Node { kind, origin, free: BTreeSet::new() });
        self.nodes.len() as NodeId - 1
    }

    fn join(&mut self, junction: Junction, parts: impl Into<Vec<NodeId>>, origin: Origin) -> NodeId {
        self.add(Kind::Join(if origin.is_negated { junction.dual() } else { junction }, parts.into()), origin)
    }

    fn step(&mut self, junction: Junction, filter: Filter, body: NodeId, origin: Origin) -> NodeId {
        self.add(Kind::Step(if origin.is_negated { junction.dual() } else { junction }, filter, body), origin)
    }

    fn fixpoint(&mut self, extreme: Extreme, origin: Origin, body: impl FnOnce(&mut Self, NodeId) -> NodeId) -> NodeId {
        let (id, extreme) = (self.add(Kind::Unknown, origin), if origin.is_negated { extreme.dual() } else { extreme });
        let body = body(self, id);
        self.nodes[id as usize].kind = Kind::Fixpoint { extreme, body, end: self.nodes.len() as NodeId };
        id
    }

    /// That `goal` holds after every run, or some run, of the steps that pass `filter`.
    fn after_runs(
        &mut self,
        junction: Junction,
        filter: Filter,
        origin: Origin,
        goal: impl FnOnce(&mut Self) -> Vec<NodeId>,
    ) -> NodeId {
        let extreme = if junction == Junction::And { Extreme::Greatest } else { Extreme::Least };
        let role = if (junction == Junction::Or) != origin.is_negated { Role::Search } else { Role::Plain };
        self.fixpoint(extreme, Origin { role, ..origin }, |this, again| {
            let mut parts = goal(this);
            parts.push(this.step(junction, filter, again, origin));
            this.join(junction, parts, origin)
        })
    }

    fn formula(&mut self, formula: &Formula, is_negated: bool) -> NodeId {
        use Junction::{And, Or};
        let origin = Origin { span: formula.span, is_negated, role: Role::Plain };
        deep(|| match formula.kind {
            FormulaKind::Truth(truth) => self.join(if truth { And } else { Or }, [], origin),
            FormulaKind::Variable(name) => self.fixpoints[&name.var],
            FormulaKind::Paren(inner) => self.formula(inner, is_negated),
            FormulaKind::Not(inner) => self.formula(inner, !is_negated),
            FormulaKind::Join(junction, parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.formula(part, is_negated)));
                self.join(junction, parts, origin)
            }
            FormulaKind::Fixpoint(extreme, name, body) => self.fixpoint(extreme, origin, |this, id| {
                this.fixpoints.insert(name.var, id);
                this.formula(body, is_negated)
            }),
            FormulaKind::Modal(modality, moves, body) => self.modal(modality, moves, body, origin),
            FormulaKind::Temporal(Temporal::Inevitably, goal) => {
                self.fixpoint(Extreme::Least, origin, |this, again| {
                    let (goal, anything) = (this.formula(goal, is_negated), this.join(And, [], origin));
                    let goes_on = this.step(Or, Filter::any(), anything, Origin { role: Role::GoesOn, ..origin });
                    let later = this.step(And, Filter::any(), again, origin);
                    let both = this.join(And, [goes_on, later], origin);
                    this.join(Or, [goal, both], origin)
                })
            }
            FormulaKind::Temporal(temporal, goal) => {
                let junction = if temporal == Temporal::Always { And } else { Or };
                self.after_runs(junction, Filter::any(), origin, |this| vec![this.formula(goal, is_negated)])
            }
            FormulaKind::Diverges => {
                let role = if is_negated { Role::Plain } else { Role::Search };
                self.fixpoint(Extreme::Greatest, Origin { role, ..origin }, |this, again| {
                    let parts =
                        [this.add(Kind::Spins(!is_negated), origin), this.step(Or, Filter::tau(), again, origin)];
                    this.join(Or, parts, origin)
                })
            }
        })
    }

    /// A weak `tau` may be no step at all, but only where it is named.
    fn modal(
        &mut self,
        Modality { junction, is_weak }: Modality,
        moves: Moves<Name>,
        body: &Formula,
        origin: Origin,
    ) -> NodeId {
        let filter = Filter::new(self.session, moves, |var| self.bound.contains(&var));
        if !is_weak {
            let body = self.formula(body, origin.is_negated);
            return self.step(junction, filter, body, origin);
        }
        let idle = |this: &mut Self| {
            this.after_runs(junction, Filter::tau(), origin, |this| vec![this.formula(body, origin.is_negated)])
        };
        let names_tau = !moves.negated && moves.list.iter().any(|one| matches!(one.kind, MoveKind::Tau));
        if names_tau && moves.list.len() == 1 {
            return idle(self);
        }
        self.after_runs(junction, Filter::tau(), origin, |this| {
            let after = idle(this);
            [this.step(junction, filter, after, origin)].into_iter().chain(names_tau.then_some(after)).collect()
        })
    }
}
