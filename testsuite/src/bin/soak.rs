//! `cargo run --release --bin soak -- MINUTES`: runs the benchmarks on several threads, with frequent
//! collections, until the time is up. It fails on a wrong result, a crash or a hang.

use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use hopi_testsuite::{Scratch, hopi, repository, run};

/// A benchmark, the arguments before its size, and what it prints for a size.
type Workload = (&'static str, &'static [&'static str], fn(u64) -> u64);

const WORKLOADS: [Workload; 10] = [
    ("crossfire", &[], |_| 0),
    ("choice", &[], |size| 4 * size),
    ("mobile", &[], |size| size * (size + 1) / 2),
    ("chameneos", &[], |size| 2 * size),
    ("ring", &[], |size| size % 503 + 1),
    ("abandon", &[], |size| size),
    ("walls", &["polarised", "100"], |size| size),
    ("walls", &["waiters", "100"], |size| size),
    ("shared_data", &[], |size| 4 * size),
    ("phases", &[], |size| size),
];

fn main() -> ExitCode {
    let Some(minutes) = std::env::args().nth(1).and_then(|minutes| minutes.parse::<u32>().ok()) else {
        eprintln!("usage: cargo run --release --bin soak -- MINUTES");
        return ExitCode::from(2);
    };
    let scratch = Scratch::default();
    let mut programs = Vec::new();
    for (workload, level) in WORKLOADS.into_iter().flat_map(|workload| [(workload, "-O1"), (workload, "-O0")]) {
        let (source, executable) =
            (format!("testsuite/bench/{}.hopi", workload.0), scratch.path(&format!("{}{level}", workload.0)));
        run(hopi(["build", level, &source, "-o"]).arg(&executable).current_dir(repository())).expect_status(0);
        programs.push((workload, executable));
    }

    let (end, mut random, mut runs) =
        (Instant::now() + Duration::from_secs(60) * minutes, fastrand::Rng::with_seed(1), 0);
    while Instant::now() < end {
        let ((_, args, expected), executable) = &programs[random.usize(..programs.len())];
        let stress = random.u8(..4) == 0;
        let size = random.u64(1..if stress { 500 } else { 100_000 });
        let mut command = Command::new(executable);
        command.args(*args).arg(size.to_string()).env("HOPI_THREADS", random.u8(2..=8).to_string());
        command
            .env("HOPI_SHARE", if random.u8(..4) == 0 { "auto" } else { "always" })
            .env("HOPI_GC_STRESS", u8::from(stress).to_string());
        let ran = run(&mut command);
        assert_eq!(
            (ran.status, ran.stdout.trim_end()),
            (Some(0), &*expected(size).to_string()),
            "{command:?}: {}",
            ran.stderr
        );
        runs += 1;
    }
    println!("{runs} runs gave the right result");
    ExitCode::SUCCESS
}
