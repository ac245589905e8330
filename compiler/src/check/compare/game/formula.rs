//! The formulas that explain a lost game: how they are built, evaluated and written.
//!
//! Each is stored once, so equal parts have one number, and no junction has the same operand twice.

use indexmap::IndexMap;
use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::check::compare::follower::Follower;
use crate::check::compare::transition_system::TransitionSystem;
use crate::search::graph::{Label, TAU};
use crate::session::deep;
use crate::term::formula::{DIVERGES, Junction, Modality};

const WIDTH: usize = 72;
/// Past this, no formula is evaluated on further states.
const MAX_TRIALS: usize = 200_000;

pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// Without operands, it is `true` or `false`.
    Join(Junction, Vec<Id>),
    /// The second field is a label.
    Modal(Modality, u32, Id),
    /// Whether it is claimed or denied.
    Diverges(bool),
}

#[derive(Default)]
pub struct Formulas {
    /// Each with its size as a tree.
    nodes: IndexMap<Node, usize, FxBuildHasher>,
    /// By formula and state, whether it holds, if that is known.
    truths: FxHashMap<(Id, u32), Option<bool>>,
}

impl Formulas {
    pub fn node(&self, id: Id) -> &Node {
        self.nodes.get_index(id).expect("the formula is stored").0
    }

    pub fn size(&self, id: Id) -> usize {
        self.nodes[id]
    }

    fn add(&mut self, node: Node) -> Id {
        let size = match &node {
            Node::Join(_, parts) => parts.iter().map(|&part| self.size(part)).sum(),
            Node::Modal(.., body) => 1 + self.size(*body),
            Node::Diverges(_) => 1,
        };
        self.nodes.insert_full(node, size).0
    }

    pub fn truth(&mut self, truth: bool) -> Id {
        self.add(Node::Join(if truth { Junction::And } else { Junction::Or }, Vec::new()))
    }

    pub fn diverges(&mut self, is_claimed: bool) -> Id {
        self.add(Node::Diverges(is_claimed))
    }

    pub fn join(&mut self, junction: Junction, operands: impl IntoIterator<Item = Id>) -> Id {
        let mut parts = Vec::new();
        for operand in operands {
            match self.node(operand) {
                Node::Join(inner, more) if *inner == junction => parts.extend(more),
                Node::Join(_, none) if none.is_empty() => return operand,
                _ => parts.push(operand),
            }
        }
        parts.sort_by_key(|&part| (self.size(part), part));
        parts.dedup();
        if let [only] = parts[..] { only } else { self.add(Node::Join(junction, parts)) }
    }

    /// Internal steps that a weak modality has already are not written again.
    pub fn modal(&mut self, modality: Modality, label: u32, body: Id) -> Id {
        let is_idle = modality.is_weak && label == TAU;
        match *self.node(body) {
            Node::Modal(inner, TAU, rest) if modality.is_weak && inner == modality => self.modal(modality, label, rest),
            Node::Modal(inner, ..) if is_idle && inner == modality => body,
            Node::Join(junction, ref none) if none.is_empty() && (is_idle || junction == modality.junction) => body,
            _ => self.add(Node::Modal(modality, label, body)),
        }
    }

    /// `None` if that is not known, or if it depends on whether the observer sees its messages being taken.
    pub fn holds<S: TransitionSystem>(&mut self, follower: &mut Follower<S>, id: Id, state: u32) -> Option<bool> {
        if let Some(&known) = self.truths.get(&(id, state)) {
            return known;
        }
        let truth = (self.truths.len() < MAX_TRIALS).then(|| deep(|| self.evaluate(follower, id, state)))?;
        self.truths.insert((id, state), truth);
        truth
    }

    fn evaluate<S: TransitionSystem>(&mut self, follower: &mut Follower<S>, id: Id, state: u32) -> Option<bool> {
        let (junction, cases) = match self.node(id).clone() {
            Node::Join(junction, parts) => (junction, Vec::from_iter(parts.into_iter().map(|part| (part, state)))),
            Node::Modal(modality, label, body) => (
                modality.junction,
                after(follower, modality, label, state)?.into_iter().map(|next| (body, next)).collect(),
            ),
            Node::Diverges(is_claimed) => {
                let edges = follower.system.edges(state)?.to_vec();
                return Some(
                    edges.iter().any(|edge| *follower.system.label(edge.label) == Label::Diverge) == is_claimed,
                );
            }
        };
        let decisive = junction == Junction::Or;
        for (part, state) in cases {
            if self.holds(follower, part, state)? == decisive {
                return Some(decisive);
            }
        }
        Some(!decisive)
    }

    /// A long one takes several lines, with the operands of a junction under each other.
    pub fn text(&self, system: &impl TransitionSystem, id: Id) -> String {
        self.doc(&Arena::new(), system, id).pretty(WIDTH).to_string()
    }

    fn doc<'d>(&self, docs: &'d Arena<'d>, system: &impl TransitionSystem, id: Id) -> DocBuilder<'d, Arena<'d>> {
        let is_junction = |id: Id| matches!(self.node(id), Node::Join(_, parts) if !parts.is_empty());
        let operand = |id: Id| {
            let doc = deep(|| self.doc(docs, system, id));
            if is_junction(id) { (docs.line_() + doc).nest(2).parens().group() } else { doc }
        };
        match self.node(id) {
            Node::Diverges(is_claimed) => docs.text(if *is_claimed { "" } else { "not " }) + DIVERGES,
            Node::Join(junction, none) if none.is_empty() => docs.text((*junction == Junction::And).to_string()),
            Node::Join(junction, parts) => {
                let joint = format!("{} ", junction.spelling());
                let parts = parts.iter().map(|&part| operand(part).nest(joint.len() as isize));
                let margin = docs.text(" ".repeat(joint.len())).flat_alt(docs.nil());
                (margin + docs.intersperse(parts, docs.line() + joint.clone())).group()
            }
            Node::Modal(modality, label, body) => {
                let [open, close] = modality.brackets();
                let gap = if matches!(self.node(*body), Node::Modal(..)) { docs.softline() } else { docs.space() };
                docs.text(format!("{open}{}{close}", system.label(*label))) + gap + operand(*body)
            }
        }
    }
}

/// The states that a modality leads to, if they are all known.
pub fn after<S: TransitionSystem>(
    follower: &mut Follower<S>,
    modality: Modality,
    label: u32,
    state: u32,
) -> Option<Vec<u32>> {
    if follower.system.is_message(label) {
        return None;
    }
    if !modality.is_weak {
        return Some(
            follower.system.edges(state)?.iter().filter(|edge| edge.label == label).map(|edge| edge.target).collect(),
        );
    }
    let idle = follower.start(state);
    Some(follower.after(&idle, label)).filter(|reached| reached.is_certain).map(|reached| reached.states)
}
