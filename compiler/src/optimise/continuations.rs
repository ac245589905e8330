//! A channel that is used once for a reply is a continuation.
//!
//! The receiver `k?(xs).P` takes one message, but code runs at every jump. So the two agree only if no channel of the
//! class is ever sent on twice. That holds if each variable of the class is used at most once in any run of its scope,
//! whether to send on it or to hand it on: the class is *affine*.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::deep;
use crate::term::classes::{Class, Classes};
use crate::term::walk::{Node, walk_expr};
use crate::term::{Action, Expr, Fused, Proc, Program, Var};

/// A variable that more codes capture, one inside another, is given up.
const MAX_NESTED_CODES: usize = 64;

/// The classes that may not be affine.
pub fn repeated(program: &Program<Fused>, classes: &Classes) -> FxHashSet<Class> {
    let (path, copiers, variables, repeated, captures) = Default::default();
    let mut count = Count { classes, clock: 0, path, copiers, variables, repeated, captures };
    for def in &program.defs {
        count.bind(def.params);
        count.arm(|count| count.proc(&def.body));
    }
    count.bind(&program.channels);
    program.main.iter().for_each(|main| count.arm(|count| count.proc(main)));

    let Count { mut repeated, mut captures, .. } = count;
    while let Some(class) = repeated.pending.pop() {
        captures.remove(&class).into_iter().flatten().for_each(|captured| repeated.add(captured));
    }
    repeated.all
}

#[derive(Default)]
struct Repeated {
    all: FxHashSet<Class>,
    /// What their codes capture is yet to be added.
    pending: Vec<Class>,
}

impl Repeated {
    fn add(&mut self, class: Class) {
        self.pending.extend(self.all.insert(class).then_some(class));
    }
}

/// A choice, or one of its arms, around the current process.
struct Level {
    start: usize,
    is_choice: bool,
}

struct Variable {
    /// How many copiers were around its binder.
    copiers: usize,
    last_use: Option<usize>,
}

struct Count<'c> {
    classes: &'c Classes,
    clock: usize,
    path: Vec<Level>,
    /// The codes around the current process, by the class of their pointer. `None` is a replication.
    copiers: Vec<Option<Class>>,
    variables: FxHashMap<Var, Variable>,
    repeated: Repeated,
    /// For a class of pointers, what their codes capture. It is used as often as they are.
    captures: FxHashMap<Class, FxHashSet<Class>>,
}

impl Count<'_> {
    fn bind(&mut self, vars: &[Var]) {
        self.variables.extend(vars.iter().map(|&var| (var, Variable { copiers: self.copiers.len(), last_use: None })));
    }

    fn level(&mut self, is_choice: bool, inside: impl FnOnce(&mut Self)) {
        self.clock += 1;
        self.path.push(Level { start: self.clock, is_choice });
        inside(self);
        self.path.pop();
        self.clock += 1;
    }

    fn arm(&mut self, inside: impl FnOnce(&mut Self)) {
        self.level(false, inside);
    }

    fn use_(&mut self, var: Var) {
        let Some(class) = self.classes.class(var) else { return };
        // A datum can be taken apart any number of times, and a definition can be called so.
        let Some(variable) = self.variables.get_mut(&var).filter(|_| !self.classes[class].is_in_data) else {
            return self.repeated.add(class);
        };
        // If any two uses can both happen, so can two that follow each other in the text.
        let meets_the_last = variable.last_use.replace(self.clock).is_some_and(|last| {
            let around_both = &self.path[..self.path.partition_point(|level| level.start <= last)];
            !around_both.last().is_some_and(|level| level.is_choice)
        });
        let copiers = &self.copiers[variable.copiers..];
        if meets_the_last || copiers.len() > MAX_NESTED_CODES || copiers.contains(&None) {
            return self.repeated.add(class);
        }
        copiers.iter().flatten().for_each(|&pointer| _ = self.captures.entry(pointer).or_default().insert(class));
    }

    fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr<'e, Fused>>) {
        exprs.into_iter().for_each(|expr| {
            walk_expr(expr, &mut |node| {
                if let Node::Use(name) = node {
                    self.use_(name.var)
                }
            })
        });
    }

    fn copied(&mut self, by: Option<Class>, params: &[Var], body: &Proc<Fused>) {
        self.copiers.push(by);
        self.bind(params);
        self.proc(body);
        self.copiers.pop();
    }

    fn proc(&mut self, proc: &Proc<Fused>) {
        deep(|| match *proc {
            Proc::Nil => {}
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Bang(body) => self.copied(None, &[], body),
            Proc::New(vars, scope) => {
                self.bind(vars);
                self.proc(scope);
            }
            Proc::Let(var, value, scope) => {
                self.values([value]);
                self.bind(&[var]);
                self.proc(scope);
            }
            Proc::Serve((), pointer, code, scope) => {
                self.copied(self.classes.class(pointer), code.params, &code.body);
                self.bind(&[pointer]);
                self.proc(scope);
            }
            Proc::If(condition, yes, no) => {
                self.values([condition]);
                self.level(true, |this| [yes, no].into_iter().for_each(|arm| this.arm(|this| this.proc(arm))));
            }
            Proc::Sum(branches) => {
                self.values(branches.iter().filter_map(|branch| branch.guard));
                self.level(true, |this| {
                    branches.iter().for_each(|branch| this.arm(|this| this.prefixed(branch.action, &branch.then)))
                });
            }
            Proc::Call(_, args, _) => self.values(args),
            Proc::Apply((), pointer, args) => self.prefixed(Action::Output(pointer, args), &Proc::Nil),
            Proc::Wall(_, body) => self.proc(body),
        });
    }

    fn prefixed(&mut self, action: Action<Fused>, then: &Proc<Fused>) {
        match action {
            Action::Output(channel, args) => {
                self.use_(channel.var);
                self.values(args);
            }
            Action::Input(_, params) => self.bind(params),
            Action::Tau => {}
        }
        self.proc(then);
    }
}
