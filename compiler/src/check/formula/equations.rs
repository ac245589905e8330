//! The truth of a formula as Boolean equations: one for each part of it in each state where that part is asked about.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::normal::{Kind, NodeId, Normal};
use super::values::Bindings;
use crate::search::Nominal;
use crate::search::graph::{self, Edge, Graph, TAU};
use crate::semantics::{ENTRY_BYTES, Limit, Register};
use crate::term::formula::Junction;

/// The label of an edge between equations that stands for a move. Any other has `TAU`.
pub const MOVE: u32 = 1;

/// Whether a part of the formula holds in a view, under some bindings.
#[derive(Clone)]
pub struct Question {
    pub node: NodeId,
    pub view: u32,
    pub bindings: Bindings,
}

pub struct Equations<'e> {
    pub normal: &'e Normal,
    pub system: Nominal<'e>,
    /// From each equation to those that it joins.
    pub graph: Graph,
    /// Each is a node, a view and an index into `bindings`.
    questions: IndexSet<(NodeId, u32, u32), FxBuildHasher>,
    bindings: IndexSet<Bindings, FxBuildHasher>,
}

impl<'e> Equations<'e> {
    pub const ROOT: u32 = 0;

    /// For the first state of `states`.
    pub fn new(states: &'e Graph, normal: &'e Normal, max_bytes: usize) -> Result<Self, Limit> {
        let (graph, questions, bindings) =
            (Graph::default(), IndexSet::default(), IndexSet::from_iter([Bindings::new()]));
        let mut equations = Equations { normal, system: Nominal::new(states), graph, questions, bindings };
        let root = equations.root();
        equations.number(root);
        let (mut equation, mut edges) = (0, Vec::new());
        while let Some(&(node, view, bindings)) = equations.questions.get_index(equation as usize) {
            let question = Question { node, view, bindings: equations.bindings[bindings as usize].clone() };
            for (step, operand) in equations.operands(&question) {
                edges.push(Edge { label: if step.is_some() { MOVE } else { TAU }, target: equations.number(operand) });
            }
            equations.graph.define(equation, graph::Kind::Ordinary, &mut edges);
            if equations.graph.bytes() + ENTRY_BYTES / 2 * equations.questions.len() > max_bytes {
                return Err(Limit::Memory);
            }
            equation += 1;
        }
        Ok(equations)
    }

    pub fn root(&mut self) -> Question {
        Question { node: self.normal.root, view: self.system.root(0), bindings: Bindings::new() }
    }

    pub fn node(&self, equation: u32) -> NodeId {
        self.questions[equation as usize].0
    }

    pub fn has_unknowns(&self) -> bool {
        self.questions.contains(&(Normal::UNKNOWN, 0, 0))
    }

    /// How an equation joins its operands, if an unknown one counts as `unknown`.
    pub fn junction(&self, equation: u32, unknown: bool) -> Junction {
        let (node, view, _) = self.questions[equation as usize];
        let constant = |truth: bool| if truth { Junction::And } else { Junction::Or };
        match self.normal[node].kind {
            Kind::Join(junction, _) | Kind::Step(junction, ..) => junction,
            Kind::Fixpoint { .. } => Junction::And,
            Kind::Unknown => constant(unknown),
            Kind::Spins(_) if self.system.kind(view) == graph::Kind::Unexplored => Junction::And,
            Kind::Spins(is_claimed) => constant((self.system.kind(view) == graph::Kind::Spinning) == is_claimed),
        }
    }

    /// Each with the edge of the view that leads to it, if there is one.
    pub fn operands(&mut self, question: &Question) -> Vec<(Option<Edge>, Question)> {
        let here = |node: NodeId| (None, Question { node, ..question.clone() });
        let is_known = self.system.kind(question.view) != graph::Kind::Unexplored;
        let (filter, body) = match &self.normal[question.node].kind {
            Kind::Step(..) | Kind::Spins(_) if !is_known => return vec![here(Normal::UNKNOWN)],
            Kind::Step(_, filter, body) => (filter, *body),
            other => return other.operands().iter().copied().map(here).collect(),
        };
        let mut operands = Vec::new();
        for edge in self.system.edges(question.view).unwrap_or_default().to_vec() {
            let passage = filter.pass(self.system.label(edge.label), &question.bindings);
            operands.extend(
                passage.bindings.map(|bindings| (Some(edge), Question { node: body, view: edge.target, bindings })),
            );
            operands.extend(passage.has_unknown_kin.then(|| here(Normal::UNKNOWN)));
        }
        operands
    }

    /// Questions that differ only in a renaming, or in what they do not use, are one equation.
    pub fn number(&mut self, Question { node, view, mut bindings }: Question) -> u32 {
        let key = match &self.normal[node].kind {
            Kind::Join(_, none) if none.is_empty() => (node, 0, 0),
            Kind::Unknown => (node, 0, 0),
            _ => {
                bindings.retain(|(var, _)| self.normal[node].free.contains(var));
                let (mut views, mut names) =
                    ([view], Vec::<Register>::from_iter(bindings.iter().map(|&(_, name)| name)));
                self.system.compact(&mut views, &mut names);
                bindings.iter_mut().zip(names).for_each(|(binding, name)| binding.1 = name);
                (node, views[0], if bindings.is_empty() { 0 } else { self.bindings.insert_full(bindings).0 as u32 })
            }
        };
        let (equation, is_new) = self.questions.insert_full(key);
        if is_new {
            self.graph.add_state();
        }
        equation as u32
    }
}
