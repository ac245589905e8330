//! An annotation gives a variable the shape of its type. Capabilities, and which labels and tags are there, are left
//! to `flow`.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Inference, PARTS_PER_ARGUMENT};
use crate::diagnostic::Diagnostic;
use crate::session::deep;
use crate::sorts::explain::Subject;
use crate::sorts::graph::{Class, Head, Sort};
use crate::sorts::written::{Kind, Written, for_each_part};
use crate::source::Span;
use crate::term::Var;
use crate::term::types::{Type, TypeKind};

/// An annotation has its own copy of so many parts of its type, and shares the rest with all others. A copy can gain
/// labels and tags that the type does not list, without a say in the sorts that they have elsewhere.
const PARTS_COPIED: usize = 100;

impl Inference<'_, '_> {
    pub(super) fn read_types(&mut self) {
        let types = &*self.program.types;
        let mut annotated = Vec::from_iter(&types.annotations);
        annotated.sort_by_key(|&(&var, _)| var);
        for (&var, annotations) in annotated {
            let written = annotations.iter().filter_map(|type_| Some((self.read(type_)?, type_.span))).collect();
            self.sorts.annotations.insert(var, written);
        }
        for type_ in types.asserts.iter().flat_map(|assert| [assert.below, assert.above]) {
            self.read(type_);
            self.check_ports(type_, &mut FxHashMap::default());
        }
        types.items.iter().for_each(|item| self.check_ports(item.body, &mut FxHashMap::default()));
    }

    fn read(&mut self, type_: &Type) -> Option<Written> {
        let written = self.sorts.table.add(&self.program.types, type_).ok();
        if written.is_none() {
            self.give_up(
                type_.span,
                "each `type` is unfolded for each list of arguments, and nested uses can double those",
            );
        }
        written
    }

    /// Gives `var` a value of the sort `found`, which stands at `span`.
    pub(super) fn bind(&mut self, var: Var, found: Sort, span: Span) {
        self.sorts.vars.insert(var, found);
        let Some(annotations) = self.sorts.annotations.get(&var).cloned() else { return };
        let mut found = found;
        for (written, origin) in annotations {
            let expected = self.shape_of(written, origin);
            self.unify(expected, found, Subject::Annotated(self.session.name(var)), span);
            self.sorts.vars.insert(var, expected);
            found = expected;
        }
        let types = &*self.program.types;
        types.annotations[&var].iter().for_each(|type_| self.check_ports(type_, &mut FxHashMap::default()));
    }

    /// The ports of an interface are channels. `is_channel` says it of the parameters of the types around.
    fn check_ports(&mut self, type_: &Type, is_channel: &mut FxHashMap<Var, bool>) {
        if let TypeKind::Proc(params, interface) = type_.kind {
            for (name, param) in params.iter().filter_map(|param| Some((param.name?, &param.type_))) {
                let may_be_channel = match param.kind {
                    TypeKind::Named(..) | TypeKind::Rec(..) => self.read(param).is_none_or(|written| {
                        matches!(self.sorts.table.shape(written), Kind::Channel(..) | Kind::Variable(_))
                    }),
                    kind => matches!(kind, TypeKind::Channel(..) | TypeKind::Variable(_)),
                };
                is_channel.insert(name, may_be_channel);
            }
            for &(port, _) in interface.iter().flat_map(|wall| wall.ports) {
                match is_channel.get(&port.var) {
                    Some(true) => {}
                    Some(false) => {
                        let title =
                            format!("`{}` is a port, but its type is not a channel's", self.session.name(port.var));
                        self.errors.push(Diagnostic::error(port.span, title).hint("an interface lists channels"));
                    }
                    None if port.var.is_world() || self.program.channels.binary_search(&port.var).is_ok() => {}
                    None => {
                        let needed = self.sorts.graph.unknown(Class::Channel, port.span);
                        self.require_of_name(port, needed);
                    }
                }
            }
        }
        for_each_part(type_, &mut |part| deep(|| self.check_ports(part, is_channel)));
    }

