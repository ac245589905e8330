//! Which replicated servers the runtime may multiply. Its `backlog` module says why it would.

use hopi_runtime::abi::{Action, replicated};

use super::{BlockId, Flow, OfferId, Step, ValueKind};
use crate::term::Var;

/// A server that makes this many requests for each that it takes can branch into a tree.
const BRANCHING: usize = 2;
/// A longer body is taken to do so.
const MAX_STEPS_READ: usize = 64;

impl Flow<'_> {
    /// The value of `Site::replicated`. Copies answer in any order, so a server that needs none gets none.
    pub fn replication_of(&self, id: OfferId) -> u32 {
        let offer = &self[id];
        let Some(first) = offer.branches.first().filter(|_| offer.replicated) else { return 0 };
        let scope = self[first.then].scope;
        let start = self[scope].first_block;
        // Copies would share a channel or a frame that the round had made before its offer.
        let owns_nothing = matches!(self[start].body, Step::Offer(only) if only == id)
            && self[scope].frame.is_none_or(|frame| frame.scope != scope);
        let mut steps = MAX_STEPS_READ;
        let is_multipliable = owns_nothing
            && offer.branches.iter().all(|branch| branch.action == Action::Input)
            && self.requests(&Step::Offer(id), start, &mut steps) >= BRANCHING;
        if is_multipliable { replicated::MULTIPLIABLE } else { replicated::SINGLE }
    }

    /// The most messages that `step` may send, other than to the world, in one round of the loop at `start`.
    fn requests(&self, step: &Step, start: BlockId, steps: &mut usize) -> usize {
        let Some(left) = steps.checked_sub(1) else { return BRANCHING };
        *steps = left;
        let mut within = |step| self.requests(step, start, steps);
        match *step {
            Step::Done | Step::Count => 0,
            Step::Goto(block, _) if block == start => 0,
            Step::Let(_, _, rest) => within(rest),
            Step::If(_, yes, no) => within(yes).max(within(no)),
            Step::Fork(child, rest) => within(child) + within(rest),
            Step::Offer(offer) => {
                let branches = self[offer].branches.iter().map(|branch| {
                    let is_world =
                        matches!(branch.channel.kind, ValueKind::Global(index) if (index as usize) < Var::WORLD.len());
                    usize::from(branch.action == Action::Output && !is_world) + within(&self[branch.then].body)
                });
                branches.max().unwrap_or(0)
            }
            _ => BRANCHING,
        }
    }
}
