//! Finds the features that a program has, each at its place.

use super::channels::Channels;
use super::fragment::{Feature, Fragment};
use super::place::{place_of, place_of_bang};
use crate::resolve::is_shared_guard;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::recursion::Recursion;
use crate::term::{
    Action, BinaryOp, Branch, Calculus, DefId, Expr, ExprKind, Literal, Proc, Program, Source, UnaryOp, Var, WallKind,
};

/// Each place at which `program` leaves `fragment`. If it is a translation, the variables that it has kept from its
/// `source` hold what they held there.
pub(super) fn outside(
    session: &Session,
    program: &Program<Source>,
    fragment: Fragment,
    source: Option<&Program<Source>>,
) -> Vec<(Feature, Span)> {
    let mut channels = Channels::default();
    if !fragment.has(Feature::Match) {
        [program].into_iter().chain(source).for_each(|program| channels.learn(program));
    }
    let recursion = Recursion::of(program);
    let mut search =
        Search { session, fragment, channels, recursion, def: None, place: Span::NOWHERE, found: Vec::new() };
    for (id, def) in program.def_ids().zip(&program.defs) {
        (search.def, search.place) = (Some(id), def.span);
        search.proc(&def.body);
    }
    search.def = None;
    program.roots().for_each(|root| search.proc(root));
    search.found
}

/// Whether it is an output written on `print`, `eprint` or `exit`.
pub(super) fn is_report<C: Calculus>(action: &Action<C>) -> bool {
    matches!(action, Action::Output(channel, _) if channel.var.is_world() && channel.var != Var::READLN)
}

struct Search<'s> {
    session: &'s Session,
    fragment: Fragment,
    channels: Channels,
    recursion: Recursion,
    /// The definition being searched.
    def: Option<DefId>,
    /// The last place seen, for a node that has none.
    place: Span,
    found: Vec<(Feature, Span)>,
}

impl Search<'_> {
    fn note(&mut self, feature: Feature, span: Span) {
        self.note_if(true, feature, span);
    }

    fn note_if(&mut self, is_present: bool, feature: Feature, span: Span) {
        if is_present && !self.fragment.has(feature) {
            self.found.push((feature, span));
        }
    }

    fn proc(&mut self, proc: &Proc<Source>) {
        self.place = place_of(self.session, proc).unwrap_or(self.place);
        deep(|| match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Nil => {}
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part)),
            Proc::Sum(branches) => {
                if branches.len() > 1 {
                    self.choice(branches);
                }
                branches.iter().for_each(|branch| self.branch(branch));
            }
            Proc::Bang(body) => {
                if !self.fragment.has(Feature::Replication) {
                    self.note(Feature::Replication, place_of_bang(self.session, self.place));
                }
                self.proc(body);
            }
            Proc::New(_, body) => self.proc(body),
            Proc::If(condition, yes, no) => {
                self.condition(condition);
                self.proc(yes);
                self.proc(no);
            }
            Proc::Let(var, value, body) => {
                match is_shared_guard(self.session, var) {
                    true => self.condition(value),
                    false => self.value(value),
                }
                self.proc(body);
            }
            Proc::Call(def, args, span) => {
                self.note_if(
                    self.def.is_some_and(|caller| self.recursion.joins(caller, def)),
                    Feature::Recursion,
                    span,
                );
                self.values(args);
            }
            Proc::Wall(wall, body) => {
                self.note(Feature::Walls, wall.span);
                self.note_if(wall.kind == WallKind::Filter, Feature::Filters, wall.span);
                self.proc(body);
            }
            Proc::Apply((), name, args) => {
                self.note(Feature::Abstractions, name.span);
                self.values(args);
            }
            Proc::Serve(never, ..) => match never {},
        });
    }

    fn choice(&mut self, branches: &[Branch<Source>]) {
        self.note(Feature::Choice, branches[0].span);
        let is_input = |branch: &Branch<Source>| matches!(branch.action, Action::Input(..));
        let has_input = branches.iter().any(is_input);
        for branch in branches.iter().filter(|branch| !is_report(&branch.action)) {
            self.note_if(branch.guard.is_some() || !is_input(branch), Feature::OutputChoice, branch.span);
            self.note_if(has_input && matches!(branch.action, Action::Output(..)), Feature::MixedChoice, branch.span);
        }
    }

    fn branch(&mut self, branch: &Branch<Source>) {
        branch.guard.into_iter().for_each(|guard| self.condition(guard));
        match branch.action {
            Action::Output(channel, args) if !is_report(&branch.action) => {
                self.note_if(!matches!(branch.then, Proc::Nil), Feature::OutputPrefix, branch.span);
                self.note_if(args.len() > 1, Feature::Polyadic, branch.span);
                // The answer is a string.
                self.note_if(channel.var == Var::READLN, Feature::Data, branch.span);
                self.values(args);
            }
            Action::Input(_, params) => self.note_if(params.len() > 1, Feature::Polyadic, branch.span),
            Action::Output(_, args) => args.iter().for_each(|arg| self.abstractions(arg)),
            Action::Tau => {}
        }
        self.proc(&branch.then);
    }

    /// A test of names is no datum, however it is put together.
    fn condition(&mut self, condition: &Expr<Source>) {
        deep(|| match condition.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.condition(operand),
            // The normal form of a guard before `0`.
            ExprKind::Binary(BinaryOp::And, left, Expr { kind: ExprKind::Literal(Literal::Bool(true)), span })
                if *span == left.span =>
            {
                self.condition(left);
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                self.condition(left);
                self.condition(right);
            }
            ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) => {
                self.comparisons(condition);
                self.datum(left);
                self.datum(right);
            }
            _ => self.value(condition),
        });
    }

    fn values(&mut self, values: &[Expr<Source>]) {
        values.iter().for_each(|value| self.value(value));
    }

    fn value(&mut self, value: &Expr<Source>) {
        self.datum(value);
        self.comparisons(value);
    }

    fn datum(&mut self, value: &Expr<Source>) {
        self.note_if(!matches!(value.kind, ExprKind::Var(_) | ExprKind::Abstraction(..)), Feature::Data, value.span);
        self.abstractions(value);
    }

    fn abstractions(&mut self, value: &Expr<Source>) {
        if let ExprKind::Abstraction((), code) = value.kind {
            self.note(Feature::Abstractions, value.span);
            self.proc(&code.body);
        }
        deep(|| operands(value).for_each(|operand| self.abstractions(operand)));
    }

    fn comparisons(&mut self, value: &Expr<Source>) {
        if let ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) = value.kind {
            self.note_if(self.channels.are_compared(left, right), Feature::Match, value.span);
        }
        deep(|| operands(value).for_each(|operand| self.comparisons(operand)));
    }
}

