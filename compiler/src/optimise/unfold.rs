//! Chooses the calls that give way to their definitions' bodies.
//!
//! The other passes see a channel's receiver only if it stands beside the channel's `new`. In `new f. (Server(f) | …)`
//! it stands in a definition. So such a call is unfolded, if the definition is small or has no other call.

use rustc_hash::FxHashSet;

use crate::term::recursion::Recursion;
use crate::term::walk::{Node, callees, size, walk_unguarded};
use crate::term::{Action, Fused, Proc, Program};

/// A larger body is not copied.
const MAX_COPIED_SIZE: usize = 60;

/// Where a definition waits for a message before it does anything else.
#[derive(Clone, Default)]
pub struct Listening {
    pub on_global: bool,
    /// The places of the parameters.
    pub on_params: Vec<usize>,
}

/// For each definition. One that must not be unfolded listens nowhere.
pub fn choose(program: &Program<Fused>) -> Vec<Listening> {
    let (recursion, mut calls) = (Recursion::of(program), vec![0; program.defs.len()]);
    program.walk(&mut |node| {
        if let Node::Proc(Proc::Call(def, ..)) = node {
            calls[def.index()] += 1;
        }
    });
    let mut chosen = vec![Listening::default(); program.defs.len()];
    // What each would add where it is unfolded.
    let mut sizes = vec![0; program.defs.len()];
    for id in recursion.callees_first().filter(|&id| !recursion.is_recursive(id)) {
        let def = &program.defs[id.index()];
        let unfolded_size = size(&def.body) + callees(&def.body).iter().map(|def| sizes[def.index()]).sum::<usize>();
        if calls[id.index()] > 1 && unfolded_size > MAX_COPIED_SIZE {
            continue;
        }
        let (mut channels, mut on_global) = (FxHashSet::default(), false);
        walk_unguarded(&def.body, &mut |part| match *part {
            Proc::Call(callee, args, _) => {
                on_global |= chosen[callee.index()].on_global;
                channels.extend(chosen[callee.index()].on_params.iter().filter_map(|&place| args[place].as_var()));
            }
            _ if let Some(Action::Input(channel, _)) = part.lone_prefix().map(|only| only.action) => {
                channels.insert(channel.var);
            }
            _ => {}
        });
        on_global |= channels.iter().any(|&var| program.is_global(var));
        let on_params = Vec::from_iter((0..def.params.len()).filter(|&place| channels.contains(&def.params[place])));
        sizes[id.index()] = if on_global || !on_params.is_empty() { unfolded_size } else { 0 };
        chosen[id.index()] = Listening { on_global, on_params };
    }
    chosen
}
