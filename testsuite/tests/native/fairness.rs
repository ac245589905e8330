//! No summand starves, and a sum is even among its ready summands, however the program is compiled and run.

use std::process::Command;

use hopi_testsuite::{Scratch, run, run_with_input};

use super::run_source;

const BUILDS: [[&str; 2]; 3] = [["-O1", "main.hopi"], ["-O0", "main.hopi"], ["-O1", "main.pi"]];

/// Checks the lines that `source` prints, in each of the `environments`.
fn check_build(source: &str, build: [&str; 2], environments: &[&[(&str, &str)]], check: &dyn Fn(&[&str]) -> bool) {
    let scratch = Scratch::with("main.hopi", source);
    if build.contains(&"main.pi") {
        scratch.write("main.pi", scratch.hopi(&["emit", "pi", "main.hopi"]).expect_status(0).stdout);
    }
    run(scratch.command(&["build", "-o", "program"]).args(build)).expect_status(0);
    for environment in environments {
        let mut command = Command::new(scratch.path("program"));
        let ran = run(command.env("HOPI_GC_STRESS", "0").envs(environment.iter().copied())).expect_status(0);
        assert!(check(&ran.lines()), "{build:?} with {environment:?} printed {:?}:\n{source}", ran.lines());
    }
}

fn in_every_way(source: &str, environments: &[&[(&str, &str)]], check: impl Fn(&[&str]) -> bool) {
    BUILDS.into_iter().for_each(|build| check_build(source, build, environments, &check));
}

const PLAIN: &[(&str, &str)] = &[];
const SEEDED: &[(&str, &str)] = &[("HOPI_SEED", "7")];
const THREADED: &[(&str, &str)] = &[("HOPI_THREADS", "2")];
const SHARED: &[(&str, &str)] = &[("HOPI_THREADS", "2"), ("HOPI_SHARE", "always")];

/// The program must reach `Chosen` before it gives up with `if … then Starved`.
fn is_chosen(source: &str) {
    let source = format!(
        r#"def Chosen() = print!("chosen").exit!(0)
           def Starved() = print!("starved").exit!(0)
           {source}"#
    );
    in_every_way(&source, &[PLAIN, SEEDED], |lines| lines == ["chosen"]);
    // The system can hold up a thread for any number of the other's steps, so these never give up.
    let patient = source.replace(" then Starved", " and false then Starved");
    check_build(&patient, BUILDS[0], &[THREADED, SHARED], &|lines| lines == ["chosen"]);
}

#[test]
fn sums_that_never_wait_meet() {
    // What keeps each sum busy, and the walls around them.
    let cases = [
        ("eprint!(\"\")", "", ""),
        ("busy?()", "", ""),
        ("[n >= 0] busy?()", "\\ unused", "only {b-, busy-, print+, exit+}"),
        ("unused?() + unused?() + unused?() + busy?()", "", ""),
        ("busy?()", "\\ {b-}", "\\ {b+}"),
        ("tau", "", ""),
    ];
    for (other, left_wall, right_wall) in cases {
        is_chosen(&format!(
            "chan b, busy, unused
             def Fill(n) = if n > 0 then (busy!() | tau.Fill(n - 1)) else (Left(0) {left_wall} | Right(0) {right_wall})
             def Left(n) = if n == 5000 then Starved else ({other}.Left(n + 1) + b!())
             def Right(n) = if n == 5000 then Starved else ({other}.Right(n + 1) + b?().Chosen)
             main = Fill(10000)"
        ));
    }
}

#[test]
fn sums_that_compute_for_many_time_slices_between_their_choices_meet() {
    is_chosen(
        r#"chan b
           def Left(work, n) = if work > 0 then Left(work - 1, n) else if n == 300 then Starved else (
               eprint!("").Left(50000, n + 1) + b!())
           def Right(work) = if work > 0 then Right(work - 1) else (eprint!("").Right(70000) + b?().Chosen)
           main = Left(0, 0) | Right(0)"#,
    );
}

#[test]
fn three_sums_that_never_wait_pass_a_message_on() {
    is_chosen(
        r#"chan a, b
           def First(n) = if n == 20000 then Starved else (eprint!("").First(n + 1) + a!().First(n + 1))
           def Second(has) = eprint!("").Second(has) + a?().Second(true) + [has] b!()
           def Third() = eprint!("").Third + b?().Chosen
           main = First(0) | Second(false) | Third"#,
    );
}

