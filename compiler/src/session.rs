//! What the stages of one compilation share: the arena, the names and the files.

use std::ops::Deref;
use std::sync::{Arc, RwLock};

use bumpalo::Bump;
use lasso::{Spur, ThreadedRodeo};

use crate::source::{FileId, SourceFile, Span};

/// An interned identifier or string literal.
pub type Symbol = Spur;

/// A variable or a channel name. Its spelling and the place of its binder are in the [`Session`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);

impl Var {
    pub const PRINT: Var = Var(0);
    pub const EPRINT: Var = Var(1);
    pub const EXIT: Var = Var(2);
    pub const READLN: Var = Var(3);
    /// The channels on which the outside world listens, with their spellings.
    pub const WORLD: [(Var, &str); 4] =
        [(Var::PRINT, "print"), (Var::EPRINT, "eprint"), (Var::EXIT, "exit"), (Var::READLN, "readln")];

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_world(self) -> bool {
        self.index() < Var::WORLD.len()
    }
}

pub struct Session {
    arena: Bump,
    catalogue: Catalogue,
}

/// The names and the files. Unlike the arena, threads can share them.
#[derive(Default)]
pub struct Catalogue {
    symbols: ThreadedRodeo,
    binders: RwLock<Vec<(Symbol, Span)>>,
    files: RwLock<Vec<Arc<SourceFile>>>,
}

const NOT_POISONED: &str = "no thread panics while it holds the lock";

impl Default for Session {
    fn default() -> Self {
        let session = Session { arena: Bump::new(), catalogue: Catalogue::default() };
        for (_, name) in Var::WORLD {
            session.fresh(name);
        }
        session
    }
}

impl Deref for Session {
    type Target = Catalogue;

    fn deref(&self) -> &Catalogue {
        &self.catalogue
    }
}

impl Session {
    pub fn alloc<T: Copy>(&self, value: T) -> &T {
        self.arena.alloc(value)
    }

    pub fn slice<T: Copy>(&self, items: impl IntoIterator<Item = T>) -> &[T] {
        self.arena.alloc_slice_copy(&Vec::from_iter(items))
    }
}

impl Catalogue {
    pub fn intern(&self, text: &str) -> Symbol {
        self.symbols.get_or_intern(text)
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        self.symbols.resolve(&symbol)
    }

    /// A new variable, bound at `span`.
    pub fn declare(&self, name: Symbol, span: Span) -> Var {
        let mut binders = self.binders.write().expect(NOT_POISONED);
        binders.push((name, span));
        Var(binders.len() as u32 - 1)
    }

    /// A new variable that no source text binds.
    pub fn fresh(&self, name: &str) -> Var {
        self.declare(self.intern(name), Span::NOWHERE)
    }

    /// A new variable with the spelling and the place of `var`.
    pub fn copy_of(&self, var: Var) -> Var {
        self.declare(self.intern(self.name(var)), self.binder(var))
    }

    pub fn name(&self, var: Var) -> &str {
        self.text(self.binders.read().expect(NOT_POISONED)[var.index()].0)
    }

    pub fn binder(&self, var: Var) -> Span {
        self.binders.read().expect(NOT_POISONED)[var.index()].1
    }

    /// Whether a channel made under this name passes every filter.
    pub fn is_administrative(&self, var: Var) -> bool {
        self.name(var).starts_with('$')
    }

    pub fn add_file(&self, file: SourceFile) -> FileId {
        let mut files = self.files.write().expect(NOT_POISONED);
        files.push(Arc::new(file));
        FileId(files.len() as u32 - 1)
    }

    pub fn file(&self, id: FileId) -> Arc<SourceFile> {
        Arc::clone(&self.files.read().expect(NOT_POISONED)[id.0 as usize])
    }

    pub fn file_names(&self) -> Vec<String> {
        self.files.read().expect(NOT_POISONED).iter().map(|file| file.name.clone()).collect()
    }

    /// `FILE:LINE:COL` of the start of `span`.
    pub fn locate(&self, span: Span) -> String {
        if span == Span::NOWHERE {
            return "<generated code>".to_owned();
        }
        let file = self.file(span.file);
        let (line, column) = file.position(span.start);
        format!("{}:{line}:{column}", file.name)
    }
}

/// Runs one level of a recursion over a tree, on a new stack segment if this one is nearly full.
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 16 << 20, level)
}
