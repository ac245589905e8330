//! How a choice commits exactly once when several workers run.
//!
//! A process locks the channels of all its branches, in one global order. It then looks for a
//! partner, and publishes its own offers only if there is none. So nobody can take one of its offers
//! while it takes someone else's. The offers of a waiting process share one [`Claim`], and of the
//! partners that reach them through different channels, one wins it.

use crate::sync::{AtomicU8, AtomicU64, Ordering, SPINS, yield_now};

/// A spin lock. It is held only while one offer is made: as a rule, for a few dozen instructions.
#[derive(Default)]
#[repr(transparent)]
pub struct Lock(AtomicU8);

impl Lock {
    #[inline]
    pub fn acquire(&self) {
        let mut spins = 0;
        while self.0.compare_exchange(0, 1, Ordering::Acquire, Ordering::Relaxed).is_err() {
            spins += 1;
            // The holder may have lost its processor to this very thread.
            if spins > SPINS { yield_now() } else { std::hint::spin_loop() }
        }
    }

    #[inline]
    pub fn release(&self) {
        self.0.store(0, Ordering::Release);
    }
}

/// A waiting process, until one partner takes it. Then it is zero.
#[repr(transparent)]
pub struct Claim(pub AtomicU64);

impl Claim {
    /// The process, for the first caller only.
    #[inline]
    pub fn take(&self, contended: bool) -> Option<u64> {
        let process = self.peek()?;
        if contended {
            return (self.0.swap(0, Ordering::AcqRel) != 0).then_some(process);
        }
        self.0.store(0, Ordering::Relaxed);
        Some(process)
    }

    #[inline]
    pub fn peek(&self) -> Option<u64> {
        Some(self.0.load(Ordering::Relaxed)).filter(|&process| process != 0)
    }
}

/// A process that offers some branches.
pub trait Chooser {
    type Partner;

    /// Takes a waiting partner for one of the branches.
    fn find_partner(&mut self) -> Option<Self::Partner>;

    /// Puts an offer for each branch in its queue.
    fn publish(&mut self);
}

/// `locks` are those of the branches' channels, in any order and with repeats; none if no other worker runs.
#[inline(always)]
pub fn choose<C: Chooser>(chooser: &mut C, locks: &mut [&Lock]) -> Option<C::Partner> {
    if locks.len() > 1 {
        locks.sort_unstable_by_key(|lock| std::ptr::from_ref(*lock));
    }
    let distinct = || locks.chunk_by(|one, other| std::ptr::eq(*one, *other)).map(|same| same[0]);
    distinct().for_each(Lock::acquire);
    let partner = chooser.find_partner();
    if partner.is_none() {
        chooser.publish();
    }
    distinct().for_each(Lock::release);
    partner
}
