//! What an editor asks about a file, which may well have errors. Entry point: [`Analysis::new`].

mod occurrences;
mod outline;
mod position;
mod rename;

pub use outline::{NameKind, OutlineEntry};
pub use position::{Position, Positions};

use std::cell::OnceCell;

use indexmap::IndexSet;

use crate::diagnostic::Diagnostic;
use crate::encode::clauses::{self, Mention, Reading};
use crate::lint;
use crate::resolve::{ImportEdge, Loader, Resolved, desugar, import_leading_to, resolve_all};
use crate::session::Session;
use crate::sorts::{self, Sorts};
use crate::source::{Dialect, FileId, Span};
use crate::term::{Builtin, Def, Entity, Proc, Program, Source, Var};
use occurrences::{Named, occurrences};

pub struct Analysis<'a> {
    session: &'a Session,
    root: FileId,
    program: Program<'a, Source>,
    edges: Vec<ImportEdge>,
    sorts: Option<Sorts<'a>>,
    /// Those of an `.enc` file, whose `program` is empty.
    mentions: Vec<Mention>,
    /// Whether every item parsed, and every name was found.
    is_resolved: bool,
    occurrences: OnceCell<Vec<(Span, Named)>>,
    /// The errors or, if there are none, the warnings. Each is placed in the root file.
    pub diagnostics: Vec<Diagnostic>,
}

impl<'a> Analysis<'a> {
    pub fn new(session: &'a Session, root: FileId, loader: &dyn Loader) -> Analysis<'a> {
        if session.file(root).dialect == Dialect::Encoding {
            let Reading { diagnostics, mentions, .. } = clauses::read(session, root);
            let program = Program {
                channels: Vec::new(),
                defs: Vec::new(),
                main: None,
                asserts: Vec::new(),
                types: Default::default(),
            };
            let (edges, occurrences) = (Vec::new(), OnceCell::from(Vec::new()));
            return Analysis {
                session,
                root,
                program,
                edges,
                sorts: None,
                mentions,
                is_resolved: false,
                occurrences,
                diagnostics,
            };
        }
        let Resolved { program, edges, errors: mut diagnostics } = resolve_all(session, root, loader);
        let is_resolved = diagnostics.is_empty();
        let is_sorted = session.file(root).dialect == Dialect::HigherOrder;
        let (sorts, sort_errors) = is_sorted.then(|| sorts::infer(session, &program)).unzip();
        diagnostics.extend(sort_errors.into_iter().flatten());
        if diagnostics.is_empty() {
            diagnostics = match desugar(session, &program, root, session.file(root).dialect) {
                Ok((_, stopped)) => [lint::warnings(session, root, &program), stopped].concat(),
                Err(error) => vec![*error],
            };
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let diagnostics = diagnostics.into_iter().map(|one| at_import(session, root, &edges, one)).collect();
        Analysis {
            session,
            root,
            program,
            edges,
            sorts,
            mentions: Vec::new(),
            is_resolved,
            occurrences: OnceCell::new(),
            diagnostics,
        }
    }

    /// The name at `offset`, and a line that gives its sort or, in an `.enc` file, its kind.
    pub fn hover(&mut self, offset: u32) -> Option<(Span, String)> {
        if let Some(mention) = self.mention_at(offset) {
            return Some((mention.span, mention.description.clone()));
        }
        let (span, named) = self.named_at(offset)?;
        let (session, sorts) = (self.session, self.sorts.as_mut());
        let entity = match named {
            Named::Value(entity) => entity,
            Named::TypeVariable(_) => return None,
            Named::Type(id) => {
                let item = self.program.types.items[id.index()];
                return Some((
                    span,
                    format!("type {}", &session.file(item.span.file).text[item.span.to(item.body.span).range()]),
                ));
            }
        };
        let text = match entity {
            Entity::Var(var) => format!("{}: {}", session.name(var), sorts?.show_var(var)?),
            Entity::Def(def)
                if let Def { is_const: true, body: Proc::Let(var, ..), .. } = self.program.defs[def.index()] =>
            {
                format!("const {}: {}", session.name(var), sorts?.show_var(var)?)
            }
            Entity::Def(def) => {
                let (id, def) = (def, &self.program.defs[def.index()]);
                // A parameter that is a pattern has no name.
                let name =
                    |&param: &Var| if session.binder(param) == Span::NOWHERE { "…" } else { session.name(param) };
                let params = Vec::from_iter(def.params.iter().map(name));
                format!("def {}({}): {}", session.text(def.name), params.join(", "), sorts?.show_def(id, def.params))
            }
            Entity::Builtin(builtin) => signature(builtin).to_owned(),
        };
        Some((span, text))
    }

    /// The binder of the name at `offset`, or the start of the file that an `import` there names.
    pub fn definition(&self, offset: u32) -> Option<Span> {
        let here = Span { file: self.root, start: offset, end: offset };
        if let Some(edge) = self.edges.iter().find(|edge| edge.span.contains(here)) {
            return Some(Span::new(edge.target, 0..0));
        }
        if let Some(mention) = self.mention_at(offset) {
            return (mention.origin != Span::NOWHERE).then_some(mention.origin);
        }
        self.named_at(offset)?.1.binder(self.session, &self.program)
    }

    /// Whether `file` is a `std/` module, which is inside the compiler and not on disk.
    pub fn is_built_in(&self, file: FileId) -> bool {
        self.edges.iter().any(|edge| edge.target == file && edge.built_in)
    }

    fn mention_at(&self, offset: u32) -> Option<&Mention> {
        self.mentions.iter().find(|mention| (mention.span.start..=mention.span.end).contains(&offset))
    }

    fn occurrences(&self) -> &[(Span, Named)] {
        self.occurrences.get_or_init(|| {
            let imported = self.edges.iter().filter(|edge| !edge.built_in).map(|edge| edge.target);
            let files = IndexSet::<FileId>::from_iter([self.root].into_iter().chain(imported));
            occurrences(self.session, &self.program, &Vec::from_iter(files))
        })
    }

    fn named_at(&self, offset: u32) -> Option<(Span, Named)> {
        let here = Span { file: self.root, start: offset, end: offset };
        self.occurrences().iter().copied().find(|(span, _)| span.contains(here))
    }
}

/// A diagnostic in an imported file is shown at the root's `import` that leads there.
fn at_import(session: &Session, root: FileId, edges: &[ImportEdge], diagnostic: Diagnostic) -> Diagnostic {
    let span = match diagnostic.span {
        Span::NOWHERE => Span::new(root, 0..0),
        span => import_leading_to(edges, span, |file| file == root),
    };
    if span == diagnostic.span {
        return diagnostic;
    }
    let title = format!("{}: {}", session.locate(diagnostic.span), diagnostic.title);
    Diagnostic { span, title, label: String::new(), ..diagnostic.clone() }.related(diagnostic.span, diagnostic.title)
}

fn signature(builtin: Builtin) -> &'static str {
    match builtin {
        Builtin::Show => "show('a): string where 'a is showable",
        Builtin::Int => "int(string): int",
        Builtin::Len => "len(string): int",
        Builtin::Argc => "argc(): int",
        Builtin::Arg => "arg(int): string",
        Builtin::Slice => "slice(string, from: int, to: int): string",
        Builtin::Find => "find(string, part: string, from: int): int",
        Builtin::Ord => "ord(string): int",
        Builtin::Chr => "chr(int): string",
        Builtin::Unmatched => "$unmatched('a): the run-time error of a `case` that has no arm for the value",
    }
}
