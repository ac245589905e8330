//! Translations from the higher-order calculus to the first-order one.
//! Entry point: [`Encoding::translate`]. Printer: `term::print`.
//!
//! An encoding is a table of [`clauses`] from an `.enc` file, or a module that gives one [`Translate`] function.

mod built_in;
mod channels;
mod claim;
pub mod clauses;
mod copy;
mod features;
mod fragment;
mod generated;
mod mark;
mod nested;
mod place;
mod replication;
mod tree;
mod trigger;
mod unblock;

pub use built_in::{BUILT_INS, BuiltIn};
pub use claim::Claim;
pub use fragment::{Feature, Fragment};
pub use mark::mark;

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::resolve::Loader;
use crate::session::Session;
use crate::source::{Dialect, SourceFile};
use crate::term::rewrite::{Rewrite, retain_defs};
use crate::term::walk::{Node, callees};
use crate::term::{Expr, ExprKind, Pi, Proc, Program, Source};
use built_in::{Definition, Native, TREE};
use clauses::Table;
use copy::Copier;

const DEFAULT: &str = "tree";

/// One translation, or several that are applied in turn. It belongs to no session, so threads can share it.
#[derive(Clone, Debug)]
pub struct Encoding {
    name: String,
    /// At least one.
    stages: Vec<Stage>,
}

#[derive(Clone, Debug)]
enum Stage {
    Native(Native),
    Clauses(Arc<Table>),
}

impl Default for Encoding {
    fn default() -> Self {
        Encoding { name: DEFAULT.to_owned(), stages: vec![Stage::Native(TREE)] }
    }
}

/// Why there is no such encoding.
pub enum Unloadable {
    /// There is no built-in of that name, or the file cannot be read. The text is a whole message.
    Missing(String),
    Invalid(Vec<Diagnostic>),
}

pub struct Translation<'a> {
    pub program: Program<'a, Pi>,
    pub warnings: Vec<Diagnostic>,
    /// How often each of [`Encoding::clauses`] was applied.
    pub clause_uses: Vec<usize>,
}

#[derive(Debug)]
pub struct Untranslatable {
    pub errors: Vec<Diagnostic>,
    /// The encoding refuses the program as outside its fragment. Otherwise the encoding is at fault.
    pub is_refusal: bool,
}

/// A translation, or the places at which the program leaves the encoding's fragment.
pub type Translated<'a> = Result<Translation<'a>, Vec<Diagnostic>>;

/// What an encoding is. It is given a checked program, after [`trim`].
type Translate = for<'a> fn(&'a Session, &Program<'a, Source>) -> Translated<'a>;

impl Encoding {
    /// `names` are built-in names and paths, with commas between. A path starts at the folder of the file `seen_from`.
    /// The diagnostics point into `session`. Beside the encoding, it returns the warnings about its files.
    pub fn load(
        session: &Session,
        names: &str,
        seen_from: &str,
        loader: &dyn Loader,
    ) -> Result<(Encoding, Vec<Diagnostic>), Unloadable> {
        let is_one_path = names.contains(',') && is_path(names) && loader.load(seen_from, names).is_ok();
        let parts = if is_one_path { vec![names] } else { names.split(',').map(str::trim).collect() };
        let mut warnings = Vec::new();
        let stages = parts.into_iter().map(|name| Stage::load(session, name, seen_from, loader, &mut warnings));
        let stages = stages.collect::<Result<_, _>>()?;
        Ok((Encoding { name: names.to_owned(), stages }, warnings))
    }

    /// As it was given to [`Encoding::load`].
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is `tree` alone, which the optimiser can fuse.
    pub fn is_tree(&self) -> bool {
        self.name.trim() == DEFAULT
    }

    pub fn claim(&self) -> Claim {
        let claims = self.stages.iter().map(|stage| stage.table().map_or(Claim::default(), |table| table.claim));
        claims.reduce(Claim::then).unwrap_or_default()
    }

    /// The programs that it takes. It may refuse still others.
    pub fn source_fragment(&self) -> Fragment {
        let (mut taken, mut produced) = (Fragment::default(), Fragment::default());
        for stage in &self.stages {
            let [source, target] = stage.fragments();
            taken = taken.without_all(source.lacking().filter(|&feature| produced.has(feature)));
            produced = produced.without_all(target.lacking()).without(Feature::Abstractions);
        }
        taken
    }

    /// The place and the left side of each clause in its files, such as `handshake.enc:5` and `[[ x!(vs..).P ]]`.
    /// A clause that refuses is left out, since no translation uses it.
    pub fn clauses(&self) -> Vec<[String; 2]> {
        self.stages.iter().filter_map(Stage::table).flat_map(Table::headings).collect()
    }

