//! A private channel with one replicated receiver and no other is a function.
//!
//! Code cannot name itself, so a server that calls itself becomes a definition, with the variables that it captures as
//! further parameters. So does one that is called by name, as a direct call is the quickest. This is Johnsson's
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
    let is_candidate = |var: Var| classes.class(var).is_some_and(|class| candidates.contains(&class));
    let mut graph = DiGraphMap::<Var, (), FxBuildHasher>::default();
    for &channel in survey.receivers.keys().filter(|&&channel| is_candidate(channel)) {
        graph.add_node(channel);
    }
    for (&user, needs) in
        survey.needs.iter().filter(|(user, _)| !survey.receivers.contains_key(*user) || is_candidate(**user))
    {
        needs.iter().for_each(|&needed| _ = graph.add_edge(user, needed, ()));
    }

    let is_server = |var: Var| survey.receivers.get(&var).is_some_and(|receiver| receiver.is_replicated);
    let whole = program.defs.iter().map(|def| &def.body).chain(&program.main).map(size).sum::<usize>();
    let (mut allowance, mut groups, mut refused) = (READINGS * whole, Vec::new(), Vec::new());
    for mut members in kosaraju_scc(&graph) {
        members.sort_unstable();
        let servers = members.iter().map(|var| survey.receivers.get(var).filter(|receiver| receiver.is_replicated));
        // Any definition may call a global server, and could not give it what it captures.
        let is_global = members.iter().any(|&var| program.is_global(var) && is_server(var));
        let must_lift = is_global || members.len() > 1 || graph.contains_edge(members[0], members[0]);
        let mut read = |server: Option<&Receiver>| {
            let Receiver { channel, code, .. } = *server.filter(|_| allowance > 0)?;
            allowance = allowance.saturating_sub(size(&code.body));
            let params = FxHashSet::from_iter(code.params);
            Some((channel, Vec::from_iter(free_vars(&code.body).into_iter().filter(|var| !params.contains(var)))))
        };
        let is_wanted = must_lift || survey.called.contains(&members[0]);
        let group = is_wanted.then(|| servers.map(&mut read).collect::<Option<Group>>()).flatten().filter(|group| {
            let outer = group.iter().flat_map(|(_, free)| free).filter(|var| members.binary_search(var).is_err());
            let captures = FxHashSet::from_iter(outer.filter(|&&var| !program.is_global(var)));
            let are_all_global = || members.iter().all(|&var| program.is_global(var));
            if is_global { captures.is_empty() && are_all_global() } else { captures.len() <= MAX_CAPTURES }
        });
        match group {
            Some(group) => groups.push(group),
            None if must_lift => refused.extend(members),
            None => {}
        }
    }
    for class in
        refused.into_iter().filter(|var| survey.receivers.contains_key(var)).filter_map(|var| classes.class(var))
    {
        candidates.remove(&class);
    }
    groups.iter_mut().for_each(|group| {
        group.retain(|&(var, _)| classes.class(var).is_some_and(|class| candidates.contains(&class)))
    });
    groups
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
