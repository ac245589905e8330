//! What the clauses of an `.enc` file make of a program.

use hopi::diagnostic::render;
use hopi::encode::{Encoding, Feature};
use hopi::resolve::{Import, Loader, NoFiles};
use hopi::session::Session;
use hopi::source::SourceFile;
use hopi::term::Relation;
use hopi::{pipeline, term};

/// Has this text as `my.enc`.
struct Text<'t>(&'t str);

impl Loader for Text<'_> {
    fn load(&self, _: &str, path: &str) -> Result<Import, String> {
        (path == "my.enc").then(|| Import { name: path.to_owned(), bytes: self.0.into() }).ok_or_else(String::new)
    }
}

fn load(names: &str, clauses: &str) -> Encoding {
    let loaded = Encoding::load(&Session::default(), names, "", &Text(clauses));
    loaded.unwrap_or_else(|_| panic!("it has errors:\n{clauses}")).0
}

#[derive(Debug)]
struct Failure {
    is_refusal: bool,
    message: String,
}

/// The translation, which must read back, on one line. `a`, `b` and `c` are global.
fn translate(encoding: &Encoding, source: &str) -> Result<String, Failure> {
    const CHANNELS: &str = "chan a, b, c";
    let session = Session::default();
    let check = |name, text: &str| {
        let checked = pipeline::check(&session, session.add_file(SourceFile::new(name, text.as_bytes())), &NoFiles);
        checked.unwrap_or_else(|errors| panic!("{}", render(&session, &errors, false)))
    };
    let translation = check("main.hopi", &format!("{CHANNELS}\n{source}")).translate(encoding).map_err(|failure| {
        Failure { is_refusal: failure.is_refusal, message: render(&session, &failure.errors, false) }
    })?;
    let text = term::print(&session, &translation.program);
    check("out.pi", &text);
    Ok(Vec::from_iter(text[CHANNELS.len()..].split_whitespace()).join(" ").replace("( ", "("))
}

#[track_caller]
pub fn check(clauses: &str, main: &str, expected: &str) {
    assert_eq!(translate(&load("my.enc", clauses), &format!("main = {main}")).unwrap(), format!("main = {expected}"));
}

#[test]
fn nothing_is_captured() {
    check("[[ x!(v).P ]] = new a. x!(a, v).[[P]]", "b!(a).a!(1)", "new a_2. b!(a_2, a).new a_3. a!(a_3, 1)");
    check("[[ x?(y).P | Q ]] = x?(y).([[P]] | [[Q]])", "a?(b).b!() | b!()", "a?(b_2).(b_2!() | b!())");
    check("[[ x?(y).P ]] = x?(y).x!(y).[[P]]", "a?(_)", "a?(_value).a!(_value)");
    // The helper binds `y` again, inside the `y` that it was given.
    let nested = "[[ x?(y).P ]] = x?(y).h[[ x?(y).P ]](y)\nh[[ x?(y).P ]](old) = x?(y).old!(y).[[P]]";
    check(nested, "a?(z).b!(z)", "a?(z).a?(z_2).z!(z_2).b!(z_2)");
    // Two copies of one restriction become nested.
    let twice = "[[ !P ]] = h[[ P | P ]]\nh[[ new x. P | new y. Q ]] = new x, y. ([[P]] | [[Q]])";
    check(twice, "!new n. a!(n)", "new n, n_2. (a!(n) | a!(n_2))");
}

#[test]
fn a_dropped_binder_is_an_error_only_if_its_name_reaches_the_result() {
    check("[[ x?(y).P ]] = h[[P]](x)\nh[[ x!(v) ]](to) = to!()", "a?(z).b!(z)", "a!()");
    let meets_again = "[[ x?(y).P ]] = h[[ P | x?(y).P ]]\nh[[ Q | x?(y).P ]] = x?(y).[[Q]]";
    assert!(translate(&load("my.enc", meets_again), "main = a?(z).b!(z)").unwrap_err().message.contains("`z` unbound"));
}

