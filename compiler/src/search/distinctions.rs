//! Tells apart the moves that would be listed in the same words, as when two processes run one definition.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::events::Event;
use super::graph::show;
use super::spellings::Spellings;
use super::successors::{Choice, Successors};
use crate::semantics::{Soup, Value};
use crate::term::Calculus;

/// Gives each of some such moves the values in which it differs from the others, and if that is not enough, the
/// numbers of its processes.
pub fn distinguish<C: Calculus>(successors: &mut Successors<C>, soup: &Soup, alike: &mut [(Choice, Event)]) {
    let names = Spellings::of(successors, soup, '#');
    let all = Vec::from_iter(alike.iter().map(|(choice, _)| bindings(successors, soup, &names, choice)));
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

/// Such as `n = 3`, for each variable that the parties have.
fn bindings<C: Calculus>(
    successors: &mut Successors<C>,
    soup: &Soup,
    names: &Spellings,
    choice: &Choice,
) -> Vec<String> {
    let mut bindings = Vec::new();
    for offer in choice.step.parties() {
        let atom = &soup.atoms[offer.atom as usize];
        let values = successors.machine.store.values(atom.shape, soup.names(atom));
        let machine = &successors.machine;
        let captures = machine.summand(soup, offer).map_or(&[][..], |(sum, _)| &machine.points[sum].captures);
        for (capture, value) in captures.iter().zip(values) {
            let value = show(machine, value, |leaf| match leaf {
                Value::Closure(shape, _) => machine.start_of_code(shape).map(|span| {
                    let (line, column) = machine.session.file(span.file).position(span.start);
                    format!("{{… {line}:{column}}}")
                }),
                _ => names.of_channel(successors, leaf),
            });
            bindings.push(format!("{} = {value}", machine.session.name(capture.var)));
        }
    }
    bindings
}
