//! The command line: one module for each command.

mod analysis;
mod files;
mod flags;
mod inspect;
mod report;
mod tools;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A compiler from the higher-order π-calculus with blocking to native code
#[derive(Parser)]
#[command(name = "hopi", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Parse a program and infer its sorts
    Check(inspect::Check),
    /// Print one stage of the compilation
    Emit(inspect::Emit),
    #[command(flatten)]
    Analysis(analysis::Command),
    #[command(flatten)]
    Tools(tools::Command),
}

pub fn main() -> ExitCode {
    report::announce_panics_as_bugs();
    let outcome = match Cli::parse().command {
        Command::Check(command) => command.run(),
        Command::Emit(command) => command.run(),
        Command::Analysis(command) => command.run(),
        Command::Tools(command) => command.run(),
    };
    outcome.map_or_else(|status| ExitCode::from(status as u8), |()| ExitCode::SUCCESS)
}
