//! Finds the equal components of a state, so that only one of them is tried.
//!
//! Take some names as fixed. The atoms then fall into *components*, which share no other name. Two that are equal but
//! for their own names are *twins*: to swap them leaves the state as it is. A step has at most two parties, so every step
//! is, up to such swaps, one of the first twin, or one between the first and the second. That holds whichever names are
//! fixed. Those are chosen that occur as no other does, such as the channel of a server with many clients.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::keys::mix;
use crate::semantics::{Move, ROOT, Soup};

/// With fewer atoms, it is quicker to try them all.
const MIN_ATOMS: usize = 12;
/// How often a component is searched for twins of its own.
const MAX_DEPTH: usize = 3;
const NONE: u32 = u32::MAX;

pub struct Twins {
    /// For each atom in a second twin, an index into `firsts`.
    second_of: Vec<u32>,
    /// The atoms of each first twin.
    firsts: Vec<Vec<u32>>,
}

impl Twins {
    /// Mutes the atoms of each third and further twin.
    pub fn find(soup: &Soup, muted: &mut Vec<bool>) -> Option<Twins> {
        let (atoms, names) = (soup.atoms.len(), soup.name_count as usize);
        if atoms < MIN_ATOMS {
            return None;
        }
        muted.resize(atoms, false);
        let twins = Twins { second_of: vec![NONE; atoms], firsts: Vec::new() };
        let (is_fixed, colours, scratch) = (vec![false; names], vec![0; names], vec![NONE; names]);
        let mut search = Search { soup, muted, twins, is_fixed, colours, scratch };
        search.is_fixed[ROOT as usize] = true;
        search.split(&Vec::from_iter(0..atoms as u32), 0);
        Some(search.twins)
    }

    /// A second twin moves only with its first. Nothing is known of the copies of a replication.
    pub fn is_needed(&self, step: Move) -> bool {
        let [one, other] = step.parties().map(|offer| offer.atom);
        let allows = |twin: u32, partner: u32| {
            self.firsts.get(self.second_of[twin as usize] as usize).is_none_or(|first| first.contains(&partner))
        };
        one.max(other) as usize >= self.second_of.len() || (allows(one, other) && allows(other, one))
    }
}

struct Search<'s> {
    soup: &'s Soup,
    muted: &'s mut [bool],
    twins: Twins,
    /// These three are by name. Between its uses, `scratch` is all `NONE`.
    is_fixed: Vec<bool>,
    colours: Vec<u64>,
    scratch: Vec<u32>,
}

