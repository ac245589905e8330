//! Finds what a misspelt name was meant to be.

/// A misspelt name has at most one typo for so many characters, and `MAX_TYPOS` in all.
const CHARACTERS_PER_TYPO: usize = 3;
const MAX_TYPOS: usize = 3;
/// Comparing two names takes quadratic time.
const MAX_COMPARED_BYTES: usize = 100;

/// The candidate that `unknown` is most likely a misspelling of.
pub fn closest<'s>(unknown: &str, candidates: impl IntoIterator<Item = &'s str>) -> Option<&'s str> {
    let tolerance = (unknown.chars().count() / CHARACTERS_PER_TYPO).min(MAX_TYPOS);
    let may_be_close = |name: &str| {
        name.len() < MAX_COMPARED_BYTES && name.len().abs_diff(unknown.len()) <= tolerance * char::MAX_LEN_UTF8
    };
    candidates
        .into_iter()
        .filter(|name| *name != "_" && may_be_close(name))
        .map(|name| (strsim::osa_distance(&name.to_lowercase(), &unknown.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, name)| name)
}
