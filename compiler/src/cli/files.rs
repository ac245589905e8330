//! Finding, reading and replacing sources, on disk and on standard input.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use hopi::encode::{Encoding, Unloadable};
use hopi::pipeline::{self, Checked};
use hopi::resolve::{Import, Loader};
use hopi::session::Session;
use hopi::source::{Dialect, FileId, MAX_FILE_BYTES, SourceFile};
use tempfile::NamedTempFile;
use walkdir::{DirEntry, WalkDir};

use super::report::{self, Outcome};

/// What messages call the source that `-` names.
const STANDARD_INPUT: &str = "<stdin>";
/// As `-`, for a first-order program.
const FIRST_ORDER_INPUT: &str = "pi:-";
/// As `-`, for an encoding.
const ENCODING_INPUT: &str = "enc:-";

pub struct Disk;

impl Loader for Disk {
    fn load(&self, importer: &str, path: &str) -> Result<Import, String> {
        let full = imported_path(importer, path);
        // Opening a pipe or a terminal could wait for ever.
        if fs::metadata(&full).is_ok_and(|metadata| !metadata.is_file()) {
            return Err("it is not a regular file".to_owned());
        }
        let bytes = read_file(&full).map_err(|error| reason(&error))?;
        Ok(Import { name: full.to_string_lossy().into_owned(), bytes })
    }

    fn identity(&self, name: &str) -> String {
        fs::canonicalize(name).map_or_else(|_| name.to_owned(), |path| path.to_string_lossy().into_owned())
    }
}

/// Where `import "path"` leads from the file named `importer`.
pub fn imported_path(importer: &str, path: &str) -> PathBuf {
    let joined = Path::new(importer).with_file_name("").join(path);
    let mut full = PathBuf::from_iter(joined.components().filter(|part| *part != Component::CurDir));
    if full.extension().is_none() && !full.is_file() {
        full.set_extension("hopi");
    }
    full
}

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    File::open(path).and_then(read)
}

/// Stops just past the limit, so that an endless file is refused too.
fn read(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The system's words for an error, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

pub fn is_standard_input(path: &Path) -> bool {
    ["-", FIRST_ORDER_INPUT, ENCODING_INPUT].iter().any(|name| path == Path::new(name))
}

pub fn source(path: &Path) -> Outcome<SourceFile> {
    let (name, bytes) = match is_standard_input(path) {
        true => (STANDARD_INPUT.into(), read(io::stdin())),
        false => (path.to_string_lossy(), read_file(path)),
    };
    let bytes = bytes.map_err(|error| report::usage(format!("cannot read `{name}`: {}", reason(&error))))?;
    let mut source = SourceFile::new(&name, &bytes);
    if path == Path::new(FIRST_ORDER_INPUT) {
        source.dialect = Dialect::FirstOrder;
    } else if path == Path::new(ENCODING_INPUT) {
        source.dialect = Dialect::Encoding;
    }
    Ok(source)
}

pub fn open(session: &Session, path: &Path) -> Outcome<FileId> {
    Ok(session.add_file(source(path)?))
}

/// Reads and checks a program, and shows its errors or its warnings.
pub fn check<'a>(session: &'a Session, path: &Path) -> Outcome<Checked<'a>> {
    check_program(session, open(session, path)?)
}

pub fn check_program(session: &Session, root: FileId) -> Outcome<Checked<'_>> {
    let checked = pipeline::check(session, root, &Disk).map_err(|errors| report::reject(session, &errors))?;
    report::show(session, &checked.warnings);
    Ok(checked)
}

/// The encoding that `--encoding` names. It shows the errors or the warnings of its files.
pub fn encoding(names: &str) -> Outcome<Encoding> {
    let session = Session::default();
    match Encoding::load(&session, names, "", &Disk) {
        Ok((encoding, warnings)) => {
            report::show(&session, &warnings);
            Ok(encoding)
        }
        Err(Unloadable::Missing(reason)) => Err(report::usage(reason)),
        Err(Unloadable::Invalid(errors)) => Err(report::reject(&session, &errors)),
    }
}

/// As [`check`], for a program that must have a `main`.
pub fn check_main<'a>(session: &'a Session, path: &Path) -> Outcome<Checked<'a>> {
    let checked = check(session, path)?;
    checked.require_main().map_err(|errors| report::reject(session, &errors))?;
    Ok(checked)
}

pub fn has_source_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["hopi", "pi"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

pub fn is_program_or_encoding(path: &Path) -> bool {
    has_source_extension(path) || Dialect::of(&path.to_string_lossy()) == Dialect::Encoding
}

pub fn no_sources(folder: &Path) -> String {
    format!("`{}` holds no .hopi or .pi file", folder.display())
}

/// The sources that `paths` name. A folder without any is a slip, since nothing would be checked.
pub fn all_sources(paths: &[PathBuf]) -> Vec<Outcome<PathBuf>> {
    all_under(paths, sources)
}

/// As [`all_sources`], for the files that `find` gives for one path.
pub fn all_under(paths: &[PathBuf], find: fn(&Path) -> Vec<Outcome<PathBuf>>) -> Vec<Outcome<PathBuf>> {
    let under = |path: &PathBuf| match find(path) {
        found if found.is_empty() => vec![Err(report::usage(no_sources(path)))],
        found => found,
    };
    paths.iter().flat_map(under).collect()
}

/// `path` itself or, for a folder, the programs under it that are not hidden.
pub fn sources(path: &Path) -> Vec<Outcome<PathBuf>> {
    files_under(path, has_source_extension)
}

/// As [`sources`], with the `.enc` files.
pub fn programs_and_encodings(path: &Path) -> Vec<Outcome<PathBuf>> {
    files_under(path, is_program_or_encoding)
}

fn files_under(path: &Path, is_wanted: fn(&Path) -> bool) -> Vec<Outcome<PathBuf>> {
    if is_standard_input(path) || !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let is_source = |path: &PathBuf| is_wanted(path) && path.is_file();
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible);
    let paths = entries.map(|entry| entry.map(DirEntry::into_path).map_err(report::usage));
    paths.filter(|path| path.as_ref().map_or(true, is_source)).collect()
}

/// Writes beside the file and renames, so that it is never half written. A link keeps its target.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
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
