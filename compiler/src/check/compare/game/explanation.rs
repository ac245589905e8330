//! Turns a lost game into a formula that only the left side satisfies.
//!
//! A refuted position gives the modality of its challenge, over one reason for each answer. Often one reason rules out
//! several answers, so each is tried on the others before a new one is made.

use rustc_hash::FxHashMap;

use super::formula::Modality;
use super::{Answer, Game};
use crate::check::compare::difference::Side;
use crate::check::compare::transition_system::TransitionSystem;
use crate::session::deep;
use crate::term::Relation;

const MAX_BYTES: usize = 2000;
/// Past this, no reason is tried on further answers.
const MAX_TRIALS: usize = 100_000;

/// The formula of a position, as one that must hold after the move or, in the branching game, before it.
#[derive(Clone, Copy, PartialEq)]
struct Reason {
    position: usize,
    is_before: bool,
}

#[derive(Clone)]
struct Formula {
    side: Side,
    label: u32,
    reasons: Vec<Reason>,
    text: String,
}

struct Explainer<'g, 'r, S> {
    game: &'g mut Game<'r, S>,
    /// By position.
    formulas: FxHashMap<usize, Formula>,
    /// By position and state, whether the formula holds, if that is known.
    truths: FxHashMap<(usize, u32), Option<bool>>,
}

/// `None` if it is too long.
pub(super) fn explain<S: TransitionSystem>(game: &mut Game<S>) -> Option<String> {
    let mut explainer = Explainer { game, formulas: FxHashMap::default(), truths: FxHashMap::default() };
    explainer.explain(0)?;
    Some(explainer.formulas.remove(&0)?.text)
}

impl<S: TransitionSystem> Explainer<'_, '_, S> {
    fn explain(&mut self, position: usize) -> Option<()> {
        if self.formulas.contains_key(&position) {
            return Some(());
        }
        let id = self.game.positions[position].refutation?.1;
        let (side, label, answers) =
            (self.game.challenges[id].side, self.game.challenges[id].label, self.game.challenges[id].answers.clone());
        // Each answer with its own reason, those that were refuted first before the others: theirs are the simplest.
        let mut answers =
            answers.iter().map(|&answer| Some((self.own_reason(id, answer)?, answer))).collect::<Option<Vec<_>>>()?;
        answers.sort_by_key(|((when, _), _)| *when);
        let mut reasons = Vec::new();
        for &((_, own), answer) in &answers {
            if !reasons.contains(&own)
                && !reasons.iter().any(|&reason| self.rules_out(reason, side, answer) == Some(true))
            {
                deep(|| self.explain(own.position))?;
                reasons.push(own);
            }
        }
        // A later reason may have made an earlier one needless.
        for index in (0..reasons.len()).rev() {
            let others = [&reasons[..index], &reasons[index + 1..]].concat();
            if answers
                .iter()
                .all(|&(_, answer)| others.iter().any(|&reason| self.rules_out(reason, side, answer) == Some(true)))
            {
                reasons = others;
            }
        }
        let text = Some(self.text(side, label, &reasons)).filter(|text| text.len() <= MAX_BYTES)?;
        self.formulas.insert(position, Formula { side, label, reasons, text });
        Some(())
    }

    /// The first of an answer's positions to be refuted, and when. That refutation does not rest on the challenge's.
    fn own_reason(&self, challenge: usize, answer: Answer) -> Option<(usize, Reason)> {
        let positions = self.game.challenges[challenge].positions(answer).into_iter().zip([false, true]);
        let refuted = positions.filter_map(|(next, is_before)| {
            let (position, _, standing) = self.game.positions.get_full(&next?)?;
            Some((standing.refutation?.0, Reason { position, is_before }))
        });
        refuted.min_by_key(|(when, _)| *when)
    }

    /// Whether the reason tells an answer from the attacker on `side`.
    fn rules_out(&mut self, reason: Reason, side: Side, answer: Answer) -> Option<bool> {
        let state = if reason.is_before { answer.before? } else { answer.after };
        Some(deep(|| self.holds(reason.position, state))? == (side == Side::Right))
    }

    fn holds(&mut self, position: usize, state: u32) -> Option<bool> {
        if let Some(&known) = self.truths.get(&(position, state)) {
            return known;
        }
        let truth = (self.truths.len() < MAX_TRIALS).then(|| self.evaluate(position, state))?;
        self.truths.insert((position, state), truth);
        truth
    }

    /// A state passes for the attacker's if it has a move that no reason rules out.
    fn evaluate(&mut self, position: usize, state: u32) -> Option<bool> {
        let Formula { side, label, reasons, .. } = self.formulas[&position].clone();
        let closure = self.game.follower.start(state);
        for &answer in self.game.answers(&closure, label)?.iter() {
            let verdicts =
                reasons.iter().map(|&reason| self.rules_out(reason, side, answer)).collect::<Option<Vec<_>>>()?;
            if !verdicts.contains(&true) {
                return Some(side == Side::Left);
            }
        }
        Some(side == Side::Right)
    }

    fn text(&self, side: Side, label: u32, reasons: &[Reason]) -> String {
        let [after, before] = [false, true].map(|is_before| {
            let chosen = reasons.iter().filter(|reason| reason.is_before == is_before);
            Vec::from_iter(chosen.map(|reason| self.formulas[&reason.position].text.clone()))
        });
        let modality = Modality { side, label: self.game.follower.system.label(label) };
        match self.game.relation {
            Relation::Strong => modality.strong(after),
            Relation::Branching => modality.branching(before, after),
            _ => modality.weak(after),
        }
    }
}
