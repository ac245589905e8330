//! Finds the states that a process can reach, as a labelled graph.
//!
//! `successors` gives a process its partners, the outside world and an `observer`, and `reduce` keeps its states few.
//! A [`StateSpace`] numbers them by their `keys`. `replay` tells a path in the words of the source.

mod distinctions;
mod events;
pub mod graph;
mod keys;
pub mod observer;
mod reduce;
mod replay;
mod settings;
mod state_space;
mod stepper;
mod successors;
mod visited;

pub use events::{Event, Party};
pub use reduce::Hiding;
pub use settings::{DEFAULT_MAX_STATES, Given, SHORT_SEARCH, Settings};
pub use state_space::StateSpace;
pub use stepper::{Standing, Stepper};
pub use successors::{ERROR_STATUS, Successors};
