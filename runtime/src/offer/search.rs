//! Finding a waiting partner for one of the branches of an offer.

use super::{CLAIMED, Offering, Partner, is_enabled, subject};
use crate::abi::{Branch, Kind, port, random};
use crate::fairness::Tactic;
use crate::object::Object;
use crate::queue::{Direction, Queue};
use crate::walls::Gate;
use crate::worker::Worker;

/// One time in this many, an offer tries a gate that it visits before its home.
const RANDOM_GATE_ODDS: u64 = 4;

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
        let nearest = self.worker.gate_at(self.wall, channel);
        if self.tactic == Tactic::Lottery
            && let Some(winner) = self.hold_lottery(nearest, direction, channel)
        {
            return Some(winner);
        }
        if nearest.stops() == port::BOTH {
            self.worker.take_from(nearest.queue(direction.opposite()))
        } else {
            self.partner_at_one_sided_gates(nearest, direction, channel)
        }
    }

    /// Draws one of the gates where somebody waits, and then one of the summands there.
    #[cold]
    fn hold_lottery(&mut self, nearest: Gate, direction: Direction, channel: Object) -> Option<Object> {
        let worker = &mut *self.worker;
        worker.wake_gate(nearest.home(direction, channel), direction, channel);
        let queues = nearest.meeting_places(direction, channel).map(|gate| gate.queue(direction.opposite()));
        let queue = worker.countdown_states[self.site.countdown as usize].hold_lottery(queues, &mut worker.random)?;
        worker.take_from(queue)
    }

    #[inline(never)]
    fn partner_at_one_sided_gates(&mut self, nearest: Gate, direction: Direction, channel: Object) -> Option<Object> {
        let home = nearest.home(direction, channel);
        self.worker.wake_gate(home, direction, channel);
        if home == nearest {
            return self.worker.take_from(home.queue(direction.opposite()));
        }
        // Starting at a visited gate now and then gives the waiters there a good share. Each is half as
        // likely as the one before, so the walk is short; lotteries see to the far ones.
        let bits = self.worker.random.u64(..);
        let (starts_at_a_visit, skipped) = (bits.is_multiple_of(RANDOM_GATE_ODDS), bits.leading_zeros() as usize);
        let take = |gate: Gate| self.worker.take_from(gate.queue(direction.opposite()));
        if starts_at_a_visit
            && let Some(partner) = take(nearest.visits(direction, channel).nth(skipped).unwrap_or(home))
        {
            return Some(partner);
        }
        take(home).or_else(|| nearest.visits(direction, channel).find_map(take))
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
