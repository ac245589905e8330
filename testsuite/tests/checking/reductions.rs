//! Leaving out confluent steps, and cancelling common parts, change no answer.

use hopi::check::{self, Decision};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::Scratch;
use hopi_testsuite::decide::{checked, comparison};
use hopi_testsuite::generate::program;

#[test]
fn a_reduced_search_finds_the_same_outcomes() {
    let (count, mut smaller) = (std::env::var("HOPI_PROGRAMS").ok().and_then(|count| count.parse().ok()), 0);
    for seed in 0..count.unwrap_or(100) {
        let (session, text) = (Session::default(), program(seed));
        let checked = checked(&session, &text);
        let full = check::explore(&session, &checked.program, &Settings::with_max_states(500));
        if !full.is_complete() {
            continue;
        }
        let mut settings = Settings::default();
        settings.reduces_after = Some(0);
        let reduced = check::explore(&session, &checked.program, &settings);
        assert_eq!((&reduced.outcomes, reduced.endless), (&full.outcomes, full.endless), "seed {seed}:\n{text}");
        smaller += usize::from(reduced.states() < full.states());
    }
    assert!(smaller >= 10, "only {smaller} programs were reduced");
}

#[test]
fn a_tree_of_independent_calls_is_verified() {
    let text = "
        def Fib(n, K) =
          if n < 2 then K(n)
          else new a, b. (Fib(n - 1, fn(x) { a!(x) }) | Fib(n - 2, fn(x) { b!(x) }) | a?(x).b?(y).K(x + y))
        main = Fib(10, fn(n) { print!(show(n)) })";
    let scratch = Scratch::with("fib.hopi", text);
    assert_eq!(scratch.hopi(&["verify", "fib.hopi"]).expect_status(0).stdout.matches("ok:").count(), 2);
}

fn decide(text: &str, output_barbs: bool) -> Decision {
    let session = Session::default();
    let checked = checked(&session, &format!("chan a, b, c, d, x\n{text}"));
    let mut settings = Settings::with_max_states(300);
    settings.output_barbs = output_barbs;
    comparison(&checked, 0, &settings)
}

#[test]
fn a_difference_out_of_reach_is_not_called_bisimilar() {
    let late = "def Late(n, P) = if n == 0 then P else a?().Late(n - 1, P)\n";
    for claim in [
        "!c?().d!() | Late(60, { b!() }) ~ !c?().d!() | Late(60, { 0 })",
        "!c?().Late(60, { b!() }) ~~ !c?().Late(60, { tau })",
        // The two errors are weakly bisimilar alone, but the later one lets `b` be seen first.
        "b!() | a?().[1 / 0 == 0] 0 ~~ b!() | a?().tau.[1 / 0 == 0] 0",
        "x?(n).[n * n == 1369] a!() ~ x?(n).[n * n == 1444] a!()",
    ] {
        for output_barbs in [false, true] {
            assert_ne!(decide(&format!("{late}assert {claim}"), output_barbs), Decision::Related, "{claim}");
        }
    }
}
