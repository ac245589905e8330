//! What an editor asks about a file, which may well have errors. Entry point: [`Analysis::new`].

mod position;

pub use position::{Position, Positions};

use crate::diagnostic::Diagnostic;
use crate::encode::clauses::{self, Mention, Reading};
use crate::lint;
use crate::resolve::{ImportEdge, Loader, Resolved, import_leading_to, resolve_all};
use crate::session::Session;
use crate::sorts::{self, Sorts};
use crate::source::{Dialect, FileId, Span};
use crate::syntax::lexer::{Token, tokens};
use crate::term::{Builtin, Entity, Program, Source};

pub struct Analysis<'a> {
    session: &'a Session,
    root: FileId,
    program: Program<'a, Source>,
    edges: Vec<ImportEdge>,
    sorts: Option<Sorts<'a>>,
    /// Those of an `.enc` file, whose `program` is empty.
    mentions: Vec<Mention>,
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
            return Analysis { session, root, program, edges: Vec::new(), sorts: None, mentions, diagnostics };
        }
        let Resolved { program, edges, errors: mut diagnostics } = resolve_all(session, root, loader);
        let is_sorted = session.file(root).dialect == Dialect::HigherOrder;
        let (sorts, sort_errors) = is_sorted.then(|| sorts::infer(session, &program)).unzip();
        diagnostics.extend(sort_errors.into_iter().flatten());
        if diagnostics.is_empty() {
            diagnostics = lint::warnings(session, root, &program);
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let diagnostics = diagnostics.into_iter().map(|one| at_import(session, root, &edges, one)).collect();
        Analysis { session, root, program, edges, sorts, mentions: Vec::new(), diagnostics }
    }

    /// The name at `offset`, and a line that gives its sort or, in an `.enc` file, its kind.
    pub fn hover(&mut self, offset: u32) -> Option<(Span, String)> {
        if let Some(mention) = self.mention_at(offset) {
            return Some((mention.span, mention.description.clone()));
        }
        let (span, entity) = self.entity_at(offset)?;
        let (session, sorts) = (self.session, self.sorts.as_mut());
        let text = match entity {
            Entity::Var(var) => {
                let sorts = sorts?;
                let sort = sorts.of_var(var)?;
                format!("{}: {}", session.name(var), sorts.show(sort))
            }
            Entity::Def(def) => {
                let sorts = sorts?;
                let (sort, def) = (sorts.of_def(def), &self.program.defs[def.index()]);
                let params = Vec::from_iter(def.params.iter().map(|&param| session.name(param)));
                format!("def {}({}): {}", session.text(def.name), params.join(", "), sorts.show(sort))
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
        let span = match self.entity_at(offset)?.1 {
            Entity::Var(var) => self.session.binder(var),
            Entity::Def(def) => self.program.defs[def.index()].span,
            Entity::Builtin(_) => Span::NOWHERE,
        };
        (span != Span::NOWHERE).then_some(span)
    }

    /// Whether `file` is a `std/` module, which is inside the compiler and not on disk.
    pub fn is_built_in(&self, file: FileId) -> bool {
        self.edges.iter().any(|edge| edge.target == file && edge.built_in)
    }

    fn mention_at(&self, offset: u32) -> Option<&Mention> {
        self.mentions.iter().find(|mention| (mention.span.start..=mention.span.end).contains(&offset))
    }

    fn entity_at(&self, offset: u32) -> Option<(Span, Entity)> {
        let (session, program, file) = (self.session, &self.program, self.session.file(self.root));
        let is_here =
            |&(token, span): &(Token, Span)| token == Token::Ident && (span.start..=span.end).contains(&offset);
        let (_, word) = tokens(self.root, &file.text).into_iter().find(is_here)?;

        // The span of a use may be wider than the name: a whole call, or the parentheses around it.
        let mut found: Option<(Span, Entity)> = None;
        let mut consider = |span: Span, entity| {
            let spelling = match entity {
                Entity::Var(var) => session.name(var),
                Entity::Def(def) => session.text(program.defs[def.index()].name),
                Entity::Builtin(builtin) => builtin.spelling(),
            };
            let is_closer = found.is_none_or(|(wider, _)| wider != span && wider.contains(span));
            if span.contains(word) && is_closer && spelling == &file.text[word.range()] {
                found = Some((span, entity));
            }
        };
        program.def_ids().zip(&program.defs).for_each(|(id, def)| consider(def.span, Entity::Def(id)));
        let mut bound =
            Vec::from_iter(program.defs.iter().flat_map(|def| def.params).chain(&program.channels).copied());
        program.walk(&mut |node| match node.used_here() {
            Some((entity, span)) => consider(span, entity),
            None => bound.extend(node.bound_here()),
        });
        bound.into_iter().for_each(|var| consider(session.binder(var), Entity::Var(var)));
        found.map(|(_, entity)| (word, entity))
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
