//! The grammar of items.

use super::ast::{Claim, Item, ItemKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::relation::{Comparison, Relation};
use crate::diagnostic::Diagnostic;

impl<'a> Parser<'a, '_> {
    pub(super) fn at_item(&self) -> bool {
        self.peek().starts_item() || self.at_encoding_item() || self.starts_named_item(self.next)
    }

    /// Whether `const x` or `type T` stands at `index`. Neither word is reserved.
    pub(super) fn starts_named_item(&self, index: usize) -> bool {
        (self.is_word(index, "const") || self.is_word(index, "type"))
            && (self.token_at(index + 1) == Token::Ident || self.token_at(index + 2) == Token::Equals)
    }

    /// An item that other text follows was probably cut short by a typo, so it does not count.
    pub(super) fn item(&mut self) -> Parsed<Item<'a>> {
        let start = self.span();
        if self.at_item() {
            let is_shared = matches!(self.peek(), Token::Def | Token::Chan);
            if self.starts_named_item(self.next) && self.is_encoding() && !self.at_encoding_item() {
                let error = Diagnostic::error(start, format!("an encoding has no `{}`", self.text(start)));
                return Err(error.hint("an `.enc` file holds headers, clauses, `def` and `chan`").into());
            }
            let kind = if self.is_encoding() && !is_shared { self.encoding_item()? } else { self.item_kind()? };
            if self.at_item() || self.peek() == Token::End {
                return Ok(Item { kind, span: self.since(start) });
            }
        }
        Err(if self.is_encoding() { self.not_an_encoding_item() } else { self.not_an_item() }.into())
    }

    fn item_kind(&mut self) -> Parsed<ItemKind<'a>> {
        let keyword = self.span();
        Ok(match self.advance() {
            Token::Ident if self.text(keyword) == "type" => self.type_item(keyword)?,
            Token::Ident => {
                let name = self.ident()?;
                let hint = match self.peek() {
                    Token::Colon => "a constant takes no annotation; write `const name = value`",
                    _ => "write `const name = value`; what has parameters is a `def`",
                };
                self.expect(Token::Equals, "`=`").map_err(|error| error.hint(hint))?;
                ItemKind::Const(name, self.boxed(Self::expression)?)
            }
            Token::Def => {
                let shape = "a definition is written `def Name(x) = P`, or `def Name() = P`";
                if self.peek() == Token::Main {
                    return Err(self.unexpected("a name").hint("write `main = P`, without `def`").into());
                }
                let name = self.ident()?;
                let params = self.parenthesised(Self::binder).map_err(|error| error.or_hint(shape))?;
                self.expect(Token::Equals, "`=`").map_err(|error| error.or_hint(shape))?;
                ItemKind::Def(name, params, self.boxed(Self::process)?)
            }
            Token::Chan => ItemKind::Chan(self.separated(Token::Comma, Self::declared)?),
            Token::Main => {
                self.expect(Token::Equals, "`=`").map_err(|error| error.or_hint("write `main = P`"))?;
                ItemKind::Main(self.boxed(Self::process)?)
            }
            Token::Import => ItemKind::Import(self.string().map_err(|error| error.or_hint("write `import \"path\"`"))?),
            _ => self.assertion()?,
        })
    }

    fn assertion(&mut self) -> Parsed<ItemKind<'a>> {
        let negated = self.eat(Token::Not);
        if self.at_type_assertion() {
            return self.type_assertion(negated);
        }
        let (left, sign, sign_span) = (self.boxed(Self::process)?, self.peek(), self.span());
        if self.eat(Token::BarEquals) {
            return Ok(ItemKind::Assert { negated, left, claim: Claim::Satisfies(self.boxed(Self::whole_formula)?) });
        }
        if !self.eat(Token::TildeTilde) && !self.eat(Token::LessEquals) {
            let hint = "write `assert P ~ Q` for strong bisimilarity, `P ~~ Q` for weak, `P <= Q by traces`, or `P |= F` for a formula";
            self.expect(Token::Tilde, "`~`, `~~`, `<=` or `|=`").map_err(|error| error.or_hint(hint))?;
        }
        let right = self.boxed(Self::process)?;
        let is_named = self.at_word("by");
        let relation = match (sign, is_named) {
            (Token::Tilde, false) => Relation::Strong,
            (Token::TildeTilde, false) => Relation::Bisimulation,
            (Token::Tilde, true) => {
                let error = Diagnostic::error(sign_span, "`~` is strong bisimilarity, and takes no `by`");
                return Err(error.hint("the relations that `by` names are weak: write `~~` or `<=`").into());
            }
            (_, false) => {
                let hint = format!("say which relation is meant: `by` and one of {}", Relation::list_of_names());
                return Err(self.unexpected("`by`").hint(hint).into());
            }
            (_, true) => {
                self.advance();
                self.relation()?
            }
        };
        let comparison = Comparison { relation, is_preorder: sign == Token::LessEquals };
        Ok(ItemKind::Assert { negated, left, claim: Claim::Related(comparison, right) })
    }

    pub(super) fn relation(&mut self) -> Parsed<Relation> {
        let hint = format!("the relations are {}", Relation::list_of_names());
        let relation =
            Relation::named(self.text(self.span())).ok_or_else(|| self.unexpected("a relation").hint(hint))?;
        self.advance();
        Ok(relation)
    }
}
