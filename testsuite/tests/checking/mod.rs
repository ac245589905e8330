//! `explore`, `step`, `verify`, `test` and assertions.

mod campaigns;
mod explore;
mod formats;
mod merc;
mod reductions;
mod relations;
mod step;
mod test_command;
mod verify;
