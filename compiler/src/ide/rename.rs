//! The references to a name, and whether they can all be given another spelling.

use super::Analysis;
use super::occurrences::{Named, top_level};
use crate::source::Span;
use crate::syntax::lexer::{Token, tokens};
use crate::syntax::parse;
use crate::term::{Entity, Var};

impl Analysis<'_> {
    /// Each place that names what is named at `offset`, in this file and in those that it imports.
    pub fn references(&self, offset: u32, with_binder: bool) -> Vec<Span> {
        let Some((_, wanted)) = self.named_at(offset) else { return Vec::new() };
        let binder = wanted.binder(self.session, &self.program).filter(|_| !with_binder);
        let places = self.occurrences().iter().filter(|&&(span, named)| named == wanted && Some(span) != binder);
        places.map(|&(span, _)| span).collect()
    }

    /// The places at which to write `new_name`, or why that might change the program.
    pub fn rename(&self, offset: u32, new_name: &str) -> Result<Vec<Span>, String> {
        let (session, program) = (self.session, &self.program);
        let (_, renamed) = self.named_at(offset).ok_or("there is no name here that can be renamed")?;
        let binder = renamed.binder(session, program).filter(|binder| binder.file == self.root);
        let binder = binder.ok_or("only a name that this file binds can be renamed")?;
        if !self.is_resolved {
            return Err("some uses may be hidden by errors; fix those first".to_owned());
        }
        let wanted = if matches!(renamed, Named::TypeVariable(_)) { Token::TypeVariable } else { Token::Ident };
        let is_name = matches!(tokens(self.root, new_name)[..], [(token, span), _] if token == wanted && span.range() == (0..new_name.len()));
        if !is_name || new_name == "_" {
            return Err(format!("`{new_name}` cannot be the name of this"));
        }
        // A channel made under a name with `$` passes every filter.
        if new_name.starts_with('$') != renamed.spelling(session, program).starts_with('$') {
            return Err("a `$` cannot be added to a name, or taken from it".to_owned());
        }
        let mut items = parse(session, self.root).0.items.iter().map(|item| item.span);
        let item = items.find(|item| item.contains(binder)).filter(|_| !top_level(program).contains(&renamed));
        let is_type = |named| matches!(named, Named::Type(_));
        let clashes = |&(span, named): &(Span, Named)| {
            named != renamed
                && is_type(named) == is_type(renamed)
                && named.spelling(session, program) == new_name
                && item.is_none_or(|item| item.contains(span))
        };
        let is_built_in_type = is_type(renamed) && ["int", "bool", "string", "out", "proc"].contains(&new_name);
        let is_world = matches!(renamed, Named::Value(Entity::Var(_)))
            && item.is_none()
            && Var::WORLD.iter().any(|&(_, name)| name == new_name);
        if is_built_in_type || is_world || self.occurrences().iter().any(clashes) {
            return Err(format!("`{new_name}` already means something here"));
        }
        Ok(self.references(offset, true))
    }
}
