//! The questions that can be put about a program, each answered from a search.
//!
//! Entry points: [`explore`], [`find_deadlock`], [`decide`], [`satisfies`], [`verify`] and [`Campaign`]. A wrong answer is
//! the worst fault, so each says when it has none.

mod assertion;
mod campaign;
mod compare;
mod deadlock;
pub mod expectations;
mod formula;
mod outcomes;
mod up_to_context;
mod verify;

pub use assertion::{Decision, decide};
pub use campaign::{Campaign, Report};
pub use compare::{Difference, Side};
pub use deadlock::{Deadlock, find_deadlock, is_deadlock, stranded_one_off};
pub use formula::{Ending, Satisfaction, Witness, satisfies};
pub use outcomes::{Exploration, Outcome, explore, vocabulary};
pub use verify::{
    Openness, Question, Verdict, Verification, Weaker, optimised_term, verify, verify_optimiser, weaker_relations,
};
