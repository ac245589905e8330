//! Short names, whose letter tells their sort.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::FileId;
use crate::syntax::lexer::{Token, tokens};

pub const CHANNELS: &str = "abcdefghijk";
pub const DATA: &str = "xyz";
pub const ABSTRACTIONS: &str = "XYZ";

#[derive(Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// One of `letters` while they last, and then one with a number.
    pub fn fresh(&mut self, letters: &str) -> String {
        let numbers = [String::new()].into_iter().chain((2..).map(|number: usize| number.to_string()));
        let mut all = numbers.flat_map(|number| letters.chars().map(move |letter| format!("{letter}{number}")));
        all.find(|name| self.0.insert(name.clone())).expect("there is no end of names")
    }
}

/// A generated program with the first names of each sort, as shrinking leaves gaps among them.
pub fn renamed(program: &str) -> String {
    let (mut names, mut new_names, mut text, mut copied) = (Names::default(), FxHashMap::default(), String::new(), 0);
    for (_, span) in tokens(FileId(0), program).into_iter().filter(|(token, _)| *token == Token::Ident) {
        let old = &program[span.range()];
        let letter = old.trim_end_matches(|character: char| character.is_ascii_digit());
        if let Some(letters) =
            [CHANNELS, DATA, ABSTRACTIONS].into_iter().find(|letters| letter.len() == 1 && letters.contains(letter))
        {
            text += &program[copied..span.start as usize];
            text += new_names.entry(old).or_insert_with(|| names.fresh(letters));
            copied = span.end as usize;
        }
    }
    text + &program[copied..]
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_close_up_and_stay_apart() {
        let program = r#"main = new d, a. (d?(Z2).Z2 | a?(y, v).exit!(y) | print!("d"))"#;
        assert_eq!(super::renamed(program), r#"main = new a, b. (a?(X).X | b?(x, v).exit!(x) | print!("d"))"#);
    }
}
