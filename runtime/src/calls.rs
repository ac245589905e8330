//! The functions that compiled code calls: see [`Call`]. None of them collects or switches process.

use std::ffi::{CStr, c_char};

use crate::abi::{self, Call, Header, Image, Kind, field, tag};
use crate::data;
use crate::object::Value;
use crate::settings::Diagnostics;
use crate::worker::Worker;

/// For linking in memory.
pub fn address_of(call: Call) -> *const u8 {
    match call {
        Call::Fault => hopi_fault as _,
        Call::Concat => hopi_concat as _,
        Call::Equal => hopi_equal as _,
        Call::Compare => hopi_compare as _,
        Call::Show => hopi_show as _,
        Call::Int => hopi_int as _,
        Call::Slice => hopi_slice as _,
        Call::Find => hopi_find as _,
        Call::Ord => hopi_ord as _,
        Call::Chr => hopi_chr as _,
        Call::Argc => hopi_argc as _,
        Call::Arg => hopi_arg as _,
        Call::Wall => hopi_wall as _,
        Call::Route => hopi_route as _,
        Call::Frame => hopi_frame as _,
        Call::Ancestor => hopi_ancestor as _,
        Call::Make => hopi_make as _,
        Call::List => hopi_list as _,
        Call::Spread => hopi_spread as _,
        Call::Project => hopi_project as _,
        Call::MissingPart => hopi_missing_part as _,
        Call::Unmatched => hopi_unmatched as _,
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
    worker.concatenate(strings)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_equal(worker: &mut Worker, left: Value, right: Value, location: u64) -> u64 {
    let kinds = [left, right].map(data::kind_name);
    if kinds[0] != kinds[1] {
        worker.fault(format_args!("cannot compare {} with {}", kinds[0], kinds[1]), location as u32);
    }
    data::equal(left, right).into()
}

#[unsafe(no_mangle)]
extern "C" fn hopi_compare(_: &mut Worker, left: Value, right: Value) -> i64 {
    left.object().compare_text(right.object()) as i64
}

#[unsafe(no_mangle)]
extern "C" fn hopi_show(worker: &mut Worker, value: Value, location: u64) -> Value {
    match value.tag() {
        tag::STRING => value,
        tag::INT => worker.string(itoa::Buffer::new().format(value.number())),
        _ => worker.show(value, location as u32),
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_int(worker: &mut Worker, string: Value, location: u64) -> Value {
    const MAX_QUOTED: usize = 40;
    let text = &*string.object().whole_text();
    let digits = text.strip_prefix('-').unwrap_or(text);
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
extern "C" fn hopi_slice(worker: &mut Worker, string: Value, from: Value, to: Value) -> Value {
    worker.slice(string.object(), from.number(), to.number())
}

#[unsafe(no_mangle)]
extern "C" fn hopi_find(_: &mut Worker, string: Value, part: Value, from: Value) -> Value {
    Value::int(string.object().find(part.object(), from.number()).map_or(-1, |place| place as i64))
}

#[unsafe(no_mangle)]
extern "C" fn hopi_ord(worker: &mut Worker, string: Value, location: u64) -> Value {
    match (string.object().characters(), string.object().whole_text().chars().next()) {
        (1, Some(character)) => Value::int(u32::from(character).into()),
        (count, _) => {
            worker.fault(format_args!("`ord` takes one character, but this string has {count}"), location as u32)
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_chr(worker: &mut Worker, code: Value, location: u64) -> Value {
    let code = code.number();
    match u32::try_from(code).ok().and_then(char::from_u32) {
        Some(character) => worker.string(character.encode_utf8(&mut [0; 4])),
        None => worker.fault(format_args!("`chr` takes the code of a character, but this is {code}"), location as u32),
    }
}

#[unsafe(no_mangle)]
extern "C" fn hopi_argc(worker: &mut Worker) -> Value {
    Value::int(worker.machine.args.len() as i64)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_arg(worker: &mut Worker, index: Value, location: u64) -> Value {
    let (args, index) = (&worker.machine.args, index.number());
    match usize::try_from(index).ok().and_then(|index| args.get(index)) {
        Some(arg) => worker.string(arg),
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
extern "C" fn hopi_route(worker: &mut Worker, wall: Value, channel: Value) -> Value {
    worker.look_up_route(wall.object(), channel.object()).0.untagged()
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

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_make(worker: &mut Worker, header: u64, values: *const Value) -> Value {
    // SAFETY: compiled code passes the bits of a header, and an array with as many values as that says.
    let (header, values) = unsafe {
        (std::mem::transmute::<u64, Header>(header), std::slice::from_raw_parts(values, Header::size(header)))
    };
    worker.datum(header, values.iter().copied()).value()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_list(worker: &mut Worker, values: *const Value, count: usize) -> Value {
    // SAFETY: compiled code passes an array of that many items, and the rest.
    let values = unsafe { std::slice::from_raw_parts(values, count + 1) };
    values[..count].iter().rfold(values[count], |rest, &item| worker.object(abi::data::CONS, [item, rest]).value())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn hopi_spread(worker: &mut Worker, description: u64, operands: *const Value) -> Value {
    let fields = worker.program.bytes(description as u32).as_chunks().0.as_chunks().0;
    // SAFETY: compiled code passes an array with one operand for each field of the description.
    let operands = unsafe { std::slice::from_raw_parts(operands, fields.len()) };
    worker.spread(fields.iter().map(|field: &[_; 2]| field.map(u32::from_le_bytes)).zip(operands.iter().copied()))
}

#[unsafe(no_mangle)]
extern "C" fn hopi_project(worker: &mut Worker, value: Value, label: u64, location: u64, of_value: u64) -> Value {
    worker.require_form(value, of_value as u32).get(label as u32).unwrap_or_else(|| {
        let name = worker.program.label_name(label as u32);
        worker.fault(format_args!("this form has no label `{name}`"), location as u32)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hopi_missing_part(worker: &mut Worker, value: Value, index: u64, location: u64, of_value: u64) -> ! {
    if value.tag() != tag::BARE && value.of_kind(Kind::Made).is_none() {
        worker.fault(format_args!("expected a variant or a tuple"), of_value as u32);
    }
    worker.fault(format_args!("this value has no part {index}"), location as u32)
}

#[unsafe(no_mangle)]
extern "C" fn hopi_unmatched(worker: &mut Worker, value: Value, location: u64) -> ! {
    const MAX_SHOWN: usize = 60;
    worker.fault(format_args!("no arm matches {}", worker.describe(value, MAX_SHOWN, false)), location as u32)
}
