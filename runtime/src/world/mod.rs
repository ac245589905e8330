//! The outside world: the process that is always ready on `print`, `eprint`, `exit` and `readln`.

mod input;

pub use input::Input;

use crate::abi::{Branch, Fault, tag};
use crate::object::Object;
use crate::stdio;
use crate::worker::Worker;

const PRINT: u32 = 0;
const EPRINT: u32 = 1;
const EXIT: u32 = 2;
const READLN: u32 = 3;
pub const CHANNELS: u32 = 4;

impl Worker {
    /// The world receives the message of `branch`. It acts at once, so effects keep the order of their steps.
    pub fn tell_world(&mut self, channel: u32, sender: Object, branch: &Branch) {
        self.require_arity(branch, if channel == READLN { 2 } else { 1 });
        let part = |index, expected| {
            let value = sender.slot(branch.message_slot + index);
            if value.tag() != expected {
                self.fail_with(Fault::expecting(expected).at(branch.location));
            }
            value
        };
        match channel {
            PRINT => stdio::print(part(0, tag::STRING).object().whole_text().as_bytes()),
            EPRINT => stdio::eprint(part(0, tag::STRING).object().whole_text().as_bytes()),
            // The system keeps only the low byte of a status.
            EXIT => self.finish((part(0, tag::INT).number() as u8).into()),
            _ => {
                let channels = [0, 1].map(|index| part(index, tag::CHANNEL));
                self.machine.input.request(channels, self.machine.settings.heap_limit);
                self.answer_input();
            }
        }
    }
}
