//! Syntax trees to a [`Source`] term: follows imports, binds names, and puts sums in normal form.
//! Entry point: [`resolve`]. Printer: `term::print`.

mod body;
mod imports;
mod scope;

pub use imports::{Import, Loader, NoFiles};

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{FileId, Span};
use crate::syntax::ast::ItemKind;
use crate::term::{Assert, Def, Program, Source};
use body::Resolver;
use scope::Scope;

/// The program that starts at `root`, and what is wrong with it. There is no program after an error
/// of syntax or import. After any other, the term has a stand-in at that place, so that sorts can
/// still be checked.
pub fn resolve<'a>(
    session: &'a Session,
    root: FileId,
    loader: &dyn Loader,
) -> (Option<Program<'a, Source>>, Vec<Diagnostic>) {
    let (modules, errors) = imports::load(session, root, loader);
    if !errors.is_empty() {
        return (None, errors);
    }
    let (scope, channels, errors) = Scope::declare(session, &modules);
    let mut resolver = Resolver { session, scope, dialect: session.file(root).dialect, errors };
    let mut program = Program { channels, defs: Vec::new(), main: None, asserts: Vec::new() };
    let mut first_main = None;

    for module in &modules {
        resolver.scope.in_library = module.in_library;
        let imported = module.id != root;
        for item in module.file.items {
            match item.kind {
                ItemKind::Def(name, params, body) => {
                    let (params, body) = resolver.scoped(params, |resolver| resolver.proc(body));
                    program.defs.push(Def { name: name.name, span: name.span, params, body, imported, comment: None });
                }
                ItemKind::Main(body) if !imported => {
                    let keyword = Span { end: item.span.start + "main".len() as u32, ..item.span };
                    if let Some(first) = first_main.replace(keyword) {
                        let error = Diagnostic::error(keyword, "a file has at most one `main`");
                        resolver.errors.push(error.related(first, "the other one").hint("join them with `|`"));
                    }
                    program.main = Some(resolver.proc(body));
                }
                ItemKind::Assert { negated, left, relation, right } if !imported => {
                    let (left, right) = (resolver.proc(left), resolver.proc(right));
                    program.asserts.push(Assert { negated, left, relation, right, span: item.span });
                }
                _ => {}
            }
        }
    }
    (Some(program), resolver.errors)
}
