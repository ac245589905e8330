//! The tests are one binary, so that they are linked once and share the cores. Only `model.rs` stands apart.

mod checking;
mod editors;
mod front_end;
mod layers;
mod library;
mod manual;
mod native;
mod programs;
mod properties;
mod translation;
