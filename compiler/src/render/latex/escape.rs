//! Names and strings as LaTeX for math mode.

/// TeX cannot break a word, so a longer one is cut into pieces of this many characters.
const MAX_PIECE: usize = 30;

/// A part of a line, which is not broken.
pub(super) struct Piece {
    pub latex: String,
    /// In characters of average width.
    pub width: usize,
}

/// In italics, with final digits as a subscript.
pub(super) fn name(text: &str) -> Vec<Piece> {
    pieces(text, |text| {
        let unprimed = text.trim_end_matches('\'');
        let stem = unprimed.trim_end_matches(|last: char| last.is_ascii_digit());
        // `x_1` keeps its digit on the line, so that it differs from `x1`.
        let stem = if stem.ends_with(char::is_alphabetic) { stem } else { unprimed };
        let letters = String::from_iter(stem.chars().map(name_character));
        let is_letter = stem.chars().count() == 1 && stem.starts_with(char::is_alphabetic);
        let letters = if is_letter { letters } else { format!("\\mathit{{{letters}}}") };
        let (digits, primes) = (&unprimed[stem.len()..], &text[unprimed.len()..]);
        if digits.is_empty() { letters + primes } else { format!("{letters}_{{{digits}}}{primes}") }
    })
}

/// A string literal as it is spelled, in typewriter type.
pub(super) fn string(quoted: &str) -> Vec<Piece> {
    pieces(quoted, |text| format!("\\texttt{{{}}}", String::from_iter(text.chars().map(string_character))))
}

fn pieces(text: &str, typeset: impl Fn(&str) -> String) -> Vec<Piece> {
    let width = |&character: &char| if character.is_ascii() || glyph(character).is_some() { 1 } else { 5 };
    let (mut pieces, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, character) in text.char_indices() {
        used += width(&character);
        let end = index + character.len_utf8();
        if used >= MAX_PIECE || end == text.len() {
            pieces.push(Piece { latex: typeset(&text[start..end]), width: used });
            (start, used) = (end, 0);
        }
    }
    pieces
}

fn name_character(character: char) -> String {
    match (character, glyph(character)) {
        ('_' | '$' | '#', _) => format!("\\{character}"),
        _ if character.is_ascii() => character.to_string(),
        (_, Some(Glyph::Math(symbol))) => format!("{{{symbol}}}"),
        (_, Some(Glyph::Text(letter))) => format!("\\textit{{{letter}}}"),
        (_, None) => code_point(character),
    }
}

fn string_character(character: char) -> String {
    match (character, glyph(character)) {
        (' ', _) => "\\ ".to_owned(),
        ('\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '`', _) => {
            format!("{{\\char{}}}", character as u32)
        }
        _ if character.is_ascii_graphic() => character.to_string(),
        (_, Some(Glyph::Math(symbol))) => format!("\\ensuremath{{{symbol}}}"),
        (_, Some(Glyph::Text(letter))) => format!("{{{letter}}}"),
        (_, None) => code_point(character),
    }
}

fn code_point(character: char) -> String {
    format!("\\hopichar{{{:04X}}}", character as u32)
}

enum Glyph {
    Math(&'static str),
    Text(String),
}

/// Each character of the first string is the word at its place in the second.
const SYMBOLS: [(&str, &str); 3] = [
    (
        "αβγδεζηθικλμνξοπρςστυφχψω",
        r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma
          \sigma \tau \upsilon \varphi \chi \psi \omega",
    ),
    (
        "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ",
        r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi \Omega",
    ),
    ("ϕϵℓ→←≤≥≠×…", r"\phi \epsilon \ell \rightarrow \leftarrow \leq \geq \neq \times \ldots"),
];
const LETTERS: (&str, &str) = ("ßæÆœŒøØ", r"\ss \ae \AE \oe \OE \o \O");
/// An accent, the letters that have it, and the same letters bare.
const ACCENTS: [(char, &str, &str); 8] = [
    ('\'', "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ", "aeiouycnszAEIOUYCNSZ"),
    ('`', "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ('^', "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
    ('"', "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
    ('~', "ãñõÃÑÕ", "anoANO"),
    ('r', "åůÅŮ", "auAU"),
    ('c', "çşÇŞ", "csCS"),
    ('v', "čěňřšžČĚŇŘŠŽ", "cenrszCENRSZ"),
];

/// How the standard fonts draw a character beyond ASCII, if they can.
fn glyph(character: char) -> Option<Glyph> {
    if character.is_ascii() {
        return None;
    }
    let place = |row: &str| row.chars().position(|other| other == character);
    let word = |(row, words): (&str, &'static str)| words.split_whitespace().nth(place(row)?);
    let accented = |(accent, row, bare): (char, &str, &str)| match bare.chars().nth(place(row)?)? {
        'i' => Some(format!("\\{accent}{{\\i}}")),
        letter => Some(format!("\\{accent}{{{letter}}}")),
    };
    let letter = || word(LETTERS).map(str::to_owned).or_else(|| ACCENTS.into_iter().find_map(accented));
    SYMBOLS.into_iter().find_map(word).map(Glyph::Math).or_else(|| letter().map(Glyph::Text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_of_each_table_line_up() {
        for (row, words) in SYMBOLS.into_iter().chain([LETTERS]) {
            assert_eq!(row.chars().count(), words.split_whitespace().count(), "{row}");
        }
        for (_, row, bare) in ACCENTS {
            assert_eq!(row.chars().count(), bare.len(), "{row}");
        }
    }
}
