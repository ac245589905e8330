//! Names that are bound and never used.

use rustc_hash::FxHashSet;

use super::{Body, is_silenced};
use crate::diagnostic::Diagnostic;
use crate::session::Session;
use crate::source::Span;
use crate::term::types::{Type, TypeItem, TypeKind, Types};
use crate::term::walk::{Node, callees, walk};
use crate::term::{Action, Code, DefId, Expr, ExprKind, Proc, Program, Source, Var};

pub(super) fn warnings(session: &Session, program: &Program<Source>, bodies: &[Body]) -> Vec<Diagnostic> {
    let (mut used, mut sent) = (FxHashSet::default(), FxHashSet::default());
    program.walk(&mut |node| match node {
        Node::Use(name) => {
            used.insert(name.var);
        }
        Node::Expr(expr) => sent.extend(def_as_value(expr)),
        Node::Proc(_) => {}
    });
    program.types.walk(&mut |type_| {
        if let TypeKind::Proc(_, Some(interface)) = type_.kind {
            used.extend(interface.ports.iter().map(|(name, _)| name.var));
        }
    });

    // The parameters of code that travels are chosen by whoever applies it, so they may well be idle.
    let mut bound: Vec<(&[Var], &str)> = Vec::new();
    let mut named = Vec::new();
    for body in bodies {
        bound.extend(
            body.def.filter(|def| !sent.contains(def)).map(|def| (program.defs[def.index()].params, "parameter")),
        );
        walk(&body.proc, &mut |node| match node {
            Node::Proc(Proc::New(channels, _)) => bound.push((channels, "channel")),
            Node::Proc(Proc::Let(..) | Proc::Case(_)) => named.extend(node.bound_here()),
            // The rest of a `let` with `<-` has the place of its names, and no `fn` before them.
            Node::Expr(&Expr { kind: ExprKind::Abstraction((), &Code { params: params @ [first, ..], .. }), span })
                if session.binder(*first).start == span.start =>
            {
                named.extend(params);
            }
            Node::Proc(Proc::Sum(branches)) => bound.extend(branches.iter().filter_map(|branch| match branch.action {
                Action::Input(_, params) => Some((params, "received value")),
                _ => None,
            })),
            _ => {}
        });
    }
    bound.push((&named, "value"));

    // A file without `main` is there to be imported, and its top level is used elsewhere.
    let mut idle = Vec::new();
    if program.main.is_some() {
        bound.push((&program.channels, "channel"));
        let defs = uncalled(program).map(|def| &program.defs[def.index()]);
        idle.extend(
            defs.map(|def| (session.text(def.name), def.span, if def.is_const { "constant" } else { "definition" })),
        );
        idle.extend(unmentioned(&program.types).map(|item| (session.text(item.name), item.span, "type")));
    }
    for (vars, kind) in bound {
        let unused = vars.iter().filter(|var| !used.contains(var));
        idle.extend(unused.map(|&var| (session.name(var), session.binder(var), kind)));
    }
    idle.retain(|&(name, span, _)| !is_silenced(name) && span != Span::NOWHERE);
    let warning = |(name, span, kind)| {
        Diagnostic::warning(span, format!("the {kind} `{name}` is never used"))
            .hint(format!("if that is meant, call it `_{name}`"))
    };
    idle.into_iter().map(warning).collect()
}

/// The definition whose bare name `expr` is.
fn def_as_value(expr: &Expr<Source>) -> Option<DefId> {
    match expr.kind {
        ExprKind::Abstraction((), &Code { body: Proc::Call(def, _, span), .. }) if span == expr.span => Some(def),
        _ => None,
    }
}

/// The types that nothing but themselves mention.
fn unmentioned<'t, 'a>(types: &'t Types<'a>) -> impl Iterator<Item = &'t TypeItem<'a>> {
    let mut mentioned = FxHashSet::default();
    let bodies = types.items.iter().enumerate().map(|(index, item)| (Some(index), item.body));
    for (owner, type_) in bodies.chain(types.outside_items().map(|type_| (None, type_))) {
        type_.walk(&mut |part: &Type| match part.kind {
            TypeKind::Named(id, _) if Some(id.index()) != owner => drop(mentioned.insert(id.index())),
            _ => {}
        });
    }
    types.items.iter().enumerate().filter(move |(index, _)| !mentioned.contains(index)).map(|(_, item)| item)
}

/// The definitions that nothing but themselves mention.
fn uncalled(program: &Program<Source>) -> impl Iterator<Item = DefId> + use<> {
    let mut called = FxHashSet::from_iter(program.roots().flat_map(callees));
    for (id, def) in program.def_ids().zip(&program.defs) {
        called.extend(callees(&def.body).into_iter().filter(|&callee| callee != id));
    }
    program.def_ids().filter(move |id| !called.contains(id))
}
