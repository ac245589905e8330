//! A seeded mutation fuzzer for everything that reads source text.
//!
//! `HOPI_FUZZ_ROUNDS` sets its length, and `HOPI_FUZZ_SEED` the seed of its first round.

use std::fs;
use std::panic::catch_unwind;

use fastrand::Rng;
use hopi::diagnostic::render;
use hopi::encode::{BUILT_INS, Encoding};
use hopi::ide::{Analysis, Positions};
use hopi::resolve::{Import, Loader, NoFiles};
use hopi::syntax::lexer::tokens;
use hopi::{pipeline, syntax, term};
use hopi_testsuite::files_under;

use super::encoding_files::check_formatting;
use super::format::check_properties;
use super::random_source::{random_source, random_source_with_data};
use super::{diagnose, open, summaries};

const FRAGMENTS: &str = "( ) { } [ ] \" \\ /* */ // //@ #! \n \r \t \0 \u{1b} \u{A0} \u{FEFF} \u{2028} \u{301} 🙂 通 ν λ “ $v _ \
    \\u{ . , | + - ! ? < > = ~ 0 4611686018427387904 def chan main import assert new New if then else let in fn tau only \
    [[ ]] .. source without claims refuse fallible # : => <- <: 'a case of is const type rec out proc";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

#[test]
fn no_input_breaks_the_front_end() {
    let folders = ["testsuite/programs", "examples", "compiler/std"];
    let corpus =
        Vec::from_iter(folders.into_iter().flat_map(|folder| files_under(folder, "hopi")).flat_map(fs::read_to_string));
    let first = setting("HOPI_FUZZ_SEED", 0);
    for seed in first..first + setting("HOPI_FUZZ_ROUNDS", 800) {
        let rng = &mut Rng::with_seed(seed);
        let original = if rng.bool() { rng.choice(&corpus).cloned() } else { None };
        let original =
            original.unwrap_or_else(|| if rng.bool() { random_source(rng) } else { random_source_with_data(rng) });
        let mut bytes = (0..rng.usize(..4)).fold(original, |text, _| mutate_tokens(&text, rng)).into_bytes();
        if rng.u8(..8) == 0 {
            mutate_bytes(&mut bytes, rng);
        }
        let name = if rng.u8(..8) == 0 { "fuzz.pi" } else { "fuzz.hopi" };
        let survived = catch_unwind(|| exercise(name, &bytes, seed)).is_ok();
        assert!(survived, "HOPI_FUZZ_SEED={seed}:\n{}", String::from_utf8_lossy(&bytes));
    }
}

/// Between them they have every construct. The first is monadic, and the second has no choice.
const PROGRAMS: [&str; 4] = [
    "main = new c, d. (c!(fn(x) { [x = d] x!(x) | !(x?(y) + d!(x)) \\ {c, d} }) | c?(X).X(d))",
    "def D(a, n) = a?(_, m).D(a, m) main = new a. (D(a, 1) | !a!(1 / 2, 3).print!(\"a\"))",
    "chan a, b main = a?(x).b!(x) + b?(y).(a!(y) | a?(_) + b?(_))",
    "chan a main = let n = 1 in if n > 0 then (tau + [true] (a!() + new b. a?().b!())) only {a+} else 0",
];

struct OneFile<'t>(&'t str);

impl Loader for OneFile<'_> {
    fn load(&self, _: &str, path: &str) -> Result<Import, String> {
        Ok(Import { name: path.to_owned(), bytes: self.0.into() })
    }
}

#[test]
fn no_encoding_breaks_the_translator() {
    let samples = files_under("testsuite/programs/encodings", "enc").into_iter().flat_map(fs::read_to_string);
    let corpus = Vec::from_iter(BUILT_INS.iter().filter_map(|one| one.text().map(str::to_owned)).chain(samples));
    let (first, mut translated) = (setting("HOPI_FUZZ_SEED", 0), 0);
    for seed in first..first + setting("HOPI_FUZZ_ROUNDS", 800) {
        let rng = &mut Rng::with_seed(seed);
        let original = rng.choice(&corpus).unwrap().clone();
        let text = (0..rng.usize(1..3)).fold(original, |text, _| mutate_tokens(&text, rng));
        translated +=
            catch_unwind(|| exercise_encoding(&text)).unwrap_or_else(|_| panic!("HOPI_FUZZ_SEED={seed}:\n{text}"));
    }
    assert!(translated > 0, "no mutant translated anything");
}

