//! The benchmarks: `cargo run --release --bin bench -- [--runs N] [SECTION…]`.
//!
//! Prints Markdown tables. It checks the output of every run, and fails on a wrong one.

mod checker;
mod cliffs;
mod compiler;
mod data;
mod functions;
mod measure;
mod peers;
mod programs;

use std::process::ExitCode;

use measure::Bench;

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 11] = [
    ("peers", peers::one_thread),
    ("functions", functions::against_go),
    ("saved", peers::saved_translations),
    ("data", data::against_peers),
    ("threads", peers::two_threads),
    ("costs", programs::costs),
    ("memory", programs::memory),
    ("cliffs", cliffs::cliffs),
    ("compiler", compiler::times),
    ("explore", checker::explore),
    ("campaigns", checker::campaigns),
];

fn main() -> ExitCode {
    let (mut runs, mut chosen) = (Some(5), Vec::new());
    let mut args = std::env::args().skip(1);
    while let (Some(arg), Some(_)) = (args.next(), runs) {
        match SECTIONS.iter().find(|(name, _)| *name == arg) {
            Some(section) => chosen.push(*section),
            None if arg == "--runs" => {
                runs = args.next().and_then(|count| count.parse().ok()).filter(|&count| count > 0)
            }
            None => runs = None,
        }
    }
    let Some(runs) = runs.filter(|_| !cfg!(debug_assertions)) else {
        let names = SECTIONS.map(|(name, _)| name).join(", ");
        eprintln!("usage: cargo run --release --bin bench -- [--runs N] [SECTION…]\nsections: {names}");
        return ExitCode::from(2);
    };
    let bench = Bench::new(runs);
    for (_, section) in if chosen.is_empty() { SECTIONS.to_vec() } else { chosen } {
        section(&bench);
    }
    ExitCode::SUCCESS
}
