//! Keeps a summand that has partners from being passed over for ever.
//!
//! A lone prefix needs no help: it stays in its queue, and each partner moves it forward. A sum
//! withdraws its offers whenever it takes a step, so a sum in a loop can miss a partner in two ways.
//!
//! - It is not in the queue when the partner looks, because it never has to wait, or because the
//!   scheduler always runs a rival first.
//! - It is in the queue, but always behind somebody else.
//!
//! So now and then an offer is *deferred*, or holds a *lottery*: see [`Tactic`]. While a sum is
//! deferred, every runnable process has a turn in which it can find that sum in the queues. While any
//! other offer is deferred, the sums that have just been woken can get there first. A lottery may be won by any
//! waiting summand, wherever it stands. A countdown decides when, and restarts from a random number,
//! so no loop can keep in step with it. Each chance to meet is thus taken with a probability that
//! has a floor, and a summand with endlessly many chances is chosen with probability 1.
//!
//! Each offer in the source has its own countdown, up to `abi::COUNTDOWNS`, so a busy one does not use
//! up the chances of a rare one. The intervals start short and grow to a limit, which keeps the cost
//! of a hot loop low.

use fastrand::Rng;

use crate::abi::{Kind, SUMMAND};
use crate::object::Object;
use crate::queue::Queue;

/// The limits of an interval, in offers. On average it is half as long as its limit.
pub const FIRST_LIMIT: u16 = 8;
const LIMIT_GROWTH: u16 = 2;
pub const LAST_LIMIT: u16 = 512;
/// A sum with a `tau` never waits, and is often a loop that polls for what others have yet to do.
pub const LAST_LIMIT_WITH_TAU: u16 = 128;
/// How long a sum may stay deferred after its first turn has come, in fuel: about a millisecond.
pub const MAX_PATIENCE_BYTES: usize = 2 << 20;
/// A lottery may always look at so many nodes of a queue.
const FREE_STEPS: usize = 64;
/// How many offers pay for each further step.
const OFFERS_PER_STEP: usize = 2;

/// How an offer is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tactic {
    /// It takes the partner that has waited longest.
    Oldest,
    /// It takes a random one of the waiting summands, if there is any.
    Lottery,
    /// It takes nobody yet, and holds a lottery when others have run. A lone prefix lets the rest of
    /// its time slice go first. A sum goes to the back of the run queue, and meanwhile can be taken,
    /// as if it were waiting.
    Defer,
}

/// What the runtime remembers about one countdown.
#[derive(Clone, Copy)]
pub struct CountdownState {
    /// Of the next interval.
    limit: u16,
    /// How many offers must pass to pay for the long walks of earlier lotteries.
    debt: usize,
    /// The worker's clock when the offer was last deferred, or came back from that.
    pub last_deferral: usize,
}

impl CountdownState {
    pub const NEW: CountdownState = CountdownState { limit: FIRST_LIMIT, debt: 0, last_deferral: 0 };

    /// How many offers pass before a countdown first runs out. A run with a `seed` looks for unusual
    /// schedules, so it starts at once. In any other, a short program keeps the plainest schedule.
    pub fn first_interval(seed: Option<u64>, random: &mut Rng) -> i32 {
        seed.map_or(FIRST_LIMIT, |_| random.u16(..FIRST_LIMIT)).into()
    }

    /// For a countdown that has run out: how many offers are to pass now, and the tactic of this one.
    pub fn restart(&mut self, last_limit: u16, random: &mut Rng) -> (i32, Tactic) {
        self.limit = (self.limit + LIMIT_GROWTH).min(last_limit);
        let interval = random.u16(..self.limit);
        self.debt = self.debt.saturating_sub(1 + usize::from(interval));
        // A deferred sum may always be taken before its turn comes, so some lotteries are held at once.
        (interval.into(), if random.bool() { Tactic::Defer } else { Tactic::Lottery })
    }

    /// Until when a sum that is deferred `now` stays so, if others can run. The time is in proportion
    /// to that since it last was, so a partner that seldom looks finds it however slowly the sum loops.
    pub fn deadline(&mut self, now: usize, random: &mut Rng) -> usize {
        let elapsed = now - std::mem::replace(&mut self.last_deferral, now);
        now + random.usize(..=elapsed.min(MAX_PATIENCE_BYTES))
    }

