//! Writes a state as a process again.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::spellings::Spellings;
use super::successors::Successors;
use crate::semantics::{Atom, Body, Build, Direction, Ending, Form, Group, PointId, Ports, ROOT, ShapeId, Soup, Value};
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{
    Builder, CONS, Calculus, Code, Constructor, DataOp, DefId, Expr, ExprKind, Field, Literal, NIL, Name, Names,
    Polarity, Proc, Source, Var, Wall, print_within,
};

/// Continuations can double at each level.
const MAX_UNFOLDED: usize = 200;
/// So can data. After this many, each is written once and named.
const MAX_UNNAMED_DATA: usize = 1000;

/// The text of a state, on lines of about `width` characters. Beside the program's definitions it can be run, unless it
/// holds a name that an observer has learnt. Patterns and constants show as `desugar` has written them out.
pub fn state_text<'a, C: Calculus>(
    session: &'a Session,
    names: &mut Names<'a>,
    successors: &mut Successors<'a, C>,
    soup: &Soup,
    width: usize,
) -> String {
    let machine = &successors.machine;
    let remarks = soup.atoms.iter().filter_map(|atom| match machine.store.shape(atom.shape).form {
        Form::Spin => Some("and an endless loop of calls".to_owned()),
        Form::Stranded => Some("and a process that waits for ever".to_owned()),
        Form::Ending(Ending::Exited(status)) => Some(format!("ended with status {status}")),
        Form::Ending(Ending::Failed(text)) => Some(format!("error: {}", machine.store.text(text))),
        Form::Ending(Ending::Unknown(text)) => Some(format!("not known: {}", machine.store.text(text))),
        _ => None,
    });
    let remarks = String::from_iter(remarks.map(|remark| format!("\n// {remark}")));

    // The copies of replications bring their own names, which need spellings too.
    let (mut soup, own_atoms) = (soup.clone(), soup.atoms.len());
    let copies = machine.add_one_copy_of_each(&mut soup);
    let spellings = Spellings::of(successors, &soup, '_');
    let (channels, closures, scope, arguments, unfolding) = Default::default();
    let mut writer = Writer {
        session,
        successors,
        soup: &soup,
        spellings,
        copies,
        channels,
        closures,
        scope,
        arguments,
        unfolding,
        unfolded: 0,
        data: 0,
    };
    let proc = writer.group(&Group { atoms: 0..own_atoms, first_name: ROOT }, ROOT);
    print_within(session, names, &proc, width) + &remarks
}