#[test]
fn a_summand_at_the_back_of_its_queue_is_chosen() {
    let waiters = [
        "Wait",
        "Wait \\ {c+}",
        "(Wait \\ {c+}) \\ {c+}",
        "Wait only {c, tick, print, exit}",
        // It is neither the first nor the last of the summands.
        "Decoy | Wait | Decoy",
        "!(c?().Chosen + tick?())",
    ];
    for waiters in waiters {
        is_chosen(&format!(
            "chan c, tick, tock
             def Work(n, sent) = if n > 0 then Work(n - 1, sent) else if sent == 1000 then Starved else c!().Work(20000, sent + 1)
             def Wait() = c?().Chosen + tick?().Wait
             def Decoy() = c?().Decoy + tock?().Decoy
             main = !c?() | !c?() | {waiters} | !tick!() | !tock!() | Work(20000, 0)"
        ));
    }
}

#[test]
fn a_summand_at_the_back_of_its_queue_gets_a_line_of_the_input() {
    let source = r#"chan line, end, tick
        def Work(n) = if n > 0 then Work(n - 1) else readln!(line, end).Work(20000)
        def Wait() = line?(_).print!("chosen").exit!(0) + tick?().Wait
        main = !line?(_) | !line?(_) | Wait | !tick!() | Work(20000) | end?().print!("starved").exit!(0)"#;
    let scratch = Scratch::with("main.hopi", source);
    let ran = run_with_input(scratch.command(&["run", "main.hopi"]).env("HOPI_GC_STRESS", "0"), &[b'\n'; 1000]);
    assert_eq!(ran.expect_status(0).lines(), ["chosen"]);
}

#[test]
fn a_summand_that_is_always_woken_just_before_its_partner_comes_is_chosen() {
    for round in ["tick!().c!().ack?()", "tick!().go!().c!().ack?()"] {
        is_chosen(&format!(
            "chan c, tick, go, ack
             def Drive(n) = if n == 2000 then Starved else {round}.Drive(n + 1)
             def Wait() = c?().Chosen + tick?().Wait
             main = Wait | {rival} | Drive(0)",
            rival = if round.contains("go") { "!go?().c?().ack!()" } else { "!c?().ack!()" }
        ));
    }
}

#[test]
fn a_receiver_behind_many_one_way_walls_is_served() {
    is_chosen(
        r"chan c
          def Send(n) = if n == 100000 then Starved else c!().Send(n + 1)
          def Nest(depth) = if depth == 0 then Send(0) else (!c?() | Nest(depth - 1)) \ {c-}
          main = !c?() | (c?().Chosen | Nest(30)) \ {c-}",
    );
}

#[test]
fn a_summand_deep_inside_the_wall_of_its_partner_is_chosen() {
    is_chosen(
        r"chan c, tick
          def Work(n, sent) = if n > 0 then Work(n - 1, sent) else if sent == 3000 then Starved else c!().Work(5000, sent + 1)
          def Wait() = c?().Chosen + tick?().Wait
          def Sandboxes() = (!c?()) \ {c+} | (!c?() | Wait \ {c+}) \ {c+} | !c?()
          main = !tick!() | ((Work(5000, 0) | Sandboxes) \ {c+}) \ {c+}",
    );
}

#[test]
fn a_receiver_inside_a_one_way_wall_hears_from_both_sides() {
    // Each side has a waiting sender for every round, and those inside send 1.
    let source = r"chan c
        def Fill(n, k, Then) = if n > 0 then (c!(k) | tau.Fill(n - 1, k, Then)) else Then
        def Take(n, inside) = if n == 0 then print!(show(inside)) else c?(k).Take(n - 1, inside + k)
        main = Fill(3000, 0, { Fill(3000, 1, { Take(3000, 0) }) \ {c+} })";
    in_every_way(source, &[PLAIN, SEEDED], |lines| (750..2250).contains(&lines[0].parse().unwrap()));
}

#[test]
fn a_choice_does_not_follow_from_the_one_before() {
    // `run` counts how long the choices have gone a, b, a, b, …
    is_chosen(
        "chan a, b
         def Fill(n) = if n > 0 then (a!() | b!() | tau.Fill(n - 1)) else Next(0, 0)
         def Next(n, run) = if run == 6 then Chosen else if n == 5000 then Starved else (
             a?().Next(n + 1, (run + 1) * (1 - run % 2)) + b?().Next(n + 1, (run + 1) * (run % 2)))
         main = Fill(5000)",
    );
}

const ROUNDS: usize = 6000;

/// Counts how often each summand of a loop is taken. `a`, `b` and `c` have a waiting sender for every
/// round, `served` has a replicated one, `fed` one in a loop, and `silent` none.
fn counting(summands: &[&str], wall: &str) -> String {
    let counts = |taken: Option<usize>| {
        let count = |index| format!("x{index}{}", if taken == Some(index) { " + 1" } else { "" });
        Vec::from_iter((0..summands.len()).map(count)).join(", ")
    };
    let sum =
        summands.iter().enumerate().map(|(index, prefix)| format!("{prefix}.Pick(n - 1, {})", counts(Some(index))));
    let report = String::from_iter((0..summands.len()).map(|index| format!("print!(show(x{index})).")));
    format!(
        "chan a, b, c, served, fed, silent, sink
         def Feed() = fed!().Feed
         def Fill(n) = if n > 0 then (a!() | b!() | c!() | sink?(_) | tau.Fill(n - 1)) else Pick({ROUNDS}, {zeros}) {wall}
         def Pick(n, {names}) = if n == 0 then {report}exit!(0) else ({sum})
         main = !served!() | Feed | Fill({ROUNDS})",
        zeros = vec!["0"; summands.len()].join(", "),
        names = counts(None),
        sum = Vec::from_iter(sum).join(" + "),
    )
}

