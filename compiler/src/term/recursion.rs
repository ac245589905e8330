//! Which definitions call themselves, and how.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::walk::{callees, walk_unguarded};
use super::{Arm, Builder, Calculus, Case, Def, DefId, Expr, ExprKind, Proc, Program};
use crate::session::{Session, deep};

/// The cycles that some kind of call makes among definitions.
pub struct Recursion {
    /// By definition, a number that it shares with those that it is mutually recursive with.
    groups: Vec<u32>,
    is_on_cycle: Vec<bool>,
}

impl Recursion {
    pub fn of<C: Calculus>(program: &Program<C>) -> Recursion {
        Recursion::by(program, |id| callees(&program.defs[id.index()].body))
    }

    /// By the calls that no prefix guards.
    pub fn unguarded<C: Calculus>(program: &Program<C>) -> Recursion {
        Recursion::by(program, |id| {
            let mut found = Vec::new();
            walk_unguarded(&program.defs[id.index()].body, &mut |proc| {
                found.extend(if let Proc::Call(callee, ..) = *proc { Some(callee) } else { None });
            });
            found
        })
    }

    pub fn by<C: Calculus>(program: &Program<C>, mut calls_of: impl FnMut(DefId) -> Vec<DefId>) -> Recursion {
        let (mut calls, mut is_on_cycle) = (DiGraph::<(), ()>::new(), Vec::new());
        for caller in program.def_ids() {
            let callees = calls_of(caller);
            is_on_cycle.push(callees.contains(&caller));
            // The edge to itself makes the node.
            calls.extend_with_edges(callees.iter().chain([&caller]).map(|callee| (caller.0, callee.0)));
        }
        let mut groups = vec![0; program.defs.len()];
        for (group, number) in kosaraju_scc(&calls).iter().zip(0..) {
            for def in group {
                groups[def.index()] = number;
                is_on_cycle[def.index()] |= group.len() > 1;
            }
        }
        Recursion { groups, is_on_cycle }
    }

    pub fn is_recursive(&self, def: DefId) -> bool {
        self.is_on_cycle[def.index()]
    }

    /// The number of its group. A group calls only those with lower numbers, and itself.
    pub fn group(&self, def: DefId) -> usize {
        self.groups[def.index()] as usize
    }

    pub fn callees_first(&self) -> impl Iterator<Item = DefId> + use<> {
        let mut order = Vec::from_iter((0..self.groups.len() as u32).map(DefId));
        order.sort_by_key(|&id| self.group(id));
        order.into_iter()
    }

    /// Whether they are one definition, or call each other.
    pub fn joins(&self, one: DefId, other: DefId) -> bool {
        self.groups[one.index()] == self.groups[other.index()]
    }
}

/// Whether the call passes each of the definition's parameters on in its own place.
pub fn passes_on<C: Calculus>(def: &Def<C>, args: &[Expr<C>]) -> bool {
    args.iter().zip(def.params).all(|(arg, &param)| matches!(arg.kind, ExprKind::Var(var) if var == param))
}

/// The body of a definition, with `P | D(xs)` as `!P` where `D(xs)` is the definition itself.
///
/// The two unfold alike. Each unfolding has the same values, so a condition around the whole chooses the same way each
/// time. A `new` or a `let` around it belongs to each copy.
pub fn with_replication<'a, C: Calculus>(session: &'a Session, id: DefId, def: &Def<'a, C>) -> Proc<'a, C> {
    Unfolding { build: Builder(session), id, def }.replicated(&def.body).unwrap_or(def.body)
}

struct Unfolding<'d, 'a, C: Calculus> {
    build: Builder<'a>,
    id: DefId,
    def: &'d Def<'a, C>,
}

/// Each method gives `None` if it changes nothing.
impl<'a, C: Calculus> Unfolding<'_, 'a, C> {
    fn replicated(&self, proc: &Proc<'a, C>) -> Option<Proc<'a, C>> {
        deep(|| match *proc {
            Proc::If(condition, yes, no) => match (self.replicated(yes), self.replicated(no)) {
                (None, None) => None,
                (one, other) => Some(self.build.branch(*condition, one.unwrap_or(*yes), other.unwrap_or(*no))),
            },
            Proc::Let(var, value, body) => Some(self.build.bind(var, *value, self.replicated(body)?)),
            Proc::Case(case) => {
                let changed = Vec::from_iter(case.arms.iter().map(|arm| self.replicated(&arm.body)));
                let bodies = changed.iter().zip(case.arms).map(|(body, arm)| Some(body.unwrap_or(arm.body)));
                self.with_arms(case, bodies).filter(|_| changed.iter().any(Option::is_some))
            }
            _ => Some(self.build.bang(self.one_copy(proc)?)),
        })
    }

    /// Under a `new`, a condition goes inside the replication. So each of its arms must unfold again, or be `0`.
    fn one_copy(&self, proc: &Proc<'a, C>) -> Option<Proc<'a, C>> {
        deep(|| match *proc {
            Proc::New(vars, body) => Some(self.build.restrict(vars.iter().copied(), self.one_copy(body)?)),
            Proc::Let(var, value, body) => Some(self.build.bind(var, *value, self.one_copy(body)?)),
            Proc::If(_, Proc::Nil, Proc::Nil) => None,
            Proc::If(condition, yes, no) => {
                let [yes, no] =
                    [yes, no].map(|arm| if matches!(arm, Proc::Nil) { Some(*arm) } else { self.one_copy(arm) });
                Some(self.build.branch(*condition, yes?, no?))
            }
            Proc::Case(case) if case.arms.iter().any(|arm| !matches!(arm.body, Proc::Nil)) => {
                let body = |arm: &Arm<'a, C>| {
                    if matches!(arm.body, Proc::Nil) { Some(arm.body) } else { self.one_copy(&arm.body) }
                };
                self.with_arms(case, case.arms.iter().map(body))
            }
            _ => self.beside_itself(proc),
        })
    }

    fn with_arms(&self, case: &Case<'a, C>, bodies: impl Iterator<Item = Option<Proc<'a, C>>>) -> Option<Proc<'a, C>> {
        let arms: Option<Vec<_>> =
            case.arms.iter().zip(bodies).map(|(&arm, body)| Some(Arm { body: body?, ..arm })).collect();
        Some(Proc::Case(self.build.0.alloc(Case { arms: self.build.0.slice(arms?), ..*case })))
    }

    /// What stands in parallel with the calls of itself, if there are both.
    fn beside_itself(&self, proc: &Proc<'a, C>) -> Option<Proc<'a, C>> {
        let is_itself = |part: &Proc<C>| matches!(*part, Proc::Call(callee, args, _) if callee == self.id && passes_on(self.def, args));
        deep(|| match *proc {
            Proc::New(vars, body) => Some(self.build.restrict(vars.iter().copied(), self.beside_itself(body)?)),
            Proc::Let(var, value, body) => Some(self.build.bind(var, *value, self.beside_itself(body)?)),
            Proc::Case(case @ Case { arms: [arm], .. }) => {
                self.with_arms(case, [self.beside_itself(&arm.body)].into_iter())
            }
            Proc::Par(parts) if !parts.iter().all(is_itself) => {
                let rest = |part| if is_itself(part) { Some(Proc::Nil) } else { self.beside_itself(part) };
                let changed = Vec::from_iter(parts.iter().map(rest));
                let rests = changed.iter().zip(parts).map(|(rest, &part)| rest.unwrap_or(part));
                changed.iter().any(Option::is_some).then(|| self.build.par(rests))
            }
            _ => None,
        })
    }
}
