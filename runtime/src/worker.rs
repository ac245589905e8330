//! The state of one thread of the scheduler, and allocation from it.

use std::collections::VecDeque;
use std::fmt::Arguments;

use crate::abi::{COUNTDOWNS, Fault, Header, Kind, NONE, Registers, WORD, field, fuel, site};
use crate::commit::Lock;
use crate::data::Layouts;
use crate::fairness::CountdownState;
use crate::heap::{self, Region};
use crate::image::Program;
use crate::machine::Machine;
use crate::object::{Object, Value};
use crate::seeded::Pace;
use crate::sharing::FuelUsage;
use crate::stacks::{Stack, Stacks};
use crate::stdio;
use crate::turns::Round;

/// Lies at the bottom of every stack, so that compiled code never tests for an empty one.
static BOTTOM: Header = Header::of(Kind::Process, site::LEAVE);

/// Room for [`BOTTOM`], and a margin.
const SPARE_STACK_WORDS: usize = 16;

#[repr(C)]
pub struct Worker {
    /// First, so that compiled code's pointer to them is also a pointer to the worker.
    pub registers: Registers,
    pub machine: &'static Machine,
    pub program: Program,
    pub number: usize,
    /// Whether other workers may be running, so that channels need their locks.
    pub sharing: bool,
    /// Whether any diagnostic is on.
    pub observed: bool,
    pub random: fastrand::Rng,
    pub countdown_states: [CountdownState; COUNTDOWNS],
    /// The runnable processes that no other worker can see.
    pub local_queue: VecDeque<Object>,
    pub stacks: Stacks,
    /// Empty, and kept only for its capacity.
    pub spare_stack: Stack,
    pub round: Round,
    pub pace: Pace,
    /// The requests that are held, while a backlog is being worked off.
    pub held: Option<Vec<Object>>,
    /// All the fuel that this worker has burnt, in bytes.
    pub clock: usize,
    pub usage: FuelUsage,
    /// Kept between offers only for its capacity.
    pub locks: Vec<&'static Lock>,
    pub layouts: Layouts,
    /// The lowest place for a process on the stack.
    stack_base: *mut *mut u64,
    /// Where the region that compiled code allocates from ends.
    heap_end: *mut u64,
    /// The runtime allocates here, so it never takes room that fuel has promised to compiled code.
    own_region: Region,
    collections_seen: u64,
}

impl Worker {
    pub fn new(machine: &'static Machine, number: usize) -> Worker {
        let program = machine.program;
        let stack_words = (fuel::MAX_SLICE_BYTES + program.image.step_bytes as usize) / WORD + SPARE_STACK_WORDS;
        let stack = Vec::leak(vec![std::ptr::from_ref(&BOTTOM).cast_mut().cast::<u64>(); stack_words]);
        let stack_base = stack.as_mut_ptr().wrapping_add(1);
        let mut random = fastrand::Rng::with_seed(machine.settings.seed.unwrap_or(number as u64));
        Worker {
            registers: Registers {
                heap: std::ptr::null_mut(),
                stack: stack_base,
                fuel: 0,
                slow_path: 0,
                random: random.u64(..),
                sites: program.sites.as_ptr(),
                branches: program.branches.as_ptr(),
                globals: machine.globals.as_ptr().cast(),
                text: program.text_start(),
                processes: 0,
                copied_bytes: 0,
                countdowns: std::array::from_fn(|_| CountdownState::first_interval(machine.settings.seed, &mut random)),
            },
            machine,
            program,
            number,
            sharing: false,
            observed: machine.diagnostics.any(),
            random,
            countdown_states: [CountdownState::NEW; COUNTDOWNS],
            local_queue: VecDeque::new(),
            stacks: Stacks::default(),
            spare_stack: Stack::default(),
            round: Round::default(),
            pace: Pace::new(machine.settings.seed),
            held: None,
            clock: 0,
            usage: FuelUsage::default(),
            locks: Vec::new(),
            layouts: Layouts::default(),
            stack_base,
            heap_end: std::ptr::null_mut(),
            own_region: Region::EMPTY,
            collections_seen: 0,
        }
    }

    /// Forgets the regions, if a collection has freed them.
    #[inline]
    pub fn notice_collections(&mut self) {
        let collections = self.machine.heap.collections();
        if std::mem::replace(&mut self.collections_seen, collections) != collections {
            self.allocate_from(Region::EMPTY);
        }
    }

    /// After a collection, allocates from the room that it left.
    pub fn allocate_from(&mut self, region: Region) {
        self.collections_seen = self.machine.heap.collections();
        (self.registers.heap, self.heap_end) = (std::ptr::null_mut(), std::ptr::null_mut());
        self.own_region = region;
        self.layouts.clear();
    }

    /// Starts a time slice with fuel for `bytes`, and room for all that it can allocate.
    #[inline]
    pub fn refuel(&mut self, bytes: usize) {
        let needed = bytes + self.program.image.step_bytes as usize;
        if (self.heap_end as usize - self.registers.heap as usize) < needed {
            // With twice the room, even a program with very large steps runs several slices in one region.
            let region = self.machine.heap.region(2 * needed);
            (self.registers.heap, self.heap_end) = (region.next, region.end);
        }
        self.registers.fuel = fuel::bytes(bytes);
    }

    /// Makes a process that has taken a step the next to run in this time slice.
    #[inline]
    pub fn push(&mut self, process: Object) {
        if process.index() <= site::LAST_DONE {
            return;
        }
        // SAFETY: each push costs a word of fuel, and the stack has room for a slice's fuel and a step more.
        unsafe { self.registers.stack.write(process.address()) };
        self.registers.stack = self.registers.stack.wrapping_add(1);
        self.registers.fuel -= fuel::PUSH;
    }

