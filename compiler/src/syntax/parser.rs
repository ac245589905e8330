//! The parser's cursor, and the grammar of items. After an error it goes on at the next item.

use super::ast::{File, Ident, Item, ItemKind, Relation};
use super::lexer::{self, Token};
use crate::diagnostic::Diagnostic;
use crate::session::{Session, Symbol, deep};
use crate::source::{Dialect, FileId, SourceFile, Span};

/// How deep a tree may be. The translation deepens a term, so its output is allowed more.
pub fn nesting_limit(dialect: Dialect) -> usize {
    match dialect {
        Dialect::HigherOrder => 50_000,
        Dialect::FirstOrder => 400_000,
    }
}

/// The items that parse, and an error for each that does not.
pub fn parse(session: &Session, id: FileId) -> (File<'_>, Vec<Diagnostic>) {
    let file = session.file(id);
    if let Some((range, reason)) = &file.flaw {
        let error = Diagnostic::error(Span::new(id, range.clone()), reason);
        return (File { items: &[], comments: &[] }, vec![error]);
    }
    let (comments, tokens): (Vec<_>, _) =
        lexer::tokens(id, &file.text).into_iter().partition(|(token, _)| *token == Token::Comment);
    let mut parser = Parser { session, file: &file, tokens, next: 0, depth: 0, errors: Vec::new() };
    let items = parser.items();
    let comments = session.slice(comments.into_iter().map(|(_, span)| span));
    (File { items, comments }, parser.errors)
}

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Parser<'a, 'f> {
    pub session: &'a Session,
    file: &'f SourceFile,
    tokens: Vec<(Token, Span)>,
    next: usize,
    pub depth: usize,
    /// Includes errors that did not stop their item.
    pub errors: Vec<Diagnostic>,
}

impl<'a, 'f> Parser<'a, 'f> {
    fn items(&mut self) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        while self.peek() != Token::End {
            let (first, start) = (self.next, self.span());
            self.depth = 0;
            match self.item() {
                Ok(kind) => items.push(Item { kind, span: self.since(start) }),
                Err(error) => {
                    self.errors.push(*error);
                    self.next = self.next.max(first + 1);
                    while !self.at_fresh_item() {
                        self.advance();
                    }
                }
            }
        }
        self.session.slice(items)
    }

    /// A keyword in the middle of a line is more likely a misused name than the next item.
    fn at_fresh_item(&self) -> bool {
        let gap = self.tokens[self.next - 1].1.end as usize..self.span().start as usize;
        self.peek() == Token::End || (self.peek().starts_item() && self.file.text[gap].contains('\n'))
    }

    fn item(&mut self) -> Parsed<ItemKind<'a>> {
        if !self.peek().starts_item() {
            let error = self.unexpected("`def`, `chan`, `main`, `import` or `assert`");
            return Err(match self.next {
                0 => error.hint("a program starts at `main = …`"),
                _ => error.hint("processes are joined by `|`, `+`, or `.` after a prefix"),
            }
            .into());
        }
        Ok(match self.advance() {
            Token::Def => {
                let name = self.ident()?;
                let params = self.parenthesised(Self::ident)?;
                self.expect(Token::Equals, "`=`")?;
                ItemKind::Def(name, params, self.boxed(Self::process)?)
            }
            Token::Chan => ItemKind::Chan(self.separated(Token::Comma, Self::ident)?),
            Token::Main => {
                self.expect(Token::Equals, "`=`")?;
                ItemKind::Main(self.boxed(Self::process)?)
            }
            Token::Import => ItemKind::Import(self.string()?),
            _ => {
                let negated = self.eat(Token::Not);
                let left = self.boxed(Self::process)?;
                let relation = if self.eat(Token::TildeTilde) {
                    Relation::Weak
                } else {
                    self.expect(Token::Tilde, "`~` or `~~`")?;
                    Relation::Strong
                };
                ItemKind::Assert { negated, left, relation, right: self.boxed(Self::process)? }
            }
        })
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    pub fn peek_second(&self) -> Token {
        self.tokens.get(self.next + 1).map_or(Token::End, |(token, _)| *token)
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
        self.next += usize::from(token != Token::End);
        token
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, token: Token, expected: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(expected).into()) }
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, token: Token, expected: &str, opening: Span) -> Parsed<()> {
        self.expect(token, expected).map_err(|error| error.related(opening, "opened here").into())
    }

    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let (span, text) = (self.span(), self.text(self.span()));
        let opening = |length| Span { end: span.start + length, ..span };
        let found = match self.peek() {
            Token::UnclosedString => {
                return Diagnostic::error(opening(1), "this string is not closed")
                    .hint("end it with `\"` on the same line; a line break is written `\\n`");
            }
            Token::UnclosedComment => {
                return Diagnostic::error(opening(2), "this comment is not closed").hint("end it with `*/`");
            }
            Token::Stray => format!("the character `{}`", text.escape_debug()),
            Token::End => "the end of the file".to_owned(),
            Token::String => "a string".to_owned(),
            _ => format!("`{text}`"),
        };
        Diagnostic::error(span, format!("expected {expected}, found {found}"))
    }

    pub fn ident(&mut self) -> Parsed<Ident> {
        let (span, text) = (self.span(), self.text(self.span()));
        if !self.eat(Token::Ident) {
            let error = self.unexpected("a name");
            let is_keyword = text.starts_with(char::is_alphabetic);
            let hint = format!("`{text}` is a keyword; `{text}'` is free to use");
            return Err(if is_keyword { error.hint(hint) } else { error }.into());
        }
        if text.starts_with('$') && self.file.dialect == Dialect::HigherOrder {
            let hint = "`$` marks the translation's own channels, which pass every filter; choose another name";
            self.errors.push(Diagnostic::error(span, "only a `.pi` file can spell a name with `$`").hint(hint));
        }
        Ok(Ident { name: self.session.intern(text), span })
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
