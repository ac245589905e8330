//! When and how work is spread over several workers.
//!
//! A rendezvous costs a few nanoseconds on one worker, and many times that under locks between two.
//! So a program that does little but communicate runs *solo*: on one worker, without locks, while the
//! others sleep. Once most of its fuel goes into computing, its run queue is shared, and the others steal.

use std::sync::atomic::Ordering;

use crossbeam_deque::{Injector, Steal};

use crate::object::Object;
use crate::sync::NOT_POISONED;
use crate::worker::Worker;

/// A slice is coarse if it burns this much fuel for each offer: about sixty calls.
const COARSE_BYTES_PER_OFFER: usize = 256;
/// The mode is reviewed after this much fuel: about a millisecond.
const WINDOW_BYTES: usize = 2 << 20;
/// The share of the fuel, in percent, that coarse slices must have for sharing to start, and to go on.
const START_SHARING: usize = 75;
const KEEP_SHARING: usize = 55;
/// Rounds of looking for work before sleeping. Waking a sleeper takes far longer than these.
const STEALING_ROUNDS: usize = 2000;

/// Fuel burnt, in bytes.
#[derive(Clone, Copy, Default)]
pub struct FuelUsage {
    pub bytes: usize,
    coarse_bytes: usize,
}

impl FuelUsage {
    #[inline]
    pub fn record(&mut self, bytes: usize, offers: usize) {
        self.bytes += bytes;
        if bytes >= (offers + 1) * COARSE_BYTES_PER_OFFER {
            self.coarse_bytes += bytes;
        }
    }
}

fn steal(queue: &Injector<Object>) -> Option<Object> {
    std::iter::repeat_with(|| queue.steal()).find(|attempt| !attempt.is_retry()).and_then(Steal::success)
}

pub fn drain(queue: &Injector<Object>) -> impl Iterator<Item = Object> {
    std::iter::from_fn(|| steal(queue))
}

impl Worker {
    /// From this worker's shared queue, or else from another's. It stops looking when there is a stack to run.
    pub fn take_shared(&mut self) -> Option<Object> {
        let machine = self.machine;
        let (before, after) = machine.shared_queues.split_at(self.number);
        for _ in 0..STEALING_ROUNDS.div_ceil(machine.shared_queues.len()) {
            if !machine.sharing.load(Ordering::Relaxed) {
                break;
            }
            if let Some(task) = after.iter().chain(before).find_map(steal) {
                return Some(task);
            }
            if machine.shared_stacks.try_lock().is_ok_and(|stacks| stacks.len() > 0) {
                break;
            }
            machine.pool.safepoint();
            std::hint::spin_loop();
        }
        None
    }

    /// Starts sharing if that would pay. Returns whether it should stop instead, which needs a pause.
    pub fn review_sharing(&mut self) -> bool {
        let (machine, own) = (self.machine, std::mem::take(&mut self.usage));
        if machine.shared_queues.len() == 1 || machine.settings.always_share {
            return false;
        }
        let mut window = machine.usage.lock().expect(NOT_POISONED);
        window.bytes += own.bytes;
        window.coarse_bytes += own.coarse_bytes;
        if window.bytes < WINDOW_BYTES {
            return false;
        }
        let FuelUsage { bytes, coarse_bytes } = std::mem::take(&mut *window);
        drop(window);
        let percent = 100 * coarse_bytes / bytes;
        if !self.sharing && percent >= START_SHARING && self.waiting_turns() > 1 {
            self.start_sharing();
        }
        self.sharing && percent < KEEP_SHARING
    }

    /// Only the solo worker runs, so nobody else has to be told: whoever steals a task sees the flag.
    pub fn start_sharing(&mut self) {
        self.machine.sharing.store(true, Ordering::Relaxed);
        self.swap_stacks();
        self.refresh();
        while let Some(task) = self.local_queue.pop_front() {
            self.enqueue(task);
        }
    }

    /// Every other worker is stopped. Each will find nothing to do, and rest.
    pub fn go_solo(&mut self) {
        self.machine.sharing.store(false, Ordering::Relaxed);
        self.local_queue.extend(self.machine.shared_queues.iter().flat_map(drain));
        self.swap_stacks();
    }

    /// Of the two, only those that are in use hold anything.
    fn swap_stacks(&mut self) {
        std::mem::swap(&mut self.stacks, &mut self.machine.shared_stacks.lock().expect(NOT_POISONED));
    }
}
