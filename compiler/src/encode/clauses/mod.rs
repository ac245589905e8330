//! Encodings that are written as clauses, in an `.enc` file.
//!
//! [`read`] makes a [`Table`] of the file, once. [`translate`] then holds a program to the table's source fragment,
//! expands it, holds the result to the target fragment, and hands it over as a first-order program.

mod blame;
mod expand;
mod operation;
mod read;
mod runaway;
mod table;
mod world;

pub use read::{Mention, Reading, read};
pub(super) use table::Table;

use super::copy::Copier;
use super::features::outside;
use super::fragment::Feature;
use super::nested::name_abstractions;
use super::{Translation, Untranslatable, trim};
use crate::session::Session;
use crate::term::rewrite::Rewrite;
use crate::term::{Pi, Program, Source};
use blame::Blame;
use expand::{Expansion, expand};

pub(super) fn translate<'a>(
    session: &'a Session,
    table: &Table,
    program: &Program<'a, Source>,
) -> Result<Translation<'a>, Untranslatable> {
    let blame = &Blame::new(session, table);
    if program.asserts.is_empty() {
        return lower(blame, expand_checked(blame, program)?);
    }
    // An assertion speaks of open terms, whose moves a clause changes. It carries over only if nothing changes.
    match expand_checked(blame, program) {
        Ok(expansion) if expansion.is_identity => lower(blame, expansion),
        _ => translate(session, table, &trim(session, &Program { asserts: Vec::new(), ..program.clone() })),
    }
}

fn expand_checked<'a>(blame: &Blame<'a, '_>, program: &Program<'a, Source>) -> Result<Expansion<'a>, Untranslatable> {
    let Blame { session, table, .. } = *blame;
    let beyond = outside(session, program, table.source.fragment(), None);
    if !beyond.is_empty() {
        let errors = beyond.into_iter().map(|(feature, span)| blame.outside_source(feature, span));
        return Err(Untranslatable::refusal(errors.collect()));
    }
    world::check(blame, program)?;

    // An earlier stage may have bound one variable in several places, which expansion does not allow.
    let mut copier = Copier::<Source, Source>::new(session);
    let source = copier.program(&name_abstractions(session, program));
    let expansion = expand(blame, &source, copier.size)?;
    let Some(&(feature, span)) = outside(session, &expansion.program, table.target.fragment(), Some(&source)).first()
    else {
        return Ok(expansion);
    };
    let site = expansion.replication.filter(|_| feature == Feature::Replication);
    Err(Untranslatable::fault(blame.outside_target(feature, site.unwrap_or(expansion.origins.site(span)))))
}

/// Gives each node its place in the source, and finds any name that has left its binder.
fn lower<'a>(blame: &Blame<'a, '_>, expansion: Expansion<'a>) -> Result<Translation<'a>, Untranslatable> {
    let Expansion { program, origins, clause_uses, escaped, .. } = &expansion;
    let place = |span| origins.site(span).source;
    let mut copier = Copier::<Source, Pi>::new(blame.session);
    copier.place = &place;
    let lowered = copier.program(program);
    if let Some((name, site)) = copier.free.iter().find_map(|name| Some((name, escaped.get(&name.var)?))) {
        return Err(Untranslatable::fault(blame.unbound(name.var, place(name.span), *site)));
    }
    let uses = blame.table.clauses.iter().zip(clause_uses).filter(|(clause, _)| clause.result.is_ok());
    Ok(Translation {
        program: lowered,
        warnings: Vec::from_iter(runaway::warning(blame, program, origins)),
        clause_uses: uses.map(|(_, &count)| count).collect(),
    })
}
