//! The grammar of expressions, by precedence climbing.

use super::ast::{BinaryOp, Expr, ExprKind, MAX_INT, MIN_INT, Precedence, UnaryOp};
use super::hints::ABSTRACTION;
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr<'a>> {
        self.operators(Precedence::Or)
    }

    fn operators(&mut self, loosest: Precedence) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let start = parser.span();
            let mut kind = parser.operand(loosest)?;
            loop {
                let op = binary_op(parser.peek()).filter(|op| op.precedence() >= loosest);
                let is_test = loosest <= Precedence::Comparison && parser.at_test();
                // An operand takes the dots that follow it, so only a test can leave one.
                let selects = parser.peek() == Token::Dot && !matches!(kind, ExprKind::Is(..));
                if op.is_none() && !is_test && !selects {
                    break;
                }
                let left = parser.session.alloc(Expr { kind, span: parser.since(start) });
                parser.descend()?;
                kind = match op {
                    Some(op) => {
                        parser.advance();
                        ExprKind::Binary(op, left, parser.boxed(|parser| parser.operators(op.precedence().tighter()))?)
                    }
                    None if is_test => parser.test(left)?,
                    None => parser.selection(left)?,
                };
            }
            Ok(Expr { kind, span: parser.since(start) })
        })
    }

    fn operand(&mut self, loosest: Precedence) -> Parsed<ExprKind<'a>> {
        let start = self.span();
        if let Some(literal) = self.literal()? {
            return Ok(ExprKind::Literal(literal));
        }
        Ok(match (self.peek(), self.peek_second()) {
            (Token::Minus, _) => self.prefix_operator(UnaryOp::Negate)?,
            (Token::Not, _) if loosest <= Precedence::Not => self.prefix_operator(UnaryOp::Not)?,
            (Token::Ident, Token::LeftParen) => ExprKind::Call(self.ident()?, self.parenthesised(Self::expression)?),
            (Token::Ident, Token::Bang | Token::Query) => {
                let error = Diagnostic::error(start, "expected a value, found a process");
                return Err(error.hint("to pass a process, put it in braces: `{ … }`").into());
            }
            (Token::Ident, _) if self.at_word("case") && self.is_followed_by_arms() => {
                let error = Diagnostic::error(start, "expected a value, found a `case`");
                return Err(error
                    .hint("a `case` is a process; use the value in each arm, or choose it with `if`")
                    .into());
            }
            (Token::Ident, _) => ExprKind::Name(self.ident()?),
            (Token::LeftParen, _) => match self.tuple(Self::expression)? {
                [only] => ExprKind::Paren(only),
                parts => ExprKind::Tuple(parts),
            },
            (Token::Hash, _) => ExprKind::Variant(self.tag()?, self.optional_list(Self::expression)?),
            (Token::LeftBracket, _) => {
                let (items, rest) = self.list(Self::expression)?;
                ExprKind::List(items, rest)
            }
            (Token::If, _) => {
                self.advance();
                self.conditional_value()?
            }
            (Token::LeftBrace, _) if self.at_form() => ExprKind::Form(self.braced(Self::field)?),
            (Token::Fn | Token::LeftBrace, _) => {
                let params = self.eat(Token::Fn).then(|| self.parenthesised(Self::binder)).transpose();
                let params = params.map_err(|error| error.or_hint(ABSTRACTION))?;
                let opening = self.span();
                self.expect(Token::LeftBrace, "`{`").map_err(|error| error.or_hint(ABSTRACTION))?;
                let body = self.boxed(Self::process)?;
                self.close(Token::RightBrace, "`}`", opening)?;
                ExprKind::Abstraction(params, body)
            }
            _ => return Err(self.not_a_value().into()),
        })
    }

    fn prefix_operator(&mut self, op: UnaryOp) -> Parsed<ExprKind<'a>> {
        self.advance();
        Ok(ExprKind::Unary(op, self.boxed(|parser| parser.operators(op.precedence()))?))
    }

    pub(super) fn integer(&mut self) -> i64 {
        let start = self.span();
        let sign = if self.eat(Token::Minus) { -1 } else { 1 };
        let magnitude = self.text(self.span()).parse::<i64>().ok();
        self.advance();
        let value = magnitude.map(|magnitude| sign * magnitude).filter(|value| (MIN_INT..=MAX_INT).contains(value));
        value.unwrap_or_else(|| {
            let error = Diagnostic::error(self.since(start), "this integer is out of range");
            self.errors.push(error.hint(format!("integers hold {MIN_INT} to {MAX_INT}")));
            0
        })
    }
}

fn binary_op(token: Token) -> Option<BinaryOp> {
    Some(match token {
        Token::Or => BinaryOp::Or,
        Token::And => BinaryOp::And,
        Token::Equals | Token::EqualsEquals => BinaryOp::Equal,
        Token::BangEquals => BinaryOp::NotEqual,
        Token::Less => BinaryOp::Less,
        Token::LessEquals => BinaryOp::LessOrEqual,
        Token::Greater => BinaryOp::Greater,
        Token::GreaterEquals => BinaryOp::GreaterOrEqual,
        Token::Plus => BinaryOp::Add,
        Token::Minus => BinaryOp::Subtract,
        Token::PlusPlus => BinaryOp::Concat,
        Token::Star => BinaryOp::Multiply,
        Token::Slash => BinaryOp::Divide,
        Token::Percent => BinaryOp::Remainder,
        _ => return None,
    })
}
