//! Communication in full generality: sums, polarised walls, the outside world, several workers.
//! Compiled code does the plain rendezvous itself, and leaves a process here for anything else.

use crate::abi::{Action, Branch, Header, Kind, MAX_DIRECT_ARITY, NONE, Site, field, fuel, port, random, site};
use crate::commit::{self, Chooser};
use crate::fairness::{MAX_PATIENCE_BYTES, Tactic};
use crate::object::{Object, Value};
use crate::queue::{Direction, Queue};
use crate::walls::Gate;
use crate::worker::Worker;

/// One time in this many, an offer tries a gate that it visits before its home.
const RANDOM_GATE_ODDS: u64 = 4;

/// The node that was taken from a queue: a process with a lone prefix, already at the site where it
/// goes on; the outside world; or an offer, with the process that was claimed in its [`CLAIMED`] field.
/// It is one word, so that it stays in a register. A `tau` has no partner.
type Partner = Option<Object>;

const CLAIMED: usize = field::NEXT;

/// A deferred offer stands among the runnable processes as an offer node. Its `extent` is its countdown,
/// and its `index` is [`site::LEAVE`], so compiled code that pops it hands it to the runtime. This field
/// holds the time until which it lets others go first.
const DEADLINE: usize = field::ORIGIN;
/// How far it looks along the run queue for such another.
const MAX_TASKS_SEARCHED: usize = 16;

