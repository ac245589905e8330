//! The memory of a recursion follows its depth, and yet nobody starves beside it or under it.

use hopi_testsuite::{Scratch, run};

const SMALL_HEAP: &str = "16M";
const PLAIN: &[(&str, &str)] = &[];
const SHARED: &[(&str, &str)] = &[("HOPI_THREADS", "2"), ("HOPI_SHARE", "always")];
const SEEDED: &[(&str, &str)] = &[("HOPI_SEED", "3")];

/// `Tree(n, r)` sends 2ⁿ, for which it needs what `Leaf` sends to be 1.
const TREE: &str = "def Tree(n, r) = if n == 0 then Leaf(r) else new a, b. (
                        Tree(n - 1, a) | Tree(n - 1, b) | a?(x).b?(y).r!(x + y))
                    def Report(r) = r?(v).print!(show(v)).exit!(0)";
const LEAF: &str = "def Leaf(r) = r!(1)";

/// At -O0, so that it is the scheduler that is tested. The sizes are too large for stress.
fn prints(source: &str, environments: &[&[(&str, &str)]], expected: impl ToString) {
    let scratch = Scratch::with("main.hopi", source);
    for environment in environments {
        let mut command = scratch.command(&["run", "-O0", "main.hopi"]);
        command.env("HOPI_GC_STRESS", "0").env("HOPI_MAX_HEAP", SMALL_HEAP).envs(environment.iter().copied());
        let ran = run(&mut command);
        assert_eq!(ran.lines(), [expected.to_string()], "{environment:?}: {}\n{source}", ran.stderr);
    }
}

#[test]
fn a_tree_runs_in_a_small_heap_beside_whatever_else() {
    for beside in ["0", "Spin", "new t. (!t!() | !t?())", "new s. Tree(20, s)"] {
        let source = format!("{TREE} {LEAF} def Spin() = Spin  main = new r. ({beside} | Tree(19, r) | Report(r))");
        prints(&source, &[PLAIN, SHARED, SEEDED], 1 << 19);
    }
}

#[test]
fn a_server_that_calls_itself_runs_in_a_small_heap() {
    let server = |own: &str, other: &str| {
        format!(
            "!{own}?(n, r).if n == 0 then r!(1) else new a, b. ({other}!(n - 1, a) | {other}!(n - 1, b) | a?(x).b?(y).r!(x + y))"
        )
    };
    for servers in [server("f", "f"), format!("{} | {}", server("f", "g"), server("g", "f"))] {
        prints(
            &format!("chan f, g  main = new r. ({servers} | f!(19, r) | r?(v).print!(show(v)))"),
            &[PLAIN, SHARED],
            1 << 19,
        );
    }
}

#[test]
fn leaves_that_use_a_server_do_not_pile_up_at_it() {
    let cases = [
        ("c!(r)", "!c?(r).r!(1)"),
        ("c!(r)", "Serve(0)"),
        ("c?(n).Work(100, n, r)", "c!(0)"),
        ("c!(r) | r!(1)", "!c?(_)"),
    ];
    for (leaf, server) in cases {
        let serve = if server == "Serve(0)" { "c?(r).(r!(1) | Serve(n + 1))" } else { "0" };
        let work = if server == "c!(0)" { "c!(n + 1) | r!(1)" } else { "0" };
        let source = format!(
            "chan c {TREE}
             def Leaf(r) = {leaf}
             def Serve(n) = {serve}
             def Work(k, n, r) = if k > 0 then Work(k - 1, n, r) else ({work})
             main = new r. ({server} | Tree(19, r) | Report(r))"
        );
        prints(&source, &[PLAIN], 1 << 19);
    }
}

