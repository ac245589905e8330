//! Programs whose cost could grow faster than their work, and what a seed costs.

use hopi_testsuite::styles::{SYSTEMS, Style};

use crate::measure::{Bench, Job, heading};
use crate::peers::{CRUNCH, MESSAGE_PASSING};

/// Its name, the smaller size, and what it prints for a size.
type Cliff = (&'static str, u64, fn(u64) -> String);

const CLIFFS: [Cliff; 6] = [
    ("append", 1_000_000, |size| (10 * size).to_string()),
    ("both_ends", 500_000, |size| (2 * size).to_string()),
    ("replicated_call", 2_000_000, |_| "done".into()),
    ("asking_tree", 500_000, |size| size.to_string()),
    ("dead_walls", 1_000_000, |_| "done".into()),
    ("one_way_walls", 20_000, |_| "done".into()),
];

fn growth(bench: &Bench, folder: &str, name: &str, sizes: [u64; 2], expected: impl Fn(u64) -> String) {
    let program = bench.build(&format!("{folder}/{name}"));
    let [small, large] = bench.measure(sizes.map(|size| Job::new(&program, &size.to_string(), expected(size))));
    let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
    println!("| {name} | {} | {small} | {large} | {time:.1}× | {memory:.1}× |", sizes[0]);
}

pub fn cliffs(bench: &Bench) {
    heading("Cliffs", &["program", "size", "at that size", "at ten times that", "time", "memory"]);
    for (name, size, expected) in CLIFFS {
        growth(bench, "cliffs", name, [size, 10 * size], expected);
    }

    heading("Styles", &["program", "size", "at that size", "at four times that", "time", "memory"]);
    for Style { name, size, expected } in SYSTEMS {
        growth(bench, "styles", name, [size, 4 * size], |size| expected(size).to_string());
    }

    heading("Seeds", &["workload", "plain", "with a seed", "ratio"]);
    for workload in MESSAGE_PASSING.iter().chain([&CRUNCH]) {
        let mut jobs = [workload.hopi(bench), workload.hopi(bench)];
        jobs[1].command.env("HOPI_SEED", "1");
        let [plain, seeded] = bench.measure(jobs);
        println!("| {} | {plain} | {seeded} | {:.2}× |", workload.name, seeded.seconds / plain.seconds);
    }
}
