//! `--open` for `explore` and `step`.

use hopi_testsuite::{Ran, Scratch, run_with_input};

fn explore(text: &str, flags: &[&str]) -> Ran {
    Scratch::with("p.hopi", text).hopi(&[&["explore", "--open", "p.hopi"], flags].concat())
}

#[test]
fn a_cell_has_a_state_for_empty_and_one_for_full() {
    let ran = explore("chan i, o  def Cell() = i?(v).o!(v).Cell()  main = Cell()", &["--aut"]).expect_status(0);
    assert_eq!(ran.lines(), ["des (0, 2, 2)", r#"(0, "i?(new #x1)", 1)"#, r#"(1, "o!(#x1)", 0)"#]);
}

#[test]
fn a_label_of_the_observer_is_safe_for_other_tools() {
    let ran = explore(r#"chan é  main = é!("a\"|", true)"#, &["--aut"]).expect_status(0);
    assert_eq!(ran.lines()[1], r#"(0, "\u{e9}!('a\u{22}\u{7c}', true)", 1)"#);
}

#[test]
fn the_observer_forgets_no_name_that_a_process_waits_on() {
    let text = "chan c  main = new a, b, d, e. c!(a).c!(b).c!(d).c!(e).a?().b?().d?().e?()";
    explore(text, &["--deadlock"]).expect_status(0);
    explore("chan c  main = c?(b).[b] new a. a?()", &["--deadlock"]).expect_status(1);
}

#[test]
fn freedom_from_deadlock_is_not_claimed_beyond_the_observers_trials() {
    explore("chan c  main = c?(n).[n * n == 1369] new a. a?()", &["--deadlock"]).expect_status(3);
    explore("chan c  main = c?(X).X()", &["--deadlock"]).expect_status(3);
    // `w` may have the sort of `x`.
    explore(r"chan c, w  main = c?(x).(x!().x!()) \ w", &["--deadlock"]).expect_status(1);
}

#[test]
fn a_user_can_step_as_the_observer() {
    let scratch = Scratch::with("p.hopi", "chan c  main = c?(b).[b] new r. c!(b).r?()");
    let ran = run_with_input(&mut scratch.command(&["step", "--open", "p.hopi"]), b"2\nstate\n").expect_status(0);
    assert_eq!(
        ran.lines(),
        [
            "  1) c?(false)  outside -> main 1:16",
            "  2) c?(true)  outside -> main 1:16",
            "took c?(true)",
            "  1) c!(true)  main 1:33 -> outside",
            "new r. c!(true).r?()",
        ]
    );
}
