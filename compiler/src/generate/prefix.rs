//! Random prefixes and sums.

use super::scope::{Direction, Place, Sort, Variable};
use super::wants::Offer;
use super::{Generator, restricted};

/// The sum that a prefix is written for.
#[derive(Default)]
struct Sum {
    /// The wants of its summands so far.
    wants: Vec<usize>,
    /// The direction that all its prefixes must have.
    direction: Option<Direction>,
    /// Whether its summands may only be inputs without a guard.
    is_bare: bool,
    /// Whether there are several, so that each must start with a prefix.
    is_choice: bool,
}

impl Generator {
    pub(super) fn prefixed(&mut self, place: &Place, size: usize) -> String {
        self.summand(place, size, &mut Sum::default())
    }

    pub(super) fn prefixed_on(&mut self, place: &Place, channel: &Variable, size: usize) -> String {
        let offers = [self.wants.answers(place), self.wants.openings(place)].concat();
        let offers = Vec::from_iter(offers.into_iter().filter(|offer| offer.channel.name == channel.name));
        match self.pick(&offers) {
            Some(offer) => self.communication(place, &offer, size, &mut Sum::default()),
            None => self.process(place, size),
        }
    }

    /// A sender and a receiver side by side, as far as they may stand at `place`.
    pub(super) fn meeting_on(&mut self, place: &Place, channel: &Variable, size: usize) -> Option<String> {
        let mut parts = Vec::new();
        for direction in [Direction::Output, Direction::Input] {
            let offers = self.wants.answers(place).into_iter().chain(self.wants.openings(place));
            let mut fitting = offers.filter(|offer| offer.channel.name == channel.name && offer.direction == direction);
            parts.extend(
                fitting
                    .next()
                    .map(|offer| self.communication(place, &offer, size.div_ceil(2).max(2), &mut Sum::default())),
            );
        }
        (!parts.is_empty()).then(|| format!("({})", parts.join(" | ")))
    }

    /// A process that answers a want, if `place` can. A print before it lets the order of rivals be seen.
    pub(super) fn partner(&mut self, place: &Place) -> Option<String> {
        let offer = self.wants.answers(place).into_iter().next()?;
        let print = (self.may_print(place) && self.chance(25)).then(|| self.print(place) + ".");
        Some(print.unwrap_or_default() + &self.communication(place, &offer, 2, &mut Sum::default()))
    }

    pub(super) fn choice(&mut self, place: &Place, size: usize) -> String {
        let (count, is_bare) = (if self.chance(10) { 4 } else { self.random.usize(2..=3) }, !self.style.output_choice);
        if self.style.taus && !place.inexhaustible && !is_bare && self.chance(12) {
            let summands = (0..count).map(|_| format!("tau{}", self.then(place, 0, size.div_ceil(count))));
            return format!("({})", Vec::from_iter(summands).join(" + "));
        }
        let direction = match self.style.mixed_choice {
            _ if is_bare => Some(Direction::Input),
            true => None,
            false => self.pick(&[Direction::Input, Direction::Output]),
        };
        let mut sum = Sum { wants: Vec::new(), direction, is_bare, is_choice: true };
        let summands = (0..count).map(|_| {
            let is_guarded = !is_bare && self.style.conditions && self.can_test() && self.chance(30);
            let guard = if is_guarded { format!("[{}] ", self.condition(place)) } else { String::new() };
            guard + &self.summand(place, size.div_ceil(count).max(2), &mut sum)
        });
        format!("({})", Vec::from_iter(summands).join(" + "))
    }

    pub(super) fn may_print(&self, place: &Place) -> bool {
        self.prints < self.style.max_prints && !place.inexhaustible
    }

    /// Prints a letter of its own, and the newest data.
    pub(super) fn print(&mut self, place: &Place) -> String {
        let letter = char::from(b'p' + self.prints as u8);
        self.prints += 1;
        let data = place.variables(Sort::is_showable);
        let shown = data[data.len().saturating_sub(2)..].iter().map(|datum| format!(" ++ show({})", datum.name));
        format!("print!(\"{letter}\"{})", String::from_iter(shown))
    }

    fn summand(&mut self, place: &Place, size: usize, sum: &mut Sum) -> String {
        let place = &Place { own_wants: [place.own_wants.as_slice(), &sum.wants].concat(), ..place.clone() };
        let fits = |offer: &Offer| sum.direction.is_none_or(|direction| direction == offer.direction);
        let answer = self.wants.answers(place).into_iter().find(fits).filter(|_| self.chance(80));
        let offer = answer.or_else(|| self.pick(&Vec::from_iter(self.wants.openings(place).into_iter().filter(fits))));
        match (self.random.u32(0..100), offer) {
            (0..=14, _) if self.may_print(place) && sum.direction != Some(Direction::Input) => {
                self.print(place) + &self.then(place, 0, size - 1)
            }
            (15..=20, _) if self.style.taus && !place.inexhaustible && !sum.is_bare => {
                format!("tau{}", self.then(place, 0, size - 1))
            }
            (_, Some(offer)) => self.communication(place, &offer, size, sum),
            (_, None) => "0".to_owned(),
        }
    }

    fn communication(&mut self, place: &Place, offer: &Offer, size: usize, sum: &mut Sum) -> String {
        self.fuel = self.fuel.saturating_sub(1);
        let has_rivals = self.chance(if place.inexhaustible { 85 } else { 30 });
        let want = self.wants.record(place, offer, if has_rivals { 2 } else { 1 });
        sum.wants.push(want);
        let mut after = Place { inexhaustible: false, ..place.clone() };
        after.own_wants.push(want);
        let Variable { name, sort } = &offer.channel;
        if offer.direction == Direction::Input {
            let params = self.bind(&mut after, sort.parts());
            return format!("{name}?({}){}", params.join(", "), self.then(&after, after.newest, (size - 1).max(1)));
        }
        let mut fresh = Vec::new();
        if let [args @ .., reply @ Sort::Chan(results)] = sort.parts()
            && self.style.patterns
            && self.style.output_prefix
            && !(sum.is_choice || results.is_empty() || offer.channel.is_projection())
            && self.chance(50)
        {
            let args = self.values(&after, args, size, &mut fresh);
            after.own_wants.push(self.wants.await_reply(&after, reply));
            let results = self.bind(&mut after, results).join(", ");
            let then = self.using_newest(&after, after.newest, (size - 1).max(1));
            return restricted(fresh, format!("let {results} <- {name}!({args}) in {then}"));
        }
        let output = if sort.parts() == [Sort::Int] && self.style.conditions && self.chance(15) {
            // The payload faults unless the guard is heeded.
            let divisor = self.datum(place, &Sort::Int, 0);
            format!("[{divisor} != 0] {name}!(6 / {divisor})")
        } else {
            format!("{name}!({})", self.values(&after, sort.parts(), size, &mut fresh))
        };
        let then = if self.style.output_prefix { self.then(&after, 0, size / 2) } else { String::new() };
        restricted(fresh, output + &then)
    }

    /// What follows a prefix that has `bound` variables.
    pub(super) fn then(&mut self, place: &Place, bound: usize, size: usize) -> String {
        let after = Place { inexhaustible: false, ..place.clone() };
        if size == 0 { String::new() } else { format!(".{}", self.using_newest(&after, bound, size)) }
    }
}
