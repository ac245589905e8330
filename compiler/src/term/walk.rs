//! Read-only traversal of terms.

use rustc_hash::FxHashSet;

use super::formula::Pattern;
use super::{Action, Assert, Calculus, DefId, Entity, Expr, ExprKind, Name, Proc, Program, Var};
use crate::session::deep;
use crate::source::Span;

/// What [`walk`] meets. Every use of a variable, wherever it stands, comes once as a `Use`.
#[derive(Clone, Copy)]
pub enum Node<'n, 'a, C: Calculus> {
    Proc(&'n Proc<'a, C>),
    Expr(&'n Expr<'a, C>),
    Use(Name),
}

impl<C: Calculus> Node<'_, '_, C> {
    /// The variables that this node binds, without those of its children.
    pub fn bound_here(self) -> Vec<Var> {
        match self {
            Node::Proc(Proc::New(vars, _)) => vars.to_vec(),
            Node::Proc(Proc::Let(var, ..)) => vec![*var],
            Node::Proc(Proc::Case(case)) => {
                let mut vars = Vec::new();
                case.arms.iter().for_each(|arm| arm.pattern.for_each_var(&mut |var| vars.push(var)));
                vars
            }
            Node::Proc(Proc::Sum(branches)) => {
                let inputs = branches.iter().flat_map(|branch| match branch.action {
                    Action::Input(_, params) => params,
                    _ => &[],
                });
                inputs.copied().collect()
            }
            Node::Proc(Proc::Serve(_, pointer, code, _)) => [&[*pointer], code.params].concat(),
            Node::Expr(Expr { kind: ExprKind::Abstraction(_, code), .. }) => code.params.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Whether it is more than the use of a variable.
    pub fn has_size(self) -> bool {
        !matches!(self, Node::Use(_) | Node::Expr(Expr { kind: ExprKind::Var(_), .. }))
    }

    /// What this node uses by name, and a place that includes the name.
    pub fn used_here(self) -> Option<(Entity, Span)> {
        match self {
            Node::Use(name) => Some((Entity::Var(name.var), name.span)),
            Node::Proc(&Proc::Call(def, _, span)) => Some((Entity::Def(def), span)),
            Node::Expr(&Expr { kind: ExprKind::Const(def), span }) => Some((Entity::Def(def), span)),
            Node::Expr(&Expr { kind: ExprKind::Builtin(builtin, _), span }) => Some((Entity::Builtin(builtin), span)),
            _ => None,
        }
    }
}

/// Visits every node of `proc`, each before its children, in the order of the text.
pub fn walk<'a, C: Calculus>(proc: &Proc<'a, C>, visit: &mut impl FnMut(Node<'_, 'a, C>)) {
    visit(Node::Proc(proc));
    deep(|| match *proc {
        Proc::Nil => {}
        Proc::Par(parts) => parts.iter().for_each(|part| walk(part, visit)),
        Proc::Sum(branches) => {
            for branch in branches {
                branch.guard.into_iter().for_each(|guard| walk_expr(guard, visit));
                match branch.action {
                    Action::Output(channel, args) => {
                        visit(Node::Use(channel));
                        args.iter().for_each(|arg| walk_expr(arg, visit));
                    }
                    Action::Input(channel, _) => visit(Node::Use(channel)),
                    Action::Tau => {}
                }
                walk(&branch.then, visit);
            }
        }
        Proc::Bang(body) | Proc::New(_, body) => walk(body, visit),
        Proc::If(condition, yes, no) => {
            walk_expr(condition, visit);
            walk(yes, visit);
            walk(no, visit);
        }
        Proc::Let(_, value, body) => {
            walk_expr(value, visit);
            walk(body, visit);
        }
        Proc::Case(case) => {
            walk_expr(&case.subject, visit);
            for arm in case.arms {
                arm.guard.into_iter().for_each(|guard| walk_expr(guard, visit));
                walk(&arm.body, visit);
            }
        }
        Proc::Call(_, args, _) => args.iter().for_each(|arg| walk_expr(arg, visit)),
        Proc::Wall(wall, body) => {
            walk(body, visit);
            wall.ports.iter().for_each(|&(channel, _)| visit(Node::Use(channel)));
        }
        Proc::Apply(_, pointer, args) => {
            visit(Node::Use(pointer));
            args.iter().for_each(|arg| walk_expr(arg, visit));
        }
        Proc::Serve(_, _, code, scope) => {
            walk(&code.body, visit);
            walk(scope, visit);
        }
    });
}

pub fn walk_expr<'a, C: Calculus>(expr: &Expr<'a, C>, visit: &mut impl FnMut(Node<'_, 'a, C>)) {
    visit(Node::Expr(expr));
    deep(|| match expr.kind {
        ExprKind::Literal(_) | ExprKind::Const(_) => {}
        ExprKind::Var(var) => visit(Node::Use(Name { var, span: expr.span })),
        ExprKind::Unary(_, operand) => walk_expr(operand, visit),
        ExprKind::Binary(_, left, right) => {
            walk_expr(left, visit);
            walk_expr(right, visit);
        }
        ExprKind::If(parts) => parts.iter().for_each(|part| walk_expr(part, visit)),
        ExprKind::Builtin(_, args) | ExprKind::Data(_, args) => args.iter().for_each(|arg| walk_expr(arg, visit)),
        ExprKind::Abstraction(_, code) => walk(&code.body, visit),
    });
}

