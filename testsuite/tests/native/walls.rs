//! Senders and receivers in deep random trees of walls, against the rule itself: two meet if no wall
//! between either and their common ancestor stops it. These trees are far too large to explore.

use fastrand::Rng;

use super::{run_source, scaled};

/// The text of a wall, and whether it stops outputs and inputs on `c`.
type Kind = (&'static str, bool, bool);

const KINDS: [Kind; 8] = [
    ("\\ {c+}", true, false),
    ("\\ {c-}", false, true),
    ("\\ c", true, true),
    ("\\ other", false, false),
    ("only {print, go}", true, true),
    ("only {c+, print, go}", false, true),
    ("only {c-, print, go}", true, false),
    ("only {c, print, go}", false, false),
];

struct Party {
    sends: bool,
    /// The walls around it, outermost first, each with a number of its own.
    walls: Vec<(usize, Kind)>,
}

struct Tree {
    random: Rng,
    parties: Vec<Party>,
    path: Vec<(usize, Kind)>,
    walls: usize,
}

impl Tree {
    fn grow(&mut self, depth: usize) -> String {
        let mut parts = Vec::new();
        while self.random.u8(..5) < 2 {
            let (number, sends) = (self.parties.len(), self.random.bool());
            self.parties.push(Party { sends, walls: self.path.clone() });
            parts.push(if sends {
                format!("go?().c!({number})")
            } else {
                format!("go?().c?(k).print!(show(k) ++ \" {number}\")")
            });
        }
        for _ in 0..if depth == 0 { 0 } else { 1 + usize::from(self.random.u8(..6) == 0) } {
            // Long runs of one kind are what has inner gates.
            let repeated = self.path.last().map(|(_, kind)| *kind).filter(|_| self.random.u8(..6) > 0);
            let kind = repeated.unwrap_or_else(|| KINDS[self.random.usize(..KINDS.len())]);
            self.walls += 1;
            self.path.push((self.walls, kind));
            parts.push(format!("({}) {}", self.grow(depth - 1), kind.0));
            self.path.pop();
        }
        if parts.is_empty() { "0".to_owned() } else { parts.join(" | ") }
    }
}

fn can_meet(sender: &Party, receiver: &Party) -> bool {
    let shared = sender.walls.iter().zip(&receiver.walls).take_while(|(one, other)| one == other).count();
    sender.sends
        && !receiver.sends
        && sender.walls[shared..].iter().all(|(_, (_, stops_output, _))| !stops_output)
        && receiver.walls[shared..].iter().all(|(_, (_, _, stops_input))| !stops_input)
}

#[test]
fn exactly_those_meet_that_may() {
    let mut meetings = 0;
    for seed in 0..60 {
        let mut tree = Tree { random: Rng::with_seed(seed), parties: Vec::new(), path: Vec::new(), walls: 0 };
        let body = format!("new c, other, go. ({} | !go!())", tree.grow(14));
        // What a loop leads to is hot, and makes its offers in compiled code. It takes longer to compile.
        let source = match seed % 6 {
            0 => format!("def Start(n) = if n > 0 then Start(n - 1) else {body}\nmain = Start(argc())"),
            _ => format!("main = {body}"),
        };
        let seeded = format!("HOPI_SEED={seed}");
        let settings: [&[&str]; 4] = [&[], &["HOPI_GC_STRESS=1"], &[&seeded], &["HOPI_THREADS=4", "HOPI_SHARE=always"]];
        for settings in settings {
            let mut waiting = Vec::from_iter(tree.parties.iter().map(Some));
            for line in run_source(&source, settings).expect_status(0).lines() {
                let [sender, receiver] = <[&str; 2]>::from(line.split_once(' ').unwrap())
                    .map(|number| waiting[number.parse::<usize>().unwrap()].take());
                assert!(can_meet(sender.unwrap(), receiver.unwrap()), "{line} met in {source}");
                meetings += 1;
            }
            let left = || waiting.iter().flatten();
            assert!(
                !left().any(|sender| left().any(|receiver| can_meet(sender, receiver))),
                "two were kept apart in {source}"
            );
        }
    }
    assert!(meetings > 1000, "only {meetings} meetings");
}

#[test]
fn a_loop_that_keeps_entering_walls_runs_in_a_small_heap() {
    let rounds = scaled(200_000);
    let bodies = [
        r"new z. Round(i + 1, c) \ z",
        r"new z. Round(i + 1, c) \ {z+}",
        r"new z. Round(i + 1, c) only {z-, c, print}",
        r"new y, z. Round(i + 1, c) \ {y, c, z-}",
        // Those that wait behind the wall know its channel.
        r"new z. (!z?() | z!().Round(i + 1, c)) \ z",
        r"new y, z. (!y?().z!() | (!z?().y!() | Round(i + 1, c)) \ {z-}) \ {y, z-}",
        r"Round(i + 1, c) \ {c+}",
        r"Round(i + 1, c) only {c+, print}",
        r"((Round(i + 1, c) \ {c+}) \ {c+}) \ {c-}",
        r"(c!() | c?().Round(i + 1, c)) \ {c+}",
        r"(c!() | (c?().Round(i + 1, c)) \ {c+}) \ {c+}",
    ];
    for (body, level) in bodies.iter().flat_map(|body| [(body, "-O1"), (body, "-O0")]) {
        let source =
            format!("def Round(i, c) = if i == {rounds} then print!(show(i)) else {body}\nmain = new c. Round(0, c)");
        let ran = run_source(&source, &["HOPI_MAX_HEAP=6M", level]);
        assert_eq!((ran.stdout.trim(), ran.stderr.as_str()), (rounds.to_string().as_str(), ""), "{body} at {level}");
    }
}

#[test]
fn a_wall_still_stops_its_living_channels_when_those_around_them_have_died() {
    // Every seventh channel is kept, with a sender behind its wall and a decoy outside.
    let source = format!(
        r#"def Round(i, kept) = if i == {} then Sum(kept, 0) else new z. (
               z!(-1) | (z!(1) | if i % 7 == 0 then Round(i + 1, [z, ..kept]) else Round(i + 1, kept)) \ z)
           def Sum(kept, total) = case kept of {{ [] => print!(show(total)), [z, ..rest] => z?(k).Sum(rest, total + k) }}
           main = Round(0, [])"#,
        7 * scaled(10_000)
    );
    assert_eq!(run_source(&source, &[]).expect_status(0).lines(), [scaled(10_000).to_string()]);
}

