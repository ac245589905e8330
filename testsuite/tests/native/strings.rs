//! Strings in hot code, where much is inline, against Rust's own.

use super::{run_source, scaled};

fn literals(texts: &[String]) -> String {
    format!("{texts:?}").replace("\\0", "\\u{0}")
}

#[test]
fn strings_compare_by_code_point_whatever_their_start_and_length() {
    let short =
        ["", "\0", "a", "a\0", "ab", "b", "c", "é", "\u{ffff}", "😀", "abcdefg", "abcdefgh", "abcdefgi", "abcdefghi"];
    let texts = Vec::from_iter(short.map(String::from).into_iter().chain(["x", "y"].map(|end| "a".repeat(300) + end)));
    // The slice makes a string on the heap, which shares its bytes if it is long.
    let source = format!(
        "const texts = {}
         def Each(xs, ys) = case (xs, ys) of {{
           ([], _) => 0,
           ([_, ..rest], []) => Each(rest, texts),
           ([x, .._], [z, ..rest]) => let y = slice(\"é\" ++ z, 1, 999) in
             print!(show([x < y, x <= y, x == y, y != x, y < x, y <= x])).Each(xs, rest),
         }}
         main = Each(texts, texts)",
        literals(&texts)
    );
    let pairs = texts.iter().flat_map(|x| texts.iter().map(move |y| (x, y)));
    let expected = Vec::from_iter(pairs.map(|(x, y)| format!("{:?}", [x < y, x <= y, x == y, y != x, y < x, y <= x])));
    for level in ["-O1", "-O0"] {
        assert_eq!(run_source(&source, &[level]).expect_status(0).lines(), expected);
    }
}

#[test]
fn a_character_at_each_place_and_beyond_both_ends() {
    let texts = ["".into(), "a".into(), "plain text".into(), "größe €😀".into(), "ab".repeat(150), "aß€".repeat(100)];
    let source = format!(
        "def Each(texts) = case texts of {{
           [] => 0,
           [text, ..rest] => At(text, -2, \"\", {{ At(slice(\"x\" ++ text, 1, 999), -2, \"\", {{ Each(rest) }}) }}),
         }}
         def At(text, i, line, Then) =
           if i > len(text) + 1 then print!(line).Then
           else let c = slice(text, i, i + 1) in
             At(text, i + 1, line ++ c ++ (if c == \"\" then \"-\" else show((ord(c), ord(slice(text, i, i + 1))))), Then)
         main = Each({})",
        literals(&texts)
    );
    let line = |text: &String| String::from_iter(text.chars().map(|c| format!("{c}({0}, {0})", u32::from(c))));
    let expected = Vec::from_iter(texts.iter().flat_map(|text| vec![format!("--{}--", line(text)); 2]));
    for level in ["-O1", "-O0"] {
        assert_eq!(run_source(&source, &[level]).expect_status(0).lines(), expected);
    }
}

#[test]
fn the_rests_of_a_long_text_share_its_bytes() {
    let words = scaled(20_000);
    // Copies of all the rests would take a gigabyte.
    let source = format!(
        "def Rests(text, rests) = let space = find(text, \" \", 0) in
           if space < 0 then Count(rests, 0) else Rests(slice(text, space + 1, len(text)), [text, ..rests])
         def Count(rests, n) = case rests of {{
           [] => print!(show(n)),
           [text, ..more] => [len(text) == 4 * (n + 1) and slice(text, 1, 3) == \"ß€\"] Count(more, n + 1),
         }}
         main = Rests(\"{}\", [])",
        "aß€ ".repeat(words)
    );
    assert_eq!(run_source(&source, &["HOPI_MAX_HEAP=16M"]).expect_status(0).lines(), [words.to_string()]);
}

#[test]
fn a_string_that_grows_shares_its_bytes_with_what_it_was() {
    let rounds = scaled(20_000);
    // Copies of all the stages would take gigabytes. Each stage is also given an ending that is thrown away.
    let source = format!(
        r#"def Grow(i, text, stages) = if i == {rounds} then Check(i, stages) else
             let aside = text ++ "?" in
             [aside != text and find(aside, "?", len(text) - 1) == len(text)]
             Grow(i + 1, "<ß" ++ text ++ "€" ++ show(i % 10), [text, ..stages])
           def Check(i, stages) = case stages of {{
             [text, _, ..rest] => let n = 4 * (i - 1) in
               [len(text) == n and slice(text, n - 2, n) == "€" ++ show((i - 2) % 10) and slice(text, n / 2 - 2, n / 2 + 2) == "<ß€0"]
               Check(i - 2, rest),
             _ => print!(show(i)),
           }}
           main = Grow(0, "", [])"#
    );
    assert_eq!(run_source(&source, &["HOPI_MAX_HEAP=48M"]).expect_status(0).lines(), ["0"]);
}

#[test]
fn workers_that_add_to_one_string_each_get_their_own() {
    let rounds = scaled(3000);
    let source = format!(
        r#"def Add(n, text, piece, Then) = if n == 0 then Then(text) else tau.Add(n - 1, piece ++ text ++ piece, piece, Then)
           def Say(start, piece) = let text <- Add({rounds}, start, piece) in print!(text)
           main = let start <- Add(1000, "", "-") in (Say(start, "a") | Say(start, "a") | Say(start, "ß") | Say(start, "c€"))"#
    );
    let expected = ["a", "a", "c€", "ß"].map(|piece| format!("{0}{1}{0}", piece.repeat(rounds), "-".repeat(2000)));
    for settings in [&["-O0"][..], &["HOPI_SEED=1"], &["HOPI_THREADS=4", "HOPI_SHARE=always"]] {
        let ran = run_source(&source, settings).expect_status(0);
        let mut lines = ran.lines();
        lines.sort_unstable();
        assert!(lines == expected, "{settings:?}");
    }
}
