//! Communication in full generality: sums, polarised walls, the outside world, several workers.
//! Compiled code does the plain rendezvous itself, and leaves a process here for anything else.

use crate::abi::{Action, Branch, Header, Kind, MAX_PLAIN_ARITY, NONE, Site, field, fuel, port};
use crate::commit::{self, Chooser};
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::walls::Gate;
use crate::worker::Worker;

/// One time in this many, a sum with a `tau` waits for a turn first. Otherwise two such sums would
/// never be there for each other.
const PATIENT_TAU: usize = 8;
/// One time in this many, an offer tries a gate that it visits before its home.
const RANDOM_GATE: u64 = 4;

/// Whether the process of an offer is still waiting.
pub fn is_open(offer: Object) -> bool {
    offer.get(field::CLAIM).object().claim().peek().is_some()
}

/// The node that was taken from a queue: a process with a lone prefix, already at the site where it
/// goes on; the outside world; or an offer, with the process that was claimed in its [`CLAIMED`] field.
/// It is one word, so that it stays in a register. A `tau` has no partner.
type Partner = Option<Object>;

const CLAIMED: usize = field::NEXT;

/// A process whose site lists branches, and whose slots hold their channels and messages.
pub struct Offering<'w> {
    worker: &'w mut Worker,
    process: Object,
    site: &'static Site,
    branches: &'static [Branch],
    wall: Value,
}

pub fn wall_of(process: Object, site: &Site) -> Value {
    if site.wall_slot == NONE { Value::ZERO } else { process.slot(site.wall_slot) }
}

/// The direction and the channel of a branch that is neither a `tau` nor behind a false guard.
#[inline]
pub fn subject(process: Object, branch: &Branch) -> Option<(Direction, Object)> {
    Some((Direction::of(branch.action)?, process.slot(branch.channel_slot).link()?))
}

impl Worker {
    /// Takes a step with a partner and makes both runnable, or leaves the process waiting.
    #[inline]
    pub fn offer(&mut self, process: Object, site: &'static Site) {
        self.registers.fuel -= fuel::OFFER;
        let branches = self.program.branches_of(site);
        let (sharing, wall) = (self.sharing, wall_of(process, site));
        let mut offering = Offering { worker: self, process, site, branches, wall };
        let found = if sharing { offering.choose_under_locks() } else { commit::choose(&mut offering, &mut []) };
        if let Some((branch, partner)) = found {
            self.communicate(process, branch, partner);
        }
    }

    #[inline]
    fn communicate(&mut self, process: Object, branch: &'static Branch, partner: Partner) {
        let chosen = partner
            .filter(|node| node.kind() == Kind::Offer)
            .map(|offer| (offer.get(CLAIMED).object(), self.branch_of(offer)));
        if self.observed {
            self.observe_step(process, branch, chosen);
        }
        match (partner, chosen) {
            (None, _) => {}
            (_, Some((other, chosen))) => {
                other.set_index(chosen.resume);
                self.transfer(process, branch, other, chosen.arity, chosen.message_slot);
            }
            (Some(world), _) if world.kind() == Kind::World => self.tell_world(world.index(), process, branch),
            (Some(other), _) => self.transfer(process, branch, other, other.detail().into(), 0),
        }
        process.set_index(branch.resume);
        self.push(process);
    }

    #[inline]
    fn transfer(&mut self, process: Object, branch: &Branch, other: Object, other_arity: u32, other_message: u32) {
        self.require_arity(branch, other_arity);
        let (sender, message, receiver) = match branch.action {
            Action::Output => (process, branch.message_slot, other),
            _ => (other, other_message, process),
        };
        (0..branch.arity).for_each(|index| receiver.set(field::SLOTS + index as usize, sender.slot(message + index)));
        self.push(other);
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
    pub fn offer_node(&mut self, branch: u32, claim: Value, origin: Value) -> Object {
        self.object(Header::of(Kind::Offer, branch), [Value::ZERO, claim, origin])
    }

    fn branch_of(&self, offer: Object) -> &'static Branch {
        &self.program.branches[offer.index() as usize]
    }

    /// The process of an offer, unless it has taken another branch.
    #[inline]
    fn claim(&self, offer: Object) -> Option<Value> {
        offer.get(field::CLAIM).object().claim().take(self.sharing).map(Value)
    }

