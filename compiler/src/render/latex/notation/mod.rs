//! The notation of Vivas's thesis for each construct, and where its lines may break.

mod expression;
mod formula;
mod pattern;
mod types;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::escape::{self, Piece};
use crate::session::{Session, deep};
use crate::syntax::ast::{
    Brackets, Claim, Expr, Ident, Item, ItemKind, Literal, Outcome, Pattern, Polarity, Port, PrefixKind, Proc,
    ProcKind, Subject, WallKind,
};

type Doc<'d> = DocBuilder<'d, Arena<'d>>;

const INDENT: isize = 2;
/// Deeper terms are indented no further, or they would leave the page.
const MAX_INDENTS: usize = 16;
/// A width that no line reaches.
const UNBROKEN: usize = usize::MAX / 2;

pub(super) fn item<'d>(session: &Session, docs: &'d Arena<'d>, item: &Item) -> Doc<'d> {
    Notation { session, docs, indents: 0 }.item(item).group()
}

/// The two sides of a clause.
pub(super) fn clause<'d>(
    session: &Session,
    docs: &'d Arena<'d>,
    head: &Brackets<Ident>,
    outcome: Outcome,
) -> [Doc<'d>; 2] {
    let notation = Notation { session, docs, indents: 0 };
    [notation.head(head).group(), notation.outcome(outcome).group()]
}

#[derive(Clone, Copy)]
struct Notation<'s, 'd> {
    session: &'s Session,
    docs: &'d Arena<'d>,
    indents: usize,
}

