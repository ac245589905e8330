//! `cargo run --release --bin mutants [NAME…]` measures how many mutants of the built-in `.enc` files a campaign refutes.
//!
//! It prints a table, and lists the survivors, which a reader must judge: a mutant can be right.

use std::fs;

use hopi_testsuite::files_under;
use hopi_testsuite::mutate::{mutants, refute};

const TRIALS: u64 = 1000;

fn main() {
    let chosen = Vec::from_iter(std::env::args().skip(1));
    let threads = std::thread::available_parallelism().map_or(1, |count| count.get());
    println!("| encoding | mutants | refuted | longest counterexample |\n|---|---|---|---|");
    for path in files_under("compiler/encodings", "enc") {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if !chosen.is_empty() && !chosen.contains(&name) {
            continue;
        }
        // Its sums run for ever as printed, so that alone must not count against a mutant.
        let allows_endless = name == "thesis";
        let text = fs::read_to_string(&path).expect("the encoding is readable");
        assert_eq!(refute(&text, TRIALS, allows_endless, threads), None, "`{name}` itself is refuted");
        let (all, mut lengths) = (mutants(&text), Vec::new());
        for mutant in &all {
            match refute(&mutant.text, TRIALS, allows_endless, threads) {
                Some((program, passed)) => {
                    eprint!("refuted  {name}, {}, by program {}:\n{program}", mutant.change, passed + 1);
                    lengths.push(program.chars().count());
                }
                None => eprintln!("SURVIVES {name}, {}", mutant.change),
            }
        }
        println!(
            "| `{name}` | {} | {} | {} characters |",
            all.len(),
            lengths.len(),
            lengths.iter().max().unwrap_or(&0)
        );
    }
}
