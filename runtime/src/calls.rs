//! The functions that compiled code calls: see [`Call`]. None of them collects or switches process.

use std::ffi::{CStr, c_char};

use crate::abi::{Call, Header, Image, Kind, field, tag};
use crate::object::Value;
use crate::settings::Diagnostics;
use crate::worker::Worker;

/// For linking in memory.
pub fn address_of(call: Call) -> *const u8 {
    match call {
        Call::Fault => hopi_fault as _,
        Call::Concat => hopi_concat as _,
        Call::Equal => hopi_equal as _,
        Call::Show => hopi_show as _,
        Call::Int => hopi_int as _,
        Call::Len => hopi_len as _,
        Call::Argc => hopi_argc as _,
        Call::Arg => hopi_arg as _,
        Call::Wall => hopi_wall as _,
        Call::Frame => hopi_frame as _,
        Call::Ancestor => hopi_ancestor as _,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_start(argc: i32, argv: *const *const c_char, image: *const Image) -> ! {
    // SAFETY: the executable's `main` passes on its own arguments, and the image that it was linked with.
    unsafe {
        let args = (1..argc as usize).map(|index| CStr::from_ptr(*argv.add(index)).to_string_lossy().into_owned());
        crate::run(image, args.collect(), None, Diagnostics::default())
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_fault(worker: &mut Worker, code: u64) -> ! {
    worker.fail_with(code)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_concat(worker: &mut Worker, strings: *const Value, count: usize) -> Value {
    // SAFETY: compiled code passes an array of that many strings.
    let strings = unsafe { std::slice::from_raw_parts(strings, count) };
    worker.concatenate(strings.iter().map(|string| string.object().bytes()))
}

#[unsafe(no_mangle)]
extern "C" fn hopi_equal(worker: &mut Worker, left: Value, right: Value, location: u64) -> u64 {
    if left.tag() != right.tag() {
        worker.fault(format_args!("cannot compare {} with {}", kind_name(left), kind_name(right)), location as u32);
    }
    u64::from(left == right || (left.tag() == tag::STRING && left.object().bytes() == right.object().bytes()))
}

fn kind_name(value: Value) -> &'static str {
    match value.tag() {
        tag::CHANNEL => "a channel",
        tag::STRING => "a string",
        tag::BOOL => "a boolean",
        _ => "an integer",
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_show(worker: &mut Worker, value: Value, location: u64) -> Value {
    match value.tag() {
        tag::STRING => value,
        tag::BOOL => worker.string(if value.0 == tag::TRUE { b"true" } else { b"false" }),
        tag::CHANNEL => worker.fault(format_args!("cannot show a channel"), location as u32),
        _ => worker.string(itoa::Buffer::new().format(value.number()).as_bytes()),
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_int(worker: &mut Worker, string: Value, location: u64) -> Value {
    const MAX_QUOTED: usize = 40;
    let text = String::from_utf8_lossy(string.object().bytes());
    let digits = text.strip_prefix('-').unwrap_or(&text);
    let is_decimal = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    match text.parse::<i64>() {
        Ok(number) if is_decimal && Value::int(number).number() == number => Value::int(number),
        _ => {
            let quoted = String::from_iter(text.chars().take(MAX_QUOTED));
            let cut = if quoted.len() < text.len() { "…" } else { "" };
            let problem = if is_decimal { "is out of the range of integers" } else { "is not a decimal integer" };
            worker.fault(format_args!("{quoted:?}{cut} {problem}"), location as u32)
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_len(_: &mut Worker, string: Value) -> Value {
    // In UTF-8, each byte of a character but the first starts with the bits 10.
    let is_continuation = |byte: &&u8| *byte >> 6 == 0b10;
    let bytes = string.object().bytes();
    Value::int((bytes.len() - bytes.iter().filter(is_continuation).count()) as i64)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_argc(worker: &mut Worker) -> Value {
    Value::int(worker.machine.args.len() as i64)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_arg(worker: &mut Worker, index: Value, location: u64) -> Value {
    let (args, index) = (&worker.machine.args, index.number());
    match usize::try_from(index).ok().and_then(|index| args.get(index)) {
        Some(arg) => worker.string(arg.as_bytes()),
        None => worker
            .fault(format_args!("there is no argument {index}: the program was given {}", args.len()), location as u32),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_wall(
    worker: &mut Worker,
    outer: Value,
    description: u64,
    channels: *const Value,
    location: u64,
) -> Value {
    let description = worker.program.bytes(description as u32);
    // SAFETY: compiled code passes an array with one channel for each port of the description.
    let channels = unsafe { std::slice::from_raw_parts(channels, description.len() - 1) };
    worker.build_wall(outer, description, channels, location as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_frame(worker: &mut Worker, size: u64, parent: Value) -> Value {
    let frame = worker.zeroed(Header::of(Kind::Tuple, size as u32), field::VALUES + size as usize);
    frame.set(field::VALUES, parent);
    frame.value()
}

#[unsafe(no_mangle)]
extern "C" fn hopi_ancestor(_: &mut Worker, frame: Value, levels: u64) -> Value {
    (0..levels).fold(frame, |frame, _| frame.object().get(field::VALUES))
}
