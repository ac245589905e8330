//! The grammar of formulas. None of its words is reserved: each counts only where no name could stand.

use rustc_hash::FxHashSet;

use super::ast::Ident;
use super::formula::{
    Extreme, Formula, FormulaKind, Junction, Message, Modality, Move, MoveKind, Moves, Pattern, RUNS, Temporal,
};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

const FORMULAS: &str = "a formula is `true`, `false`, `<a!()> F`, `[a!()] F`, `always F`, `possibly F`, `inevitably F`, \
    `max X. F` or `min X. F`, joined by `not`, `and` and `or`";
const MOVES: &str = "a move is `a!(1)`, `a?(_)`, `tau`, or `_` for any";

impl<'a> Parser<'a, '_> {
    /// A formula that ends its item.
    pub(super) fn whole_formula(&mut self) -> Parsed<Formula<'a, Ident>> {
        let formula = self.formula()?;
        match self.peek() {
            Token::End | Token::RightParen => Ok(formula),
            _ if self.at_item() => Ok(formula),
            _ => Err(self.unexpected("`and`, `or` or the end of the formula").or_hint(FORMULAS).into()),
        }
    }

    fn formula(&mut self) -> Parsed<Formula<'a, Ident>> {
        self.junction(Token::Or, Junction::Or, |this| this.junction(Token::And, Junction::And, Self::operand_formula))
    }

    fn junction(
        &mut self,
        word: Token,
        junction: Junction,
        operand: fn(&mut Self) -> Parsed<Formula<'a, Ident>>,
    ) -> Parsed<Formula<'a, Ident>> {
        let start = self.span();
        Ok(match self.separated(word, operand)? {
            [only] => *only,
            parts => Formula { kind: FormulaKind::Join(junction, parts), span: self.since(start) },
        })
    }

    fn operand_formula(&mut self) -> Parsed<Formula<'a, Ident>> {
        let start = self.span();
        let kind = self.nested(Self::operand_kind)?;
        Ok(Formula { kind, span: self.since(start) })
    }

    fn operand_kind(&mut self) -> Parsed<FormulaKind<'a, Ident>> {
        let start = self.span();
        let starts_formula = matches!(
            self.peek_second(),
            Token::True
                | Token::False
                | Token::Not
                | Token::LeftParen
                | Token::Less
                | Token::LeftBracket
                | Token::Ident
        );
        let temporal = Temporal::ALL.into_iter().find(|temporal| self.at_word(temporal.spelling()) && starts_formula);
        let extreme = [Extreme::Least, Extreme::Greatest].into_iter().find(|extreme| self.at_word(extreme.spelling()));
        Ok(match self.peek() {
            Token::True | Token::False => FormulaKind::Truth(self.advance() == Token::True),
            Token::Less => self.modal(Junction::Or, [Token::Less, Token::Greater])?,
            Token::LeftBracket => self.modal(Junction::And, [Token::LeftBracket, Token::RightBracket])?,
            Token::Not => {
                self.advance();
                FormulaKind::Not(self.boxed(Self::operand_formula)?)
            }
            Token::LeftParen => {
                self.advance();
                let inner = self.boxed(Self::formula)?;
                self.close(Token::RightParen, "`)`", start)?;
                FormulaKind::Paren(inner)
            }
            _ if let Some(temporal) = temporal => {
                self.advance();
                FormulaKind::Temporal(temporal, self.boxed(Self::operand_formula)?)
            }
            _ if let Some(extreme) = extreme.filter(|_| self.peek_second() == Token::Ident) => {
                self.advance();
                let variable = self.ident()?;
                self.expect(Token::Dot, "`.`").map_err(|error| error.or_hint("a fixed point is written `max X. F`"))?;
                FormulaKind::Fixpoint(extreme, variable, self.boxed(Self::formula)?)
            }
            Token::Ident if matches!(self.peek_second(), Token::Bang | Token::Query) => {
                let hint = "this is a move; that it is possible is written `<a!()> true`";
                return Err(self.unexpected("a formula").hint(hint).into());
            }
            Token::Ident => FormulaKind::Variable(self.ident()?),
            _ => return Err(self.unexpected("a formula").or_hint(FORMULAS).into()),
        })
    }

    fn modal(&mut self, junction: Junction, [open, close]: [Token; 2]) -> Parsed<FormulaKind<'a, Ident>> {
        let opening = self.span();
        self.advance();
        let modality = Modality { junction, is_weak: self.eat(open) };
        let moves = Moves { negated: self.eat(Token::Not), list: self.separated(Token::Comma, Self::one_move)? };
        let expected = format!("`,` or `{}`", modality.brackets()[1]);
        for _ in 0..if modality.is_weak { 2 } else { 1 } {
            self.close(close, &expected, opening)?;
        }
        Ok(FormulaKind::Modal(modality, moves, self.boxed(Self::operand_formula)?))
    }

    fn one_move(&mut self) -> Parsed<Move<'a, Ident>> {
        let start = self.span();
        let has_sign = matches!(self.peek_second(), Token::Bang | Token::Query);
        let kind = match (self.peek(), self.text(start)) {
            (Token::Ident, _) if has_sign => MoveKind::Message(self.message()?),
            _ if self.at_alias() => MoveKind::Message(self.message()?),
            (Token::Tau, _) => self.word_for(MoveKind::Tau),
            (Token::Ident, "_") => self.word_for(MoveKind::Any),
            (Token::Ident, "error") => self.word_for(MoveKind::Error),
            _ => return Err(self.unexpected("a move").or_hint(MOVES).into()),
        };
        Ok(Move { kind, span: self.since(start) })
    }

    fn word_for<T>(&mut self, meaning: T) -> T {
        self.advance();
        meaning
    }

    fn message(&mut self) -> Parsed<Message<'a, Ident>> {
        let channel = self.name_or_alias()?;
        let is_output = self.eat(Token::Bang);
        if !is_output {
            self.expect(Token::Query, "`!` or `?`").map_err(|error| error.or_hint(MOVES))?;
        }
        let values = self.parenthesised(Self::pattern).map_err(|error| error.or_hint(MOVES))?;
        let mut runs = 0;
        if self.at_word("run") {
            self.advance();
            let phrase = format!(" run {}", self.text(self.span()));
            runs =
                RUNS.iter().position(|&known| known == phrase).ok_or_else(|| self.unexpected("`once` or `twice`"))?;
            self.advance();
        }
        Ok(Message { channel, is_output, values, runs })
    }

    fn pattern(&mut self) -> Parsed<Pattern<'a, Ident>> {
        if let Some(literal) = self.literal()? {
            return Ok(Pattern::Literal(literal));
        }
        Ok(match self.peek() {
            _ if self.at_word("_") => self.word_for(Pattern::Any),
            // Only `resolve` can tell a tag without parts from a name that `new` has bound.
            Token::Hash if self.peek_ahead(2) == Token::LeftParen || !self.at_alias() => {
                Pattern::Variant(self.tag()?.name, self.optional_list(Self::part)?.unwrap_or_default())
            }
            Token::Ident | Token::Hash => Pattern::Name(self.name_or_alias()?),
            Token::New => {
                self.advance();
                Pattern::New(self.name_or_alias()?)
            }
            Token::LeftParen => match self.tuple(Self::part)? {
                [only] => *only,
                parts => Pattern::Tuple(parts),
            },
            Token::LeftBracket => self.list(Self::part).map(|(items, rest)| Pattern::List(items, rest))?,
            Token::LeftBrace if self.at_form() => self.form_pattern()?,
            Token::LeftBrace => self.abstraction_pattern()?,
            _ => {
                let hint = "a value in a move is a literal, a global channel, `_` for any, `new x` for a new one, or data of those";
                return Err(self.unexpected("a value").or_hint(hint).into());
            }
        })
    }

    fn part(&mut self) -> Parsed<Pattern<'a, Ident>> {
        self.nested(Self::pattern)
    }

    fn form_pattern(&mut self) -> Parsed<Pattern<'a, Ident>> {
        const FORMS: &str = "a form in a move is `{x = 1, y = _}`, or `{x = 1, .._}` if it may have other labels";
        let field = |this: &mut Self| {
            if this.eat(Token::DotDot) {
                this.word("_", FORMS)?;
                let is_last = this.peek() == Token::RightBrace;
                return if is_last { Ok(None) } else { Err(this.unexpected("`}`").hint(FORMS).into()) };
            }
            let label = this.ident()?;
            this.expect(Token::Equals, "`=`").map_err(|error| error.hint(FORMS))?;
            Ok(Some((label, this.part()?)))
        };
        let (written, mut labels) = (self.braced(field)?, FxHashSet::default());
        if let Some((label, _)) = written.iter().flatten().find(|(label, _)| !labels.insert(label.name)) {
            let title = format!("this form has the label `{}` twice", self.session.text(label.name));
            return Err(Diagnostic::error(label.span, title).hint(FORMS).into());
        }
        let fields = self.session.slice(written.iter().flatten().map(|&(label, part)| (label.name, part)));
        Ok(Pattern::Form { fields, has_others: fields.len() < written.len() })
    }

    fn abstraction_pattern(&mut self) -> Parsed<Pattern<'a, Ident>> {
        let hint = "write `_` for any abstraction, `{…}` for the process's, or `{ new k!() }` for the observer's";
        let expect = |this: &mut Self, token, spelling| this.expect(token, spelling).map_err(|error| error.hint(hint));
        self.advance();
        let pattern = if self.text(self.span()) == "…" {
            self.word_for(Pattern::Code)
        } else {
            expect(self, Token::New, "`new` or `…`")?;
            let signal = self.name_or_alias()?;
            for (token, spelling) in [(Token::Bang, "`!`"), (Token::LeftParen, "`(`"), (Token::RightParen, "`)`")] {
                expect(self, token, spelling)?;
            }
            Pattern::Probe(signal)
        };
        expect(self, Token::RightBrace, "`}`")?;
        Ok(pattern)
    }

    /// Whether a name such as `#c1` is next, as a counterexample spells those that the observer has learnt.
    fn at_alias(&self) -> bool {
        self.peek() == Token::Hash
            && self.peek_second() == Token::Ident
            && self.tokens[self.next + 1].1.start == self.span().end
    }

    fn name_or_alias(&mut self) -> Parsed<Ident> {
        if !self.at_alias() {
            return self.ident();
        }
        let start = self.span();
        self.next += 2;
        let span = self.since(start);
        Ok(Ident { name: self.session.intern(self.text(span)), span, is_list: false })
    }
}