/// Whether the ready summands were taken equally often, to within 15%, and the others never.
fn is_even(summands: &[&str], lines: &[&str]) -> bool {
    let is_ready = |summand: &str| !summand.contains("silent") && !summand.contains("[n < 0]");
    let share = ROUNDS / summands.iter().filter(|summand| is_ready(summand)).count();
    let is_fair = |(summand, line): (&&str, &&str)| {
        let expected = if is_ready(summand) { share } else { 0 };
        line.parse::<usize>().unwrap().abs_diff(expected) <= expected * 15 / 100
    };
    lines.len() == summands.len() && summands.iter().zip(lines).all(is_fair)
}

#[test]
fn ready_summands_are_taken_evenly_wherever_they_stand() {
    let wide = [&["silent?()"; 18][..], &["a?()", "sink!(n)"]].concat();
    let widest = [&["tau", "b?()"][..], &["silent?()"; 61], &["a?()"]].concat();
    let too_wide = [&widest[..], &["c?()"]].concat();
    let cases: [(&[&str], &str); 10] = [
        (&["silent?()", "silent?()", "a?()", "b?()"], ""),
        (&["a?()", "[n < 0] c?()", "[n > 0] sink!(n)", "b?()"], "\\ silent"),
        (&["silent?()", "a?()", "b?()"], "\\ {a+}"),
        (&["silent?()", "tau", "a?()", "tau"], ""),
        (&["silent?()", "eprint!(\"\")", "a?()"], ""),
        (&wide, ""),
        (&["[n < 0] tau", "a?()", "[n > 0] tau", "silent?()", "sink!(n)", "[n > 0] b?()"], "\\ {a+, sink-}"),
        (&["a?()", "silent?()", "eprint!(\"\")", "b?()", "c?()"], ""),
        (&widest, ""),
        (&too_wide, ""),
    ];
    for (summands, wall) in cases {
        in_every_way(&counting(summands, wall), &[PLAIN, SEEDED], |lines| is_even(summands, lines));
    }
}

#[test]
fn a_server_is_as_ready_as_a_long_queue_or_the_world() {
    let cases: [&[&str]; 3] =
        [&["served?()", "a?()", "fed?()"], &["eprint!(\"\")", "served?()"], &["tau", "silent?()", "served?()"]];
    for summands in cases {
        in_every_way(&counting(summands, ""), &[PLAIN], |lines| is_even(summands, lines));
    }
}

#[test]
fn lone_prefixes_are_served_in_order_of_arrival_beside_summands() {
    // The pauses let each sender reach its queue long before the next starts.
    let source = r#"chan c, tick
        def Queue(k) = if k == 200 then Take(0) else (c!(k) | Pause(20000, k + 1))
        def Pause(n, k) = if n == 0 then Queue(k) else tau.Pause(n - 1, k)
        def Noise() = c!(-1).Noise + tick?().Noise
        def Take(next) = if next == 200 then print!("in order").exit!(0) else c?(k).
            if k == next then Take(next + 1) else if k < 0 then Take(next) else print!(show(k)).exit!(0)
        main = Noise | Queue(0)"#;
    assert_eq!(run_source(source, &["HOPI_GC_STRESS=0"]).expect_status(0).lines(), ["in order"]);
}

#[test]
fn a_waiting_sum_is_even_among_summands_on_one_channel() {
    let ask = "def Ask(n, x, a, r) = if n == 0 then print!(show(x)) else a!().r?(v).Ask(n - 1, x + v, a, r)";
    for coin in [
        "def Coin(a, b, r) = a?().r!(1).Coin(a, b, r) + b?().r!(0).Coin(a, b, r)",
        "def Coin(a, b, r) = !(a?().r!(1) + b?().r!(0))",
        "def Coin(a, b, r) = new x, y, z. !(a?().r!(1) + x?() + y?() + z?() + b?().r!(0))",
    ] {
        let source = format!("{ask}\n{coin}\nmain = new a, r. (Coin(a, a, r) | Ask(4000, 0, a, r))");
        in_every_way(&source, &[PLAIN, SEEDED, SHARED], |lines| (1800..2200).contains(&lines[0].parse().unwrap()));
    }
}
