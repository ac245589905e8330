//! `hopi test`: its verdicts, its report and `--bless`.

use hopi_testsuite::{Ran, Scratch, run, run_with_input};

fn test(text: &str, flags: &[&str]) -> Ran {
    Scratch::with("p.hopi", text).hopi(&[&["test", "p.hopi", "--max-states", "300"], flags].concat())
}

#[track_caller]
fn check(text: &str, status: i32, words: &str) {
    let ran = test(text, &[]).expect_status(status);
    assert!(ran.stdout.contains(words), "{}", ran.stdout);
}

#[track_caller]
fn check_assert(claim: &str, status: i32, words: &str) {
    check(&format!("chan a, b, c\nassert {claim}"), status, words);
}

#[test]
fn a_false_assertion_says_why() {
    check_assert("a!().b!() ~ a!()", 1, "the left side can do a!() . b!(), and the right side cannot");
    check_assert("a!() ~ a!() + tau.a!()", 1, "the right side can do tau, and the left side cannot");
    check_assert("a!() ~ b!()", 1, "p.hopi:2:1");
    check_assert("not a!() ~~ tau.a!()", 1, "the two sides are bisimilar");
    check_assert("new x. a!(x).x!() ~~ new x. a!(x)", 1, "can do a!(new #c1') . #c1'!()");
    check_assert("a!().(b!() + c!()) ~ a!().b!() + a!().(b!() + c!())", 1, "satisfies [a!()] <c!()> true");
    check_assert("tau.a!() + b!() ~~ a!() + b!()", 1, "satisfies <<tau>> [[b!()]] false");
}

#[test]
fn each_relation_has_its_kind_of_counterexample() {
    let (late, early) = ("a!().(b!() + c!())", "a!().b!() + a!().c!()");
    check_assert("a!() <= b!() + a!().b!() by traces", 0, "1 passed");
    check_assert(
        "a!().b!() <= a!() + c!() by traces",
        1,
        "the left side can do a!() . b!(), and the right side cannot",
    );
    check_assert(&format!("a!().b!() <= {late} by failures"), 1, "the left side can refuse {c!()} after a!(), and");
    check_assert("0 <= !tau by failures", 1, "the left side can come to a stable state at the start");
    check_assert(
        &format!("{late} <= {early} by simulation"),
        1,
        "satisfies <<a!()>> (<<c!()>> true and <<b!()>> true)",
    );
    check_assert("a!() <= a!() + b!() by coupled", 1, "satisfies <<tau>> [[b!()]] false");
    check_assert("a!() ~~ a!().!tau by divergence", 1, "the right side can run for ever unseen after a!()");
    let stepwise = "a!().(tau.b!() + c!())";
    check_assert(
        &format!("{stepwise} + a!().b!() ~~ {stepwise} by branching"),
        1,
        "satisfies <<tau>> <a!()> [[tau]] [c!()] false",
    );
    check_assert("not a!() <= a!() + b!() by simulation", 1, "the right side allows all that the left does");
}

#[test]
fn a_relation_is_named_in_full() {
    check_assert("a!() <= b!()", 1, "say which relation is meant");
    check_assert("a!() ~~ b!() by trace", 1, "the relations are `traces`, `failures`");
    check_assert("a!() ~ b!() by traces", 1, "takes no `by`");
    check("//@ output-barbs\nchan a\nassert a?().a!() ~~ 0 by failures", 3, "with output barbs");
}

#[test]
fn weak_bisimilarity_has_the_tau_laws() {
    check_assert("a!().tau.b!() ~~ a!().b!()", 0, "1 passed");
    check_assert("b!() + tau.(b!() + c!()) ~~ b!() + c!()", 0, "1 passed");
    // These two are not branching bisimilar.
    check_assert("a!().(b!() + tau.c!()) + a!().c!() ~~ a!().(b!() + tau.c!())", 0, "1 passed");
    check_assert("!tau | a!() ~~ a!()", 0, "1 passed");
}

