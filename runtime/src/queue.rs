//! The first-in, first-out queues of channels and gates. Compiled code has the same two operations inline.

use crate::abi::{Action, field, port};
use crate::object::{Object, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Output,
    Input,
}

impl Direction {
    pub fn of(action: Action) -> Option<Direction> {
        match action {
            Action::Output => Some(Direction::Output),
            Action::Input => Some(Direction::Input),
            Action::Tau => None,
        }
    }

    pub fn opposite(self) -> Direction {
        if self == Direction::Output { Direction::Input } else { Direction::Output }
    }

    pub fn port(self) -> u8 {
        if self == Direction::Output { port::OUTPUT } else { port::INPUT }
    }
}

/// A circular list, of which its owner holds the last node.
#[derive(Clone, Copy)]
pub struct Queue {
    owner: Object,
    word: usize,
}

impl Queue {
    /// Where offers in `direction` wait at a channel or a gate.
    pub fn of(owner: Object, direction: Direction) -> Queue {
        Queue { owner, word: if direction == Direction::Output { field::SENDERS } else { field::RECEIVERS } }
    }

    pub fn is_empty(self) -> bool {
        self.owner.get(self.word) == Value::ZERO
    }

    #[inline]
    pub fn push(self, node: Object) {
        let link = node.untagged();
        match self.owner.link(self.word) {
            None => node.set(field::NEXT, link),
            Some(last) => {
                node.set(field::NEXT, last.get(field::NEXT));
                last.set(field::NEXT, link);
            }
        }
        self.owner.set(self.word, link);
    }

    pub fn push_front(self, node: Object) {
        let last = self.owner.link(self.word);
        // In a circle, the place after the last node is also the place before the first.
        self.push(node);
        last.inspect(|last| self.owner.set(self.word, last.untagged()));
    }

    #[inline]
    pub fn pop(self) -> Option<Object> {
        let last = self.owner.link(self.word)?;
        let first = last.link(field::NEXT)?;
        if first == last {
            self.clear()
        } else {
            last.set(field::NEXT, first.get(field::NEXT))
        }
        Some(first)
    }

    /// The first node, once the closed offers before it have been dropped.
    #[inline]
    pub fn first_open(self) -> Option<Object> {
        loop {
            let first = self.owner.link(self.word)?.link(field::NEXT)?;
            if !first.is_closed_offer() {
                return Some(first);
            }
            self.pop();
        }
    }

    pub fn clear(self) {
        self.owner.set(self.word, Value::ZERO);
    }

    /// The nodes, oldest first. It has read past a node before it yields it.
    pub fn nodes(self) -> impl Iterator<Item = Object> {
        let last = self.owner.link(self.word);
        let mut next = last.and_then(|last| last.link(field::NEXT));
        std::iter::from_fn(move || {
            let node = next?;
            next = node.link(field::NEXT).filter(|_| Some(node) != last);
            Some(node)
        })
    }
}
