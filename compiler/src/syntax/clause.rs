//! The grammar of what only an `.enc` file has: headers, clauses and `[[ ]]`.
//!
//! `[[` is two tokens, and no word is reserved, so none of this changes how a program is read.

use super::ast::{Brackets, ItemKind, Outcome, Side};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const HEADERS: [&str; 3] = ["source", "target", "claims"];

impl<'a> Parser<'a, '_> {
    pub(super) fn at_encoding_item(&self) -> bool {
        let is_shared = matches!(self.peek(), Token::Def | Token::Chan);
        self.is_encoding() && (is_shared || self.at_brackets() || HEADERS.iter().any(|word| self.at_word(word)))
    }

    /// A helper's name stands on the line of its `[[`. On the line before, it would end another item.
    pub(super) fn at_brackets(&self) -> bool {
        let opens = |skipped| [skipped, skipped + 1].map(|at| self.peek_ahead(at)) == [Token::LeftBracket; 2];
        self.is_encoding()
            && (opens(0) || (self.peek() == Token::Ident && opens(1) && !self.follows_line_break(self.next + 1)))
    }

    pub(super) fn encoding_item(&mut self) -> Parsed<ItemKind<'a>> {
        if self.at_brackets() {
            self.clause()
        } else if self.at_word("claims") {
            self.claim()
        } else if self.peek() == Token::Ident {
            self.fragment()
        } else {
            let error = Diagnostic::error(self.span(), format!("an encoding has no `{}`", self.text(self.span())));
            Err(error.hint("an `.enc` file holds headers, clauses, `def` and `chan`").into())
        }
    }

    /// For the sugar that neither side of a clause has.
    pub(super) fn refuse_in_encoding(&self, span: Span, what: &str, hint: &str) -> Parsed<()> {
        if !self.is_encoding() {
            return Ok(());
        }
        Err(Diagnostic::error(span, format!("an encoding cannot have {what}")).hint(hint).into())
    }

    fn clause(&mut self) -> Parsed<ItemKind<'a>> {
        let head = self.boxed(|this| this.brackets(Self::ident))?;
        self.expect(Token::Equals, "`=`").map_err(|error| error.or_hint("a clause is written `[[ pattern ]] = P`"))?;
        if self.at_word("refuse") && matches!(self.peek_second(), Token::String | Token::UnclosedString) {
            self.advance();
            return Ok(ItemKind::Clause(head, Outcome::Refusal(self.string()?)));
        }
        Ok(ItemKind::Clause(head, Outcome::Process(self.boxed(Self::process)?)))
    }

    fn claim(&mut self) -> Parsed<ItemKind<'a>> {
        self.advance();
        let (relation, endless) = (self.relation()?, self.eat(Token::Comma));
        if endless {
            self.word("endless", "an encoding claims one relation, and may add `, endless`")?;
        }
        Ok(ItemKind::Claims { relation, endless })
    }

    fn fragment(&mut self) -> Parsed<ItemKind<'a>> {
        let side = if self.at_word("source") { Side::Source } else { Side::Target };
        self.advance();
        self.word("without", "a fragment is given by what it lacks, as in `source without choice, walls`")?;
        Ok(ItemKind::Without(side, self.separated(Token::Comma, Self::ident)?))
    }

    pub(super) fn word(&mut self, word: &str, hint: &str) -> Parsed<()> {
        if !self.at_word(word) {
            return Err(self.unexpected(&format!("`{word}`")).or_hint(hint).into());
        }
        self.advance();
        Ok(())
    }

    pub(super) fn brackets<T: Copy>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Brackets<'a, T>> {
        let start = self.span();
        let helper = (self.peek() == Token::Ident).then(|| self.ident()).transpose()?;
        let first = self.span();
        self.next += 2;
        let opening = self.since(first);
        let inside = self.boxed(Self::process)?;
        self.close(Token::RightBracket, "`]]`", opening)?;
        self.close(Token::RightBracket, "a second `]`", opening)?;
        let list = (self.peek() == Token::LeftParen).then(|| self.parenthesised(element)).transpose()?;
        Ok(Brackets { helper, inside, list, span: self.since(start) })
    }
}