/// The expressions directly inside one. An abstraction has none.
fn operands<'a>(value: &Expr<'a, Source>) -> impl Iterator<Item = &'a Expr<'a, Source>> + use<'a> {
    let (first, rest): (_, &[_]) = match value.kind {
        ExprKind::Unary(_, operand) => (Some(operand), &[]),
        ExprKind::Binary(_, left, right) => (Some(left), std::slice::from_ref(right)),
        ExprKind::Builtin(_, args) | ExprKind::Data(_, args) => (None, args),
        ExprKind::If(parts) => (None, parts),
        ExprKind::Literal(_) | ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Abstraction(..) => (None, &[]),
    };
    first.into_iter().chain(rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::{NoFiles, resolve_all};
    use crate::source::SourceFile;

    fn features(source: &str) -> String {
        let session = Session::default();
        let file = SourceFile::new("a.hopi", format!("chan a, b {source}").as_bytes());
        let resolved = resolve_all(&session, session.add_file(file), &NoFiles);
        assert!(resolved.errors.is_empty(), "{source}");
        let found = outside(&session, &resolved.program, Fragment::default().without_all(Feature::ALL), None);
        let present = Feature::ALL.into_iter().filter(|feature| found.iter().any(|(one, _)| one == feature));
        Vec::from_iter(present.map(Feature::name)).join(" ")
    }

    #[test]
    fn each_construct_has_its_features() {
        for (source, expected) in [
            ("main = a!(b) | a?(x).tau.x!()", ""),
            ("main = print!(show(1)).exit!(2).a!()", ""),
            ("main = a?() + b?() + print!(\"x\")", "choice"),
            ("main = a?() + tau", "choice output_choice"),
            ("main = a?() + [a = b] b?()", "choice output_choice match"),
            ("main = a?() + b!()", "choice output_choice mixed_choice"),
            ("main = a!().b?(x, y)", "output_prefix polyadic"),
            ("main = (!a?()) \\ a", "walls replication"),
            ("main = 0 only a", "walls filters"),
            ("main = a!({ b!(1) })", "abstractions data"),
            ("main = readln!(a, b)", "polyadic data"),
            ("def A() = B def B() = tau.A main = 0", "recursion"),
            ("def A() = B | B def B() = 0 main = A", ""),
        ] {
            assert_eq!(features(source), expected, "{source}");
        }
    }

    #[test]
    fn features_are_found_inside_data() {
        for (source, expected) in [
            ("main = a!((b, b))", "data"),
            ("main = a!([#Run({ !b?() })])", "abstractions replication data"),
            ("main = a!(if a = b then { 0 } else { 0 })", "abstractions match data"),
            ("main = print!({text = \"s\", Body = { 0 }}.text)", "abstractions"),
        ] {
            assert_eq!(features(source), expected, "{source}");
        }
    }

    #[test]
    fn a_comparison_of_data_is_a_match_if_they_hold_channels() {
        for (source, is_match) in [
            ("main = [(1, b) = (1, b)] 0", true),
            ("main = a!([#At(b)]) | a?(x).a?(y).[x = y] 0", true),
            ("main = a!({to = b, n = 1}) | a?(x).a?(y).[x.to = y.to] 0", true),
            ("main = a!({to = b, n = 1}) | a?(x).a?(y).[{..x, n = 2} = y] 0", true),
            ("def Same(x, y) = [x = y] 0 main = Same(1, 2) | Same([a], [b])", true),
            ("main = a!({to = b, n = 1}) | a?(x).a?(y).[x.n = y.n] 0", false),
            ("main = a!([#At(1)]) | a?(x).a?(y).[x = y] 0", false),
            ("main = a!(#At(b)) | a?(x).[x = #Nowhere] 0", false),
        ] {
            assert_eq!(features(source).contains("match"), is_match, "{source}");
        }
    }

    #[test]
    fn only_a_comparison_of_channels_is_a_match() {
        for (source, expected) in [
            ("main = a!(b) | a?(x).a?(y).[not x != y] 0", "match"),
            ("main = a!(1) | a?(x).a?(y).[x = y] 0", "data"),
            ("def Same(x, y) = [x = y] 0 main = Same(1, 2) | Same(a, b)", "match data"),
            ("def Put(c, v) = c!(v) main = Put(a, 1) | Put(b, a) | a?(m).a?(n).[m = n] 0", "data"),
        ] {
            assert_eq!(features(source), expected, "{source}");
        }
    }
}
