//! Finds a shortest run that shows why a formula is false.
//!
//! From a false equation it goes on to a false operand, for as long as one run can show it: through `and`, "after every
//! move" and fixed points, and through the last operand of an `or` that says something of all runs. It stops where the
//! formula asks for a move or a run that is not there, or on a loop whose outermost fixed point is a least one.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::equations::{Equations, MOVE};
use super::normal::{Kind, NodeId, Normal, Origin, Role};
use crate::search::graph::{self, Edge, Graph, Label, Path};
use crate::search::{Event, StateSpace};
use crate::session::deep;
use crate::source::Span;
use crate::term::Source;
use crate::term::formula::{Extreme, Junction};

/// How many least fixed points are searched for loops.
const MAX_LOOP_SEARCHES: usize = 16;

#[derive(Clone, Debug)]
pub struct Witness {
    pub steps: Vec<Event>,
    /// The steps that then come again and again, if any.
    pub cycle: Vec<Event>,
    pub ending: Ending,
    /// The part of the formula that the ending is about, and whether that part is true.
    pub part: Span,
    pub is_true: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The part has its truth in the last state.
    State,
    /// It has it because of the last move.
    Move,
    /// It has it because the run is over.
    Halt,
    /// It has it because the run goes on for ever.
    Loop,
}

/// A witness, before its steps are taken again.
pub struct Run {
    /// Each with its label, in the names that the whole run uses.
    edges: Vec<(Edge, Label)>,
    stem: usize,
    ending: Ending,
    origin: Origin,
}

/// The root must be false.
pub fn find(equations: &mut Equations, truths: &[bool]) -> Option<Run> {
    let normal = equations.normal;
    let (mut reasons, mut edges) = (Graph::default(), Vec::new());
    let followed = Vec::from_iter((0..normal.nodes.len() as NodeId).map(|node| followed(normal, node)));
    for equation in equations.graph.states() {
        let is_followed = |edge: &&Edge| {
            !truths[edge.target as usize]
                && followed[equations.node(equation) as usize].contains(&equations.node(edge.target))
        };
        edges.extend(equations.graph.edges(equation).iter().filter(|_| !truths[equation as usize]).filter(is_followed));
        reasons.add_state();
        reasons.define(equation, graph::Kind::Ordinary, &mut edges);
    }
    let inside = |node: NodeId| match normal[node].kind {
        Kind::Fixpoint { extreme: Extreme::Least, end, .. } if !followed[node as usize].is_empty() => Some(node..end),
        _ => None,
    };
    let mut is_knot = vec![false; truths.len()];
    for range in (0..normal.nodes.len() as NodeId).filter_map(inside).take(MAX_LOOP_SEARCHES) {
        let stays = |edge: Edge| range.contains(&equations.node(edge.target));
        let components = reasons.components(stays);
        for equation in reasons.states().filter(|&equation| equations.node(equation) == range.start) {
            is_knot[equation as usize] = reasons.is_on_cycle(equation, &components, stays);
        }
    }
    let is_goal = |equation: u32| reasons.edges(equation).is_empty() || is_knot[equation as usize];
    let mut path =
        if is_goal(Equations::ROOT) { Vec::new() } else { shortest(&reasons, Equations::ROOT, |_| true, is_goal)? };
    let (last, stem) = (path.last().map_or(Equations::ROOT, |edge| edge.target), path.len());
    if is_knot[last as usize] {
        let range = inside(equations.node(last))?;
        path.extend(shortest(&reasons, last, |next| range.contains(&equations.node(next)), |next| next == last)?);
    }
    retrace(equations, &path, stem, equations.node(last))
}

/// The operands of a false node through which one run can go on.
fn followed(normal: &Normal, node: NodeId) -> &[NodeId] {
    let kind = &normal[node].kind;
    match kind {
        Kind::Fixpoint { .. } if normal[node].origin.role == Role::Search => &[],
        Kind::Join(Junction::And, _) | Kind::Step(Junction::And, ..) | Kind::Fixpoint { .. } => kind.operands(),
        Kind::Join(Junction::Or, parts) => {
            parts.iter().rfind(|&&part| speaks_of_all_runs(normal, part)).map(std::slice::from_ref).unwrap_or_default()
        }
        _ => &[],
    }
}

