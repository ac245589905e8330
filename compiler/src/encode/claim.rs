//! What an encoding says of its translations, and what follows for several in turn.

use crate::term::Relation;

#[derive(Clone, Copy, Debug, Default)]
pub struct Claim {
    pub relation: Relation,
    /// Whether a translation may run for ever unseen where its source cannot.
    pub allows_endless: bool,
    /// Whether it is made only of whole programs, and not for an observer on their global channels.
    pub is_closed: bool,
}

impl Claim {
    /// The strongest claim that follows from both. Each relation is transitive, so it holds of the composition.
    pub(super) fn then(self, next: Claim) -> Claim {
        let shared = consequences(self.relation).iter().find(|one| consequences(next.relation).contains(one));
        Claim {
            relation: *shared.expect("every relation implies trace equivalence"),
            allows_endless: self.allows_endless || next.allows_endless,
            is_closed: self.is_closed || next.is_closed,
        }
    }
}

/// The relations that this one implies, each before those that it implies in turn. Stable failures follow only
/// where endless runs are respected: `0` and an endless loop are weakly bisimilar, and only `0` is stable.
fn consequences(relation: Relation) -> &'static [Relation] {
    use Relation::{Bisimulation, Branching, Coupled, Divergence, Failures, Simulation, Strong, Traces};
    match relation {
        Strong => &[Strong, Branching, Divergence, Bisimulation, Coupled, Simulation, Failures, Traces],
        Branching => &[Branching, Bisimulation, Coupled, Simulation, Traces],
        Divergence => &[Divergence, Bisimulation, Coupled, Simulation, Failures, Traces],
        Bisimulation => &[Bisimulation, Coupled, Simulation, Traces],
        Coupled => &[Coupled, Simulation, Traces],
        Simulation => &[Simulation, Traces],
        Failures => &[Failures, Traces],
        Traces => &[Traces],
    }
}

#[cfg(test)]
mod tests {
    use super::Relation::{Bisimulation, Branching, Coupled, Divergence, Failures, Traces};
    use super::*;

    #[test]
    fn a_composition_claims_what_both_stages_imply() {
        let claim = |relation| Claim { relation, ..Claim::default() };
        for (one, other, both) in [
            (Bisimulation, Coupled, Coupled),
            (Branching, Divergence, Bisimulation),
            (Divergence, Failures, Failures),
            (Coupled, Failures, Traces),
        ] {
            assert_eq!(claim(one).then(claim(other)).relation, both);
            assert_eq!(claim(other).then(claim(one)).relation, both);
        }
    }
}