/// How many of the programs it translates.
fn exercise_encoding(text: &str) -> usize {
    let (session, root) = open("fuzz.enc", text);
    render(&session, &Analysis::new(&session, root, &NoFiles).diagnostics, false);
    if syntax::parse(&session, root).1.is_empty() {
        check_formatting(text);
        hopi::render::latex::typeset(&session, root, &NoFiles, None).expect("what parses can be typeset");
    }
    let Ok((encoding, _)) = Encoding::load(&session, "fuzz.enc", "", &OneFile(text)) else { return 0 };
    let translates = |source: &&str| {
        let (session, root) = open("main.hopi", source);
        let outcome = pipeline::check(&session, root, &NoFiles).expect("the program is right").translate(&encoding);
        match &outcome {
            Ok(translation) => check_reads_back("fuzz.pi", &term::print(&session, &translation.program)),
            Err(failure) => assert!(render(&session, &failure.errors, false).contains("-->")),
        }
        outcome.is_ok()
    };
    PROGRAMS.into_iter().filter(translates).count()
}

fn mutate_tokens(text: &str, rng: &mut Rng) -> String {
    let all = tokens(hopi::source::FileId(0), text);
    let (kind, span) = all[rng.usize(..all.len())];
    let [from, to] = [(); 2].map(|()| all[rng.usize(..all.len())].1.start as usize);
    let (original, fragment) = (&text[span.range()], rng.choice(Vec::from_iter(FRAGMENTS.split(' '))).unwrap());
    let replacement = match rng.u8(..8) {
        0 => String::new(),
        1 => fragment.to_owned(),
        2 => format!("{fragment}{original}"),
        3 => text[from.min(to)..from.max(to)].to_owned(),
        4 => original.repeat(rng.usize(2..300)),
        // A token of the same kind keeps the syntax, and so reaches the later stages.
        _ => {
            let same = Vec::from_iter(all.iter().filter(|(other, _)| *other == kind));
            text[rng.choice(same).unwrap().1.range()].to_owned()
        }
    };
    [&text[..span.start as usize], &replacement, &text[span.end as usize..]].concat()
}

fn mutate_bytes(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let at = rng.usize(..=bytes.len());
    match rng.u8(..4) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, rng.u8(..)),
        2 => bytes.retain(|&byte| byte != b'\n'),
        _ => drop(bytes.splice(..0, [0xFF, 0xFE])),
    }
}

fn exercise(name: &str, bytes: &[u8], seed: u64) {
    let (session, root) = open(name, bytes);
    let file = session.file(root);
    let mut analysis = Analysis::new(&session, root, &NoFiles);
    render(&session, &analysis.diagnostics, seed.is_multiple_of(2));
    let offset = file.text.floor_char_boundary(Rng::with_seed(seed).usize(..=file.text.len())) as u32;
    let positions = Positions::new(&file);
    assert_eq!(positions.offset(positions.position(offset)), offset);
    analysis.hover(offset);
    analysis.definition(offset);
    analysis.completions(offset);
    analysis.outline();
    analysis.rename(offset, "renamed").ok();

    if file.decode_error.is_none() && syntax::parse(&session, root).1.is_empty() && !file.text.contains('$') {
        check_properties(&file.text);
    }
    let Ok(mut checked) = pipeline::check(&session, root, &NoFiles) else { return };
    checked.sorts.as_mut().map(|sorts| sorts.print(&session, &checked.written));
    // Patterns are written out with `is` and `.0`, which a `.hopi` file cannot spell.
    let printable = if checked.sorts.is_some() { &checked.written } else { &checked.program };
    check_reads_back(name, &term::print(&session, printable));
    let translation = checked.translate(&Encoding::default()).expect("the tree translation takes any program");
    check_reads_back("fuzz.pi", &term::print(&session, &translation.program));
}

fn check_reads_back(name: &str, printed: &str) {
    let (session, root) = open(name, printed);
    let errors = diagnose(&session, root).err().unwrap_or_default();
    assert_eq!(summaries(&session, &errors), [""; 0], "the printer wrote:\n{printed}");
}
