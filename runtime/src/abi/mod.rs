//! The layouts and calls that compiled code and the runtime agree on.

use std::mem::offset_of;

mod call;
pub mod data;
pub mod fuel;
pub mod string;

pub use call::{Call, Fault};

pub const WORD: usize = 8;

/// A value is one word. An integer is stored doubled; the low three bits tell the other kinds.
pub mod tag {
    pub const MASK: u64 = 7;
    /// An integer has only its lowest bit to spare.
    pub const INT_MASK: u64 = 1;
    pub const INT: u64 = 0;
    pub const CHANNEL: u64 = 1;
    pub const STRING: u64 = 3;
    /// Any other object: a datum, a closure, a frame, a wall.
    pub const OBJECT: u64 = 5;
    pub const BOOL: u64 = 7;
    pub const FALSE: u64 = BOOL;
    pub const TRUE: u64 = BOOL + (MASK + 1);
    /// A variant without parts. It has the low bits of a boolean, and is no object either.
    pub const BARE: u64 = BOOL + 2 * (MASK + 1);

    /// The bits that tell whether a word has this tag.
    #[inline]
    pub const fn mask(tag: u64) -> u64 {
        match tag {
            INT => INT_MASK,
            BOOL | BARE => BARE,
            _ => MASK,
        }
    }

    #[inline]
    pub const fn of(word: u64) -> u64 {
        if word & INT_MASK == INT { INT } else { word & mask(word & MASK) }
    }

    #[inline]
    pub const fn is_object(word: u64) -> bool {
        word & INT_MASK != INT && word & MASK != BOOL
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// Moved by the collector. The rest of the header is the new address.
    Moved,
    /// A continuation. `detail` is its arity while it waits in a queue, `extent` its capacity in
    /// slots, and `index` its [`Site`].
    Process,
    /// `detail` holds [`channel`] bits, `extent` holds its lock, and `index` is its name as a
    /// text: [`NONE`] if it serves the compiler's own bookkeeping.
    Channel,
    /// See [`string`].
    String,
    /// The same, alone in a chunk, where the collector leaves it. `detail` is 1 once a collection has reached it.
    LargeString,
    /// A string in the program's image.
    Literal,
    /// A long part of another string, whose bytes it shares.
    Substring,
    /// A long string in up to three pieces, none of which is joined itself.
    Joined,
    /// Like a large string, but with room around its text. It is no value: only its substrings are.
    Buffer,
    /// `index` values that serve the runtime: a claim, a frame, a wall.
    Tuple,
    /// One branch of a waiting process, in a queue. `index` is its [`Branch`], `detail` its arity up to
    /// [`MAX_DIRECT_ARITY`], and `extent` is [`SUMMAND`] if the process has other branches.
    Offer,
    /// The outside world's standing input on the channel numbered `index`.
    World,
    /// The queues of one channel behind one wall. `detail` has the [`port`] bits that it stops and [`gate::INNER`],
    /// `extent` is its length in words, and `index` is where it was written.
    Gate,
    /// An abstraction at -O1: the [`Site`] `index`, and its captured values. It and the next two kinds have a
    /// [`Header::size`], and never change.
    Closure,
    /// A variant with parts, or a tuple. `index` is its constructor: see [`data`].
    Made,
    /// See [`data::form`].
    Form,
    /// `index` values: a node of the map of a wall.
    Entry,
    /// `index` values: what stands for a channel or a filter in such a map.
    Key,
}

impl Kind {
    /// Whether each collection has to reach it, since it may change, or is swept.
    #[inline]
    pub fn stays_young(self) -> bool {
        !matches!(
            self,
            Kind::String | Kind::Literal | Kind::Substring | Kind::Joined | Kind::Closure | Kind::Made | Kind::Form
        )
    }
}

/// The lowest bits of [`Header::detail`], in an object that does not [stay young](Kind::stays_young).
pub mod age {
    pub const BITS: u32 = 2;
    /// It has survived a collection.
    pub const OLD: u8 = 1;
    /// It lies in the image.
    pub const CONSTANT: u8 = 2;

    pub const fn in_header(age: u8) -> u64 {
        (age as u64) << u8::BITS
    }
}

/// See [`Kind::Offer`].
pub const SUMMAND: u16 = 1;

/// The first word of every object. Its [`Kind`] says what the other three fields mean.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Header {
    pub kind: Kind,
    pub detail: u8,
    pub extent: u16,
    pub index: u32,
}

impl Header {
    pub const EXTENT: usize = offset_of!(Header, extent);
    pub const INDEX: usize = offset_of!(Header, index);
    pub const SIZE_SHIFT: u32 = u8::BITS + age::BITS;
    pub const MAX_SIZE: usize = Header::size(u64::MAX);

    pub const fn of(kind: Kind, index: u32) -> Header {
        Header { kind, detail: 0, extent: 0, index }
    }

