//! The grammar of processes.

use super::ast::{Polarity, Port, Prefix, PrefixKind, Proc, ProcKind, Subject, WallKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

impl<'a> Parser<'a, '_> {
    pub(super) fn process(&mut self) -> Parsed<Proc<'a>> {
        self.joined(Token::Bar, Self::sum, ProcKind::Par)
    }

    fn sum(&mut self) -> Parsed<Proc<'a>> {
        self.joined(Token::Plus, Self::unary, ProcKind::Sum)
    }

    fn joined(
        &mut self,
        operator: Token,
        operand: fn(&mut Self) -> Parsed<Proc<'a>>,
        join: fn(&'a [Proc<'a>]) -> ProcKind<'a>,
    ) -> Parsed<Proc<'a>> {
        let start = self.span();
        Ok(match self.separated(operator, operand)? {
            [only] => *only,
            parts => Proc { kind: join(parts), span: self.since(start) },
        })
    }

    pub(super) fn unary(&mut self) -> Parsed<Proc<'a>> {
        let start = self.span();
        let kind = self.nested(Self::unary_kind)?;
        Ok(Proc { kind, span: self.since(start) })
    }

    fn unary_kind(&mut self) -> Parsed<ProcKind<'a>> {
        let start = self.span();
        let is_action = matches!(self.peek_ahead(1 + 2 * self.labels_ahead()), Token::Bang | Token::Query);
        if self.peek() == Token::Tau || (self.peek() == Token::Ident && is_action) {
            self.prefixed()
        } else if self.eat(Token::Bang) {
            Ok(ProcKind::Bang(self.boxed(Self::unary)?))
        } else if self.eat(Token::New) {
            let names = self.separated(Token::Comma, Self::declared)?;
            if !self.eat(Token::Dot) {
                return Err(self.restriction_without_dot().into());
            }
            Ok(ProcKind::New(names, self.boxed(Self::unary)?))
        } else if !self.at_brackets() && self.eat(Token::LeftBracket) {
            let condition = self.boxed(Self::expression)?;
            self.close(Token::RightBracket, "`]`", start)?;
            Ok(ProcKind::Guard(condition, self.boxed(Self::unary)?))
        } else if self.eat(Token::If) {
            self.conditional()
        } else if self.eat(Token::Let) {
            self.binding()
        } else {
            self.walled_atom()
        }
    }

    /// How many times `.label` follows the name at the cursor.
    fn labels_ahead(&self) -> usize {
        let has_label = |count: &usize| [1, 2].map(|at| self.peek_ahead(2 * count + at)) == [Token::Dot, Token::Ident];
        if self.peek() == Token::Ident { (0..).take_while(has_label).count() } else { 0 }
    }

    pub(super) fn subject(&mut self) -> Parsed<Subject<'a>> {
        let (count, depth) = (self.labels_ahead(), self.depth);
        let head = self.ident()?;
        let mut labels = Vec::new();
        for _ in 0..count {
            self.refuse_in_encoding(
                self.span(),
                "a projection as a subject",
                "name it first: `let c = x.label in c!(v)`",
            )?;
            self.descend()?;
            self.advance();
            labels.push(self.ident()?);
        }
        self.depth = depth;
        Ok(Subject { head, labels: self.session.slice(labels) })
    }

    fn conditional(&mut self) -> Parsed<ProcKind<'a>> {
        let condition = self.boxed(Self::expression)?;
        self.expect(Token::Then, "`then`").map_err(|error| error.or_hint("write `if condition then P else Q`"))?;
        let yes = self.boxed(Self::unary)?;
        let hint = match self.peek() {
            Token::Bar | Token::Plus => "put the whole `then` branch in parentheses",
            _ => "a test with one branch is written `[condition] P`",
        };
        self.expect(Token::Else, "`else`").map_err(|error| error.or_hint(hint))?;
        Ok(ProcKind::If(condition, yes, self.boxed(Self::unary)?))
    }

    fn prefixed(&mut self) -> Parsed<ProcKind<'a>> {
        let start = self.span();
        let kind = if self.eat(Token::Tau) {
            PrefixKind::Tau
        } else {
            let channel = self.subject()?;
            let direction = self.advance();
            if self.peek() != Token::LeftParen {
                let head = self.text(self.since(start));
                let hint = format!("a prefix has a list in parentheses: `{head}(y)`, or `{head}()` for none");
                return Err(self.unexpected("`(`").hint(hint).into());
            }
            match direction {
                Token::Bang => PrefixKind::Output(channel, self.parenthesised(Self::expression)?),
                _ => PrefixKind::Input(channel, self.parenthesised(Self::binder)?),
            }
        };
        let prefix = self.session.alloc(Prefix { kind, span: self.since(start) });
        if self.eat(Token::Dot) {
            return Ok(ProcKind::Prefixed(prefix, Some(self.boxed(Self::unary)?)));
        }
        if let Some(kind) = self.wall_kind() {
            let wall = self.span();
            self.advance();
            let ports = self.span();
            self.ports()?;
            let (prefix, ports) = (self.text(prefix.span), self.text(self.since(ports)));
            let error = Diagnostic::error(wall, "a wall cannot follow a prefix")
                .hint(format!("put parentheses around what it encloses: `({prefix}) {} {ports}`", kind.spelling()));
            return Err(error.into());
        }
        Ok(ProcKind::Prefixed(prefix, None))
    }

    fn walled_atom(&mut self) -> Parsed<ProcKind<'a>> {
        let start = self.span();
        let mut kind = self.atom()?;
        match (kind, self.peek()) {
            (ProcKind::Call(channel, None), Token::Less) => return Err(self.output_in_angles(channel.span()).into()),
            (ProcKind::Call(callee, _), Token::Dot) => {
                return Err(self.dot_without_prefix(self.since(start), Some(callee.span())).into());
            }
            (_, Token::Dot) => return Err(self.dot_without_prefix(self.since(start), None).into()),
            _ => {}
        }
        while let Some(wall) = self.wall_kind() {
            let inner = self.session.alloc(Proc { kind, span: self.since(start) });
            self.descend()?;
            self.advance();
            kind = ProcKind::Wall(inner, wall, self.ports()?);
        }
        Ok(kind)
    }

    fn atom(&mut self) -> Parsed<ProcKind<'a>> {
        let start = self.span();
        match self.peek() {
            _ if self.at_brackets() => Ok(ProcKind::Translation(self.boxed(|this| this.brackets(Self::expression))?)),
            Token::Int if self.text(start) == "0" => {
                self.advance();
                Ok(ProcKind::Nil)
            }
            Token::LeftParen => {
                self.advance();
                let inner = self.boxed(Self::process)?;
                self.close(Token::RightParen, "`)`", start)?;
                Ok(ProcKind::Paren(inner))
            }
            Token::Ident => match self.at_case() {
                true => self.case(),
                false => Ok(ProcKind::Call(self.subject()?, self.optional_list(Self::expression)?)),
            },
            Token::LeftBrace | Token::Fn => {
                let hint = "an abstraction is a value: send it, or name it with `let`; `( )` groups processes";
                Err(self.unexpected("a process").hint(hint).into())
            }
            _ => Err(self.not_a_process().into()),
        }
    }

    fn wall_kind(&self) -> Option<WallKind> {
        match self.peek() {
            Token::Backslash => Some(WallKind::Block),
            Token::Only => Some(WallKind::Filter),
            _ => None,
        }
    }

    pub(super) fn ports(&mut self) -> Parsed<&'a [Port]> {
        let opening = self.span();
        if self.peek() != Token::LeftBrace {
            let channel = self.ident()?;
            let stray_sign = match (self.peek(), self.peek_second()) {
                (Token::Minus, _) => true,
                (Token::Plus, next) => {
                    next.starts_item() || matches!(next, Token::Bar | Token::RightParen | Token::End)
                }
                _ => false,
            };
            if stray_sign {
                let port = self.text(opening.to(self.span()));
                let error = Diagnostic::error(self.span(), "a port outside braces takes no sign");
                return Err(error.hint(format!("write `{{{port}}}`")).into());
            }
            return Ok(self.session.slice([Port { channel, polarity: Polarity::Both }]));
        }
        self.braced(Self::port)
    }

    fn port(&mut self) -> Parsed<Port> {
        let channel = self.ident()?;
        let polarity = if self.eat(Token::Plus) {
            Polarity::Output
        } else if self.eat(Token::Minus) {
            Polarity::Input
        } else {
            Polarity::Both
        };
        Ok(Port { channel, polarity })
    }
}
