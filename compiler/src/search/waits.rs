//! Who waits for what in a state without a move, and which walls are in the way.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::spellings::Spellings;
use super::successors::Successors;
use crate::semantics::{Direction, Maker, OfferRef, ROOT, Soup, Value, Walls, rules};
use crate::source::Span;
use crate::term::Calculus;

/// How many possible partners of a wait are tried, for the one with the fewest walls between.
const MAX_PARTNERS: usize = 8;

/// The processes that wait at one prefix, on one channel.
#[derive(Clone, Debug)]
pub struct Wait {
    pub span: Span,
    pub direction: Direction,
    pub channel: String,
    pub processes: usize,
    /// It is one branch of a sum.
    pub is_choice: bool,
    pub is_at_rest: bool,
    pub obstacle: Option<Obstacle>,
}

/// What keeps a wait from the partner that it is nearest to meeting.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// `None` if it is outside the program.
    pub partner: Option<Span>,
    pub walls: Vec<Span>,
}

/// Those that are not at rest come first, and then the order is that of the text. The machine must tell rest.
pub fn waits<C: Calculus>(successors: &Successors<C>, state: &Soup) -> Vec<Wait> {
    let (machine, mut soup) = (&successors.machine, state.clone());
    // One copy of a replication shows what it waits for.
    machine.add_one_copy_of_each(&mut soup);
    let mut offers = IndexMap::<(Direction, Value), Vec<OfferRef>, FxBuildHasher>::default();
    for (atom, number) in soup.atoms.iter().zip(0..).filter(|(atom, _)| !machine.store.shape(atom.shape).is_bang()) {
        for (offer, index) in machine.store.shape(atom.shape).facts.offers.iter().zip(0..) {
            let Some((direction, channel)) = offer.port else { continue };
            offers
                .entry((direction, channel.with_names(soup.names(atom))))
                .or_default()
                .push(OfferRef { atom: number, index });
        }
    }
    let (scene, spellings) = (Scene::new(successors, &soup), Spellings::of(successors, &soup, '#'));
    let mut found = IndexMap::<_, Wait, FxBuildHasher>::default();
    for (&(direction, channel), waiting) in &offers {
        let partners = offers.get(&(direction.opposite(), channel)).map_or(&[][..], Vec::as_slice);
        for &offer in waiting {
            let (atom, span) = (&soup.atoms[offer.atom as usize], machine.span(&soup, offer));
            let is_at_rest = offer.atom as usize >= state.atoms.len() || machine.is_at_rest(atom);
            let wait = found.entry((is_at_rest, span, channel)).or_insert_with(|| Wait {
                span,
                direction,
                channel: spellings.show(successors, channel),
                processes: 0,
                is_choice: machine.store.shape(atom.shape).facts.offers.len() > 1,
                is_at_rest,
                obstacle: scene.obstacle(offer, direction, channel, partners),
            });
            wait.processes += 1;
        }
    }
    let mut waits = Vec::from_iter(found.into_values());
    waits.sort_by_cached_key(|wait| (wait.is_at_rest, wait.span, wait.channel.len(), wait.channel.clone()));
    waits
}

struct Scene<'s, 'a, C: Calculus> {
    successors: &'s Successors<'a, C>,
    soup: &'s Soup,
    walls: Walls,
    wall_spans: FxHashMap<u32, Span>,
}

impl<'s, 'a, C: Calculus> Scene<'s, 'a, C> {
    fn new(successors: &'s Successors<'a, C>, soup: &'s Soup) -> Self {
        let wall_spans = soup.origins.iter().filter_map(|origin| match origin.maker {
            Maker::Wall(span) => Some((origin.name, span)),
            Maker::New(_) => None,
        });
        Scene { successors, soup, walls: Walls::of(&successors.machine.store, soup), wall_spans: wall_spans.collect() }
    }

    fn obstacle(
        &self,
        offer: OfferRef,
        direction: Direction,
        channel: Value,
        partners: &[OfferRef],
    ) -> Option<Obstacle> {
        let place = |offer: OfferRef| self.soup.atoms[offer.atom as usize].place;
        let has_outside = match channel {
            Value::Global(var, _) if var.is_world() => direction == Direction::Output,
            Value::Global(var, _) => self.successors.reductions.public.contains(&var),
            other => matches!(other, Value::Known(_)),
        };
        let inside = partners.iter().filter(|partner| partner.atom != offer.atom).take(MAX_PARTNERS).copied().map(Some);
        let obstacles = inside.chain(has_outside.then_some(None)).map(|partner| {
            let (own, other) = (place(offer), partner.map_or(ROOT, place));
            let walls = [
                self.stopping(own, other, direction, channel),
                self.stopping(other, own, direction.opposite(), channel),
            ];
            Obstacle {
                partner: partner.map(|partner| self.successors.machine.span(self.soup, partner)),
                walls: walls.concat(),
            }
        });
        obstacles.filter(|obstacle| !obstacle.walls.is_empty()).min_by_key(|obstacle| obstacle.walls.len())
    }

    /// The walls that stop an offer on its way from one place to where it would meet one from the other.
    fn stopping(&self, from: u32, to: u32, direction: Direction, channel: Value) -> Vec<Span> {
        let between = self.walls.around(from).take_while(|&wall| !self.walls.encloses(wall, to));
        let stops = |&wall: &u32| {
            let (kind, is_listed) =
                self.walls.look_up(&self.successors.machine.store, self.soup, wall, direction, channel);
            rules::stops(kind, is_listed, channel)
        };
        between.filter(stops).map(|wall| self.wall_spans.get(&wall).copied().unwrap_or(Span::NOWHERE)).collect()
    }
}
