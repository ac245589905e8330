//! Random types for binders: the sort itself, or a supertype that takes a capability or a label away.

use super::Generator;
use super::data::{TAGS, variant};
use super::scope::{Direction, Place, Sort};

impl Generator {
    /// A type for a binder that is given values of `sort`, and the sort that its variable then has.
    pub(super) fn annotation(&mut self, place: &Place, sort: &Sort) -> (String, Sort) {
        let seen_as = match sort {
            Sort::Chan(_) | Sort::Knot if self.chance(50) => {
                let direction = if self.chance(50) { Direction::Output } else { Direction::Input };
                Sort::End(direction, Box::new(sort.clone()))
            }
            Sort::Form(fields) if fields.len() > 1 && self.chance(50) => {
                let mut fields = fields.clone();
                fields.remove(self.random.usize(..fields.len()));
                Sort::View(fields)
            }
            Sort::Variant(tags) if self.chance(50) => {
                let with_parts = |tag| tags.iter().find(|(own, _)| *own == tag).cloned().unwrap_or((tag, Vec::new()));
                Sort::Variant(TAGS.map(with_parts).into())
            }
            Sort::Code { params, .. } if self.style.walls && self.style.filters && self.chance(50) => {
                return (self.interface(place, params), sort.clone());
            }
            _ => sort.clone(),
        };
        (self.type_of(&seen_as), seen_as)
    }

    /// Its ports are most of the channels in scope, and of its own parameters.
    fn interface(&mut self, place: &Place, params: &[Sort]) -> String {
        let mut channels = [place.channel_names(), vec!["print".to_owned()]].concat();
        let params = Vec::from_iter(params.iter().map(|sort| match sort.is_channel() {
            true => {
                channels.push(self.name(sort.letters()));
                format!("{}: {}", channels[channels.len() - 1], self.type_of(sort))
            }
            false => self.type_of(sort),
        }));
        channels.retain(|_| self.chance(85));
        let ports = channels.iter().map(|name| format!("{name}{}", self.one_of(&["", "", "", "", "+", "-"])));
        format!("proc({}) only {{{}}}", params.join(", "), Vec::from_iter(ports).join(", "))
    }

    fn types_of(&mut self, sorts: &[Sort]) -> String {
        Vec::from_iter(sorts.iter().map(|sort| self.type_of(sort))).join(", ")
    }

    /// Now and then it is given a name.
    pub(super) fn type_of(&mut self, sort: &Sort) -> String {
        let written = match sort {
            Sort::Int => "int".to_owned(),
            Sort::Bool => "bool".to_owned(),
            Sort::String => "string".to_owned(),
            Sort::Chan(parts) => format!("chan({})", self.types_of(parts)),
            Sort::Knot if self.chance(50) => "rec 'r. chan('r)".to_owned(),
            Sort::Knot => self.type_item("", |name| format!("chan({name})")),
            Sort::End(Direction::Output, channel) => format!("out({})", self.types_of(channel.parts())),
            Sort::End(Direction::Input, channel) => format!("in({})", self.types_of(channel.parts())),
            Sort::Code { params, .. } => format!("proc({})", self.types_of(params)),
            Sort::Tuple(parts) => format!("({})", self.types_of(parts)),
            Sort::List(item) if self.chance(75) => format!("[{}]", self.type_of(item)),
            Sort::List(item) => {
                let list = self.type_item("('r)", |name| format!("<#Nil | #Cons('r, {name}('r))>"));
                format!("{list}({})", self.type_of(item))
            }
            Sort::Form(fields) | Sort::View(fields) => {
                let fields = fields.iter().map(|(label, sort)| format!("{label}: {}", self.type_of(sort)));
                format!("{{{}}}", Vec::from_iter(fields).join(", "))
            }
            Sort::Variant(tags) => {
                let tags = tags.iter().map(|(tag, parts)| variant(tag, &self.types_of(parts)));
                format!("<{}>", Vec::from_iter(tags).join(" | "))
            }
        };
        if self.chance(10) { self.type_item("", |_| written) } else { written }
    }

    fn type_item(&mut self, params: &str, body: impl FnOnce(&str) -> String) -> String {
        let name = self.name("T");
        self.defs.push(format!("type {name}{params} = {}", body(&name)));
        name
    }
}
