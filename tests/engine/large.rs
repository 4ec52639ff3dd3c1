//! Inputs too large for brute force: two routes to one answer must agree.

use std::collections::BTreeSet;

use cqa::{Mode, Semantics, Session, Tuple};
use fastrand::Rng;
use num_bigint::BigUint;

use crate::reference::answers::{Question, open};
use crate::reference::search::seeds;

const TUPLE_SEMANTICS: [Semantics; 3] = [Semantics::Subset, Semantics::Cardinality, Semantics::Weighted];

/// The cells of `t(id, a, b, c)`. A negative one stands for null.
type Row = [i64; 4];

fn tuple(row: &Row) -> Tuple {
    Tuple::new("t", row.map(|cell| if cell < 0 { cqa::Value::Null } else { cell.into() }))
}

fn facts<'a>(rows: impl IntoIterator<Item = &'a Row>) -> String {
    let facts: String = rows.into_iter().map(|row| format!("{}.\n", tuple(row))).collect();
    format!("#relation t(id, a, b, c).\n#weight t(id: I) = 1 + I \\ 3.\n{facts}")
}

/// A row in which `a` mostly decides `b`, and `b` mostly decides `c`. Conflicts stay within a block of 4 `a`s.
fn row(rng: &mut Rng, id: i64, groups: i64) -> Row {
    let a = rng.i64(0..groups);
    let b = if rng.u8(..5) == 0 { a / 4 * 2 + rng.i64(0..2) } else { a / 2 };
    let c = if rng.u8(..6) == 0 { rng.i64(0..3) } else { b % 3 };
    let mut cell = |value| if rng.u8(..30) == 0 { -1 } else { value };
    [id, cell(a), cell(b), cell(c)]
}

fn table(rng: &mut Rng, rows: i64) -> Vec<Row> {
    (0..rows).map(|id| row(rng, id, rows / 3)).collect()
}

const QUERIES: [&str; 5] = [
    "t(I, _, _, _)",
    "t(_, A, B, _)",
    "t(_, A, _B, _), t(_, _, _B, C)",
    "t(_, A, _, _), not t(_, A, _, 0)",
    "t(_, _, B, _), T = #sum{C, I : t(I, _, B, C)}",
];

fn answers(session: &mut Session, queries: &[&str]) -> Vec<String> {
    let mut questions = vec![Question::Cost, Question::Count];
    for query in queries {
        questions.extend([Mode::Cautious, Mode::Brave].map(|mode| Question::Query(query.to_string(), mode)));
    }
    questions.push(Question::Frequencies(queries[0].to_owned()));
    let answers: Vec<_> = questions.iter().map(|question| question.ask(session)).collect();
    assert!(answers.iter().all(|answer| !answer.starts_with("error")), "{answers:?}");
    answers
}

/// Shows only the surroundings of the first difference, because the answers are long.
fn assert_agree(left: &[String], right: &[String], context: &str) {
    for (number, (left, right)) in left.iter().zip(right).enumerate() {
        let common = left.bytes().zip(right.bytes()).take_while(|(l, r)| l == r).count();
        let near = |text: &str| text.chars().skip(common.saturating_sub(60)).take(160).collect::<String>();
        assert!(left == right, "{context}, answer {number}:\n…{}\n…{}", near(left), near(right));
    }
}

/// Each spelling of the constraints gives the same answers, with the facts in a new order each time.
fn assert_spellings_agree(seed: u64, mut rows: Vec<Row>, spellings: &[&str], queries: &[&str]) {
    let mut rng = Rng::with_seed(seed);
    for semantics in TUPLE_SEMANTICS {
        let mut first = None;
        for spelling in spellings {
            rng.shuffle(&mut rows);
            let got = answers(&mut open(&(facts(&rows) + spelling), semantics).unwrap(), queries);
            let context = format!("CQA_SEED={seed}, {semantics}, {spelling}");
            assert_agree(&got, first.get_or_insert_with(|| got.clone()), &context);
        }
    }
}

