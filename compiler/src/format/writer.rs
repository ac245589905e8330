//! Copies the source's tokens in order, with the comments and the line breaks of the gaps between them.

use super::page::{Break, Indent, Piece, STEP, When};
use crate::source::{FileId, Span};
use crate::syntax::lexer::{Token, tokens};

/// What starts an expectation of `hopi test`, if only white space comes before it on its line.
const EXPECTATION: &str = "//@";
/// The lexer skips this, but it is not white space.
const ZERO_WIDTH_SPACE: &str = "\u{200B}";

/// What the layout wants between two tokens.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    Fixed(&'static str),
    /// The line may break here, and does if it did in the source.
    Breakable(When, Indent, &'static str),
    /// Before a bracket that gets a line of its own if its group does not fit. Comments here are indented as the contents.
    Closing(&'static str),
}

pub(super) struct Writer<'t> {
    text: &'t str,
    /// Still to be written, the next one last.
    tokens: Vec<(Token, Span)>,
    comments: Vec<Span>,
    /// The end of what has been written, in the source.
    written: usize,
    gap_is_written: bool,
    pieces: Vec<Piece<'t>>,
}

impl<'t> Writer<'t> {
    pub fn new(id: FileId, text: &'t str) -> Writer<'t> {
        let (comments, mut tokens): (Vec<_>, Vec<_>) =
            tokens(id, text).into_iter().rev().partition(|(token, _)| *token == Token::Comment);
        tokens[0].1 = Span::new(id, text.len()..text.len());
        let comments = comments.into_iter().map(|(_, span)| span).collect();
        Writer { text, tokens, comments, written: 0, gap_is_written: false, pieces: vec![Piece::Open] }
    }

    pub fn finish(mut self) -> Vec<Piece<'t>> {
        self.comments_before(self.text.len(), Indent::By(0));
        if self.written > 0 {
            self.pieces.push(Piece::Unmeasured("\n"));
        }
        self.pieces.push(Piece::Close);
        self.pieces
    }

    fn upcoming(&self, skipped: usize) -> (Token, Span) {
        self.tokens[self.tokens.len() - 1 - skipped]
    }

    pub fn peek(&self) -> Token {
        self.upcoming(0).0
    }

    /// Whether the next token is a part of what ends with `span`.
    pub fn is_within(&self, span: Span) -> bool {
        self.upcoming(0).1.start < span.end
    }

    /// Copies the next token, with the `..` of a name that stands for a list.
    pub fn token(&mut self) {
        self.gap(Gap::Fixed(""));
        let (token, span) = self.tokens.pop().expect("the tree has no more tokens than the text");
        self.pieces.push(Piece::Text(&self.text[span.range()]));
        self.written = self.written.max(span.end as usize);
        self.gap_is_written = false;
        if token == Token::Ident && self.peek() == Token::DotDot {
            self.token();
        }
    }

    /// Copies tokens that have no space between them.
    pub fn tokens(&mut self, count: usize) {
        (0..count).for_each(|_| self.token());
    }

    pub fn space(&mut self) {
        self.gap(Gap::Fixed(" "));
    }

    pub fn group(&mut self, contents: impl FnOnce(&mut Self)) {
        self.gap(Gap::Fixed(""));
        self.pieces.push(Piece::Open);
        contents(self);
        self.pieces.push(Piece::Close);
    }

    /// Fills the gap before the next token, unless that is done.
    pub fn gap(&mut self, gap: Gap) {
        self.gap_up_to(self.upcoming(0).1.start as usize, gap);
    }

