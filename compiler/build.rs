//! Builds the runtime as a static library, which `hopi` carries inside itself for `hopi build`.
//!
//! Stable Cargo can neither hand a dependency over as a static library, nor tell a build script where the
//! runtime's own dependencies are. So this runs Cargo again, on a one-line crate around the runtime. The inner
//! Cargo takes one thing from the user's configuration: where packages come from. How it compiles, and where it
//! writes, is fixed here, in ways that outrank every configuration file.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Executables are optimised whatever the outer build is. `--config` outranks files and the environment.
const PROFILE: &[&str] = &[
    "inherits='release'",
    "opt-level=3",
    "lto=true",
    "codegen-units=1",
    "panic='abort'",
    "debug=false",
    "debug-assertions=false",
    "overflow-checks=false",
    "package.'*'.opt-level=3",
    "package.hopi-runtime.opt-level=3",
];

/// Removing one of these would only uncover the configuration file's value, so each is set.
const ENVIRONMENT: &[(&str, &str)] = &[
    // Lints, coverage and `target-cpu` are meant for the compiler, not for the programs that it builds.
    ("CARGO_ENCODED_RUSTFLAGS", ""),
    ("RUSTC_WRAPPER", ""),
    ("RUSTC_WORKSPACE_WRAPPER", ""),
    ("CARGO_INCREMENTAL", "0"),
    // The outer Cargo has locked its own folder, and is waiting for this script.
    ("CARGO_BUILD_BUILD_DIR", "{workspace-root}/intermediate"),
];

fn main() -> io::Result<()> {
    let (package, runtime) = (PathBuf::from(variable("CARGO_MANIFEST_DIR")), variable("DEP_HOPI_RUNTIME_ROOT"));
    let wrapper = Wrapper::write(Path::new(&variable("OUT_DIR")).join("embedded"), &runtime)?;
    // A packaged crate has its lock file beside it, and a checkout one folder up.
    let lock = package.ancestors().take(2).map(|folder| folder.join("Cargo.lock")).find(|lock| lock.exists());
    println!("cargo::rerun-if-changed={runtime}/src");
    println!("cargo::rerun-if-changed={runtime}/Cargo.toml");
    if let Some(lock) = &lock {
        println!("cargo::rerun-if-changed={}", lock.display());
    }

    let configured = wrapper.find_dependencies(&package, lock.as_deref())?;
    let (archive, libraries) = wrapper.build(&configured)?;
    println!("cargo::rustc-env=HOPI_RUNTIME_ARCHIVE={}", archive.display());
    println!("cargo::rustc-env=HOPI_RUNTIME_LIBRARIES={}", libraries.trim());
    Ok(())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

/// The crate that turns the runtime into a static library.
struct Wrapper {
    folder: PathBuf,
}

impl Wrapper {
    fn write(folder: PathBuf, runtime: &str) -> io::Result<Wrapper> {
        let runtime = runtime.replace('\\', "\\\\").replace('"', "\\\"");
        let manifest = format!(
            r#"[package]
name = "hopi-embedded"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
hopi-runtime = {{ path = "{runtime}" }}

[workspace]
"#
        );
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("lib.rs"), "pub use hopi_runtime::run;\n")?;
        Ok(Wrapper { folder })
    }

    /// Cargo, offline, reading the configuration of the folder `configured`.
    fn cargo(&self, subcommand: &str, configured: &Path) -> Command {
        let mut cargo = Command::new(variable("CARGO"));
        cargo.args([subcommand, "--offline", "--color=never", "--target", &variable("TARGET")]);
        cargo.arg("--manifest-path").arg(self.folder.join("Cargo.toml"));
        cargo.env("CARGO_RESOLVER_LOCKFILE_PATH", self.folder.join("Cargo.lock"));
        cargo.envs(ENVIRONMENT.iter().copied()).current_dir(configured);
        cargo
    }

    /// Locks the wrapper to packages that are at hand, and returns the folder whose configuration finds them.
    ///
    /// The outer Cargo has fetched all that is needed, but does not say which versions, or from where. They are
    /// those of `lock` unless it ignored that file, as `cargo install` does; an offline Cargo without a lock file
    /// then chooses among the versions that have been fetched. A vendor folder is named by the configuration
    /// above the package, above the folder where the user's shell stands, or above the target folder.
    fn find_dependencies(&self, package: &Path, lock: Option<&Path>) -> io::Result<PathBuf> {
        let shell = env::var_os("PWD").map(PathBuf::from).filter(|folder| folder.is_dir());
        let folders = [Some(package), shell.as_deref(), Some(&self.folder)];
        let mut complaint = Vec::new();
        for versions in lock.map(fs::read).transpose()?.into_iter().chain([Vec::new()]) {
            for configured in folders.into_iter().flatten() {
                fs::write(self.folder.join("Cargo.lock"), &versions)?;
                let fetched = self.cargo("fetch", configured).output()?;
                if fetched.status.success() {
                    return Ok(configured.to_owned());
                }
                complaint = fetched.stderr;
            }
        }
        fail(
            "the runtime's dependencies were not found. A source that is replaced with `--config` must be named in \
             `.cargo/config.toml` too",
            &complaint,
        )
    }

    /// The archive, and the linker's flags for the system libraries that it needs.
    fn build(&self, configured: &Path) -> io::Result<(PathBuf, String)> {
        let (target, libraries) = (self.folder.join("target"), self.folder.join("libraries.txt"));
        let mut cargo = self.cargo("rustc", configured);
        cargo.args(PROFILE.iter().map(|setting| format!("--config=profile.embedded.{setting}")));
        cargo.args(["--profile=embedded", "--target-dir"]).arg(&target);
        let built = cargo.arg("--").arg(format!("--print=native-static-libs={}", libraries.display())).output()?;
        if !built.status.success() {
            fail("the runtime library did not build", &built.stderr);
        }
        Ok((target.join(variable("TARGET")).join("embedded/libhopi_embedded.a"), fs::read_to_string(libraries)?))
    }
}

fn fail(what: &str, log: &[u8]) -> ! {
    eprintln!("error: {what}:\n{}", String::from_utf8_lossy(log));
    std::process::exit(1)
}
