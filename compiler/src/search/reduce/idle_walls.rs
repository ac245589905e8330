//! Takes away what walls do not need, so that a loop which re-enters one has finitely many states.
//!
//! A port on a private channel matters only if some process may yet use the channel in that direction: nobody else can
//! come to have it. A blocking wall without ports stops nothing, and a wall with no process behind it never will
//! have one. Two walls with nothing between them stop what either stops.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::semantics::{Atom, Attempt, Machine, Ports, Soup, Store, Usage, Value, Walls};
use crate::term::{Calculus, WallKind};

/// Drops the ports that nobody can use and the walls that do nothing, and merges a wall with one
/// that is all it holds. Says whether anything changed.
pub fn simplify<C: Calculus>(machine: &mut Machine<C>, soup: &mut Soup) -> Attempt<bool> {
    let walls = Walls::of(&machine.store, soup);
    if walls.is_empty() {
        return Ok(false);
    }
    let mut usages = vec![Usage::NONE; soup.name_count as usize];
    // The inhabited walls, each after the one around it.
    let mut inhabited = IndexSet::<u32, FxBuildHasher>::default();
    let mut children = vec![0_usize; soup.name_count as usize];
    for atom in soup.atoms.iter().filter(|atom| machine.store.shape(atom.shape).is_process()) {
        for (&name, slot) in soup.names(atom).iter().zip(&machine.store.shape(atom.shape).facts.slots) {
            usages[name as usize] |= slot.now | slot.later;
        }
        children[atom.place as usize] += 1;
        let unseen = Vec::from_iter(walls.around(atom.place).take_while(|wall| !inhabited.contains(wall)));
        unseen.iter().for_each(|&wall| children[walls.atom(wall).place as usize] += 1);
        inhabited.extend(unseen.into_iter().rev());
    }

    let mut changed = inhabited.len() < walls.count();
    let mut moved = Vec::from_iter(0..soup.name_count);
    let mut kept = IndexMap::<u32, (Ports, u32), FxBuildHasher>::default();
    for wall in inhabited {
        let atom = walls.atom(wall);
        let (ports, lost_some) = useful_ports(&machine.store, soup, atom, &usages);
        let place = moved[atom.place as usize];
        let idle = ports.kind == WallKind::Block && ports.listed.is_empty();
        let alone = children[place as usize] == 1;
        if idle || (alone && kept.get_mut(&place).is_some_and(|(outer, _)| merge(outer, &ports))) {
            moved[wall as usize] = place;
            children[place as usize] += children[wall as usize] - 1;
            changed = true;
        } else {
            kept.insert(wall, (ports, place));
            changed |= lost_some;
        }
    }
    if changed {
        soup.atoms.retain(|atom| !machine.store.shape(atom.shape).is_wall());
        soup.atoms.iter_mut().for_each(|atom| atom.place = moved[atom.place as usize]);
        for (name, (ports, place)) in kept {
            machine.add_wall(soup, name, ports, place)?;
        }
    }
    Ok(changed)
}

/// The ports of a wall that some process may use, and whether it has others.
fn useful_ports(store: &Store, soup: &Soup, wall: &Atom, usages: &[Usage]) -> (Ports, bool) {
    let mut ports = Ports::of(store, soup, wall);
    let before = ports.listed.len();
    ports.listed.retain(|&(direction, channel)| match channel {
        Value::Private(name, _) => usages[name as usize].has(Usage::of(direction)),
        _ => true,
    });
    let lost_some = ports.listed.len() < before;
    (ports, lost_some)
}

/// Makes `outer` one wall with the effect of both, if there is one.
fn merge(outer: &mut Ports, inner: &Ports) -> bool {
    // No filter can stop an administrative channel.
    let blocks_those = |ports: &Ports| ports.listed.iter().any(|(_, channel)| channel.is_administrative());
    match (outer.kind, inner.kind) {
        (WallKind::Block, WallKind::Block) => outer.listed.extend(&inner.listed),
        (WallKind::Filter, WallKind::Filter) => outer.listed.retain(|port| inner.listed.contains(port)),
        (WallKind::Filter, WallKind::Block) if !blocks_those(inner) => {
            outer.listed.retain(|port| !inner.listed.contains(port));
        }
        (WallKind::Block, WallKind::Filter) if !blocks_those(outer) => {
            outer.listed = inner.listed.difference(&outer.listed).copied().collect();
            outer.kind = WallKind::Filter;
        }
        _ => return false,
    }
    true
}