#[test]
fn what_cannot_be_proved_has_no_verdict() {
    for negation in ["", "not "] {
        check_assert(&format!("{negation}a?(n).b!(n + n) ~ a?(n).b!(2 * n)"), 3, "computes with a datum");
        check_assert(&format!("{negation}a?(n).[n * n = 1369] b!() ~ a?(_).0"), 3, "computes with a datum");
        check_assert(&format!("{negation}a!({{ b!() }}) ~~ a!({{ tau.b!() }})"), 3, "an abstraction crosses");
        check_assert(&format!("{negation}a?(X).X ~~ a?(X).X \\ b"), 3, "an abstraction crosses");
        check_assert(
            &format!("{negation}(let Up = fn(Up, n) {{ a?().Up(Up, n + 1) }} in Up(Up, 0)) ~~ !a?()"),
            3,
            "limit of 300 states",
        );
    }
    check("chan a\nassert a?(X).X ~ a?(X).(X | 0)\nassert a?(_).0 ~ 0", 1, "0 passed; 1 failed; 1 undecided");
}

#[test]
fn output_barbs_are_an_option() {
    let text = "chan c\nassert c?().c!() ~~ 0";
    test(text, &[]).expect_status(1);
    test(text, &["--output-barbs"]).expect_status(0);
}

#[test]
fn expectations_list_exactly_the_runs() {
    let race = "\nmain = tau.print!(\"a\") + tau.print!(\"b\")";
    check(&format!("//@ prints [\"a\"]\n//@ prints [\"b\"]{race}"), 0, "2 passed");
    check(&format!("//@ prints [\"a\"]{race}"), 1, "possible, but not listed: prints [\"b\"]\n    1. tau  main 2:26");
    check("//@ prints []\n//@ prints [\"c\"]\nmain = 0", 1, "listed, but not possible: prints [\"c\"]");
    check("//@ prints []\nmain = exit!(2)", 1, "not listed: prints [] status 2");
    check("//@ status 2\nmain = print!(\"any\").exit!(2)", 0, "2 passed");
    check("//@ run-only\n//@ prints []\nmain = print!(\"a\")", 1, "`hopi run -O1 p.hopi` gives what is not listed");
    check("//@ prints []\ndef C(n) = tau.C(n + 1) + tau.exit!(0)\nmain = C(0)", 3, "`//@ run-only`");
    check("//@ args -x 2\n//@ prints [\"-x2\"]\nmain = print!(arg(0) ++ arg(1))", 0, "2 passed");
}

#[test]
fn a_run_that_does_not_end_is_stopped() {
    let ran = test("//@ run-only\n//@ prints []\nmain = !tau", &["--timeout", "1"]).expect_status(1);
    assert!(ran.stdout.contains("does not end in 1 s"), "{}", ran.stdout);
}

#[test]
fn a_run_only_file_without_prints_is_run() {
    check("//@ run-only\nmain = print!(\"anything\")", 0, "p.hopi run ... ok");
    check("//@ run-only\nmain = exit!(1 / 0)", 1, "gives what is not listed: prints [] status 70");
    check("//@ run-only\nchan a\nassert a!() ~ a!()", 1, "no `main`");
    let piped = run_with_input(&mut Scratch::default().command(&["test", "-"]), b"//@ run-only\nmain = exit!(1)");
    assert!(piped.expect_status(3).stdout.contains("save it in a file"));
}

#[test]
fn an_expectation_without_effect_gets_a_warning() {
    let warnings = |text: &str| test(&format!("//@ prints []\n{text}"), &["--no-run"]).expect_status(0).stderr;
    let after_code = warnings("main = 0 //@ status 3");
    assert!(after_code.contains("is ignored") && after_code.contains("p.hopi:2:10"), "{after_code}");
    assert!(warnings("//@ rejected 3\nmain = nobody!()").contains("a rejected file has no other test"));
    assert!(warnings("/* a */ //@ status 3\nmain = 0").contains("is ignored"));
    assert!(warnings("//@ status 3\n//@ status 0\nmain = 0").contains("this `status` line has no effect"));
    assert_eq!(warnings("main = [\"a //@ b\" = \"\"] 0 // not //@ status 3\n  //@ status 0"), "");
}

