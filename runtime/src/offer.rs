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

/// Whether the process of an offer is still waiting.
pub fn is_open(offer: Object) -> bool {
    offer.get(field::CLAIM).object().claim().peek().is_some()
}

pub enum Partner {
    /// A process with a single prefix, already at the site where it goes on.
    Plain(Object),
    /// A process that has been claimed for this branch.
    Chosen(Object, &'static Branch),
    /// The outside world, on the channel of this number.
    World(u32),
    /// The branch is a `tau`.
    Nobody,
}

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
        if self.observed {
            let other = if let Partner::Chosen(_, other) = partner { Some(other) } else { None };
            let sender = match partner {
                Partner::Chosen(sender, other) if branch.action == Action::Input => (sender, other),
                _ => (process, branch),
            };
            self.observe_step(process, branch, other, sender);
        }
        match partner {
            Partner::Nobody => {}
            Partner::World(channel) => self.tell_world(channel, process, branch),
            Partner::Plain(other) => self.transfer(process, branch, other, other.detail().into(), 0),
            Partner::Chosen(other, chosen) => {
                other.set_index(chosen.resume);
                self.transfer(process, branch, other, chosen.arity, chosen.message_slot);
            }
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

    /// Claims the process of an offer, for the offer's branch.
    #[inline]
    pub fn take_offer(&self, offer: Object) -> Option<(Object, &'static Branch)> {
        let process = offer.get(field::CLAIM).object().claim().take(self.sharing)?;
        Some((Value(process).object(), &self.program.branches[offer.index() as usize]))
    }

    /// Lets a sum take the `tau` that it had put off, unless a partner came meanwhile.
    pub fn take_late_tau(&mut self, offer: Object) {
        if let Some((process, branch)) = self.take_offer(offer) {
            self.communicate(process, branch, Partner::Nobody);
        }
    }

    /// Takes the partner that has waited longest, and drops the closed offers before it.
    #[inline]
    fn take_from(&self, queue: Queue) -> Option<Partner> {
        loop {
            let node = queue.pop()?;
            match node.kind() {
                Kind::Process => return Some(Partner::Plain(node)),
                Kind::World => {
                    queue.push(node);
                    return Some(Partner::World(node.index()));
                }
                _ => {
                    if let Some((process, branch)) = self.take_offer(node) {
                        return Some(Partner::Chosen(process, branch));
                    }
                }
            }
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
    fn partner_for(&mut self, direction: Direction, channel: Object) -> Option<Partner> {
        let nearest = self.worker.gate_at(self.wall, channel);
        if nearest.stops() == port::BOTH {
            self.worker.take_from(nearest.queue(direction.opposite()))
        } else {
            self.partner_through(nearest, direction, channel)
        }
    }

    #[inline(never)]
    fn partner_through(&mut self, nearest: Gate, direction: Direction, channel: Object) -> Option<Partner> {
        let home = nearest.home(direction, channel);
        self.worker.wake_gate(home, direction, channel);
        // Starting at a random gate keeps the waiters at one from hiding those at another.
        let dice = self.worker.random.u64(..);
        let home_first = (dice & 1 == 0).then_some(home);
        let skipped = nearest.visits(direction, channel).skip((dice >> 1).trailing_zeros() as usize).take(1);
        let mut gates = home_first.into_iter().chain(skipped).chain(nearest.visits(direction, channel)).chain([home]);
        gates.find_map(|gate| self.worker.take_from(gate.queue(direction.opposite())))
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
            self.process.set_detail(branch.arity as u8);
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
                Some((direction, channel)) => self.partner_for(direction, channel),
                None if self.process.slot(branch.channel_slot) == Value::ZERO => None,
                None => (count == 1 || self.worker.random.usize(..PATIENT_TAU) != 0).then_some(Partner::Nobody),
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
