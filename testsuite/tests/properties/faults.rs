//! Faults planted in the text of the translation. The checks must notice each, or they prove nothing.

use hopi::Stage;
use hopi_testsuite::Scratch;
use hopi_testsuite::generate::program;

use super::judge;

/// Each fault shows within this many generated programs.
const SEEDS: u64 = 300;

/// The interpreter runs the body of a wall without the wall.
fn drop_walls(translation: &str) -> String {
    edit_wall_clauses(translation, |_| String::new())
}

/// The interpreter puts up `z-` for `z+`, and the other way round.
fn swap_polarities(translation: &str) -> String {
    edit_wall_clauses(translation, |wall| wall.replace('+', "@").replace('-', "+").replace('@', "-"))
}

/// A replication keeps one untouched copy, and not two.
fn keep_one_copy(translation: &str) -> String {
    let mut text = Vec::from_iter(translation.split_whitespace()).join(" ");
    let mut from = 0;
    while let Some(start) = text[from..].find("$Copy(").map(|offset| from + offset) {
        from = start + text[start..].find(')').expect("the call ends") + 1;
        let twin = format!(" | {}", &text[start..from]);
        if text[from..].starts_with(&twin) {
            text.replace_range(from..from + twin.len(), "");
        }
    }
    text
}

/// Rewrites each wall that stands round `$Rec($v, $t)` in the definition of `$Rec`.
fn edit_wall_clauses(translation: &str, edit: impl Fn(&str) -> String) -> String {
    const BODY: &str = "$Rec($v, $t)";
    let Some((head, interpreter)) = translation.split_once("def $Rec") else { return translation.to_owned() };
    let pieces = interpreter.split(BODY).map(|after| {
        if !after.starts_with(" \\ ") && !after.starts_with(" only ") {
            return after.to_owned();
        }
        let (wall, rest) = after.split_at(after.find([')', '\n', '|']).expect("the clause ends"));
        edit(wall) + rest
    });
    format!("{head}def $Rec{}", Vec::from_iter(pieces).join(BODY))
}

/// The source and its faulty translation, if the fault changes anything.
fn plant(fault: fn(&str) -> String, source: &str) -> Option<Scratch> {
    let emitted = hopi::emit("source.hopi", source, Stage::Pi).expect("the source is well sorted");
    let sound = Vec::from_iter(emitted.lines().filter(|line| !line.starts_with("//"))).join("\n") + "\n";
    let faulty = fault(&sound);
    faulty.split_whitespace().ne(sound.split_whitespace()).then(|| {
        let scratch = Scratch::with("source.hopi", source);
        scratch.write("sound.pi", sound);
        scratch.write("faulty.pi", faulty);
        scratch.hopi(&["check", "faulty.pi"]).expect_status(0);
        scratch
    })
}

fn has_other_outcomes(scratch: &Scratch) -> bool {
    let explore = |file, max_states| judge::explore(scratch, file, max_states).ok().flatten();
    let Some(source) = explore("source.hopi", "200") else { return false };
    explore("faulty.pi", "2000").is_some_and(|faulty| !faulty.agrees_with(&source))
}

/// `verify` refutes the fault on `witness`, and the generated programs find it without being told where.
fn check(fault: fn(&str) -> String, witness: &str) {
    let scratch = plant(fault, witness).expect("the fault changes the translation");
    let verify = |file| scratch.hopi(&["verify", "source.hopi", "--against", file, "--max-states", "30"]);
    // Two copies that can meet can do so without end, so a sound translation may get no verdict.
    assert!(matches!(verify("sound.pi").status, Some(0 | 3)));
    verify("faulty.pi").expect_status(1);

    let mut planted = (0..SEEDS).filter_map(|seed| plant(fault, &program(seed)));
    assert!(planted.any(|scratch| has_other_outcomes(&scratch)), "no generated program shows the fault");
}

#[test]
fn a_dropped_wall_is_caught() {
    check(drop_walls, r#"main = new a, z. (a!({ (z!()) \ z }) | a?(X).X | z?().print!("leak"))"#);
}

#[test]
fn a_swapped_polarity_is_caught() {
    check(swap_polarities, r#"main = new a, z. (a!({ (z!()) \ {z-} }) | a?(X).X | z?().print!("met"))"#);
}

#[test]
fn a_single_copy_of_a_replication_is_caught() {
    check(keep_one_copy, r#"main = new a, z. (a!({ z!() + z?().print!("met") }) | a?(X).!X)"#);
}
