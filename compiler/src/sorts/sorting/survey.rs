//! Finds which tags a partner may send, and which labels it may leave out, wherever it can send a datum.
//!
//! Values that only meet somewhere have one sort, so a sort can be narrower than one of its places needs. The survey
//! follows the flows from each global channel: into data, and on through the channels that a partner makes or learns.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::row::{Row, Standing};
use super::unifier::is_list;
use super::{Sort, SortNumber, Sorting};
use crate::session::Session;
use crate::sorts::flow::{Crossing, Partner};
use crate::term::Var;

/// The steps for all the channels of a program. Past them, whatever a sort refuses is doubtful.
const MAX_WORK: usize = 20_000_000;

/// A sort, and one of its tags or labels. `None` stands for those that it does not list.
type Question = (SortNumber, Option<Arc<str>>);

/// What follows from the messages in one direction on a global channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Survey {
    channel: String,
    is_from_partner: bool,
    /// A question has both answers if two places disagree, or if one is not decided.
    answers: BTreeSet<(Question, bool)>,
}

impl Survey {
    /// Without the sorts that have no new number.
    pub fn renumbered(&self, number: impl Fn(SortNumber) -> Option<SortNumber>) -> Survey {
        let answers =
            self.answers.iter().filter_map(|((sort, name), answer)| Some(((number(*sort)?, name.clone()), *answer)));
        Survey { channel: self.channel.clone(), answers: answers.collect(), ..*self }
    }
}

fn questions(row: &Row) -> impl Iterator<Item = Option<&Arc<str>>> {
    row.members.iter().map(|member| Some(&member.name)).chain([None])
}

impl Sorting {
    /// `partner` is that of the program whose sorting this is, if its flows could be solved.
    pub(super) fn survey(&self, session: &Session, channels: &[Var], partner: Option<&Partner>) -> Vec<Survey> {
        let (sorts, mut surveys, mut work) = (FxHashMap::from_iter(self.channels()), Vec::new(), 0);
        for &channel in channels {
            let Some(&sort) = sorts.get(session.name(channel)) else { continue };
            for (index, is_from_partner) in [true, false].into_iter().enumerate() {
                let answers = partner.and_then(|partner| {
                    let (seen, pending, answers) = Default::default();
                    let surveyor =
                        Surveyor { session, sorting: self, partner, work: &mut work, seen, pending, answers };
                    surveyor.run(sort, &partner.global(channel)[index])
                });
                let answers = answers.unwrap_or_else(|| self.doubts_behind(sort));
                surveys.push(Survey { channel: session.name(channel).to_owned(), is_from_partner, answers });
            }
        }
        surveys
    }

    fn doubts_behind(&self, channel: SortNumber) -> BTreeSet<(Question, bool)> {
        let (mut pending, mut seen, mut answers) = (vec![channel], FxHashSet::default(), BTreeSet::new());
        while let Some(sort) = pending.pop() {
            let members = self[sort].row().into_iter().flat_map(|row| &row.members);
            let parts = self[sort].parts().iter().chain(members.flat_map(|member| &member.parts));
            pending.extend(parts.filter(|&&part| seen.insert(part)));
            for name in self[sort].row().into_iter().flat_map(questions) {
                answers.extend([false, true].map(|answer| ((sort, name.cloned()), answer)));
            }
        }
        answers
    }

