//! Syntax trees to a [`Source`] term: follows imports, binds names, and puts sums in normal form.
//! Entry points: [`resolve`], and once the sorts are checked, [`desugar`]. Printer: `term::print`.

mod binders;
mod body;
mod constants;
mod errors;
mod expressions;
mod formula;
mod imports;
mod scope;
mod std_modules;
mod sugar;
mod summand_calls;
mod sums;
mod type_cycles;
mod type_scope;
mod types;

pub use errors::{unguarded_summand, wrong_count};
pub use imports::{Import, ImportEdge, Loader, NoFiles, import_leading_to};
pub use std_modules::STD_MODULES;
pub use sugar::desugar;
pub use sums::{is_shared_guard, shared_guard};

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{Dialect, FileId, Span};
use crate::syntax::ast::{self, ItemKind};
use crate::term::{Assert, Builder, Claim, Def, Proc, Program, Source};
use body::Resolver;
use imports::Loaded;
use scope::{Binder, Scope};
use type_scope::TypeScope;

pub struct Resolved<'a> {
    /// It lacks the items that did not parse, and has a placeholder for each name in error, so that
    /// the sorts of the rest can still be checked.
    pub program: Program<'a, Source>,
    /// An import comes after the one that first led to its file.
    pub edges: Vec<ImportEdge>,
    pub errors: Vec<Diagnostic>,
}

/// The program and the errors of [`resolve_all`]. There is no program if `root` is not text.
pub fn resolve<'a>(
    session: &'a Session,
    root: FileId,
    loader: &dyn Loader,
) -> (Option<Program<'a, Source>>, Vec<Diagnostic>) {
    let Resolved { program, errors, .. } = resolve_all(session, root, loader);
    (session.file(root).decode_error.is_none().then_some(program), errors)
}

/// The program that starts at `root`, and what is wrong with it.
pub fn resolve_all<'a>(session: &'a Session, root: FileId, loader: &dyn Loader) -> Resolved<'a> {
    let Loaded { modules, edges, mut errors } = imports::load(session, root, loader);
    let (scope, channels, clashes) = Scope::declare(session, &modules);
    errors.extend(clashes);
    let type_scope = TypeScope::declare(session, &modules, &mut errors);
    let mut resolver = Resolver {
        session,
        scope,
        dialect: session.file(root).dialect,
        edges: &edges,
        refused_files: FxHashSet::default(),
        type_scope,
        types: Default::default(),
        aliases: FxHashSet::default(),
        errors,
    };
    let mut program =
        Program { channels, defs: Vec::new(), main: None, asserts: Vec::new(), types: Default::default() };
    let (mut first_main, mut written) = (None, Vec::new());

    for module in &modules {
        resolver.scope.in_std = module.in_std;
        let imported = module.id != root;
        for item in module.file.items {
            resolver.scope.start_item();
            resolver.type_scope.start_item();
            match item.kind {
                ItemKind::Def(name, params, body) => {
                    written.push(Some(body));
                    let (params, body) = resolver.binding(Binder::Parameters, params, |resolver| resolver.proc(body));
                    program.defs.push(Def { imported, ..Def::new(name.name, name.span, params, body) });
                }
                ItemKind::Const(name, value) => {
                    written.push(None);
                    let var = session.declare(name.name, Span::NOWHERE);
                    let body = Builder(session).bind(var, resolver.expr(value), Proc::Nil);
                    program.defs.push(Def { imported, is_const: true, ..Def::new(name.name, name.span, &[], body) });
                }
                ItemKind::Chan(names) => resolver.annotate_channels(names),
                ItemKind::Type(name, params, body) => resolver.type_item(name, params.unwrap_or(&[]), body, imported),
                ItemKind::AssertType { negated, below, above } if !imported => {
                    resolver.type_assertion(negated, [below, above], item.span);
                }
                ItemKind::Main(body) if !imported => {
                    let keyword = Span { end: item.span.start + "main".len() as u32, ..item.span };
                    if let Some(first) = first_main.replace(keyword) {
                        let error = Diagnostic::error(keyword, "a file has at most one `main`");
                        resolver.errors.push(error.related(first, "the other one").hint("join them with `|`"));
                    }
                    program.main = Some(resolver.proc(body));
                }
                ItemKind::Assert { negated, left, claim } if !imported => {
                    let left = resolver.proc(left);
                    let claim = match claim {
                        ast::Claim::Related(comparison, right) => Claim::Related(comparison, resolver.proc(right)),
                        ast::Claim::Satisfies(claimed) => Claim::Satisfies(formula::resolve(&mut resolver, claimed)),
                    };
                    program.asserts.push(Assert { negated, left, claim, span: item.span });
                }
                _ => {}
            }
        }
    }
    let irregular = type_cycles::remove_irregular(session, &mut resolver.types.items);
    // A first-order program has no sorts, even in the `.hopi` files that it imports.
    if resolver.dialect == Dialect::HigherOrder {
        program.types = Arc::new(resolver.types);
    }
    let cycles = constants::cycles(session, &program);
    let errors = [resolver.errors, irregular, cycles, summand_calls::errors(session, &program, &written)].concat();
    Resolved { program, edges, errors }
}
