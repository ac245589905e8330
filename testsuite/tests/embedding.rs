//! The build scripts that embed the runtime, under the ways in which Cargo is set up.
//!
//! They run on a mock: a compiler that prints its archive, a runtime that records how it was compiled, and a
//! registry on disk with the runtime's one dependency.

use std::fs;
use std::process::Command;

use hopi_testsuite::{Ran, Scratch, repository, run};

const COMPILER: &str = r#"fn main() {
    assert!(env!("HOPI_RUNTIME_LIBRARIES").contains("-lc"));
    std::io::Write::write_all(&mut std::io::stdout(), include_bytes!(env!("HOPI_RUNTIME_ARCHIVE"))).unwrap();
}"#;

const RUNTIME: &str = r#"#[unsafe(no_mangle)]
pub fn run(index: usize) -> &'static str {
    let flags = if cfg!(outer_flags) { "<outer flags>" } else { "<own flags>" };
    let profile = if cfg!(debug_assertions) { "<outer profile>" } else { "<own profile>" };
    [flags, profile, dependency::VERSION][index]
}"#;

struct Mock(Scratch);

impl Mock {
    /// A checkout whose lock file names the dependency's release 1.0.0, which has not been downloaded.
    fn new() -> Mock {
        let mock = Mock(Scratch::default());
        let write = |name: &str, contents: &str| mock.0.write(name, contents);
        let [index, downloads] = ["index", "downloads"].map(|name| format!("file://{}", mock.0.path(name).display()));
        write("index/config.json", &format!(r#"{{ "dl": "{downloads}/{{version}}.crate" }}"#));
        write("home/config.toml", &format!("source.crates-io.replace-with = 'mock'\nsource.mock.registry = '{index}'"));
        mock.publish("1.0.0");

        write("checkout/Cargo.toml", "[workspace]\nmembers = ['compiler', 'runtime']\nresolver = '3'");
        let runtime = "links = 'hopi_runtime'\n[dependencies]\ndependency = '1'";
        write("checkout/runtime/Cargo.toml", &(manifest("hopi-runtime", "0.1.0") + runtime));
        write("checkout/runtime/src/lib.rs", RUNTIME);
        let compiler = "[dependencies]\nhopi-runtime = { path = '../runtime' }";
        write("checkout/compiler/Cargo.toml", &(manifest("hopi", "0.1.0") + compiler));
        write("checkout/compiler/src/main.rs", COMPILER);
        for script in ["compiler/build.rs", "runtime/build.rs"] {
            // Optimising the standard library would take most of the time, and no case depends on it.
            let text = fs::read_to_string(repository().join(script)).unwrap().replace("lto=true", "lto=false");
            write(&format!("checkout/{script}"), &text);
        }
        mock.shell("cd checkout && $CARGO generate-lockfile");
        mock
    }

    fn publish(&self, version: &str) {
        let folder = format!("dependency-{version}");
        self.0.write(&format!("downloads/{folder}/Cargo.toml"), manifest("dependency", version));
        self.0.write(&format!("downloads/{folder}/src/lib.rs"), format!("pub const VERSION: &str = \"<{version}>\";"));
        let packed = self.shell(&format!("cd downloads && tar czf - {folder} | tee {version}.crate | sha256sum"));
        let checksum = packed.stdout.split(' ').next().unwrap();
        let entry =
            format!(r#"{{"name":"dependency","vers":"{version}","deps":[],"features":{{}},"cksum":"{checksum}"}}"#);
        self.shell(&format!(
            "cd index && mkdir -p de/pe && echo '{entry}' >> de/pe/dependency && git init -q && git add . && \
             git -c user.name=mock -c user.email=mock@localhost commit -qm {version}"
        ));
    }

    /// Runs a script that must succeed, apart from the user's own settings.
    #[track_caller]
    fn shell(&self, script: &str) -> Ran {
        let is_needed = |name: &str| ["PATH", "HOME"].contains(&name) || name.starts_with("RUSTUP_");
        let mut shell = Command::new("sh");
        shell.env_clear().envs(std::env::vars().filter(|(name, _)| is_needed(name)));
        shell.env("CARGO", env!("CARGO")).env("CARGO_HOME", self.0.path("home")).env("GIT_CONFIG_GLOBAL", "/dev/null");
        run(shell.args(["-ec", script]).current_dir(self.0.path(""))).expect_status(0)
    }

    /// `script` builds the compiler and runs it.
    #[track_caller]
    fn check_archive(&self, script: &str, marks: &[&str]) {
        let archive = self.shell(script).stdout;
        for mark in marks {
            assert!(archive.contains(mark), "the archive lacks {mark}");
        }
    }
}

fn manifest(name: &str, version: &str) -> String {
    format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2024'\n")
}

#[test]
fn an_unlocked_install_takes_a_newer_dependency() {
    let mock = Mock::new();
    mock.publish("1.1.0");
    mock.check_archive("$CARGO install --path checkout/compiler --root prefix && prefix/bin/hopi", &["<1.1.0>"]);
}

#[test]
fn the_users_configuration_does_not_reach_the_runtime() {
    let mock = Mock::new();
    mock.publish("1.1.0");
    let configuration = "build.build-dir = 'intermediate'\nbuild.rustflags = ['--cfg=outer_flags']\n\
                         profile.release.debug-assertions = true";
    mock.0.write("checkout/.cargo/config.toml", configuration);
    mock.check_archive("cd checkout && $CARGO run --release", &["<own flags>", "<own profile>", "<1.0.0>"]);
}

#[test]
fn vendored_sources_serve_an_outside_target_folder() {
    let mock = Mock::new();
    mock.shell("cd checkout && $CARGO vendor --respect-source-config && rm -r ../home ../index ../downloads");
    let configuration = "source.crates-io.replace-with = 'vendored'\nsource.vendored.directory = 'vendor'";
    mock.0.write("checkout/.cargo/config.toml", configuration);
    mock.check_archive("cd checkout && $CARGO run --frozen --target-dir ../outside", &["<1.0.0>"]);
}

#[test]
fn a_checkout_can_move_with_its_target_folder() {
    let mock = Mock::new();
    mock.shell("(cd checkout && $CARGO build) && mv checkout moved");
    mock.check_archive("cd moved && $CARGO run", &["<1.0.0>"]);
}
