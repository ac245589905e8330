//! Leaving an offer in the queues of its channels.

use super::{Offering, subject};
use crate::abi::{Header, MAX_DIRECT_ARITY};
use crate::object::Object;

impl Offering<'_> {
    /// A lone prefix that needs only one queue waits there itself, where compiled code can take it.
    #[inline]
    pub(super) fn wait_directly(&mut self) -> bool {
        let [branch] = self.branches else { return false };
        let Some((direction, channel)) = subject(self.process, branch) else { return false };
        let (home, visited) = self.worker.route_at(self.wall, channel).places(direction, channel);
        let is_direct =
            visited.is_none() && !home.is_inner() && branch.arity as usize <= MAX_DIRECT_ARITY && !self.worker.observed;
        if is_direct {
            self.process.set_index(branch.resume);
            self.process.set_arity(branch.arity as u8);
            home.queue(direction).push(self.process);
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
        let branch = &self.branches[index as usize];
        let Some((direction, channel)) = subject(self.process, branch) else { return };
        let header = Header::offer(self.site.first_branch + index, branch.arity as usize, self.branches.len() > 1);
        let route = self.worker.route_at(self.wall, channel);
        self.worker.wait_along(route, direction, channel, header, claim.value());
    }
}
