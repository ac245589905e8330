//! Whether walls let a receiver become code.
//!
//! A receiver runs behind its own walls, and a wall may keep a message from it. Code runs behind the walls of the
//! sender, at once. The two agree for a class of channels in either of two cases:
//!
//! - All its senders and receivers stand in one *room*: outside every wall, or directly behind one that is built once.
//! - Its receivers are *indifferent*: no wall can stop the class, nor any channel that they go on to use, and they build no wall.
//!
//! `!f?().print!(s) | (f!()) \ print` is neither case. Without the wall it is both, and with `\ eprint` the second.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::deep;
use crate::term::classes::{Agreement, Class, Classes};
use crate::term::{Action, DefId, Fused, Proc, Program, Var, Wall};

/// Keeps those of the `candidates` for which one of the cases holds.
pub fn keep_unaffected(program: &Program<Fused>, classes: &Classes, candidates: &mut FxHashSet<Class>) {
    let plan = Plan::of(program, classes, candidates);
    let (rooms, affected) = (plan.rooms_of_classes(), plan.affected_routines());
    candidates.retain(|&class| rooms.get(&class) != Some(&Agreement::None) || !affected.contains(&Routine::Of(class)));
}

/// The walls round a process that is not indifferent.
pub fn needed(program: &Program<Fused>, classes: &Classes) -> FxHashSet<WallId> {
    let affected = Plan::of(program, classes, &FxHashSet::default()).affected_routines();
    affected
        .into_iter()
        .filter_map(|routine| if let Routine::Behind(wall) = routine { Some(wall) } else { None })
        .collect()
}

/// A wall in the text, by its address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct WallId(usize);

impl WallId {
    pub fn of(wall: &Wall) -> WallId {
        WallId(std::ptr::from_ref(wall).addr())
    }
}

/// A piece of the program, of which it is asked whether it is indifferent.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Routine {
    Main,
    Def(DefId),
    /// All the codes, or all the receivers, of a class.
    Of(Class),
    Behind(WallId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Room {
    /// By its number, unless there may be several.
    Known(Agreement<u32>),
    /// Wherever that is called from.
    ThatOf(Routine),
}

#[derive(Clone, Copy)]
struct Place {
    room: Room,
    routine: Routine,
    is_reached_once: bool,
}

impl Place {
    fn inside(routine: Routine) -> Place {
        Place { room: Room::ThatOf(routine), routine, is_reached_once: false }
    }
}

struct Plan<'c> {
    classes: &'c Classes,
    candidates: &'c FxHashSet<Class>,
    rooms: u32,
    /// The routines that are called or jumped to from each room.
    entries: FxHashMap<Room, Vec<Routine>>,
    /// Those on the candidates.
    prefixes: Vec<(Class, Room)>,
    /// For each routine, those that may lead to it.
    users: FxHashMap<Routine, Vec<Routine>>,
    /// Those that are not indifferent by their own text.
    affected: Vec<Routine>,
}

impl<'c> Plan<'c> {
    fn of(program: &Program<Fused>, classes: &'c Classes, candidates: &'c FxHashSet<Class>) -> Plan<'c> {
        let mut plan = Plan {
            classes,
            candidates,
            rooms: 0,
            entries: FxHashMap::default(),
            prefixes: Vec::new(),
            users: FxHashMap::default(),
            affected: Vec::new(),
        };
        for (id, def) in program.def_ids().zip(&program.defs) {
            plan.proc(&def.body, Place::inside(Routine::Def(id)));
        }
        let outside = Place { room: Room::Known(Agreement::On(0)), routine: Routine::Main, is_reached_once: true };
        program.main.iter().for_each(|main| plan.proc(main, outside));
        plan
    }

    fn class(&self, var: Var) -> Class {
        self.classes.class(var).expect("a subject has a class")
    }

    fn enter(&mut self, routine: Routine, from: Place) {
        self.entries.entry(from.room).or_default().push(routine);
        self.users.entry(routine).or_default().push(from.routine);
    }

    fn proc(&mut self, proc: &Proc<Fused>, place: Place) {
        deep(|| match *proc {
            Proc::Nil => {}
            Proc::Case(_) => unreachable!("`desugar` writes out each `case`"),
            Proc::Par(parts) => parts.iter().for_each(|part| self.proc(part, place)),
            Proc::If(_, yes, no) => [yes, no].into_iter().for_each(|arm| self.proc(arm, place)),
            Proc::New(_, scope) | Proc::Let(_, _, scope) => self.proc(scope, place),
            Proc::Bang(body) => self.proc(body, Place { is_reached_once: false, ..place }),
            Proc::Call(def, ..) => self.enter(Routine::Def(def), place),
            Proc::Apply((), pointer, _) => self.enter(Routine::Of(self.class(pointer.var)), place),
            Proc::Serve((), pointer, code, scope) => {
                self.proc(&code.body, Place::inside(Routine::Of(self.class(pointer))));
                self.proc(scope, place);
            }
            Proc::Wall(wall, body) => {
                self.rooms += 1;
                self.affected.push(place.routine);
                let room = Room::Known(if place.is_reached_once { Agreement::On(self.rooms) } else { Agreement::None });
                self.proc(body, Place { room, routine: Routine::Behind(WallId::of(wall)), ..place });
            }
            Proc::Sum(branches) => {
                for branch in branches {
                    let routine = match branch.action {
                        Action::Input(channel, _) => self.prefix(channel.var, place),
                        Action::Output(channel, _) => {
                            self.prefix(channel.var, place);
                            None
                        }
                        Action::Tau => None,
                    };
                    self.proc(&branch.then, Place { routine: routine.unwrap_or(place.routine), ..place });
                }
            }
        });
    }

    /// Returns the routine of the channel's receivers, if it is a candidate.
    fn prefix(&mut self, channel: Var, place: Place) -> Option<Routine> {
        let class = self.class(channel);
        let routine = self.candidates.contains(&class).then_some(Routine::Of(class));
        if let Some(routine) = routine {
            self.prefixes.push((class, place.room));
            self.users.entry(routine).or_default().push(place.routine);
        }
        if self.classes.may_be_stopped(channel) {
            self.affected.push(routine.unwrap_or(place.routine));
        }
        routine
    }

    fn rooms_of_classes(&self) -> FxHashMap<Class, Agreement<u32>> {
        let mut of_routines = FxHashMap::<Routine, Agreement<u32>>::default();
        let value = |room, of_routines: &FxHashMap<_, _>| match room {
            Room::Known(known) => known,
            Room::ThatOf(routine) => of_routines.get(&routine).copied().unwrap_or_default(),
        };
        let mut pending = Vec::from_iter(self.entries.keys().copied());
        while let Some(from) = pending.pop() {
            let room = value(from, &of_routines);
            for &routine in self.entries.get(&from).into_iter().flatten() {
                let known = of_routines.entry(routine).or_default();
                pending.extend((known.and(room) != *known).then_some(Room::ThatOf(routine)));
                *known = known.and(room);
            }
        }
        let mut of_classes = FxHashMap::<Class, Agreement<u32>>::default();
        for &(class, room) in &self.prefixes {
            let known = of_classes.entry(class).or_default();
            *known = known.and(value(room, &of_routines));
        }
        of_classes
    }

    fn affected_routines(mut self) -> FxHashSet<Routine> {
        let mut all = FxHashSet::default();
        while let Some(routine) = self.affected.pop() {
            all.insert(routine);
            self.affected.extend(self.users.remove(&routine).into_iter().flatten());
        }
        all
    }
}
