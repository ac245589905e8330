//! The grammar of patterns, and of the processes that exist for them: `let` and `case`.

use rustc_hash::FxHashSet;

use super::ast::{Arm, Declared, Ident, Literal, Pattern, PatternKind, ProcKind, Request};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

const LET: &str = "write `let x = value in P`, or `let x <- F(a) in P`";
const REQUEST: &str = "`<-` takes a call, `F(a)`, or an output, `c!(a)`; a value is named by `let x = value in P`";
const CASE: &str = "write `case value of { pattern => P, pattern => Q }`";

impl<'a> Parser<'a, '_> {
    pub(super) fn declared(&mut self) -> Parsed<Declared<'a>> {
        Ok(Declared { name: self.ident()?, annotation: self.annotation()? })
    }

    /// The pattern of a `let`, an input or a parameter.
    pub(super) fn binder(&mut self) -> Parsed<Pattern<'a>> {
        let start = self.span();
        let kind = self.nested(Self::pattern_kind)?;
        let span = self.since(start);
        Ok(Pattern { kind, span, annotation: self.annotation()? })
    }

    fn inner_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let pattern = self.binder()?;
        if let Some(annotation) = pattern.annotation.filter(|_| !matches!(pattern.kind, PatternKind::Name(_))) {
            let error = Diagnostic::error(annotation.span, "only a name can be annotated here");
            return Err(error.hint("annotate the names inside the pattern, as in `(x: int, y: int)`").into());
        }
        Ok(pattern)
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind<'a>> {
        if let Some(literal) = self.literal()? {
            return Ok(PatternKind::Literal(literal));
        }
        Ok(match self.peek() {
            Token::Hash => PatternKind::Variant(self.tag()?, self.optional_list(Self::inner_pattern)?),
            Token::LeftParen => match self.tuple(Self::inner_pattern)? {
                [only] => PatternKind::Paren(only),
                parts => PatternKind::Tuple(parts),
            },
            Token::LeftBracket => {
                let (items, rest) = self.list(Self::inner_pattern)?;
                PatternKind::List(items, rest)
            }
            Token::LeftBrace => PatternKind::Form(self.braced(Self::field_pattern)?),
            _ => PatternKind::Name(self.ident()?),
        })
    }

    fn field_pattern(&mut self) -> Parsed<(Ident, Pattern<'a>)> {
        if self.peek() == Token::DotDot {
            let hint = "a pattern names the labels that it needs, and matches a form that has more";
            return Err(self.unexpected("a label").hint(hint).into());
        }
        let label = self.ident()?;
        self.expect(Token::Equals, "`=`").map_err(|error| error.hint("a form is matched by `{x = a, y = b}`"))?;
        Ok((label, self.inner_pattern()?))
    }

    pub(super) fn literal(&mut self) -> Parsed<Option<Literal>> {
        Ok(Some(match (self.peek(), self.peek_second()) {
            // The sign is part of the literal, or the least integer could not be written.
            (Token::Int, _) | (Token::Minus, Token::Int) => Literal::Int(self.integer()),
            (Token::True | Token::False, _) => Literal::Bool(self.advance() == Token::True),
            (Token::String, _) => Literal::String(self.string()?),
            _ => return Ok(None),
        }))
    }

    /// What follows `let`.
    pub(super) fn binding(&mut self) -> Parsed<ProcKind<'a>> {
        let patterns = self.separated(Token::Comma, Self::binder)?;
        // `<-` is two tokens, since `a<-1` is a comparison.
        if (self.peek(), self.peek_second()) == (Token::Less, Token::Minus) {
            return self.request(patterns);
        }
        let [pattern] = patterns else {
            return Err(self.unexpected("`<-`").hint("a tuple is taken apart by `let (x, y) = value in P`").into());
        };
        self.expect(Token::Equals, "`=`").map_err(|error| error.or_hint(LET))?;
        let value = self.boxed(Self::expression)?;
        self.expect(Token::In, "`in`").map_err(|error| error.or_hint(LET))?;
        Ok(ProcKind::Let(pattern, value, self.boxed(Self::unary)?))
    }

    fn request(&mut self, results: &'a [Pattern<'a>]) -> Parsed<ProcKind<'a>> {
        let arrow = self.span();
        self.next += 2;
        self.refuse_in_encoding(
            self.since(arrow),
            "`<-`",
            "write it out: `let x <- c!(a) in P` is `new r. c!(a, r).r?(x).P`",
        )?;
        let start = self.span();
        let callee = self.subject().map_err(|error| error.hint(REQUEST))?;
        let is_output = self.eat(Token::Bang);
        if self.peek() != Token::LeftParen {
            return Err(self.unexpected("`(`").hint(REQUEST).into());
        }
        let args = self.parenthesised(Self::expression)?;
        let request = self.session.alloc(Request { results, callee, is_output, args, span: self.since(start) });
        self.expect(Token::In, "`in`").map_err(|error| error.or_hint(LET))?;
        Ok(ProcKind::Request(request, self.boxed(Self::unary)?))
    }

    /// Whether a `case` starts here, and not a call of something that is named so.
    pub(super) fn at_case(&mut self) -> bool {
        if !self.at_word("case") {
            return false;
        }
        let after = self.next + 1;
        match self.peek_second() {
            Token::LeftParen | Token::Ident | Token::LeftBracket if self.is_followed_by_arms() => true,
            Token::LeftParen => false,
            _ if self.is_encoding() => self.is_followed_by_arms(),
            Token::Ident => !self.is_word(after, "by") && !self.starts_named_item(after),
            next => next.starts_expression(),
        }
    }

    pub(super) fn is_followed_by_arms(&mut self) -> bool {
        if self.cases.is_none() {
            self.cases = Some(self.find_cases());
        }
        self.cases.as_ref().is_some_and(|cases| cases.contains(&self.next))
    }

    /// For each `of {`, which nothing else can be, the last `case` before it inside the same brackets.
    fn find_cases(&self) -> FxHashSet<usize> {
        let opens_arms = |index: usize| self.is_word(index, "of") && self.token_at(index + 1) == Token::LeftBrace;
        let (mut cases, mut last, mut outer) = (FxHashSet::default(), None, Vec::new());
        for (index, (token, _)) in self.tokens.iter().enumerate() {
            match token {
                Token::LeftParen | Token::LeftBracket | Token::LeftBrace => outer.push(last.take()),
                Token::RightParen | Token::RightBracket | Token::RightBrace => last = outer.pop().flatten(),
                _ if opens_arms(index) => cases.extend(last.take()),
                _ if self.is_word(index, "case") && self.token_at(index + 1).starts_expression() => {
                    last = if opens_arms(index + 1) { last } else { Some(index) };
                }
                _ => {}
            }
        }
        cases
    }

    pub(super) fn case(&mut self) -> Parsed<ProcKind<'a>> {
        let start = self.span();
        self.advance();
        let subject = self.boxed(Self::expression)?;
        self.word("of", CASE)?;
        let (head, opening) = (self.since(start), self.span());
        self.expect(Token::LeftBrace, "`{`").map_err(|error| error.or_hint(CASE))?;
        let mut arms = vec![self.arm()?];
        while self.eat(Token::Comma) && self.peek() != Token::RightBrace {
            arms.push(self.arm()?);
        }
        if self.peek() == Token::FatArrow || (self.peek() != Token::RightBrace && self.at_pattern()) {
            return Err(self.unexpected("`,` or `}`").hint("a comma separates the arms of a `case`").into());
        }
        self.close(Token::RightBrace, "`,` or `}`", opening)?;
        Ok(ProcKind::Case { subject, arms: self.session.slice(arms), head })
    }

    fn at_pattern(&self) -> bool {
        self.peek().starts_expression() && !matches!(self.peek(), Token::Fn | Token::If | Token::Not)
    }

    fn arm(&mut self) -> Parsed<Arm<'a>> {
        if !self.at_pattern() {
            let hint = if self.peek() == Token::Else { "the pattern that matches anything is `_`" } else { CASE };
            return Err(self.unexpected("a pattern").or_hint(hint).into());
        }
        let pattern = self.inner_pattern()?;
        let guard = self.eat(Token::If).then(|| self.boxed(Self::expression)).transpose()?;
        let hint = match (pattern.kind, self.peek()) {
            (PatternKind::Name(_), Token::LeftParen) => "a tag starts with `#`, as in `#Some(x)`",
            (_, Token::Bar) => "an arm has one pattern; write an arm for each",
            _ => "an arm is written `pattern => P`, or `pattern if condition => P`",
        };
        self.expect(Token::FatArrow, "`=>`").map_err(|error| error.hint(hint))?;
        Ok(Arm { pattern, guard, body: self.process()? })
    }
}
