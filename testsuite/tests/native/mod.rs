//! Compiled programs, as their users meet them.

mod building;
mod cgroups;
mod conformance;
mod data;
mod diagnostics;
mod errors;
mod fairness;
mod joins;
mod limits;
mod recursion;
mod replication;
mod signals;
mod streams;
mod strings;
mod threads;
mod walls;

use hopi_testsuite::{Ran, Scratch, repository, run};

/// Runs `source` as `main.hopi`. A setting that starts with `-` is a flag, and any other is `NAME=VALUE`.
fn run_source(source: &str, settings: &[&str]) -> Ran {
    run_file("main.hopi", source, settings)
}

fn run_file(name: &str, source: &str, settings: &[&str]) -> Ran {
    let scratch = Scratch::with(name, source);
    let (flags, variables): (Vec<&str>, Vec<&str>) = settings.iter().partition(|setting| setting.starts_with('-'));
    let variables = variables.into_iter().map(|variable| variable.split_once('=').unwrap());
    run(scratch.command(&["run", name]).args(flags).envs(variables))
}

/// The size of a long run. A collection at every safepoint makes each step cost as much as the whole heap.
fn scaled(size: usize) -> usize {
    if std::env::var_os("HOPI_GC_STRESS").is_some_and(|value| value == "1") { size / 100 } else { size }
}

/// The benchmark with its arguments written in.
fn benchmark_with(name: &str, args: &[&dyn std::fmt::Display]) -> String {
    let text = std::fs::read_to_string(repository().join(format!("testsuite/bench/{name}.hopi"))).unwrap();
    args.iter()
        .enumerate()
        .fold(text, |text, (index, arg)| text.replace(&format!("arg({index})"), &format!("\"{arg}\"")))
}
