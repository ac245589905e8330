//! Runs a recursion that only computes on the machine's stack, for as long as a time slice lasts.
//!
//! A definition is a *function* if all that it does is answer on some of its parameters, with the help of other
//! functions and of channels and codes of its own. Its *direct* form takes the other parameters, makes its calls one after
//! another, and returns the answer. That is one of the schedules that the definition allows.
//!
//! When the fuel is spent, each pending call returns a *suspension* instead: a closure that starts, as processes, all that
//! the call had left to do. So no part starves, other workers can take some, and no stack outlives its slice. The idea is that of
//! Mohr, Kranz and Halstead, "Lazy Task Creation".

mod course;
mod lower;
mod replies;

use rustc_hash::FxHashMap;

use crate::session::Session;
use crate::term::classes::Classes;
use crate::term::recursion::Recursion;
use crate::term::{DefId, Fused, Program};
use course::Course;
use replies::Reply;

pub struct Function<'a> {
    replies: &'a [Reply],
    course: &'a Course<'a>,
    /// Whether a process that calls it should go into the direct form.
    pub is_entered: bool,
}

/// `classes` are given for a program without sorts.
pub fn functions<'a>(
    session: &'a Session,
    program: &Program<'a, Fused>,
    classes: Option<&Classes>,
) -> FxHashMap<DefId, Function<'a>> {
    let replies = replies::find(session, program, classes);
    let mut courses = Vec::from_iter(program.def_ids().map(|id| course::follow(session, program, &replies, id)));
    let mut callers = vec![Vec::new(); courses.len()];
    for (caller, course) in courses.iter().enumerate() {
        course.inspect(|course| course.for_each_call(0, &mut |call, _| callers[call.def.index()].push(caller)));
    }
    let mut others = Vec::from_iter((0..courses.len()).filter(|&index| courses[index].is_none()));
    while let Some(other) = others.pop() {
        others.extend(callers[other].iter().filter(|&&caller| courses[caller].take().is_some()));
    }

    let recursion = Recursion::of(program);
    let function = |id: DefId| {
        let (course, mut saves_work) = (courses[id.index()]?, false);
        // A chain of single calls is deeper than a slice is long, so it would build its continuations all the same.
        course.for_each_call(0, &mut |call, returned_from| {
            saves_work |= !call.is_tail && call.may_answer() && (returned_from > 0 || !recursion.joins(id, call.def));
        });
        Some((
            id,
            Function { replies: replies[id.index()], course, is_entered: saves_work && recursion.is_recursive(id) },
        ))
    };
    program.def_ids().filter_map(function).collect()
}
