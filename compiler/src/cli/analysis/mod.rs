//! The commands that rest on the reference semantics.

use clap::Subcommand;

use super::report::Outcome;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Outcome {
        match self {}
    }
}
