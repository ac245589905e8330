//! The values of the messages that an observer can exchange for one offer.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::exchange::{Item, assemble, flatten};
use super::skeletons::{Leaf, Maker, Skeleton};
use super::templates::Piece;
use super::{Memory, Observer, held};
use crate::semantics::{Counter, Head, Limit, Machine, Privacy, Register, Soup, Stop, Value};
use crate::sorts::{ARBITRARY, Sort, SortNumber, UNSORTED};
use crate::term::Calculus;

/// Exchanges for one offer, and values in one message with all their parts.
const MAX_EXCHANGES: usize = 100_000;
const MAX_ITEMS: usize = 100_000;

/// The state in which a message is exchanged.
pub(super) struct Scene<'s, 'a, C: Calculus> {
    pub machine: &'s mut Machine<'a, C>,
    pub soup: &'s Soup,
    /// The registers that the process's own part of the message names.
    pub mentioned: Vec<Register>,
}

/// The items of each message, as far as they are chosen.
type Messages = Vec<Vec<Item>>;

fn too_many() -> Limit {
    Limit::Unbounded("an exchange on a global channel has too many cases".into())
}

/// Each message, with each of its `options` added.
fn extend(messages: Messages, mut options: impl FnMut(&[Item]) -> Vec<Item>) -> Result<Messages, Limit> {
    let mut longer = Vec::new();
    for message in messages {
        let options = options(&message);
        for (mut message, item) in std::iter::repeat_n(message, options.len()).zip(options) {
            message.push(item);
            longer.push(message);
        }
        if longer.len() > MAX_EXCHANGES {
            return Err(too_many());
        }
    }
    Ok(longer)
}

impl Observer {
    /// The ways to take an output. With each, whether the abstractions in it can be run.
    pub(super) fn outputs<C: Calculus>(
        &mut self,
        scene: &mut Scene<C>,
        sorts: &[SortNumber],
        payload: &[Value],
    ) -> Result<(Messages, bool), Limit> {
        let too_large = || Limit::Unbounded("a datum on a global channel is too large".into());
        let values = flatten(scene.machine, payload, MAX_ITEMS).ok_or_else(too_large)?;
        let sorts = self.sorts_of_parts(scene.machine, sorts, &values)?;
        let abstractions = Vec::from_iter(sorts.iter().filter_map(|&sort| match &self.vocabulary.sorting[sort] {
            Sort::Abstraction(params) => Some(params.len()),
            _ => None,
        }));
        if !abstractions.is_empty() && !self.meets_abstraction() {
            return Ok((Vec::new(), false));
        }
        let names = values.iter().filter(|value| matches!(value, Value::Private(..) | Value::Known(_)));
        self.widest = self.widest.max(payload.len().max(names.count()) as u32);
        scene.mentioned.extend(values.iter().filter_map(|&value| Item::Value(value).register()));

        let mut messages = vec![Vec::new()];
        for (position, (&value, &sort)) in values.iter().zip(&sorts).enumerate() {
            messages = extend(messages, |earlier| match value {
                Value::Private(..) => match values[..position].iter().position(|&seen| seen == value) {
                    Some(first) => Vec::from_iter(earlier[first].register().map(Value::Known).map(Item::Value)),
                    None => self.vacancies(scene, sort, earlier).into_iter().map(Item::Fresh).collect(),
                },
                _ => vec![scene.machine.store.build(value).map_or(Item::Value(value), Item::Head)],
            })?;
        }
        Ok((messages, !abstractions.is_empty() && abstractions.iter().all(|&params| params == 0)))
    }

    /// For each of some values that are laid out flat, given the sorts of the outermost.
    fn sorts_of_parts<C: Calculus>(
        &self,
        machine: &Machine<C>,
        outermost: &[SortNumber],
        values: &[Value],
    ) -> Result<Vec<SortNumber>, Limit> {
        let (mut pending, mut sorts) = (Vec::from_iter(outermost.iter().rev().copied()), Vec::new());
        for &value in values {
            let sort = pending.pop().expect("each value has a place");
            sorts.push(sort);
            if let Some(build) = machine.store.build(value) {
                let head = machine.head(build);
                pending.extend((0..head.arity()).rev().map(|position| self.sort_of_part(sort, &head, position)));
            }
            let needs_sort = match value {
                Value::Private(_, privacy) => privacy != Privacy::Foreign,
                other => matches!(other, Value::Closure(..)),
            };
            if sort == ARBITRARY && needs_sort {
                return Err(Limit::Unbounded("the sorts do not say what a global channel carries".into()));
            }
        }
        Ok(sorts)
    }

