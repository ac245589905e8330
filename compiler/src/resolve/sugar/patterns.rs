//! Writes each `case` as `if` and `let`.
//!
//! An arm is one `if`, whose condition is all the tests of its pattern and then its guard. So no arm is copied. The
//! tests reach into the value by paths, such as `xs.1.0`, and a long path is cut short by naming a part on the way.

use rustc_hash::FxHashMap;

use crate::session::{Session, Symbol, deep};
use crate::source::{Dialect, Span};
use crate::term::rewrite::{Rewrite, through_abstraction};
use crate::term::{
    Arm, BinaryOp, Builder, Builtin, CONS, Case, Constructor, DataOp, Expr, ExprKind, Literal, NIL, Name, Pattern,
    PatternKind, Proc, Program, Source, UnaryOp, Var,
};

/// A part that is this many steps into the value gets a name, before it is taken apart.
const MAX_STEPS: usize = 3;

pub(super) fn write_out<'a>(
    session: &'a Session,
    program: &Program<'a, Source>,
    dialect: Dialect,
) -> Program<'a, Source> {
    let is_sorted = dialect == Dialect::HigherOrder;
    Writer { build: Builder(session), is_sorted, paths: FxHashMap::default() }.program(program)
}

type Bindings<'a> = Vec<(Var, Expr<'a, Source>)>;

struct Writer<'a> {
    build: Builder<'a>,
    /// Then every value has the kind of its pattern, and some arm matches it.
    is_sorted: bool,
    /// What stands for each variable of a pattern, while its guard is written.
    paths: FxHashMap<Var, Expr<'a, Source>>,
}

impl<'a> Rewrite<'a> for Writer<'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        match *proc {
            Proc::Case(case) => deep(|| self.case(case)),
            Proc::Apply((), abstraction, args) => Proc::Apply((), abstraction, self.exprs(args)),
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        match expr.kind {
            ExprKind::Var(var) if let Some(&path) = self.paths.get(&var) => Expr { span: expr.span, ..path },
            _ => through_abstraction(self, expr, Self::proc),
        }
    }
}

impl<'a> Writer<'a> {
    fn case(&mut self, case: &Case<'a, Source>) -> Proc<'a, Source> {
        let (build, subject, mut named) = (self.build, self.expr(&case.subject), Bindings::new());
        let mut name = |value: Expr<'a, Source>| {
            if matches!(value.kind, ExprKind::Var(_)) {
                return value;
            }
            let var = build.0.fresh("value");
            named.push((var, value));
            Name { var, span: value.span }.into()
        };
        // `case (xs, ys) of` makes no tuple, if no arm wants it whole.
        let subject = match subject.kind {
            ExprKind::Data(op @ DataOp::Make(Constructor::Tuple), parts)
                if case.arms.iter().all(|arm| takes_parts(build.0, &arm.pattern, parts.len())) =>
            {
                build.data(op, parts.iter().map(|&part| name(part)), subject.span)
            }
            _ => name(subject),
        };
        let mut arms = Vec::new();
        for (index, arm) in case.arms.iter().enumerate() {
            let (matching, body) = self.arm(arm, subject, self.is_sorted && index + 1 == case.arms.len());
            let is_last = matching.condition.is_none();
            arms.push((matching, body));
            if is_last {
                break;
            }
        }
        let failure = Expr { kind: ExprKind::Builtin(Builtin::Unmatched, build.0.slice([subject])), span: case.span };
        let choice = arms.into_iter().rfold(build.bind(build.0.fresh("_"), failure, Proc::Nil), |rest, (arm, body)| {
            let body = build.bind_all(arm.variables, body);
            build.bind_all(arm.named, arm.condition.map_or(body, |condition| build.branch(condition, body, rest)))
        });
        build.bind_all(named, choice)
    }

    fn arm(
        &mut self,
        arm: &Arm<'a, Source>,
        subject: Expr<'a, Source>,
        is_certain: bool,
    ) -> (Matching<'a>, Proc<'a, Source>) {
        let (named, variables) = Default::default();
        let mut matching =
            Matching { build: self.build, is_sorted: self.is_sorted, is_certain, named, condition: None, variables };
        match (subject.kind, arm.pattern.kind) {
            (ExprKind::Data(_, values), PatternKind::Made(_, parts)) => {
                parts.iter().zip(values).for_each(|(part, &value)| matching.pattern(part, Path { value, steps: 0 }));
            }
            _ => matching.pattern(&arm.pattern, Path { value: subject, steps: 0 }),
        }
        if let Some(guard) = arm.guard.filter(|_| !is_certain) {
            // An abstraction may use a variable as a subject, where no path can stand.
            if holds_abstraction(guard) {
                std::mem::take(&mut matching.variables).into_iter().for_each(|(var, path)| matching.name(var, path));
            }
            self.paths = matching.variables.iter().copied().collect();
            let guard = self.expr(guard);
            self.paths = FxHashMap::default();
            matching.require(guard);
        }
        (matching, self.proc(&arm.body))
    }
}

fn takes_parts(session: &Session, pattern: &Pattern, count: usize) -> bool {
    match pattern.kind {
        PatternKind::Made(Constructor::Tuple, parts) => parts.len() == count,
        PatternKind::Var(var) => session.name(var) == "_",
        _ => false,
    }
}

