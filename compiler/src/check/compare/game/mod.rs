//! The games of simulation and bisimulation, played only as far as they must be.
//!
//! An attacker *challenges* with a move of one side, and the defender *answers* with the same move of the other. A
//! challenge tries one answer at a time, and goes on to the next when that one is refuted. A position is refuted when
//! a challenge to it has no answer left. Those that are never refuted form the relation.

mod explanation;
mod formula;

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::difference::{Difference, Side, Unfinished};
use super::follower::{Follower, Reached};
use super::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::term::Relation;

/// What these cost, against following one edge.
const WORK_PER_CHALLENGE: usize = 8;
const WORK_PER_REFUTED_ANSWER: usize = 4;

/// Two states, and the side that the attacker must keep to, if any.
pub type Position = ([u32; 2], Option<Side>);

#[derive(Default)]
struct Standing {
    /// How many positions were refuted before it, and the challenge that has no answer left.
    refutation: Option<(usize, usize)>,
    /// The challenges whose current answer rests on it.
    supports: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Answer {
    /// In the branching game, the state just before the move, which must match the attacker's too.
    before: Option<u32>,
    after: u32,
}

struct Challenge {
    position: usize,
    side: Side,
    label: u32,
    source: u32,
    target: u32,
    /// The side that the attacker must keep to from then on.
    then: Option<Side>,
    answers: Rc<[Answer]>,
    tried: usize,
}

impl Challenge {
    /// The positions that an answer rests on: after the move, and perhaps before it.
    fn positions(&self, answer: Answer) -> [Option<Position>; 2] {
        let position = |own, other| (self.side.pair(own, other), self.then);
        [Some(position(self.target, answer.after)), answer.before.map(|before| position(self.source, before))]
    }
}

struct Game<'r, S> {
    follower: Follower<'r, S>,
    relation: Relation,
    positions: IndexMap<Position, Standing, FxBuildHasher>,
    challenges: Vec<Challenge>,
    refuted: usize,
    has_gaps: bool,
}

/// `None` if the defender wins. The relation is neither of those that are defined by traces.
pub fn play(
    system: &mut impl TransitionSystem,
    start: Position,
    relation: Relation,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    let mut game = Game::play(system, start, relation, budget)?;
    Ok(game.is_lost().then(|| explanation::explain(&mut game).map_or(Difference::Unexplained, Difference::Formula)))
}

/// Whether the defender is shown to win. For traces and failures that is enough, but not needed.
pub fn is_won(system: &mut impl TransitionSystem, start: Position, relation: Relation, budget: usize) -> bool {
    Game::play(system, start, relation, budget).is_ok_and(|game| !game.is_lost())
}

impl<'r, S: TransitionSystem> Game<'r, S> {
    fn play(
        system: &'r mut S,
        (states, side): Position,
        relation: Relation,
        budget: usize,
    ) -> Result<Self, Unfinished> {
        let positions = IndexMap::from_iter([((system.reduce(states), side), Standing::default())]);
        let follower = Follower::new(system, relation);
        let mut game = Game { follower, relation, positions, challenges: Vec::new(), refuted: 0, has_gaps: false };
        let mut index = 0;
        while index < game.positions.len() {
            game.open(index, budget);
            if game.is_lost() {
                return Ok(game);
            }
            if game.follower.work > budget {
                return Err(Unfinished);
            }
            index += 1;
        }
        if game.has_gaps { Err(Unfinished) } else { Ok(game) }
    }

    fn is_lost(&self) -> bool {
        self.positions[0].refutation.is_some()
    }

