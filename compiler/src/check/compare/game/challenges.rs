//! The rules of the games: the challenges to a position, and the answers to each.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::check::compare::difference::Side;
use crate::check::compare::follower::{Follower, Reached};
use crate::check::compare::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::term::Relation;

/// What a challenge costs, against following one edge, and how many of its answers cost as much as one edge.
const WORK_PER_CHALLENGE: usize = 8;
const ANSWERS_PER_UNIT_OF_WORK: usize = 8;

/// Two states, and the side that the attacker must keep to, if any.
pub type Position = ([u32; 2], Option<Side>);

#[derive(Clone, Copy)]
pub struct Answer {
    /// In the branching game, the state just before the move, which must match the attacker's too.
    pub before: Option<u32>,
    pub after: u32,
}

#[derive(Clone)]
pub struct Challenge {
    pub side: Side,
    pub label: u32,
    source: u32,
    target: u32,
    /// The side that the attacker must keep to from then on.
    then: Option<Side>,
    pub answers: Rc<[Answer]>,
}

impl Challenge {
    /// The positions that an answer rests on: after the move, and perhaps before it.
    pub fn positions(&self, answer: Answer) -> [Option<Position>; 2] {
        let position = |own, other| (self.side.pair(own, other), self.then);
        [Some(position(self.target, answer.after)), answer.before.map(|before| position(self.source, before))]
    }
}

pub struct Rules<'r, S> {
    pub follower: Follower<'r, S>,
    pub relation: Relation,
    /// Whether some challenge was left out, as its answers or its future are not known.
    pub has_gaps: bool,
    /// By defender and label. `None` if they are not all known.
    answers: FxHashMap<(u32, u32), Option<Rc<[Answer]>>>,
}

impl<'r, S: TransitionSystem> Rules<'r, S> {
    pub fn new(system: &'r mut S, relation: Relation) -> Self {
        Rules { follower: Follower::new(system, relation), relation, has_gaps: false, answers: FxHashMap::default() }
    }

    /// A position that is as good as this one, and stands for as many others as can be.
    pub fn reduce(&mut self, (states, side): Position) -> Position {
        (self.follower.system.reduce(states), side)
    }

    /// Those that cannot be met at once, by the very same state. The ones with the fewest answers are first, since they
    /// give the shortest formulas. Past the `budget`, some are missing.
    pub fn challenges(&mut self, (states, only): Position, budget: usize) -> Vec<Challenge> {
        let mut challenges = Vec::new();
        if states[0] == states[1] {
            self.has_gaps |= self.follower.system.is_opaque(states[0]);
            return challenges;
        }
        for side in Side::BOTH.into_iter().filter(|&side| only.is_none_or(|only| only == side)) {
            let (source, defender, mut idle) = (states[side as usize], states[side.other() as usize], None);
            let challenge = |label, target, then, answers| Challenge { side, label, source, target, then, answers };
            let edges = self.follower.system.edges(source).map(<[_]>::to_vec);
            self.has_gaps |= edges.is_none();
            for group in edges.unwrap_or_default().chunk_by(|one, other| one.label == other.label) {
                let label = group[0].label;
                if self.relation == Relation::Failures && *self.follower.system.label(label) == Label::Diverge {
                    continue;
                }
                let Some(answers) = self.answers(defender, &mut idle, label) else { continue };
                self.follower.work += group.len() * (WORK_PER_CHALLENGE + answers.len() / ANSWERS_PER_UNIT_OF_WORK);
                if self.follower.work > budget {
                    return Vec::new();
                }
                challenges.extend(group.iter().map(|edge| challenge(label, edge.target, only, Rc::clone(&answers))));
            }
            // The defender must be able to catch up unseen, and then be simulated in its turn.
            if self.relation == Relation::Coupled
                && let Some(answers) = self.answers(defender, &mut idle, TAU)
            {
                challenges.push(challenge(TAU, source, Some(side.other()), answers));
            }
            if self.relation == Relation::Failures {
                let idle = idle.unwrap_or_else(|| self.follower.start(defender));
                let refusal = self.follower.unmatched_refusal(source, &idle.states);
                challenges.extend(refusal.map(|_| challenge(TAU, source, only, Rc::default())));
            }
        }
        challenges.retain(|challenge| {
            let is_met =
                challenge.answers.iter().any(|answer| answer.before.is_none() && answer.after == challenge.target);
            self.has_gaps |= is_met && self.follower.system.is_opaque(challenge.target);
            !is_met
        });
        challenges.sort_by_key(|challenge| challenge.answers.len());
        challenges
    }

    /// `idle` keeps the states that the defender can come to unseen, once they are needed.
    fn answers(&mut self, defender: u32, idle: &mut Option<Reached>, label: u32) -> Option<Rc<[Answer]>> {
        let answers = self.answers.get(&(defender, label)).cloned().unwrap_or_else(|| {
            let idle = idle.get_or_insert_with(|| self.follower.start(defender));
            let answers = match self.relation {
                Relation::Branching => self.branching_answers(idle, label),
                _ => self.plain_answers(idle, label),
            };
            self.answers.entry((defender, label)).or_insert(answers).clone()
        });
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
}
