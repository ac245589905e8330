//! Decides what each block captures.
//!
//! A block copies the variables that it needs, and no others, so a waiting process holds no garbage.
//! But with thousands of variables alive across thousands of prefixes, that would be quadratic. So
//! variables that crowd a block move to a frame, and the block captures only that.

use rustc_hash::FxHashSet;

use super::mentions::Mention;
use super::{BlockId, Flow, Frame, Local, LocalInfo, OfferId, ScopeId};

/// A block that would capture more moves them all to a frame.
const MAX_CAPTURES: usize = 48;

pub fn decide(flow: &mut Flow) {
    let mut frame_sizes = vec![0; flow.scopes.len()];
    let (order, mut is_done) = (flow.inner_first.clone(), vec![false; flow.blocks.len()]);
    for &block in &order {
        let mut captures = free_locals(flow, block, &mut is_done, &mut Vec::new());
        if captures.len() > MAX_CAPTURES {
            for local in captures.drain(..) {
                let size = &mut frame_sizes[flow[local].scope.0 as usize];
                *size += 1;
                flow[local].frame_index = Some(*size);
            }
        }
        flow[block].captures = captures;
    }
    place_frames(flow, &frame_sizes);

    // Now that frames are known, they are captured in place of the variables in them.
    let mut back_edges = Vec::new();
    is_done.fill(false);
    for block in order {
        flow[block].captures = free_locals(flow, block, &mut is_done, &mut back_edges);
    }
    for (from, head) in back_edges {
        let mut block = from;
        while block != head {
            flow[block].captures = in_order(flow[block].captures.iter().chain(&flow[head].captures).copied());
            block = flow[block].parent.expect("a loop is entered again only from inside");
        }
    }
    for offer in (0..flow.offers.len() as u32).map(OfferId) {
        flow[offer].captures =
            in_order(flow[offer].branches.iter().flat_map(|branch| flow[branch.then].captures.iter().copied()));
    }
}

fn in_order(locals: impl Iterator<Item = Local>) -> Vec<Local> {
    let mut locals = Vec::from_iter(locals);
    locals.sort_unstable();
    locals.dedup();
    locals
}

fn place_frames(flow: &mut Flow, sizes: &[u32]) {
    for (scope, &size) in (0..).map(ScopeId).zip(sizes) {
        let outer = flow.outer_frame(scope);
        flow[scope].frame = if size == 0 {
            outer
        } else {
            flow.locals.push(LocalInfo { scope, frame_index: None, tag: None });
            let (local, depth) = (Local(flow.locals.len() as u32 - 1), outer.map_or(0, |outer| outer.depth + 1));
            Some(Frame { scope, local, size: size + 1, depth })
        };
    }
}

/// The blocks before `block` in [`Flow::inner_first`] must have been done. A jump back to a loop around it goes to `back_edges`.
fn free_locals(
    flow: &Flow,
    block: BlockId,
    is_done: &mut [bool],
    back_edges: &mut Vec<(BlockId, BlockId)>,
) -> Vec<Local> {
    let scope = flow[block].scope;
    let frame = flow[scope].frame.map(|frame| frame.local);
    let holder = |local: Local| if flow[local].frame_index.is_some() { frame } else { Some(local) };
    let (mut bound, mut used) = (FxHashSet::default(), Vec::new());
    if let Some(own) = flow.frame_made_by(block) {
        bound.insert(own.local);
        used.extend(flow.outer_frame(scope).map(|outer| outer.local));
    }
    flow.mentions(block, &mut |mention| match mention {
        Mention::Binds(local) => {
            bound.insert(local);
            used.extend(holder(local));
        }
        Mention::Uses(local) => used.extend(holder(local)),
        Mention::GoesTo(head, _) if !is_done[head.0 as usize] => {
            back_edges.extend(flow[head].parent.map(|_| (block, head)))
        }
        Mention::GoesTo(inner, _) | Mention::Resumes(inner) | Mention::MakesClosure(inner) => {
            used.extend(flow[inner].captures.iter().filter_map(|&local| holder(local)));
        }
        Mention::Applies => {}
    });
    is_done[block.0 as usize] = true;
    in_order(used.into_iter().filter(|local| !bound.contains(local)))
}

impl Flow<'_> {
    pub fn outer_frame(&self, scope: ScopeId) -> Option<Frame> {
        self[self[scope].outer?].frame
    }

    /// The frame that is made on entering `block`.
    pub fn frame_made_by(&self, block: BlockId) -> Option<Frame> {
        self[self[block].scope].frame.filter(|frame| self[frame.scope].first_block == block)
    }
}
