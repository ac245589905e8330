//! The flow graph: a program as small blocks of straight code, each ending in calls and offers.
//!
//! Replication has become recursion, the innermost wall is an ordinary variable, and every block
//! knows which variables it captures. A process is a block and the values of those.

mod capture;
mod direct;
mod guess;
mod heat;
mod joins;
mod lower;
mod mentions;
mod narrow;
mod replicate;
mod servers;
mod sum;
mod value;

use hopi_runtime::abi::Action;
use rustc_hash::FxHashMap;

use crate::codegen::Target;
use crate::session::{Session, Symbol};
use crate::source::Span;
use crate::term::{BinaryOp, Builtin, DataOp, Field, Polarity, UnaryOp, Var, WallKind};

/// A sum of up to so many branches is short enough to be copied wherever it is inlined.
pub const MAX_NARROW_SUM: usize = 4;
/// Hot code makes the choice itself up to here: a word has a bit for each branch.
pub const MAX_INLINE_SUM: usize = u64::BITS as usize;

/// `instrumented` code counts its processes, and takes even a lone `tau` through the runtime.
pub fn build<'a>(session: &'a Session, target: &Target<'a>, instrumented: bool) -> Flow<'a> {
    let mut flow = Flow { checks_kinds: !target.is_sorted, ..lower::lower(session, target, instrumented) };
    capture::decide(&mut flow);
    guess::closures(&mut flow);
    heat::rate(&mut flow);
    flow
}

macro_rules! index {
    ($($(#[$doc:meta])* $name:ident => $field:ident: $item:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl<'a> std::ops::Index<$name> for Flow<'a> {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self.$field[id.0 as usize]
            }
        }

        impl<'a> std::ops::IndexMut<$name> for Flow<'a> {
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self.$field[id.0 as usize]
            }
        }
    )*};
}

index! {
    /// A block is numbered after the one that it is nested in.
    BlockId => blocks: Block<'a>;
    OfferId => offers: Offer<'a>;
    ScopeId => scopes: Scope;
    /// A constant is numbered after those that it is made of.
    ConstantId => constants: Constant<'a>;
    /// A variable, bound in one place.
    Local => locals: LocalInfo;
}

#[derive(Default)]
pub struct Flow<'a> {
    /// The first is `main`.
    pub blocks: Vec<Block<'a>>,
    /// Each block comes after those that are nested in it, and after the joins that it goes to.
    pub inner_first: Vec<BlockId>,
    pub offers: Vec<Offer<'a>>,
    pub scopes: Vec<Scope>,
    pub locals: Vec<LocalInfo>,
    pub constants: Vec<Constant<'a>>,
    /// The fields of each form that is written, and the label of each projection.
    pub forms: Vec<&'a [Field]>,
    pub projected: Vec<Symbol>,
    /// The global channels, the world's first.
    pub globals: Vec<Var>,
    /// The blocks of [`Role::Closure`], by their number of parameters.
    pub closures_by_arity: FxHashMap<usize, Vec<BlockId>>,
    /// The closures that a variable is likely to hold, the likeliest first.
    pub guesses: FxHashMap<Local, Vec<BlockId>>,
    pub has_walls: bool,
    pub has_one_way_walls: bool,
    /// Whether a value may be of the wrong kind.
    pub checks_kinds: bool,
    /// The total size of the blocks that a hot function may inline.
    pub inline_allowance: usize,
}

impl Flow<'_> {
    pub const MAIN: BlockId = BlockId(0);

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }
}

pub struct Block<'a> {
    /// The definition that it is part of.
    pub owner: Symbol,
    pub role: Role,
    /// The block that it is nested in. A definition has none, and captures nothing.
    pub parent: Option<BlockId>,
    pub scope: ScopeId,
    pub params: Vec<Local>,
    /// Its free variables, in order.
    pub captures: Vec<Local>,
    pub body: Step<'a>,
    /// Roughly, the number of steps and operators in the body.
    pub size: usize,
    /// Whether it may run often enough to repay inlining and an optimising compile.
    pub hot: bool,
    /// Whether it can come back to itself without an offer.
    pub is_call_loop: bool,
    /// How many [`Step::Goto`]s lead to it.
    pub callers: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Entered by [`Step::Goto`].
    Plain,
    /// What follows a branch of this offer.
    Continuation(OfferId),
    /// The body of a [`ValueKind::Closure`]. Its captures are in that object.
    Closure,
    /// A function on the machine's stack, which answers with up to so many values: see `direct`.
    Direct { results: usize },
}

