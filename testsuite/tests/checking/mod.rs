//! `explore`, `step`, `verify`, `test` and assertions.

mod campaigns;
mod data_observer;
mod data_states;
mod deadlock;
mod explore;
mod formats;
mod formulas;
mod merc;
mod names;
mod open;
mod pictures;
mod reductions;
mod relations;
mod scale;
mod step;
mod test_command;
mod verify;
