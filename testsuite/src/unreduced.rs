//! The graph of `main` by the rules alone: no reduction, no renaming and no shortcut. It is the judge of those.

use std::collections::HashMap;

use hopi::pipeline::Checked;
use hopi::search::graph::show;
use hopi::semantics::{Direction, Enabled, Machine, Move, Rest, Soup, Value};

#[derive(Default)]
pub struct Unreduced {
    /// By state, each label and target. The first state is the start, and the others follow by their distance from it.
    pub edges: Vec<Vec<(String, usize)>>,
    /// The steps to the nearest deadlock.
    pub deadlock: Option<usize>,
}

impl Unreduced {
    /// Every output on a global channel has a partner. `None` past `max_states`, or if there is a run-time error.
    pub fn of(checked: &Checked, max_states: usize) -> Option<Unreduced> {
        let main = checked.program.main?;
        let (mut machine, mut first) =
            (Machine::new(checked.session, &checked.program, &[main], &[], usize::MAX, Rest::Told), Soup::default());
        machine.start(&mut first, &main).ok()?;
        let (mut graph, mut numbers) = (Unreduced::default(), HashMap::from([(key(&first), 0)]));
        let mut states = vec![(first, 0)];
        while let Some((soup, distance)) = states.get(graph.edges.len()).cloned() {
            let (is_restless, mut enabled, mut edges) =
                (machine.count_restless(&soup) > 0, Enabled::of(soup), Vec::new());
            machine.list_moves(&mut enabled).ok()?;
            for &step in &enabled.moves {
                let (mut next, soup) = (Soup::default(), &enabled.soup);
                enabled.remainder(&machine, step, &mut next);
                let (label, attempt) = match step {
                    Move::Tau(offer) => ("tau".to_owned(), machine.resume(soup, offer, &[], &mut next)),
                    Move::Meet(sender, receiver) => {
                        ("tau".to_owned(), machine.communicate(soup, sender, receiver, &mut next))
                    }
                    Move::Open(offer, Direction::Output, channel) => {
                        let payload = machine.payload(soup, offer);
                        let word = |value: Value| show(&machine, value, |_| None);
                        let label =
                            format!("{}!({})", word(channel), Vec::from_iter(payload.into_iter().map(word)).join(", "));
                        (label, machine.resume(soup, offer, &[], &mut next))
                    }
                    Move::Open(..) => continue,
                };
                attempt.ok().filter(|()| states.len() <= max_states)?;
                let target = *numbers.entry(key(&next)).or_insert_with(|| {
                    states.push((next, distance + 1));
                    states.len() - 1
                });
                edges.push((label, target));
            }
            graph.deadlock = graph.deadlock.or((edges.is_empty() && is_restless).then_some(distance));
            graph.edges.push(edges);
        }
        Some(graph)
    }
}

/// The atoms, in any order.
fn key(soup: &Soup) -> Vec<Vec<u32>> {
    let atoms = soup.atoms.iter().map(|atom| [atom.shape.0].into_iter().chain(soup.place_and_names(atom)).collect());
    let mut atoms = Vec::from_iter(atoms);
    atoms.sort();
    atoms
}
