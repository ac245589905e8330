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
        let found = files::all_under(&self.paths, files::programs_and_encodings);
        report::gravest(found.into_iter().map(|path| check_file(&path?)))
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
