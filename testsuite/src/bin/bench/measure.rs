//! Building programs, and timing commands against each other.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use hopi_testsuite::{Scratch, hopi, repository, run};
use wait4::Wait4;

pub struct Bench {
    runs: usize,
    pub scratch: Scratch,
}

/// A command, and what it must print.
pub struct Job {
    pub command: Command,
    pub expected: String,
    /// Whether it may print more than that.
    is_part: bool,
    input: Option<PathBuf>,
}

impl Job {
    /// `args` are separated by spaces.
    pub fn new(program: &Path, args: &str, expected: impl ToString) -> Job {
        let mut command = Command::new(program);
        command.args(args.split_whitespace()).env_remove("HOPI_SEED").env_remove("HOPI_GC_STRESS");
        Job { command, expected: expected.to_string(), is_part: false, input: None }.threads(1)
    }

    pub fn among_other_text(self) -> Job {
        Job { is_part: true, ..self }
    }

    pub fn reading(self, input: PathBuf) -> Job {
        Job { input: Some(input), ..self }
    }

    pub fn threads(mut self, count: usize) -> Job {
        self.command.envs(["HOPI_THREADS", "GOMAXPROCS"].map(|name| (name, count.to_string())));
        self
    }
}

/// The medians of a job's runs.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.3} s, {:.0} MB", self.seconds, self.megabytes)
    }
}

pub fn source(name: &str) -> PathBuf {
    repository().join("testsuite/bench").join(name)
}

impl Bench {
    pub fn new(runs: usize) -> Bench {
        Bench { runs, scratch: Scratch::default() }
    }

    pub fn build(&self, name: &str) -> PathBuf {
        self.build_at(name, "-O1")
    }

    pub fn build_at(&self, name: &str, level: &str) -> PathBuf {
        let executable = self.scratch.path(&format!("{}{level}", name.replace('/', "-")));
        run(hopi(["build", level]).arg(source(&format!("{name}.hopi"))).arg("-o").arg(&executable)).expect_status(0);
        executable
    }

    /// By way of the `.pi` file that `emit pi` writes.
    pub fn build_saved(&self, name: &str) -> PathBuf {
        let translation = run(hopi(["emit", "pi"]).arg(source(&format!("{name}.hopi")))).expect_status(0).stdout;
        self.scratch.write("saved.pi", translation);
        self.scratch.hopi(&["build", "saved.pi"]).expect_status(0);
        self.scratch.path("saved")
    }

    /// Runs the jobs in turn, again and again, so that a slow spell of the machine hits them all.
    pub fn compare<const N: usize>(&self, mut jobs: [Option<Job>; N]) -> [Option<Cost>; N] {
        let rounds =
            Vec::from_iter((0..self.runs).map(|_| jobs.each_mut().map(|job| job.as_mut().map(|job| self.time(job)))));
        std::array::from_fn(|index| {
            let median = |part: fn(Cost) -> f64| {
                let mut values = Vec::from_iter(rounds.iter().filter_map(|round| round[index].map(part)));
                values.sort_by(f64::total_cmp);
                values.get(values.len() / 2).copied()
            };
            Some(Cost { seconds: median(|cost| cost.seconds)?, megabytes: median(|cost| cost.megabytes)? })
        })
    }

    pub fn measure<const N: usize>(&self, jobs: [Job; N]) -> [Cost; N] {
        self.compare(jobs.map(Some)).map(|cost| cost.expect("every job ran"))
    }

    fn time(&self, job: &mut Job) -> Cost {
        let [stdout, stderr] = ["stdout", "stderr"]
            .map(|name| File::create(self.scratch.path(name)).expect("the scratch folder is writable"));
        let stdin =
            job.input.as_ref().map_or(Stdio::null(), |path| File::open(path).expect("the input is there").into());
        job.command.stdin(stdin).stdout(stdout).stderr(stderr);
        let start = Instant::now();
        let ended = job.command.spawn().and_then(|child| child.wait4()).expect("it runs");
        let seconds = start.elapsed().as_secs_f64();
        assert!(ended.status.success(), "{:?} failed: {}", job.command, self.scratch.read("stderr"));
        let printed = self.scratch.read("stdout");
        let is_right = if job.is_part { printed.contains(&job.expected) } else { printed.trim_end() == job.expected };
        assert!(is_right, "{:?} printed a wrong result: {printed}", job.command);
        Cost { seconds, megabytes: ended.rusage.maxrss as f64 / 1e6 }
    }
}

pub fn file_size(path: &Path) -> u64 {
    fs::metadata(path).expect("the file was made").len()
}

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn cell(value: Option<impl ToString>) -> String {
    value.map_or("–".to_owned(), |value| value.to_string())
}

pub fn speed_up(slower: Option<Cost>, faster: Option<Cost>) -> Option<f64> {
    Some(slower?.seconds / faster?.seconds)
}

pub fn times(ratio: Option<f64>) -> String {
    cell(ratio.map(|ratio| format!("{ratio:.2}×")))
}
