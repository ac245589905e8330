//! Takes out of a formula what it does not need to tell some states from some others.

use super::formula::{Formulas, Id, Node, after};
use crate::check::compare::follower::Follower;
use crate::check::compare::transition_system::TransitionSystem;
use crate::session::deep;
use crate::term::formula::Junction;

/// The states in which a formula is false, and those in which it is true.
type Cases = [Vec<u32>; 2];

/// A part of the formula that is false and true in the same cases. `None` if some truth is not known.
pub fn simplify<S: TransitionSystem>(
    formulas: &mut Formulas,
    follower: &mut Follower<S>,
    id: Id,
    mut cases: Cases,
) -> Option<Id> {
    for (states, truth) in cases.iter_mut().zip([false, true]) {
        states.sort_unstable();
        states.dedup();
        if states.is_empty() {
            return Some(formulas.truth(!truth));
        }
    }
    // A junction has one truth if `some` of its operands or successors have it, and the other if `all` do.
    let split = |junction: Junction, [no, yes]: Cases| {
        if junction == Junction::Or { (true, yes, no) } else { (false, no, yes) }
    };
    let merge = |decisive: bool, some, all| if decisive { [all, some] } else { [some, all] };
    deep(|| match formulas.node(id).clone() {
        Node::Diverges(_) => Some(id),
        Node::Join(junction, parts) => {
            let (decisive, some, all) = split(junction, cases);
            let mut covers = Vec::new();
            for part in parts {
                let truths = some.iter().map(|&state| Some(formulas.holds(follower, part, state)? == decisive));
                covers.push((part, truths.collect::<Option<Vec<_>>>()?));
            }
            // The largest are tried first.
            for index in (0..covers.len()).rev() {
                let spare = covers.remove(index);
                if !(0..some.len()).all(|case| covers.iter().any(|(_, covered)| covered[case])) {
                    covers.insert(index, spare);
                }
            }
            let first_cover = |case: usize| covers.iter().position(|(_, covered)| covered[case]);
            let parts = covers.iter().enumerate().map(|(index, &(part, _))| {
                let own = (0..some.len()).filter(|&case| first_cover(case) == Some(index)).map(|case| some[case]);
                simplify(formulas, follower, part, merge(decisive, own.collect(), all.clone()))
            });
            let parts = parts.collect::<Option<Vec<_>>>()?;
            Some(formulas.join(junction, parts))
        }
        Node::Modal(modality, label, body) => {
            let ((decisive, some, all), mut witnesses, mut others) =
                (split(modality.junction, cases), Vec::new(), Vec::new());
            for state in some {
                let mut successors = after(follower, modality, label, state)?.into_iter();
                witnesses.push(successors.find(|&next| formulas.holds(follower, body, next) == Some(decisive))?);
            }
            for state in all {
                others.extend(after(follower, modality, label, state)?);
            }
            let body = simplify(formulas, follower, body, merge(decisive, witnesses, others))?;
            Some(formulas.modal(modality, label, body))
        }
    })
}
