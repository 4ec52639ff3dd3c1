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
    let cases = [
        ("pay(a, 3). :- pay(_, P), P < 5.", "1@0", "999996"),
        ("pay(a, 3). pay(b, 4). pay(c, 70). :- pay(_, P), P < 5. :- pay(b, 900).", "2@0", "999991000020"),
        ("pay(a, 3). pay(b, 3). pay(c, 70). #key pay(2). #fixed pay(a, _).", "1@0", "999999"),
    ];
    for (program, cost, count) in cases {
        let mut session = open(&format!("{program} #change pay(2) in 0..1000000."), Semantics::Attribute).unwrap();
        session.set_row_limit(100_000);
        assert_eq!([Question::Cost, Question::Count].map(|question| question.ask(&mut session)), [cost, count]);
        assert_eq!(
            session.repairs().take(100).map(Result::unwrap).collect::<std::collections::BTreeSet<_>>().len(),
            100
        );
        let mut certain = |query| session.query(query, Mode::Cautious).unwrap().certain.unwrap().len();
        assert_eq!([certain("pay(a, _P), _P >= 3"), certain("pay(_, 999)"), certain("pay(a, _)")], [1, 0, 1]);
    }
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
        ("pay(a, 70000). pay(b, 90001). :- pay(a, P), pay(b, Q), P < Q.", "200020001@0", "2"),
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

/// Two cells over a range that is offered by representatives, against every pair of values.
#[test]
fn representatives_of_tied_values_give_the_same_results() {
    type Test = fn(i64, i64) -> bool;
    let denials: [(&str, Test); 6] = [
        (":- p(a, X), X < 40.", |a, _| a < 40),
        (":- p(_, X), X > 6, X <= 100.5.", |a, b| [a, b].iter().any(|x| (7..=100).contains(x))),
        (":- p(b, 7).", |_, b| b == 7),
        ("#key p(2).", |a, b| a == b),
        (":- p(b, X), q(X).", |_, b| [7, 150].contains(&b)),
        ("v(X) :- p(a, X). :- v(7).", |a, _| a == 7),
    ];
    let queries: [(&str, Test); 3] = [
        ("p(a, _X), _X != 200", |a, _| a != 200),
        ("p(b, _X), _X >= 7", |_, b| b >= 7),
        ("p(a, _X), not q(_X)", |a, _| ![7, 150].contains(&a)),
    ];
    for chosen in 1..1 << denials.len() {
        let denials: Vec<_> = denials.iter().zip(0..).filter(|own| chosen >> own.1 & 1 == 1).map(|own| own.0).collect();
        let cost = |&(a, b): &(i64, i64)| usize::from(a != 7) + usize::from(b != 7);
        let pairs = (0..=210).flat_map(|a| (0..=210).map(move |b| (a, b)));
        let mut repairs: Vec<_> = pairs.filter(|&(a, b)| denials.iter().all(|denial| !denial.1(a, b))).collect();
        let least = repairs.iter().map(cost).min().unwrap();
        repairs.retain(|repair| cost(repair) == least);
        let rules: String = denials.iter().map(|denial| format!("{} ", denial.0)).collect();
        let program = format!("p(a, 7). p(b, 7). q(7; 150). #change p(2) in 0..210. {rules}");
        let mut session = open(&program, Semantics::Attribute).unwrap();
        assert_eq!(Question::Cost.ask(&mut session), format!("{least}@0"), "{rules}");
        for (query, holds) in queries {
            let answers = session.query(query, Mode::Both).unwrap();
            let holding = repairs.iter().filter(|&&(a, b)| holds(a, b)).count();
            let got = [answers.certain, answers.possible].map(|rows| !rows.unwrap().is_empty());
            assert_eq!(got, [holding == repairs.len(), holding > 0], "{rules} ?- {query}");
        }
        // Two cells that must differ are counted over the whole range, which takes long and tests nothing here.
        if least == 1 || !rules.contains("#key") && !rules.contains("q(X)") {
            assert_eq!(
                Question::Count.ask(&mut open(&program, Semantics::Attribute).unwrap()),
                repairs.len().to_string(),
                "{rules}"
            );
        }
    }
}
