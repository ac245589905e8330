//! The names that are known in a whole `.enc` file, and what is found out about it.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, MAX_SHOWN, closest, counted};
use crate::encode::clauses::table::Function;
use crate::session::Session;
use crate::source::Span;
use crate::syntax::ast::{Ident, Skipped};
use crate::term::{Builtin, Var};

/// A name in the file, for an editor.
pub struct Mention {
    pub span: Span,
    /// Where it is introduced, unless it is built in.
    pub origin: Span,
    pub description: String,
}

/// Where a process stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Pattern,
    Result,
    /// On the right side, between `[[ ]]` or in a helper's arguments.
    Term,
    /// The body of a `def`.
    Definition,
}

#[derive(Clone, Copy)]
pub(super) enum Global {
    World(Var),
    Channel(usize),
    Def { index: usize, arity: usize },
    Function,
}

impl Global {
    pub fn noun(self) -> String {
        match self {
            Global::World(_) => "a channel to the outside world".to_owned(),
            Global::Channel(_) => "a global channel".to_owned(),
            Global::Def { arity, .. } => format!("a definition with {}", counted(arity, "parameter")),
            Global::Function => "a function".to_owned(),
        }
    }
}

pub(super) struct Globals<'a> {
    pub session: &'a Session,
    pub names: FxHashMap<&'a str, (Global, Span)>,
    pub helpers: FxHashMap<&'a str, usize>,
    pub functions: Vec<Function>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub mentions: Vec<Mention>,
    skipped: Skipped<'a>,
}

impl<'a> Globals<'a> {
    pub fn new(session: &'a Session, skipped: Skipped<'a>, errors: Vec<Diagnostic>) -> Self {
        let world = Var::WORLD.map(|(var, name)| (name, Global::World(var)));
        let functions = Builtin::ALL.map(|builtin| (builtin.spelling(), Global::Function));
        let names = world.into_iter().chain(functions).map(|(name, global)| (name, (global, Span::NOWHERE))).collect();
        let main = Function {
            name: String::new(),
            params: Vec::new(),
            has_rest: false,
            span: Span::NOWHERE,
            clauses: Vec::new(),
        };
        let (helpers, warnings, mentions) = Default::default();
        Globals { session, names, helpers, functions: vec![main], errors, warnings, mentions, skipped }
    }

    /// Whether the name is new. Declaring a channel again names the same channel.
    pub fn declare(&mut self, ident: Ident, global: Global) -> bool {
        self.require_single(ident);
        let name = self.session.text(ident.name);
        self.mention(ident, ident.span, &global.noun());
        match (self.names.get(name), global) {
            (Some((Global::World(_) | Global::Channel(_), _)), Global::Channel(_)) => return false,
            (Some(&(_, first)), _) if first != Span::NOWHERE => {
                let error = Diagnostic::error(ident.span, format!("`{name}` is defined twice"));
                self.errors.push(error.related(first, "first defined here").hint("rename one of them"));
            }
            _ => {}
        }
        self.names.insert(name, (global, ident.span));
        true
    }

    pub fn mention(&mut self, ident: Ident, origin: Span, what: &str) {
        let description = format!("{}{}: {what}", self.session.text(ident.name), ident.dots());
        self.mentions.push(Mention { span: ident.span, origin, description });
    }

    pub fn require_single(&mut self, ident: Ident) {
        if ident.is_list {
            let name = self.session.text(ident.name);
            let error = Diagnostic::error(ident.span, format!("`{name}..` is a list, and one name belongs here"));
            self.errors.push(
                error.hint("a list stands among the values of a message or a call, among binders, or among ports"),
            );
        }
    }

    pub fn helper(&mut self, ident: Ident) -> Option<usize> {
        let name = self.session.text(ident.name);
        let Some(&index) = self.helpers.get(name) else {
            let error = Diagnostic::error(ident.span, format!("there is no helper `{name}`"));
            let known = Vec::from_iter(self.helpers.keys().copied());
            self.unknown(ident, error, known, &format!("give it a clause: `{name}[[ P ]] = …`"));
            return None;
        };
        let Function { span, ref params, .. } = self.functions[index];
        let origin = Span { end: span.start + name.len() as u32, ..span };
        self.mention(ident, origin, &format!("a helper with {}", counted(params.len(), "parameter")));
        Some(index)
    }

    /// Reports a name that means nothing, unless text that did not parse may have declared it.
    pub fn unknown(&mut self, ident: Ident, error: Diagnostic, known: Vec<&str>, advice: &str) {
        if matches!(self.skipped, Skipped::Names(names) if !names.contains(&ident.name)) {
            let similar =
                (self.errors.len() < MAX_SHOWN).then(|| closest(self.session.text(ident.name), known)).flatten();
            self.errors
                .push(error.hint(similar.map_or(advice.to_owned(), |similar| format!("did you mean `{similar}`?"))));
        }
    }
}
