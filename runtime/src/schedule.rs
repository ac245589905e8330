//! The scheduler's loop.
//!
//! A *time slice* runs until its fuel is burnt. Within one, the process that was woken last runs first,
//! from the *run stack*, which keeps a chain of hand-offs in the cache and a tree of processes small.
//! A *turn* is mostly one slice long, and always bounded. At its end, all that is on the stack goes to
//! the back of the *run queue*, so every runnable process gets a turn. `fairness` does the rest.

use std::sync::atomic::Ordering;

use crate::abi::Kind;
use crate::abi::fuel::{self, MAX_SLICE_BYTES};
use crate::heap::Collector;
use crate::image::Program;
use crate::object::{Object, Value};
use crate::pool::Rest;
use crate::sharing::drain;
use crate::stdio;
use crate::worker::Worker;

/// A turn with so many processes on its stack is probably working down a tree. Sending them all to
/// the queue would start all their subtrees at once, so it goes on for more slices, up to this fuel.
/// With still more, it is a loop that spawns, and its children should run before it goes on.
const TREE_STACK: std::ops::Range<usize> = 8..256;
const MAX_TURN_BYTES: usize = 16 << 20;
/// How much fuel is burnt between two looks at the outside world.
const POLL_BYTES: usize = 256 << 10;
/// What a slice counts for, however short it is.
const SLICE_OVERHEAD_BYTES: usize = 64;
/// Under stress, one collection in this many is full.
const STRESS_FULL_INTERVAL: u64 = 3;

impl Worker {
    /// Runs until the program ends, which ends the operating system's process.
    pub fn work(&mut self) -> ! {
        let machine = self.machine;
        loop {
            machine.pool.safepoint();
            let Some(task) = self.next_task() else {
                if machine.pool.rest() == Rest::Last {
                    self.refresh();
                    if !self.wait_for_input() {
                        self.report_stuck();
                        self.finish(0);
                    }
                }
                continue;
            };
            self.refresh();
            self.run_slice(task);
            self.after_slice();
        }
    }

    /// Learns what the last pause changed.
    #[inline]
    pub fn refresh(&mut self) {
        self.notice_collections();
        self.sharing = self.machine.sharing.load(Ordering::Relaxed);
        self.registers.slow_path = u64::from(self.sharing || self.observed || self.machine.settings.seed.is_some());
    }

    #[inline]
    fn next_task(&mut self) -> Option<Object> {
        if self.machine.settings.seed.is_some() && !self.local_queue.is_empty() {
            return self.local_queue.swap_remove_back(self.random.usize(..self.local_queue.len()));
        }
        self.saved_stack.pop().or_else(|| self.local_queue.pop_front()).or_else(|| self.take_shared())
    }

    #[inline]
    fn run_slice(&mut self, task: Object) {
        // A varying length keeps a loop from being cut at the same point each time, which could starve a prefix.
        let bytes = if self.machine.settings.single_steps() {
            0
        } else {
            self.random.usize(MAX_SLICE_BYTES / 2..MAX_SLICE_BYTES)
        };
        self.refuel(bytes);
        let mut next = Some(task);
        while let Some(task) = next.take().or_else(|| if self.registers.fuel < 0 { None } else { self.pop() }) {
            let site = self.program.site_of(task);
            if site.branch_count > 0 {
                self.offer(task, site);
            } else if task.kind() == Kind::Offer {
                self.resume_deferred(task);
            } else {
                // SAFETY: the registers start the worker, the slice has its fuel and room, and the process was dequeued.
                unsafe { Program::enter(self.program.image, std::ptr::from_mut(self).cast(), task) };
            }
        }
        if self.observed {
            self.observe_processes();
        }
        let (burnt_bytes, offers) = fuel::split(fuel::bytes(bytes) - self.registers.fuel);
        let spent_bytes = burnt_bytes + SLICE_OVERHEAD_BYTES;
        self.usage.record(spent_bytes, offers);

        self.save_stack();
        self.turn_bytes += spent_bytes;
        self.clock += spent_bytes;
        let is_in_a_tree = TREE_STACK.contains(&self.saved_stack.len()) && self.turn_bytes <= MAX_TURN_BYTES;
        if !is_in_a_tree || self.sharing || self.machine.settings.single_steps() {
            self.end_turn();
        }
    }

    /// Moves the saved stack to the back of the queue.
    pub fn end_turn(&mut self) {
        // A chain of hand-offs keeps its order, so that a sum does not overtake the server that it woke.
        // A deeper stack goes oldest first, so that children run before the loop that spawns them.
        if self.saved_stack.len() < TREE_STACK.start {
            self.saved_stack.reverse();
        }
        (0..self.saved_stack.len()).for_each(|index| self.enqueue(self.saved_stack[index]));
        self.saved_stack.clear();
        self.turn_bytes = 0;
    }

    /// It pauses at most once, and last: after a pause, this worker may no longer be one that runs.
    #[inline]
    fn after_slice(&mut self) {
        let machine = self.machine;
        let mut wants_solo = false;
        if self.usage.bytes >= POLL_BYTES {
            stdio::flush_if_due();
            self.answer_input();
            wants_solo = self.review_sharing();
        }
        if self.sharing && machine.shared_queues[self.number].len() > 1 {
            machine.pool.wake_one();
        }
        if machine.heap.wants_collection() || machine.settings.stress {
            machine.pool.pause(|| self.collect());
        } else if wants_solo {
            machine.pool.pause(|| self.go_solo());
        }
    }

    /// Every other worker is stopped, and has all its processes in its shared queue.
    fn collect(&mut self) {
        let machine = self.machine;
        let is_full = machine.heap.wants_full_collection()
            || (machine.settings.stress && machine.heap.collections().is_multiple_of(STRESS_FULL_INTERVAL));
        let mut collector = Collector::start(&machine.heap, self.program, is_full);
        self.local_queue.iter_mut().chain(&mut self.saved_stack).for_each(|task| *task = collector.keep(*task));
        for queue in &machine.shared_queues {
            Vec::from_iter(drain(queue)).into_iter().for_each(|task| queue.push(collector.keep(task)));
        }
        for global in &machine.globals {
            global.store(collector.keep_value(Value(global.load(Ordering::Relaxed))).0, Ordering::Relaxed);
        }
        machine.input.keep_requests(&mut collector);
        machine.observations.keep_waiters(&mut collector);
        self.allocate_from(collector.finish(machine.settings.stress));
    }
}