impl<'s> Search<'s> {
    fn names(&self, atom: u32) -> impl Iterator<Item = usize> + use<'s> {
        self.soup.place_and_names(&self.soup.atoms[atom as usize]).map(|name| name as usize)
    }

    /// `atoms` share only fixed names with the others.
    fn split(&mut self, atoms: &[u32], depth: usize) {
        self.fix_singular_names(atoms);
        let members = self.components(atoms);
        let components = Vec::from_iter(members.chunk_by(|one, other| one.0 == other.0));
        let (mut spellings, mut ends) = (Vec::new(), vec![0]);
        for component in &components {
            self.spell(component.iter().map(|&(.., atom)| atom), &mut spellings);
            ends.push(spellings.len());
        }
        let mut seen = FxHashMap::<&[u32], (usize, usize)>::default();
        for (index, component) in components.iter().enumerate() {
            let atoms_of = |component: &[(u32, u64, u32)]| Vec::from_iter(component.iter().map(|&(.., atom)| atom));
            let (first, count) = seen.entry(&spellings[ends[index]..ends[index + 1]]).or_insert((index, 0));
            *count += 1;
            if *count > 2 {
                component.iter().for_each(|&(.., atom)| self.muted[atom as usize] = true);
                continue;
            }
            if components.len() > 1 && component.len() > 2 && depth < MAX_DEPTH {
                let mut inside = atoms_of(component);
                inside.sort_unstable();
                self.split(&inside, depth + 1);
            }
            if *count == 2 {
                let number = self.twins.firsts.len() as u32;
                component.iter().for_each(|&(.., atom)| self.twins.second_of[atom as usize] = number);
                self.twins.firsts.push(atoms_of(components[*first]));
            }
        }
    }

    /// Colours each name by the shapes that hold it, and fixes those whose colour no other has.
    fn fix_singular_names(&mut self, atoms: &[u32]) {
        let mut free = Vec::new();
        for &atom in atoms {
            let shape = self.soup.atoms[atom as usize].shape.0;
            for (name, position) in self.names(atom).zip(0..).filter(|&(name, _)| !self.is_fixed[name]) {
                if std::mem::replace(&mut self.scratch[name], 0) == NONE {
                    self.colours[name] = 0;
                    free.push(name);
                }
                self.colours[name] = self.colours[name].wrapping_add(mix(shape.into(), position));
            }
        }
        let mut counts = FxHashMap::<u64, usize>::default();
        free.iter().for_each(|&name| *counts.entry(self.colours[name]).or_default() += 1);
        for name in free {
            (self.is_fixed[name], self.scratch[name]) = (counts[&self.colours[name]] == 1, NONE);
        }
    }

    /// Each atom after the first atom of its component and its own colour, in order.
    fn components(&mut self, atoms: &[u32]) -> Vec<(u32, u64, u32)> {
        let mut sharing = UnionFind::<u32>::new(atoms.len());
        for (&atom, index) in atoms.iter().zip(0..) {
            for name in self.names(atom).filter(|&name| !self.is_fixed[name]) {
                if self.scratch[name] == NONE {
                    self.scratch[name] = index;
                }
                sharing.union(self.scratch[name], index);
            }
        }
        let mut first_atoms = vec![NONE; atoms.len()];
        let mut members = Vec::with_capacity(atoms.len());
        for (&atom, index) in atoms.iter().zip(0..) {
            let first = &mut first_atoms[sharing.find_mut(index) as usize];
            *first = atom.min(*first);
            let shape = self.soup.atoms[atom as usize].shape.0;
            members.push((*first, self.names(atom).fold(shape.into(), |all, name| mix(all, self.colours[name])), atom));
            self.names(atom).for_each(|name| self.scratch[name] = NONE);
        }
        members.sort_unstable();
        members
    }

    /// Appends the shapes and names of a component, with its own names numbered by first occurrence.
    fn spell(&mut self, atoms: impl Iterator<Item = u32> + Clone, spelling: &mut Vec<u32>) {
        let mut next = self.soup.name_count;
        for atom in atoms.clone() {
            spelling.push(self.soup.atoms[atom as usize].shape.0);
            for name in self.names(atom) {
                if !self.is_fixed[name] && self.scratch[name] == NONE {
                    self.scratch[name] = next;
                    next += 1;
                }
                spelling.push(if self.is_fixed[name] { name as u32 } else { self.scratch[name] });
            }
        }
        atoms.for_each(|atom| self.names(atom).for_each(|name| self.scratch[name] = NONE));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::keys::Canoniser;
    use super::*;
    use crate::semantics::Enabled;
    use crate::semantics::testing::with_state;

    /// With twins, `process` has so many internal moves, and they lead to the same states as all its moves.
    #[track_caller]
    fn check(process: &str, expected: usize) {
        with_state(process, |machine, soup| {
            let [all, needed] = [false, true].map(|with_twins| {
                let mut enabled = Enabled::of(soup.clone());
                let twins = with_twins.then(|| Twins::find(&soup, &mut enabled.muted).unwrap());
                machine.list_moves(&mut enabled).unwrap();
                let steps =
                    enabled.moves.iter().filter(|&&step| twins.as_ref().is_none_or(|twins| twins.is_needed(step)));
                Vec::from_iter(steps.filter_map(|&step| {
                    let (Move::Meet(sender, receiver), mut next) = (step, Soup::default()) else { return None };
                    enabled.remainder(machine, step, &mut next);
                    machine.communicate(&enabled.soup, sender, receiver, &mut next).unwrap();
                    Some(Canoniser::default().key(&next).to_vec())
                }))
            });
            assert_eq!(needed.len(), expected, "{process}");
            assert_eq!(BTreeSet::from_iter(needed), BTreeSet::from_iter(all), "{process}");
        });
    }

    fn times(count: usize, part: &str) -> String {
        vec![part; count].join(" | ")
    }

    #[test]
    fn one_of_many_separate_parts_moves() {
        check(&times(6, "new x. (x!() | x?().a!())"), 1);
    }

    #[test]
    fn clients_are_twins_though_they_share_a_server() {
        check(&format!("new s. (!s?(r).r!() | {})", times(6, "new r. (s!(r) | r?().a!())")), 1);
    }

    #[test]
    fn twins_still_meet_each_other() {
        // With itself, and with another in each direction.
        check(&times(6, "new x. (a!(x) | a?(y).y!(x))"), 3);
    }

    #[test]
    fn parts_that_differ_in_a_fixed_name_are_no_twins() {
        let clients = |count, server| times(count, &format!("new r. ({server}!(r) | r?())"));
        check(&format!("new s, t. (s?(r).r!() | t?(r).r!() | {} | {})", clients(3, "s"), clients(4, "t")), 2);
    }

    #[test]
    fn twins_are_found_inside_twins() {
        check(&times(3, &format!("new s. (s?(r).r!() | {})", times(3, "new r. (s!(r) | r?())"))), 1);
    }
}
