//! Values, uses, and the slots that lie between them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::session::{Session, Symbol};
use crate::sorts::written::{Table, Written};
use crate::source::Span;

/// One end of a flow. A *source* is where values come from, and a *target* is where they go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term {
    /// Nothing to follow: an integer, a boolean, a string, or a message of those.
    Flat,
    Slot(SlotId),
    /// A source.
    Value(NodeId),
    /// A target.
    Use(NodeId),
    /// A type without variables. As a source it is any value of that type, and as a target any use.
    Type(Written, AnnotationId),
}

pub type SlotId = u32;
pub type NodeId = u32;
/// An index into the walk's annotations.
pub type AnnotationId = u32;

/// A variable, or another place where values meet.
#[derive(Default)]
pub struct Slot {
    /// All that can come here, from however far.
    pub values: Vec<Term>,
    /// Its own, each with the place where the value is handed over.
    pub uses: Vec<(Term, Span)>,
    pub successors: Vec<SlotId>,
    /// How many joins stand around it.
    pub depth: u8,
}

/// From a value to a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Step {
    /// To the messages that a channel gives.
    Input,
    /// To the messages that it takes.
    Output,
    /// To the arguments that an abstraction takes.
    Call,
    Part(usize),
    Label(Symbol),
    /// To the same value, once it is known to have this tag.
    Tag(Symbol),
    /// To the form whose labels win in an [`Kind::Overlay`].
    Top,
    /// To the form that has the labels which this one lacks.
    Base,
    /// To where the base goes, if a [`Kind::NeedsOrElse`] misses its label.
    Miss,
}

impl Step {
    /// Whether the part is a source, in a value or in a use.
    pub fn leads_to_source(self, in_value: bool) -> bool {
        match self {
            Step::Top | Step::Base => true,
            Step::Miss => false,
            Step::Output | Step::Call => !in_value,
            Step::Input | Step::Part(_) | Step::Label(_) | Step::Tag(_) => in_value,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind<'a> {
    /// Its steps are its capabilities.
    Channel,
    Code,
    /// Also a message, and a list of arguments.
    Tuple,
    Tagged(Symbol),
    /// If it `hides`, it came through an annotation, and may have labels that nothing is known of.
    Form {
        hides: bool,
    },
    /// `{..base, labels}`
    Extension,
    /// `{..base, ..top}`
    Overlay,

    /// A use of some parts of a tuple, or of one other step.
    Needs,
    /// A use of a label, which a form further left may supply.
    NeedsOrElse,
    /// A use of some tags, if they come.
    Arms,
    /// A use that allows only these tags, which are sorted.
    Only(&'a [Symbol]),
}

/// A value or a use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node<'a> {
    pub kind: Kind<'a>,
    /// Sorted by step.
    pub parts: &'a [(Step, Term)],
    pub origin: Origin,
}

impl Node<'_> {
    pub fn part(&self, step: Step) -> Option<Term> {
        self.parts.binary_search_by_key(&step, |&(step, _)| step).ok().map(|index| self.parts[index].1)
    }

    pub fn steps(&self) -> Vec<Step> {
        self.parts.iter().map(|&(step, _)| step).collect()
    }
}

/// What an error says of a value or a use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Code(Span),
    /// A part of an annotation.
    Type(Written, AnnotationId),
    /// A position of one of the walk's cases.
    Case {
        case: usize,
        position: usize,
    },
}

/// A value that gets to a use which it does not fit.
pub struct Conflict {
    pub value: Term,
    pub use_: Origin,
    /// The capability or label that the value lacks, or the tag that the use lacks.
    pub step: Step,
    pub site: Span,
}

/// The values of one kind and with the same steps that have come to a slot.
#[derive(Default)]
pub struct Crowd {
    /// One whose parts are all flat stands for all such.
    pub has_flat: bool,
    pub plain: usize,
    pub joins: usize,
    pub join: Option<NodeId>,
}

