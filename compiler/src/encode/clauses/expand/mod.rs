//! Applies a table of clauses to a program.
//!
//! `matching` finds the clause, and `instance` builds its right side, which leads back here for each `[[ ]]`. Where no
//! clause matches, `homomorphism` applies. Both add what they build to a `sink`, so that a long `|` or `+` is put
//! together once. Matching copies nothing: the rest of a list, a sum or a composition is a slice of the source's.
//! `read::hygiene` says why nothing is captured.

mod case;
mod homomorphism;
mod instance;
mod lists;
mod matching;
mod sink;
mod value;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::blame::{Blame, Origins, Site};
use super::table::{MAIN, SlotInfo, Table};
use crate::diagnostic::Diagnostic;
use crate::encode::NO_CLAUSE;
use crate::encode::Untranslatable;
use crate::encode::generated::Generated;
use crate::encode::place::{place_of, place_of_bang};
use crate::resolve::is_shared_guard;
use crate::session::{Session, deep};
use crate::source::Span;
use crate::term::{Action, Builder, DefId, Expr, ExprKind, Proc, Program, Source, Var};
use lists::Lists;
use matching::{Bound, Match, view};
use sink::Sink;

/// The work allowed, in clauses applied and nodes built: so much for any program, and so much more for each node.
const MAX_WORK: usize = 1_000_000;
const MAX_WORK_PER_NODE: usize = 100;
/// The same for translations inside one another.
const MAX_DEPTH: usize = 2_000;
const MAX_DEPTH_PER_NODE: usize = 4;

type Term<'a> = Proc<'a, Source>;
type Expanded<T = ()> = Result<T, Box<Diagnostic>>;

pub(super) struct Expansion<'a> {
    /// It is first-order. Its spans are those of `origins`.
    pub program: Program<'a, Source>,
    pub origins: Origins,
    pub clause_uses: Vec<usize>,
    /// Whether only the homomorphism applied.
    pub is_identity: bool,
    /// The variables whose binder a clause has left out.
    pub escaped: FxHashMap<Var, Site>,
    /// Where the first `!` was made, since that node has no span.
    pub replication: Option<Site>,
}

/// `source` has `size` nodes, and binds no variable twice.
pub(super) fn expand<'a>(
    blame: &Blame<'a, '_>,
    source: &Program<'a, Source>,
    size: usize,
) -> Result<Expansion<'a>, Untranslatable> {
    let Blame { session, table, .. } = *blame;
    let mut expander = Expander {
        session,
        build: Builder(session),
        table,
        blame,
        source,
        out: Expansion {
            program: Program {
                channels: source.channels.clone(),
                defs: Vec::new(),
                main: None,
                asserts: Vec::new(),
                types: Default::default(),
            },
            origins: Origins::default(),
            clause_uses: vec![0; table.clauses.len()],
            is_identity: true,
            escaped: FxHashMap::default(),
            replication: None,
        },
        generated: Generated::after(session, source),
        added: FxHashMap::default(),
        unwritten: VecDeque::new(),
        channels: vec![None; table.channels.len()],
        refusals: Vec::new(),
        last_clause: Span::NOWHERE,
        work: 0,
        depth: 0,
        size,
    };
    match expander.program() {
        _ if !expander.refusals.is_empty() => Err(Untranslatable::refusal(expander.refusals)),
        Err(error) => Err(Untranslatable::fault(*error)),
        Ok(()) => Ok(Expansion { program: expander.generated.append_to(expander.out.program), ..expander.out }),
    }
}

/// A definition that joins the result when it is first called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Added {
    /// One of [`Table::defs`].
    Own(usize),
    /// A helper, with so many arguments, applied to a definition of the source.
    Twin { helper: usize, arguments: usize, of: DefId },
}

struct Expander<'a, 'e> {
    session: &'a Session,
    build: Builder<'a>,
    table: &'e Table,
    blame: &'e Blame<'a, 'e>,
    source: &'e Program<'a, Source>,
    out: Expansion<'a>,
    generated: Generated<'a, Source>,
    added: FxHashMap<Added, DefId>,
    unwritten: VecDeque<(Added, DefId, Site)>,
    /// Those of [`Table::channels`] that have been used.
    channels: Vec<Option<Var>>,
    refusals: Vec<Diagnostic>,
    last_clause: Span,
    work: usize,
    depth: usize,
    size: usize,
}

/// One use of a clause, or of a `def` of the encoding.
struct Frame<'a, 'e> {
    slots: &'e [SlotInfo],
    bound: Vec<Bound<'a>>,
    lists: Lists<'a>,
    site: Site,
    /// Whether what is being built is source, to be translated in its turn.
    in_term: bool,
}

