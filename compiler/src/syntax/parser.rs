//! The parser's cursor. After an error it goes on at the next item.

use rustc_hash::FxHashSet;

use super::ast::{File, Ident, Skipped};
use super::hints::{hint_for_character, hint_for_reserved};
use super::lexer::{self, Token};
use crate::diagnostic::{Diagnostic, MAX_SHOWN};
use crate::session::{Session, Symbol, deep};
use crate::source::{Dialect, FileId, SourceFile, Span};

/// How deep a tree may be. The translation deepens a term, so its output is allowed more.
pub fn nesting_limit(dialect: Dialect) -> usize {
    match dialect {
        Dialect::HigherOrder => 100_000,
        Dialect::FirstOrder => 600_000,
        Dialect::Encoding => 2_000,
    }
}

/// The items that parse, and an error for each that does not.
pub fn parse(session: &Session, id: FileId) -> (File<'_>, Vec<Diagnostic>) {
    let file = session.file(id);
    if let Some(decode_error) = &file.decode_error {
        let error =
            Diagnostic::error(Span::new(id, decode_error.range.clone()), &decode_error.reason).hint(decode_error.hint);
        return (File { items: &[], skipped: Skipped::Anything }, vec![error]);
    }
    let mut tokens = lexer::tokens(id, &file.text);
    tokens.retain(|(token, _)| *token != Token::Comment);
    let mut parser = Parser { session, file: &file, tokens, next: 0, depth: 0, cases: None, errors: Vec::new() };
    (parser.file(), parser.errors)
}

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Parser<'a, 'f> {
    pub session: &'a Session,
    file: &'f SourceFile,
    pub tokens: Vec<(Token, Span)>,
    pub next: usize,
    pub depth: usize,
    /// The indices of the words that start a `case`, once one has been in doubt.
    pub cases: Option<FxHashSet<usize>>,
    /// Includes errors that did not stop their item.
    pub errors: Vec<Diagnostic>,
}

