//! A private channel with one replicated receiver and no other is a function.
//!
//! Code cannot name itself, so a server that calls itself becomes a definition, with the variables that it captures as
//! further parameters. So does one that is called by name or captures nothing, as a direct call is the quickest. This is Johnsson's
//! "Lambda Lifting". Any other cycle among the binders of a cluster keeps its channels.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::MAX_CAPTURES;
use super::receivers::{Receiver, Survey};
use crate::session::deep;
use crate::term::classes::{Class, Classes};
use crate::term::walk::{free_vars, size};
use crate::term::{DefId, Fused, Program, Var};

/// A server is read once more for each that is around it. All that reading is at most so many times the program.
const READINGS: usize = 8;

/// A server that becomes a definition.
pub struct Function {
    pub def: DefId,
    /// The parameters after those of the message.
    pub captures: Vec<Var>,
    /// The functions that it uses and does not capture. Its body makes their pointers anew.
    pub companions: Vec<Var>,
}

/// Servers that call each other, each with its free variables.
type Group = Vec<(Var, Vec<Var>)>;

/// Returns the groups that become definitions. It drops the `candidates` that can be neither that nor code.
pub fn groups(
    program: &Program<Fused>,
    classes: &Classes,
    survey: &Survey,
    candidates: &mut FxHashSet<Class>,
) -> Vec<Group> {
    let is_among = |set: &FxHashSet<Class>, var| classes.class(var).is_some_and(|class| set.contains(&class));
    let graph = dependencies(survey, |channel| is_among(candidates, channel));
    let whole = program.defs.iter().map(|def| &def.body).chain(&program.main).map(size).sum::<usize>();
    let (mut reader, mut groups) = (Reader { program, survey, allowance: READINGS * whole }, Vec::new());
    for mut members in kosaraju_scc(&graph) {
        members.sort_unstable();
        let is_cycle = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        // Any definition may call a global server, and could not give it what it captures.
        let is_global = members.iter().any(|&var| program.is_global(var) && reader.server(var).is_some());
        // One that is only handed on is better left as code, unless it captures nothing.
        let may_capture = !is_global && (is_cycle || survey.called.contains(&members[0]));
        let is_mixed = is_global && !members.iter().all(|&var| program.is_global(var));
        match reader.group(&members, if may_capture { MAX_CAPTURES } else { 0 }).filter(|_| !is_mixed) {
            Some(group) => groups.push(group),
            None if is_cycle || is_global => {
                let channels = members.into_iter().filter(|var| survey.receivers.contains_key(var));
                channels.filter_map(|channel| classes.class(channel)).for_each(|class| _ = candidates.remove(&class));
            }
            None => {}
        }
    }
    groups.iter_mut().for_each(|group| group.retain(|&(channel, _)| is_among(candidates, channel)));
    groups
}

/// From each `let`, code and candidate receiver to the variables of its cluster that it uses.
fn dependencies(survey: &Survey, is_candidate: impl Fn(Var) -> bool) -> DiGraphMap<Var, (), FxBuildHasher> {
    let mut graph = DiGraphMap::default();
    survey.receivers.keys().filter(|&&channel| is_candidate(channel)).for_each(|&channel| _ = graph.add_node(channel));
    for (&user, needs) in &survey.needs {
        if is_candidate(user) || !survey.receivers.contains_key(&user) {
            needs.iter().for_each(|&needed| _ = graph.add_edge(user, needed, ()));
        }
    }
    graph
}

struct Reader<'p, 'a> {
    program: &'p Program<'a, Fused>,
    survey: &'p Survey<'a>,
    allowance: usize,
}

impl<'a> Reader<'_, 'a> {
    fn server(&self, channel: Var) -> Option<Receiver<'a>> {
        self.survey.receivers.get(&channel).copied().filter(|receiver| receiver.is_replicated)
    }

    /// `None` unless all the `members`, which are in order, are servers.
    fn group(&mut self, members: &[Var], max_captures: usize) -> Option<Group> {
        let read = |&channel: &Var| {
            let code = self.server(channel).filter(|_| self.allowance > 0)?.code;
            self.allowance = self.allowance.saturating_sub(size(&code.body));
            let params = FxHashSet::from_iter(code.params);
            Some((channel, free_vars(&code.body).into_iter().filter(|var| !params.contains(var)).collect()))
        };
        let group = members.iter().map(read).collect::<Option<Group>>()?;
        let is_captured = |var: &&Var| members.binary_search(var).is_err() && !self.program.is_global(**var);
        let captures = FxHashSet::from_iter(group.iter().flat_map(|(_, free)| free).filter(is_captured));
        (captures.len() <= max_captures).then_some(group)
    }
}

/// Numbers the new definitions after those of `program`, and decides what each captures.
pub fn lift(program: &Program<Fused>, groups: &[Group]) -> IndexMap<Var, Function, FxBuildHasher> {
    let group_of = groups.iter().flat_map(|group| group.iter().map(move |&(var, _)| (var, group))).collect();
    let mut lifting = Lifting { program, group_of, functions: IndexMap::default() };
    groups.iter().for_each(|group| lifting.add(group));
    lifting.functions
}

struct Lifting<'p, 'a> {
    program: &'p Program<'a, Fused>,
    group_of: FxHashMap<Var, &'p Group>,
    functions: IndexMap<Var, Function, FxBuildHasher>,
}

impl Lifting<'_, '_> {
    fn add(&mut self, group: &Group) {
        if group.first().is_none_or(|(first, _)| self.functions.contains_key(first)) {
            return;
        }
        let mut captures = Vec::new();
        for &var in group.iter().flat_map(|(_, free)| free) {
            let is_at_hand = match self.group_of.get(&var).copied() {
                Some(other) if std::ptr::eq(other, group) => true,
                Some(other) => {
                    deep(|| self.add(other));
                    self.functions[&var].captures.is_empty()
                }
                None => self.program.is_global(var),
            };
            if !is_at_hand && !captures.contains(&var) {
                captures.push(var);
            }
        }
        for (channel, free) in group {
            let def = DefId((self.program.defs.len() + self.functions.len()) as u32);
            let companions = free.iter().filter(|var| self.group_of.contains_key(var) && !captures.contains(var));
            self.functions.insert(
                *channel,
                Function { def, companions: companions.copied().collect(), captures: captures.clone() },
            );
        }
    }
}
