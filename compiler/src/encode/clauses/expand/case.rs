//! Writes out a `case` of a clause's right side, with `if` and `let`.

use rustc_hash::FxHashMap;

use super::matching::literal;
use super::{Expanded, Expander, Frame, Term};
use crate::encode::clauses::operation::constructor;
use crate::encode::clauses::table::{Arm, Shape, Value};
use crate::session::{Session, deep};
use crate::term::rewrite::Rewrite;
use crate::term::{BinaryOp, Builtin, CONS, Constructor, DataOp, Expr, ExprKind, NIL, Name, Proc, Source, Var};

/// A part of the subject, and how deep it lies.
#[derive(Clone, Copy)]
struct Path<'a>(Expr<'a, Source>, usize);

/// What a pattern comes to.
#[derive(Default)]
struct Matching<'a> {
    tests: Vec<Expr<'a, Source>>,
    bindings: Vec<(Var, Expr<'a, Source>)>,
}

/// A pattern, or one of the variables that a list of binders stands for.
enum Part<'s> {
    Shape(&'s Shape),
    Var(Var),
}

impl<'a> Expander<'a, '_> {
    pub(super) fn case(&mut self, subject: &Value, arms: &[Arm], frame: &mut Frame<'a, '_>) -> Expanded<Term<'a>> {
        let (session, build, value) = (self.session, self.build, self.value(subject, frame)?);
        let named = (!matches!(value.kind, ExprKind::Var(_))).then(|| session.fresh("subject"));
        let subject = named.map_or(value, |var| Name { var, span: value.span }.into());
        let mut written = Vec::new();
        for arm in arms {
            let mut found = Matching::default();
            self.take_apart(Part::Shape(&arm.shape), Path(subject, 1), &mut found, frame)?;
            if let Some(guard) = &arm.guard {
                let mut parts = Substitution(session, found.bindings.iter().copied().collect());
                found.tests.push(parts.expr(&self.value(guard, frame)?));
            }
            let body = found
                .bindings
                .into_iter()
                .rfold(self.built(&arm.body, frame)?, |body, (var, part)| build.bind(var, part, body));
            written.push((found.tests.into_iter().reduce(|all, test| build.binary(BinaryOp::And, all, test)), body));
        }
        let failure = Expr { kind: ExprKind::Builtin(Builtin::Unmatched, session.slice([subject])), ..subject };
        let whole =
            written.into_iter().rfold(build.bind(session.fresh("_"), failure, Proc::Nil), |rest, (test, body)| {
                test.map_or(body, |test| build.branch(test, body, rest))
            });
        Ok(named.map_or(whole, |var| build.bind(var, value, whole)))
    }

    fn take_apart(
        &mut self,
        part: Part,
        path: Path<'a>,
        found: &mut Matching<'a>,
        frame: &mut Frame<'a, '_>,
    ) -> Expanded {
        let session = self.session;
        self.spend(path.1, frame.site)?;
        let shape = match part {
            Part::Shape(shape) => shape,
            Part::Var(var) => {
                found.bindings.push((var, path.0));
                return Ok(());
            }
        };
        deep(|| match shape {
            Shape::Any(slot)
                if frame.slots[*slot].name == "_" && !matches!(path.0.kind, ExprKind::Data(DataOp::Project(_), _)) =>
            {
                Ok(())
            }
            Shape::Any(slot) | Shape::All(slot) => {
                let var = self.bind(&[*slot], frame)?[0];
                self.take_apart(Part::Var(var), path, found, frame)
            }
            Shape::Constant(constant) => {
                let expected = Expr { kind: ExprKind::Literal(literal(session, constant)), ..path.0 };
                found.tests.push(self.build.binary(BinaryOp::Equal, path.0, expected));
                Ok(())
            }
            Shape::Made(tag, shapes) => {
                let parts = self.parts(shapes, frame)?;
                if tag.is_none() {
                    self.require_tuple(parts.len(), frame.site)?;
                }
                found.tests.push(path.then(session, DataOp::Is(constructor(session, tag), parts.len())).0);
                let mut numbered = parts.into_iter().enumerate();
                numbered.try_for_each(|(at, part)| {
                    self.take_apart(part, path.then(session, DataOp::Part(at)), found, frame)
                })
            }
            Shape::List(items, rest) => {
                let is = |tag, parts| DataOp::Is(Constructor::Variant(session.intern(tag)), parts);
                let mut list = path;
                for item in self.parts(items, frame)? {
                    found.tests.push(list.then(session, is(CONS, 2)).0);
                    self.take_apart(item, list.then(session, DataOp::Part(0)), found, frame)?;
                    list = list.then(session, DataOp::Part(1));
                }
                found.tests.extend(rest.is_none().then(|| list.then(session, is(NIL, 0)).0));
                rest.iter().try_for_each(|rest| self.take_apart(Part::Shape(rest), list, found, frame))
            }
            Shape::Form(fields) => fields.iter().try_for_each(|(label, shape)| {
                self.take_apart(
                    Part::Shape(shape),
                    path.then(session, DataOp::Project(session.intern(label))),
                    found,
                    frame,
                )
            }),
        })
    }

    fn parts<'s>(&mut self, shapes: &'s [Shape], frame: &mut Frame<'a, '_>) -> Expanded<Vec<Part<'s>>> {
        let mut parts = Vec::new();
        for shape in shapes {
            match shape {
                Shape::All(slot) => parts.extend(self.bind(&[*slot], frame)?.iter().copied().map(Part::Var)),
                _ => parts.push(Part::Shape(shape)),
            }
        }
        Ok(parts)
    }
}

impl<'a> Path<'a> {
    fn then(self, session: &'a Session, op: DataOp<'a>) -> Path<'a> {
        Path(Expr { kind: ExprKind::Data(op, session.slice([self.0])), ..self.0 }, self.1 + 1)
    }
}

/// Puts parts of the subject in place of the variables of a guard, so that a guard that fails leads to the next arm.
struct Substitution<'a>(&'a Session, FxHashMap<Var, Expr<'a, Source>>);

impl<'a> Rewrite<'a> for Substitution<'a> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.0
    }

    fn proc(&mut self, _: &Term<'a>) -> Term<'a> {
        unreachable!("a first-order guard holds no process")
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        match expr.kind {
            ExprKind::Var(var) if let Some(&part) = self.1.get(&var) => part,
            _ => self.descend_expr(expr),
        }
    }
}
