//! What each pass of the optimiser does, and where it must hold back. Each program is also verified.

use hopi::Stage;
use hopi_testsuite::Scratch;

/// One snapshot for all the programs. One that starts with `// .pi` has no sorts.
fn snapshot(pass: &str, programs: &[&str]) {
    let shown = programs.iter().map(|program| {
        let (file, source) = (if program.starts_with("// .pi") { "main.pi" } else { "main.hopi" }, program.trim());
        let source = Vec::from_iter(source.lines().map(str::trim)).join("\n");
        Scratch::with(file, &source).hopi(&["verify", file, "--max-states", "500"]).expect_status(0);
        format!("{source}\n----\n{}", hopi::emit(file, &source, Stage::Opt).unwrap())
    });
    insta::with_settings!({ snapshot_path => "../../../snapshots/optimiser", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(pass, Vec::from_iter(shown).join("\n========\n\n"));
    });
}

#[test]
fn servers() {
    snapshot(
        "servers",
        &[
            "def Echo(f) = f?(s).(print!(s) | Echo(f))
             main = new f. (Echo(f) | f!(\"a\") | f!(\"b\"))",
            "main = new f, g. (!(f?(n).g!(show(n)) + g?(s).print!(s)) | f!(1) | f!(2))",
            "// It answers before it listens again, so it has a state.
             def Echo(f) = f?(s).print!(s).Echo(f)
             main = new f. (Echo(f) | f!(\"a\") | f!(\"b\"))",
        ],
    );
}

#[test]
fn functions() {
    snapshot(
        "functions",
        &[
            "main = let step = argc() + 1 in new even, odd. (
                 !even?(n).(if n == 0 then print!(\"even\") else odd!(n - step))
               | !odd?(n).(if n == 0 then print!(\"odd\") else even!(n - step)) | even!(3))",
            "chan log
             def Work(n) = [n > 0] log!(10 / n).Work(n - 1)
             main = !log?(n).print!(show(n)) | Work(2)",
            "// The pointer travels.
             def Use(c) = c?(f).f!(1).Use(c)
             main = new c, f, g. (!f?(n).print!(show(n)) | !g?(n).exit!(n) | c!(f).c!(g) | Use(c))",
            "// A payload fails with its sum, and only if its guard holds.
             main = let n = argc() in new f. (!f?(k).exit!(k) | [n > 0] f!(1 / n) + tau.print!(\"other\"))",
            "// A second receiver, and a comparison, each keep the channel.
             main = new f, g. (!f?().print!(\"one\") | f?().print!(\"two\") | f!() | !g?(h).[h == g] print!(\"same\") | g!(g))",
            "// .pi: a wrong arity stays an error.
             main = new f. (!f?(x).0 | f!(1, 2))",
        ],
    );
}

#[test]
fn continuations() {
    snapshot(
        "continuations",
        &[
            "def Sum(n, r) = if n == 0 then r!(0) else new k. (Sum(n - 1, k) | k?(s).r!(s + n))
             main = new r. (Sum(2, r) | r?(s).print!(show(s)))",
            "def Counter(n, next) = next?(r).r!(n).Counter(n + 1, next)
             main = new next. (Counter(0, next) | let a <- next!() in let b <- next!() in print!(show(a + b)))",
            "// Two answers, of which one is taken.
             def Twice(r) = r!(1) | r!(2)
             main = new r. (Twice(r) | r?(n).print!(show(n)))",
            "// The same, by an abstraction that is applied twice.
             def Twice(X) = X | X
             main = new r. (Twice({ r!(1) }) | r?(n).print!(show(n)))",
        ],
    );
}

#[test]
fn walls() {
    snapshot(
        "walls",
        &[
            "// The server prints from outside the wall, so it cannot move behind it.
             main = new f. (!f?().print!(\"served\") | (f!()) \\ print)",
            "// A filter keeps the message from the server.
             main = new f, z. (!f?().print!(\"served\") | (f!()) only {print})",
            "// All of it stands behind one wall.
             main = (new f. (!f?(s).print!(s) | f!(\"a\") | f!(\"b\"))) only {print+}",
            "// The wall can stop nothing that the first server does.
             main = new f, g. ((!f?(n).exit!(n)) \\ print | (!g?(s).print!(s)) \\ print | f!(0) | g!(\"a\"))",
            "// No wall names what the server uses.
             main = new f, z. (!f?(s).print!(s) | (f!(\"a\") | z!()) \\ z | f!(\"b\") | z?())",
        ],
    );
}

#[test]
fn guards() {
    snapshot(
        "guards",
        &[
            "main = let n = argc() in ([n < 0] print!(\"-\") + [n == 0] print!(\"0\") + [n >= 1 and n % 2 == 1] print!(\"odd\"))",
            "main = let n = argc() in ([n == 0] print!(\"zero\") | print!(\"always\") | [0 != n] print!(\"other\"))",
            "// The second guard fails, although the first holds.
             main = let n = argc() in ([n == 0] print!(\"zero\") + [n != 0 / n and n > 0] print!(\"more\"))",
            "// They overlap.
             main = let n = argc() in ([n <= 0] print!(\"low\") + [n >= 0] print!(\"high\"))",
        ],
    );
}

#[test]
fn partners() {
    snapshot(
        "partners",
        &[
            "main = new c. (c!(1).c?(y).print!(show(y)) | c?(x).c!(x + 1))",
            "// Two copies of the pair could talk to each other.
             main = new c, d. (!d?(n).(c!(n) | c?(m).print!(show(n - m))) | d!(1) | d!(2))",
        ],
    );
}

#[test]
fn unheard() {
    snapshot(
        "unheard",
        &[
            "def Work(done) = print!(\"a\").done!().print!(\"never\") + done!()
             main = new done. Work(done)",
            "// The message fails before it is offered.
             main = new c. c!(1 / argc())",
        ],
    );
}

#[test]
fn a_translation_is_optimised_too() {
    let source = "main = new c. (c!({ print!(\"x\") }) | c?(X).(X | X))";
    snapshot("translation", &[&format!("// .pi\n{}", hopi::emit("main.hopi", source, Stage::Pi).unwrap())]);
}
