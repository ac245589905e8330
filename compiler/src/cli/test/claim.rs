//! The test of a `//@ verifies` or `//@ refutes` line.

use hopi::check::expectations::EncodingClaim;
use hopi::diagnostic;
use hopi::encode::{Encoding, Unloadable};
use hopi::pipeline::Checked;
use hopi::search::Settings;

use super::tally::Finding;
use crate::cli::files;
use crate::cli::verify::judge::{self, Judgement, Ruling};

pub fn test(checked: &Checked, claim: &EncodingClaim, settings: &Settings) -> Finding {
    let session = checked.session;
    let encoding = match Encoding::load(session, &claim.encoding, &session.file(checked.root).name, &files::Disk) {
        Ok((encoding, _)) => encoding,
        Err(Unloadable::Missing(reason)) => return Finding::Failed(reason + "\n"),
        Err(Unloadable::Invalid(errors)) => return Finding::Failed(diagnostic::render(session, &errors, true)),
    };
    let Judgement { ruling, text, diagnostics, .. } =
        judge::encoded(checked, &encoding, judge::question(&encoding, claim.by, claim.is_open), settings);
    match (ruling, claim.holds) {
        (Ruling::Holds, true) | (Ruling::Differs, false) => Finding::Passed,
        (Ruling::Holds, false) => Finding::Failed(format!("expected a difference, but found none:\n{text}")),
        (Ruling::Differs, true) => Finding::Failed(text),
        (Ruling::Undecided, _) => Finding::Undecided(text),
        (Ruling::Untranslated, _) => Finding::Failed(diagnostic::render(session, &diagnostics, true)),
    }
}
