//! Finds the abstractions that need no closure, because every application of them is in sight.
//!
//! Such a *join* is a block that is jumped to. The continuation of `let x <- F(a) in P` is one if `F` is small, is not
//! recursive and only applies it: the body of `F` then takes the place of the call.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::recursion::Recursion;
use crate::term::walk::{Node, walk};
use crate::term::{ExprKind, Fused, Proc, Program, Var};

/// The steps and operators that one call may become.
const MAX_INLINED_SIZE: usize = 40;

/// A definition that may take the place of a call.
struct Small {
    size: usize,
    /// For each parameter, whether it may be given a join.
    takes_join: Vec<bool>,
}

struct Search {
    small: Vec<Option<Small>>,
    /// For each variable, the uses that a join could not serve.
    escapes: FxHashMap<Var, isize>,
    pointers: Vec<Var>,
}

pub fn find(program: &Program<Fused>) -> FxHashSet<Var> {
    let (recursion, small) = (Recursion::of(program), program.defs.iter().map(|_| None).collect());
    let mut search = Search { small, escapes: FxHashMap::default(), pointers: Vec::new() };
    for id in recursion.callees_first() {
        let def = &program.defs[id.index()];
        let size = def.params.len() + search.body(&def.body);
        if size <= MAX_INLINED_SIZE && !recursion.is_recursive(id) {
            let takes_join = def.params.iter().map(|&param| search.never_escapes(param)).collect();
            search.small[id.index()] = Some(Small { size, takes_join });
        }
    }
    program.main.iter().for_each(|main| _ = search.body(main));
    search.pointers.iter().copied().filter(|&pointer| search.never_escapes(pointer)).collect()
}

impl Search {
    fn never_escapes(&self, var: Var) -> bool {
        self.escapes.get(&var).is_none_or(|&count| count == 0)
    }

    /// Returns its size, with that of the definitions that may take the place of its calls.
    fn body(&mut self, body: &Proc<Fused>) -> usize {
        let mut size = 0;
        walk(body, &mut |node| {
            size += usize::from(node.has_size());
            match node {
                Node::Use(name) => *self.escapes.entry(name.var).or_default() += 1,
                Node::Proc(&Proc::Serve(_, pointer, ..)) => self.pointers.push(pointer),
                Node::Proc(Proc::Apply(_, pointer, _)) => *self.escapes.entry(pointer.var).or_default() -= 1,
                Node::Proc(Proc::Call(def, args, _)) if let Some(small) = &self.small[def.index()] => {
                    size += small.size;
                    for (arg, &takes_join) in args.iter().zip(&small.takes_join) {
                        if let (ExprKind::Var(var), true) = (arg.kind, takes_join) {
                            *self.escapes.entry(var).or_default() -= 1;
                        }
                    }
                }
                _ => {}
            }
        });
        size
    }
}
