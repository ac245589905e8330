//! Makes a program smaller for as long as it still shows a fault.

mod data;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::resolve::{NoFiles, resolve};
use crate::session::{Session, deep};
use crate::sorts::{self, SortId, Sorts};
use crate::source::SourceFile;
use crate::term::rewrite::{Rewrite, retain_defs};
use crate::term::walk::{Node, callees, walk};
use crate::term::{
    self, Action, Branch, Builder, Code, Def, Expr, ExprKind, Literal, Name, Proc, Program, Source, Var, Wall,
};
use data::{note_uses, without_unused_types};

/// A program that still `fails`, and in which no single cut does. A cut may well break the scopes or the
/// sorts, so `fails` must say no to what does not compile.
pub fn shrink(text: &str, mut fails: impl FnMut(&str) -> bool) -> String {
    let (mut smallest, mut tried) = (text.to_owned(), FxHashSet::default());
    loop {
        let mut candidates = cuts(&smallest);
        candidates.retain(|candidate| size(candidate) < size(&smallest));
        candidates.sort_by_cached_key(|candidate| size(candidate));
        match candidates.into_iter().find(|candidate| tried.insert(candidate.clone()) && fails(candidate)) {
            Some(smaller) => smallest = smaller,
            None => return smallest,
        }
    }
}

fn size(text: &str) -> usize {
    text.split_whitespace().map(str::len).sum()
}

/// Each program that one cut makes of this one.
fn cuts(text: &str) -> Vec<String> {
    let session = Session::default();
    let root = session.add_file(SourceFile::new("program.hopi", text.as_bytes()));
    let Some(program) = resolve(&session, root, &NoFiles).0 else { return Vec::new() };
    let mut sorts = sorts::infer(&session, &program).0;
    let omissions = omissions(&program, &mut sorts);
    let mut cutter = Cutter {
        build: Builder(&session),
        program: &program,
        sorts,
        countdown: None,
        omission: None,
        aliases: FxHashMap::default(),
    };
    let mut found = Vec::new();
    for omission in omissions {
        cutter.omission = Some(omission);
        found.push(cutter.text());
    }
    cutter.omission = None;
    for skipped in 0.. {
        cutter.countdown = Some(skipped);
        found.push(cutter.text());
        if cutter.countdown.is_some() {
            break;
        }
    }
    found
}

/// The text of a program, without the definitions and global channels that `main` does not need.
fn tidy<'a>(session: &'a Session, program: Program<'a, Source>) -> String {
    let reached = retain_defs(session, &program, &program.reachable(program.roots().flat_map(callees)));
    let mut program = Program { types: program.types, ..reached };
    let mut used = FxHashSet::default();
    program.walk(&mut |node| note_uses(node, &program.types, &mut used));
    program.channels.retain(|channel| used.contains(channel));
    without_unused_types(&term::print(session, &program))
}

/// Lists of values that must keep one length, so that a position can only be cut from all of them at once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lists {
    MessagesOfSort(SortId),
    MessagesOfLength(usize),
    ApplicationsOfLength(usize),
    /// The definition with this first parameter, and its calls.
    CallsOf(Var),
}

fn omissions(program: &Program<Source>, sorts: &mut Sorts) -> Vec<(Lists, usize)> {
    let mut found = Vec::from_iter(
        program.defs.iter().filter_map(|def| Some((Lists::CallsOf(*def.params.first()?), def.params.len()))),
    );
    program.walk(&mut |node| match node {
        Node::Proc(Proc::Sum(branches)) => {
            for branch in *branches {
                let (channel, length) = match branch.action {
                    Action::Output(channel, args) => (channel, args.len()),
                    Action::Input(channel, params) => (channel, params.len()),
                    Action::Tau => continue,
                };
                found.push((Lists::MessagesOfLength(length), length));
                found.extend(sorts.of_var(channel.var).map(|sort| (Lists::MessagesOfSort(sort), length)));
            }
        }
        Node::Expr(Expr { kind: ExprKind::Abstraction((), code), .. }) => {
            found.push((Lists::ApplicationsOfLength(code.params.len()), code.params.len()));
        }
        _ => {}
    });
    let mut seen = FxHashSet::default();
    found.retain(|&lists| seen.insert(lists));
    found.into_iter().flat_map(|(lists, length)| (0..length).map(move |position| (lists, position))).collect()
}

/// Copies a program with one cut.
struct Cutter<'a, 'p> {
    build: Builder<'a>,
    program: &'p Program<'a, Source>,
    sorts: Sorts<'a>,
    /// How many more chances to cut are passed over. It is `None` once one is taken.
    countdown: Option<usize>,
    omission: Option<(Lists, usize)>,
    /// What stands for the variables that an inlined call or `let` bound.
    aliases: FxHashMap<Var, Var>,
}

