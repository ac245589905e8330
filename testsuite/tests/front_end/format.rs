//! `hopi fmt`: its layout, its properties, and how it treats files.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use fastrand::Rng;
use hopi::Stage;
use hopi_testsuite::{Scratch, run_with_input};

use super::formatted;
use super::random_source::{random_source, random_source_with_data};

/// Formatting keeps the tree, and which `//@`s come first on their lines. A second time, it changes nothing.
pub fn check_properties(source: &str) {
    let once = formatted(source).unwrap_or_else(|| panic!("it does not parse:\n{source}"));
    assert_eq!(formatted(&once).as_ref(), Some(&once), "from:\n{source}\nonce:\n{once}");
    let [before, after] = [source, &once].map(|text| {
        let comes_first = |(at, _)| text[..at].rsplit('\n').next().is_some_and(|margin| margin.trim().is_empty());
        (hopi::emit("test.hopi", text, Stage::Ast).unwrap(), Vec::from_iter(text.match_indices("//@").map(comes_first)))
    });
    assert_eq!(before, after, "from:\n{source}");
}

#[test]
fn random_sources_keep_their_meaning_and_comments() {
    for seed in 0..1100 {
        let source = if seed < 800 { random_source } else { random_source_with_data }(&mut Rng::with_seed(seed));
        check_properties(&source);
        let once = formatted(&source).unwrap();
        for comment in ["// note", "// line", "/* inline */", "/* two\n   lines */", "//@ status 1\n"] {
            assert_eq!(once.matches(comment).count(), source.matches(comment).count(), "seed {seed}");
        }
        assert!(once.lines().all(|line| line == line.trim_end()), "seed {seed}:\n{once}");
    }
}

#[track_caller]
pub fn check(source: &str, expected: &str) {
    assert_eq!(formatted(source).unwrap(), expected);
    check_properties(source);
}

#[test]
fn spacing() {
    check("", "");
    check(
        r#"import"a"chan a ,b def F( x,y )=x ? ( z ) . ! [ z=- 1 ]y ! ( not z,- z*2 , { 0 } )+tau"#,
        "import \"a\"\nchan a, b\ndef F(x, y) = x?(z).![z = -1] y!(not z, -z * 2, { 0 }) + tau\n",
    );
    check(
        "\n\nassert not(new a.X)\\{ a + ,b }only c~~let x=fn ( y ){Y} in 0\n\n\n\nmain=0\n\n",
        "assert not (new a. X) \\ {a+, b} only c ~~ let x = fn(y) { Y } in 0\n\nmain = 0\n",
    );
}

#[test]
fn long_lines_are_broken() {
    let expected = r#"main = new requests, replies. (
    requests!(fn(reply) {
      print!("the job has started on the host").print!("and it is still running there").reply!(1)
    })
  | ( requests?(Job).Job(replies)
    | replies?(status).
      if status == 0 then print!("the job has ended without any trouble")
      else if status == 1 then print!("the job has failed")
      else exit!(status)) \ requests
  | replies?(_).print!("one way for this choice to go, with a long message")
    + requests?(_).print!("and the other way"))
"#;
    check(&Vec::from_iter(expected.split_whitespace()).join(" "), expected);
}

#[test]
fn the_authors_line_breaks_are_kept() {
    check("main = (a!() |\nb!() | c!())", "main = (\n    a!()\n  | b!()\n  | c!())\n");
    check("def F() = a!().\nb!()", "def F() =\n  a!().\n  b!()\n");
    check("def F() = a?() + // first\nb?()", "def F() =\n    a?() // first\n  + b?()\n");
}

#[test]
fn comments_stay_where_they_are() {
    let source = "\
#!/usr/bin/env -S hopi run
//@ prints []

/* A block,
     laid out by hand. */
def F(/* none */) = 0 // at the end of an item
main = new a. (
    // before the first part
    a!(1 /* one */, 2)

  // before the second part
//@ status 0
  | a?(x, y) // after it
  )
// the end
";
    check(source, source);
}

#[test]
fn a_comment_never_becomes_an_expectation() {
    check("main = a!()\n  | //@ status 3\n  b!()", "main =\n    a!()\n  | //@ status 3\n    b!()\n");
    check("main = a!() | //@ status 3\n  b!()", "main =\n    a!() //@ status 3\n  | b!()\n");
    check("\n\u{2060}//@ status 3\nmain = 0", "\u{200B}//@ status 3\nmain = 0\n");
}

