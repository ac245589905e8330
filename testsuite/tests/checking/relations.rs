//! Assertions about random transition systems, against the definition of bisimilarity.

use hopi::check::{self, Decision, Difference};
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::SourceFile;

const STATES: usize = 6;
const PREFIXES: [&str; 3] = ["tau", "a!()", "b!()"];

/// By label, source and target.
type Steps = [[[bool; STATES]; STATES]; PREFIXES.len()];

fn triples() -> impl Iterator<Item = (usize, usize, usize)> {
    (0..PREFIXES.len()).flat_map(|label| (0..STATES * STATES).map(move |pair| (label, pair / STATES, pair % STATES)))
}

fn weak_steps(strong: &Steps) -> Steps {
    let mut weak = *strong;
    (0..STATES).for_each(|state| weak[0][state][state] = true);
    for (label, from, to) in (0..STATES).flat_map(|_| triples()) {
        weak[label][from][to] |= (0..STATES)
            .any(|via| (weak[0][from][via] && weak[label][via][to]) || (weak[label][from][via] && weak[0][via][to]));
    }
    weak
}

/// The greatest relation in which each step has an answer.
fn bisimilarity(steps: &Steps, answers: &Steps) -> [[bool; STATES]; STATES] {
    let mut related = [[true; STATES]; STATES];
    for (label, from, to) in (0..STATES * STATES).flat_map(|_| triples()).filter(|&(l, f, t)| steps[l][f][t]) {
        for other in 0..STATES {
            if !(0..STATES).any(|next| answers[label][other][next] && related[to][next]) {
                (related[from][other], related[other][from]) = (false, false);
            }
        }
    }
    related
}

#[test]
fn verdicts_follow_the_definition() {
    let (mut random, mut bisimilar) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..120 {
        let mut steps = Steps::default();
        triples().for_each(|(label, from, to)| steps[label][from][to] = random.usize(..7 + 5 * label) == 0);
        let mut text = "chan a, b\n".to_owned();
        for state in 0..STATES {
            let own = triples().filter(|&(label, from, to)| from == state && steps[label][from][to]);
            let summands = String::from_iter(own.map(|(label, _, to)| format!(" + {}.S{to}()", PREFIXES[label])));
            text += &format!("def S{state}() = 0{summands}\n");
        }
        let mut expected = Vec::new();
        for (relation, related) in
            [("~", bisimilarity(&steps, &steps)), ("~~", bisimilarity(&steps, &weak_steps(&steps)))]
        {
            text.extend((1..STATES).map(|other| format!("assert S0() {relation} S{other}()\n")));
            expected.extend_from_slice(&related[0][1..]);
        }

        let session = Session::default();
        let root = session.add_file(SourceFile::new("p.hopi", text.as_bytes()));
        let checked = pipeline::check(&session, root, &NoFiles).unwrap();
        for (index, (assert, holds)) in checked.program.asserts.clone().iter().zip(expected).enumerate() {
            bisimilar += usize::from(holds);
            // With no inputs, output barbs see the same, and they are decided by the game.
            for output_barbs in [false, true] {
                let mut settings = Settings::default();
                settings.output_barbs = output_barbs;
                match check::decide(&checked, assert, &settings) {
                    Decision::Bisimilar if holds => {}
                    Decision::Different(Difference::Trace(..) | Difference::Formula(_)) if !holds => {}
                    other => panic!("assertion {index} gives {other:?}\n{text}"),
                }
            }
        }
    }
    assert!(bisimilar > 60, "only {bisimilar} pairs were bisimilar");
}
