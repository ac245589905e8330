//! The style of items and processes: how the gaps of each construct are filled, and where they may break.

use super::page::{Indent, STEP, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::{
    Brackets, Claim, Expr, ExprKind, File, Item, ItemKind, Outcome, PatternKind, Prefix, PrefixKind, Proc, ProcKind,
    Subject,
};
use crate::syntax::lexer::Token;

/// The indentation of a body under its head.
pub(super) const BODY: usize = STEP;
/// The indentation of the rest of a list or an expression, and of the first operand of a `|` or `+`.
pub(super) const CONTINUATION: usize = 2 * STEP;

impl Writer<'_> {
    pub(super) fn file(&mut self, file: &File) {
        for item in file.items {
            self.gap(Gap::Breakable(When::Always, Indent::By(0), ""));
            self.group(|this| this.item(item));
        }
    }

    fn item(&mut self, item: &Item) {
        if !matches!(item.kind, ItemKind::Clause(..)) {
            self.word();
        }
        match item.kind {
            ItemKind::Def(_, params, body) => {
                self.token();
                self.parameters(params);
                self.space();
                self.token();
                self.body(body);
            }
            ItemKind::Main(body) => {
                self.token();
                self.body(body);
            }
            ItemKind::Chan(names) => self.list(names, Self::declared),
            ItemKind::Const(_, value) => {
                self.word();
                self.token();
                self.value(value);
            }
            ItemKind::Type(_, params, type_) => self.type_item(params.is_some(), type_),
            ItemKind::AssertType { negated, below, above } => self.type_assertion(negated, below, above),
            ItemKind::Import(_) => self.token(),
            ItemKind::Assert { negated, left, claim } => {
                if negated {
                    self.word();
                }
                self.proc(left);
                self.operator(When::Consistent, Indent::By(BODY));
                match claim {
                    Claim::Related(_, right) => self.proc(right),
                    Claim::Satisfies(formula) => self.formula(formula),
                }
                // `by`, and the relation.
                while self.is_within(item.span) {
                    self.space();
                    self.token();
                }
            }
            ItemKind::Without(_, features) => {
                self.word();
                self.list(features, |this, _| this.token());
            }
            ItemKind::Claims { endless, .. } => {
                self.token();
                if endless {
                    self.word();
                    self.token();
                }
            }
            ItemKind::Clause(head, outcome) => self.clause(head, outcome),
        }
    }

    fn clause<T>(&mut self, head: &Brackets<T>, outcome: Outcome) {
        self.brackets(head, " ");
        if head.list.is_some() {
            self.names_in_brackets();
        }
        self.space();
        self.token();
        match outcome {
            Outcome::Process(result) => self.body(result),
            Outcome::Refusal(_) => {
                self.gap(Gap::Breakable(When::Consistent, Indent::By(BODY), " "));
                self.word();
                self.token();
            }
        }
    }

    /// `helper[[ P ]]`, with `padding` on both sides of `P`.
    fn brackets<T>(&mut self, brackets: &Brackets<T>, padding: &'static str) {
        brackets.helper.iter().for_each(|_| self.token());
        self.tokens(2);
        self.gap(Gap::Fixed(padding));
        self.proc(brackets.inside);
        self.gap(Gap::Fixed(padding));
        self.tokens(2);
    }

    /// A token, and a space after it.
    pub(super) fn word(&mut self) {
        self.token();
        self.space();
    }

    /// What follows `=`, `=>`, `then` or `else`.
    pub(super) fn body(&mut self, body: &Proc) {
        if opens_block(body) {
            self.space();
            self.proc(body);
        } else if ends_in_block(body) {
            self.gap(Gap::Breakable(When::Helpful, Indent::By(BODY), " "));
            self.proc(body);
        } else {
            self.block(body);
        }
    }

    /// A process that starts on a line of its own, if its group does not fit.
    pub(super) fn block(&mut self, body: &Proc) {
        if let Some(parts) = operands(body) {
            self.gap(Gap::Breakable(When::Consistent, Indent::By(CONTINUATION), " "));
            self.composition(parts, Indent::OperatorBy(BODY));
        } else {
            self.gap(Gap::Breakable(When::Consistent, Indent::By(BODY), " "));
            self.proc(body);
        }
    }

    fn composition(&mut self, parts: &[Proc], operator: Indent) {
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.operator(When::Consistent, operator);
            }
            self.proc(part);
        }
    }

    fn proc(&mut self, proc: &Proc) {
        self.group(|this| this.chain(proc, is_stacked(proc)));
    }

    /// A run of prefixes and binders fills its lines like the words of a paragraph. If it is `stacked` and does
    /// not fit on one, each `let` gets its own.
    fn chain(&mut self, proc: &Proc, stacked: bool) {
        let rest = |this: &mut Self, filler, rest: &Proc| {
            if stacked && (is_let(proc) || is_let(rest)) {
                this.gap(Gap::Breakable(When::Consistent, Indent::Hanging, filler));
            } else {
                this.gap(gap_before(rest, filler));
            }
            this.chain(rest, stacked);
        };
        deep(|| match proc.kind {
            ProcKind::Nil => self.token(),
            ProcKind::Par(parts) | ProcKind::Sum(parts) => self.composition(parts, Indent::HangingOperator),
            ProcKind::Prefixed(prefix, then) => {
                self.prefix(prefix.kind);
                if let Some(then) = then {
                    self.token();
                    rest(self, "", then);
                }
            }
            ProcKind::Bang(body) => {
                self.token();
                self.chain(body, stacked);
            }
            ProcKind::New(names, body) => {
                self.word();
                self.list(names, Self::declared);
                self.token();
                rest(self, " ", body);
            }
            ProcKind::Guard(condition, body) => {
                self.enclosed(condition);
                rest(self, " ", body);
            }
            ProcKind::Let(pattern, value, body) => {
                self.binding(pattern, value);
                rest(self, " ", body);
            }
            ProcKind::Request(request, body) => {
                self.request(request);
                rest(self, " ", body);
            }
            ProcKind::Case { subject, arms, .. } => self.group(|this| this.case(subject, arms)),
            ProcKind::If(..) => self.group(|this| this.conditional(proc)),
            ProcKind::Call(callee, args) => {
                self.subject(callee);
                args.into_iter().for_each(|args| self.arguments(args));
            }
            ProcKind::Wall(body, ..) => {
                self.chain(body, stacked);
                self.ports();
            }
            ProcKind::Paren(inner) => self.group(|this| this.parenthesised(inner)),
            ProcKind::Translation(call) => {
                self.brackets(call, if matches!(call.inside.kind, ProcKind::Call(_, None)) { "" } else { " " });
                call.list.into_iter().for_each(|args| self.arguments(args));
            }
        });
    }

    fn prefix(&mut self, prefix: PrefixKind) {
        match prefix {
            PrefixKind::Output(channel, args) => {
                self.subject(channel);
                self.token();
                self.arguments(args);
            }
            PrefixKind::Input(channel, params) => {
                self.subject(channel);
                self.token();
                self.parameters(params);
            }
            PrefixKind::Tau => self.token(),
        }
    }

    pub(super) fn subject(&mut self, subject: Subject) {
        self.tokens(1 + 2 * subject.labels.len());
    }

    /// A whole ladder of `else if`.
    fn conditional(&mut self, mut rest: &Proc) {
        let mut is_first = true;
        while let ProcKind::If(condition, yes, no) = rest.kind {
            self.rung(is_first, condition, |this| this.body(yes));
            (rest, is_first) = (no, false);
        }
        self.group(|this| {
            this.token();
            this.body(rest);
        });
    }

    fn parenthesised(&mut self, inner: &Proc) {
        self.token();
        if let Some(parts) = operands(inner) {
            self.gap(Gap::Breakable(When::Consistent, Indent::FirstOperand, ""));
            self.composition(parts, Indent::HangingOperator);
        } else {
            self.proc(inner);
        }
        self.token();
    }

    pub(super) fn ports(&mut self) {
        self.space();
        self.word();
        if self.peek() == Token::LeftBrace { self.names_in_brackets() } else { self.token() }
    }

    /// `(a, b)` or `{a+, b}`.
    pub(super) fn names_in_brackets(&mut self) {
        self.group(|this| {
            this.token();
            while !matches!(this.peek(), Token::RightParen | Token::RightBrace) {
                if this.peek() == Token::Comma { this.comma() } else { this.token() }
            }
            this.token();
        });
    }

    pub(super) fn comma(&mut self) {
        self.token();
        self.gap(Gap::Breakable(When::Helpful, Indent::By(CONTINUATION), " "));
    }

    pub(super) fn list<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        self.group(|this| this.separated(items, write));
    }

    pub(super) fn separated<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.comma();
            }
            write(self, item);
        }
    }
}

