//! The `hopi` command. All reading and writing happens under `cli`.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
