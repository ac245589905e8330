//! What the workers of a running program share.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

use crossbeam_deque::Injector;

use crate::backlog::Backlog;
use crate::diagnose::Observations;
use crate::heap::Heap;
use crate::image::Program;
use crate::object::Object;
use crate::pool::Pool;
use crate::settings::{Diagnostics, Settings};
use crate::sharing::FuelUsage;
use crate::stacks::Stacks;
use crate::world::Input;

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
    /// The next number for a channel or a filter: see `walls`.
    pub serial_numbers: AtomicI64,
    pub pool: Pool,
    /// Whether work is spread over the workers now.
    pub sharing: AtomicBool,
    /// For each worker, the runnable processes that the others may steal.
    pub shared_queues: Box<[Injector<Object>]>,
    pub shared_stacks: Mutex<Stacks>,
    pub backlog: Backlog,
    pub usage: Mutex<FuelUsage>,
}

impl Machine {
    pub fn new(program: Program, args: Vec<String>, settings: Settings, diagnostics: Diagnostics) -> Machine {
        Machine {
            program,
            args,
            diagnostics,
            heap: Heap::new(settings.heap_limit, diagnostics.stats),
            globals: program.globals.iter().map(|_| AtomicU64::new(0)).collect(),
            input: Input::default(),
            observations: Observations::default(),
            serial_numbers: AtomicI64::new(0),
            pool: Pool::new(settings.threads),
            sharing: AtomicBool::new(false),
            shared_queues: (0..settings.threads).map(|_| Injector::new()).collect(),
            shared_stacks: Mutex::default(),
            backlog: Backlog::default(),
            usage: Mutex::default(),
            settings,
        }
    }
}
