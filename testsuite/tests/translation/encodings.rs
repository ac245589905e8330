//! What `--encoding` prints, and what it refuses.

use std::fs;

use hopi_testsuite::{Ran, Scratch, files_under};

const ENCODINGS: [&str; 3] = ["trigger", "thesis", "unblock"];

fn emit(encoding: &str, source: &str) -> Ran {
    Scratch::with("main.hopi", source).hopi(&["emit", "pi", "main.hopi", "--encoding", encoding])
}

fn snapshot(name: &str, source: &str, output: &str) {
    insta::with_settings!({ snapshot_path => "../../../snapshots/encodings", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, format!("{}\n\n----\n\n{output}", source.trim_end()));
    });
}

#[test]
fn each_translation_is_a_first_order_file() {
    for encoding in ENCODINGS {
        for path in files_under(&format!("testsuite/programs/encodings/{encoding}"), "hopi") {
            let source = fs::read_to_string(&path).unwrap();
            let pi = emit(encoding, &source).expect_status(0).stdout;
            snapshot(&format!("{encoding}_{}", path.file_stem().unwrap().display()), &source, &pi);
            Scratch::with("out.pi", pi).hopi(&["check", "out.pi"]).expect_status(0);
        }
    }
}

/// Sangiorgi's `C[P] = P` on first-order terms. Vivas's maps are homomorphisms but for abstractions, or walls.
#[test]
fn each_is_the_identity_where_its_paper_says() {
    let plain = "def D(a, n) = !a?(x, y).([n > 0] x!(y, n) + tau.D(a, n - 1))\n\nmain = new a. D(a, 1)\n";
    let monadic = "chan a, b\n\nmain = new c. (c!(a) + b?(x) | !c?(x).[x == a] x!(1)) \\ c\n\nassert a!(1) ~ a!(1)\n";
    for (encoding, source) in [("trigger", plain), ("trigger", monadic), ("thesis", monadic), ("unblock", plain)] {
        assert_eq!(emit(encoding, source).expect_status(0).stdout, source, "{encoding}");
    }
}

#[test]
fn a_first_order_file_needs_no_sorts() {
    let source = "main = new a, $b. (a!(1) | a!($b) | $b!(a))\n";
    for encoding in ENCODINGS {
        let emitted = Scratch::with("main.pi", source).hopi(&["emit", "pi", "main.pi", "--encoding", encoding]);
        assert_eq!(emitted.expect_status(0).stdout, source, "{encoding}");
    }
}

#[test]
fn triggers_warn_about_walls_only() {
    let source = "main = new c. (c!({ print!(\"a\") }) | c?(X).X \\ print | c?(X).X only {print+})";
    snapshot("trigger_warning", source, &emit("trigger", source).expect_status(0).stderr);
    assert_eq!(emit("trigger", "main = new c. (c!({ 0 }) | c?(X).X)").expect_status(0).stderr, "");
}

#[test]
fn the_thesis_warns_about_replications_that_unfold_by_themselves() {
    let sent = "main = new c. (c!(fn(a) { !a?(s).print!(s) }) | c?(X).X(print))";
    let applied = "main = new c. (c!(fn(s) { print!(s) }) | c?(X).!X(\"a\"))";
    for (name, source) in [("thesis_sent_replication", sent), ("thesis_replicated_application", applied)] {
        let emitted = emit("thesis", source).expect_status(0);
        let main = emitted.stdout.split("\n//").next().unwrap();
        snapshot(name, source, &format!("{}\n{main}", emitted.stderr));
    }
    let guarded = "main = new c. (c!(fn(s) { print!(s) }) | !c?(X).X(\"a\"))";
    assert_eq!(emit("thesis", guarded).expect_status(0).stderr, "");
}

#[test]
fn a_program_outside_the_fragment_gets_a_located_error() {
    let cases = [
        ("thesis", "polyadic", "main = new a. (a!(1, 2) | a?(_, _))"),
        ("thesis", "nullary", "main = new c. (c!({ 0 }) | c?(X).X)"),
        ("thesis", "sums", "main = tau + [true] print!(\"a\") + [false] (print!(\"b\") + print!(\"c\"))"),
        ("thesis", "tests", "main = [1 != 2] 0 | if 1 = 2 then 0 else print!(\"a\")"),
        ("thesis", "binders", "def D(s) = print!(s)\nmain = let s = \"a\" in D(s)"),
        ("thesis", "walls", "main = (print!(\"a\")) \\ {print+} only {print}"),
        ("thesis", "fault", "main = new c. (c!(fn(_) { 0 }) | c?(X).X(1 / 0))"),
        ("thesis", "abstraction_in_data", "main = new c. c!(#Run(fn(_) { 0 }))"),
        ("unblock", "abstraction_in_data", "main = new c. c!([#Run({ 0 })])"),
        ("unblock", "higher_order", "main = new c. (c!({ 0 }) | c?(X).X)"),
        ("unblock", "filter", "main = (print!(\"a\")) only {print+}"),
        ("unblock", "recursion", "def A(z) = z!().B(z) \\ z\ndef B(z) = z?().A(z)\nmain = new z. A(z) \\ {z+}"),
    ];
    for (encoding, name, source) in cases {
        let refused = emit(encoding, source).expect_status(1);
        assert_eq!(refused.stdout, "");
        snapshot(&format!("{encoding}_refuses_{name}"), source, &refused.stderr);
    }
}

#[test]
fn unused_imports_are_not_held_against_a_program() {
    let scratch = Scratch::with("main.hopi", "import \"lib.hopi\"\nmain = print!(\"a\")");
    scratch.write("lib.hopi", "def Run(X) = X only {}");
    for encoding in ENCODINGS {
        let emitted = scratch.hopi(&["emit", "pi", "main.hopi", "--encoding", encoding]).expect_status(0);
        assert_eq!(emitted.stdout, "main = print!(\"a\")\n");
    }
}

#[test]
fn deep_and_wide_terms_give_output_of_linear_size() {
    const SIZE: usize = 10_000;
    let chain = "a!(1).".repeat(SIZE) + "0";
    let [sum, par] = [" + ", " | "].map(|operator| vec!["a!(1)"; SIZE].join(operator));
    for body in [chain, sum, par] {
        let mobile = format!("chan a\nmain = new c. (c!(fn(_) {{ {body} }}) | c?(X).!X(0))");
        let walled = format!("chan a\nmain = ({body}) \\ a");
        for (encoding, source) in [("trigger", &mobile), ("thesis", &mobile), ("unblock", &walled)] {
            let size = emit(encoding, source).expect_status(0).stdout.len();
            assert!((SIZE..400 * SIZE).contains(&size), "{encoding}: {size} bytes");
        }
    }
}

#[test]
fn unblock_refuses_a_translation_that_is_too_large() {
    let walls = format!("chan a\nmain = (a!()){}", " \\ a".repeat(5_000));
    let levels = (0..60).map(|n| format!("def D{}() = D{n} \\ {{a+}} | D{n} \\ {{a-}}\n", n + 1));
    let doubling = format!("chan a\ndef D0() = a!()\n{}main = D60", String::from_iter(levels));
    for source in [walls, doubling] {
        assert!(emit("unblock", &source).expect_status(1).stderr.contains("has over 5000000 nodes"));
    }
}
