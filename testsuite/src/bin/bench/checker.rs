//! How fast the checker is.

use std::process::Command;
use std::time::Instant;

use hopi_testsuite::{hopi, run};
use serde_json::Value;

use crate::measure::{Bench, heading, source};

const CAMPAIGN_SIZE: &str = "1000";

/// The JSON that a command prints, and the seconds that it takes.
fn timed(command: &mut Command) -> (Value, f64) {
    let start = Instant::now();
    let ran = run(command.arg("--json").env_remove("HOPI_THREADS")).expect_status(0);
    (serde_json::from_str(&ran.stdout).expect("the report is JSON"), start.elapsed().as_secs_f64())
}

pub fn explore(_: &Bench) {
    heading("Exploration", &["model", "states", "time", "states a second"]);
    let (report, seconds) = timed(hopi(["explore"]).arg(source("philosophers.hopi")));
    assert_eq!(report["complete"], true);
    let states = report["states"].as_f64().expect("the report counts its states");
    println!("| dining philosophers | {states} | {seconds:.1} s | {:.0} |", states / seconds);
}

pub fn campaigns(_: &Bench) {
    heading("Campaigns", &["encoding", "programs", "verified", "without a verdict", "time"]);
    for encoding in ["boudol", "honda-tokoro", "polyadic", "choice", "choice-undo", "tree"] {
        let (report, seconds) = timed(&mut hopi(["verify", "--encoding", encoding, "--random", CAMPAIGN_SIZE]));
        println!(
            "| `{encoding}` | {CAMPAIGN_SIZE} | {} | {} | {seconds:.1} s |",
            report["verified"], report["undecided"]
        );
    }
}
