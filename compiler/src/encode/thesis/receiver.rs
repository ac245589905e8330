//! The thesis's fixed agents: the interpreter `rec`, and `U`, `I`, `O` and `Sem`, which act out a sum.

use crate::encode::generated::Generated;
use crate::session::Session;
use crate::source::Span;
use crate::term::{Action, BinaryOp, Branch, Builder, DefId, Name, Pi, Polarity, Proc, Var, Wall, WallKind};

/// The channels that stand for the operators.
#[derive(Clone, Copy)]
pub(super) struct Tags {
    pub zero: Var,
    pub composition: Var,
    pub sum: Var,
    pub matching: Var,
    pub replication: Var,
    pub blocking: Var,
    pub input: Var,
    pub output: Var,
}

impl Tags {
    pub fn new(session: &Session) -> Tags {
        let [zero, composition, sum, matching, replication, blocking, input, output] =
            ["$z", "$c", "$s", "$m", "$r", "$b", "$i", "$o"].map(|name| session.fresh(name));
        Tags { zero, composition, sum, matching, replication, blocking, input, output }
    }

    pub fn all(self) -> [Var; 8] {
        [self.zero, self.composition, self.sum, self.matching, self.replication, self.blocking, self.input, self.output]
    }
}

/// Writes the five definitions, and returns `rec`.
pub(super) fn define<'a>(build: Builder<'a>, tags: Tags, generated: &mut Generated<'a, Pi>) -> DefId {
    let agents = Agents {
        build,
        tags,
        rec: generated.declare("$Rec", "Reads the encoding of a process from $v, and acts it out."),
        summands: generated.declare("$U", "Reads the summands of a sum, and starts a $I or a $O for each."),
        input: generated.declare("$I", "Takes the semaphore, and then inputs on x or gives the semaphore back."),
        output: generated.declare("$O", "Takes the semaphore, and then outputs on x or gives the semaphore back."),
        semaphore: generated.declare("$Sem", "The semaphore: taken on $p, and given back on $q."),
    };
    agents.define_rec(generated);
    agents.define_summands(generated);
    agents.define_pollers(generated);
    agents.rec
}

struct Agents<'a> {
    build: Builder<'a>,
    tags: Tags,
    rec: DefId,
    summands: DefId,
    input: DefId,
    output: DefId,
    semaphore: DefId,
}

impl<'a> Agents<'a> {
    fn fresh<const N: usize>(&self, names: [&str; N]) -> [Var; N] {
        names.map(|name| self.build.0.fresh(name))
    }

    /// `[x = y] then`
    fn when(&self, x: Var, y: Var, then: Proc<'a, Pi>) -> Proc<'a, Pi> {
        self.build.branch(self.build.binary(BinaryOp::Equal, x, y), then, Proc::Nil)
    }

    /// `v?(x1). … v?(xn).then`
    fn read<const N: usize>(&self, v: Var, names: [Var; N], then: Proc<'a, Pi>) -> Proc<'a, Pi> {
        names.into_iter().rfold(then, |then, name| self.build.input(v, [name], then))
    }

    fn define_rec(&self, generated: &mut Generated<'a, Pi>) {
        let (build, tags) = (self.build, self.tags);
        let [v, u, v1, v2, copy, a, p, q] = self.fresh(["$v", "$u", "$v1", "$v2", "$v'", "$a", "$p", "$q"]);
        let [x, y, z] = self.fresh(["x", "y", "z"]);
        let rec = |v: Var| build.call(self.rec, [v]);
        let sum = [build.call(self.summands, [v, u, a, p, q]), build.input(a, [], build.call(self.semaphore, [p, q]))];
        let ports = build.0.slice([(Name::from(z), Polarity::Both)]);
        let blocked = build.wall(Wall { kind: WallKind::Block, ports, span: Span::NOWHERE }, rec(v));
        let clauses = [
            (tags.zero, Proc::Nil),
            (tags.composition, self.read(v, [v1, v2], build.par([rec(v1), rec(v2)]))),
            (tags.sum, build.restrict([a, p, q], build.par(sum))),
            (tags.matching, self.read(v, [x, y], self.when(x, y, rec(v)))),
            (tags.replication, build.bang(self.read(v, [copy], rec(copy)))),
            (tags.blocking, self.read(v, [z], blocked)),
            (tags.output, self.read(v, [x, y], build.output(x, [y], rec(v)))),
            (tags.input, self.read(v, [x], self.read(x, [y], build.output(v, [y], rec(v))))),
        ];
        let body = self.read(v, [u], build.par(clauses.map(|(tag, clause)| self.when(u, tag, clause))));
        generated.define(self.rec, [v], body);
    }

    fn define_summands(&self, generated: &mut Generated<'a, Pi>) {
        let (build, tags) = (self.build, self.tags);
        let [v, u, a, p, q, v1, v2, u1, u2] = self.fresh(["$v", "$u", "$a", "$p", "$q", "$v1", "$v2", "$u1", "$u2"]);
        let [x, y] = self.fresh(["x", "y"]);
        let input = |v: Var| build.call(self.input, [v, x, p, q]);
        let output = |v: Var| build.call(self.output, [v, x, y, p, q]);
        let with_rest = |first| self.read(v2, [u2], build.par([first, build.call(self.summands, [v2, u2, a, p, q])]));
        let first = build.par([
            self.when(u1, tags.input, self.read(v1, [x], with_rest(input(v1)))),
            self.when(u1, tags.output, self.read(v1, [x, y], with_rest(output(v1)))),
        ]);
        let body = build.par([
            self.when(u, tags.sum, self.read(v, [v1, v2], self.read(v1, [u1], first))),
            self.when(u, tags.input, self.read(v, [x], build.signal(a, input(v)))),
            self.when(u, tags.output, self.read(v, [x, y], build.signal(a, output(v)))),
        ]);
        generated.define(self.summands, [v, u, a, p, q], body);
    }

    fn define_pollers(&self, generated: &mut Generated<'a, Pi>) {
        let build = self.build;
        let [v, x, y, p, q] = self.fresh(["$v", "x", "y", "$p", "$q"]);
        let summand = |action, then| Branch { guard: None, action, span: Span::NOWHERE, then };
        let rec = build.call(self.rec, [v]);
        let input = summand(Action::Input(x.into(), build.0.slice([y])), build.output(v, [y], rec));
        let output = summand(Action::Output(x.into(), build.exprs([y])), rec);
        for (id, params, offer) in [(self.input, &[v, x, p, q][..], input), (self.output, &[v, x, y, p, q], output)] {
            let give_back = summand(Action::Output(q.into(), &[]), build.call(id, params.iter().copied()));
            generated.define(id, params.iter().copied(), build.input(p, [], build.sum([offer, give_back])));
        }
        let semaphore = build.signal(p, build.input(q, [], build.call(self.semaphore, [p, q])));
        generated.define(self.semaphore, [p, q], semaphore);
    }
}