impl<'a, 'f> Parser<'a, 'f> {
    fn file(&mut self) -> File<'a> {
        let (mut items, mut skipped_tokens) = (Vec::new(), Vec::new());
        while self.peek() != Token::End {
            let first = self.next;
            self.depth = 0;
            match self.item() {
                Ok(item) => items.push(item),
                Err(error) => {
                    // The search reads the whole file, so it is made only for errors that will be shown.
                    let misspelling = (self.errors.len() < MAX_SHOWN).then(|| self.misspelled_word(first)).flatten();
                    self.errors.push(misspelling.unwrap_or(*error));
                    self.next = self.next.max(first + 1);
                    while !self.at_fresh_item() {
                        self.advance();
                    }
                    skipped_tokens.extend(&self.tokens[first..self.next]);
                }
            }
        }
        File { items: self.session.slice(items), skipped: self.declared_in(&skipped_tokens) }
    }

    /// Any name in the tokens may have been declared there. An `import` or an open comment may hide still others.
    fn declared_in(&self, skipped: &[(Token, Span)]) -> Skipped<'a> {
        let hides_more = |&(token, span): &(Token, Span)| {
            token == Token::UnclosedComment || self.text(span).eq_ignore_ascii_case("import")
        };
        if skipped.iter().any(hides_more) {
            return Skipped::Anything;
        }
        let names = skipped.iter().filter(|(token, _)| *token == Token::Ident);
        Skipped::Names(self.session.slice(names.map(|&(_, span)| self.session.intern(self.text(span)))))
    }

    /// A keyword in the middle of a line is more likely a misused name than the next item.
    fn at_fresh_item(&self) -> bool {
        match (self.peek(), self.peek_second()) {
            (Token::End, _) | (Token::Def, Token::Ident) => true,
            (_, Token::Bang | Token::Query) | (Token::Chan, Token::LeftParen) => false,
            // An indented `[[` goes on with the clause above it.
            _ if self.is_encoding() => self.at_encoding_item() && self.file.position(self.span().start).1 == 1,
            _ => self.at_item() && self.starts_line(),
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.file.dialect
    }

    pub fn is_encoding(&self) -> bool {
        self.file.dialect == Dialect::Encoding
    }

    pub fn starts_line(&self) -> bool {
        self.follows_line_break(self.next)
    }

    pub fn follows_line_break(&self, index: usize) -> bool {
        self.file.text[self.tokens[index - 1].1.end as usize..self.tokens[index].1.start as usize].contains('\n')
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    pub fn peek_second(&self) -> Token {
        self.peek_ahead(1)
    }

    pub fn peek_ahead(&self, skipped: usize) -> Token {
        self.token_at(self.next + skipped)
    }

    pub fn token_at(&self, index: usize) -> Token {
        self.tokens.get(index).map_or(Token::End, |(token, _)| *token)
    }

    /// For a word that has a meaning in one place, and is a name elsewhere.
    pub fn at_word(&self, word: &str) -> bool {
        self.is_word(self.next, word)
    }

    pub fn is_word(&self, index: usize, word: &str) -> bool {
        self.token_at(index) == Token::Ident && self.text(self.tokens[index].1) == word
    }

    pub fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    pub fn text(&self, span: Span) -> &'f str {
        &self.file.text[span.range()]
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].1)
    }

    pub fn advance(&mut self) -> Token {
        let token = self.peek();
        if token != Token::End {
            self.next += 1;
        }
        token
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        // Not `+= usize::from(found)`. When it optimises, rustc 1.95 can miscompile a comparison whose result is
        // both cast to a number and branched on: https://github.com/rust-lang/rust/issues/158206.
        if found {
            self.next += 1;
        }
        found
    }

    pub fn expect(&mut self, token: Token, expected: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(expected).into()) }
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, token: Token, expected: &str, opening: Span) -> Parsed<()> {
        self.expect(token, expected).map_err(|error| {
            let hint = match (self.peek(), self.peek_second()) {
                _ if error.hint.is_some() => return error,
                (Token::Bar, Token::Bar) => "disjunction is written `or`",
                (next, _) if next == Token::End || self.at_item() => "every bracket must be closed",
                _ => "a bracket is not closed, or a comma or an operator is missing",
            };
            error.related(opening, "opened here").hint(hint).into()
        })
    }

    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let (span, text) = (self.span(), self.text(self.span()));
        let opening = |length| Span { end: span.start + length, ..span };
        let found = match self.peek() {
            Token::UnclosedString => {
                let hint = match text.contains(['“', '”']) {
                    true => "end it with a straight quote, `\"`",
                    false => "end it with `\"` on the same line; a line break is written `\\n`",
                };
                return Diagnostic::error(opening(1), "this string is not closed").hint(hint);
            }
            Token::UnclosedComment => {
                return Diagnostic::error(opening(2), "this comment is not closed").hint("end it with `*/`");
            }
            Token::Stray => return stray(span, text),
            Token::End => "the end of the file".to_owned(),
            Token::String => "a string".to_owned(),
            _ => format!("`{text}`"),
        };
        let error = Diagnostic::error(span, format!("expected {expected}, found {found}"));
        Diagnostic { hint: self.hint_for_misplaced().map(str::to_owned), ..error }
    }

    pub fn ident(&mut self) -> Parsed<Ident> {
        let (span, text) = (self.span(), self.text(self.span()));
        if !self.eat(Token::Ident) {
            let error = self.unexpected("a name");
            let is_keyword = text.starts_with(char::is_alphabetic);
            return Err(match is_keyword {
                true => error.hint(hint_for_reserved(text)),
                false => error.or_hint("a name starts with a letter or `_`"),
            }
            .into());
        }
        if text.starts_with('$') && self.file.dialect == Dialect::HigherOrder {
            let hint = "`$` marks the translation's own channels, which pass every filter; choose another name, or name the file `.pi` (on standard input, `pi:-`)";
            self.errors.push(Diagnostic::error(span, "only a `.pi` file can spell a name with `$`").hint(hint));
        }
        Ok(Ident { name: self.session.intern(text), span, is_list: self.is_encoding() && self.eat(Token::DotDot) })
    }

    pub fn string(&mut self) -> Parsed<Symbol> {
        let span = self.span();
        self.expect(Token::String, "a string")?;
        Ok(self.session.intern(&lexer::unescape(self.text(span), span)?))
    }

    pub fn boxed<T: Copy>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<&'a T> {
        Ok(self.session.alloc(rule(self)?))
    }

    /// One or more of `rule`.
    pub fn separated<T: Copy>(&mut self, separator: Token, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        let mut items = vec![rule(self)?];
        while self.eat(separator) {
            items.push(rule(self)?);
        }
        Ok(self.session.slice(items))
    }

    /// `(a, b, …)`, which may be empty.
    pub fn parenthesised<T: Copy>(&mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        let opening = self.span();
        self.expect(Token::LeftParen, "`(`")?;
        let items = if self.peek() == Token::RightParen { &[] } else { self.separated(Token::Comma, rule)? };
        self.close(Token::RightParen, "`,` or `)`", opening)?;
        Ok(items)
    }

    /// Runs `rule` one level deeper in the tree.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth;
        self.descend()?;
        let result = deep(|| rule(self));
        self.depth = outer;
        result
    }

    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        let limit = nesting_limit(self.file.dialect);
        if self.depth <= limit {
            return Ok(());
        }
        let error = Diagnostic::error(self.span(), format!("this is nested more than {limit} levels deep"));
        Err(error.hint("move a part of it into a `def`").into())
    }
}

fn stray(span: Span, text: &str) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    let code = format!("U+{:04X}", u32::from(character));
    let is_invisible = character.escape_debug().len() > 1;
    let shown = match character {
        '!'..='~' => format!("`{character}`"),
        _ if is_invisible => code,
        _ => format!("`{character}` ({code})"),
    };
    let hint = hint_for_character(character).unwrap_or("it can stand only in a string or a comment");
    Diagnostic::error(span, format!("unexpected character {shown}")).hint(hint)
}
