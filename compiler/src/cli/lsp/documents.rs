//! The texts that the editor has open. One that is a file hides that file on disk.

use std::cell::OnceCell;
use std::fs;
use std::path::Path;

use hopi::ide::{Position, Positions};
use hopi::resolve::{Import, Loader};
use hopi::source::SourceFile;
use indexmap::IndexMap;
use tempfile::TempDir;

use super::uri::{self, Resource, real_path};
use crate::cli::files::{Disk, imported_path};

#[derive(Default)]
pub struct Documents {
    open: IndexMap<Resource, Document>,
    /// Copies of `std/` modules for the editor to show. They go when the server ends.
    std_copies: OnceCell<Option<TempDir>>,
}

pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    pub version: i64,
    pub text: String,
    /// Whether `text` has U+FFFD where the editor has something else.
    pub is_lossy: bool,
}

impl Document {
    pub fn source(&self) -> SourceFile {
        SourceFile::new(Resource::of(&self.uri).path(), self.text.as_bytes())
    }

    pub fn replace(&mut self, range: [Position; 2], text: &str) {
        let source = self.source();
        let positions = Positions::in_buffer(&source);
        let [start, end] = range.map(|position| positions.offset(position) as usize);
        let inserted = text.replace("\r\n", "\n").replace('\r', "\n");
        let edited = [&source.text[..start], &inserted, &source.text[end.max(start)..]].concat();
        self.text = String::from_utf8_lossy(&source.storage.encode(&edited)).into_owned();
    }
}

impl Documents {
    pub fn open(&mut self, document: Document) {
        self.open.insert(Resource::of(&document.uri), document);
    }

    pub fn close(&mut self, uri: &str) -> Option<Document> {
        self.open.shift_remove(&Resource::of(uri))
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.open.get(&Resource::of(uri))
    }

    pub fn get_mut(&mut self, uri: &str) -> Option<&mut Document> {
        self.open.get_mut(&Resource::of(uri))
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
        self.open.values()
    }

    /// The document that hides the file called `name`.
    pub fn of_file(&self, name: &str) -> Option<&Document> {
        let wanted = real_path(name);
        let is_wanted = |resource: &Resource| matches!(resource, Resource::File(path) if real_path(path) == wanted);
        self.open.iter().find(|(resource, _)| is_wanted(resource)).map(|(_, document)| document)
    }

    /// The URI of a copy of a `std/` module.
    pub fn copy_of_built_in(&self, module: &SourceFile) -> Option<String> {
        let folder = self.std_copies.get_or_init(|| TempDir::with_prefix("hopi-").ok()).as_ref()?;
        let path = folder.path().join(&module.name).with_extension("hopi");
        // An editor that has the copy open would take a second write for a change.
        if !path.exists() {
            fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(&path, &module.text)).ok()?;
        }
        Some(uri::of_file(&path))
    }
}

impl Loader for Documents {
    fn load(&self, importer: &str, path: &str) -> Result<Import, String> {
        let name = imported_path(importer, path).to_string_lossy().into_owned();
        match self.of_file(&name) {
            Some(document) => Ok(Import { name, bytes: document.text.clone().into_bytes() }),
            None if Path::new(importer).exists() => Disk.load(importer, path),
            // The importer's folder may be unsaved too, and the system finds no `..` in that.
            None => Ok(Import { bytes: Disk.load(importer, &self.identity(&name))?.bytes, name }),
        }
    }

    fn identity(&self, name: &str) -> String {
        real_path(name).to_string_lossy().into_owned()
    }
}
