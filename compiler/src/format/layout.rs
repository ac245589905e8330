//! The style: how the gaps of each construct are filled, and where they may break.

use super::page::{Indent, STEP, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::{
    Brackets, Claim, Expr, ExprKind, File, ItemKind, Literal, Outcome, Precedence, Prefix, PrefixKind, Proc, ProcKind,
    UnaryOp,
};
use crate::syntax::lexer::Token;

/// The indentation of a body under its head.
const BODY: usize = STEP;
/// The indentation of the rest of a list or an expression, and of the first operand of a `|` or `+`.
pub(super) const CONTINUATION: usize = 2 * STEP;

impl Writer<'_> {
    pub(super) fn file(&mut self, file: &File) {
        for item in file.items {
            self.gap(Gap::Breakable(When::Always, Indent::By(0), ""));
            self.group(|this| this.item(item.kind));
        }
    }

    fn item(&mut self, item: ItemKind) {
        if !matches!(item, ItemKind::Clause(..)) {
            self.word();
        }
        match item {
            ItemKind::Def(_, _, body) => {
                self.token();
                self.names_in_brackets();
                self.space();
                self.token();
                self.body(body);
            }
            ItemKind::Main(body) => {
                self.token();
                self.body(body);
            }
            ItemKind::Chan(names) => self.list(names, |this, _| this.token()),
            ItemKind::Const(..) | ItemKind::Type(..) | ItemKind::AssertType { .. } => todo!(),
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
                while self.peek() == Token::Ident {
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
        (0..2).for_each(|_| self.token());
        self.gap(Gap::Fixed(padding));
        self.proc(brackets.inside);
        self.gap(Gap::Fixed(padding));
        (0..2).for_each(|_| self.token());
    }

    /// A token, and a space after it.
    pub(super) fn word(&mut self) {
        self.token();
        self.space();
    }

    /// What follows `=`, `then` or `else`.
    fn body(&mut self, body: &Proc) {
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
    fn block(&mut self, body: &Proc) {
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
        self.group(|this| this.chain(proc));
    }

    /// A run of prefixes and binders fills its lines like the words of a paragraph.
    fn chain(&mut self, proc: &Proc) {
        deep(|| match proc.kind {
            ProcKind::Request(..) | ProcKind::Case { .. } => todo!(),
            ProcKind::Nil => self.token(),
            ProcKind::Par(parts) | ProcKind::Sum(parts) => self.composition(parts, Indent::HangingOperator),
            ProcKind::Prefixed(prefix, then) => {
                self.prefix(prefix.kind);
                if let Some(then) = then {
                    self.token();
                    self.rest("", then);
                }
            }
            ProcKind::Bang(body) => {
                self.token();
                self.chain(body);
            }
            ProcKind::New(names, body) => {
                self.word();
                self.list(names, |this, _| this.token());
                self.token();
                self.rest(" ", body);
            }
            ProcKind::Guard(condition, body) => {
                self.enclosed(condition);
                self.rest(" ", body);
            }
            ProcKind::Let(_, value, body) => {
                // `let`, the name and `=`.
                (0..3).for_each(|_| self.word());
                self.expr(value);
                self.space();
                self.token();
                self.rest(" ", body);
            }
            ProcKind::If(..) => self.group(|this| this.conditional(proc)),
            ProcKind::Call(_, args) => {
                self.token();
                args.into_iter().for_each(|args| self.arguments(args));
            }
            ProcKind::Wall(body, ..) => {
                self.chain(body);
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
        self.token();
        match prefix {
            PrefixKind::Output(_, args) => {
                self.token();
                self.arguments(args);
            }
            PrefixKind::Input(..) => {
                self.token();
                self.names_in_brackets();
            }
            PrefixKind::Tau => {}
        }
    }

    fn rest(&mut self, filler: &'static str, rest: &Proc) {
        self.gap(match rest.kind {
            _ if opens_block(rest) => Gap::Fixed(filler),
            // An `if` of several lines reads best when it starts one.
            ProcKind::If(..) => Gap::Breakable(When::Overflowing, Indent::Hanging, filler),
            _ => Gap::Breakable(When::Helpful, Indent::Hanging, filler),
        });
        self.chain(rest);
    }

    /// A whole ladder of `else if`.
    fn conditional(&mut self, mut rest: &Proc) {
        let mut is_first = true;
        while let ProcKind::If(condition, yes, no) = rest.kind {
            self.group(|this| {
                if !is_first {
                    this.word();
                }
                this.word();
                this.expr(condition);
                this.space();
                this.token();
                this.body(yes);
            });
            self.gap(Gap::Breakable(When::Consistent, Indent::Hanging, " "));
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

    fn ports(&mut self) {
        self.space();
        self.word();
        if self.peek() == Token::LeftBrace { self.names_in_brackets() } else { self.token() }
    }

    /// `(a, b)` or `{a+, b}`.
    fn names_in_brackets(&mut self) {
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

    fn list<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        self.group(|this| {
            for (index, item) in items.iter().enumerate() {
                if index > 0 {
                    this.comma();
                }
                write(this, item);
            }
        });
    }

    fn arguments(&mut self, args: &[Expr]) {
        self.token();
        self.list(args, Self::expr);
        self.token();
    }

    /// An expression between two brackets.
    fn enclosed(&mut self, inner: &Expr) {
        self.token();
        self.expr(inner);
        self.token();
    }

    fn expr(&mut self, expr: &Expr) {
        deep(|| match expr.kind {
            // A negative literal is two tokens.
            ExprKind::Literal(Literal::Int(_)) if self.peek() == Token::Minus => (0..2).for_each(|_| self.token()),
            ExprKind::Literal(_) | ExprKind::Name(_) => self.token(),
            ExprKind::Call(_, args) => {
                self.token();
                self.arguments(args);
            }
            ExprKind::Abstraction(params, body) => self.abstraction(params.is_some(), body),
            ExprKind::Unary(op, operand) => {
                if op == UnaryOp::Not {
                    self.word()
                } else {
                    self.token()
                }
                self.expr(operand);
            }
            ExprKind::Binary(op, ..) => self.group(|this| this.operations(expr, op.precedence())),
            ExprKind::Paren(inner) => self.enclosed(inner),
            _ => todo!(),
        });
    }

    /// A run of operators of one precedence.
    fn operations(&mut self, expr: &Expr, precedence: Precedence) {
        match expr.kind {
            ExprKind::Binary(op, left, right) if op.precedence() == precedence => {
                deep(|| self.operations(left, precedence));
                self.operator(When::Helpful, Indent::By(CONTINUATION));
                self.expr(right);
            }
            _ => self.expr(expr),
        }
    }

    fn abstraction(&mut self, has_params: bool, body: &Proc) {
        if has_params {
            self.token();
            self.names_in_brackets();
            self.space();
        }
        self.group(|this| {
            this.token();
            this.block(body);
            this.gap(Gap::Breakable(When::Consistent, Indent::By(0), " "));
            this.token();
        });
    }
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

/// Whether a few prefixes and binders lead to such a composition, or to an abstraction.
fn ends_in_block(proc: &Proc) -> bool {
    /// The most prefixes and binders that count as a few.
    const MAX_HEAD: usize = 4;
    let mut chain = std::iter::successors(Some(proc), |proc| match proc.kind {
        ProcKind::Prefixed(_, rest) => rest,
        ProcKind::Bang(rest) | ProcKind::New(_, rest) | ProcKind::Guard(_, rest) | ProcKind::Let(_, _, rest) => {
            Some(rest)
        }
        _ => None,
    })
    .take(MAX_HEAD + 1);
    chain.any(|link| {
        let args = match link.kind {
            ProcKind::Prefixed(&Prefix { kind: PrefixKind::Output(_, args), .. }, None) => args,
            ProcKind::Call(_, Some(args)) => args,
            _ => return opens_block(link),
        };
        matches!(args, [.., Expr { kind: ExprKind::Abstraction(..), .. }])
    })
}