    /// For an object of `size` values, which are counted by the bits between its [`age`] and `index`.
    #[inline]
    pub const fn sized(kind: Kind, size: usize, index: u32) -> Header {
        assert!(size <= Header::MAX_SIZE);
        let bits = (size as u32) << Header::SIZE_SHIFT;
        Header { kind, detail: (bits >> u8::BITS) as u8, extent: (bits >> u16::BITS) as u16, index }
    }

    /// The size in the bits of such a header.
    #[inline]
    pub const fn size(bits: u64) -> usize {
        (bits as u32 >> Header::SIZE_SHIFT) as usize
    }

    /// A larger capacity than `extent` can hold is understated, so such a record is merely not reused.
    #[inline]
    pub fn process(site: u32, capacity: usize) -> Header {
        Header { extent: capacity.try_into().unwrap_or(u16::MAX), ..Header::of(Kind::Process, site) }
    }

    /// The start of the header of a process that waits in a queue.
    pub const fn waiting(arity: u8) -> Header {
        Header { detail: arity, ..Header::of(Kind::Process, 0) }
    }

    pub const fn offer(branch: u32, arity: usize, is_summand: bool) -> Header {
        let detail = if arity < MAX_DIRECT_ARITY { arity } else { MAX_DIRECT_ARITY } as u8;
        Header { detail, extent: if is_summand { SUMMAND } else { 0 }, ..Header::of(Kind::Offer, branch) }
    }

    /// As a word. Every supported platform is little-endian.
    pub const fn bits(self) -> u64 {
        self.kind as u64 | (self.detail as u64) << 8 | (self.extent as u64) << 16 | (self.index as u64) << 32
    }
}

/// The words of objects, counted from the header.
pub mod field {
    /// Of a process, an offer or the world: the next in its queue.
    pub const NEXT: usize = 1;
    /// Of a process: the first slot. A message goes to, or comes from, the slots that start here.
    pub const SLOTS: usize = 2;
    /// Of an offer: a tuple that holds its process, or 0 once a partner has taken that.
    pub const CLAIM: usize = 2;
    /// Of an offer: the nearest gate at its process, if it waits at a gate that it only visits.
    pub const ORIGIN: usize = 3;
    /// Of a tuple, a closure or a datum: the first value.
    pub const VALUES: usize = 1;

    /// Of a channel or a gate: the last of a circular queue, untagged, or 0.
    pub const RECEIVERS: usize = 1;
    pub const SENDERS: usize = 2;
    /// A channel has the next three only in a program with walls. The first two say that this is its
    /// route behind this wall: a gate if the wall has its tag, and otherwise a tuple, as [`super::gate`] describes.
    pub const CACHED_WALL: usize = 3;
    pub const CACHED_GATE: usize = 4;
    /// 0 as long as no wall has had to do with the channel.
    pub const WALL_DATA: usize = 5;

    /// Of a wall: the innermost filter at or around it, or 0.
    pub const FILTER: usize = 1;
}

/// Gates that stop one direction only, and the routes to them. The runtime's `walls::gate` has the terms.
pub mod gate {
    use super::field;

    /// In the `detail` of a gate that is not the top of its run. No channel has this bit.
    pub const INNER: u8 = 4;
    /// Of such a gate: the top of its run.
    pub const TOP: usize = field::SENDERS + 1;
    /// Of a top: 0 if no inner gate has a resident.
    pub const CROWD: usize = TOP + 1;

    /// Of a route: the nearest gate.
    pub const NEAREST: usize = field::VALUES;
    /// Of a route: the home of the offers that the nearest gate lets pass, or 0 for the channel itself.
    pub const BEYOND: usize = NEAREST + 1;
}

pub const fn channel_words(has_walls: bool) -> usize {
    1 + if has_walls { field::WALL_DATA } else { field::SENDERS }
}

/// A lone prefix usually waits *directly*: the process itself is the node in the queue. One with a longer
/// message than this waits through a [`Kind::Offer`], as its header cannot hold the arity.
pub const MAX_DIRECT_ARITY: usize = u8::MAX as usize;

/// The part of a worker that compiled code reads and writes. Every function gets its address.
#[repr(C)]
pub struct Registers {
    /// The next free word. Fuel runs out before the room there does, so code never checks. While code runs, this is in
    /// a machine register.
    pub heap: *mut u64,
    /// Just above the top of the stack of runnable processes.
    pub stack: *mut *mut u64,
    /// Compiled code keeps this in a machine register, and stores it when it returns.
    pub fuel: i64,
    /// Nonzero if every offer must go through the runtime: for a single step, a diagnostic, shared work or a backlog.
    pub slow_path: u64,
    /// The state of the random numbers by which a sum picks one of its ready branches.
    pub random: u64,
    pub sites: *const Site,
    pub branches: *const Branch,
    /// The global channels.
    pub globals: *const u64,
    pub text: *const u8,
    /// Counted only by instrumented code.
    pub processes: u64,
    /// What the last `++` has copied, for which its caller burns fuel.
    pub copied_bytes: u64,
    /// An offer takes one from that of its [`Site`]. Below zero, it must go through the runtime,
    /// whose `fairness` module says why.
    pub countdowns: [i32; COUNTDOWNS],
}

