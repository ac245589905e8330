//! Terms as laid-out text. A `Source` or `Pi` term prints as a file that parses to the same term.

mod binders;
mod expression;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::types::{TypeId, Types};
use super::{Action, Arm, Branch, Calculus, Case, Claim, Code, Expr, Names, Proc, Program, Var};
use crate::session::{Session, deep};
use binders::Line;

const WIDTH: usize = 100;
/// No line reaches it, and `pretty` can still add to it.
const UNLIMITED_WIDTH: usize = usize::MAX / 2;
const INDENT: isize = 2;
/// Deeper terms are indented no further, which keeps the text linear in the term.
const MAX_INDENTS: usize = 20;

pub fn print<C: Calculus>(session: &Session, program: &Program<C>) -> String {
    let mut names = Names::new(session, program);
    let mut items = type_items(session, &mut names, &program.types);
    let bare = program.channels.iter().filter(|var| !program.types.annotations.contains_key(var));
    let (own, administrative): (Vec<Var>, _) = bare.partition(|&&var| !session.is_administrative(var));
    for channels in [own, administrative].iter().filter(|channels| !channels.is_empty()) {
        items.push(layout(session, &mut names, WIDTH, |printer| {
            let spellings = channels.iter().map(|&var| printer.names.var(var));
            let separator = printer.text(",") + printer.docs.softline();
            printer.text("chan ") + printer.docs.intersperse(spellings, separator).nest(INDENT)
        }));
    }
    for var in Var::WORLD.map(|(var, _)| var).iter().chain(&program.channels) {
        names.count_annotations(&[*var]);
        for annotation in program.types.annotations.get(var).into_iter().flatten() {
            let type_ = Line::of(session, &mut names, |line| line.type_(annotation));
            items.push(format!("chan {}: {type_}", names.var(*var)));
        }
    }

    // What the user wrote comes first, and the generated definitions after `main`.
    let mut generated = Vec::new();
    for (id, def) in program.def_ids().zip(&program.defs) {
        let text = layout(session, &mut names, WIDTH, |printer| {
            printer.names.enter(&def.body);
            printer.names.count_annotations(def.params);
            let name = printer.names.def(id);
            if let Some(value) = def.constant() {
                return printer.text(format!("const {name} = ")) + printer.value(value);
            }
            printer.scoped(def.params, |printer, params| printer.item(format!("def {name}({params}) ="), &def.body))
        });
        match def.comment {
            None => items.push(text),
            Some(comment) => {
                let lines = session.text(comment).lines().map(|line| format!("// {line}\n"));
                generated.push(lines.collect::<String>() + &text);
            }
        }
    }
    if let Some(main) = &program.main {
        names.enter(main);
        items.push(layout(session, &mut names, WIDTH, |printer| printer.item("main =".to_owned(), main)));
    }
    for assert in &program.asserts {
        items.push(layout(session, &mut names, WIDTH, |printer| {
            let mut side = |side| {
                printer.names.enter(side);
                printer.proc(side).group()
            };
            let left = side(&assert.left);
            let claim = match &assert.claim {
                Claim::Related(comparison, right) => {
                    let (right, by) = (side(right), comparison.by().map(|name| format!(" by {name}")));
                    printer.text(comparison.sign()) + " " + right + by.unwrap_or_default()
                }
                Claim::Satisfies(formula) => {
                    printer.text("|= ") + formula.spelling(session, &|name| printer.names.var(name.var).to_owned())
                }
            };
            let keyword = printer.text(if assert.negated { "assert not " } else { "assert " });
            (keyword + left + printer.docs.line() + claim).nest(INDENT).group()
        }));
    }
    items.extend(generated);
    items.into_iter().map(|item| item + "\n").collect::<Vec<_>>().join("\n")
}

/// The `type` items, and the assertions about types.
fn type_items<'a>(session: &'a Session, names: &mut Names<'a>, types: &Types) -> Vec<String> {
    let mut items = Vec::new();
    for (item, number) in types.items.iter().zip(0..) {
        names.count_ports(item.body);
        items.push(Line::of(session, names, |line| {
            line.text += &format!("type {}", line.names.type_item(TypeId(number)));
            line.optional_list(item.params, |line, &param| line.text += session.name(param));
            line.text += " = ";
            line.type_(item.body);
        }));
    }
    for assert in &types.asserts {
        let [below, above] = [assert.below, assert.above].map(|side| {
            names.count_ports(side);
            Line::of(session, names, |line| line.type_(side))
        });
        items.push(format!("assert {}type {below} <: {above}", if assert.negated { "not " } else { "" }));
    }
    items
}

/// One process of the program that `names` was made for, on one line.
pub fn print_proc<'a, C: Calculus>(session: &'a Session, names: &mut Names<'a>, proc: &Proc<C>) -> String {
    print_within(session, names, proc, UNLIMITED_WIDTH)
}

