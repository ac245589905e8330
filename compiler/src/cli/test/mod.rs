//! `hopi test`.

mod assertion;
mod claim;
mod fate;
mod file;
mod native;
mod snapshot;
mod tally;

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::Args;

use super::searching::Bound;
use crate::cli::files;
use crate::cli::report::{self, Outcome};
use snapshot::Snapshots;
use tally::Tally;

#[derive(Args)]
#[command(after_help = "Examples:
  hopi test examples/ laws.hopi       every test in a folder and a file
  hopi test . --filter laws.hopi:12   those whose names contain this
  hopi test --bless race.hopi         write its `//@ prints` lines
  hopi test --encoding mine.enc --snapshots stored/ programs/
                                      also compare each translation with the stored one

The status is 1 if a test fails, and otherwise 3 if one has no verdict within the limits.")]
pub struct Test {
    /// Files, and folders to search for .hopi and .pi files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Run only the tests whose names contain this text
    #[arg(short, long, value_name = "TEXT")]
    filter: Option<String>,
    /// Write each program's outcomes into its file, as `//@ prints` and `//@ status` lines; with --snapshots, store
    /// the translations instead
    #[arg(long)]
    bless: bool,
    /// Compare each program's translation with the one stored in this folder
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,
    /// The translation that --snapshots stores [default: tree]
    #[arg(long, value_name = "ENCODING", requires = "snapshots", value_parser = super::flags::EncodingNames)]
    encoding: Option<String>,
    /// Let asserts observe outputs only, as in the asynchronous calculi
    #[arg(long)]
    output_barbs: bool,
    /// Leave out the native runs
    #[arg(long)]
    no_run: bool,
    /// The time limit of one native run, unless its file asks for more [default: 20]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<NonZeroU32>,
    #[command(flatten)]
    bound: Bound,
}

impl Test {
    pub fn run(self) -> Outcome {
        let encoding = files::encoding(self.encoding.as_deref().unwrap_or("tree"))?;
        let snapshots = self.snapshots.clone().map(|folder| Snapshots { folder, encoding, blesses: self.bless });
        let mut paths = Vec::new();
        for path in &self.paths {
            let sources: Vec<_> = files::sources(path).into_iter().collect::<Outcome<_>>()?;
            if sources.is_empty() {
                report::warn(files::no_sources(path));
            }
            paths.extend(sources);
        }
        if paths.is_empty() {
            return Err(report::usage("there is nothing to test"));
        }
        snapshots.iter().try_for_each(|snapshots| snapshots.check_apart(&paths))?;
        let mut tally = Tally::start(paths.len(), self.filter.clone());
        for path in &paths {
            file::test(&self, snapshots.as_ref(), path, &mut tally)?;
        }
        tally.finish()
    }
}
