//! A state as a parallel composition of components that share no private name and no wall.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use crate::semantics::{Attempt, Form, Machine, ROOT, Soup};
use crate::term::Calculus;

/// The indices of each component's atoms. A counter belongs to none.
pub fn of<C: Calculus>(machine: &Machine<C>, soup: &Soup) -> Vec<Vec<usize>> {
    let count = soup.atoms.len();
    let mut sharing = UnionFind::new(count + soup.name_count as usize);
    for (index, atom) in soup.atoms.iter().enumerate() {
        for name in soup.place_and_names(atom).filter(|&name| name != ROOT) {
            sharing.union(index, count + name as usize);
        }
    }
    let mut components = IndexMap::<usize, Vec<usize>, FxBuildHasher>::default();
    for index in (0..count).filter(|&index| !is_counter(machine, soup, index)) {
        components.entry(sharing.find_mut(index)).or_default().push(index);
    }
    components.into_values().collect()
}

fn is_counter<C: Calculus>(machine: &Machine<C>, soup: &Soup, index: usize) -> bool {
    matches!(machine.store.shape(soup.atoms[index].shape).form, Form::Counter(..))
}

/// These atoms of the soup, with its counters.
pub fn select<C: Calculus>(machine: &Machine<C>, soup: &Soup, atoms: impl IntoIterator<Item = usize>) -> Soup {
    soup.arranged(atoms.into_iter().chain((0..soup.atoms.len()).filter(|&index| is_counter(machine, soup, index))))
}

/// If the component is `!P`, then `P`.
pub fn one_copy<C: Calculus>(machine: &mut Machine<C>, soup: &Soup, component: &[usize]) -> Attempt<Option<Soup>> {
    let &[index] = component else { return Ok(None) };
    let atom = soup.atoms[index];
    if !soup.names(&atom).is_empty() {
        return Ok(None);
    }
    let mut copy = select(machine, soup, []);
    match machine.store.shape(atom.shape).form {
        Form::Bang(_) => {
            let bang = copy.atom(atom.shape, ROOT, []);
            machine.add_copy(&mut copy, &bang);
        }
        Form::Sum { point, replicated: true } => {
            let mut values = machine.store.values(atom.shape, &[]);
            machine.add(&mut copy, Form::Sum { point, replicated: false }, &mut values, ROOT)?;
        }
        _ => return Ok(None),
    }
    Ok(Some(copy))
}
