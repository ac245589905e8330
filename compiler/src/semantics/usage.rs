//! What a process may yet do with a channel. The rules do not ask; the reductions of a search do.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use super::value::Direction;
use crate::session::deep;
use crate::term::walk::{Node, walk};
use crate::term::{Action, Branch, Calculus, DataOp, Def, Expr, ExprKind, Proc, Var};

/// An upper bound on what a process does with a channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage(u8);

impl Usage {
    pub const NONE: Usage = Usage(0);
    pub const INPUT: Usage = Usage(1);
    pub const OUTPUT: Usage = Usage(2);
    /// A wall on the channel, a comparison, or an output other than a bare `c!()`.
    pub const PARTICULAR: Usage = Usage(4);
    /// The channel is given away.
    pub const ANY: Usage = Usage(7);

    #[inline]
    pub fn of(direction: Direction) -> Usage {
        match direction {
            Direction::Output => Usage::OUTPUT,
            Direction::Input => Usage::INPUT,
        }
    }

    /// 1 if it has this direction, and otherwise 0.
    #[inline]
    pub fn bit(self, direction: Direction) -> u64 {
        let wanted = Usage::of(direction).0;
        u64::from(self.0 & wanted) >> wanted.trailing_zeros()
    }

    #[inline]
    pub fn has(self, part: Usage) -> bool {
        self.0 & part.0 == part.0
    }
}

impl BitOr for Usage {
    type Output = Usage;

    fn bitor(self, other: Usage) -> Usage {
        Usage(self.0 | other.0)
    }
}

impl BitOrAssign for Usage {
    fn bitor_assign(&mut self, other: Usage) {
        self.0 |= other.0;
    }
}

/// What the prefix of one of a sum's `branches` does with its channel.
pub fn of_prefix<C: Calculus>(branches: &[Branch<C>], branch: &Branch<C>) -> Usage {
    match (branch.action, branch.then) {
        (Action::Output(_, []), Proc::Nil) if branches.len() == 1 => Usage::OUTPUT,
        (Action::Output(..), _) => Usage::OUTPUT | Usage::PARTICULAR,
        (Action::Input(..), _) => Usage::INPUT,
        (Action::Tau, _) => Usage::NONE,
    }
}

/// A channel that is put in a datum is given away.
pub fn of_operand(op: DataOp) -> Usage {
    match op {
        DataOp::Make(_) | DataOp::List { .. } | DataOp::Form(_) => Usage::ANY,
        DataOp::Project(_) | DataOp::Is(..) | DataOp::Part(_) => Usage::NONE,
    }
}

/// Visits the variables whose value an expression may have.
fn for_each_source<C: Calculus>(expr: &Expr<C>, visit: &mut impl FnMut(Var)) {
    match expr.kind {
        ExprKind::Var(var) => visit(var),
        ExprKind::If([_, arms @ ..]) => arms.iter().for_each(|arm| deep(|| for_each_source(arm, visit))),
        _ => {}
    }
}

/// What a whole program may do with the channel in each variable.
#[derive(Default)]
pub struct Usages {
    found: FxHashMap<Var, Usage>,
    /// For a parameter or a `let`, the variables whose values it takes.
    sources: FxHashMap<Var, Vec<Var>>,
}

impl Usages {
    pub fn new<'a, C: Calculus>(defs: &[Def<'a, C>], bodies: &[Proc<'a, C>]) -> Usages {
        let mut usages = Usages::default();
        for body in bodies {
            walk(body, &mut |node| match node {
                Node::Proc(proc) => usages.note(defs, proc),
                Node::Expr(Expr { kind: ExprKind::Binary(_, left, right), .. }) => {
                    usages.add_all(&[**left, **right], Usage::PARTICULAR);
                }
                Node::Expr(Expr { kind: ExprKind::Data(op, operands), .. }) => {
                    usages.add_all(operands, of_operand(*op))
                }
                _ => {}
            });
        }
        let mut changed = Vec::from_iter(usages.found.keys().copied());
        while let Some(var) = changed.pop() {
            let usage = usages.of(var);
            for &source in usages.sources.get(&var).into_iter().flatten() {
                let known = usages.found.entry(source).or_default();
                if !known.has(usage) {
                    *known |= usage;
                    changed.push(source);
                }
            }
        }
        usages
    }

    pub fn of(&self, var: Var) -> Usage {
        self.found.get(&var).copied().unwrap_or_default()
    }

    fn note<C: Calculus>(&mut self, defs: &[Def<C>], proc: &Proc<C>) {
        match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Sum(branches) => {
                for branch in branches {
                    if let Action::Output(channel, _) | Action::Input(channel, _) = branch.action {
                        self.add(channel.var, of_prefix(branches, branch));
                    }
                    if let Action::Output(_, args) = branch.action {
                        self.add_all(args, Usage::ANY);
                    }
                }
            }
            Proc::Call(def, args, _) => {
                defs[def.index()].params.iter().zip(args).for_each(|(&param, arg)| self.flow(arg, param));
            }
            Proc::Let(var, value, _) => self.flow(value, var),
            Proc::Apply(_, _, args) => self.add_all(args, Usage::ANY),
            Proc::Wall(wall, _) => wall.ports.iter().for_each(|(port, _)| self.add(port.var, Usage::PARTICULAR)),
            Proc::Nil | Proc::Par(_) | Proc::Bang(_) | Proc::New(..) | Proc::If(..) | Proc::Serve(..) => {}
        }
    }

    fn add(&mut self, var: Var, usage: Usage) {
        *self.found.entry(var).or_default() |= usage;
    }

    fn add_all<C: Calculus>(&mut self, args: &[Expr<C>], usage: Usage) {
        args.iter().for_each(|arg| for_each_source(arg, &mut |var| self.add(var, usage)));
    }

    fn flow<C: Calculus>(&mut self, value: &Expr<C>, target: Var) {
        for_each_source(value, &mut |source| self.sources.entry(target).or_default().push(source));
    }
}