/// The gap before the rest of a chain that fills its lines.
fn gap_before(rest: &Proc, filler: &'static str) -> Gap {
    match rest.kind {
        _ if opens_block(rest) => Gap::Fixed(filler),
        // An `if` of several lines reads best when it starts one.
        ProcKind::If(..) => Gap::Breakable(When::Overflowing, Indent::Hanging, filler),
        _ => Gap::Breakable(When::Helpful, Indent::Hanging, filler),
    }
}

/// A process, and what follows each of its prefixes and binders.
fn links<'p, 'a>(proc: &'p Proc<'a>) -> impl Iterator<Item = &'p Proc<'a>> {
    std::iter::successors(Some(proc), |proc| match proc.kind {
        ProcKind::Prefixed(_, rest) => rest,
        ProcKind::Bang(rest)
        | ProcKind::New(_, rest)
        | ProcKind::Guard(_, rest)
        | ProcKind::Let(_, _, rest)
        | ProcKind::Request(_, rest) => Some(rest),
        _ => None,
    })
}

fn is_let(proc: &Proc) -> bool {
    matches!(proc.kind, ProcKind::Let(..) | ProcKind::Request(..))
}

/// Whether a chain has a `let`, and waits for a result or takes a value apart. It then reads as a list of statements.
fn is_stacked(proc: &Proc) -> bool {
    let is_statement = |link: &Proc| match link.kind {
        ProcKind::Let(pattern, ..) => !matches!(pattern.kind, PatternKind::Name(_)),
        kind => matches!(kind, ProcKind::Request(..) | ProcKind::Case { .. }),
    };
    links(proc).any(is_let) && links(proc).any(is_statement)
}

