//! Random processes. Each is a `unary` of the grammar, and has about `size` prefixes.

use super::scope::{Place, Sort, Variable};
use super::text::{Text, text};
use super::wants::{Direction, Offer};
use super::{Generator, MAX_PRINTS};

impl Generator {
    pub(super) fn process(&mut self, place: &Place, size: usize) -> Text {
        let inner = match self.random.u32(0..100) {
            _ if size <= 1 || self.fuel == 0 => self.leaf(place),
            0..=23 => self.summand(place, size, &mut Vec::new()),
            24..=36 => self.choice(place, size),
            37..=49 => self.parallel(place, size),
            50..=69 => self.walled(place, |this, inside| this.process(inside, size - 1)),
            70..=77 => text!["!", self.process(&place.replicated(), size.min(4))],
            78..=81 => self.restriction(place, size),
            82..=84 => self.conditional(place, size),
            85..=92 => self.binding(place, size),
            93..=98 => self.recursion(place, size),
            _ => self.endless_meeting(place),
        };
        Text::Process(Box::new(inner))
    }

    /// A process that answers a want, if `place` can.
    pub(super) fn partner(&mut self, place: &Place) -> Text {
        let inner = match self.wants.answers(place).first() {
            Some(offer) => self.communication(place, offer, 2, &mut Vec::new()),
            None => "0".into(),
        };
        Text::Process(Box::new(inner))
    }

    /// A process that is likely to apply an abstraction, if there is one among the variables just bound.
    pub(super) fn using_newest(&mut self, place: &Place, bound: &[Sort], size: usize) -> Text {
        let applicable = place.applicable();
        let Some(code) = applicable.last().filter(|code| bound.contains(&code.sort) && self.chance(90)) else {
            return self.process(place, size);
        };
        let application = self.application(place, code);
        if size <= 1 || self.chance(50) {
            return application;
        }
        Text::Process(Box::new(text!["(", application, " | ", self.process(place, size - 1), ")"]))
    }

    fn leaf(&mut self, place: &Place) -> Text {
        match (self.random.u32(0..100), &place.again, self.pick(&place.applicable())) {
            (0..=49, Some(again), _) => again.into(),
            (0..=24, _, Some(code)) => self.application(place, &code),
            (99, ..) if !place.inexhaustible => format!("exit!({})", self.random.u32(0..4)).into(),
            (0..=59, ..) if self.may_print(place) => self.print(place),
            _ if self.fuel > 0 => self.summand(place, 1, &mut Vec::new()),
            _ if self.may_print(place) => self.print(place),
            _ => "0".into(),
        }
    }

    fn may_print(&self, place: &Place) -> bool {
        self.prints < MAX_PRINTS && !place.inexhaustible
    }

    /// Prints a letter of its own, and the newest datum.
    fn print(&mut self, place: &Place) -> Text {
        let letter = char::from(b'a' + self.prints as u8);
        self.prints += 1;
        match place.variables(Sort::is_data).last() {
            Some(datum) => format!("print!(\"{letter}\" ++ show({}))", datum.name).into(),
            None => format!("print!(\"{letter}\")").into(),
        }
    }

    /// `beside` holds the wants of the summands so far.
    fn summand(&mut self, place: &Place, size: usize, beside: &mut Vec<usize>) -> Text {
        let place = &Place { own_wants: [place.own_wants.as_slice(), beside].concat(), ..place.clone() };
        let answer = self.wants.answers(place).into_iter().next().filter(|_| self.chance(80));
        let offer = answer.or_else(|| self.pick(&self.wants.openings(place)));
        let inner = match (self.random.u32(0..100), offer) {
            (0..=14, _) if self.may_print(place) => text![self.print(place), self.then(place, &[], size - 1)],
            (15..=20, _) if !place.inexhaustible => text!["tau", self.then(place, &[], size - 1)],
            (_, Some(offer)) => self.communication(place, &offer, size, beside),
            (_, None) => "0".into(),
        };
        Text::Process(Box::new(inner))
    }

    fn communication(&mut self, place: &Place, offer: &Offer, size: usize, beside: &mut Vec<usize>) -> Text {
        self.fuel = self.fuel.saturating_sub(1);
        let want = self.wants.record(place, offer);
        beside.push(want);
        let mut after = Place { inexhaustible: false, ..place.clone() };
        after.own_wants.push(want);
        let Variable { name, sort } = &offer.channel;
        if offer.direction == Direction::Input {
            let params = Text::words(self.bind(&mut after, sort.parts()));
            return text![name, "?(", params, ")", self.then(&after, sort.parts(), (size - 1).max(1))];
        }
        if sort.parts() == [Sort::Int] && self.chance(25) {
            // The payload faults unless the guard is heeded.
            let divisor = self.datum(place, &Sort::Int, 0);
            return text![format!("[{divisor} != 0] {name}!(6 / {divisor})"), self.then(&after, &[], size - 1)];
        }
        let mut fresh = Vec::new();
        let payload = self.values(&after, sort.parts(), size, &mut fresh);
        restricted(fresh, text![name, "!(", payload, ")", self.then(&after, &[], size / 2)])
    }

    /// What follows a prefix that bound variables of the sorts `bound`.
    fn then(&mut self, place: &Place, bound: &[Sort], size: usize) -> Text {
        let after = Place { inexhaustible: false, ..place.clone() };
        if size == 0 { text![] } else { text![".", self.using_newest(&after, bound, size)] }
    }

    fn choice(&mut self, place: &Place, size: usize) -> Text {
        let count = self.random.usize(2..=3);
        let mut beside = Vec::new();
        let summands = (0..count).map(|_| {
            let guard = if self.chance(30) { format!("[{}] ", self.condition(place)) } else { String::new() };
            Text::Process(Box::new(text![guard, self.summand(place, size.div_ceil(count), &mut beside)]))
        });
        text!["(", Text::List(" + ", summands.collect()), ")"]
    }

