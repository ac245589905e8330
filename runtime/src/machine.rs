//! What the workers of a running program share, and how the program starts and ends.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering};

use crossbeam_deque::Injector;

use crate::abi::{Header, Image, Kind, channel_words, tag};
use crate::diagnose::Observations;
use crate::heap::Heap;
use crate::image::Program;
use crate::object::{Object, Value};
use crate::pool::Pool;
use crate::queue::{Direction, Queue};
use crate::settings::{Diagnostics, Settings, Threads};
use crate::sharing::FuelUsage;
use crate::worker::Worker;
use crate::world::{self, Input};

/// The stack that a worker needs beside the frame of compiled code, of which there is one at a time.
const RUNTIME_STACK_BYTES: usize = 1 << 20;
/// The size of the main thread's stack is the user's setting, so it is trusted only with frames up to this.
const MAIN_THREAD_FRAME_BYTES: u64 = 16 << 10;

pub struct Machine {
    pub program: Program,
    pub args: Vec<String>,
    pub settings: Settings,
    pub diagnostics: Diagnostics,
    pub heap: Heap,
    /// The global channels. They change only in a collection.
    pub globals: Box<[AtomicU64]>,
    pub input: Input,
    pub observations: Observations,
    pub serial_numbers: AtomicI64,
    pub pool: Pool,
    /// Whether work is spread over the workers now.
    pub sharing: AtomicBool,
    /// For each worker, the runnable processes that the others may steal.
    pub shared_queues: Box<[Injector<Object>]>,
    pub usage: Mutex<FuelUsage>,
}

/// Runs a compiled program, and ends this process with its status.
///
/// # Safety
/// `image` must be a whole image from the compiler of this version, which is never unmapped.
pub unsafe fn run(image: *const Image, args: Vec<String>, threads: Option<Threads>, diagnostics: Diagnostics) -> ! {
    // SAFETY: the caller vouches for the image.
    let program = unsafe { Program::new(image) };
    let settings = Settings::from_environment(threads).unwrap_or_else(|message| refuse(&message));
    world::prepare();
    // The other workers would wait for ever for one that had unwound.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        std::process::abort()
    }));
    let machine: &Machine = Box::leak(Box::new(Machine {
        program,
        args,
        diagnostics,
        heap: Heap::new(settings.heap_limit),
        globals: program.globals.iter().map(|_| AtomicU64::new(0)).collect(),
        input: Input::default(),
        observations: Observations::default(),
        serial_numbers: AtomicI64::new(0),
        pool: Pool::new(settings.threads),
        sharing: AtomicBool::new(false),
        shared_queues: (0..settings.threads).map(|_| Injector::new()).collect(),
        usage: Mutex::default(),
        settings,
    }));

    if program.image.frame_bytes <= MAIN_THREAD_FRAME_BYTES {
        run_first_worker(machine)
    }
    if let Err(error) = spawn(machine, move || run_first_worker(machine)) {
        world::fail(&format!("out of memory: cannot make a stack of {} KiB: {error}", stack_bytes(machine) >> 10));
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
    world::report_error(message);
    world::exit(world::WRONG_USAGE)
}

impl Worker {
    fn create_globals(&mut self) {
        let words = channel_words(self.program.has_walls());
        for (number, (global, &header)) in (0..).zip(self.machine.globals.iter().zip(self.program.globals)) {
            let channel = self.allocate(header, words);
            (1..words).for_each(|word| channel.set(word, Value::ZERO));
            if number < world::CHANNELS {
                Queue::of(channel, Direction::Input).push(self.object(Header::of(Kind::World, number), [Value::ZERO]));
            }
            global.store(channel.tagged(tag::CHANNEL).0, Ordering::Relaxed);
        }
    }

    pub fn finish(&self, status: i32) -> ! {
        self.report_stats();
        world::exit(status)
    }
}
