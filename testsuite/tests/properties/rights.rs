//! What an annotation takes away is not regained, and nothing else is lost.
//!
//! Types are erased, so no run shows a capability. Here a value is handed down a random chain of definitions, channels,
//! data and abstractions, a few of them annotated. Keeping count of its rights says whether the program is well typed.

/// A value with two rights, either of which a type can take away.
struct Subject {
    /// Binds `@` to a value with both rights, before a process.
    origin: &'static str,
    /// The types that leave the first right, the second, and both.
    types: [&'static str; 3],
    /// A process that needs the first right of `@`, and one that needs the second.
    uses: [&'static str; 2],
}

const SUBJECTS: [Subject; 3] = [
    Subject { origin: "new @.", types: ["out(int)", "in(int)", "chan(int)"], uses: ["@!(1)", "@?(_)"] },
    Subject {
        origin: "let @ = {p = 1, q = 2} in",
        types: ["{p: int}", "{q: int}", "{p: int, q: int}"],
        uses: ["exit!(@.p)", "exit!(@.q)"],
    },
    // The right is to leave out an arm.
    Subject {
        origin: "let @ = #P in",
        types: ["<#P | #Q>", "<#P | #R>", "<#P>"],
        uses: ["case @ of { #P => 0, #Q => 0 }", "case @ of { #P => 0, #R => 0 }"],
    },
];

/// In a link, `FROM` is handed on as `TO`, which `REST` uses. `§` makes a name its own, and items follow a `;`.
const PLAIN_LINKS: [&str; 21] = [
    "let TO = FROM in REST",
    "D§(FROM); def D§(TO) = REST",
    "D§(2, FROM); def D§(n, TO) = if n == 0 then REST else D§(n - 1, TO)",
    "let TO <- Same(FROM) in REST",
    "let TO <- Last([FROM, FROM]) in REST",
    "new c§. (c§!(FROM) | c§?(TO).REST)",
    "new c§. (c§?(TO).REST | Pass(FROM, c§))",
    "(g§!(FROM) | D§); chan g§ def D§() = g§?(TO).REST",
    "new c§, d§. (c§!(d§) | c§?(e§).e§!(FROM) | d§?(TO).REST)",
    "new c§. (!c§?(v, r).r!(v) | let TO <- c§!(FROM) in REST)",
    "let (_, TO) = (1, FROM) in REST",
    "let f§ = {l = FROM, m = 1} in let TO = {..f§, m = true}.l in REST",
    "new c§. (c§!({l = FROM}) | c§?({l = TO}).REST)",
    "case #A(FROM) of { #A(TO) => REST, #B => 0 }",
    "case [FROM] of { [] => 0, [TO, .._] => REST }",
    "let F§ = fn(TO) { REST } in F§(FROM)",
    "new c§. (c§?(F§).F§(FROM) | c§!(fn(TO) { REST }))",
    "let f§ = {Get = fn(K) { K(FROM) }} in f§.Get(fn(TO) { REST })",
    "let F§ = D§ in F§(FROM); def D§(TO) = REST",
    "let TO = if true then FROM else FROM in REST",
    "let TO <- First((FROM, 1)) in REST",
];

/// It meets `OTHER`, which has both rights, and keeps them.
const JOINS: [&str; 4] = [
    "let TO = if true then FROM else OTHER in REST",
    "let TO = if true then OTHER else FROM in REST",
    "new c§. (c§!(OTHER) | c§!(FROM) | c§?(TO).REST)",
    "case [OTHER, FROM] of { [_, TO] => REST, _ => 0 }",
];

const ANNOTATED_LINKS: [&str; 13] = [
    "let TO: TYPE = FROM in REST",
    "D§(FROM); def D§(TO: TYPE) = REST",
    "D§(FROM); type T§ = TYPE def D§(TO: T§) = REST",
    "new c§. (c§!(FROM) | c§?(TO: TYPE).REST)",
    "new c§: chan(TYPE). (c§?(TO).REST | c§!(FROM))",
    "(Pass(FROM, g§) | g§?(TO).REST); chan g§: chan(TYPE)",
    "new c§. (c§!(FROM) | let d§: in(TYPE) = c§ in d§?(TO).REST)",
    "let F§ = fn(TO: TYPE) { REST } in F§(FROM)",
    "let F§: proc(TYPE) = fn(TO) { REST } in F§(FROM)",
    "let (TO, _): (TYPE, int) = (FROM, 1) in REST",
    "let f§: {l: TYPE} = {l = FROM, m = 1} in let TO = f§.l in REST",
    "let l§: [TYPE] = [FROM] in case l§ of { [TO] => REST, _ => 0 }",
    "let v§: <#A(TYPE) | #B> = #A(FROM) in case v§ of { #A(TO) => REST, #B => 0 }",
];

const LIBRARY: &str = "\
def Same(v, K) = K(v)
def Pass(v, to) = to!(v)
def First((v, _), K) = K(v)
def Last(vs, K) = case vs of { [] => 0, [v] => K(v), [_, ..rest] => Last(rest, K) }
";

/// Each bit is a right.
const BOTH: usize = 0b11;

/// A program, and whether it is well typed.
fn chain(seed: u64) -> (String, bool) {
    let mut random = fastrand::Rng::with_seed(seed);
    let subject = &SUBJECTS[seed as usize % SUBJECTS.len()];
    let using = |name: &str, rights: usize| {
        let uses = (0..2).filter(|right| rights >> right & 1 == 1).map(|right| subject.uses[right].replace('@', name));
        Vec::from_iter(uses).join(" | ")
    };
    let mut text = format!("{LIBRARY}main = {} REST\n", subject.origin.replace('@', "x0"));
    let (mut rights, mut is_well_typed, length) = (BOTH, true, random.usize(2..=6));
    let annotated = random.usize(..length);
    for number in 0..length {
        let (from, other) = (format!("x{number}"), format!("other{number}"));
        let mut link = if number == annotated || random.u32(..100) < 10 {
            let left = random.choice([0b01, 0b01, 0b10, 0b10, BOTH]).unwrap();
            is_well_typed &= rights & left == left;
            let link = random.choice(ANNOTATED_LINKS).unwrap().replace("TYPE", subject.types[left - 1]);
            let before = std::mem::replace(&mut rights, left);
            // The giver keeps what it had.
            if random.bool() { beside(&using(&from, before), &link) } else { link }
        } else if random.u32(..100) < 15 {
            let link = beside(&using(&other, BOTH), random.choice(JOINS).unwrap());
            format!("{} {}", subject.origin.replace('@', &other), link.replace("OTHER", &other))
        } else {
            random.choice(PLAIN_LINKS).unwrap().to_owned()
        };
        link = link.replace("FROM", &from).replace("TO", &format!("x{}", number + 1)).replace('§', &number.to_string());
        let (process, items) = link.split_once("; ").unwrap_or((&link, ""));
        text = text.replace("REST", &format!("({process})")) + items + "\n";
    }
    let needed = random.usize(0b01..=0b10);
    (
        text.replace("REST", &format!("({})", using(&format!("x{length}"), needed))),
        is_well_typed && rights & needed != 0,
    )
}

fn beside(process: &str, link: &str) -> String {
    let (link, items) =
        link.split_once("; ").map_or((link, String::new()), |(link, items)| (link, format!("; {items}")));
    format!("({process} | {link}){items}")
}

#[test]
fn a_chain_is_rejected_just_if_it_uses_a_right_that_was_taken_away() {
    let (seeds, mut accepted, mut wrong) = (super::seeds(900), 0, Vec::new());
    for seed in seeds.clone() {
        let (source, is_well_typed) = chain(seed);
        let verdict = hopi::emit("chain.hopi", &source, hopi::Stage::Sorts);
        accepted += usize::from(verdict.is_ok());
        if verdict.is_ok() != is_well_typed {
            let found = verdict.map_or_else(|error| error.to_string(), |_| "it is accepted".to_owned());
            wrong.push(format!("seed {seed}:\n{}{found}", &source[LIBRARY.len()..]));
        }
    }
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} wrong verdicts; the shortest are\n{}",
        wrong.len(),
        wrong[..wrong.len().min(5)].join("\n\n")
    );
    assert!((30..=70).contains(&(100 * accepted / seeds.count())), "{accepted} are accepted");
}
