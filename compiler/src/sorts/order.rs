//! The order in which definitions are inferred.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::term::walk::callees;
use crate::term::{DefId, Program, Source};

/// Definitions that call each other.
pub(super) struct Group {
    pub defs: Vec<DefId>,
    /// The calls of its definitions that stand outside it.
    pub callers: usize,
}

/// Every group, each after those that it calls.
pub(super) fn callees_first(program: &Program<Source>) -> Vec<Group> {
    let mut graph = DiGraph::<(), ()>::new();
    let count = program.defs.iter().map(|_| graph.add_node(())).count();
    // The numbering is reversed so that unrelated groups come out in the order of the text.
    let mirror = |index: usize| count - 1 - index;
    let node = |def: DefId| NodeIndex::new(mirror(def.index()));

    let calls = Vec::from_iter(program.defs.iter().map(|def| callees(&def.body)));
    for (caller, callees) in program.def_ids().zip(&calls) {
        graph.extend_with_edges(callees.iter().map(|&callee| (node(caller), node(callee))));
    }
    let mut times_called = vec![0; count];
    for callee in calls.iter().flatten().copied().chain(program.roots().flat_map(callees)) {
        times_called[callee.index()] += 1;
    }

    let group = |nodes: Vec<NodeIndex>| {
        let mut defs = Vec::from_iter(nodes.iter().map(|node| DefId(mirror(node.index()) as u32)));
        defs.sort();
        let made_inside = defs.iter().flat_map(|def| &calls[def.index()]);
        let recursive = made_inside.filter(|callee| defs.binary_search(callee).is_ok()).count();
        Group { callers: defs.iter().map(|def| times_called[def.index()]).sum::<usize>() - recursive, defs }
    };
    kosaraju_scc(&graph).into_iter().map(group).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::Session;
    use crate::source::Span;
    use crate::term::Proc;
    use crate::term::{Builder, Def};

    #[test]
    fn groups_follow_their_callees_and_count_only_outside_calls() {
        let session = &Session::default();
        let calling =
            |defs: &[u32]| Builder(session).par(defs.iter().map(|&def| Proc::Call(DefId(def), &[], Span::NOWHERE)));
        let (name, span) = (session.intern("D"), Span::NOWHERE);
        let def = |callees| Def::new(name, span, &[], calling(callees));
        let defs = vec![def(&[1, 2]), def(&[2, 3]), def(&[1]), def(&[3])];
        let program = Program {
            channels: Vec::new(),
            defs,
            main: Some(calling(&[0])),
            asserts: Vec::new(),
            types: Default::default(),
        };
        let groups = Vec::from_iter(callees_first(&program).into_iter().map(|group| (group.defs, group.callers)));
        assert_eq!(groups, [(vec![DefId(3)], 1), (vec![DefId(1), DefId(2)], 2), (vec![DefId(0)], 1)]);
    }
}
