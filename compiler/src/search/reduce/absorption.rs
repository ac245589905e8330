//! `P | !P` is `!P`, and `!P | !P` behaves as `!P`.
//!
//! The first is rule REP read backwards. The second holds as both sides have the same copies of `P` to give.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::semantics::{Atom, Form, Machine, ShapeId, Soup};
use crate::term::Calculus;

/// Drops whatever a replication in the soup could make again. Says whether there was any.
pub fn absorb<C: Calculus>(machine: &mut Machine<C>, soup: &mut Soup) -> bool {
    let is_lasting = |atom: &Atom| {
        let shape = machine.store.shape(atom.shape);
        shape.is_replicated() || shape.form == Form::Spin
    };
    if !soup.atoms.iter().any(is_lasting) {
        return false;
    }
    let mut lasting = FxHashSet::default();
    let mut dropped = Vec::from_iter(
        soup.atoms.iter().map(|atom| is_lasting(atom) && !lasting.insert((atom.shape, atom.place, soup.names(atom)))),
    );
    let mut bangs = Vec::new();
    for (index, atom) in soup.atoms.iter().enumerate() {
        let shape = machine.store.shape(atom.shape);
        match shape.form {
            Form::Sum { point, replicated: false } => {
                let twin = machine.store.find_shape(Form::Sum { point, replicated: true }, shape.values);
                dropped[index] = twin.is_some_and(|twin| lasting.contains(&(twin, atom.place, soup.names(atom))));
            }
            Form::Bang(template) if !dropped[index] => bangs.push((index, machine.store.template(template))),
            _ => {}
        }
    }
    if !bangs.is_empty() {
        let mut search = Search::new(soup, &mut dropped);
        bangs.iter().for_each(|(bang, template)| search.drop_copies(*bang, template));
        machine.work += search.work;
    }
    soup.retain(|index| !dropped[index]);
    dropped.contains(&true)
}

/// Looks for whole copies of a template. It never backtracks: to miss a copy only costs states.
struct Search<'s> {
    soup: &'s Soup,
    dropped: &'s mut [bool],
    by_shape: FxHashMap<ShapeId, Vec<usize>>,
    occurrences: Vec<u32>,
    work: usize,
}

fn occurrences(soup: &Soup) -> Vec<u32> {
    let mut counts = vec![0; soup.name_count as usize];
    soup.atoms.iter().flat_map(|atom| soup.place_and_names(atom)).for_each(|name| counts[name as usize] += 1);
    counts
}

impl<'s> Search<'s> {
    fn new(soup: &'s Soup, dropped: &'s mut [bool]) -> Self {
        let mut by_shape = FxHashMap::<_, Vec<_>>::default();
        soup.atoms.iter().enumerate().for_each(|(index, atom)| by_shape.entry(atom.shape).or_default().push(index));
        Search { soup, dropped, by_shape, occurrences: occurrences(soup), work: 0 }
    }

    fn drop_copies(&mut self, bang: usize, template: &Soup) {
        if self.dropped[bang] || !template.atoms.iter().all(|atom| self.by_shape.contains_key(&atom.shape)) {
            return;
        }
        let expected = occurrences(template);
        for first in self.by_shape[&template.atoms[0].shape].clone() {
            for index in self.copy_from(first, bang, template, &expected).unwrap_or_default() {
                self.dropped[index] = true;
            }
        }
    }

    /// The atoms of a copy that starts with `first`. Its new names must occur nowhere else.
    fn copy_from(&mut self, first: usize, bang: usize, template: &Soup, expected: &[u32]) -> Option<Vec<usize>> {
        let mut names = Vec::from_iter(self.soup.place_and_names(&self.soup.atoms[bang]).map(Some));
        names.resize(template.name_count as usize, None);
        let mut copy = Vec::new();
        for wanted in &template.atoms {
            let candidates = if copy.is_empty() { &[first][..] } else { &self.by_shape[&wanted.shape] };
            self.work += candidates.len();
            let pairs =
                |index: usize| template.place_and_names(wanted).zip(self.soup.place_and_names(&self.soup.atoms[index]));
            let fits = |(formal, actual): (u32, u32)| match names[formal as usize] {
                Some(name) => name == actual,
                None => {
                    self.occurrences[actual as usize] == expected[formal as usize] && !names.contains(&Some(actual))
                }
            };
            let is_free = |index: &usize| !self.dropped[*index] && !copy.contains(index);
            let found = candidates.iter().copied().filter(is_free).find(|&index| pairs(index).all(fits))?;
            pairs(found).for_each(|(formal, actual)| names[formal as usize] = Some(actual));
            copy.push(found);
        }
        Some(copy)
    }
}
