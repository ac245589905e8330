//! Resolves the processes of one clause or definition.

use rustc_hash::FxHashMap;

use super::hygiene::Slots;
use super::names::{Global, Globals, Mode};
use crate::diagnostic::{Diagnostic, counted};
use crate::encode::clauses::table::{Form, FormKind, Kind, MAIN, Prefix, Slot, SlotInfo, Use, Value, ValueKind};
use crate::resolve::{unguarded_summand, wrong_count};
use crate::session::deep;
use crate::source::Span;
use crate::syntax::ast::{self, Brackets, Ident, PatternKind, Polarity, Port, PrefixKind, ProcKind};
use crate::term::Var;

/// Stands for a value that is in error.
pub(super) const PLACEHOLDER: ValueKind = ValueKind::World(Var::PRINT);

pub(super) struct Reader<'a, 'g> {
    pub globals: &'g mut Globals<'a>,
    pub mode: Mode,
    slots: Slots,
    /// The names of the left side.
    metavariables: FxHashMap<&'a str, Slot>,
}

enum Meaning {
    Slot(Slot),
    Global(Global, Span),
}

impl<'a, 'g> Reader<'a, 'g> {
    pub fn new(globals: &'g mut Globals<'a>, mode: Mode) -> Self {
        Reader { globals, mode, slots: Slots::default(), metavariables: FxHashMap::default() }
    }

    pub fn start_result(&mut self) {
        self.mode = Mode::Result;
    }

    pub fn finish(self) -> Vec<SlotInfo> {
        self.slots.finish()
    }

