//! Seeded, well-sorted random programs, dense in walls, choice, replication and process passing.
//! Entry points: [`program`], and [`Text::shrink`] for one that fails.
//!
//! Random prefixes would seldom meet. So each prefix that is written leaves a want for a partner,
//! and later parts of the program prefer to answer one. Nearly all programs are finite, but nothing
//! guarantees it: a caller bounds its exploration.

mod process;
mod scope;
mod text;
mod value;
mod wants;

pub use text::Text;

use scope::{Place, Sort, Variable};
use text::text;
use wants::Wants;

/// Each order of the prints is an outcome, so their number is what keeps exploration small.
const MAX_PRINTS: usize = 6;
const MAX_LATE_PARTNERS: usize = 4;

/// The same seed always gives the same program.
pub fn program(seed: u64) -> Text {
    let random = fastrand::Rng::with_seed(seed);
    Generator { random, names: 0, prints: 0, fuel: 0, defs: Vec::new(), wants: Wants::default() }.file()
}

struct Generator {
    random: fastrand::Rng,
    names: usize,
    prints: usize,
    /// How many more communications the current part of `main` may have.
    fuel: usize,
    defs: Vec<Text>,
    wants: Wants,
}

impl Generator {
    fn file(mut self) -> Text {
        let mut place = Place::default();
        let mut items = Vec::new();
        // `verify` observes a global channel, and so sees more of the program than its prints.
        if self.chance(25) {
            place.scope.push(Variable { name: "g".to_owned(), sort: Sort::Chan(Vec::new()) });
            items.push(text!["chan g"]);
        }
        let mut sorts = vec![Sort::Chan(vec![self.code_sort(2)]), Sort::Chan(self.data_sorts())];
        sorts.extend((0..self.random.usize(0..=2)).map(|_| self.channel_sort(2)));
        let channels = self.bind(&mut place, &sorts);

        let mut parts = Vec::new();
        for _ in 0..self.random.usize(2..=3) {
            self.fuel = self.random.usize(2..=4);
            parts.push(self.process(&place, 2 * self.fuel));
        }
        for _ in 0..MAX_LATE_PARTNERS {
            if self.wants.any_for(&place) {
                self.fuel = 1;
                parts.push(self.partner(&place));
            }
        }
        items.append(&mut self.defs);
        items.push(text!["main = new ", Text::words(channels), ". (\n    ", Text::List("\n  | ", parts), ")\n"]);
        Text::List("\n", items)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.random.choice(items).cloned()
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Brings a variable of each sort into scope. Now and then a datum shadows another.
    fn bind(&mut self, place: &mut Place, sorts: &[Sort]) -> Vec<String> {
        let mut names = Vec::new();
        for sort in sorts {
            let shadows = sort.is_data() && self.chance(30) && !names.iter().any(|name| name == "x");
            let name = if shadows { "x".to_owned() } else { self.name(sort.stem()) };
            place.scope.retain(|variable| variable.name != name);
            place.scope.push(Variable { name: name.clone(), sort: sort.clone() });
            names.push(name);
        }
        names
    }
}

/// One file that runs `programs[n]` when its argument is `n`. It is compiled and linked once for them all.
pub fn bundle(programs: &[String]) -> String {
    let (mut file, mut cases) = (String::new(), Vec::new());
    for (number, program) in programs.iter().enumerate() {
        // Only the names of definitions and loops have a `D`.
        file += &program.replace('D', &format!("D{number}_")).replace("main =", &format!("def Program{number}() ="));
        cases.push(format!("[arg(0) = \"{number}\"] Program{number}"));
    }
    format!("{file}main = {}\n", cases.join(" | "))
}

/// The same program, started from a loop. Only code in or after a loop gets the inline rendezvous.
pub fn after_a_loop(program: &str) -> String {
    program.replace("main =", "def Program() =")
        + "\ndef Loop(n) = if n == 0 then Program else Loop(n - 1)\nmain = Loop(1)\n"
}
