//! The pace of a run with a seed.
//!
//! A *single step* goes through the runtime, and then any runnable process may be next. That finds the most
//! schedules, but is slow. So a run opens with single steps, which are all that a small program takes. Later they come
//! in bursts, between short slices of compiled code.

use fastrand::Rng;

const OPENING_STEPS: usize = 100_000;
const MAX_BURST_STEPS: usize = 64;
/// On average, one slice in this many is followed by a burst.
const SLICES_PER_BURST: usize = 8;
const MAX_SLICE_BYTES: usize = 8 << 10;

pub struct Pace {
    /// With that of this turn.
    steps_left: usize,
}

impl Pace {
    pub fn new(seed: Option<u64>) -> Pace {
        Pace { steps_left: seed.map_or(0, |_| OPENING_STEPS) }
    }

    #[inline]
    pub fn is_stepping(&self) -> bool {
        self.steps_left > 0
    }

    /// The fuel for the next turn.
    pub fn next_turn(&mut self, random: &mut Rng) -> usize {
        self.steps_left = match self.steps_left {
            0 if random.usize(..SLICES_PER_BURST) == 0 => random.usize(..=MAX_BURST_STEPS),
            steps => steps.saturating_sub(1),
        };
        if self.is_stepping() { 0 } else { random.usize(..MAX_SLICE_BYTES) }
    }
}