/// The blocks of one definition, closure, join or replication. Each variable in it is bound at most
/// once for each time that its first block is entered.
pub struct Scope {
    pub first_block: BlockId,
    pub outer: Option<ScopeId>,
    /// The innermost frame at or around this scope.
    pub frame: Option<Frame>,
}

/// A heap record for variables that are too many to copy from each block to the next. Its first
/// value is the frame around it.
#[derive(Clone, Copy)]
pub struct Frame {
    pub scope: ScopeId,
    pub local: Local,
    pub size: u32,
    /// How many frames are around it.
    pub depth: u32,
}

pub struct LocalInfo {
    pub scope: ScopeId,
    /// Its place in the frame of its scope, if it lives there.
    pub frame_index: Option<u32>,
    /// The tag of its value, if that is known.
    pub tag: Option<u64>,
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Done,
    Let(Local, &'a Value<'a>, &'a Step<'a>),
    If(&'a Value<'a>, &'a Step<'a>, &'a Step<'a>),
    /// The first starts a new process, and the second goes on as this one.
    Fork(&'a Step<'a>, &'a Step<'a>),
    Goto(BlockId, &'a [Value<'a>]),
    /// To the block of a closure.
    Apply(&'a Value<'a>, &'a [Value<'a>]),
    Offer(OfferId),
    /// Adds one to the count of processes, and ends.
    Count,
    Call(&'a DirectCall<'a>),
    /// Returns from a direct block with the number of a reply, and the values for it.
    Answer(usize, &'a [Value<'a>]),
    /// Returns from one with a closure for all that it has not done.
    Suspend(&'a Value<'a>),
}

/// A call of a block of [`Role::Direct`].
#[derive(Clone, Copy)]
pub struct DirectCall<'a> {
    pub callee: BlockId,
    pub args: &'a [Value<'a>],
    /// For each of its replies: the variables for the values, and what follows.
    pub answers: &'a [(&'a [Local], Step<'a>)],
    pub suspension: Local,
    pub suspended: Step<'a>,
}

pub struct Offer<'a> {
    /// The innermost wall, unless it is known that none can stop a branch.
    pub wall: Option<Local>,
    pub branches: Vec<Branch<'a>>,
    pub replicated: bool,
    /// How many slots come before those of `captures`: room for the message of a lone prefix, or for
    /// any that a sum receives.
    pub message_slots: usize,
    /// All that its continuations capture, in order.
    pub captures: Vec<Local>,
}

pub struct Branch<'a> {
    pub guard: Option<Value<'a>>,
    pub action: Action,
    /// For `tau`, any nonzero word.
    pub channel: Value<'a>,
    pub arity: usize,
    pub message: &'a [Value<'a>],
    /// Its parameters take the message of an input.
    pub then: BlockId,
    pub span: Span,
}

/// A datum that is known before the program runs.
#[derive(Clone, Copy)]
pub struct Constant<'a> {
    pub op: DataOp<'a>,
    pub operands: &'a [Value<'a>],
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub kind: ValueKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ValueKind<'a> {
    /// An integer or a boolean, as it is stored.
    Word(u64),
    String(Symbol),
    Constant(ConstantId),
    Local(Local),
    Global(u32),
    Unary(UnaryOp, &'a Value<'a>),
    Binary(BinaryOp, &'a Value<'a>, &'a Value<'a>),
    Builtin(Builtin, &'a [Value<'a>]),
    Data(DataOp<'a>, &'a [Value<'a>]),
    If(&'a [Value<'a>; 3]),
    /// A new channel. One without a name serves a replication.
    Channel(Option<Var>),
    /// A new wall, inside the given one.
    Wall(Option<Local>, WallKind, &'a [(Value<'a>, Polarity)]),
    Closure(BlockId),
    /// An abstraction that is only applied: see `joins`. No step holds this value.
    Join(BlockId),
    /// Whether a token is still to be signalled.
    IsSet(Local),
    /// Whether the fuel is spent.
    IsExhausted,
}

impl<'a> From<ValueKind<'a>> for Value<'a> {
    fn from(kind: ValueKind<'a>) -> Self {
        Value { kind, span: Span::NOWHERE }
    }
}

impl From<Option<Local>> for Value<'_> {
    /// Zero stands for no wall, and for no token.
    fn from(local: Option<Local>) -> Self {
        local.map_or(ValueKind::Word(0), ValueKind::Local).into()
    }
}
