//! A worker without a program, and the objects that compiled code would make, for unit tests.

use crate::abi::{Header, Image, Kind, NONE, channel_words};
use crate::image::Program;
use crate::machine::Machine;
use crate::object::{Object, Value};
use crate::settings::{Diagnostics, Settings};
use crate::worker::Worker;

pub const STEP_BYTES: usize = 1000;

/// It never collects, so objects stay where they are.
pub fn worker() -> Worker {
    let image = Box::leak(Box::new(Image { has_walls: 1, step_bytes: STEP_BYTES as u32, ..Image::default() }));
    // SAFETY: all the tables of this image are empty, and it is leaked.
    let program = unsafe { Program::new(image) };
    let settings = Settings { threads: 1, seed: None, heap_limit: usize::MAX, stress: false, always_share: false };
    Worker::new(Box::leak(Box::new(Machine::new(program, Vec::new(), settings, Diagnostics::default()))), 0)
}

impl Worker {
    pub fn channel(&mut self) -> Object {
        self.zeroed(Header::of(Kind::Channel, NONE), channel_words(true))
    }

    /// An open offer, which can be told by its index. `origin` is a gate, or zero.
    pub fn open_offer(&mut self, index: u32, is_summand: bool, origin: Value) -> Object {
        let process = self.process(0, &[]);
        let claim = self.tuple([process.value()]);
        self.offer_node(Header::offer(index, 0, is_summand), claim.value(), origin)
    }
}
