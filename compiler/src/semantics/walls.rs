//! Walls as atoms, and the tree that they form.

use std::cell::Cell;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::machine::Machine;
use super::shape::{Form, Shape};
use super::soup::{Atom, Maker, Origin, ROOT, Soup};
use super::stop::Attempt;
use super::store::Store;
use super::value::{Direction, Privacy, Value, Values};
use crate::term::{Calculus, Wall, WallKind};

const PORTS_PER_UNIT_OF_WORK: usize = 8;

/// The walls of one soup, as a tree.
pub struct Walls {
    /// By name. Empty if the soup has none.
    atoms: Vec<Option<Atom>>,
    work: Cell<usize>,
}

impl Walls {
    pub fn of(store: &Store, soup: &Soup) -> Walls {
        let mut atoms = Vec::new();
        for atom in soup.atoms.iter().filter(|atom| store.shape(atom.shape).is_wall()) {
            atoms.resize(soup.name_count as usize, None);
            atoms[soup.names(atom)[0] as usize] = Some(*atom);
        }
        Walls { atoms, work: Cell::new(0) }
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    pub fn count(&self) -> usize {
        self.atoms.iter().flatten().count()
    }

    /// What has been spent on questions about them.
    pub fn work(&self) -> usize {
        self.work.get()
    }

    pub fn add_work(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    pub fn atom(&self, wall: u32) -> &Atom {
        self.add_work(1);
        self.atoms[wall as usize].as_ref().expect("a place is a wall")
    }

    /// `place`, and then each wall around it, without the root.
    pub fn around(&self, place: u32) -> impl Iterator<Item = u32> {
        let inner = |place: u32| (place != ROOT).then_some(place);
        std::iter::successors(inner(place), move |&wall| inner(self.atom(wall).place))
    }

    pub fn encloses(&self, wall: u32, place: u32) -> bool {
        wall == ROOT || self.around(place).any(|around| around == wall)
    }

    /// The kind of a wall, and whether it lists a port.
    pub fn look_up(
        &self,
        store: &Store,
        soup: &Soup,
        wall: u32,
        direction: Direction,
        channel: Value,
    ) -> (WallKind, bool) {
        let atom = self.atom(wall);
        let (kind, sides) = sides(store.shape(atom.shape));
        let ports = sides[direction as usize];
        self.add_work(ports.len() / PORTS_PER_UNIT_OF_WORK);
        (kind, ports.iter().any(|port| port.with_names(soup.names(atom)) == channel))
    }
}

pub struct Ports {
    pub kind: WallKind,
    pub listed: IndexSet<(Direction, Value), FxBuildHasher>,
}

impl Ports {
    /// Those of a wall in a soup.
    pub fn of(store: &Store, soup: &Soup, wall: &Atom) -> Ports {
        let (kind, sides) = sides(store.shape(wall.shape));
        let ports = [Direction::Output, Direction::Input].into_iter().zip(sides);
        let listed = ports
            .flat_map(|(direction, side)| side.iter().map(move |port| (direction, port.with_names(soup.names(wall)))));
        Ports { kind, listed: listed.collect() }
    }
}

/// The kind of a wall, and the channels that it lists for each direction.
fn sides(wall: Shape<'_>) -> (WallKind, [&[Value]; 2]) {
    let Form::Wall(kind, outputs) = wall.form else { unreachable!("the atom is a wall") };
    (kind, wall.values[1..].split_at(outputs as usize).into())
}

impl<'a, C: Calculus> Machine<'a, C> {
    /// Adds a wall at `place`, and returns its name.
    pub(super) fn raise_wall(&mut self, soup: &mut Soup, wall: &Wall, place: u32) -> Attempt<u32> {
        let mut ports = Ports { kind: wall.kind, listed: IndexSet::default() };
        for &(port, polarity) in wall.ports {
            let channel = self.channel(port)?;
            ports.listed.extend(polarity.has_output().then_some((Direction::Output, channel)));
            ports.listed.extend(polarity.has_input().then_some((Direction::Input, channel)));
        }
        let name = soup.fresh_name();
        soup.origins.extend(self.tracks_origins.then_some(Origin { name, maker: Maker::Wall(wall.span) }));
        self.add_wall(soup, name, ports, place)?;
        Ok(name)
    }

    pub fn add_wall(&mut self, soup: &mut Soup, name: u32, ports: Ports, place: u32) -> Attempt {
        let mut listed = Vec::from_iter(ports.listed);
        // The numbers of private names mean nothing, so those keep their order.
        listed
            .sort_by_key(|&(direction, port)| (direction, Some(port).filter(|_| !matches!(port, Value::Private(..)))));
        let outputs = listed.iter().filter(|(direction, _)| *direction == Direction::Output).count();
        let own = Value::Private(name, Privacy::Plain);
        let mut values = Values::from_iter([own].into_iter().chain(listed.into_iter().map(|(_, port)| port)));
        self.add(soup, Form::Wall(ports.kind, outputs as u32), &mut values, place)
    }
}
