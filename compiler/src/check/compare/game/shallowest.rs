//! Finds in how few rounds the attacker can win, by iterative deepening. That gives the least deep formula.

use rustc_hash::FxHashMap;

use super::challenges::{Position, Rules};
use crate::check::compare::transition_system::TransitionSystem;
use crate::session::deep;

/// The work that may go into a better explanation.
const MAX_WORK: usize = 3_000_000;

#[derive(Clone, Copy, Default)]
struct Bounds {
    /// The defender holds out for so many rounds.
    survives: u32,
    /// The attacker wins in one more.
    is_tight: bool,
}

pub struct Depths(FxHashMap<Position, Bounds>);

impl Depths {
    /// The rounds in which a reduced position is lost, if that is known.
    pub fn of(&self, position: Position) -> Option<u32> {
        self.0.get(&position).filter(|bounds| bounds.is_tight).map(|bounds| bounds.survives + 1)
    }
}

/// `start` must be lost. `None` if it takes too long.
pub fn depths<S: TransitionSystem>(rules: &mut Rules<S>, start: Position) -> Option<Depths> {
    let mut search = Search { budget: rules.follower.work + MAX_WORK, rules, depths: Depths(FxHashMap::default()) };
    search.is_lost_within(start, u32::MAX)?.then_some(search.depths)
}

struct Search<'s, 'r, S> {
    rules: &'s mut Rules<'r, S>,
    budget: usize,
    depths: Depths,
}

impl<S: TransitionSystem> Search<'_, '_, S> {
    fn is_lost_within(&mut self, position: Position, rounds: u32) -> Option<bool> {
        let (position, mut challenges) = (self.rules.reduce(position), None);
        loop {
            self.rules.follower.work += 1;
            let Bounds { survives, is_tight } = *self.depths.0.entry(position).or_default();
            if is_tight || survives >= rounds {
                return Some(survives < rounds);
            }
            let mut is_lost = false;
            for challenge in challenges.get_or_insert_with(|| self.rules.challenges(position, self.budget)).iter() {
                is_lost = true;
                for &answer in challenge.answers.iter() {
                    let mut rests_on = challenge.positions(answer).into_iter().flatten();
                    is_lost = rests_on.try_fold(false, |is_lost, next| {
                        Some(is_lost || deep(|| self.is_lost_within(next, survives))?)
                    })?;
                    if !is_lost {
                        break;
                    }
                }
                if is_lost {
                    break;
                }
            }
            if self.rules.follower.work > self.budget {
                return None;
            }
            let survives = if is_lost { survives } else { survives + 1 };
            self.depths.0.insert(position, Bounds { survives, is_tight: is_lost });
        }
    }
}
