//! What the functions of a program share: its sites, their layouts, and the list of functions still to write.

use std::collections::VecDeque;

use hopi_runtime::abi::{self, Action, NONE, Site};
use rustc_hash::FxHashSet;

use super::labels::Labels;
use super::operand::Operand;
use crate::codegen::flow::{BlockId, Branch, Flow, Local, OfferId, Role, Step};
use crate::codegen::image::Tables;
use crate::codegen::symbol::Symbol;
use crate::session::Session;

/// The sites and functions that have been asked for so far.
pub struct Plan<'a> {
    pub session: &'a Session,
    pub flow: &'a Flow<'a>,
    pub tables: Tables<'a>,
    pub labels: Labels,
    /// Where each of the flow's constants is.
    pub constants: Vec<Operand>,
    entries: Vec<Option<(u32, Symbol)>>,
    offer_sites: Vec<Option<u32>>,
    /// Each with its block, unless it is one that every program has.
    pub unwritten: VecDeque<(Symbol, Option<BlockId>)>,
    block_functions: u32,
    /// The most that any one function allocates and pushes.
    pub step_bytes: usize,
    /// The direction and the arity of every branch of a sum.
    sum_branches: FxHashSet<(Action, usize)>,
}

/// How a process that stands at a block holds its values.
pub struct Layout<'a> {
    /// The parameters start at slot 0, and the captures start here.
    pub first_capture: usize,
    pub captures: &'a [Local],
}

impl<'a> Plan<'a> {
    pub fn new(session: &'a Session, flow: &'a Flow<'a>) -> Self {
        let sums = flow.offers.iter().filter(|offer| offer.branches.len() > 1);
        let mut plan = Plan {
            session,
            flow,
            tables: Tables::new(session),
            labels: Labels::new(session, flow),
            constants: Vec::new(),
            entries: vec![None; flow.blocks.len()],
            offer_sites: vec![None; flow.offers.len()],
            unwritten: [Symbol::Leave, Symbol::Done, Symbol::Enter].map(|symbol| (symbol, None)).into(),
            block_functions: 0,
            step_bytes: 0,
            sum_branches: sums.flat_map(|offer| &offer.branches).map(|branch| (branch.action, branch.arity)).collect(),
        };
        for &constant in &flow.constants {
            let operand = plan.lay_out(constant);
            plan.constants.push(operand);
        }
        plan
    }

    pub fn layout(&self, block: BlockId) -> Layout<'a> {
        let flow = self.flow;
        match flow[block].role {
            Role::Plain | Role::Direct { .. } => {
                Layout { first_capture: flow[block].params.len(), captures: &flow[block].captures }
            }
            Role::Continuation(offer) => {
                Layout { first_capture: flow[offer].message_slots, captures: &flow[offer].captures }
            }
            // The slot after the parameters holds the closure.
            Role::Closure => Layout { first_capture: flow[block].params.len() + 1, captures: &[] },
        }
    }

    /// Whether `branch` should be ready for a partner that waits in a sum, or behind a one-way wall.
    pub fn may_meet_an_offer(&self, branch: &Branch) -> bool {
        self.flow.has_one_way_walls || self.sum_branches.contains(&(branch.action.opposite(), branch.arity))
    }

    /// Whether the offer may be behind a one-way wall.
    pub fn may_visit(&self, id: OfferId) -> bool {
        self.flow.has_one_way_walls && self.flow[id].wall.is_some()
    }

    /// Its place in [`abi::Registers::countdowns`], if it may be a sum, or the partner or the rival of one. A deferral
    /// also lets the partners on both sides of a one-way wall come back to their queues.
    pub fn countdown_of(&self, id: OfferId, may_visit: bool) -> Option<u32> {
        let offer = &self.flow[id];
        let needs_one = offer.branches.iter().filter(|branch| branch.action != Action::Tau).any(|branch| {
            may_visit
                || [Action::Output, Action::Input]
                    .iter()
                    .any(|&action| self.sum_branches.contains(&(action, branch.arity)))
        });
        needs_one.then_some(id.0 % abi::COUNTDOWNS as u32)
    }

    /// The site of a block, and its function, which will be written later.
    pub fn entry(&mut self, block: BlockId) -> (u32, Symbol) {
        if let Some(entry) = self.entries[block.0 as usize] {
            return entry;
        }
        let Layout { first_capture, captures } = self.layout(block);
        let slots = first_capture + captures.len();
        let entry = if matches!(self.flow[block].body, Step::Done) {
            (self.tables.done_site(slots), Symbol::Done)
        } else {
            let (index, params) = (self.block_functions, self.flow[block].params.len());
            let (site, function) = match self.flow[block].role {
                // No process stands there.
                Role::Direct { results } => (NONE, Symbol::Direct { index, params, results }),
                _ => (self.tables.add_site(slots, Symbol::Block(index)), Symbol::Block(index)),
            };
            self.block_functions += 1;
            self.unwritten.push_back((function, Some(block)));
            (site, function)
        };
        *self.entries[block.0 as usize].insert(entry)
    }

    /// The site of a process that has yet to make an offer. After the slots of its continuations
    /// come the wall, and each branch's channel, with its message if there are several branches.
    pub fn offer_site(&mut self, id: OfferId) -> u32 {
        if let Some(site) = self.offer_sites[id.0 as usize] {
            return site;
        }
        let offer = &self.flow[id];
        let mut slots = (offer.message_slots + offer.captures.len()) as u32;
        let mut take = |count: usize| {
            slots += count as u32;
            slots - count as u32
        };
        let wall_slot = offer.wall.map_or(NONE, |_| take(1));
        let branches = Vec::from_iter(offer.branches.iter().map(|branch| abi::Branch {
            action: branch.action,
            arity: branch.arity as u32,
            channel_slot: take(1),
            message_slot: if offer.branches.len() == 1 { 0 } else { take(branch.message.len()) },
            resume: self.entry(branch.then).0,
            location: self.tables.location(branch.span),
        }));
        let countdown = self.countdown_of(id, self.may_visit(id)).unwrap_or(NONE);
        let site = Site { slots, wall_slot, replicated: self.flow.replication_of(id), countdown, ..Site::EMPTY };
        *self.offer_sites[id.0 as usize].insert(self.tables.add_offer(site, branches))
    }
}