#[test]
fn lists_of_operands_match_one_at_a_time() {
    check("[[ tau | Q ]] = [[Q]]", "a!() | tau | b!() | tau", "a!() | (b!() | tau)");
    check("[[ tau + H ]] = [[H]]", "a!() + tau + b!() + c?()", "a!() + b!() + c?()");
    check("[[ new x. P ]] = new x. tau.[[P]]", "new m, n. m!(n)", "new m. tau.new n. tau.m!(n)");
    check("[[ P \\ {z+} ]] = z!().[[P]]", "0 \\ {a, b+, c-}", "(b!().0 \\ a) \\ {c-}");
    check("[[ P only {z+, zs..} ]] = [[P]] \\ {zs.., z}", "0 only {a+, b-}", "0 \\ {b-, a}");
    let reversed = "[[ x!(vs..) ]] = h[[ x!(vs..) ]]\nh[[ x!(v, vs..) ]](ws..) = h[[ x!(vs..) ]](v, ws..)\nh[[ x!() ]](ws..) = x!(ws..)";
    check(reversed, "a!(1, 2, 3)", "a!(3, 2, 1)");
}

#[test]
fn guards_and_restrictions_stay_on_their_summands() {
    let private = "[[ x!().P ]] = new w. [x != w] x!(w).[[P]]";
    check(private, "a?() + [1 < 2] b!()", "new w. (a?() + [1 < 2 and b != w] b!(w))");
    check(
        "[[ tau.P ]] = a_or_b[[P]]\na_or_b[[ P ]] = tau + tau.[[P]]",
        "a?() + [1 < 2] tau",
        "let guard = 1 < 2 in (a?() + [guard] tau + [guard] tau)",
    );
    check("[[ [x = y] P ]] = [not x != y] [[P]]", "[a = b] c!() + [a != b] c?()", "[not a != b] c!() + [a != b] c?()");
    check(
        "[[ if g then P else Q ]] = [g] [[P]] | [not g] [[Q]]",
        "if true then a!() else b!()",
        "[true] a!() | [not true] b!()",
    );
}

#[test]
fn an_output_on_print_is_left_to_helpers() {
    check(
        "[[ x!(v).P ]] = x!(v).tau.[[P]]\n[[ !x!(v) ]] = 0",
        "print!(\"a\").a!(1) | !exit!(1)",
        "print!(\"a\").a!(1).tau | !exit!(1)",
    );
    check("[[ !P ]] = h[[P]]\nh[[ x!(v) ]] = x!(v ++ v)", "!print!(\"a\")", "print!(\"a\" ++ \"a\")");
}

#[test]
fn a_twin_takes_the_helpers_arguments_and_may_recurse() {
    let encoding = load("my.enc", "[[ !P ]] = new n. h[[P]](n)\nh[[ x?().P ]](n) = x?().n!().h[[P]](n)");
    let translation = translate(&encoding, "def D(n) = n?().D(n) main = !D(a)").unwrap();
    assert!(translation.contains("main = new n. $h_D(n, a)"), "{translation}");
    assert!(translation.ends_with("def $h_D(n, n_2) = n_2?().n!().$h_D(n, n_2)"), "{translation}");
}

#[test]
fn a_clause_for_let_removes_the_abstraction_in_a_call() {
    let triggers =
        load("my.enc", "[[ let X = { Q } in P ]] = new w. (!w?().[[Q]] | let X = w in [[P]])\n[[ X() ]] = X!()");
    let translation = translate(&triggers, "def Run(Y) = Y main = Run({ a!() })").unwrap();
    assert_eq!(translation, "def Run(Y) = Y!() main = new w. (!w?().a!() | let X = w in Run(X))");
}

#[test]
fn assertions_are_kept_only_if_nothing_changes() {
    let encoding = load("my.enc", "[[ tau.P ]] = [[P]]");
    assert_eq!(translate(&encoding, "assert a!() ~ a!()").unwrap(), "assert a!() ~ a!()");
    assert_eq!(translate(&encoding, "main = 0 assert not tau ~ 0").unwrap(), "main = 0");
}

#[test]
fn match_in_the_target_is_a_comparison_of_channels() {
    let strict = load("polyadic,my.enc", "target without match");
    let milner = hopi::encode::BuiltIn::named("polyadic").unwrap().text().unwrap();
    let numbers = "main = a!(1, b, 2) | a?(m, x, n).[m = n] x!()";
    assert!(translate(&strict, numbers).is_ok());
    assert!(translate(&load("my.enc", &format!("target without match\n{milner}")), numbers).is_ok());
    let tags = "target without match\nchan $t\n[[ tau.P ]] = new v. (v!($t).v!(1) | v?(u).[u = $t] [[P]])";
    assert!(!translate(&load("my.enc", tags), "main = tau").unwrap_err().is_refusal);
}