    fn parallel(&mut self, place: &Place, size: usize) -> Text {
        let count = self.random.usize(2..=3);
        let parts = (0..count).map(|_| self.process(place, size.div_ceil(count)));
        text!["(", Text::List(" | ", parts.collect()), ")"]
    }

    /// A wall round `body`. It favours the channels of the walls that are already there.
    fn walled(&mut self, place: &Place, body: impl FnOnce(&mut Self, &Place) -> Text) -> Text {
        let channels = Vec::from_iter(place.variables(Sort::is_channel).into_iter().map(|channel| channel.name));
        let (keyword, named) = if self.chance(35) {
            let all = channels.into_iter().chain(["print".to_owned()]);
            ("only", Vec::from_iter(all.filter(|_| self.chance(85))))
        } else {
            let count = self.random.usize(1..=2);
            let one = |_| match self.random.u32(0..20) {
                0 => Some("print".to_owned()),
                1..=8 if !place.walled.is_empty() => self.pick(&place.walled),
                _ => self.pick(&channels),
            };
            ("\\", (0..count).filter_map(one).collect())
        };
        let signs: &[&str] = if keyword == "only" { &["", "", "", "", "+", "-"] } else { &["", "+", "-"] };
        let ports = Text::words(named.iter().map(|name| format!("{name}{}", self.one_of(signs))));
        let mut inside = place.clone();
        inside.walled.extend(named);
        text!["(", body(self, &inside), ") ", keyword, " {", ports, "}"]
    }

    fn application(&mut self, place: &Place, code: &Variable) -> Text {
        let replicable = matches!(code.sort, Sort::Code { replicable: true, .. });
        let inner = match self.random.u32(0..100) {
            0..=39 => self.walled(place, |this, inside| this.application(inside, code)),
            40..=69 if replicable && !place.inexhaustible => text!["!", self.application(&place.replicated(), code)],
            _ => {
                let mut fresh = Vec::new();
                let args = self.arguments(place, code, &mut fresh);
                restricted(fresh, text![&code.name, "(", args, ")"])
            }
        };
        Text::Process(Box::new(inner))
    }

    /// An argument may not apply the abstraction that it is given to, which would go on for ever.
    fn arguments(&mut self, place: &Place, code: &Variable, fresh: &mut Vec<String>) -> Text {
        let mut outside = place.clone();
        outside.scope.retain(|variable| variable.name != code.name);
        self.values(&outside, code.sort.parts(), 2, fresh)
    }

    fn restriction(&mut self, place: &Place, size: usize) -> Text {
        let (mut inside, sort) = (place.clone(), self.channel_sort(1));
        let names = self.bind(&mut inside, &[sort]);
        restricted(names, self.parallel(&inside, size))
    }

    fn conditional(&mut self, place: &Place, size: usize) -> Text {
        let condition = self.condition(place);
        if self.chance(30) {
            return text!["[", condition, "] ", self.process(place, size - 1)];
        }
        text!["if ", condition, " then ", self.process(place, size - 1), " else ", self.process(place, size / 2)]
    }

    fn binding(&mut self, place: &Place, size: usize) -> Text {
        let sort = if self.chance(60) { self.code_sort(2) } else { self.sort(1) };
        let (mut inside, mut fresh) = (place.clone(), Vec::new());
        let value = self.value(place, &sort, size / 2, &mut fresh);
        let bound = [sort];
        let name = Text::words(self.bind(&mut inside, &bound));
        restricted(fresh, text!["let ", name, " = ", value, " in ", self.using_newest(&inside, &bound, size / 2)])
    }

    /// A loop of one or two rounds: a definition, a definition as a value, or a self-application.
    fn recursion(&mut self, place: &Place, size: usize) -> Text {
        let (name, counter, rounds) = (self.name("D"), self.name("n"), self.random.u32(1..=2));
        let by_definition = self.chance(70);
        let mut inside = place.clone();
        inside.scope.retain(|variable| !variable.sort.is_data());
        let passed = match by_definition {
            true => String::from_iter(inside.scope.iter().map(|variable| format!("{}, ", variable.name))),
            false => format!("{name}, "),
        };
        inside.scope.push(Variable { name: counter.clone(), sort: Sort::Int });
        inside.again = Some(format!("{name}({passed}{counter} - 1)"));
        let body = text![format!("[{counter} > 0] "), self.process(&inside, size.min(4))];
        if !by_definition {
            return text![
                format!("let {name} = fn({passed}{counter}) {{ "),
                body,
                format!(" }} in {name}({passed}{rounds})")
            ];
        }
        self.defs.push(text![format!("def {name}({passed}{counter}) = "), body]);
        if self.chance(30) {
            format!("let F = {name} in F({passed}{rounds})").into()
        } else {
            format!("{name}({passed}{rounds})").into()
        }
    }

    /// Two copies of one replication meet. They can always do so again, so this is kept rare.
    fn endless_meeting(&mut self, place: &Place) -> Text {
        let channel = self.name("c");
        let sum = format!("({channel}!() + {channel}?())");
        match self.random.u32(0..3) {
            _ if place.repeated => "0".into(),
            0 => format!("new {channel}. !{sum}").into(),
            1 => format!("new {channel}. let M = {{ {sum} }} in !M").into(),
            _ => format!("new {channel}. let M = {{ !{sum} }} in M").into(),
        }
    }
}

fn restricted(names: Vec<String>, body: Text) -> Text {
    if names.is_empty() { body } else { text!["new ", Text::words(names), ". ", body] }
}
