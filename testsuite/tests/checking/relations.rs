//! Assertions about random transition systems, against the definition of each relation.

use std::collections::BTreeSet;

use hopi::check::{Decision, Difference};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::decide::{checked, comparison, truths};

const STATES: usize = 6;
const HALF: usize = STATES / 2;
pub const PREFIXES: [&str; 3] = ["tau", "a!()", "b!()"];
const TAU: usize = 0;

/// By label, source and target.
type Steps = [[[bool; STATES]; STATES]; PREFIXES.len()];
type Related = [[bool; STATES]; STATES];

fn triples() -> impl Iterator<Item = (usize, usize, usize)> {
    (0..PREFIXES.len()).flat_map(|label| (0..STATES * STATES).map(move |pair| (label, pair / STATES, pair % STATES)))
}

pub struct System {
    strong: Steps,
    weak: Steps,
}

impl System {
    /// Its second half is a copy of the first with a few steps more or less, so that the relations often disagree.
    pub fn random(random: &mut fastrand::Rng) -> System {
        let mut strong = Steps::default();
        for (label, from, to) in triples().filter(|&(_, from, to)| from < HALF && to < HALF) {
            let is_step = random.usize(..4 + label) == 0;
            (strong[label][from][to], strong[label][HALF + from][HALF + to]) = (is_step, is_step);
        }
        for _ in 0..random.usize(1..=2) {
            let (weak, is_implied) = (System::new(strong).weak, random.bool());
            let changes = triples().filter(|&(label, from, to)| from >= HALF && (!is_implied || weak[label][from][to]));
            let (label, from, to) = random.choice(Vec::from_iter(changes)).unwrap();
            strong[label][from][to] ^= true;
        }
        System::new(strong)
    }

    fn new(strong: Steps) -> System {
        let mut weak = strong;
        (0..STATES).for_each(|state| weak[TAU][state][state] = true);
        for (label, from, to) in (0..STATES).flat_map(|_| triples()) {
            weak[label][from][to] |= (0..STATES).any(|via| {
                (weak[TAU][from][via] && weak[label][via][to]) || (weak[label][from][via] && weak[TAU][via][to])
            });
        }
        System { strong, weak }
    }

    /// The label and the target of each step from a state.
    pub fn steps(&self, state: usize) -> impl Iterator<Item = (usize, usize)> {
        triples()
            .filter(move |&(label, from, to)| from == state && self.strong[label][from][to])
            .map(|(label, _, to)| (label, to))
    }

    pub fn states() -> std::ops::Range<usize> {
        0..STATES
    }

    fn pairs() -> impl Iterator<Item = (usize, usize)> {
        (0..STATES).flat_map(|left| (0..STATES).map(move |right| (left, right))).filter(|(left, right)| left != right)
    }

    /// Each state with its copy, and a few others.
    pub fn likely_pairs(random: &mut fastrand::Rng) -> impl Iterator<Item = (usize, usize)> {
        System::pairs().filter(|(p, q)| p.abs_diff(*q) == HALF || random.usize(..10) == 0)
    }

    /// State `n` is the definition `Sn`.
    pub fn text(&self) -> String {
        let summands =
            |state| String::from_iter(self.steps(state).map(|(label, to)| format!(" + {}.S{to}()", PREFIXES[label])));
        format!(
            "chan a, b\n{}",
            String::from_iter((0..STATES).map(|state| format!("def S{state}() = 0{}\n", summands(state))))
        )
    }

    /// The greatest relation whose pairs all pass `holds`.
    fn greatest(holds: impl Fn(&Related, usize, usize) -> bool) -> Related {
        let mut related = [[true; STATES]; STATES];
        while let Some((p, q)) = System::pairs().find(|&(p, q)| related[p][q] && !holds(&related, p, q)) {
            related[p][q] = false;
        }
        related
    }

    fn simulates(&self, answers: &Steps, related: &Related, p: usize, q: usize) -> bool {
        self.steps(p).all(|(label, next)| (0..STATES).any(|answer| answers[label][q][answer] && related[next][answer]))
    }

    fn diverges(&self, state: usize) -> bool {
        triples()
            .any(|(_, from, to)| self.weak[TAU][state][from] && self.strong[TAU][from][to] && self.weak[TAU][to][from])
    }

    fn refuses(&self, state: usize, labels: &[usize]) -> bool {
        self.steps(state).all(|(label, _)| label != TAU && !labels.contains(&label))
    }

    /// Whether `holds` of the states that each can be in, after every trace.
    fn after_each_trace(&self, p: usize, q: usize, holds: impl Fn(&[usize], &[usize]) -> bool) -> bool {
        let after = |states: &[usize], label: usize| {
            Vec::from_iter((0..STATES).filter(|&to| states.iter().any(|&from| self.weak[label][from][to])))
        };
        let (mut pending, mut seen) = (vec![[after(&[p], TAU), after(&[q], TAU)]], BTreeSet::new());
        while let Some(sets) = pending.pop() {
            if seen.insert(sets.clone()) {
                pending.extend((1..PREFIXES.len()).map(|label| sets.each_ref().map(|set| after(set, label))));
            }
        }
        seen.iter().all(|[left, right]| left.is_empty() || (!right.is_empty() && holds(left, right)))
    }

