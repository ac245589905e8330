//! Starting a program: its settings, its global channels, and the threads of its workers.

use std::sync::atomic::Ordering;

use crate::abi::{Header, Image, Kind, channel_words, tag};
use crate::image::Program;
use crate::machine::Machine;
use crate::object::Value;
use crate::queue::{Direction, Queue};
use crate::settings::{Diagnostics, Settings, Threads};
use crate::worker::Worker;
use crate::{stdio, world};

/// The stack that a worker needs beside the frame of compiled code, of which there is one at a time.
const RUNTIME_STACK_BYTES: usize = 1 << 20;
/// The size of the main thread's stack is the user's setting, so it is trusted only with frames up to this.
const MAIN_THREAD_FRAME_BYTES: u32 = 16 << 10;

/// Runs a compiled program, and ends this process with its status.
///
/// # Safety
/// `image` must be a whole image from the compiler of this version, which is never unmapped.
pub unsafe fn run(image: *const Image, args: Vec<String>, threads: Option<Threads>, diagnostics: Diagnostics) -> ! {
    // SAFETY: the caller vouches for the image.
    let program = unsafe { Program::new(image) };
    let settings = Settings::from_environment(threads).unwrap_or_else(|message| refuse(&message));
    stdio::prepare();
    // The other workers would wait for ever for one that had unwound.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        std::process::abort()
    }));
    let machine: &Machine = Box::leak(Box::new(Machine::new(program, args, settings, diagnostics)));

    if program.image.frame_bytes <= MAIN_THREAD_FRAME_BYTES {
        run_first_worker(machine)
    }
    if let Err(error) = spawn(machine, move || run_first_worker(machine)) {
        stdio::fail(&format!("out of memory: cannot make a stack of {} KiB: {error}", stack_bytes(machine) >> 10));
    }
    loop {
        std::thread::park();
    }
}

/// The first worker: it starts `main`, and the other workers.
fn run_first_worker(machine: &'static Machine) -> ! {
    let mut first = Worker::new(machine, 0);
    first.create_globals();
    let main = first.process(machine.program.image.main, &[]);
    first.enqueue(main);
    if machine.settings.always_share {
        first.start_sharing();
    }
    for number in 1..machine.settings.threads {
        if let Err(error) = spawn(machine, move || Worker::new(machine, number).work()) {
            refuse(&format!("cannot start {} threads: {error}", machine.settings.threads));
        }
    }
    first.work()
}

fn stack_bytes(machine: &Machine) -> usize {
    RUNTIME_STACK_BYTES + machine.program.image.frame_bytes as usize
}

fn spawn(machine: &Machine, work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().stack_size(stack_bytes(machine)).spawn(work).map(drop)
}

fn refuse(message: &str) -> ! {
    stdio::report_error(message);
    stdio::exit(stdio::WRONG_USAGE)
}

impl Worker {
    fn create_globals(&mut self) {
        for (number, (global, &header)) in (0..).zip(self.machine.globals.iter().zip(self.program.globals)) {
            let channel = self.zeroed(header, channel_words(self.program.has_walls()));
            if number < world::CHANNELS {
                Queue::of(channel, Direction::Input).push(self.object(Header::of(Kind::World, number), [Value::ZERO]));
            }
            global.store(channel.tagged(tag::CHANNEL).0, Ordering::Relaxed);
        }
    }
}
