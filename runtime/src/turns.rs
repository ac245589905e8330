//! Whose turn it is.
//!
//! A *turn* is about one time slice long. It goes to a process from the *run queue*, or to one of the `stacks`. In a
//! *round*, all of the queue and some of the stacks have one.
//!
//! If a process leaves only a few others runnable, they go to the back of the queue.
//! If it leaves more, they stay together as a stack.

use crate::object::Object;
use crate::stacks::{Stack, Stacks, Turn};
use crate::sync::NOT_POISONED;
use crate::worker::Worker;

/// Fewer processes than this are probably a chain of hand-offs, and no recursion.
const FEW: usize = 8;
/// A shallow recursion looks the same, so in a round of this many turns even two processes stay together.
const CROWD: usize = 256;
/// So many stacks have a turn in each round, or as many as the queue is long. The queue's share thus has a floor.
const STACKS_PER_ROUND: usize = 8;
/// While it works off a backlog, a turn lasts so many slices for each stack or loop that may be adding to that.
const SLICES_FOR_A_BACKLOG: usize = 16;
const LOOKS_PER_SLICE: usize = 8;

/// To break up stacks is to go breadth first. That may add so much to the heap, or this part of a small one.
const BREADTH_BYTES: usize = 8 << 20;
const BREADTH_DIVISOR: usize = 32;

/// The turns that are left in a round.
#[derive(Default)]
pub struct Round {
    queue: usize,
    stacks: usize,
}

/// What a turn has shown of the process that began it.
#[derive(PartialEq)]
enum Outcome {
    /// It left nothing to run, or it served a backlog.
    Harmless,
    Unknown,
    Recursion,
}

impl Worker {
    #[inline]
    pub fn with_stacks<R>(&mut self, action: impl FnOnce(&mut Stacks, &mut fastrand::Rng) -> R) -> R {
        let mut shared = self.sharing.then(|| self.machine.shared_stacks.lock().expect(NOT_POISONED));
        action(shared.as_deref_mut().unwrap_or(&mut self.stacks), &mut self.random)
    }

    fn queue_length(&self) -> usize {
        if self.sharing { self.machine.shared_queues[self.number].len() } else { self.local_queue.len() }
    }

    fn stack_count(&mut self) -> usize {
        self.with_stacks(|stacks, _| stacks.len())
    }

    /// How many others may be adding to a backlog: the stacks, or else a few loops in the queue.
    fn feeders(&mut self) -> usize {
        match self.stack_count() {
            0 => self.queue_length().min(FEW),
            stacks => stacks,
        }
    }

    /// How many turns wait for this worker.
    pub fn waiting_turns(&mut self) -> usize {
        self.queue_length() + self.stack_count()
    }

    /// False if this worker has nothing to run.
    #[inline]
    pub fn take_turn(&mut self) -> bool {
        if self.pace.is_stepping() {
            return self.take_random_turn();
        }
        if self.round.queue + self.round.stacks == 0 {
            let queue = self.queue_length();
            self.round = Round { queue, stacks: self.stack_count().min(queue.max(STACKS_PER_ROUND)) };
        }
        if self.round.queue == 0 && self.round.stacks > 0 {
            self.round.stacks -= 1;
            if self.run_a_stack() {
                return true;
            }
        }
        self.round.queue = self.round.queue.saturating_sub(1);
        let Some(task) = self.local_queue.pop_front().or_else(|| self.take_shared()) else {
            return self.run_a_stack();
        };
        self.refresh();
        self.run_alone(task);
        true
    }

    fn take_random_turn(&mut self) -> bool {
        let count = self.waiting_turns();
        if count == 0 {
            return false;
        }
        let task = self.local_queue.swap_remove_back(self.random.usize(..count));
        task.map(|task| self.run_alone(task)).is_some() || self.run_a_stack()
    }