#[test]
fn a_dependency_however_it_is_spelt() {
    let spellings = [
        "#fd t: a -> b.",
        ":- X != Y, t(_, A, Y, _), t(_, A, X, _).",
        ":- t(_, A, X, _), X + 0 < Y * 1, t(_, B, Y, _), A + 1 = B + 1.",
        "v(A, B) :- t(_, A, B, _). :- t(_, A, _, _), A != null, #count{B : v(A, B)} > 1.",
    ];
    for seed in seeds(1) {
        assert_spellings_agree(seed, table(&mut Rng::with_seed(seed), 600), &spellings, &QUERIES[..2]);
    }
}

#[test]
fn overlapping_dependencies_however_they_are_spelt() {
    let spellings = [
        "#fd t: a -> b. #fd t: b -> c.",
        ":- t(_, _, B, X), t(_, _, B, Y), X <> Y. :- t(a: A, b: X), t(a: A, b: Y), X < Y.",
        "clash :- t(_, A, X, _), t(_, A, Y, _), X - Y != 0. :- clash. :- t(_, _, B, X), t(_, _, B, Y), |X - Y| > 0.",
    ];
    for seed in seeds(1) {
        assert_spellings_agree(seed, table(&mut Rng::with_seed(seed), 240), &spellings, &QUERIES);
    }
}

#[test]
fn a_key_and_a_foreign_key_however_they_are_spelt() {
    let spellings = [
        "#key t(a). #fk t(b) -> t(a).",
        ":- t(I, A, _, _), t(J, A, _, _), I != J. :- t(b: B), B != null, not t(a: B).",
    ];
    for seed in seeds(1) {
        let mut rng = Rng::with_seed(seed);
        let mut linked = |id| {
            let a = rng.i64(0..150);
            [id, a, if rng.bool() { -1 } else { a / 5 * 5 + rng.i64(0..5) }, rng.i64(0..3)]
        };
        assert_spellings_agree(seed, (0..200).map(&mut linked).collect(), &spellings, &QUERIES[..2]);
    }
}

#[test]
fn the_order_of_a_body_does_not_matter() {
    let mut literals =
        ["t(_, A, _B, _C)", "t(_, _D, _B, _E)", "t(_, _D, F, _)", "_C <= _E", "not t(_, A, F, 1)", "G = A + F"];
    for seed in seeds(2) {
        let mut rng = Rng::with_seed(seed);
        let program = facts(&table(&mut rng, 400)) + "#fd t: a -> b.";
        let mut shuffled = || {
            rng.shuffle(&mut literals);
            let text = format!("{program} v(A, F, G) :- {}.", literals.join(", "));
            answers(&mut open(&text, Semantics::Cardinality).unwrap(), &["v(A, F, G)"])
        };
        assert_agree(&shuffled(), &shuffled(), &format!("CQA_SEED={seed}"));
    }
}

#[test]
fn inequality_joins_find_what_a_nested_loop_finds() {
    let holds = |left: i64, comparison: &str, right: i64| {
        let ordering = left.cmp(&right);
        left >= 0 && right >= 0 && comparison.contains(["<", "=", ">"][(ordering as i8 + 1) as usize])
    };
    for seed in seeds(1) {
        let mut rng = Rng::with_seed(seed);
        let rows: Vec<Row> = (0..300).map(|id| [id, rng.i64(-1..40), rng.i64(-1..40), rng.i64(-1..3)]).collect();
        for (first, second) in [("<", ">"), ("<=", ">"), (">=", ">="), (">", "<="), ("<", "<"), ("<>", "<")] {
            for (other, grouped) in [("_", false), ("C", true)] {
                let mut sets = BTreeSet::new();
                for (x, y) in rows.iter().flat_map(|x| rows.iter().map(move |y| (x, y))) {
                    if holds(x[1], first, y[1]) && holds(x[2], second, y[2]) && (!grouped || holds(x[3], "=", y[3])) {
                        sets.insert((x[0].min(y[0]), x[0].max(y[0])));
                    }
                }
                let denial = format!(":- t(_, A, B, C), t(_, P, Q, {other}), A {first} P, B {second} Q.");
                let mut session = open(&(facts(&rows) + &denial), Semantics::Cardinality).unwrap();
                assert_eq!(Question::Violations.ask(&mut session), sets.len().to_string(), "CQA_SEED={seed}, {denial}");
            }
        }
    }
}

