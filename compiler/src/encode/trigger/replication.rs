//! Finds the replications that would pull a trigger for ever, as `C[!X] = !x!()` does.

use rustc_hash::FxHashSet;

use crate::session::deep;
use crate::term::walk::walk_unguarded;
use crate::term::{DefId, Marked, Proc, Program};

/// The replications whose body can come to an application before any prefix.
pub(super) struct Runaways<'a> {
    applying_defs: FxHashSet<DefId>,
    bodies: FxHashSet<*const Proc<'a, Marked>>,
}

impl<'a> Runaways<'a> {
    pub fn of(program: &Program<'a, Marked>) -> Self {
        let mut runaways = Runaways { applying_defs: applying_defs(program), bodies: FxHashSet::default() };
        for proc in program.defs.iter().map(|def| &def.body).chain(program.roots()) {
            runaways.search(proc);
        }
        runaways
    }

    pub fn is_empty(&self) -> bool {
        self.bodies.is_empty()
    }

    /// `body` is the one that a [`Proc::Bang`] of the program points to.
    pub fn has(&self, body: &Proc<'a, Marked>) -> bool {
        self.bodies.contains(&std::ptr::from_ref(body))
    }

    /// Records those in `proc`, and tells whether `proc` itself can apply before any prefix.
    fn search(&mut self, proc: &Proc<'a, Marked>) -> bool {
        deep(|| match *proc {
            Proc::Nil => false,
            Proc::Apply(..) => true,
            Proc::Call(def, ..) => self.applying_defs.contains(&def),
            Proc::Par(parts) => parts.iter().filter(|part| self.search(part)).count() > 0,
            Proc::If(_, yes, no) => self.search(yes) | self.search(no),
            Proc::New(_, body) | Proc::Let(_, _, body) | Proc::Wall(_, body) => self.search(body),
            Proc::Bang(body) => {
                let applies = self.search(body);
                self.bodies.extend(applies.then_some(std::ptr::from_ref(body)));
                applies
            }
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
        })
    }
}

fn applying_defs(program: &Program<Marked>) -> FxHashSet<DefId> {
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