const UNTIDY: &str = "main=0";
const TIDY: &str = "main = 0\n";

#[test]
fn folders_are_searched_and_check_changes_nothing() {
    let scratch = Scratch::with("src/tidy.hopi", TIDY);
    let files = ["src/a.hopi", "src/deep/b.pi", "src/notes.txt", "src/.hidden/c.hopi"];
    files.iter().for_each(|file| scratch.write(file, UNTIDY));
    assert_eq!(scratch.hopi(&["fmt", "--check", "src"]).expect_status(1).lines(), files[..2]);
    assert_eq!(files.map(|file| scratch.read(file)), [UNTIDY; 4]);
    scratch.hopi(&["fmt", "src"]).expect_status(0);
    assert_eq!(files.map(|file| scratch.read(file)), [TIDY, TIDY, UNTIDY, UNTIDY]);
    assert_eq!(scratch.hopi(&["fmt", "--check", "."]).expect_status(0).stdout, "");
}

#[test]
fn a_bad_file_is_left_alone_and_stops_no_other() {
    let scratch = Scratch::with("bad.hopi", "main=(");
    scratch.write("good.hopi", UNTIDY);
    assert!(scratch.hopi(&["fmt", "bad.hopi", "good.hopi"]).expect_status(1).stderr.contains("bad.hopi:1:7"));
    assert_eq!([scratch.read("bad.hopi"), scratch.read("good.hopi")], ["main=(", TIDY]);
    scratch.hopi(&["fmt", "gone.hopi", "bad.hopi"]).expect_status(2);

    scratch.write("locked.hopi", UNTIDY);
    fs::set_permissions(scratch.path("locked.hopi"), Permissions::from_mode(0o444)).unwrap();
    assert!(scratch.hopi(&["fmt", "locked.hopi"]).expect_status(2).stderr.contains("read-only"));
    assert_eq!(scratch.read("locked.hopi"), UNTIDY);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let fmt = |args, input: &str| run_with_input(&mut Scratch::default().command(args), input.as_bytes());
    assert_eq!(fmt(&["fmt", "-"], "chan $c,d").expect_status(0).stdout, "chan $c, d\n");
    assert_eq!(fmt(&["fmt", "-"], "chan c:in(int)").expect_status(0).stdout, "chan c: in(int)\n");
    assert_eq!(fmt(&["fmt", "--check", "-"], UNTIDY).expect_status(1).stdout, "<stdin>\n");
}

#[test]
fn a_file_is_replaced_whole_through_links_with_its_permissions() {
    let scratch = Scratch::with("real/a.hopi", UNTIDY);
    let (real, link) = (scratch.path("real/a.hopi"), scratch.path("link.hopi"));
    fs::set_permissions(&real, Permissions::from_mode(0o750)).unwrap();
    symlink("real/a.hopi", &link).unwrap();
    let reader = fs::File::open(&real).unwrap();

    scratch.hopi(&["fmt", "link.hopi"]).expect_status(0);
    let replaced = fs::metadata(&real).unwrap();
    assert_eq!((scratch.read("real/a.hopi").as_str(), replaced.mode() & 0o777), (TIDY, 0o750));
    assert_eq!(std::io::read_to_string(reader).unwrap(), UNTIDY, "the old file was never written to");
    assert!(link.is_symlink() && fs::read_dir(scratch.path("real")).unwrap().count() == 1);

    scratch.hopi(&["fmt", "link.hopi"]).expect_status(0);
    assert_eq!(fs::metadata(&real).unwrap().ino(), replaced.ino(), "a tidy file is not touched");
}

#[test]
fn encodings_and_line_endings_are_kept() {
    let saves: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.replace('\n', "\r").into_bytes(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for save in saves {
        let scratch = Scratch::with("a.hopi", save("// é\nmain=0"));
        scratch.hopi(&["fmt", "a.hopi"]).expect_status(0);
        assert_eq!(fs::read(scratch.path("a.hopi")).unwrap(), save("// é\nmain = 0\n"));
    }
}
