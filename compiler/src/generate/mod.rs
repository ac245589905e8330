//! Seeded, well-sorted random programs, and a shrinker for one that shows a fault. Entry points: [`program`], [`shrink`].
//!
//! Random prefixes would seldom meet. So each prefix that is written leaves a *want* for a partner, and later parts of
//! the program prefer to answer one. Many a want is answered twice, which gives rivals on one channel and second uses
//! of a replication. Prints stand before and after prefixes, and show what was received. Nearly all programs are
//! finite, but nothing guarantees it: a caller bounds its search.

mod annotation;
mod data;
mod loops;
mod names;
mod pattern;
mod prefix;
mod process;
mod scope;
mod shrink;
mod style;
mod value;
mod wants;

pub use names::renamed;
pub use shrink::shrink;

use crate::encode::Fragment;
use names::Names;
use scope::{Place, Sort};
use style::Style;
use wants::Wants;

const MAX_LATE_PARTNERS: usize = 4;

/// What kind of programs to make.
#[derive(Clone, Copy, Debug, Default)]
pub struct Recipe {
    pub fragment: Fragment,
    /// Whether programs differ in size, and in which constructs they use. Otherwise each is large and may use all.
    pub is_varied: bool,
    /// The chance, in percent, that each channel of `main` is global.
    pub globals: u32,
}

/// The same seed always gives the same program.
pub fn program(recipe: Recipe, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let style = Style::new(recipe.fragment, recipe.is_varied, &mut random);
    let (names, defs, wants, main_channels) = Default::default();
    Generator { random, style, names, prints: 0, fuel: 0, defs, wants, main_channels }.file(recipe)
}

struct Generator {
    random: fastrand::Rng,
    style: Style,
    names: Names,
    prints: usize,
    /// How many more communications the current part of `main` may have.
    fuel: usize,
    /// The definitions, constants and types.
    defs: Vec<String>,
    wants: Wants,
    /// The sorts of the first channels of `main`.
    main_channels: Vec<Sort>,
}

impl Generator {
    fn file(mut self, recipe: Recipe) -> String {
        let mut sorts = Vec::from_iter(self.style.abstractions.then(|| Sort::Chan(vec![self.code_sort(2)])));
        sorts.push(Sort::Chan(self.sorts(0)));
        // A channel that carries the last one, so that a name which is passed has partners.
        sorts.extend(self.chance(50).then(|| Sort::Chan(vec![sorts[sorts.len() - 1].clone()])));
        // Two channels of one sort can be told apart only by a match.
        sorts.extend(self.pick(&sorts).filter(|_| self.style.matches && self.chance(40)));
        for _ in 0..self.random.usize(0..=*self.style.part_size.start()) {
            let twin = self.pick(&sorts).filter(|_| self.chance(50));
            sorts.push(twin.unwrap_or_else(|| self.channel_sort(2)));
        }
        if self.style.structures {
            self.main_channels = sorts.clone();
            sorts.push(Sort::Chan(vec![self.structure_sort(1, 1)]));
        }
        let mut place = Place::default();
        let (globals, own): (Vec<_>, _) =
            self.declare(&mut place, &sorts).into_iter().partition(|_| self.chance(recipe.globals));

        let mut parts = Vec::new();
        for _ in 0..self.random.usize(2..=3) {
            self.fuel = self.random.usize(self.style.part_size.clone());
            parts.push(self.process(&place, 2 * self.fuel));
        }
        for _ in 0..MAX_LATE_PARTNERS {
            self.fuel = 1;
            parts.extend(self.partner(&place));
        }
        let globals = (!globals.is_empty()).then(|| format!("chan {}", globals.join(", ")));
        let main = format!("main = {}", restricted(own, format!("(\n    {})", parts.join("\n  | "))));
        globals.into_iter().chain(self.defs).chain([main]).map(|item| item + "\n").collect()
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.random.choice(items).cloned()
    }

    /// One of the options that are allowed, each with a chance in proportion to its weight.
    fn weighted<T: Copy>(&mut self, options: &[(bool, u32, T)]) -> T {
        let allowed = || options.iter().filter(|(is_allowed, ..)| *is_allowed);
        let mut ticket = self.random.u32(..allowed().map(|(_, weight, _)| weight).sum::<u32>());
        let chosen = allowed().find(|(_, weight, _)| ticket.checked_sub(*weight).map(|rest| ticket = rest).is_none());
        chosen.expect("the ticket is below the sum of the weights").2
    }

    fn name(&mut self, letters: &str) -> String {
        self.names.fresh(letters)
    }
}

fn restricted(names: Vec<String>, body: String) -> String {
    if names.is_empty() { body } else { format!("new {}. {body}", names.join(", ")) }
}
