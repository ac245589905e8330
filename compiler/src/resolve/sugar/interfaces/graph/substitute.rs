//! The type of a parameter as one call sees it: with the caller's interfaces for its variables, and the caller's
//! channels for its ports.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Budget, Graph, Head, Substitution, Ty};

impl Graph {
    /// Gives each variable of `general` the fragile type that has its place in `actual`, unless it has one.
    pub fn match_variables(&self, general: Ty, actual: Ty, found: &mut Substitution, budget: &mut Budget) {
        let (mut pending, mut seen) = (vec![(general, actual)], FxHashSet::default());
        while let Some((general, actual)) = pending.pop().filter(|_| budget.spend(1)) {
            if !self.open.contains(&general) || !self.fragile.contains(&actual) || !seen.insert((general, actual)) {
                continue;
            }
            match self[general].head {
                Head::Variable(var) => _ = found.types.entry(var).or_insert(actual),
                Head::Proc(..) => {}
                _ => pending.extend(self.like_parts(general, actual)),
            }
        }
    }

    pub fn substitute(&mut self, ty: Ty, substitution: &Substitution, budget: &mut Budget) -> Ty {
        let Substitution { types, ports } = substitution;
        if !self.open.contains(&ty) || (types.is_empty() && ports.is_empty()) {
            return ty;
        }
        budget.spend(types.len() + ports.len());
        let key = (ty, substitution.clone());
        if let Some(&known) = self.substituted.get(&key) {
            return known;
        }
        let (first, mut copied) = (self.nodes.len(), IndexSet::<Ty, FxBuildHasher>::default());
        let image = |graph: &Graph, copied: &mut IndexSet<_, _>, ty: Ty| match &graph[ty].head {
            Head::Variable(var) => types.get(var).copied().unwrap_or(ty),
            // A recursive type binds its names anew.
            Head::Proc(names, _) if names.iter().flatten().any(|name| ports.contains_key(name)) => ty,
            _ if graph.open.contains(&ty) => Ty(first + copied.insert_full(ty).0),
            _ => ty,
        };
        let whole = image(self, &mut copied, ty);
        while let Some(&original) = copied.get_index(self.nodes.len() - first) {
            let mut node = self[original].clone();
            budget.spend(Budget::NODE + node.parts.len());
            node.parts.iter_mut().for_each(|part| *part = image(self, &mut copied, *part));
            if let Head::Proc(_, Some(interface)) = &mut node.head {
                interface.iter_mut().for_each(|(var, _)| *var = ports.get(var).copied().unwrap_or(*var));
                self.places.insert(Ty(self.nodes.len()), self.places[&original]);
            }
            self.nodes.push(node);
        }
        self.finish(first);
        self.substituted.insert(key, whole);
        whole
    }
}