    pub fn translate<'a>(
        &self,
        session: &'a Session,
        program: &Program<'a, Source>,
    ) -> Result<Translation<'a>, Untranslatable> {
        let mut whole = self.stages[0].translate(session, program)?;
        for stage in &self.stages[1..] {
            let next = stage.translate(session, &Copier::<Pi, Source>::new(session).program(&whole.program))?;
            whole.program = next.program;
            whole.warnings.extend(next.warnings);
            whole.clause_uses.extend(next.clause_uses);
        }
        Ok(whole)
    }
}

fn is_path(name: &str) -> bool {
    Dialect::of(name) == Dialect::Encoding || name.contains(std::path::is_separator)
}

impl Stage {
    fn load(
        session: &Session,
        name: &str,
        seen_from: &str,
        loader: &dyn Loader,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Stage, Unloadable> {
        let mut file = if is_path(name) {
            let unreadable = |reason| Unloadable::Missing(format!("cannot read `{name}`: {reason}"));
            let found = loader.load(seen_from, name).map_err(unreadable)?;
            SourceFile::new(&found.name, &found.bytes)
        } else {
            match BuiltIn::named(name).map_err(Unloadable::Missing)?.definition {
                Definition::Native(native) => return Ok(Stage::Native(native)),
                Definition::Clauses(text) => SourceFile::new(&format!("{name}.enc"), text.as_bytes()),
            }
        };
        file.dialect = Dialect::Encoding;
        let reading = clauses::read(session, session.add_file(file));
        let Some(table) = reading.table else { return Err(Unloadable::Invalid(reading.diagnostics)) };
        warnings.extend(reading.diagnostics);
        Ok(Stage::Clauses(Arc::new(Table { name: name.to_owned(), ..table })))
    }

    fn table(&self) -> Option<&Table> {
        match self {
            Stage::Native(_) => None,
            Stage::Clauses(table) => Some(table),
        }
    }

    /// What it takes, and what it gives.
    fn fragments(&self) -> [Fragment; 2] {
        match self {
            Stage::Native(Native { refuses, removes, .. }) => {
                [refuses, removes].map(|features| Fragment::default().without_all(features.iter().copied()))
            }
            Stage::Clauses(table) => [table.source.fragment(), table.target.fragment()],
        }
    }

    fn translate<'a>(
        &self,
        session: &'a Session,
        program: &Program<'a, Source>,
    ) -> Result<Translation<'a>, Untranslatable> {
        let program = trim(session, program);
        match self {
            Stage::Native(native) => (native.translate)(session, &program).map_err(Untranslatable::refusal),
            Stage::Clauses(table) => clauses::translate(session, table, &program),
        }
    }
}

const NO_CLAUSE: &str = "has no clause for";

impl Untranslatable {
    fn refusal(mut errors: Vec<Diagnostic>) -> Untranslatable {
        errors.sort_by_key(|error| error.span);
        errors.dedup_by_key(|error| error.span);
        Untranslatable { errors, is_refusal: true }
    }

    /// Whether it is refused only for want of a helper's clause, and not because the encoding says so.
    pub fn lacks_clause(&self) -> bool {
        self.is_refusal && self.errors.iter().all(|error| error.title.contains(NO_CLAUSE))
    }

    fn fault(error: Diagnostic) -> Untranslatable {
        Untranslatable { errors: vec![error], is_refusal: false }
    }
}

impl<'a> From<Program<'a, Pi>> for Translation<'a> {
    fn from(program: Program<'a, Pi>) -> Self {
        Translation { program, warnings: Vec::new(), clause_uses: Vec::new() }
    }
}

/// Leaves out the imports that nothing calls, and the assertions of a higher-order program: an
/// observer of its translation sees names in place of abstractions, so they do not carry over.
fn trim<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Source> {
    let without_unused = |program: &Program<'a, Source>| {
        let own = program.def_ids().filter(|def| !program.defs[def.index()].imported);
        retain_defs(session, program, &program.reachable(own.chain(program.roots().flat_map(callees))))
    };
    let program = without_unused(program);
    if is_higher_order(&program) { without_unused(&Program { asserts: Vec::new(), ..program }) } else { program }
}

fn is_higher_order(program: &Program<Source>) -> bool {
    let mut found = false;
    program.walk(&mut |node| match node {
        Node::Proc(Proc::Apply(..)) | Node::Expr(Expr { kind: ExprKind::Abstraction(..), .. }) => found = true,
        _ => {}
    });
    found
}
