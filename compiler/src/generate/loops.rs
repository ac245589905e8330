//! Random replications, definitions and recursions, written so that nearly all come to an end.

use super::Generator;
use super::scope::{Place, Sort, Variable};

/// The size of what is repeated.
const MAX_BODY: usize = 4;

impl Generator {
    pub(super) fn replication(&mut self, place: &Place, size: usize) -> String {
        let (inside, size) = (place.replicated(), size.min(MAX_BODY));
        format!("!{}", if self.chance(50) { self.prefixed(&inside, size) } else { self.process(&inside, size) })
    }

    /// A definition that is not recursive, called once or twice.
    pub(super) fn call(&mut self, place: &Place, size: usize) -> String {
        let (name, params) =
            (self.name("D"), Vec::from_iter(place.scope.iter().map(|variable| variable.name.as_str())));
        let call = format!("{name}({})", params.join(", "));
        let body = self.process(&Place { again: None, ..place.clone() }, (size - 1).min(MAX_BODY));
        self.defs.push(format!("def {call} = {body}"));
        if self.chance(40) { format!("({call} | {call})") } else { call }
    }

    pub(super) fn recursion(&mut self, place: &Place, size: usize) -> String {
        let (name, mut inside) = (self.name("D"), place.clone());
        inside.scope.retain(|variable| !variable.sort.is_data());
        if self.style.data && self.style.conditions && self.chance(70) {
            return self.counted_loop(name, inside, size);
        }
        // A server that calls itself after its first prefix, as a replication would.
        let call = format!(
            "{name}({})",
            Vec::from_iter(inside.scope.iter().map(|variable| variable.name.as_str())).join(", ")
        );
        let body = self.prefixed(&Place { again: Some(call.clone()), ..inside.replicated() }, 2);
        self.defs.push(format!("def {call} = {body}"));
        call
    }

    /// A loop of one or two rounds: a definition, a definition as a value, or a self-application.
    fn counted_loop(&mut self, name: String, mut inside: Place, size: usize) -> String {
        let (counter, rounds) = (self.name("n"), self.random.u32(1..=2));
        let is_higher_order = self.style.abstractions && self.style.lets;
        let applies_itself = is_higher_order && self.chance(30);
        let passed = match applies_itself {
            true => format!("{name}, "),
            false => String::from_iter(inside.scope.iter().map(|variable| format!("{}, ", variable.name))),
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
