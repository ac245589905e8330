//! Finds and parses every file of a program, each once.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::STD_MODULES;
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{Dialect, FileId, SourceFile, Span};
use crate::syntax::{self, ast};

/// Gives the compiler the files that a program imports. The library itself reads nothing.
pub trait Loader {
    /// The file at `path`, seen from the file named `importer`; or why it cannot be had.
    fn load(&self, importer: &str, path: &str) -> Result<Import, String>;

    /// A text that is equal for two names exactly when they name one file.
    fn identity(&self, name: &str) -> String {
        name.to_owned()
    }
}

pub struct Import {
    /// The path as messages show it.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// The loader of a program that may import only `std/`.
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _: &str, _: &str) -> Result<Import, String> {
        Err("only `std/` modules can be imported here".to_owned())
    }
}

pub(super) struct Module<'a> {
    pub id: FileId,
    pub file: ast::File<'a>,
    pub in_std: bool,
}

#[derive(Default)]
pub(super) struct Loaded<'a> {
    /// The root comes first.
    pub modules: Vec<Module<'a>>,
    pub edges: Vec<ImportEdge>,
    pub errors: Vec<Diagnostic>,
}

/// An `import` item, and the file that it names.
#[derive(Clone, Copy)]
pub struct ImportEdge {
    pub span: Span,
    pub target: FileId,
    pub built_in: bool,
}

/// `span` if its file `is_wanted`; or else the `import`, in the nearest such file, that first led there.
pub fn import_leading_to(edges: &[ImportEdge], mut span: Span, is_wanted: impl Fn(FileId) -> bool) -> Span {
    // A file's first edge stands in a file that was found before it, so this ends at the root.
    while !is_wanted(span.file)
        && let Some(edge) = edges.iter().find(|edge| edge.target == span.file && edge.span.file < span.file)
    {
        span = edge.span;
    }
    span
}

pub(super) fn load<'a>(session: &'a Session, root: FileId, loader: &dyn Loader) -> Loaded<'a> {
    let mut seen = FxHashMap::from_iter([((false, loader.identity(&session.file(root).name)), root)]);
    let mut queue = VecDeque::from([(root, false)]);
    let mut loaded = Loaded::default();
    while let Some((id, in_std)) = queue.pop_front() {
        let (mut file, syntax_errors) = syntax::parse(session, id);
        loaded.errors.extend(syntax_errors);
        for item in file.items {
            let ast::ItemKind::Import(path) = item.kind else { continue };
            let path = session.text(path);
            let built_in = path.starts_with("std/");
            let found = if built_in {
                built_in_module(path, item.span)
            } else {
                user_file(&session.file(id), path, item.span, loader)
            };
            match found {
                Ok(Import { name, bytes }) => {
                    let identity = if built_in { name.clone() } else { loader.identity(&name) };
                    let target = *seen.entry((built_in, identity)).or_insert_with(|| {
                        let target = session.add_file(SourceFile::new(&name, &bytes));
                        queue.push_back((target, built_in));
                        target
                    });
                    loaded.edges.push(ImportEdge { span: item.span, target, built_in });
                }
                Err(error) => {
                    loaded.errors.push(*error);
                    file.skipped = ast::Skipped::Anything;
                }
            }
        }
        loaded.modules.push(Module { id, file, in_std });
    }
    loaded
}

fn built_in_module(path: &str, span: Span) -> Result<Import, Box<Diagnostic>> {
    let wanted = path.strip_suffix(".hopi").unwrap_or(path);
    if let Some((name, text)) = STD_MODULES.iter().find(|(name, _)| *name == wanted) {
        return Ok(Import { name: (*name).to_owned(), bytes: text.as_bytes().to_vec() });
    }
    let names = Vec::from_iter(STD_MODULES.iter().map(|(name, _)| *name)).join(", ");
    let hint = format!("the built-in modules are {names}; a folder of your own is `./std/`");
    Err(Diagnostic::error(span, format!("there is no built-in module `{path}`")).hint(hint).into())
}

fn user_file(importer: &SourceFile, path: &str, span: Span, loader: &dyn Loader) -> Result<Import, Box<Diagnostic>> {
    if importer.dialect == Dialect::HigherOrder && Dialect::of(path) == Dialect::FirstOrder {
        let hint = "a `.pi` file has no sorts, and its `$` channels pass every filter";
        return Err(Diagnostic::error(span, "a `.hopi` file cannot import a `.pi` file").hint(hint).into());
    }
    if Dialect::of(path) == Dialect::Encoding {
        let error = Diagnostic::error(span, "a program cannot import an encoding");
        return Err(error.hint(format!("to translate the program, pass `--encoding {path}`")).into());
    }
    loader.load(&importer.name, path).map_err(|reason| {
        let error = Diagnostic::error(span, format!("cannot import `{path}`: {reason}"));
        error.hint("the path starts at the folder of this file").into()
    })
}
