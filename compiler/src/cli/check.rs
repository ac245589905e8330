//! `hopi check`.

use std::path::PathBuf;

use clap::Args;
use hopi::session::Session;

use super::files;
use super::report::{self, Outcome};

#[derive(Args)]
pub struct Check {
    /// Files, folders to search for .hopi and .pi files, or - for standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

impl Check {
    pub fn run(self) -> Outcome {
        let sources = files::all_sources(&self.paths).into_iter();
        report::gravest(sources.map(|path| files::check(&Session::default(), &path?).map(drop)))
    }
}
