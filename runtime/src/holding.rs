//! Makes a recursion depth first although each of its calls passes through the queue of a server.
//!
//! A request that has joined a queue keeps its place. So while a long `backlog` is worked off, new requests are *held*
//! before they join it. They then go on the stack, from where they come one at a time, each after the last one's calls.
//!
//! This goes on only while requests prove to breed. A message of plain data is never held: it asks for no answer, and
//! its sender is likelier to count on the order.

use crate::abi::fuel::MAX_SLICE_BYTES;
use crate::abi::{Kind, tag};
use crate::object::{Object, Value};
use crate::offer::subject;
use crate::queue::{Direction, Queue};
use crate::stacks::Stack;
use crate::worker::Worker;

/// What the suspicion of a backlog loses when that is worked off and has not bred.
const COST_OF_A_MISTAKE: usize = 16;
/// It loses more if very many requests are left, as they were counted in vain.
const REQUESTS_PER_SUSPICION: usize = 1024;
/// Working off a backlog takes at most a slice, and this much fuel for each request.
const BYTES_PER_REQUEST: usize = 4 << 10;
const SHORT_SLICE_BYTES: usize = MAX_SLICE_BYTES / 8;
/// After so many slices that serve nobody, the server is taken to be elsewhere.
const MAX_IDLE_SLICES: usize = 8;
const STALLS_PER_SEARCH: usize = 64;

fn is_a_way_back(value: Value) -> bool {
    value.tag() == tag::CHANNEL || value.of_kind(Kind::Closure).is_some()
}

impl Worker {
    /// Whether the task is about to make a request that would wait behind others, in a backlog that may breed.
    #[inline]
    pub fn should_hold(&mut self, task: Object) -> bool {
        self.machine.backlog.may_breed() && self.would_join_backlog(task)
    }

    fn would_join_backlog(&mut self, task: Object) -> bool {
        let site = self.program.site_of(task);
        let ([branch], Some(channel)) = (self.program.branches_of(site), self.machine.backlog.channel()) else {
            return false;
        };
        site.replicated == 0
            && subject(task, branch) == Some((Direction::Output, channel))
            && (0..branch.arity).any(|index| is_a_way_back(task.slot(branch.message_slot + index)))
            && self.count_requests(1) > 0
    }

    fn count_requests(&mut self, limit: usize) -> usize {
        let Some(channel) = self.machine.backlog.channel() else { return 0 };
        self.locked(channel, |_| Queue::of(channel, Direction::Output).nodes().take(limit).count())
    }

    /// The top of a stack, unless it is held. That cannot last: each time, the suspicion falls.
    #[inline]
    pub fn pop_unless_held(&mut self, stack: &mut Stack) -> Option<Object> {
        if self.should_hold(stack.top()?) { self.stall(stack) } else { stack.pop() }
    }

    #[cold]
    fn stall(&mut self, stack: &mut Stack) -> Option<Object> {
        self.machine.backlog.lower_suspicion(1);
        stack.stalls += 1;
        if !stack.stalls.is_multiple_of(STALLS_PER_SEARCH) {
            return None;
        }
        // The server may lie under the requests that wait for it.
        stack.take_topmost(|task| !self.should_hold(task))
    }

    /// For a stack whose top serves the backlog. No collection comes in between, so the held requests are no roots.
    #[cold]
    pub fn work_off_backlog(&mut self, stack: &mut Stack) {
        let (before, height) = (self.count_requests(usize::MAX), stack.len());
        let mut lowest = height;
        let deadline = self.clock + MAX_SLICE_BYTES + BYTES_PER_REQUEST * before;
        self.held = Some(Vec::new());
        let mut idle_slices = 0;
        while let Some(top) = stack.top().filter(|_| idle_slices < MAX_IDLE_SLICES) {
            let is_over = self.clock > deadline || self.count_requests(1) == 0 || self.machine.heap.wants_collection();
            // The server must not be left under a request that waits for it.
            if is_over && !self.should_hold(top) {
                break;
            }
            stack.pop();
            // Nor under the many clients that it wakes.
            stack.excuse_growth();
            lowest = lowest.min(stack.len());
            let has_served = self.run_slice(top, SHORT_SLICE_BYTES, stack);
            idle_slices = if has_served { 0 } else { idle_slices + 1 };
        }
        let held = self.held.take().unwrap_or_default();
        let left = self.count_requests(usize::MAX);
        let after = left + held.len() + stack.len().saturating_sub(height);
        if left < before && after > before + before / 8 {
            self.machine.backlog.confirm_suspicion();
        } else {
            self.machine.backlog.lower_suspicion(COST_OF_A_MISTAKE.max(left / REQUESTS_PER_SUSPICION));
        }
        stack.insert(lowest, held.into_iter().rev());
    }
}
