//! The outside world: the process that is always ready on `print`, `eprint`, `exit` and `readln`.
//! The standard streams and signals belong to the operating system's process, so their state is static.

mod input;
mod output;
mod signals;

pub use input::Input;
pub use output::{eprint, exit, flush_if_due, prepare};

use crate::abi::{Branch, Fault, tag};
use crate::object::Object;
use crate::worker::Worker;

pub const WRONG_USAGE: i32 = 2;
pub const RUN_TIME_ERROR: i32 = 70;

/// A panic ends the process, so no lock is ever seen poisoned.
pub const NOT_POISONED: &str = "no worker has panicked";

const PRINT: u32 = 0;
const EPRINT: u32 = 1;
const EXIT: u32 = 2;
const READLN: u32 = 3;
pub const CHANNELS: u32 = 4;

pub fn report_error(message: &str) {
    eprint(format!("error: {message}").as_bytes());
}

/// Ends the program with an error that belongs to no place in it.
pub fn fail(message: &str) -> ! {
    report_error(message);
    exit(RUN_TIME_ERROR)
}

impl Worker {
    /// The world receives the message of `branch`. It acts at once, so effects keep the order of their steps.
    pub fn tell_world(&mut self, channel: u32, sender: Object, branch: &Branch) {
        self.require_arity(branch, if channel == READLN { 2 } else { 1 });
        let part = |index, expected, fault: Fault| {
            let value = sender.slot(branch.message_slot + index);
            if value.tag() != expected {
                self.fault(format_args!("{}", Fault::MESSAGES[fault as usize]), branch.location);
            }
            value
        };
        match channel {
            PRINT => output::print(part(0, tag::STRING, Fault::NotAString).object().bytes()),
            EPRINT => eprint(part(0, tag::STRING, Fault::NotAString).object().bytes()),
            EXIT => self.finish((part(0, 0, Fault::NotAnInteger).number() & 255) as i32),
            _ => {
                let channels = [0, 1].map(|index| part(index, tag::CHANNEL, Fault::NotAChannel));
                self.machine.input.request(channels, self.machine.settings.heap_limit / 4);
                self.answer_input();
            }
        }
    }
}
