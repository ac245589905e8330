//! Formulas: random ones against a plain evaluation on the unreduced graph, and what a false one shows.

use fastrand::Rng;
use hopi::generate::{Recipe, program};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::Scratch;
use hopi_testsuite::decide::{checked, truths};
use hopi_testsuite::unreduced::Unreduced;

use super::relations::System;

/// For each state.
type Truths = Vec<bool>;
type Meaning<'g> = Box<dyn Fn(&[Truths]) -> Truths + 'g>;

/// Writes a random formula together with its meaning, a function of the values of its variables.
struct Writer<'g> {
    graph: &'g Unreduced,
    random: Rng,
}

fn zip(one: Truths, other: Truths, join: fn(bool, bool) -> bool) -> Truths {
    one.into_iter().zip(other).map(|(one, other)| join(one, other)).collect()
}

fn not(truths: Truths) -> Truths {
    truths.into_iter().map(|truth| !truth).collect()
}

fn fixpoint(mut truths: Truths, step: impl Fn(&Truths) -> Truths) -> Truths {
    loop {
        let next = step(&truths);
        if std::mem::replace(&mut truths, next) == truths {
            return truths;
        }
    }
}

fn before(graph: &Unreduced, passes: impl Fn(&str) -> bool, goal: &Truths) -> Truths {
    graph.edges.iter().map(|edges| edges.iter().any(|(label, target)| passes(label) && goal[*target])).collect()
}

fn eventually(graph: &Unreduced, passes: impl Fn(&str) -> bool, goal: Truths) -> Truths {
    fixpoint(goal, |known| zip(known.clone(), before(graph, &passes, known), |one, other| one || other))
}

impl<'g> Writer<'g> {
    /// `variables` says of each whether it stands under an even number of negations.
    fn formula(&mut self, depth: usize, variables: &[bool]) -> (String, Meaning<'g>) {
        let (graph, count) = (self.graph, self.graph.edges.len());
        if depth == 0 {
            let (truth, usable) = (self.random.bool(), (0..variables.len()).filter(|&index| variables[index]));
            return match self.random.choice(Vec::from_iter(usable)).filter(|_| self.random.u32(..4) > 0) {
                Some(index) => (format!("X{index}"), Box::new(move |values| values[index].clone())),
                None => (truth.to_string(), Box::new(move |_| vec![truth; count])),
            };
        }
        let (choice, is_dual) = (self.random.u32(..12), self.random.bool());
        let inner = match choice {
            0 => variables.iter().map(|even| !even).collect(),
            1..=3 => [variables, &[true]].concat(),
            _ => variables.to_vec(),
        };
        let (text, body) = self.formula(depth - 1, &inner);
        let flip = move |truths: Truths| if is_dual { not(truths) } else { truths };
        match choice {
            0 => (format!("not {text}"), Box::new(move |values| not(body(values)))),
            1..=3 => (
                format!("({} X{}. {text})", if is_dual { "max" } else { "min" }, variables.len()),
                Box::new(move |values| {
                    fixpoint(vec![is_dual; count], |own| body(&[values, std::slice::from_ref(own)].concat()))
                }),
            ),
            4..=6 => {
                let (other_text, other) = self.formula(depth - 1, variables);
                (
                    format!("({text} {} {other_text})", if is_dual { "and" } else { "or" }),
                    Box::new(move |values| {
                        flip(zip(flip(body(values)), flip(other(values)), |one, other| one || other))
                    }),
                )
            }
            7 if self.random.bool() => (
                format!("inevitably {text}"),
                Box::new(move |values| {
                    fixpoint(body(values), |known| {
                        let all = graph
                            .edges
                            .iter()
                            .map(|edges| !edges.is_empty() && edges.iter().all(|(_, next)| known[*next]));
                        zip(known.clone(), all.collect(), |one, other| one || other)
                    })
                }),
            ),
            7 => (
                format!("{} {text}", if is_dual { "always" } else { "possibly" }),
                Box::new(move |values| flip(eventually(graph, |_| true, flip(body(values))))),
            ),
            _ => {
                let (modality, meaning) = self.modality(is_dual);
                (format!("{modality} {text}"), Box::new(move |values| flip(meaning(flip(body(values))))))
            }
        }
    }

