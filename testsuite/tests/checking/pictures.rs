//! What pictures and `step` say of states and processes.

use hopi::check;
use hopi::generate::{Recipe, program};
use hopi::search::{Settings, Stepper};
use hopi::session::Session;
use hopi_testsuite::Scratch;
use hopi_testsuite::decide::checked;

fn lifelines(text: &str) -> usize {
    let ran = Scratch::with("p.hopi", text).hopi(&["explore", "--mermaid", "p.hopi"]).expect_status(0);
    ran.stdout.matches("participant").count()
}

#[test]
fn a_ring_of_three_has_three_lifelines_besides_its_start_and_the_outside() {
    for node in [
        "i?(n).[n > 0] o!(n - 1).Node(i, o)",
        "i?(n).[n > 0] (o!(n - 1) | Node(i, o))",
        "i?(n).[n > 0] (Node(i, o) | o!(n - 1))",
        "i?(n).[n > 0] (Node(i, o) | tau.o!(n - 1))",
        "!i?(n).[n > 0] tau.o!(n - 1)",
    ] {
        let text =
            format!("def Node(i, o) = {node}\nmain = new a, b, c. (Node(a, b) | Node(b, c) | Node(c, a) | a!(9))");
        assert_eq!(lifelines(&text), 5, "{node}");
    }
}

#[test]
fn a_process_that_a_loop_starts_has_a_lifeline_of_its_own() {
    assert_eq!(lifelines("def Job() = tau.tau  def Start(n) = tau.[n > 0] (Start(n - 1) | Job())  main = Start(2)"), 4);
}

#[test]
fn a_graph_shows_private_messages_and_processes() {
    let text = r#"def Echo(c) = c?(s).print!(s)  main = new talk. (talk!("a\\") | Echo(talk))"#;
    let picture = Scratch::with("p.hopi", text).hopi(&["explore", "--dot", "p.hopi"]).expect_status(0).stdout;
    for part in
        [r#"0 [label="new talk. (talk!(\"a\\\\\") | Echo(talk))\l"]"#, r#"0 -> 1 [label="tau: talk!(\"a\\\\\")""#]
    {
        assert!(picture.contains(part), "{picture}");
    }
}

#[test]
fn the_text_of_a_state_behaves_as_that_state() {
    let (settings, mut compared) = (Settings::with_max_states(300), 0);
    for seed in 0..180 {
        let (session, text) = (Session::default(), program(Recipe { is_varied: true, ..Recipe::default() }, seed));
        let source = checked(&session, &text);
        let mut stepper = Stepper::new(&session, &source.program, &settings).unwrap();
        let (defs, first) = (text.split("main =").next().unwrap(), stepper.text(&session, &source.program));
        // Patterns and constants show as they are written out, which a `.hopi` file cannot hold.
        if [" is ", ".0", ".1", ".2"].iter().any(|part| first.contains(part))
            || defs.contains("const ")
            || defs.contains("case ")
        {
            continue;
        }
        let outcomes = |main: &str| {
            let session = Session::default();
            let found =
                check::explore(&session, &checked(&session, &format!("{defs}main = {main}")).program, &settings);
            found.is_complete().then_some(found.outcomes)
        };
        let whole = check::explore(&session, &source.program, &settings);
        if !whole.is_complete() {
            continue;
        }
        assert!(outcomes(&first).is_none_or(|found| found == whole.outcomes), "{text}\n{first}");
        // An internal step can only lose outcomes.
        for _ in 0..3 {
            let Some(index) = stepper.moves().position(|step| step.to.is_some()) else { break };
            stepper.take(index).unwrap();
        }
        let later = stepper.text(&session, &source.program);
        let is_part = |found: Vec<_>| {
            found.iter().all(|one| whole.outcomes.contains(one)) && (whole.endless != Some(false) || !found.is_empty())
        };
        assert!(later.contains("//") || outcomes(&later).is_none_or(is_part), "{text}\n{later}");
        compared += 1;
    }
    assert!(compared >= 100, "{compared}");
}

#[test]
fn a_state_with_patterns_and_constants_runs_beside_the_translated_definitions() {
    let text = "const rest = [2, 3]
        def Send(c, n) = tau.c!([n, ..rest])
        main = new c. (Send(c, 1) | c?(m).case m of { [x, y, .._] => print!(show((x, y))), _ => 0 })";
    let (session, scratch) = (Session::default(), Scratch::with("p.hopi", text));
    let source = checked(&session, text);
    let state = Stepper::new(&session, &source.program, &Settings::default()).unwrap().text(&session, &source.program);
    let translation = scratch.hopi(&["emit", "pi", "p.hopi"]).expect_status(0).stdout;
    scratch.write("state.pi", format!("{}main = {state}", translation.split("main =").next().unwrap()));
    assert_eq!(scratch.hopi(&["run", "state.pi"]).expect_status(0).lines(), ["(1, 2)"]);
}

#[test]
fn the_text_of_a_state_has_no_definition_that_the_file_lacks() {
    let session = Session::default();
    let source = checked(&session, "def Ask(c, n) = c?(m).tau.c!(m + n)  main = new a. (Ask(a, 1) + tau)");
    let mut stepper = Stepper::new(&session, &source.program, &Settings::default()).unwrap();
    assert_eq!(stepper.text(&session, &source.program), "new a. (a?(m).tau.a!(m + 1) + tau)");
}