#[test]
fn a_recursion_through_the_queue_of_a_loop_runs_in_a_small_heap() {
    let split = "if n == 0 then r!(1) else new a, b. (Call(n - 1, a) | Call(n - 1, b) | a?(x).b?(y).r!(x + y))";
    let cases = [
        ("c!(n, r)".to_owned(), format!("c?(n, r).(({split}) | Serve)")),
        (format!("new k. c!(n, k).k?(_).{split}"), "c?(n, k).k!(n).Serve".to_owned()),
    ];
    for (call, serve) in cases {
        let source = format!(
            "chan c  def Call(n, r) = {call}  def Serve() = {serve}
             main = new r. (Serve | Call(20, r) | r?(v).print!(show(v)))"
        );
        prints(&source, &[PLAIN], 1 << 20);
    }
}

#[test]
fn a_recursion_ends_beside_an_endless_one() {
    for both in ["Tree(60, s) | Tree(17, r)", "Tree(17, r) | Tree(60, s)"] {
        prints(&format!("{TREE} {LEAF} main = new r, s. ({both} | Report(r))"), &[PLAIN], 1 << 17);
    }
}

#[test]
fn deep_recursions_within_a_deep_one_run_one_after_another() {
    let source = "def Inner(n, r) = if n == 0 then r!(1) else new a, b. (Inner(0, b) | Inner(n - 1, a) | a?(x).b?(y).r!(x + y))
                  def Outer(n, r) = if n == 0 then r!(0) else new a, b. (Inner(n, b) | Outer(n - 1, a) | a?(x).b?(y).r!(x + y))
                  main = new r. (Outer(1500, r) | r?(v).print!(show(v)))";
    prints(source, &[PLAIN], (1..=1500).map(|n| n + 1).sum::<u64>());
}

#[test]
fn a_loop_that_spawns_lets_its_children_run() {
    for round in ["Child(depth) | Loop(n - 1, depth)", "Loop(n - 1, depth) | Child(depth)"] {
        for (children, depth) in [(1_000_000, 1), (1000, 10)] {
            let source = format!(
                "{TREE} {LEAF}
                 def Child(depth) = new r. (Tree(depth, r) | r?(_))
                 def Loop(n, depth) = if n == 0 then print!(\"spawned\") else ({round})
                 main = Loop({children}, {depth})"
            );
            prints(&source, &[PLAIN], "spawned");
        }
    }
}

#[test]
fn each_pending_part_of_an_endless_recursion_runs() {
    // Whichever part runs first never ends, and so it is for the first levels under the other.
    for parts in ["Down(n + 1, is_last) | Down(n + 1, false)", "Down(n + 1, false) | Down(n + 1, is_last)"] {
        let source = format!(
            "def Down(n, is_last) = if is_last and n == 4 then print!(\"found\").exit!(0) else [n < 100] ({parts})
             main = Down(0, true)"
        );
        prints(&source, &[PLAIN, SHARED, SEEDED], "found");
    }
}

#[test]
fn all_of_a_crowd_of_endless_processes_start() {
    for endless in ["Spin", "new t. (!t!() | !t?())"] {
        for round in ["Start | Loop(n - 1)", "Loop(n - 1) | Start"] {
            let source = format!(
                "chan started
                 def Spin() = Spin
                 def Start() = started!().{endless}
                 def Loop(n) = [n > 0] ({round})
                 def Count(n) = if n == 0 then print!(\"all\").exit!(0) else started?().Count(n - 1)
                 main = Count(1000) | Loop(1000)"
            );
            prints(&source, &[PLAIN], "all");
        }
    }
}

#[test]
fn a_tree_starts_all_its_busy_workers() {
    for busy in ["Busy", "new c. (c!() | c?().Busy)"] {
        let source = format!(
            "def Busy() = {busy}
             def Start(n, up) = if n == 1 then up!().Busy else (Start(n / 2, up) | Start(n - n / 2, up))
             def Wait(n, up) = if n == 0 then print!(\"started\").exit!(0) else up?().Wait(n - 1, up)
             main = new up. (Start(1500, up) | Wait(1500, up))"
        );
        prints(&source, &[PLAIN, SHARED], "started");
    }
}
