//! Files as people save them.

use hopi::Stage;
use hopi_testsuite::{Scratch, run, run_with_input};

use super::{diagnose, open};

const PROGRAM: &str = "// é\nchan c\nmain = c!(1) /* 🙂\n*/ | c?(n).print!(\"ü\u{A0}\" ++ show(n))\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// `text`, saved in each way that leaves every character in its line and column.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{FEFF}{text}"), format!("\u{FEFF}{}", text.replace('\n', "\r\n")));
    let spaced = ["\t", "\u{A0}", "\u{202F}"].map(|space| text.replace(' ', space));
    let shebang = text.replacen("// é", "#!/usr/bin/env -S hopi run", 1);
    let wide = [utf16(&windows, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)];
    let narrow = [marked, windows, text.replace('\n', "\r"), text.trim_end().to_owned(), shebang];
    narrow.into_iter().chain(spaced).map(String::into_bytes).chain(wide).collect()
}

#[test]
fn every_variant_is_the_same_program() {
    let expected = hopi::emit("test.hopi", PROGRAM, Stage::Pi).unwrap();
    assert!(expected.contains("\"ü\u{A0}\""), "a no-break space in a string is kept");
    for variant in variants(PROGRAM) {
        let scratch = Scratch::with("my files/café é.hopi", &variant);
        assert_eq!(scratch.hopi(&["emit", "pi", "my files/café é.hopi"]).expect_status(0).stdout, expected);
        assert_eq!(run_with_input(&mut scratch.command(&["emit", "pi", "-"]), &variant).stdout, expected);
    }
}

#[track_caller]
fn check_first_error(bytes: &[u8], title: &str, place: &str) {
    let (session, root) = open("test.hopi", bytes);
    let errors = diagnose(&session, root).expect_err("the file is refused");
    assert_eq!((errors[0].title.as_str(), session.locate(errors[0].span)), (title, format!("test.hopi:{place}")));
}

#[test]
fn every_variant_has_its_error_in_the_same_place() {
    for variant in variants(&PROGRAM.replace("c?(n)", "d?(n)")) {
        check_first_error(&variant, "nothing binds `d`", "4:6");
    }
}

#[test]
fn bytes_that_are_not_text_are_named() {
    check_first_error(b"main = 0\r\n// caf\xE9\r\n", "the byte 0xE9 is not valid UTF-8", "2:7");
    check_first_error(b"\xEF\xBB\xBFm\xC3", "the byte 0xC3 is not valid UTF-8", "1:2");
    check_first_error(b"\xFF\xFEa\0\0\xD8b\0", "the unit 0xD800 is half of a UTF-16 character", "1:2");
    check_first_error(b"\xFF\xFEa\0b", "the file ends in the middle of a UTF-16 character", "1:2");
    check_first_error(b"\xFF\xFE\0\0a\0\0\0", "the file is in UTF-32", "1:1");
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        check_first_error(&utf16(PROGRAM, order), "the file looks like UTF-16, but has no byte-order mark", "1:1");
    }
    check_first_error(b"main = 0\0", "unexpected character U+0000", "1:9");
}

#[test]
fn standard_input_imports_from_the_current_folder() {
    let scratch = Scratch::with("a.hopi", "def A() = 0");
    let ran =
        run_with_input(&mut scratch.command(&["check", "-"]), b"import \"a.hopi\"\nmain = A | B").expect_status(1);
    assert!(ran.stderr.starts_with("error: nothing binds `B`\n --> <stdin>:2:12\n"), "{}", ran.stderr);
}

#[test]
fn standard_input_is_first_order_only_on_request() {
    let scratch = Scratch::with("a.hopi", "main = new c. (c!({ print!(\"ran\") }) | c?(X).X)");
    let translation = scratch.hopi(&["emit", "pi", "a.hopi"]).expect_status(0).stdout;
    let run = |input: &str| run_with_input(&mut scratch.command(&["run", input]), translation.as_bytes());
    assert_eq!(run("pi:-").expect_status(0).stdout, "ran\n");
    assert!(run("-").expect_status(1).stderr.contains("on standard input, `pi:-`"));
}

#[test]
fn an_unreadable_file_is_a_usage_error() {
    let scratch = Scratch::with("folder/a.hopi", "");
    for path in ["gone.hopi", "folder"] {
        assert!(scratch.hopi(&["run", path]).expect_status(2).stderr.contains(&format!("cannot read `{path}`")));
    }
}

#[test]
fn colour_appears_only_where_it_is_wanted() {
    let scratch = Scratch::with("a.hopi", "main = x!(\"\x1b[31m\") \\ x");
    let is_coloured = |settings: &[(&str, &str)]| {
        let mut command = scratch.command(&["check", "a.hopi"]);
        run(command.env_remove("NO_COLOR").envs(settings.iter().copied())).expect_status(1).stderr.contains('\x1b')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
