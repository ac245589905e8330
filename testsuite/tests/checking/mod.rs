//! `explore`, `step`, `verify`, `test` and assertions.

mod bisimilarity;
mod explore;
mod reductions;
mod step;
mod test_command;
mod verify;
