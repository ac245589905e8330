//! The variables that each node of a resolved term binds.

use crate::term::walk::Node;
use crate::term::{Action, Expr, ExprKind, Proc, Source, Var};

impl Node<'_, '_, Source> {
    pub(crate) fn bound_here(self) -> Vec<Var> {
        match self {
            Node::Proc(Proc::New(vars, _)) => vars.to_vec(),
            Node::Proc(Proc::Let(var, ..)) => vec![*var],
            Node::Proc(Proc::Sum(branches)) => {
                let inputs = branches.iter().flat_map(|branch| match branch.action {
                    Action::Input(_, params) => params,
                    _ => &[],
                });
                inputs.copied().collect()
            }
            Node::Expr(Expr { kind: ExprKind::Abstraction((), code), .. }) => code.params.to_vec(),
            _ => Vec::new(),
        }
    }
}