    /// Puts every challenge to a position.
    fn open(&mut self, position: usize, budget: usize) {
        let (states, only) = *self.positions.get_index(position).expect("the position is known").0;
        if states[0] == states[1] {
            self.has_gaps |= self.follower.system.is_opaque(states[0]);
            return;
        }
        let first = self.challenges.len();
        for side in Side::BOTH.into_iter().filter(|&side| only.is_none_or(|only| only == side)) {
            let (source, defender) = (states[side as usize], self.follower.start(states[side.other() as usize]));
            let challenge = |label, target, then, answers| Challenge {
                position,
                side,
                label,
                source,
                target,
                then,
                answers,
                tried: 0,
            };
            let edges = self.follower.system.edges(source).map(<[_]>::to_vec);
            self.has_gaps |= edges.is_none();
            for group in edges.unwrap_or_default().chunk_by(|one, other| one.label == other.label) {
                let label = group[0].label;
                if self.relation == Relation::Failures && *self.follower.system.label(label) == Label::Diverge {
                    continue;
                }
                let Some(answers) = self.answers(&defender, label) else { continue };
                self.follower.work += group.len() * (WORK_PER_CHALLENGE + answers.len());
                if self.follower.work > budget {
                    return;
                }
                group.iter().for_each(|edge| self.add(challenge(label, edge.target, only, Rc::clone(&answers))));
            }
            // The defender must be able to catch up unseen, and then be simulated in its turn.
            if self.relation == Relation::Coupled
                && let Some(answers) = self.answers(&defender, TAU)
            {
                self.add(challenge(TAU, source, Some(side.other()), answers));
            }
            if self.relation == Relation::Failures
                && self.follower.unmatched_refusal(source, &defender.states).is_some()
            {
                self.add(challenge(TAU, source, only, Rc::default()));
            }
        }
        // Those with the fewest answers go first, since they give the shortest formulas.
        let mut pending = Vec::from_iter(first..self.challenges.len());
        pending.sort_by_key(|&challenge| std::cmp::Reverse((self.challenges[challenge].answers.len(), challenge)));
        while let Some(challenge) = pending.pop() {
            self.answer(challenge, &mut pending);
        }
    }

    /// A challenge is met at once if the defender can come to the very same state.
    fn add(&mut self, challenge: Challenge) {
        match challenge.answers.iter().any(|answer| answer.before.is_none() && answer.after == challenge.target) {
            true => self.has_gaps |= self.follower.system.is_opaque(challenge.target),
            false => self.challenges.push(challenge),
        }
    }

    /// `None` if they are not all known.
    fn answers(&mut self, defender: &Reached, label: u32) -> Option<Rc<[Answer]>> {
        let answers = if self.relation == Relation::Branching {
            self.branching_answers(defender, label)
        } else {
            self.plain_answers(defender, label)
        };
        self.has_gaps |= answers.is_none();
        answers
    }

    fn plain_answers(&mut self, defender: &Reached, label: u32) -> Option<Rc<[Answer]>> {
        let Reached { mut states, is_certain } = self.follower.after(defender, label);
        // Asynchronous bisimilarity (Amadio, Castellani and Sangiorgi): the message may stay unread.
        if self.follower.system.is_message(label) {
            let idle = Some(self.follower.after(defender, TAU)).filter(|idle| idle.is_certain)?;
            for state in idle.states {
                states.push(self.follower.system.with_message(state, label)?);
            }
        }
        is_certain.then(|| states.into_iter().map(|after| Answer { before: None, after }).collect())
    }

    /// Internal steps may come before the move but not after it, and a `tau` may be answered by none.
    fn branching_answers(&mut self, defender: &Reached, label: u32) -> Option<Rc<[Answer]>> {
        let mut answers = Vec::new();
        for &before in &defender.states {
            let targets =
                self.follower.system.edges(before)?.iter().filter(|edge| edge.label == label).map(|edge| edge.target);
            answers.extend(
                (label == TAU)
                    .then_some(before)
                    .into_iter()
                    .chain(targets)
                    .map(|after| Answer { before: Some(before), after }),
            );
        }
        self.follower.work += defender.states.len();
        defender.is_certain.then(|| answers.into())
    }

    /// Moves on to an answer that is not refuted. With none left, the position is.
    fn answer(&mut self, id: usize, pending: &mut Vec<usize>) {
        let challenge = &mut self.challenges[id];
        if self.positions[challenge.position].refutation.is_some() {
            return;
        }
        while let Some(&answer) = challenge.answers.get(challenge.tried) {
            let stands = challenge.positions(answer).into_iter().flatten().all(|(states, side)| {
                let standing = self.positions.entry((self.follower.system.reduce(states), side)).or_default();
                standing.supports.extend(standing.refutation.is_none().then_some(id));
                standing.refutation.is_none()
            });
            if stands {
                return;
            }
            self.follower.work += WORK_PER_REFUTED_ANSWER;
            challenge.tried += 1;
        }
        let standing = &mut self.positions[challenge.position];
        standing.refutation = Some((self.refuted, id));
        self.refuted += 1;
        pending.append(&mut standing.supports);
    }
}
