//! The games of simulation and bisimulation, played only as far as they must be.
//!
//! An attacker *challenges* with a move of one side, and the defender *answers* with the same move of the other. A
//! challenge tries one answer at a time, and goes on to the next when that one is refuted. A position is refuted when
//! a challenge to it has no answer left. Those that are never refuted form the relation.

mod challenges;
mod explanation;
mod formula;
mod shallowest;
mod simplify;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::difference::{Difference, Unfinished};
use super::transition_system::TransitionSystem;
use crate::term::Relation;
use challenges::{Challenge, Position, Rules};

/// What it costs, against following one edge.
const WORK_PER_REFUTED_ANSWER: usize = 4;

#[derive(Default)]
struct Standing {
    /// How many positions were refuted before it.
    refutation: Option<u32>,
    /// The challenges whose current answer rests on it.
    supports: SmallVec<[u32; 4]>,
}

/// A challenge that has been put.
struct Bout {
    position: u32,
    challenge: Challenge,
    tried: u32,
}

struct Game<'r, S> {
    rules: Rules<'r, S>,
    positions: IndexMap<Position, Standing, FxBuildHasher>,
    bouts: Vec<Bout>,
    refuted: u32,
}

/// `None` if the defender wins. The relation is neither of those that are defined by traces.
pub fn play(
    system: &mut impl TransitionSystem,
    start: Position,
    relation: Relation,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    let game = Game::play(system, start, relation, budget)?;
    if !game.is_lost() {
        return Ok(None);
    }
    // The game's own refutation is a proof, but seldom the shortest.
    let Game { mut rules, positions, .. } = game;
    let shallowest = shallowest::depths(&mut rules, start)
        .and_then(|depths| explanation::explain(&mut rules, start, |position| depths.of(position)));
    let text =
        shallowest.or_else(|| explanation::explain(&mut rules, start, |position| positions.get(&position)?.refutation));
    Ok(Some(text.map_or(Difference::Unexplained, Difference::Formula)))
}

/// Whether the defender is shown to win. For traces and failures that is enough, but not needed.
pub fn is_won(system: &mut impl TransitionSystem, start: Position, relation: Relation, budget: usize) -> bool {
    Game::play(system, start, relation, budget).is_ok_and(|game| !game.is_lost())
}

impl<'r, S: TransitionSystem> Game<'r, S> {
    fn play(system: &'r mut S, start: Position, relation: Relation, budget: usize) -> Result<Self, Unfinished> {
        let mut rules = Rules::new(system, relation);
        let positions = IndexMap::from_iter([(rules.reduce(start), Standing::default())]);
        let (mut game, mut index) = (Game { rules, positions, bouts: Vec::new(), refuted: 0 }, 0);
        while let Some((&position, _)) = game.positions.get_index(index) {
            let (first, challenges) = (game.bouts.len() as u32, game.rules.challenges(position, budget));
            game.bouts.extend(challenges.into_iter().map(|challenge| Bout {
                position: index as u32,
                challenge,
                tried: 0,
            }));
            let mut pending = Vec::from_iter((first..game.bouts.len() as u32).rev());
            while let Some(bout) = pending.pop() {
                game.answer(bout, &mut pending);
            }
            if game.is_lost() {
                return Ok(game);
            }
            if game.rules.follower.work > budget {
                return Err(Unfinished);
            }
            index += 1;
        }
        if game.rules.has_gaps { Err(Unfinished) } else { Ok(game) }
    }

    fn is_lost(&self) -> bool {
        self.positions[0].refutation.is_some()
    }

    /// Moves on to an answer that is not refuted. With none left, the position is.
    fn answer(&mut self, id: u32, pending: &mut Vec<u32>) {
        let Bout { position, challenge, tried } = &mut self.bouts[id as usize];
        if self.positions[*position as usize].refutation.is_some() {
            return;
        }
        while let Some(&answer) = challenge.answers.get(*tried as usize) {
            let stands = challenge.positions(answer).into_iter().flatten().all(|next| {
                let standing = self.positions.entry(self.rules.reduce(next)).or_default();
                standing.supports.extend(standing.refutation.is_none().then_some(id));
                standing.refutation.is_none()
            });
            if stands {
                return;
            }
            self.rules.follower.work += WORK_PER_REFUTED_ANSWER;
            *tried += 1;
        }
        let standing = &mut self.positions[*position as usize];
        standing.refutation = Some(self.refuted);
        self.refuted += 1;
        pending.extend(std::mem::take(&mut standing.supports));
    }
}
