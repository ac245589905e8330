//! The transition rules, over states in structural normal form.
//!
//! [`unfold`] brings a term to that form, and [`moves`] gives the transitions. The other modules
//! keep the states few: each replaces a state by one with the same behaviour.

mod absorb;
mod build;
pub mod canon;
mod collect;
mod eager;
mod evaluate;
pub mod moves;
mod parts;
pub mod plain;
pub mod points;
mod replicate;
pub mod shape;
pub mod soup;
mod unfold;
mod usage;
pub mod value;
mod walls;

use rustc_hash::FxHashSet;

use super::{Limit, Settings};
use crate::session::Session;
use crate::source::Span;
use crate::term::{Calculus, Def, Proc, Program, Var};
use points::Points;
use shape::Store;
use value::{Privacy, Value};

/// Atoms in one state, beyond those that the text spells out.
const SPARE_ATOMS: usize = 12_000;

/// Why a step has no ordinary successor.
#[derive(Debug)]
pub enum Stop {
    /// A run-time error.
    Fault {
        message: String,
        span: Span,
        ill_sorted: bool,
    },
    /// The result depends on a value that stands for many.
    Arbitrary(&'static str),
    /// A served channel has a second reader, so eager steps on it may have hidden a race.
    Rival,
    Limit(Limit),
}

pub type Attempt<T = ()> = Result<T, Box<Stop>>;

impl From<Limit> for Box<Stop> {
    fn from(limit: Limit) -> Box<Stop> {
        Box::new(Stop::Limit(limit))
    }
}

fn fault<T>(span: Span, message: impl Into<String>) -> Attempt<T> {
    Err(Box::new(Stop::Fault { message: message.into(), span, ill_sorted: false }))
}

/// A wrong kind or number of values.
pub fn ill_sorted<T>(span: Span, message: impl Into<String>) -> Attempt<T> {
    Err(Box::new(Stop::Fault { message: message.into(), span, ill_sorted: true }))
}

pub struct Machine<'a, C: Calculus> {
    pub session: &'a Session,
    defs: Vec<Def<'a, C>>,
    pub points: Points<'a, C>,
    pub store: Store,
    /// The value of each variable in scope. One serves all, as calls run one at a time.
    frame: Vec<Value>,
    calls: Vec<unfold::Call>,
    /// How many replications are being unfolded, one inside the other.
    nesting: usize,
    calls_left: usize,
    args: Vec<Value>,
    /// The global channels that have a partner outside the program.
    pub public: FxHashSet<Var>,
    /// An arbitrary datum differs from all of these.
    pub samples: FxHashSet<Value>,
    /// Whether to make [`Privacy::Served`] channels.
    pub presumes_servers: bool,
    /// Whether [`Machine::hurry`] takes confluent steps on every private channel, not only on `$` ones.
    pub hurries_all: bool,
    /// Roughly, the atoms and calls handled so far.
    pub work: usize,
    max_atoms: usize,
    max_bytes: usize,
}

impl<'a, C: Calculus> Machine<'a, C> {
    pub fn new(session: &'a Session, program: &Program<'a, C>, roots: &[Proc<'a, C>], settings: &Settings) -> Self {
        let points = Points::new(session, program, roots);
        let mut frame = vec![Value::Int(0); points.var_count];
        let world = Var::WORLD.map(|(var, _)| var);
        for &var in world.iter().chain(&program.channels) {
            let privacy = if session.is_administrative(var) { Privacy::Administrative } else { Privacy::Plain };
            frame[var.index()] = Value::Global(var, privacy);
        }
        let mut store = Store::default();
        Machine {
            session,
            defs: program.defs.clone(),
            max_atoms: SPARE_ATOMS + 2 * points.count(),
            max_bytes: settings.max_bytes,
            points,
            args: settings.given.args.iter().map(|arg| store.string(arg)).collect(),
            store,
            frame,
            calls: Vec::new(),
            nesting: 0,
            calls_left: 0,
            public: world.into_iter().collect(),
            samples: FxHashSet::default(),
            presumes_servers: false,
            hurries_all: false,
            work: 0,
        }
    }

    pub fn global(&self, var: Var) -> Value {
        self.frame[var.index()]
    }

    fn check_size(&self, atoms: usize) -> Attempt {
        if atoms > self.max_atoms {
            return Err(Limit::Processes(self.max_atoms).into());
        }
        if self.store.bytes > self.max_bytes {
            return Err(Limit::Memory.into());
        }
        Ok(())
    }
}
