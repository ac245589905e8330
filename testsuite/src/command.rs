//! Running `hopi`, and the programs that it builds, as a user would.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use wait_timeout::ChildExt;

/// Turns a hang into a failure. It is far above what any test needs, and measures nothing.
const PATIENCE: Duration = Duration::from_secs(300);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the test suite is inside the repository")
}

/// The `hopi` binary, brought up to date in the profile of the caller. `HOPI_UNDER_TEST` names another.
pub fn hopi_path() -> &'static Path {
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    PATH.get_or_init(|| {
        if let Some(path) = std::env::var_os("HOPI_UNDER_TEST") {
            // Tests run it from other folders.
            return std::path::absolute(path).expect("HOPI_UNDER_TEST is a path");
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--workspace", "--bin", "hopi", "--message-format=json"]);
        cargo.args((!cfg!(debug_assertions)).then_some("--release")).current_dir(repository());
        // Cargo describes the running package in these, and some build scripts rerun when they change.
        for (name, _) in
            std::env::vars().filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            cargo.env_remove(name);
        }
        let built = cargo.output().expect("cargo runs");
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
        let mut executables =
            messages.flatten().filter_map(|message| message["executable"].as_str().map(PathBuf::from));
        executables.next().expect("cargo names the binary")
    })
}

pub fn hopi(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(hopi_path());
    command.args(args).env_remove("CLICOLOR_FORCE");
    command
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn lines(&self) -> Vec<&str> {
        self.stdout.lines().collect()
    }

    /// Fails the test unless it ended with `status`.
    #[track_caller]
    pub fn expect_status(self, status: i32) -> Ran {
        assert_eq!(self.status, Some(status), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }
}

pub fn run(command: &mut Command) -> Ran {
    run_with_input(command, b"")
}

pub fn run_with_input(command: &mut Command, input: &[u8]) -> Ran {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().expect("a temporary file"));
    stdin.write_all(input).and_then(|()| stdin.rewind()).expect("the input is written");
    let share = |file: &File| file.try_clone().expect("a second handle");
    let mut child = command.stdin(stdin).stdout(share(&stdout)).stderr(share(&stderr)).spawn().expect("it starts");
    let Some(status) = child.wait_timeout(PATIENCE).expect("it can be waited for") else {
        child.kill().and_then(|()| child.wait()).expect("it can be stopped");
        panic!("{command:?} did not end");
    };
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the output is read");
        String::from_utf8_lossy(&bytes).into_owned()
    });
    Ran { status: status.code(), stdout, stderr }
}

/// The files with `extension` under a folder of the repository, in order.
pub fn files_under(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(repository().join(folder)).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.expect("the folder is readable").into_path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

/// A temporary folder to run `hopi` in.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Scratch(tempfile::tempdir().expect("a temporary folder"))
    }
}

impl Scratch {
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::default();
        scratch.write(name, contents);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| fs::write(path, contents))
            .expect("the file is written");
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect("the file is there")
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = hopi(args);
        command.current_dir(self.0.path());
        command
    }

    pub fn hopi(&self, args: &[&str]) -> Ran {
        run(&mut self.command(args))
    }
}
