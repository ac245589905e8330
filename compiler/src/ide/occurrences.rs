//! Every place where a program spells a name, with what it means there.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::Session;
use crate::source::{FileId, Span};
use crate::syntax::ast::ItemKind;
use crate::syntax::lexer::{Token, tokens};
use crate::syntax::parse;
use crate::term::types::{TypeId, TypeKind};
use crate::term::{Entity, Program, Source, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Named {
    Value(Entity),
    Type(TypeId),
    TypeVariable(Var),
}

impl Named {
    pub fn spelling<'s>(self, session: &'s Session, program: &Program<Source>) -> &'s str {
        match self {
            Named::Value(Entity::Var(var)) | Named::TypeVariable(var) => session.name(var),
            Named::Value(Entity::Def(def)) => session.text(program.defs[def.index()].name),
            Named::Value(Entity::Builtin(builtin)) => builtin.spelling(),
            Named::Type(id) => session.text(program.types.items[id.index()].name),
        }
    }

    /// A built-in has none.
    pub fn binder(self, session: &Session, program: &Program<Source>) -> Option<Span> {
        let span = match self {
            Named::Value(Entity::Var(var)) | Named::TypeVariable(var) => session.binder(var),
            Named::Value(Entity::Def(def)) => program.defs[def.index()].span,
            Named::Value(Entity::Builtin(_)) => Span::NOWHERE,
            Named::Type(id) => program.types.items[id.index()].span,
        };
        (span != Span::NOWHERE).then_some(span)
    }
}

/// The names that every item may use.
pub(super) fn top_level(program: &Program<Source>) -> Vec<Named> {
    let values = program.def_ids().map(Entity::Def).chain(program.channels.iter().map(|&var| Entity::Var(var)));
    values.map(Named::Value).chain((0..program.types.items.len() as u32).map(|id| Named::Type(TypeId(id)))).collect()
}

/// In the order of the text. `files` are those whose `chan` items name the program's channels again.
pub(super) fn occurrences(session: &Session, program: &Program<Source>, files: &[FileId]) -> Vec<(Span, Named)> {
    let variable = |var| Named::Value(Entity::Var(var));
    let (mut uses, mut bound) = (Vec::new(), top_level(program));
    bound.extend(program.defs.iter().flat_map(|def| def.params).map(|&var| variable(var)));
    bound.extend(program.types.items.iter().flat_map(|item| item.params).map(|&var| Named::TypeVariable(var)));
    program.walk(&mut |node| {
        uses.extend(node.used_here().map(|(entity, span)| (span, Named::Value(entity))));
        bound.extend(node.bound_here().into_iter().map(variable));
    });
    program.types.walk(&mut |type_| match type_.kind {
        TypeKind::Named(id, _) => uses.push((type_.span, Named::Type(id))),
        TypeKind::Variable(var) => uses.push((type_.span, Named::TypeVariable(var))),
        TypeKind::Proc(_, Some(wall)) => {
            uses.extend(wall.ports.iter().map(|(name, _)| (name.span, variable(name.var))))
        }
        _ => {}
    });
    let channels = FxHashMap::from_iter(program.channels.iter().rev().map(|&var| (session.name(var), var)));
    for item in files.iter().flat_map(|&file| parse(session, file).0.items) {
        let ItemKind::Chan(names) = item.kind else { continue };
        uses.extend(
            names.iter().filter_map(|one| Some((one.name.span, variable(*channels.get(session.text(one.name.name))?)))),
        );
    }

    // Only the compiler's own variables have no binder and are no channel of the world.
    uses.retain(|&(span, named)| {
        let is_generated = matches!(named, Named::Value(Entity::Var(var)) | Named::TypeVariable(var) if !var.is_world() && session.binder(var) == Span::NOWHERE);
        span != Span::NOWHERE && !is_generated
    });
    let all = FxHashSet::from_iter(bound.into_iter().chain(uses.iter().map(|&(_, named)| named)));
    uses.extend(all.into_iter().filter_map(|named| Some((named.binder(session, program)?, named))));

    // The place of a use may be wider than the name that starts it: a whole call, or parentheses.
    let mut words: FxHashMap<FileId, Vec<Span>> = FxHashMap::default();
    let mut found = Vec::from_iter(uses.into_iter().filter_map(|(span, named)| {
        let file = session.file(span.file);
        let words = words.entry(span.file).or_insert_with(|| {
            let is_name = |(token, _): &(Token, Span)| matches!(token, Token::Ident | Token::TypeVariable);
            tokens(span.file, &file.text).into_iter().filter(is_name).map(|(_, word)| word).collect()
        });
        let word = *words.get(words.partition_point(|word| word.start < span.start))?;
        (span.contains(word) && &file.text[word.range()] == named.spelling(session, program)).then_some((word, named))
    }));
    found.sort_by_key(|&(span, _)| span);
    found.dedup_by_key(|&mut (span, _)| span);
    found
}
