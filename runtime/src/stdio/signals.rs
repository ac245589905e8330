//! Ending by INT, TERM or HUP without losing output, and without waiting for a reader that has stalled.
//!
//! If all output has been written, the handler ends the process at once. Otherwise it only notes the
//! signal, and the worker that next finishes a flush obeys it. That flush may block for ever, on any
//! thread, so the handler also starts a timer, whose ticks end the process once the reader has taken
//! nothing for a while. A tick also flushes if no worker has got round to it, as in a long collection.
//! The handlers use only atomics and bare system calls, so any thread may run them.

use std::os::fd::RawFd;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, AtomicU64};

const TICK: libc::timeval = libc::timeval { tv_sec: 0, tv_usec: 250_000 };
/// A reader has stalled if it takes nothing for so many ticks in a row.
const STALLED_TICKS: u32 = 3;
const NOT_WRITING: RawFd = -1;
/// A shell reports an end by a signal as this plus its number.
const SIGNAL_STATUS_BASE: i32 = 128;

/// The first signal that came, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// Whether ending now would lose output, or cut a line.
static UNWRITTEN: AtomicBool = AtomicBool::new(false);
static WRITING_TO: AtomicI32 = AtomicI32::new(NOT_WRITING);
static WRITES_BEGUN: AtomicU32 = AtomicU32::new(0);
/// What [`progress`] last returned, and for how many ticks it has been the same.
static LAST_PROGRESS: AtomicU64 = AtomicU64::new(0);
static IDLE_TICKS: AtomicU32 = AtomicU32::new(0);
static FLUSH: OnceLock<fn()> = OnceLock::new();

/// To be called before any other thread starts. A handler may call `flush`.
/// A signal that the parent ignores, as under `nohup`, stays ignored.
pub fn install(flush: fn()) {
    FLUSH.get_or_init(|| flush);
    set_action(libc::SIGPIPE, libc::SIG_IGN);
    unblock(libc::SIGALRM);
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: zero is a valid `sigaction`, and without a new action the call only fills it in.
        let inherited = unsafe {
            let mut inherited: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut inherited);
            inherited.sa_sigaction
        };
        if inherited != libc::SIG_IGN {
            set_action(signal, on_signal as *const () as usize);
        }
    }
}

/// Puts signals off until [`all_written`]. The caller holds the lock of the output, as for the next three.
pub fn hold() {
    // Either a handler sees the flag, or this sees its signal, before a line has been begun.
    if !UNWRITTEN.swap(true, SeqCst) {
        obey();
    }
}

pub fn all_written() {
    UNWRITTEN.store(false, SeqCst);
    obey();
}

/// Runs `write`, which may block on `descriptor`, where the timer can watch it.
pub fn watch<R>(descriptor: RawFd, write: impl FnOnce() -> R) -> R {
    WRITES_BEGUN.fetch_add(1, SeqCst);
    WRITING_TO.store(descriptor, SeqCst);
    let result = write();
    WRITING_TO.store(NOT_WRITING, SeqCst);
    result
}

/// Ends the process by the signal that has come, if any has.
pub fn obey() {
    let signal = PENDING.load(SeqCst);
    if signal == 0 {
        return;
    }
    set_action(signal, libc::SIG_DFL);
    unblock(signal);
    // SAFETY: both calls are async-signal-safe, and sound while other threads run.
    unsafe {
        libc::raise(signal);
        // The first process of a container survives its own signal.
        libc::_exit(SIGNAL_STATUS_BASE + signal)
    }
}

pub fn is_pending() -> bool {
    PENDING.load(SeqCst) != 0
}

pub fn has_unwritten_output() -> bool {
    UNWRITTEN.load(SeqCst)
}

extern "C" fn on_signal(signal: i32) {
    if PENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
        return;
    }
    if !has_unwritten_output() {
        obey();
    }
    LAST_PROGRESS.store(progress().unwrap_or(0), SeqCst);
    set_action(libc::SIGALRM, on_tick as *const () as usize);
    // SAFETY: it is a bare system call, which reads the timer's setting and keeps no pointer.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &libc::itimerval { it_interval: TICK, it_value: TICK }, null_mut()) };
}

extern "C" fn on_tick(_: i32) {
    let is_idle = progress().is_some_and(|now| LAST_PROGRESS.swap(now, SeqCst) == now);
    if !is_idle {
        IDLE_TICKS.store(0, SeqCst);
        FLUSH.get().inspect(|flush| flush());
    } else if IDLE_TICKS.fetch_add(1, SeqCst) + 1 >= STALLED_TICKS {
        obey();
    }
}

/// During a write, a number that changes whenever the reader takes something. A slow reader can take
/// many bytes before a blocked write goes on, so this also looks at what the kernel still holds.
fn progress() -> Option<u64> {
    let descriptor = Some(WRITING_TO.load(SeqCst)).filter(|&descriptor| descriptor != NOT_WRITING)?;
    let mut unread: libc::c_int = 0;
    // SAFETY: each request writes one `int`, and `errno` is this thread's own. The interrupted code may yet read it.
    unsafe {
        let errno = *libc::__errno_location();
        // The first request suits a terminal or a socket, and the second a pipe.
        if libc::ioctl(descriptor, libc::TIOCOUTQ, &mut unread) != 0 {
            libc::ioctl(descriptor, libc::FIONREAD, &mut unread);
        }
        *libc::__errno_location() = errno;
    }
    Some(u64::from(WRITES_BEGUN.load(SeqCst)) << u32::BITS | u64::from(unread.cast_unsigned()))
}

fn set_action(signal: i32, handler: libc::sighandler_t) {
    // A tick that flushes may block, and the next ticks must still come.
    let sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
    // SAFETY: zero is a valid `sigaction`, the call is async-signal-safe, and so are this file's handlers.
    unsafe {
        let action = libc::sigaction { sa_sigaction: handler, sa_flags, ..std::mem::zeroed() };
        libc::sigaction(signal, &action, null_mut());
    }
}

fn unblock(signal: i32) {
    // SAFETY: the set is initialised before it is used, and all three calls are async-signal-safe.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, null_mut());
    }
}
