//! Applying a closure.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use hopi_runtime::abi::{Header, field, tag};

use super::body::{Body, Path};
use super::builder::{TRUSTED, offset};
use super::operand::Operand;
use crate::codegen::flow::{Block, BlockId, Local, Value};

/// If an application has no more guesses than this, it inlines them.
const MAX_INLINED_GUESSES: usize = 3;

/// The variables that the body of `closure` finds in it.
pub fn captures_in(closure: ir::Value, body: &Block) -> impl Iterator<Item = (Local, Operand)> {
    let places = (field::VALUES..).map(move |word| Operand::Stored(closure, offset(word, tag::OBJECT)));
    body.captures.iter().copied().zip(places)
}

impl Body<'_, '_> {
    pub(super) fn apply(&mut self, closure: &Value, args: &[Value], mut path: Path) {
        let flow = self.plan.flow;
        let mut guesses = if self.hot { flow.guesses_for(closure, args.len()) } else { Vec::new() };
        let (mut args, closure) = (self.evaluate_all(args, &mut path), self.evaluate(closure, &mut path));
        let address = self.materialise(closure);
        let site = self.ir.ins().uload32(TRUSTED, address, Header::INDEX as i32 - tag::OBJECT as i32);
        let are_few = guesses.len() <= MAX_INLINED_GUESSES;
        guesses.retain(|&block| {
            let is_entered = path.entered_blocks.iter().any(|(entered, _)| *entered == block);
            let is_inlined = are_few && !is_entered && self.try_charge_inlining(block);
            if is_inlined {
                let mut inside = path.clone();
                inside.locals.extend(captures_in(address, &flow[block]));
                self.if_site_is(site, block, |this| this.inline(block, args.clone(), inside));
            }
            !is_inlined
        });

        args.push(closure);
        let process = self.save(None, &args, &mut path);
        self.ir.set_site(process, site);
        self.push_woken(&mut path);
        // A new process is only pushed.
        for block in guesses.into_iter().filter(|_| path.resume_parent.is_none()) {
            let (_, function) = self.plan.entry(block);
            self.if_site_is(site, block, |this| this.run(process, Some(function), path.clone()));
        }
        self.run(process, None, path);
    }

    /// `then` must end its path.
    fn if_site_is(&mut self, site: ir::Value, block: BlockId, then: impl FnOnce(&mut Self)) {
        let (guessed, other) = (self.ir.block(0), self.ir.block(0));
        let is_guessed = self.ir.compare(site, IntCC::Equal, self.plan.entry(block).0.into());
        self.ir.branch(is_guessed, guessed, other);
        self.ir.enter(guessed);
        then(self);
        self.ir.enter(other);
    }
}
