//! What one program may be made of.
//!
//! A varied program leaves out constructs at random, as in Groce and others, *Swarm Testing*. It is then dense in
//! those that remain, and some programs suit even an encoding that refuses more than its fragment can say.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::encode::{Feature, Fragment};

pub(super) struct Style {
    pub choice: bool,
    /// Outputs as summands.
    pub output_choice: bool,
    pub mixed_choice: bool,
    pub output_prefix: bool,
    pub walls: bool,
    pub filters: bool,
    pub abstractions: bool,
    pub replication: bool,
    pub recursion: bool,
    pub matches: bool,
    pub data: bool,
    /// Tuples, lists, forms and variants; constants, `if` in expressions, and the functions on strings.
    pub structures: bool,
    /// What is written out with `let` and `if`: `case`, patterns in binders, projections as subjects, and `<-`.
    pub patterns: bool,
    pub annotations: bool,
    /// How many values a message or an application has.
    pub arities: &'static [usize],
    // No feature names the rest, which the calculi of most papers lack.
    pub taus: bool,
    /// Guards on summands, `else`, and conditions other than a match.
    pub conditions: bool,
    pub lets: bool,
    pub calls: bool,
    pub polarities: bool,
    /// How many communications each part of `main` starts with.
    pub part_size: RangeInclusive<usize>,
    /// Each order of the prints is an outcome, so their number is what keeps a search small.
    pub max_prints: usize,
}

/// The chances, in percent, that a varied program keeps a construct, and that it keeps to a paper's calculus.
const KEEPS: u32 = 70;
const IS_PLAIN: u32 = 25;
/// The chances that any program has structures, and annotations. Both crowd out the rest, so many have neither.
const HAS_STRUCTURES: u32 = 60;
const HAS_ANNOTATIONS: u32 = 35;

impl Style {
    pub fn new(fragment: Fragment, is_varied: bool, random: &mut Rng) -> Style {
        let mut aside = random.clone().fork();
        let [structures, patterns, annotations] =
            [HAS_STRUCTURES, 85, HAS_ANNOTATIONS].map(|percent| aside.u32(0..100) < percent);
        let mut chance = |percent: u32| is_varied && random.u32(0..100) < percent;
        let (is_plain, is_small) = (chance(IS_PLAIN), chance(60));
        let arities: &[usize] = match fragment.has(Feature::Polyadic) {
            _ if is_plain && chance(60) => &[1],
            true if chance(30) => &[1, 1, 2, 2, 2, 3, 3, 4],
            true => &[0, 0, 1, 1, 1, 2],
            false => &[0, 1, 1],
        };
        let [taus, conditions, lets, calls, polarities] = [(); 5].map(|()| !is_plain && !chance(100 - KEEPS));
        let mut keeps = |feature| fragment.has(feature) && !chance(100 - KEEPS);
        let style = Style {
            choice: keeps(Feature::Choice),
            walls: keeps(Feature::Walls),
            filters: keeps(Feature::Filters),
            abstractions: keeps(Feature::Abstractions),
            replication: keeps(Feature::Replication),
            recursion: keeps(Feature::Recursion) && calls,
            matches: keeps(Feature::Match),
            data: keeps(Feature::Data),
            output_choice: fragment.has(Feature::OutputChoice),
            mixed_choice: fragment.has(Feature::MixedChoice),
            output_prefix: fragment.has(Feature::OutputPrefix),
            structures: false,
            patterns: false,
            annotations: annotations && !is_plain,
            arities,
            taus,
            conditions,
            lets,
            calls,
            polarities,
            part_size: if is_small { 1..=2 } else { 2..=4 },
            max_prints: if is_varied { 4 } else { 6 },
        };
        let structures = structures && style.data && !is_plain;
        Style { structures, patterns: patterns && structures, ..style }
    }
}
