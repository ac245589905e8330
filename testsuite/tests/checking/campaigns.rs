//! `hopi verify --random`: it finds what the papers found, and says so in the same way every time.

use hopi::encode::{Feature, Fragment};
use hopi::generate::{Recipe, program};
use hopi_testsuite::mutate::{mutants, refute};
use hopi_testsuite::{Scratch, repository, run};
use serde_json::Value;

/// The JSON of a campaign, which must end with `status`.
#[track_caller]
fn campaign(scratch: &Scratch, words: &str, status: i32) -> Value {
    let args = Vec::from_iter("verify --json --max-states 300 --encoding".split(' ').chain(words.split(' ')));
    serde_json::from_str(&scratch.hopi(&args).expect_status(status).stdout).unwrap()
}

fn built_in(name: &str) -> String {
    std::fs::read_to_string(repository().join(format!("compiler/encodings/{name}.enc"))).unwrap()
}

#[test]
fn the_published_encodings_hold_and_use_every_clause() {
    for (name, trials) in [("boudol", 30), ("honda-tokoro", 30), ("polyadic", 30), ("choice", 40), ("choice-undo", 120)]
    {
        let report = campaign(&Scratch::default(), &format!("{name} --random {trials}"), 0);
        let is_used = |clause: &Value| clause["uses"].as_u64() > Some(0);
        assert!(
            report["counterexample"].is_null() && report["clauses"].as_array().unwrap().iter().all(is_used),
            "{report}"
        );
    }
}

#[test]
fn the_choice_encodings_fail_the_claims_that_they_do_not_make() {
    let scratch = Scratch::with("ending.enc", built_in("choice-undo").replace(", endless", ""));
    assert_eq!(campaign(&scratch, "choice --random 200 --by bisimulation", 1)["weaker"][0], "coupled");
    let report = campaign(&scratch, "ending.enc --random 200", 1);
    assert!(
        report["report"].as_str().unwrap().contains("is weakly bisimilar to main, but can run for ever"),
        "{report}"
    );
}

#[test]
fn triggers_are_refuted_by_a_small_program_that_fails_again() {
    let scratch = Scratch::default();
    let report = campaign(&scratch, "trigger --random 1000", 1);
    let found = report["counterexample"].as_str().unwrap();
    assert!(found.len() < 200 && (found.contains('\\') || found.contains("only")), "{found}");
    scratch.hopi(&["verify", "--encoding", "trigger", "counterexample.hopi"]).expect_status(1);
    scratch.hopi(&["verify", "counterexample.hopi"]).expect_status(0);
}

#[test]
fn a_report_depends_on_the_seed_and_not_on_the_threads() {
    let scratch = Scratch::with("once.enc", "source without abstractions, walls\n[[ !P ]] = [[P]]");
    let report = |threads: &str, seed: &str| {
        let mut command = scratch.command(&[
            "verify",
            "--encoding",
            "once.enc",
            "--random",
            "200",
            "--save",
            "c.hopi",
            "--seed",
            seed,
        ]);
        run(command.env("HOPI_THREADS", threads)).expect_status(1).stdout
    };
    assert_eq!(report("1", "5"), report("4", "5"));
    assert_ne!(report("1", "5").replace("seed 5", ""), report("1", "6").replace("seed 6", ""));
}

#[test]
fn a_saved_program_is_a_test_and_replaces_nobodys_file() {
    let scratch = Scratch::with("mine/mute.enc", "source without abstractions\n[[ x?(ys..).P ]] = x?(ys..)");
    scratch.write("counterexample.hopi", "main = 0");
    for _ in 0..2 {
        assert_eq!(campaign(&scratch, "mine/mute.enc --random 50", 1)["saved"], "counterexample-2.hopi");
    }
    campaign(&scratch, "mine/mute.enc --random 50 --save tests/found.hopi", 1);
    assert!(scratch.hopi(&["test", "tests"]).expect_status(1).stdout.contains("is not weakly bisimilar"));
    for taken in ["counterexample.hopi", "mine/mute.enc"] {
        scratch.hopi(&["verify", "--random", "1", "--save", taken]).expect_status(2);
    }
    assert_eq!(scratch.read("counterexample.hopi"), "main = 0");
    campaign(&scratch, "mine/mute.enc --random 50 --seed 1 --save tests/found.hopi", 1);
    scratch.write("tests/found.hopi", scratch.read("tests/found.hopi") + "// My notes.\n");
    scratch.hopi(&["verify", "--random", "1", "--save", "tests/found.hopi"]).expect_status(2);
}

