//! The scheduler's loop.
//!
//! A *time slice* runs until its fuel is burnt. Within one, the process that was woken last runs first,
//! from the *run stack*, which keeps a chain of hand-offs in the cache and a tree of processes small.
//! `turns` says who gets the next slice, so that every runnable process has one. `fairness` does the rest.

use std::sync::atomic::Ordering;

use crate::abi::Kind;
use crate::abi::fuel::{self, MAX_SLICE_BYTES};
use crate::heap::Collector;
use crate::image::Program;
use crate::object::{Object, Value};
use crate::pool::Rest;
use crate::sharing::drain;
use crate::stacks::Stack;
use crate::stdio;
use crate::sync::NOT_POISONED;
use crate::worker::Worker;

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
            self.refresh();
            if self.take_turn() {
                self.after_turn();
            } else if machine.pool.rest() == Rest::Last {
                self.refresh();
                if !self.wait_for_input() {
                    self.report_stuck();
                    self.finish(0);
                }
            }
        }
    }

    /// Learns what the last pause changed.
    #[inline]
    pub fn refresh(&mut self) {
        self.notice_collections();
        self.sharing = self.machine.sharing.load(Ordering::Relaxed);
    }

    #[inline]
    pub fn takes_single_steps(&self) -> bool {
        self.pace.is_stepping() || self.machine.settings.stress
    }

    /// The fuel for the slices of a turn.
    #[inline]
    pub fn slice_bytes(&mut self) -> usize {
        let bytes = match self.machine.settings.seed {
            Some(_) => self.pace.next_turn(&mut self.random),
            // A varying length keeps a loop from being cut at the same point each time, which could starve a prefix.
            None => self.random.usize(MAX_SLICE_BYTES / 2..MAX_SLICE_BYTES),
        };
        if self.machine.settings.stress { 0 } else { bytes }
    }

    /// What is runnable at the end goes on the `stack`. Returns whether the slice has served the backlog.
    #[inline]
    pub fn run_slice(&mut self, task: Object, bytes: usize, stack: &mut Stack) -> bool {
        let first_in_backlog = self.first_in_backlog();
        let is_watched = self.machine.backlog.is_watched() || self.held.is_some();
        self.registers.slow_path = u64::from(self.sharing || self.observed || is_watched || self.pace.is_stepping());
        self.refuel(bytes);
        let mut next = Some(task);
        while let Some(task) = next.take().or_else(|| if self.registers.fuel < 0 { None } else { self.pop() }) {
            let site = self.program.site_of(task);
            if site.branch_count > 0 {
                if is_watched {
                    if self.held.is_some() && self.should_hold(task) {
                        self.held.get_or_insert_default().push(task);
                        continue;
                    }
                    self.multiply_if_behind(task, site, stack);
                }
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
        self.clock += spent_bytes;
        if is_watched {
            self.machine.backlog.count_watched(spent_bytes);
        }
        self.save_stack(stack);
        first_in_backlog.is_some() && self.first_in_backlog() != first_in_backlog
    }

    /// It pauses at most once, and last: after a pause, this worker may no longer be one that runs.
    #[inline]
    fn after_turn(&mut self) {
        let machine = self.machine;
        let mut wants_solo = false;
        if self.usage.bytes >= POLL_BYTES {
            stdio::flush_if_due();
            self.answer_input();
            wants_solo = self.review_sharing();
        }
        if self.sharing && self.waiting_turns() > 1 {
            machine.pool.wake_one();
        }
        if machine.heap.wants_collection() || machine.settings.stress {
            machine.pool.pause(|| self.collect());
        } else if wants_solo {
            machine.pool.pause(|| self.go_solo());
        }
    }

    /// Every other worker is stopped, and has all its processes in its shared queue or the shared stacks.
    fn collect(&mut self) {
        let machine = self.machine;
        let is_full = machine.heap.wants_full_collection()
            || (machine.settings.stress && machine.heap.collections().is_multiple_of(STRESS_FULL_INTERVAL));
        let mut collector = Collector::start(&machine.heap, self.program, is_full);
        let stacked = self.stacks.tasks_mut();
        self.local_queue.iter_mut().chain(stacked).for_each(|task| *task = collector.keep(*task));
        machine.shared_stacks.lock().expect(NOT_POISONED).tasks_mut().for_each(|task| *task = collector.keep(*task));
        for queue in &machine.shared_queues {
            Vec::from_iter(drain(queue)).into_iter().for_each(|task| queue.push(collector.keep(task)));
        }
        for global in &machine.globals {
            global.store(collector.keep_value(Value(global.load(Ordering::Relaxed))).0, Ordering::Relaxed);
        }
        machine.input.keep_requests(&mut collector);
        machine.observations.keep_waiters(&mut collector);
        collector.keep_all_reached();
        let survivor = machine.backlog.channel().filter(|channel| channel.kind() == Kind::Moved).map(Object::new_place);
        machine.backlog.review(collector.longest_queues, survivor, self.waiting_turns());
        self.allocate_from(collector.finish(machine.settings.stress));
    }
}
