//! What the rules work with: the program, the variables in scope, and the store of all states so far.

use rustc_hash::FxHashSet;

use super::control_points::{ControlPoints, PointId};
use super::stop::{Attempt, Limit};
use super::store::Store;
use super::value::{Privacy, Value, Values};
use crate::session::Session;
use crate::source::Span;
use crate::term::{Calculus, Def, DefId, Proc, Program, Var};

/// Atoms in one state, beyond those that the text spells out.
const SPARE_ATOMS: usize = 12_000;

/// Work that needs the frame to itself, and so waits for the current body to finish.
#[derive(Clone, PartialEq)]
pub(super) struct Call {
    pub callee: Callee,
    pub args: Values,
    pub place: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Callee {
    Def(DefId),
    Closure(Value, Span),
    /// The arguments are the point's captures.
    Replication(PointId),
}

pub struct Machine<'a, C: Calculus> {
    pub session: &'a Session,
    pub(super) defs: Vec<Def<'a, C>>,
    pub points: ControlPoints<'a, C>,
    pub store: Store,
    /// The value of each variable in scope. One serves all, as calls run one at a time.
    pub(super) frame: Vec<Value>,
    pub(super) calls: Vec<Call>,
    /// How many replications are being unfolded, one inside the other.
    pub(super) nesting: usize,
    pub(super) calls_left: usize,
    pub(super) args: Vec<Value>,
    /// An arbitrary datum differs from all of these.
    pub samples: FxHashSet<Value>,
    /// Whether to make [`Privacy::Served`] channels.
    pub presumes_servers: bool,
    /// Whether soups record which `new` made each channel.
    pub tracks_origins: bool,
    /// Roughly, the atoms and calls handled so far.
    pub work: usize,
    max_atoms: usize,
    pub(super) max_bytes: usize,
}

impl<'a, C: Calculus> Machine<'a, C> {
    /// For `roots` and all that they call. `args` are the program's, and `max_bytes` bounds the store.
    pub fn new(
        session: &'a Session,
        program: &Program<'a, C>,
        roots: &[Proc<'a, C>],
        args: &[String],
        max_bytes: usize,
    ) -> Self {
        let points = ControlPoints::new(session, program, roots);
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
            max_bytes,
            points,
            args: args.iter().map(|arg| store.string(arg)).collect(),
            store,
            frame,
            calls: Vec::new(),
            nesting: 0,
            calls_left: 0,
            samples: FxHashSet::default(),
            presumes_servers: false,
            tracks_origins: false,
            work: 0,
        }
    }

    pub fn global(&self, var: Var) -> Value {
        self.frame[var.index()]
    }

    pub(super) fn bind(&mut self, vars: &[Var], values: &[Value]) {
        vars.iter().zip(values).for_each(|(var, &value)| self.frame[var.index()] = value);
    }

    /// The values of a point's free variables.
    pub(super) fn captured(&self, point: PointId) -> Values {
        self.points[point].captures.iter().map(|capture| self.frame[capture.var.index()]).collect()
    }

    /// Brings what [`Machine::captured`] gave back into scope.
    pub(super) fn restore(&mut self, point: PointId, values: &[Value]) {
        for (capture, &value) in self.points[point].captures.iter().zip(values) {
            self.frame[capture.var.index()] = value;
        }
    }

    /// Of a channel that `new var` makes for `scope`.
    pub(super) fn privacy(&self, var: Var, scope: &Proc<'a, C>) -> Privacy {
        if !self.points.administrative.contains(&var) {
            Privacy::Plain
        } else if self.presumes_servers && self.points.is_served(scope, var) {
            Privacy::Served
        } else {
            Privacy::Administrative
        }
    }

    pub(super) fn check_size(&self, atoms: usize) -> Attempt {
        if atoms > self.max_atoms {
            return Err(Limit::Processes(self.max_atoms).into());
        }
        if self.store.bytes > self.max_bytes {
            return Err(Limit::Memory.into());
        }
        Ok(())
    }
}
