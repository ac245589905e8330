//! Finding a waiting partner for one of the branches of an offer.

use super::{CLAIMED, Offering, Partner, is_enabled, subject};
use crate::abi::{Branch, Kind, random};
use crate::fairness::Tactic;
use crate::object::Object;
use crate::queue::{Direction, Queue};
use crate::walls::Route;
use crate::worker::Worker;

impl Offering<'_> {
    #[inline(always)]
    pub(super) fn try_branch(&mut self, branch: &'static Branch) -> Option<(&'static Branch, Partner)> {
        match subject(self.process, branch) {
            Some((direction, channel)) => self.partner_for(direction, channel).map(|partner| (branch, Some(partner))),
            None => is_enabled(self.process, branch).then_some((branch, None)),
        }
    }

    /// In a random order, each ready branch is as likely as any other to come before the rest.
    #[inline(always)]
    pub(super) fn try_in_random_order(&mut self) -> Option<(&'static Branch, Partner)> {
        self.find_in_random_order(|offering, index| offering.try_branch(&offering.branches[index as usize]))
    }

    /// Gives `visit` the index of each branch until it finds something, by a Fisher–Yates shuffle that stops there.
    #[inline(always)]
    pub(super) fn find_in_random_order<T>(&mut self, mut visit: impl FnMut(&mut Self, u32) -> Option<T>) -> Option<T> {
        // Only a wide sum allocates.
        let (mut few, mut many) = ([0, 1, 2, 3, 4, 5, 6, 7], Vec::new());
        let mut untried = few.get_mut(..self.branches.len()).unwrap_or_else(|| {
            many.extend(0..self.site.branch_count);
            &mut many
        });
        while let [first, others @ ..] = untried {
            let drawn = match others.len() as u32 {
                0 => 0,
                count => random::below(count + 1, &mut self.worker.registers.random),
            };
            let index = others.get_mut(drawn as usize).map_or(*first, |other| std::mem::replace(other, *first));
            if let Some(found) = visit(self, index) {
                return Some(found);
            }
            untried = others;
        }
        None
    }

    #[inline(always)]
    fn partner_for(&mut self, direction: Direction, channel: Object) -> Option<Object> {
        let route = self.worker.route_at(self.wall, channel);
        match route.two_sided() {
            Some(gate) if self.tactic != Tactic::Lottery => self.worker.take_from(gate.queue(direction.opposite())),
            _ => self.partner_along(route, direction, channel),
        }
    }

    #[inline(never)]
    fn partner_along(&mut self, route: Route, direction: Direction, channel: Object) -> Option<Object> {
        let (worker, mut is_lottery) = (&mut *self.worker, self.tactic == Tactic::Lottery);
        // Another worker may take a partner through another channel, after it has been found here.
        loop {
            let queue = worker.queue_of_partners(route, direction, channel, is_lottery)?;
            if std::mem::take(&mut is_lottery)
                && !worker.countdown_states[self.site.countdown as usize].hold_lottery(queue, &mut worker.random)
            {
                // The queue was drawn at random, and a lone prefix must wait for its turn.
                continue;
            }
            if let Some(partner) = worker.take_from(queue) {
                return Some(partner);
            }
        }
    }
}

impl Worker {
    /// Takes the partner that has waited longest, and drops the closed offers before it.
    #[inline(always)]
    fn take_from(&self, queue: Queue) -> Option<Object> {
        loop {
            let node = queue.pop()?;
            match node.kind() {
                Kind::Process => {}
                Kind::World => queue.push(node),
                _ => {
                    let Some(process) = self.claim(node) else { continue };
                    node.set(CLAIMED, process);
                }
            }
            return Some(node);
        }
    }
}