struct Writer<'w, 'a, C: Calculus> {
    session: &'a Session,
    successors: &'w mut Successors<'a, C>,
    soup: &'w Soup,
    spellings: Spellings,
    /// By the index of the replication.
    copies: FxHashMap<usize, Group>,
    channels: IndexMap<Value, Var, FxBuildHasher>,
    /// The values that a `let` must name, each after those that it uses.
    closures: IndexMap<Value, (Var, Expr<'a, Source>), FxBuildHasher>,
    /// The values of the variables of the code that is being written.
    scope: FxHashMap<Var, Value>,
    /// What stands for the parameters of the continuations that are being written out, and those continuations.
    arguments: FxHashMap<Var, Expr<'a, Source>>,
    unfolding: Vec<DefId>,
    unfolded: usize,
    data: usize,
}

impl<'a, C: Calculus> Writer<'_, 'a, C> {
    fn group(&mut self, group: &Group, place: u32) -> Proc<'a, Source> {
        let (build, outer_closures) = (Builder(self.session), self.closures.len());
        let mut by_place = FxHashMap::<u32, Vec<usize>>::default();
        group.atoms.clone().for_each(|index| by_place.entry(self.soup.atoms[index].place).or_default().push(index));
        let body = self.all_at(&by_place, place);
        let named = self.closures.split_off(outer_closures).into_values();
        let body = named.rfold(body, |body, (var, value)| build.bind(var, value, body));
        let is_own = |value: &Value| matches!(*value, Value::Private(name, _) if name >= group.first_name);
        let mut own = Vec::from_iter(self.channels.iter().filter(|(value, _)| is_own(value)).map(|(_, &var)| var));
        self.channels.retain(|value, _| !is_own(value));
        own.sort_by_key(|&var| (self.session.name(var).len(), self.session.name(var)));
        build.restrict(own, body)
    }

    /// In the order of the text, as far as that is known.
    fn all_at(&mut self, by_place: &FxHashMap<u32, Vec<usize>>, place: u32) -> Proc<'a, Source> {
        let mut indices = by_place.get(&place).cloned().unwrap_or_default();
        indices.sort_by_key(|&index| self.soup.atoms[index].actor());
        Builder(self.session).par(indices.into_iter().map(|index| deep(|| self.atom(by_place, index))))
    }

    fn atom(&mut self, by_place: &FxHashMap<u32, Vec<usize>>, index: usize) -> Proc<'a, Source> {
        let (build, atom) = (Builder(self.session), &self.soup.atoms[index]);
        let values = self.successors.machine.store.values(atom.shape, self.soup.names(atom));
        match self.successors.machine.store.shape(atom.shape).form {
            Form::Sum { point, replicated } => {
                let sum = self.within(atom.site.unwrap_or(point), &values, Self::sum);
                if replicated { build.bang(sum) } else { sum }
            }
            Form::Bang(_) => build.bang(self.group(&self.copies[&index].clone(), atom.place)),
            Form::Wall(..) => self.wall(by_place, atom),
            Form::Message => {
                let channel = self.variable(values[0], "c");
                build.output(
                    channel,
                    Vec::from_iter(values[1..].iter().map(|&value| self.value(value, "X"))),
                    Proc::Nil,
                )
            }
            _ => Proc::Nil,
        }
    }

    fn wall(&mut self, by_place: &FxHashMap<u32, Vec<usize>>, atom: &Atom) -> Proc<'a, Source> {
        let body = self.all_at(by_place, self.soup.names(atom)[0]);
        if matches!(body, Proc::Nil) {
            return body;
        }
        let Ports { kind, listed } = Ports::of(&self.successors.machine.store, self.soup, atom);
        let mut ports = IndexMap::<Value, Polarity, FxBuildHasher>::default();
        for (direction, channel) in listed {
            let polarity = if direction == Direction::Output { Polarity::Output } else { Polarity::Input };
            ports.entry(channel).and_modify(|both| *both = Polarity::Both).or_insert(polarity);
        }
        let ports =
            self.session.slice(ports.into_iter().map(|(channel, sign)| (self.variable(channel, "c").into(), sign)));
        Builder(self.session).wall(Wall { kind, ports, span: Span::NOWHERE }, body)
    }

    /// Writes the code at a point, whose captures have these values.
    fn within<R>(&mut self, point: PointId, values: &[Value], write: impl FnOnce(&mut Self, PointId) -> R) -> R {
        let vars = self.successors.machine.points[point].captures.iter().map(|capture| capture.var);
        let outer = std::mem::replace(&mut self.scope, vars.zip(values.iter().copied()).collect());
        let arguments = std::mem::take(&mut self.arguments);
        let written = deep(|| write(self, point));
        (self.scope, self.arguments) = (outer, arguments);
        written
    }

    /// A sum that is the whole body of a definition is written as its call.
    fn sum(&mut self, point: PointId) -> Proc<'a, Source> {
        let machine = &self.successors.machine;
        let Body::Sum(branches) = machine.points[point].body else { unreachable!("the point is a sum") };
        if let Some(id) = machine.points[point].owner
            && let def = machine.defs[id.index()]
            && matches!(def.body, Proc::Sum(body) if std::ptr::eq(body, branches))
            && def.span != Span::NOWHERE
            && def.params.iter().all(|param| self.scope.contains_key(param))
        {
            return Builder(self.session).call(id, def.params.iter().map(|&param| self.expr(&param.into())));
        }
        self.proc(&Proc::Sum(branches))
    }

    /// A call as a summand gives its continuations definitions that the file does not have, so they are written out.
    fn continuation(&mut self, id: DefId, args: &[Expr<'a, C>]) -> Option<Proc<'a, Source>> {
        let def = self.successors.machine.defs[id.index()];
        let is_generated = def.span == Span::NOWHERE && def.was_recursive.is_some();
        if !is_generated || self.unfolding.contains(&id) || self.unfolded == MAX_UNFOLDED {
            return None;
        }
        let arguments = def.params.iter().copied().zip(self.exprs(args).iter().copied()).collect();
        let outer = (std::mem::take(&mut self.scope), std::mem::replace(&mut self.arguments, arguments));
        self.unfolding.push(id);
        self.unfolded += 1;
        let body = deep(|| self.proc(&def.body));
        self.unfolding.pop();
        (self.scope, self.arguments) = outer;
        Some(body)
    }

    /// `spelling` is for a value that needs a `let`.
    fn value(&mut self, value: Value, spelling: &str) -> Expr<'a, Source> {
        Expr::literal(match value {
            Value::Int(value) => Literal::Int(value),
            Value::Bool(value) => Literal::Bool(value),
            Value::String(text) => Literal::String(self.session.intern(self.successors.machine.store.text(text))),
            Value::Data(..) if self.data < MAX_UNNAMED_DATA => return self.datum(value),
            _ => return self.variable(value, spelling).into(),
        })
    }

    fn variable(&mut self, value: Value, spelling: &str) -> Var {
        let named = match value {
            Value::Global(var, _) => return var,
            Value::Private(..) | Value::Known(_) => {
                let fresh = || self.session.fresh(&self.spellings.show(self.successors, value));
                return *self.channels.entry(value).or_insert_with(fresh);
            }
            _ if let Some(&(var, _)) = self.closures.get(&value) => return var,
            Value::Closure(shape, list) => self.closure(shape, list),
            Value::Data(..) => self.datum(value),
            datum => self.value(datum, spelling),
        };
        self.closures.entry(value).or_insert((self.session.fresh(spelling), named)).0
    }

    fn datum(&mut self, datum: Value) -> Expr<'a, Source> {
        self.data += 1;
        let [nil, cons] = [NIL, CONS].map(|tag| Build::Made(Constructor::Variant(self.session.intern(tag))));
        let store = &mut self.successors.machine.store;
        let (mut parts, mut rest) = (Vec::new(), datum);
        while store.build(rest) == Some((cons, 2)) {
            parts.push(store.part(rest, 0));
            rest = store.part(rest, 1);
        }
        let op = match store.build(rest) {
            Some((build, 0)) if build == nil => DataOp::List { has_rest: false },
            Some((build, _)) if rest == datum => {
                parts.extend(store.parts(datum));
                match build {
                    Build::Made(constructor) => DataOp::Make(constructor),
                    Build::Form(id) => {
                        DataOp::Form(self.session.slice(store.labels(id).iter().copied().map(Field::Label)))
                    }
                }
            }
            _ => {
                parts.push(rest);
                DataOp::List { has_rest: true }
            }
        };
        let operands = self.session.slice(parts.into_iter().map(|part| deep(|| self.value(part, "x"))));
        Expr { kind: ExprKind::Data(op, operands), span: Span::NOWHERE }
    }

    fn closure(&mut self, shape: ShapeId, list: u32) -> Expr<'a, Source> {
        let store = &mut self.successors.machine.store;
        let names = store.list(list).to_vec();
        let values = store.values(shape, &names);
        let Form::Code(point) = store.shape(shape).form else {
            let signal = Builder(self.session).signal(self.variable(values[0], "k"), Proc::Nil);
            return abstraction(self.session, Code { params: &[], body: signal });
        };
        self.within(point, &values, |this, point| match this.successors.machine.points[point].body {
            Body::Code(code) => this.code(code),
            _ => unreachable!("the point is code"),
        })
    }

    fn code(&mut self, code: &Code<'a, C>) -> Expr<'a, Source> {
        abstraction(self.session, Code { params: code.params, body: deep(|| self.proc(&code.body)) })
    }
}

