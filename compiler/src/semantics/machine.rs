//! What the rules work with: the program, the variables in scope, and the store of all states so far.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::characters::Landmarks;
use super::control_points::{ControlPoints, PointId};
use super::rounds::Rest;
use super::stop::{Attempt, Limit};
use super::store::Store;
use super::value::{Privacy, Value, Values};
use crate::session::{Catalogue, Symbol};
use crate::source::Span;
use crate::term::{CONS, Calculus, Def, DefId, NIL, Proc, Program, Var};

/// Atoms in one state, beyond those that the text spells out.
const SPARE_ATOMS: usize = 12_000;
/// Fewer calls than this may only have added the last straw.
const CALLS_TO_BLAME: usize = 100;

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
    pub session: &'a Catalogue,
    pub defs: Arc<[Def<'a, C>]>,
    pub points: Arc<ControlPoints<'a, C>>,
    pub store: Store,
    /// The value of each variable in scope. One serves all, as calls run one at a time.
    pub(super) frame: Vec<Value>,
    pub(super) calls: Vec<Call>,
    /// How many replications are being unfolded, one inside the other.
    pub(super) nesting: usize,
    pub(super) calls_left: usize,
    /// Of the definitions that call themselves before any prefix, the one that this step called last, and how many
    /// calls of them it has made.
    pub(super) suspect: Option<(DefId, usize)>,
    pub(super) args: Vec<Value>,
    /// An arbitrary datum differs from all of these.
    pub samples: FxHashSet<Value>,
    /// But one in a register of this sort may be anything at all.
    pub unsampled_sort: Option<u32>,
    /// In a form from an observer, it stands for all the labels that no process names.
    pub made_up_label: Option<Symbol>,
    /// Of the empty list, and of any other.
    pub(super) list_tags: [Symbol; 2],
    pub(super) landmarks: Landmarks,
    /// Whether to make [`Privacy::Served`] channels.
    pub presumes_servers: bool,
    /// Whether soups record what made each channel and wall.
    pub tracks_origins: bool,
    /// Roughly, the atoms and calls handled so far.
    pub work: usize,
    max_atoms: usize,
    pub(super) max_bytes: usize,
}

impl<'a, C: Calculus> Machine<'a, C> {
    /// For `roots` and all that they call. `args` are the program's, and `max_bytes` bounds the store.
    pub fn new(
        session: &'a Catalogue,
        program: &Program<'a, C>,
        roots: &[Proc<'a, C>],
        args: &[String],
        max_bytes: usize,
        rest: Rest,
    ) -> Self {
        let points = Arc::new(ControlPoints::new(session, program, roots, rest));
        let mut frame = vec![Value::Int(0); points.var_count];
        let world = Var::WORLD.map(|(var, _)| var);
        for &var in world.iter().chain(&program.channels) {
            let privacy = if session.is_administrative(var) { Privacy::Administrative } else { Privacy::Plain };
            frame[var.index()] = Value::Global(var, privacy);
        }
        let mut store = Store::default();
        Machine {
            session,
            defs: program.defs.as_slice().into(),
            max_atoms: SPARE_ATOMS + 2 * points.count(),
            max_bytes,
            points,
            args: args.iter().map(|arg| store.string(arg)).collect(),
            store,
            frame,
            calls: Vec::new(),
            nesting: 0,
            calls_left: 0,
            suspect: None,
            samples: FxHashSet::default(),
            unsampled_sort: None,
            made_up_label: None,
            list_tags: [NIL, CONS].map(|tag| session.intern(tag)),
            landmarks: Landmarks::default(),
            presumes_servers: false,
            tracks_origins: false,
            work: 0,
        }
    }

    /// One for another thread, which has done no work. See [`super::Interned::fork`].
    pub fn fork(&self) -> Self {
        Machine {
            defs: Arc::clone(&self.defs),
            points: Arc::clone(&self.points),
            store: self.store.fork(),
            frame: self.frame.clone(),
            calls: Vec::new(),
            args: self.args.clone(),
            samples: self.samples.clone(),
            landmarks: Landmarks::default(),
            work: 0,
            ..*self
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

    /// The definition whose calls have run into a limit, with its place.
    pub(super) fn culprit(&self) -> Option<String> {
        let (def, _) = self.suspect.filter(|&(_, calls)| calls >= CALLS_TO_BLAME)?;
        let Def { name, span, .. } = self.defs[def.index()];
        let place = if span == Span::NOWHERE { String::new() } else { format!(" at {}", self.session.locate(span)) };
        Some(format!("`{}`{place}", self.session.text(name)))
    }

    pub(super) fn check_size(&self, atoms: usize) -> Attempt {
        if atoms > self.max_atoms {
            return Err(Limit::Processes(self.max_atoms, self.culprit()).into());
        }
        if self.store.bytes > self.max_bytes {
            return Err(Limit::Memory.into());
        }
        Ok(())
    }
}
