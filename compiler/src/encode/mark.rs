//! Replaces each abstraction by a pointer with its server, and marks each application. The optimiser,
//! `tree` and `trigger` all start from this.

use rustc_hash::FxHashMap;

use crate::session::{Session, deep};
use crate::term::rewrite::Rewrite;
use crate::term::{Code, Expr, ExprKind, Marked, Name, Proc, Program, Source, Var};

/// The translation, with `spawn` and `rec` left as marks. It is the identity on first-order programs.
pub fn mark<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Marked> {
    Marker { session, pointers: FxHashMap::default(), servers: Vec::new() }.program(program)
}

struct Marker<'a> {
    session: &'a Session,
    /// `let X = fn…` needs no `let`: `X` becomes the pointer `$X`.
    pointers: FxHashMap<Var, Var>,
    /// The abstractions met in the expressions of the nodes being rewritten, innermost last.
    servers: Vec<(Var, &'a Code<'a, Marked>)>,
}

impl<'a> Marker<'a> {
    fn serve(&mut self, name: &str, code: &Code<'a, Source>) -> Var {
        let code = self.session.alloc(Code { params: code.params, body: self.proc(&code.body) });
        let pointer = self.session.fresh(&format!("${name}"));
        self.servers.push((pointer, code));
        pointer
    }
}

impl<'a> Rewrite<'a> for Marker<'a> {
    type From = Source;
    type To = Marked;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn name(&mut self, name: Name) -> Name {
        Name { var: self.pointers.get(&name.var).copied().unwrap_or(name.var), ..name }
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Marked> {
        let session = self.session;
        let outer = self.servers.len();
        let node = deep(|| match *proc {
            Proc::Apply((), abstraction, args) => Proc::Apply((), self.name(abstraction), self.exprs(args)),
            Proc::Let(var, Expr { kind: ExprKind::Abstraction((), code), .. }, body) => {
                let pointer = self.serve(session.name(var), code);
                self.pointers.insert(var, pointer);
                self.proc(body)
            }
            _ => self.descend(proc),
        });
        self.servers
            .drain(outer..)
            .rfold(node, |scope, (pointer, code)| Proc::Serve((), pointer, code, session.alloc(scope)))
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Marked> {
        match expr.kind {
            ExprKind::Abstraction((), code) => Name { var: self.serve("w", code), span: expr.span }.into(),
            _ => self.descend_expr(expr),
        }
    }
}
