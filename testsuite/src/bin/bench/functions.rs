//! Functions that are written as processes, against the same functions in plain Go.

use std::path::PathBuf;

use hopi_testsuite::styles::FUNCTIONS;

use crate::measure::{Bench, Job, cell, heading, speed_up, times};
use crate::peers::build_peer;

/// Each with its size, and what it prints.
const CLASSICS: [(&str, u64, u64); 3] = [("fib", 35, 9_227_465), ("ackermann", 10, 8189), ("queens", 12, 14_200)];

pub fn against_go(bench: &Bench) {
    let [classics, styles] =
        ["peers/plain.go", "peers/styles.go"].map(|file| build_peer(bench, "go", &["build"], file));
    heading("Functions", &["workload", "size", "hopi", "Go", "hopi's time over Go's"]);
    let print_row = |folder: &str, name: &str, size: u64, expected: u64, go: &Option<PathBuf>| {
        let peer_name = if name.starts_with("halves") { "halves" } else { name };
        let peer = go.as_ref().map(|go| Job::new(go, &format!("{peer_name} {size}"), expected));
        let own = Job::new(&bench.build(&format!("{folder}{name}")), &size.to_string(), expected);
        let [hopi, go] = bench.compare([Some(own), peer]);
        println!("| {name} | {size} | {} | {} | {} |", cell(hopi), cell(go), times(speed_up(hopi, go)));
    };
    CLASSICS.into_iter().for_each(|(name, size, expected)| print_row("", name, size, expected, &classics));
    FUNCTIONS
        .iter()
        .for_each(|style| print_row("styles/", style.name, style.size, (style.expected)(style.size), &styles));
}
