//! The sums at which a recursive definition starts a round. A process that waits at one is at rest.

use rustc_hash::FxHashSet;

use crate::term::recursion::Recursion;
use crate::term::walk::{Node, walk, walk_unguarded};
use crate::term::{Action, Branch, Calculus, DefId, Proc, Program};

/// What a machine can tell of rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    /// A sum that is at rest may be one state with the same sum that is not.
    Untold,
    Told,
    /// As `Told`, but a [one-off](is_one_off) is not at rest.
    Strict,
}

/// The sums that the recursive ones of `defs` reach before any prefix, in their own bodies or through calls.
/// Those that are at rest wherever they stand are left out, or they would be kept apart from their like for nothing.
pub fn starts<'a, C: Calculus>(
    program: &Program<'a, C>,
    defs: &[DefId],
    recursion: &Recursion,
) -> Vec<&'a [Branch<'a, C>]> {
    let is_recursive = |&id: &DefId| program.defs[id.index()].was_recursive.unwrap_or(recursion.is_recursive(id));
    let mut pending = Vec::from_iter(defs.iter().copied().filter(is_recursive));
    let (mut seen, mut sums) = (FxHashSet::from_iter(pending.iter().copied()), Vec::new());
    let mut replicated = FxHashSet::default();
    while let Some(id) = pending.pop() {
        walk_unguarded(&program.defs[id.index()].body, &mut |proc| match *proc {
            Proc::Bang(Proc::Sum(branches)) => _ = replicated.insert(branches.as_ptr()),
            Proc::Sum([Branch { action: Action::Output(..), then: Proc::Nil, .. }]) => {}
            Proc::Sum(branches) if !replicated.contains(&branches.as_ptr()) => sums.push(branches),
            Proc::Call(callee, ..) if seen.insert(callee) => pending.push(callee),
            _ => {}
        });
    }
    sums
}

/// Whether nothing after the sum can bring it back. It is then no server, but a process that some recursion starts.
pub fn is_one_off<C: Calculus>(branches: &[Branch<C>]) -> bool {
    let mut goes_on = false;
    for branch in branches {
        walk(&branch.then, &mut |node| goes_on |= matches!(node, Node::Proc(Proc::Call(..) | Proc::Apply(..))));
    }
    !goes_on
}
