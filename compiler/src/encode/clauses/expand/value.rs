//! Builds the values of a clause's right side, and keeps abstractions out of the result.

use super::matching::{Bound, literal};
use super::{Expanded, Expander, Frame};
use crate::diagnostic::{Diagnostic, counted};
use crate::encode::clauses::blame::Site;
use crate::encode::clauses::table::{Use, Value, ValueKind};
use crate::encode::copy::Copier;
use crate::session::deep;
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::walk::{Node, walk_expr};
use crate::term::{Code, Constructor, DataOp, Expr, ExprKind, Name, Polarity, Source, Var};

type Values<'a> = &'a [Expr<'a, Source>];
type Ports<'a> = &'a [(Name, Polarity)];

impl<'a> Expander<'a, '_> {
    /// What a metavariable holds, or a `copy` if its binders here are not those of the source.
    pub(super) fn adapted<T>(
        &mut self,
        name: &Use,
        written: Span,
        frame: &Frame<'a, '_>,
        held: T,
        copy: impl FnOnce(&mut Copier<'a, '_, Source, Source>) -> T,
    ) -> Expanded<T> {
        let (mut copier, site) = (Copier::new(self.session), frame.site(written));
        for &(original, repetition) in &name.binders {
            let vars = frame.bound[original].binders();
            match repetition {
                Some(slot) if frame.slots[slot].keeps_variables => continue,
                Some(slot) => {
                    copier.renaming.extend(vars.iter().copied().zip(frame.bound[slot].binders().iter().copied()))
                }
                None => self.out.escaped.extend(vars.iter().map(|&var| (var, site))),
            }
            self.spend(vars.len(), site)?;
        }
        if copier.renaming.is_empty() && !name.is_repeated {
            return Ok(held);
        }
        let copied = copy(&mut copier);
        self.spend(copier.size, site).map(|()| copied)
    }

    fn held(&mut self, name: &Use, written: Span, frame: &Frame<'a, '_>) -> Expanded<Values<'a>> {
        let values = match frame.bound[name.slot] {
            Bound::Values(values) => self.adapted(name, written, frame, values, |copier| copier.exprs(values))?,
            other => {
                self.spend(other.binders().len(), frame.site)?;
                self.build.exprs(other.binders().iter().map(|&var| Name { var, span: frame.site.source }))
            }
        };
        if frame.in_term { Ok(values) } else { self.first_order_list(values, frame.site(written)) }
    }

    pub(super) fn values(&mut self, values: &[Value], frame: &mut Frame<'a, '_>) -> Expanded<Values<'a>> {
        let mut lists = Vec::new();
        for value in values {
            lists.push(match &value.kind {
                ValueKind::Slot(name) | ValueKind::List(name) => self.held(name, value.span, frame)?,
                _ => self.session.slice([self.value(value, frame)?]),
            });
        }
        self.joined(&lists, &frame.lists.values, frame)
    }

    pub(super) fn value(&mut self, value: &Value, frame: &mut Frame<'a, '_>) -> Expanded<Expr<'a, Source>> {
        let session = self.session;
        self.spend(1, frame.site)?;
        let kind = match &value.kind {
            ValueKind::Slot(name) => return Ok(self.held(name, value.span, frame)?[0]),
            ValueKind::World(var) => ExprKind::Var(*var),
            ValueKind::Channel(index) => ExprKind::Var(self.channel(*index)),
            ValueKind::Constant(constant) => ExprKind::Literal(literal(session, constant)),
            ValueKind::Unary(op, operand) => ExprKind::Unary(*op, session.alloc(deep(|| self.value(operand, frame))?)),
            ValueKind::Binary(op, left, right) => {
                let [left, right] = [left, right].map(|side| deep(|| self.value(side, frame)));
                ExprKind::Binary(*op, session.alloc(left?), session.alloc(right?))
            }
            ValueKind::Builtin(builtin, args) => ExprKind::Builtin(*builtin, deep(|| self.values(args, frame))?),
            ValueKind::Data(operation, operands) => {
                let operands = deep(|| self.values(operands, frame))?;
                self.datum(operation.in_session(session), operands, frame.site(value.span))?
            }
            ValueKind::If(parts) => {
                let parts = deep(|| self.values(&**parts, frame))?;
                ExprKind::If(parts.try_into().expect("`read` allows no list here"))
            }
            ValueKind::Abstraction(params, body) => {
                let params = self.bind(params, frame)?;
                ExprKind::Abstraction((), session.alloc(Code { params, body: self.built(body, frame)? }))
            }
            ValueKind::List(_) | ValueKind::Fallible(_) => unreachable!("`read` allows neither here"),
        };
        Ok(Expr { kind, span: self.place(value.span, frame) })
    }

    /// A list that is spliced in may leave fewer operands than are written.
    fn datum(&self, op: DataOp<'a>, operands: Values<'a>, site: Site) -> Expanded<ExprKind<'a, Source>> {
        match (op, operands) {
            (DataOp::Make(Constructor::Tuple), _) => self.require_tuple(operands.len(), site)?,
            (DataOp::List { has_rest: true }, [rest]) => return Ok(rest.kind),
            _ => {}
        }
        Ok(ExprKind::Data(op, operands))
    }

    pub(super) fn require_tuple(&self, parts: usize, site: Site) -> Expanded {
        if parts >= 2 {
            return Ok(());
        }
        let note = format!("this has {}", counted(parts, "part"));
        let error = self.blame.error(site, "makes a tuple of fewer than two parts", &note);
        Err(error.hint("a variant may have any number, as in `#Message(vs..)`").into())
    }

    /// A value where only a name can stand.
    pub(super) fn name(&mut self, value: &Value, frame: &mut Frame<'a, '_>) -> Expanded<Name> {
        let found = self.value(value, frame)?;
        self.require_name(found, frame.site(value.span))
    }

    fn require_name(&self, value: Expr<'a, Source>, site: Site) -> Expanded<Name> {
        let ExprKind::Var(var) = value.kind else {
            let error = self.blame.error(site, "uses a value that is not a name as one", "only a name can stand here");
            return Err(error.hint("name the value first, with `let`").into());
        };
        Ok(Name { var, span: value.span })
    }

    /// A sign on a list is given to each of its ports.
    pub(super) fn ports(&mut self, ports: &[(Value, Polarity)], frame: &mut Frame<'a, '_>) -> Expanded<Ports<'a>> {
        let (session, mut lists) = (self.session, Vec::new());
        for (port, sign) in ports {
            let list = if let ValueKind::List(name) = &port.kind
                && let Bound::Ports(held) = frame.bound[name.slot]
            {
                self.adapted(name, port.span, frame, held, |copier| {
                    session.slice(held.iter().map(|&(channel, polarity)| (copier.name(channel), polarity)))
                })?
            } else {
                let values = self.values(std::slice::from_ref(port), frame)?.iter();
                let names = values.map(|&value| Ok((self.require_name(value, frame.site(port.span))?, Polarity::Both)));
                session.slice(names.collect::<Expanded<Vec<_>>>()?)
            };
            let signed = || session.slice(list.iter().map(|&(channel, _)| (channel, *sign)));
            let is_read_whole = !frame.in_term || *sign != Polarity::Both;
            self.spend(if is_read_whole { list.len() } else { 1 }, frame.site)?;
            lists.push(if *sign == Polarity::Both { list } else { signed() });
        }
        self.joined(&lists, &[], frame)
    }

    pub(super) fn first_order_list(&mut self, values: &[Expr<'a, Source>], site: Site) -> Expanded<Values<'a>> {
        let session = self.session;
        Ok(session.slice(values.iter().map(|&value| self.first_order(value, site)).collect::<Expanded<Vec<_>>>()?))
    }

    /// A value of the source, as `site` puts it in the result.
    pub(super) fn first_order(&mut self, value: Expr<'a, Source>, site: Site) -> Expanded<Expr<'a, Source>> {
        let site = Site { source: if value.span == Span::NOWHERE { site.source } else { value.span }, ..site };
        let (mut size, mut has_abstraction) = (0, false);
        walk_expr(&value, &mut |node| {
            size += 1;
            has_abstraction |= matches!(node, Node::Expr(Expr { kind: ExprKind::Abstraction(..), .. }));
        });
        if has_abstraction {
            let hint = "match it, as in `x!(fn(ys..) { Q }).P` or `let X = fn(ys..) { Q } in P`, \
                or write `source without abstractions`";
            return Err(self.left_over(site, "an abstraction", hint).into());
        }
        self.spend(size, site)?;
        Ok(Expr { span: self.out.origins.mark(site), ..value })
    }

    pub(super) fn left_over(&self, site: Site, what: &str, hint: &str) -> Diagnostic {
        let error = self.blame.error(site, &format!("leaves {what} in the result"), "this passes it on");
        if site.written == Span::NOWHERE { error.label("no clause removes this") } else { error }.hint(hint)
    }
}

impl<'a> Bound<'a> {
    pub(super) fn binders(self) -> &'a [Var] {
        let Bound::Binders(vars) = self else { unreachable!("`read` checks the kinds") };
        vars
    }
}
