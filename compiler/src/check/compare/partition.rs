//! Bisimilarity on a whole graph, by partition refinement with signatures (Blom and Orzan).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::search::graph::{Edge, Graph, Kind, TAU};
use crate::semantics::Limit;

/// Edges in the signatures that are held at one time, and in the saturated graph.
const MAX_HELD: usize = 40_000_000;
const MAX_WORK: usize = 2_000_000_000;
/// What these cost, against one edge of a signature.
const WORK_PER_SATURATED_EDGE: usize = 4;
const WORK_PER_SIGNATURE: usize = 8;

/// A graph's states in classes, and the graph of those classes.
pub struct Quotient {
    pub classes: Vec<u32>,
    pub graph: Graph,
}

impl Quotient {
    pub fn strong(graph: &Graph) -> Result<Quotient, Limit> {
        Ok(Quotient::new(graph, refine(graph, false)?, false))
    }

    /// By branching bisimilarity, which is finer than weak and needs no saturation.
    pub fn branching(graph: &Graph) -> Result<Quotient, Limit> {
        let acyclic = Quotient::new(graph, graph.components(Edge::is_tau), true);
        let blocks = refine(&acyclic.graph, true)?;
        Ok(acyclic.merge(blocks))
    }

    /// From branching to weak bisimilarity.
    pub fn weaken(self) -> Result<Quotient, Limit> {
        let blocks = refine(&saturate(&self.graph)?, false)?;
        Ok(self.merge(blocks))
    }

    pub fn classes_of(&self, states: [u32; 2]) -> [u32; 2] {
        states.map(|state| self.classes[state as usize])
    }

    fn merge(self, blocks: Vec<u32>) -> Quotient {
        let merged = Quotient::new(&self.graph, blocks, true);
        Quotient { classes: self.classes.iter().map(|&class| merged.classes[class as usize]).collect(), ..merged }
    }

    /// `classes` are numbered without gaps.
    fn new(graph: &Graph, classes: Vec<u32>, drops_inner_taus: bool) -> Quotient {
        let class = |state: u32| classes[state as usize];
        let mut states = Vec::from_iter(graph.states());
        states.sort_by_key(|&state| class(state));
        let (mut quotient, mut edges) = (Graph::default(), Vec::new());
        quotient.labels.clone_from(&graph.labels);
        for members in states.chunk_by(|&one, &other| class(one) == class(other)) {
            let own = quotient.add_state();
            let all = members.iter().flat_map(|&state| graph.edges(state));
            edges.extend(all.map(|edge| Edge { target: class(edge.target), ..*edge }));
            edges.retain(|&edge| !drops_inner_taus || edge != Edge { label: TAU, target: own });
            quotient.define(own, Kind::Ordinary, &mut edges);
        }
        Quotient { classes, graph: quotient }
    }
}

/// The graph of weak transitions.
fn saturate(graph: &Graph) -> Result<Graph, Limit> {
    let (mut weak, mut edges, mut work) = (Graph::default(), Vec::new(), 0);
    for state in graph.states() {
        let mut found = IndexSet::<_, FxBuildHasher>::from_iter([Edge { label: TAU, target: state }]);
        let mut index = 0;
        while let Some(&Edge { label, target }) = found.get_index(index) {
            let next = graph.edges(target).iter().filter(|edge| label == TAU || edge.label == TAU);
            // One of the two labels is `TAU`, which is the least.
            found.extend(next.map(|edge| Edge { label: label.max(edge.label), ..*edge }));
            work += WORK_PER_SATURATED_EDGE * graph.edges(target).len();
            index += 1;
        }
        edges.extend(found);
        let copy = weak.add_state();
        weak.define(copy, Kind::Ordinary, &mut edges);
        if weak.edge_count() > MAX_HELD / 2 || work > MAX_WORK {
            return Err(Limit::Comparison);
        }
    }
    Ok(weak)
}

/// The labels that a state can take, each with the block that it leads to.
type Signature = Rc<[Edge]>;

struct Block {
    size: usize,
    /// That of its members, as of the last round.
    signature: Option<Signature>,
}

/// States whose signatures may be out of date, lowest first.
struct Stale {
    queue: BinaryHeap<Reverse<u32>>,
    is_queued: Vec<bool>,
}

impl Stale {
    fn push(&mut self, state: u32) {
        if !std::mem::replace(&mut self.is_queued[state as usize], true) {
            self.queue.push(Reverse(state));
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let Reverse(state) = self.queue.pop()?;
        self.is_queued[state as usize] = false;
        Some(state)
    }
}

/// The block of each state. With `branching`, a `tau` inside a block passes its target's signature
/// on, and every `tau` must lead to a lower state. A round looks only at the states near a change.
fn refine(graph: &Graph, branching: bool) -> Result<Vec<u32>, Limit> {
    let count = graph.state_count();
    let reversed = graph.reversed();
    let mut block_of = vec![0_u32; count];
    let mut blocks = vec![Block { size: count, signature: None }];
    let mut signatures = vec![Signature::default(); count];
    let mut stale = Stale { queue: graph.states().map(Reverse).collect(), is_queued: vec![true; count] };
    let (mut work, mut edges) = (0, Vec::new());
    while !stale.queue.is_empty() {
        let mut leavers = IndexMap::<(u32, Signature), Vec<u32>, FxBuildHasher>::default();
        let (mut made, mut held) = (IndexSet::<Signature, FxBuildHasher>::default(), 0);
        while let Some(state) = stale.pop() {
            let block = block_of[state as usize];
            let is_inert = |edge: &Edge| branching && edge.label == TAU && block_of[edge.target as usize] == block;
            edges.clear();
            for edge in graph.edges(state) {
                match is_inert(edge) {
                    true => edges.extend_from_slice(&signatures[edge.target as usize]),
                    false => edges.push(Edge { target: block_of[edge.target as usize], ..*edge }),
                }
            }
            work += WORK_PER_SIGNATURE + edges.len();
            edges.sort_unstable();
            edges.dedup();
            let signature = made.get(&*edges).cloned().unwrap_or_else(|| {
                held += edges.len();
                let index = made.insert_full(edges[..].into()).0;
                Rc::clone(&made[index])
            });
            if held > MAX_HELD || work > MAX_WORK {
                return Err(Limit::Comparison);
            }
            if signature != signatures[state as usize] {
                reversed.edges(state).iter().filter(|edge| is_inert(edge)).for_each(|edge| stale.push(edge.target));
            }
            if blocks[block as usize].signature.as_ref() != Some(&signature) {
                leavers.entry((block, Rc::clone(&signature))).or_default().push(state);
            }
            signatures[state as usize] = signature;
        }

        let mut leaving = FxHashMap::<u32, usize>::default();
        leavers.iter().for_each(|((block, _), states)| *leaving.entry(*block).or_default() += states.len());
        leavers.sort_by(|_, one, _, other| other.len().cmp(&one.len()));
        for ((block, signature), states) in leavers {
            // If all would leave, the largest group keeps the block, and its neighbours stay fresh.
            if leaving.remove(&block) == Some(blocks[block as usize].size) {
                blocks[block as usize].signature = Some(signature);
                continue;
            }
            blocks[block as usize].size -= states.len();
            for &state in &states {
                block_of[state as usize] = blocks.len() as u32;
                stale.push(state);
                reversed.edges(state).iter().for_each(|edge| stale.push(edge.target));
            }
            blocks.push(Block { size: states.len(), signature: Some(signature) });
        }
    }
    Ok(block_of)
}
