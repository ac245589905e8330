//! The run stacks that outlast a time slice, and how what is buried in them gets to run.
//!
//! A recursion stays small only while it goes depth first, so its stack keeps its order from one turn to the next.
//! But the top of a stack may never end. Three things see to the processes under it.
//!
//! - Now and then a stack is *dug*: its oldest processes run, until one proves to be a recursion too. That one has a
//!   stack of its own from then on. The more there are, the longer the next dig waits, so their number grows with the
//!   cube root of the time. Most digs go to the stack that is nearest the root of its tree. One in eight goes to
//!   the oldest, so every process runs in the end.
//! - A *loner*, the only process at its site, is seldom the pending part of a recursion. It is more often a server or
//!   a bystander, so it runs much sooner.
//! - A stack that *stands still* has a loop on top. It is broken up, as long as the heap has not grown by much.

use std::collections::{HashMap, VecDeque};

use fastrand::Rng;

use crate::abi::fuel::MAX_SLICE_BYTES;
use crate::heap;
use crate::object::Object;

/// A stack of this height counts as a recursion.
const DEEP: usize = 4;
/// A stack that has grown by this much may have a loop on top that spawns. Its children then run before it goes on.
const MAX_GROWTH: usize = 256;
/// A stack that has lost this much has stopped growing.
const SHRINKAGE: usize = 64;
/// The top is put under no more than these, which bounds the cost of that.
const MAX_OVERTAKERS: usize = 8192;
/// The fuel between two digs, for the square of the number of recursions.
const DIG_BYTES: usize = 256 << 10;
/// The fuel between two searches for loners, and how much more for each process that a search looks at.
const SEARCH_BYTES: usize = 512 << 10;
const SEARCH_BYTES_PER_TASK: usize = 1 << 10;

/// A stack stands still if for so many turns it has not gone below some height, nor further than this above it.
const STILL_TURNS: usize = 4;
const STILL_RANGE: usize = 3;

/// Runnable processes, of which the last runs first.
#[derive(Default)]
pub struct Stack {
    tasks: VecDeque<Object>,
    /// When it first outlasted a turn.
    birth: Option<usize>,
    /// How many digs lead to its oldest process. In a tree, that is how deep it lies.
    pub level: usize,
    /// How often its top has been held back.
    pub stalls: usize,
    /// Where the present growth began, and the height from which it is measured.
    base: usize,
    mark: usize,
    /// The least height in so many of its last turns.
    floor: usize,
    still_turns: usize,
}

impl Stack {
    pub fn len(&self) -> usize {
        self.tasks.len()
    }

    pub fn is_deep(&self) -> bool {
        self.len() >= DEEP
    }

    #[inline]
    pub fn top(&self) -> Option<Object> {
        self.tasks.back().copied()
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Object> {
        let top = self.tasks.pop_back();
        if self.len() < self.floor {
            (self.floor, self.still_turns) = (self.len(), 0);
        }
        if self.len() < self.base || self.len() + SHRINKAGE < self.mark {
            self.excuse_growth();
        }
        top
    }

    /// To be asked once after each turn of its top.
    pub fn stands_still(&mut self) -> bool {
        if self.len() > self.floor + STILL_RANGE {
            (self.floor, self.still_turns) = (self.len(), 0);
        }
        self.still_turns += 1;
        self.still_turns >= STILL_TURNS
    }

    pub fn pop_oldest(&mut self) -> Option<Object> {
        self.level += 1;
        self.remove(0)
    }

    pub fn take_topmost(&mut self, mut is_wanted: impl FnMut(Object) -> bool) -> Option<Object> {
        self.remove(self.tasks.iter().rposition(|&task| is_wanted(task))?)
    }

    fn remove(&mut self, place: usize) -> Option<Object> {
        self.base -= usize::from(place < self.base);
        self.mark -= usize::from(place < self.mark);
        self.floor -= usize::from(place < self.floor);
        self.tasks.remove(place)
    }

    /// Adds what a time slice has left, oldest first.
    #[inline]
    pub fn extend(&mut self, tasks: &[Object]) {
        self.tasks.try_reserve(tasks.len()).unwrap_or_else(|_| heap::out_of_memory());
        self.tasks.extend(tasks);
        if self.len() > self.mark + MAX_GROWTH {
            let top = self.tasks.pop_back().expect("it has grown");
            let place = self.base.max(self.len().saturating_sub(MAX_OVERTAKERS));
            self.tasks.insert(place, top);
            (self.base, self.mark) = (place + 1, self.len());
        }
    }

    /// Puts the `tasks` above the first so many.
    pub fn insert(&mut self, place: usize, tasks: impl Iterator<Item = Object>) {
        let above = self.tasks.split_off(place.min(self.len()));
        self.tasks.extend(tasks);
        self.tasks.extend(above);
        self.excuse_growth();
    }

    /// Measures growth from the present height.
    #[inline]
    pub fn excuse_growth(&mut self) {
        (self.base, self.mark) = (self.len(), self.len());
    }

    /// As new, but with the room that it had.
    pub fn emptied(mut self) -> Stack {
        self.tasks.clear();
        Stack { tasks: self.tasks, ..Stack::default() }
    }
}

/// What is to run next.
pub enum Turn {
    Top(Stack),
    Dig(Stack),
    Loner(Object),
}

/// How long the loners of one site are left where they are. It doubles until one proves to be no recursion.
#[derive(Default)]
struct Patience {
    bytes: usize,
    until: usize,
}

/// The stacks that wait for a turn.
#[derive(Default)]
pub struct Stacks {
    waiting: VecDeque<Stack>,
    being_dug: Vec<Stack>,
    loners: Vec<Object>,
    patience: HashMap<u32, Patience>,
    /// The fuel that the tops of stacks have burnt, which is the time for all that follows.
    clock: usize,
    last_dig: usize,
    next_dig: usize,
    next_search: usize,
    /// What the heap kept when there last was no stack, and no crowd in the queue.
    pub kept_bytes_before: usize,
}

impl Stacks {
    /// How many turns could be taken at once.
    #[inline]
    pub fn len(&self) -> usize {
        self.waiting.len() + self.being_dug.len() + self.loners.len()
    }

