//! The style of formulas.

use super::layout::CONTINUATION;
use super::page::{Indent, When};
use super::writer::{Gap, Writer};
use crate::session::deep;
use crate::syntax::ast::Ident;
use crate::syntax::formula::{Formula, FormulaKind};
use crate::syntax::lexer::Token;

impl Writer<'_> {
    pub(super) fn formula(&mut self, formula: &Formula<Ident>) {
        self.group(|this| this.operators(formula));
    }

    /// A run of prefix operators fills its lines like the words of a paragraph.
    fn operators(&mut self, formula: &Formula<Ident>) {
        match formula.kind {
            FormulaKind::Join(_, parts) => {
                for (index, part) in parts.iter().enumerate() {
                    if index > 0 {
                        self.operator(When::Consistent, Indent::By(CONTINUATION));
                    }
                    deep(|| self.formula(part));
                }
                return;
            }
            FormulaKind::Paren(inner) => {
                self.token();
                deep(|| self.formula(inner));
                return self.token();
            }
            FormulaKind::Fixpoint(..) => {
                self.word();
                self.tokens(2);
            }
            FormulaKind::Modal(modality, ..) => self.modality(modality.brackets()[0].len()),
            _ => self.token(),
        }
        for operand in formula.operands() {
            self.gap(Gap::Breakable(When::Helpful, Indent::By(CONTINUATION), " "));
            deep(|| {
                if let FormulaKind::Join(..) = operand.kind { self.formula(operand) } else { self.operators(operand) }
            });
        }
    }

    fn modality(&mut self, brackets: usize) {
        self.tokens(brackets);
        let (mut previous, mut is_padded, mut lists) = (Token::Less, false, 0);
        while lists > 0 || !matches!(self.peek(), Token::Greater | Token::RightBracket) {
            let next = self.peek();
            lists += i32::from(next == Token::LeftBracket) - i32::from(next == Token::RightBracket);
            // `{ new k!() }`, and the words of `run once`.
            is_padded =
                (previous == Token::LeftBrace && next == Token::New) || (is_padded && previous != Token::RightBrace);
            let is_spaced = matches!(
                (previous, next),
                (Token::Not | Token::New | Token::Equals, _)
                    | (_, Token::Equals)
                    | (Token::RightParen | Token::Ident, Token::Ident)
            );
            if is_spaced || (is_padded && matches!(next, Token::New | Token::RightBrace)) {
                self.space();
            }
            if next == Token::Comma {
                self.comma()
            } else {
                self.token()
            }
            previous = next;
        }
        self.tokens(brackets);
    }
}