/// In a program with more offers than this, some share a countdown.
pub const COUNTDOWNS: usize = 256;

/// The numbers of [`Registers::random`]: Knuth's linear congruential generator for 64 bits. It is
/// three instructions long, and only the high half of its state, which is the good one, is used.
pub mod random {
    pub const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    pub const INCREMENT: u64 = 1_442_695_040_888_963_407;

    /// Compiled code does the same inline.
    #[inline]
    pub fn below(bound: u32, state: &mut u64) -> u32 {
        let fraction = *state >> u32::BITS;
        *state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        ((fraction * u64::from(bound)) >> u32::BITS) as u32
    }
}

/// A point at which a process can stand.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Site {
    /// The address of a tail-calling `fn(registers, process, fuel)`.
    pub code: usize,
    /// How many slots hold values.
    pub slots: u32,
    /// If there are any branches, the process has yet to offer them, and `code` returns to the runtime.
    pub first_branch: u32,
    pub branch_count: u32,
    /// The slot that holds the innermost wall of an offer, or [`NONE`].
    pub wall_slot: u32,
    /// Nonzero for the offer of a replicated process: see [`replicated`].
    pub replicated: u32,
    /// Its place in [`Registers::countdowns`], or [`NONE`] if the offer cannot make another starve.
    pub countdown: u32,
}

impl Site {
    pub const EMPTY: Site =
        Site { code: 0, slots: 0, first_branch: 0, branch_count: 0, wall_slot: NONE, replicated: 0, countdown: NONE };
}

/// The values of [`Site::replicated`].
pub mod replicated {
    pub const SINGLE: u32 = 1;
    /// A server whose record may be copied, and that may have to be: see `backlog`.
    pub const MULTIPLIABLE: u32 = 2;
}

pub const NONE: u32 = u32::MAX;

/// The sites that every program starts with.
pub mod site {
    /// Pushes the process back and returns to the runtime.
    pub const LEAVE: u32 = 0;
    /// The world's answer `line!(text)`: its slots are the text and the channel.
    pub const LINE: u32 = 1;
    /// The world's answer `end!()`: its slot is the channel.
    pub const END_OF_INPUT: u32 = 2;
    /// From here to [`LAST_DONE`]: a process that has nothing left to do, with 0, 1, … slots for its
    /// last message. It need not be run.
    pub const DONE: u32 = 3;
    pub const LAST_DONE: u32 = DONE + 8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Action {
    Output,
    Input,
    Tau,
}

impl Action {
    /// What the partner of an output or an input does.
    pub fn opposite(self) -> Action {
        if self == Action::Output { Action::Input } else { Action::Output }
    }
}

/// One summand of an offer.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Branch {
    pub action: Action,
    pub arity: u32,
    /// The slot of the channel. It holds 0 if the guard was false. For `tau` it holds only that flag.
    pub channel_slot: u32,
    /// The first slot of an output's message.
    pub message_slot: u32,
    /// The site at which the process goes on.
    pub resume: u32,
    /// The place of the prefix in the source, as a text. [`NONE`] for the compiler's own bookkeeping.
    pub location: u32,
}

/// The start of a compiled program. The sites follow it, then the branches, the globals' channel
/// headers, and the text. "A text" is the offset in that last part of a [`Kind::Literal`].
/// Constant data lie there too.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Image {
    /// The address of `extern "C" fn(registers, process)`, which runs compiled code until it leaves.
    pub enter: usize,
    pub main: u32,
    pub site_count: u32,
    pub branch_count: u32,
    /// The first four are `print`, `eprint`, `exit` and `readln`.
    pub global_count: u32,
    pub has_walls: u32,
    /// The most that code can allocate and push between two looks at its fuel.
    pub step_bytes: u32,
    /// The largest frame that a function has on the machine's stack.
    pub frame_bytes: u32,
    /// A text of 32-bit numbers: the name of each label, as a text.
    pub labels: u32,
}

/// The [`Header::detail`] bits of a channel.
pub mod channel {
    /// It passes every filter.
    pub const ADMINISTRATIVE: u8 = 1;
    /// The translation made it, so `--trace` and `--stuck` leave it out.
    pub const GENERATED: u8 = 2;
}

/// A wall is described by a text: one of these, then a byte of [`port`] bits for each port.
pub mod wall {
    pub const BLOCK: u8 = b'\\';
    pub const FILTER: u8 = b'o';
}

pub mod port {
    pub const OUTPUT: u8 = 1;
    pub const INPUT: u8 = 2;
    pub const BOTH: u8 = OUTPUT | INPUT;
}

/// The symbol of `extern "C" fn(argc, argv, image)`, which an executable's `main` calls.
pub const START: &str = "hopi_start";
