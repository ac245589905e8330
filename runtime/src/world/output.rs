//! Buffered standard output, which is flushed however the program ends.

use std::io::{self, ErrorKind, IsTerminal};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::time::{Duration, Instant};

use super::{HEALTHY, RUN_TIME_ERROR};

const BUFFER_BYTES: usize = 64 << 10;
/// A long computation still shows what it has printed, this much later at most.
const MAX_DELAY: Duration = Duration::from_millis(100);

struct Output {
    buffer: Vec<u8>,
    by_line: bool,
    /// When [`attend`] first saw the buffer's contents.
    waiting_since: Option<Instant>,
}

/// Also held while writing to standard error and while exiting, so that no line tears.
static OUTPUT: Mutex<Output> = Mutex::new(Output { buffer: Vec::new(), by_line: false, waiting_since: None });
static UNFLUSHED: AtomicBool = AtomicBool::new(false);
/// A signal that is to end the program once the buffer is flushed.
static PENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

pub fn prepare() {
    let mut output = OUTPUT.lock().expect(HEALTHY);
    output.by_line = io::stdout().is_terminal();
    output.buffer.reserve(BUFFER_BYTES);
    // SAFETY: the structures are plain data for which zero is valid, and the handler is async-signal-safe.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            let (mut action, mut previous): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut previous);
            if previous.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = on_signal as *const () as usize;
                action.sa_flags = libc::SA_RESETHAND;
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }
}

extern "C" fn on_signal(signal: i32) {
    PENDING_SIGNAL.store(signal, Ordering::SeqCst);
    if !UNFLUSHED.load(Ordering::SeqCst) {
        obey_signal();
    }
}

fn obey_signal() {
    let signal = PENDING_SIGNAL.load(Ordering::SeqCst);
    if signal != 0 {
        // SAFETY: `raise` is async-signal-safe. The handler has been reset, so this ends the process.
        unsafe { libc::raise(signal) };
    }
}

pub fn print(line: &[u8]) {
    let mut output = OUTPUT.lock().expect(HEALTHY);
    if output.buffer.len() + line.len() >= BUFFER_BYTES {
        output.flush();
    }
    if output.buffer.is_empty() {
        UNFLUSHED.store(true, Ordering::SeqCst);
    }
    if line.len() >= BUFFER_BYTES {
        write_output(line)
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
    let mut output = OUTPUT.lock().expect(HEALTHY);
    output.flush();
    // There is nowhere to report a failure, and the program's results are on the other stream.
    let _ = write_all(libc::STDERR_FILENO, &[line, b"\n"].concat());
}

pub fn flush() {
    OUTPUT.lock().expect(HEALTHY).flush();
}

/// To be called now and then while processes run.
pub fn attend() {
    if UNFLUSHED.load(Ordering::Relaxed) {
        let mut output = OUTPUT.lock().expect(HEALTHY);
        let waited = output.waiting_since.get_or_insert_with(Instant::now).elapsed();
        if waited > MAX_DELAY || PENDING_SIGNAL.load(Ordering::Relaxed) != 0 {
            output.flush();
        }
    }
}

pub fn exit(status: i32) -> ! {
    let mut output = OUTPUT.lock().expect(HEALTHY);
    output.flush();
    exit_now(status)
}

fn exit_now(status: i32) -> ! {
    // SAFETY: it ends the process at once, which is also sound while other threads run.
    unsafe { libc::_exit(status) }
}

impl Output {
    fn flush(&mut self) {
        write_output(&self.buffer);
        self.buffer.clear();
        self.waiting_since = None;
        UNFLUSHED.store(false, Ordering::SeqCst);
        obey_signal();
    }
}

fn write_output(bytes: &[u8]) {
    match write_all(libc::STDOUT_FILENO, bytes) {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => exit_now(0),
        Err(error) => {
            let _ = write_all(libc::STDERR_FILENO, format!("error: cannot write the output: {error}\n").as_bytes());
            exit_now(RUN_TIME_ERROR)
        }
    }
}

fn write_all(descriptor: i32, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length are those of a live slice.
        let written = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = is_ready(descriptor, libc::POLLOUT, true),
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            Err(_) => {}
        }
        // Only a reader that has stalled makes a write stop short, and then a signal must not wait for it.
        if !bytes.is_empty() {
            obey_signal();
        }
    }
    Ok(())
}

/// Whether `events` can happen on the descriptor without blocking, after waiting for that if `wait`.
pub fn is_ready(descriptor: i32, events: i16, wait: bool) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: it is given one live `pollfd`, and told that there is one.
    unsafe { libc::poll(&mut request, 1, if wait { -1 } else { 0 }) > 0 }
}
