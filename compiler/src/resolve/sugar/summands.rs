//! Puts the summands of a definition in place of each call of it that stands as a summand.
//!
//! The sum stays in normal form: the callee's `new`s, guards and arguments are bound outside it.

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::resolve::shared_guard;
use crate::resolve::summand_calls::as_call;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::walk::walk_expr;
use crate::term::{
    Action, BinaryOp, Branch, Builder, Code, Def, Expr, ExprKind, Literal, Name, Proc, Program, Source, UnaryOp, Var,
};

/// Nodes that may be copied. A sum can double with each definition.
const MAX_COPIED: usize = 1_000_000;

pub(super) fn write_out<'a>(
    session: &'a Session,
    program: &Program<'a, Source>,
) -> Result<Program<'a, Source>, Box<Diagnostic>> {
    let mut writer = Writer { session, defs: &program.defs, copied: 0, too_large: None };
    let written = writer.program(program);
    let Some(call) = writer.too_large else { return Ok(written) };
    let hint = format!("each such call copies the summands of its definition, up to {MAX_COPIED} parts in all");
    Err(Diagnostic::error(call, "this call makes its sum too large").hint(hint).into())
}

struct Writer<'d, 'a> {
    session: &'a Session,
    defs: &'d [Def<'a, Source>],
    copied: usize,
    /// The call that passed the limit.
    too_large: Option<Span>,
}

impl<'a> Rewrite<'a> for Writer<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Sum(branches) => deep(|| self.sum(branches)),
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.exprs(args)),
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        through_abstraction(self, expr, Self::proc)
    }
}

impl<'a> Writer<'_, 'a> {
    fn sum(&mut self, branches: &[Branch<'a, Source>]) -> Proc<'a, Source> {
        let (build, (values, channels, bindings, copies)) = (Builder(self.session), Default::default());
        let mut sum = Sum { build, defs: self.defs, copied: 0, values, channels, bindings, branches: copies };
        for branch in branches {
            let branch = self.branch_then(branch, Self::proc);
            let (Some(def), Proc::Call(_, args, span)) = (as_call(&branch), branch.then) else {
                sum.branches.push(branch);
                continue;
            };
            sum.copied = self.copied;
            let guard = branch.guard.map(|&guard| sum.both(None, guard));
            sum.enter(&self.defs[def.index()], Vec::from_iter(args.iter().map(|&arg| (arg, size(&arg)))), guard);
            self.copied = sum.copied;
            self.too_large = self.too_large.or((self.copied > MAX_COPIED).then_some(span));
        }
        build.restrict(sum.channels, build.bind_all(sum.bindings, build.sum(sum.branches)))
    }
}

fn size(expr: &Expr<Source>) -> usize {
    let mut nodes = 0;
    walk_expr(expr, &mut |_| nodes += 1);
    nodes
}

/// Such a value may hold an abstraction, so it cannot be tried by comparing it with itself.
fn has_data(expr: &Expr<Source>) -> bool {
    matches!(expr.kind, ExprKind::Data(..) | ExprKind::If(_)) || deep(|| expr.operands().into_iter().any(has_data))
}

/// An expression, and its size as a tree.
type Measured<'a> = (Expr<'a, Source>, usize);

/// A sum as it is put together. As a [`Rewrite`], it copies a part of a callee's summand.
struct Sum<'d, 'a> {
    build: Builder<'a>,
    defs: &'d [Def<'a, Source>],
    copied: usize,
    /// What stands for each variable of the callees.
    values: FxHashMap<Var, Measured<'a>>,
    channels: Vec<Var>,
    bindings: Vec<(Var, Expr<'a, Source>)>,
    branches: Vec<Branch<'a, Source>>,
}

