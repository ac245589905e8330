//! The command line: one module for each command, beside `files`, `flags`, `link`, `paths`, `report` and `searching`,
//! which they share.

mod build;
mod check;
mod completions;
mod deadlock;
mod emit;
mod encoding;
mod explore;
mod files;
mod flags;
mod fmt;
mod link;
mod lsp;
mod paths;
mod report;
mod run;
mod searching;
mod step;
mod test;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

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
    Run(run::Run),
    /// Write a standalone executable
    Build(build::Build),
    /// Parse a program and infer its sorts, or check an encoding
    Check(check::Check),
    /// Print one stage of the compilation
    Emit(emit::Emit),
    /// List every way that a program can end
    Explore(explore::Explore),
    /// Run a program one chosen step at a time
    Step(step::Step),
    /// Check that the translation of `main` behaves as `main` does
    Verify(verify::Verify),
    /// Check the asserts and //@ lines of files
    Test(test::Test),
    /// List the built-in encodings, or print one to copy
    Encoding(encoding::Encodings),
    /// Lay out source files in the standard style
    Fmt(fmt::Fmt),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    Completions(completions::Completions),
}

pub fn main() -> ExitCode {
    report::announce_panics_as_bugs();
    let outcome = match Cli::parse().command {
        Command::Run(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Emit(command) => command.run(),
        Command::Explore(command) => command.run(),
        Command::Step(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Encoding(command) => command.run(),
        Command::Fmt(command) => command.run(),
        Command::Lsp { .. } => lsp::serve(),
        Command::Completions(command) => command.run(Cli::command()),
    };
    outcome.map_or_else(|status| ExitCode::from(status as u8), |()| ExitCode::SUCCESS)
}
