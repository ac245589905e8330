//! A state, as a multiset of atoms.
//!
//! Structural congruence brings every process to the form `new names. (A1 | … | An)`, in which each *atom* is a
//! sum or a replication. As in Berry and Boudol's chemical abstract machine, that is a *soup*. A wall is an
//! atom too: it has a name of its own, and each atom records its *place*, the innermost wall around it.

use smallvec::SmallVec;

use super::control_points::PointId;
use super::value::ShapeId;
use crate::session::Var;
use crate::source::Span;

pub type Names = SmallVec<[u32; 8]>;

/// The place outside every wall. No channel has this name.
pub const ROOT: u32 = 0;

#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub shape: ShapeId,
    /// The name of the innermost wall around it, or [`ROOT`].
    pub place: u32,
    start: u32,
    len: u32,
    /// Where in the text a sum stands. Like `actor`, it is for traces, and no part of the state.
    pub site: Option<PointId>,
    /// The sequential process that it continues, and [`FORKED`].
    actor: u32,
}

/// The mark of an atom that a step has made, until it is given an actor.
const FORKED: u32 = 1 << 31;

/// A soup, or one copy of a replication in it.
#[derive(Clone)]
pub struct Group {
    pub atoms: std::ops::Range<usize>,
    /// The names from this on are its own.
    pub first_name: u32,
}

/// One of the offers of one of a soup's atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OfferRef {
    pub atom: u32,
    pub index: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub name: u32,
    pub maker: Maker,
}

/// The piece of text that made a name.
#[derive(Clone, Copy, Debug)]
pub enum Maker {
    New(Var),
    Wall(Span),
}

#[derive(Clone, Debug)]
pub struct Soup {
    pub atoms: Vec<Atom>,
    names: Vec<u32>,
    /// Every name in use is below this.
    pub name_count: u32,
    /// Oldest first, if the machine tracks them. They are no part of the state.
    pub origins: Vec<Origin>,
}

impl Default for Soup {
    fn default() -> Soup {
        Soup { atoms: Vec::new(), names: Vec::new(), name_count: ROOT + 1, origins: Vec::new() }
    }
}

impl Soup {
    pub fn clear(&mut self) {
        self.atoms.clear();
        self.names.clear();
        self.origins.clear();
        self.name_count = ROOT + 1;
    }

    /// As `clone`, without allocating.
    pub fn copy_from(&mut self, other: &Soup) {
        self.atoms.clone_from(&other.atoms);
        self.names.clone_from(&other.names);
        self.origins.clone_from(&other.origins);
        self.name_count = other.name_count;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut indices = 0..;
        self.atoms.retain(|_| indices.next().is_some_and(&mut keep));
    }

    pub fn fresh_name(&mut self) -> u32 {
        self.name_count += 1;
        self.name_count - 1
    }

    /// The distinct private names that fill the slots of the atom's shape.
    #[inline]
    pub fn names(&self, atom: &Atom) -> &[u32] {
        &self.names[atom.start as usize..][..atom.len as usize]
    }

    #[inline]
    pub fn same(&self, one: &Atom, other: &Atom) -> bool {
        one.shape == other.shape && one.place == other.place && self.names(one).iter().eq(self.names(other))
    }

    /// An atom over this soup's names, which is not yet among its atoms.
    #[inline]
    pub fn atom(&mut self, shape: ShapeId, place: u32, names: impl IntoIterator<Item = u32>) -> Atom {
        let start = self.names.len() as u32;
        self.names.extend(names);
        Atom { shape, place, start, len: self.names.len() as u32 - start, site: None, actor: 0 }
    }

    /// Renumbers the names without gaps.
    pub fn compact(&mut self) {
        *self = self.arranged(0..self.atoms.len());
    }

    /// The atoms in this order, with names numbered by first occurrence.
    pub fn arranged(&self, order: impl IntoIterator<Item = usize>) -> Soup {
        let mut numbering = Numbering::default();
        numbering.reset(self.name_count);
        let mut arranged = Soup::default();
        order.into_iter().for_each(|index| arranged.import(self, &self.atoms[index], |name| numbering.number(name)));
        arranged.name_count = numbering.count;
        arranged.import_origins(self, |name| numbering.find(name));
        arranged
    }

    /// Adds the origins of those names of `other` that have a name here.
    pub fn import_origins(&mut self, other: &Soup, rename: impl Fn(u32) -> Option<u32>) {
        self.origins
            .extend(other.origins.iter().filter_map(|origin| Some(Origin { name: rename(origin.name)?, ..*origin })));
    }

    /// The place of an atom, and then its names.
    pub fn place_and_names(&self, atom: &Atom) -> impl Iterator<Item = u32> + use<'_> {
        [atom.place].into_iter().chain(self.names(atom).iter().copied())
    }

    /// Adds an atom of `other`, with its place and names mapped.
    pub fn import(&mut self, other: &Soup, atom: &Atom, mut rename: impl FnMut(u32) -> u32) {
        let place = rename(atom.place);
        let copy = self.atom(atom.shape, place, other.names(atom).iter().map(|&name| rename(name)));
        self.atoms.push(copy.standing_for(atom));
    }
}

impl Atom {
    /// With the site and the actor of `original`.
    pub fn standing_for(self, original: &Atom) -> Atom {
        Atom { site: original.site, actor: original.actor, ..self }
    }

    pub fn actor(&self) -> u32 {
        self.actor & !FORKED
    }

    pub fn is_forked(&self) -> bool {
        self.actor & FORKED != 0
    }

    pub fn fork_from(&mut self, parent: &Atom) {
        self.actor = parent.actor | FORKED;
    }

    pub fn cast_as(&mut self, actor: u32) {
        self.actor = actor;
    }
}

const UNNUMBERED: u32 = u32::MAX;

/// Numbers names in the order in which they are asked for. The root keeps its number.
#[derive(Default)]
pub struct Numbering {
    numbers: Vec<u32>,
    count: u32,
}

impl Numbering {
    pub fn reset(&mut self, name_count: u32) {
        self.numbers.clear();
        self.numbers.resize(name_count as usize, UNNUMBERED);
        self.numbers[ROOT as usize] = ROOT;
        self.count = ROOT + 1;
    }

    fn find(&self, name: u32) -> Option<u32> {
        Some(self.numbers[name as usize]).filter(|&number| number != UNNUMBERED)
    }

    #[inline]
    pub fn number(&mut self, name: u32) -> u32 {
        let number = &mut self.numbers[name as usize];
        // A branch on whether it is new could not be predicted.
        *number = self.count.min(*number);
        self.count = self.count.max(*number + 1);
        *number
    }
}