    fn shape_of(&mut self, written: Written, origin: Span) -> Sort {
        self.parts_allowed += PARTS_PER_ARGUMENT;
        if !self.is_within_allowance(origin) {
            return self.sorts.graph.unknown(Class::Any, origin);
        }
        let mut copy = Unfolding { own: FxHashMap::default(), pending: VecDeque::new(), shared: Vec::new(), parts: 0 };
        let sort = self.placeholder(written, false, &mut copy, origin);
        while let Some((written, placeholder, is_shared)) = copy.pending.pop_front() {
            let mut sorts = |inference: &mut Self, types: &[Written]| {
                Vec::from_iter(types.iter().map(|&part| inference.placeholder(part, is_shared, &mut copy, origin)))
            };
            let mut known = |inference: &mut Self, head, types: &[Written]| {
                let parts = sorts(inference, types);
                inference.sorts.graph.known(head, &parts, origin)
            };
            let shape = match self.sorts.table.shape(written) {
                Kind::Int => known(self, Head::Int, &[]),
                Kind::Bool => known(self, Head::Bool, &[]),
                Kind::String => known(self, Head::String, &[]),
                Kind::Channel(_, message) => known(self, Head::Chan, self.sorts.table.parts(message)),
                Kind::Proc(params, _) => known(self, Head::Proc, self.sorts.table.parts(params)),
                Kind::Tuple(parts) => known(self, Head::Tuple, parts),
                Kind::Form(labels) => {
                    let parts = sorts(self, &Vec::from_iter(labels.iter().map(|&(_, part)| part)));
                    self.open_form(labels.iter().map(|&(label, _)| label).zip(parts), origin)
                }
                Kind::Variant(tags) => {
                    let payload = |&(tag, parts)| (tag, known(self, Head::Payload, self.sorts.table.parts(parts)));
                    let payloads = Vec::from_iter(tags.iter().map(payload));
                    self.sorts.graph.variant(payloads, Some(tags.len()), origin)
                }
                Kind::Variable(_) | Kind::Alias(..) => continue,
            };
            self.sorts.graph.define(placeholder, shape);
            self.sorts.graph.name(placeholder, written);
        }
        copy.shared.into_iter().for_each(|shared| self.sorts.graph.make_global(shared));
        self.sorts.graph.count_copied(copy.parts);
        sort
    }

    /// The sort of a part of a type. If it is new, its shape is still to come.
    fn placeholder(&mut self, written: Written, within_shared: bool, copy: &mut Unfolding, origin: Span) -> Sort {
        let (table, graph) = (&self.sorts.table, &mut self.sorts.graph);
        let unfolded = table.unfold(written);
        let width = match table.kind(unfolded) {
            Kind::Variable(_) => {
                return *self.shared_types.entry(unfolded).or_insert_with(|| graph.unknown(Class::Any, origin));
            }
            Kind::Int | Kind::Bool | Kind::String => None,
            Kind::Channel(_, parts) | Kind::Proc(parts, _) => Some(table.parts(parts).len()),
            Kind::Tuple(parts) => Some(parts.len()),
            Kind::Form(entries) | Kind::Variant(entries) => Some(entries.len()),
            Kind::Alias(..) => Some(0),
        };
        if let Some(&sort) = copy.own.get(&unfolded).filter(|_| !within_shared) {
            return sort;
        }
        let is_shared =
            within_shared || width.is_some_and(|width| copy.parts + width > PARTS_COPIED && !table.is_open(written));
        if is_shared && let Some(&sort) = self.shared_types.get(&unfolded) {
            return sort;
        }
        let sort = graph.unknown(Class::Any, origin);
        copy.pending.push_back((written, sort, is_shared));
        if is_shared {
            self.shared_types.insert(unfolded, sort);
            copy.shared.push(sort);
        } else if let Some(width) = width {
            copy.own.insert(unfolded, sort);
            copy.parts += 1 + width;
        }
        sort
    }
}

/// The making of one annotation's sort.
struct Unfolding {
    own: FxHashMap<Written, Sort>,
    /// A type, the unknown that is to get its shape, and whether that is shared.
    pending: VecDeque<(Written, Sort, bool)>,
    shared: Vec<Sort>,
    parts: usize,
}
