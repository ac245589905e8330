//! The tags and labels that stand together anywhere in a program.
//!
//! A sort says how few tags its uses allow, but not which, nor which data are made. So those are bounded by name.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::row::{Row, Standing};
use crate::session::{Session, Symbol, deep};
use crate::sorts::coverage::cover;
use crate::sorts::written::for_each_part;
use crate::term::types::{Type, TypeKind};
use crate::term::walk::Node;
use crate::term::{CONS, Constructor, DataOp, Expr, ExprKind, Field, NIL, Proc, Program, Source};

type Names = BTreeSet<Arc<str>>;

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Census {
    /// The tags of each `case` without an arm for others, and of each variant type.
    closed: BTreeSet<Names>,
    made_tags: Names,
    /// The labels of each form that is written.
    made_forms: BTreeSet<Names>,
    /// The labels that stand before a `..`.
    defaults: Names,
    /// Whether a form has two `..`, so that either can give any label.
    joins_forms: bool,
    /// Whether there is a wall, or an interface that becomes one.
    has_walls: bool,
}

fn names(session: &Session, symbols: impl IntoIterator<Item = Symbol>) -> Names {
    symbols.into_iter().map(|symbol| session.text(symbol).into()).collect()
}

fn label(field: &Field) -> Option<Symbol> {
    if let Field::Label(label) = *field { Some(label) } else { None }
}

impl Census {
    pub fn of(session: &Session, program: &Program<Source>) -> Census {
        let mut census = Census::default();
        program.walk(&mut |node| match node {
            Node::Proc(Proc::Case(case)) => {
                let (positions, _) = cover(session, case, None);
                let closed = positions.iter().filter(|position| position.closed.is_some());
                census.closed.extend(closed.map(|position| names(session, position.tags.keys().copied())));
            }
            Node::Proc(Proc::Wall(..)) => census.has_walls = true,
            Node::Expr(&Expr { kind: ExprKind::Data(op, operands), .. }) => match op {
                DataOp::Make(Constructor::Variant(tag)) => census.made_tags.extend(names(session, [tag])),
                DataOp::List { has_rest } => {
                    let tags = [(!has_rest).then_some(NIL), (!operands.is_empty()).then_some(CONS)];
                    census.made_tags.extend(tags.into_iter().flatten().map(Arc::from));
                }
                DataOp::Form(fields) => {
                    let before = &fields[..fields.iter().rposition(|&field| field == Field::Spread).unwrap_or(0)];
                    census.made_forms.insert(names(session, fields.iter().filter_map(label)));
                    census.defaults.extend(names(session, before.iter().filter_map(label)));
                    census.joins_forms |= before.contains(&Field::Spread);
                }
                _ => {}
            },
            _ => {}
        });
        let annotations = program.types.annotations.values().flatten().copied();
        let types = program.types.items.iter().map(|item| item.body).chain(annotations);
        types.for_each(|type_| census.note_type(session, type_));
        census
    }

    fn note_type(&mut self, session: &Session, type_: &Type) {
        match type_.kind {
            TypeKind::Proc(_, Some(_)) => self.has_walls = true,
            TypeKind::List(_) => _ = self.closed.insert([NIL, CONS].map(Arc::from).into()),
            TypeKind::Variant(tags) => _ = self.closed.insert(names(session, tags.iter().map(|&(tag, _)| tag))),
            _ => {}
        }
        for_each_part(type_, &mut |part| deep(|| self.note_type(session, part)));
    }

    /// Whether a form may lack this label although its sort reads it, as `f` may in `{x = 1, ..f}.x`.
    pub fn may_have_default(&self, label: &str) -> bool {
        self.joins_forms || self.defaults.contains(label)
    }

    pub fn doubt_defaults(&self, form: &mut Row) {
        let required = form.members.iter_mut().filter(|member| member.standing == Standing::Required);
        required
            .filter(|member| self.may_have_default(&member.name))
            .for_each(|member| member.standing = Standing::Doubtful);
    }

    /// Says which tags of a variant sort a partner may send, if its narrowest use allows so many.
    pub fn close(&self, row: &mut Row, narrowest: usize) {
        row.others = Standing::Refused;
        if narrowest == row.members.len() {
            return;
        }
        // Each use is among these.
        let fits = |tags: &&Names| tags.len() >= narrowest && tags.iter().all(|tag| row.member(tag).is_some());
        let uses = Vec::from_iter(self.closed.iter().filter(fits));
        for member in &mut row.members {
            let mut narrowest = uses.iter().filter(|tags| tags.len() == narrowest);
            member.standing = match narrowest.any(|tags| tags.contains(&member.name)) {
                false => Standing::Refused,
                true if uses.iter().all(|tags| tags.contains(&member.name)) => Standing::Allowed,
                true => Standing::Doubtful,
            };
        }
    }

    /// Whether each tag is refused by one of two variant sorts, wherever a channel that carries it is used. Such a
    /// channel may also be one that is only written to or walled in, and then it refuses nothing.
    pub fn exclude_each_other(&self, rows: [&Row; 2]) -> bool {
        let is_refused = |standing| standing == Standing::Refused;
        let mut members = rows.iter().flat_map(|row| &row.members);
        !self.has_walls
            && rows.iter().all(|row| row.is_sent)
            && rows.iter().any(|row| is_refused(row.others))
            && members.all(|member| match member.standing {
                Standing::Refused => !self.made_tags.contains(&member.name),
                _ => rows.iter().any(|row| is_refused(row.standing(&member.name))),
            })
    }

    /// Whether the variants that the program makes of sort `own` still have a place once it is `merged` with others.
    pub fn variants_fit(&self, own: &Row, merged: &Row) -> bool {
        let mut made = own.members.iter().filter(|member| self.made_tags.contains(&member.name));
        made.all(|member| member.standing == Standing::Refused || merged.standing(&member.name) != Standing::Refused)
    }

    /// The same for forms.
    pub fn forms_fit(&self, own: &Row, merged: &Row) -> bool {
        let is_made = || self.made_forms.iter().any(|labels| labels.iter().all(|label| own.member(label).is_some()));
        let mut required = merged.members.iter().filter(|member| member.standing == Standing::Required);
        required.all(|member| own.member(&member.name).is_some()) || !is_made()
    }
}
