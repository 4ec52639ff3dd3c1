//! A range of a million values is not listed for each cell.

use cqa::{Mode, Semantics, Session};

use crate::reference::answers::{Question, open};

/// Its row limit is far below what one cell's values would need.
fn frugal(facts_and_constraints: &str) -> Session {
    let program = format!("{facts_and_constraints} #change pay(2) in 0..1000000 cost (Old - New) ** 2.");
    let mut session = open(&program, Semantics::Attribute).unwrap();
    session.set_row_limit(100_000);
    session
}

#[test]
fn values_that_tie_are_all_counted() {
    let mut session =
        open("pay(a, 3). :- pay(_, P), P < 5. #change pay(2) in 0..20000.", Semantics::Attribute).unwrap();
    assert_eq!(Question::Count.ask(&mut session), "19996");
}

#[test]
fn a_sum_ranges_over_values_that_tie() {
    let program = "p(a, 115). p(b, 1). #change p(2) in 0..140 cost |Old - New|. :- p(a, X), p(b, Y), X - Y > 43.";
    let answers = open(program, Semantics::Attribute).unwrap().query("T = #sum{X, K : p(K, X)}", Mode::Cautious);
    assert_eq!(answers.unwrap().certain.unwrap()[0][0].to_string(), "45..187");
}

#[test]
fn the_optimum_is_found_within_a_small_row_limit() {
    let cases = [
        ("pay(a, 900000). pay(b, 10). :- pay(_, P), P > 500000.", "160000000000@0", "1"),
        ("pay(a, 70000). pay(b, 70005). :- pay(a, P), pay(b, Q), P < Q.", "13@0", "2"),
        ("pay(a, 40000). pay(b, 30000). pay(c, 30010). :- #sum{P, N : pay(N, P)} > 100000.", "34@0", "3"),
        ("pay(a, 5). pay(b, 7). :- pay(a, P), pay(b, Q), P + Q != 200.", "17672@0", "1"),
        ("pay(1..10, 10001). :- #sum{P, N : pay(N, P)} > 100000.", "10@0", "1"),
        ("pay(a, 48). pay(b, 31). pay(c, 40). pay(d, 12). :- #sum{P, N : pay(N, P)} > 100.", "241@0", "4"),
        ("pay(a, 51000). pay(b, 70000). due(51007). :- due(P), not pay(_, P).", "49@0", "1"),
    ];
    for (program, cost, count) in cases {
        let mut session = frugal(program);
        assert_eq!([Question::Cost, Question::Count].map(|question| question.ask(&mut session)), [cost, count]);
    }
}
