//! A printed term parses to the same term, up to the spelling of its bound names.

use std::collections::HashMap;

use hopi::encode::Encoding;
use hopi::pipeline::{self, Checked};
use hopi::resolve::NoFiles;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::types::{Type, TypeKind, Types};
use hopi::term::{self, Action, Calculus, Expr, ExprKind, Pattern, PatternKind, Proc, Program, Var, Wall};

use super::judge::{Failure, require};

const PROPERTY: &str = "printing then parsing is the identity";

pub fn check(source: &str) -> Result<(), Failure> {
    let session = Session::default();
    let checked = parse(&session, "source.hopi", source)?;
    reprint(&session, "printed.hopi", &checked.written)?;
    let translation = checked.translate(&Encoding::default()).expect("the tree encoding takes every program");
    reprint(&session, "printed.pi", &translation.program)
}

fn parse<'a>(session: &'a Session, name: &str, text: &str) -> Result<Checked<'a>, Failure> {
    let root = session.add_file(SourceFile::new(name, text.as_bytes()));
    let refusal =
        |errors: Vec<_>| Failure { property: PROPERTY, detail: hopi::diagnostic::render(session, &errors, false) };
    pipeline::check(session, root, &NoFiles).map_err(refusal)
}

fn reprint<C: Calculus>(session: &Session, name: &str, program: &Program<C>) -> Result<(), Failure> {
    let text = term::print(session, program);
    let (before, after) = (skeleton(session, program), skeleton(session, &parse(session, name, &text)?.written));
    require(before == after, PROPERTY, || format!("{text}\n{before}\n{after}"))
}

/// The term with every parenthesis, and a number for each binder. It shares no code with the printer.
fn skeleton<C: Calculus>(session: &Session, program: &Program<C>) -> String {
    let mut writer = Writer { session, types: &program.types, numbers: HashMap::new(), binders: 0 };
    // Those with a type are declared apart.
    let mut channels = program.channels.clone();
    channels.sort_by_key(|&channel| session.name(channel));
    let mut items = vec![writer.bind(&Var::WORLD.map(|(var, _)| var)), writer.bind(&channels)];
    items.extend(
        program.types.items.iter().map(|item| format!("type {}{}", writer.bind(item.params), writer.type_(item.body))),
    );
    items.extend(program.defs.iter().map(|def| format!("def {} {}", writer.bind(def.params), writer.proc(&def.body))));
    items.extend(program.main.iter().map(|main| writer.proc(main)));
    items.join("\n")
}

struct Writer<'a> {
    session: &'a Session,
    types: &'a Types<'a>,
    numbers: HashMap<Var, usize>,
    binders: usize,
}

