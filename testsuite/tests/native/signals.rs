//! Ending by INT, TERM or HUP: all output reaches a live reader, and a stalled one holds nothing up.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use hopi_testsuite::Scratch;
use libc::{SIGHUP, SIGINT, SIGTERM};
use wait_timeout::ChildExt;

/// Turns a hang into a failure, and measures nothing.
const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(5);
/// The signal, and the number of threads.
const CASES: [(i32, &str); 4] = [(SIGTERM, "1"), (SIGTERM, "2"), (SIGINT, "3"), (SIGHUP, "2")];

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Running {
    fn start(program: &Scratch, threads: &str, stdout: Stdio, stderr: Stdio) -> Running {
        let mut command = Command::new(program.path("main"));
        command.envs([("HOPI_THREADS", threads), ("HOPI_SHARE", "always"), ("HOPI_GC_STRESS", "0")]);
        // SAFETY: `signal` is async-signal-safe. A test that runs in the background inherits ignored signals.
        unsafe {
            command.pre_exec(|| {
                [SIGINT, SIGHUP].into_iter().for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
                Ok(())
            })
        };
        Running(command.stdout(stdout).stderr(stderr).spawn().unwrap())
    }

    /// With the pipe from the stream that `channel` writes to.
    fn piping(program: &Scratch, threads: &str, channel: &str) -> (Running, File) {
        let (reader, writer) = std::io::pipe().unwrap();
        let (stdout, stderr) =
            if channel == "print" { (writer.into(), Stdio::null()) } else { (Stdio::null(), writer.into()) };
        (Running::start(program, threads, stdout, stderr), OwnedFd::from(reader).into())
    }

    fn send(&self, signal: i32) {
        // SAFETY: the call takes no pointer, and the child has not been waited for, so the number is still its own.
        assert_eq!(unsafe { libc::kill(self.0.id() as i32, signal) }, 0);
    }

    /// Returns once the program has used the processor for longer than a few steps can take, or
    /// has no thread awake.
    fn wait_until_it_has_spun(&self) {
        const USER_TIME_FIELD: usize = 13;
        let ticks = || {
            let status = std::fs::read_to_string(format!("/proc/{}/stat", self.0.id())).unwrap();
            status.split(' ').nth(USER_TIME_FIELD).unwrap().parse::<u64>().unwrap()
        };
        let is_blocked_in_a_write = || {
            let threads = std::fs::read_dir(format!("/proc/{}/task", self.0.id())).unwrap();
            threads
                .map(|thread| std::fs::read_to_string(thread.unwrap().path().join("stat")).unwrap())
                .all(|status| status.contains(") S "))
        };
        let start = ticks();
        wait_until(|| ticks() >= start + 2 || is_blocked_in_a_write());
    }

    #[track_caller]
    fn expect_end_by(&mut self, signal: i32) {
        assert_eq!(self.0.wait_timeout(PATIENCE).unwrap().expect("it ends").signal(), Some(signal));
    }
}

fn build(source: &str) -> Scratch {
    let scratch = Scratch::with("main.hopi", source);
    scratch.hopi(&["build", "main.hopi", "-o", "main"]).expect_status(0);
    scratch
}

/// Prints 0, 1, 2, … each followed by `padding`, beside a process that keeps another worker busy.
fn flood(channel: &str, padding: &str) -> Scratch {
    build(&format!(
        "def Spin() = Spin\ndef Flood(n) = {channel}!(show(n) ++ \"{padding}\").Flood(n + 1)\nmain = Spin | Flood(0)"
    ))
}

fn wait_until_full(pipe: &File) {
    let unread = || {
        let mut count: libc::c_int = 0;
        // SAFETY: the request writes one `int`.
        assert_eq!(unsafe { libc::ioctl(pipe.as_raw_fd(), libc::FIONREAD, &mut count) }, 0);
        count
    };
    let mut before = 0;
    wait_until(|| {
        let now = unread();
        now > 0 && std::mem::replace(&mut before, now) == now
    });
}

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        sleep(POLL);
    }
}

#[track_caller]
fn expect_whole_lines(text: &str, padding: &str) {
    assert!(text.ends_with('\n'), "the last line is cut");
    assert!(text.lines().enumerate().all(|(number, line)| line == format!("{number}{padding}")), "a line is wrong");
}

#[test]
fn a_stalled_reader_does_not_keep_the_program_alive() {
    for channel in ["print", "eprint"] {
        let program = flood(channel, " and so on");
        let mut runs = CASES.map(|(signal, threads)| (signal, Running::piping(&program, threads, channel)));
        for (signal, (running, pipe)) in &runs {
            wait_until_full(pipe);
            running.send(*signal);
        }
        for (signal, (running, pipe)) in &mut runs {
            running.expect_end_by(*signal);
            expect_whole_lines(&std::io::read_to_string(pipe).unwrap(), " and so on");
        }
    }
}

#[test]
fn a_slow_reader_gets_whole_lines() {
    for (channel, padding) in [("print", 11), ("print", 100_000), ("eprint", 100_000)] {
        let padding = "x".repeat(padding);
        let program = flood(channel, &padding);
        for (signal, threads) in CASES {
            let (mut running, mut pipe) = Running::piping(&program, threads, channel);
            wait_until_full(&pipe);
            running.send(signal);
            let mut text = String::new();
            while (&mut pipe).take(5000).read_to_string(&mut text).unwrap() > 0 {
                sleep(POLL);
            }
            running.expect_end_by(signal);
            expect_whole_lines(&text, &padding);
        }
    }
}

#[test]
fn with_a_full_pipe_repeated_signals_neither_lose_the_buffer_nor_are_lost() {
    let program = build("def Spin() = Spin\nmain = eprint!(\"started\").print!(\"kept\").Spin");
    for (signal, threads) in CASES {
        for is_read in [true, false] {
            let (reader, mut writer) = std::io::pipe().unwrap();
            // SAFETY: the request takes no pointer.
            let capacity = unsafe { libc::fcntl(writer.as_raw_fd(), libc::F_GETPIPE_SZ) };
            let filling = "-".repeat(capacity.try_into().unwrap());
            writer.write_all(filling.as_bytes()).unwrap();
            let mut running = Running::start(&program, threads, writer.into(), Stdio::piped());
            BufReader::new(running.0.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
            // To say that its line is in the buffer, the program would have to flush it.
            running.wait_until_it_has_spun();
            for _ in 0..2 {
                running.send(signal);
                sleep(POLL);
            }
            if is_read {
                assert_eq!(std::io::read_to_string(&reader).unwrap().strip_prefix(&filling), Some("kept\n"));
            }
            running.expect_end_by(signal);
        }
    }
}
