//! What the environment and the command line ask of a run.

use std::path::Path;
use std::str::FromStr;

use crate::cgroup;
use crate::heap::MIN_LIMIT;

const MAX_THREADS: usize = 1024;

/// A number of workers.
#[derive(Clone, Copy, Debug)]
pub struct Threads(usize);

impl Threads {
    pub fn count(self) -> usize {
        self.0
    }
}

impl FromStr for Threads {
    type Err = String;

    fn from_str(text: &str) -> Result<Threads, String> {
        let count = match text {
            "auto" => Some(std::thread::available_parallelism().map_or(1, |count| count.get().min(MAX_THREADS))),
            _ => text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count)),
        };
        count.map(Threads).ok_or_else(|| format!("a number of threads is 1 to {MAX_THREADS}, or `auto`"))
    }
}

/// What `hopi run` reports on standard error. The code must have been compiled as instrumented.
#[derive(Clone, Copy, Debug, Default)]
pub struct Diagnostics {
    pub trace: bool,
    pub stuck: bool,
    pub stats: bool,
}

impl Diagnostics {
    pub fn any(self) -> bool {
        self.trace || self.stuck || self.stats
    }
}

pub struct Settings {
    pub threads: usize,
    pub seed: Option<u64>,
    pub heap_limit: usize,
    /// Collect at every safepoint.
    pub stress: bool,
    /// Share work however fine it is.
    pub always_share: bool,
}

impl Settings {
    /// `threads` overrides `HOPI_THREADS`.
    pub fn from_environment(threads: Option<Threads>) -> Result<Settings, String> {
        let threads = match threads {
            Some(threads) => threads,
            None => variable("HOPI_THREADS", str::parse)?.unwrap_or(Threads(1)),
        };
        let seed = variable("HOPI_SEED", |text| {
            let seed = text.parse().or_else(|_| text.parse().map(i64::cast_unsigned));
            seed.map_err(|_| "a seed is a whole number of up to 64 bits".to_owned())
        })?;
        if seed.is_some() && threads.0 > 1 {
            let reason = "a schedule can be reproduced on one thread only";
            return Err(format!("HOPI_SEED cannot be used with {} threads: {reason}", threads.0));
        }
        Ok(Settings {
            threads: threads.0,
            seed,
            heap_limit: variable("HOPI_MAX_HEAP", parse_size)?.unwrap_or_else(default_heap_limit),
            stress: switch("HOPI_GC_STRESS", "0", "1")?,
            always_share: switch("HOPI_SHARE", "auto", "always")? && threads.0 > 1,
        })
    }
}

/// An empty variable counts as unset.
fn variable<T>(name: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    let Some(text) = std::env::var_os(name).filter(|text| !text.is_empty()) else { return Ok(None) };
    let text = text.to_string_lossy();
    parse(text.trim()).map(Some).map_err(|reason| format!("{name} is `{text}`, but {reason}"))
}

fn switch(name: &str, off: &str, on: &str) -> Result<bool, String> {
    let parse = |text: &str| {
        if text == off || text == on { Ok(text == on) } else { Err(format!("it must be `{off}` or `{on}`")) }
    };
    Ok(variable(name, parse)?.unwrap_or(false))
}

fn parse_size(text: &str) -> Result<usize, String> {
    let (digits, unit) = text.split_at(text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let bytes = digits.parse::<usize>().ok().zip(shift).and_then(|(count, shift)| count.checked_mul(1 << shift));
    bytes
        .filter(|&bytes| bytes >= MIN_LIMIT)
        .ok_or_else(|| format!("a heap size is like `512M` or `2G`, and at least {}M", MIN_LIMIT >> 20))
}

/// Three quarters of the memory, so that a runaway program ends with an error before the system kills it.
fn default_heap_limit() -> usize {
    // SAFETY: `sysconf` only reads a setting.
    let (pages, page_size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let physical = usize::try_from(pages.saturating_mul(page_size)).unwrap_or(usize::MAX);
    let container = cgroup::memory_limit(Path::new("/")).and_then(|bytes| usize::try_from(bytes).ok());
    (physical.min(container.unwrap_or(usize::MAX)) / 4 * 3).max(MIN_LIMIT)
}
