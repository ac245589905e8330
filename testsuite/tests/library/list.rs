use super::{check_cases, long, option, output};

fn lists() -> Vec<Vec<i64>> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..24).map(|length| (0..length).map(|_| random.i64(-9..10)).collect()).collect()
}

#[test]
fn whole_lists() {
    let body = "let length <- ListLength(xs) in let back <- ListReverse(xs) in let sorted <- ListSort(xs) in
        let squares <- ListMap(xs, fn(x, K) { K(x * x) }) in let odd <- ListFilter(xs, fn(x, K) { K(x % 2 != 0) }) in
        let total <- ListFold(xs, 1, fn(total, x, K) { K(2 * total + x) }) in
        let large <- ListFind(xs, fn(x, K) { K(x > 6) }) in let has <- ListHas(xs, 3) in
        print!(show((length, back, sorted, squares, odd, total, has, large))).Next";
    let case = |xs: Vec<i64>| {
        let mut sorted = xs.clone();
        sorted.sort();
        let (back, squares) = (Vec::from_iter(xs.iter().rev()), Vec::from_iter(xs.iter().map(|x| x * x)));
        let odd = Vec::from_iter(xs.iter().filter(|&x| x % 2 != 0));
        let (total, large) = (xs.iter().fold(1, |total, x| 2 * total + x), option(xs.iter().find(|&&x| x > 6)));
        let (length, has) = (xs.len(), xs.contains(&3));
        (format!("{xs:?}"), format!("({length}, {back:?}, {sorted:?}, {squares:?}, {odd:?}, {total}, {has}, {large})"))
    };
    check_cases("xs", body, lists().into_iter().map(case));
}

#[test]
fn positions_inside_and_outside_a_list() {
    let body = "let item <- ListNth(xs, n) in let front <- ListTake(xs, n) in let back <- ListDrop(xs, n) in
        let range <- ListRange(1, n) in print!(show((item, front, back, range))).Next";
    let case = |xs: &[i64], n: i64| {
        let item = option(usize::try_from(n).ok().and_then(|n| xs.get(n)));
        let (front, back) = xs.split_at(n.clamp(0, xs.len() as i64) as usize);
        (format!("({xs:?}, {n})"), format!("({item}, {front:?}, {back:?}, {:?})", Vec::from_iter(1..n)))
    };
    check_cases("(xs, n)", body, lists()[..4].iter().flat_map(|xs| (-1..5).map(move |n| case(xs, n))));
}

#[test]
fn two_lists() {
    let body = "let both <- ListAppend(xs, ys) in let pairs <- ListZip(xs, ys) in
        let all <- ListConcat([ys, [], xs, ys]) in print!(show((both, pairs, all))).Next";
    let case = |xs: &[i64], ys: &[i64]| {
        let expected = ([xs, ys].concat(), Vec::from_iter(xs.iter().zip(ys)), [ys, xs, ys].concat());
        (format!("{:?}", (xs, ys)), format!("{expected:?}"))
    };
    let lists = &lists()[..4];
    check_cases("(xs, ys)", body, lists.iter().flat_map(|xs| lists.iter().map(move |ys| case(xs, ys))));
}

#[test]
fn the_sort_is_stable() {
    let body = "let sorted <- ListSortBy(xs, fn((a, _), (b, _), K) { K(a < b) }) in print!(show(sorted)).Next";
    let case = |xs: Vec<i64>| {
        let mut pairs = Vec::from_iter(xs.iter().map(|x| x % 3).zip(0..));
        let before = format!("{pairs:?}");
        pairs.sort_by_key(|pair| pair.0);
        (before, format!("{pairs:?}"))
    };
    check_cases("xs", body, lists().into_iter().map(case));
}

#[test]
fn long_lists() {
    let count = long();
    let program = format!(
        "main = let xs <- ListRange(0, {count}) in let mixed <- ListMap(xs, fn(x, K) {{ K(x * 7919 % {count}) }}) in
        let sorted <- ListSort(mixed) in let twice <- ListAppend(xs, mixed) in let pairs <- ListZip(twice, twice) in
        let length <- ListLength(pairs) in print!(show((sorted == xs, mixed == xs, length)))"
    );
    assert_eq!(output(&program, ""), [format!("(true, false, {})", 2 * count)]);
}
