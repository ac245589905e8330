//! Finds the loops, and so the blocks that repay the compiler's effort.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::mentions::Mention;
use super::{BlockId, Flow, Role};

/// The total size of the blocks that get the full treatment. It caps that part of the compile time.
const HOT_ALLOWANCE: usize = 4000;
/// A larger block would leave too little of it to the others.
const MAX_HOT_BLOCK_SIZE: usize = HOT_ALLOWANCE / 4;
/// Inlining multiplies the hot code, so a program with much of that inlines less.
const MAX_INLINED: usize = 48;
const MAX_INLINED_IN_ALL: usize = 1000 * MAX_INLINED;

type Graph = DiGraph<(), ()>;

pub fn rate(flow: &mut Flow) {
    // One more node stands between every application and every closure.
    let any_closure = flow.blocks.len() as u32;
    // `leads_to` has every way from one block to another, and `tail_calls` those with no offer or fork between.
    let (mut leads_to, mut tail_calls, mut called) = (Vec::new(), Vec::new(), Vec::new());
    for block in flow.block_ids() {
        flow.mentions(block, &mut |mention| match mention {
            Mention::GoesTo(next, is_tail) => {
                leads_to.push((block.0, next.0));
                called.push(next);
                tail_calls.extend(is_tail.then_some((block.0, next.0)));
            }
            Mention::Resumes(next) => leads_to.push((block.0, next.0)),
            Mention::Applies => leads_to.push((block.0, any_closure)),
            _ => {}
        });
        leads_to.extend((flow[block].role == Role::Closure).then_some((any_closure, block.0)));
    }
    called.into_iter().for_each(|block| flow[block].callers += 1);
    for node in loops(&Graph::from_edges(tail_calls)).into_iter().flatten() {
        flow[BlockId(node.index() as u32)].is_call_loop = true;
    }

    // Small loops go first, and then what the loops lead to, nearest first.
    let graph = Graph::from_edges(leads_to);
    let mut loops = loops(&graph);
    loops.sort_by_key(Vec::len);
    let mut order = loops.concat();
    let mut seen = vec![false; graph.node_count()];
    order.iter().for_each(|node| seen[node.index()] = true);
    let (mut next, mut spent) = (0, 0);
    while let Some(&node) = order.get(next).filter(|_| spent < HOT_ALLOWANCE) {
        next += 1;
        for neighbour in graph.neighbors(node) {
            if !seen[neighbour.index()] {
                seen[neighbour.index()] = true;
                order.push(neighbour);
            }
        }
        if let Some(block) = flow.blocks.get_mut(node.index()).filter(|block| block.size < MAX_HOT_BLOCK_SIZE) {
            block.hot = true;
            spent += block.size + 1;
        }
    }
    flow.inline_allowance = (MAX_INLINED_IN_ALL / spent.max(1)).min(MAX_INLINED);
}

fn loops(graph: &Graph) -> Vec<Vec<NodeIndex>> {
    let mut components = kosaraju_scc(graph);
    components.retain(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    components
}
