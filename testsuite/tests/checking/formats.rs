//! The formats that other tools read.

use hopi_testsuite::Scratch;
use merc_lts::LTS;

fn explore(text: &str, flags: &[&str]) -> String {
    Scratch::with("p.hopi", text).hopi(&[&["explore", "p.hopi", "--max-states", "3"], flags].concat()).stdout
}

/// The transitions of `--aut`, as another tool reads them. It calls the internal action `τ`.
fn read_back(text: &str) -> Vec<String> {
    let aut = explore(text, &["--aut"]);
    let lts = merc_lts::read_mcrl2_aut(aut.as_bytes()).unwrap();
    assert!(
        aut.is_ascii() && aut.starts_with(&format!("des (0, {}, {})", lts.num_of_transitions(), lts.num_of_states()))
    );
    let from = |state| lts.outgoing_transitions(state).map(move |edge| (state, edge));
    let edges = lts.iter_states().flat_map(from);
    edges.map(|(state, edge)| format!("{state} {} {}", lts.labels()[edge.label.value()], edge.to)).collect()
}

#[test]
fn a_string_is_never_syntax_in_the_aldebaran_format() {
    let expected = r"0 print!('\u{29}a\u{7c}b\u{28}, \u{22}\u{1f642}') 1";
    assert_eq!(read_back(r#"main = print!(")a|b(, \"🙂")"#), [expected]);
}

#[test]
fn only_an_end_looks_like_one() {
    assert_eq!(read_back("main = tau"), ["0 τ 1"]);
    assert_eq!(read_back("def Spin() = Spin() main = tau.Spin()"), ["0 τ 1", "1 τ 1"]);
    assert_eq!(read_back("def Up(n) = tau.Up(n + 1) main = Up(0)"), ["0 τ 1", "1 τ 2", "2 unexplored 2"]);
}

#[test]
fn a_long_label_is_cut_short_in_pictures() {
    let text = format!("main = print!(\"{}\")", "&".repeat(20_000));
    for format in ["--dot", "--mermaid"] {
        let picture = explore(&text, &[format]);
        assert!(picture.len() < 16_384 && picture.contains("… (20010 characters in all)"), "{picture}");
    }
}