#[test]
fn an_inequality_denial_however_it_is_spelt() {
    let spellings =
        [":- t(_, A, B, _), t(_, P, Q, _), A < P, B > Q.", ":- t(_, A, B, _), t(_, P, Q, _), (A - P) * (B - Q) < 0."];
    for seed in seeds(1) {
        let mut rng = Rng::with_seed(seed);
        let rows = (0..200).map(|id| [id, id / 2, id / 3 + if rng.u8(..5) == 0 { rng.i64(0..4) } else { 0 }, 0]);
        assert_spellings_agree(seed, rows.collect(), &spellings, &QUERIES[..1]);
    }
}

#[test]
fn a_disjoint_union_adds_costs_and_multiplies_counts() {
    for seed in seeds(1) {
        let mut rng = Rng::with_seed(seed);
        let shifted = |row: Row| row.map(|cell| if cell < 0 { cell } else { cell + 3000 });
        let parts = [table(&mut rng, 700), table(&mut rng, 500).into_iter().map(shifted).collect()];
        for semantics in TUPLE_SEMANTICS {
            let solve = |rows: &[Row]| {
                let mut session = open(&(facts(rows) + "#fd t: a -> b. #fd t: b -> c."), semantics).unwrap();
                let cost: u64 =
                    Question::Cost.ask(&mut session).strip_suffix("@0").map_or(0, |cost| cost.parse().unwrap());
                let count: BigUint = Question::Count.ask(&mut session).parse().unwrap();
                (cost, count, session.query(QUERIES[0], Mode::Cautious).unwrap().certain.unwrap())
            };
            let (left, right) = (solve(&parts[0]), solve(&parts[1]));
            let expected = (left.0 + right.0, left.1 * right.1, [left.2, right.2].concat());
            assert!(solve(&parts.concat()) == expected, "CQA_SEED={seed}, {semantics}");
        }
    }
}

#[test]
fn updates_agree_with_a_fresh_load() {
    let rules = "#fd t: a -> b. :- t(_, _, B, X), t(_, _, B, Y), X > Y + 1. v(A, C) :- t(_, A, _B, _), t(_, _, _B, C).";
    let queries = [QUERIES[0], "v(A, C)", QUERIES[3]];
    for (seed, semantics) in seeds(1).flat_map(|seed| TUPLE_SEMANTICS.map(|semantics| (seed, semantics))) {
        let mut rng = Rng::with_seed(seed);
        let mut rows = table(&mut rng, 300);
        let mut session = open(&(facts(&rows) + rules), semantics).unwrap();
        for step in 0..60 {
            let (chosen, new) = (rng.usize(..rows.len()), row(&mut rng, 300 + step, 100));
            match rng.u8(..3) {
                0 => assert!(session.delete(&tuple(&rows.swap_remove(chosen))).unwrap()),
                1 => {
                    session.change(&tuple(&rows[chosen]), 3, (step % 3).into()).unwrap();
                    rows[chosen][3] = step % 3;
                }
                _ => {
                    assert!(session.insert(&tuple(&new)).unwrap());
                    rows.push(new);
                }
            }
            // A narrow question after each step keeps the session working from what it already knows.
            session.query(&format!("t(I, {}, _, _)", new[1]), Mode::Both).unwrap();
            if step % 20 == 19 {
                let fresh = answers(&mut open(&(facts(&rows) + rules), semantics).unwrap(), &queries);
                assert_agree(
                    &answers(&mut session, &queries),
                    &fresh,
                    &format!("CQA_SEED={seed}, {semantics}, step {step}"),
                );
            }
        }
    }
}
