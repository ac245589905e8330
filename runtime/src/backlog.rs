//! Keeps a recursion from piling up in the queue of a channel.
//!
//! A queue is first in, first out, and so is breadth first. The collector walks every queue anyway, and reports the
//! longest: the *backlog*. Whoever serves that gets longer turns, so that those who feed it do not run away.
//!
//! A replicated server may feed its own backlog, by calling itself. It is then *multiplied*, as `!P` is `!P | !P`.
//! With enough copies each request finds one waiting, and goes on the run stack like a call. For any other server
//! there is `holding`.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use crate::abi::fuel::MAX_SLICE_BYTES;
use crate::abi::{Site, field, replicated};
use crate::heap::LongestQueue;
use crate::object::{Object, Value};
use crate::offer::{subject, wall_of};
use crate::queue::{Direction, Queue};
use crate::stacks::Stack;
use crate::worker::Worker;

/// A shorter queue is no backlog.
const MIN_LENGTH: usize = 64;
/// From this length on, the scheduler *watches* for a server to multiply, which it can only on the slow path.
const WATCHED_LENGTH: usize = 1024;
/// A watch lasts a round, and so many slices more.
const WATCHED_SLICES: usize = 8;
/// How much it is suspected that the requests breed: at the start of a watch, and when they have been seen to.
const FIRST_SUSPICION: usize = 256;
const FULL_SUSPICION: usize = 1 << 16;

/// Workers may overwrite each other's counts, which only makes a watch or a suspicion last longer.
#[derive(Default)]
pub struct Backlog {
    /// The channel that last had one, or zero. It changes only in a collection, and keeps nothing alive.
    channel: AtomicU64,
    /// The length that started the last watch, if that was in vain.
    watched_length: AtomicUsize,
    /// The fuel that is left for the watch.
    watch_bytes: AtomicUsize,
    suspicion: AtomicUsize,
}

impl Backlog {
    #[inline]
    pub fn channel(&self) -> Option<Object> {
        Value(self.channel.load(Ordering::Relaxed)).link()
    }

    /// After a collection, in a round of so many turns.
    pub fn review(&self, [senders, receivers]: [LongestQueue; 2], survivor: Option<Object>, turns: usize) {
        // Many receivers are more often idle than behind, as the spare copies of a server are.
        let longest = [senders, receivers].into_iter().find(|queue| queue.length >= MIN_LENGTH);
        let channel = longest.and_then(|queue| queue.channel).or(survivor);
        self.channel.store(channel.map_or(0, |channel| channel.untagged().0), Ordering::Relaxed);
        if senders.length >= WATCHED_LENGTH.max(2 * self.watched_length.load(Ordering::Relaxed)) {
            self.watched_length.store(senders.length, Ordering::Relaxed);
            self.watch_bytes.store((turns + WATCHED_SLICES) * MAX_SLICE_BYTES, Ordering::Relaxed);
            self.suspicion.fetch_max(FIRST_SUSPICION, Ordering::Relaxed);
        }
    }

    #[inline]
    pub fn is_watched(&self) -> bool {
        self.watch_bytes.load(Ordering::Relaxed) > 0
    }

    pub fn count_watched(&self, bytes: usize) {
        count_down(&self.watch_bytes, bytes);
    }

    #[inline]
    pub fn may_breed(&self) -> bool {
        self.suspicion.load(Ordering::Relaxed) > 0
    }

    pub fn lower_suspicion(&self, amount: usize) {
        count_down(&self.suspicion, amount);
    }

    pub fn confirm_suspicion(&self) {
        self.suspicion.store(FULL_SUSPICION, Ordering::Relaxed);
        self.watched_length.store(0, Ordering::Relaxed);
    }
}

fn count_down(count: &AtomicUsize, amount: usize) {
    count.store(count.load(Ordering::Relaxed).saturating_sub(amount), Ordering::Relaxed);
}

fn waiters(channel: Object) -> impl Iterator<Item = Object> {
    Queue::of(channel, Direction::Output).nodes().chain(Queue::of(channel, Direction::Input).nodes())
}

impl Worker {
    #[inline]
    pub fn first_in_backlog(&mut self) -> Option<Object> {
        let channel = self.machine.backlog.channel()?;
        self.locked(channel, |_| waiters(channel).next())
    }

    pub fn has_a_backlog(&mut self) -> bool {
        let channel = self.machine.backlog.channel();
        channel.is_some_and(|channel| self.locked(channel, |_| waiters(channel).nth(MIN_LENGTH).is_some()))
    }

    /// If many requests wait for the `server`, makes two copies of it for each: one to take it, and one to spare.
    #[cold]
    pub fn multiply_if_behind(&mut self, server: Object, site: &'static Site, stack: &mut Stack) {
        // The copies would be listed as waiting.
        if site.replicated != replicated::MULTIPLIABLE || self.machine.diagnostics.stuck {
            return;
        }
        let wall = wall_of(server, site);
        let mut requests = 0;
        for (_, channel) in self.program.branches_of(site).iter().filter_map(|branch| subject(server, branch)) {
            requests += self.locked(channel, |worker| {
                let (home, _) = worker.route_at(wall, channel).places(Direction::Input, channel);
                home.queue(Direction::Output).nodes().filter(|node| !node.is_closed_offer()).count()
            });
        }
        if requests < MIN_LENGTH {
            return;
        }
        self.machine.backlog.watched_length.store(0, Ordering::Relaxed);
        let slots = Vec::from_iter((0..site.slots as usize).map(|slot| server.get(field::SLOTS + slot)));
        let fuel = self.registers.fuel;
        for _ in 0..2 * requests {
            self.save_stack(stack);
            let copy = self.process(server.index(), &slots);
            self.offer(copy, site);
            self.registers.fuel = fuel;
        }
        self.save_stack(stack);
    }
}
