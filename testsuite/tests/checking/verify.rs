//! `hopi verify`: it accepts correct translations, and refutes wrong ones with a reason.

use hopi_testsuite::{Ran, Scratch, hopi, repository, run};

fn verify(text: &str, flags: &[&str]) -> Ran {
    Scratch::with("p.hopi", text).hopi(&[&["verify", "p.hopi", "--max-states", "300"], flags].concat())
}

#[track_caller]
fn check_against(source: &str, translation: &str, status: i32, words: &str) {
    let scratch = Scratch::with("p.hopi", source);
    scratch.write("mine.pi", translation);
    let ran = scratch.hopi(&["verify", "p.hopi", "--against", "mine.pi", "--max-states", "300"]).expect_status(status);
    assert!(ran.stdout.contains(words), "{}", ran.stdout);
}

#[test]
fn ordinary_programs_are_accepted() {
    for text in [
        r#"def L(c) = new r. c!({ r!(1) }).r?(n).print!(show(n)).L(c) main = new c. (L(c) | !c?(X).X)"#,
        r#"main = let F = fn(S) { print!("x").S(S) } in F(F)"#,
        "main = let F = fn(S) { S(S) } in F(F)",
        "def U(a) = a!().U(a) main = new a, c. (c!({ a?() }) | c?(X).!X | U(a))",
        "def U(a) = a!().U(a) main = new a, c. (c!({ !(a?() + a!()) }) | c?(X).X | U(a))",
        r"def W() = tau.W() \ print main = new c. (c!(W) | c?(F).F)",
        r#"def Host(c) = c?(X).new k. (X(k) only {k+} | k?().Host(c))
           def Guest(c) = c!(fn(k) { k!() | print!("no") }).Guest(c)
           main = new c. (Host(c) | Guest(c))"#,
        r#"def Wrap(n, X) = if n == 0 then X else Wrap(n - 1, { X }) main = Wrap(200, { print!("deep") })"#,
        r#"main = new c. (c!({ print!(show(1 / 0)) }) | c?(X).X | print!("a"))"#,
        "//@ args 0\nmain = let X = fn(n) { [n != 0] exit!(1 / n) + tau } in X(int(arg(0)))",
        "//@ stdin \"a\"\nmain = let X = { new l, e. readln!(l, e).l?(s).print!(s) } in X",
        r"chan c, z main = new k. (k!({ c?(x).x!() }) | k?(X).X \ z)",
        "chan c def Mint() = new x. c!(x).x?().Mint() main = let X = Mint in X",
    ] {
        let ran = verify(text, &["--open"]).expect_status(0);
        assert_eq!(ran.lines().iter().filter(|line| line.starts_with("ok: ")).count(), 2, "{text}\n{}", ran.stdout);
    }
}

