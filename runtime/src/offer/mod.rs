//! Communication in full generality: sums, one-way walls, the outside world, several workers.
//! Compiled code does the plain rendezvous itself, and leaves a process here for anything else.
//!
//! To *offer* is to put forward the branches of a sum, or a lone prefix. The process takes a waiting
//! partner (`search`), or waits itself (`wait`), or for the sake of fairness is put off (`defer`).

mod defer;
mod search;
mod wait;

use crate::abi::{Action, Branch, Header, Kind, NONE, Site, field, fuel};
use crate::commit::{self, Chooser};
use crate::fairness::{self, Tactic};
use crate::object::{Object, Value};
use crate::queue::Direction;
use crate::worker::Worker;

/// The node that was taken from a queue: a process with a lone prefix, already at the site where it
/// goes on; the outside world; or an offer, with the process that was claimed in its [`CLAIMED`] field.
/// It is one word, so that it stays in a register. A `tau` has no partner.
type Partner = Option<Object>;

const CLAIMED: usize = field::NEXT;

/// A process whose site lists branches, and whose slots hold their channels and messages.
struct Offering<'w> {
    worker: &'w mut Worker,
    process: Object,
    site: &'static Site,
    branches: &'static [Branch],
    wall: Value,
    tactic: Tactic,
}

pub fn wall_of(process: Object, site: &Site) -> Value {
    if site.wall_slot == NONE { Value::ZERO } else { process.slot(site.wall_slot) }
}

/// The direction and the channel of a branch that is neither a `tau` nor behind a false guard.
#[inline]
pub fn subject(process: Object, branch: &Branch) -> Option<(Direction, Object)> {
    Some((Direction::of(branch.action)?, process.slot(branch.channel_slot).link()?))
}

/// Whether the guard of a branch holds.
#[inline]
fn is_enabled(process: Object, branch: &Branch) -> bool {
    process.slot(branch.channel_slot) != Value::ZERO
}

impl Worker {
    /// Takes a step with a partner and makes both runnable, or leaves the process waiting.
    #[inline]
    pub fn offer(&mut self, process: Object, site: &'static Site) {
        if site.countdown != NONE {
            let countdown = &mut self.registers.countdowns[site.countdown as usize];
            *countdown -= 1;
            if *countdown < 0 {
                let tactic = self.restart_countdown(site);
                return self.offer_out_of_line(process, site, tactic);
            }
        }
        self.offer_with(process, site, Tactic::Oldest);
    }

    #[cold]
    fn restart_countdown(&mut self, site: &Site) -> Tactic {
        let has_tau = self.program.branches_of(site).iter().any(|branch| branch.action == Action::Tau);
        let last_limit = match (self.pace.is_stepping(), has_tau) {
            (true, _) => fairness::FIRST_LIMIT,
            (false, true) => fairness::LAST_LIMIT_WITH_TAU,
            (false, false) => fairness::LAST_LIMIT,
        };
        let (interval, tactic) = self.countdown_states[site.countdown as usize].restart(last_limit, &mut self.random);
        self.registers.countdowns[site.countdown as usize] = interval;
        tactic
    }

    #[inline(never)]
    fn offer_out_of_line(&mut self, process: Object, site: &'static Site, tactic: Tactic) {
        self.offer_with(process, site, tactic);
    }

    #[inline(always)]
    fn offer_with(&mut self, process: Object, site: &'static Site, tactic: Tactic) {
        self.registers.fuel -= fuel::OFFER;
        let branches = self.program.branches_of(site);
        let (sharing, wall) = (self.sharing, wall_of(process, site));
        let mut offering = Offering { worker: self, process, site, branches, wall, tactic };
        let found = if sharing { offering.choose_under_locks() } else { commit::choose(&mut offering, &mut []) };
        if let Some((branch, partner)) = found {
            let woken = self.communicate(process, branch, partner);
            // The partner of a sum runs first, so that a server is ready again when the sum next chooses.
            let (first, second) = if branches.len() > 1 { (woken, Some(process)) } else { (Some(process), woken) };
            second.inspect(|&second| self.push(second));
            first.inspect(|&first| self.push(first));
        }
    }

    /// Takes the step, and returns the other process, if there is one.
    #[inline(always)]
    fn communicate(&mut self, process: Object, branch: &'static Branch, partner: Partner) -> Option<Object> {
        let chosen = partner
            .filter(|node| node.kind() == Kind::Offer)
            .map(|offer| (offer.get(CLAIMED).object(), self.branch_of(offer)));
        if self.observed {
            self.observe_step(process, branch, chosen);
        }
        process.set_index(branch.resume);
        let node = partner?;
        if node.kind() == Kind::World {
            self.tell_world(node.index(), process, branch);
            return None;
        }
        let (other, arity, message) = match chosen {
            Some((other, chosen)) => {
                other.set_index(chosen.resume);
                (other, chosen.arity, chosen.message_slot)
            }
            None => (node, node.detail().into(), 0),
        };
        self.transfer(process, branch, other, arity, message);
        Some(other)
    }

    #[inline]
    fn transfer(&mut self, process: Object, branch: &Branch, other: Object, other_arity: u32, other_message: u32) {
        self.require_arity(branch, other_arity);
        let (sender, message, receiver) = match branch.action {
            Action::Output => (process, branch.message_slot, other),
            _ => (other, other_message, process),
        };
        (0..branch.arity).for_each(|index| receiver.set(field::SLOTS + index as usize, sender.slot(message + index)));
    }

    /// Only a `.pi` program can fail this.
    #[inline]
    pub fn require_arity(&self, branch: &Branch, other: u32) {
        if branch.arity != other {
            let (sent, expected) =
                if branch.action == Action::Output { (branch.arity, other) } else { (other, branch.arity) };
            self.fault(format_args!("a message of length {sent} met an input of length {expected}"), branch.location);
        }
    }

    #[inline]
    pub fn offer_node(&mut self, header: Header, claim: Value, origin: Value) -> Object {
        self.object(header, [Value::ZERO, claim, origin])
    }

    fn branch_of(&self, offer: Object) -> &'static Branch {
        &self.program.branches[offer.index() as usize]
    }

    /// The process of an offer, unless it has taken another branch.
    #[inline]
    fn claim(&self, offer: Object) -> Option<Value> {
        offer.get(field::CLAIM).object().claim().take(self.sharing).map(Value)
    }
}

impl Offering<'_> {
    #[inline(never)]
    fn choose_under_locks(&mut self) -> Option<(&'static Branch, Partner)> {
        let mut locks = std::mem::take(&mut self.worker.locks);
        let subjects = self.branches.iter().filter_map(|branch| subject(self.process, branch));
        locks.extend(subjects.map(|(_, channel)| channel.lock()));
        let found = commit::choose(self, &mut locks);
        locks.clear();
        self.worker.locks = locks;
        found
    }
}

impl Chooser for Offering<'_> {
    type Partner = (&'static Branch, Partner);

    #[inline(always)]
    fn find_partner(&mut self) -> Option<Self::Partner> {
        if self.tactic == Tactic::Defer {
            if self.may_take_a_step() {
                return None;
            }
            self.tactic = Tactic::Oldest;
        }
        match self.branches {
            [only] => self.try_branch(only),
            _ => self.try_in_random_order(),
        }
    }

    #[inline(always)]
    fn publish(&mut self) {
        if self.tactic == Tactic::Defer {
            self.defer();
        } else if !self.wait_directly() {
            let claim = self.worker.tuple([self.process.value()]);
            self.wait_with_offers(claim);
            if self.worker.observed {
                self.worker.observe_wait(claim);
            }
        }
    }
}
