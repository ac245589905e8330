//! The receiver's half of the translation: `$Rec`, with one clause for each shape of node that the
//! program sends, and `$Copy`.

use std::collections::BTreeMap;

use crate::encode::generated::Generated;
use crate::session::Session;
use crate::source::Span;
use crate::term::{
    Action, BinaryOp, Branch, Builder, Calculus, DefId, Expr, Marked, Name, Pi, Polarity, Proc, Program, Var, Wall,
    WallKind,
};

/// All that the interpreter must know about a node before it reads the node's names and values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Nil,
    Par,
    Bang,
    Wall(WallKind, Vec<Polarity>),
    Sum(Vec<Summand>),
}

/// The shape of one summand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Summand {
    guarded: bool,
    kind: Prefix,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Prefix {
    Output(usize),
    Input(usize),
    Tau,
}

impl Summand {
    pub fn of<C: Calculus>(branch: &Branch<C>) -> Summand {
        let kind = match branch.action {
            Action::Output(_, args) => Prefix::Output(args.len()),
            Action::Input(_, params) => Prefix::Input(params.len()),
            Action::Tau => Prefix::Tau,
        };
        Summand { guarded: branch.guard.is_some(), kind }
    }

    fn word(self) -> String {
        let guard = if self.guarded { "if_" } else { "" };
        match self.kind {
            Prefix::Output(arity) => format!("{guard}out{arity}"),
            Prefix::Input(arity) => format!("{guard}in{arity}"),
            Prefix::Tau => format!("{guard}tau"),
        }
    }
}

impl Shape {
    /// Such as `$out1`, `$sum_in0_if_out2` or `$block_out_both`.
    fn tag_name(&self) -> String {
        /// A longer list is named by its length.
        const MAX_SPELLED: usize = 4;
        let (stem, words) = match self {
            Shape::Nil => return "$nil".to_owned(),
            Shape::Par => return "$par".to_owned(),
            Shape::Bang => return "$bang".to_owned(),
            Shape::Sum(summands) if summands.len() == 1 => return format!("${}", summands[0].word()),
            Shape::Sum(summands) => ("$sum", Vec::from_iter(summands.iter().map(|summand| summand.word()))),
            Shape::Wall(kind, ports) => {
                let words = ports.iter().map(|polarity| match polarity {
                    Polarity::Output => "out".to_owned(),
                    Polarity::Input => "in".to_owned(),
                    Polarity::Both => "both".to_owned(),
                });
                (if *kind == WallKind::Block { "$block" } else { "$only" }, words.collect())
            }
        };
        match words.len() {
            0 => format!("{stem}_none"),
            1..=MAX_SPELLED => format!("{stem}_{}", words.join("_")),
            count => format!("{stem}_of_{count}"),
        }
    }
}

/// Collects the shapes and the generated definitions of one program.
pub(super) struct Interpreter<'a> {
    build: Builder<'a>,
    tags: BTreeMap<Shape, Var>,
    pub generated: Generated<'a, Pi>,
    rec: Option<DefId>,
    copy: Option<DefId>,
}

impl<'a> Interpreter<'a> {
    pub fn new(session: &'a Session, program: &Program<Marked>) -> Self {
        let generated = Generated::after(session, program);
        Interpreter { build: Builder(session), tags: BTreeMap::new(), generated, rec: None, copy: None }
    }

    pub fn tag(&mut self, shape: Shape) -> Var {
        *self.tags.entry(shape).or_insert_with_key(|shape| self.build.0.fresh(&shape.tag_name()))
    }

