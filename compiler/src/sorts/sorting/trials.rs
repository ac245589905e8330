//! Asks the checker of flows which tags and labels a partner may use on each global channel.
//!
//! Values that only meet somewhere have one sort, so a sort can be narrower than one of its channels needs. A *trial*
//! adds an output to the program, with a tag that the sort does not allow or without a label that it requires, and sees
//! whether the program is still accepted.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::row::{Row, Standing};
use super::unifier::is_list;
use super::{Sort, SortNumber, Sorting};
use crate::diagnostic::Severity;
use crate::session::Session;
use crate::source::Span;
use crate::term::{
    Action, Branch, Builder, Constructor, DataOp, Expr, ExprKind, Field, Name, Proc, Program, Source, Var,
};

/// For one program. Each takes as long as its sorts did.
const MAX_TRIALS: usize = 200;
/// Inside the messages of one channel.
const MAX_PLACES: usize = 256;

/// From a message or a datum to one of its parts. A variant or a form has the name of a member.
type Step = (Option<Arc<str>>, usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trial {
    channel: String,
    path: Vec<Step>,
    /// The tag that is sent, or the label that is left out. `None` for a tag that the sort does not list.
    member: Option<Arc<str>>,
    /// `None` if some place of this sort is not tried.
    is_accepted: Option<bool>,
}

/// Where a datum stands in a message.
#[derive(Clone)]
struct Place {
    path: Vec<Step>,
    /// That of the channel, and the one after each step.
    sorts: Vec<SortNumber>,
}

impl Place {
    fn sort(&self) -> SortNumber {
        self.sorts[self.path.len()]
    }

    fn is_repeat(&self) -> bool {
        self.sorts[..self.path.len()].contains(&self.sort())
    }
}

impl Sorting {
    fn steps(&self, sort: SortNumber) -> Vec<(Step, SortNumber)> {
        let members = self[sort].row().into_iter().flat_map(|row| &row.members);
        let lists = members.map(|member| (Some(&member.name), &member.parts[..])).chain([(None, self[sort].parts())]);
        let steps =
            lists.flat_map(|(name, parts)| parts.iter().zip(0..).map(move |(&part, at)| ((name.cloned(), at), part)));
        steps.collect()
    }

    fn follow(&self, sort: SortNumber, (name, position): &Step) -> SortNumber {
        match self[sort].row().zip(name.as_ref()).and_then(|(row, name)| row.member(name)) {
            Some(member) => member.parts[*position],
            None => self.carried(sort, *position),
        }
    }

    /// The places of the data in the messages on a channel of this sort, unless they are too many.
    fn places(&self, channel: SortNumber) -> Option<Vec<Place>> {
        let (mut places, mut next) = (vec![Place { path: Vec::new(), sorts: vec![channel] }], 0);
        while let Some(place) = places.get(next).cloned() {
            let onward =
                self.steps(place.sort()).into_iter().filter(|&(_, part)| self[part].is_data() && !place.is_repeat());
            places.extend(onward.map(|(step, part)| Place {
                path: [&place.path[..], &[step]].concat(),
                sorts: [&place.sorts[..], &[part]].concat(),
            }));
            next += 1;
            if places.len() > MAX_PLACES {
                return None;
            }
        }
        Some(places.split_off(1))
    }

    /// Makes the trials for the global channels of `program`, whose sorting this is.
    pub(super) fn run_trials<'a>(&self, session: &'a Session, program: &Program<'a, Source>) -> Vec<Trial> {
        let (mut trials, sorts, mut made) = (Vec::new(), FxHashMap::from_iter(self.channels()), 0);
        for &channel in &program.channels {
            let Some(&sort) = sorts.get(session.name(channel)) else { continue };
            let Some(places) = self.places(sort) else { return Vec::new() };
            for place in places {
                let Some(row) = self[place.sort()].row().filter(|row| !is_list(row)) else { continue };
                let open = row.members.iter().filter(|member| member.standing != Standing::Allowed);
                let others = (row.others != Standing::Allowed).then_some(None);
                let members = Vec::from_iter(others.into_iter().chain(open.map(|member| Some(&member.name))));
                let accepts = |change| {
                    let sender = Sender { session, sorting: self, span: session.binder(channel), unknowns: Vec::new() };
                    sender.passes_check(program, channel, &place, change)
                };
                // A capability may forbid every output.
                let is_tried =
                    !members.is_empty() && !place.is_repeat() && made + members.len() < MAX_TRIALS && accepts(None);
                made += if is_tried { 1 + members.len() } else { 0 };
                trials.extend(members.into_iter().map(|member| Trial {
                    channel: session.name(channel).to_owned(),
                    path: place.path.clone(),
                    member: member.cloned(),
                    is_accepted: is_tried.then(|| accepts(Some(member))),
                }));
            }
        }
        trials
    }

    /// With what the trials have shown, for processes that receive only on the global channels that pass `is_read`, and
    /// on any other channel. Where two places of one sort disagree, the tag or the label is doubtful.
    pub fn for_inputs_on(mut self, is_read: impl Fn(&str) -> bool) -> Sorting {
        let (sorts, mut untried) = (FxHashMap::from_iter(self.channels()), self.behind_channels());
        let mut verdicts = FxHashMap::<_, [bool; 2]>::default();
        for trial in self.trials.iter().filter(|trial| is_read(&trial.channel)) {
            let Some(&channel) = sorts.get(trial.channel.as_str()) else { continue };
            let sort = trial.path.iter().fold(channel, |sort, step| self.follow(sort, step));
            match trial.is_accepted {
                Some(is_accepted) => {
                    verdicts.entry((sort, trial.member.clone())).or_default()[usize::from(is_accepted)] = true
                }
                None => _ = untried.insert(sort),
            }
        }
        for ((sort, name), [is_refused, is_accepted]) in verdicts {
            let (row, refusal) = match &mut self.sorts[sort as usize] {
                Sort::Variant(row) => (row, Standing::Refused),
                Sort::Form(row) => (row, Standing::Required),
                _ => continue,
            };
            let Row { members, others } = row;
            let member = members.iter_mut().find(|member| Some(&member.name) == name.as_ref());
            let standing = member.map_or(others, |member| &mut member.standing);
            *standing = match (is_accepted, is_refused, untried.contains(&sort)) {
                (true, false, false) => Standing::Allowed,
                (true, ..) => Standing::Doubtful,
                (false, _, false) => refusal,
                (false, _, true) => *standing,
            };
        }
        Sorting { trials: Arc::default(), ..self }.canonical()
    }

    /// The sorts that a channel or an abstraction inside a message leads to.
    fn behind_channels(&self) -> FxHashSet<SortNumber> {
        let mut pending = self.carried_sorts();
        pending.retain(|&sort| !self[sort].is_data());
        let mut found = FxHashSet::default();
        while let Some(sort) = pending.pop() {
            pending.extend(self.steps(sort).into_iter().map(|(_, part)| part).filter(|&part| found.insert(part)));
        }
        found
    }
}

