//! Lists, trees and maps, against GHC and CPython.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;

use crate::measure::{Bench, Job, cell, heading, source, speed_up, times};
use crate::peers::build_peer;

/// Each with its size, and what it prints.
const AGAINST_GHC: [(&str, u64, u64); 2] =
    [("merge_sort", 1_000_000, 959_238_341), ("binary_trees", 20, 430_385_395_884_216)];

const WORDS: usize = 1_000_000;
const VOCABULARY: usize = 20_000;
const WORDS_IN_A_LINE: usize = 10;

pub fn against_peers(bench: &Bench) {
    let ghc = build_peer(bench, "ghc", &["-O2", "-outputdir", "ghc-data"], "peers/Data.hs");
    let python = python();
    heading("Data", &["workload", "size", "hopi", "peer", "its time", "hopi's time over the peer's"]);
    let print_row = |name: &str, size: u64, peer_name: &str, jobs| {
        let [hopi, peer] = bench.compare(jobs);
        println!(
            "| {name} | {size} | {} | {peer_name} | {} | {} |",
            cell(hopi),
            cell(peer),
            times(speed_up(hopi, peer))
        );
    };
    for (name, size, expected) in AGAINST_GHC {
        let peer = ghc.as_ref().map(|ghc| Job::new(ghc, &format!("{name} {size}"), expected));
        print_row(name, size, "GHC", [Some(Job::new(&bench.build(name), &size.to_string(), expected)), peer]);
    }

    let file = File::create(bench.scratch.path("text"));
    let expected = file.and_then(|file| write_text(BufWriter::new(file))).expect("the scratch folder is writable");
    let counting = |program: &Path| Job::new(program, "", &expected).reading(bench.scratch.path("text"));
    let peer = python.map(|python| {
        let mut job = counting(Path::new(&python));
        job.command.arg(source("peers/word_count.py"));
        job
    });
    print_row("word_count", WORDS as u64, "CPython", [Some(counting(&bench.build("word_count"))), peer]);
}

/// The interpreter itself: `python3` may be a script that takes long to find it.
fn python() -> Option<String> {
    let asked = Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
    let Some(answer) = asked.ok().filter(|answer| answer.status.success()) else {
        println!("\nSkipped the peer in peers/word_count.py: `python3` is not installed.");
        return None;
    };
    Some(String::from_utf8_lossy(&answer.stdout).trim_end().to_owned())
}

/// As in prose, a word's frequency is inverse to its rank, and the rarer ones are longer.
///
/// Returns what a count of it prints. The text is never in memory, since a child's peak memory starts at this process's.
fn write_text(mut file: impl Write) -> io::Result<String> {
    let mut random = fastrand::Rng::with_seed(1);
    let vocabulary = Vec::from_iter((1..=VOCABULARY).map(|rank| {
        let length = 2 + random.usize(..=rank.ilog2() as usize * 2 / 3);
        String::from_iter((0..length).map(|_| random.lowercase()))
    }));
    let mut counts = HashMap::<&str, u64>::new();
    for number in 1..=WORDS {
        let word = &vocabulary[(VOCABULARY as f64).powf(random.f64()) as usize - 1];
        *counts.entry(word).or_default() += 1;
        write!(file, "{word}{}", if number.is_multiple_of(WORDS_IN_A_LINE) { '\n' } else { ' ' })?;
    }
    file.flush()?;
    Ok(format!("{} {}", counts.len(), counts.values().map(|count| count * count).sum::<u64>()))
}
