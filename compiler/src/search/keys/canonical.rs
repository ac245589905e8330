//! The *canonical key* of a state does not depend on its private names or the order of its atoms.
//!
//! Atoms are coloured by their surroundings until the colours tell them apart, and the remaining ties are broken
//! by a walk along shared names. The key then lists the atoms in that order, with names numbered by first occurrence.
//!
//! The colours choose only the order. A key always decodes to its state up to renaming, so equal keys mean equal
//! states whatever collides. The converse can fail in a very regular state, which then counts more than once.

use super::varint::{read, write};
use crate::semantics::{Numbering, ROOT, ShapeId, Soup, Store};

/// Each round carries colours one shared name further. Ties that outlast these are left to the walk.
const MAX_ROUNDS: usize = 12;
/// One round seldom tells more atoms than this apart, so it is not worth looking.
const FEW_ATOMS: usize = 20;
const VACANT: u32 = u32::MAX;
/// The low bits of a sort key hold the atom's index.
const INDEX_BITS: u32 = 24;

#[derive(Default)]
pub struct Canoniser {
    atom_colours: Vec<u64>,
    name_colours: Vec<u64>,
    /// What the names of each atom add to its next colour.
    surroundings: Vec<u64>,
    links: Vec<Link>,
    /// An open-addressed table of atoms by colour.
    table: Vec<u32>,
    order: Vec<usize>,
    numbering: Numbering,
    key: Vec<u8>,
    /// Whether the last soup had unequal atoms that looked alike, as it does if it has equal components.
    pub had_ties: bool,
}

/// An atom holds a name. Loops over these have no branch that depends on the state.
struct Link {
    atom: u32,
    name: u32,
    /// An odd number that stands for the name's position in the atom.
    weight: u64,
}

