//! The grammar of data in expressions, and the brackets that patterns and types share with them.

use super::ast::{Expr, ExprKind, Field, Ident, Literal};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::{Dialect, MAX_FILE_BYTES, Span};

type Rule<P, T> = fn(&mut P) -> Parsed<T>;

const FORM: &str = "a form is written `{x = 1, y = 2}`";

impl<'a> Parser<'a, '_> {
    /// `#Tag`. The name and its place are without the `#`.
    pub(super) fn tag(&mut self) -> Parsed<Ident> {
        self.expect(Token::Hash, "a tag").map_err(|error| error.or_hint("a tag starts with `#`, as in `#None`"))?;
        self.ident()
    }

    pub(super) fn optional_list<T: Copy>(&mut self, rule: Rule<Self, T>) -> Parsed<Option<&'a [T]>> {
        (self.peek() == Token::LeftParen).then(|| self.parenthesised(rule)).transpose()
    }

    /// `(a)` or `(a, b, …)`
    pub(super) fn tuple<T: Copy>(&mut self, rule: Rule<Self, T>) -> Parsed<&'a [T]> {
        let opening = self.span();
        self.advance();
        if self.eat(Token::RightParen) {
            let error = Diagnostic::error(self.since(opening), "a tuple has at least two parts");
            return Err(error.hint("the value that says nothing is the empty form, `{}`").into());
        }
        let parts = self.separated(Token::Comma, rule)?;
        self.close(Token::RightParen, if parts.len() == 1 { "`)`" } else { "`,` or `)`" }, opening)?;
        Ok(parts)
    }

    /// `{a, b, …}`, which may be empty.
    pub(super) fn braced<T: Copy>(&mut self, rule: Rule<Self, T>) -> Parsed<&'a [T]> {
        let opening = self.span();
        self.advance();
        let items = if self.peek() == Token::RightBrace { &[] } else { self.separated(Token::Comma, rule)? };
        self.close(Token::RightBrace, "`,` or `}`", opening)?;
        Ok(items)
    }

    /// `[a, b, ..rest]`: the items, and the rest.
    pub(super) fn list<T: Copy>(&mut self, rule: Rule<Self, T>) -> Parsed<(&'a [T], Option<&'a T>)> {
        let shape = "a list is written `[a, b]`, or `[a, b, ..rest]` with one rest, at its end";
        let opening = self.span();
        self.advance();
        let (mut items, mut rest) = (Vec::new(), None);
        if self.peek() == Token::DotDot {
            return Err(self.unexpected("an item").hint(shape).into());
        }
        if self.peek() != Token::RightBracket {
            items.push(rule(self)?);
        }
        while rest.is_none() && self.eat(Token::Comma) {
            match self.eat(Token::DotDot) {
                true if self.peek() == Token::RightBracket => {
                    return Err(self.unexpected("the rest").hint("name it, or in a pattern write `.._`").into());
                }
                true => rest = Some(self.boxed(rule)?),
                false => items.push(rule(self)?),
            }
        }
        let expected = if rest.is_some() { "`]`" } else { "`,` or `]`" };
        if matches!(self.peek(), Token::Comma | Token::Bar | Token::DotDot | Token::Colon) {
            return Err(self.unexpected(expected).hint(shape).into());
        }
        self.close(Token::RightBracket, expected, opening)?;
        Ok((self.session.slice(items), rest))
    }

    /// Whether the `{` here starts a form, and not an abstraction.
    pub(super) fn at_form(&self) -> bool {
        let is_label = self.text(self.tokens[self.next + 1].1).starts_with(char::is_alphabetic)
            || self.peek_second() == Token::Ident;
        matches!(self.peek_second(), Token::RightBrace | Token::DotDot)
            || (is_label && matches!(self.peek_ahead(2), Token::Equals | Token::Colon | Token::Comma))
    }

    pub(super) fn field(&mut self) -> Parsed<Field<'a>> {
        if self.eat(Token::DotDot) {
            return Ok(Field { label: None, value: self.expression()? });
        }
        let label = self.ident()?;
        self.expect(Token::Equals, "`=`").map_err(|error| error.hint(FORM))?;
        Ok(Field { label: Some(label), value: self.expression()? })
    }

    /// What follows `if`.
    pub(super) fn conditional_value(&mut self) -> Parsed<ExprKind<'a>> {
        let shape = |error: Box<Diagnostic>| error.or_hint("as a value, write `if condition then a else b`");
        let condition = self.boxed(Self::expression)?;
        self.expect(Token::Then, "`then`").map_err(shape)?;
        let yes = self.boxed(Self::expression)?;
        self.expect(Token::Else, "`else`").map_err(shape)?;
        Ok(ExprKind::If(condition, yes, self.boxed(Self::expression)?))
    }

    /// `.label` or `.0` after `whole`.
    pub(super) fn selection(&mut self, whole: &'a Expr<'a>) -> Parsed<ExprKind<'a>> {
        let dot = self.span();
        self.advance();
        if self.peek() != Token::Int {
            let label = self.ident()?;
            if matches!(self.peek(), Token::LeftParen | Token::Bang | Token::Query) {
                let error = Diagnostic::error(self.since(whole.span), "expected a value, found a process");
                let hint =
                    "to pass a process, put it in braces: `{ … }`; to wait for its result, write `let x <- … in P`";
                return Err(error.hint(hint).into());
            }
            return Ok(ExprKind::Project(whole, label));
        }
        let index = self.integer();
        if matches!(whole.kind, ExprKind::Literal(Literal::Int(_))) && self.dialect() == Dialect::HigherOrder {
            let error = Diagnostic::error(self.since(whole.span), "a number cannot have a fraction");
            return Err(error.hint("numbers are integers").into());
        }
        self.require_first_order(self.since(dot), "take a part by its number", "let (x, y) = pair in P")?;
        if index as usize >= MAX_FILE_BYTES {
            let error = Diagnostic::error(self.since(dot), "no value has so many parts");
            return Err(error.hint("the parts of a variant or a tuple are counted from 0").into());
        }
        Ok(ExprKind::Part(whole, index as usize))
    }

    pub(super) fn at_test(&self) -> bool {
        self.at_word("is") && matches!(self.peek_second(), Token::Hash | Token::LeftParen)
    }

    /// `is #Tag(_, _)` or `is (_, _)` after `tested`.
    pub(super) fn test(&mut self, tested: &'a Expr<'a>) -> Parsed<ExprKind<'a>> {
        self.require_first_order(self.span(), "test a value with `is`", "case x of { #Some(y) => P, #None => Q }")?;
        self.advance();
        let start = self.span();
        let tag = (self.peek() == Token::Hash).then(|| self.tag()).transpose()?;
        let blank = |this: &mut Self| this.word("_", "`is` looks at the outside only, as in `x is #Some(_)`");
        let parts = self.optional_list(blank)?.map_or(0, <[()]>::len);
        if tag.is_none() && parts < 2 {
            let error = Diagnostic::error(self.since(start), "a tuple has at least two parts");
            return Err(error.hint("a pair is tested by `x is (_, _)`").into());
        }
        Ok(ExprKind::Is(tested, tag, parts))
    }

    fn require_first_order(&self, span: Span, what: &str, example: &str) -> Parsed<()> {
        if self.dialect() != Dialect::HigherOrder {
            return Ok(());
        }
        let error = Diagnostic::error(span, format!("only a `.pi` file can {what}"));
        Err(error.hint(format!("use a pattern, as in `{example}`")).into())
    }
}
