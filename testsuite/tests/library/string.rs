use super::{check_cases, long, option, output};

/// Seeded texts of these pieces, from the empty one on.
fn texts(pieces: &[&str]) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..60).map(|size| (0..size / 4).map(|_| pieces[random.usize(..pieces.len())]).collect()).collect()
}

#[test]
fn white_space() {
    let body = "let words <- StringWords(text) in let lines <- StringLines(text) in let bare <- StringTrim(text) in
        print!(show((words, lines, bare))).Next";
    let case = |text: String| {
        // As with `readln`, a last line that has no newline loses its CR too.
        let lines = text.split_terminator('\n').map(|line| line.strip_suffix('\r').unwrap_or(line));
        let expected = (Vec::from_iter(text.split_whitespace()), Vec::from_iter(lines), text.trim());
        (format!("{text:?}"), format!("{expected:?}"))
    };
    check_cases("text", body, texts(&["a", "ß", "😀b", " ", " ", "\n", "\r\n", "\r", "\t"]).into_iter().map(case));
}

#[test]
fn parts() {
    let body = r#"let pieces <- StringSplit(text, part) in let joined <- StringJoin(pieces, "€") in
        let replaced <- StringReplace(text, part, "aa") in let starts <- StringStartsWith(text, part) in
        let ends <- StringEndsWith(text, part) in print!(show((pieces, joined, replaced, starts, ends))).Next"#;
    let case = |(text, part): (String, &str)| {
        let pieces = Vec::from_iter(text.split(part));
        let expected =
            (&pieces, pieces.join("€"), text.replace(part, "aa"), text.starts_with(part), text.ends_with(part));
        (format!("{:?}", (&text, part)), format!("{expected:?}"))
    };
    check_cases(
        "(text, part)",
        body,
        texts(&["a", "é"]).into_iter().zip(["a", "é", "aa", "éa", "éaé"].into_iter().cycle()).map(case),
    );
}

#[test]
fn integers_are_parsed_up_to_the_ends_of_their_range() {
    let limit = 1_i128 << 62;
    let near = (-11..=11).flat_map(|offset| [limit + offset, offset - limit, 10 * limit + offset]);
    let others = ["--1", "+1", "1 ", " 1", "٣", "/", ":", "-0", "0000000000000000000000007", "99999999999999999999999"];
    let case = |text: String| {
        let value = text.parse().ok().filter(|value| (-limit..limit).contains(value) && !text.starts_with('+'));
        (format!("{text:?}"), option(value))
    };
    let all = near.map(|n| n.to_string()).chain(others.map(str::to_owned)).chain(texts(&["0", "9", "1", "27", "-"]));
    check_cases("text", "let n <- StringToInt(text) in print!(show(n)).Next", all.map(case));
}

#[test]
fn letters_change_case_as_in_unicode() {
    let ranges = [' '..='~', '¡'..='ſ', 'Ά'..='ώ', 'Ѐ'..='џ', 'Ґ'..='ґ', '😀'..='😀'];
    // In Unicode these change into several letters, or into one that does not change back.
    let changed =
        |letter: char, other: String| if "ßµİıŉſΐΰ".contains(letter) { letter.to_string() } else { other };
    let letters = String::from_iter(ranges.into_iter().flatten());
    let lower = String::from_iter(letters.chars().map(|letter| changed(letter, letter.to_lowercase().collect())));
    let upper = String::from_iter(letters.chars().map(|letter| changed(letter, letter.to_uppercase().collect())));
    let program = "main = let lines <- StringReadLines() in ListEach(lines, fn(line, Next) {
        let lower <- StringLower(line) in let upper <- StringUpper(line) in print!(lower).print!(upper).Next }, fn(_) { 0 })";
    assert_eq!(output(program, &format!("{letters}\n\n")), [&lower, &upper, "", ""]);
}

#[test]
fn long_texts() {
    let count = long();
    let program = format!(
        r#"main = let text <- StringRepeat("Größe\tzählt ", {count}) in let lower <- StringLower(text) in
        let words <- StringWords(lower) in let count <- ListLength(words) in let line <- StringJoin(words, ",") in
        let again <- StringSplit(line, ",") in print!(show((count, again == words, slice(line, 0, 17))))"#
    );
    assert_eq!(output(&program, ""), [format!("({}, true, \"größe,zählt,größe\")", 2 * count)]);
}
