//! hopi's spelling of the words and characters of other notations.
//!
//! `ν`, `λ` and `New` are good names, so nothing here is consulted until there is an error.

use logos::Logos;

use super::lexer::Token;

pub(super) const RESTRICTION: &str = "a restriction is written `new x. P`, or `new x, y. (P | Q)`";
pub(super) const ABSTRACTION: &str = "an abstraction is written `fn(x) { P }`";

pub(super) fn hint_for_reserved(keyword: &str) -> String {
    format!("`{keyword}` is a keyword; `{keyword}'` is free to use")
}

/// The keyword that `word` would be in lower case.
fn keyword_in_another_case(word: &str) -> Option<String> {
    let lower = word.to_ascii_lowercase();
    let mut lexer = Token::lexer(&lower);
    let is_token = matches!(lexer.next(), Some(Ok(_))) && lexer.remainder().is_empty();
    (is_token && lower != word).then_some(lower)
}

/// How hopi spells what other notations mean by `word`.
pub fn hint_for_word(word: &str) -> Option<String> {
    let binds_with =
        |letter| word.strip_prefix(letter).is_some_and(|name| name.is_ascii() || name.chars().count() == 1);
    let hint = match word {
        _ if word == "nu" || binds_with('ν') => RESTRICTION,
        _ if word == "lambda" || binds_with('λ') => ABSTRACTION,
        "match" | "switch" => "a value is matched by `case value of { pattern => P, pattern => Q }`",
        "τ" => "the silent prefix is written `tau`",
        _ => {
            return keyword_in_another_case(word)
                .map(|keyword| format!("keywords are in lower case: write `{keyword}`"));
        }
    };
    Some(hint.to_owned())
}

/// The same for a character that starts no token.
pub(super) fn hint_for_character(character: char) -> Option<&'static str> {
    Some(match character {
        '“' | '”' | '„' | '‟' | '«' | '»' | '″' | '＂' => {
            "a string takes straight double quotes: `\"text\"`"
        }
        '‘' | '’' | '‚' | '′' | '`' => {
            "a string takes straight double quotes: `\"text\"`; a prime is written `x'`"
        }
        '\'' => "a string takes double quotes: `\"text\"`; an output is written `x!(y)`",
        '⟨' | '⟩' | '〈' | '〉' | '‾' | '¯' => "an output is written `x!(y)`",
        '∣' | '‖' | '∥' | '¦' => "parallel composition is written `|`",
        '−' | '–' | '—' | '‐' | '‑' => "a minus sign is written `-`",
        '∖' | '⧵' => "blocking is written `P \\ z`",
        '∼' | '≈' => "bisimilarity is written `~` if strong, and `~~` if weak",
        '⊨' | '⊧' => "satisfaction is written `assert P |= F`",
        '≠' => "write `!=`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '×' => "write `*`",
        '÷' => "write `/`",
        '¬' => "write `not`",
        '∧' | '&' => "write `and` between conditions, and `|` between processes",
        '∨' => "write `or`",
        '∅' => "the process that does nothing is `0`",
        '≜' | '≝' | '≔' => "a definition is written `def Name(x) = P`",
        ';' | '·' => "`.` joins a prefix to what follows it, and an item needs no mark at its end",
        '→' | '⇒' | '↦' => "an arm is written `pattern => P`",
        '←' => "write `<-`",
        '⟦' | '⟧' | '〚' | '〛' => "a translation is written `[[P]]`, in an `.enc` file",
        '…' => "in an `.enc` file, the rest of a list is written `xs..`",
        _ => return None,
    })
}
