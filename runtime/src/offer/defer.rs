//! Putting an offer off, and making it later: see [`Tactic::Defer`].

use super::{Offering, is_enabled, subject};
use crate::abi::{Header, Kind, field, site};
use crate::fairness::{MAX_PATIENCE_BYTES, Tactic};
use crate::object::{Object, Value};
use crate::worker::Worker;

/// A deferred offer stands among the runnable processes as an offer node. Its `extent` is its countdown,
/// and its `index` is [`site::LEAVE`], so compiled code that pops it hands it to the runtime. This field
/// holds the time until which it lets others go first, or zero.
const DEADLINE: usize = field::ORIGIN;
/// How far it looks along the run queue for such another.
const MAX_TASKS_SEARCHED: usize = 16;

impl Offering<'_> {
    /// False only if the offer would have to wait.
    #[cold]
    pub(super) fn may_take_a_step(&mut self) -> bool {
        self.branches.iter().any(|branch| match subject(self.process, branch) {
            Some((direction, channel)) => {
                let route = self.worker.route_at(self.wall, channel);
                self.worker.queue_of_partners(route, direction, channel, false).is_some()
            }
            None => is_enabled(self.process, branch),
        })
    }

    /// A lone prefix stays out of the queues: once there, it must keep its place.
    #[cold]
    pub(super) fn defer(&mut self) {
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

impl Worker {
    /// Makes an offer that was deferred, unless a partner took it meanwhile.
    pub fn resume_deferred(&mut self, deferred: Object) {
        if self.stays_deferred(deferred) {
            return self.enqueue(deferred);
        }
        self.countdown_states[usize::from(deferred.extent())].last_deferral = self.clock;
        let has_deadline = deferred.get(DEADLINE) != Value::ZERO;
        if self.sharing && has_deadline && self.machine.shared_queues[self.number].is_empty() {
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
}
