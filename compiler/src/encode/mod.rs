//! Translations from the higher-order calculus to the first-order one.
//! Entry point: [`Encoding::translate`]. Printer: `term::print`.
//!
//! Each encoding is a module that gives one [`Translate`] function.

mod fragment;
mod generated;
mod mark;
mod replication;
mod thesis;
mod tree;
mod trigger;
mod unblock;

pub use fragment::{Feature, Fragment};
pub use mark::mark;

use crate::diagnostic::Diagnostic;
use crate::resolve::Loader;
use crate::session::Session;
use crate::term::rewrite::retain_defs;
use crate::term::walk::{Node, callees};
use crate::term::{Expr, ExprKind, Pi, Proc, Program, Relation, Source};

/// One translation, or several that are applied in turn. It belongs to no session, so threads can share it.
#[derive(Clone, Debug, Default)]
pub struct Encoding {
    builtin: Builtin,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Builtin {
    #[default]
    Tree,
    Trigger,
    Thesis,
    Unblock,
}

const BUILTINS: [(Builtin, &str); 4] = [
    (Builtin::Tree, "tree"),
    (Builtin::Trigger, "trigger"),
    (Builtin::Thesis, "thesis"),
    (Builtin::Unblock, "unblock"),
];

/// What an encoding says of its translations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Claim {
    pub relation: Relation,
    /// Whether a translation may run for ever unseen where its source cannot.
    pub allows_endless: bool,
    /// Whether it is made only of whole programs, and not for an observer on their global channels.
    pub is_closed: bool,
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
        _session: &Session,
        names: &str,
        _seen_from: &str,
        _loader: &dyn Loader,
    ) -> Result<(Encoding, Vec<Diagnostic>), Unloadable> {
        let found = BUILTINS.iter().find(|(_, name)| *name == names);
        found
            .map(|&(builtin, _)| (Encoding { builtin }, Vec::new()))
            .ok_or_else(|| Unloadable::Missing(format!("there is no encoding `{names}`")))
    }

    /// As it was given to [`Encoding::load`].
    pub fn name(&self) -> &str {
        BUILTINS.iter().find(|(builtin, _)| *builtin == self.builtin).map_or("", |(_, name)| name)
    }

    /// Whether it is `tree` alone, which the optimiser can fuse.
    pub fn is_tree(&self) -> bool {
        self.builtin == Builtin::Tree
    }

    pub fn claim(&self) -> Claim {
        Claim::default()
    }

    /// The programs that it takes. It may refuse still others.
    pub fn source_fragment(&self) -> Fragment {
        match self.builtin {
            Builtin::Unblock => Fragment::default().without(Feature::Abstractions).without(Feature::Filters),
            _ => Fragment::default(),
        }
    }

    /// The place and the left side of each clause in its files, such as `handshake.enc:5` and `[[ x!(vs..).P ]]`.
    pub fn clauses(&self) -> Vec<[String; 2]> {
        Vec::new()
    }

    pub fn translate<'a>(
        &self,
        session: &'a Session,
        program: &Program<'a, Source>,
    ) -> Result<Translation<'a>, Untranslatable> {
        let translate: Translate = match self.builtin {
            Builtin::Tree => tree::translate,
            Builtin::Trigger => trigger::translate,
            Builtin::Thesis => thesis::translate,
            Builtin::Unblock => unblock::translate,
        };
        translate(session, &trim(session, program)).map_err(|mut errors| {
            errors.sort_by_key(|error| error.span);
            errors.dedup_by_key(|error| error.span);
            Untranslatable { errors, is_refusal: true }
        })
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