fn speaks_of_all_runs(normal: &Normal, node: NodeId) -> bool {
    match &normal[node].kind {
        Kind::Join(_, parts) => parts.iter().any(|&part| deep(|| speaks_of_all_runs(normal, part))),
        _ => !followed(normal, node).is_empty(),
    }
}

/// A path of at least one edge, with the fewest moves, that keeps to the equations that pass `may_visit`.
fn shortest(
    graph: &Graph,
    start: u32,
    may_visit: impl Fn(u32) -> bool,
    is_goal: impl Fn(u32) -> bool,
) -> Option<Vec<Edge>> {
    let (mut reached, mut pending, mut from) = (FxHashMap::<u32, (u32, Edge)>::default(), VecDeque::new(), start);
    let mut last = loop {
        for &edge in graph.edges(from).iter().filter(|edge| may_visit(edge.target)) {
            if edge.label == MOVE { pending.push_back((from, edge)) } else { pending.push_front((from, edge)) }
        }
        let arrival =
            std::iter::from_fn(|| pending.pop_front()).find(|(_, edge)| !reached.contains_key(&edge.target))?;
        from = arrival.1.target;
        if is_goal(from) {
            break arrival;
        }
        reached.insert(from, arrival);
    };
    let mut path = vec![last.1];
    while last.0 != start {
        last = reached[&last.0];
        path.push(last.1);
    }
    path.reverse();
    Some(path)
}

/// Follows a path of equations without renaming, so that a name keeps its alias.
fn retrace(equations: &mut Equations, path: &[Edge], stem: usize, last: NodeId) -> Option<Run> {
    let (normal, mut question) = (equations.normal, equations.root());
    let mut run = Run { edges: Vec::new(), stem: 0, ending: Ending::State, origin: normal[last].origin };
    let mut last_move = None;
    for (index, wanted) in path.iter().enumerate() {
        let mut operands = equations.operands(&question).into_iter();
        let (edge, next) = operands.find(|(_, next)| equations.number(next.clone()) == wanted.target)?;
        if let Some(edge) = edge {
            let (_, origin) =
                equations.system.edges_with_origins(question.view).into_iter().find(|(own, _)| *own == edge)?;
            run.edges.push((origin, equations.system.label(edge.label).clone()));
            last_move = Some(normal[question.node].origin);
        }
        run.stem = if index < stem { run.edges.len() } else { run.stem };
        question = next;
    }
    let is_false = matches!(&normal[last].kind, Kind::Join(Junction::Or, none) if none.is_empty());
    (run.ending, run.origin) = match last_move {
        _ if run.stem < run.edges.len() => (Ending::Loop, run.origin),
        _ if run.origin.role == Role::GoesOn && !run.origin.is_negated => (Ending::Halt, run.origin),
        Some(origin) if is_false => (Ending::Move, origin),
        _ => (Ending::State, run.origin),
    };
    Some(run)
}

impl Run {
    pub fn replay(self, space: &mut StateSpace<Source>) -> Witness {
        let path = Path { start: 0, edges: self.edges.iter().map(|&(edge, _)| edge).collect() };
        let mut steps = space.replay(&path);
        for (step, (_, label)) in steps.iter_mut().zip(&self.edges).filter(|(_, (_, label))| *label != Label::Tau) {
            step.action = label.to_string();
        }
        let error =
            [0].into_iter().chain(path.edges.iter().map(|edge| edge.target)).find_map(|state| space.error(state));
        steps.extend(error.map(|error| Event::of_nobody(format!("error: {error}"))));
        let cycle = if self.ending == Ending::Loop { steps.split_off(self.stem.min(steps.len())) } else { Vec::new() };
        Witness { steps, cycle, ending: self.ending, part: self.origin.span, is_true: self.origin.is_negated }
    }
}
