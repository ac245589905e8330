//! What to call the channels of a state that have no name of their own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::show;
use super::successors::Successors;
use crate::semantics::{Maker, Soup, Value};
use crate::term::Calculus;

/// For a channel whose `new` is not known.
const ANONYMOUS: &str = "x";

pub struct Spellings(FxHashMap<u32, String>);

impl Spellings {
    /// Each private channel as its `new` spells it. Those that share a spelling are numbered, oldest first, behind `mark`.
    pub fn of<C: Calculus>(successors: &Successors<C>, soup: &Soup, mark: char) -> Spellings {
        let machine = &successors.machine;
        let mut channels = FxHashSet::<u32>::default();
        for atom in &soup.atoms {
            // The first name of a wall is its own.
            channels.extend(&soup.names(atom)[usize::from(machine.store.shape(atom.shape).is_wall())..]);
        }
        let mut namesakes = FxHashMap::<&str, Vec<u32>>::default();
        for origin in soup.origins.iter().filter(|origin| channels.remove(&origin.name)) {
            let Maker::New(binder) = origin.maker else { continue };
            namesakes.entry(machine.session.name(binder)).or_default().push(origin.name);
        }
        let mut unknown = Vec::from_iter(channels);
        unknown.sort_unstable();
        namesakes.entry(ANONYMOUS).or_default().extend(unknown);

        let globals = FxHashSet::from_iter(machine.points.globals.iter().map(|&var| machine.session.name(var)));
        let mut spellings = FxHashMap::default();
        for (&spelling, channels) in &namesakes {
            let numbered = (1..).map(|number| format!("{spelling}{mark}{number}"));
            let free =
                numbered.filter(|text| !namesakes.contains_key(text.as_str()) && !globals.contains(text.as_str()));
            match channels[..] {
                [only] if !globals.contains(spelling) => _ = spellings.insert(only, spelling.to_owned()),
                _ => spellings.extend(channels.iter().copied().zip(free)),
            }
        }
        Spellings(spellings)
    }

    pub fn show<C: Calculus>(&self, successors: &Successors<C>, value: Value) -> String {
        show(&successors.machine, value, |leaf| self.of_channel(successors, leaf))
    }

    /// `None` for any value but a private channel or a name of the observer's.
    pub fn of_channel<C: Calculus>(&self, successors: &Successors<C>, value: Value) -> Option<String> {
        match (value, &successors.observer) {
            (Value::Private(name, _), _) => Some(self.0.get(&name).map_or(ANONYMOUS, String::as_str).to_owned()),
            (Value::Known(register), Some(observer)) => Some(observer.alias(register).to_string()),
            _ => None,
        }
    }
}
