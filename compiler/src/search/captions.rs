//! What a picture of a graph says beyond the graph: the processes of each state, and the message of each private step.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::cast::Cast;
use super::graph::{Edge, Label};
use super::spellings::Spellings;
use super::state_space::StateSpace;
use super::state_text::state_text;
use super::successors::Successors;
use crate::semantics::{Enabled, Form, Move, OfferRef, Soup};
use crate::session::Session;
use crate::term::{Calculus, Names, Program};

/// The steps have to be taken again, and a larger graph is not for the eye.
pub const MAX_CAPTIONED: usize = 20_000;
const MAX_REPLAYED: usize = 500;
const MAX_SHOWN_ATOMS: usize = 100;
const WIDTH: usize = 48;

#[derive(Default)]
pub struct Captions {
    pub states: FxHashMap<u32, String>,
    /// By source and edge, each step that the edge stands for.
    pub steps: FxHashMap<(u32, Edge), BTreeSet<String>>,
}

impl<'a, C: Calculus> StateSpace<'a, C> {
    pub fn captions(&mut self, session: &'a Session, program: &Program<'a, C>) -> Captions {
        let (mut captions, mut names, mut cast) = (Captions::default(), Names::new(session, program), Cast::default());
        if self.graph.state_count() > MAX_CAPTIONED {
            return captions;
        }
        self.machine().tracks_origins = true;
        // Each state was found from one with a lower number.
        let mut soups = FxHashMap::from_iter(self.first_soup(0, &mut cast));
        let (mut next, mut choices) = (Soup::default(), Vec::new());
        for state in self.graph.states() {
            let soup = soups.remove(&state).unwrap_or_else(|| self.soup(state));
            let shown = self.with_the_stranded(state, &soup);
            let successors = &mut self.expander.successors;
            let text = match shown.as_ref().unwrap_or(&soup) {
                large if large.atoms.len() > MAX_SHOWN_ATOMS => format!("// over {MAX_SHOWN_ATOMS} processes"),
                shown => state_text(session, &mut names, successors, shown, WIDTH),
            };
            captions.states.insert(state, text);
            let (mut enabled, edges) = (Enabled::of(soup), self.graph.edges(state).to_vec());
            if edges.is_empty()
                || successors.list_choices(&mut enabled, self.visited.is_regular(state), &mut choices).is_err()
            {
                continue;
            }
            let spellings = Spellings::of(successors, &enabled.soup, '_');
            for choice in &choices {
                let Ok(label) = self.expander.successors.take(&enabled, choice, &mut next) else { continue };
                let Some(number) = self.graph.labels.get_index_of(&label) else { continue };
                let edge = |target| Edge { label: number as u32, target };
                let is_wanted = |target| edges.binary_search(&edge(target)).is_ok();
                let Some((target, soup)) = self.locate(&next, &mut cast, is_wanted) else { continue };
                if target > state {
                    soups.entry(target).or_insert(soup);
                }
                let caption = match choice.step {
                    Move::Meet(sender, _) | Move::Open(sender, ..) if label == Label::Tau => {
                        message(&mut self.expander.successors, &spellings, &enabled.soup, sender)
                    }
                    _ => label.to_string(),
                };
                captions.steps.entry((state, edge(target))).or_default().insert(caption);
            }
        }
        captions
    }

    /// A deadlock of a small graph, with the processes that a shortest run to it leaves behind.
    fn with_the_stranded(&mut self, state: u32, soup: &Soup) -> Option<Soup> {
        let store = &self.successors().machine.store;
        let has_lost_some = soup.atoms.iter().any(|atom| store.shape(atom.shape).form == Form::Stranded);
        (has_lost_some && self.graph.is_still(state) && self.graph.state_count() <= MAX_REPLAYED).then_some(())?;
        let path = self.graph.path_to(0, |found| found == state)?;
        Some(self.replay_in_full(&path)?.1)
    }
}

/// In the names that the state's own text has.
fn message<C: Calculus>(
    successors: &mut Successors<C>,
    spellings: &Spellings,
    soup: &Soup,
    sender: OfferRef,
) -> String {
    let payload = successors.machine.payload(soup, sender);
    let (_, channel) = successors.machine.offer(soup, sender).port.expect("a sender has a channel");
    let channel = spellings.show(successors, channel.with_names(soup.names(&soup.atoms[sender.atom as usize])));
    format!(
        "tau: {channel}!({})",
        Vec::from_iter(payload.iter().map(|&value| spellings.show(successors, value))).join(", ")
    )
}
