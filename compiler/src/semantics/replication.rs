//! `!P`, kept as one atom for each part of `P` that shares no new name with the rest.
//!
//! That rests on `!(P | Q) ~ !P | !Q` and `!!P ~ !P`. Without it, `!(a!() | b!())` would leave a
//! `b!()` behind at each use of `a`.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::machine::Machine;
use super::shape::{Form, Offer, Slot};
use super::soup::{Atom, Group, ROOT, Soup};
use super::stop::Attempt;
use super::usage::Usage;
use super::value::{Register, Value, Values};
use crate::term::{Calculus, Proc};

impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn replicate(&mut self, soup: &mut Soup, body: &Proc<'a, C>, place: u32) -> Attempt {
        let (first_atom, first_name) = (soup.atoms.len(), soup.name_count);
        // A template is kept, and a later trace may want its origins.
        let tracks_origins = std::mem::replace(&mut self.tracks_origins, true);
        let unfolded = self.unfold_fully(soup, body, place);
        self.tracks_origins = tracks_origins;
        unfolded?;
        let copy = soup.atoms.split_off(first_atom);

        let mut sharing = UnionFind::new(copy.len());
        let mut holders = FxHashMap::default();
        let mut makes_names = vec![false; copy.len()];
        for (index, atom) in copy.iter().enumerate() {
            for name in soup.place_and_names(atom).filter(|&name| name >= first_name) {
                sharing.union(index, *holders.entry(name).or_insert(index));
                makes_names[index] = true;
            }
        }
        let mut parts = IndexMap::<usize, Vec<Atom>, FxBuildHasher>::default();
        copy.iter().enumerate().for_each(|(index, atom)| parts.entry(sharing.find_mut(index)).or_default().push(*atom));

        for (index, part) in parts {
            let atom = match self.store.shape(part[0].shape).form {
                _ if makes_names[index] => self.enclose(soup, &part, first_name, place)?,
                Form::Sum { point, .. } => {
                    let mut values = self.store.values(part[0].shape, soup.names(&part[0]));
                    self.atom(soup, Form::Sum { point, replicated: true }, &mut values, place)?.standing_for(&part[0])
                }
                Form::Message => self.enclose(soup, &part, first_name, place)?,
                _ => part[0],
            };
            soup.atoms.push(atom);
        }
        soup.origins.retain(|origin| origin.name < first_name);
        Ok(())
    }

    /// The `Bang` of `part`, in which the names from `first_name` on are new in each copy.
    pub(super) fn enclose(&mut self, soup: &mut Soup, part: &[Atom], first_name: u32, place: u32) -> Attempt<Atom> {
        let mut numbers = FxHashMap::from_iter([(place, ROOT)]);
        let mut copy = Soup::default();
        let mut shared = Values::new();
        for atom in part {
            for (&name, slot) in soup.names(atom).iter().zip(&self.store.shape(atom.shape).facts.slots) {
                if name < first_name && !numbers.contains_key(&name) {
                    numbers.insert(name, copy.fresh_name());
                    shared.push(Value::Private(name, slot.privacy));
                }
            }
        }
        let mut name_count = copy.name_count;
        for atom in part {
            copy.import(soup, atom, |name| {
                *numbers.entry(name).or_insert_with(|| {
                    name_count += 1;
                    name_count - 1
                })
            });
        }
        copy.name_count = name_count;
        copy.import_origins(soup, |name| numbers.get(&name).copied().filter(|_| name >= first_name));
        self.work += part.len();
        let template = self.store.add_template(copy, shared.len());
        self.atom(soup, Form::Bang(template), &mut shared, place)
    }

    /// Adds a fresh copy of what `bang` replicates.
    pub fn add_copy(&self, soup: &mut Soup, bang: &Atom) {
        let Form::Bang(template) = self.store.shape(bang.shape).form else { unreachable!("the atom is a `Bang`") };
        let template = self.store.template(template);
        let mut names = Vec::from_iter(soup.place_and_names(bang));
        names.resize_with(template.name_count as usize, || soup.fresh_name());
        if self.tracks_origins {
            soup.import_origins(template, |name| Some(names[name as usize]));
        }
        for atom in &template.atoms {
            let mut atom = *atom;
            atom.fork_from(bang);
            soup.import(template, &atom, |name| names[name as usize]);
        }
    }

    /// Adds one copy of each replication, those inside the copies too. Returns the copies, by the index of their `Bang`.
    pub fn add_one_copy_of_each(&self, soup: &mut Soup) -> FxHashMap<usize, Group> {
        let (mut copies, mut index) = (FxHashMap::default(), 0);
        while let Some(&atom) = soup.atoms.get(index) {
            if self.store.shape(atom.shape).is_bang() {
                let (first_atom, first_name) = (soup.atoms.len(), soup.name_count);
                self.add_copy(soup, &atom);
                copies.insert(index, Group { atoms: first_atom..soup.atoms.len(), first_name });
            }
            index += 1;
        }
        copies
    }

    /// What the copies of a template do with its slots, and the offers that can wake them. A `tau`
    /// stands for any step inside one copy.
    pub(super) fn summarise(&self, template: u32, slots: &mut [Slot], registers: &mut Vec<Register>) -> Vec<Offer> {
        let copy = self.store.template(template);
        let mut inside = vec![Usage::NONE; copy.name_count as usize];
        let mut offers = Vec::new();
        for atom in &copy.atoms {
            let (facts, names) = (self.store.shape(atom.shape).facts, copy.names(atom));
            registers.extend(&facts.registers);
            for (&name, inner) in names.iter().zip(&facts.slots) {
                match slots.get_mut(name as usize - 1) {
                    Some(slot) => slot.later |= inner.later,
                    None => inside[name as usize] |= inner.now,
                }
            }
            for offer in &facts.offers {
                let port = match offer.port.map(|(direction, channel)| (direction, channel.with_names(names))) {
                    Some((_, Value::Private(name, _))) if name as usize > slots.len() => continue,
                    Some((direction, Value::Private(name, privacy))) => {
                        Some((direction, Value::Private(name - 1, privacy)))
                    }
                    other => other,
                };
                offers.push(Offer { port, usage: offer.usage | Usage::PARTICULAR, payload: Box::default(), ..*offer });
            }
        }
        if inside.iter().any(|usage| usage.has(Usage::INPUT | Usage::OUTPUT)) {
            offers.push(Offer { port: None, usage: Usage::NONE, branch: 0, arity: 0, payload: Box::default() });
        }
        offers
    }
}
