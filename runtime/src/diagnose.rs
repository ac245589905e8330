//! `--trace`, `--stuck` and `--stats`. While any is on, every step goes through the runtime, and
//! every process waits through offers, which know their place in the source.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::abi::{self, Action, Branch, NONE, tag};
use crate::heap::Collector;
use crate::object::{Object, Value};
use crate::offer::{subject, wall_of};
use crate::queue::Direction;
use crate::sync::NOT_POISONED;
use crate::walls::{self, Gate};
use crate::worker::Worker;
use crate::{stdio, world};

/// `--stuck` describes this many different waits, and counts the rest.
const MAX_LISTED: usize = 50;
/// How many possible partners of a wait are tried, for the one with the fewest walls between.
const MAX_PARTNERS: usize = 8;
/// `--trace` shows this many characters of a datum.
const MAX_TRACED: usize = 200;

#[derive(Default)]
pub struct Observations {
    steps: AtomicU64,
    processes: AtomicU64,
    /// The claims of the processes that have waited. They are roots: a stuck process is usually garbage.
    waiters: Mutex<Vec<Object>>,
}

impl Observations {
    pub fn keep_waiters(&self, collector: &mut Collector) {
        let mut waiters = self.waiters.lock().expect(NOT_POISONED);
        waiters.retain(|claim| claim.claim().peek().is_some());
        waiters.iter_mut().for_each(|claim| *claim = collector.keep(*claim));
    }
}

/// One branch of a stuck process.
#[derive(Clone, Copy)]
struct Wait {
    process: Object,
    branch: &'static Branch,
    direction: Direction,
    channel: Object,
}

fn is_generated(channel: Object) -> bool {
    channel.detail() & abi::channel::GENERATED != 0
}

/// A key for `FILE:LINE:COL` under which line 9 comes before line 10.
fn in_source_order(place: &str) -> Vec<(usize, String)> {
    place.split(':').map(|part| (part.len(), part.to_owned())).collect()
}

impl Worker {
    /// Counts the processes that this worker has started since it last did.
    pub fn observe_processes(&mut self) {
        self.machine.observations.processes.fetch_add(std::mem::take(&mut self.registers.processes), Ordering::Relaxed);
    }

    /// A step of `process` by `branch`, with another process and its branch, or else alone or with the world.
    pub fn observe_step(&mut self, process: Object, branch: &Branch, other: Option<(Object, &Branch)>) {
        self.observe_processes();
        let channel = subject(process, branch).map(|(_, channel)| channel);
        if channel.is_some_and(|channel| channel.index() == NONE) {
            return;
        }
        self.machine.observations.steps.fetch_add(1, Ordering::Relaxed);
        if !self.machine.diagnostics.trace || channel.is_some_and(is_generated) {
            return;
        }
        let line = match channel {
            None => format!("trace: tau at {}", self.place(Some(branch))),
            Some(channel) => {
                let ((process, output), input) = match other {
                    Some(sender) if branch.action == Action::Input => (sender, Some(branch)),
                    _ => ((process, branch), other.map(|(_, input)| input)),
                };
                let message = (0..output.arity).map(|index| self.traced(process.slot(output.message_slot + index)));
                let (name, message) = (self.program.text(channel.index()), Vec::from_iter(message).join(", "));
                format!("trace: {name}({message}) from {} to {}", self.place(Some(output)), self.place(input))
            }
        };
        stdio::eprint(line.as_bytes());
    }

    pub fn observe_wait(&mut self, claim: Object) {
        if self.machine.diagnostics.stuck {
            self.machine.observations.waiters.lock().expect(NOT_POISONED).push(claim);
        }
    }

    fn place(&self, branch: Option<&Branch>) -> String {
        let location = branch.map(|branch| branch.location).filter(|&location| location != NONE);
        location.map_or_else(|| "the outside world".to_owned(), |location| self.program.text(location).into_owned())
    }

    fn traced(&self, value: Value) -> String {
        self.describe(value, if value.tag() == tag::STRING { usize::MAX } else { MAX_TRACED }, true)
    }

    pub fn report_stats(&self) {
        if !self.machine.diagnostics.stats {
            return;
        }
        let (seen, heap) = (&self.machine.observations, &self.machine.heap);
        let processes = 1 + seen.processes.load(Ordering::Relaxed) + self.registers.processes;
        let (steps, collections, live) =
            (seen.steps.load(Ordering::Relaxed), heap.collections(), heap.peak_live_bytes());
        let text =
            format!("steps: {steps}\nprocesses: {processes}\ncollections: {collections}\npeak live bytes: {live}");
        stdio::eprint(text.as_bytes());
    }

