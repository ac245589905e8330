//! Reading sources from disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use hopi::pipeline::{self, Checked};
use hopi::resolve::{Import, Loader};
use hopi::session::Session;
use hopi::source::{FileId, MAX_FILE_BYTES, SourceFile};

use super::report::{self, Outcome};

pub struct Disk;

impl Loader for Disk {
    fn load(&self, importer: &str, path: &str) -> Result<Import, String> {
        let mut full = Path::new(importer).with_file_name("").join(path);
        if full.extension().is_none() && !full.is_file() {
            full.set_extension("hopi");
        }
        let bytes = read(&full).map_err(|error| reason(&error))?;
        Ok(Import { name: full.to_string_lossy().into_owned(), bytes })
    }

    fn identity(&self, name: &str) -> String {
        fs::canonicalize(name).map_or_else(|_| name.to_owned(), |path| path.to_string_lossy().into_owned())
    }
}

/// Stops just past the limit, so that an endless file is refused too.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The system's words for an error, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

pub fn open(session: &Session, path: &Path) -> Outcome<FileId> {
    let bytes =
        read(path).map_err(|error| report::usage(format!("cannot read `{}`: {}", path.display(), reason(&error))))?;
    Ok(session.add_file(SourceFile::new(&path.to_string_lossy(), &bytes)))
}

/// Reads and checks a program, and shows its errors or its warnings.
pub fn check<'a>(session: &'a Session, path: &Path) -> Outcome<Checked<'a>> {
    let checked =
        pipeline::check(session, open(session, path)?, &Disk).map_err(|errors| report::reject(session, &errors))?;
    report::show(session, &checked.warnings);
    Ok(checked)
}