#[test]
fn an_error_shows_the_clause_and_the_source() {
    let doubling = format!("main = {}0", "tau.".repeat(40));
    let cases = [
        ("fragment", true, "source without walls", "main = (a!()) only b"),
        ("no_clause", true, "[[ !P ]] = h[[P]]\nh[[ 0 ]] = 0", "main = !a?()"),
        ("refuse", true, "[[ !P ]] = refuse \"write a definition\"", "main = tau.!a?()"),
        ("world", true, "[[ x!(v) ]] = new w. x!(w).w!(v)", "main = a!(print) | [b = print] 0"),
        ("target", false, "target without data\n[[ x!() ]] = x!(true)", "main = a!()"),
        ("target_kept", false, "target without choice", "main = a!() + b!()"),
        ("abstraction", false, "[[ x!(v) ]] = tau.x!(v)", "main = a!({ 0 })"),
        ("application", false, "[[ 0 ]] = 0", "main = a?(X).X"),
        ("summand", false, "[[ x!().P ]] = x!() | [[P]]", "main = a!().tau + b?()"),
        ("unbound", false, "[[ new x. P ]] = [[P]]", "main = new n. a!(n)"),
        ("not_a_name", false, "[[ x!(v) ]] = v!()", "main = a!(1)"),
        ("length", false, "def D(x) = 0\n[[ x!(vs..) ]] = D(vs..)", "main = a!(1, 2)"),
        ("endless", false, "[[ !P ]] = [[P]] | [[ !P ]]", "main = !a!()"),
        ("explosion", false, "[[ tau.P ]] = [[P]] | [[P]]", &doubling),
    ];
    check_failures(&cases);
}

/// Each case has the name of its snapshot, whether it is a refusal, the clauses and the program.
pub fn check_failures(cases: &[(&str, bool, &str, &str)]) {
    for &(name, is_refusal, clauses, source) in cases {
        let failure = translate(&load("my.enc", clauses), source).unwrap_err();
        assert_eq!(failure.is_refusal, is_refusal, "{name}");
        insta::with_settings!({ snapshot_path => "../../../snapshots/clauses", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, format!("{clauses}\n\n{source}\n\n----\n\n{}", failure.message));
        });
    }
}

/// Quadratic work on any of these would pass the limit on steps.
#[test]
fn structural_clauses_take_linear_work() {
    const SIZE: usize = 10_000;
    let many = |part: &str, separator| vec![part; SIZE].join(separator);
    let look_ahead = "[[ x!(u, v, vs..) ]] = x!(u).[[ x!(v, vs..) ]]\n[[ G + H + K ]] = [[G]] + [[ H + K ]]";
    for (names, clauses, main) in [
        ("boudol", "", many("a!(1).a?(x)", ".")),
        ("polyadic", "", format!("a!({}) | a?({})", many("1", ", "), many("_", ", "))),
        ("choice", "", many("a?(x)", " + ")),
        ("my.enc", "[[ P | Q ]] = [[Q]] | [[P]]", many("a!()", " | ")),
        ("my.enc", "[[ G + H ]] = new k. ([[H]] + [[G]])", many("a!()", " + ")),
        ("my.enc", "[[ x?(y).P ]] = x?(y).x?(y).[[P]]", many("a?(z).b!(z)", ".")),
        ("my.enc", look_ahead, format!("a!({}) | {}", many("1", ", "), many("b?()", " + "))),
    ] {
        let size = translate(&load(names, clauses), &format!("main = {main}")).unwrap().len();
        assert!((SIZE..400 * SIZE).contains(&size), "{names} {clauses}: {size} bytes");
    }
}

#[test]
fn a_composition_joins_claims_fragments_and_clauses() {
    let both = load("polyadic,my.enc", "source without polyadic, walls\nclaims coupled, endless\n[[ tau.P ]] = [[P]]");
    let (claim, fragment) = (both.claim(), both.source_fragment());
    assert_eq!((claim.relation, claim.allows_endless, claim.is_closed), (Relation::Coupled, true, true));
    assert_eq!(Vec::from_iter(fragment.lacking()), [Feature::Walls, Feature::Filters, Feature::Abstractions]);
    assert_eq!(both.clauses().last().unwrap(), &["my.enc:3", "[[ tau.P ]]"]);
    assert!(load("trigger,boudol", "").source_fragment().has(Feature::Abstractions));
    assert!(!load("tree,trigger", "").claim().is_closed);

    let session = Session::default();
    let root = session.add_file(SourceFile::new("a.hopi", b"main = tau.tau"));
    let uses = pipeline::check(&session, root, &NoFiles).unwrap().translate(&both).unwrap().clause_uses;
    assert_eq!((uses.len(), uses.last(), uses.iter().sum()), (both.clauses().len(), Some(&2), 2));
}
