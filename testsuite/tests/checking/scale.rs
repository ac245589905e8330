//! Searches large enough for batches, twins and renaming. Their sizes come from counting.

use hopi_testsuite::{Scratch, hopi, repository, run};

fn model(name: &str) -> String {
    std::fs::read_to_string(repository().join(format!("testsuite/bench/{name}.hopi"))).unwrap()
}

#[test]
fn the_graph_is_the_same_on_any_number_of_threads() {
    let counters = "def Up(n, s) = [n < 11] tau.Up(n + 1, s ++ \"a\") + [n == 5] print!(s).Up(6, s)
        main = Up(0, \"w\") | Up(0, \"x\") | Up(0, \"y\") | (Up(0, \"z\")) \\ print";
    // n × 3 × 2ⁿ⁻¹ for n cyclers, and 2ⁿ × (1 + n + n²) for n clients.
    for (text, size, states) in [
        (model("scheduler"), "10", Some(15_360)),
        (model("requests"), "7", Some(7296)),
        (counters.to_owned(), "0", None),
    ] {
        let scratch = Scratch::with("p.hopi", text);
        let [one, three] = ["1", "3"].map(|threads| {
            let mut command = scratch.command(&["explore", "--aut", "--max-states", "16000", "p.hopi", "--", size]);
            run(command.env("HOPI_THREADS", threads)).stdout
        });
        assert!(one == three, "the graphs differ");
        assert!(one.lines().next().unwrap().ends_with(&format!(", {})", states.unwrap_or(16_000))), "{}", &one[..40]);
    }
}

#[test]
fn equal_parts_are_counted_and_not_tried_one_by_one() {
    let handshakes =
        run(hopi(["explore"]).arg(repository().join("testsuite/bench/identical_parts.hopi")).args(["--", "300"]));
    assert_eq!(handshakes.lines()[1], "1 outcome; 301 states, 300 transitions");
    // A state is the number of clients that have not asked, and of those that wait for their replies.
    let text = "def Clients(n, s) = [n > 0] (new r. s!(r).r?() | Clients(n - 1, s))  main = new s. (!s?(r).r!() | Clients(40, s))";
    let clients = Scratch::with("p.hopi", text).hopi(&["explore", "p.hopi"]).expect_status(0);
    assert_eq!(clients.lines()[1], "1 outcome; 861 states, 1640 transitions");
}

#[test]
fn chains_of_buffers_are_compared_in_few_states() {
    let defs = model("buffers").split("assert").next().unwrap().to_owned();
    let slow = "new link. (Slow(put, link) | Chain(4, link, get))";
    let claims = ["bisimulation", "branching", "divergence", "coupled", "failures"]
        .map(|relation| format!("assert Chain(5, put, get) ~~ {slow} by {relation}\n"));
    let text = format!(
        "{defs}{}assert not Chain(6, put, get) ~~ {slow}\nmain = Chain(5, put, get) | [false] put?(x).x!()",
        claims.concat()
    );
    let scratch = Scratch::with("p.hopi", text);
    assert!(scratch.hopi(&["test", "p.hopi", "--max-states", "1000"]).expect_status(0).stdout.contains("6 passed"));
    scratch.hopi(&["verify", "--open", "p.hopi", "--max-states", "1000"]).expect_status(0);
}

#[test]
fn a_search_for_deadlock_has_no_more_states_for_messages_that_a_recursion_makes() {
    let scratch = Scratch::with("p.hopi", model("philosophers"));
    // The Pell numbers count the states: 1, 2, 5, 12, 29, 70, 169.
    assert!(
        scratch.hopi(&["explore", "p.hopi", "--deadlock", "--", "6"]).stdout.starts_with("no deadlock; 169 states")
    );
}