#[test]
fn senders_around_a_receiver_are_found_after_the_walls_between_have_been_collected() {
    // Only every third wall has a sender, and only the receiver is behind them all.
    let depth = 3 * scaled(20_000);
    let source = format!(
        r"def Nest(i, c) = if i == {depth} then Take({depth} / 3, 0, c) else ([i % 3 == 0] c!(i) | Nest(i + 1, c)) \ {{c+}}
          def Take(n, total, c) = if n == 0 then print!(show(total)) else c?(k).Take(n - 1, total + k, c)
          main = new c. Nest(0, c)"
    );
    let total = (0..depth).step_by(3).sum::<usize>();
    assert_eq!(run_source(&source, &[]).expect_status(0).lines(), [total.to_string()]);
}

#[test]
fn receivers_in_sandboxes_are_served_in_order_of_arrival() {
    // The pauses let each receiver reach its queues long before the next starts.
    let source = r#"chan c, got, ready
        def Deep(k, depth) = if depth == 0 then (c?().got!(k) | ready!()) else Deep(k, depth - 1) \ {c+}
        def Queue(k) = if k == 100 then Serve(0) else (Deep(k, k * 7 % 5) | ready?().Pause(20000, k + 1))
        def Pause(n, k) = if n == 0 then Queue(k) else Pause(n - 1, k)
        def Serve(next) = if next == 100 then print!("in order") else c!().got?(k).[k == next] Serve(next + 1)
        main = "#;
    for main in ["Queue(0)", r"Queue(0) \ {c+}", r"(Queue(0) \ {c+}) \ {c+}"] {
        let ran = run_source(&format!("{source}{main}"), &["HOPI_GC_STRESS=0"]);
        assert_eq!(ran.expect_status(0).lines(), ["in order"], "{main}");
    }
}
