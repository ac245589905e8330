//! Warns of code that is written in the place of an interface, and visibly uses another port.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Writer;
use super::graph::{Operand, Ty};
use super::scope::Port;
use crate::diagnostic::Diagnostic;
use crate::session::deep;
use crate::source::Span;
use crate::term::walk::Node;
use crate::term::{Action, Code, Expr, ExprKind, Polarity, Proc, Source, Var, WallKind};

/// The arguments that are variables, by the parameters that an interface may name.
pub(super) type Arguments = FxHashMap<Var, Var>;

pub(super) fn arguments(params: impl IntoIterator<Item = Option<Var>>, args: &[Expr<Source>]) -> Arguments {
    let pair = |(param, arg): (Option<Var>, &Expr<Source>)| {
        if let ExprKind::Var(var) = arg.kind { Some((param?, var)) } else { None }
    };
    params.into_iter().zip(args).filter_map(pair).collect()
}

impl<'a> Writer<'_, 'a> {
    /// Looks at the abstractions in `value`, which stands where the type `expected` is written.
    pub(super) fn expect(&mut self, value: &Expr<'a, Source>, expected: Option<Ty>, arguments: &Arguments) {
        let Some(ty) = expected.filter(|ty| self.graph.guarded.contains(ty)) else { return };
        deep(|| match value.kind {
            ExprKind::Abstraction((), code) => self.check_ports(code, ty, arguments),
            ExprKind::If([_, arms @ ..]) => arms.iter().for_each(|arm| self.expect(arm, expected, arguments)),
            ExprKind::Data(op, parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let expected = self.graph.operand(self.build.0, ty, Operand { op, index, count: parts.len() });
                    self.expect(part, expected, arguments);
                }
            }
            _ => {}
        });
    }

    /// Only the names of `new` and `chan`, and the code's parameters, are known to differ from each other.
    fn check_ports(&mut self, code: &Code<'a, Source>, ty: Ty, arguments: &Arguments) {
        let Some(filter) = self.filter(ty) else { return };
        let params = FxHashSet::from_iter(code.params.iter().copied());
        let is_distinct = |var: Var| params.contains(&var) || self.scope.is_declared(var);
        let mut admitted = FxHashSet::default();
        for (port, polarity) in filter {
            let var = match port {
                Port::Own(index) => code.params.get(index).copied(),
                Port::Outer(var) => Some(arguments.get(&var).copied().unwrap_or(var)),
            };
            let var = var.filter(|&var| is_distinct(var));
            admitted.extend(directions(polarity).flat_map(|direction| {
                [(var.map_or(Channel::Unknown, Channel::Known), direction), (Channel::Any, direction)]
            }));
        }
        let (session, mut prefixes) = (self.build.0, Prefixes::default());
        prefixes.collect(&code.body);
        for (var, direction, span) in prefixes.found {
            let aliases = if is_distinct(var) { [Channel::Known(var), Channel::Unknown] } else { [Channel::Any; 2] };
            let name = session.name(var);
            if aliases.iter().any(|&alias| admitted.contains(&(alias, direction))) || name.starts_with('_') {
                continue;
            }
            let (noun, port) = (if direction == Polarity::Output { "output" } else { "input" }, direction.spelling());
            let warning =
                Diagnostic::warning(span, format!("this {noun} on `{name}` is outside the interface of its code"))
                    .related(self.graph.place_of_interface(ty), format!("this has no port `{name}{port}`"))
                    .hint("the filter of the interface stops it; add the port, or use one that is listed");
            self.warnings.push(warning);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Channel {
    Known(Var),
    Unknown,
    /// Every port is listed under this as well.
    Any,
}

fn directions(polarity: Polarity) -> impl Iterator<Item = Polarity> {
    [Polarity::Output, Polarity::Input]
        .into_iter()
        .filter(move |&direction| polarity == direction || polarity == Polarity::Both)
}

/// The first prefix on each port whose channel comes from outside a process, and that no wall inside it may stop.
#[derive(Default)]
struct Prefixes {
    found: Vec<(Var, Polarity, Span)>,
    /// The ports that are bound inside, or blocked there, or found already.
    settled: FxHashSet<(Var, Polarity)>,
}

impl Prefixes {
    fn settle(&mut self, var: Var, polarity: Polarity) {
        self.settled.extend(directions(polarity).map(|direction| (var, direction)));
    }

    fn collect(&mut self, proc: &Proc<Source>) {
        Node::Proc(proc).bound_here().into_iter().for_each(|var| self.settle(var, Polarity::Both));
        deep(|| match *proc {
            Proc::Sum(branches) => {
                for branch in branches {
                    let port = match branch.action {
                        Action::Output(channel, _) => Some((channel.var, Polarity::Output)),
                        Action::Input(channel, _) => Some((channel.var, Polarity::Input)),
                        Action::Tau => None,
                    };
                    let port = port.filter(|&port| self.settled.insert(port));
                    self.found.extend(port.map(|(var, direction)| (var, direction, branch.span)));
                    self.collect(&branch.then);
                }
            }
            Proc::Wall(wall, body) if wall.kind == WallKind::Block => {
                let ports = wall
                    .ports
                    .iter()
                    .flat_map(|&(name, polarity)| directions(polarity).map(move |one| (name.var, one)));
                let blocked = Vec::from_iter(ports.filter(|&port| self.settled.insert(port)));
                self.collect(body);
                for port in &blocked {
                    self.settled.remove(port);
                }
            }
            Proc::Par(parts) => parts.iter().for_each(|part| self.collect(part)),
            Proc::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| self.collect(arm)),
            Proc::Case(case) => case.arms.iter().for_each(|arm| self.collect(&arm.body)),
            Proc::Bang(body) | Proc::New(_, body) | Proc::Let(_, _, body) => self.collect(body),
            Proc::Nil | Proc::Call(..) | Proc::Apply(..) | Proc::Wall(..) | Proc::Serve(..) => {}
        });
    }
}
