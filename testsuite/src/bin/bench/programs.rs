//! hopi against itself: what features cost, how it scales, and how much memory it holds.

use std::path::PathBuf;

use hopi_testsuite::styles::triangle;

use crate::measure::{Bench, Job, heading};

fn row(bench: &Bench, title: &str, jobs: [Job; 2]) {
    let [first, second] = bench.measure(jobs);
    println!("| {title} | {first} | {second} | {:.2}× |", second.seconds / first.seconds);
}

pub fn costs(bench: &Bench) {
    heading("Costs", &["second against first", "first", "second", "ratio"]);
    let summing = |program: PathBuf, count: u64| Job::new(&program, &count.to_string(), triangle(count));
    let passing = ["mobile_in_place", "mobile"].map(|name| summing(bench.build(name), 10_000_000));
    row(bench, "10 million jobs: shipped, against written in place", passing);
    let levels = ["-O1", "-O0"].map(|level| summing(bench.build_at("apply", level), 10_000_000));
    row(bench, "10 million applications: `-O0`, against the default", levels);

    type Scaled = (&'static str, u64, fn(u64) -> u64);
    let scaled: [Scaled; 4] = [
        ("ring", 20_000_000, |hops| hops % 503 + 1),
        ("skynet", 1_000_000, |leaves| triangle(leaves - 1)),
        ("choice", 1_000_000, |tokens| 4 * tokens),
        ("mobile", 2_000_000, triangle),
    ];
    for (name, size, expected) in scaled {
        let jobs = [size, 10 * size].map(|size| Job::new(&bench.build(name), &size.to_string(), expected(size)));
        row(bench, &format!("{name}: ten times the work"), jobs);
    }

    const MESSAGES: u64 = 30_000_000;
    let sums = [
        ("timeout", MESSAGES, MESSAGES, "30 million messages: to a sum with a `tau`, against a lone prefix"),
        ("methods", 1_000_000, 1_000_000 * triangle(12), "12 million calls: a sum of 12 methods, against one channel"),
    ];
    for (name, size, expected, title) in sums {
        let jobs = ["plain", "sum"].map(|kind| Job::new(&bench.build(name), &format!("{kind} {size}"), expected));
        row(bench, title, jobs);
    }
    let passing = ["nested", "polarised"].map(|kind| format!("{kind} 10 {MESSAGES}"));
    let jobs = passing.map(|args| Job::new(&bench.build("walls"), &args, MESSAGES));
    row(bench, "30 million messages: one-way walls on their channel, against walls on others", jobs);

    let walls = [
        ("nested", "nested walls"),
        ("filters", "nested filters"),
        ("polarised", "nested one-way walls on its channel"),
        ("waiters", "waiters behind other walls"),
    ];
    for (kind, title) in walls {
        let jobs =
            [10, 100_000].map(|depth| Job::new(&bench.build("walls"), &format!("{kind} {depth} {MESSAGES}"), MESSAGES));
        row(bench, &format!("30 million messages: 100,000 {title}, against 10"), jobs);
    }
}

pub fn memory(bench: &Bench) {
    const PARKED: u64 = 10_000_000;
    heading("Memory", &["program", "optimised", "at `-O0`"]);
    let programs = [
        ("abandon", 20_000_000, "20 million abandoned servers"),
        ("idle_summand", 20_000_000, "20 million choices with an idle summand"),
        ("parked", PARKED, "10 million processes that wait at once"),
    ];
    for (name, size, title) in programs {
        let costs =
            bench.measure(["-O1", "-O0"].map(|level| Job::new(&bench.build_at(name, level), &size.to_string(), size)));
        println!("| {title} | {} | {} |", costs[0], costs[1]);
        if name == "parked" {
            let [optimised, literal] = costs.map(|cost| cost.megabytes * 1e6 / PARKED as f64);
            println!("| the same, for each process | {optimised:.0} bytes | {literal:.0} bytes |");
        }
    }
}
