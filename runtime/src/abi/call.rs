//! What compiled code asks of the runtime.

use super::tag;

/// The run-time errors that compiled code finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Overflow,
    DivisionByZero,
    NotAnInteger,
    NotABoolean,
    NotAString,
    NotAChannel,
    TooWide,
}

impl Fault {
    const MESSAGES: [&str; 7] = [
        "integer overflow",
        "division by zero",
        "expected an integer",
        "expected a boolean",
        "expected a string",
        "expected a channel",
        "a datum may have at most 4000000 parts",
    ];

    /// For a value that should have had the tag `expected`.
    pub fn expecting(expected: u64) -> Fault {
        match expected {
            tag::INT => Fault::NotAnInteger,
            tag::BOOL => Fault::NotABoolean,
            tag::STRING => Fault::NotAString,
            _ => Fault::NotAChannel,
        }
    }

    /// The fault and its place, a text, in one word, so that code needs one constant for both.
    pub fn at(self, location: u32) -> u64 {
        u64::from(location) << u8::BITS | self as u64
    }

    /// The message and the place in a word from [`Fault::at`].
    pub(crate) fn decode(code: u64) -> (&'static str, u32) {
        (Fault::MESSAGES[usize::from(code as u8)], (code >> u8::BITS) as u32)
    }
}

/// The functions that compiled code calls. Each takes the registers and then words, and returns a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    /// `(code)`, from [`Fault::at`]. It does not return.
    Fault,
    /// `(address of the strings, count)`
    Concat,
    /// `(left, right, location)`, for values of any kind. Returns 0 or 1.
    Equal,
    /// `(left, right)`, for strings. Returns -1, 0 or 1.
    Compare,
    /// `(value, location)`
    Show,
    /// `(string, location)`
    Int,
    /// `(string, from, to)`
    Slice,
    /// `(string, part, from)`
    Find,
    /// `(string, location)`
    Ord,
    /// `(code, location)`
    Chr,
    /// `()`
    Argc,
    /// `(index, location)`
    Arg,
    /// `(outer wall, description, address of the channels, location)`
    Wall,
    /// `(wall, channel)`: puts the route of the channel behind that wall in its cache, and returns it.
    Route,
    /// `(size, parent)`: a tuple that starts with `parent`, and is otherwise zero.
    Frame,
    /// `(frame, levels)`: follows the parent that many times.
    Ancestor,
    /// `(header, address of the values)`: a variant, a tuple or a form.
    Make,
    /// `(address of the items and then the rest, count of the items)`
    List,
    /// `(description, address of the operands)`: a form. The description is a text with two 32-bit numbers for each
    /// operand: its label, or `NONE` if it is spread, and its location.
    Spread,
    /// `(value, label, location, location of the value)`
    Project,
    /// `(value, index, location, location of the value)`, for a part that is not there. It does not return.
    MissingPart,
    /// `(value, location)`. It does not return.
    Unmatched,
}

impl Call {
    pub const ALL: [Call; 22] = [
        Call::Fault,
        Call::Concat,
        Call::Equal,
        Call::Compare,
        Call::Show,
        Call::Int,
        Call::Slice,
        Call::Find,
        Call::Ord,
        Call::Chr,
        Call::Argc,
        Call::Arg,
        Call::Wall,
        Call::Route,
        Call::Frame,
        Call::Ancestor,
        Call::Make,
        Call::List,
        Call::Spread,
        Call::Project,
        Call::MissingPart,
        Call::Unmatched,
    ];

    /// Its symbol, and how many words follow the registers.
    pub fn signature(self) -> (&'static str, usize) {
        match self {
            Call::Fault => ("hopi_fault", 1),
            Call::Concat => ("hopi_concat", 2),
            Call::Equal => ("hopi_equal", 3),
            Call::Compare => ("hopi_compare", 2),
            Call::Show => ("hopi_show", 2),
            Call::Int => ("hopi_int", 2),
            Call::Slice => ("hopi_slice", 3),
            Call::Find => ("hopi_find", 3),
            Call::Ord => ("hopi_ord", 2),
            Call::Chr => ("hopi_chr", 2),
            Call::Argc => ("hopi_argc", 0),
            Call::Arg => ("hopi_arg", 2),
            Call::Wall => ("hopi_wall", 4),
            Call::Route => ("hopi_route", 2),
            Call::Frame => ("hopi_frame", 2),
            Call::Ancestor => ("hopi_ancestor", 2),
            Call::Make => ("hopi_make", 2),
            Call::List => ("hopi_list", 2),
            Call::Spread => ("hopi_spread", 2),
            Call::Project => ("hopi_project", 4),
            Call::MissingPart => ("hopi_missing_part", 4),
            Call::Unmatched => ("hopi_unmatched", 2),
        }
    }
}
