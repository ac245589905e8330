//! `emit ast`: one node a line, with its children indented below it.

use super::ast::{Claim, Expr, ExprKind, File, Ident, ItemKind, Outcome, PrefixKind, Proc, ProcKind};
use super::lexer::quote;
use crate::session::{Session, deep};

/// Deeper nodes show their depth as a number, which keeps the text linear in the tree.
const MAX_INDENTED_DEPTH: usize = 32;

pub fn dump(session: &Session, file: &File) -> String {
    let mut dump = Dump { session, text: String::new(), depth: 0 };
    for item in file.items {
        match item.kind {
            ItemKind::Def(name, params, body) => {
                dump.node(format!("def {}({})", dump.names(&[name]), dump.names(params)), [], [body]);
            }
            ItemKind::Chan(names) => dump.node(format!("chan {}", dump.names(names)), [], []),
            ItemKind::Main(body) => dump.node("main", [], [body]),
            ItemKind::Import(path) => dump.node(format!("import {}", quote(session.text(path))), [], []),
            ItemKind::Assert { negated, left, claim: Claim::Satisfies(formula) } => {
                let formula = formula.spelling(session, &|ident| dump.names(&[ident]));
                dump.node(format!("assert {}|= {formula}", if negated { "not " } else { "" }), [], [left]);
            }
            ItemKind::Assert { negated, left, claim: Claim::Related(comparison, right) } => {
                let not = if negated { "not " } else { "" };
                let by = comparison.by().map(|name| format!(" by {name}")).unwrap_or_default();
                dump.node(format!("assert {not}{}{by}", comparison.sign()), [], [left, right]);
            }
            ItemKind::Without(side, features) => {
                dump.node(format!("{} without {}", side.spelling(), dump.names(features)), [], []);
            }
            ItemKind::Claims { relation, endless } => {
                dump.node(format!("claims {}{}", relation.name(), if endless { ", endless" } else { "" }), [], []);
            }
            ItemKind::Clause(head, outcome) => {
                let (helper, params) = (dump.names(head.helper.as_slice()), dump.names(head.list.unwrap_or(&[])));
                let label = format!("clause {helper}[[ ]]({params})");
                match outcome {
                    Outcome::Process(result) => dump.node(label, [], [head.inside, result]),
                    Outcome::Refusal(why) => {
                        dump.node(format!("{label} refuse {}", quote(session.text(why))), [], [head.inside]);
                    }
                }
            }
        }
    }
    dump.text
}

struct Dump<'a> {
    session: &'a Session,
    text: String,
    depth: usize,
}

impl<'a> Dump<'a> {
    fn names(&self, names: &[Ident]) -> String {
        Vec::from_iter(names.iter().map(|ident| self.session.text(ident.name).to_owned() + ident.dots())).join(", ")
    }

    fn node(
        &mut self,
        label: impl AsRef<str>,
        exprs: impl IntoIterator<Item = &'a Expr<'a>>,
        procs: impl IntoIterator<Item = &'a Proc<'a>>,
    ) {
        self.text += &"  ".repeat(self.depth.min(MAX_INDENTED_DEPTH));
        if self.depth > MAX_INDENTED_DEPTH {
            self.text += &format!("[{}] ", self.depth);
        }
        self.text += label.as_ref();
        self.text.push('\n');
        self.depth += 1;
        deep(|| {
            exprs.into_iter().for_each(|expr| self.expr(expr));
            procs.into_iter().for_each(|proc| self.proc(proc));
        });
        self.depth -= 1;
    }

    fn proc(&mut self, proc: &'a Proc<'a>) {
        match proc.kind {
            ProcKind::Nil => self.node("nil", [], []),
            ProcKind::Par(parts) => self.node("par", [], parts),
            ProcKind::Sum(parts) => self.node("sum", [], parts),
            ProcKind::Prefixed(prefix, then) => match prefix.kind {
                PrefixKind::Output(channel, args) => {
                    self.node(format!("output {}", self.names(&[channel])), args, then)
                }
                PrefixKind::Input(channel, params) => {
                    self.node(format!("input {}({})", self.names(&[channel]), self.names(params)), [], then);
                }
                PrefixKind::Tau => self.node("tau", [], then),
            },
            ProcKind::Bang(body) => self.node("replicate", [], [body]),
            ProcKind::New(names, body) => self.node(format!("new {}", self.names(names)), [], [body]),
            ProcKind::Guard(condition, body) => self.node("guard", [condition], [body]),
            ProcKind::If(condition, yes, no) => self.node("if", [condition], [yes, no]),
            ProcKind::Let(name, value, body) => self.node(format!("let {}", self.names(&[name])), [value], [body]),
            ProcKind::Call(name, args) => self.node(format!("call {}", self.names(&[name])), args.unwrap_or(&[]), []),
            ProcKind::Wall(body, kind, ports) => {
                let ports = ports.iter().map(|port| self.names(&[port.channel]) + port.polarity.spelling());
                self.node(format!("wall {} {{{}}}", kind.spelling(), Vec::from_iter(ports).join(", ")), [], [body]);
            }
            ProcKind::Paren(inner) => deep(|| self.proc(inner)),
            ProcKind::Translation(call) => {
                let label = format!("translate {}[[ ]]", self.names(call.helper.as_slice()));
                self.node(label, call.list.unwrap_or(&[]), [call.inside]);
            }
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Literal(literal) => self.node(format!("literal {}", literal.spelling(self.session)), [], []),
            ExprKind::Name(name) => self.node(format!("name {}", self.names(&[name])), [], []),
            ExprKind::Call(name, args) => self.node(format!("function {}", self.names(&[name])), args, []),
            ExprKind::Abstraction(params, body) => {
                self.node(format!("fn({})", self.names(params.unwrap_or(&[]))), [], [body]);
            }
            ExprKind::Unary(op, operand) => self.node(format!("operator {}", op.spelling()), [operand], []),
            ExprKind::Binary(op, left, right) => self.node(format!("operator {}", op.spelling()), [left, right], []),
            ExprKind::Paren(inner) => deep(|| self.expr(inner)),
        }
    }
}
