use std::collections::BTreeMap;

use super::{long, option, output};

/// `Sound(map, Then)` gives the number of nodes, or ends the program if a size or the balance is wrong.
const SOUND: &str = "
def Sound(map, Then) = case map of {
  #MapEmpty => Then(0),
  #MapNode(size, left, _, _, right) => let l <- Sound(left) in let r <- Sound(right) in
    if size == l + r + 1 and l + 1 <= 3 * (r + 1) and r + 1 <= 3 * (l + 1) then Then(size) else exit!(1),
}";

#[test]
fn seeded_changes_keep_order_and_balance() {
    let program = r#"
        def Obey(map, line, Then) =
          let (action, key) = (slice(line, 0, 1), int(slice(line, 1, len(line)))) in
          if action == "p" then MapPut(map, key, 2 * key, Then)
          else if action == "u" then MapUpdate(map, key, 100, fn(n, K) { K(n + 1) }, Then)
          else MapRemove(map, key, Then)
        main = let lines <- StringReadLines() in ListFold(lines, MapEmpty, fn(old, line, Next) {
          let map <- Obey(old, line) in let _ <- Sound(map) in let size <- MapSize(map) in
          let found <- MapGet(old, int(slice(line, 1, len(line)))) in let pairs <- MapToList(map) in
          print!(show((size, found, pairs))).Next(map)
        }, fn(_) { 0 })"#;
    let (mut random, mut model) = (fastrand::Rng::with_seed(1), BTreeMap::new());
    let (mut input, mut expected) = (String::new(), Vec::new());
    for step in 0..long().min(3000) as i64 {
        // The map grows and shrinks in turn, at random keys and in runs up and down.
        let key = [random.i64(0..75), step % 75, 74 - step % 75][step as usize / 300 % 3] - 20;
        let removes = random.u8(0..10) < if step / 150 % 2 == 0 { 1 } else { 9 };
        let found = option(model.get(&key));
        let action = if removes { 'r' } else { ['p', 'u'][random.usize(..2)] };
        match action {
            'p' => drop(model.insert(key, 2 * key)),
            'u' => *model.entry(key).or_insert(100) += 1,
            _ => drop(model.remove(&key)),
        }
        input += &format!("{action}{key}\n");
        expected.push(format!("({}, {found}, {:?})", model.len(), Vec::from_iter(&model)));
    }
    assert_eq!(output(&format!("{SOUND}{program}"), &input), expected);
}

#[test]
fn a_large_map_built_in_order_is_balanced() {
    let count = long();
    let program = format!(
        "{SOUND} main = let keys <- ListRange(0, {count}) in let pairs <- ListZip(keys, keys) in
        let map <- MapFromList(pairs) in let before <- Sound(map) in let values <- MapValues(map) in
        let front <- ListTake(keys, {count} - 10) in let rest <- ListFold(front, map, MapRemove) in
        let after <- Sound(rest) in print!(show((before, values == keys, after)))"
    );
    assert_eq!(output(&program, ""), [format!("({count}, true, 10)")]);
}