    /// Lets a sum take the `tau` that it had put off, unless a partner came meanwhile.
    pub fn take_late_tau(&mut self, offer: Object) {
        if let Some(process) = self.claim(offer) {
            self.communicate(process.object(), self.branch_of(offer), None);
        }
    }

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

    #[inline]
    fn partner_for(&mut self, direction: Direction, channel: Object) -> Option<Object> {
        let nearest = self.worker.gate_at(self.wall, channel);
        if nearest.stops() == port::BOTH {
            self.worker.take_from(nearest.queue(direction.opposite()))
        } else {
            self.partner_through(nearest, direction, channel)
        }
    }

    #[inline(never)]
    fn partner_through(&mut self, nearest: Gate, direction: Direction, channel: Object) -> Option<Object> {
        let home = nearest.home(direction, channel);
        self.worker.wake_gate(home, direction, channel);
        // Starting at a random gate now and then keeps the waiters at one from hiding those at another.
        let dice = self.worker.random.u64(..);
        let take = |gate: Gate| self.worker.take_from(gate.queue(direction.opposite()));
        if dice.is_multiple_of(RANDOM_GATE)
            && let Some(partner) =
                take(nearest.visits(direction, channel).nth(dice.leading_zeros() as usize).unwrap_or(home))
        {
            return Some(partner);
        }
        take(home).or_else(|| nearest.visits(direction, channel).find_map(take))
    }

    /// A lone prefix between two-sided gates waits in the queue itself, where compiled code can take it.
    #[inline]
    fn wait_plainly(&mut self) -> bool {
        let [branch] = self.branches else { return false };
        let Some((direction, channel)) = subject(self.process, branch) else { return false };
        let gate = self.worker.gate_at(self.wall, channel);
        let plain = gate.stops() == port::BOTH && branch.arity as usize <= MAX_PLAIN_ARITY && !self.worker.observed;
        if plain {
            self.process.set_index(branch.resume);
            self.process.set_arity(branch.arity as u8);
            gate.queue(direction).push(self.process);
        }
        plain
    }
}

impl Chooser for Offering<'_> {
    type Partner = (&'static Branch, Partner);

    #[inline]
    fn find_partner(&mut self) -> Option<Self::Partner> {
        let count = self.branches.len();
        // Starting at a random branch keeps one that always has a partner from hiding the others.
        let (before, after) = self.branches.split_at(if count == 1 { 0 } else { self.worker.random.usize(..count) });
        for branch in after.iter().chain(before) {
            let partner = match subject(self.process, branch) {
                Some((direction, channel)) => self.partner_for(direction, channel).map(Some),
                None if self.process.slot(branch.channel_slot) == Value::ZERO => None,
                None => (count == 1 || self.worker.random.usize(..PATIENT_TAU) != 0).then_some(None),
            };
            if let Some(partner) = partner {
                return Some((branch, partner));
            }
        }
        None
    }

    #[inline]
    fn publish(&mut self) {
        if self.wait_plainly() {
            return;
        }
        let Offering { process, wall, .. } = *self;
        let worker = &mut *self.worker;
        let claim = worker.tuple([process.value()]);
        // Whoever wins the claim may change the process, so a `tau`, which no lock guards, goes last.
        let mut late_tau = None;
        for (index, branch) in (self.site.first_branch..).zip(self.branches) {
            if let Some((direction, channel)) = subject(process, branch) {
                let nearest = worker.gate_at(wall, channel);
                let mut wait_at =
                    |gate: Gate| gate.queue(direction).push(worker.offer_node(index, claim.value(), nearest.stored()));
                if nearest.lets_pass(direction) {
                    nearest.visits(direction, channel).for_each(&mut wait_at);
                }
                wait_at(nearest.home(direction, channel));
            } else if process.slot(branch.channel_slot) != Value::ZERO {
                late_tau = Some(index);
            }
        }
        if worker.observed {
            worker.observe_wait(claim);
        }
        if let Some(index) = late_tau {
            let offer = worker.offer_node(index, claim.value(), Value::ZERO);
            worker.enqueue(offer);
        }
    }
}
