//! What a compiled hopi program runs on: the scheduler, channels, walls, the heap and the outside world.
//!
//! This crate serves the `hopi` compiler of exactly the same version, and has no interface of its own.
#![doc(hidden)]

pub mod abi;
mod backlog;
mod calls;
mod cgroup;
mod commit;
mod data;
mod diagnose;
mod fairness;
mod heap;
mod holding;
mod image;
mod machine;
mod object;
mod offer;
mod pool;
mod queue;
mod schedule;
mod seeded;
mod settings;
mod sharing;
mod stacks;
mod start;
mod stdio;
mod strings;
#[cfg(test)]
mod testing;
mod turns;
mod walls;
mod worker;
mod world;

pub use calls::address_of;
pub use settings::{Diagnostics, Threads};
pub use start::run;

/// The primitives of `commit` and `pool`. The model tests compile those modules against loom's instead.
mod sync {
    pub use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering};
    pub use std::sync::{Condvar, Mutex, MutexGuard};
    pub use std::thread::yield_now;

    /// A panic ends the process, so no lock is ever seen poisoned.
    pub const NOT_POISONED: &str = "no worker has panicked";
    /// How often to try a lock before giving up the processor.
    pub const SPINS: u32 = 100;
}