fn abstraction<'a>(session: &'a Session, code: Code<'a, Source>) -> Expr<'a, Source> {
    Expr { kind: ExprKind::Abstraction((), session.alloc(code)), span: Span::NOWHERE }
}

impl<'a, C: Calculus> Rewrite<'a> for Writer<'_, 'a, C> {
    type From = C;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.session
    }

    fn name(&mut self, name: Name) -> Name {
        if let Some(&Expr { kind: ExprKind::Var(var), .. }) = self.arguments.get(&name.var) {
            return var.into();
        }
        let value = self.scope.get(&name.var).copied();
        value.map_or(name, |value| self.variable(value, self.session.name(name.var)).into())
    }

    fn proc(&mut self, proc: &Proc<'a, C>) -> Proc<'a, Source> {
        match *proc {
            Proc::Call(def, args, _) if let Some(body) = self.continuation(def, args) => body,
            Proc::Apply(_, abstraction, args) => Proc::Apply((), self.name(abstraction), self.exprs(args)),
            Proc::Serve(_, pointer, code, scope) => {
                Builder(self.session).bind(pointer, self.code(code), deep(|| self.proc(scope)))
            }
            _ => self.descend(proc),
        }
    }

    fn expr(&mut self, expr: &Expr<'a, C>) -> Expr<'a, Source> {
        match expr.kind {
            ExprKind::Var(var) if let Some(&value) = self.scope.get(&var) => self.value(value, self.session.name(var)),
            ExprKind::Var(var) if let Some(&argument) = self.arguments.get(&var) => argument,
            ExprKind::Abstraction(_, code) => self.code(code),
            _ => self.descend_expr(expr),
        }
    }
}
