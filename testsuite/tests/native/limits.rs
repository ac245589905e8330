//! Large programs, and programs that must, or cannot, run in a small heap.

use std::process::Command;

use hopi_testsuite::shapes::SHAPES;
use hopi_testsuite::styles::{FUNCTIONS, SYSTEMS};
use hopi_testsuite::{Scratch, run, run_with_input};

use super::{benchmark_with, run_source, scaled};

#[test]
fn large_programs_run_at_both_levels_and_from_their_translation() {
    // Well past the sizes at which blocks are cut and variables move to frames.
    const SIZE: usize = 150;
    for shape in SHAPES {
        let scratch = Scratch::with("main.hopi", (shape.source)(SIZE));
        scratch.write("main.pi", scratch.hopi(&["emit", "pi", "main.hopi"]).expect_status(0).stdout);
        for file in ["main.hopi", "main.pi"] {
            assert_eq!(scratch.hopi(&["run", file]).expect_status(0).lines(), [SIZE.to_string()], "{}", shape.name);
        }
    }
}

#[test]
fn crowded_variables_are_fresh_in_each_round_of_a_loop() {
    let list = |part: fn(usize) -> String, separator| Vec::from_iter((0..60).map(part)).join(separator);
    let (inputs, total) = (list(|k| format!("c?(x{k})"), "."), list(|k| format!("x{k}"), " + "));
    let source = format!(
        "def From(n, c) = c!(n).From(n + 1, c)
         main = new c, go, r. (From(0, c) | {inputs}.!go?(k).{inputs_again}.r!({{ print!(show(k + {total} + {total_again})).r!({{ 0 }}) }})
           | go!(1).r?(First).go!(2).r?(Second).(First | r?(_).Second))",
        inputs_again = inputs.replace('x', "y"),
        total_again = total.replace('x', "y"),
    );
    let sum = |from: usize| (from..from + 60).sum::<usize>();
    let expected = [1 + sum(0) + sum(60), 2 + sum(0) + sum(120)].map(|total| total.to_string());
    assert_eq!(run_source(&source, &[]).expect_status(0).lines(), expected);
}

#[test]
fn messages_of_any_length() {
    for arity in [17, 255, 256, 300] {
        let list = |part: fn(usize) -> String| Vec::from_iter((0..arity).map(part)).join(", ");
        let (values, names) = (list(|k| k.to_string()), list(|k| format!("_{k}")));
        let source = format!(
            "main = new c. (!c!({values}) | c?({names}).print!(show(_1)).c?({names}).print!(show(_{})))",
            arity - 1
        );
        assert_eq!(run_source(&source, &[]).expect_status(0).lines(), ["1".to_owned(), (arity - 1).to_string()]);
    }
}

#[test]
fn garbage_of_every_kind_is_collected() {
    let rounds = scaled(300_000);
    let looping = |body: &str| {
        format!("def Round(i, c) = if i == {rounds} then print!(show(i)) else {body}\nmain = new c. Round(0, c)")
    };
    let programs = [
        benchmark_with("abandon", &[&rounds]),
        benchmark_with("idle_summand", &[&rounds]),
        // A process stuck behind a wall, on a channel that lives on.
        looping("((c!()) \\ c | (c!()) only {} | (c?()) \\ {c-} | Round(i + 1, c))"),
        // A loop through a wall.
        looping("Round(i + 1, c) \\ c"),
        // Short-lived channels in a long-lived filter.
        looping("new d. (d!() | d?().Round(i + 1, c))").replace("Round(0, c)", "Round(0, c) only {print+}"),
        // A replication whose copies each take one step.
        looping("c!().Round(i + 1, c)")
            .replace("Round(0, c)", "(Round(0, c) | new d. (d!({ new x. (c?() | x!()) }) | d?(X).!X))"),
        looping("let text = show(i) ++ \" and some more text\" in [len(text) > 0] Round(i + 1, c)"),
    ];
    for (source, level) in programs.iter().flat_map(|source| [(source, "-O1"), (source, "-O0")]) {
        assert_eq!(
            run_source(source, &["HOPI_MAX_HEAP=6M", level]).expect_status(0).lines(),
            [rounds.to_string()],
            "{source}"
        );
    }
}

