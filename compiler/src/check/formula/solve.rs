//! Solves Boolean equations with least and greatest fixed points.
//!
//! They are taken a strongly connected component at a time, each after those that it depends on. If its fixed points
//! are all of one kind, that takes linear time. Otherwise the outer ones are approximated, as by Emerson and Lei, and the
//! inner ones solved again for each approximation.

use super::equations::Equations;
use super::normal::{Kind, NodeId};
use crate::search::graph::Graph;
use crate::semantics::Limit;
use crate::session::deep;
use crate::term::formula::{Extreme, Junction};

/// Edges that may be followed.
const MAX_WORK: usize = 2_000_000_000;

/// The truth of each equation, where one that cannot be computed counts as `unknown`.
pub fn solve(equations: &Equations, unknown: bool) -> Result<Vec<bool>, Limit> {
    let (graph, count) = (&equations.graph, equations.graph.state_count());
    let components = graph.components(|_| true);
    let mut order = Vec::from_iter(graph.states());
    order.sort_unstable_by_key(|&equation| components[equation as usize]);
    let (users, truths, needed) = (graph.reversed(), vec![false; count], vec![0; count]);
    let mut solver = Solver { equations, unknown, users, truths, needed, work: 0 };
    for members in order.chunk_by(|&one, &other| components[one as usize] == components[other as usize]) {
        solver.solve(members)?;
    }
    Ok(solver.truths)
}

struct Solver<'s, 'e> {
    equations: &'s Equations<'e>,
    unknown: bool,
    users: Graph,
    truths: Vec<bool>,
    /// For an equation that is being solved, how many more of its operands must change before it does. Otherwise 0.
    needed: Vec<u32>,
    work: usize,
}

impl Solver<'_, '_> {
    fn fixpoint(&self, equation: u32) -> Option<(NodeId, Extreme)> {
        let node = self.equations.node(equation);
        if let Kind::Fixpoint { extreme, .. } = self.equations.normal[node].kind { Some((node, extreme)) } else { None }
    }

    /// All their other operands have their truths.
    fn solve(&mut self, members: &[u32]) -> Result<(), Limit> {
        let fixpoints = || members.iter().filter_map(|&equation| self.fixpoint(equation));
        let outermost = fixpoints().min_by_key(|&(node, _)| node).map_or(Extreme::Least, |(_, extreme)| extreme);
        let start = outermost == Extreme::Greatest;
        let Some(first_other) = fixpoints().filter(|&(_, extreme)| extreme != outermost).map(|(node, _)| node).min()
        else {
            return self.propagate(members, start);
        };
        let is_outer = |&equation: &u32| self.fixpoint(equation).is_some_and(|(node, _)| node < first_other);
        let (outer, inner): (Vec<u32>, Vec<u32>) = members.iter().partition(|equation| is_outer(equation));
        outer.iter().for_each(|&equation| self.truths[equation as usize] = start);
        loop {
            deep(|| self.solve(&inner))?;
            let body = |equation: u32| self.truths[self.equations.graph.edges(equation)[0].target as usize];
            let changing =
                Vec::from_iter(outer.iter().filter(|&&one| self.truths[one as usize] == start && body(one) != start));
            if changing.is_empty() {
                return Ok(());
            }
            changing.into_iter().for_each(|&equation| self.truths[equation as usize] = !start);
        }
    }

    /// Gives them all the truth `start`, and changes those that cannot keep it.
    fn propagate(&mut self, members: &[u32], start: bool) -> Result<(), Limit> {
        members.iter().for_each(|&equation| self.truths[equation as usize] = start);
        let mut changed = Vec::new();
        for &equation in members {
            let operands = self.equations.graph.edges(equation);
            let against = operands.iter().filter(|edge| self.truths[edge.target as usize] != start).count();
            let one_is_enough = (self.equations.junction(equation, self.unknown) == Junction::And) == start;
            let needed = (if one_is_enough { 1 } else { operands.len() }).saturating_sub(against);
            self.needed[equation as usize] = needed as u32;
            changed.extend((needed == 0).then_some(equation));
            self.work += 1 + operands.len();
        }
        while let Some(equation) = changed.pop() {
            self.truths[equation as usize] = !start;
            for user in self.users.edges(equation) {
                let needed = &mut self.needed[user.target as usize];
                changed.extend((*needed == 1).then_some(user.target));
                *needed = needed.saturating_sub(1);
            }
        }
        members.iter().for_each(|&equation| self.needed[equation as usize] = 0);
        if self.work > MAX_WORK { Err(Limit::Comparison) } else { Ok(()) }
    }
}