/// The same, on lines of about `width` characters.
pub fn print_within<'a, C: Calculus>(
    session: &'a Session,
    names: &mut Names<'a>,
    proc: &Proc<C>,
    width: usize,
) -> String {
    names.enter(proc);
    layout(session, names, width, |printer| printer.proc(proc).group())
}

type Doc<'d> = DocBuilder<'d, Arena<'d>>;

fn layout<'a>(
    session: &'a Session,
    names: &mut Names<'a>,
    width: usize,
    build: impl for<'d> FnOnce(&mut Printer<'a, 'd>) -> Doc<'d>,
) -> String {
    let docs = Arena::new();
    let doc = build(&mut Printer { session, names, docs: &docs, indents: 0 });
    doc.pretty(width).to_string()
}

struct Printer<'a: 'd, 'd> {
    session: &'a Session,
    names: &'d mut Names<'a>,
    docs: &'d Arena<'d>,
    indents: usize,
}

impl<'d> Printer<'_, 'd> {
    fn text(&self, text: impl Into<std::borrow::Cow<'d, str>>) -> Doc<'d> {
        self.docs.text(text)
    }

    fn indented(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        self.indents += 1;
        let doc = inner(self);
        self.indents -= 1;
        doc.nest(if self.indents < MAX_INDENTS { INDENT } else { 0 })
    }

    /// Prints `inner` in the scope of `vars`, and hands it their list.
    fn scoped(&mut self, vars: &[Var], inner: impl FnOnce(&mut Self, String) -> Doc<'d>) -> Doc<'d> {
        self.names.bind(vars);
        let list = Line::of(self.session, self.names, |line| line.list("", vars, "", Line::binder));
        let doc = inner(self, list);
        self.names.unbind(vars);
        doc
    }

    fn item<C: Calculus>(&mut self, head: String, body: &Proc<C>) -> Doc<'d> {
        (self.text(head) + self.block(body)).group()
    }

    /// A line break that a group may undo, and then `body`, indented.
    fn block<C: Calculus>(&mut self, body: &Proc<C>) -> Doc<'d> {
        self.indented(|printer| printer.docs.line() + printer.proc(body))
    }

    /// When it does not fit on a line, each operand gets its own, behind its operator.
    fn proc<C: Calculus>(&mut self, proc: &Proc<C>) -> Doc<'d> {
        match *proc {
            Proc::Par(parts @ [_, _, ..]) => self.joined("| ", parts, |printer, part| match part {
                Proc::Sum([_, _, ..]) => printer.proc(part).group(),
                _ => printer.unary(part),
            }),
            Proc::Sum(branches @ [_, _, ..]) => self.joined("+ ", branches, Self::branch),
            _ => self.unary(proc),
        }
    }

    fn joined<T>(&mut self, operator: &'static str, parts: &[T], print: impl Fn(&mut Self, &T) -> Doc<'d>) -> Doc<'d> {
        let docs = self.docs;
        let parts = parts.iter().map(|part| self.indented(|printer| print(printer, part)));
        docs.text("  ").flat_alt(docs.nil()) + docs.intersperse(parts, docs.line() + operator)
    }

    /// `head`, and then `rest` on the same line if its own head fits there.
    fn chain<C: Calculus>(&mut self, head: Doc<'d>, spaced: bool, rest: &Proc<C>) -> Doc<'d> {
        let gap = match (is_compound(rest), spaced) {
            (true, true) => self.text(" "),
            (true, false) => self.docs.nil(),
            (false, true) => self.docs.softline(),
            (false, false) => self.docs.softline_(),
        };
        head + gap + self.unary(rest)
    }

    fn unary<C: Calculus>(&mut self, proc: &Proc<C>) -> Doc<'d> {
        deep(|| match *proc {
            Proc::Sum([branch]) => self.branch(branch),
            Proc::Bang(body) => self.text("!") + self.unary(body),
            Proc::New(vars, body) => {
                self.scoped(vars, |printer, list| printer.chain(printer.text(format!("new {list}.")), true, body))
            }
            Proc::If(condition, yes, Proc::Nil) => {
                let head = self.guard(condition);
                self.chain(head, true, yes)
            }
            Proc::If(condition, yes, no) => {
                let head = self.text("if ") + self.value(condition) + " then";
                let yes = self.indented(|printer| printer.chain(head, true, yes));
                let no = match no {
                    Proc::If(_, _, other) if !matches!(other, Proc::Nil) => self.text("else ") + self.unary(no),
                    _ => self.indented(|printer| printer.chain(printer.text("else"), true, no)),
                };
                (yes + self.docs.line() + no).group()
            }
            Proc::Let(var, value, body) => {
                let value = self.value(value);
                self.scoped(&[var], |printer, name| {
                    printer.chain(printer.text(format!("let {name} = ")) + value + " in", true, body)
                })
            }
            Proc::Case(&Case { subject, arms: [arm], is_binder: true, .. }) => {
                let value = self.value(&subject);
                self.matching(arm, |printer, pattern| {
                    printer.chain(printer.text("let ") + pattern + " = " + value + " in", true, &arm.body)
                })
            }
            Proc::Serve(_, pointer, code, scope) => {
                let code = self.code(code, true);
                self.scoped(&[pointer], |printer, name| {
                    printer.chain(printer.text(format!("{}{name}", C::SERVE_KEYWORD)) + code + " in", true, scope)
                })
            }
            _ => self.atom(proc),
        })
    }

    fn atom<C: Calculus>(&mut self, proc: &Proc<C>) -> Doc<'d> {
        match *proc {
            Proc::Nil | Proc::Par([]) => self.text("0"),
            Proc::Par([only]) => deep(|| self.atom(only)),
            Proc::Call(def, args, _) => self.docs.text(self.names.use_def(def)) + self.args(args),
            Proc::Apply(_, pointer, args) => {
                self.text(C::APPLY_KEYWORD) + self.names.use_var(pointer.var) + self.args(args)
            }
            Proc::Wall(wall, body) => {
                deep(|| self.atom(body)) + Line::of(self.session, self.names, |line| line.wall(wall))
            }
            Proc::Case(case) if !case.is_binder => deep(|| self.case(case)),
            _ => {
                let inner = self.indented(|printer| printer.docs.line_() + printer.proc(proc));
                (self.text("(") + inner + ")").group()
            }
        }
    }

    fn case<C: Calculus>(&mut self, case: &Case<C>) -> Doc<'d> {
        let (docs, head) = (self.docs, self.text("case ") + self.value(&case.subject) + " of {");
        let arms = self.indented(|printer| {
            let arms = case.arms.iter().map(|arm| {
                printer.matching(arm, |printer, pattern| {
                    let guard = arm.guard.map_or(docs.nil(), |guard| docs.text(" if ") + printer.value(guard));
                    (pattern + guard + " =>" + printer.block(&arm.body)).group()
                })
            });
            docs.line() + docs.intersperse(arms, docs.text(",") + docs.line())
        });
        (head + arms + docs.line() + "}").group()
    }

    /// Prints `inner` in the scope of the arm's pattern, and hands it that pattern.
    fn matching<C: Calculus>(&mut self, arm: &Arm<C>, inner: impl FnOnce(&mut Self, Doc<'d>) -> Doc<'d>) -> Doc<'d> {
        let mut vars = Vec::new();
        arm.pattern.for_each_var(&mut |var| vars.push(var));
        self.names.bind(&vars);
        let pattern = Line::of(self.session, self.names, |line| line.pattern(&arm.pattern));
        let doc = inner(self, self.text(pattern));
        self.names.unbind(&vars);
        doc
    }

    fn guard<C: Calculus>(&mut self, condition: &Expr<C>) -> Doc<'d> {
        self.text("[") + self.value(condition) + "]"
    }

    fn branch<C: Calculus>(&mut self, branch: &Branch<C>) -> Doc<'d> {
        let guard = branch.guard.map_or(self.docs.nil(), |guard| self.guard(guard) + " ");
        let then = |printer: &mut Self, prefix: Doc<'d>| match branch.then {
            Proc::Nil => guard + prefix,
            _ => printer.chain(guard + prefix + ".", false, &branch.then),
        };
        match branch.action {
            Action::Tau => then(self, self.text("tau")),
            Action::Output(channel, args) => {
                let prefix = self.docs.text(self.names.use_var(channel.var)) + "!" + self.args(args);
                then(self, prefix)
            }
            Action::Input(channel, params) => {
                let channel = self.names.use_var(channel.var);
                self.scoped(params, |printer, list| then(printer, printer.text(format!("{channel}?({list})"))))
            }
        }
    }

    fn args<C: Calculus>(&mut self, args: &[Expr<C>]) -> Doc<'d> {
        let docs = self.docs;
        docs.intersperse(args.iter().map(|arg| self.value(arg)), ", ").parens()
    }

    /// `(xs) { P }`
    fn code<C: Calculus>(&mut self, code: &Code<C>, with_params: bool) -> Doc<'d> {
        self.scoped(code.params, |printer, list| {
            let head = if with_params { format!("({list}) {{") } else { "{".to_owned() };
            (printer.text(head) + printer.block(&code.body) + printer.docs.line() + "}").group()
        })
    }
}

/// Whether it prints as a parenthesis, which can open at the end of a line.
fn is_compound<C: Calculus>(proc: &Proc<C>) -> bool {
    matches!(proc, Proc::Par(_) | Proc::Sum([_, _, ..]))
}
