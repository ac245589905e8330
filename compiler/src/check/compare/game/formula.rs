//! Writes the formula for a challenge that has no answer.
//!
//! Each is true of the left state and false of the right. So a move of the left side gives "after some such move, all
//! of these", and one of the right side the dual, "after every such move, one of these".

use crate::check::compare::difference::Side;
use crate::search::graph::Label;

/// An endless run of internal steps.
const DIVERGES: &str = "(max X. <tau> X)";

#[derive(Clone, Copy)]
pub struct Modality<'l> {
    pub side: Side,
    pub label: &'l Label,
}

impl Modality<'_> {
    pub fn strong(self, after: Vec<String>) -> String {
        self.apply(1, joined(self.side, after))
    }

    pub fn weak(self, after: Vec<String>) -> String {
        if *self.label != Label::Diverge {
            return self.apply(2, joined(self.side, after));
        }
        let diverges = if self.side == Side::Left { DIVERGES.to_owned() } else { format!("not {DIVERGES}") };
        if after.is_empty() { diverges } else { self.unseen().weak(vec![diverges, self.unseen().weak(after)]) }
    }

    /// `before` speaks of the state from which the move itself is made.
    pub fn branching(self, mut before: Vec<String>, after: Vec<String>) -> String {
        let stays = (*self.label == Label::Tau).then(|| joined(self.side, after.clone()));
        before.push(joined(self.side.other(), stays.into_iter().chain([self.strong(after)]).collect()));
        self.unseen().weak(before)
    }

    fn unseen(self) -> Modality<'static> {
        Modality { side: self.side, label: &Label::Tau }
    }

    fn apply(self, brackets: usize, body: String) -> String {
        let [open, close] =
            if self.side == Side::Left { ["<", ">"] } else { ["[", "]"] }.map(|bracket| bracket.repeat(brackets));
        format!("{open}{}{close} {body}", self.label)
    }
}

/// The conjunction for the left side, and the disjunction for the right.
fn joined(side: Side, mut parts: Vec<String>) -> String {
    let (joint, unit) = if side == Side::Left { (" and ", "true") } else { (" or ", "false") };
    match parts.len() {
        0 => unit.to_owned(),
        1 => parts.remove(0),
        _ => format!("({})", parts.join(joint)),
    }
}