#[test]
fn threads_apply_to_the_runs_without_a_seed() {
    let on_two_threads = |text: &str| {
        let scratch = Scratch::with("p.hopi", text);
        run(scratch.command(&["test", "p.hopi"]).env("HOPI_THREADS", "2"))
    };
    on_two_threads("//@ prints [\"a\"]\nmain = print!(\"a\")").expect_status(0);
    let wrong = on_two_threads("//@ run-only\n//@ prints []\nmain = print!(\"a\")").expect_status(1);
    assert!(wrong.stdout.contains("`HOPI_THREADS=2 hopi run -O1 p.hopi`"), "{}", wrong.stdout);
}

/// Fused, each application is one call. Taken literally, the nested ones send a tree of thousands of nodes.
#[test]
fn a_slow_mode_gives_no_verdict_and_a_file_sets_its_own_limit() {
    let padding = "| [false] tau ".repeat(1000);
    let text = format!(
        "//@ run-only\n//@ timeout 3\n//@ prints []
         def Loop(n, X) = [n > 0] (X | Loop(n - 1, X))
         main = Loop(1000000, {{ 0 {padding} }})"
    );
    let scratch = Scratch::with("p.hopi", text);
    let ran = run(scratch.command(&["test", "p.hopi"]).env_remove("HOPI_GC_STRESS")).expect_status(3);
    assert!(ran.stdout.contains("-O0 p.hopi` does not end in 3 s"), "{}", ran.stdout);
    check("//@ timeout 0\nmain = 0", 1, "a number of seconds");
}

#[test]
fn faulty_files_fail_with_their_place() {
    check("//@ rejected 2\nmain = nobody!()", 0, "1 passed");
    check("//@ rejected 1\nmain = nobody!()", 1, "expected an error on line 1, but found");
    check("//@ rejected 2\nmain = 0", 1, "the file is accepted");
    check("main = nobody!()", 1, "p.hopi:1:8");
    check("main = 0\n//@ print [\"a\"]", 1, "p.hopi:2:1");
    check("//@ prints [a]\nmain = 0", 1, "write it like");
    check("//@ status 256\nmain = 0", 1, "from 0 to 255");
    check("//@ prints []", 1, "no `main`");
    for path in ["missing.hopi", "."] {
        Scratch::default().hopi(&["test", path]).expect_status(2);
    }
}

#[test]
fn folders_are_searched_and_names_filtered() {
    let scratch = Scratch::with("suite/a.hopi", "chan a\nassert a!() ~ 0\nassert tau ~~ 0");
    scratch.write("suite/inner/b.pi", "//@ prints []\nmain = 0");
    scratch.write("suite/notes.txt", "not a program");
    let expected = [
        "running the tests of 2 files",
        "test suite/a.hopi:2 assert ... FAILED",
        "test suite/a.hopi:3 assert ... ok",
        "test suite/inner/b.pi explore ... ok",
        "test suite/inner/b.pi run ... ok",
    ];
    assert_eq!(scratch.hopi(&["test", "suite"]).expect_status(1).lines()[..5], expected);
    let filtered = scratch.hopi(&["test", "suite", "--filter", "a.hopi:3"]).expect_status(0);
    assert!(filtered.stdout.contains("ok. 1 passed; 0 failed; 0 undecided; 3 filtered out"), "{}", filtered.stdout);
}