impl<'d> Notation<'_, 'd> {
    /// LaTeX that takes about `width` characters on the page.
    fn math(self, latex: impl Into<String>, width: usize) -> Doc<'d> {
        let text = self.docs.alloc(pretty::Doc::OwnedText(latex.into().into()));
        DocBuilder(self.docs, pretty::Doc::RenderLen(width, text).into())
    }

    fn word(self, word: &str) -> Doc<'d> {
        self.math(format!("\\mathbf{{{word}}}"), word.len() + 1)
    }

    fn space(self) -> Doc<'d> {
        self.math("\\ ", 1)
    }

    /// A space, or a line break if its group does not fit.
    fn gap(self) -> Doc<'d> {
        self.docs.hardline().flat_alt(self.space())
    }

    /// A line break if what follows does not fit. TeX, which knows the true widths, may break here too.
    fn soft(self) -> Doc<'d> {
        self.docs.hardline().flat_alt(self.math("\\allowbreak ", 0)).group()
    }

    fn indented(self, inner: impl FnOnce(Self) -> Doc<'d>) -> Doc<'d> {
        let doc = deep(|| inner(Notation { indents: self.indents + 1, ..self }));
        doc.nest(if self.indents < MAX_INDENTS { INDENT } else { 0 })
    }

    fn pieces(self, pieces: Vec<Piece>, decorate: fn(String) -> String) -> Doc<'d> {
        self.docs
            .intersperse(pieces.into_iter().map(|piece| self.math(decorate(piece.latex), piece.width)), self.soft())
    }

    fn decorated(self, ident: Ident, decorate: fn(String) -> String) -> Doc<'d> {
        self.pieces(escape::name(self.session.text(ident.name)), decorate)
    }

    fn name(self, ident: Ident) -> Doc<'d> {
        if ident.is_list {
            return self.decorated(ident, |latex| format!("\\widetilde{{{latex}}}"));
        }
        self.decorated(ident, |latex| latex)
    }

    /// The channel of an output.
    fn barred(self, channel: Ident) -> Doc<'d> {
        self.decorated(channel, |latex| format!("\\overline{{{latex}}}"))
    }

    fn list<T>(self, items: &[T], print: impl Fn(Self, &T) -> Doc<'d>) -> Doc<'d> {
        self.indented(|this| {
            this.docs.intersperse(items.iter().map(|item| print(this, item)), this.math(",", 1) + this.docs.softline_())
        })
    }

    fn names(self, names: &[Ident]) -> Doc<'d> {
        self.list(names, |this, &name| this.name(name))
    }

    /// The closing bracket can start a line, since thousands may follow one another.
    fn between(self, open: &str, inner: Doc<'d>, close: &str) -> Doc<'d> {
        let crowded = if self.indents > MAX_INDENTS { self.soft() } else { self.docs.nil() };
        self.math(open, 1) + crowded.clone() + inner + crowded + self.math(close, 1)
    }

    /// `⟨a, b⟩`, or nothing for an empty list.
    fn angled(self, empty: bool, list: Doc<'d>) -> Doc<'d> {
        if empty { self.docs.nil() } else { self.between("\\langle ", list, "\\rangle ") }
    }

    fn args(self, args: &[Expr]) -> Doc<'d> {
        self.angled(args.is_empty(), self.list(args, Self::expr))
    }

    /// `(a, b)`, or nothing for an empty list.
    fn params(self, params: &[Pattern]) -> Doc<'d> {
        if params.is_empty() { self.docs.nil() } else { self.tuple(params, Self::binding) }
    }

    /// `(νx, y)` or `(λx, y)`
    fn binder(self, symbol: &str, bound: Doc<'d>) -> Doc<'d> {
        self.between("(", self.math(format!("{symbol}\\,"), 1) + bound, ")")
    }

    fn item(self, item: &Item) -> Doc<'d> {
        let defined = |head: Doc<'d>, body: &dyn Fn(Self) -> Doc<'d>| {
            let sign = self.math("\\stackrel{\\mathrm{def}}{=}", 4);
            head + sign + self.indented(|this| this.docs.line_() + body(this))
        };
        match item.kind {
            ItemKind::Def(name, params, body) => {
                defined(self.name(name) + self.params(params), &|this| this.proc(body))
            }
            ItemKind::Const(name, value) => defined(self.name(name), &|this| this.expr(value)),
            ItemKind::Type(name, params, type_) => {
                let params = params.map(|params| self.tuple(params, |this, &param| this.type_variable(param)));
                defined((self.word("type") + self.space() + self.name(name)).append(params), &|this| this.type_(type_))
            }
            ItemKind::AssertType { negated, below, above } => {
                let sign =
                    self.math(format!("\\;\\mathrel{{{}<\\mathrel{{:}}}}\\;", if negated { "\\not" } else { "" }), 4);
                self.type_(below) + self.docs.line_() + sign + self.indented(|this| this.type_(above))
            }
            ItemKind::Main(body) => defined(self.word("main"), &|this| this.proc(body)),
            ItemKind::Chan(names) => self.word("chan") + self.space() + self.list(names, Self::declared),
            ItemKind::Import(path) => self.word("import") + self.space() + self.literal(Literal::String(path)),
            ItemKind::Assert { negated, left, claim: Claim::Satisfies(formula) } => {
                let sign = self.math(format!("\\;{}\\models\\;", if negated { "\\not" } else { "" }), 4);
                self.proc(left).group() + self.docs.line_() + sign + self.indented(|this| this.formula(formula).group())
            }
            ItemKind::Assert { negated, left, claim: Claim::Related(comparison, right) } => {
                let sign = match comparison.sign() {
                    "~" => "\\sim",
                    "~~" => "\\approx",
                    _ => "\\sqsubseteq",
                };
                let by = comparison.by().map(|name| format!("_{{\\mathrm{{{name}}}}}")).unwrap_or_default();
                let width = 4 + comparison.by().map_or(0, str::len);
                let sign = self.math(format!("\\;{}{sign}{by}\\;", if negated { "\\not" } else { "" }), width);
                self.proc(left).group() + self.docs.line_() + sign + self.indented(|this| this.proc(right).group())
            }
            ItemKind::Without(side, features) => {
                self.word(side.spelling()) + self.space() + self.word("without") + self.space() + self.names(features)
            }
            ItemKind::Claims { relation, endless } => {
                let claim = format!("\\mathit{{{}{}}}", relation.name(), if endless { ",endless" } else { "" });
                self.word("claims") + self.space() + self.math(&claim, claim.len())
            }
            ItemKind::Clause(head, outcome) => self.head(head) + self.math("=", 2) + self.outcome(outcome),
        }
    }

    fn head(self, head: &Brackets<Ident>) -> Doc<'d> {
        self.brackets(head, |this, &name| this.name(name))
    }

    fn outcome(self, outcome: Outcome) -> Doc<'d> {
        match outcome {
            Outcome::Process(result) => self.proc(result).group(),
            Outcome::Refusal(why) => self.word("refuse") + self.space() + self.literal(Literal::String(why)),
        }
    }

    /// `helper⟦P⟧`, with the list as a subscript.
    fn brackets<T>(self, brackets: &Brackets<T>, print: impl Fn(Self, &T) -> Doc<'d>) -> Doc<'d> {
        let helper = brackets.helper.map_or(self.docs.nil(), |helper| self.name(helper));
        let whole = helper + self.between("\\hopiopen ", self.proc(brackets.inside).group(), "\\hopiclose ");
        let Some(list @ [_, ..]) = brackets.list else { return whole };
        // A subscript is one TeX group, so no line may end inside it.
        let subscript = self.list(list, print).group().pretty(UNBROKEN).to_string();
        whole + self.math(format!("_{{{subscript}}}"), 2 * list.len())
    }

    /// When it does not fit on a line, each operand gets its own, behind its operator.
    fn joined(self, operator: &str, parts: &[Proc]) -> Doc<'d> {
        let parts = parts.iter().map(|part| self.indented(|this| this.proc(part).group()));
        let alignment = self.math(format!("\\hphantom{{{operator}}}"), 2).flat_alt(self.docs.nil());
        alignment + self.docs.intersperse(parts, self.docs.line_() + self.math(operator, 2))
    }

    /// `head`, and `rest` on the same line if its start fits there.
    fn chain(self, head: Doc<'d>, rest: &Proc) -> Doc<'d> {
        let is_short = matches!(rest.kind, ProcKind::Paren(_) | ProcKind::Nil);
        head + if is_short { self.docs.nil() } else { self.soft() } + self.proc(rest)
    }

    /// The tree keeps the parentheses that were written, and the papers' precedences are the language's.
    fn proc(self, proc: &Proc) -> Doc<'d> {
        deep(|| match proc.kind {
            ProcKind::Nil => self.math("\\mathbf{0}", 1),
            ProcKind::Par(parts) => self.joined("{}\\mid{}", parts),
            ProcKind::Sum(parts) => self.joined("{}+{}", parts),
            ProcKind::Prefixed(prefix, then) => {
                let nil = Proc { kind: ProcKind::Nil, span: proc.span };
                self.chain(self.prefix(prefix.kind) + self.math(".", 1), then.unwrap_or(&nil))
            }
            ProcKind::Bang(body @ Proc { kind: ProcKind::Bang(_), .. }) => self.chain(self.math("{!}", 1), body),
            ProcKind::Bang(body) => self.math("{!}", 1) + self.proc(body),
            ProcKind::New(names, body) => self.chain(self.binder("\\nu", self.list(names, Self::declared)), body),
            ProcKind::Guard(condition, body) => self.chain(self.between("[", self.expr(condition), "]"), body),
            ProcKind::If(condition, yes, no) => self.conditional(condition, [yes, no], Self::proc),
            ProcKind::Let(pattern, value, body) => {
                self.let_(self.binding(pattern) + self.math("=", 2) + self.expr(value), body)
            }
            ProcKind::Request(request, body) => self.let_(self.request(request), body),
            ProcKind::Case { subject, arms, .. } => self.case(subject, arms),
            ProcKind::Call(callee, args) => self.subject(callee, Self::name) + self.args(args.unwrap_or(&[])),
            ProcKind::Wall(body, kind, ports) => self.proc(body) + self.soft() + self.wall(kind, ports),
            ProcKind::Translation(call) => self.brackets(call, Self::expr),
            ProcKind::Paren(inner) => {
                self.between("(", self.indented(|this| this.docs.line_() + this.proc(inner)), ")").group()
            }
        })
    }

    fn conditional<T>(self, condition: &Expr, [yes, no]: [&T; 2], print: fn(Self, &T) -> Doc<'d>) -> Doc<'d> {
        let arm = |word, arm| self.word(word) + self.space() + self.indented(|this| print(this, arm));
        let head = self.word("if") + self.space() + self.expr(condition);
        (head + self.gap() + arm("then", yes) + self.gap() + arm("else", no)).group()
    }

    /// `X.a.b`, with each name as `print` sets it.
    fn subject(self, subject: Subject, print: fn(Self, Ident) -> Doc<'d>) -> Doc<'d> {
        let labels = subject.labels.iter().map(|&label| self.selector() + print(self, label));
        print(self, subject.head) + self.docs.concat(labels)
    }

    fn prefix(self, prefix: PrefixKind) -> Doc<'d> {
        match prefix {
            PrefixKind::Tau => self.math("\\tau ", 1),
            PrefixKind::Input(channel, params) => self.subject(channel, Self::name) + self.params(params),
            PrefixKind::Output(channel, args) => self.subject(channel, Self::barred) + self.args(args),
        }
    }

    fn wall(self, kind: WallKind, ports: &[Port]) -> Doc<'d> {
        let list = self.list(ports, |this, port| match port.polarity {
            Polarity::Both => this.name(port.channel),
            signed => this.name(port.channel) + this.math(format!("{{}}^{{{}}}", signed.spelling()), 1),
        });
        match (kind, ports) {
            (WallKind::Block, [_]) => self.math("\\backslash ", 1) + list,
            (WallKind::Block, _) => self.math("\\backslash ", 1) + self.between("\\{", list, "\\}"),
            (WallKind::Filter, _) => self.math("\\lceil ", 1) + self.between("\\{", list, "\\}"),
        }
    }
}
