//! The command line: one module for each command.

mod analysis;
mod files;
mod flags;
mod inspect;
mod link;
mod native;
mod report;
mod tools;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLES: &str = "Examples:
  echo 'main = print!(\"hello\")' > hello.hopi
  hopi run hello.hopi                 compile it and run it
  hopi build hello.hopi -o hello      write an executable
  hopi emit pi hello.hopi             read its first-order translation
  hopi explore hello.hopi             list every way that it can end
  hopi verify hello.hopi              check that the translation is exact
  hopi test examples/                 run the asserts and //@ lines in a folder

Exit status: 0 fine; 1 an error in the source, or a failed check; 2 wrong usage or an unreadable file;
3 no verdict within the limits. `run` exits as the program does: 70 after a run-time error.";

/// A compiler from the higher-order π-calculus with blocking to native code
#[derive(Parser)]
#[command(name = "hopi", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to native code in memory, and run it
    Run(native::Run),
    /// Write a standalone executable
    Build(native::Build),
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
        Command::Run(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Emit(command) => command.run(),
        Command::Analysis(command) => command.run(),
        Command::Tools(command) => command.run(),
    };
    outcome.map_or_else(|status| ExitCode::from(status as u8), |()| ExitCode::SUCCESS)
}
