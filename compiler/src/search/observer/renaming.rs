//! Puts the observer's names in a standard order, so that states which differ only in their registers are one.
//!
//! Any order is right, since the label records it. A good one only saves states.

use super::held;
use crate::search::keys::Canoniser;
use crate::semantics::{Attempt, Machine, Privacy, Register, Soup, Value};
use crate::term::Calculus;

/// Moves the names of each sort to its first registers. Returns where they were, in their new order.
pub fn standardise<C: Calculus>(
    machine: &mut Machine<C>,
    canoniser: &mut Canoniser,
    soup: &mut Soup,
) -> Attempt<Vec<Register>> {
    let held = held(machine, soup);
    if held.iter().all(|register| register.index == 0) {
        return Ok(held);
    }
    // As private names, they are ordered by the canonical key.
    let mut names = Vec::from_iter(held.into_iter().map(|register| (register, soup.fresh_name())));
    for &(register, name) in &names {
        machine.substitute(soup, Value::Known(register), Value::Private(name, Privacy::Foreign))?;
    }
    canoniser.key(soup);
    names.sort_by_key(|&(register, name)| (register.sort, canoniser.last_number(name)));
    for of_sort in names.chunk_by(|one, other| one.0.sort == other.0.sort) {
        for (&(Register { sort, .. }, name), index) in of_sort.iter().zip(0..) {
            machine.substitute(soup, Value::Private(name, Privacy::Foreign), Value::Known(Register { sort, index }))?;
        }
    }
    Ok(names.into_iter().map(|(register, _)| register).collect())
}
