//! Buffered standard output, which is flushed however the program ends.

use std::io::{self, ErrorKind, IsTerminal};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::{RUN_TIME_ERROR, signals};
use crate::sync::NOT_POISONED;

const BUFFER_BYTES: usize = 64 << 10;
/// A long computation still shows what it has printed, this much later at most.
const MAX_DELAY: Duration = Duration::from_millis(100);

struct Output {
    buffer: Vec<u8>,
    by_line: bool,
    /// The most to write at once, if that may block. A pipe takes `PIPE_BUF` bytes whole or not at all, so a program that
    /// ends while its reader has stalled leaves no part of a line there, unless the line is longer.
    write_bytes: usize,
    /// When [`flush_if_due`] first saw the buffer's contents.
    waiting_since: Option<Instant>,
}

/// Also held while writing to standard error and while exiting, so that no line tears.
static OUTPUT: Mutex<Output> =
    Mutex::new(Output { buffer: Vec::new(), by_line: false, write_bytes: libc::PIPE_BUF, waiting_since: None });

pub fn prepare() {
    let mut output = OUTPUT.lock().expect(NOT_POISONED);
    output.by_line = io::stdout().is_terminal();
    if is_regular_file(libc::STDOUT_FILENO) {
        output.write_bytes = BUFFER_BYTES;
    }
    output.buffer.reserve(BUFFER_BYTES);
    signals::install(flush_from_handler);
}

fn is_regular_file(descriptor: i32) -> bool {
    // SAFETY: zero is a valid `stat`, and the call only fills it in.
    unsafe {
        let mut status: libc::stat = std::mem::zeroed();
        libc::fstat(descriptor, &mut status) == 0 && status.st_mode & libc::S_IFMT == libc::S_IFREG
    }
}

pub fn print(line: &[u8]) {
    let mut output = OUTPUT.lock().expect(NOT_POISONED);
    if output.buffer.len() + line.len() >= BUFFER_BYTES {
        output.flush();
    }
    if output.buffer.is_empty() {
        signals::hold();
    }
    if line.len() >= BUFFER_BYTES {
        write_output(line, output.write_bytes)
    } else {
        output.buffer.extend_from_slice(line)
    }
    output.buffer.push(b'\n');
    if output.by_line {
        output.flush();
    }
}

/// Flushes first, so that the two streams keep their order when they go to one place.
pub fn eprint(line: &[u8]) {
    let mut output = OUTPUT.lock().expect(NOT_POISONED);
    output.flush();
    signals::hold();
    write_error(line);
    signals::all_written();
}

pub fn flush() {
    OUTPUT.lock().expect(NOT_POISONED).flush();
}

/// It neither waits for the lock nor allocates, so it may interrupt any code.
fn flush_from_handler() {
    if let Ok(output) = OUTPUT.try_lock() {
        // The signal ends the program whether or not this works.
        let _ = write_all(libc::STDOUT_FILENO, &output.buffer, output.write_bytes);
        signals::all_written();
    }
}

/// To be called now and then while processes run.
pub fn flush_if_due() {
    if signals::has_unwritten_output() {
        let mut output = OUTPUT.lock().expect(NOT_POISONED);
        let waited = output.waiting_since.get_or_insert_with(Instant::now).elapsed();
        if waited > MAX_DELAY || signals::is_pending() {
            output.flush();
        }
    }
}

pub fn exit(status: i32) -> ! {
    let mut output = OUTPUT.lock().expect(NOT_POISONED);
    output.flush();
    exit_now(status)
}

fn exit_now(status: i32) -> ! {
    signals::obey();
    // SAFETY: it ends the process at once, which is also sound while other threads run.
    unsafe { libc::_exit(status) }
}

impl Output {
    fn flush(&mut self) {
        write_output(&self.buffer, self.write_bytes);
        self.buffer.clear();
        self.waiting_since = None;
        signals::all_written();
    }
}

fn write_output(bytes: &[u8], write_bytes: usize) {
    match write_all(libc::STDOUT_FILENO, bytes, write_bytes) {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => exit_now(0),
        Err(error) => {
            write_error(format!("error: cannot write the output: {error}").as_bytes());
            exit_now(RUN_TIME_ERROR)
        }
    }
}

fn write_error(line: &[u8]) {
    // There is nowhere to report a failure, and the program's results are on the other stream.
    let _ = write_all(libc::STDERR_FILENO, &[line, b"\n"].concat(), libc::PIPE_BUF);
}

fn write_all(descriptor: i32, mut bytes: &[u8], write_bytes: usize) -> io::Result<()> {
    while !bytes.is_empty() {
        let room = if bytes.len() > write_bytes { capacity_if_empty(descriptor) } else { None };
        let lines = whole_lines(bytes, room.unwrap_or(write_bytes));
        let written = signals::watch(descriptor, || write_some(descriptor, lines))?;
        bytes = &bytes[written..];
    }
    Ok(())
}

/// An empty pipe takes this much without blocking, so a reader that keeps up costs few writes.
fn capacity_if_empty(pipe: i32) -> Option<usize> {
    let mut unread: libc::c_int = 0;
    // SAFETY: the first request takes no pointer, and the second writes one `int`.
    unsafe {
        let capacity = usize::try_from(libc::fcntl(pipe, libc::F_GETPIPE_SZ)).ok()?;
        (libc::ioctl(pipe, libc::FIONREAD, &mut unread) == 0 && unread == 0).then_some(capacity)
    }
}

/// At most `limit` bytes from the start, ending with a line if any ends there.
fn whole_lines(bytes: &[u8], limit: usize) -> &[u8] {
    let start = &bytes[..bytes.len().min(limit)];
    start.iter().rposition(|&byte| byte == b'\n').map_or(start, |newline| &start[..=newline])
}

/// Waits until it has written something, and returns how much.
fn write_some(descriptor: i32, bytes: &[u8]) -> io::Result<usize> {
    loop {
        // SAFETY: the pointer and the length are those of a live slice.
        let written = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = is_ready(descriptor, libc::POLLOUT, true),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Whether `events` can happen on the descriptor without blocking, after waiting for that if `wait`.
pub fn is_ready(descriptor: i32, events: i16, wait: bool) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: it is given one live `pollfd`, and told that there is one.
    unsafe { libc::poll(&mut request, 1, if wait { -1 } else { 0 }) > 0 }
}
