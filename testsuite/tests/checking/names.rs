//! Processes that exchange names for ever: comparison by renaming against comparison with registers, and formulas
//! against a plain evaluation over a pool of names.

use fastrand::Rng;
use hopi::check::{Decision, Difference};
use hopi::search::Settings;
use hopi::session::Session;
use hopi_testsuite::decide::{checked, comparison, truths};

const DEFS: usize = 2;
/// Enough for two parameters, two bound names and a new one.
const POOL: usize = 5;
const VARS: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, PartialEq)]
enum Prefix {
    /// These two bind the third variable.
    Input,
    Extrude,
    Output(usize),
    /// If the two parameters are equal, or if they differ.
    Tau(bool),
}

/// A prefix, and a call with two of the variables.
#[derive(Clone, Copy)]
struct Summand(Prefix, usize, [usize; 2]);

/// Definitions with two parameters.
#[derive(Clone)]
struct Automaton([Vec<Summand>; DEFS]);

fn summand(random: &mut Rng) -> Summand {
    let options = [
        Prefix::Input,
        Prefix::Input,
        Prefix::Extrude,
        Prefix::Output(0),
        Prefix::Output(1),
        Prefix::Tau(random.bool()),
    ];
    let prefix = options[random.usize(..options.len())];
    let scope = if matches!(prefix, Prefix::Input | Prefix::Extrude) { 3 } else { 2 };
    Summand(prefix, random.usize(..DEFS), [0; 2].map(|_| random.usize(..scope)))
}

impl Automaton {
    fn random(random: &mut Rng) -> Automaton {
        Automaton([(); DEFS].map(|()| (0..random.usize(1..=3)).map(|_| summand(random)).collect()))
    }

    /// The process is `name`, which first receives its parameters.
    fn text(&self, name: &str) -> String {
        let summand = |&Summand(prefix, def, args): &Summand| {
            let prefix = match prefix {
                Prefix::Input => "i?(z)".to_owned(),
                Prefix::Extrude => "new z. o!(z)".to_owned(),
                Prefix::Output(var) => format!("o!({})", VARS[var]),
                Prefix::Tau(equal) => format!("[x {} y] tau", if equal { "==" } else { "!=" }),
            };
            format!(" + {prefix}.{name}{def}({}, {})", VARS[args[0]], VARS[args[1]])
        };
        let defs = self
            .0
            .iter()
            .enumerate()
            .map(|(def, sum)| format!("def {name}{def}(x, y) = 0{}\n", String::from_iter(sum.iter().map(summand))));
        format!("{}def {name}() = i?(x).i?(y).{name}0(x, y)\n", String::from_iter(defs))
    }
}

/// `main` fixes the sort of the names.
const HEADING: &str = "chan i, o\nmain = i?(x).x!().o!(x)\n";

#[test]
fn renaming_and_registers_give_the_same_verdicts() {
    let (mut random, mut counts) = (Rng::with_seed(1), [0; 3]);
    let relations = [
        "~ Q",
        "~~ Q",
        "~~ Q by branching",
        "~~ Q by divergence",
        "<= Q by simulation",
        "~~ Q by coupled",
        "<= Q by traces",
    ];
    for relation in relations.into_iter().cycle().take(70) {
        let one = Automaton::random(&mut random);
        let (mut other, def) = (one.clone(), random.usize(..DEFS));
        other.0[def].push(summand(&mut random));
        let defs = format!("{HEADING}{}{}", one.text("P"), other.text("Q"));
        let (session, text) = (Session::default(), format!("{defs}assert P {relation}"));
        let [by_renaming, by_registers] = [true, false].map(|may_rename| {
            let mut settings = Settings::with_max_states(300);
            settings.may_rename = may_rename;
            comparison(&checked(&session, &text), 0, &settings)
        });
        if let Decision::Different(Difference::Formula(formula)) = &by_renaming {
            let pasted = format!("{defs}assert P |= {formula}\nassert Q |= {formula}");
            assert_eq!(truths(&pasted, &Settings::default()), [Some(true), Some(false)], "{pasted}");
            counts[2] += 1;
        }
        if ![&by_renaming, &by_registers].iter().any(|found| matches!(found, Decision::Undecided(_))) {
            assert_eq!(by_renaming == Decision::Related, by_registers == Decision::Related, "{text}");
            counts[usize::from(by_renaming == Decision::Related)] += 1;
        }
    }
    assert!(counts[0] >= 25 && counts[1] >= 25 && counts[2] >= 1, "{counts:?}");
}

/// A definition, and the names in its parameters.
type State = (usize, [usize; 2]);

#[derive(Clone, Copy, PartialEq)]
enum Pattern {
    Any,
    New,
    /// By the order of the binders.
    Bound(usize),
}

enum Formula {
    True,
    Not(Box<Formula>),
    Possibly(Box<Formula>),
    /// Whether it is an output, what it carries, and what holds after some such move.
    After(bool, Pattern, Box<Formula>),
}