    fn sort_of_part(&self, whole: SortNumber, head: &Head, position: usize) -> SortNumber {
        let found = match (&self.vocabulary.sorting[whole], head) {
            (Sort::Unsorted, _) => Some(UNSORTED),
            (Sort::Tuple(parts), Head::Tuple(_)) => parts.get(position).copied(),
            (Sort::Variant(row), Head::Variant(tag, _)) => row.part(tag, head.arity(), position),
            (Sort::Form(row), Head::Form(labels)) => row.part(&labels[position], 1, 0),
            _ => None,
        };
        found.unwrap_or(ARBITRARY)
    }

    /// What the observer can send on a channel of sort `channel`.
    pub(super) fn inputs<C: Calculus>(
        &mut self,
        scene: &mut Scene<C>,
        channel: SortNumber,
        sorts: &[SortNumber],
    ) -> Result<Messages, Limit> {
        let (mut messages, mut width) = (vec![Vec::new()], 0);
        if sorts.iter().any(|&sort| self.is_abstraction(sort)) && !self.meets_abstraction() {
            return Ok(Vec::new());
        }
        for (position, &sort) in sorts.iter().enumerate() {
            let Some(skeletons) = self.skeletons(scene.machine, channel, position, sort)? else {
                messages = extend(messages, |earlier| self.offerings(scene, Leaf::Any(sort), earlier))?;
                width += 1;
                continue;
            };
            // Skeletons can overlap.
            let mut longer = IndexSet::<_, FxBuildHasher>::default();
            for skeleton in &*skeletons {
                longer.extend(self.fill(scene, skeleton, messages.clone())?);
                if longer.len() > MAX_EXCHANGES {
                    return Err(too_many());
                }
            }
            messages = longer.into_iter().collect();
            let holes = |skeleton: &Skeleton| skeleton.iter().filter(|piece| matches!(piece, Piece::Hole(_))).count();
            width += skeletons.iter().map(holes).max().unwrap_or(0);
        }
        self.widest = self.widest.max(width as u32);
        Ok(messages)
    }

    fn fill<C: Calculus>(
        &mut self,
        scene: &mut Scene<C>,
        skeleton: &Skeleton,
        mut messages: Messages,
    ) -> Result<Messages, Limit> {
        let is_abstraction = |piece: &Piece<Leaf>| match *piece {
            Piece::Hole(Leaf::Any(sort) | Leaf::New(sort)) => self.is_abstraction(sort),
            _ => false,
        };
        if skeleton.iter().any(is_abstraction) && !self.meets_abstraction() {
            return Ok(Vec::new());
        }
        for piece in skeleton {
            messages = match *piece {
                Piece::Hole(leaf) => extend(messages, |earlier| self.offerings(scene, leaf, earlier))?,
                _ => extend(messages, |_| Vec::from_iter(item(scene.machine, piece)))?,
            };
        }
        Ok(messages)
    }

    /// `None` for a sort without variants, tuples or forms.
    fn skeletons<C: Calculus>(
        &mut self,
        machine: &mut Machine<C>,
        channel: SortNumber,
        position: usize,
        sort: SortNumber,
    ) -> Result<Option<Arc<[Skeleton]>>, Limit> {
        let vocabulary = &*self.vocabulary;
        let maker = Maker { vocabulary, menu: vocabulary.menu() };
        if !maker.has_data(sort) {
            return Ok(None);
        }
        if self.skeletons.is_empty() {
            machine.made_up_label = vocabulary.is_sorted.then(|| machine.session.intern(&maker.menu.made_up_label));
            machine.unsampled_sort = Some(ARBITRARY);
            for constant in vocabulary.sorting.numbers().flat_map(|sort| maker.constants(sort)) {
                let items = Vec::from_iter(constant.iter().filter_map(|piece| item(machine, piece)));
                let values = assemble(machine, &items, &[]).map_err(|stop| match *stop {
                    Stop::Limit(limit) => limit,
                    _ => Limit::Memory,
                })?;
                machine.samples.extend(values);
            }
        }
        let made = self
            .skeletons
            .entry((channel, position))
            .or_insert_with(|| maker.skeletons(sort, &vocabulary.requests(channel, position)).map(Arc::from));
        made.clone().map(Some).ok_or_else(too_many)
    }

