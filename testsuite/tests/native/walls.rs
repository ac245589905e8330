//! Senders and receivers in deep random trees of walls, against the rule itself: two meet if no wall
//! between either and their common ancestor stops it. These trees are far too large to explore.

use fastrand::Rng;

use super::run_source;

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
            // Long runs of one kind are what makes gates fall dormant.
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
        let source = format!("main = new c, other, go. ({} | !go!())", tree.grow(14));
        let seeded = format!("HOPI_SEED={seed}");
        let settings: [&[&str]; 3] = [&[], &[&seeded], &["HOPI_THREADS=4", "HOPI_SHARE=always"]];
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