    /// Makes `task` the last to run in this time slice.
    pub fn push_to_bottom(&mut self, task: Object) {
        // SAFETY: the stack has room for one more, as for `push`, and `copy` allows the overlap.
        unsafe {
            self.stack_base.copy_to(self.stack_base.add(1), self.registers.stack.offset_from_unsigned(self.stack_base));
            self.stack_base.write(task.address());
        }
        self.registers.stack = self.registers.stack.wrapping_add(1);
        self.registers.fuel -= fuel::PUSH;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Object> {
        (self.registers.stack > self.stack_base).then(|| {
            self.registers.stack = self.registers.stack.wrapping_sub(1);
            // SAFETY: everything between the base and the top is a process.
            unsafe { Object::at(self.registers.stack.read()) }
        })
    }

    /// Moves the run stack onto one that can outlast the slice.
    #[inline]
    pub fn save_stack(&mut self, saved: &mut Stack) {
        let top = std::mem::replace(&mut self.registers.stack, self.stack_base);
        // SAFETY: everything between the base and the top is a process, and `Object` is its address.
        saved.extend(unsafe {
            std::slice::from_raw_parts(self.stack_base.cast(), top.offset_from_unsigned(self.stack_base))
        });
    }

    /// Gives a process, or a deferred offer, a time slice of its own after those that wait for one.
    #[inline]
    pub fn enqueue(&mut self, task: Object) {
        if self.sharing {
            self.machine.shared_queues[self.number].push(task);
        } else {
            self.local_queue.try_reserve(1).unwrap_or_else(|_| heap::out_of_memory());
            self.local_queue.push_back(task);
        }
    }

    /// Room for an object, with its header.
    #[inline]
    pub fn allocate(&mut self, header: Header, words: usize) -> Object {
        let object = self.own_region.take(words).unwrap_or_else(|| self.allocate_in_new_region(words));
        object.set_header(header);
        object
    }

    #[cold]
    fn allocate_in_new_region(&mut self, words: usize) -> Object {
        let mut region = self.machine.heap.region(words * WORD);
        let object = region.take(words).expect("the region is large enough");
        if region.free_bytes() > self.own_region.free_bytes() {
            self.own_region = region;
        }
        object
    }

    pub fn zeroed(&mut self, header: Header, words: usize) -> Object {
        let object = self.allocate(header, words);
        (1..words).for_each(|word| object.set(word, Value::ZERO));
        object
    }

    #[inline]
    pub fn object<const N: usize>(&mut self, header: Header, fields: [Value; N]) -> Object {
        let object = self.allocate(header, 1 + N);
        (1..).zip(fields).for_each(|(word, value)| object.set(word, value));
        object
    }

    #[inline]
    pub fn tuple<const N: usize>(&mut self, values: [Value; N]) -> Object {
        self.object(Header::of(Kind::Tuple, N as u32), values)
    }

    pub fn process(&mut self, site: u32, slots: &[Value]) -> Object {
        let process = self.allocate(Header::process(site, slots.len()), field::SLOTS + slots.len());
        (field::SLOTS..).zip(slots).for_each(|(word, &value)| process.set(word, value));
        process
    }

    /// Runs `action` under the lock of `object`, if other workers may be running.
    #[inline]
    pub fn locked<R>(&mut self, object: Object, action: impl FnOnce(&mut Worker) -> R) -> R {
        let lock = self.sharing.then(|| object.lock());
        lock.inspect(|lock| lock.acquire());
        let result = action(self);
        lock.inspect(|lock| lock.release());
        result
    }

    pub fn finish(&self, status: i32) -> ! {
        self.report_stats();
        stdio::exit(status)
    }

    /// `code` is from [`Fault::at`].
    pub fn fail_with(&self, code: u64) -> ! {
        let (message, location) = Fault::decode(code);
        self.fault(format_args!("{message}"), location)
    }

    /// Ends the program with a run-time error at `location`, a text of the image.
    #[cold]
    pub fn fault(&self, message: Arguments, location: u32) -> ! {
        let place = if location == NONE { String::new() } else { format!(" at {}", self.program.text(location)) };
        stdio::report_error(&format!("{message}{place}"));
        self.finish(stdio::RUN_TIME_ERROR)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{STEP_BYTES, worker};

    #[test]
    fn a_slice_has_room_for_its_fuel_and_a_step_more_whatever_the_runtime_allocates() {
        let mut worker = worker();
        for bytes in (0..=fuel::MAX_SLICE_BYTES).step_by(512) {
            worker.refuel(bytes);
            let promised = worker.registers.heap..worker.registers.heap.wrapping_byte_add(bytes + STEP_BYTES);
            assert!(promised.end <= worker.heap_end);
            assert!(!promised.contains(&worker.tuple([Value::ZERO; 100]).address()));
            // Compiled code may use all of it.
            worker.registers.heap = promised.end;
        }
    }

    #[test]
    fn what_is_pushed_last_runs_first_and_each_push_burns_fuel() {
        let mut worker = worker();
        let [first, second, last] = [(); 3].map(|()| worker.process(site::LAST_DONE + 1, &[]));
        let finished = worker.process(site::DONE, &[]);
        worker.refuel(3 * WORD);
        [second, finished, first].into_iter().for_each(|process| worker.push(process));
        worker.push_to_bottom(last);
        assert_eq!(worker.registers.fuel, 0);
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| worker.pop())), [first, second, last]);
    }
}
