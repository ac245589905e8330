//! Random processes. Each is a `unary` of the grammar, and has about `size` prefixes.

use super::scope::{Place, Sort, Variable};
use super::{Generator, restricted};

const MAX_NESTED_CASES: usize = 2;

/// Writes one kind of process.
type Construct = fn(&mut Generator, &Place, usize) -> String;

impl Generator {
    pub(super) fn process(&mut self, place: &Place, size: usize) -> String {
        if size <= 1 || self.fuel == 0 {
            return self.leaf(place);
        }
        let style = &self.style;
        let constructs: [(bool, u32, Construct); 13] = [
            (true, 26, Self::prefixed),
            (style.choice, 15, Self::choice),
            (true, 11, Self::parallel),
            (style.walls, 20, |this, place, size| this.walled(place, |this, inside| this.inmate(inside, size - 1))),
            (style.replication, 10, Self::replication),
            (true, 7, Self::restriction),
            (self.can_test(), 6, Self::conditional),
            (style.lets, if style.abstractions { 8 } else { 2 }, Self::binding),
            (style.patterns && place.cases < MAX_NESTED_CASES, 8, Self::case),
            (style.patterns, 6, Self::structure_binding),
            (style.recursion, 5, Self::recursion),
            (style.calls, 3, Self::call),
            (style.replication && style.choice && style.output_choice && style.mixed_choice, 1, Self::endless_meeting),
        ];
        self.weighted(&constructs)(self, place, size)
    }

    /// A process that is likely to use one of the `bound` variables that came last: to apply it, print it or talk on it.
    pub(super) fn using_newest(&mut self, place: &Place, bound: usize, size: usize) -> String {
        let newest = &place.scope[place.scope.len() - bound..];
        if self.style.patterns && place.cases < MAX_NESTED_CASES {
            let structures = Vec::from_iter(newest.iter().filter(|variable| variable.sort.is_structure()));
            let members =
                Vec::from_iter(newest.iter().filter(|member| member.is_projection() && member.sort.is_channel()));
            if let Some(channel) = self.pick(&members).filter(|_| self.chance(50)) {
                return self.prefixed_on(place, channel, size);
            }
            match (self.pick(&structures), self.random.u32(0..100)) {
                (Some(form), 0..=29) if !form.sort.fields().is_empty() => return self.extension(place, form, size),
                (Some(subject), 0..=74) if subject.sort.fields().is_empty() || self.chance(40) => {
                    return self.case_on(place, subject, size);
                }
                _ => {}
            }
        }
        let code = place.applicable().pop().filter(|code| newest.iter().any(|variable| variable.name == code.name));
        let channel = self.pick(newest).filter(|variable| variable.sort.is_port());
        let user = match (code, channel) {
            // Two copies of shipped code show what they share by mistake.
            (Some(code), _) if self.chance(20) => {
                format!("({} | {})", self.application(place, &code), self.application(place, &code))
            }
            (Some(code), _) if self.chance(90) => self.application(place, &code),
            (_, Some(channel)) if self.chance(70) => return self.prefixed_on(place, &channel, size),
            _ if newest.iter().any(|variable| variable.sort.is_showable())
                && self.may_print(place)
                && self.chance(60) =>
            {
                return self.print(place) + &self.then(place, 0, size - 1);
            }
            _ => return self.process(place, size),
        };
        if size <= 1 || self.chance(50) { user } else { format!("({user} | {})", self.process(place, size - 1)) }
    }

    fn leaf(&mut self, place: &Place) -> String {
        match (self.random.u32(0..100), &place.again, self.pick(&place.applicable())) {
            (0..=49, Some(again), _) => again.clone(),
            (0..=24, _, Some(code)) => self.application(place, &code),
            (99, ..) if !place.inexhaustible && self.style.data => format!("exit!({})", self.random.u32(0..4)),
            (50..=59, ..) if self.may_print(place) && self.style.matches => {
                format!("[{}] {}", self.condition(place), self.print(place))
            }
            (0..=59, ..) if self.may_print(place) => self.print(place),
            _ if self.fuel > 0 => self.prefixed(place, 1),
            _ if self.may_print(place) => self.print(place),
            _ => "0".to_owned(),
        }
    }

    fn parallel(&mut self, place: &Place, size: usize) -> String {
        let count = self.random.usize(2..=3);
        format!("({})", Vec::from_iter((0..count).map(|_| self.process(place, size.div_ceil(count)))).join(" | "))
    }

