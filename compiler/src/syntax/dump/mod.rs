//! `emit ast`: one node a line, with its children indented below it.

mod binders;

use super::ast::{Claim, Expr, ExprKind, File, Ident, ItemKind, Outcome, PrefixKind, Proc, ProcKind, Subject};
use super::lexer::quote;
use crate::session::{Session, deep};

/// Deeper nodes show their depth as a number, which keeps the text linear in the tree.
const MAX_INDENTED_DEPTH: usize = 32;

pub fn dump(session: &Session, file: &File) -> String {
    let mut dump = Dump { session, text: String::new(), depth: 0 };
    for item in file.items {
        match item.kind {
            ItemKind::Def(name, params, body) => {
                dump.node(format!("def {}({})", dump.names(&[name]), dump.patterns(params)), [], [body]);
            }
            ItemKind::Const(name, value) => dump.node(format!("const {}", dump.names(&[name])), [value], []),
            ItemKind::Type(name, params, body) => {
                let params = params.map(|params| format!("({})", dump.names(params))).unwrap_or_default();
                dump.node(format!("type {}{params} = {}", dump.names(&[name]), dump.type_(body)), [], []);
            }
            ItemKind::AssertType { negated, below, above } => {
                let not = if negated { "not " } else { "" };
                dump.node(format!("assert {not}type {} <: {}", dump.type_(below), dump.type_(above)), [], []);
            }
            ItemKind::Chan(names) => dump.node(format!("chan {}", dump.declared(names)), [], []),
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

    fn subject(&self, subject: Subject) -> String {
        Vec::from_iter([&subject.head].into_iter().chain(subject.labels).map(|&name| self.names(&[name]))).join(".")
    }

    fn node(
        &mut self,
        label: impl AsRef<str>,
        exprs: impl IntoIterator<Item = &'a Expr<'a>>,
        procs: impl IntoIterator<Item = &'a Proc<'a>>,
    ) {
        self.parent(label.as_ref(), |this| {
            exprs.into_iter().for_each(|expr| this.expr(expr));
            procs.into_iter().for_each(|proc| this.proc(proc));
        });
    }

    fn parent(&mut self, label: &str, children: impl FnOnce(&mut Self)) {
        self.text += &"  ".repeat(self.depth.min(MAX_INDENTED_DEPTH));
        if self.depth > MAX_INDENTED_DEPTH {
            self.text += &format!("[{}] ", self.depth);
        }
        self.text += label;
        self.text.push('\n');
        self.depth += 1;
        deep(|| children(self));
        self.depth -= 1;
    }

    fn proc(&mut self, proc: &'a Proc<'a>) {
        match proc.kind {
            ProcKind::Nil => self.node("nil", [], []),
            ProcKind::Par(parts) => self.node("par", [], parts),
            ProcKind::Sum(parts) => self.node("sum", [], parts),
            ProcKind::Prefixed(prefix, then) => match prefix.kind {
                PrefixKind::Output(channel, args) => self.node(format!("output {}", self.subject(channel)), args, then),
                PrefixKind::Input(channel, params) => {
                    self.node(format!("input {}({})", self.subject(channel), self.patterns(params)), [], then);
                }
                PrefixKind::Tau => self.node("tau", [], then),
            },
            ProcKind::Bang(body) => self.node("replicate", [], [body]),
            ProcKind::New(names, body) => self.node(format!("new {}", self.declared(names)), [], [body]),
            ProcKind::Guard(condition, body) => self.node("guard", [condition], [body]),
            ProcKind::If(condition, yes, no) => self.node("if", [condition], [yes, no]),
            ProcKind::Let(&pattern, value, body) => {
                self.node(format!("let {}", self.patterns(&[pattern])), [value], [body])
            }
            ProcKind::Request(request, body) => {
                let (results, sign) = (self.patterns(request.results), if request.is_output { "!" } else { "" });
                self.node(format!("let {results} <- {}{sign}", self.subject(request.callee)), request.args, [body]);
            }
            ProcKind::Case { subject, arms, .. } => self.parent("case", |this| {
                this.expr(subject);
                for arm in arms {
                    this.node(format!("arm {}", this.patterns(&[arm.pattern])), arm.guard, [&arm.body]);
                }
            }),
            ProcKind::Call(name, args) => self.node(format!("call {}", self.subject(name)), args.unwrap_or(&[]), []),
            ProcKind::Wall(body, kind, ports) => {
                self.node(format!("wall {} {}", kind.spelling(), self.ports(ports)), [], [body]);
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
                self.node(format!("fn({})", self.patterns(params.unwrap_or(&[]))), [], [body]);
            }
            ExprKind::Unary(op, operand) => self.node(format!("operator {}", op.spelling()), [operand], []),
            ExprKind::Binary(op, left, right) => self.node(format!("operator {}", op.spelling()), [left, right], []),
            ExprKind::Paren(inner) => deep(|| self.expr(inner)),
            ExprKind::Variant(tag, parts) => {
                self.node(format!("variant #{}", self.names(&[tag])), parts.unwrap_or(&[]), [])
            }
            ExprKind::Tuple(parts) => self.node("tuple", parts, []),
            ExprKind::List(items, rest) => self.parent("list", |this| {
                items.iter().for_each(|item| this.expr(item));
                rest.into_iter().for_each(|rest| this.node("rest", [rest], []));
            }),
            ExprKind::Form(fields) => self.parent("form", |this| {
                for field in fields {
                    let label = field.label.map(|label| format!("field {}", this.names(&[label])));
                    this.node(label.as_deref().unwrap_or("spread"), [&field.value], []);
                }
            }),
            ExprKind::Project(form, label) => self.node(format!("project {}", self.names(&[label])), [form], []),
            ExprKind::If(condition, yes, no) => self.node("if", [condition, yes, no], []),
            ExprKind::Is(tested, tag, parts) => {
                let tag = tag.map(|tag| format!("#{}", self.names(&[tag]))).unwrap_or_default();
                self.node(format!("is {tag}({})", vec!["_"; parts].join(", ")), [tested], []);
            }
            ExprKind::Part(whole, index) => self.node(format!("part {index}"), [whole], []),
        }
    }
}
