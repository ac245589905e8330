//! The checker's answers about a text, without the command line.

use hopi::check::{self, Decision, Satisfaction};
use hopi::pipeline::{self, Checked};
use hopi::resolve::NoFiles;
use hopi::search::Settings;
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::Claim;

#[track_caller]
pub fn checked<'a>(session: &'a Session, text: &str) -> Checked<'a> {
    let found = pipeline::check(session, session.add_file(SourceFile::new("p.hopi", text.as_bytes())), &NoFiles);
    found.unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

/// How the sides of the assertion with this index compare.
pub fn comparison(checked: &Checked, index: usize, settings: &Settings) -> Decision {
    let assert = checked.program.asserts[index];
    let Claim::Related(comparison, right) = assert.claim else { panic!("the assertion has a formula") };
    check::decide(checked, [assert.left, right], comparison, settings)
}

/// For each assertion of the text, whether the process satisfies the formula, if there is a verdict.
#[track_caller]
pub fn truths(text: &str, settings: &Settings) -> Vec<Option<bool>> {
    let session = Session::default();
    let checked = checked(&session, text);
    let truths = checked.program.asserts.iter().map(|assert| {
        let formula = assert.formula().expect("the assertion has a formula");
        let (truth, witness) = match check::satisfies(&checked, assert.left, formula, !assert.negated, settings) {
            Satisfaction::Holds(witness) => (true, witness),
            Satisfaction::Fails(witness) => (false, witness),
            Satisfaction::Undecided(_) => return None,
        };
        assert_eq!(witness.is_some(), truth == assert.negated, "just a false claim has a witness:\n{text}");
        Some(truth)
    });
    truths.collect()
}
