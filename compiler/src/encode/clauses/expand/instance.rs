//! Builds the processes of a clause's right side.

use super::lists::rejoined;
use super::matching::Bound;
use super::sink::Sink;
use super::{Added, Expanded, Expander, Frame, Term};
use crate::diagnostic::counted;
use crate::encode::clauses::table::{Form, FormKind, Prefix, Slot, Value};
use crate::session::deep;
use crate::source::Span;
use crate::term::rewrite::Rewrite;
use crate::term::{Action, Branch, Proc, Var, Wall, WallKind};

impl<'a> Expander<'a, '_> {
    pub(super) fn built(&mut self, form: &Form, frame: &mut Frame<'a, '_>) -> Expanded<Term<'a>> {
        self.collect(|this, sink| this.instance(form, frame, sink))
    }

    pub(super) fn instance(&mut self, form: &Form, frame: &mut Frame<'a, '_>, sink: &mut Sink<'a>) -> Expanded {
        let site = frame.site(form.span);
        deep(|| match (&form.kind, &mut *sink) {
            (FormKind::Translate(function, term, args), _) => {
                self.translation(*function, term, args, form.span, frame, sink)
            }
            (FormKind::Par(parts), Sink::Parts(_)) if !frame.in_term => {
                parts.iter().try_for_each(|part| self.instance(part, frame, sink))
            }
            (FormKind::Sum(parts), _) if let Some(rest) = matched_sum(parts, frame) => self.push(rest, site, sink),
            (FormKind::Sum(parts), _) => self
                .push_sum(site, sink, |this, sink| parts.iter().try_for_each(|part| this.instance(part, frame, sink))),
            (FormKind::New(names, body), Sink::Summands(sum)) => {
                sum.channels.extend(self.bind(names, frame)?);
                self.instance(body, frame, sink)
            }
            _ => {
                let term = self.operator(form, frame)?;
                self.push(term, site, sink)
            }
        })
    }

    fn operator(&mut self, form: &Form, frame: &mut Frame<'a, '_>) -> Expanded<Term<'a>> {
        let (session, build) = (self.session, self.build);
        Ok(match &form.kind {
            FormKind::Nil => Proc::Nil,
            FormKind::Metavariable(name) => {
                let Bound::Process(term) = frame.bound[name.slot] else { unreachable!("`read` checks the kinds") };
                self.adapted(name, form.span, frame, term, |copier| copier.proc(&term))?
            }
            FormKind::Par(parts) if frame.in_term => Proc::Par(
                session.slice(parts.iter().map(|part| self.built(part, frame)).collect::<Expanded<Vec<_>>>()?),
            ),
            FormKind::Par(_) | FormKind::Sum(_) | FormKind::Translate(..) => self.built(form, frame)?,
            FormKind::Prefixed(prefix, then) => {
                let action = match prefix {
                    Prefix::Output(channel, args) => {
                        Action::Output(self.name(channel, frame)?, self.values(args, frame)?)
                    }
                    Prefix::Input(channel, params) => {
                        Action::Input(self.name(channel, frame)?, self.bind(params, frame)?)
                    }
                    Prefix::Tau => Action::Tau,
                };
                let span = self.place(form.span, frame);
                build.sum([Branch { guard: None, action, span, then: self.built(then, frame)? }])
            }
            FormKind::Bang(body) => {
                if !frame.in_term {
                    self.out.replication.get_or_insert(frame.site(form.span));
                }
                build.bang(self.built(body, frame)?)
            }
            FormKind::New(names, body) => match (self.bind(names, frame)?, self.built(body, frame)?) {
                ([], body) => body,
                (vars, body) => Proc::New(vars, session.alloc(body)),
            },
            FormKind::If(condition, yes, no) => {
                build.branch(self.value(condition, frame)?, self.built(yes, frame)?, self.built(no, frame)?)
            }
            FormKind::Let(name, value, body) => {
                let value = self.value(value, frame)?;
                build.bind(self.bind(&[*name], frame)?[0], value, self.built(body, frame)?)
            }
            FormKind::Case(subject, arms) => self.case(subject, arms, frame)?,
            FormKind::Wall(body, kind, ports) => {
                let wall = Wall { kind: *kind, ports: self.ports(ports, frame)?, span: self.place(form.span, frame) };
                let (body, stops_nothing) =
                    (self.built(body, frame)?, *kind == WallKind::Block && wall.ports.is_empty());
                // In a term it stays, as the end of a helper's walk down the ports.
                if stops_nothing && !frame.in_term { body } else { build.wall(wall, body) }
            }
            FormKind::Apply(applied, args) => Proc::Apply((), self.name(applied, frame)?, self.values(args, frame)?),
            FormKind::Call(index, args) => {
                let (def, args) = (&self.table.defs[*index], self.values(args, frame)?);
                if args.len() != def.params.len() {
                    return self.wrong_length(&def.name, args.len(), form.span, frame);
                }
                Proc::Call(self.add(Added::Own(*index), frame.site), args, self.place(form.span, frame))
            }
        })
    }

    fn translation(
        &mut self,
        function: usize,
        term: &Form,
        args: &[Value],
        written: Span,
        frame: &mut Frame<'a, '_>,
        sink: &mut Sink<'a>,
    ) -> Expanded {
        frame.in_term = true;
        let (term, args) = (self.built(term, frame)?, self.values(args, frame)?);
        frame.in_term = false;
        let callee = &self.table.functions[function];
        if args.len() != callee.params.len() && !(callee.has_rest && args.len() + 1 >= callee.params.len()) {
            return self.wrong_length(
                if callee.name.is_empty() { "[[ ]]" } else { &callee.name },
                args.len(),
                written,
                frame,
            );
        }
        self.translate(function, term, args, frame.site(written), sink)
    }

    fn wrong_length<T>(&self, callee: &str, given: usize, written: Span, frame: &Frame) -> Expanded<T> {
        let does = format!("gives `{callee}` the wrong number of arguments");
        let error = self.blame.error(frame.site(written), &does, &format!("this makes {}", counted(given, "argument")));
        Err(error.hint("match a list of the length that it needs").into())
    }

    /// The span of a node that is `written` in the encoding.
    pub(super) fn place(&mut self, written: Span, frame: &Frame) -> Span {
        if frame.in_term { frame.site.source } else { self.out.origins.mark(frame.site(written)) }
    }

    /// Gives the binders their variables.
    pub(super) fn bind(&mut self, names: &[Slot], frame: &mut Frame<'a, '_>) -> Expanded<&'a [Var]> {
        let (session, mut all) = (self.session, Vec::new());
        for &name in names {
            let slot = &frame.slots[name];
            let vars = match slot.repeats.map(|original| frame.bound[original].binders()) {
                Some(vars) if slot.keeps_variables => vars,
                Some(vars) => {
                    self.spend(vars.len(), frame.site)?;
                    session.slice(vars.iter().map(|&var| session.copy_of(var)))
                }
                None => session.slice([session.declare(session.intern(&slot.name), frame.site.source)]),
            };
            frame.bound[name] = Bound::Binders(vars);
            all.push(vars);
        }
        self.joined(&all, &frame.lists.binders, frame)
    }

    /// It copies nothing if `lists` are the end of one that was `matched`.
    pub(super) fn joined<T: Copy>(
        &mut self,
        lists: &[&'a [T]],
        matched: &[&'a [T]],
        frame: &Frame,
    ) -> Expanded<&'a [T]> {
        if let Some(whole) = rejoined(lists, matched) {
            return Ok(whole);
        }
        let all = lists.concat();
        self.spend(all.len(), frame.site)?;
        Ok(self.session.slice(all))
    }
}

/// The summands of a term, if they are the end of a sum that the pattern matched, just as it stands.
fn matched_sum<'a>(parts: &[Form], frame: &Frame<'a, '_>) -> Option<Term<'a>> {
    let branches = |part: &Form| match &part.kind {
        FormKind::Metavariable(name) if name.binders.is_empty() && !name.is_repeated => match frame.bound[name.slot] {
            Bound::Process(Proc::Sum(branches)) => Some(branches),
            _ => None,
        },
        _ => None,
    };
    rejoined(&parts.iter().map(branches).collect::<Option<Vec<_>>>()?, &frame.lists.sums).map(Proc::Sum)
}
