//! Functions that are written as processes, against the same functions in plain Go.

use crate::measure::{Bench, Job, cell, heading, speed_up, times};
use crate::peers::build_peer;

/// Each with its size, and what it prints.
const FUNCTIONS: [(&str, u64, u64); 3] = [("fib", 35, 9_227_465), ("ackermann", 10, 8189), ("queens", 12, 14_200)];

pub fn against_go(bench: &Bench) {
    let go = build_peer(bench, "go", &["build"], "peers/plain.go");
    heading("Functions", &["workload", "size", "hopi", "Go", "hopi's time over Go's"]);
    for (name, size, expected) in FUNCTIONS {
        let peer = go.as_ref().map(|go| Job::new(go, &format!("{name} {size}"), expected));
        let [hopi, go] = bench.compare([Some(Job::new(&bench.build(name), &size.to_string(), expected)), peer]);
        println!("| {name} | {size} | {} | {} | {} |", cell(hopi), cell(go), times(speed_up(hopi, go)));
    }
}