    /// For when no step is possible.
    pub fn report_stuck(&mut self) {
        if !self.machine.diagnostics.stuck {
            return;
        }
        let waits = self.waits();
        let mut by_port = HashMap::<_, Vec<Wait>>::new();
        waits.iter().for_each(|wait| by_port.entry((wait.channel, wait.direction)).or_default().push(*wait));

        // Processes that wait at one prefix, on channels of one name, are listed once.
        let mut groups = Vec::<(Wait, usize)>::new();
        let mut group_of = HashMap::new();
        for wait in &waits {
            let index =
                *group_of.entry((wait.branch.location, wait.direction, wait.channel.index())).or_insert(groups.len());
            if index == groups.len() { groups.push((*wait, 1)) } else { groups[index].1 += 1 }
        }
        groups.sort_by_cached_key(|(wait, _)| {
            (self.program.site_of(wait.process).replicated != 0, in_source_order(&self.place(Some(wait.branch))))
        });

        let count = HashSet::<Object>::from_iter(waits.iter().map(|wait| wait.process)).len();
        let mut lines = vec![match count {
            0 => "stuck: no process is left waiting".to_owned(),
            1 => "stuck: 1 process is left waiting".to_owned(),
            _ => format!("stuck: {count} processes are left waiting"),
        }];
        for &(wait, count) in groups.iter().take(MAX_LISTED) {
            lines.push(self.describe_wait(wait, count));
            lines.extend(
                self.explain(wait, by_port.get(&(wait.channel, wait.direction.opposite())).map_or(&[], Vec::as_slice)),
            );
        }
        if groups.len() > MAX_LISTED {
            lines.push(format!("  … and {} more", groups.len() - MAX_LISTED));
        }
        stdio::eprint(lines.join("\n").as_bytes());
    }

    /// The open branches of the waiting processes, but for the compiler's and the translation's own.
    fn waits(&self) -> Vec<Wait> {
        let claims = self.machine.observations.waiters.lock().expect(NOT_POISONED);
        let processes = claims.iter().filter_map(|claim| Some(Value(claim.claim().peek()?).object()));
        let waits = processes.flat_map(|process| {
            self.program.branches_of(self.program.site_of(process)).iter().filter_map(move |branch| {
                subject(process, branch).map(|(direction, channel)| Wait { process, branch, direction, channel })
            })
        });
        // The token of a replication has no name.
        waits.filter(|wait| wait.channel.index() != NONE && !is_generated(wait.channel)).collect()
    }

    fn describe_wait(&self, wait: Wait, count: usize) -> String {
        let site = self.program.site_of(wait.process);
        let verb = if wait.direction == Direction::Output { "send" } else { "receive" };
        let notes = [
            (count > 1).then(|| format!("{count} processes")),
            (site.branch_count > 1).then(|| "one branch of a choice".to_owned()),
            (site.replicated != 0).then(|| "replicated".to_owned()),
        ];
        let notes = Vec::from_iter(notes.into_iter().flatten()).join(", ");
        let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
        format!(
            "  {}: waits to {verb} on {}{notes}",
            self.place(Some(wait.branch)),
            self.program.text(wait.channel.index())
        )
    }

    /// Names the walls between `wait` and the partner that it is nearest to meeting.
    fn explain(&mut self, wait: Wait, others: &[Wait]) -> Option<String> {
        let world_channels = &self.machine.globals[..world::CHANNELS as usize];
        let is_world =
            world_channels.iter().any(|global| Value(global.load(Ordering::Relaxed)).object() == wait.channel);
        let world = (is_world && wait.direction == Direction::Output).then_some(None);
        let partners =
            others.iter().filter(|other| other.process != wait.process).take(MAX_PARTNERS).map(Some).chain(world);
        let (partner, walls) = partners
            .map(|partner| (partner, self.walls_between(wait, partner)))
            .min_by_key(|(_, walls)| walls.len())?;
        let (partner, first) =
            (self.place(partner.map(|other| other.branch)), self.program.text(walls.first()?.0.index()));
        Some(match walls.len() {
            1 => format!("    only the wall at {first} keeps it from {partner}"),
            count => format!("    {count} walls keep it from {partner}, the first at {first}"),
        })
    }

    fn walls_between(&mut self, wait: Wait, partner: Option<&Wait>) -> Vec<Gate> {
        let (own, other) =
            (self.gates_around(&wait), partner.map(|other| self.gates_around(other)).unwrap_or_default());
        let shared = own.iter().rev().zip(other.iter().rev()).take_while(|(one, other)| one == other).count();
        let stopping = |gates: Vec<Gate>, direction| {
            let below = gates.len() - shared;
            gates.into_iter().take(below).filter(move |gate| !gate.lets_pass(direction))
        };
        stopping(own, wait.direction).chain(stopping(other, wait.direction.opposite())).collect()
    }

    /// The gates of the channel at the walls around the process, innermost first.
    fn gates_around(&mut self, wait: &Wait) -> Vec<Gate> {
        let innermost = wall_of(wait.process, self.program.site_of(wait.process)).link();
        let walls = std::iter::successors(innermost, |wall| wall.link(walls::OUTER));
        let mut gates = Vec::from_iter(walls.map(|wall| self.route_at(wall.value(), wait.channel).nearest()));
        gates.dedup();
        gates.retain(|gate| gate.0 != wait.channel);
        gates
    }
}
