//! Warns about a replication that an encoding sets off. The source's `!P` rests until a partner comes; its
//! translation does not, if a clause puts a private step before the first prefix of `P`.

use rustc_hash::FxHashSet;

use super::blame::{Blame, Origins, Site};
use super::table::FormKind;
use crate::diagnostic::{Diagnostic, Severity};
use crate::encode::place::place_of_bang;
use crate::session::deep;
use crate::term::walk::{Node, walk_expr};
use crate::term::{Action, Branch, Expr, Proc, Program, Source, Var};

pub(super) fn warning(blame: &Blame, program: &Program<Source>, origins: &Origins) -> Option<Diagnostic> {
    let mut search = Search { blame, origins, found: None };
    program.defs.iter().map(|def| &def.body).chain(program.roots()).for_each(|proc| search.proc(proc, None));
    let note = "each copy takes this step at once, and then there is another";
    let error = blame.error(search.found?, "makes copies of a replication without end", note);
    let hint = "a run fills the memory, and `verify` has no verdict; the default encoding, `tree`, copies on demand";
    Some(Diagnostic { severity: Severity::Warning, ..error.hint(hint) })
}

/// What one copy of a replication does before any prefix.
#[derive(Default)]
struct Opening<'a> {
    made: FxHashSet<Var>,
    inputs: FxHashSet<Var>,
    outputs: Vec<Branch<'a, Source>>,
}

struct Search<'s> {
    blame: &'s Blame<'s, 's>,
    origins: &'s Origins,
    found: Option<Site>,
}

impl Search<'_> {
    fn proc<'a>(&mut self, proc: &Proc<'a, Source>, mut copy: Option<&mut Opening<'a>>) {
        deep(|| match *proc {
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Bang(body) if copy.is_none() => {
                let mut copy = Opening::default();
                self.proc(body, Some(&mut copy));
                self.found =
                    self.found.or_else(|| copy.outputs.iter().find_map(|output| self.private_step(&copy, output)));
            }
            Proc::Bang(body) | Proc::Let(_, _, body) | Proc::Wall(_, body) => self.proc(body, copy),
            Proc::New(vars, body) => {
                copy.iter_mut().for_each(|copy| copy.made.extend(vars));
                self.proc(body, copy);
            }
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part, copy.as_deref_mut())),
            Proc::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| self.proc(arm, copy.as_deref_mut())),
            Proc::Sum(branches) => {
                for branch in branches {
                    match (copy.as_deref_mut(), branch.action) {
                        (Some(copy), Action::Input(channel, _)) => copy.inputs.extend([channel.var]),
                        (Some(copy), Action::Output(..)) => copy.outputs.push(*branch),
                        _ => {}
                    }
                    self.proc(&branch.then, None);
                }
            }
            Proc::Nil | Proc::Call(..) | Proc::Apply(..) | Proc::Serve(..) => {}
        });
    }

    /// An output whose partner is sure to be there: either the copy holds it too, or it is a request that stands for
    /// no prefix of the source, and so goes to a server of the encoding's own.
    fn private_step(&self, copy: &Opening, output: &Branch<Source>) -> Option<Site> {
        let (Blame { session, table, .. }, site) = (self.blame, self.origins.site(output.span));
        let (Action::Output(channel, args), clause) = (output.action, &table.clauses[site.clause?]) else {
            return None;
        };
        if copy.made.contains(&channel.var) {
            return (copy.inputs.contains(&channel.var) && session.binder(channel.var) == site.source).then_some(site);
        }
        let has_made = |arg: &Expr<Source>| {
            let mut found = false;
            walk_expr(arg, &mut |node| found |= matches!(node, Node::Use(name) if copy.made.contains(&name.var)));
            found
        };
        match &clause.pattern.kind {
            _ if !args.iter().any(has_made) => None,
            FormKind::Apply(..) => Some(site),
            FormKind::Bang(body) if body.is_metavariable() => {
                Some(Site { source: place_of_bang(session, site.source), ..site })
            }
            _ => None,
        }
    }
}
