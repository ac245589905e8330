//! `hopi fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use hopi::format::format;
use hopi::session::Session;
use hopi::source::{Dialect, SourceFile};
use hopi::syntax::parse;

use super::files;
use super::report::{self, Failure, Outcome};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi fmt main.hopi       rewrite one file
  hopi fmt --check .       list the files under this folder that would change
  hopi fmt - < main.hopi   print the result")]
pub struct Fmt {
    /// Files, folders to search for .hopi, .pi and .enc files, or - for standard input and output
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    /// A file that fails does not stop the others.
    pub fn run(self) -> Outcome {
        let outcomes =
            self.paths.iter().flat_map(|path| files::programs_and_encodings(path)).map(|source| self.file(&source?));
        outcomes.filter_map(Result::err).max_by_key(|&failure| failure as u8).map_or(Ok(()), Err)
    }

    fn file(&self, path: &Path) -> Outcome {
        let (session, mut source) = (Session::default(), files::source(path)?);
        let is_piped = files::is_standard_input(path);
        if is_piped && source.dialect == Dialect::HigherOrder {
            source.dialect = piped_dialect(&source.text);
        }
        let id = session.add_file(source);
        let formatted = format(&session, id).map_err(|errors| report::reject(&session, &errors))?;
        let source = session.file(id);
        if is_piped && !self.check {
            report::print(&source.storage.restore_newlines(&formatted))
        } else if formatted == source.text {
            Ok(())
        } else if self.check {
            report::print(&format!("{}\n", source.name)).and(Err(Failure::Rejected))
        } else {
            files::replace(path, &source.storage.encode(&formatted))
                .map_err(|error| report::usage(format!("cannot write `{}`: {}", source.name, files::reason(&error))))
        }
    }
}

/// An editor may pipe any kind of file. It is taken for the kind in which it has the fewest errors.
fn piped_dialect(text: &str) -> Dialect {
    let errors_as = |&dialect: &Dialect| {
        let (session, mut source) = (Session::default(), SourceFile::new("", text.as_bytes()));
        source.dialect = dialect;
        let (tree, errors) = parse(&session, session.add_file(source));
        (errors.len(), usize::MAX - tree.items.len())
    };
    [Dialect::FirstOrder, Dialect::HigherOrder, Dialect::Encoding]
        .into_iter()
        .min_by_key(errors_as)
        .unwrap_or(Dialect::FirstOrder)
}
