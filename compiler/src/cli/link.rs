//! An object file to an executable, by way of the system's C compiler.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::Command;

use hopi::codegen::{RUNTIME_ARCHIVE, RUNTIME_LIBRARIES};

use super::files::reason;
use super::report::{self, Outcome};

const INSTALL_HINT: &str = "install one (Debian, Ubuntu: `apt install gcc`; Fedora: `dnf install gcc`), \
                            or name one in CC. `hopi run` needs none";

/// `output` is replaced in one step, and only by a whole executable.
pub fn executable(object: &[u8], output: &Path) -> Outcome {
    let cannot_write =
        |error: io::Error| report::usage(format!("cannot write `{}`: {}", output.display(), reason(&error)));
    if output.is_dir() {
        return Err(report::usage(format!("`{}` is a folder; name the executable with `-o OUT`", output.display())));
    }
    // A device such as /dev/null is written to, not replaced. A file is made beside its place, so
    // that the rename stays within one file system.
    let is_device = fs::metadata(output).is_ok_and(|found| !found.is_file());
    let folder = if is_device {
        std::env::temp_dir()
    } else {
        std::path::absolute(output).map_err(cannot_write)?.with_file_name("")
    };
    fs::metadata(&folder).map_err(cannot_write)?;
    let scratch = tempfile::Builder::new().prefix(".hopi-").tempdir_in(folder).map_err(cannot_write)?;
    let [program, runtime, linked] = ["program.o", "runtime.a", "linked"].map(|name| scratch.path().join(name));
    fs::write(&program, object).and_then(|()| fs::write(&runtime, RUNTIME_ARCHIVE)).map_err(cannot_write)?;

    link([&program, &runtime], &linked)?;
    if is_device { fs::read(&linked).and_then(|bytes| fs::write(output, bytes)) } else { fs::rename(&linked, output) }
        .map_err(cannot_write)
}

fn link(inputs: [&Path; 2], linked: &Path) -> Outcome {
    let named = std::env::var("CC").ok().filter(|name| !name.trim().is_empty());
    for linker in named.as_deref().map_or(vec!["cc", "gcc", "clang"], |name| vec![name]) {
        // CC may hold flags too, unless it is the path of a program.
        let words = if Path::new(linker).exists() { vec![linker] } else { linker.split_whitespace().collect() };
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(inputs).arg("-o").arg(linked);
        command
            .args(["-pie", "-Wl,--gc-sections,--strip-debug,-z,noexecstack"])
            .args(RUNTIME_LIBRARIES.split_whitespace());
        match command.output() {
            Ok(ran) if ran.status.success() => return Ok(()),
            Ok(ran) => {
                let said = String::from_utf8_lossy(&ran.stderr);
                return Err(report::usage(format!(
                    "the linker `{linker}` failed ({}). It needs the C library's development files.\n{}",
                    ran.status,
                    said.trim_end()
                )));
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(report::usage(format!("cannot run the linker `{linker}`: {}", reason(&error)))),
        }
    }
    let missing = named.as_deref().unwrap_or("cc");
    Err(report::usage(format!(
        "`hopi build` needs a C compiler as its linker, and `{missing}` was not found: {INSTALL_HINT}"
    )))
}
