//! Programs that grow in one direction. Each prints the size that it was made with.

pub struct Shape {
    pub name: &'static str,
    pub source: fn(usize) -> String,
}

const COUNT: &str =
    "def Count(left, total, c) = if left == 0 then print!(show(total)) else c?(k).Count(left - 1, total + k, c)\n";

pub(crate) fn joined(size: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..size).map(part)).join(separator)
}

/// Sends `1` on `c` for each `k`, in words that differ, so that no two parts compile alike.
fn one(k: usize) -> String {
    format!("c!({} - {k})", k + 1)
}

fn counted(size: usize, body: &str) -> String {
    format!("{COUNT}main = new c. (Count({size}, 0, c) | {body})\n")
}

fn shipped(body: &str) -> String {
    format!("new d. (d!({{ {body} }}) | d?(X).X)")
}

fn sum_of_variables(size: usize) -> String {
    format!("print!(show({}))", joined(size, " + ", |k| format!("x{k}")))
}

pub const SHAPES: [Shape; 19] = [
    Shape {
        name: "operands of one `++`",
        source: |size| {
            format!("main = print!(show(len({})))\n", joined(size, "\n++ ", |k| format!("show({})", k % 10)))
        },
    },
    Shape { name: "parallel parts", source: |size| counted(size, &joined(size, "\n| ", one)) },
    Shape { name: "parallel parts, shipped", source: |size| counted(size, &shipped(&joined(size, "\n| ", one))) },
    Shape { name: "prefixes in a row", source: |size| counted(size, &joined(size, ".\n", one)) },
    Shape { name: "prefixes in a row, shipped", source: |size| counted(size, &shipped(&joined(size, ".\n", one))) },
    Shape {
        name: "inputs in a row, all used at the end",
        source: |size| {
            format!(
                "main = new c. (!c!(1) | {}{})\n",
                joined(size, "", |k| format!("c?(x{k}).\n")),
                sum_of_variables(size)
            )
        },
    },
    Shape {
        name: "channels in a pipeline",
        source: |size| {
            let names = joined(size + 1, ", ", |k| format!("c{k}"));
            let stages = joined(size, "\n| ", |k| format!("c{k}?(n).c{}!(n + 1)", k + 1));
            format!("main = new {names}. (c0!(0) | {stages} | c{size}?(n).print!(show(n)))\n")
        },
    },
    Shape {
        name: "summands",
        source: |size| {
            let branches = joined(size, "\n+ ", |k| format!("[n == {}] c?().print!(show({}))", k + 1, k + 1));
            format!("def Pick(n, c) = {branches}\nmain = new c. (c!() | Pick({size}, c))\n")
        },
    },
    Shape {
        name: "definitions",
        source: |size| {
            let defs = joined(size, "\n", |k| format!("def D{k}(c) = {}.D{}(c)", one(k), k + 1));
            format!("{defs}\ndef D{size}(_) = 0\n{}", counted(size, "D0(c)"))
        },
    },
    Shape {
        name: "lines of loops, choices, walls and abstractions",
        source: |size| {
            let defs = joined(size, "\n", |k| match (k % 3, k + 1) {
                (0, next) => format!("def D{k}(n, c) = if n > 0 then D{k}(n - 1, c) else {}.D{next}(n, c)", one(k)),
                (1, next) => format!("def D{k}(n, c) = new a, b. (a!(n) | a?(m).c!(1).D{next}(m + 2, c) + b!(n)) \\ b"),
                (_, next) => {
                    format!("def D{k}(n, c) = new d. (d!(fn(m) {{ c!(1).D{next}(m + n, c) }}) | d?(F).F({}))", k % 5)
                }
            });
            format!("{defs}\ndef D{size}(_, _) = 0\n{}", counted(size, "D0(2, c)"))
        },
    },
    Shape {
        name: "nested abstractions",
        source: |size| {
            format!("main = new d. (!d?(X).X | {}print!(show({size})){})\n", "d!({\n".repeat(size), "})".repeat(size))
        },
    },
    Shape {
        name: "nested abstractions, all used at the end",
        source: |size| {
            let openings = joined(size, "", |k| format!("d!(fn(x{k}) {{\n"));
            format!("main = new d. (!d?(F).F(1) | {openings}{}{})\n", sum_of_variables(size), "})".repeat(size))
        },
    },
    Shape {
        name: "items of a list",
        source: |size| {
            format!(
                "def Sum(xs, total) = case xs of {{ [] => print!(show(total)), [(x, y), ..rest] => Sum(rest, total + x - y) }}\n\
                 main = let one = argc() + 1 in Sum([{}], 0)\n",
                joined(size, ",\n", |k| format!("(one + {k}, {k})"))
            )
        },
    },
    Shape {
        name: "arms of a `case`",
        source: |size| {
            format!(
                "def Step(state) = case state of {{\n{},\n#S{size}(n) => print!(show(n)) }}\nmain = Step(#S0(0))\n",
                joined(size, ",\n", |k| format!("#S{k}(n) => Step(#S{}(n + 1))", k + 1))
            )
        },
    },
    Shape {
        name: "servers that call each other",
        source: |size| {
            let names = joined(size + 1, ", ", |k| format!("f{k}"));
            let servers =
                joined(size, "\n| ", |k| format!("!f{k}?(n, r).new k. (f{}!(n, k) | k?(x).r!(x + 1))", k + 1));
            format!("main = new {names}. ({servers} | !f{size}?(n, r).r!(n) | let x <- f0!(0) in print!(show(x)))\n")
        },
    },
    Shape {
        name: "nested servers",
        source: |size| {
            let openings = joined(size, "", |k| format!("new f{k}. (f{k}!(n + 1) | !f{k}?(n).\n"));
            format!("main = let n = 0 in {openings}print!(show(n)){}\n", ")".repeat(size))
        },
    },
    Shape {
        name: "requests in a row, all used at the end",
        source: |size| {
            let requests = joined(size, "", |k| format!("let x{k} <- f!() in\n"));
            format!("main = new f. (!f?(r).r!(1) | {requests}{})\n", sum_of_variables(size))
        },
    },
    Shape {
        name: "recursive functions",
        source: |size| {
            let defs = joined(size, "\n", |k| {
                let calls = format!("F{k}(n - 1, a) | F{}(0, b)", k + 1);
                format!("def F{k}(n, r) = if n < 0 then r!(1) else new a, b. ({calls} | a?(x).b?(y).r!(x + y))")
            });
            format!("{defs}\ndef F{size}(_, r) = r!(0)\nmain = new r. (F0(0, r) | r?(n).print!(show(n)))\n")
        },
    },
    Shape {
        name: "calls by `<-` in a row, all used at the end",
        source: |size| {
            format!(
                "def Less(a, b, Then) = if a < b then Then(1) else Then(0)\nmain = {}{}\n",
                joined(size, "", |k| format!("let x{k} <- Less(argc(), {}) in\n", k + 1)),
                sum_of_variables(size)
            )
        },
    },
];
