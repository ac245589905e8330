//! Leaving an inline offer that found no partner in the queues of its channels.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Action, Header, Kind, field, tag};
use rustc_hash::FxHashSet;

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::choice::Attempt;
use super::operand::{EvaluatedBranch, Operand};
use super::queues::{Queues, direct_waiter};
use crate::codegen::flow::OfferId;
use crate::codegen::symbol::Symbol;

/// A branch that is to wait in a queue.
#[derive(Clone, Copy)]
struct Node {
    action: Action,
    header: Header,
    claim: ir::Value,
    /// The visited gate, if the queue is that of a top.
    origin: Option<ir::Value>,
}

impl Body<'_, '_> {
    pub(super) fn wait(
        &mut self,
        id: OfferId,
        attempts: &[Attempt],
        evaluated: &[EvaluatedBranch],
        wall: Option<Operand>,
        mut path: Path,
    ) {
        if attempts.iter().all(|attempt| attempt.branch.action == Action::Tau) {
            return self.stop(path);
        }
        if let [only] = attempts {
            let Some(visited) = only.places.visited else { return self.wait_directly(only, path) };
            let in_two_places = self.ir.block(0);
            self.ir.leave_if(visited, in_two_places, &[]);
            self.wait_directly(only, path.clone());
            self.ir.enter(in_two_places);
        }
        let (site, process) = self.save_offer(id, evaluated, wall, &mut path);
        self.wait_with_offers(process, self.plan.tables.first_branch(site), attempts, path);
    }

    fn skip_if_disabled(&mut self, attempt: &Attempt, next: ir::Block) {
        if attempt.branch.guard.is_some() {
            let is_disabled = self.ir.compare(attempt.places.home.address, IntCC::Equal, 0);
            self.ir.leave_if(is_disabled, next, &[]);
        }
    }

    fn wait_directly(&mut self, attempt: &Attempt, mut path: Path) {
        let (branch, waiting) = (attempt.branch, self.ir.block(0));
        let process = self.save_at(branch.then, attempt.message.to_vec(), &mut path);
        let kind_and_arity = self.ir.word(direct_waiter(branch));
        self.ir.ins().istore16(TRUSTED, kind_and_arity, process, 0);
        self.skip_if_disabled(attempt, waiting);
        self.enqueue(attempt.places.home, branch.action, process);
        self.ir.jump(waiting, &[]);
        self.ir.enter(waiting);
        self.stop(path);
    }

    fn wait_with_offers(&mut self, process: ir::Value, first_branch: u32, attempts: &[Attempt], mut path: Path) {
        let held = Operand::Value(self.ir.ins().iadd_imm_s(process, tag::OBJECT as i64), None);
        let claim = self.object(Header::of(Kind::Tuple, 1), &[held], tag::OBJECT, &mut path);
        let (claim, mut ports, mut shared) = (self.materialise(claim), FxHashSet::default(), None);
        for (index, attempt) in (first_branch..).zip(attempts) {
            let (&Attempt { branch, places, .. }, next) = (attempt, self.ir.block(0));
            if branch.action == Action::Tau {
                continue;
            }
            self.skip_if_disabled(attempt, next);
            let header = Header::offer(index, branch.arity, attempts.len() > 1);
            let node = Node { action: branch.action, header, claim, origin: None };
            let may_share = !ports.insert((branch.action, branch.arity));
            let if_shared = may_share.then(|| *shared.get_or_insert_with(|| self.ir.cold_block(0)));
            self.enqueue_offer(places.home, node, if_shared, &mut path);
            if let Some(visited) = places.visited {
                let visits_none = self.ir.compare(visited, IntCC::Equal, 0);
                self.ir.leave_if(visits_none, next, &[]);
                let top = self.top_of(visited);
                self.enqueue_offer(top, Node { origin: Some(visited), ..node }, None, &mut path);
            }
            self.ir.jump(next, &[]);
            self.ir.enter(next);
        }
        self.stop(path.clone());

        // Two branches in one queue must enter it in a random order, so the offers are closed, and left to the runtime.
        if let Some(shared) = shared {
            self.ir.enter(shared);
            let closed = self.ir.word(0);
            self.ir.store(claim, offset(field::VALUES, tag::OBJECT), closed);
            self.run(process, Some(Symbol::Leave), path);
        }
    }

    /// A closed offer at the back of the queue is used again, so a sum in a loop leaves no trail on its idle channels.
    /// If another branch of this sum is there, it goes to `if_shared`.
    fn enqueue_offer(&mut self, queues: Queues, node: Node, if_shared: Option<ir::Block>, path: &mut Path) {
        let [occupied, open, append] = [(); 3].map(|()| self.ir.block(0));
        let (last, linked) = (self.last_waiter(queues, node.action), self.ir.block(1));
        self.ir.branch(last, occupied, append);
        self.ir.enter(occupied);
        let kind = self.ir.ins().uload8(I64, TRUSTED, last, 0);
        let is_other = self.ir.compare(kind, IntCC::NotEqual, Kind::Offer as u64);
        self.ir.leave_if(is_other, append, &[]);
        let its_claim = self.ir.load(last, offset(field::CLAIM, 0));
        let its_process = self.ir.load(its_claim, offset(field::VALUES, tag::OBJECT));
        self.ir.leave_if(its_process, open, &[]);
        self.ir.jump(linked, &[last]);

        self.ir.enter(open);
        if let Some(shared) = if_shared {
            let is_shared = self.ir.ins().icmp(IntCC::Equal, its_claim, node.claim);
            self.ir.leave_if(is_shared, shared, &[]);
        }
        self.ir.jump(append, &[]);

        self.ir.enter(append);
        let (offer, none) = (self.allocate(field::ORIGIN + 1, path), self.ir.word(0));
        self.enqueue(queues, node.action, offer);
        self.ir.store(offer, offset(field::ORIGIN, 0), none);
        self.ir.jump(linked, &[offer]);

        let (offer, header) = (self.ir.enter(linked)[0], self.ir.word(node.header.bits()));
        self.ir.store(offer, 0, header);
        self.ir.store(offer, offset(field::CLAIM, 0), node.claim);
        node.origin.inspect(|&origin| self.ir.store(offer, offset(field::ORIGIN, 0), origin));
    }
}
