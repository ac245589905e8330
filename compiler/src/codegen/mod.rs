//! First-order terms to native code.

use crate::session::Session;
use crate::term::{Fused, Pi, Program};

/// What the back end compiles.
pub enum Target<'a> {
    /// Taken as it stands. Nothing vouches for its sorts, so the code checks every value.
    Literal(Program<'a, Pi>),
    /// From a well-sorted source.
    Fused(Program<'a, Fused>),
}

pub fn clif(_session: &Session, _target: &Target) -> String {
    unimplemented!()
}

pub fn assembly(_session: &Session, _target: &Target) -> String {
    unimplemented!()
}
