//! `hopi check`.

use std::path::{Path, PathBuf};

use clap::Args;
use hopi::encode::clauses;
use hopi::session::Session;
use hopi::source::Dialect;

use super::files;
use super::report::{self, Failure, Outcome};

#[derive(Args)]
pub struct Check {
    /// Files, folders to search for .hopi, .pi and .enc files, or - for standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

impl Check {
    pub fn run(self) -> Outcome {
        let under = |path: &PathBuf| match files::programs_and_encodings(path) {
            found if found.is_empty() => vec![Err(report::usage(files::no_sources(path)))],
            found => found,
        };
        report::gravest(self.paths.iter().flat_map(under).map(|path| check_file(&path?)))
    }
}

fn check_file(path: &Path) -> Outcome {
    let session = Session::default();
    let root = files::open(&session, path)?;
    if session.file(root).dialect != Dialect::Encoding {
        return files::check_program(&session, root).map(drop);
    }
    let reading = clauses::read(&session, root);
    report::show(&session, &reading.diagnostics);
    reading.table.map(drop).ok_or(Failure::Rejected)
}