impl<'a> Sum<'_, 'a> {
    fn enter(&mut self, def: &Def<'a, Source>, args: Vec<Measured<'a>>, guard: Option<Name>) {
        def.params.iter().zip(args).for_each(|(&param, arg)| self.bind(param, arg, guard));
        self.add(&def.body, guard);
    }

    /// Adds the summands of a callee's `proc`, which stands behind `guard`.
    fn add(&mut self, proc: &Proc<'a, Source>, guard: Option<Name>) {
        self.copied += 1;
        deep(|| match *proc {
            _ if self.copied > MAX_COPIED => {}
            Proc::Nil => {}
            Proc::New(vars, body) => {
                let copies = self.rename(vars);
                self.channels.extend(copies);
                self.add(body, guard);
            }
            Proc::Let(var, value, body) => {
                let value = self.measured(value);
                self.bind(var, value, guard);
                self.add(body, guard);
            }
            Proc::If(condition, body, other) => {
                let condition = self.expr(condition);
                let both = self.both(guard, condition);
                self.add(body, Some(both));
                // Only the pattern of a parameter has an `else`, which is its failure.
                if !matches!(other, Proc::Nil) {
                    let fails = ExprKind::Unary(UnaryOp::Not, self.build.0.alloc(both.into()));
                    let otherwise = self.both(guard, Expr { kind: fails, span: both.span });
                    self.add(other, Some(otherwise));
                }
            }
            Proc::Call(def, args, _) => {
                let args = args.iter().map(|arg| self.measured(arg)).collect();
                self.enter(&self.defs[def.index()], args, guard);
            }
            Proc::Sum(branches) => branches.iter().for_each(|branch| self.add_branch(branch, guard)),
            _ => unreachable!("the callee's body is a summand"),
        });
    }

    fn add_branch(&mut self, branch: &Branch<'a, Source>, outer: Option<Name>) {
        let own = branch.guard.map(|own| self.expr(own));
        let guard = own.map(|own| self.both(outer, own)).or(outer);
        if as_call(branch).is_some() {
            return self.add(&branch.then, guard);
        }
        let action = match self.action(&branch.action) {
            Action::Input(channel, params) => Action::Input(channel, self.rename(params)),
            other => other,
        };
        let guard = guard.map(|guard| self.build.0.alloc(guard.into()));
        let copy = Branch { guard, action, span: branch.span, then: self.proc(&branch.then) };
        self.branches.push(copy);
    }

    /// Names `outer and condition`, which evaluates the condition only behind the outer guard.
    fn both(&mut self, outer: Option<Name>, condition: Expr<'a, Source>) -> Name {
        let name = Name { var: shared_guard(self.build.0), span: condition.span };
        let value = outer.map_or(condition, |outer| self.build.binary(BinaryOp::And, outer, condition));
        self.bindings.push((name.var, value));
        name
    }

    fn bind(&mut self, var: Var, (value, size): Measured<'a>, guard: Option<Name>) {
        let is_atom = matches!(value.kind, ExprKind::Var(_) | ExprKind::Literal(_));
        if is_atom || self.copied > MAX_COPIED {
            self.values.insert(var, (value, size));
        } else if let Some(guard) = guard.filter(|_| has_data(&value)) {
            let copy = self.rename(&[var])[0];
            self.bindings.push((copy, self.build.only_if(guard.into(), value)));
        } else if guard.is_some() && value.may_fault() {
            // It must fail just if the guard holds. So it is tried behind the guard, and evaluated again at each use.
            self.copied += 2 * size;
            self.both(guard, self.build.binary(BinaryOp::Equal, value, value));
            self.values.insert(var, (value, size));
        } else {
            let copy = self.rename(&[var])[0];
            self.bindings.push((copy, value));
        }
    }

    fn rename(&mut self, vars: &[Var]) -> &'a [Var] {
        let copies = self.build.0.slice(vars.iter().map(|&var| self.build.0.copy_of(var)));
        self.values.extend(vars.iter().zip(copies).map(|(&var, &copy)| (var, (copy.into(), 1))));
        self.copied += vars.len();
        copies
    }

    fn measured(&mut self, expr: &Expr<'a, Source>) -> Measured<'a> {
        let before = self.copied;
        (self.expr(expr), self.copied - before)
    }
}

impl<'a> Rewrite<'a> for Sum<'_, 'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn name(&mut self, name: Name) -> Name {
        self.copied += 1;
        match self.values.get(&name.var).map(|(value, _)| value.kind) {
            None => name,
            Some(ExprKind::Var(var)) => Name { var, ..name },
            // Only a `.pi` file can give a datum for a channel. Any other datum fails there as this one would.
            Some(kind) => {
                let datum = if let ExprKind::Literal(literal) = kind { literal } else { Literal::Int(0) };
                let var = self.build.0.copy_of(name.var);
                self.bindings.push((var, Expr::literal(datum)));
                Name { var, ..name }
            }
        }
    }

    /// It is `0` or a call.
    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        self.copied += 1;
        self.descend(proc)
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        self.copied += 1;
        match expr.kind {
            ExprKind::Var(var) if let Some(&(value, size)) = self.values.get(&var) => {
                self.copied += size;
                if value.span == Span::NOWHERE { Expr { span: expr.span, ..value } } else { value }
            }
            ExprKind::Abstraction((), code) => {
                let code = Code { params: self.rename(code.params), body: deep(|| self.proc(&code.body)) };
                Expr { kind: ExprKind::Abstraction((), self.build.0.alloc(code)), ..*expr }
            }
            _ => self.descend_expr(expr),
        }
    }
}
