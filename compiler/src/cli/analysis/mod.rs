//! The commands that rest on the reference semantics.

mod explore;
mod search;
mod step;
mod test;
mod verify;

use clap::Subcommand;

use super::report::Outcome;

#[derive(Subcommand)]
pub enum Command {
    /// List every way that a program can end
    Explore(explore::Explore),
    /// Run a program one chosen step at a time
    Step(step::Step),
    /// Check that the translation of `main` behaves as `main` does
    Verify(verify::Verify),
    /// Check the asserts and //@ lines of files
    Test(test::Test),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Command::Explore(command) => command.run(),
            Command::Step(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Test(command) => command.run(),
        }
    }
}
