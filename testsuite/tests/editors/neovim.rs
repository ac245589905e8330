//! The language server under a real client, set up by the file that users are given.

use std::env;
use std::process::Command;

use hopi_testsuite::{Scratch, hopi_path, repository, run};

#[test]
#[ignore = "needs nvim"]
fn neovim_edits_a_program() {
    let scratch = Scratch::with("my café/main.hopi", "import \"lib.hopi\"\nmain=print!(\"🙂\").Twice(nowhere)\n");
    scratch.write("my café/lib.hopi", "\ndef Twice(c) = c!(1).c!(2)\n");
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([hopi_path().with_file_name("")].into_iter().chain(env::split_paths(&path))).unwrap();

    let mut nvim = Command::new("nvim");
    nvim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(repository().join("editors/neovim/hopi.lua"));
    nvim.arg("-S").arg(repository().join("testsuite/tests/editors/neovim.lua"));
    nvim.envs(["CACHE", "CONFIG", "DATA", "STATE"].map(|kind| (format!("XDG_{kind}_HOME"), scratch.path("home"))));
    let ran = run(nvim.env("PATH", path).current_dir(scratch.path("my café"))).expect_status(0);
    let expected = [
        "error at byte 26: nothing binds `nowhere`",
        "no errors after typing",
        "hover: def Twice(c): proc(chan(int))",
        "formatted: main = print!(\"🙂\").Twice(exit)",
        "definition: lib.hopi:2:4",
    ];
    assert_eq!(ran.lines(), expected);
}
