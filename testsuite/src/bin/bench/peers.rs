//! The same work in hopi, Go and Haskell.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Bench, Job, cell, heading, source, speed_up, times};

pub struct Workload {
    pub name: &'static str,
    size: u64,
    expected: u64,
    /// MVars have no choice, and a loop of arithmetic says nothing about them.
    in_haskell: bool,
}

/// These make up the geometric mean.
pub const MESSAGE_PASSING: [Workload; 7] = [
    Workload { name: "ring", size: 20_000_000, expected: 218, in_haskell: true },
    Workload { name: "skynet", size: 1_000_000, expected: 499_999_500_000, in_haskell: true },
    Workload { name: "sieve", size: 4000, expected: 37813, in_haskell: true },
    Workload { name: "choice", size: 1_000_000, expected: 4_000_000, in_haskell: false },
    Workload { name: "mobile", size: 2_000_000, expected: 2_000_001_000_000, in_haskell: true },
    Workload { name: "chameneos", size: 2_000_000, expected: 4_000_000, in_haskell: true },
    Workload { name: "commstime", size: 2_000_000, expected: 1_999_999_000_000, in_haskell: true },
];
/// Plain computation.
pub const CRUNCH: Workload = Workload { name: "crunch", size: 2_000_000, expected: 277_182_223, in_haskell: false };

impl Workload {
    pub fn hopi(&self, bench: &Bench) -> Job {
        Job::new(&bench.build(self.name), &self.size.to_string(), self.expected)
    }

    fn peer(&self, program: &Option<PathBuf>) -> Option<Job> {
        Some(Job::new(program.as_ref()?, &format!("{} {}", self.name, self.size), self.expected))
    }
}

/// `None`, with a message, if its compiler is not installed.
pub fn build_peer(bench: &Bench, compiler: &str, flags: &[&str], file: &str) -> Option<PathBuf> {
    let executable = bench.scratch.path(&format!("{}.out", file.replace('/', "-")));
    let mut command = Command::new(compiler);
    command.current_dir(bench.scratch.path("")).args(flags).arg("-o").arg(&executable).arg(source(file));
    let Ok(built) = command.output() else {
        println!("\nSkipped the peer in {file}: `{compiler}` is not installed.");
        return None;
    };
    assert!(built.status.success(), "{file} did not build: {}", String::from_utf8_lossy(&built.stderr));
    Some(executable)
}

fn build_go(bench: &Bench) -> Option<PathBuf> {
    build_peer(bench, "go", &["build"], "peers/peers.go")
}

pub fn one_thread(bench: &Bench) {
    let (go, ghc) = (build_go(bench), build_peer(bench, "ghc", &["-O2", "-outputdir", "ghc"], "peers/Peers.hs"));
    heading("One thread", &["workload", "size", "hopi", "Go", "GHC", "against the fastest peer"]);
    let print_row = |workload: &Workload| {
        let haskell = workload.peer(&ghc).filter(|_| workload.in_haskell);
        let [hopi, go, ghc] = bench.compare([Some(workload.hopi(bench)), workload.peer(&go), haskell]);
        let ratio = [go, ghc].into_iter().filter_map(|peer| speed_up(peer, hopi)).min_by(f64::total_cmp);
        println!(
            "| {} | {} | {} | {} | {} | {} |",
            workload.name,
            workload.size,
            cell(hopi),
            cell(go),
            cell(ghc),
            times(ratio)
        );
        ratio
    };
    let ratios = MESSAGE_PASSING.each_ref().map(print_row);
    print_row(&CRUNCH);
    let product: Option<f64> = ratios.into_iter().product();
    let mean = product.map(|product| product.powf(1.0 / ratios.len() as f64));
    println!("\nGeometric mean of the {} message-passing rows: {}", ratios.len(), times(mean));
}

pub fn saved_translations(bench: &Bench) {
    heading("Saved translations", &["workload", "its source", "its `.pi` file", "ratio"]);
    for workload in MESSAGE_PASSING.iter().chain([&CRUNCH]) {
        let saved = Job::new(&bench.build_saved(workload.name), &workload.size.to_string(), workload.expected);
        let [source, saved] = bench.measure([workload.hopi(bench), saved]);
        println!("| {} | {source} | {saved} | {:.2}× |", workload.name, saved.seconds / source.seconds);
    }
}

pub fn two_threads(bench: &Bench) {
    let go = build_go(bench);
    heading("Two threads", &["workload", "hopi on one", "hopi on two", "Go on two", "two against one", "against Go"]);
    let farm = Workload { name: "farm", size: 20_000, expected: 277_182_223, in_haskell: false };
    let with_peers = MESSAGE_PASSING.iter().chain([&CRUNCH]).map(|workload| (workload, workload.peer(&go)));
    for (workload, go) in with_peers.chain([(&farm, None)]) {
        let [one, two, go] = bench.compare([
            Some(workload.hopi(bench)),
            Some(workload.hopi(bench).threads(2)),
            go.map(|job| job.threads(2)),
        ]);
        let (gain, lead) = (times(speed_up(one, two)), times(speed_up(go, two)));
        println!("| {} | {} | {} | {} | {gain} | {lead} |", workload.name, cell(one), cell(two), cell(go));
    }

    // Two cores of a shared machine are seldom worth twice one. This is the most that threads could gain.
    let mut pair = Job::new(Path::new("sh"), "-c", format!("{0}\n{0}", CRUNCH.expected));
    pair.command.arg(format!("\"$0\" {0} & \"$0\" {0}; wait", CRUNCH.size)).arg(bench.build(CRUNCH.name));
    let [one, pair] = bench.measure([CRUNCH.hopi(bench), pair]);
    let ceiling = 2.0 * one.seconds / pair.seconds;
    println!("\nControl: two separate crunch processes do {ceiling:.2}× the work of one in the same time.");
}
