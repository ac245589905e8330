//! The standard streams, and the ways in which the operating system's process ends. All of it is
//! static, like that process, and none of it knows about the program.

mod output;
mod signals;

pub use output::{eprint, exit, flush, flush_if_due, is_ready, prepare, print};

pub const WRONG_USAGE: i32 = 2;
pub const RUN_TIME_ERROR: i32 = 70;

pub fn report_error(message: &str) {
    eprint(format!("error: {message}").as_bytes());
}

/// Ends the program with an error that belongs to no place in it.
pub fn fail(message: &str) -> ! {
    report_error(message);
    exit(RUN_TIME_ERROR)
}
