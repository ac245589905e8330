//! Says which atoms are one sequential process, or *actor*, through a run.
//!
//! The calculus has no such notion, so this follows how programs are written. A process goes on in its recursive call, or
//! else in the last part of what follows. Such a server, like a replication, also counts as the sender of the messages
//! that it leaves, and as the doer of one job at a time that is written in its own body. Any other part is a new actor.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::semantics::{Atom, Form, Machine, PointId, Soup};
use crate::term::{Calculus, DefId};

#[derive(Clone, Default)]
pub struct Cast {
    /// For each actor from 1 on, the definition that it is in.
    homes: Vec<Option<DefId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Server,
    Job,
    Message,
}

fn site<C: Calculus>(machine: &Machine<C>, atom: &Atom) -> Option<PointId> {
    match machine.store.shape(atom.shape).form {
        Form::Bang(template) => machine.store.template(template).atoms.iter().find_map(|inner| inner.site),
        _ => atom.site,
    }
}

fn part<C: Calculus>(machine: &Machine<C>, atom: &Atom) -> Part {
    match atom.site {
        _ if machine.store.shape(atom.shape).is_replicated() => Part::Server,
        _ if machine.is_message(atom) => Part::Message,
        Some(site) if machine.points[site].starts_round => Part::Server,
        _ => Part::Job,
    }
}

impl Cast {
    /// Gives an actor to each process that has none, or that the last step made.
    pub fn assign<C: Calculus>(&mut self, machine: &Machine<C>, soup: &mut Soup) {
        let mut children = IndexMap::<u32, Vec<usize>, FxBuildHasher>::default();
        let mut present = FxHashMap::<u32, Vec<Part>>::default();
        for (index, atom) in
            soup.atoms.iter().enumerate().filter(|(_, atom)| machine.store.shape(atom.shape).is_process())
        {
            match atom.is_forked() || atom.actor() == 0 {
                true => children.entry(atom.actor()).or_default().push(index),
                false => present.entry(atom.actor()).or_default().push(part(machine, atom)),
            }
        }
        for (parent, indices) in children {
            let atoms = Vec::from_iter(indices.iter().map(|&index| soup.atoms[index]));
            let stays = self.successors_of(machine, parent, &atoms, present.get(&parent).map_or(&[], Vec::as_slice));
            for ((index, atom), stays) in indices.into_iter().zip(atoms).zip(stays) {
                let home = site(machine, &atom).and_then(|site| machine.points[site].owner);
                match stays {
                    true => self.homes[parent as usize - 1] = home,
                    false => self.homes.push(home),
                }
                soup.atoms[index].cast_as(if stays { parent } else { self.homes.len() as u32 });
            }
        }
    }

    /// For each of an actor's new `atoms`, whether it is still that actor, which is `present` as other atoms too.
    fn successors_of<C: Calculus>(
        &self,
        machine: &Machine<C>,
        actor: u32,
        atoms: &[Atom],
        present: &[Part],
    ) -> Vec<bool> {
        let mut stays = vec![false; atoms.len()];
        let Some(&home) = actor.checked_sub(1).map(|index| &self.homes[index as usize]) else { return stays };
        let is_home = |atom: &Atom| match (home, site(machine, atom).and_then(|site| machine.points[site].owner)) {
            (Some(one), Some(other)) => machine.points.recursion.joins(one, other),
            (one, other) => one == other,
        };
        let last_at_home = |wanted: Part| atoms.iter().rposition(|atom| part(machine, atom) == wanted && is_home(atom));
        let was_serving = present.contains(&Part::Server);
        let server = last_at_home(Part::Server).filter(|_| !was_serving);
        let is_serving = was_serving || server.is_some();
        let last = atoms.iter().rposition(|atom| part(machine, atom) != Part::Message);
        let job = if is_serving { last_at_home(Part::Job) } else { last.or(Some(atoms.len() - 1)) };
        for index in server.into_iter().chain(job.filter(|_| !present.contains(&Part::Job))) {
            stays[index] = true;
        }
        if is_serving || last.is_none() {
            for (stays, atom) in stays.iter_mut().zip(atoms) {
                *stays |= machine.is_message(atom) && is_home(atom);
            }
        }
        stays
    }
}