#[test]
fn bless_writes_what_then_passes() {
    for (before, after) in [
        ("// Title\nmain = print!(\"a\\\"\")", "// Title\n//@ prints [\"a\\\"\"]\nmain = print!(\"a\\\"\")"),
        (
            "//@ prints [\"old\"]\r\n//@ args 3\r\n//@ status 1\r\nmain = exit!(int(arg(0)))\r\n",
            "//@ prints []\r\n//@ status 3\r\n//@ args 3\r\nmain = exit!(int(arg(0)))\r\n",
        ),
        ("main = exit!(1) + tau", "//@ prints []\n//@ prints [] status 1\nmain = exit!(1) + tau"),
        ("//@ run-only\nmain = !tau | exit!(0)", "//@ run-only\n//@ prints []\nmain = !tau | exit!(0)"),
    ] {
        let scratch = Scratch::with("p.hopi", before);
        assert!(scratch.hopi(&["test", "--bless", "p.hopi"]).expect_status(0).stdout.contains("blessed"));
        assert_eq!(scratch.read("p.hopi"), after);
        scratch.hopi(&["test", "p.hopi"]).expect_status(0);
        assert!(!scratch.hopi(&["test", "--bless", "p.hopi"]).stdout.contains("blessed"));
    }
}

#[test]
fn bless_never_writes_a_guess() {
    for (text, status) in [("def C(n) = tau.C(n + 1) + tau\nmain = C(0)", 3), ("main = !tau", 1), ("main = x!()", 1)] {
        let scratch = Scratch::with("p.hopi", text);
        scratch.hopi(&["test", "--bless", "--max-states", "50", "p.hopi"]).expect_status(status);
        assert_eq!(scratch.read("p.hopi"), text);
    }
}

const LEAKY: &str = r#"main = new c, z. (c!({ z!() }) | c?(X).X \ z | z?().print!("leak"))"#;

#[test]
fn a_file_says_what_verify_must_find() {
    check(
        &format!("//@ verifies \"tree\" by branching\n//@ refutes \"trigger\"\n{LEAKY}"),
        0,
        "p.hopi:2 refutes ... ok",
    );
    check(&format!("//@ verifies \"trigger\"\n{LEAKY}"), 1, "the trigger translation can do");
    check(&format!("//@ refutes \"tree\"\n{LEAKY}"), 1, "expected a difference");
    // Neither an error nor the lack of a verdict is a difference.
    check(&format!("//@ refutes \"unblock\"\n{LEAKY}"), 1, "p.hopi:2:");
    check(&format!("//@ refutes \"missing.enc\"\n{LEAKY}"), 1, "missing.enc");
    check("//@ refutes \"tree\"\ndef Up(n) = tau.Up(n + 1)\nmain = Up(0)", 3, "no verdict");
    check("//@ verifies \"tree\" by magic\nmain = 0", 1, "the relations are");
    check("//@ verifies \"tree\"", 1, "no `main`");
}

#[test]
fn snapshots_show_when_a_translation_changes() {
    let scratch = Scratch::with("programs/p.hopi", LEAKY);
    let test = |flags: &[&str]| scratch.hopi(&[&["test", "--snapshots", "stored/tree", "programs"], flags].concat());
    assert!(test(&[]).expect_status(1).stdout.contains("there is no snapshot"));
    test(&["--bless"]).expect_status(0);
    let stored = scratch.read("stored/tree/programs/p.hopi.snap");
    assert_eq!(
        (&stored, scratch.read("programs/p.hopi")),
        (&scratch.hopi(&["emit", "pi", "programs/p.hopi"]).stdout, LEAKY.to_owned())
    );

    scratch.write("stored/tree/programs/p.hopi.snap", stored.replace('\n', "\r\n"));
    run(scratch.command(&["test", "--snapshots", "../stored/tree", "p.hopi"]).current_dir(scratch.path("programs")))
        .expect_status(0);
    let changed = test(&["--encoding", "trigger"]).expect_status(1).stdout;
    assert!(changed.contains("\n-chan $nil, $out0\n") && changed.contains("\n+main = new c, z."), "{changed}");
    assert!(
        test(&["--encoding", "unblock"]).expect_status(1).stdout.contains("+// The encoding refuses this program.")
    );
}

#[test]
fn two_programs_cannot_share_a_snapshot() {
    let scratch = Scratch::with("x/t.hopi", "main = tau");
    scratch.write("t.hopi", "main = 0");
    let ran = scratch.hopi(&["test", "--snapshots", "x/stored", "--bless", "x/t.hopi", "t.hopi"]).expect_status(2);
    assert!(ran.stderr.contains("would both be stored"), "{}", ran.stderr);
}
