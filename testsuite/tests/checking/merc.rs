//! Verdicts on random transition systems, against those of the MERC toolset where it has the relation.

use merc_lts::LabelledTransitionSystem;
use merc_reduction::{Equivalence, compare_lts};
use merc_refinement::{ExplorationStrategy, RefinementType, refines};
use merc_utilities::Timing;

use super::relations::{PREFIXES, System};

type Lts = LabelledTransitionSystem<String>;

fn lts(system: &System, start: usize) -> Lts {
    let steps =
        System::states().flat_map(|from| system.steps(from).map(move |(label, to)| (from, PREFIXES[label], to)));
    let lines = Vec::from_iter(steps.map(|(from, label, to)| format!("({from}, \"{label}\", {to})\n")));
    let text = format!("des ({start}, {}, {})\n{}", lines.len(), System::states().len(), lines.concat());
    merc_lts::read_mcrl2_aut(text.as_bytes()).unwrap()
}

/// `claim` has `P` and `Q` for its sides.
#[track_caller]
fn check(claim: &str, holds: impl Fn(Lts, Lts) -> bool) {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..40 {
        let system = System::random(&mut random);
        let pairs = Vec::from_iter(System::likely_pairs(&mut random));
        let claims = Vec::from_iter(
            pairs.iter().map(|(p, q)| claim.replace('P', &format!("S{p}")).replace('Q', &format!("S{q}"))),
        );
        let expected = Vec::from_iter(pairs.iter().map(|&(p, q)| holds(lts(&system, p), lts(&system, q))));
        assert_eq!(system.verdicts(&claims, false), expected, "{claims:#?}\n{}", system.text());
    }
}

#[test]
fn refinements_agree() {
    for (claim, refinement) in
        [("P <= Q by traces", RefinementType::Weaktrace), ("P <= Q by failures", RefinementType::StableFailures)]
    {
        check(claim, |left, right| {
            refines(left, right, refinement, ExplorationStrategy::BFS, false, false, &mut Timing::new()).0
        });
    }
}

#[test]
fn bisimilarities_agree() {
    for (claim, equivalence) in [
        ("P ~ Q", Equivalence::StrongBisim),
        ("P ~~ Q", Equivalence::WeakBisimSigrefNaive),
        ("P ~~ Q by branching", Equivalence::BranchingBisim),
    ] {
        check(claim, |left, right| compare_lts(equivalence, left, right, false, &mut Timing::new()));
    }
}