    /// A wall round `body`. It favours the channels of the walls that are already there.
    fn walled(&mut self, place: &Place, body: impl FnOnce(&mut Self, &Place) -> String) -> String {
        let channels = place.channel_names();
        let (keyword, named) = if self.style.filters && self.chance(35) {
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
        let signs: &[&str] = match keyword {
            _ if !self.style.polarities => &[""],
            "only" => &["", "", "", "", "+", "-"],
            _ => &["", "+", "-"],
        };
        let ports = Vec::from_iter(named.iter().map(|name| format!("{name}{}", self.one_of(signs)))).join(", ");
        let mut inside = place.clone();
        inside.walled.extend(named);
        format!("({}) {keyword} {{{ports}}}", body(self, &inside))
    }

    /// What stands behind a wall. Often it is two processes that meet on a channel which the wall may stop.
    fn inmate(&mut self, place: &Place, size: usize) -> String {
        let channels = place.variables(Sort::is_channel);
        let listed = channels.iter().find(|channel| place.walled.last() == Some(&channel.name)).cloned();
        let channel = listed.filter(|_| self.chance(70)).or_else(|| self.pick(&channels)).filter(|_| self.chance(30));
        channel.and_then(|channel| self.meeting_on(place, &channel, size)).unwrap_or_else(|| self.process(place, size))
    }

    fn application(&mut self, place: &Place, code: &Variable) -> String {
        let replicable = matches!(code.sort, Sort::Code { replicable: true, .. });
        match self.random.u32(0..100) {
            0..=39 if self.style.walls => self.walled(place, |this, inside| this.application(inside, code)),
            40..=69 if replicable && !place.inexhaustible => {
                format!("!{}", self.application(&place.replicated(), code))
            }
            _ => {
                // An argument may not apply the abstraction that it is given to, which would go on for ever.
                let (mut outside, mut fresh) = (place.clone(), Vec::new());
                outside.scope.retain(|variable| variable.name != code.name);
                if let [args @ .., then @ Sort::Code { params, .. }] = code.sort.parts()
                    && self.style.patterns
                    && !(params.is_empty() || code.is_projection())
                    && self.chance(60)
                {
                    let (args, (results, body)) =
                        (self.values(&outside, args, 2, &mut fresh), self.code(&outside, then, 2));
                    return restricted(fresh, format!("let {} <- {}({args}) in {body}", results.join(", "), code.name));
                }
                let args = self.values(&outside, code.sort.parts(), 2, &mut fresh);
                restricted(fresh, format!("{}({args})", code.name))
            }
        }
    }

    /// Often of a channel that can be sent, so that it shows who shares it.
    fn restriction(&mut self, place: &Place, size: usize) -> String {
        let carried = place.variables(Sort::is_channel).into_iter().flat_map(|channel| channel.sort.parts().to_vec());
        let sendable = self.pick(&Vec::from_iter(carried.filter(Sort::is_channel))).filter(|_| self.chance(60));
        let (mut inside, sort) = (place.clone(), sendable.unwrap_or_else(|| self.channel_sort(1)));
        let names = self.declare(&mut inside, &[sort]);
        let constructs: [(bool, u32, Construct); 3] =
            [(true, 2, Self::parallel), (true, 1, Self::prefixed), (self.style.replication, 1, Self::replication)];
        restricted(names, self.weighted(&constructs)(self, &inside, size))
    }

    fn conditional(&mut self, place: &Place, size: usize) -> String {
        let condition = self.condition(place);
        if !self.style.conditions || self.chance(30) {
            return format!("[{condition}] {}", self.process(place, size - 1));
        }
        format!("if {condition} then {} else {}", self.process(place, size - 1), self.process(place, size / 2))
    }

    fn binding(&mut self, place: &Place, size: usize) -> String {
        let sort = if self.style.abstractions && self.chance(60) { self.code_sort(2) } else { self.sort(1) };
        self.binding_of(place, sort, size)
    }

    fn structure_binding(&mut self, place: &Place, size: usize) -> String {
        let sort = self.structure_sort(1, 1);
        self.binding_of(place, sort, size)
    }

    fn binding_of(&mut self, place: &Place, sort: Sort, size: usize) -> String {
        let (mut inside, mut fresh) = (place.clone(), Vec::new());
        let value = self.value(place, &sort, size / 2, &mut fresh);
        let name = self.bind(&mut inside, &[sort]).concat();
        restricted(fresh, format!("let {name} = {value} in {}", self.using_newest(&inside, inside.newest, size / 2)))
    }
}
