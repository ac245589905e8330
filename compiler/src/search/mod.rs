//! Finds the states that a process can reach, as a labelled graph.
//!
//! `successors` gives a process its partners, the outside world and an `observer`, and `reduce` and `twins` keep its states
//! and moves few. A [`StateSpace`] numbers the states by their `keys`, with an `expander` on each thread of a `batch`.
//! `replay`, `waits` and `captions` tell paths and states in the words of the source.

mod batch;
mod captions;
mod cast;
mod distinctions;
mod events;
mod expander;
mod expansions;
pub mod graph;
mod keys;
mod nominal;
pub mod observer;
mod reduce;
mod replay;
mod settings;
mod spellings;
mod state_space;
mod state_text;
mod stepper;
mod successors;
mod twins;
mod visited;
mod waits;

pub use captions::{Captions, MAX_CAPTIONED};
pub use events::{Event, Party};
pub use nominal::Nominal;
pub use reduce::Hiding;
pub use settings::{DEFAULT_MAX_STATES, Given, SHORT_SEARCH, Settings};
pub use state_space::StateSpace;
pub use stepper::{Standing, Stepper};
pub use successors::{ERROR_STATUS, Successors};
pub use waits::{Obstacle, Wait, waits};
