//! `explore --deadlock`, and the `//@` lines about what becomes of the runs.

use hopi::check;
use hopi::generate::{Recipe, program};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::decide::checked;
use hopi_testsuite::unreduced::Unreduced;
use hopi_testsuite::{Ran, Scratch};
use serde_json::{Value, json};

fn explore(text: &str, flags: &[&str]) -> Ran {
    Scratch::with("p.hopi", text).hopi(&[&["explore", "--deadlock", "p.hopi"], flags].concat())
}

fn parsed(text: &str, flags: &[&str], status: i32) -> Value {
    serde_json::from_str(&explore(text, &[&["--json"], flags].concat()).expect_status(status).stdout).unwrap()
}

#[test]
fn no_reduction_hides_a_deadlock_or_makes_one() {
    let mut counts = [0; 2];
    for seed in 0..300 {
        let (session, text) = (Session::default(), program(Recipe { is_varied: true, ..Recipe::default() }, seed));
        let checked = checked(&session, &text);
        // An `exit` ends the program, which the rules alone do not know.
        let Some(graph) = Unreduced::of(&checked, 200).filter(|_| !text.contains("exit")) else { continue };
        for reduces_after in [None, Some(0)] {
            let mut settings = Settings::default();
            settings.reduces_after = reduces_after;
            let found = check::find_deadlock(&session, &checked.program, &settings).0.unwrap();
            assert_eq!(found.as_ref().map(|found| found.steps.len()), graph.deadlock, "{text}");
            assert!(found.is_none_or(|found| !found.waits[0].is_at_rest), "{text}");
        }
        counts[usize::from(graph.deadlock.is_some())] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 25), "{counts:?}");
}

#[test]
fn just_replications_messages_and_servers_are_at_rest() {
    let defs = "chan a, b
        def Server() = a?().b?().Server()
        def Ping() = a?().Pong()  def Pong() = if true then (b?().Ping() + a!().Ping()) else 0
        def Await(K) = a?().K()  def Loop() = Await({ Loop() })
        def Once() = a?()
        def Idle() = a?().b?().Busy()  def Busy() = Idle() + b!().Busy()
        def _Spin() = _Spin()\n";
    for (main, deadlocks) in [
        ("!a?().b?() | b!() | !new c. (c?() | b!().c!())", false),
        ("[1 < 2] a!() + [2 < 1] b?() | [2 < 1] a?() + [2 < 1] b?()", false),
        ("Server() | Ping() | Loop() | Idle()", false),
        ("Pong()", false),
        ("Busy()", false),
        ("a?() | exit!(1)", false),
        ("a?() | print!(show(1 / 0))", false),
        ("a?() | _Spin()", false),
        ("a?()", true),
        ("Once()", true),
        ("a!().a!()", true),
        ("a!() + b!()", true),
        ("Server() | a!()", true),
        ("Idle() | a!()", true),
        ("a?().b?().Server()", true),
        ("a?() | !a?()", true),
        (r"(a!().0 | b!().a!()) \ b | b?()", true),
    ] {
        let ran = explore(&format!("{defs}main = {main}"), &[]);
        assert_eq!(ran.status, Some(deadlocks.into()), "{main}\n{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn the_report_names_those_dropped_long_before_and_the_wall_in_the_way() {
    let text = "def Host(job) = job?(X).(X() \\ print | Host(job))\n\
        main = new job, done. (Host(job) | job!({ print!(\"hi\").done!() }).tau | done?() | done?())";
    assert_eq!(
        explore(text, &[]).expect_status(1).lines(),
        [
            "deadlock after 2 steps",
            "    1. job!({…})  main 2:36 -> Host 1:17",
            "    2. tau  main 2:67",
            "left waiting:",
            "  p.hopi:2:43: waits to send on print",
            "    only the wall at p.hopi:1:30 keeps it from the outside world",
            "  p.hopi:2:73: waits to receive on done",
            "  p.hopi:2:83: waits to receive on done",
            "  p.hopi:1:17: waits to receive on job (at rest)",
        ]
    );
}

#[test]
fn json_gives_the_answer_or_null() {
    let found = parsed("main = new a. (tau.a?() + tau)", &[], 1);
    assert_eq!((&found["deadlock"], &found["complete"]), (&json!(true), &json!(true)));
    assert_eq!(found["deadlock_run"]["waiting"][0]["at"], "p.hopi:1:20");
    // It has endless outcomes, but that is not the question.
    assert_eq!(parsed(r#"def L() = print!("a").L() + tau  main = L()"#, &[], 0)["deadlock"], false);
    assert_eq!(parsed("def Up(n) = tau.Up(n + 1)  main = Up(0)", &["--max-states", "50"], 3)["deadlock"], Value::Null);
}

#[test]
fn a_deadlock_ends_the_search_of_an_infinite_system() {
    let found = parsed("chan a  def Up(n) = tau.Up(n + 1) + [n == 2] tau.a?()  main = Up(0)", &[], 1);
    assert_eq!((found["deadlock_run"]["trace"].as_array().unwrap().len(), &found["complete"]), (3, &json!(false)));
}

#[test]
fn a_translation_is_searched_too() {
    let text = "main = new a, b. (a!().b!().a!() | a?())";
    assert_eq!(parsed(text, &["--encoding", "boudol"], 1)["deadlock"], true);
    assert_eq!(parsed("main = new a. (a!().a!() | a?().a?())", &["--encoding", "boudol"], 0)["deadlock"], false);
}

#[test]
fn a_line_about_the_runs_fails_with_its_reason() {
    let (stuck, mixed) = ("main = new a. (tau.a?() + tau)", "def L() = tau.L() + tau  main = L()");
    for (line, text, status, reason) in [
        ("deadlock-free", stuck, 1, "waits to receive on a"),
        ("deadlocks", mixed, 1, "no run reaches a deadlock"),
        ("always-ends", mixed, 1, "it can run for ever"),
        ("never-ends", mixed, 1, "it can end: prints []"),
        ("always-ends", stuck, 0, ""),
        ("never-ends", "main = !tau", 0, ""),
        ("never-ends", "def Up(n) = tau.Up(n + 1)  main = Up(0)", 3, "limit of 50 states"),
        ("always-ends", "def Up(n) = tau.Up(n + 1)  main = Up(0)", 3, "limit of 50 states"),
        ("deadlock-free", "def Idle() = 0", 1, "has no `main`"),
        ("deadlocks soon", stuck, 1, "stands alone"),
    ] {
        let ran =
            Scratch::with("p.hopi", format!("//@ {line}\n{text}")).hopi(&["test", "p.hopi", "--max-states", "50"]);
        assert!(ran.status == Some(status) && ran.stdout.contains(reason), "{line}: {text}\n{}", ran.stdout);
    }
}

#[test]
fn a_client_that_is_at_rest_only_by_its_builder_gets_a_warning() {
    let text = |senders| {
        format!("def Clients(n, s) = [n > 0] (s?().tau | Clients(n - 1, s))\nmain = new s. (Clients(2, s) | {senders})")
    };
    let ran = explore(&text("s!()"), &[]).expect_status(0);
    assert!(ran.stderr.contains("counts as being at rest") && ran.stderr.contains("p.hopi:1:30"), "{}", ran.stderr);
    assert_eq!(explore(&text("s!() | s!()"), &[]).expect_status(0).stderr, "");
}
