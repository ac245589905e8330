//! Writes interfaces out as filters, after section 4.8 of Vivas, *Dynamic Binding of Names in Calculi for Mobile
//! Processes*.

mod flow;
mod graph;
mod misuse;
mod scope;
mod wrappers;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::Span;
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

/// The program with its filters, and the warnings about code that they will stop.
pub(super) fn write_out<'a>(
    session: &'a Session,
    program: &Program<'a, Source>,
) -> Result<(Program<'a, Source>, Vec<Diagnostic>), Box<Diagnostic>> {
    let mut budget = Budget { left: Budget::STEPS, place: Span::NOWHERE };
    program.walk(&mut |_| budget.left += Budget::STEPS_PER_NODE);
    let graph = &Graph::new(session, program, &mut budget);
    let (build, scope, defs) = (Builder(session), Scope::new(program, graph), program.defs.clone());
    let (wrappers, copies, warnings) = Default::default();
    let mut writer = Writer { build, program, graph, scope, budget, defs, wrappers, copies, warnings };
    for id in program.def_ids() {
        let earlier = writer.warnings.len();
        writer.defs[id.index()].body = writer.body(id, &[]);
        if program.defs[id.index()].imported {
            writer.warnings.truncate(earlier);
        }
    }
    let main = program.main.as_ref().map(|main| writer.proc(main));
    // Laws are often about code that is stopped.
    let warnings = std::mem::take(&mut writer.warnings);
    let asserts = program.asserts.iter().map(|assert| assert.map(|side| writer.proc(side))).collect();
    let mut next = 0;
    while let Some(((id, known), &copy)) = writer.copies.get_index(next).filter(|_| writer.budget.left > 0) {
        let (id, known) = (*id, known.clone());
        writer.defs[copy.index()].body = writer.body(id, &known);
        next += 1;
    }
    if writer.budget.left == 0 {
        let hint = "each use of an interface lists its ports, and the channels in scope that those could bring in";
        return Err(Diagnostic::error(writer.budget.place, "the filters of this program grow too large")
            .hint(hint)
            .into());
    }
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

struct Writer<'w, 'a> {
    build: Builder<'a>,
    program: &'w Program<'a, Source>,
    graph: &'w Graph,
    scope: Scope<'a>,
    budget: Budget,
    defs: Vec<Def<'a, Source>>,
    /// The definitions that wrap, by their type and the local ports that they take.
    wrappers: FxHashMap<(Ty, Vec<Var>), DefId>,
    /// The copies of definitions, by the types that their parameters are known to have.
    copies: IndexMap<(DefId, Vec<Option<Ty>>), DefId, FxBuildHasher>,
    warnings: Vec<Diagnostic>,
}