    pub fn text(&self, ident: Ident) -> &'a str {
        self.globals.session.text(ident.name)
    }

    pub fn error(&mut self, span: Span, title: impl Into<String>, hint: impl Into<String>) {
        self.globals.errors.push(Diagnostic::error(span, title).hint(hint));
    }

    pub fn parameters(&mut self, params: &[Ident]) -> Vec<Value> {
        self.require_lists_last(params.iter().copied());
        params.iter().map(|&param| self.element(param, Kind::Values)).collect()
    }

    fn require_lists_last(&mut self, names: impl DoubleEndedIterator<Item = Ident>) {
        for ident in names.rev().skip(1).filter(|ident| ident.is_list) {
            self.misplaced_list(ident);
        }
    }

    pub fn misplaced_list(&mut self, ident: Ident) {
        if self.mode == Mode::Pattern {
            let title = format!("`{}..` must end its list", self.text(ident));
            self.error(ident.span, title, "in a pattern, it matches all that is left");
        }
    }

    /// A name on the left side.
    fn introduce(&mut self, ident: Ident, kind: Kind) -> Slot {
        let name = self.text(ident);
        let slot = self.slots.add_metavariable(name, ident.span, kind);
        self.globals.mention(ident, ident.span, kind.noun());
        if name != "_"
            && let Some(first) = self.metavariables.insert(name, slot)
        {
            let error = Diagnostic::error(ident.span, format!("`{name}` occurs twice on the left side"))
                .related(self.slots.all[first].span, "first here");
            let hint = "each name is a metavariable of its own; to compare two values, test them in the result";
            self.globals.errors.push(error.hint(hint));
        }
        if let Some((Global::World(_), _)) = self.globals.names.get(name) {
            let warning =
                Diagnostic::warning(ident.span, format!("this `{name}` is a metavariable, and matches anything"));
            self.globals.warnings.push(warning.hint("every name in a pattern is one; choose another"));
        }
        slot
    }

    /// Runs `inner` with `names` bound.
    pub fn scoped<R>(&mut self, names: &[Ident], inner: impl FnOnce(&mut Self) -> R) -> (Vec<Slot>, R) {
        self.require_lists_last(names.iter().copied());
        let slots = Vec::from_iter(names.iter().map(|&name| self.binder(name)));
        let mut seen = FxHashMap::default();
        for &ident in names {
            let name = self.text(ident);
            if seen.insert(name, ()).is_some() && name != "_" && self.mode != Mode::Pattern {
                self.error(ident.span, format!("`{name}` is bound twice here"), "rename one");
            }
        }
        let outer = self.slots.enclosing.len();
        self.slots.enclosing.extend(&slots);
        let result = inner(self);
        self.slots.enclosing.truncate(outer);
        (slots, result)
    }

    /// A binder for a value that a pattern takes apart.
    pub fn unnamed(&mut self, span: Span) -> Slot {
        self.slots.add("whole", span, Kind::Binder, None)
    }

    fn binder(&mut self, ident: Ident) -> Slot {
        let (name, kind) = (self.text(ident), if ident.is_list { Kind::Binders } else { Kind::Binder });
        if self.mode == Mode::Pattern {
            return self.introduce(ident, kind);
        }
        let is_binder = |&slot: &Slot| matches!(self.slots.all[slot].kind, Kind::Binder | Kind::Binders);
        let repeats = self.metavariables.get(name).copied().filter(is_binder);
        match repeats {
            Some(slot) => drop(self.has_kind(ident, slot, &[Kind::Binder, Kind::Binders], "a binder")),
            None if ident.is_list => {
                let hint = "only a list of binders from the pattern, as in `x?(ys..).P`, can be bound again";
                self.error(ident.span, format!("the pattern does not bind `{name}..`"), hint);
            }
            None => {}
        }
        let origin = repeats.map_or(ident.span, |slot| self.slots.all[slot].span);
        let what = if repeats.is_some() { "binds what it bound in the source" } else { "a fresh name" };
        self.globals.mention(ident, origin, what);
        self.slots.add(name, ident.span, kind, repeats)
    }

    /// A name on the right side. It reports one that means nothing.
    fn lookup(&mut self, ident: Ident) -> Option<Meaning> {
        let name = self.text(ident);
        let error = Diagnostic::error(ident.span, format!("nothing binds `{name}`"));
        if name == "_" {
            self.globals.errors.push(error.hint("`_` binds nothing; give the binder a name"));
            return None;
        }
        let local = self.slots.enclosing.iter().rev().copied().find(|&slot| self.slots.all[slot].name == name);
        if let Some(slot) = local.or_else(|| self.metavariables.get(name).copied()) {
            let SlotInfo { span, kind, .. } = self.slots.all[slot];
            self.globals.mention(ident, span, kind.noun());
            if local.is_none() && matches!(kind, Kind::Binder | Kind::Binders) {
                let hint = format!("bind `{name}{}` again on the right side, around this use", ident.dots());
                self.globals.errors.push(error.related(span, "this binds it only in the source").hint(hint));
                return None;
            }
            return Some(Meaning::Slot(slot));
        }
        if let Some(&(global, span)) = self.globals.names.get(name) {
            self.globals.mention(ident, span, &global.noun());
            self.globals.require_single(ident);
            return Some(Meaning::Global(global, span));
        }
        let locals = self.slots.enclosing.iter().map(|&slot| self.slots.all[slot].name.as_str());
        let known = locals.chain(self.metavariables.keys().chain(self.globals.names.keys()).copied()).collect();
        self.globals.unknown(ident, error, known, "bind it in the pattern, or with `new`, an input, `chan` or `def`");
        None
    }

    /// Reports a slot that is not of one of `kinds`, or whose `..` is missing or out of place.
    fn has_kind(&mut self, ident: Ident, slot: Slot, kinds: &[Kind], wanted: &str) -> bool {
        let (name, SlotInfo { span, kind, .. }) = (self.text(ident), &self.slots.all[slot]);
        let (title, hint) = match kind {
            _ if kinds.contains(kind) && kind.is_list() == ident.is_list => return true,
            _ if kinds.contains(kind) && ident.is_list => {
                (format!("`{name}` is not a list"), "remove the `..`".to_owned())
            }
            _ if kinds.contains(kind) => (format!("`{name}` is a list"), format!("write `{name}..`")),
            Kind::Process => (
                format!("`{name}` is a process, and {wanted} belongs here"),
                format!("its translation is `[[{name}]]`"),
            ),
            _ if kind.is_list() => (
                format!("`{name}` is {}, and {wanted} belongs here", kind.noun()),
                format!("a helper can take it apart, with a pattern such as `x!(first, {name}..).P`"),
            ),
            _ => (
                format!("`{name}` is {}, and {wanted} belongs here", kind.noun()),
                "to reach the body of an abstraction, match it with `fn(xs..) { P }`".to_owned(),
            ),
        };
        self.globals.errors.push(Diagnostic::error(ident.span, title).related(*span, "introduced here").hint(hint));
        false
    }

    fn name(&mut self, ident: Ident, kinds: &[Kind]) -> Value {
        let kind = match self.lookup(ident) {
            Some(Meaning::Slot(slot)) if self.has_kind(ident, slot, kinds, "one value") => {
                let occurrence = self.slots.occurrence(slot);
                if ident.is_list { ValueKind::List(occurrence) } else { ValueKind::Slot(occurrence) }
            }
            Some(Meaning::Global(Global::World(var), _)) => ValueKind::World(var),
            Some(Meaning::Global(Global::Channel(index), _)) => ValueKind::Channel(index),
            Some(Meaning::Global(global, _)) => {
                let name = self.text(ident);
                self.error(
                    ident.span,
                    format!("`{name}` is {}, not a value", global.noun()),
                    format!("call it: `{name}(…)`"),
                );
                PLACEHOLDER
            }
            Some(Meaning::Slot(_)) | None => PLACEHOLDER,
        };
        Value { kind, span: ident.span }
    }

    /// A name where exactly one value belongs.
    pub fn single(&mut self, ident: Ident) -> Value {
        if self.mode != Mode::Pattern {
            return self.name(ident, &[Kind::Value, Kind::Binder]);
        }
        self.globals.require_single(ident);
        Value {
            kind: ValueKind::Slot(Use { slot: self.introduce(ident, Kind::Value), ..Use::default() }),
            span: ident.span,
        }
    }

    /// A name among values or ports, as `list` says.
    pub fn element(&mut self, ident: Ident, list: Kind) -> Value {
        match (self.mode, ident.is_list) {
            (Mode::Pattern, false) => self.single(ident),
            (Mode::Pattern, true) => Value {
                kind: ValueKind::List(Use { slot: self.introduce(ident, list), ..Use::default() }),
                span: ident.span,
            },
            _ => self.name(ident, &[Kind::Value, Kind::Binder, Kind::Values, Kind::Binders, list]),
        }
    }

    pub fn form(&mut self, proc: &ast::Proc) -> Form {
        let span = proc.span;
        let nil = || Box::new(Form { kind: FormKind::Nil, span });
        let kind = deep(|| match proc.kind {
            ProcKind::Nil => FormKind::Nil,
            ProcKind::Paren(inner) => self.form(inner).kind,
            ProcKind::Par(parts) => FormKind::Par(parts.iter().map(|part| self.form(part)).collect()),
            ProcKind::Sum(parts) => FormKind::Sum(parts.iter().map(|part| self.summand(part)).collect()),
            ProcKind::Prefixed(prefix, then) => {
                let then = |this: &mut Self| then.map_or_else(nil, |then| this.boxed(then));
                match prefix.kind {
                    PrefixKind::Tau => FormKind::Prefixed(Prefix::Tau, then(self)),
                    PrefixKind::Output(channel, args) => {
                        FormKind::Prefixed(Prefix::Output(self.single(channel.head), self.values(args)), then(self))
                    }
                    PrefixKind::Input(channel, params) => {
                        let channel = self.single(channel.head);
                        let (params, then) = self.binding(params, |this| *then(this));
                        FormKind::Prefixed(Prefix::Input(channel, params), Box::new(then))
                    }
                }
            }
            ProcKind::Bang(body) => FormKind::Bang(self.boxed(body)),
            ProcKind::New(names, body) => {
                let names = Vec::from_iter(names.iter().map(|declared| declared.name));
                let (names, body) = self.scoped(&names, |this| this.boxed(body));
                FormKind::New(names, body)
            }
            ProcKind::Guard(condition, body) => FormKind::If(self.value(condition), self.boxed(body), nil()),
            ProcKind::If(condition, yes, no) => FormKind::If(self.value(condition), self.boxed(yes), self.boxed(no)),
            ProcKind::Request(..) => unreachable!("the parser refuses `<-` in an encoding"),
            ProcKind::Case { subject, arms, head } => self.case(subject, arms, head),
            ProcKind::Let(&binder, value, body) => {
                if let PatternKind::Name(name) = binder.kind {
                    self.globals.require_single(name);
                }
                let value = self.value(value);
                let (names, body) = self.binding(&[binder], |this| this.form(body));
                FormKind::Let(names[0], value, Box::new(body))
            }
            ProcKind::Wall(body, kind, ports) => FormKind::Wall(self.boxed(body), kind, self.ports(ports)),
            ProcKind::Call(name, args) => self.call(name.head, args, span),
            ProcKind::Translation(call) => self.translation(call),
        });
        Form { kind, span }
    }

    pub fn boxed(&mut self, proc: &ast::Proc) -> Box<Form> {
        Box::new(self.form(proc))
    }

    fn summand(&mut self, proc: &ast::Proc) -> Form {
        let mut core = proc;
        while let ProcKind::Paren(inner) | ProcKind::Guard(_, inner) | ProcKind::New(_, inner) = core.kind {
            core = inner;
        }
        let may_be_summand = match core.kind {
            ProcKind::Nil | ProcKind::Sum(_) | ProcKind::Prefixed(..) | ProcKind::Translation(_) => true,
            ProcKind::Call(name, None) => {
                self.mode == Mode::Pattern || self.metavariables.contains_key(self.text(name.head))
            }
            _ => false,
        };
        if !may_be_summand {
            self.globals.errors.push(unguarded_summand(core));
        }
        self.form(proc)
    }

    fn ports(&mut self, ports: &[Port]) -> Vec<(Value, Polarity)> {
        self.require_lists_last(ports.iter().map(|port| port.channel));
        for port in ports {
            if self.mode == Mode::Pattern && port.channel.is_list && port.polarity != Polarity::Both {
                let hint = "a list of ports keeps the sign of each; match them one at a time, as in `{z+, zs..}`";
                self.error(port.channel.span, "a list in a pattern takes no sign", hint);
            }
        }
        ports.iter().map(|port| (self.element(port.channel, Kind::Ports), port.polarity)).collect()
    }

    fn call(&mut self, ident: Ident, args: Option<&[ast::Expr]>, span: Span) -> FormKind {
        let name = self.text(ident);
        if self.mode == Mode::Pattern {
            let Some(args) = args else {
                self.globals.require_single(ident);
                return FormKind::Metavariable(Use { slot: self.introduce(ident, Kind::Process), ..Use::default() });
            };
            return FormKind::Apply(self.single(ident), self.values(args));
        }
        let is_term = self.mode == Mode::Term;
        match (self.lookup(ident), args) {
            (Some(Meaning::Slot(slot)), None) if is_term => {
                if self.has_kind(ident, slot, &[Kind::Process], "a process") {
                    return FormKind::Metavariable(self.slots.occurrence(slot));
                }
            }
            (Some(Meaning::Slot(slot)), Some(args)) if is_term => {
                if self.has_kind(ident, slot, &[Kind::Value, Kind::Binder], "an abstraction") {
                    let applied = Value { kind: ValueKind::Slot(self.slots.occurrence(slot)), span: ident.span };
                    return FormKind::Apply(applied, self.values(args));
                }
            }
            (Some(Meaning::Slot(slot)), _) if self.slots.all[slot].kind == Kind::Process => {
                self.error(
                    span,
                    format!("`{name}` is a process of the source"),
                    format!("its translation is `[[{name}]]`"),
                );
            }
            (Some(Meaning::Slot(_)), _) => {
                let hint = format!("the result is first-order: send on it, as in `{name}!(…)`");
                self.error(span, format!("the result cannot apply `{name}`"), hint);
            }
            (Some(Meaning::Global(Global::Def { .. }, _)), _) if is_term => {
                let hint = "a `def` of the encoding is first-order already; call it outside `[[ ]]`";
                self.error(span, format!("`{name}` is not part of the source"), hint);
            }
            (Some(Meaning::Global(Global::Def { index, arity }, origin)), _) => {
                let args = self.values(args.unwrap_or(&[]));
                self.count(name, arity, &args, span, origin);
                return FormKind::Call(index, args);
            }
            (Some(Meaning::Global(global, _)), _) => {
                self.error(
                    span,
                    format!("`{name}` is {}, not a process", global.noun()),
                    "an output is written `x!(y)`",
                );
            }
            (None, _) => {}
        }
        FormKind::Nil
    }

    /// The length of a spliced list is known only when a program is translated.
    fn count(&mut self, name: &str, expected: usize, args: &[Value], span: Span, origin: Span) {
        let given = args.iter().filter(|arg| !arg.is_list()).count();
        if given > expected || (given < expected && given == args.len()) {
            self.globals.errors.push(wrong_count(name, expected, given, span).related(origin, "defined here"));
        }
    }

    fn translation(&mut self, call: &Brackets<ast::Expr>) -> FormKind {
        let misplaced = match self.mode {
            Mode::Result => None,
            Mode::Pattern => Some(("a pattern", "a pattern is a process of the source")),
            Mode::Term => Some(("another", "to translate twice, name both encodings: `--encoding one.enc,other.enc`")),
            Mode::Definition => Some(("a `def`", "a definition is first-order; a helper can take a process")),
        };
        if let Some((place, hint)) = misplaced {
            self.error(call.span, format!("a translation cannot stand inside {place}"), hint);
            return FormKind::Nil;
        }
        let function = call.helper.map_or(Some(MAIN), |helper| self.globals.helper(helper));
        self.mode = Mode::Term;
        self.slots.start_term();
        let (term, args) = (self.boxed(call.inside), self.values(call.list.unwrap_or(&[])));
        self.slots.end_term();
        self.mode = Mode::Result;
        let Some(index) = function else { return FormKind::Nil };
        let function = &self.globals.functions[index];
        let (arity, origin) = (function.params.len(), function.span);
        let name = call.helper.map_or("[[ ]]", |helper| self.text(helper));
        if !function.has_rest {
            self.count(name, arity, &args, call.span, origin);
        } else if args.len() + 1 < arity && !args.iter().any(Value::is_list) {
            let title = format!("`{name}` takes at least {}", counted(arity - 1, "argument"));
            self.error(call.span, title, "give each parameter a value");
        }
        FormKind::Translate(index, term, args)
    }
}