    /// Moves a random summand to the front of the queue, and returns whether one is there.
    ///
    /// That walks over all of it, so a long walk must be paid for before the next. Until then only short ones
    /// are taken, and the cost for each offer stays constant.
    pub fn hold_lottery(&mut self, queue: Queue, random: &mut Rng) -> bool {
        if self.debt == 0 || queue.nodes().nth(FREE_STEPS).is_none() {
            self.debt += OFFERS_PER_STEP * promote_a_summand(queue, random).saturating_sub(2 * FREE_STEPS);
        }
        queue.first_open().is_some_and(|first| is_summand(&first))
    }
}

fn is_summand(node: &Object) -> bool {
    node.kind() == Kind::Offer && node.extent() == SUMMAND
}

/// One of the `candidates`, each as likely as any other.
fn draw<T>(candidates: impl Iterator<Item = T>, random: &mut Rng) -> Option<T> {
    candidates.zip(1..).filter(|&(_, seen)| random.usize(..seen) == 0).last().map(|(winner, _)| winner)
}

/// Moves a random summand to the front of the queue, and drops the closed offers. Lone prefixes keep
/// their order. Returns the length of the queue.
fn promote_a_summand(queue: Queue, random: &mut Rng) -> usize {
    let winner = draw(queue.nodes().filter(|node| is_summand(node) && !node.is_closed_offer()), random);
    let others = queue.nodes().filter(|&node| Some(node) != winner && !node.is_closed_offer());
    queue.clear();
    // The winner is linked in last: that overwrites its link, which `others` still has to follow.
    let length = others.map(|node| queue.push(node)).count();
    winner.inspect(|&winner| queue.push_front(winner));
    length + usize::from(winner.is_some())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::abi::field;
    use crate::object::Value;
    use crate::queue::Direction;
    use crate::testing::worker;
    use crate::worker::Worker;

    /// A queue of offers, numbered from 0: `l` is a lone prefix, `s` a summand, and `x` a closed one.
    fn queue_of(nodes: &str, worker: &mut Worker) -> Queue {
        let queue = Queue::of(worker.channel(), Direction::Input);
        for (index, node) in (0..).zip(nodes.chars()) {
            let offer = worker.open_offer(index, node != 'l', Value::ZERO);
            if node == 'x' {
                offer.get(field::CLAIM).object().claim().take(false);
            }
            queue.push(offer);
        }
        queue
    }

    fn numbers(queue: Queue) -> Vec<u32> {
        queue.nodes().map(Object::index).collect()
    }

    #[test]
    fn each_open_summand_wins_equally_often_and_the_others_keep_their_order() {
        let (mut worker, mut random, mut wins) = (worker(), Rng::with_seed(1), [0; 7]);
        for _ in 0..3000 {
            let queue = queue_of("lsxslxs", &mut worker);
            assert_eq!(promote_a_summand(queue, &mut random), 5);
            let order = numbers(queue);
            assert_eq!(order[1..], Vec::from_iter([0, 1, 3, 4, 6].into_iter().filter(|&node| node != order[0])));
            wins[order[0] as usize] += 1;
        }
        assert!([1, 3, 6].iter().all(|&summand| (900..1100).contains(&wins[summand])), "{wins:?}");
    }

    #[test]
    fn a_loop_of_any_period_meets_both_tactics_at_each_of_its_offers() {
        for period in [1, 2, 7, 16, 256, 512] {
            let (mut state, mut random, mut offer) = (CountdownState::NEW, Rng::with_seed(1), 0);
            let mut met = vec![[false; 2]; period];
            for _ in 0..30_000 {
                let (interval, tactic) = state.restart(LAST_LIMIT, &mut random);
                assert!(interval < LAST_LIMIT.into());
                met[offer % period][usize::from(tactic == Tactic::Defer)] = true;
                offer += 1 + interval as usize;
            }
            assert!(met.iter().all(|both| both == &[true; 2]), "period {period}");
        }
    }

    #[test]
    fn a_long_queue_is_walked_again_only_once_it_is_paid_for_but_a_short_one_always() {
        let (mut worker, mut state, mut random) = (worker(), CountdownState::NEW, Rng::with_seed(1));
        let mut is_promoted = |lone: usize, state: &mut CountdownState, random: &mut Rng| {
            let queue = queue_of(&("l".repeat(lone) + "s"), &mut worker);
            state.hold_lottery(queue, random) && numbers(queue)[0] != 0
        };
        assert!(is_promoted(1000, &mut state, &mut random));
        assert!(!is_promoted(1000, &mut state, &mut random));
        assert!(is_promoted(10, &mut state, &mut random));
        let mut offers = 0;
        while offers < 1000 * OFFERS_PER_STEP {
            offers += 1 + state.restart(LAST_LIMIT, &mut random).0 as usize;
        }
        assert!(is_promoted(1000, &mut state, &mut random));
    }
}
