//! The reference semantics, and the checks that are built on it.