    /// False if there is none.
    fn run_a_stack(&mut self) -> bool {
        self.refresh();
        match self.with_stacks(Stacks::next_turn) {
            None => return false,
            Some(Turn::Top(mut stack)) => {
                let start = self.clock;
                if let Some(top) = self.pop_unless_held(&mut stack) {
                    self.run_turn(top, &mut stack);
                    if !self.takes_single_steps() && stack.stands_still() && self.has_room_for_breadth() {
                        self.split(stack);
                        return true;
                    }
                }
                self.keep_together(stack, self.clock - start);
            }
            Some(Turn::Dig(mut stack)) => {
                let oldest = stack.pop_oldest().expect("no empty stack waits");
                self.spare_stack.level = stack.level;
                let joins_a_backlog = self.should_hold(oldest);
                if self.run_alone(oldest) == Outcome::Recursion || joins_a_backlog || stack.len() <= 1 {
                    self.keep_together(stack, 0);
                } else {
                    self.with_stacks(|stacks, _| stacks.keep_digging(stack));
                    self.round.stacks += 1;
                }
            }
            Some(Turn::Loner(task)) => {
                let site = task.index();
                if self.run_alone(task) == Outcome::Harmless {
                    self.with_stacks(|stacks, _| stacks.trust(site));
                }
            }
        }
        true
    }

    fn has_room_for_breadth(&mut self) -> bool {
        let (heap, before) = (&self.machine.heap, self.with_stacks(|stacks, _| stacks.kept_bytes_before));
        heap.kept_bytes() <= before + BREADTH_BYTES.min(heap.max_live_bytes() / BREADTH_DIVISOR)
    }

    #[inline]
    fn run_alone(&mut self, task: Object) -> Outcome {
        let mut stack = std::mem::take(&mut self.spare_stack);
        let has_served = self.run_turn(task, &mut stack);
        let left = stack.len();
        let is_split = left <= 1 || ((left < FEW || self.takes_single_steps()) && self.waiting_turns() < CROWD);
        let outcome = match left {
            _ if has_served || left == 0 => Outcome::Harmless,
            _ if stack.is_deep() && !is_split => Outcome::Recursion,
            _ => Outcome::Unknown,
        };
        if is_split {
            self.split(stack);
        } else {
            if self.waiting_turns() < CROWD && self.stack_count() == 0 {
                let kept_bytes = self.machine.heap.kept_bytes();
                self.with_stacks(|stacks, _| stacks.kept_bytes_before = kept_bytes);
            }
            self.keep_together(stack, 0);
        }
        outcome
    }

    /// Runs `first`, and then the top of the stack, until a slice's fuel is burnt. Returns whether it served a backlog.
    #[inline]
    fn run_turn(&mut self, first: Object, stack: &mut Stack) -> bool {
        let (bytes, start) = (self.slice_bytes(), self.clock);
        let (mut next, mut has_served, mut granted) = (Some(first), false, bytes);
        while let Some(task) = next {
            let is_serving = self.run_slice(task, bytes, stack);
            has_served |= is_serving;
            if is_serving && bytes > 0 && self.machine.backlog.may_breed() && self.has_a_backlog() {
                self.work_off_backlog(stack);
                break;
            }
            let spent = self.clock - start;
            // To look at the backlog is slow, so one look is good for many short slices.
            if spent >= granted
                && has_served
                && spent < bytes * SLICES_FOR_A_BACKLOG * self.feeders()
                && !self.machine.heap.wants_collection()
                && self.has_a_backlog()
            {
                granted = spent + bytes / LOOKS_PER_SLICE;
            }
            next = if spent < granted { self.pop_unless_held(stack) } else { None };
        }
        has_served
    }

    /// A chain of hand-offs keeps its order, so that a sum does not overtake the server that it woke.
    #[inline]
    fn split(&mut self, mut stack: Stack) {
        while let Some(task) = stack.pop() {
            self.enqueue(task);
        }
        self.spare_stack = stack.emptied();
    }

    fn keep_together(&mut self, stack: Stack, bytes: usize) {
        if stack.len() <= 1 {
            self.split(stack);
        } else {
            self.with_stacks(|stacks, _| stacks.put(stack, bytes));
        }
    }
}
