//! The items of a file, and the names that could be typed at a place in it.

use indexmap::IndexMap;

use super::Analysis;
use super::occurrences::{Named, top_level};
use crate::source::{Dialect, Span};
use crate::syntax::ast::ItemKind;
use crate::syntax::lexer::{Token, tokens};
use crate::syntax::parse;
use crate::term::{Builtin, Entity, Var};

/// What a name is the name of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameKind {
    Definition,
    Constant,
    Type,
    Channel,
    Function,
    Variable,
    Tag,
}

pub struct OutlineEntry {
    pub kind: NameKind,
    pub name: Span,
    pub item: Span,
}

impl Analysis<'_> {
    /// What the items of the file declare, and `main`.
    pub fn outline(&self) -> Vec<OutlineEntry> {
        let mut entries = Vec::new();
        for item in parse(self.session, self.root).0.items {
            let mut add = |kind, name| entries.push(OutlineEntry { kind, name, item: item.span });
            match item.kind {
                ItemKind::Def(name, ..) => add(NameKind::Definition, name.span),
                ItemKind::Const(name, _) => add(NameKind::Constant, name.span),
                ItemKind::Type(name, ..) => add(NameKind::Type, name.span),
                ItemKind::Chan(names) => names.iter().for_each(|one| add(NameKind::Channel, one.name.span)),
                ItemKind::Main(_) => {
                    add(NameKind::Definition, Span { end: item.span.start + "main".len() as u32, ..item.span })
                }
                _ => {}
            }
        }
        entries
    }

    /// After `#`, the tags of the file. Elsewhere the words of the item so far, the top level and the built-ins.
    ///
    /// An item seldom parses while it is typed, so its own names are taken from its tokens.
    pub fn completions(&self, offset: u32) -> Vec<(String, NameKind)> {
        let (session, program, file) = (self.session, &self.program, self.session.file(self.root));
        let all = tokens(self.root, &file.text);
        let is_being_typed = |span: Span| (span.start..=span.end).contains(&offset);
        let before = &all[..all
            .partition_point(|&(token, span)| span.end < offset || (span.end == offset && token != Token::Ident))];
        let before = before.strip_suffix(&all[all.len() - 1..]).unwrap_or(before);
        let words = |tokens: &[(Token, Span)], are_tags: bool| {
            let wanted =
                tokens.windows(2).filter(|pair| pair[1].0 == Token::Ident && (pair[0].0 == Token::Hash) == are_tags);
            Vec::from_iter(
                wanted.map(|pair| pair[1].1).filter(|&span| !is_being_typed(span)).map(|span| &file.text[span.range()]),
            )
        };
        let mut found = IndexMap::<&str, NameKind>::new();
        if before.last().is_some_and(|&(token, _)| token == Token::Hash) {
            found.extend(words(&all, true).into_iter().map(|tag| (tag, NameKind::Tag)));
        } else {
            let starts_item = |&(token, span): &(Token, Span)| {
                (token.starts_item() && token != Token::Chan)
                    || (token != Token::Comment
                        && file.position(span.start).1 == 1
                        && matches!(&file.text[span.range()], "const" | "type" | "chan"))
            };
            let item = &before[before.iter().rposition(starts_item).unwrap_or(0)..];
            let locals = words(item, false).into_iter().rev().filter(|word| !["_", "case", "of"].contains(word));
            found.extend(locals.map(|word| (word, NameKind::Variable)));
            let functions = Builtin::ALL.into_iter().filter(|&builtin| builtin != Builtin::Unmatched);
            found.extend(functions.map(|builtin| (builtin.spelling(), NameKind::Function)));
            found.extend(Var::WORLD.map(|(_, name)| (name, NameKind::Channel)));
            if file.dialect == Dialect::HigherOrder {
                found.extend(["bool", "string"].map(|name| (name, NameKind::Type)));
            }
            found.extend(top_level(program).into_iter().map(|named| {
                let kind = match named {
                    Named::Value(Entity::Def(def)) if program.defs[def.index()].is_const => NameKind::Constant,
                    Named::Value(Entity::Def(_)) => NameKind::Definition,
                    Named::Value(_) => NameKind::Channel,
                    Named::Type(_) | Named::TypeVariable(_) => NameKind::Type,
                };
                (named.spelling(session, program), kind)
            }));
        }
        found.into_iter().map(|(name, kind)| (name.to_owned(), kind)).collect()
    }
}