pub struct Network<'t, 'a> {
    pub session: &'a Session,
    pub table: &'t Table<'a>,
    pub slots: Vec<Slot>,
    nodes: IndexSet<Node<'a>, FxBuildHasher>,
    pub(super) pending: Vec<(Term, Term, Span)>,
    pub(super) seen: FxHashSet<[Term; 2]>,
    pub(super) crowds: FxHashMap<(SlotId, Kind<'a>, Vec<Step>), Crowd>,
    pub(super) joins: FxHashSet<NodeId>,
    /// The slot for [`Step::Miss`], by overlay, label and target.
    pub(super) misses: FxHashMap<(NodeId, Step, Term), SlotId>,
    pub conflicts: Vec<Conflict>,
    pub work: usize,
    /// Where the work was when it ran out.
    pub last_site: Span,
}

impl<'t, 'a> Network<'t, 'a> {
    pub fn new(session: &'a Session, table: &'t Table<'a>) -> Self {
        let (slots, nodes, pending, seen, crowds, joins, misses, conflicts) = Default::default();
        Network {
            session,
            table,
            slots,
            nodes,
            pending,
            seen,
            crowds,
            joins,
            misses,
            conflicts,
            work: 0,
            last_site: Span::NOWHERE,
        }
    }

    pub fn slot(&mut self) -> Term {
        Term::Slot(self.slot_at(0))
    }

    pub fn slot_at(&mut self, depth: u8) -> SlotId {
        self.slots.push(Slot { depth, ..Slot::default() });
        self.slots.len() as SlotId - 1
    }

    pub fn node(&self, id: NodeId) -> Node<'a> {
        self.nodes[id as usize]
    }

    pub fn add(&mut self, kind: Kind<'a>, parts: impl IntoIterator<Item = (Step, Term)>, origin: Origin) -> NodeId {
        let mut parts = Vec::from_iter(parts);
        parts.sort();
        self.work += parts.len();
        self.nodes.insert_full(Node { kind, parts: self.session.slice(parts), origin }).0 as NodeId
    }

    pub fn value(&mut self, kind: Kind<'a>, parts: impl IntoIterator<Item = (Step, Term)>, origin: Origin) -> Term {
        Term::Value(self.add(kind, parts, origin))
    }

    pub fn use_(&mut self, kind: Kind<'a>, parts: impl IntoIterator<Item = (Step, Term)>, origin: Origin) -> Term {
        Term::Use(self.add(kind, parts, origin))
    }

    pub fn need(&mut self, step: Step, part: Term, origin: Origin) -> Term {
        self.use_(Kind::Needs, [(step, part)], origin)
    }

    /// A tuple of sources, or the use that takes one apart for these targets.
    pub fn tuple(&mut self, parts: &[Term], is_source: bool, origin: Origin) -> Term {
        match is_source {
            _ if parts.iter().all(|&part| part == Term::Flat) => Term::Flat,
            true => self.value(Kind::Tuple, numbered(parts), origin),
            false => self.use_(Kind::Needs, numbered(parts), origin),
        }
    }

    pub fn only(&mut self, tags: impl IntoIterator<Item = Symbol>, origin: Origin) -> Term {
        let mut tags = Vec::from_iter(tags);
        tags.sort();
        self.use_(Kind::Only(self.session.slice(tags)), [], origin)
    }

    /// Lets values go from a source to a target. `site` is where the program hands them over.
    pub fn flow(&mut self, source: Term, target: Term, site: Span) {
        self.work += 1;
        let identity = |term| match term {
            Term::Type(written, _) => Term::Type(self.table.unfold(written), 0),
            _ => term,
        };
        if source != Term::Flat && target != Term::Flat && self.seen.insert([source, target].map(identity)) {
            self.pending.push((source, target, site));
        }
    }
}

pub fn numbered(parts: &[Term]) -> impl Iterator<Item = (Step, Term)> {
    parts.iter().enumerate().map(|(index, &part)| (Step::Part(index), part))
}