#[test]
fn running_out_of_memory_is_a_clear_error() {
    let programs = [
        "def Flood(c, n) = c!() | Flood(c, n + 1)\nmain = new c. print!(\"before\").(c?() | Flood(c, 0))",
        "def Double(text) = Double(text ++ text)\nmain = print!(\"before\").Double(\"x\")",
        "def Bomb() = Bomb | Bomb\nmain = print!(\"before\").Bomb",
    ];
    for source in programs {
        let ran = run_source(source, &["HOPI_MAX_HEAP=16M", "HOPI_GC_STRESS=0"]).expect_status(70);
        assert_eq!(ran.stdout, "before\n");
        assert!(
            ran.stderr.contains("error: out of memory") && ran.stderr.contains("16 MiB; HOPI_MAX_HEAP"),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn programs_in_many_styles_compute_what_they_say() {
    const SIZE: u64 = 5;
    for style in FUNCTIONS.iter().chain(&SYSTEMS) {
        let ran = run_source(&benchmark_with(&format!("styles/{}", style.name), &[&SIZE]), &["HOPI_GC_STRESS=0"]);
        assert_eq!(ran.expect_status(0).lines(), [(style.expected)(SIZE).to_string()], "{}", style.name);
    }
}

#[test]
fn benchmarks_compute_what_they_say() {
    let cases = [
        ("ring", 1000, 1000 % 503 + 1),
        ("skynet", 1000, 499_500),
        ("sieve", 100, 541),
        ("choice", 200, 800),
        ("mobile", 100, 5050),
        ("mobile_in_place", 100, 5050),
        ("apply", 100, 5050),
        ("chameneos", 300, 600),
        ("commstime", 100, 4950),
        ("parked", 500, 500),
        ("fib", 12, 144),
        ("ackermann", 3, 61),
        ("queens", 6, 4),
        // The Collatz steps of 1 to 10 are 0, 1, 7, 2, 5, 8, 16, 3, 19 and 6.
        ("crunch", 10, 67),
        // The numbers are 1, 48271 and 182605794, and the checksum is in base 31.
        ("merge_sort", 3, 31 * 31 + 48_271 * 31 + 182_605_794),
        // A tree of depth 4 whose root is `r` sums to 85 r + 35. The roots are 1 to 16, and 1 again.
        ("binary_trees", 4, 85 * (136 + 1) + 35 * 17),
    ];
    for (name, size, expected) in cases {
        for setting in ["-O1", "-O0", "HOPI_SEED=3"] {
            assert_eq!(
                run_source(&benchmark_with(name, &[&size]), &[setting]).expect_status(0).lines(),
                [expected.to_string()],
                "{name}"
            );
        }
    }
}

#[test]
fn the_word_count_counts_words() {
    let scratch = Scratch::with("main.hopi", benchmark_with("word_count", &[]));
    let ran = run_with_input(&mut scratch.command(&["run", "main.hopi"]), b"to be or\n\n  not to\tbe to\n");
    assert_eq!(ran.expect_status(0).lines(), [format!("4 {}", 3 * 3 + 2 * 2 + 1 + 1)]);
}

#[test]
fn strings_of_every_size_can_fill_nearly_half_the_heap() {
    const LIVE_BYTES: usize = (32 << 20) * 42 / 100;
    let scratch = Scratch::with(
        "main.hopi",
        r#"def Repeat(n, unit, text, k) =
             if n == 0 then k!(text)
             else if n % 2 == 1 then Repeat(n - 1, unit, text ++ unit, k) else Repeat(n / 2, unit ++ unit, text, k)
           def Keep(n, text, c, k) = if n == 0 then Churn(100, text, k) else (c!(text ++ "!") | Keep(n - 1, text, c, k))
           def Churn(n, text, k) = if n == 0 then k!("") else [len(text ++ "?") > 0] Churn(n - 1, text, k)
           def Sum(n, total, c) = if n == 0 then print!(show(total)) else c?(text).Sum(n - 1, total + len(text), c)
           main = let count = int(arg(1)) in new k, c. (
             Repeat(int(arg(0)) - 1, "x", "", k) | k?(text).(Keep(count, text, c, k) | k?(_).Sum(count, 0, c)))"#,
    );
    scratch.hopi(&["build", "main.hopi", "-o", "main"]).expect_status(0);
    // Around the size of a chunk, its half and its third, and where strings start to have their own.
    for bytes in [3000, 8100, 8200, 53_000, 66_000, 88_000, 131_073, 200_000, 262_145, 1_500_000] {
        let count = LIVE_BYTES / bytes - 1;
        let mut command = Command::new(scratch.path("main"));
        command.args([bytes, count].map(|number| number.to_string()));
        let ran = run(command.envs([("HOPI_MAX_HEAP", "32M"), ("HOPI_GC_STRESS", "0")]));
        assert_eq!(ran.expect_status(0).lines(), [(count * bytes).to_string()]);
    }
}

#[test]
fn a_frame_may_be_larger_than_the_stack_of_the_main_thread() {
    // Its 40,000 operands take 312 KiB.
    let group = format!("({})", ["s"; 200].join(" ++ "));
    let source = format!(
        "def Join(s) = print!(show(len({})))\nmain = new c. (!c?(s).Join(s) | c!(\"x\") | c!(\"x\"))",
        vec![group; 200].join(" ++ ")
    );
    let scratch = Scratch::with("main.hopi", source);
    scratch.hopi(&["build", "main.hopi", "-o", "main"]).expect_status(0);
    for threads in ["1", "3"] {
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -s 256 && exec \"$0\""]).arg(scratch.path("main"));
        let ran = run(command.envs([("HOPI_THREADS", threads), ("HOPI_SHARE", "always")]));
        assert_eq!(ran.expect_status(0).lines(), ["40000"; 2]);
    }
}
