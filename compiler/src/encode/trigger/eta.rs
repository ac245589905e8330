//! The clause `C[X] = C[(Y) X<Y>]`: a variable that holds an abstraction is wrapped each time it is
//! passed on. If its trigger were forwarded, a receiver could compare two of them.
//!
//! A trigger inside data travels as it is: no expression could wrap all those of a list.

use rustc_hash::FxHashMap;

use super::shapes::sorts_without_data;
use crate::encode::copy::Copier;
use crate::encode::generated::Generated;
use crate::encode::is_higher_order;
use crate::session::{Session, deep};
use crate::sorts::{Layer, SortId, Sorts};
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::{Action, Builder, Code, DefId, Expr, ExprKind, Name, Proc, Program, Source, Var};

pub(super) fn expand<'a>(session: &'a Session, program: &Program<'a, Source>) -> Program<'a, Source> {
    // Such a program may come from a `.pi` file, and then it need not have sorts.
    if !is_higher_order(program) {
        return program.clone();
    }
    // A constant may be written out in several places, at several sorts.
    let program = &Copier::<Source, Source>::new(session).program(program);
    let mut expander = Expander {
        build: Builder(session),
        sorts: sorts_without_data(session, program),
        generated: Generated::after(session, program),
        appliers: FxHashMap::default(),
    };
    let expanded = expander.program(program);
    expander.generated.append_to(expanded)
}

struct Expander<'a> {
    build: Builder<'a>,
    sorts: Sorts<'a>,
    generated: Generated<'a, Source>,
    /// `$Apply` for each sort of abstraction that takes an abstraction.
    appliers: FxHashMap<SortId, DefId>,
}

impl<'a> Rewrite<'a> for Expander<'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.passed(args)),
            _ => self.descend(proc),
        }
    }

    fn action(&mut self, action: &Action<'a, Source>) -> Action<'a, Source> {
        match *action {
            Action::Output(channel, args) => Action::Output(channel, self.passed(args)),
            other => other,
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        through_abstraction(self, expr, Self::proc)
    }
}

impl<'a> Expander<'a> {
    /// The values of an output or an application. A call or a `let` only substitutes, and wraps nothing.
    fn passed(&mut self, args: &[Expr<'a, Source>]) -> &'a [Expr<'a, Source>] {
        self.build.exprs(args.iter().map(|arg| self.passed_value(arg)))
    }

    fn passed_value(&mut self, arg: &Expr<'a, Source>) -> Expr<'a, Source> {
        match arg.kind {
            ExprKind::Var(var) => match self.sorts.of_var(var) {
                Some(sort) => self.wrapped(Name { var, span: arg.span }, sort),
                None => *arg,
            },
            ExprKind::If([condition, yes, no]) => {
                let parts = deep(|| [self.expr(condition), self.passed_value(yes), self.passed_value(no)]);
                Expr { kind: ExprKind::If(self.build.0.alloc(parts)), ..*arg }
            }
            _ => self.expr(arg),
        }
    }

    /// `fn(ys) { X(ys) }` if `name` holds an abstraction, and otherwise `name`.
    fn wrapped(&mut self, name: Name, sort: SortId) -> Expr<'a, Source> {
        let Layer::Proc(param_sorts) = self.sorts.layer(sort) else { return name.into() };
        let params = self.params(param_sorts.len());
        let body = if param_sorts.iter().any(|&param| matches!(self.sorts.layer(param), Layer::Proc(_))) {
            let applier = self.applier(sort, &param_sorts);
            self.build.call(applier, [name.var].iter().chain(params).copied())
        } else {
            Proc::Apply((), name, self.build.exprs(params.iter().copied()))
        };
        Expr { kind: ExprKind::Abstraction((), self.build.0.alloc(Code { params, body })), span: name.span }
    }

    /// The arguments are wrapped in their turn. Written in place, that would not end on a recursive sort.
    fn applier(&mut self, sort: SortId, param_sorts: &[SortId]) -> DefId {
        if let Some(&known) = self.appliers.get(&sort) {
            return known;
        }
        let id =
            self.generated.declare("$Apply", "Triggers X, with a new trigger for each abstraction that it is given.");
        self.appliers.insert(sort, id);
        let (abstraction, params) = (self.build.0.fresh("X"), self.params(param_sorts.len()));
        let build = self.build;
        let args = params.iter().zip(param_sorts).map(|(&param, &sort)| deep(|| self.wrapped(param.into(), sort)));
        let body = Proc::Apply((), abstraction.into(), build.exprs(args));
        self.generated.define(id, [abstraction].iter().chain(params).copied(), body);
        id
    }

    fn params(&self, count: usize) -> &'a [Var] {
        self.build.0.slice((1..=count).map(|number| self.build.0.fresh(&format!("y{number}"))))
    }
}