    /// Takes a stack whose top has just burnt so much fuel.
    pub fn put(&mut self, mut stack: Stack, bytes: usize) {
        self.clock += bytes;
        stack.birth.get_or_insert(self.clock);
        self.waiting.push_back(stack);
    }

    pub fn keep_digging(&mut self, stack: Stack) {
        self.being_dug.push(stack);
    }

    /// The loner that stood at `site` has started no recursion.
    pub fn trust(&mut self, site: u32) {
        self.patience.remove(&site);
    }

    pub fn next_turn(&mut self, random: &mut Rng) -> Option<Turn> {
        if self.clock >= self.next_search {
            self.search_for_loners();
        }
        if let Some(turn) = self.loners.pop().map(Turn::Loner).or_else(|| self.being_dug.pop().map(Turn::Dig)) {
            return Some(turn);
        }
        if self.clock >= self.next_dig
            && let Some(stack) = self.start_digging(random)
        {
            return Some(Turn::Dig(stack));
        }
        self.waiting.pop_front().map(Turn::Top)
    }

    /// Each stack has a turn between two digs, however shallow they all are.
    fn bytes_between_digs(&self) -> usize {
        let recursions = self.waiting.iter().filter(|stack| stack.is_deep()).count();
        DIG_BYTES * recursions * recursions + MAX_SLICE_BYTES * self.waiting.len()
    }

    fn start_digging(&mut self, random: &mut Rng) -> Option<Stack> {
        let stacks = self.waiting.iter().enumerate();
        let (chosen, _) = match random.u8(..8) {
            0 => stacks.min_by_key(|(_, stack)| stack.birth),
            1 => stacks.max_by_key(|(_, stack)| random.usize(..=stack.len())),
            _ => stacks.min_by_key(|(_, stack)| stack.level),
        }?;
        (self.last_dig, self.next_dig) = (self.clock, self.clock + self.bytes_between_digs());
        self.waiting.remove(chosen)
    }

    #[cold]
    fn search_for_loners(&mut self) {
        let mut counts = Vec::<u8>::new();
        let mut searched = 0;
        for site in self.waiting.iter().flat_map(|stack| &stack.tasks).map(|task| task.index() as usize) {
            counts.resize(counts.len().max(site + 1), 0);
            counts[site] = counts[site].saturating_add(1);
            searched += 1;
        }
        for stack in &mut self.waiting {
            // The top is not buried.
            for place in (0..stack.len() - 1).rev() {
                let site = stack.tasks[place].index();
                if counts[site as usize] == 1 && self.patience.entry(site).or_default().has_run_out(self.clock) {
                    self.loners.extend(stack.remove(place));
                }
            }
        }
        self.next_search = self.clock + SEARCH_BYTES + SEARCH_BYTES_PER_TASK * searched;
        // Recursions may have ended since the last dig.
        self.next_dig = self.next_dig.min(self.last_dig + self.bytes_between_digs());
    }

    pub fn tasks_mut(&mut self) -> impl Iterator<Item = &mut Object> {
        self.waiting.iter_mut().chain(&mut self.being_dug).flat_map(|stack| &mut stack.tasks).chain(&mut self.loners)
    }
}

impl Patience {
    fn has_run_out(&mut self, now: usize) -> bool {
        let has_run_out = now >= self.until;
        if has_run_out {
            self.bytes = 2 * self.bytes.max(SEARCH_BYTES);
            self.until = now + self.bytes;
        }
        has_run_out
    }
}
