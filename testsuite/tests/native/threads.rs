//! Several workers, seeds, and the other settings of a run.

use std::collections::BTreeSet;

use super::{benchmark_with, run_source, scaled};

const SHARED: [[&str; 2]; 3] = [
    ["HOPI_THREADS=2", "HOPI_SHARE=always"],
    ["HOPI_THREADS=8", "HOPI_SHARE=always"],
    ["--threads=3", "HOPI_SHARE=auto"],
];

#[test]
fn no_message_is_lost_or_doubled() {
    let size = scaled(30_000);
    let cases = [
        (benchmark_with("choice", &[&size]), 4 * size),
        (benchmark_with("mobile", &[&size]), size * (size + 1) / 2),
        (benchmark_with("chameneos", &[&size]), 2 * size),
        (benchmark_with("crossfire", &[&size]), 0),
        (benchmark_with("skynet", &[&1000]), 499_500),
        (benchmark_with("walls", &[&"polarised", &50, &size]), size),
        (benchmark_with("timeout", &[&"sum", &size]), size),
        (benchmark_with("methods", &[&"sum", &(size / 10)]), 78 * (size / 10)),
    ];
    for (source, expected) in &cases {
        for settings in SHARED {
            assert_eq!(run_source(source, &settings).expect_status(0).lines(), [expected.to_string()], "{source}");
        }
    }
}

#[test]
fn work_is_shared_and_taken_back_as_its_grain_changes() {
    let size = scaled(100_000);
    assert_eq!(
        run_source(&benchmark_with("phases", &[&size]), &["--threads=3"]).expect_status(0).lines(),
        [size.to_string()]
    );
    let farm = benchmark_with("farm", &[&scaled(400)]);
    assert_eq!(run_source(&farm, &["--threads=auto"]).expect_status(0).stdout, run_source(&farm, &[]).stdout);
}

#[test]
fn lines_do_not_tear() {
    let source = "def Say(n, text) = [n > 0] print!(text ++ text ++ text).Say(n - 1, text)
                  main = Say(2000, \"aaaaaaaaaaaaaaaaaaaa\") | Say(2000, \"bbbbbbbbbbbbbbbbbbbb\")";
    let ran = run_source(source, &SHARED[1]).expect_status(0);
    for letter in ["a", "b"] {
        assert_eq!(ran.lines().iter().filter(|line| **line == letter.repeat(60)).count(), 2000);
    }
}

#[test]
fn a_seed_picks_a_schedule_and_repeats_it() {
    let source = r#"main = new c. (c!("a") | c!("b") | c!("c") | c?(x).c?(y).print!(x ++ y))"#;
    let output = |seed: u64| run_source(source, &[&format!("HOPI_SEED={seed}")]).expect_status(0).stdout;
    let outputs = Vec::from_iter((0..40).map(output));
    assert_eq!(BTreeSet::from_iter(&outputs).len(), 6, "{outputs:?}");
    (0..5).for_each(|seed| assert_eq!(output(seed), outputs[seed as usize]));
}

#[test]
fn a_seed_still_varies_and_repeats_the_schedule_late_in_a_long_run() {
    let source = format!(
        r#"def Idle(n) = if n > 0 then Idle(n - 1) else Race({}, 0)
           def Race(n, wins) = if n == 0 then print!(show(wins)) else new c. (c!(0) | c!(1) | c?(k).Race(n - 1, wins + k))
           main = Idle({})"#,
        scaled(50_000),
        scaled(1_000_000)
    );
    let wins = |seed: u64| run_source(&source, &[&format!("HOPI_SEED={seed}")]).expect_status(0).stdout;
    let counts = Vec::from_iter((0..4).map(wins));
    assert!(BTreeSet::from_iter(&counts).len() > 1, "{counts:?}");
    assert_eq!(wins(0), counts[0]);
}

#[test]
fn one_thread_is_deterministic() {
    let source =
        "def Pick(n, a, b) = [n > 0] (a?().print!(\"a\").Pick(n - 1, a, b) + b?().print!(\"b\").Pick(n - 1, a, b))
                  main = new a, b. (!a!() | !b!() | Pick(5000, a, b))";
    assert_eq!(run_source(source, &[]).expect_status(0), run_source(source, &[]));
}

#[test]
fn bad_settings_are_refused() {
    let cases: [(&[&str], &str); 8] = [
        (&["HOPI_THREADS=0"], "HOPI_THREADS is `0`, but a number of threads is 1 to 1024, or `auto`"),
        (&["HOPI_THREADS=many"], "HOPI_THREADS is `many`"),
        (&["HOPI_THREADS=100000"], "1 to 1024"),
        (&["--threads=-1"], "1 to 1024"),
        (&["HOPI_SEED=x"], "HOPI_SEED is `x`"),
        (&["HOPI_SEED=1", "--threads=2"], "HOPI_SEED cannot be used with 2 threads"),
        (&["HOPI_MAX_HEAP=lots"], "like `512M` or `2G`"),
        (&["HOPI_MAX_HEAP=1K"], "at least 4M"),
    ];
    for (settings, message) in cases {
        let ran = run_source(r#"main = print!("ran")"#, settings).expect_status(2);
        assert!(ran.stdout.is_empty() && ran.stderr.contains(message), "{}", ran.stderr);
    }
}
