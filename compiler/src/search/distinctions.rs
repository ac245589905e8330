//! Tells apart the moves that would be listed in the same words, as when two processes run one definition.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::Event;
use super::graph::show;
use super::successors::Choice;
use crate::semantics::{Machine, Soup, Value};
use crate::term::Calculus;

/// Gives each of some such moves the values in which it differs from the others, and if that is not enough, the
/// numbers of its processes.
pub fn distinguish<C: Calculus>(machine: &mut Machine<C>, soup: &Soup, alike: &mut [(Choice, Event)]) {
    let names = channel_names(machine, soup);
    let all = Vec::from_iter(alike.iter().map(|(choice, _)| bindings(machine, soup, &names, choice)));
    let varies =
        Vec::from_iter((0..all[0].len()).map(|index| all.iter().any(|one| one.get(index) != all[0].get(index))));
    for ((_, event), own) in alike.iter_mut().zip(&all) {
        let telling = IndexSet::<&str>::from_iter(
            own.iter().zip(&varies).filter(|(_, varies)| **varies).map(|(text, _)| text.as_str()),
        );
        if !telling.is_empty() {
            event.distinction = format!("where {}", Vec::from_iter(telling).join(", "));
        }
    }
    if FxHashSet::from_iter(&all).len() < all.len() {
        for (_, event) in alike {
            let actors = IndexSet::<_>::from_iter(
                event.from.iter().chain(&event.to).map(|party| format!("process {}", party.actor)),
            );
            let gap = if event.distinction.is_empty() { "" } else { " " };
            event.distinction += &format!("{gap}({})", Vec::from_iter(actors).join(" -> "));
        }
    }
}

/// Each private channel as its `new` spells it. Those that share a spelling are numbered, oldest first: `c#1`, `c#2`.
fn channel_names<C: Calculus>(machine: &Machine<C>, soup: &Soup) -> FxHashMap<u32, String> {
    let mut namesakes = FxHashMap::<&str, Vec<u32>>::default();
    soup.origins
        .iter()
        .for_each(|origin| namesakes.entry(machine.session.name(origin.binder)).or_default().push(origin.name));
    let globals = FxHashSet::from_iter(machine.points.globals.iter().map(|&var| machine.session.name(var)));
    let mut names = FxHashMap::default();
    for (spelling, channels) in namesakes {
        let is_unique = channels.len() == 1 && !globals.contains(spelling);
        let name = |number: usize| if is_unique { spelling.to_owned() } else { format!("{spelling}#{number}") };
        names.extend(channels.into_iter().zip((1..).map(name)));
    }
    names
}

/// Such as `n = 3`, for each variable that the parties have.
fn bindings<C: Calculus>(
    machine: &mut Machine<C>,
    soup: &Soup,
    names: &FxHashMap<u32, String>,
    choice: &Choice,
) -> Vec<String> {
    let mut bindings = Vec::new();
    for offer in choice.step.parties() {
        let atom = &soup.atoms[offer.atom as usize];
        let values = machine.store.values(atom.shape, soup.names(atom));
        let captures = machine.summand(soup, offer).map_or(&[][..], |(sum, _)| &machine.points[sum].captures);
        for (capture, value) in captures.iter().zip(values) {
            let spelling = match value {
                Value::Private(name, _) => names.get(&name).cloned(),
                Value::Closure(shape, _) => machine.start_of_code(shape).map(|span| {
                    let (line, column) = machine.session.file(span.file).position(span.start);
                    format!("{{… {line}:{column}}}")
                }),
                _ => None,
            };
            let value = show(machine, value, &spelling.unwrap_or_default());
            bindings.push(format!("{} = {value}", machine.session.name(capture.var)));
        }
    }
    bindings
}