impl Frame<'_, '_> {
    fn site(&self, written: Span) -> Site {
        Site { written, ..self.site }
    }
}

impl<'a> Expander<'a, '_> {
    fn program(&mut self) -> Expanded {
        let source = self.source;
        for def in &source.defs {
            let body = self.translated(def.body, Site::kept(def.span))?;
            self.out.program.defs.push(def.with_body(body));
        }
        self.out.program.main = source.main.map(|main| self.translated(main, Site::kept(Span::NOWHERE))).transpose()?;
        for assert in &source.asserts {
            let translated = assert.try_map(|&side| self.translated(side, Site::kept(assert.span)))?;
            self.out.program.asserts.push(translated);
        }
        while let Some((added, id, caller)) = self.unwritten.pop_front() {
            self.write(added, id, caller)?;
        }
        self.out.program.channels.extend(self.channels.iter().flatten());
        Ok(())
    }

    /// `[[term]]`
    fn translated(&mut self, term: Term<'a>, caller: Site) -> Expanded<Term<'a>> {
        self.collect(|this, sink| this.translate(MAIN, term, &[], caller, sink))
    }

    fn translate(
        &mut self,
        function: usize,
        term: Term<'a>,
        args: &'a [Expr<'a, Source>],
        caller: Site,
        sink: &mut Sink<'a>,
    ) -> Expanded {
        let term = view(self.session, term);
        let caller = Site { source: place_of(self.session, &term).unwrap_or(caller.source), ..caller };
        self.spend(1, caller)?;
        self.depth += 1;
        let limit = MAX_DEPTH + MAX_DEPTH_PER_NODE * self.size;
        if self.depth > limit {
            let hint = "a clause must translate something smaller than its pattern, or hand over to one that does";
            let note = format!("this leads to more than {limit} translations inside one another");
            return Err(self.blame.error(self.or_last_clause(caller), "does not end", &note).hint(hint).into());
        }
        let outcome = deep(|| match (self.first_match(function, term, args), term) {
            (Some(found), _) => self.apply(found, term, caller.source, sink),
            (None, Proc::Call(def, values, _)) => self.call(function, def, values, args, caller, sink),
            (None, _) if function == MAIN => self.homomorphism(term, Site::kept(caller.source), sink),
            (None, _) => {
                self.no_clause(function, term, caller.source);
                Ok(())
            }
        });
        self.depth -= 1;
        outcome
    }

    fn apply(&mut self, found: Match<'a>, term: Term<'a>, source: Span, sink: &mut Sink<'a>) -> Expanded {
        let clause = &self.table.clauses[found.clause];
        let site = Site { source, clause: Some(found.clause), written: clause.head };
        self.out.clause_uses[found.clause] += 1;
        match &clause.result {
            Ok(_) if clause.is_homomorphic => self.homomorphism(term, site, sink),
            Ok(result) => {
                (self.out.is_identity, self.last_clause) = (false, clause.head);
                self.instance(
                    result,
                    &mut Frame { slots: &clause.slots, bound: found.bound, lists: found.lists, site, in_term: false },
                    sink,
                )
            }
            Err(why) => {
                let site = Site { source: self.exact_place(term, source), ..site };
                let error = self.blame.error(site, &format!("refuses {}", noun(self.session, &term)), "by this clause");
                self.refusals.push(error.label(why));
                Ok(())
            }
        }
    }

    fn exact_place(&self, term: Term<'a>, source: Span) -> Span {
        if matches!(term, Proc::Bang(_)) { place_of_bang(self.session, source) } else { source }
    }

    fn no_clause(&mut self, helper: usize, term: Term<'a>, source: Span) {
        let helper = &self.table.functions[helper];
        let site = Site { source: self.exact_place(term, source), clause: None, written: helper.span };
        let note = format!("no clause of `{}` matches it", helper.name);
        self.refusals.push(self.blame.error(site, &format!("{NO_CLAUSE} {}", noun(self.session, &term)), &note));
    }

    /// A call that no clause matches. An abstraction among its `values` is named first, so that a clause for `let`
    /// can remove it.
    fn call(
        &mut self,
        function: usize,
        def: DefId,
        values: &'a [Expr<'a, Source>],
        args: &'a [Expr<'a, Source>],
        caller: Site,
        sink: &mut Sink<'a>,
    ) -> Expanded {
        if let Some(index) = values.iter().position(|value| matches!(value.kind, ExprKind::Abstraction(..))) {
            let (name, mut rest) = (self.session.fresh("X"), values.to_vec());
            rest[index].kind = ExprKind::Var(name);
            let named = self.build.bind(name, values[index], Proc::Call(def, self.session.slice(rest), caller.source));
            self.spend(values.len(), caller)?;
            if self.first_match(function, named, args).is_some() {
                return self.translate(function, named, args, caller, sink);
            }
        }
        let (def, site) = match function {
            MAIN => (def, Site::kept(caller.source)),
            helper => (self.add(Added::Twin { helper, arguments: args.len(), of: def }, caller), caller),
        };
        let values = self.first_order_list(&[args, values].concat(), site)?;
        let call = Proc::Call(def, values, self.out.origins.mark(site));
        self.push(call, site, sink)
    }

    fn add(&mut self, added: Added, caller: Site) -> DefId {
        *self.added.entry(added).or_insert_with(|| {
            let id = match added {
                Added::Own(index) => {
                    self.generated.declare(&self.table.defs[index].name, &self.table.defs[index].comment)
                }
                Added::Twin { helper, of, .. } => {
                    let (helper, def) =
                        (&self.table.functions[helper].name, self.session.text(self.source.defs[of.index()].name));
                    let name = format!("${}_{}", helper.trim_start_matches('$'), def.trim_start_matches('$'));
                    self.generated.declare(&name, &format!("The helper `{helper}`, applied to the body of {def}."))
                }
            };
            self.unwritten.push_back((added, id, caller));
            id
        })
    }

    fn write(&mut self, added: Added, id: DefId, caller: Site) -> Expanded {
        let (session, table) = (self.session, self.table);
        let (params, body) = match added {
            Added::Own(index) => {
                let def = &table.defs[index];
                let bound = vec![Bound::Unset; def.slots.len()];
                let frame = &mut Frame {
                    slots: &def.slots,
                    bound,
                    lists: Lists::default(),
                    site: Site::kept(Span::NOWHERE),
                    in_term: false,
                };
                (self.bind(&def.params, frame)?.to_vec(), self.built(&def.body, frame)?)
            }
            Added::Twin { helper, arguments, of } => {
                let (names, def) = (&table.functions[helper].params, &self.source.defs[of.index()]);
                let own = Vec::from_iter((0..arguments).map(|index| session.fresh(&names[index.min(names.len() - 1)])));
                let args = self.build.exprs(own.iter().copied());
                let body = self.collect(|this, sink| this.translate(helper, def.body, args, caller, sink))?;
                ([&own, def.params].concat(), body)
            }
        };
        self.generated.define(id, params, body);
        Ok(())
    }

    /// One of the encoding's own channels. An observer knows a channel by its spelling, so that must be new too.
    fn channel(&mut self, index: usize) -> Var {
        *self.channels[index].get_or_insert_with(|| {
            let mut name = self.table.channels[index].clone();
            let is_taken = |name: &str| self.source.channels.iter().any(|&var| self.session.name(var) == name);
            while is_taken(&name) || (name != self.table.channels[index] && self.table.channels.contains(&name)) {
                name.push('\'');
            }
            self.session.fresh(&name)
        })
    }

    /// The homomorphism may be the one to reach a limit, but a clause is to blame.
    fn or_last_clause(&self, site: Site) -> Site {
        if site.written == Span::NOWHERE { Site { written: self.last_clause, ..site } } else { site }
    }

    fn spend(&mut self, work: usize, site: Site) -> Expanded {
        self.work += work;
        let limit = MAX_WORK + MAX_WORK_PER_NODE * self.size;
        if self.work <= limit {
            return Ok(());
        }
        let does = format!("does not end within {limit} steps");
        let error = self.blame.error(self.or_last_clause(site), &does, "the last step was here");
        Err(error.hint("a clause that translates a part twice doubles the result at each level").into())
    }
}

/// What a message calls a process.
fn noun(session: &Session, term: &Term) -> &'static str {
    match term {
        Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
        Proc::Nil => "`0`",
        Proc::Par(_) => "this parallel composition",
        Proc::Sum([branch]) => match branch.action {
            Action::Output(..) => "this output",
            Action::Input(..) => "this input",
            Action::Tau => "`tau`",
        },
        Proc::Sum(_) => "this sum",
        Proc::Bang(_) => "this replication",
        Proc::New(..) => "this restriction",
        Proc::If(_, _, Proc::Nil) => "this guard",
        Proc::If(..) => "this `if`",
        Proc::Let(var, ..) if is_shared_guard(session, *var) => "this guard in a sum",
        Proc::Let(var, Expr { kind: ExprKind::Abstraction(..), .. }, _) if session.binder(*var) == Span::NOWHERE => {
            "this abstraction inside a value or a call"
        }
        Proc::Let(..) => "this `let`",
        Proc::Call(..) => "this call",
        Proc::Wall(..) => "this wall",
        Proc::Apply(..) => "this application",
        Proc::Serve(never, ..) => match *never {},
    }
}
