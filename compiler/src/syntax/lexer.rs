//! Text to tokens, and string literals both ways.

use std::fmt::Write;

use logos::{Lexer, Logos};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    #[token("def")]
    Def,
    #[token("chan")]
    Chan,
    #[token("main")]
    Main,
    #[token("import")]
    Import,
    #[token("assert")]
    Assert,
    #[token("new")]
    New,
    #[token("if")]
    If,
    #[token("then")]
    Then,
    #[token("else")]
    Else,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("tau")]
    Tau,
    #[token("only")]
    Only,
    #[token("fn")]
    Fn,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("not")]
    Not,
    #[token("and")]
    And,
    #[token("or")]
    Or,
    #[token("(")]
    LeftParen,
    #[token(")")]
    RightParen,
    #[token("[")]
    LeftBracket,
    #[token("]")]
    RightBracket,
    #[token("{")]
    LeftBrace,
    #[token("}")]
    RightBrace,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("..")]
    DotDot,
    #[token(":")]
    Colon,
    #[token("#")]
    Hash,
    #[token("=>")]
    FatArrow,
    #[token("<:")]
    LessColon,
    #[token("|")]
    Bar,
    #[token("|=")]
    BarEquals,
    #[token("!")]
    Bang,
    #[token("?")]
    Query,
    #[token("\\")]
    Backslash,
    #[token("~")]
    Tilde,
    #[token("~~")]
    TildeTilde,
    #[token("=")]
    Equals,
    #[token("==")]
    EqualsEquals,
    #[token("!=")]
    BangEquals,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEquals,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEquals,
    #[token("+")]
    Plus,
    #[token("++")]
    PlusPlus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[regex("[0-9]+")]
    Int,
    #[token("\"", string)]
    String,
    Ident,
    /// `'a`
    TypeVariable,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    UnclosedString,
    UnclosedComment,
    Stray,
    End,
}

impl Token {
    pub fn starts_item(self) -> bool {
        matches!(self, Token::Def | Token::Chan | Token::Main | Token::Import | Token::Assert)
    }

    pub fn starts_expression(self) -> bool {
        use Token::*;
        matches!(
            self,
            Int | String | True | False | Ident | Minus | Not | Hash | If | Fn | LeftParen | LeftBracket | LeftBrace
        )
    }
}

fn string(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder().as_bytes();
    let mut length = 0;
    while length < rest.len() && !matches!(rest[length], b'"' | b'\n') {
        let escapes = rest[length] == b'\\' && matches!(rest.get(length + 1), Some(b'"' | b'\\'));
        length += if escapes { 2 } else { 1 };
    }
    // The comparison is not also cast to a number: see `Parser::eat`.
    let (token, length) = match rest.get(length) {
        Some(b'"') => (Token::String, length + 1),
        _ => (Token::UnclosedString, length),
    };
    lexer.bump(length);
    token
}

fn line_comment(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
    Token::Comment
}

fn block_comment(lexer: &mut Lexer<Token>) -> Token {
    let rest = lexer.remainder();
    let end = rest.find("*/");
    lexer.bump(end.map_or(rest.len(), |at| at + 2));
    if end.is_some() { Token::Comment } else { Token::UnclosedComment }
}

/// The length of the identifier at the start of `text`, or 0.
fn identifier_length(text: &str) -> usize {
    if !text.starts_with(|first: char| first.is_alphabetic() || matches!(first, '_' | '$')) {
        return 0;
    }
    let continues = |next: char| next == '\'' || next.is_alphanumeric() || unicode_ident::is_xid_continue(next);
    let end = text.char_indices().skip(1).find(|&(_, next)| !continues(next));
    end.map_or(text.len(), |(at, _)| at)
}

/// Text pasted from the web or a PDF brings no-break and zero-width spaces with it.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// Every token of `text`, comments and a `#!` line included, and then [`Token::End`].
pub fn tokens(file: FileId, text: &str) -> Vec<(Token, Span)> {
    let mut found: Vec<(Token, Span)> = Vec::new();
    let mut offset = 0;
    if text.starts_with("#!") {
        offset = text.find('\n').unwrap_or(text.len());
        found.push((Token::Comment, Span::new(file, 0..offset)));
    }
    loop {
        let start = text.len() - text[offset..].trim_start_matches(is_space).len();
        let mut lexer = Token::lexer(&text[start..]);
        let Some(token) = lexer.next() else { break };
        let length = lexer.span().len();
        // Identifiers are matched here, by Unicode's tables: as a pattern they make a huge automaton.
        let (token, length) = match (token, identifier_length(&text[start..])) {
            (Ok(token), word) if word <= length => (token, length),
            _ if let Some(word @ 1..) = text[start..].strip_prefix('\'').map(identifier_length) => {
                (Token::TypeVariable, 1 + word)
            }
            (_, 0) => (Token::Stray, text[start..].chars().next().map_or(1, char::len_utf8)),
            (_, word) => (Token::Ident, word),
        };
        offset = start + length;
        found.push((token, Span::new(file, start..offset)));
    }
    let end = found.iter().rfind(|(token, _)| *token != Token::Comment).map_or(0, |(_, span)| span.end);
    found.push((Token::End, Span { file, start: end, end }));
    found
}

/// The value of a string literal, given with its quotes.
pub fn unescape(literal: &str, span: Span) -> Result<String, Box<Diagnostic>> {
    let mut value = String::new();
    let mut rest = &literal[1..literal.len() - 1];
    while let Some((plain, after)) = rest.split_once('\\') {
        value.push_str(plain);
        let (meaning, length) = escape(after);
        let Some(meaning) = meaning else {
            let closing_quote = span.end as usize - 1;
            let past_backslash = closing_quote - after.len();
            let place = Span::new(span.file, past_backslash - 1..past_backslash + length);
            let hint = r#"the escapes are \n \t \r \\ \" and \u{…} with the hexadecimal number of a character"#;
            return Err(Diagnostic::error(place, "unknown escape in a string").hint(hint).into());
        };
        value.push(meaning);
        rest = &after[length..];
    }
    Ok(value + rest)
}

/// The character that the text after a backslash stands for, and the length of that text.
fn escape(text: &str) -> (Option<char>, usize) {
    if let Some((digits, _)) = text.strip_prefix("u{").and_then(|rest| rest.split_once('}')) {
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        return (code.and_then(char::from_u32), "u{}".len() + digits.len());
    }
    let letter = text.chars().next();
    let meaning = match letter {
        Some('n') => Some('\n'),
        Some('t') => Some('\t'),
        Some('r') => Some('\r'),
        Some('\\' | '"') => letter,
        _ => None,
    };
    (meaning, letter.map_or(0, char::len_utf8))
}

/// The literal whose value is `value`.
pub fn quote(value: &str) -> String {
    let mut literal = String::from('"');
    for character in value.chars() {
        match character {
            '\n' | '\t' | '\r' | '\\' | '"' => literal.extend(character.escape_default()),
            _ if character.is_control() => write!(literal, "{}", character.escape_unicode()).expect("a String grows"),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_ends_after_its_quote_or_before_the_end_of_its_line() {
        for (text, token, spelling) in [
            (r#""a" b"#, Token::String, r#""a""#),
            (r#""a\"b" c"#, Token::String, r#""a\"b""#),
            (r#""a\\" b""#, Token::String, r#""a\\""#),
            ("\"a\nb\"", Token::UnclosedString, "\"a"),
            ("\"a\\", Token::UnclosedString, "\"a\\"),
        ] {
            let (found, span) = tokens(FileId(0), text)[0];
            assert_eq!((found, &text[span.range()]), (token, spelling));
        }
    }
}
