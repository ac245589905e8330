//! The bisimulation game, played only as far as it must be. A challenge tries one answer at a time,
//! and goes on to the next when that one is refuted.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::difference::{Difference, Side};
use super::follower::{Follower, Reached};
use super::transition_system::TransitionSystem;
use crate::search::graph::TAU;
use crate::session::deep;
use crate::term::Relation;

const MAX_FORMULA_BYTES: usize = 2000;
/// What these cost, against following one edge.
const WORK_PER_CHALLENGE: usize = 8;
const WORK_PER_REFUTED_ANSWER: usize = 4;

/// The game met a state with unknown edges, or used up its budget.
pub struct Unfinished;

#[derive(Default)]
struct Position {
    /// The challenge that has no answer left.
    refuted_by: Option<usize>,
    /// The challenges whose current answer this is.
    answers_to: Vec<usize>,
}

struct Challenge {
    position: usize,
    side: Side,
    label: u32,
    target: u32,
    answers: Vec<u32>,
    tried: usize,
}

impl Challenge {
    fn states(&self, answer: u32) -> [u32; 2] {
        if self.side == Side::Left { [self.target, answer] } else { [answer, self.target] }
    }
}

struct Game<'r, A> {
    follower: Follower<'r, A>,
    positions: IndexMap<[u32; 2], Position, FxBuildHasher>,
    challenges: Vec<Challenge>,
    has_gaps: bool,
}

/// `None` if the states are bisimilar.
pub fn play(
    system: &mut impl TransitionSystem,
    states: [u32; 2],
    relation: Relation,
    budget: usize,
) -> Result<Option<Difference>, Unfinished> {
    let game = Game::play(system, states, relation, budget)?;
    Ok(game
        .is_lost()
        .then(|| game.formula(0, &mut FxHashMap::default()).map_or(Difference::Unexplained, Difference::Formula)))
}

/// Whether the game shows that the states are bisimilar.
pub fn is_won(system: &mut impl TransitionSystem, states: [u32; 2], relation: Relation, budget: usize) -> bool {
    Game::play(system, states, relation, budget).is_ok_and(|game| !game.is_lost())
}

impl<'r, A: TransitionSystem> Game<'r, A> {
    fn play(system: &'r mut A, states: [u32; 2], relation: Relation, budget: usize) -> Result<Self, Unfinished> {
        let positions = IndexMap::from_iter([(system.reduce(states), Position::default())]);
        let follower = Follower { system, relation, work: 0 };
        let mut game = Game { follower, positions, challenges: Vec::new(), has_gaps: false };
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
        self.positions[0].refuted_by.is_some()
    }

    /// Puts every challenge to a position.
    fn open(&mut self, position: usize, budget: usize) {
        let states = *self.positions.get_index(position).expect("the position is known").0;
        if states[0] == states[1] {
            self.has_gaps |= self.follower.system.is_opaque(states[0]);
            return;
        }
        let first = self.challenges.len();
        for side in Side::BOTH {
            let defender = self.follower.start(states[side.other() as usize]);
            let edges = self.follower.system.edges(states[side as usize]).map(<[_]>::to_vec);
            self.has_gaps |= edges.is_none();
            for group in edges.unwrap_or_default().chunk_by(|one, other| one.label == other.label) {
                let Reached { states: answers, is_certain } = self.answers(&defender, group[0].label);
                self.follower.work += group.len() * (WORK_PER_CHALLENGE + answers.len());
                self.has_gaps |= !is_certain;
                if self.follower.work > budget {
                    return;
                }
                for edge in group.iter().filter(|_| is_certain) {
                    if answers.contains(&edge.target) {
                        self.has_gaps |= self.follower.system.is_opaque(edge.target);
                        continue;
                    }
                    let (label, target, answers) = (edge.label, edge.target, answers.clone());
                    self.challenges.push(Challenge { position, side, label, target, answers, tried: 0 });
                }
            }
        }
        // Those with the fewest answers go first, since they give the shortest formulas.
        let mut pending = Vec::from_iter(first..self.challenges.len());
        pending.sort_by_key(|&challenge| std::cmp::Reverse((self.challenges[challenge].answers.len(), challenge)));
        while let Some(challenge) = pending.pop() {
            self.answer(challenge, &mut pending);
        }
    }

    fn answers(&mut self, defender: &Reached, label: u32) -> Reached {
        let mut answers = self.follower.after(defender, label);
        // Asynchronous bisimilarity (Amadio, Castellani and Sangiorgi): the message may stay unread.
        if self.follower.system.is_message(label) {
            let idle = self.follower.after(defender, TAU);
            answers.is_certain &= idle.is_certain;
            for state in idle.states {
                let beside = self.follower.system.with_message(state, label);
                answers.is_certain &= beside.is_some();
                answers.states.extend(beside);
            }
        }
        answers
    }

    /// Moves on to an answer that is not refuted. With none left, the position is.
    fn answer(&mut self, id: usize, pending: &mut Vec<usize>) {
        let challenge = &mut self.challenges[id];
        if self.positions[challenge.position].refuted_by.is_some() {
            return;
        }
        while let Some(&answer) = challenge.answers.get(challenge.tried) {
            let position = self.positions.entry(self.follower.system.reduce(challenge.states(answer))).or_default();
            if position.refuted_by.is_none() {
                return position.answers_to.push(id);
            }
            self.follower.work += WORK_PER_REFUTED_ANSWER;
            challenge.tried += 1;
        }
        let position = &mut self.positions[challenge.position];
        position.refuted_by = Some(id);
        pending.append(&mut position.answers_to);
    }

    /// True of the left state of a refuted position, and false of the right. `None` if it is too long.
    fn formula(&self, position: usize, known: &mut FxHashMap<usize, String>) -> Option<String> {
        if let Some(formula) = known.get(&position) {
            return Some(formula.clone());
        }
        let challenge = &self.challenges[self.positions[position].refuted_by?];
        let mut parts = IndexSet::<String, FxBuildHasher>::default();
        for &answer in &challenge.answers {
            let next = self.positions.get_index_of(&challenge.states(answer))?;
            parts.insert(deep(|| self.formula(next, known))?);
        }
        let (open, close, joint, unit) =
            if challenge.side == Side::Left { ("<", ">", " and ", "true") } else { ("[", "]", " or ", "false") };
        let body = match parts.len() {
            0 => unit.to_owned(),
            1 => parts.pop()?,
            _ => format!("({})", Vec::from_iter(parts).join(joint)),
        };
        let marks = if self.follower.relation == Relation::Weak { 2 } else { 1 };
        let label = self.follower.system.label(challenge.label);
        let formula = format!("{}{label}{} {body}", open.repeat(marks), close.repeat(marks));
        known.insert(position, formula.clone());
        (formula.len() <= MAX_FORMULA_BYTES).then_some(formula)
    }
}