    /// `related[p][q]` is `p <= q`.
    fn preorder(&self, relation: &str) -> Related {
        let (weak, idle) = (&self.weak, &self.weak[TAU]);
        System::greatest(|related, p, q| match relation {
            "traces" => self.after_each_trace(p, q, |_, _| true),
            "failures" => self.after_each_trace(p, q, |left, right| {
                let can_refuse = |states: &[usize], labels| states.iter().any(|&state| self.refuses(state, labels));
                [&[][..], &[1], &[2], &[1, 2]]
                    .iter()
                    .all(|labels| !can_refuse(left, labels) || can_refuse(right, labels))
            }),
            "simulation" => self.simulates(weak, related, p, q),
            "coupled" => {
                self.simulates(weak, related, p, q) && (0..STATES).any(|later| idle[q][later] && related[later][p])
            }
            "strong" => related[q][p] && self.simulates(&self.strong, related, p, q),
            "bisimulation" => related[q][p] && self.simulates(weak, related, p, q),
            "divergence" => {
                related[q][p] && self.simulates(weak, related, p, q) && self.diverges(p) == self.diverges(q)
            }
            "branching" => {
                let is_answered = |(label, next): (usize, usize)| {
                    let mut befores = (0..STATES).filter(|&before| idle[q][before] && related[p][before]);
                    (label == TAU && related[next][q])
                        || befores
                            .any(|before| self.steps(before).any(|(same, after)| same == label && related[next][after]))
                };
                related[q][p] && self.steps(p).all(is_answered)
            }
            _ => unreachable!("{relation}"),
        })
    }

    /// Each of `claims` is what follows `assert`. Says whether it holds, and fails the test if it has no explained verdict,
    /// or is explained by a formula that does not tell the sides apart.
    pub fn verdicts(&self, claims: &[String], output_barbs: bool) -> Vec<bool> {
        let text = self.text() + &String::from_iter(claims.iter().map(|claim| format!("assert {claim}\n")));
        let session = Session::default();
        let checked = checked(&session, &text);
        let mut settings = Settings::default();
        settings.output_barbs = output_barbs;
        let verdict = |(index, claim): (usize, &String)| match comparison(&checked, index, &settings) {
            Decision::Related => true,
            Decision::Different(Difference::Formula(formula)) => {
                let sides = claim.split(' ').filter(|word| word.starts_with('S'));
                let pasted =
                    self.text() + &String::from_iter(sides.map(|side| format!("assert {side} |= {formula}\n")));
                assert_eq!(truths(&pasted, &settings), [Some(true), Some(false)], "{claim}\n{pasted}");
                false
            }
            Decision::Different(difference) if difference != Difference::Unexplained => false,
            other => panic!("{claim} gives {other:?}\n{}", self.text()),
        };
        claims.iter().enumerate().map(verdict).collect()
    }
}

#[track_caller]
fn check_against_its_definition(relation: &str, has_output_barbs: bool) {
    let (mut random, mut counts) = (fastrand::Rng::with_seed(1), [0; 2]);
    for _ in 0..100 {
        let system = System::random(&mut random);
        let related = system.preorder(relation);
        let (claims, expected): (Vec<_>, Vec<_>) = System::likely_pairs(&mut random)
            .map(|(p, q)| match relation {
                "strong" => (format!("S{p} ~ S{q}"), related[p][q]),
                _ if p < q => (format!("S{p} <= S{q} by {relation}"), related[p][q]),
                _ => (format!("S{p} ~~ S{q} by {relation}"), related[p][q] && related[q][p]),
            })
            .unzip();
        // With no inputs, output barbs see the same, and they are decided by the game alone.
        for output_barbs in [false, true].into_iter().take(1 + usize::from(has_output_barbs)) {
            assert_eq!(system.verdicts(&claims, output_barbs), expected, "{claims:#?}\n{}", system.text());
        }
        expected.iter().for_each(|&holds| counts[usize::from(holds)] += 1);
    }
    assert!(counts.iter().all(|&count| count >= 100), "too few of one verdict: {counts:?}");
}

#[test]
fn the_bisimilarities_follow_their_definitions() {
    check_against_its_definition("strong", true);
    check_against_its_definition("bisimulation", true);
    check_against_its_definition("branching", false);
    check_against_its_definition("divergence", false);
}

#[test]
fn the_simulations_follow_their_definitions() {
    check_against_its_definition("simulation", true);
    check_against_its_definition("coupled", true);
}

#[test]
fn traces_and_failures_follow_their_definitions() {
    check_against_its_definition("traces", false);
    check_against_its_definition("failures", false);
}
