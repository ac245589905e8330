//! Which offers a wall stops, and which walls are not needed.

use std::cell::Cell;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::shape::{Form, Store, Values, channel_of};
use super::soup::{Atom, ROOT, Soup};
use super::value::{Direction, Privacy, Usage, Value};
use super::{Attempt, Machine};
use crate::term::{Calculus, Wall, WallKind};

/// The walls of one soup, as a tree.
pub(super) struct Walls {
    /// By name. Empty if the soup has none.
    atoms: Vec<Option<Atom>>,
    pub work: Cell<usize>,
}

impl Walls {
    pub fn of(store: &Store, soup: &Soup) -> Walls {
        let mut atoms = Vec::new();
        for atom in soup.atoms.iter().filter(|atom| matches!(store.shape(atom.shape).form, Form::Wall(..))) {
            atoms.resize(soup.name_count as usize, None);
            atoms[soup.names(atom)[0] as usize] = Some(*atom);
        }
        Walls { atoms, work: Cell::new(0) }
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    fn atom(&self, wall: u32) -> &Atom {
        self.work.set(self.work.get() + 1);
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

    /// The nearest wall that stops an offer made at `place`, or the root.
    pub fn reach(&self, store: &Store, soup: &Soup, place: u32, direction: Direction, channel: Value) -> u32 {
        let stops = |&wall: &u32| {
            let atom = self.atom(wall);
            let shape = store.shape(atom.shape);
            let Form::Wall(kind, outputs) = shape.form else { unreachable!("the atom is a wall") };
            let (outputs, inputs) = shape.values[1..].split_at(outputs as usize);
            let ports = if direction == Direction::Output { outputs } else { inputs };
            self.work.set(self.work.get() + ports.len() / 8);
            let listed = ports.iter().any(|&port| channel_of(port, soup.names(atom)) == channel);
            if kind == WallKind::Block { listed } else { !listed && !channel.is_administrative() }
        };
        self.around(place).find(stops).unwrap_or(ROOT)
    }
}

struct Ports {
    kind: WallKind,
    listed: IndexSet<(Direction, Value), FxBuildHasher>,
}

impl Ports {
    /// Becomes one wall with the effect of both, if there is one.
    fn merge(&mut self, other: &Ports) -> bool {
        // No filter can stop an administrative channel.
        let blocks_those = |ports: &Ports| ports.listed.iter().any(|(_, channel)| channel.is_administrative());
        match (self.kind, other.kind) {
            (WallKind::Block, WallKind::Block) => self.listed.extend(&other.listed),
            (WallKind::Filter, WallKind::Filter) => self.listed.retain(|port| other.listed.contains(port)),
            (WallKind::Filter, WallKind::Block) if !blocks_those(other) => {
                self.listed.retain(|port| !other.listed.contains(port));
            }
            (WallKind::Block, WallKind::Filter) if !blocks_those(self) => {
                self.listed = other.listed.difference(&self.listed).copied().collect();
                self.kind = WallKind::Filter;
            }
            _ => return false,
        }
        true
    }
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
        self.add_wall(soup, name, ports, place)?;
        Ok(name)
    }

    fn add_wall(&mut self, soup: &mut Soup, name: u32, ports: Ports, place: u32) -> Attempt {
        let mut listed = Vec::from_iter(ports.listed);
        // The numbers of private names mean nothing, so those keep their order.
        listed
            .sort_by_key(|&(direction, port)| (direction, Some(port).filter(|_| !matches!(port, Value::Private(..)))));
        let outputs = listed.iter().filter(|(direction, _)| *direction == Direction::Output).count();
        let own = Value::Private(name, Privacy::Plain);
        let mut values = Values::from_iter([own].into_iter().chain(listed.into_iter().map(|(_, port)| port)));
        self.add(soup, Form::Wall(ports.kind, outputs as u32), &mut values, place)
    }

    /// Drops the ports that nobody can use and the walls that do nothing, and merges a wall with one
    /// that is all it holds. Says whether anything changed.
    pub(super) fn simplify_walls(&mut self, soup: &mut Soup) -> Attempt<bool> {
        let walls = Walls::of(&self.store, soup);
        if walls.is_empty() {
            return Ok(false);
        }
        let mut usages = vec![Usage::NONE; soup.name_count as usize];
        // The inhabited walls, each after the one around it.
        let mut inhabited = IndexSet::<u32, FxBuildHasher>::default();
        let mut children = vec![0_usize; soup.name_count as usize];
        for atom in soup.atoms.iter().filter(|atom| self.store.shape(atom.shape).is_process()) {
            for (&name, slot) in soup.names(atom).iter().zip(&self.store.shape(atom.shape).facts.slots) {
                usages[name as usize] |= slot.now | slot.later;
            }
            children[atom.place as usize] += 1;
            let unseen = Vec::from_iter(walls.around(atom.place).take_while(|wall| !inhabited.contains(wall)));
            unseen.iter().for_each(|&wall| children[walls.atom(wall).place as usize] += 1);
            inhabited.extend(unseen.into_iter().rev());
        }

        let mut changed = inhabited.len() < walls.atoms.iter().flatten().count();
        let mut moved = Vec::from_iter(0..soup.name_count);
        let mut kept = IndexMap::<u32, (Ports, u32), FxBuildHasher>::default();
        for wall in inhabited {
            let atom = walls.atom(wall);
            let (ports, lost_some) = self.useful_ports(soup, atom, &usages);
            let place = moved[atom.place as usize];
            let idle = ports.kind == WallKind::Block && ports.listed.is_empty();
            let alone = children[place as usize] == 1;
            if idle || (alone && kept.get_mut(&place).is_some_and(|(outer, _)| outer.merge(&ports))) {
                moved[wall as usize] = place;
                children[place as usize] += children[wall as usize] - 1;
                changed = true;
            } else {
                kept.insert(wall, (ports, place));
                changed |= lost_some;
            }
        }
        if changed {
            soup.atoms.retain(|atom| !matches!(self.store.shape(atom.shape).form, Form::Wall(..)));
            soup.atoms.iter_mut().for_each(|atom| atom.place = moved[atom.place as usize]);
            for (name, (ports, place)) in kept {
                self.add_wall(soup, name, ports, place)?;
            }
        }
        Ok(changed)
    }

    /// The ports of a wall that some process may use, and whether it has others.
    fn useful_ports(&self, soup: &Soup, wall: &Atom, usages: &[Usage]) -> (Ports, bool) {
        let shape = self.store.shape(wall.shape);
        let Form::Wall(kind, outputs) = shape.form else { unreachable!("the atom is a wall") };
        let ports = shape.values[1..].iter().enumerate().map(|(position, &port)| {
            let direction = if position < outputs as usize { Direction::Output } else { Direction::Input };
            (direction, channel_of(port, soup.names(wall)))
        });
        let listed = IndexSet::from_iter(ports.filter(|&(direction, channel)| match channel {
            Value::Private(name, _) => usages[name as usize].has(direction.usage()),
            _ => true,
        }));
        let lost_some = listed.len() < shape.values.len() - 1;
        (Ports { kind, listed }, lost_some)
    }
}
