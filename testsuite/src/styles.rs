//! The programs in `bench/styles/`, which are written as users write, and what each prints for a size.

pub struct Style {
    pub name: &'static str,
    /// One that takes about a tenth of a second.
    pub size: u64,
    pub expected: fn(u64) -> u64,
}

const fn style(name: &'static str, size: u64, expected: fn(u64) -> u64) -> Style {
    Style { name, size, expected }
}

pub fn triangle(count: u64) -> u64 {
    count * (count + 1) / 2
}

fn total(count: u64, term: impl Fn(u64) -> u64) -> u64 {
    (1..=count).map(term).sum()
}

/// The sum of two values in turn, from the odd place.
fn alternating(count: u64, odd: u64, even: u64) -> u64 {
    count.div_ceil(2) * odd + count / 2 * even
}

fn halves(count: u64) -> u64 {
    total(count - 1, |number| number % 7)
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Hofstadter's female sequence, summed over the remainders by 32.
fn hofstadter(count: u64) -> u64 {
    let (mut female, mut male) = (vec![1], vec![0]);
    for n in 1..32 {
        male.push(n - female[male[n - 1]]);
        female.push(n - male[female[n - 1]]);
    }
    total(count, |number| female[number as usize % 32] as u64)
}

/// Each has a peer in Go, under its name, or under `halves`.
pub const FUNCTIONS: [Style; 16] = [
    style("tak", 1000, |count| alternating(count, 12, 7)),
    style("binomial", 800, |count| alternating(count, 48_620, 43_758)),
    style("hanoi", 1000, |count| 32_767 * count),
    style("partitions", 1000, |count| alternating(count, 6842, 5604)),
    style("hofstadter", 40_000, hofstadter),
    style("even_odd", 8_000_000, |count| count / 2),
    style("gcd", 2_000_000, |count| total(count, |number| gcd(number, 720_720))),
    style("tree_fold", 10_000, |count| count * triangle(4095)),
    style("deep_sum", 2_000_000, triangle),
    style("halves_private", 20_000_000, halves),
    style("halves_arrow", 20_000_000, halves),
    style("halves_synchronous", 20_000_000, halves),
    style("halves_walled", 20_000_000, halves),
    style("halves_future", 5_000_000, halves),
    style("halves_methods", 5_000_000, halves),
    style("halves_session", 5_000_000, halves),
];

/// The work of each is linear in its size.
pub const SYSTEMS: [Style; 24] = [
    style("counting", 10_000_000, |count| count),
    style("throughput", 100_000, |count| 60 * triangle(count)),
    style("big", 60_000, |count| 16 * (count + 1)),
    style("dictionary", 20_000, |count| 20 * triangle(count)),
    style("sorted_list", 400_000, |count| total(count, |number| number * 37 % 64)),
    style("bounded_buffer", 60_000, |count| 40 * triangle(count)),
    style("barber", 1_000_000, triangle),
    style("smokers", 1_000_000, |count| total(count, |number| number % 3)),
    style("bank", 1_000_000, triangle),
    style("filter_bank", 200_000, |count| 16 * (triangle(count) - 1)),
    style("worker_pool", 200_000, triangle),
    style("barrier", 60_000, |count| 20 * count),
    style("join_table", 200_000, |count| 10 * count),
    style("join_rivals", 200_000, |count| 2 * triangle(count)),
    style("milner_numbers", 700_000, |count| 2 * count),
    style("lambda_milner", 2_000_000, |count| count),
    style("objects", 2_000_000, |count| 2 * triangle(count)),
    style("forms", 2_000_000, |count| triangle(count) + count),
    style("dpi_commute", 200_000, |count| 8 * count + count % 2),
    style("plugins", 200_000, |count| triangle(count) + count),
    style("refiltered", 300_000, |count| count),
    style("typed_relay", 400_000, |count| count),
    style("halves_counted", 400_000, halves),
    style("halves_adder", 700_000, halves),
];
