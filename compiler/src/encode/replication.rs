//! Replications that would apply an abstraction for ever. An application takes private steps, so a
//! plain `!` around one never rests, and an encoding must make those copies on demand.

use rustc_hash::FxHashSet;

use crate::session::deep;
use crate::term::walk::walk_unguarded;
use crate::term::{DefId, Marked, Proc, Program};

/// The processes of a program that can come to an application before any prefix.
pub(super) struct UnguardedApplications<'a> {
    defs: FxHashSet<DefId>,
    procs: FxHashSet<*const Proc<'a, Marked>>,
    is_any_replicated: bool,
}

impl<'a> UnguardedApplications<'a> {
    pub fn of(program: &Program<'a, Marked>) -> Self {
        let mut unguarded = UnguardedApplications {
            defs: defs_that_apply(program),
            procs: FxHashSet::default(),
            is_any_replicated: false,
        };
        for proc in program.defs.iter().map(|def| &def.body).chain(program.roots()) {
            unguarded.search(proc);
        }
        unguarded
    }

    pub fn is_any_replicated(&self) -> bool {
        self.is_any_replicated
    }

    /// Goes by address: `proc` must be the program's own node, not a copy of it.
    pub fn occur_in(&self, proc: &Proc<'a, Marked>) -> bool {
        self.procs.contains(&std::ptr::from_ref(proc))
    }

    /// Records those in `proc`, and tells whether `proc` is one.
    fn search(&mut self, proc: &Proc<'a, Marked>) -> bool {
        let applies = deep(|| match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => false,
            Proc::Apply(..) => true,
            Proc::Call(def, ..) => self.defs.contains(&def),
            // Every part is searched, even after one that applies.
            Proc::Par(parts) => parts.iter().fold(false, |applies, part| applies | self.search(part)),
            Proc::If(_, yes, no) => self.search(yes) | self.search(no),
            Proc::Bang(body) | Proc::New(_, body) | Proc::Let(_, _, body) | Proc::Wall(_, body) => self.search(body),
            Proc::Serve((), _, code, scope) => {
                self.search(&code.body);
                self.search(scope)
            }
            Proc::Sum(branches) => {
                for branch in branches {
                    self.search(&branch.then);
                }
                false
            }
        });
        if applies {
            self.procs.insert(proc);
            self.is_any_replicated |= matches!(proc, Proc::Bang(_));
        }
        applies
    }
}

/// The parts of `!body` to replicate one by one, by the laws `!!P ~ !P` and `!(P | Q) ~ !P | !Q`.
/// Made on demand, `!!P` would double the copies, and `!(P | Q)` would leave a `Q` for each step of `P`.
pub(super) fn replicated_parts<'a>(body: &'a Proc<'a, Marked>) -> Vec<&'a Proc<'a, Marked>> {
    let (mut parts, mut pending) = (Vec::new(), vec![body]);
    while let Some(proc) = pending.pop() {
        match *proc {
            Proc::Nil => {}
            Proc::Bang(inner) => pending.push(inner),
            Proc::Par(inner) => pending.extend(inner.iter().rev()),
            _ => parts.push(proc),
        }
    }
    parts
}

fn defs_that_apply(program: &Program<Marked>) -> FxHashSet<DefId> {
    let (mut callers, mut pending) = (vec![Vec::new(); program.defs.len()], Vec::new());
    for (id, def) in program.def_ids().zip(&program.defs) {
        walk_unguarded(&def.body, &mut |proc| match proc {
            Proc::Apply(..) => pending.push(id),
            Proc::Call(callee, ..) => callers[callee.index()].push(id),
            _ => {}
        });
    }
    let mut found = FxHashSet::default();
    while let Some(def) = pending.pop() {
        found.insert(def);
        pending.append(&mut callers[def.index()]);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encode::mark;
    use crate::resolve::{NoFiles, resolve_all};
    use crate::session::Session;
    use crate::source::SourceFile;

    fn replicates_an_application(body: &str) -> bool {
        let source = format!("chan c def Far(X) = Near(X) def Near(X) = X | Far(X) main = c?(X).{body}");
        let session = Session::default();
        let resolved = resolve_all(&session, session.add_file(SourceFile::new("a.hopi", source.as_bytes())), &NoFiles);
        assert!(resolved.errors.is_empty(), "{body}");
        UnguardedApplications::of(&mark(&session, &resolved.program)).is_any_replicated()
    }

    #[test]
    fn only_a_prefix_guards_an_application() {
        for body in ["!X", "!new d. [true] X \\ d", "!Far(X)", "(X | !X)", "c!({ !X })"] {
            assert!(replicates_an_application(body), "{body}");
        }
        for body in ["X", "!tau.X", "!c!({ X })"] {
            assert!(!replicates_an_application(body), "{body}");
        }
    }
}