impl<'a> Cutter<'a, '_> {
    fn text(&mut self) -> String {
        tidy(self.build.0, Program { types: self.types(), ..Rewrite::program(self, self.program) })
    }

    fn cuts_here(&mut self) -> bool {
        let Some(left) = self.countdown else { return false };
        self.countdown = left.checked_sub(1);
        left == 0
    }

    fn one_of<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        options.into_iter().find(|_| self.cuts_here())
    }

    /// `items`, perhaps without one.
    fn thinned<T: Copy>(&mut self, items: &[T]) -> &'a [T] {
        self.build.0.slice(items.iter().copied().filter(|_| !self.cuts_here()))
    }

    /// `items`, without the omitted position if they are one of these `lists`.
    fn shortened<T: Copy>(&self, lists: &[Option<Lists>], items: &[T]) -> &'a [T] {
        let omitted = self.omission.filter(|(chosen, _)| lists.contains(&Some(*chosen))).map(|(_, position)| position);
        self.build
            .0
            .slice(items.iter().enumerate().filter(|&(position, _)| Some(position) != omitted).map(|(_, item)| *item))
    }

    fn message<T: Copy>(&mut self, channel: Name, items: &[T]) -> &'a [T] {
        let lists =
            [self.sorts.of_var(channel.var).map(Lists::MessagesOfSort), Some(Lists::MessagesOfLength(items.len()))];
        self.shortened(if channel.var.is_world() { &[] } else { &lists }, items)
    }

    /// `body` with `values` for `params`.
    fn inline(&mut self, params: &[Var], values: &[Expr<'a, Source>], body: &Proc<'a, Source>) -> Proc<'a, Source> {
        let (outer, mut lets) = (self.aliases.clone(), Vec::new());
        for (&param, value) in params.iter().zip(self.exprs(values)) {
            match value.kind {
                ExprKind::Var(var) => _ = self.aliases.insert(param, var),
                _ => lets.push((param, *value)),
            }
        }
        let body = self.proc(body);
        self.aliases = outer;
        lets.into_iter().rfold(body, |body, (param, value)| self.build.bind(param, value, body))
    }

    /// A `0` and a bracket go only by a cut of their own, since an encoding may treat them as any other part.
    fn parallel(&mut self, parts: &[Proc<'a, Source>]) -> Proc<'a, Source> {
        let mut kept = Vec::new();
        for part in self.thinned(parts) {
            match self.proc(part) {
                Proc::Par(inner) if self.cuts_here() => kept.extend(inner),
                other => kept.push(other),
            }
        }
        if let [only] = kept[..] { only } else { Proc::Par(self.build.0.slice(kept)) }
    }

    fn summand(&mut self, branch: &Branch<'a, Source>) -> Branch<'a, Source> {
        let guard = branch.guard.filter(|_| !self.cuts_here());
        self.branch_then(&Branch { guard, ..*branch }, Self::proc)
    }
}

/// The processes that could take the place of this one.
fn replacements<'a>(proc: &Proc<'a, Source>) -> Vec<Proc<'a, Source>> {
    let children = match *proc {
        Proc::Nil => return Vec::new(),
        Proc::Sum(branches) => branches.iter().map(|branch| branch.then).collect(),
        Proc::Bang(body) | Proc::Let(_, _, body) | Proc::Wall(_, body) => vec![*body],
        Proc::If(_, yes, no) => vec![*yes, *no],
        Proc::Case(case) => case.arms.iter().map(|arm| arm.body).collect(),
        _ => Vec::new(),
    };
    [vec![Proc::Nil], children].concat()
}

impl<'a> Rewrite<'a> for Cutter<'a, '_> {
    type From = Source;
    type To = Source;

