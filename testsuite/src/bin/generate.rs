//! `cargo run --bin generate SEED` prints the program that the property tests make from that seed.

use std::process::ExitCode;

fn main() -> ExitCode {
    let Some(seed) = std::env::args().nth(1).and_then(|seed| seed.parse().ok()) else {
        eprintln!("usage: generate SEED");
        return ExitCode::from(2);
    };
    print!("{}", hopi_testsuite::generate::program(seed));
    ExitCode::SUCCESS
}
