//! Random replications, definitions and recursions, written so that nearly all come to an end.

use super::scope::{Place, Sort, Variable};
use super::{Generator, restricted};

/// The size of what is repeated.
const MAX_BODY: usize = 4;

impl Generator {
    pub(super) fn replication(&mut self, place: &Place, size: usize) -> String {
        let (inside, size) = (place.replicated(), size.min(MAX_BODY));
        format!("!{}", if self.chance(50) { self.prefixed(&inside, size) } else { self.process(&inside, size) })
    }

    /// A definition that is not recursive, called once or twice.
    pub(super) fn call(&mut self, place: &Place, size: usize) -> String {
        let name = self.name("D");
        let call = format!("{name}({})", place.names().join(", "));
        let body = self.process(&Place { again: None, ..place.clone() }, (size - 1).min(MAX_BODY));
        let params = self.parameters(place);
        self.defs.push(format!("def {name}({params}) = {body}"));
        if self.chance(40) { format!("({call} | {call})") } else { call }
    }

    /// All that is in scope, some with their types.
    fn parameters(&mut self, place: &Place) -> String {
        let params = place.scope.iter().filter(|variable| !variable.is_projection()).map(|Variable { name, sort }| {
            if self.style.annotations && self.chance(30) {
                format!("{name}: {}", self.type_of(sort))
            } else {
                name.clone()
            }
        });
        Vec::from_iter(params).join(", ")
    }

    pub(super) fn recursion(&mut self, place: &Place, size: usize) -> String {
        let (name, mut inside) = (self.name("D"), place.clone());
        inside.scope.retain(|variable| !variable.sort.is_showable());
        if self.style.patterns && self.chance(50) {
            return self.list_loop(name, &inside, size);
        }
        if self.style.data && self.style.conditions && self.chance(70) {
            return self.counted_loop(name, inside, size);
        }
        // A server that calls itself after its first prefix, as a replication would.
        let call = format!("{name}({})", inside.names().join(", "));
        let body = self.prefixed(&Place { again: Some(call.clone()), ..inside.replicated() }, 2);
        self.defs.push(format!("def {call} = {body}"));
        call
    }

    /// A round for each item of a list.
    fn list_loop(&mut self, name: String, place: &Place, size: usize) -> String {
        let (item, list, mut fresh) = (self.sort(1), self.name("n"), Vec::new());
        let items = self.values(place, &[item.clone(), item.clone()], 2, &mut fresh);
        let call = |last: &str| format!("{name}({})", [place.names(), vec![last.to_owned()]].concat().join(", "));
        let inside = Place { again: None, ..place.clone() };
        let arms = self.list_arms(&inside, &item, size.min(MAX_BODY), |rest| Some(call(rest))).join(", ");
        self.defs.push(format!("def {} = case {list} of {{ {arms} }}", call(&list)));
        restricted(fresh, call(&format!("[{items}]")))
    }

    /// A loop of one or two rounds: a definition, a definition as a value, or a self-application.
    fn counted_loop(&mut self, name: String, mut inside: Place, size: usize) -> String {
        let (counter, rounds) = (self.name("n"), self.random.u32(1..=2));
        let is_higher_order = self.style.abstractions && self.style.lets;
        let applies_itself = is_higher_order && self.chance(30);
        let passed = match applies_itself {
            true => format!("{name}, "),
            false => String::from_iter(inside.names().iter().map(|name| format!("{name}, "))),
        };
        inside.scope.push(Variable { name: counter.clone(), sort: Sort::Int });
        inside.again = Some(format!("{name}({passed}{counter} - 1)"));
        let body = format!("[{counter} > 0] {}", self.process(&inside, size.min(MAX_BODY)));
        if applies_itself {
            return format!("let {name} = fn({passed}{counter}) {{ {body} }} in {name}({passed}{rounds})");
        }
        self.defs.push(format!("def {name}({passed}{counter}) = {body}"));
        if is_higher_order && self.chance(30) {
            format!("let F = {name} in F({passed}{rounds})")
        } else {
            format!("{name}({passed}{rounds})")
        }
    }

    /// Two copies of one replication meet. They can always do so again, so this is kept rare.
    pub(super) fn endless_meeting(&mut self, place: &Place, _size: usize) -> String {
        let channel = self.name(Sort::Knot.letters());
        let sum = format!("({channel}!({channel}) + {channel}?(_))");
        match self.random.u32(0..if self.style.abstractions && self.style.lets { 3 } else { 1 }) {
            _ if place.repeated => "0".to_owned(),
            0 => format!("new {channel}. !{sum}"),
            1 => format!("new {channel}. let M = {{ {sum} }} in !M"),
            _ => format!("new {channel}. let M = {{ !{sum} }} in M"),
        }
    }
}
