//! The questions that can be put about a program, each answered from a search.
//!
//! Entry points: [`explore`], [`decide`], [`verify`] and [`Campaign`]. A wrong answer is the worst fault, so each says when it has none.

mod assertion;
mod campaign;
mod compare;
pub mod expectations;
mod outcomes;
mod up_to_context;
mod verify;

pub use assertion::{Decision, decide};
pub use campaign::{Campaign, Report};
pub use compare::{Difference, Side};
pub use outcomes::{Exploration, Outcome, explore};
pub use verify::{Openness, Question, Verdict, Verification, Weaker, verify, weaker_relations};
