//! Expands many states at once, on several threads.
//!
//! The threads only read what has been found. Each *chunk* of the work starts from a fresh fork, so its result does
//! not depend on the thread that takes it, and one thread then numbers the new states in order. Hence the graph is the
//! same however many threads there are. What a fork cannot finish alone is left to that one thread.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::expander::{Allowance, Expander, Known};
use super::expansions::{Arrival, Expanded, Expansions};
use super::keys::{Entry, KeyTable, Lesson};
use super::successors::Halt;
use crate::term::Calculus;

/// What a chunk should take, and what it may.
const USUAL_WORK: usize = 50_000;
const MOST_WORK: usize = 1_000_000;
const MOST_BYTES: usize = 8 << 20;
const MAX_STATES_IN_CHUNK: usize = 256;
/// How many chunks make a batch.
const CHUNKS: Range<usize> = 4..48;

/// Some states in a row.
#[derive(Default)]
pub struct Chunk {
    /// `None` for one that was left.
    pub states: Vec<Option<Expanded>>,
    pub expansions: Expansions,
    /// For each verbatim key of the `expansions`, its number in the batch.
    pub key_numbers: Vec<u32>,
}

#[derive(Default)]
pub struct Batch {
    pub chunks: Vec<Chunk>,
    /// The verbatim keys that no state had, each once, in the order of their first use.
    table: KeyTable,
    entries: Vec<Entry>,
    /// By key. `None` for one that was left.
    pub arrivals: Vec<Option<Arrival>>,
    pub lessons: Vec<Lesson>,
    pub work: usize,
}

/// The first of the `waiting` states in chunks, if there are enough for a batch.
pub fn plan(waiting: Range<u32>, work_per_state: usize) -> Option<Vec<Range<u32>>> {
    let size = (USUAL_WORK / work_per_state.max(1)).clamp(1, MAX_STATES_IN_CHUNK);
    let starts = waiting.clone().step_by(size).take(CHUNKS.end);
    (waiting.len() >= CHUNKS.start * size)
        .then(|| starts.map(|start| start..waiting.end.min(start + size as u32)).collect())
}

impl Batch {
    pub fn key(&self, number: usize) -> &[u8] {
        self.table.key(self.entries[number])
    }

    pub fn expand<C: Calculus>(&mut self, parent: &Expander<C>, known: Known, plan: Vec<Range<u32>>, threads: usize) {
        let bytes = parent.successors.machine.store.bytes + parent.verbatim.bytes + MOST_BYTES;
        let size = plan[0].len();
        self.work = 0;
        self.chunks.resize_with(plan.len(), Chunk::default);
        let jobs = Vec::from_iter(plan.into_iter().zip(&mut self.chunks));
        let forks = in_parallel(jobs, threads, |(states, chunk)| {
            let mut fork = Fork::of(parent);
            chunk.expansions.clear();
            chunk.states.clear();
            for state in states {
                let allowance = Allowance { work: MOST_WORK.saturating_sub(fork.earlier_work), bytes };
                chunk
                    .states
                    .push(fork.attempt(|expander| expander.expand(known, state, allowance, &mut chunk.expansions)));
            }
            (fork.work(), Vec::from_iter(fork.expander.verbatim.into_lessons()))
        });
        for (work, lessons) in forks {
            self.work += work;
            self.lessons.extend(lessons);
        }

        // Many edges lead to one new state, and it is far cheaper to compare their keys than to reduce each.
        self.gather_keys();
        let found = in_parallel(self.entries.chunks(size).collect(), threads, |entries: &[Entry]| {
            let mut fork = Fork::of(parent);
            let arrive = |&entry| fork.attempt(|expander| expander.arrive_by_key(known.visited, self.table.key(entry)));
            (Vec::from_iter(entries.iter().map(arrive)), fork.work())
        });
        self.arrivals.clear();
        for (arrivals, work) in found {
            self.arrivals.extend(arrivals);
            self.work += work;
        }
    }

    fn gather_keys(&mut self) {
        let Batch { chunks, table, entries, .. } = self;
        table.clear();
        entries.clear();
        for Chunk { states, expansions, key_numbers } in chunks {
            key_numbers.clear();
            key_numbers.resize(expansions.key_count() as usize, 0);
            // The keys of a state that was left may hold a fork's own numbers.
            for index in states.iter().flatten().flat_map(|state| expansions.keys_of(state)) {
                let key = expansions.key(index);
                key_numbers[index as usize] = table.get(key).unwrap_or_else(|| {
                    entries.push(table.insert(key, entries.len() as u32));
                    entries.len() as u32 - 1
                });
            }
        }
    }
}

struct Fork<'p, 'a, C: Calculus> {
    parent: &'p Expander<'a, C>,
    expander: Expander<'a, C>,
    /// That of the expanders that it has thrown away.
    earlier_work: usize,
}

impl<'p, 'a, C: Calculus> Fork<'p, 'a, C> {
    fn of(parent: &'p Expander<'a, C>) -> Self {
        Fork { parent, expander: parent.fork(), earlier_work: 0 }
    }

    fn work(&self) -> usize {
        self.earlier_work + self.expander.successors.machine.work
    }

    /// `None` if the job is left to the parent.
    fn attempt<R>(&mut self, job: impl FnOnce(&mut Expander<'a, C>) -> Result<R, Halt>) -> Option<R> {
        if self.work() > MOST_WORK {
            return None;
        }
        let result = job(&mut self.expander).ok().filter(|_| !self.expander.has_outgrown(self.parent));
        if result.is_none() {
            *self = Fork { earlier_work: self.work(), ..Fork::of(self.parent) };
        }
        result
    }
}

/// The results are in the order of the jobs.
fn in_parallel<J: Send, R: Send>(jobs: Vec<J>, threads: usize, run: impl Fn(J) -> R + Send + Sync) -> Vec<R> {
    // The first large search sets its size, and lends it its own thread. Without it, the work only takes longer.
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let start = || ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build().ok();
    match (threads > 1).then(|| POOL.get_or_init(start).as_ref()).flatten() {
        Some(pool) => pool.install(|| jobs.into_par_iter().with_max_len(1).map(run).collect()),
        None => jobs.into_iter().map(run).collect(),
    }
}
