//! A replicated process leaves no unused parts of its copies behind, and still has as many copies as are asked for.

use super::{run_source, scaled};

/// `Ask` prints "done" once `get` has answered each of its requests.
fn asking(server: &str, requests: usize) -> String {
    format!(
        "chan get, put
         def Ask(n) = if n == 0 then print!(\"done\") else new r. get!(r).r?().Ask(n - 1)
         def Both(a, b) = a?(r).r!() | b?(_)
         def Ship(c) = c!({{ get?(r).r!() | put?(_) }})
         def Many(n) = if n == 0 then Both(get, put) else (put?(_) | Many(n - 1))
         def Twice(F) = F | put?(_)
         main = Ask({requests}) | {server}"
    )
}

fn runs_in_the_smallest_heap(servers: &[&str], levels: &[&str]) {
    for (server, level) in servers.iter().flat_map(|server| levels.iter().map(move |level| (server, level))) {
        let ran = run_source(&asking(server, scaled(200_000)), &[level, "HOPI_MAX_HEAP=4M"]);
        assert_eq!(ran.lines(), ["done"], "{server} at {level}: {}", ran.stderr);
    }
}

#[test]
fn a_call_or_a_restriction_with_an_unused_part_runs_in_constant_memory() {
    let servers = [
        "!Both(get, put)",
        "!Many(3)",
        "!new x. (get?(r).x!(r) | put?(_) | x?(r).r!())",
        "!new x, y. (get?(r).(x!() | x?().r!()) | put?(_).y!() | y?())",
        "!new x. if argc() == 0 then (get?(r).r!() | put?(_).x!()) else x?()",
        "!new x. (Both(get, put) | x?())",
    ];
    runs_in_the_smallest_heap(&servers, &["-O1", "-O0"]);
}

#[test]
fn an_application_with_an_unused_part_runs_in_constant_memory() {
    let servers = [
        "new c. (Ship(c) | c?(F).!F)",
        "new c. (Ship(c) | c?(F).!Twice(F))",
        "!Twice({ Both(get, put) })",
        "new c, d. (Ship(c) | c?(F).d!({ F | put?(_) }) | d?(G).!G)",
        "new c. (c!({ new x. (get?(r).x!(r) | put?(_) | x?(r).r!()) }) | c?(F).!F)",
    ];
    runs_in_the_smallest_heap(&servers, &["-O1"]);
}

#[test]
fn the_parts_of_a_copy_keep_their_own_channels_and_copies_meet() {
    let cases = [
        // Each request must reach the part that shares its copy's channel.
        (
            "!new x. (get?(r).x!(r) | put?(_).x?(r).r!(idle) | idle?())",
            "new r. get!(r).put!(7).r?(c).print!(show(c == idle))",
            "true",
        ),
        ("!Fresh", "new r. get!(r).r?(x).get!(r).r?(y).print!(show(x == y))", "false"),
        ("!Either", "idle?().idle?().idle?().print!(\"met\").exit!(0)", "met"),
        ("Bang({ put!(1).idle!() + put?(_) })", "idle?().idle?().idle?().print!(\"met\").exit!(0)", "met"),
        // An application under a `!` is inside the one copy here, which is touched through it.
        (
            "new c. (c!(fn(x) { get?(r).r!(x) }) | c?(F).!new x. (!F(x) | x?()))",
            "new r. get!(r).r?(x).x!().Other(x)",
            "again",
        ),
        // Without a `!`, the same closure runs once.
        ("new c. (c!({ put?(_).print!(\"once\") }) | c?(F).(F | [argc() > 0] !F))", "put!(1).put!(2)", "once"),
    ];
    for (server, client, expected) in cases {
        let source = format!(
            "chan get, put, idle
             def Fresh() = new x. get?(r).r!(x) | idle?()
             def Either() = put!(1).idle!() + put?(_)
             def Bang(F) = new c. (c!(F) | c?(G).!G)
             def Other(x) = new r. get!(r).r?(y).if x == y then Other(x) else print!(\"again\")
             main = {server} | {client}"
        );
        for level in ["-O1", "-O0"] {
            assert_eq!(run_source(&source, &[level]).expect_status(0).lines(), [expected], "{server} at {level}");
        }
    }
}
