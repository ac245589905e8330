//! Programs with data and annotations that grow in one direction. Each is accepted.

use crate::shapes::{Shape, joined};

fn lines(size: usize, line: impl Fn(usize, usize) -> String) -> String {
    joined(size, "\n", |k| line(k, k + 1))
}

pub const TYPED_SHAPES: [Shape; 10] = [
    Shape {
        name: "annotated definitions",
        source: |size| {
            let defs =
                lines(size, |k, next| format!("def D{k}(j: Job, c: out(Job)) = c!({{..j, n = {k}}}).D{next}(j, c)"));
            format!(
                "type Job = {{n: int, reply: out([int])}}\n{defs}\ndef D{size}(_, _) = 0\n\
                 main = new c, r. (D0({{n = 0, reply = r}}, c) | !c?(j).j.reply!([j.n]) | !r?(_).0)\n"
            )
        },
    },
    Shape {
        name: "`type` items, each inside the next",
        source: |size| {
            let items = lines(size, |k, next| {
                format!("type T{next} = in(int, T{k})\ndef D{next}(c: T{next}) = c?(_, d).D{k}(d)")
            });
            format!("type T0 = int\ndef D0(n: T0) = exit!(n)\n{items}\nmain = new c. D{size}(c)\n")
        },
    },
    Shape {
        name: "polymorphic definitions, each called twice",
        source: |size| {
            let defs = lines(size, |k, next| {
                format!("def D{next}(s, xs, K) = let t, ys <- D{k}({{..s, n = {k}}}, [s.v, ..xs]) in D{k}(t, ys, K)")
            });
            format!(
                "def D0(s, xs, K) = K(s, xs)\n{defs}\nmain = let s, _ <- D{size}({{v = #A, n = 0}}, []) in exit!(s.n)\n"
            )
        },
    },
    Shape {
        name: "definitions in one recursion",
        source: |size| {
            let defs = lines(size, |k, next| {
                let next = next % size;
                format!(
                    "def D{k}(xs, c) = case xs of {{ [] => D{next}([(c, {k})], c), [(d, n), ..r] => d!(n).D{next}(r, c) + tau.D{next}(xs, d) }}"
                )
            });
            format!("{defs}\nmain = D0([], exit)\n")
        },
    },
    Shape {
        name: "senders and receivers on one channel",
        source: |size| {
            let parts = joined(size, "\n| ", |k| {
                format!("new r. c!(#Ask({{n = {k}, to = r}})) | c?(#Ask(q)).q.to!(#Answer(q.n))")
            });
            format!("main = new c. ({parts})\n")
        },
    },
    Shape {
        name: "stages of a pipeline, each with a value of its own",
        source: |size| {
            let names = joined(size + 1, ", ", |k| format!("c{k}"));
            let stages = joined(size, "\n| ", |k| format!("new r. c{k}?(m).c{0}!(m).c{0}!({{to = r}})", k + 1));
            format!("main = new {names}. (c0!({{to = exit}}) | {stages} | c{size}?(m).m.to!(0))\n")
        },
    },
    Shape {
        name: "tags of one variant",
        source: |size| {
            let sends = joined(size, "\n| ", |k| format!("c!(#T{k}({k}))"));
            let arms = joined(size, ",\n", |k| format!("#T{k}(n) => exit!(n)"));
            format!("main = new c. ({sends} | c?(m).case m of {{ {arms} }})\n")
        },
    },
    Shape {
        name: "tags of one `type`, each with a definition",
        source: |size| {
            let tags = joined(size, "\n| ", |k| format!("#T{k}(int)"));
            let defs = lines(size, |k, next| format!("def D{k}(m: M, c: out(M)) = c!(m).D{next}(#T{k}({k}), c)"));
            format!("type M = <{tags}>\n{defs}\ndef D{size}(_, _) = 0\nmain = new c. (D0(#T0(0), c) | !c?(_).0)\n")
        },
    },
    Shape {
        name: "labels of one form",
        source: |size| {
            let (fields, reads) =
                (joined(size, ",\n", |k| format!("l{k} = {k}")), joined(size, "\n+ ", |k| format!("f.l{k}")));
            format!("main = new c. (c!({{{fields}}}) | c?(f).exit!({reads}))\n")
        },
    },
    Shape {
        name: "items of one list",
        source: |size| {
            let items = joined(size, ",\n", |k| format!("#Add(#Number({k}), #Ask(fn(r) {{ r!({k}) }}))"));
            format!(
                "def Eval(e, r) = case e of {{ #Number(n) => r!(n), #Ask(X) => X(r), #Add(a, b) => Eval(a, r) | Eval(b, r) }}\n\
                 def All(es) = case es of {{ [] => 0, [e, ..rest] => Eval(e, exit) | All(rest) }}\nmain = All([{items}])\n"
            )
        },
    },
];
