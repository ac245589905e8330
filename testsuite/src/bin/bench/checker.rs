//! How fast the checker is.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use hopi_testsuite::{hopi, hopi_path, run};
use serde_json::Value;

use crate::measure::{Bench, Job, cell, heading, source, speed_up, times};

const CAMPAIGN_SIZE: &str = "1000";

/// Each with its states and transitions, and the states that Spin adds while it starts the processes.
const MODELS: [(&str, u64, u64, u64); 3] = [
    ("philosophers", 1_136_689, 11_639_232, 1),
    ("scheduler", 737_280, 5_898_240, 0),
    ("requests", 643_072, 5_038_080, 0),
];

/// Spin's verifier for a model, without partial-order reduction. `None`, with a message, if Spin is not installed.
fn build_verifier(bench: &Bench, model: &str) -> Option<PathBuf> {
    let (folder, verifier) = (bench.scratch.path(""), bench.scratch.path(&format!("{model}-pan")));
    let Ok(generated) =
        Command::new("spin").current_dir(&folder).arg("-a").arg(source(&format!("peers/{model}.pml"))).output()
    else {
        eprintln!("Skipped the peer of {model}: `spin` is not installed.");
        return None;
    };
    assert!(generated.status.success(), "{}", String::from_utf8_lossy(&generated.stdout));
    run(Command::new("cc").current_dir(&folder).args(["-O2", "-DSAFETY", "-DNOREDUCE", "pan.c", "-o"]).arg(&verifier))
        .expect_status(0);
    Some(verifier)
}

fn hopi_job(command: &str, file: &str, expected: impl ToString) -> Job {
    let mut job = Job::new(hopi_path(), command, expected);
    job.command.arg(source(file));
    job
}

pub fn explore(bench: &Bench) {
    let verifiers = MODELS.map(|(model, ..)| build_verifier(bench, model));
    heading(
        "Exploration",
        &["model", "states", "hopi on one thread", "hopi on two", "Spin", "two threads against Spin"],
    );
    for ((model, states, transitions, added), verifier) in MODELS.into_iter().zip(verifiers) {
        let expected = format!("can run for ever\n0 outcomes; {states} states, {transitions} transitions");
        let hopi = |threads| Some(hopi_job("explore", &format!("{model}.hopi"), &expected).threads(threads));
        let spin = |verifier: &Path| {
            Job::new(verifier, "-m2000000", format!(" {} states, stored", states + added)).among_other_text()
        };
        let [one, two, spin] = bench.compare([hopi(1), hopi(2), verifier.as_deref().map(spin)]);
        println!(
            "| {model} | {states} | {} | {} | {} | {} |",
            cell(one),
            cell(two),
            cell(spin),
            times(speed_up(spin, two))
        );
    }

    heading("Questions", &["question", "time, and peak resident memory"]);
    let passes = |file| hopi_job("test", file, "test result: ok. 1 passed").among_other_text();
    for (question, job) in [
        ("two chains of seven buffers, by `~~`", passes("buffers.hopi")),
        (
            "2,000 identical parts",
            hopi_job("explore", "identical_parts.hopi", "prints []\n1 outcome; 2001 states, 2000 transitions"),
        ),
        (
            "the philosophers have no deadlock",
            hopi_job("explore --deadlock", "philosophers.hopi", "no deadlock; 1136689 states").among_other_text(),
        ),
        ("a formula with `always` and `possibly`, on 131,072 states", passes("formula.hopi")),
    ] {
        println!("| {question} | {} |", bench.measure([job.threads(2)])[0]);
    }
}

pub fn campaigns(_: &Bench) {
    heading("Campaigns", &["encoding", "programs", "verified", "without a verdict", "time"]);
    for encoding in ["boudol", "honda-tokoro", "polyadic", "choice", "choice-undo", "tree"] {
        let (mut command, start) =
            (hopi(["verify", "--encoding", encoding, "--random", CAMPAIGN_SIZE, "--json"]), Instant::now());
        let ran = run(command.env_remove("HOPI_THREADS")).expect_status(0);
        let (seconds, report) =
            (start.elapsed().as_secs_f64(), serde_json::from_str::<Value>(&ran.stdout).expect("it is JSON"));
        println!(
            "| `{encoding}` | {CAMPAIGN_SIZE} | {} | {} | {seconds:.1} s |",
            report["verified"], report["undecided"]
        );
    }
}