#[test]
fn an_undecided_observer_is_admitted() {
    for (text, reason) in [
        (r#"chan c main = c!({ print!("a") }) | c?(X).X"#, "an abstraction crosses"),
        ("chan c main = c?(s).print!(s)", "reaches the outside world"),
        ("chan c main = c!(1) | c?(n).print!(show(n))", "computes with a datum"),
        (r#"chan a main = !a?().print!("x") | a!()"#, "limit of 300 states"),
    ] {
        let ran = verify(text, &[]).expect_status(0);
        assert!(ran.stdout.contains("That is as they run") && ran.stdout.contains(reason), "{}", ran.stdout);
        assert!(verify(text, &["--open"]).expect_status(3).stdout.contains(reason));
    }
}

#[test]
fn triggers_are_refuted_under_a_wall() {
    let file = "testsuite/programs/blocking/dynamic_binding.hopi";
    let ran = run(hopi(["verify", "--encoding", "trigger", file]).current_dir(repository())).expect_status(1);
    let expected = r#"FAILED: the trigger translation is not weakly bisimilar to main
  main can do print!("inside"), and the trigger translation cannot
    1. c!({…})  main 4:5 -> main 5:5
    2. z!()  main 4:10 -> main 5:16
    3. print!("inside")  main 5:21 -> outside
  No weaker relation holds.
"#;
    assert_eq!(ran.stdout, expected);
}

#[test]
fn a_polling_sum_is_bisimilar_but_endless() {
    let text = "main = new c, a. (c!(fn(x) { x?(y).y!(y) + x!(x) }) | c?(X).X(a))";
    let ran = verify(text, &["--encoding", "thesis"]).expect_status(1);
    assert!(ran.stdout.contains("is weakly bisimilar to main, but can run for ever"), "{}", ran.stdout);
}

#[test]
fn a_users_translation_is_judged() {
    let (a, b) = (r#"print!("a")"#, r#"print!("b")"#);
    let source = format!("main = let X = {{ {a} }} in X");
    check_against(&source, &format!("main = new w. (w!() | !w?().{a})"), 0, "ok: mine.pi");
    check_against(&source, &format!("main = {a}.{b}"), 1, &format!("mine.pi can do {a} . {b}, and main cannot"));
    check_against(&source, &format!("main = {a}.exit!(0)"), 1, "exit!(0), and main cannot");
    check_against(&source, &format!("main = {a}.print!(1)"), 1, "error, and main cannot");
    check_against(&source, &format!("main = tau + {a}"), 1, &format!("main satisfies [[tau]] <<{a}>> true"));
    check_against(&source, &format!("main = new $c. ($c!() | $c?() | $c?().{a})"), 1, "not weakly bisimilar");
    check_against(&source, &format!("main = {a} | !tau"), 1, "but can run for ever");
    check_against(&source, &format!("def S() = S() main = {a} | S()"), 1, "but can run for ever");
    check_against(&source, &format!("def L($c) = $c!().L($c) main = new $c. (L($c) | !$c?() | {a})"), 1, "for ever");
    // The source may idle, but not once it has printed.
    let idler = format!("def L() = tau.L() + {a}");
    check_against(&format!("{idler} main = L()"), &format!("{idler} main = tau.L()"), 0, "ok");
    check_against(&format!("{idler} main = L()"), &format!("{idler}.!tau main = L()"), 1, "for ever");
}

#[test]
fn global_channels_correspond_by_spelling() {
    check_against("chan a, b main = a?(x).b!(x)", "chan b, a main = a?(y).tau.b!(y)", 0, "ok");
    check_against("chan a, b main = a!()", "chan a, b main = b!()", 1, "main can do a!(), and mine.pi cannot");
    check_against("main = 0", "chan leak main = leak!()", 1, "mine.pi can do leak!()");
    check_against("chan a, b main = a?(n).b!(n + 1)", "chan a, b main = a?(n).b!(n)", 1, "a?(0) . b!(1)");
    check_against(r"chan a, z main = a?(x).(x!()) \ z", "chan a main = a?(x).x!()", 1, "a?(z) . z!()");
}

#[test]
fn a_limit_gives_no_verdict_but_keeps_a_counterexample() {
    let counter = |last: &str| format!("def C(n) = print!(show(n)).[n != {last}] C(n + 1) main = C(0)");
    assert!(verify(&counter("-1"), &[]).expect_status(3).stdout.contains("limit of 300 states"));
    check_against(&counter("-1"), &counter("40"), 1, r#"print!("41"), and mine.pi cannot"#);
    check_against(&counter("-1"), &counter("400"), 3, "no verdict");
    // The missing line may lie beyond the bound.
    let slow = r#"def W(n) = if n == 0 then print!("a") else tau.W(n - 1) main = W(400)"#;
    check_against(r#"main = print!("a")"#, slow, 3, "no verdict");
}

#[test]
fn a_channel_of_open_sort_is_used_at_one_sort() {
    assert!(!verify("chan c, d\nmain = c?(x).x!({ 0 }) | d?(_)", &[]).expect_status(0).stdout.contains("FAILED"));
    check_against(r"chan c, z main = c?(x).(x!(1)) \ z", "chan c main = c?(x).x!(1)", 1, "c?(z) . z!(1)");
    check_against(r#"chan c main = c?(x).(x!("a")) \ print"#, r#"chan c main = c?(x).x!("a")"#, 1, "c?(print)");
}

#[test]
fn a_translation_may_not_look_into_a_value_that_its_source_only_passes_on() {
    let forwarder = "chan c, d, w main = c?(x).d!(x) | w!()";
    check_against(forwarder, "chan c, d, w main = c?(x).[x != w] d!(x) | w!()", 1, "c?(w) . d!(w)");
    check_against(forwarder, r"chan c, d, w main = c?(x).(d!(x)) \ x | w!()", 1, "c?(d) . d!(d)");
    check_against("chan c, w main = c?(_)", "chan c, w main = c?(x).(x!(1)) only w", 1, "c?(w) . w!(1)");
    check_against(
        "chan c, d main = c?(x).d!(x) | exit!(7)",
        "chan c, d main = c?(x).[x != 7] d!(x) | exit!(7)",
        1,
        "c?(7) . d!(7)",
    );
    verify(forwarder, &["--open"]).expect_status(0);
}

fn suite() -> Scratch {
    let scratch = Scratch::with("plain.hopi", "main = print!(\"a\")");
    scratch.write("walled.hopi", r#"main = new c, z. (c!({ z!() }) | c?(X).(X | z?().print!("in")) \ z)"#);
    scratch.write("more/echo.pi", "main = print!(arg(0))");
    scratch.write("more/library.hopi", "def Idle() = 0");
    scratch.write("more/wrong.hopi", "//@ rejected 2\nmain = nobody!()");
    scratch.write("empty/notes.txt", "");
    scratch
}

#[test]
fn every_source_before_the_dashes_is_verified() {
    let scratch = suite();
    let ran = scratch.hopi(&["verify", "--encoding", "trigger", "plain.hopi", "walled.hopi"]).expect_status(1);
    assert!(
        ran.stdout.contains("walled.hopi:\nFAILED")
            && ran.stdout.ends_with("1 verified; 1 failed; 0 undecided; 0 skipped\n")
    );
    let ran = scratch.hopi(&["verify", "more", "--", "walled.hopi"]).expect_status(0);
    assert!(ran.stdout.ends_with("1 verified; 0 failed; 0 undecided; 2 skipped\n"), "{}", ran.stdout);
    for slip in [&["plain.hopi", "missing.hopi"][..], &["empty"], &["more", "--against", "plain.hopi"], &[]] {
        scratch.hopi(&[&["verify"], slip].concat()).expect_status(2);
    }
    scratch.hopi(&["verify", "plain.hopi", "more/library.hopi"]).expect_status(1);
    assert!(scratch.hopi(&["verify", "plain.hopi", "mroe"]).stderr.contains("`mroe` is taken as an argument"));
}

#[test]
fn other_words_are_still_arguments() {
    let scratch = suite();
    for words in [&["more/echo.pi", "7"][..], &["more/echo.pi", "--", "7"], &["--", "more/echo.pi", "7"]] {
        assert_eq!(scratch.hopi(&[&["explore"], words].concat()).expect_status(0).lines()[0], r#"prints ["7"]"#);
    }
    assert!(scratch.hopi(&["explore", "plain.hopi", "walled.hopi"]).expect_status(2).stderr.contains("after `--`"));
}

#[test]
fn check_takes_files_and_folders() {
    let scratch = suite();
    scratch.hopi(&["check", "plain.hopi", "walled.hopi"]).expect_status(0);
    assert!(scratch.hopi(&["check", "plain.hopi", "more"]).expect_status(1).stderr.contains("wrong.hopi:2:8"));
    scratch.hopi(&["check", "empty"]).expect_status(2);
}

#[test]
fn a_failed_claim_names_the_weaker_relations_that_hold() {
    let (a, b) = (r#"print!("a")"#, r#"print!("b")"#);
    for (source, translation, left) in [
        (
            format!("tau.{a} + tau.{b} + tau"),
            format!("tau.{a} + tau.(tau.{b} + tau)"),
            "It still holds by `coupled` and by `failures`.",
        ),
        (format!("{a}.{b}"), format!("{a}.{b} + {a}"), "It still holds by `simulation`."),
        (format!("{a}.({a} + {b})"), format!("{a}.{a} + {a}.{b}"), "It still holds by `traces`."),
        (a.to_owned(), b.to_owned(), "No weaker relation holds."),
    ] {
        check_against(&format!("main = {source}"), &format!("main = {translation}"), 1, left);
    }
}

#[test]
fn each_relation_can_be_claimed_and_still_forbids_an_added_endless_run() {
    let by = |source: &str, translation: &str, relation: &str| {
        let scratch = Scratch::with("p.hopi", source.replace('A', r#"print!("a")"#));
        scratch.write("mine.pi", translation.replace('A', r#"print!("a")"#));
        scratch.hopi(&["verify", "p.hopi", "--against", "mine.pi", "--by", relation])
    };
    by("main = A.A", "main = A.A + A", "simulation").expect_status(0);
    let refusal = by("main = A.A", "main = A.A + A", "failures").expect_status(1).stdout;
    assert!(refusal.contains(r#"mine.pi can refuse {print!("a")} after print!("a")"#), "{refusal}");
    // The source can idle too, but only before it prints.
    let idler = "def L() = tau.L() + A";
    by(&format!("{idler} main = L()"), &format!("{idler} main = tau.L()"), "traces").expect_status(0);
    let endless =
        by(&format!("{idler} main = L()"), &format!("{idler}.!tau main = L()"), "traces").expect_status(1).stdout;
    assert!(endless.contains("is trace equivalent to main, but can run for ever"), "{endless}");
    by("main = 0", "main = 0", "strong").expect_status(2);
}

#[test]
fn json_sums_up_the_files() {
    let ran = suite().hopi(&["verify", "--encoding", "trigger", "--json", "."]).expect_status(1);
    let found: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    let keys = ["verdict", "verified", "failed", "undecided", "skipped"].map(|key| found[key].to_string());
    assert_eq!(keys, ["\"fails\"", "2", "1", "0", "2"]);
    assert!(found["counterexample"].as_str().unwrap().starts_with("main = new c, z."));
    assert_eq!(found["files"][2]["file"], "./walled.hopi");
}