    /// With what the surveys have shown, for processes that receive only on the global channels that pass `is_read`,
    /// and on any other channel. Where two places of one sort disagree, the tag or the label is doubtful.
    pub fn for_inputs_on(mut self, is_read: impl Fn(&str) -> bool) -> Sorting {
        let (surveys, mut verdicts) = (std::mem::take(&mut self.surveys), FxHashMap::<_, [bool; 2]>::default());
        let known = FxHashMap::from_iter(self.channels());
        let counts = |survey: &&Survey| {
            known.contains_key(survey.channel.as_str()) && (!survey.is_from_partner || is_read(&survey.channel))
        };
        for (question, answer) in surveys.iter().filter(counts).flat_map(|survey| &survey.answers) {
            verdicts.entry(question).or_default()[usize::from(*answer)] = true;
        }
        for (&(sort, ref name), [is_refused, is_accepted]) in verdicts {
            let (row, refusal) = match &mut self.sorts[sort as usize] {
                Sort::Variant(row) => (row, Standing::Refused),
                Sort::Form(row) => (row, Standing::Required),
                _ => continue,
            };
            row.is_sent = true;
            let standing = match row.members.iter().position(|member| Some(&member.name) == name.as_ref()) {
                Some(index) => &mut row.members[index].standing,
                None if is_list(row) => continue,
                None => &mut row.others,
            };
            *standing = match (is_accepted, is_refused) {
                (true, true) if *standing != Standing::Allowed => Standing::Doubtful,
                (true, _) => Standing::Allowed,
                (false, _) => refusal,
            };
        }
        self.canonical()
    }
}

struct Surveyor<'s, 't, 'a> {
    session: &'s Session,
    sorting: &'s Sorting,
    partner: &'s Partner<'t, 'a>,
    work: &'s mut usize,
    seen: FxHashSet<(SortNumber, Crossing)>,
    pending: Vec<(SortNumber, Crossing)>,
    answers: BTreeSet<(Question, bool)>,
}

impl Surveyor<'_, '_, '_> {
    /// `None` if it is too much work.
    fn run(mut self, channel: SortNumber, messages: &Crossing) -> Option<BTreeSet<(Question, bool)>> {
        self.add_items(self.sorting[channel].parts(), messages);
        while let Some((sort, crossing)) = self.pending.pop() {
            if *self.work > MAX_WORK {
                return None;
            }
            self.visit(sort, &crossing);
        }
        Some(self.answers)
    }

    fn add(&mut self, sort: SortNumber, crossing: Crossing) {
        *self.work += 1 + crossing.width();
        if (crossing.is_from_partner || crossing.width() > 0) && self.seen.insert((sort, crossing.clone())) {
            self.pending.push((sort, crossing));
        }
    }

    fn add_items(&mut self, sorts: &[SortNumber], whole: &Crossing) {
        sorts.iter().enumerate().for_each(|(index, &sort)| self.add(sort, self.partner.item(whole, index)));
    }

    fn note(&mut self, sort: SortNumber, name: Option<&Arc<str>>, at: &Crossing, answer: bool) {
        *self.work += 1 + at.width();
        self.answers.extend(at.is_from_partner.then(|| ((sort, name.cloned()), answer)));
    }

    fn visit(&mut self, sort: SortNumber, at: &Crossing) {
        let (session, partner) = (self.session, self.partner);
        match &self.sorting[sort] {
            Sort::Channel(parts) | Sort::Abstraction(parts) => {
                partner.messages(at).for_each(|messages| self.add_items(parts, &messages))
            }
            Sort::Tuple(parts) => self.add_items(parts, at),
            Sort::Variant(row) => {
                self.note(sort, None, at, partner.may_send(at, None));
                for member in &row.members {
                    let tag = session.intern(&member.name);
                    let may_come = !at.is_from_partner || partner.may_send(at, Some(tag));
                    self.note(sort, Some(&member.name), at, may_come);
                    if may_come {
                        self.add_items(&member.parts, &partner.payload(at, tag));
                    }
                }
            }
            Sort::Form(row) => {
                self.note(sort, None, at, true);
                for member in &row.members {
                    let label = session.intern(&member.name);
                    let known = partner.may_leave_out(at, label);
                    for answer in [false, true].into_iter().filter(|&answer| known != Some(!answer)) {
                        self.note(sort, Some(&member.name), at, answer);
                    }
                    self.add(member.parts[0], partner.field(at, label));
                }
            }
            _ => {}
        }
    }
}
