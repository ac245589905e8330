//! Programs, graphs and runs in the formats of other tools. Users' strings stay text in each.

pub mod aut;
pub mod dot;
pub mod latex;
pub mod mermaid;

/// Graphviz and Mermaid refuse very long texts, and a picture has no room for one.
const MAX_DRAWN_CHARACTERS: usize = 1000;

fn abridged(text: &str) -> String {
    match text.char_indices().nth(MAX_DRAWN_CHARACTERS) {
        Some((cut, _)) => format!("{}… ({} characters in all)", &text[..cut], text.chars().count()),
        None => text.to_owned(),
    }
}
