//! The data that an observer sends, as skeletons whose leaves are then filled as the values of a message are.
//!
//! The skeletons of a sort *cover* it: each value of the sort is an instance of one. Where a sort has too many values,
//! it is *cut*. In its place stand its constants, which are the data without parts and those that are written out in
//! the text, and one arbitrary value for all the rest. A process that takes that one apart comes to an unknown state.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::menu::{Layout, Menu, has_sort};
use super::templates::{Blank, Piece, Template};
use super::vocabulary::Vocabulary;
use crate::semantics::{Head, end_of_value};
use crate::sorts::{Sort, SortNumber, UNSORTED};

/// How often recursive sorts are unfolded, one inside the other, and the cases that this may make.
const DEPTHS: [(usize, usize); 4] = [(3, 200), (2, 400), (1, MAX_CASES), (0, MAX_CASES)];
const MAX_CASES: usize = 20_000;
/// For the skeletons of one sort.
const MAX_PIECES: usize = 2_000_000;
/// The larger data that are tried where a sort is cut, and their bounds.
const TRIALS: usize = 24;
const MAX_TRIAL_DEPTH: usize = 5;
const MAX_TRIAL_PIECES: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// Each value that the observer has of this sort, without the data that have parts.
    Any(SortNumber),
    /// Just a new one.
    New(SortNumber),
}

pub type Skeleton = Template<Leaf>;

/// A value that is still to be chosen.
#[derive(Clone, Copy)]
struct Gap {
    sort: SortNumber,
    /// Where the template says what it is.
    guide: Option<usize>,
    depth: usize,
}

/// A start of a skeleton, and its gaps, last first.
#[derive(Clone)]
struct Draft {
    pieces: Skeleton,
    gaps: Vec<Gap>,
}

pub struct Maker<'v> {
    pub vocabulary: &'v Vocabulary,
    pub menu: &'v Menu,
}

