//! Warnings about programs that compile, but probably do not say what was meant.
//! Entry point: [`warnings`]. It runs before every compilation, so each check is near-linear.

mod one_sided;
mod unguarded;
mod unused;
mod walled_in;

use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::{Dialect, FileId};
use crate::term::walk::callees;
use crate::term::{Action, Assert, DefId, Name, Polarity, Proc, Program, Source};

/// The warnings about `root` itself. A `.pi` file is usually generated, so it gets only those about recursion.
pub fn warnings(session: &Session, root: FileId, program: &Program<Source>) -> Vec<Diagnostic> {
    let mut warnings = unguarded::warnings(session, program);
    if session.file(root).dialect == Dialect::HigherOrder {
        let bodies = bodies_to_check(program);
        warnings.extend(unused::warnings(session, program, &bodies));
        warnings.extend(one_sided::warnings(session, program, &bodies));
        warnings.extend(walled_in::warnings(session, program, &bodies));
    }
    warnings.retain(|warning| warning.span.file == root);
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

/// The processes to warn about. Laws are often about idle names and
/// blocked prefixes, so assertions are left out, with the definitions that only they use.
fn bodies_to_check<'a>(program: &Program<'a, Source>) -> Vec<Body<'a>> {
    let sides = program.asserts.iter().flat_map(Assert::sides);
    let asserted = program.reachable(sides.flat_map(callees));
    let run = program.reachable(program.main.iter().flat_map(callees));
    let defs = program.def_ids().filter(|id| run[id.index()] || !asserted[id.index()]);
    let own = defs.filter(|id| !program.defs[id.index()].imported);
    let main = program.main.map(|proc| Body { def: None, proc });
    own.map(|id| Body { def: Some(id), proc: program.defs[id.index()].body }).chain(main).collect()
}

struct Body<'a> {
    /// `None` for `main`.
    def: Option<DefId>,
    proc: Proc<'a, Source>,
}

/// A leading `_` says that a name is idle on purpose.
fn is_silenced(name: &str) -> bool {
    name.starts_with('_')
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    Output,
    Input,
}

impl Direction {
    const BOTH: [Direction; 2] = [Direction::Output, Direction::Input];

    fn of(action: Action<Source>) -> Option<(Name, Direction)> {
        match action {
            Action::Output(channel, _) => Some((channel, Direction::Output)),
            Action::Input(channel, _) => Some((channel, Direction::Input)),
            Action::Tau => None,
        }
    }

    fn opposite(self) -> Direction {
        match self {
            Direction::Output => Direction::Input,
            Direction::Input => Direction::Output,
        }
    }

    fn is_in(self, polarity: Polarity) -> bool {
        match self {
            Direction::Output => polarity.has_output(),
            Direction::Input => polarity.has_input(),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Direction::Output => "output",
            Direction::Input => "input",
        }
    }

    fn verb(self) -> &'static str {
        match self {
            Direction::Output => "sends",
            Direction::Input => "receives",
        }
    }
}
