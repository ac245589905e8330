//! Very deep and very wide sources. A test thread has a small stack, and quadratic work would not end.

use hopi::Stage;
use hopi::diagnostic::render;
use hopi::source::Dialect;
use hopi::syntax::nesting_limit;

use super::{diagnose, formatted, open};

const MANY: usize = 10_000;

fn nest(opening: &str, middle: &str, closing: &str, count: usize) -> String {
    [&opening.repeat(count), middle, &closing.repeat(count)].concat()
}

#[test]
fn too_many_levels_are_refused_in_a_few_lines() {
    let levels = 2 * nesting_limit(Dialect::HigherOrder);
    let process = |opening| format!("main = {}", nest(opening, "0", "", levels));
    let value = |opening| format!("main = exit!({})", nest(opening, "1", "", levels));
    for source in [process("("), process("!"), value("-"), value("not "), value("1+")] {
        let message = hopi::emit("test.hopi", &source, Stage::Sorts).expect_err("it is refused").to_string();
        assert!(message.starts_with("error: this is nested more than 100000 levels deep"), "{message}");
        assert!(message.contains("test.hopi:1:") && message.len() < 1000, "{message}");
    }
}

#[test]
fn the_nesting_limit_is_exact() {
    let accepts = |levels: usize| {
        let (session, root) = open("test.hopi", format!("main = {}", nest("(", "0", ")", levels - 1)));
        diagnose(&session, root).is_ok()
    };
    let limit = nesting_limit(Dialect::HigherOrder);
    assert!(accepts(limit) && !accepts(limit + 1));
}

#[test]
fn large_programs_give_output_in_proportion() {
    let defs = String::from_iter((0..MANY).map(|n| format!("def D{n}(x, y) = x!(y).D{}(x, y)\n", n + 1)));
    for source in [
        format!("main = new a. ({}a?())", "a!() | ".repeat(MANY)),
        format!("chan a main = {}0", "a?(x).a!(x + 1).".repeat(MANY)),
        format!("chan a main = {}", nest("a!({", "0", "})", MANY)),
        format!("main = {}", nest("new a. (a?() | a!() | ", "0", r") \ a only {a}", MANY)),
        format!("main = exit!({}1)", "1 + ".repeat(MANY)),
        format!("{defs}def D{MANY}(_, _) = 0 main = D0(exit, 1)"),
    ] {
        let (session, root) = open("test.hopi", &source);
        assert!(diagnose(&session, root).is_ok_and(|warnings| warnings.is_empty()));
        let [tree, sorts] = [Stage::Ast, Stage::Sorts].map(|stage| hopi::emit("test.hopi", &source, stage).unwrap());
        for text in [tree, sorts, formatted(&source).unwrap()] {
            assert!(text.len() < 50 * source.len());
        }
    }
}

#[test]
fn many_errors_on_one_line_are_cut_short() {
    let long_name = "x".repeat(100_000);
    for source in [
        format!("main = {long_name}!() | {}0", "nowhere!() | ".repeat(MANY)),
        format!("main = {}0", "exit!(true) | ".repeat(MANY)),
        "def F( = 0 ".repeat(MANY),
    ] {
        let (session, root) = open("test.hopi", source);
        let text = render(&session, &diagnose(&session, root).expect_err("it is refused"), false);
        assert!(text.ends_with(" more\n") && text.len() < 20_000, "{text}");
    }
}
