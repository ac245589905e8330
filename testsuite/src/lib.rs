//! What the tests and the benchmarks share.

mod command;
pub mod decide;
pub mod generate;
pub mod mutate;
pub mod shapes;
pub mod styles;
pub mod typed_shapes;
pub mod unreduced;

pub use command::{Ran, Scratch, files_under, hopi, hopi_path, repository, run, run_with_input};
