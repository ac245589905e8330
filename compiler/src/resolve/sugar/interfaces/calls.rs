//! Follows the written types from the arguments of a call to the parameters of its definition.
//!
//! A definition gets a copy for each list of types that its callers know better than it does. One of the library that
//! is annotated throughout needs none: it only hands on the values of its type variables, as its parameters say.

use super::Writer;
use super::graph::{Operand, Substitution, Ty};
use super::misuse::arguments;
use super::scope::Binding;
use super::values::is_path;
use crate::resolve::STD_MODULES;
use crate::session::deep;
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{DefId, Expr, ExprKind, Proc, Source};

impl<'a> Writer<'_, 'a> {
    /// The types in `known` take the place of the annotations.
    pub(super) fn body(&mut self, id: DefId, known: &[Option<Ty>]) -> Proc<'a, Source> {
        let def = self.program.defs[id.index()];
        self.scope.file = def.span.file;
        for (index, &param) in def.params.iter().enumerate() {
            let ty = known.get(index).copied().flatten().or(self.annotation(param));
            self.scope.push(&self.graph, param, Binding { ty, earlier: None });
        }
        let body = self.proc(&def.body);
        def.params.iter().rev().for_each(|&param| self.scope.pop(&self.graph, param));
        body
    }

    fn is_built_in(&self, place: Span) -> bool {
        let Some(file) = (place != Span::NOWHERE).then(|| self.build.0.file(place.file)) else { return false };
        STD_MODULES.iter().any(|&(name, _)| file.name == name)
    }

    /// Binds the variables of `general` to the types inside `arg` that cannot be wrapped on the spot.
    fn match_argument(&mut self, general: Ty, arg: &Expr<'a, Source>, found: &mut Substitution) {
        deep(|| match (self.type_of(arg), arg.kind) {
            (Some(ty), _) if self.graph.sealable.contains(&ty) => {}
            (Some(ty), _) => self.graph.match_variables(general, ty, found, &mut self.budget),
            (None, ExprKind::Data(op, parts)) => {
                for (index, part) in parts.iter().enumerate() {
                    let operand = self.graph.operand(self.build.0, general, Operand { op, index, count: parts.len() });
                    operand.into_iter().for_each(|general| self.match_argument(general, part, found));
                }
            }
            _ => {}
        })
    }

    pub(super) fn call(&mut self, id: DefId, args: &[Expr<'a, Source>], span: Span) -> Proc<'a, Source> {
        let def = self.program.defs[id.index()];
        let annotations = Vec::from_iter(def.params.iter().map(|param| self.graph.annotations.get(param).copied()));
        let is_built_in = self.is_built_in(def.span);
        let is_described = is_built_in && annotations.iter().all(Option::is_some);
        let mut variables = Substitution::default();
        for (annotation, arg) in annotations.iter().zip(args) {
            annotation.iter().for_each(|&general| self.match_argument(general, arg, &mut variables));
        }
        // A copy cannot name the caller's local channels.
        variables.types.retain(|_, ty| is_described || !self.graph.local.contains(ty));
        let arguments = arguments(def.params.iter().copied().map(Some), args);
        let renaming = self.renaming(&arguments);
        let keeps_ports =
            def.params.iter().all(|param| !self.graph.ports.contains(param) || arguments.get(param) == Some(param));

        let (args, known): (Vec<_>, Vec<_>) = Iterator::unzip(args.iter().zip(annotations).map(|(arg, annotation)| {
            self.expect(arg, annotation, &arguments);
            let param = annotation.map(|ty| self.graph.substitute(ty, &variables, &mut self.budget));
            let (param, own) = (param.filter(|ty| self.graph.guarded.contains(ty)), self.type_of(arg));
            if is_described {
                let arg = self.spelt_out(arg, param, true).unwrap_or(*arg);
                return (self.place(&arg, param), None);
            }
            let Some(ty) = param else {
                let known = own.filter(|ty| !self.graph.wrapped.contains(ty) && !self.graph.local.contains(ty));
                return (self.place(arg, known), known);
            };
            // The callee wraps it alike. To do so here too would add a wrapper in each round of a loop.
            let arg = if own == param && is_path(arg) && (keeps_ports || !self.graph.local.contains(&ty)) {
                self.unwrapped(arg)
            } else {
                let expected = self.graph.substitute(ty, &renaming, &mut self.budget);
                self.place(arg, Some(expected))
            };
            (arg, param.filter(|_| param != annotation))
        }));
        if known.iter().all(Option::is_none) {
            return Proc::Call(id, self.build.0.slice(args), span);
        }
        let &mut (copy, _) = self.copies.entry((id, known)).or_insert_with(|| {
            self.budget.place(span);
            self.defs.push(def);
            (DefId(self.defs.len() as u32 - 1), self.blame.or(is_built_in.then_some(span)))
        });
        Proc::Call(copy, self.build.0.slice(args), span)
    }
}
