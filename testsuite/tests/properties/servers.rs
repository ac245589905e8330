//! Programs of servers, replies and guards, which give the optimiser work, with the traps that must stop it.

use fastrand::Rng;

const COMPARISONS: [&str; 6] = ["<", "<=", "==", "!=", ">=", ">"];

/// What a process may use: `f` and `g` are servers of the sort `chan(int, chan(int))`, `D0` takes the same after them.
#[derive(Clone)]
struct Scope {
    numbers: Vec<String>,
    reply: String,
    /// The argument of a call, which has to shrink.
    smaller: Option<&'static str>,
}

struct Writer {
    random: Rng,
    names: usize,
    /// In percent: how often a process does what no function would.
    mischief: u32,
}

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut writer = Writer { mischief: [0, 10, 30][random.usize(..3)], random, names: 0 };
    let [f, g] = ["f", "g"].map(|name| writer.server(name));
    let (def, served) = (writer.function(), writer.function());
    let client = writer.process(2, &Scope { numbers: vec!["2".into()], reply: "out".into(), smaller: Some("1") });
    let client = writer.perhaps_walled(client, "out");
    let (first_line, channels) = if writer.random.bool() { ("chan f, g\n", "out") } else { ("", "f, g, out") };
    let (listener, parameters) = (writer.pick(&["out?(v)", "!out?(v)"]), "f, g");
    let g = writer.pick(&[&g, &g, "D1(f, g)"]).to_owned();
    let whole = format!("(\n    {f}\n  | {g}\n  | {client}\n  | {listener}.print!(show(v)))");
    let wall = writer.pick(&["", "", "", " only {print+}", " \\ eprint"]);
    format!(
        "{first_line}def D0({parameters}, n, r) = {def}\ndef D1({parameters}) = g?(n, r).({served} | D1({parameters}))\n\
         main = new {channels}. {whole}{wall}\n"
    )
}

/// For comparing outcomes. A `.pi` file or a native run may take further steps before an error, so theirs would differ.
pub fn program_without_faults(seed: u64) -> String {
    program(seed).replace("1 / ", "1 * ")
}

impl Writer {
    fn pick<'t>(&mut self, choices: &[&'t str]) -> &'t str {
        choices[self.random.usize(..choices.len())]
    }

    fn misbehaves(&mut self) -> bool {
        self.random.u32(..100) < self.mischief
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn server(&mut self, name: &str) -> String {
        let server = format!("!{name}?(n, r).{}", self.function());
        let rival = if self.misbehaves() { format!(" | {name}?(_, r).r!(9)") } else { String::new() };
        self.perhaps_walled(server, name) + &rival
    }

    fn function(&mut self) -> String {
        let scope = Scope { numbers: vec!["n".into()], reply: "r".into(), smaller: None };
        let (base, step) = (self.process(1, &scope), self.process(1, &Scope { smaller: Some("n - 1"), ..scope }));
        match self.random.u32(..3) {
            0 => format!("(if n <= 0 then {base} else {step})"),
            1 => format!("([n <= 0] tau.{base} + [0 < n] tau.{step})"),
            _ => format!("([n < 1] {base} | [not n <= 0] {step})"),
        }
    }

    fn perhaps_walled(&mut self, process: String, channel: &str) -> String {
        if !self.misbehaves() {
            return process;
        }
        let walls =
            ["\\ print", "\\ f", "\\ {g+}", "\\ {C-}", "\\ {C+}", "only {f, g, C}", "only {f, g, print}", "\\ eprint"];
        format!("({process}) {}", self.pick(&walls).replace('C', channel))
    }

    fn number(&mut self, scope: &Scope) -> String {
        let [one, other] = [(); 2].map(|()| &scope.numbers[self.random.usize(..scope.numbers.len())]);
        match self.random.u32(..4) {
            _ if self.misbehaves() && self.misbehaves() => format!("1 / {one}"),
            0 => self.random.i32(-1..3).to_string(),
            1 => format!("{one} + {other}"),
            _ => one.clone(),
        }
    }

    fn test(&mut self, scope: &Scope) -> String {
        let test = format!("{} {} {}", self.number(scope), self.pick(&COMPARISONS), self.number(scope));
        match self.random.u32(..8) {
            0 => format!("not ({test})"),
            1 => format!("({test} and {})", self.test(scope)),
            2 => format!("({test} or {})", self.test(scope)),
            _ => test,
        }
    }

    fn call(&mut self, argument: &str, reply: &str) -> String {
        let call = self.pick(&["f!(A)", "g!(A)", "D0(f, g, A)", "new h. (h!(f) | h?(s).s!(A))"]);
        self.perhaps_walled(call.replace('A', &format!("{argument}, {reply}")), reply)
    }

    /// It stands in parentheses.
    fn process(&mut self, depth: usize, scope: &Scope) -> String {
        let (value, reply) = (self.number(scope), &scope.reply);
        if self.misbehaves() {
            return self.mischief(depth, scope);
        }
        let Some(depth) = depth.checked_sub(1) else { return format!("({reply}!({value}))") };
        let [a, b, x, y] = ["a", "b", "x", "y"].map(|stem| self.name(stem));
        let [rest, other] = [vec![x.clone()], vec![x.clone(), y.clone()]].map(|more| {
            self.process(depth, &Scope { numbers: [scope.numbers.clone(), more].concat(), ..scope.clone() })
        });
        let text = match (self.random.u32(..if scope.smaller.is_some() { 10 } else { 4 }), scope.smaller.unwrap_or(""))
        {
            (0, _) => format!("{reply}!({value})"),
            (1, _) => {
                let [yes, no] = [(); 2].map(|()| format!("[{}] tau.{}", self.test(scope), self.process(depth, scope)));
                format!("{yes} {} {no}", self.pick(&["+", "+", "|"]))
            }
            (2, _) => format!("new {a}. ({a}!({value}).{a}!(1) | {a}?({x}).{a}?({y}).{other})"),
            (3, _) => format!("let X = fn({x}) {{ {rest} }} in if {} then X({value}) else X(0)", self.test(scope)),
            (4, smaller) => self.call(smaller, reply),
            (5, smaller) => format!("let {x} <- {}!({smaller}) in {rest}", self.pick(&["f", "g"])),
            (6 | 7, smaller) => format!("new {a}. ({} | {a}?({x}).{rest})", self.call(smaller, &a)),
            (8, smaller) => {
                format!("new {a}. ({} | {} | {a}?({x}).{a}?({y}).{other})", self.call(smaller, &a), self.call("0", &a))
            }
            (_, smaller) => {
                format!(
                    "new {a}, {b}. ({} | {} | {a}?({x}).{b}?({y}).{other})",
                    self.call(smaller, &a),
                    self.call("0", &b)
                )
            }
        };
        format!("({})", self.perhaps_walled(text, reply))
    }

    fn mischief(&mut self, depth: usize, scope: &Scope) -> String {
        let (value, rest) = (self.number(scope), self.process(depth.saturating_sub(1), scope));
        let forms = [
            "0",
            "R!(V) | P",
            "R!(V).print!(\"sent\")",
            "print!(show(V)).P",
            "print!(\"beside\") | P",
            "[V > 0] R!(1 / V) + tau.print!(\"late\")",
            "let Y = { R!(V) } in (Y | Y)",
            "let m = (R, 0) in case m of { (c, _) => c!(V) | c!(1) }",
            "new c. if c == R then 0 else P",
            "new c. (c!(V) | P)",
        ];
        format!(
            "({})",
            self.pick(&forms).replace('R', &scope.reply).replace('V', &format!("({value})")).replace('P', &rest)
        )
    }
}