impl Formula {
    fn random(random: &mut Rng, depth: usize, bound: usize) -> Formula {
        let pattern = match random.u32(..3) {
            0 if bound < 2 => Pattern::New,
            0 | 1 if bound > 0 => Pattern::Bound(random.usize(..bound)),
            _ => Pattern::Any,
        };
        match random.u32(..6) {
            _ if depth == 0 => Formula::True,
            0 | 1 => Formula::Not(Box::new(Formula::random(random, depth, bound))),
            2 => Formula::Possibly(Box::new(Formula::random(random, depth - 1, bound))),
            _ => {
                let bound = bound + usize::from(pattern == Pattern::New);
                Formula::After(random.bool(), pattern, Box::new(Formula::random(random, depth - 1, bound)))
            }
        }
    }

    fn text(&self, bound: usize) -> String {
        match self {
            Formula::True => "true".to_owned(),
            Formula::Not(inner) => format!("not {}", inner.text(bound)),
            Formula::Possibly(inner) => format!("possibly {}", inner.text(bound)),
            Formula::After(is_output, pattern, inner) => {
                let (value, bound) = match pattern {
                    Pattern::Any => ("_".to_owned(), bound),
                    Pattern::New => (format!("new n{bound}"), bound + 1),
                    Pattern::Bound(index) => (format!("n{index}"), bound),
                };
                format!("<{}({value})> {}", if *is_output { "o!" } else { "i?" }, inner.text(bound))
            }
        }
    }

    fn holds(&self, automaton: &Automaton, state: State, bound: &[usize]) -> bool {
        match self {
            Formula::True => true,
            Formula::Not(inner) => !inner.holds(automaton, state, bound),
            Formula::Possibly(inner) => {
                let (mut reached, mut index) = (vec![state], 0);
                while let Some(&from) = reached.get(index) {
                    for (.., next) in moves(automaton, from, bound) {
                        reached.extend((!reached.contains(&next)).then_some(next));
                    }
                    index += 1;
                }
                reached.into_iter().any(|state| inner.holds(automaton, state, bound))
            }
            Formula::After(is_output, pattern, inner) => {
                moves(automaton, state, bound).into_iter().any(|(prefix, name, next)| {
                    let is_new = prefix == Prefix::Extrude
                        || (prefix == Prefix::Input && !state.1.contains(&name) && !bound.contains(&name));
                    !matches!(prefix, Prefix::Tau(_))
                        && *is_output == (prefix != Prefix::Input)
                        && match *pattern {
                            Pattern::Any => inner.holds(automaton, next, bound),
                            Pattern::New => is_new && inner.holds(automaton, next, &[bound, &[name]].concat()),
                            Pattern::Bound(index) => bound[index] == name && inner.holds(automaton, next, bound),
                        }
                })
            }
        }
    }
}

/// Each with the name that it carries.
fn moves(automaton: &Automaton, (def, [x, y]): State, bound: &[usize]) -> Vec<(Prefix, usize, State)> {
    let names = |prefix: Prefix| {
        (0..POOL).filter(move |name| match prefix {
            Prefix::Input => true,
            Prefix::Extrude => ![x, y].contains(name) && !bound.contains(name),
            Prefix::Output(var) => [x, y][var] == *name,
            Prefix::Tau(equal) => *name == 0 && equal == (x == y),
        })
    };
    let moves = automaton.0[def].iter().flat_map(|&Summand(prefix, def, args)| {
        names(prefix).map(move |z| (prefix, z, (def, args.map(|var| [x, y, z][var]))))
    });
    moves.collect()
}

#[test]
fn formulas_with_names_mean_what_they_say() {
    let (mut random, mut counts) = (Rng::with_seed(2), [0; 2]);
    for _ in 0..60 {
        let automaton = Automaton::random(&mut random);
        let formulas = [3, 3, 4, 4, 4, 5].map(|depth| Formula::random(&mut random, depth, 1));
        let claims =
            formulas.iter().map(|formula| format!("assert P |= <i?(new n0)> <i?(new other)> {}\n", formula.text(1)));
        let text = format!("{HEADING}{}{}", automaton.text("P"), String::from_iter(claims));
        let expected = formulas.map(|formula| formula.holds(&automaton, (0, [0, 1]), &[0]));
        assert_eq!(truths(&text, &Settings::default()), expected.map(Some), "{text}");
        expected.iter().for_each(|&truth| counts[usize::from(truth)] += 1);
    }
    assert!(counts.iter().all(|&count| count >= 100), "{counts:?}");
}

#[test]
fn a_refusal_in_one_direction_is_found_though_the_other_has_endless_traces() {
    let defs = "def Late(x, y) = o!(x).new z. o!(z).(new w. o!(w) + o!(y).Late(y, x))
        def Early(x, y) = o!(x).(new z. o!(z).new w. o!(w) + new z. o!(z).o!(y).Early(y, x))";
    let text = format!("{HEADING}{defs}\nassert i?(x).i?(y).Late(x, y) ~~ i?(x).i?(y).Early(x, y) by failures");
    let found = comparison(&checked(&Session::default(), &text), 0, &Settings::default());
    assert!(matches!(found, Decision::Different(Difference::Refusal { .. })), "{found:?}");
}