impl Maker<'_> {
    /// All that is sent as a value of `sort`, with the instances of `requests`. `None` if that is too much.
    pub fn skeletons(&self, sort: SortNumber, requests: &[&Template]) -> Option<Vec<Skeleton>> {
        let mentions = &self.vocabulary.mentions;
        let cover = self.instances(sort, &[Piece::Hole(Blank::Any)]);
        let cover = cover.or_else(|| self.instances(sort, &[Piece::Hole(Blank::Name)]))?;
        let is_cut = |piece: &Piece<Leaf>| matches!(*piece, Piece::Hole(Leaf::Any(sort)) if self.has_data(sort));
        let needs_trials = (mentions.takes_data_apart || mentions.compares) && cover.iter().flatten().any(is_cut);
        let mut all = IndexSet::<_, FxBuildHasher>::from_iter(cover);
        for request in requests {
            all.extend(self.instances(sort, request)?);
        }
        if needs_trials {
            all.extend(self.constants(sort));
            let mut random = fastrand::Rng::with_seed(0);
            all.extend(
                (0..TRIALS.max(self.menu[sort].layouts.len())).filter_map(|at| self.trial(sort, at, &mut random)),
            );
        }
        // A difference is shown with the first message that has it.
        all.sort_by_cached_key(Vec::len);
        Some(all.into_iter().collect())
    }

    pub fn has_data(&self, sort: SortNumber) -> bool {
        self.vocabulary.sorting[sort].is_data() || !self.menu[sort].layouts.is_empty()
    }

    /// The data that stand beside an arbitrary value of this sort, and so differ from it.
    pub fn constants(&self, sort: SortNumber) -> impl Iterator<Item = Skeleton> {
        let bare = self.menu[sort].layouts.iter().filter(|layout| layout.parts.is_empty());
        let written =
            self.vocabulary.mentions.constants.iter().filter(move |constant| {
                constant.len() > 1 && self.menu.admits(&self.vocabulary.sorting, sort, constant)
            });
        let without_holes = |piece: &Piece| match piece {
            Piece::Head(head) => Some(Piece::Head(head.clone())),
            Piece::Literal(literal) => Some(Piece::Literal(*literal)),
            Piece::Wider(_) | Piece::Hole(_) => None,
        };
        let bare = bare.map(|layout| vec![Piece::Head(layout.head.clone())]);
        bare.chain(written.filter_map(move |constant| constant.iter().map(without_holes).collect()))
    }

    /// They cover the values that match `template`, as deeply as is affordable and of use.
    fn instances(&self, sort: SortNumber, template: &[Piece]) -> Option<Vec<Skeleton>> {
        let depths = if self.vocabulary.mentions.takes_data_apart { &DEPTHS[..] } else { &DEPTHS[DEPTHS.len() - 1..] };
        depths
            .iter()
            .find_map(|&(depth, max_cases)| self.expand(Gap { sort, guide: Some(0), depth }, template, max_cases))
    }

    fn expand(&self, whole: Gap, template: &[Piece], max_cases: usize) -> Option<Vec<Skeleton>> {
        let (mut found, mut drafts) = (Vec::new(), vec![Draft { pieces: Vec::new(), gaps: vec![whole] }]);
        let (mut cases, mut work) = (0_usize, 0);
        while let Some(mut draft) = drafts.pop() {
            let Some(gap) = draft.gaps.pop() else {
                cases = Some(cases.saturating_add(self.cases(&draft.pieces))).filter(|&cases| cases <= max_cases)?;
                found.push(draft.pieces);
                continue;
            };
            let ways = self.ways(gap, template)?;
            work += 1 + ways.len().saturating_sub(1) * (draft.pieces.len() + draft.gaps.len());
            if work > MAX_PIECES {
                return None;
            }
            for (mut draft, way) in std::iter::repeat_n(draft, ways.len()).zip(ways.into_iter().rev()) {
                draft.pieces.extend(way.pieces);
                draft.gaps.extend(way.gaps.into_iter().rev());
                drafts.push(draft);
            }
        }
        Some(found)
    }

    /// Roughly, the messages that a skeleton gives.
    fn cases(&self, skeleton: &Skeleton) -> usize {
        let values = skeleton.iter().map(|piece| match *piece {
            Piece::Hole(Leaf::Any(sort)) if self.vocabulary.sorting[sort] == Sort::Bool => 2,
            Piece::Hole(Leaf::Any(sort)) => 2 + self.vocabulary.samples(&self.vocabulary.sorting[sort]).len(),
            _ => 1,
        });
        values.fold(1, usize::saturating_mul)
    }

    /// The ways to begin to fill a gap, each with its own gaps, first first. `None` if they cannot all be listed.
    fn ways(&self, Gap { sort, guide, depth }: Gap, template: &[Piece]) -> Option<Vec<Draft>> {
        let (sorting, choices) = (&self.vocabulary.sorting, &self.menu[sort]);
        let whole = |pieces| Draft { pieces, gaps: Vec::new() };
        let begun = |head: &Head, parts: &[SortNumber], guide: &dyn Fn(usize) -> Option<usize>, depth| Draft {
            pieces: vec![Piece::Head(head.clone())],
            gaps: parts.iter().enumerate().map(|(at, &sort)| Gap { sort, guide: guide(at), depth }).collect(),
        };
        let guides = |at: usize| {
            let next = |&start: &usize| Some(end_of_value(start, |index| template[index].arity()));
            let mut starts = Vec::from_iter([at + 1]);
            (1..template[at].arity()).for_each(|_| starts.extend(starts.last().and_then(next)));
            starts
        };
        let cut = || self.constants(sort).chain([vec![Piece::Hole(Leaf::Any(sort))]]).map(whole).collect();
        Some(match guide.map(|at| (at, &template[at])) {
            Some((_, &Piece::Literal(literal))) => {
                Vec::from_iter(has_sort(literal, &sorting[sort]).then(|| whole(vec![Piece::Literal(literal)])))
            }
            Some((at, Piece::Head(head))) => {
                let (parts, guides) = (self.menu.parts(sorting, sort, head), guides(at));
                Vec::from_iter(parts.map(|parts| begun(head, &parts, &|part| Some(guides[part]), depth)))
            }
            Some((at, Piece::Wider(Head::Form(named)))) => {
                let guides = guides(at);
                let wider = choices.layouts.iter().filter_map(|Layout { head, parts }| {
                    let Head::Form(labels) = head else { return None };
                    let guide = |part: usize| named.binary_search(&labels[part]).ok().map(|index| guides[index]);
                    named.iter().all(|label| labels.contains(label)).then(|| begun(head, parts, &guide, depth))
                });
                (!choices.is_partial).then(|| wider.collect())?
            }
            _ if !self.has_data(sort) => vec![whole(vec![Piece::Hole(Leaf::Any(sort))])],
            Some((_, Piece::Hole(Blank::Name))) if choices.is_infinite => cut(),
            _ if choices.is_partial || (choices.is_recursive && depth == 0) => cut(),
            _ => {
                let depth = depth - usize::from(choices.is_recursive);
                choices.layouts.iter().map(|layout| begun(&layout.head, &layout.parts, &|_| None, depth)).collect()
            }
        })
    }

    /// One datum, which is mostly larger than those of the cover. The layouts take turns to be the outermost.
    fn trial(&self, sort: SortNumber, number: usize, random: &mut fastrand::Rng) -> Option<Skeleton> {
        let (mut pieces, mut gaps) =
            (Skeleton::new(), vec![(sort, MAX_TRIAL_DEPTH - number / 2 % (MAX_TRIAL_DEPTH - 1))]);
        while let Some((sort, depth)) = gaps.pop() {
            let choices = &self.menu[sort];
            let goes_on = |layout: &&Layout| layout.parts.iter().any(|&part| self.menu[part].is_recursive);
            let (mut apt, other): (Vec<_>, Vec<_>) =
                choices.layouts.iter().partition(|one| goes_on(one) == (depth > 0));
            if apt.is_empty() || !choices.is_recursive || pieces.is_empty() || random.usize(..2 * MAX_TRIAL_DEPTH) == 0
            {
                apt.extend(other);
            }
            let is_leaf = apt.is_empty() || (sort == UNSORTED && !pieces.is_empty() && random.usize(..4) > 0);
            if is_leaf {
                let mut samples = self.vocabulary.samples(&self.vocabulary.sorting[sort]);
                // Without sorts, a channel is as likely to be wanted as an integer is.
                samples.truncate(if sort == UNSORTED && random.bool() { 0 } else { samples.len() });
                pieces.push(random.choice(samples).map_or(Piece::Hole(Leaf::New(sort)), Piece::Literal));
                continue;
            }
            let layout = apt[if pieces.is_empty() { number % apt.len() } else { random.usize(..apt.len()) }];
            let depth = depth.saturating_sub(usize::from(choices.is_recursive));
            pieces.push(Piece::Head(layout.head.clone()));
            gaps.extend(layout.parts.iter().rev().map(|&part| (part, depth)));
            if pieces.len() > MAX_TRIAL_PIECES {
                return None;
            }
        }
        (self.has_data(sort) && !self.menu[sort].layouts.is_empty()).then_some(pieces)
    }
}
