//! `hopi check`.

use std::path::PathBuf;

use clap::Args;
use hopi::session::Session;

use super::files;
use super::report::Outcome;

#[derive(Args)]
pub struct Check {
    /// A .hopi or .pi file
    file: PathBuf,
}

impl Check {
    pub fn run(self) -> Outcome {
        files::check(&Session::default(), &self.file).map(drop)
    }
}
