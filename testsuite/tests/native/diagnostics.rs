//! `--stuck`, `--trace` and `--stats`.

use super::{run_file, run_source};

/// Standard error, from the first line that starts with `start`. Warnings may come before it.
fn report(source: &str, settings: &[&str], start: &str) -> Vec<String> {
    let ran = run_source(source, settings).expect_status(0);
    ran.stderr.lines().skip_while(|line| !line.starts_with(start)).map(str::to_owned).collect()
}

#[test]
fn stuck_names_the_wall_that_keeps_two_apart() {
    let source = "main = new job, z. (\n  job!({ z!() })\n| job?(X).X \\ z\n| z?())";
    let expected = [
        "stuck: 2 processes are left waiting",
        "  main.hopi:2:10: waits to send on z",
        "    only the wall at main.hopi:3:13 keeps it from main.hopi:4:3",
        "  main.hopi:4:3: waits to receive on z",
        "    only the wall at main.hopi:3:13 keeps it from main.hopi:2:10",
    ];
    assert_eq!(report(source, &["--stuck"], "stuck"), expected);
    assert_eq!(report(source, &["--stuck", "HOPI_GC_STRESS=1"], "stuck"), expected);
}

#[test]
fn stuck_counts_only_the_walls_that_are_in_the_way() {
    let source = "def Say() = print!(\"x\")\nmain = ((Say \\ {print-}) only {}) \\ exit \\ {print+}";
    let expected = [
        "stuck: 1 process is left waiting",
        "  main.hopi:1:13: waits to send on print",
        "    2 walls keep it from the outside world, the first at main.hopi:2:26",
    ];
    assert_eq!(report(source, &["--stuck"], "stuck"), expected);
}

#[test]
fn stuck_groups_waits_and_finds_those_that_are_garbage() {
    let source =
        "def Many(n) = [n > 0] (new own. own?() | Many(n - 1))\nmain = new a, b. (!a?() | Many(30000) | (b!() + b?()))";
    let expected = [
        "stuck: 30002 processes are left waiting",
        "  main.hopi:1:33: waits to receive on own (30000 processes)",
        "  main.hopi:2:42: waits to send on b (one branch of a choice)",
        "  main.hopi:2:49: waits to receive on b (one branch of a choice)",
        "  main.hopi:2:20: waits to receive on a (replicated)",
    ];
    assert_eq!(report(source, &["--stuck", "HOPI_GC_STRESS=0"], "stuck"), expected);
    assert_eq!(report("main = print!(\"\")", &["--stuck"], "stuck"), ["stuck: no process is left waiting"]);
}

#[test]
fn trace_shows_source_level_steps_only() {
    let source = "main = new c, r. (\n  c!({ r!(1, \"a\\n\", c) })\n| c?(X).!X\n| r?(n, _, _).tau.print!(show(n)))";
    let expected = [
        "trace: c({…}) from main.hopi:2:3 to main.hopi:3:3",
        "trace: r(1, \"a\\n\", c) from main.hopi:2:8 to main.hopi:4:3",
        "trace: tau at main.hopi:4:15",
        "trace: print(\"1\") from main.hopi:4:19 to the outside world",
    ];
    assert_eq!(report(source, &["--trace"], "trace"), expected);
    assert_eq!(report(source, &["--trace", "-O0"], "trace").len(), expected.len());
}

#[test]
fn stats_count_steps_and_processes() {
    // Each round forks once, and takes a `tau` and a communication.
    let source = "def Round(n, c) = [n > 0] tau.(c!() | c?().Round(n - 1, c))\nmain = new c. Round(10, c)";
    let lines = report(source, &["--stats", "HOPI_GC_STRESS=0"], "steps");
    assert_eq!(lines[..3], ["steps: 20", "processes: 11", "collections: 0"]);
}

#[test]
fn the_administrative_channels_of_a_first_order_file_are_part_of_the_program() {
    let source = "chan $g\nmain = new $v. (\n  $v!(1)\n| $v?(n).$g!(n)\n| $g?(_).$v?(_))";
    let expected = [
        "trace: $v(1) from main.pi:3:3 to main.pi:4:3",
        "trace: $g(1) from main.pi:4:10 to main.pi:5:3",
        "stuck: 1 process is left waiting",
        "  main.pi:5:10: waits to receive on $v",
        "steps: 2",
    ];
    for level in ["-O0", "-O1"] {
        let ran = run_file("main.pi", source, &["--trace", "--stuck", "--stats", level]).expect_status(0);
        let lines = ran.stderr.lines().skip_while(|line| !line.starts_with("trace"));
        assert_eq!(Vec::from_iter(lines.take(expected.len())), expected);
    }
}

#[test]
fn the_bookkeeping_of_a_replication_is_not_stuck() {
    for source in ["chan c  main = !((c?()) \\ {c+})", "chan c  main = !new z. (z!() | c?().z?())"] {
        for level in ["-O0", "-O1"] {
            let ran = run_file("main.hopi", source, &["--stuck", level]).expect_status(0);
            assert!(ran.stderr.contains("waits to receive on c"), "{}", ran.stderr);
        }
    }
}
