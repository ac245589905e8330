//! Laws that hold of any verdict, tried on small open processes whose sorts are often left open.

use hopi::check::{self, Decision, Difference};
use hopi::pipeline;
use hopi::resolve::NoFiles;
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi_testsuite::decide::{comparison, truths};

const GLOBALS: [&str; 4] = ["g0", "g1", "g2", "g3"];

/// Writes processes without regard to sorts; those that have none are thrown away.
struct Writer {
    random: fastrand::Rng,
    /// The choice with this number comes out differently, which makes a near copy of a process.
    twist: Option<u32>,
    choices: u32,
}

impl Writer {
    fn new(seed: u64, twist: Option<u32>) -> Writer {
        Writer { random: fastrand::Rng::with_seed(seed), twist, choices: 0 }
    }

    fn pick(&mut self, words: &[&str]) -> String {
        self.choices += 1;
        let shift = usize::from(self.twist == Some(self.choices));
        words[(self.random.usize(..words.len()) + shift) % words.len()].to_owned()
    }

    /// The newest name is the likeliest.
    fn name(&mut self, scope: &[&str]) -> String {
        self.pick(&[scope, &[scope[scope.len() - 1]; 2]].concat())
    }

    fn process(&mut self, scope: &[&str], depth: usize) -> String {
        let (subject, object, bound) = (self.name(scope), self.name(scope), format!("x{depth}"));
        if depth == 0 {
            let payload = self.pick(&["", "", "1", "true", "{ 0 }", &object]);
            return self.pick(&[&format!("{subject}!({payload})"), &format!("{subject}?(_)"), "0"]);
        }
        let inner = [scope, &[&bound]].concat();
        match self.random.u32(..10) {
            0..=3 => format!("{subject}?({bound}).{}", self.process(&inner, depth - 1)),
            4 => format!("new {bound}. {subject}!({bound}).{}", self.process(&inner, depth - 1)),
            5..=6 => format!("({}) {} {object}", self.process(scope, depth - 1), self.pick(&["\\", "only"])),
            7 => format!("[{subject} {} {object}] {}", self.pick(&["==", "!="]), self.process(scope, depth - 1)),
            _ => format!("({} | {})", self.process(scope, depth - 1), self.process(scope, 0)),
        }
    }
}

/// `None` if the file has no sorts.
fn with_checked<R>(items: &str, look: impl FnOnce(&pipeline::Checked) -> R) -> Option<R> {
    let session = Session::default();
    let text = format!("chan {}, h0, h1\n{items}", GLOBALS.join(", "));
    let root = session.add_file(SourceFile::new("p.hopi", text.as_bytes()));
    pipeline::check(&session, root, &NoFiles).ok().map(|checked| look(&checked))
}

/// Whether the first assertion's sides are bisimilar, if it has sorts and a verdict.
fn verdict(items: &str) -> Option<bool> {
    let settings = Settings::with_max_states(300);
    match with_checked(items, |checked| comparison(checked, 0, &settings))? {
        Decision::Related => Some(true),
        Decision::Different(_) => Some(false),
        Decision::Undecided(_) => None,
    }
}

#[test]
fn a_verdict_obeys_the_laws() {
    let (seeds, mut counts) = (super::seeds(700), [0; 2]);
    for seed in seeds.clone() {
        let [left, right] =
            [None, Some(1 + seed as u32 % 11)].map(|twist| Writer::new(seed, twist).process(&GLOBALS, 3));
        let claim = format!("assert {left} ~ {right}\n");
        let Some(bisimilar) = (left != right).then(|| verdict(&claim)).flatten() else { continue };
        counts[usize::from(bisimilar)] += 1;

        let mut writer = Writer::new(!seed, None);
        let (related, unrelated) = (writer.process(&GLOBALS, 1), writer.process(&["h0", "h1"], 1));
        let renamed = format!("assert {right} ~ {left}").replace("g0", "h1").replace("g3", "g0").replace('x', "y");
        let mut variants = vec![format!("{claim}def Unused() = {related}"), renamed];
        if bisimilar {
            variants.push(format!("assert {unrelated} | {left} ~ {unrelated} | {right}"));
            // What holds at every sort holds at those that `main` picks.
            variants.extend((0..3).map(|_| format!("{claim}main = {}", writer.process(&GLOBALS, 0))));
        }
        for variant in variants {
            assert_ne!(verdict(&variant), Some(!bisimilar), "seed {seed}:\n{claim}against\n{variant}");
        }
    }
    assert!(counts.iter().all(|&count| count * 20 >= seeds.clone().count()), "too few verdicts: {counts:?}");
}

#[test]
fn the_translation_of_an_open_process_is_never_refuted() {
    let (seeds, mut observed) = (super::seeds(150), 0);
    for seed in seeds.clone() {
        let main = format!("main = let X = {{ {} }} in X", Writer::new(seed, None).process(&GLOBALS, 3));
        with_checked(&main, |checked| {
            let translation = checked.translate(&Default::default()).unwrap().program;
            let found = check::verify(checked, &translation, Default::default(), &Settings::with_max_states(300));
            assert!(found.holds(), "seed {seed}: {main}\n{found:?}");
            observed += usize::from(found.unobserved.is_none());
        });
    }
    assert!(observed * 4 >= seeds.count(), "only {observed} were verified for an observer");
}

#[test]
fn a_formula_that_explains_a_difference_can_be_pasted() {
    let (settings, mut pasted) = (Settings::with_max_states(300), 0);
    for seed in 0..3000 {
        // A choice between a process and its near copy, made early or late.
        let [one, other] = [None, Some(1 + seed as u32 % 9)].map(|twist| Writer::new(seed, twist).process(&GLOBALS, 2));
        let sides =
            [format!("h0!().(tau.{one} + tau.{other})"), format!("h0!().tau.{one} + h0!().(tau.{one} + tau.{other})")];
        let claim = format!("assert {} ~ {}\n", sides[0], sides[1]);
        let Some(Decision::Different(Difference::Formula(formula))) =
            with_checked(&claim, |checked| comparison(checked, 0, &settings))
        else {
            continue;
        };
        let claims = String::from_iter(sides.iter().map(|side| format!("assert {side} |= {formula}\n")));
        let text = format!("chan {}, h0\n{claims}", GLOBALS.join(", "));
        assert_eq!(truths(&text, &settings), [Some(true), Some(false)], "{text}");
        pasted += usize::from(formula.contains('#'));
        if pasted == 60 {
            return;
        }
    }
    panic!("only {pasted} formulas had names");
}
