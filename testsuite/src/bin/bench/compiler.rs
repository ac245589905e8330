//! How long the compiler takes, and how that grows with the source.

use hopi_testsuite::shapes::SHAPES;
use hopi_testsuite::typed_shapes::TYPED_SHAPES;
use hopi_testsuite::{hopi_path, run};

use crate::measure::{Bench, Job, file_size, heading};

const SMALL: usize = 1000;
const LARGE: usize = 10_000;

pub fn times(bench: &Bench) {
    let scratch = &bench.scratch;
    let hopi = |args: &str, expected: &str| {
        let mut job = Job::new(hopi_path(), args, expected);
        job.command.current_dir(scratch.path(""));
        job
    };
    scratch.write("hello.hopi", r#"main = print!("hello")"#);
    let [ran, built] = bench.measure([hopi("run hello.hopi", "hello"), hopi("build hello.hopi", "")]);
    heading("Hello", &["`hopi run`", "`hopi build`", "executable"]);
    println!("| {ran} | {built} | {} kB |", file_size(&scratch.path("hello")) / 1000);

    heading(
        "`hopi build` on large sources",
        &["shape", "1,000", "10,000", "time", "memory", "size of the translation"],
    );
    for shape in SHAPES {
        let jobs = [SMALL, LARGE].map(|size| {
            scratch.write(&format!("{size}.hopi"), (shape.source)(size));
            hopi(&format!("build {size}.hopi"), "")
        });
        let [small, large] = bench.measure(jobs);
        let [small_text, large_text] = [SMALL, LARGE].map(|size| {
            let ran = run(&mut std::process::Command::new(scratch.path(&size.to_string()))).expect_status(0);
            assert_eq!(ran.lines(), [size.to_string()], "{}", shape.name);
            scratch.hopi(&["emit", "pi", &format!("{size}.hopi")]).expect_status(0).stdout.len() as f64
        });
        let ratios = [large.seconds / small.seconds, large.megabytes / small.megabytes, large_text / small_text];
        println!("| {} | {small} | {large} | {} |", shape.name, ratios.map(|ratio| format!("{ratio:.1}×")).join(" | "));
    }

    heading("`hopi check` on large sources with types", &["shape", "1,000", "10,000", "time", "memory"]);
    for shape in TYPED_SHAPES {
        let [small, large] = bench.measure([SMALL, LARGE].map(|size| {
            scratch.write(&format!("{size}.hopi"), (shape.source)(size));
            hopi(&format!("check {size}.hopi"), "")
        }));
        let ratios = [large.seconds / small.seconds, large.megabytes / small.megabytes];
        println!("| {} | {small} | {large} | {} |", shape.name, ratios.map(|ratio| format!("{ratio:.1}×")).join(" | "));
    }
}