    fn is_abstraction(&self, sort: SortNumber) -> bool {
        matches!(self.vocabulary.sorting[sort], Sort::Abstraction(_))
    }

    /// Notes that a message has one, and says whether the observer takes part in it.
    fn meets_abstraction(&mut self) -> bool {
        self.has_met_abstraction = true;
        self.takes_abstractions
    }

    /// What the observer can send for a leaf, after `earlier` in the same message.
    fn offerings<C: Calculus>(&mut self, scene: &mut Scene<C>, leaf: Leaf, earlier: &[Item]) -> Vec<Item> {
        let (Leaf::Any(sort) | Leaf::New(sort)) = leaf;
        if self.is_abstraction(sort) {
            return self.vacancies(scene, UNSORTED, earlier).into_iter().map(Item::Probe).collect();
        }
        let mut items = Vec::new();
        if leaf == Leaf::Any(sort) {
            items.extend(self.constants(scene.machine, sort).iter().copied().map(Item::Value));
            if let Sort::Bool = self.vocabulary.sorting[sort] {
                return items;
            }
            let known = self.filled(scene, sort, earlier).into_iter();
            items.extend(known.map(|index| Item::Value(Value::Known(Register { sort, index }))));
        }
        items.extend(self.vacancies(scene, sort, earlier).into_iter().map(Item::Fresh));
        items
    }

    fn constants<C: Calculus>(&mut self, machine: &mut Machine<C>, sort: u32) -> &[Value] {
        if !self.constants.contains_key(&sort) {
            let globals = self.globals.iter().filter(|&(_, &other)| other == sort);
            let mut values = Vec::from_iter(globals.map(|(&var, _)| machine.global(var)));
            values.sort_unstable();
            for literal in self.vocabulary.samples(&self.vocabulary.sorting[sort]) {
                let datum = machine.literal(literal);
                machine.samples.insert(datum);
                values.push(datum);
            }
            if self.vocabulary.sorting[sort] != Sort::Bool {
                self.vocabulary.note_sent(sort);
            }
            self.constants.insert(sort, values);
        }
        &self.constants[&sort]
    }

    /// The registers that can take a new name.
    fn vacancies<C: Calculus>(&mut self, scene: &Scene<C>, sort: u32, earlier: &[Item]) -> Vec<Register> {
        let filled = self.filled(scene, sort, earlier);
        let (count, is_full) = (filled.len() as u32, filled.len() as u32 == self.capacity());
        self.has_overwritten |= is_full;
        let lowest_free = (0..count).find(|&index| filled[index as usize] != index).unwrap_or(count);
        let indices = if is_full { 0..count } else { lowest_free..lowest_free + 1 };
        let is_free = |register: &Register| {
            !scene.mentioned.contains(register) && earlier.iter().all(|item| item.register() != Some(*register))
        };
        indices.map(|index| Register { sort, index }).filter(is_free).collect()
    }

    /// The registers of a sort that are in use, with those that `earlier` items fill, in order.
    fn filled<C: Calculus>(&self, Scene { machine, soup, .. }: &Scene<C>, sort: u32, earlier: &[Item]) -> Vec<u32> {
        let before = match self.memory {
            Memory::Held => held(machine, soup),
            Memory::Bounded(_) => {
                (0..machine.counter(soup, Counter::Registers(sort))).map(|index| Register { sort, index }).collect()
            }
        };
        let all = before.into_iter().chain(earlier.iter().filter_map(|item| item.fills()));
        let mut indices = Vec::from_iter(all.filter(|register| register.sort == sort).map(|register| register.index));
        indices.sort_unstable();
        indices.dedup();
        indices
    }
}

/// `None` for a hole.
fn item<C: Calculus>(machine: &mut Machine<C>, piece: &Piece<Leaf>) -> Option<Item> {
    match piece {
        Piece::Head(head) => Some(Item::Head((machine.build_of(head), head.arity()))),
        Piece::Literal(literal) => Some(Item::Value(machine.literal(*literal))),
        Piece::Wider(_) | Piece::Hole(_) => None,
    }
}
