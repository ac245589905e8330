//! Written types as text, with the names that the program gave them.

use super::{Alias, Kind, Port, Table, Written};
use crate::session::Symbol;
use crate::term::{Polarity, Var};

impl Table<'_> {
    /// Past `max_parts`, the rest is `…`.
    pub fn show(&self, written: Written, max_parts: usize) -> String {
        self.show_with(written, max_parts, &mut |_| None)
    }

    /// The same, where `instance` may give the text of what a variable stands for.
    pub fn show_with(
        &self,
        written: Written,
        max_parts: usize,
        instance: &mut dyn FnMut(Var) -> Option<String>,
    ) -> String {
        Printer { table: self, instance, parts_left: max_parts, recs: Vec::new(), procs: 0 }.type_(written)
    }
}

struct Printer<'t, 'a> {
    table: &'t Table<'a>,
    instance: &'t mut dyn FnMut(Var) -> Option<String>,
    parts_left: usize,
    /// The `rec` types around the part being shown.
    recs: Vec<Written>,
    /// The number of `proc` types around it.
    procs: usize,
}

impl Printer<'_, '_> {
    fn type_(&mut self, written: Written) -> String {
        if self.parts_left == 0 {
            return "…".to_owned();
        }
        self.parts_left -= 1;
        let (table, session) = (self.table, self.table.session);
        let variable = |var| format!("'{}", session.name(var).trim_start_matches('\''));
        match table.kind(written) {
            Kind::Int => "int".to_owned(),
            Kind::Bool => "bool".to_owned(),
            Kind::String => "string".to_owned(),
            Kind::Variable(var) => (self.instance)(var).unwrap_or_else(|| variable(var)),
            Kind::Channel(Polarity::Both, carried) => format!("chan({})", self.types(table.parts(carried))),
            Kind::Channel(Polarity::Input, carried) => format!("in({})", self.types(table.parts(carried))),
            Kind::Channel(Polarity::Output, carried) => format!("out({})", self.types(table.parts(carried))),
            Kind::Proc(params, interface) => self.proc(table.parts(params), interface),
            Kind::Tuple(parts) => format!("({})", self.types(parts)),
            Kind::Form(labels) => {
                let label = |printer: &mut Self, &(label, part): &(Symbol, Written)| {
                    format!("{}: {}", session.text(label), printer.type_(part))
                };
                format!("{{{}}}", self.list(&self.alphabetical(labels), ", ", label))
            }
            Kind::Variant(tags) => {
                let tag = |printer: &mut Self, &(tag, parts): &(Symbol, Written)| {
                    printer.parts_left -= 1;
                    format!("#{}{}", session.text(tag), printer.arguments(table.parts(parts)))
                };
                format!("<{}>", self.list(&self.alphabetical(tags), " | ", tag))
            }
            Kind::Alias(Alias::Item(id), args) => {
                format!("{}{}", session.text(table.names[id.0 as usize]), self.arguments(args))
            }
            Kind::Alias(Alias::List, item) => format!("[{}]", self.types(item)),
            Kind::Alias(Alias::Rec(var), _) if self.recs.contains(&written) => variable(var),
            Kind::Alias(Alias::Rec(var), _) => {
                self.recs.push(written);
                let body = self.type_(table.bodies[&written]);
                self.recs.pop();
                format!("rec {}. {body}", variable(var))
            }
        }
    }

    /// The parameters of an interface are named by their place: `x1`, `x2`, and `x1'` one `proc` further in.
    fn proc(&mut self, params: &[Written], interface: Option<&[(Port, Polarity)]>) -> String {
        let name = |procs: usize, position: usize| format!("x{}{}", position + 1, "'".repeat(procs));
        let procs = self.procs;
        self.procs += 1;
        let is_port =
            |position| interface.into_iter().flatten().any(|&(port, _)| port == Port::Parameter { depth: 0, position });
        let params = self.list(&Vec::from_iter(params.iter().enumerate()), ", ", |printer, &(position, &param)| {
            let type_ = printer.type_(param);
            if is_port(position) { format!("{}: {type_}", name(procs, position)) } else { type_ }
        });
        self.procs -= 1;
        let Some(ports) = interface else { return format!("proc({params})") };
        let ports = ports.iter().map(|&(port, polarity)| match port {
            Port::Channel(var) => format!("{}{}", self.table.session.name(var), polarity.spelling()),
            Port::Parameter { depth, position } => {
                format!("{}{}", name(procs.saturating_sub(depth), position), polarity.spelling())
            }
        });
        format!("proc({params}) only {{{}}}", Vec::from_iter(ports).join(", "))
    }

    fn alphabetical(&self, entries: &[(Symbol, Written)]) -> Vec<(Symbol, Written)> {
        let mut entries = entries.to_vec();
        entries.sort_by_key(|&(key, _)| self.table.session.text(key));
        entries
    }

    fn arguments(&mut self, args: &[Written]) -> String {
        if args.is_empty() { String::new() } else { format!("({})", self.types(args)) }
    }

    fn types(&mut self, types: &[Written]) -> String {
        self.list(types, ", ", |printer, &part| printer.type_(part))
    }

    fn list<T>(&mut self, items: &[T], separator: &str, mut show: impl FnMut(&mut Self, &T) -> String) -> String {
        let mut shown = Vec::new();
        for item in items {
            if self.parts_left == 0 {
                shown.push("…".to_owned());
                break;
            }
            shown.push(show(self, item));
        }
        shown.join(separator)
    }
}