impl Writer<'_> {
    fn bind(&mut self, vars: &[Var]) -> String {
        let numbered = vars.iter().map(|&var| {
            let annotation = self.types.annotations.get(&var).map(|types| self.type_(types[0])).unwrap_or_default();
            self.binders += 1;
            self.numbers.insert(var, self.binders);
            format!("{}{}{annotation} ", if self.session.is_administrative(var) { "$" } else { "" }, self.binders)
        });
        numbered.collect()
    }

    fn var(&self, var: Var) -> String {
        format!("#{}", self.numbers[&var])
    }

    fn proc<C: Calculus>(&mut self, proc: &Proc<C>) -> String {
        let inside = match *proc {
            Proc::Case(case) => {
                let subject = self.expr(&case.subject);
                let arms = case.arms.iter().map(|arm| {
                    let (pattern, guard) = (self.pattern(&arm.pattern), arm.guard.map(|guard| self.expr(guard)));
                    format!("{pattern}{guard:?}{}", self.proc(&arm.body))
                });
                format!("case {}{subject}{}", case.is_binder, String::from_iter(arms))
            }
            Proc::Nil => String::new(),
            Proc::Par(parts) => parts.iter().map(|part| format!("|{}", self.proc(part))).collect(),
            Proc::Sum(branches) => String::from_iter(branches.iter().map(|branch| {
                let guard = branch.guard.map(|guard| self.expr(guard));
                let action = match branch.action {
                    Action::Output(channel, args) => format!("{}!{}", self.var(channel.var), self.exprs(args)),
                    Action::Input(channel, params) => format!("{}?{}", self.var(channel.var), self.bind(params)),
                    Action::Tau => "tau".to_owned(),
                };
                format!("+{guard:?} {action}{}", self.proc(&branch.then))
            })),
            Proc::Bang(body) => format!("!{}", self.proc(body)),
            Proc::New(vars, body) => format!("new {}{}", self.bind(vars), self.proc(body)),
            Proc::If(condition, yes, no) => format!("if {}{}{}", self.expr(condition), self.proc(yes), self.proc(no)),
            Proc::Let(var, value, body) => format!("let {}{}{}", self.expr(value), self.bind(&[var]), self.proc(body)),
            Proc::Call(def, args, _) => format!("{def:?}{}", self.exprs(args)),
            Proc::Wall(wall, body) => format!("{}{}", self.wall(wall), self.proc(body)),
            Proc::Apply(_, code, args) => format!("{}{}", self.var(code.var), self.exprs(args)),
            Proc::Serve(..) => unreachable!("neither a source nor a translation has one"),
        };
        format!("({inside})")
    }

    fn wall(&self, wall: &Wall) -> String {
        format!(
            "{:?} {:?}",
            wall.kind,
            Vec::from_iter(wall.ports.iter().map(|(name, polarity)| (self.var(name.var), polarity)))
        )
    }

    fn patterns<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern<'p>>) -> String {
        patterns.into_iter().map(|pattern| self.pattern(pattern)).collect()
    }

    fn pattern(&mut self, pattern: &Pattern) -> String {
        let inside = match pattern.kind {
            PatternKind::Var(var) => self.bind(&[var]),
            PatternKind::Literal(literal) => format!("{literal:?}"),
            PatternKind::Made(constructor, parts) => format!("{constructor:?}{}", self.patterns(parts)),
            PatternKind::List(items, rest) => format!("list{}..{}", self.patterns(items), self.patterns(rest)),
            PatternKind::Form(fields) => {
                fields.iter().map(|(label, part)| format!("{label:?}{}", self.pattern(part))).collect()
            }
        };
        format!("[{inside}]")
    }

    fn types(&mut self, types: &[Type]) -> String {
        types.iter().map(|type_| self.type_(type_)).collect()
    }

    fn type_(&mut self, type_: &Type) -> String {
        let inside = match type_.kind {
            TypeKind::Int => "int".to_owned(),
            TypeKind::Bool => "bool".to_owned(),
            TypeKind::String => "string".to_owned(),
            TypeKind::Variable(var) => self.var(var),
            TypeKind::Named(item, args) => format!("{item:?}{}", self.types(args)),
            TypeKind::Rec(var, body) => format!("rec {}{}", self.bind(&[var]), self.type_(body)),
            TypeKind::Channel(polarity, parts) => format!("{polarity:?}{}", self.types(parts)),
            TypeKind::Proc(params, interface) => {
                let params = params.iter().map(|param| self.bind(param.name.as_slice()) + &self.type_(&param.type_));
                format!("proc{}{:?}", String::from_iter(params), interface.map(|wall| self.wall(wall)))
            }
            TypeKind::Tuple(parts) => format!("tuple{}", self.types(parts)),
            TypeKind::List(item) => format!("list{}", self.type_(item)),
            TypeKind::Form(fields) => {
                fields.iter().map(|(label, part)| format!("{label:?}:{}", self.type_(part))).collect()
            }
            TypeKind::Variant(tags) => {
                tags.iter().map(|(tag, parts)| format!("#{tag:?}{}", self.types(parts))).collect()
            }
        };
        format!("{{{inside}}}")
    }

    fn exprs<C: Calculus>(&mut self, exprs: &[Expr<C>]) -> String {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr<C: Calculus>(&mut self, expr: &Expr<C>) -> String {
        let inside = match expr.kind {
            ExprKind::Data(op, operands) => format!("{op:?}{}", self.exprs(operands)),
            ExprKind::If(parts) => format!("if{}", self.exprs(parts)),
            ExprKind::Const(def) => format!("{def:?}"),
            ExprKind::Literal(literal) => format!("{literal:?}"),
            ExprKind::Var(var) => self.var(var),
            ExprKind::Unary(op, operand) => format!("{op:?}{}", self.expr(operand)),
            ExprKind::Binary(op, left, right) => format!("{op:?}{}{}", self.expr(left), self.expr(right)),
            ExprKind::Builtin(builtin, args) => format!("{builtin:?}{}", self.exprs(args)),
            ExprKind::Abstraction(_, code) => format!("fn {}{}", self.bind(code.params), self.proc(&code.body)),
        };
        format!("<{inside}>")
    }
}
