//! The syntax-tree translation of Vivas, "Dynamic Binding of Names in Calculi for Mobile Processes".
//!
//! An abstraction becomes a pointer to a server (`spawn`) that streams the body's syntax tree
//! (`send`) to an interpreter (`rec`), which acts it out behind the walls of the process that applied
//! it. [`mark`] decides where those stand, and [`expand`] writes them out as plain π.

mod interpreter;
mod mark;
mod send;

pub use mark::mark;
pub use send::expand;
