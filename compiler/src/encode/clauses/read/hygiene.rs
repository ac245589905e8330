//! The slots of one clause, and which binder each occurrence of a metavariable stands under.
//!
//! Expansion keeps one invariant: the binders of the term being translated differ from each other, and from every
//! variable in scope. So nothing is captured when a clause moves a part under a binder. Two things could break it,
//! and both are seen here, once, in the text of the clause:
//!
//! - A metavariable occurs twice in one `[[ ]]`. The second occurrence is then a copy, with new binders.
//! - A binder of the pattern is written twice, one inside the other or both in one `[[ ]]`. Only one of them keeps
//!   the source's variables. The other gets new ones, and what stands under it is renamed.
//!
//! An ordinary clause does neither, and so copies nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::encode::clauses::table::{Kind, Slot, SlotInfo, Use};
use crate::source::Span;

#[derive(Default)]
pub(super) struct Slots {
    pub all: Vec<SlotInfo>,
    /// The binders around the place being read, outermost first: first in the pattern, and then on the right side.
    pub enclosing: Vec<Slot>,
    /// The binders that each metavariable stands under in the pattern.
    scopes: FxHashMap<Slot, Vec<Slot>>,
    /// While a `[[ ]]` is read: the metavariables in it, and the pattern's binders that keep their variables in it.
    term: Option<FxHashSet<Slot>>,
    /// Binders on the right side that enclose one that keeps the same variables.
    displaced: FxHashSet<Slot>,
    /// The pattern's binders that some metavariable has left behind.
    escaped: FxHashSet<Slot>,
}

impl Slots {
    pub fn add(&mut self, name: &str, span: Span, kind: Kind, repeats: Option<Slot>) -> Slot {
        self.all.push(SlotInfo { name: name.to_owned(), span, kind, repeats, keeps_variables: false });
        self.all.len() - 1
    }

    pub fn add_metavariable(&mut self, name: &str, span: Span, kind: Kind) -> Slot {
        let slot = self.add(name, span, kind, None);
        self.scopes.insert(slot, self.enclosing.clone());
        slot
    }

    pub fn start_term(&mut self) {
        self.term = Some(FxHashSet::default());
    }

    pub fn end_term(&mut self) {
        self.term = None;
    }

    /// An occurrence on the right side.
    pub fn occurrence(&mut self, slot: Slot) -> Use {
        let Some(scope) = self.scopes.get(&slot).cloned() else { return Use { slot, ..Use::default() } };
        let is_repeated = self.term.as_mut().is_some_and(|term| !term.insert(slot));
        let is_process = self.all[slot].kind == Kind::Process;
        let binders = scope.into_iter().map(|binder| (binder, self.repetition(binder, is_process))).collect();
        Use { slot, is_repeated, binders }
    }

    /// The innermost repetition of the pattern's `binder`. It keeps its variables if it can, and `is_worthwhile`.
    fn repetition(&mut self, binder: Slot, is_worthwhile: bool) -> Option<Slot> {
        let mut outer =
            Vec::from_iter(self.enclosing.iter().copied().filter(|&slot| self.all[slot].repeats == Some(binder)));
        let Some(innermost) = outer.pop() else {
            self.escaped.insert(binder);
            return None;
        };
        let is_free = !self.displaced.contains(&innermost) && outer.iter().all(|&slot| !self.all[slot].keeps_variables);
        if is_worthwhile && is_free && self.term.as_mut().is_none_or(|term| term.insert(binder)) {
            self.all[innermost].keeps_variables = true;
            self.displaced.extend(outer);
        }
        Some(innermost)
    }

    /// A variable that has left its binder must not meet it again, so that binder gets new variables everywhere.
    pub fn finish(mut self) -> Vec<SlotInfo> {
        for slot in &mut self.all {
            slot.keeps_variables &= slot.repeats.is_some_and(|binder| !self.escaped.contains(&binder));
        }
        self.all
    }
}

#[cfg(test)]
mod tests {
    use crate::encode::clauses::read;
    use crate::session::Session;
    use crate::source::SourceFile;

    /// For each `y` that `result` binds, whether it keeps the source's variable.
    fn kept(result: &str) -> Vec<bool> {
        let (session, text) = (Session::default(), format!("[[ x?(y).P ]] = {result}\nh[[ Q ]] = 0"));
        let table = read(&session, session.add_file(SourceFile::new("a.enc", text.as_bytes()))).table.unwrap();
        table.clauses[0].slots.iter().filter(|slot| slot.repeats.is_some()).map(|slot| slot.keeps_variables).collect()
    }

    #[test]
    fn a_binder_keeps_its_variables_unless_it_could_meet_itself() {
        assert_eq!(kept("x?(y).[[P]] + x?(y).h[[P]]"), [true, true]);
        assert_eq!(kept("x?(y).x?(y).[[P]]"), [false, true]);
        assert_eq!(kept("x?(y).([[P]] | x?(y).[[P]])"), [true, false]);
        assert_eq!(kept("x?(y).(x?(y).[[P]] | [[P]])"), [false, true]);
        assert_eq!(kept("h[[ x?(y).P | x?(y).P ]]"), [true, false]);
        assert_eq!(kept("h[[ x?(y).P | P ]]"), [false]);
    }
}
