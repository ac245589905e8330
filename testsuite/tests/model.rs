//! Checks the commit protocol and the pool under every interleaving that loom can find.
//! Both modules are the runtime's own source, compiled against loom's primitives.

#[path = "../../runtime/src/commit.rs"]
mod commit;
#[path = "../../runtime/src/pool.rs"]
mod pool;

mod sync {
    pub use loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering};
    pub use loom::sync::{Condvar, Mutex, MutexGuard};
    pub use loom::thread::yield_now;

    pub const NOT_POISONED: &str = "no thread of the model has panicked";
    pub const SPINS: u32 = 0;
}

use std::collections::VecDeque;
use std::sync::Arc;

use commit::{Chooser, Claim, Lock};
use loom::cell::UnsafeCell;
use pool::{Pool, Rest};
use sync::{AtomicU64, AtomicUsize, Mutex, Ordering};

fn model(preemptions: usize, scenario: impl Fn() + Sync + Send + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(scenario);
}

/// Data that loom reports as raced on, unless the code under test orders every access.
#[derive(Default)]
struct Guarded<T>(UnsafeCell<T>);

// SAFETY: loom runs one thread at a time, and fails the test on accesses that are not ordered.
unsafe impl<T> Sync for Guarded<T> {}

impl<T> Guarded<T> {
    fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: as above, no two accesses overlap.
        self.0.with_mut(|data| action(unsafe { &mut *data }))
    }
}

const SEND: usize = 0;
const RECEIVE: usize = 1;

#[derive(Default)]
struct Channel {
    lock: Lock,
    queues: Guarded<[VecDeque<Arc<Claim>>; 2]>,
}

/// A channel's number, and a direction.
type Branch = (usize, usize);

struct Process<'a> {
    number: u64,
    branches: &'a [Branch],
    channels: &'a [Channel],
}

impl Chooser for Process<'_> {
    type Partner = u64;

    fn find_partner(&mut self) -> Option<u64> {
        self.branches.iter().find_map(|&(channel, direction)| {
            let queues = &self.channels[channel].queues;
            queues.with(|queues| {
                std::iter::from_fn(|| queues[1 - direction].pop_front()).find_map(|claim| claim.take(true))
            })
        })
    }

    fn publish(&mut self) {
        let claim = Arc::new(Claim(AtomicU64::new(self.number)));
        for &(channel, direction) in self.branches {
            self.channels[channel].queues.with(|queues| queues[direction].push_back(Arc::clone(&claim)));
        }
    }
}

/// The `waiting` processes offer first. Then the two `racing` ones do, at once. All must form exactly `pairs` pairs.
fn check_choices(waiting: &'static [&'static [Branch]], racing: [&'static [Branch]; 2], pairs: usize) {
    model(4, move || {
        let channels = Arc::new([Channel::default(), Channel::default()]);
        let offer = move |number, branches: &[Branch]| {
            let mut locks = Vec::from_iter(branches.iter().map(|&(channel, _)| &channels[channel].lock));
            commit::choose(&mut Process { number, branches, channels: &*channels }, &mut locks)
                .map(|partner| [number, partner])
        };
        let mut met = Vec::from_iter((3..).zip(waiting).map(|(number, branches)| offer(number, branches)));
        let rival = offer.clone();
        let rival = loom::thread::spawn(move || rival(1, racing[0]));
        met.extend([offer(2, racing[1]), rival.join().unwrap()]);

        let mut committed = Vec::from_iter(met.into_iter().flatten().flatten());
        assert_eq!(committed.len(), 2 * pairs);
        committed.sort_unstable();
        committed.dedup();
        assert_eq!(committed.len(), 2 * pairs, "a process committed twice");
    });
}

#[test]
fn crossed_mixed_choices_meet_once() {
    let crossed: [&[Branch]; 2] = [&[(0, SEND), (1, RECEIVE)], &[(1, SEND), (0, RECEIVE)]];
    check_choices(&[], crossed, 1);
    check_choices(&[&[(0, RECEIVE), (1, RECEIVE)]], crossed, 1);
}

#[test]
fn of_two_partners_on_different_channels_one_wins() {
    const EITHER: &[Branch] = &[(0, RECEIVE), (1, RECEIVE)];
    check_choices(&[EITHER], [&[(0, SEND)], &[(1, SEND)]], 1);
    // The loser goes on to the next in its queue.
    check_choices(&[EITHER, EITHER], [&[(0, SEND)], &[(1, SEND)]], 2);
}

#[test]
fn a_choice_never_meets_itself() {
    check_choices(&[], [&[(0, SEND), (0, RECEIVE)], &[(1, SEND), (1, RECEIVE)]], 0);
    check_choices(&[], [&[(0, SEND), (0, RECEIVE)], &[(0, RECEIVE), (0, SEND)]], 1);
}

/// The scheduler's loop in miniature. A task of size `n` makes two of size `n - 1`.
struct Workshop {
    pool: Pool,
    queues: Vec<Mutex<Vec<u32>>>,
    finished: AtomicUsize,
    /// One for each worker. It writes its own while it runs a task, and a pause writes them all.
    heaps: Vec<Guarded<u32>>,
    /// Stands for the end of the operating system's process, which loom cannot have.
    ended: std::sync::atomic::AtomicBool,
}

impl Workshop {
    fn work(&self, number: usize, tasks: usize, pauses: bool) {
        while !self.ended.load(Ordering::SeqCst) {
            self.pool.safepoint();
            let (before, after) = self.queues.split_at(number);
            let Some(size) = after.iter().chain(before).find_map(|queue| queue.lock().unwrap().pop()) else {
                if self.pool.rest() == Rest::Last && !self.ended.swap(true, Ordering::SeqCst) {
                    assert_eq!(self.finished.load(Ordering::Relaxed), tasks, "it ended with work left");
                    self.queues.iter().for_each(|_| self.pool.wake_one());
                }
                continue;
            };
            self.heaps[number].with(|heap| *heap += 1);
            if size > 0 {
                self.queues[number].lock().unwrap().extend([size - 1; 2]);
                self.pool.wake_one();
            }
            self.finished.fetch_add(1, Ordering::Relaxed);
            if pauses {
                self.pool.pause(|| self.heaps.iter().for_each(|heap| heap.with(|heap| *heap = 0)));
            }
        }
    }
}

/// A missed end, or a pause that never starts, is a deadlock, which loom reports.
fn check_pool(workers: usize, pauses: bool, preemptions: usize) {
    model(preemptions, move || {
        let workshop = Arc::new(Workshop {
            pool: Pool::new(workers),
            queues: (0..workers).map(|number| Mutex::new(if number == 0 { vec![1] } else { Vec::new() })).collect(),
            finished: AtomicUsize::new(0),
            heaps: (0..workers).map(|_| Guarded::default()).collect(),
            ended: false.into(),
        });
        let others = Vec::from_iter((1..workers).map(|number| {
            let workshop = Arc::clone(&workshop);
            loom::thread::spawn(move || workshop.work(number, 3, pauses))
        }));
        workshop.work(0, 3, pauses);
        others.into_iter().for_each(|thread| thread.join().unwrap());
    });
}

#[test]
fn the_end_is_found_when_and_only_when_no_work_is_left() {
    check_pool(2, false, 3);
    check_pool(3, false, 1);
}

#[test]
fn a_pause_has_every_other_worker_stopped() {
    check_pool(2, true, 3);
    check_pool(3, true, 1);
}