    fn session(&self) -> &'a Session {
        self.build.0
    }

    fn name(&mut self, name: Name) -> Name {
        Name { var: self.aliases.get(&name.var).copied().unwrap_or(name.var), ..name }
    }

    fn def(&mut self, def: &Def<'a, Source>) -> Def<'a, Source> {
        if let (true, Proc::Let(var, value, _)) = (def.is_const, def.body) {
            return Def { body: self.build.bind(var, self.expr(value), Proc::Nil), ..*def };
        }
        let params = self.shortened(&[def.params.first().copied().map(Lists::CallsOf)], def.params);
        Def { params, body: self.proc(&def.body), ..*def }
    }

    fn proc(&mut self, proc: &Proc<'a, Source>) -> Proc<'a, Source> {
        if let Some(replacement) = self.one_of(replacements(proc)) {
            return self.proc(&replacement);
        }
        let build = self.build;
        deep(|| match *proc {
            Proc::Par(parts) => self.parallel(parts),
            Proc::Sum(branches) => build.sum(self.thinned(branches).iter().map(|branch| self.summand(branch))),
            Proc::New(vars, body) => {
                let (body, mut used) = (self.proc(body), FxHashSet::default());
                walk(&body, &mut |node| note_uses(node, &self.program.types, &mut used));
                build.restrict(vars.iter().copied().filter(|var| used.contains(var)), body)
            }
            Proc::Case(case) => self.case(case),
            Proc::Let(var, value, body) if self.cuts_here() => self.inline(&[var], &[*value], body),
            Proc::Call(def, args, span) => {
                let callee = self.program.defs[def.index()];
                if callees(&callee.body).is_empty() && self.cuts_here() {
                    return self.inline(callee.params, args, &callee.body);
                }
                Proc::Call(
                    def,
                    self.exprs(self.shortened(&[callee.params.first().copied().map(Lists::CallsOf)], args)),
                    span,
                )
            }
            Proc::Wall(wall, body) => {
                let thinner = Wall { ports: self.thinned(wall.ports), ..*wall };
                self.descend(&build.wall(thinner, *body))
            }
            Proc::Apply((), name, args) => Proc::Apply(
                (),
                self.name(name),
                self.exprs(self.shortened(&[Some(Lists::ApplicationsOfLength(args.len()))], args)),
            ),
            _ => self.descend(proc),
        })
    }

    fn action(&mut self, action: &Action<'a, Source>) -> Action<'a, Source> {
        match *action {
            Action::Output(channel, args) => {
                let args = self.message(channel, args);
                Action::Output(self.name(channel), self.exprs(args))
            }
            Action::Input(channel, params) => Action::Input(self.name(channel), self.message(channel, params)),
            Action::Tau => Action::Tau,
        }
    }

    fn expr(&mut self, expr: &Expr<'a, Source>) -> Expr<'a, Source> {
        let constants = [
            Literal::Int(0),
            Literal::Int(1),
            Literal::Bool(true),
            Literal::Bool(false),
            Literal::String(self.build.0.intern("s")),
        ];
        let operands = match expr.kind {
            ExprKind::Abstraction((), code) => {
                let params = self.shortened(&[Some(Lists::ApplicationsOfLength(code.params.len()))], code.params);
                let code = self.build.0.alloc(Code { params, body: deep(|| self.proc(&code.body)) });
                return Expr { kind: ExprKind::Abstraction((), code), ..*expr };
            }
            ExprKind::Unary(_, operand) => vec![*operand],
            ExprKind::Binary(_, left, right) => vec![*left, *right],
            ExprKind::Builtin(_, args) | ExprKind::Data(_, args) => args.to_vec(),
            ExprKind::If([_, branches @ ..]) => branches.to_vec(),
            ExprKind::Const(def) => Vec::from_iter(self.program.defs[def.index()].constant().copied()),
            ExprKind::Literal(_) | ExprKind::Var(_) => Vec::new(),
        };
        let replacement = self.one_of(operands.into_iter().chain(constants.map(Expr::literal)));
        replacement.unwrap_or_else(|| match expr.kind {
            ExprKind::Data(op, operands) => Expr { kind: deep(|| self.datum(op, operands)), ..*expr },
            _ => self.descend_expr(expr),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is left of `text` if a program fails whenever it compiles and holds all of `words`.
    #[track_caller]
    fn check(text: &str, words: &[&str], expected: &str) {
        let fails = |text: &str| {
            words.iter().all(|word| text.contains(word)) && crate::emit("p.hopi", text, crate::Stage::Opt).is_ok()
        };
        assert_eq!(shrink(text, fails), format!("{expected}\n"));
    }

    #[test]
    fn only_what_the_fault_needs_is_left() {
        check(r"main = new a, b. (a!() | b?().(a?() + tau) only {a, b+} | !b!())", &["only"], "main = 0 only {}");
    }

    #[test]
    fn a_value_is_cut_from_both_ends_of_a_channel() {
        check(
            "main = new a. (a!(1, true) | a?(n, b).[b] exit!(n))",
            &["a!", "a?", "exit!(n)"],
            "main = new a. (a!(1) | a?(n).exit!(n))",
        );
    }

    #[test]
    fn an_idle_part_stays_if_the_fault_needs_it() {
        check("main = new a. (a!() | (tau.tau | 0) | a?())", &["tau | 0"], "main = tau | 0");
    }

    #[test]
    fn arms_fields_and_annotations_are_cut() {
        let text = "type T = int\nconst K = 2\nmain = new a. (a!(#A({l = K, m = [1]})) \
            | a?(x: <#A({l: T, m: [int]}) | #B>).case x of { #A(y) if true => exit!(y.l), #B => tau })";
        check(
            text,
            &["a!", "a?", "exit!(y.l)"],
            "main = new a. (a!(#A({l = 2})) | a?(x).case x of { #A(y) => exit!(y.l) })",
        );
    }

    #[test]
    fn an_interface_stays_if_the_fault_needs_it() {
        let text = "type T = proc()\nmain = new a, b. let X: proc() only {a} = { b!() } in let Y: T = X in Y";
        check(text, &["only"], "main = new a. let X: proc() only a = { 0 } in 0");
    }

    #[test]
    fn a_definition_is_inlined() {
        check("def Send(c, n) = c!().c!()\nmain = new a. Send(a, 1)", &["!()."], "main = new a. a!().a!()");
    }
}
