//! Standard input and output, and when output is flushed. No test here depends on how long anything takes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use hopi_testsuite::{Scratch, hopi_path, run, run_with_input};

const CAT: &str =
    r#"def Cat() = new line, end. readln!(line, end).(line?(s).print!("<" ++ s ++ ">").Cat + end?().print!("end"))"#;

struct Running {
    child: Child,
    stdout: BufReader<ChildStdout>,
    _scratch: Scratch,
}

impl Running {
    fn start(source: &str, threads: &str) -> Running {
        let scratch = Scratch::with("main.hopi", source);
        let mut command = scratch.command(&["run", "--threads", threads, "main.hopi"]);
        command.env("HOPI_SHARE", "always").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Running { stdout: BufReader::new(child.stdout.take().unwrap()), child, _scratch: scratch }
    }

    fn line(&mut self) -> String {
        let mut line = String::new();
        self.stdout.read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }

    fn type_in(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }
}

#[test]
fn lines_as_people_write_them() {
    let long = "x".repeat(200_000);
    let input = [b"dos\r\n\nna\xC3\xAFve\nbad \xFF\n", long.as_bytes(), b"\nlast"].concat();
    let scratch = Scratch::with("cat.hopi", format!("{CAT}\nmain = Cat"));
    let ran = run_with_input(&mut scratch.command(&["run", "cat.hopi"]), &input).expect_status(0);
    assert_eq!(ran.lines(), ["<dos>", "<>", "<naïve>", "<bad \u{FFFD}>", &format!("<{long}>"), "<last>", "end"]);
}

#[test]
fn a_prompt_is_flushed_before_waiting_for_input() {
    for threads in ["1", "3"] {
        let mut running = Running::start(&format!("{CAT}\nmain = print!(\"name?\").Cat"), threads);
        assert_eq!(running.line(), "name?");
        running.type_in("ada\nhal");
        assert_eq!(running.line(), "<ada>");
        running.type_in("f\n");
        assert_eq!(running.line(), "<half>");
        drop(running.child.stdin.take());
        assert_eq!(running.line(), "end");
        assert!(running.child.wait().unwrap().success());
    }
}

#[test]
fn waiting_for_input_holds_up_nobody_and_busy_processes_hold_up_no_input() {
    let source = r#"def Count(n) = if n == 0 then print!("counted").Spin else tau.Count(n - 1)
        def Spin() = Spin
        main = new line, end. readln!(line, end).(line?(s).print!(s).exit!(4) | Count(5000))"#;
    for threads in ["1", "3"] {
        let mut running = Running::start(source, threads);
        assert_eq!(running.line(), "counted");
        running.type_in("typed\n");
        assert_eq!(running.line(), "typed");
        assert_eq!(running.child.wait().unwrap().code(), Some(4));
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut running = Running::start("main = !print!(\"y\")", "1");
    assert_eq!(running.line(), "y");
    drop(running.stdout);
    let ended = running.child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[test]
fn an_endless_program_shows_its_output_and_obeys_a_signal() {
    let mut running = Running::start("def Spin() = Spin\nmain = print!(\"started\").Spin", "1");
    assert_eq!(running.line(), "started");
    run(Command::new("sh").args(["-c", &format!("kill -TERM {}", running.child.id())])).expect_status(0);
    assert_eq!(running.child.wait().unwrap().signal(), Some(15));
}

fn in_shell(source: &str, redirection: &str) -> hopi_testsuite::Ran {
    let scratch = Scratch::with("main.hopi", source);
    run(Command::new("sh")
        .args(["-c", &format!("\"$0\" run \"$1\" {redirection}")])
        .arg(hopi_path())
        .arg(scratch.path("main.hopi")))
}

#[test]
fn the_two_streams_keep_their_order() {
    let ran = in_shell(r#"main = print!("1").eprint!("2").print!("3").exit!(256 + 5)"#, "2>&1").expect_status(5);
    assert_eq!(ran.stdout, "1\n2\n3\n");
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let ran = in_shell(r#"main = print!("lost")"#, "> /dev/full").expect_status(70);
    assert!(ran.stderr.starts_with("error: cannot write the output"), "{}", ran.stderr);
}