    /// The meaning is that of "after some such move".
    fn modality(&mut self, is_box: bool) -> (String, impl Fn(Truths) -> Truths + use<'g>) {
        let labels = self.graph.edges.iter().flatten().map(|(label, _)| label.as_str());
        let options =
            Vec::from_iter(labels.chain(["tau", "_", "print!(_)"]).collect::<std::collections::BTreeSet<_>>());
        let list = Vec::from_iter((0..self.random.usize(1..=2)).map(|_| options[self.random.usize(..options.len())]));
        let (graph, negated, is_weak) = (self.graph, self.random.u32(..5) == 0, self.random.u32(..3) == 0);
        let [open, close] =
            if is_box { ["[", "]"] } else { ["<", ">"] }.map(|one| one.repeat(if is_weak { 2 } else { 1 }));
        let text = format!("{open}{}{}{close}", if negated { "not " } else { "" }, list.join(", "));
        (text, move |goal| {
            let is_listed = |label: &str| {
                list.iter().any(|&one| one == "_" || one == label || (one == "print!(_)" && label.starts_with("print")))
            };
            let idly = |goal| if is_weak { eventually(graph, |label| label == "tau", goal) } else { goal };
            let after = idly(goal);
            let moved = idly(before(graph, |label| is_listed(label) != negated, &after));
            if is_weak && !negated && list.contains(&"tau") {
                zip(moved, after, |one, other| one || other)
            } else {
                moved
            }
        })
    }
}

/// Tries some formulas on the `main` of a program, and counts the false and the true ones.
fn compare(text: &str, seed: u64, counts: &mut [usize; 2]) {
    let Some(graph) = Unreduced::of(&checked(&Session::default(), text), 150) else { return };
    let mut writer = Writer { graph: &graph, random: Rng::with_seed(seed) };
    let (mut file, mut expected) = (text.replace("main =", "def Main() ="), Vec::new());
    for depth in [2, 3, 3, 4, 4, 5, 5, 6] {
        let (formula, meaning) = writer.formula(depth, &[]);
        file += &format!("\nassert {}Main |= {formula}", if writer.random.bool() { "not " } else { "" });
        expected.push(Some(meaning(&[])[0]));
        counts[usize::from(meaning(&[])[0])] += 1;
    }
    assert_eq!(truths(&file, &Settings::default()), expected, "{file}");
}

#[test]
fn formulas_on_generated_programs_mean_what_they_say() {
    let mut counts = [0; 2];
    (0..120)
        .for_each(|seed| compare(&program(Recipe { is_varied: true, ..Recipe::default() }, seed), seed, &mut counts));
    assert!(counts.iter().all(|&count| count >= 200), "{counts:?}");
}

#[test]
fn fixed_points_on_systems_with_cycles_mean_what_they_say() {
    let (mut random, mut counts) = (Rng::with_seed(1), [0; 2]);
    for seed in 0..250 {
        let main = if seed % 4 == 0 { "S0 | S3" } else { "S3" };
        compare(&format!("{}main = {main}", System::random(&mut random).text()), seed, &mut counts);
    }
    assert!(counts.iter().all(|&count| count >= 500), "{counts:?}");
}

/// What `hopi test` says below the place of the claim, which must end with `status`.
#[track_caller]
fn report(claim: &str, status: i32) -> Vec<String> {
    let text = format!("chan a, b, c, d\ndef Loop() = a!().(tau.Loop() + b!())\nassert {claim}");
    let ran = Scratch::with("p.hopi", text).hopi(&["test", "p.hopi", "--max-states", "200"]).expect_status(status);
    let lines = ran
        .lines()
        .into_iter()
        .skip_while(|line| !line.contains('^'))
        .skip(1)
        .filter(|line| !line.trim_matches([' ', '|']).is_empty());
    lines
        .take_while(|line| !line.starts_with("test result"))
        .map(|line| line.trim().split("  ").next().unwrap().to_owned())
        .collect()
}

#[test]
fn a_false_always_shows_a_shortest_run() {
    assert_eq!(
        report("Loop |= always <_> true", 1),
        ["the process does not satisfy the formula: `<_> true` is false after this run", "1. a!()", "2. b!()"]
    );
    assert_eq!(report("tau.tau.tau.b!() + a!().b!() |= always [b!()] false", 1)[1..], ["1. a!()", "2. b!()"]);
    assert_eq!(report("not Loop |= possibly <b!()> true", 1)[1..], ["1. a!()", "2. b!()"]);
}

#[test]
fn a_false_inevitably_shows_a_loop_or_an_end() {
    assert_eq!(
        report("c!().Loop |= always [c!()] inevitably [_] false", 1)[1..],
        ["1. c!()", "and then, for ever:", "2. a!()", "3. tau"]
    );
    assert_eq!(
        report("a!() + tau.b!() |= inevitably <b!()> true", 1),
        [
            "the process does not satisfy the formula: `inevitably <b!()> true` is false because this run ends",
            "1. a!()"
        ]
    );
}

