//! Leaving an offer in the queues of its channels.

use super::{Offering, subject};
use crate::abi::{Header, MAX_DIRECT_ARITY, port};
use crate::object::Object;
use crate::walls::Gate;

impl Offering<'_> {
    /// A lone prefix between two-sided gates waits in the queue itself, where compiled code can take it.
    #[inline]
    pub(super) fn wait_directly(&mut self) -> bool {
        let [branch] = self.branches else { return false };
        let Some((direction, channel)) = subject(self.process, branch) else { return false };
        let gate = self.worker.gate_at(self.wall, channel);
        let is_direct =
            gate.stops() == port::BOTH && branch.arity as usize <= MAX_DIRECT_ARITY && !self.worker.observed;
        if is_direct {
            self.process.set_index(branch.resume);
            self.process.set_arity(branch.arity as u8);
            gate.queue(direction).push(self.process);
        }
        is_direct
    }

    /// Puts an offer for each branch in the queues where a partner will look. A partner takes the first, so
    /// branches that share a queue must not enter it in the order of the text.
    #[inline(always)]
    pub(super) fn wait_with_offers(&mut self, claim: Object) {
        self.find_in_random_order(|offering, index| {
            offering.wait_with_offer(index, claim);
            None::<()>
        });
    }

    #[inline(always)]
    fn wait_with_offer(&mut self, index: u32, claim: Object) {
        let Some((direction, channel)) = subject(self.process, &self.branches[index as usize]) else { return };
        let (worker, header) =
            (&mut *self.worker, Header::offer(self.site.first_branch + index, self.branches.len() > 1));
        let nearest = worker.gate_at(self.wall, channel);
        let mut wait_at =
            |gate: Gate| gate.queue(direction).push(worker.offer_node(header, claim.value(), nearest.stored()));
        if nearest.lets_pass(direction) {
            nearest.visits(direction, channel).for_each(&mut wait_at);
        }
        wait_at(nearest.home(direction, channel));
    }
}