/// A process whose site lists branches, and whose slots hold their channels and messages.
pub struct Offering<'w> {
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
        // A sum with a `tau` never waits, and is often a loop that polls for what others have yet to do.
        let has_tau = self.program.branches_of(site).iter().any(|branch| branch.action == Action::Tau);
        let may_grow = !has_tau && self.machine.settings.seed.is_none();
        let (interval, tactic) = self.countdown_states[site.countdown as usize].restart(may_grow, &mut self.random);
        self.registers.countdowns[site.countdown as usize] = interval;
        tactic
    }

    /// Makes an offer that was deferred, unless a partner took it meanwhile.
    pub fn resume_deferred(&mut self, deferred: Object) {
        if self.stays_deferred(deferred) {
            return self.enqueue(deferred);
        }
        self.countdown_states[usize::from(deferred.extent())].last_deferral = self.clock;
        if self.sharing && deferred.get(DEADLINE) != Value::ZERO && self.machine.shared_queues[self.number].is_empty() {
            // Those that were to have a turn first may be on other workers.
            std::thread::yield_now();
        }
        if let Some(process) = self.claim(deferred).map(Value::object) {
            self.offer_out_of_line(process, self.program.site_of(process), Tactic::Lottery);
        }
    }

    fn stays_deferred(&self, deferred: Object) -> bool {
        // A deadline that is too far off was set by the clock of another worker.
        let time_left = deferred.get(DEADLINE).number() - self.clock as i64;
        (1..=MAX_PATIENCE_BYTES as i64).contains(&time_left)
            && !deferred.is_closed_offer()
            && self.local_queue.iter().take(MAX_TASKS_SEARCHED).any(|task| task.kind() == Kind::Process)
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

    #[inline(always)]
    fn try_branch(&mut self, branch: &'static Branch) -> Option<(&'static Branch, Partner)> {
        match subject(self.process, branch) {
            Some((direction, channel)) => self.partner_for(direction, channel).map(|partner| (branch, Some(partner))),
            None => is_enabled(self.process, branch).then_some((branch, None)),
        }
    }

    /// In a random order, each ready branch is as likely as any other to come before the rest.
    #[inline(always)]
    fn try_in_random_order(&mut self) -> Option<(&'static Branch, Partner)> {
        let (mut few, mut many) = ([0, 1, 2, 3, 4, 5, 6, 7], Vec::new());
        let mut untried = few.get_mut(..self.branches.len()).unwrap_or_else(|| {
            many.extend(0..self.site.branch_count);
            &mut many
        });
        while let [first, others @ ..] = untried {
            let drawn = random::below(others.len() as u32 + 1, &mut self.worker.registers.random);
            let index = others.get_mut(drawn as usize).map_or(*first, |other| std::mem::replace(other, *first));
            if let Some(found) = self.try_branch(&self.branches[index as usize]) {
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
        let (worker, home) = (&mut *self.worker, nearest.home(direction, channel));
        worker.wake_gate(home, direction, channel);
        let gates = std::iter::once(home).chain(nearest.visits(direction, channel));
        let queues = gates.map(|gate| gate.queue(direction.opposite()));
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
        // Starting at a random gate now and then keeps the waiters at one from hiding those at another.
        let dice = self.worker.random.u64(..);
        let take = |gate: Gate| self.worker.take_from(gate.queue(direction.opposite()));
        if dice.is_multiple_of(RANDOM_GATE_ODDS)
            && let Some(partner) =
                take(nearest.visits(direction, channel).nth(dice.leading_zeros() as usize).unwrap_or(home))
        {
            return Some(partner);
        }
        take(home).or_else(|| nearest.visits(direction, channel).find_map(take))
    }

    /// A lone prefix between two-sided gates waits in the queue itself, where compiled code can take it.
    #[inline]
    fn wait_directly(&mut self) -> bool {
        let [branch] = self.branches else { return false };
        let Some((direction, channel)) = subject(self.process, branch) else { return false };
        let gate = self.worker.gate_at(self.wall, channel);
        let plain = gate.stops() == port::BOTH && branch.arity as usize <= MAX_DIRECT_ARITY && !self.worker.observed;
        if plain {
            self.process.set_index(branch.resume);
            self.process.set_arity(branch.arity as u8);
            gate.queue(direction).push(self.process);
        }
        plain
    }

    /// Puts an offer for each branch in the queues where a partner will look.
    #[inline(always)]
    fn wait_with_offers(&mut self, claim: Object) {
        let worker = &mut *self.worker;
        for (index, branch) in (self.site.first_branch..).zip(self.branches) {
            let Some((direction, channel)) = subject(self.process, branch) else { continue };
            let (nearest, header) = (worker.gate_at(self.wall, channel), Header::offer(index, self.branches.len() > 1));
            let mut wait_at =
                |gate: Gate| gate.queue(direction).push(worker.offer_node(header, claim.value(), nearest.stored()));
            if nearest.lets_pass(direction) {
                for gate in nearest.visits(direction, channel) {
                    wait_at(gate);
                }
            }
            wait_at(nearest.home(direction, channel));
        }
    }

    /// False only if the offer would have to wait. It wakes the home of each branch, as trying it would.
    #[cold]
    fn may_take_a_step(&mut self) -> bool {
        let mut found = false;
        for branch in self.branches {
            let Some((direction, channel)) = subject(self.process, branch) else {
                found |= is_enabled(self.process, branch);
                continue;
            };
            let nearest = self.worker.gate_at(self.wall, channel);
            let home = nearest.home(direction, channel);
            self.worker.wake_gate(home, direction, channel);
            let mut gates = std::iter::once(home).chain(nearest.visits(direction, channel));
            found |= gates.any(|gate| gate.queue(direction.opposite()).nodes().any(|node| !node.is_closed_offer()));
        }
        found
    }

    /// A lone prefix stays out of the queues: once there, it must keep its place.
    #[cold]
    fn defer(&mut self) {
        let (claim, countdown) = (self.worker.tuple([self.process.value()]), self.site.countdown);
        let header = Header { extent: countdown as u16, ..Header::of(Kind::Offer, site::LEAVE) };
        let deferred = self.worker.offer_node(header, claim.value(), Value::ZERO);
        if self.branches.len() == 1 {
            return self.worker.push_to_bottom(deferred);
        }
        self.wait_with_offers(claim);
        let deadline =
            self.worker.countdown_states[countdown as usize].deadline(self.worker.clock, &mut self.worker.random);
        deferred.set(DEADLINE, Value::int(deadline as i64));
        // This goes last. No lock guards the run queue, and whoever wins the claim may change the process.
        self.worker.enqueue(deferred);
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
