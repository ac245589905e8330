//! No program that the checker accepts meets a value of the wrong kind, or lacks a label or an arm.
//!
//! Generated programs are well typed, so they are damaged at random first. Most are then rejected, and the rest explored.

use std::ops::Range;

use fastrand::Rng;
use hopi::check::explore;
use hopi::generate::{Recipe, program, shrink};
use hopi::pipeline;
use hopi::resolve::{NoFiles, desugar};
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::{Dialect, FileId, SourceFile};
use hopi::syntax::lexer::tokens;

const MUTANTS_PER_PROGRAM: usize = 12;
const MAX_STATES: usize = 60;
/// The run-time errors that no type rules out.
const ALLOWED: [&str; 4] = ["by zero", "`ord` takes one", "`chr` takes the code", "exit status"];

/// Words of one row can stand for each other.
const KINDS: [&[&str]; 9] = [
    &["A", "B", "C", "Nil", "Cons"],
    &["l", "m", "o"],
    &["chan", "in", "out"],
    &["int", "bool", "string"],
    &["0", "1", "true", "false", "\"s\"", "\"\"", "[]", "#A", "print"],
    &["x", "y", "z", "v", "x2", "y2", "z2", "x3", "_"],
    &["a", "b", "c", "d", "e", "f", "g"],
    &["X", "Y", "Z", "x", "a"],
    &["+", "++", "<", "=="],
];

/// The places of the items between each pair of brackets: values, arms, fields, binders, and the tags of a type.
fn lists(source: &str) -> Vec<Vec<Range<usize>>> {
    let (mut open, mut closed) = (Vec::<Vec<Range<usize>>>::new(), Vec::new());
    for place in words(source) {
        let (word, rest) = (&source[place.clone()], &source[place.end..]);
        let item = place.end..place.end;
        if let Some(last) = open.last_mut().and_then(|list| list.last_mut()) {
            last.end = place.start;
        }
        match word {
            "(" | "[" | "{" => open.push(vec![item]),
            "<" if rest.starts_with('#') => open.push(vec![item]),
            ")" | "]" | "}" => closed.extend(open.pop()),
            ">" if !source[..place.start].ends_with(' ') => closed.extend(open.pop()),
            "," => open.last_mut().into_iter().for_each(|list| list.push(item.clone())),
            "|" if rest.starts_with(" #") => open.last_mut().into_iter().for_each(|list| list.push(item.clone())),
            _ => {}
        }
    }
    closed
}

fn words(source: &str) -> Vec<Range<usize>> {
    tokens(FileId(0), source).into_iter().map(|(_, span)| span.range()).collect()
}

/// The source with one slip, if the slip that was drawn can be made.
fn mutant(source: &str, random: &mut Rng) -> Option<String> {
    let with = |place: Range<usize>, text: &str| [&source[..place.start], text, &source[place.end..]].concat();
    let lists = lists(source);
    let longer = random.choice(Vec::from_iter(lists.iter().filter(|list| list.len() > 1)))?;
    let [first, second] = longer[random.usize(..longer.len() - 1)..].first_chunk()?.clone();
    Some(match random.u32(..10) {
        0 => with(first.start..second.start, ""),
        1 => with(first.end..second.end, ""),
        2 => with(
            first.start..second.end,
            &[second.clone(), first.end..second.start, first].map(|part| &source[part]).concat(),
        ),
        // An item from elsewhere, in place of this one or beside it.
        3..=4 => {
            let item = &source[random.choice(lists.concat())?];
            if random.bool() { with(first, item) } else { with(second.end..second.end, &format!(", {item}")) }
        }
        _ => {
            let kind = random.choice(KINDS)?;
            let places = words(source).into_iter().filter(|place| kind.contains(&&source[place.clone()]));
            with(random.choice(Vec::from_iter(places))?, random.choice(kind)?)
        }
    })
}

/// The run-time errors that types should rule out. `None` if the program is rejected.
fn type_errors(source: &str) -> Option<Vec<String>> {
    let session = Session::default();
    let root = session.add_file(SourceFile::new("mutant.hopi", source.as_bytes()));
    let checked = pipeline::check(&session, root, &NoFiles).ok()?;
    // In a `.hopi` file the last arm has no test, so a wrong tag would pass unseen.
    let (tested, _) =
        desugar(&session, &checked.written, checked.root, Dialect::FirstOrder).expect("it was written out before");
    let explored = explore(&session, &tested, &Settings::with_max_states(MAX_STATES));
    let errors = (0..explored.outcomes.len()).filter_map(|outcome| explored.error(outcome));
    Some(errors.filter(|error| !ALLOWED.iter().any(|allowed| error.contains(allowed))).collect())
}

#[test]
fn an_accepted_mutant_has_no_type_error() {
    let (mut accepted, mut rejected, mut failed) = (0, 0, Vec::new());
    for seed in super::seeds(200) {
        let (source, mut random) =
            (program(Recipe { is_varied: true, ..Recipe::default() }, seed), Rng::with_seed(seed));
        if !["#", "l =", "m =", ": "].iter().any(|sign| source.contains(sign)) {
            continue;
        }
        // A slip that is accepted stays, so that the next can build on it.
        let mut current = source;
        for _ in 0..MUTANTS_PER_PROGRAM {
            let Some(mutant) = mutant(&current, &mut random).filter(|mutant| *mutant != current) else { continue };
            match type_errors(&mutant).as_deref() {
                None => rejected += 1,
                Some([]) => (accepted, current) = (accepted + 1, mutant),
                Some([error, ..]) => {
                    let small = shrink(&mutant, |cut| type_errors(cut).is_some_and(|errors| !errors.is_empty()));
                    failed.push(format!("seed {seed}: {error}\n{small}"));
                    break;
                }
            }
        }
    }
    eprintln!("{accepted} mutants accepted, {rejected} rejected");
    assert!(failed.is_empty(), "{}", failed.join("\n"));
    assert!(accepted * 5 > rejected && rejected * 5 > accepted, "{accepted} accepted, {rejected} rejected");
}

/// Otherwise the property above would hold of any checker.
#[test]
fn mutants_go_wrong_where_nothing_checks_them() {
    let source = "main = new a. (a!(#A({l = 1, m = 2})) | a?(x).case x of { #A(y) => exit!(y.l + y.m), #B => 0 })";
    let (mut random, mut errors) = (Rng::with_seed(0), String::new());
    for mutant in (0..300).filter_map(|_| mutant(source, &mut random)) {
        let session = Session::default();
        let root = session.add_file(SourceFile::new("mutant.pi", mutant.as_bytes()));
        let Ok(checked) = pipeline::check(&session, root, &NoFiles) else { continue };
        let explored = explore(&session, &checked.program, &Settings::with_max_states(MAX_STATES));
        errors.extend((0..explored.outcomes.len()).filter_map(|outcome| explored.error(outcome)));
    }
    assert!(errors.contains("has no label") && errors.contains("no arm matches"), "{errors}");
}

#[test]
fn every_generated_program_is_accepted() {
    let recipes = [Recipe { is_varied: true, ..Recipe::default() }, Recipe { globals: 40, ..Recipe::default() }];
    let sources = super::seeds(250).flat_map(|seed| recipes.map(|recipe| program(recipe, seed)));
    let mut refusals = Vec::from_iter(sources.filter_map(|source| {
        Some(format!("{source}{}", hopi::emit("generated.hopi", &source, hopi::Stage::Sorts).err()?))
    }));
    refusals.sort_by_key(String::len);
    assert!(refusals.is_empty(), "{} are refused:\n{}", refusals.len(), refusals[..refusals.len().min(5)].join("\n\n"));
}
