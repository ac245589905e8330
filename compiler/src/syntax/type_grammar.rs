//! The grammar of types, and of the items about them.

use super::ast::{Ident, Interface, ItemKind, Parameter, Polarity, Type, TypeKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::{Dialect, Span};

const TYPES: &str = "a type is `int`, `bool`, `string`, `chan(T)`, `in(T)`, `out(T)`, `proc(T)`, `(T, U)`, `[T]`, \
    `{x: T}`, `<#A | #B(T)>`, `'a` or the name of a `type`";

impl<'a> Parser<'a, '_> {
    pub(super) fn annotation(&mut self) -> Parsed<Option<&'a Type<'a>>> {
        let colon = self.span();
        if !self.eat(Token::Colon) {
            return Ok(None);
        }
        let annotation = self.boxed(Self::type_)?;
        self.require_sorts(self.since(colon));
        Ok(Some(annotation))
    }

    /// Nothing would check a type in a file that has no sorts.
    fn require_sorts(&mut self, span: Span) {
        if self.dialect() != Dialect::HigherOrder {
            let error = Diagnostic::error(span, "only a `.hopi` file can have types");
            self.errors
                .push(error.hint("`.pi` and `.enc` files have no sorts, so nothing would check this; remove it"));
        }
    }

    /// What follows `type`.
    pub(super) fn type_item(&mut self, keyword: Span) -> Parsed<ItemKind<'a>> {
        self.require_sorts(keyword);
        let shape = "write `type Name = T`, or `type Name('a, 'b) = T`";
        let name = self.ident()?;
        let params = self.optional_list(Self::type_variable).map_err(|error| error.hint(shape))?;
        if params.is_some() && matches!(self.text(name.span), "out" | "proc") {
            let title = format!("`{}(…)` is a type already", self.text(name.span));
            return Err(Diagnostic::error(name.span, title).hint("choose another name").into());
        }
        self.expect(Token::Equals, "`=`").map_err(|error| error.or_hint(shape))?;
        Ok(ItemKind::Type(name, params, self.boxed(Self::type_)?))
    }

    /// Whether `type` starts a claim about types here, and not a process that is named so.
    pub(super) fn at_type_assertion(&self) -> bool {
        use Token::*;
        match self.peek_second() {
            _ if !self.at_word("type") => false,
            LeftParen => {
                let after = self.token_at(self.closing_of(self.next + 1) + 1);
                !matches!(after, Tilde | TildeTilde | LessEquals | BarEquals | Bar | Plus | Backslash | Only)
            }
            next => matches!(next, Ident | TypeVariable | Chan | In | LeftBracket | LeftBrace | Less),
        }
    }

    /// The index of the `)` that matches the `(` at `opening`, or of the last token of the item if none does.
    fn closing_of(&self, opening: usize) -> usize {
        let mut depth = 0_usize;
        let closes = |(token, _): &(Token, Span)| {
            match token {
                Token::LeftParen => depth += 1,
                Token::RightParen => depth -= 1,
                _ => {}
            }
            depth == 0 || matches!(token, Token::Assert | Token::End)
        };
        opening + self.tokens[opening..].iter().position(closes).unwrap_or(0)
    }

    pub(super) fn type_assertion(&mut self, negated: bool) -> Parsed<ItemKind<'a>> {
        self.require_sorts(self.span());
        self.advance();
        let below = self.boxed(Self::type_)?;
        self.expect(Token::LessColon, "`<:`").map_err(|error| error.or_hint("write `assert type S <: T`"))?;
        Ok(ItemKind::AssertType { negated, below, above: self.boxed(Self::type_)? })
    }

    fn type_(&mut self) -> Parsed<Type<'a>> {
        let start = self.span();
        let kind = self.nested(Self::type_kind)?;
        Ok(Type { kind, span: self.since(start) })
    }

    fn type_kind(&mut self) -> Parsed<TypeKind<'a>> {
        let (start, has_list) = (self.span(), self.peek_second() == Token::LeftParen);
        Ok(match self.peek() {
            Token::Chan => self.channel_type(Polarity::Both)?,
            Token::In => self.channel_type(Polarity::Input)?,
            _ if has_list && self.at_word("out") => self.channel_type(Polarity::Output)?,
            _ if has_list && self.at_word("proc") => self.proc_type()?,
            _ if self.at_word("rec") && self.peek_second() == Token::TypeVariable => {
                self.advance();
                let variable = self.type_variable()?;
                self.expect(Token::Dot, "`.`").map_err(|error| error.or_hint("write `rec 'a. chan('a)`"))?;
                TypeKind::Rec(variable, self.boxed(Self::type_)?)
            }
            Token::Ident => TypeKind::Named(self.ident()?, self.optional_list(Self::type_)?),
            Token::TypeVariable => TypeKind::Variable(self.type_variable()?),
            Token::LeftParen => match self.tuple(Self::type_)? {
                [only] => TypeKind::Paren(only),
                parts => TypeKind::Tuple(parts),
            },
            Token::LeftBracket => {
                self.advance();
                let item = self.boxed(Self::type_)?;
                self.close(Token::RightBracket, "`]`", start)?;
                TypeKind::List(item)
            }
            Token::LeftBrace => TypeKind::Form(self.braced(Self::field_type)?),
            Token::Less => self.variant_type()?,
            Token::Hash => return Err(self.unexpected("a type").hint("a variant is written `<#A | #B(int)>`").into()),
            Token::Fn => return Err(self.unexpected("a type").hint("the type of an abstraction is `proc(T)`").into()),
            _ => return Err(self.unexpected("a type").or_hint(TYPES).into()),
        })
    }

    fn type_variable(&mut self) -> Parsed<Ident> {
        let span = self.span();
        self.expect(Token::TypeVariable, "a type variable")?;
        Ok(Ident { name: self.session.intern(self.text(span)), span, is_list: false })
    }

    fn channel_type(&mut self, polarity: Polarity) -> Parsed<TypeKind<'a>> {
        let word = self.text(self.span());
        self.advance();
        if self.peek() != Token::LeftParen {
            let hint = format!("say what the channel carries: `{word}(int)`, or `{word}()` for nothing");
            return Err(self.unexpected("`(`").hint(hint).into());
        }
        Ok(TypeKind::Channel(polarity, self.parenthesised(Self::type_)?))
    }

    fn proc_type(&mut self) -> Parsed<TypeKind<'a>> {
        self.advance();
        let params = self.parenthesised(Self::parameter_type)?;
        let start = self.span();
        if self.peek() == Token::Backslash {
            let hint = "an interface lists the ports that may be used: `proc() only {a+}`";
            return Err(Diagnostic::error(start, "a type cannot block").hint(hint).into());
        }
        let ports = self.eat(Token::Only).then(|| self.ports()).transpose()?;
        Ok(TypeKind::Proc(params, ports.map(|ports| Interface { ports, span: self.since(start) })))
    }

    fn parameter_type(&mut self) -> Parsed<Parameter<'a>> {
        let name = (self.peek_second() == Token::Colon).then(|| self.ident()).transpose()?;
        if name.is_some() {
            self.advance();
        }
        Ok(Parameter { name, type_: self.type_()? })
    }

    fn field_type(&mut self) -> Parsed<(Ident, Type<'a>)> {
        let label = self.ident()?;
        self.expect(Token::Colon, "`:`").map_err(|error| error.hint("the type of a form is `{x: int, y: bool}`"))?;
        Ok((label, self.type_()?))
    }

    fn variant_type(&mut self) -> Parsed<TypeKind<'a>> {
        self.advance();
        let tags = self.separated(Token::Bar, |this| Ok((this.tag()?, this.optional_list(Self::type_)?)))?;
        let hint = match self.peek() {
            Token::GreaterEquals => "put a space between `>` and `=`",
            _ => "a variant is written `<#A | #B(int)>`",
        };
        self.expect(Token::Greater, "`|` or `>`").map_err(|error| error.or_hint(hint))?;
        Ok(TypeKind::Variant(tags))
    }
}