/// A folded multiplication. The constants are arbitrary: the first bits of π and of the golden ratio.
pub fn mix(colour: u64, with: u64) -> u64 {
    let product = u128::from(colour ^ 0x243f_6a88_85a3_08d3) * u128::from(with ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

impl Canoniser {
    pub fn key(&mut self, soup: &Soup) -> &[u8] {
        self.sort(soup);
        self.numbering.reset(soup.name_count);
        encode(soup, &self.order, &mut self.key, |name| self.numbering.number(name));
        &self.key
    }

    pub fn last_key(&self) -> &[u8] {
        &self.key
    }

    /// The indices of the soup's atoms, as the last key has them.
    pub fn last_order(&self) -> &[usize] {
        &self.order
    }

    /// The number of one of the soup's names in the last key.
    pub fn last_number(&mut self, name: u32) -> u32 {
        self.numbering.number(name)
    }

    fn sort(&mut self, soup: &Soup) {
        self.atom_colours.clear();
        self.atom_colours.extend(soup.atoms.iter().map(|atom| mix(atom.shape.0.into(), 0)));
        self.links.clear();
        for (atom, index) in soup.atoms.iter().zip(0..) {
            if atom.place != ROOT {
                self.links.push(Link { atom: index, name: atom.place, weight: 1 });
            }
            for (&name, position) in soup.names(atom).iter().zip(0..) {
                self.links.push(Link { atom: index, name, weight: mix(position, 1) | 1 });
            }
        }
        if soup.atoms.len() > FEW_ATOMS {
            self.refine(soup);
        }
        let mut ties = usize::MAX;
        for _ in 0..MAX_ROUNDS {
            self.refine(soup);
            let before = std::mem::replace(&mut ties, self.count_ties(soup));
            if ties == 0 || ties == before {
                break;
            }
        }
        self.order_by_colour();
        self.had_ties = ties > 0;
        if ties > 0 {
            self.order = walk(soup, &self.order);
        }
    }

    fn order_by_colour(&mut self) {
        const INDEX_MASK: u64 = (1 << INDEX_BITS) - 1;
        self.atom_colours.iter_mut().zip(0..).for_each(|(colour, index)| *colour = *colour & !INDEX_MASK | index);
        self.atom_colours.sort_unstable();
        self.order.clear();
        self.order.extend(self.atom_colours.iter().map(|key| (key & INDEX_MASK) as usize));
    }

    /// Colours each name by the atoms that hold it, in any order, and each atom by its names, in their order.
    fn refine(&mut self, soup: &Soup) {
        let Canoniser { atom_colours, name_colours, surroundings, links, .. } = self;
        name_colours.clear();
        name_colours.resize(soup.name_count as usize, 0);
        surroundings.clear();
        surroundings.resize(atom_colours.len(), 0);
        let spread =
            |sum: &mut u64, colour: u64, link: &Link| *sum = sum.wrapping_add(colour.wrapping_mul(link.weight));
        for link in links.iter() {
            spread(&mut name_colours[link.name as usize], atom_colours[link.atom as usize], link);
        }
        for link in links.iter() {
            // Without the rotation, the two weights of a path through a name would commute.
            spread(&mut surroundings[link.atom as usize], name_colours[link.name as usize].rotate_left(23), link);
        }
        atom_colours.iter_mut().zip(surroundings).for_each(|(colour, around)| *colour = mix(*colour, *around));
    }

    /// Zero if atoms of one colour are always equal. Otherwise, it falls when a colour splits.
    fn count_ties(&mut self, soup: &Soup) -> usize {
        let mask = (4 * soup.atoms.len()).next_power_of_two() - 1;
        self.table.clear();
        self.table.resize(mask + 1, VACANT);
        let (mut repeats, mut unequal) = (0, false);
        for (index, &colour) in self.atom_colours.iter().enumerate() {
            let mut slot = colour as usize & mask;
            while self.atom_colours.get(self.table[slot] as usize).is_some_and(|&other| other != colour) {
                slot = (slot + 1) & mask;
            }
            match soup.atoms.get(self.table[slot] as usize) {
                None => self.table[slot] = index as u32,
                Some(first) => {
                    repeats += 1;
                    unequal = unequal || !soup.same(first, &soup.atoms[index]);
                }
            }
        }
        if unequal { repeats } else { 0 }
    }
}

/// The atoms, depth first along shared names, and otherwise as `ranked`. Rare names are followed first.
fn walk(soup: &Soup, ranked: &[usize]) -> Vec<usize> {
    let names_of = |index: usize| {
        let atom = &soup.atoms[index];
        soup.names(atom).iter().chain([&atom.place]).map(|&name| name as usize).filter(|&name| name != ROOT as usize)
    };
    let mut holders = vec![smallvec::SmallVec::<[u32; 4]>::new(); soup.name_count as usize];
    ranked.iter().rev().for_each(|&index| names_of(index).for_each(|name| holders[name].push(index as u32)));
    let mut visited = vec![false; ranked.len()];
    let mut order = Vec::with_capacity(ranked.len());
    let mut pending = Vec::from_iter(ranked.iter().rev().copied());
    let mut names = Vec::new();
    while let Some(index) = pending.pop() {
        if std::mem::replace(&mut visited[index], true) {
            continue;
        }
        order.push(index);
        names.extend(names_of(index));
        names.sort_by_key(|&name| std::cmp::Reverse(holders[name].len()));
        names.drain(..).for_each(|name| pending.extend(holders[name].drain(..).map(|holder| holder as usize)));
    }
    order
}

fn encode(soup: &Soup, order: &[usize], key: &mut Vec<u8>, mut rename: impl FnMut(u32) -> u32) {
    // A local buffer stays in registers.
    let mut bytes = std::mem::take(key);
    bytes.clear();
    // The lowest bit beside the shape says whether a place follows.
    for atom in order.iter().map(|&index| &soup.atoms[index]) {
        write(&mut bytes, atom.shape.0 << 1 | u32::from(atom.place != ROOT));
        if atom.place != ROOT {
            write(&mut bytes, rename(atom.place));
        }
        soup.names(atom).iter().for_each(|&name| write(&mut bytes, rename(name)));
    }
    *key = bytes;
}

pub fn decode(store: &Store, mut key: &[u8], soup: &mut Soup) {
    soup.clear();
    let mut highest = ROOT;
    let mut read_name = |key: &mut &[u8]| {
        let name = read(key);
        highest = highest.max(name);
        name
    };
    while !key.is_empty() {
        let head = read(&mut key);
        let (shape, place) = (ShapeId(head >> 1), if head & 1 == 1 { read_name(&mut key) } else { ROOT });
        let atom = soup.atom(shape, place, store.shape(shape).facts.slots.iter().map(|_| read_name(&mut key)));
        soup.atoms.push(atom);
    }
    soup.name_count = highest + 1;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::semantics::testing::with_states;

    fn have_one_key(one: &str, other: &str) -> bool {
        with_states([one, other], |machine, soups| {
            let keys = soups.map(|soup| Canoniser::default().key(&soup).to_vec());
            let mut decoded = Soup::default();
            decode(&machine.store, &keys[0], &mut decoded);
            assert_eq!(Canoniser::default().key(&decoded), keys[0]);
            keys[0] == keys[1]
        })
    }

    #[test]
    fn names_and_order_do_not_count() {
        assert!(have_one_key("new x, y. (x!(y) | y?() | a!(x))", "new p, q. (a!(q) | p?() | q!(p))"));
        assert!(have_one_key("new x, y, z. (x!(y) | y!(z) | z!(x))", "new x, y, z. (x!(z) | y!(x) | z!(y))"));
        assert!(have_one_key(r"(a!()) \ b | (a?()) \ c", r"(a?()) \ c | (a!()) \ b"));
    }

    #[test]
    fn who_shares_a_name_or_a_wall_counts() {
        assert!(!have_one_key("new x. (a!(x) | b!(x))", "new x, y. (a!(x) | b!(y))"));
        assert!(!have_one_key(r"(a!() | a?()) \ a", r"(a!()) \ a | (a?()) \ a"));
        // Every atom of these has the same colour.
        let rings = ["(p!(q) | q!(r) | r!(s) | s!(p))", "(p!(q) | q!(p) | r!(s) | s!(r))"]
            .map(|ring| format!("new p, q, r, s. {ring}"));
        assert!(!have_one_key(&rings[0], &rings[1]));
    }
}
