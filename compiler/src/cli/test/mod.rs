//! `hopi test`.

mod file;
mod native;
mod tally;

use std::path::PathBuf;

use clap::Args;

use super::searching::Bound;
use crate::cli::files;
use crate::cli::report::Outcome;
use tally::Tally;

#[derive(Args)]
#[command(after_help = "Examples:
  hopi test examples/ laws.hopi       every test in a folder and a file
  hopi test . --filter laws.hopi:12   those whose names contain this
  hopi test --bless race.hopi         write its `//@ prints` lines

The status is 1 if a test fails, and otherwise 3 if one has no verdict within the limits.")]
pub struct Test {
    /// Files, and folders to search for .hopi and .pi files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Run only the tests whose names contain this text
    #[arg(short, long, value_name = "TEXT")]
    filter: Option<String>,
    /// Write each program's outcomes into its file, as `//@ prints` and `//@ status` lines
    #[arg(long)]
    bless: bool,
    /// Let asserts observe outputs only, as in the asynchronous calculi
    #[arg(long)]
    output_barbs: bool,
    /// Leave out the native runs
    #[arg(long)]
    no_run: bool,
    /// The time limit of one native run
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    #[command(flatten)]
    bound: Bound,
}

impl Test {
    pub fn run(self) -> Outcome {
        let paths: Vec<_> = self.paths.iter().flat_map(|path| files::sources(path)).collect::<Outcome<_>>()?;
        let mut tally = Tally::start(paths.len(), self.filter.clone());
        for path in &paths {
            file::test(&self, path, &mut tally)?;
        }
        tally.finish()
    }
}
