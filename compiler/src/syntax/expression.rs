//! The grammar of expressions, by precedence climbing.

use super::ast::{BinaryOp, Expr, ExprKind, Literal, MAX_INT, MIN_INT, Precedence, UnaryOp};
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
            while let Some(op) = binary_op(parser.peek()).filter(|op| op.precedence() >= loosest) {
                let left = parser.session.alloc(Expr { kind, span: parser.since(start) });
                parser.descend()?;
                parser.advance();
                let right = parser.boxed(|parser| parser.operators(op.precedence().tighter()))?;
                kind = ExprKind::Binary(op, left, right);
            }
            Ok(Expr { kind, span: parser.since(start) })
        })
    }

    fn operand(&mut self, loosest: Precedence) -> Parsed<ExprKind<'a>> {
        let start = self.span();
        Ok(match (self.peek(), self.peek_second()) {
            // The sign is part of the literal, or the least integer could not be written.
            (Token::Int, _) | (Token::Minus, Token::Int) => ExprKind::Literal(Literal::Int(self.integer())),
            (Token::Minus, _) => self.prefix_operator(UnaryOp::Negate)?,
            (Token::Not, _) if loosest <= Precedence::Not => self.prefix_operator(UnaryOp::Not)?,
            (Token::True | Token::False, _) => ExprKind::Literal(Literal::Bool(self.advance() == Token::True)),
            (Token::String, _) => ExprKind::Literal(Literal::String(self.string()?)),
            (Token::Ident, Token::LeftParen) => ExprKind::Call(self.ident()?, self.parenthesised(Self::expression)?),
            (Token::Ident, Token::Bang | Token::Query) => {
                let error = Diagnostic::error(start, "expected a value, found a process");
                return Err(error.hint("to pass a process, put it in braces: `{ … }`").into());
            }
            (Token::Ident, _) => ExprKind::Name(self.ident()?),
            (Token::LeftParen, _) => {
                self.advance();
                let inner = self.boxed(Self::expression)?;
                self.close(Token::RightParen, "`)`", start)?;
                ExprKind::Paren(inner)
            }
            (Token::Fn | Token::LeftBrace, _) => {
                let params = self.eat(Token::Fn).then(|| self.parenthesised(Self::ident)).transpose();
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
