//! How workers sleep, stop for each other, and find out that the program has ended.
//!
//! A worker rests only when its own queue is empty, and work is only ever added to the queue of a
//! worker that is awake. So when the last one comes to rest, no work is left anywhere. For the same
//! reason a missed wake-up can cost parallelism for one time slice, but never a step.

use crate::sync::{AtomicBool, AtomicUsize, Condvar, Mutex, MutexGuard, NOT_POISONED, Ordering};

pub struct Pool {
    size: usize,
    state: Mutex<State>,
    /// Resting workers wait here.
    work_came: Condvar,
    /// Both sides of a pause wait here.
    pause_changed: Condvar,
    /// Copies of what `state` says, to be read without the lock.
    pause_wanted: AtomicBool,
    sleepers: AtomicUsize,
}

#[derive(Default)]
struct State {
    resting: usize,
    /// How many resting workers have been told to get up.
    called: usize,
    /// Workers that wait for the end of a pause.
    stopped: usize,
    pausing: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Rest {
    /// There may be work to steal.
    Woken,
    /// Every other worker is resting, and the caller has not slept.
    Last,
}

type Guard<'a> = MutexGuard<'a, State>;

impl Pool {
    pub fn new(size: usize) -> Pool {
        Pool {
            size,
            state: Mutex::new(State::default()),
            work_came: Condvar::new(),
            pause_changed: Condvar::new(),
            pause_wanted: AtomicBool::new(false),
            sleepers: AtomicUsize::new(0),
        }
    }

    fn state(&self) -> Guard<'_> {
        self.state.lock().expect(NOT_POISONED)
    }

    /// For a worker whose own queue is empty.
    pub fn rest(&self) -> Rest {
        let mut state = self.state();
        if state.resting + 1 == self.size {
            return Rest::Last;
        }
        state.resting += 1;
        self.sleepers.store(state.resting - state.called, Ordering::Relaxed);
        if state.pausing {
            self.pause_changed.notify_all();
        }
        while state.called == 0 {
            state = self.work_came.wait(state).expect(NOT_POISONED);
        }
        state.called -= 1;
        state.resting -= 1;
        self.sit_out(state);
        Rest::Woken
    }

    /// For a worker that has work to spare.
    pub fn wake_one(&self) {
        if self.sleepers.load(Ordering::Relaxed) == 0 {
            return;
        }
        let mut state = self.state();
        if state.called < state.resting {
            state.called += 1;
            self.sleepers.store(state.resting - state.called, Ordering::Relaxed);
            self.work_came.notify_one();
        }
    }

    /// Lets a pause happen. The caller must hold no object.
    #[inline]
    pub fn safepoint(&self) {
        if self.pause_wanted.load(Ordering::Relaxed) {
            self.sit_out(self.state());
        }
    }

    fn sit_out(&self, mut state: Guard) {
        if state.pausing {
            state.stopped += 1;
            self.pause_changed.notify_all();
            while state.pausing {
                state = self.pause_changed.wait(state).expect(NOT_POISONED);
            }
            state.stopped -= 1;
        }
    }

    /// Runs `alone` while every other worker is stopped. If another worker asked first, this is only a safepoint.
    pub fn pause(&self, alone: impl FnOnce()) {
        let mut state = self.state();
        if state.pausing {
            return self.sit_out(state);
        }
        state.pausing = true;
        self.pause_wanted.store(true, Ordering::Relaxed);
        while state.resting + state.stopped + 1 < self.size {
            state = self.pause_changed.wait(state).expect(NOT_POISONED);
        }
        alone();
        state.pausing = false;
        self.pause_wanted.store(false, Ordering::Relaxed);
        if state.stopped > 0 {
            self.pause_changed.notify_all();
        }
    }
}