    /// `$Rec(v, t)`
    pub fn rec(&mut self, v: Var, t: Var) -> Proc<'a, Pi> {
        let comment = "Reads a syntax tree from $v and acts it out here, behind the caller's walls.\n\
                       Each prefix at the top of the tree signals on $t when it is taken.";
        let id = *self.rec.get_or_insert_with(|| self.generated.declare("$Rec", comment));
        self.build.call(id, [v, t])
    }

    /// `$Copy(v, t)`
    pub fn copy(&mut self, v: Var, t: Var) -> Proc<'a, Pi> {
        // `$Copy` calls `$Rec`, which must therefore be written too.
        self.rec(v, t);
        let comment = "Keeps one untouched copy of the replicated tree that $v serves, and starts\n\
                       the next when that one takes a step.";
        let id = *self.copy.get_or_insert_with(|| self.generated.declare("$Copy", comment));
        self.build.call(id, [v, t])
    }

    /// `program` with the tags, which are global channels, and every generated definition.
    pub fn finish(mut self, mut program: Program<'a, Pi>) -> Program<'a, Pi> {
        let tags = std::mem::take(&mut self.tags);
        if let Some(id) = self.rec {
            self.write_rec(id, &tags);
        }
        if let Some(id) = self.copy {
            self.write_copy(id);
        }
        program.channels.extend(tags.into_values());
        self.generated.append_to(program)
    }

    fn write_rec(&mut self, id: DefId, tags: &BTreeMap<Shape, Var>) {
        let build = self.build;
        let [v, t, u] = ["$v", "$t", "$tag"].map(|name| build.0.fresh(name));
        let clauses = tags.iter().map(|(shape, &tag)| {
            build.branch(build.binary(BinaryOp::Equal, u, tag), self.clause(shape, v, t), Proc::Nil)
        });
        let body = build.input(v, [u], build.par(clauses));
        self.generated.define(id, [v, t], body);
    }

    fn write_copy(&mut self, id: DefId) {
        let build = self.build;
        let [v, t, tree, touched, unread] = ["$v", "$t", "$tree", "$touched", "$t"].map(|name| build.0.fresh(name));
        // One signal on `t` is enough. More would pile up there for as long as the replication lives.
        let next = build.par([build.signal(t, Proc::Nil), build.restrict([unread], self.copy(v, unread))]);
        let running = build.par([self.rec(tree, touched), build.input(touched, [], next)]);
        self.generated.define(id, [v, t], build.restrict([tree, touched], build.output(v, [tree], running)));
    }

    fn clause(&mut self, shape: &Shape, v: Var, t: Var) -> Proc<'a, Pi> {
        let build = self.build;
        match shape {
            Shape::Nil => Proc::Nil,
            Shape::Par => {
                let halves = ["$left", "$right"].map(|name| build.0.fresh(name));
                build.input(v, halves, build.par(halves.map(|half| self.rec(half, t))))
            }
            // A step involves at most two copies.
            Shape::Bang => build.par([self.copy(v, t); 2]),
            Shape::Wall(kind, polarities) => {
                let channels = self.numbered("z", polarities.len());
                let ports = build.0.slice(channels.iter().map(|&var| Name::from(var)).zip(polarities.iter().copied()));
                build.input(v, channels, build.wall(Wall { kind: *kind, ports, span: Span::NOWHERE }, self.rec(v, t)))
            }
            Shape::Sum(summands) => self.sum_clause(summands, v, t),
        }
    }

    /// `v?(g, k, c, xs, …).([g] c!(xs).(t!() | k!().new t. Rec(v, t)) + …)`
    fn sum_clause(&mut self, summands: &[Summand], v: Var, t: Var) -> Proc<'a, Pi> {
        let build = self.build;
        let mut message = Vec::new();
        let mut branches = Vec::new();
        for (index, summand) in summands.iter().enumerate() {
            let mut field = |name: &str| {
                let var =
                    build.0.fresh(&if summands.len() == 1 { name.to_owned() } else { format!("{name}{}", index + 1) });
                message.push(var);
                var
            };
            let guard = summand.guarded.then(|| build.0.alloc(Expr::from(field("g"))));
            let key = if summands.len() == 1 { v } else { field("$k") };
            let suffix = if summands.len() == 1 { String::new() } else { format!("{}_", index + 1) };
            let (action, received) = match summand.kind {
                Prefix::Tau => (Action::Tau, Vec::new()),
                Prefix::Output(arity) => {
                    let (channel, values) = (field("c"), self.numbered(&format!("x{suffix}"), arity));
                    message.extend(&values);
                    (Action::Output(channel.into(), build.exprs(values)), Vec::new())
                }
                Prefix::Input(arity) => {
                    let values = self.numbered("y", arity);
                    (Action::Input(field("c").into(), build.0.slice(values.iter().copied())), values)
                }
            };
            let unread = build.0.fresh("$t");
            let go_on = build.output(key, received, build.restrict([unread], self.rec(v, unread)));
            branches.push(Branch {
                guard,
                action,
                span: Span::NOWHERE,
                then: build.par([build.signal(t, Proc::Nil), go_on]),
            });
        }
        if message.is_empty() { build.sum(branches) } else { build.input(v, message, build.sum(branches)) }
    }

    /// `x` alone, or `x1`, `x2`, ….
    fn numbered(&self, stem: &str, count: usize) -> Vec<Var> {
        let name = |number| if count == 1 { stem.trim_end_matches('_').to_owned() } else { format!("{stem}{number}") };
        (1..=count).map(|number| self.build.0.fresh(&name(number))).collect()
    }
}
