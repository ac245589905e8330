//! The commands that serve editors and shells.

use clap::Subcommand;

use super::report::Outcome;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Outcome {
        match self {}
    }
}