    /// Copies an operator and the gaps around it. One that ended a line moves to the start of the next.
    pub fn operator(&mut self, when: When, indent: Indent) {
        let (operator, operand) = (self.upcoming(0).1, self.upcoming(1).1);
        let begins_line = self.text[self.written..operator.start as usize].contains('\n');
        let after = &self.text[operator.end as usize..operand.start as usize];
        // Were it to leave the start of its line, a `//@` behind it would become an expectation.
        let moves = after
            .split_once('\n')
            .is_some_and(|(rest_of_line, _)| !(begins_line && rest_of_line.contains(EXPECTATION)));
        let end = if moves { operand.start } else { operator.start };
        self.gap_up_to(end as usize, Gap::Breakable(when, indent, " "));
        self.token();
        self.written = self.written.max(end as usize);
        if after.contains('\n') && !moves {
            self.gap(Gap::Breakable(When::Always, indent.past_operator(), " "));
        }
        self.space();
    }

    fn gap_up_to(&mut self, end: usize, gap: Gap) {
        if std::mem::replace(&mut self.gap_is_written, true) {
            return;
        }
        let (indent, mut filler) = match gap {
            Gap::Fixed(filler) | Gap::Closing(filler) => (Indent::By(STEP), filler),
            Gap::Breakable(_, indent, filler) => (indent, filler),
        };
        let has_comments = self.comments_before(end, indent);
        if has_comments && !matches!(self.peek(), Token::Comma | Token::RightParen | Token::RightBracket) {
            filler = " ";
        }
        let space = &self.text[self.written..end];
        match gap {
            _ if self.written == 0 => {}
            Gap::Fixed(_) if has_comments && space.contains('\n') => self.newline(space, indent),
            Gap::Fixed(_) => self.pieces.push(Piece::Text(filler)),
            Gap::Breakable(..) if space.contains('\n') => self.newline(space, indent),
            Gap::Breakable(when, ..) => self.may_break(when, indent, filler),
            Gap::Closing(_) if space.contains('\n') => self.newline("", Indent::By(0)),
            Gap::Closing(_) => self.may_break(When::Consistent, Indent::By(0), filler),
        }
    }

    fn may_break(&mut self, when: When, indent: Indent, filler: &'static str) {
        self.pieces.push(Piece::Break(Break { when, indent, filler, blank_line: false }));
    }

    /// Copies the comments that start before `end`, and says whether there were any.
    fn comments_before(&mut self, end: usize, indent: Indent) -> bool {
        let count = self.comments.len();
        while let Some(span) = self.comments.pop_if(|span| (span.start as usize) < end) {
            let (space, comment) = (&self.text[self.written..span.start as usize], self.text[span.range()].trim_end());
            let piece = if comment.starts_with("/*") { Piece::Text } else { Piece::Unmeasured };
            let is_first = self.written == 0;
            let margin = space.rsplit_once('\n').map(|(_, margin)| margin).or(is_first.then_some(space));
            match margin {
                Some(margin) if comment.starts_with(EXPECTATION) => {
                    if !is_first {
                        self.newline(space, Indent::LeftEdge);
                    }
                    self.keep_margin(margin);
                }
                Some(_) if is_first => {}
                Some(_) => self.newline(space, indent),
                None if comment.starts_with("/*") && self.text[..self.written].ends_with(['(', '[']) => {}
                None => self.pieces.push(piece(" ")),
            }
            self.pieces.push(piece(comment));
            self.written = span.end as usize;
        }
        self.comments.len() < count
    }

    /// Keeps the column of a `//@`, and whether anything but white space comes before it.
    fn keep_margin(&mut self, margin: &str) {
        self.pieces.extend(margin.matches(char::is_whitespace).map(|_| Piece::Unmeasured(" ")));
        if !margin.trim().is_empty() {
            self.pieces.push(Piece::Unmeasured(ZERO_WIDTH_SPACE));
        }
    }

    /// Ends the line, and keeps one of the blank lines in the source's `space`.
    fn newline(&mut self, space: &str, indent: Indent) {
        let mut whole_lines = space.split_inclusive('\n').skip(1).filter(|line| line.ends_with('\n'));
        let blank_line = whole_lines.any(|line| line.trim().is_empty());
        self.pieces.push(Piece::Break(Break { when: When::Always, indent, filler: "", blank_line }));
    }
}