#[test]
fn a_program_that_fails_only_for_an_observer_is_saved_as_such_a_test() {
    let scratch = Scratch::default();
    campaign(&scratch, "honda-tokoro --random 50 --open --save found.hopi", 1);
    assert!(scratch.read("found.hopi").contains("//@ verifies \"honda-tokoro\" open\n"));
    scratch.hopi(&["test", "found.hopi"]).expect_status(1);
}

#[test]
fn a_forgotten_clause_of_a_helper_is_pointed_out() {
    let kept =
        built_in("polyadic").lines().filter(|line| !line.starts_with("give[[ x!(v,")).collect::<Vec<_>>().join("\n");
    let scratch = Scratch::with("short.enc", kept);
    let ran = scratch.hopi(&["verify", "--encoding", "short.enc", "--random", "5"]);
    assert!(
        ran.stderr.contains("were not tried") && ran.stderr.contains("no clause of `give` matches"),
        "{}",
        ran.stderr
    );
}

#[test]
fn wrong_laws_about_walls_and_sums_are_refuted() {
    for clause in [r"[[ (P | Q) \ z ]] = [[P]] \ z | [[Q]] \ z", "[[ tau.P + tau.Q ]] = tau.[[P]]"] {
        let found = refute(&format!("source without abstractions\n{clause}"), 1000, false, 1);
        assert!(found.is_some_and(|(program, _)| program.len() < 200), "{clause}");
    }
}

#[test]
fn a_campaign_that_checks_too_little_or_breaks_a_promise_does_not_pass() {
    let scratch = Scratch::with("picky.enc", "[[ P ]] = refuse \"nothing suits\"");
    assert_eq!(campaign(&scratch, "picky.enc --random 2", 3)["verified"], 0);
    scratch.write("idle.enc", "source without abstractions\ntarget without choice");
    assert!(campaign(&scratch, "idle.enc --random 50", 1)["counterexample"].as_str().unwrap().contains('+'));
}

#[test]
fn generated_programs_keep_to_their_fragment() {
    for (feature, name) in Feature::ALL.map(|feature| (feature, feature.name())) {
        let scratch = Scratch::with("same.enc", format!("source without abstractions, {name}"));
        let fragment = Fragment::default().without(Feature::Abstractions).without(feature);
        (0..40).for_each(|seed| {
            scratch.write(&format!("{seed}.hopi"), program(Recipe { fragment, is_varied: true, globals: 0 }, seed))
        });
        let ran =
            scratch.hopi(&["test", ".", "--encoding", "same.enc", "--snapshots", "stored", "--bless"]).expect_status(0);
        assert!(ran.stdout.contains("40 passed"), "{}", ran.stdout);
        (0..40).for_each(|seed| {
            assert!(!scratch.read(&format!("stored/{seed}.hopi.snap")).contains("refuses"), "{name}, seed {seed}")
        });
    }
}

#[test]
fn mutants_of_a_handshake_are_refuted_by_small_programs() {
    let mutants = mutants(include_str!("../../programs/encodings/clauses/handshake.enc"));
    assert!(mutants.len() >= 10);
    for mutant in mutants {
        let found = refute(&mutant.text, 300, false, 1);
        assert!(found.is_some_and(|(program, _)| program.len() < 200), "{}", mutant.change);
    }
}
