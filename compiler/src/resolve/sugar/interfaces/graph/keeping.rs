//! Whether one type keeps the interfaces of another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Budget, Graph, Head, Ty};
use crate::source::Span;
use crate::term::Polarity;

impl Graph {
    /// The parts that have the same place in the two types.
    pub(super) fn like_parts(&self, one: Ty, other: Ty) -> Vec<(Ty, Ty)> {
        let zip = |own: &[Ty], others: &[Ty]| Vec::from_iter(own.iter().copied().zip(others.iter().copied()));
        match (&self[one].head, &self[other].head) {
            (Head::Channel(_), Head::Channel(_)) | (Head::Proc(..), Head::Proc(..)) => {
                zip(&self[one].parts, &self[other].parts)
            }
            (Head::Made(tags), _) => {
                let both =
                    |&(tag, count)| Some(zip(self.parts_of(one, tag, count)?, self.parts_of(other, tag, count)?));
                tags.iter().filter_map(both).flatten().collect()
            }
            (Head::Form(labels), _) => {
                labels.iter().filter_map(|&label| self.field(one, label).zip(self.field(other, label))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether a value of the type `from` may be given the type `to`, and no code in it gains a port.
    pub fn keeps(&mut self, to: Option<Ty>, from: Ty, budget: &mut Budget) -> bool {
        let Some(to) = to.filter(|_| self.fragile.contains(&from)) else { return !self.fragile.contains(&from) };
        let answer = self.kept.get(&(to, from)).copied().unwrap_or_else(|| self.compare(to, from, budget));
        self.kept.insert((to, from), answer);
        answer
    }

    fn compare(&self, to: Ty, from: Ty, budget: &mut Budget) -> bool {
        let (mut pending, mut assumed, mut alike) = (vec![(to, from)], FxHashSet::default(), FxHashMap::default());
        while let Some((to, from)) = pending.pop() {
            if to == from || !self.fragile.contains(&from) || !assumed.insert((to, from)) {
                continue;
            }
            let parts = self.like_parts(to, from);
            match (&self[to].head, &self[from].head) {
                _ if !budget.spend(1 + parts.len()) => return false,
                (Head::Proc(names, ports), Head::Proc(old_names, old_ports)) => {
                    alike.extend(names.iter().zip(old_names).filter_map(|(&name, &old)| name.zip(old)));
                    let was_listed = |old_ports: &[(_, Polarity)], &(var, polarity): &(_, Polarity)| {
                        let var = alike.get(&var).copied().unwrap_or(var);
                        old_ports.iter().any(|&port| port == (var, polarity) || port == (var, Polarity::Both))
                    };
                    let is_narrower = |old: &Vec<_>| {
                        ports.as_ref().is_some_and(|ports| {
                            budget.spend(ports.len() * old.len()) && ports.iter().all(|port| was_listed(old, port))
                        })
                    };
                    if !old_ports.as_ref().is_none_or(is_narrower) {
                        return false;
                    }
                    pending.extend(parts.into_iter().filter(|(_, from)| self.wrapped.contains(from)));
                }
                (Head::Channel(polarity), Head::Channel(_)) => {
                    for (to, from) in parts {
                        pending.extend(polarity.has_input().then_some((to, from)));
                        // What comes back on a reply channel.
                        if polarity.has_output() && self.outputs(from).iter().any(|ty| self.fragile.contains(ty)) {
                            if self.outputs(to).is_empty() {
                                return false;
                            }
                            pending.extend(self.like_parts(to, from));
                        }
                    }
                }
                // A label that `to` hides cannot be read, and a tag that it lacks cannot come.
                (Head::Made(_), Head::Made(_)) | (Head::Form(_), Head::Form(_)) => pending.extend(parts),
                _ => return false,
            }
        }
        true
    }

    /// Whoever has a value of the type `to` may hand data to its channels and abstractions, and leaves it to those to
    /// wrap the code inside. This is the type of such data, if a value of the type `from` is not known to do that.
    pub fn wrongly_entrusted(&mut self, to: Ty, from: Option<Ty>, budget: &mut Budget) -> Option<Ty> {
        if let Some(&known) = self.entrusted.get(&(to, from)) {
            return known;
        }
        let (mut pending, mut seen, mut found) = (vec![(to, from)], FxHashSet::default(), None);
        while let Some((to, from)) = pending.pop().filter(|_| found.is_none()) {
            if from == Some(to) || !self.guarded.contains(&to) || !seen.insert((to, from)) {
                continue;
            }
            let (node, like) = (self[to].clone(), from.map_or(Vec::new(), |from| self.like_parts(to, from)));
            // A tag that `from` lacks cannot come.
            let parts = match like.is_empty() {
                true => Vec::from_iter(node.parts.iter().map(|&part| (part, None))),
                false => like.into_iter().map(|(to, from)| (to, Some(from))).collect(),
            };
            budget.spend(1 + parts.len());
            let (takes, gives) = match node.head {
                Head::Channel(polarity) => (polarity.has_output(), polarity.has_input()),
                Head::Proc(..) => (true, false),
                _ => (false, true),
            };
            for (to, from) in parts {
                pending.extend(gives.then_some((to, from)));
                if takes && !self.wrapped.contains(&to) && !self.keeps(from, to, budget) {
                    found = Some(to);
                }
            }
        }
        self.entrusted.insert((to, from), found);
        found
    }

    /// The place of the outermost interface in a type that has one.
    pub fn place_of_first_interface(&self, ty: Ty, budget: &mut Budget) -> Span {
        let (mut found, mut seen, mut next) = (vec![ty], FxHashSet::default(), 0);
        while let Some(&ty) = found.get(next).filter(|_| budget.spend(1)) {
            if let Some(&place) = self.places.get(&ty) {
                return place;
            }
            found.extend(self[ty].parts.iter().filter(|&part| self.guarded.contains(part) && seen.insert(part)));
            next += 1;
        }
        budget.place
    }
}
