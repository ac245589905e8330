//! Builds the runtime as a static library, which `hopi` carries inside itself for `hopi build`.
//!
//! Cargo cannot yet hand a dependency over as a static library, so this runs Cargo again, on a
//! one-line crate around the runtime's sources. It is optimised whatever the outer profile is.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn main() -> std::io::Result<()> {
    let (out, target) = (PathBuf::from(variable("OUT_DIR")), variable("TARGET"));
    let runtime = variable("DEP_HOPI_RUNTIME_ROOT");
    println!("cargo::rerun-if-changed={runtime}/src");
    println!("cargo::rerun-if-changed={runtime}/Cargo.toml");

    let wrapper = out.join("embedded");
    fs::create_dir_all(&wrapper)?;
    fs::write(wrapper.join("lib.rs"), "pub use hopi_runtime::run;\n")?;
    fs::write(wrapper.join("Cargo.toml"), manifest(&runtime))?;
    // The same versions as the outer build, which has downloaded them.
    let here = variable("CARGO_MANIFEST_DIR");
    if let Some(lock) =
        Path::new(&here).ancestors().take(2).map(|folder| folder.join("Cargo.lock")).find(|lock| lock.exists())
    {
        fs::write(wrapper.join("Cargo.lock"), fs::read(lock)?)?;
    }

    let mut cargo = Command::new(variable("CARGO"));
    cargo.args(["rustc", "--release", "--offline", "--color=never", "--target", &target, "--target-dir", "target"]);
    cargo.args(["--", "--print=native-static-libs"]).current_dir(&wrapper);
    // Lints, coverage and `target-cpu` flags are meant for the compiler, not for the programs that it builds.
    for name in ["RUSTC_WORKSPACE_WRAPPER", "CARGO_ENCODED_RUSTFLAGS", "RUSTFLAGS", "CARGO_BUILD_BUILD_DIR"] {
        cargo.env_remove(name);
    }
    let built = cargo.output()?;
    let log = String::from_utf8_lossy(&built.stderr);
    assert!(built.status.success(), "the runtime library did not build:\n{log}");

    let libraries = log.lines().find_map(|line| line.split_once("native-static-libs:")).map_or("", |(_, list)| list);
    let archive = wrapper.join("target").join(&target).join("release/libhopi_embedded.a");
    println!("cargo::rustc-env=HOPI_RUNTIME_ARCHIVE={}", archive.display());
    println!("cargo::rustc-env=HOPI_RUNTIME_LIBRARIES={}", libraries.trim());
    Ok(())
}

fn manifest(runtime: &str) -> String {
    let runtime = runtime.replace('\\', "\\\\").replace('"', "\\\"");
    format!(
        r#"[package]
name = "hopi-embedded"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
hopi-runtime = {{ path = "{runtime}" }}

[profile.release]
panic = "abort"
lto = true
codegen-units = 1

[workspace]
"#
    )
}
