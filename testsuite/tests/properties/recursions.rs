//! Recursive functions in every style, at sizes that outlast many time slices, against the same functions in Rust.

use fastrand::Rng;
use hopi_testsuite::{Scratch, run};

const MODULUS: i64 = 1_000_003;
const FUNCTIONS: usize = 3;

const ENVIRONMENTS: [&[(&str, &str)]; 4] =
    [&[], &[("HOPI_SEED", "1")], &[("HOPI_THREADS", "2")], &[("HOPI_THREADS", "3"), ("HOPI_SHARE", "always")]];

/// `f(n, a) = if n < 3 then a + n else (3 g(n - i, a + 1) + 5 h(n - j, a + 1) + …) % MODULUS`
struct Function {
    /// Each callee, and what is taken from `n` for it.
    calls: Vec<(usize, i64)>,
    style: u32,
    is_server: bool,
}

fn value(functions: &[Function], number: usize, n: i64, a: i64) -> i64 {
    let weighted = |(&(callee, less), weight): (&(usize, i64), i64)| weight * value(functions, callee, n - less, a + 1);
    if n < 3 {
        a + n
    } else {
        functions[number].calls.iter().zip((3..).step_by(2)).map(weighted).sum::<i64>() % MODULUS
    }
}

fn call(functions: &[Function], callee: usize, args: &str) -> String {
    format!("f{callee}{}({args})", if functions[callee].is_server { "!" } else { "" })
}

fn body(functions: &[Function], Function { calls, style, .. }: &Function) -> String {
    let each = |separator: &str, part: &dyn Fn(usize, String) -> String| {
        let request =
            |index: usize| call(functions, calls[index].0, &format!("n - {}, a + 1, k{index}", calls[index].1));
        Vec::from_iter((0..calls.len()).map(|index| part(index, request(index)))).join(separator)
    };
    let answer = format!("r!(({}) % {MODULUS})", each(" + ", &|index, _| format!("{} * x{index}", 3 + 2 * index)));
    let (channels, requests) = (each(", ", &|index, _| format!("k{index}")), each(" | ", &|_, request| request));
    let gathered = each("", &|index, _| format!("k{index}?(x{index}).")) + &answer;
    let step = match style % 4 {
        0 => format!("new {channels}. ({requests} | {gathered})"),
        1 => format!("new {channels}. ({gathered} | {requests})"),
        2 => {
            each("", &|index, request| format!("new k{index}. ({request} | k{index}?(x{index})."))
                + &answer
                + &")".repeat(calls.len())
        }
        // The results pass through data and an abstraction, which allocate on the way back.
        _ => format!(
            "let Then = fn((_, {})) {{ {answer} }} in new {channels}. ({requests} | {}Then(([n], {})))",
            each(", ", &|index, _| format!("x{index}")),
            each("", &|index, _| format!("k{index}?(y{index}).")),
            each(", ", &|index, _| format!("y{index}")),
        ),
    };
    match style / 4 {
        0 => format!("if n < 3 then r!(a + n) else {step}"),
        1 => format!("([n < 3] r!(a + n) + [n >= 3] tau.{step})"),
        _ => format!("([n <= 2] r!(a + n) | [n > 2] {step})"),
    }
}

/// The source, and what it prints.
fn program(seed: u64, size: i64) -> (String, i64) {
    let mut random = Rng::with_seed(seed);
    let functions = Vec::from_iter((0..FUNCTIONS).map(|_| Function {
        calls: (1..=random.i64(2..4)).map(|less| (random.usize(..FUNCTIONS), less)).collect(),
        style: random.u32(..12),
        is_server: random.bool(),
    }));
    let (mut items, mut servers) = (String::new(), String::new());
    for (number, function) in functions.iter().enumerate() {
        let body = body(&functions, function);
        if function.is_server {
            items += &format!("chan f{number}\n");
            servers += &format!("!f{number}?(n, a, r).({body})\n  | ");
        } else {
            items += &format!("def f{number}(n, a, r) = {body}\n");
        }
    }
    let (first, wall) = (call(&functions, 0, &format!("{size}, 0, r")), if random.bool() { " \\ eprint" } else { "" });
    (
        format!("{items}main = new r. ({servers}({first}){wall} | r?(v).print!(show(v)))\n"),
        value(&functions, 0, size, 0),
    )
}

#[test]
fn every_style_gives_the_same_value() {
    // A collection at every safepoint makes each step cost as much as the whole heap.
    let size = if std::env::var_os("HOPI_GC_STRESS").is_some() { 11 } else { 21 };
    for seed in super::seeds(8) {
        let (source, expected) = program(seed, size);
        let scratch = Scratch::with("main.hopi", &source);
        scratch.write("saved.pi", scratch.hopi(&["emit", "pi", "main.hopi"]).expect_status(0).stdout);
        for file in ["main.hopi", "saved.pi"] {
            scratch.hopi(&["build", file, "-o", "program"]).expect_status(0);
            for environment in ENVIRONMENTS {
                let ran = run(std::process::Command::new(scratch.path("program")).envs(environment.iter().copied()));
                assert_eq!(ran.lines(), [expected.to_string()], "{file} with {environment:?}: {ran:?}\n{source}");
            }
        }
    }
}
