//! Recognises the usual mistakes in text that did not parse, and says what was meant.

use super::hints::{ABSTRACTION, RESTRICTION, hint_for_character, hint_for_reserved, hint_for_word};
use super::lexer::Token;
use super::parser::Parser;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The combining marks with which the papers bar the channel of an output.
const OVERBARS: [char; 2] = ['\u{304}', '\u{305}'];

const INDEXING: &str = "there is no indexing: match a list with `[x, ..rest]`, or call `ListNth` of `std/list`; \
    a part of a string is `slice(s, from, to)`";

impl Parser<'_, '_> {
    /// A better error than the parser's, if a word near the cursor explains why the item at `first` failed.
    pub(super) fn misspelled_word(&self, first: usize) -> Option<Diagnostic> {
        let here = self.next;
        // `λx.P` reads as a projection, and fails after its label.
        let is_after_label =
            here >= 2 && self.tokens[here - 2].0 == Token::Dot && self.tokens[here - 1].0 == Token::Ident;
        let before = here.checked_sub(if is_after_label { 3 } else { 1 });
        // `Fn(x) {` fails after a list that follows the word, and `(νx)P` after one that starts with it.
        let opening = before.and_then(|closing| self.opening_of(closing, first));
        let around_list = opening.map_or([None; 2], |opening| [opening.checked_sub(1), Some(opening + 1)]);
        let suspects = [before, here.checked_sub(1), Some(here)].into_iter().chain(around_list).flatten();
        suspects.filter(|&index| index >= first && self.tokens[index].0 == Token::Ident).find_map(|index| {
            let span = self.tokens[index].1;
            let hint = hint_for_word(self.text(span)).filter(|_| !self.is_declared(span))?;
            Some(Diagnostic::error(span, format!("`{}` is not a keyword", self.text(span))).hint(hint))
        })
    }

    /// The index of the `(` that a `)` at `closing` matches.
    fn opening_of(&self, closing: usize, first: usize) -> Option<usize> {
        let mut depth = 0_usize;
        for index in (first..=closing).rev() {
            match self.tokens[index].0 {
                Token::RightParen => depth += 1,
                Token::LeftParen if depth == 1 => return Some(index),
                Token::LeftParen if depth > 1 => depth -= 1,
                _ if depth == 0 => return None,
                _ => {}
            }
        }
        None
    }

    /// Whether the file gives the word at `span` a meaning of its own.
    fn is_declared(&self, span: Span) -> bool {
        self.tokens.windows(2).any(|pair| {
            matches!(pair[0].0, Token::Def | Token::Chan | Token::New | Token::Let)
                && self.text(pair[1].1) == self.text(span)
        })
    }

