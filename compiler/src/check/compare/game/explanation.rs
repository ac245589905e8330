//! Turns a lost game into a formula that only the left side satisfies.
//!
//! A lost position gives the modality of a challenge, over one reason for each answer: "after some such move, all of
//! these" for a move of the left side, and the dual for the right. Often one reason rules out several answers, so each is
//! tried on the others before a new one is made. The positions are not reduced, so their labels all use the same names.

use rustc_hash::FxHashMap;

use super::challenges::{Answer, Challenge, Position, Rules};
use super::formula::{Formulas, Id};
use super::simplify::simplify;
use crate::check::compare::difference::Side;
use crate::check::compare::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::session::deep;
use crate::term::Relation;
use crate::term::formula::{Junction, Modality};

/// Modalities in a formula.
const MAX_SIZE: usize = 300;
const MAX_WORK: usize = 20_000_000;

/// A formula that must hold after the move or, in the branching game, before it.
#[derive(Clone, Copy)]
struct Reason {
    formula: Id,
    is_before: bool,
}

struct Explainer<'g, 'r, S, R> {
    rules: &'g mut Rules<'r, S>,
    rank: R,
    budget: usize,
    formulas: Formulas,
    explained: FxHashMap<Position, Id>,
}

/// `rank` orders the reduced positions that are lost: each has a challenge whose answers all rest on lower ones.
/// `None` if the formula is too long.
pub fn explain<S: TransitionSystem>(
    rules: &mut Rules<S>,
    start: Position,
    rank: impl Fn(Position) -> Option<u32>,
) -> Option<String> {
    let (budget, (formulas, explained)) = (rules.follower.work + MAX_WORK, Default::default());
    let mut explainer = Explainer { rules, rank, budget, formulas, explained };
    let (mut formula, mut formulas) = (explainer.explain(start, 0)?, explainer.formulas);
    // A part of a branching formula can tell states apart that the graph has merged.
    if rules.relation != Relation::Branching {
        let [left, right] = start.0;
        formula = simplify(&mut formulas, &mut rules.follower, formula, [vec![right], vec![left]]).unwrap_or(formula);
    }
    Some(formulas.text(rules.follower.system, formula))
}

impl<S: TransitionSystem, R: Fn(Position) -> Option<u32>> Explainer<'_, '_, S, R> {
    fn rank(&mut self, position: Position) -> Option<u32> {
        self.rules.follower.work += 1;
        (self.rank)(self.rules.reduce(position))
    }

    fn explain(&mut self, position: Position, depth: usize) -> Option<Id> {
        if let Some(&known) = self.explained.get(&position) {
            return Some(known);
        }
        let rank = self.rank(position).filter(|_| depth <= MAX_SIZE)?;
        let challenges = self.rules.challenges(position, self.budget);
        let (challenge, mut answers) = challenges.iter().find_map(|challenge| {
            let answers =
                challenge.answers.iter().map(|&answer| Some((self.own_reason(challenge, answer, rank)?, answer)));
            Some((challenge, answers.collect::<Option<Vec<_>>>()?))
        })?;
        // The reason of a hard answer tends to do for the easy ones too.
        answers.sort_by_key(|&((rank, ..), _)| std::cmp::Reverse(rank));
        let mut reasons = Vec::<Reason>::new();
        for &((_, next, is_before), answer) in &answers {
            if !reasons.iter().any(|&reason| self.rules_out(reason, challenge.side, answer)) {
                reasons.push(Reason { formula: deep(|| self.explain(next, depth + 1))?, is_before });
            }
        }
        // A later reason may have made an earlier one needless.
        for index in (0..reasons.len()).rev() {
            let others = [&reasons[..index], &reasons[index + 1..]].concat();
            if answers
                .iter()
                .all(|&(_, answer)| others.iter().any(|&reason| self.rules_out(reason, challenge.side, answer)))
            {
                reasons = others;
            }
        }
        let formula =
            Some(self.formula(challenge, &reasons)).filter(|&formula| self.formulas.size(formula) <= MAX_SIZE)?;
        self.explained.insert(position, formula);
        Some(formula)
    }

    /// The lowest of an answer's positions, if that is below `rank`; and whether it is the one before the move.
    fn own_reason(&mut self, challenge: &Challenge, answer: Answer, rank: u32) -> Option<(u32, Position, bool)> {
        let positions = challenge.positions(answer).into_iter().zip([false, true]);
        let ranked = positions.filter_map(|(next, is_before)| Some((self.rank(next?)?, next?, is_before)));
        ranked.filter(|&(own, ..)| own < rank).min_by_key(|&(own, ..)| own)
    }

    /// Whether the reason is known to tell an answer from the attacker on `side`.
    fn rules_out(&mut self, reason: Reason, side: Side, answer: Answer) -> bool {
        let state = if reason.is_before { answer.before } else { Some(answer.after) };
        state.and_then(|state| self.formulas.holds(&mut self.rules.follower, reason.formula, state))
            == Some(side == Side::Right)
    }

    fn formula(&mut self, &Challenge { side, label, .. }: &Challenge, reasons: &[Reason]) -> Id {
        let (formulas, junction) = (&mut self.formulas, if side == Side::Left { Junction::Or } else { Junction::And });
        let [strong, weak] = [false, true].map(|is_weak| Modality { junction, is_weak });
        let [after, before] = [false, true].map(|is_before| {
            let chosen = reasons.iter().filter(|reason| reason.is_before == is_before);
            formulas.join(junction.dual(), chosen.map(|reason| reason.formula))
        });
        let parts = match self.rules.relation {
            Relation::Strong => return formulas.modal(strong, label, after),
            Relation::Branching => {
                // A `tau` may be answered by no step.
                let moves = formulas.modal(strong, label, after);
                [before, formulas.join(junction, [moves].into_iter().chain((label == TAU).then_some(after)))]
            }
            _ if *self.rules.follower.system.label(label) == Label::Diverge => {
                let diverges = formulas.diverges(side == Side::Left);
                if reasons.is_empty() {
                    return diverges;
                }
                [diverges, formulas.modal(weak, TAU, after)]
            }
            _ => return formulas.modal(weak, label, after),
        };
        let body = formulas.join(junction.dual(), parts);
        formulas.modal(weak, TAU, body)
    }
}