#[test]
fn a_run_keeps_one_alias_for_a_name() {
    let run = report("c?(_).c?(y).d!(y) |= [c?(new first)] [c?(first)] [d!(first)] false", 1);
    assert_eq!(run[1..], ["1. c?(new #x1)", "2. c?(#x1)", "3. d!(#x1)"]);
    let twice = report("c?(x).d!(x).c?(y).d!(y).a!() |= max X. [a!()] false and [c?(new z)] [d!(z)] X", 1);
    assert_eq!(twice[3..], ["3. c?(new #x2)", "4. d!(#x2)", "5. a!()"]);
}

#[test]
fn what_the_observer_cannot_try_gives_no_verdict() {
    for claim in [
        "c?(n).[n * n == 1369] a!() |= always [a!()] false",
        "c?(X).X |= always [a!()] false",
        "c!({ a!() }) |= always [a!()] false",
        "!a?().b!() |= always possibly <b!()> true",
    ] {
        report(claim, 3);
        report(&format!("not {claim}"), 3);
    }
}

#[test]
fn a_mistake_in_a_formula_is_an_error_at_its_place() {
    for (formula, column, message) in [
        ("max X. not X", 26, "stands under a `not`"),
        ("<a!()> Y", 22, "no `max` or `min` binds `Y`"),
        ("<d!()> true", 16, "nothing binds `d`"),
        ("<a!(1)> true", 16, "`a` is used as"),
        ("<b!(new x), tau> <x!()> true", 33, "nothing binds `x`"),
        ("<b?(true)> <b?(new x)> true", 34, "a boolean is never new"),
        ("<b!(1)> <b!(new x)> true", 31, "is never new"),
        ("<a> true", 16, "expected a move"),
        ("always a!()", 22, "expected a formula"),
        ("<<a!()> true", 23, "`>>`"),
        ("true true", 20, "the end of the formula"),
    ] {
        let ran = Scratch::with("p.hopi", format!("chan a, b\nassert a!()|= {formula}"))
            .hopi(&["check", "p.hopi"])
            .expect_status(1);
        assert!(
            ran.stderr.contains(message) && ran.stderr.contains(&format!("p.hopi:2:{column}\n")),
            "{formula}\n{}",
            ran.stderr
        );
    }
}

#[test]
fn a_formula_is_kept_by_fmt_and_by_the_translation() {
    let formula = r#"always [not a?(new #c1), tau] (<<b!(-1, "x", _)>> diverges or max X. [[error]] X and not false)"#;
    let tidy = format!("chan a, b\nassert 0\n  |= {formula}\n");
    let scratch = Scratch::with("p.hopi", tidy.replace(", ", " ,").replace('(', "( ").replace("]", " ]"));
    scratch.hopi(&["fmt", "p.hopi"]).expect_status(0);
    assert_eq!(Vec::from_iter(scratch.read("p.hopi").split_whitespace()), Vec::from_iter(tidy.split_whitespace()));
    assert!(scratch.hopi(&["emit", "pi", "p.hopi"]).expect_status(0).stdout.contains(formula));
}

#[test]
fn a_very_deep_formula_is_decided() {
    let text = format!("chan a\ndef A() = a!().A\nassert A |= {}true", "not not <a!()> ".repeat(20_000));
    Scratch::with("p.hopi", text).hopi(&["test", "p.hopi"]).expect_status(0);
}

#[test]
fn a_long_counterexample_is_laid_out_and_has_no_part_twice() {
    let outputs = Vec::from_iter((0..12).map(|number| format!("c!({number})")));
    let without = |gap: usize| format!("b!().({})", [&outputs[..gap], &outputs[gap + 1..]].concat().join(" + "));
    let right = Vec::from_iter((0..12).chain(0..3).map(without)).join(" + ");
    let lines = report(&format!("b!().({}) + {right} ~ {right}", outputs.join(" + ")), 1);
    assert_eq!((lines.len(), &*lines[0], &*lines[1]), (15, "the left side satisfies", "<b!()> ("), "{lines:#?}");
}

#[test]
fn without_sorts_the_observer_sends_data_once_a_formula_speaks_of_them() {
    let test = |claims: &str| {
        Scratch::with("p.pi", format!("chan a, b\ndef P() = a?(x).(x!() | b!())\n{claims}")).hopi(&["test", "p.pi"])
    };
    test("assert P |= [a?(_)] <b!()> true").expect_status(0);
    test("assert not P |= always [error] false").expect_status(0);
    test("assert not P |= [a?(_)] <b!()> true\nassert P |= <a?(1)> [b!()] false").expect_status(0);
}
