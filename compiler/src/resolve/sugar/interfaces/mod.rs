//! Writes interfaces out as filters, after section 4.8 of Vivas, *Dynamic Binding of Names in Calculi for Mobile
//! Processes*.

mod calls;
mod flow;
mod graph;
mod misuse;
mod scope;
mod values;
mod wrappers;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{FileId, Span};
use crate::term::rewrite::Rewrite;
use crate::term::types::TypeKind;
use crate::term::{Builder, Def, DefId, Program, Source, Var};
use graph::{Graph, Ty};
use scope::Scope;

pub(super) fn occur_in(program: &Program<Source>) -> bool {
    let mut found = false;
    program.types.walk(&mut |type_| found |= matches!(type_.kind, TypeKind::Proc(_, Some(_))));
    found
}

/// The program with its filters, and the warnings about code that they will stop, or will miss.
pub(super) fn write_out<'a>(
    session: &'a Session,
    program: &Program<'a, Source>,
    root: FileId,
) -> Result<(Program<'a, Source>, Vec<Diagnostic>), Box<Diagnostic>> {
    let mut budget = Budget { left: Budget::STEPS, place: Span::NOWHERE };
    program.walk(&mut |_| budget.left += Budget::STEPS_PER_NODE);
    let graph = Graph::new(session, program, &mut budget);
    let (build, scope, defs) = (Builder(session), Scope::new(program, &graph), program.defs.clone());
    let (wrappers, copies, constants, blame, warnings, losses, dispute) = Default::default();
    let mut writer = Writer {
        build,
        program,
        graph,
        scope,
        budget,
        defs,
        wrappers,
        copies,
        constants,
        blame,
        warnings,
        losses,
        dispute,
    };
    for id in program.def_ids() {
        let earlier = writer.warnings.len();
        writer.defs[id.index()].body = writer.body(id, &[]);
        if program.defs[id.index()].imported {
            writer.warnings.truncate(earlier);
        }
    }
    writer.scope.file = root;
    let main = program.main.as_ref().map(|main| writer.proc(main));
    // Laws are often about code that is stopped.
    let mut warnings = std::mem::take(&mut writer.warnings);
    let asserts = program.asserts.iter().map(|assert| assert.map(|side| writer.proc(side))).collect();
    let mut next = 0;
    while let Some(((id, known), &(copy, blame))) = writer.copies.get_index(next).filter(|_| writer.budget.left > 0) {
        let (id, known) = (*id, known.clone());
        writer.blame = blame;
        writer.defs[copy.index()].body = writer.body(id, &known);
        next += 1;
    }
    if writer.budget.left == 0 {
        let hint = "each use of an interface lists its ports, and the channels in scope that those could bring in";
        return Err(Diagnostic::error(writer.budget.place, "the filters of this program grow too large")
            .hint(hint)
            .into());
    }
    if let Some(error) = writer.dispute {
        return Err(error.into());
    }
    warnings.extend(writer.losses.into_values());
    Ok((Program { defs: writer.defs, main, asserts, ..program.clone() }, warnings))
}

/// The work that is left. Types can double with each name, and each filter can list every channel.
struct Budget {
    left: usize,
    /// Where the work was, when it ran out.
    place: Span,
}

impl Budget {
    const STEPS: usize = 10_000_000;
    /// The allowance grows with the program, so that size alone is never refused.
    const STEPS_PER_NODE: usize = 200;
    /// The steps that a new part of a type or of a term counts for.
    const NODE: usize = 10;
    /// The steps that a port of a filter counts for.
    const PORT: usize = 5;

    /// Whether any is left.
    fn spend(&mut self, steps: usize) -> bool {
        self.left = self.left.saturating_sub(steps);
        self.left > 0
    }

    fn place(&mut self, span: Span) {
        if self.left > 0 && span != Span::NOWHERE {
            self.place = span;
        }
    }
}

/// A definition, and the types that its parameters are known to have.
type Signature = (DefId, Vec<Option<Ty>>);

struct Writer<'w, 'a> {
    build: Builder<'a>,
    program: &'w Program<'a, Source>,
    graph: Graph,
    scope: Scope,
    budget: Budget,
    defs: Vec<Def<'a, Source>>,
    /// The definitions that wrap, by their type, the file that uses them, and the local ports that they take.
    wrappers: FxHashMap<(Ty, FileId, Vec<Var>), DefId>,
    /// The copies of definitions, each with its `blame`.
    copies: IndexMap<Signature, (DefId, Option<Span>), FxBuildHasher>,
    constants: FxHashMap<DefId, Option<Ty>>,
    /// In a copy of a built-in definition, the program's call that led to it.
    blame: Option<Span>,
    warnings: Vec<Diagnostic>,
    /// The warnings about interfaces that are lost, one for each place.
    losses: IndexMap<Span, Diagnostic, FxBuildHasher>,
    /// The first use of a global channel whose interfaces other files disagree on.
    dispute: Option<Diagnostic>,
}