/// The definitions that `proc` calls and the constants that it uses, with repeats.
pub fn callees<C: Calculus>(proc: &Proc<C>) -> Vec<DefId> {
    let mut found = Vec::new();
    walk(proc, &mut |node| {
        if let Some((Entity::Def(def), _)) = node.used_here() {
            found.push(def);
        }
    });
    found
}

/// The variables that `proc` uses and does not bind, global channels too, in the order of their first uses.
pub fn free_vars<C: Calculus>(proc: &Proc<C>) -> Vec<Var> {
    let (mut known, mut free) = (FxHashSet::default(), Vec::new());
    walk(proc, &mut |node| match node {
        Node::Use(name) => free.extend(known.insert(name.var).then_some(name.var)),
        _ => known.extend(node.bound_here()),
    });
    free
}

/// How many processes and operators it is made of.
pub fn size<C: Calculus>(proc: &Proc<C>) -> usize {
    let mut size = 0;
    walk(proc, &mut |node| size += usize::from(node.has_size()));
    size
}

/// Visits `proc` and the processes in it that no prefix guards. It does not follow calls.
pub fn walk_unguarded<'a, C: Calculus>(proc: &Proc<'a, C>, visit: &mut impl FnMut(&Proc<'a, C>)) {
    visit(proc);
    deep(|| match *proc {
        Proc::Nil | Proc::Sum(_) | Proc::Call(..) | Proc::Apply(..) => {}
        Proc::Par(parts) => parts.iter().for_each(|part| walk_unguarded(part, visit)),
        Proc::Case(case) => case.arms.iter().for_each(|arm| walk_unguarded(&arm.body, visit)),
        Proc::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| walk_unguarded(arm, visit)),
        Proc::Bang(body) | Proc::New(_, body) | Proc::Let(_, _, body) | Proc::Wall(_, body) | Proc::Serve(.., body) => {
            walk_unguarded(body, visit);
        }
    });
}

impl<'a, C: Calculus> Program<'a, C> {
    /// `main` and the sides of each assertion.
    pub fn roots(&self) -> impl Iterator<Item = &Proc<'a, C>> {
        self.main.iter().chain(self.asserts.iter().flat_map(Assert::sides))
    }

    /// Visits every node of every definition and root, and the names that formulas use.
    pub fn walk(&self, visit: &mut impl FnMut(Node<'_, 'a, C>)) {
        self.defs.iter().map(|def| &def.body).chain(self.roots()).for_each(|proc| walk(proc, visit));
        for (message, _) in self.asserts.iter().filter_map(Assert::formula).flat_map(|formula| formula.messages()) {
            visit(Node::Use(message.channel));
            for value in message.patterns() {
                if let Pattern::Name(name) = value {
                    visit(Node::Use(name));
                }
            }
        }
    }

    /// For each definition, whether calls lead to it from `starts`.
    pub fn reachable(&self, starts: impl IntoIterator<Item = DefId>) -> Vec<bool> {
        let mut reached = vec![false; self.defs.len()];
        let mut pending = Vec::from_iter(starts);
        while let Some(def) = pending.pop() {
            if !std::mem::replace(&mut reached[def.index()], true) {
                pending.extend(callees(&self.defs[def.index()].body));
            }
        }
        reached
    }

    pub fn is_global(&self, var: Var) -> bool {
        // Channels are listed as they were declared, which is the order of their variables.
        var.is_world() || self.channels.binary_search(&var).is_ok()
    }

    pub fn def_ids(&self) -> impl Iterator<Item = DefId> + use<C> {
        (0..self.defs.len() as u32).map(DefId)
    }
}