fn operands<'a>(proc: &Proc<'a>) -> Option<&'a [Proc<'a>]> {
    match proc.kind {
        ProcKind::Par(parts) | ProcKind::Sum(parts) => Some(parts),
        _ => None,
    }
}

/// Whether it is a composition in parentheses, whose `(` can end a line.
fn opens_block(mut proc: &Proc) -> bool {
    loop {
        match proc.kind {
            ProcKind::Wall(inner, ..) => proc = inner,
            ProcKind::Paren(inner) => return operands(inner).is_some(),
            _ => return false,
        }
    }
}

/// Whether a few prefixes and binders lead to such a composition, to a `case` or to an abstraction.
fn ends_in_block(proc: &Proc) -> bool {
    /// The most prefixes and binders that count as a few.
    const MAX_HEAD: usize = 4;
    !is_stacked(proc)
        && links(proc).take(MAX_HEAD + 1).any(|link| {
            let args = match link.kind {
                ProcKind::Prefixed(&Prefix { kind: PrefixKind::Output(_, args), .. }, None) => args,
                ProcKind::Call(_, Some(args)) => args,
                ProcKind::Case { .. } => return true,
                _ => return opens_block(link),
            };
            matches!(args, [.., Expr { kind: ExprKind::Abstraction(..), .. }])
        })
}
