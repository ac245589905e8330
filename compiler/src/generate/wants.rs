//! The prefixes written so far: which still lack a partner, and which partners would never stop.

use super::scope::{Direction, Place, Sort, Variable};

/// The partner that a prefix needs.
struct Want {
    channel: Variable,
    direction: Direction,
    /// How many more partners it should get.
    lacking: usize,
    repeated: bool,
    inexhaustible: bool,
}

/// A prefix to write, and the want that it answers.
#[derive(Clone)]
pub(super) struct Offer {
    pub channel: Variable,
    pub direction: Direction,
    answers: Option<usize>,
}

#[derive(Default)]
pub(super) struct Wants(Vec<Want>);

impl Wants {
    /// The prefixes at `place` that would answer a want, oldest first. A channel that is out of scope may
    /// have been sent here, so one of its sort stands in.
    pub fn answers(&self, place: &Place) -> Vec<Offer> {
        let open =
            self.0.iter().enumerate().filter(|(index, want)| want.lacking > 0 && !place.own_wants.contains(index));
        let offers = open.filter_map(|(index, want)| {
            let subjects = place.scope.iter().filter_map(|variable| variable.as_subject(want.direction));
            let alike = Vec::from_iter(subjects.filter(|channel| channel.sort == want.channel.sort));
            let channel = alike.iter().find(|channel| channel.name == want.channel.name).or(alike.last())?.clone();
            Some(Offer { channel, direction: want.direction, answers: Some(index) })
        });
        offers.filter(|offer| self.stops(place, &offer.channel.sort, offer.direction)).collect()
    }

    /// Every prefix that may stand at `place`.
    pub fn openings(&self, place: &Place) -> Vec<Offer> {
        let offers = place.scope.iter().flat_map(|variable| {
            [Direction::Output, Direction::Input].into_iter().filter_map(|direction| {
                Some(Offer { channel: variable.as_subject(direction)?, direction, answers: None })
            })
        });
        offers.filter(|offer| self.stops(place, &offer.channel.sort, offer.direction)).collect()
    }

    /// Records the input with which `let x <- c!() in P` waits for its answer.
    pub fn await_reply(&mut self, place: &Place, sort: &Sort) -> usize {
        let channel = Variable { name: String::new(), sort: sort.clone() };
        self.record(place, &Offer { channel, direction: Direction::Input, answers: None }, 1)
    }

    /// Records a prefix that should have this many partners, and gives the number of its want.
    pub fn record(&mut self, place: &Place, offer: &Offer, partners: usize) -> usize {
        if let Some(index) = offer.answers {
            self.0[index].lacking -= 1;
        }
        self.0.push(Want {
            channel: offer.channel.clone(),
            direction: offer.direction.opposite(),
            lacking: partners - usize::from(offer.answers.is_some()),
            repeated: place.repeated,
            inexhaustible: place.inexhaustible,
        });
        self.0.len() - 1
    }

    /// False if such a prefix could feed a replication that feeds it. Channels of one sort may be one channel.
    fn stops(&self, place: &Place, sort: &Sort, direction: Direction) -> bool {
        let mut partners = self.0.iter().filter(|want| want.channel.sort == *sort && want.direction == direction);
        !partners.any(|want| (want.inexhaustible && place.repeated) || (want.repeated && place.inexhaustible))
    }
}
