//! The programs of the property tests, and ways to run many of them natively.

use hopi::generate::Recipe;

/// Large programs of the whole calculus. `verify` observes a global channel, and so sees more than the prints.
pub fn program(seed: u64) -> String {
    hopi::generate::program(Recipe { globals: 12, ..Recipe::default() }, seed)
}

/// One file that runs `programs[n]` when its argument is `n`. It is compiled and linked once for them all.
pub fn bundle(programs: &[String]) -> String {
    let (mut file, mut cases) = (String::new(), Vec::new());
    for (number, program) in programs.iter().enumerate() {
        // Only the names of definitions and loops have a `D`, those of constants a `K`, and those of types a `T`.
        let program = ['D', 'K', 'T']
            .iter()
            .fold(program.clone(), |text, letter| text.replace(*letter, &format!("{letter}{number}_")));
        // A global channel has no partner in a run, so it may as well be private.
        let (globals, program) =
            program.strip_prefix("chan ").and_then(|rest| rest.split_once('\n')).unwrap_or(("_", &program));
        file += &program.replace("main =", &format!("def Program{number}() = new {globals}."));
        cases.push(format!("[arg(0) = \"{number}\"] Program{number}"));
    }
    format!("{file}main = {}\n", cases.join(" | "))
}

/// The same program, started from a loop. Only code in or after a loop gets the inline rendezvous.
pub fn after_a_loop(program: &str) -> String {
    program.replace("main =", "def Program() =")
        + "\ndef Loop(n) = if n == 0 then Program else Loop(n - 1)\nmain = Loop(1)\n"
}
