//! The texts that the editor has open, which hide those on disk, and their addresses.

use std::cell::OnceCell;
use std::fs;
use std::path::{self, Path};

use hopi::resolve::{Import, Loader};
use hopi::source::SourceFile;
use indexmap::IndexMap;
use lsp_types::Uri;
use tempfile::TempDir;

use crate::cli::files::{Disk, imported_path};

#[derive(Default)]
pub struct Documents {
    open: IndexMap<Uri, Document>,
    /// Copies of `std/` modules for the editor to show. They go when the server ends.
    library: OnceCell<Option<TempDir>>,
}

struct Document {
    version: i32,
    text: String,
}

impl Documents {
    pub fn set(&mut self, uri: Uri, version: i32, text: String) {
        self.open.insert(uri, Document { version, text });
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.shift_remove(uri);
    }

    pub fn versions(&self) -> impl Iterator<Item = (&Uri, i32)> {
        self.open.iter().map(|(uri, document)| (uri, document.version))
    }

    pub fn source(&self, uri: &Uri) -> Option<SourceFile> {
        Some(SourceFile::new(&path_of(uri), self.open.get(uri)?.text.as_bytes()))
    }

    fn find(&self, name: &str) -> Option<(&Uri, &Document)> {
        let identity = self.identity(name);
        self.open.iter().find(|(uri, _)| self.identity(&path_of(uri)) == identity)
    }

    /// An open file keeps the address that the editor gave it.
    pub fn address(&self, file: &SourceFile) -> Option<Uri> {
        self.find(&file.name).map(|(uri, _)| uri.clone()).or_else(|| uri_of(Path::new(&self.identity(&file.name))))
    }

    pub fn address_of_built_in(&self, module: &SourceFile) -> Option<Uri> {
        let folder = self.library.get_or_init(|| TempDir::with_prefix("hopi-").ok()).as_ref()?;
        let path = folder.path().join(&module.name).with_extension("hopi");
        fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(&path, &module.text)).ok()?;
        uri_of(&path)
    }
}

impl Loader for Documents {
    fn load(&self, importer: &str, path: &str) -> Result<Import, String> {
        let name = imported_path(importer, path).to_string_lossy().into_owned();
        match self.find(&name) {
            Some((_, document)) => Ok(Import { name, bytes: document.text.clone().into_bytes() }),
            None => Disk.load(importer, path),
        }
    }

    fn identity(&self, name: &str) -> String {
        Disk.identity(name)
    }
}

fn path_of(uri: &Uri) -> String {
    uri.path().as_estr().decode().into_string_lossy().into_owned()
}

fn uri_of(path: &Path) -> Option<Uri> {
    let escape = |&byte: &u8| match byte {
        b'/' | b'.' | b'-' | b'_' | b'~' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let escaped = String::from_iter(path::absolute(path).ok()?.as_os_str().as_encoded_bytes().iter().map(escape));
    format!("file://{escaped}").parse().ok()
}
