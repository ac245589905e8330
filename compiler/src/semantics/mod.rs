//! The reference semantics. It runs terms of every calculus by the same rules. As it is the judge of the
//! translations, the optimiser and the runtime, it shares nothing with them but the type of terms.
//!
//! Start at `rules`. A state is a [`Soup`], a [`Machine`] applies the rules to it, and [`Enabled`] lists its
//! moves. The other files store states, and remember what the rules gave.

mod atoms;
mod builtins;
mod calls;
mod characters;
mod control_points;
mod data;
mod evaluate;
mod interned;
mod machine;
mod moves;
mod outline;
mod replication;
mod rest;
mod rounds;
pub mod rules;
mod shape;
mod soup;
mod stop;
mod store;
mod substitute;
#[cfg(test)]
pub mod testing;
mod usage;
mod value;
mod walls;

pub use control_points::{Body, PointId};
pub use interned::{ENTRY_BYTES, Interned};
pub use machine::Machine;
pub use moves::{Enabled, Move};
pub use outline::{Entry, Head, end_of_value, write_outline};
pub use rounds::Rest;
pub use shape::{Build, Counter, Ending, Form, Offer, Shape, Slot};
pub use soup::{Atom, Group, Maker, Names, Numbering, OfferRef, Origin, ROOT, Soup};
pub use stop::{Attempt, Limit, Stop, ill_sorted};
pub use store::Store;
pub use usage::{Usage, Usages};
pub use value::{Direction, Privacy, Register, ShapeId, Value, Values};
pub use walls::{Ports, Walls};
