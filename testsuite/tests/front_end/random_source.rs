//! Random text that parses. Its names and sorts are often wrong, and its spacing is anything.

use fastrand::Rng;

/// Each symbol's alternatives. The first of each leads to no deep recursion.
const GRAMMAR: &[(&str, &[&str])] = &[
    (
        "ITEM",
        &[
            "chan NAMES",
            "def F ( NAMES ) = PROC",
            "def G ( ) = PROC",
            "main = PROC",
            "assert not PROC ~~ PROC",
            "assert PROC <= PROC by traces",
        ],
    ),
    ("PROC", &["UNARY", "UNARY | UNARY", "UNARY | PREFIXED + PREFIXED | UNARY", "PREFIXED + [ EXPR ] PREFIXED"]),
    (
        "UNARY",
        &[
            "ATOM",
            "PREFIXED",
            "PREFIXED",
            "! UNARY",
            "new NAMES . UNARY",
            "[ EXPR ] UNARY",
            "if EXPR then UNARY else UNARY",
            "let NAME = EXPR in UNARY",
            "( PROC )",
            r"ATOM \ { NAME + , NAME }",
            "ATOM only { NAME - } only { }",
        ],
    ),
    ("PREFIXED", &["PREFIX", "PREFIX . UNARY", "PREFIX . PREFIX . UNARY"]),
    ("PREFIX", &["tau", "NAME ! ( )", "NAME ! ( EXPR )", "NAME ! ( EXPR , EXPR )", "NAME ? ( )", "NAME ? ( NAMES )"]),
    ("ATOM", &["0", "( PROC )", "G", "F ( EXPR )", "NAME ( EXPR , EXPR )", "NAME"]),
    (
        "EXPR",
        &["VALUE", "VALUE", "VALUE OPERATOR VALUE OPERATOR VALUE", "not EXPR", "{ PROC }", "fn ( NAMES ) { PROC }"],
    ),
    ("VALUE", &["NAME", "NAME", "1", "- 20", "- VALUE", "true", r#""é//\n""#, "show ( EXPR )", "( EXPR )", "F"]),
    ("OPERATOR", &["+", "-", "*", "/", "++", "==", "=", "!=", "<", ">=", "and", "or"]),
    ("NAMES", &["NAME", "a , b", "λ , a_rather_long_name , b"]),
    ("NAME", &["a", "a", "b", "λ", "a_rather_long_name"]),
];

/// Further alternatives, for data and types.
const DATA: &[(&str, &[&str])] = &[
    (
        "ITEM",
        &[
            "const NAME = EXPR",
            "type T = TYPE",
            "type T ( 'a , 'b ) = TYPE",
            "assert not type TYPE <: TYPE",
            "chan NAME : TYPE , NAME",
            "def F ( PATTERN : TYPE , INNER ) = PROC",
        ],
    ),
    (
        "UNARY",
        &[
            "let PATTERN = EXPR in UNARY",
            "let NAME : TYPE = EXPR in UNARY",
            "let INNER < - F ( EXPR ) in UNARY",
            "let INNER , INNER < - NAME . a ! ( ) in UNARY",
            "new NAME : TYPE . UNARY",
        ],
    ),
    ("PREFIX", &["NAME . a . b ! ( EXPR )", "NAME . a ? ( INNER , INNER )"]),
    ("ATOM", &["case EXPR of { ARM }", "case EXPR of { ARM , ARM , }", "NAME . b ( EXPR )"]),
    ("ARM", &["INNER => PROC", "INNER if EXPR => PROC"]),
    ("EXPR", &["if EXPR then EXPR else EXPR", "fn ( INNER ) { PROC }"]),
    (
        "VALUE",
        &[
            "# A",
            "# B ( EXPR , EXPR )",
            "( EXPR , EXPR )",
            "[ ]",
            "[ VALUE , VALUE , VALUE ]",
            "[ EXPR , .. EXPR ]",
            "{ }",
            "{ .. EXPR , a = EXPR }",
            "NAME . a . b",
        ],
    ),
    ("INNER", &["PATTERN", "PATTERN", "NAME : TYPE"]),
    (
        "PATTERN",
        &[
            "NAME",
            "_",
            "- 1",
            "# A",
            "# B ( INNER , INNER )",
            "( INNER )",
            "( INNER , INNER )",
            "[ ]",
            "[ INNER , .. INNER ]",
            "{ a = INNER , b = INNER }",
        ],
    ),
    (
        "TYPE",
        &[
            "int",
            "'a",
            "T ( TYPE , TYPE )",
            "rec 'a . TYPE",
            "chan ( )",
            "in ( TYPE )",
            "proc ( NAME : TYPE , TYPE ) only { NAME + }",
            "( TYPE )",
            "( TYPE , TYPE )",
            "[ TYPE ]",
            "{ a : TYPE , a_rather_long_name : TYPE }",
            "< # A | # B ( TYPE ) | # C ( ) >",
        ],
    ),
];

type Grammar = &'static [(&'static str, &'static [&'static str])];

const ODD_GAPS: &[&str] = &[
    "\n",
    "\n",
    "\n\n\n   ",
    "\t\u{A0}",
    " // note \n",
    "\n  // line\n",
    "\n\n// one\n\n// two\n\n",
    " /* inline */ ",
    "\n/* before */ ",
    " /* two\n   lines */",
    "\n//@ status 1\n",
    "\n  //@ indented\n",
    " //@ after code\n",
    "\n/* before */ //@ after a comment\n",
    "\n \u{200B}//@ after an invisible character\n",
    " /* a block\n  //@ inside\n*/ ",
];

pub fn random_source(rng: &mut Rng) -> String {
    source(&[GRAMMAR], rng)
}

pub fn random_source_with_data(rng: &mut Rng) -> String {
    source(&[GRAMMAR, DATA], rng)
}

fn source(grammars: &[Grammar], rng: &mut Rng) -> String {
    let mut tokens = Vec::new();
    if rng.bool() {
        tokens.push("chan a, b, λ, a_rather_long_name");
    }
    for _ in 0..rng.usize(1..4) {
        let depth = rng.usize(3..14);
        expand(grammars, "ITEM", depth, rng, &mut tokens);
    }
    let oddness = rng.choice([0.0, 0.02, 0.1, 0.5]).unwrap();
    let mut gap = || if rng.f64() < oddness { rng.choice(ODD_GAPS).unwrap() } else { " " };
    tokens.into_iter().chain([""]).flat_map(|token| [gap(), token]).collect()
}

fn expand(grammars: &[Grammar], symbol: &'static str, depth: usize, rng: &mut Rng, tokens: &mut Vec<&'static str>) {
    let rules = grammars.iter().copied().flatten().filter(|(name, _)| *name == symbol);
    let alternatives = Vec::from_iter(rules.flat_map(|(_, alternatives)| *alternatives));
    if alternatives.is_empty() {
        return tokens.push(symbol);
    }
    let alternative = alternatives[if depth == 0 { 0 } else { rng.usize(..alternatives.len()) }];
    alternative.split(' ').for_each(|part| expand(grammars, part, depth.saturating_sub(1), rng, tokens));
}
