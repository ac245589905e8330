//! `hopi fmt`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use hopi::format::format;
use hopi::session::Session;
use hopi::source::Dialect;
use tempfile::NamedTempFile;
use walkdir::{DirEntry, WalkDir};

use crate::cli::files;
use crate::cli::report::{self, Failure, Outcome};

#[derive(Args)]
pub struct Fmt {
    /// Files, folders to search for .hopi and .pi files, or - for standard input and output
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    /// A file that fails does not stop the others.
    pub fn run(self) -> Outcome {
        let outcomes = self.paths.iter().flat_map(|path| sources(path)).map(|source| self.file(&source?));
        outcomes.filter_map(Result::err).max_by_key(|&failure| failure as u8).map_or(Ok(()), Err)
    }

    fn file(&self, path: &Path) -> Outcome {
        let (session, mut source) = (Session::default(), files::source(path)?);
        let is_piped = files::is_standard_input(path);
        if is_piped {
            // An editor may pipe either kind of file, and this syntax includes the other.
            source.dialect = Dialect::FirstOrder;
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
            replace(path, &source.storage.encode(&formatted))
                .map_err(|error| report::usage(format!("cannot write `{}`: {}", source.name, files::reason(&error))))
        }
    }
}

/// `path` itself or, for a folder, the sources under it that are not hidden.
fn sources(path: &Path) -> Vec<Outcome<PathBuf>> {
    if files::is_standard_input(path) || !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let is_source = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default();
        ["hopi", "pi"].iter().any(|known| extension.eq_ignore_ascii_case(known)) && path.is_file()
    };
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible);
    let paths = entries.map(|entry| entry.map(DirEntry::into_path).map_err(report::usage));
    paths.filter(|path| path.as_ref().map_or(true, is_source)).collect()
}

/// Writes beside the file and renames, so that it is never half written. A link keeps its target.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let target = fs::canonicalize(path)?;
    let old = fs::metadata(&target)?;
    if !old.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut new = NamedTempFile::new_in(target.with_file_name(""))?;
    new.write_all(contents)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser may give a file away, and for anyone else it is better saved than not.
        let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
    }
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(target).map(drop).map_err(|failure| failure.error)
}