    /// What a token that is out of place means in other notations.
    pub(super) fn hint_for_misplaced(&self) -> Option<&'static str> {
        let is_spaced = || self.tokens[self.next + 1].1.start != self.span().end;
        let before = self.next.checked_sub(1).map(|index| self.tokens[index]);
        let touches_name = before.is_some_and(|(token, span)| token == Token::Ident && span.end == self.span().start);
        match self.peek() {
            Token::RightParen | Token::RightBracket | Token::RightBrace
                if matches!(before, Some((Token::Comma, _))) =>
            {
                Some("remove the comma before it; only the arms of a `case` may end with one")
            }
            Token::LeftBracket if touches_name && !self.is_encoding() => Some(INDEXING),
            Token::Hash if self.peek_second() != Token::Ident || is_spaced() => Some("a comment starts with `//`"),
            Token::TypeVariable => hint_for_character('\''),
            Token::Colon if self.peek_second() == Token::Colon => Some("a list with a first item is `[x, ..rest]`"),
            Token::Colon if self.peek_second() != Token::Equals => Some("a type follows a binder, as in `c?(x: int)`"),
            _ => None,
        }
    }

    /// The error for `x<y>`, with the cursor at `<`.
    pub(super) fn output_in_angles(&self, channel: Span) -> Diagnostic {
        /// A `>` further away than this is unlikely to close the `<`.
        const MAX_PAYLOAD_TOKENS: usize = 40;
        let inside = self.tokens[self.next..].iter().take(MAX_PAYLOAD_TOKENS);
        let closing = inside.take_while(|(token, _)| !token.starts_item()).find(|(token, _)| *token == Token::Greater);
        let opening = self.span();
        let (whole, payload) = match closing {
            Some(&(_, closing)) => {
                (channel.to(closing), self.text(Span { start: opening.end, end: closing.start, ..opening }))
            }
            None => (channel.to(opening), "…"),
        };
        let name = self.text(channel).replace(OVERBARS, "");
        Diagnostic::error(whole, "an output is not written with `<` and `>`")
            .hint(format!("write `{name}!({payload})`; a call of a definition is `{name}({payload})`"))
    }

    /// The error for `x(y).P` and `(P).Q`, with the cursor at the dot.
    pub(super) fn dot_without_prefix(&self, atom: Span, callee: Option<Span>) -> Diagnostic {
        let error = Diagnostic::error(atom.to(self.span()), "only a prefix can stand before `.`");
        let Some(callee) = callee else {
            return error.hint("to run `Q` after `P`, let `P` end with `done!()`, and write `P | done?().Q`");
        };
        let name = self.text(callee);
        let list = match self.text(Span { start: callee.end, ..atom }).trim() {
            "" => "()",
            list => list,
        };
        error
            .label("this is a call, and nothing follows a call")
            .hint(format!("an input is written `{name}?{list}`, and an output `{name}!{list}`"))
    }

    /// The error for `(new x)P` and `new x in P`, with the cursor after the names.
    pub(super) fn restriction_without_dot(&self) -> Diagnostic {
        self.unexpected("`,` or `.`").hint(RESTRICTION)
    }

    /// The error for a token that cannot start a process.
    pub(super) fn not_a_process(&self) -> Diagnostic {
        let (error, text) = (self.unexpected("a process"), self.text(self.span()));
        match (self.tokens[self.next - 1].0, self.peek(), self.peek_second()) {
            (Token::Bar, Token::Bar, _) => error.hint("parallel composition is one `|`"),
            (_, _, Token::Bang | Token::Query) if text.starts_with(char::is_alphabetic) => {
                error.hint(hint_for_reserved(text))
            }
            (_, Token::Int | Token::String | Token::True | Token::False | Token::Hash, _) => {
                error.or_hint("a value is not a process; send it on a channel, as in `c!(1)`")
            }
            _ => error.or_hint("the process that does nothing is `0`"),
        }
    }

    /// The error for a token that cannot start a value.
    pub(super) fn not_a_value(&self) -> Diagnostic {
        self.unexpected("a value").or_hint(match self.peek() {
            Token::Not => "write `(not …)` in parentheses here",
            Token::Bang => "negation is written `not`; to pass a process, put it in braces: `{ … }`",
            Token::Backslash => ABSTRACTION,
            Token::New | Token::Tau | Token::Let => "to pass a process, put it in braces: `{ … }`",
            _ => "a value is a number, a string, `true`, `false`, a name, data such as `[1, 2]`, or an abstraction `{ … }`",
        })
    }

    /// As [`Parser::not_an_item`], in an `.enc` file.
    pub(super) fn not_an_encoding_item(&self) -> Diagnostic {
        let starts_line = self.next == 0 || self.starts_line();
        match self.peek() {
            Token::Ident if starts_line => self.unexpected("a clause, a header, `def` or `chan`").hint(
                "a clause is `[[ pattern ]] = P`; the headers are `source without …`, `target without …` and `claims …`",
            ),
            Token::Equals => self.unexpected("the end of the process").hint("the clause before this one is not finished"),
            Token::Ident if self.tokens[self.next - 1].0 == Token::Ident => {
                self.unexpected("the end of the item").hint("a comma or an operator is missing")
            }
            _ if self.next == 0 => self.unexpected("a clause").or_hint("a clause is written `[[ pattern ]] = P`"),
            _ => self.not_an_item(),
        }
    }

    /// The error for a token that follows a whole item, or starts the file, and starts no item.
    pub(super) fn not_an_item(&self) -> Diagnostic {
        let starts_line = self.next == 0 || self.starts_line();
        let line = self.tokens[self.next..].iter().map(|(token, _)| *token);
        let mut after_head = line
            .skip_while(|token| matches!(token, Token::Ident | Token::Comma | Token::LeftParen | Token::RightParen));
        let item = "`def`, `const`, `type`, `chan`, `main`, `import` or `assert`";
        match self.peek() {
            Token::Ident if starts_line && after_head.next() == Some(Token::Equals) => {
                self.unexpected(item).hint("a definition is written `def Name(x) = P`")
            }
            _ if self.next == 0 => self.unexpected(item).or_hint("a program starts at `main = …`"),
            Token::RightParen | Token::RightBrace | Token::RightBracket => {
                Diagnostic::error(self.span(), format!("this `{}` closes nothing", self.text(self.span())))
                    .hint("remove it, or open it earlier")
            }
            Token::BarEquals => {
                self.unexpected("the end of the process").hint("a formula is claimed by `assert P |= F`")
            }
            Token::Tilde | Token::TildeTilde => {
                self.unexpected("the end of the process").hint("an equivalence is written `assert P ~ Q`")
            }
            _ => self
                .unexpected("the end of the process")
                .or_hint("processes are joined by `|`, by `+`, or by `.` after a prefix"),
        }
    }
}