/// What a trial does at its place: nothing, or the same as [`Trial::member`].
type Change<'c> = Option<Option<&'c Arc<str>>>;

/// Writes the output of a trial.
struct Sender<'s, 'a> {
    session: &'a Session,
    sorting: &'s Sorting,
    span: Span,
    /// They stand for all other parts. Nothing flows into them, so they suit every use.
    unknowns: Vec<Var>,
}

impl<'a> Sender<'_, 'a> {
    fn passes_check(
        mut self,
        program: &Program<'a, Source>,
        channel: Var,
        Place { path, sorts }: &Place,
        change: Change,
    ) -> bool {
        let last = sorts[path.len()];
        let mut value = match (change, &self.sorting[last]) {
            (None, _) => self.unknown(),
            (Some(left_out), Sort::Form(row)) => self.form(row, left_out, None),
            (Some(tag), _) => self.datum(last, &(tag.cloned(), usize::MAX), None),
        };
        for (step, &sort) in path.iter().zip(sorts).skip(1).rev() {
            value = self.datum(sort, step, Some(value));
        }
        let args = self.operands(self.sorting[sorts[0]].parts().len(), path[0].1, Some(value));
        let (build, source) = (Builder(self.session), self.session.declare(self.session.intern("source"), self.span));
        let prefix = |action, then| build.sum([Branch { guard: None, action, span: self.span, then }]);
        let output = prefix(Action::Output(Name { var: channel, span: self.span }, args), Proc::Nil);
        let unknowns = self.session.slice(self.unknowns.iter().copied());
        let partner =
            build.restrict([source], prefix(Action::Input(Name { var: source, span: self.span }, unknowns), output));
        let tried = Program { main: Some(build.par(program.main.into_iter().chain([partner]))), ..program.clone() };
        crate::sorts::infer(self.session, &tried).1.iter().all(|error| error.severity == Severity::Warning)
    }

    fn unknown(&mut self) -> Expr<'a, Source> {
        let var = self.session.declare(self.session.intern("part"), self.span);
        self.unknowns.push(var);
        Expr { kind: ExprKind::Var(var), span: self.span }
    }

    fn operands(&mut self, count: usize, position: usize, value: Option<Expr<'a, Source>>) -> &'a [Expr<'a, Source>] {
        self.session
            .slice((0..count).map(|index| value.filter(|_| index == position).unwrap_or_else(|| self.unknown())))
    }

    /// One that has `value` at `step`.
    fn datum(
        &mut self,
        sort: SortNumber,
        (name, position): &Step,
        value: Option<Expr<'a, Source>>,
    ) -> Expr<'a, Source> {
        let (constructor, count) = match &self.sorting[sort] {
            Sort::Form(row) => return self.form(row, None, name.as_ref().zip(value)),
            Sort::Variant(row) => {
                // No program can spell the second.
                let tag = name.as_deref().unwrap_or("other tag");
                (Constructor::Variant(self.session.intern(tag)), row.member(tag).map_or(0, |member| member.parts.len()))
            }
            tuple => (Constructor::Tuple, tuple.parts().len()),
        };
        Expr {
            kind: ExprKind::Data(DataOp::Make(constructor), self.operands(count, *position, value)),
            span: self.span,
        }
    }

    fn form(
        &mut self,
        row: &Row,
        left_out: Option<&Arc<str>>,
        given: Option<(&Arc<str>, Expr<'a, Source>)>,
    ) -> Expr<'a, Source> {
        let labels =
            Vec::from_iter(row.members.iter().map(|member| &member.name).filter(|&name| Some(name) != left_out));
        let position = labels.iter().position(|&name| given.is_some_and(|(label, _)| label == name));
        let operands = self.operands(labels.len(), position.unwrap_or(usize::MAX), given.map(|(_, value)| value));
        let fields = self.session.slice(labels.into_iter().map(|name| Field::Label(self.session.intern(name))));
        Expr { kind: ExprKind::Data(DataOp::Form(fields), operands), span: self.span }
    }
}
