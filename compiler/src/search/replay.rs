//! Turns a path of a graph back into steps. The search keeps no places or processes, so the steps are taken again.

use super::events::{Event, event, name_actors};
use super::graph::Path;
use super::state_space::StateSpace;
use crate::semantics::{Enabled, Soup};
use crate::term::Calculus;

impl<C: Calculus> StateSpace<'_, C> {
    /// Takes the steps of a path again, this time with places and processes in view.
    pub fn replay(&mut self, path: &Path) -> Vec<Event> {
        let (mut enabled, mut next, mut choices) = (Enabled::default(), Soup::default(), Vec::new());
        let root = self.roots.iter().position(|&root| root == path.start).expect("a path starts at a root");
        let (mut events, mut actors) = (Vec::new(), 0);
        let started = self.successors.start(&self.processes[root], &mut next).ok();
        let mut current = started.and_then(|()| self.arrive(&next, path.start, &mut actors));
        for edge in &path.edges {
            let Some(soup) = current.take() else { break };
            enabled.soup = soup;
            if self.successors.list_choices(&mut enabled, &mut choices).is_err() {
                break;
            }
            // The edge from an error to the end has no choice behind it.
            let choice = choices.iter().find(|choice| {
                if self
                    .successors
                    .take(&enabled, choice, &mut next)
                    .is_ok_and(|label| label == *self.graph.label(edge.label))
                {
                    current = self.arrive(&next, edge.target, &mut actors);
                }
                current.is_some()
            });
            events.extend(choice.map(|choice| event(&self.successors.machine, &enabled.soup, choice)));
        }
        events
    }

    /// The first `stem` steps of a path, and the rest.
    pub fn replay_lasso(&mut self, path: &Path, stem: usize) -> (Vec<Event>, Vec<Event>) {
        let mut events = self.replay(path);
        let cycle = events.split_off(stem.min(events.len()));
        (events, cycle)
    }

    /// The soup of `state`, if `next` comes to that state in any of the ways that the search takes:
    /// in its own order or in that of its verbatim key, and as it stands or settled.
    fn arrive(&mut self, next: &Soup, state: u32, actors: &mut u32) -> Option<Soup> {
        let (mut named, mut count) = (next.clone(), *actors);
        name_actors(&self.successors.machine, &mut named, &mut count);
        for (sorts, settles) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut soup = named.clone();
            if sorts {
                self.visited.verbatim.key(&mut soup);
            }
            if settles {
                self.successors.settle(&mut soup).ok()?;
            }
            if let Some(mut found) = self.visited.recognise(&self.successors.machine.store, &soup, state) {
                name_actors(&self.successors.machine, &mut found, &mut count);
                *actors = count;
                return Some(found);
            }
        }
        None
    }
}
