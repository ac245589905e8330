//! Terms as laid-out text. A `Source` or `Pi` term prints as a file that parses to the same term.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::{
    Action, Branch, Calculus, Claim, Code, Expr, ExprKind, Literal, Names, Polarity, Proc, Program, UnaryOp, Var, Wall,
};
use crate::session::{Session, deep};
use crate::syntax::ast::Precedence;

const WIDTH: usize = 100;
/// No line reaches it, and `pretty` can still add to it.
const UNLIMITED_WIDTH: usize = usize::MAX / 2;
const INDENT: isize = 2;
/// Deeper terms are indented no further, which keeps the text linear in the term.
const MAX_INDENTS: usize = 20;

pub fn print<C: Calculus>(session: &Session, program: &Program<C>) -> String {
    let mut names = Names::new(session, program);
    let mut items = Vec::new();
    let (own, administrative): (Vec<Var>, _) =
        program.channels.iter().partition(|&&var| !session.is_administrative(var));
    for channels in [own, administrative].iter().filter(|channels| !channels.is_empty()) {
        items.push(layout(session, &mut names, WIDTH, |printer| {
            let spellings = channels.iter().map(|&var| printer.names.var(var));
            let separator = printer.text(",") + printer.docs.softline();
            printer.text("chan ") + printer.docs.intersperse(spellings, separator).nest(INDENT)
        }));
    }

    // What the user wrote comes first, and the generated definitions after `main`.
    let mut generated = Vec::new();
    for (id, def) in program.def_ids().zip(&program.defs) {
        let text = layout(session, &mut names, WIDTH, |printer| {
            printer.names.enter(&def.body);
            let name = printer.names.def(id);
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
        let list = self.names.bind(vars).join(", ");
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
                let head = self.text("if ") + self.expr(condition, Precedence::Or) + " then";
                let yes = self.indented(|printer| printer.chain(head, true, yes));
                let no = match no {
                    Proc::If(_, _, other) if !matches!(other, Proc::Nil) => self.text("else ") + self.unary(no),
                    _ => self.indented(|printer| printer.chain(printer.text("else"), true, no)),
                };
                (yes + self.docs.line() + no).group()
            }
            Proc::Let(var, value, body) => {
                let value = self.expr(value, Precedence::Or);
                self.scoped(&[var], |printer, name| {
                    printer.chain(printer.text(format!("let {name} = ")) + value + " in", true, body)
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
            Proc::Wall(wall, body) => deep(|| self.atom(body)) + self.wall(wall),
            _ => {
                let inner = self.indented(|printer| printer.docs.line_() + printer.proc(proc));
                (self.text("(") + inner + ")").group()
            }
        }
    }

    fn wall(&mut self, wall: &Wall) -> String {
        let ports = wall
            .ports
            .iter()
            .map(|(name, polarity)| format!("{}{}", self.names.use_var(name.var), polarity.spelling()));
        let list = Vec::from_iter(ports).join(", ");
        match wall.ports {
            [(_, Polarity::Both)] => format!(" {} {list}", wall.kind.spelling()),
            _ => format!(" {} {{{list}}}", wall.kind.spelling()),
        }
    }

    fn guard<C: Calculus>(&mut self, condition: &Expr<C>) -> Doc<'d> {
        self.text("[") + self.expr(condition, Precedence::Or) + "]"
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
        docs.intersperse(args.iter().map(|arg| self.expr(arg, Precedence::Or)), ", ").parens()
    }

    /// `(xs) { P }`
    fn code<C: Calculus>(&mut self, code: &Code<C>, with_params: bool) -> Doc<'d> {
        self.scoped(code.params, |printer, list| {
            let head = if with_params { format!("({list}) {{") } else { "{".to_owned() };
            (printer.text(head) + printer.block(&code.body) + printer.docs.line() + "}").group()
        })
    }

    /// In parentheses, if its operator is looser than `context`.
    fn expr<C: Calculus>(&mut self, expr: &Expr<C>, context: Precedence) -> Doc<'d> {
        let enclose = |doc: Doc<'d>, precedence| if precedence < context { doc.parens() } else { doc };
        deep(|| match expr.kind {
            ExprKind::Data(..) | ExprKind::If(_) | ExprKind::Const(_) => todo!(),
            ExprKind::Literal(literal) => self.text(literal.spelling(self.session)),
            ExprKind::Var(var) => self.docs.text(self.names.use_var(var)),
            // Without parentheses this would read back as one negative literal.
            ExprKind::Unary(UnaryOp::Negate, Expr { kind: ExprKind::Literal(Literal::Int(value)), .. }) => {
                self.text(format!("-({value})"))
            }
            ExprKind::Unary(op, operand) => {
                let gap = if op == UnaryOp::Not { " " } else { "" };
                enclose(self.text(op.spelling()) + gap + self.expr(operand, op.precedence()), op.precedence())
            }
            ExprKind::Binary(op, left, right) => {
                let left = self.expr(left, op.precedence());
                enclose(left + " " + op.spelling() + " " + self.expr(right, op.precedence().tighter()), op.precedence())
            }
            ExprKind::Builtin(builtin, args) => self.docs.text(self.names.use_builtin(builtin)) + self.args(args),
            ExprKind::Abstraction(_, code) if code.params.is_empty() => self.code(code, false),
            ExprKind::Abstraction(_, code) => self.text("fn") + self.code(code, true),
        })
    }
}

/// Whether it prints as a parenthesis, which can open at the end of a line.
fn is_compound<C: Calculus>(proc: &Proc<C>) -> bool {
    matches!(proc, Proc::Par(_) | Proc::Sum([_, _, ..]))
}
