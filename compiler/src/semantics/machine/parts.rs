//! A state as a parallel composition of parts that share no private name and no wall.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use super::shape::Form;
use super::soup::{ROOT, Soup};
use super::{Attempt, Machine};
use crate::term::Calculus;

impl<C: Calculus> Machine<'_, C> {
    /// The indices of each part's atoms. A tally belongs to none.
    pub fn parts(&self, soup: &Soup) -> Vec<Vec<usize>> {
        let count = soup.atoms.len();
        let mut sharing = UnionFind::new(count + soup.name_count as usize);
        for (index, atom) in soup.atoms.iter().enumerate() {
            for &name in soup.names(atom).iter().chain([&atom.place]).filter(|&&name| name != ROOT) {
                sharing.union(index, count + name as usize);
            }
        }
        let mut parts = IndexMap::<usize, Vec<usize>, FxBuildHasher>::default();
        for index in (0..count).filter(|&index| !self.is_tally(soup, index)) {
            parts.entry(sharing.find_mut(index)).or_default().push(index);
        }
        parts.into_values().collect()
    }

    fn is_tally(&self, soup: &Soup, index: usize) -> bool {
        matches!(self.store.shape(soup.atoms[index].shape).form, Form::Tally(..))
    }

    /// These atoms of the soup, with its tallies.
    pub fn select(&self, soup: &Soup, atoms: impl IntoIterator<Item = usize>) -> Soup {
        soup.arranged(atoms.into_iter().chain((0..soup.atoms.len()).filter(|&index| self.is_tally(soup, index))))
    }

    /// If the part is `!P`, then `P`.
    pub fn one_copy(&mut self, soup: &Soup, part: &[usize]) -> Attempt<Option<Soup>> {
        let &[index] = part else { return Ok(None) };
        let atom = soup.atoms[index];
        if !soup.names(&atom).is_empty() {
            return Ok(None);
        }
        let mut copy = self.select(soup, []);
        match self.store.shape(atom.shape).form {
            Form::Bang(_) => {
                let bang = copy.atom(atom.shape, ROOT, []);
                self.add_copy(&mut copy, &bang);
            }
            Form::Sum { point, replicated: true } => {
                let mut values = self.store.values(atom.shape, &[]);
                self.add(&mut copy, Form::Sum { point, replicated: false }, &mut values, ROOT)?;
            }
            _ => return Ok(None),
        }
        Ok(Some(copy))
    }
}