/// It stops at the first, so nested guards are each read once.
fn holds_abstraction(expr: &Expr<Source>) -> bool {
    deep(|| match expr.kind {
        ExprKind::Abstraction(..) => true,
        _ => expr.operands().into_iter().any(holds_abstraction),
    })
}

/// The way to a part of the value.
#[derive(Clone, Copy)]
struct Path<'a> {
    value: Expr<'a, Source>,
    steps: usize,
}

/// One arm: `let named in if condition then let variables in …`.
struct Matching<'a> {
    build: Builder<'a>,
    is_sorted: bool,
    /// Whether it needs no test, since no other arm is left.
    is_certain: bool,
    named: Bindings<'a>,
    condition: Option<Expr<'a, Source>>,
    variables: Bindings<'a>,
}

impl<'a> Matching<'a> {
    fn pattern(&mut self, pattern: &Pattern, path: Path<'a>) {
        let (session, span) = (self.build.0, pattern.span);
        deep(|| match pattern.kind {
            PatternKind::Var(var) => {
                // Without sorts, even `{x = _}` finds out that the label is missing.
                let may_fail = !self.is_sorted && matches!(path.value.kind, ExprKind::Data(DataOp::Project(_), _));
                self.variables.extend((session.name(var) != "_" || may_fail).then_some((var, path.value)));
            }
            PatternKind::Literal(literal) => self.equal(path.value, Expr { kind: ExprKind::Literal(literal), span }),
            PatternKind::Made(constructor, parts) => {
                let whole = self.made_by(constructor, parts.len(), path, span);
                for (index, part) in parts.iter().enumerate() {
                    self.pattern(part, self.step(whole, DataOp::Part(index), part.span));
                }
            }
            PatternKind::List(items, rest) => {
                let [nil, cons] = [NIL, CONS].map(|tag| Constructor::Variant(session.intern(tag)));
                let mut list = path;
                for item in items {
                    let cell = self.made_by(cons, 2, list, span);
                    self.pattern(item, self.step(cell, DataOp::Part(0), item.span));
                    list = self.step(cell, DataOp::Part(1), span);
                }
                match rest {
                    Some(rest) => self.pattern(rest, list),
                    None => drop(self.made_by(nil, 0, list, span)),
                }
            }
            PatternKind::Form(fields) => self.fields(fields, path, span),
        });
    }

    fn fields(&mut self, fields: &[(Symbol, Pattern)], path: Path<'a>, span: Span) {
        let form = self.shortened(path);
        fields.iter().for_each(|(label, part)| self.pattern(part, self.step(form, DataOp::Project(*label), span)));
    }

    fn step(&self, whole: Path<'a>, op: DataOp<'a>, span: Span) -> Path<'a> {
        Path { value: self.build.data(op, [whole.value], span), steps: whole.steps + 1 }
    }

    /// Tests the value at `path`, and gives a short path to it.
    fn made_by(&mut self, constructor: Constructor, parts: usize, path: Path<'a>, span: Span) -> Path<'a> {
        let path = if parts == 0 { path } else { self.shortened(path) };
        if !self.is_sorted || constructor != Constructor::Tuple {
            self.require(self.build.data(DataOp::Is(constructor, parts), [path.value], span));
        }
        path
    }

    fn equal(&mut self, value: Expr<'a, Source>, literal: Expr<'a, Source>) {
        let (build, span) = (self.build, literal.span);
        self.require(match literal.kind {
            // Inside data, values of two kinds are unequal. Outside it, to compare them is an error.
            _ if !self.is_sorted => {
                let [value, literal] =
                    [value, literal].map(|item| build.data(DataOp::List { has_rest: false }, [item], span));
                build.binary(BinaryOp::Equal, value, literal)
            }
            ExprKind::Literal(Literal::Bool(true)) => value,
            ExprKind::Literal(Literal::Bool(false)) => {
                Expr { kind: ExprKind::Unary(UnaryOp::Not, build.0.alloc(value)), span }
            }
            _ => build.binary(BinaryOp::Equal, value, literal),
        });
    }

    fn require(&mut self, test: Expr<'a, Source>) {
        if !self.is_certain {
            self.condition =
                Some(self.condition.map_or(test, |earlier| self.build.binary(BinaryOp::And, earlier, test)));
        }
    }

    fn shortened(&mut self, path: Path<'a>) -> Path<'a> {
        if path.steps < MAX_STEPS {
            return path;
        }
        let var = self.build.0.fresh("part");
        self.name(var, path.value);
        Path { value: Name { var, span: path.value.span }.into(), steps: 0 }
    }

    /// Binds `var` before the `if`. Its value is there only if the tests so far have passed.
    fn name(&mut self, var: Var, mut value: Expr<'a, Source>) {
        if let Some(condition) = &mut self.condition {
            if !matches!(condition.kind, ExprKind::Var(_)) {
                let matches = Name { var: self.build.0.fresh("matches"), span: condition.span };
                self.named.push((matches.var, std::mem::replace(condition, matches.into())));
            }
            value = self.build.only_if(*condition, value);
        }
        self.named.push((var, value));
    }
}
