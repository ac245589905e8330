//! Programs of several files.

use hopi_testsuite::{Ran, Scratch};

/// Prints the sorts of the first file.
fn sorts(files: &[(&str, &str)]) -> Ran {
    let scratch = Scratch::default();
    files.iter().for_each(|(name, text)| scratch.write(name, text));
    scratch.hopi(&["emit", "sorts", files[0].0])
}

#[track_caller]
fn check_refused(files: &[(&str, &str)], message: &str, place: &str) {
    let stderr = sorts(files).expect_status(1).stderr;
    assert!(stderr.contains(message) && stderr.contains(place) && stderr.matches("error: ").count() == 1, "{stderr}");
}

#[test]
fn a_path_starts_at_the_importing_file() {
    let ran = sorts(&[
        ("app/main.hopi", r#"import "../lib/a.hopi" def F(x) = B(x)"#),
        ("lib/a.hopi", r#"import "./deep/b""#),
        ("lib/deep/b.hopi", "chan c def B(n) = c!(n + 1)"),
    ]);
    assert_eq!(ran.expect_status(0).lines(), ["chan c: chan(int)", "def F: proc(int)", "  x: int"]);
}

#[test]
fn cycles_and_diamonds_add_each_file_once() {
    let ran = sorts(&[
        ("main.hopi", r#"import "main.hopi" import "d/a.hopi" import "d/../d/b.hopi" def M() = A | B"#),
        ("d/a.hopi", r#"import "b.hopi" import "../main.hopi" def A() = tau.M"#),
        ("d/b.hopi", r#"import "../d/a.hopi" def B() = A"#),
    ]);
    assert_eq!(ran.expect_status(0).lines(), ["def M: proc()"]);
}

#[test]
fn an_imported_main_and_assertions_are_ignored() {
    let ran =
        sorts(&[("main.hopi", r#"import "a" main = A"#), ("a.hopi", "def A() = 0 main = nowhere!() assert X ~ 0")]);
    assert_eq!(ran.expect_status(0).lines(), ["main"]);
}

#[test]
fn a_global_channel_is_shared_by_name() {
    let files = [("main.hopi", "import \"a\" chan c\nmain = c!(true)"), ("a.hopi", "chan c def A() = c!(1)")];
    check_refused(&files, "a.hopi:1:18", "main.hopi:2:8");
}

#[test]
fn errors_name_the_file_that_has_them() {
    check_refused(
        &[("main.hopi", r#"import "a" main = A"#), ("a.hopi", "\ndef A() = (")],
        "expected a process",
        "a.hopi:2:12",
    );
    check_refused(
        &[("main.hopi", r#"import "a" def A() = 0"#), ("a.hopi", "def A() = 0")],
        "defined twice",
        "a.hopi:1:5",
    );
}

#[test]
fn a_users_name_hides_one_in_a_built_in_module() {
    for (module, text) in hopi::resolve::STD_MODULES {
        let names = text.lines().filter_map(|line| line.strip_prefix("def ")?.split('(').next());
        let own = String::from_iter(names.map(|name| format!("def {name}(n) = exit!(n)\n")));
        let ran = sorts(&[("main.hopi", &format!("import \"{module}\"\n{own}"))]).expect_status(0);
        assert_eq!(ran.stdout.matches(": proc(int)").count(), own.lines().count(), "{module}");
    }
}

#[test]
fn a_failed_import_is_one_error() {
    for (path, message) in [
        ("gone.hopi", "cannot import `gone.hopi`: No such file"),
        ("folder.d", "it is not a regular file"),
        ("std/gone", "there is no built-in module `std/gone`"),
        ("folder.d/a.pi", "cannot import a `.pi` file"),
    ] {
        let main = format!("import \"{path}\" main = Missing");
        check_refused(&[("main.hopi", &main), ("folder.d/a.pi", "")], message, "main.hopi:1:1");
    }
}

#[test]
fn a_first_order_file_is_blamed_for_importing_higher_order_code() {
    let library = [("plain.hopi", "def A() = 0"), ("via.hopi", "import \"code\""), ("code.hopi", "def B(X) = X | X")];
    let with = |main| [[("main.pi", main)].as_slice(), &library].concat();
    sorts(&with("import \"plain\" main = A")).expect_status(0);
    for main in ["\nimport \"code\"", "import \"plain\"\nimport \"via\"", "\nimport \"std/lambda\""] {
        check_refused(&with(main), "a `.pi` file cannot import higher-order code", "--> main.pi:2:1");
    }
    check_refused(&with("import \"code\""), "write the importing file as a `.hopi` file", "code.hopi:1:12");
}
