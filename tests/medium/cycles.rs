//! Leapjoins on cyclic bodies, and linear recursion, against spellings that take the general route.

use cqa::{Mode, Semantics};
use fastrand::Rng;

use crate::reference::answers::{Question, open};
use crate::reference::search::seeds;

/// Rows `e(id, a, b)` among few values, with nulls. A few share their `id`, and so are in some repairs only.
fn edges(rng: &mut Rng, rows: u32, values: u32) -> String {
    let mut cell = || Some(rng.u32(..=values)).filter(|&it| it < values).map_or("null".to_owned(), |it| it.to_string());
    let facts: String = (0..rows).map(|id| format!("e({}, {}, {}).\n", id * 3 / 4, cell(), cell())).collect();
    format!("#relation e(id, a, b). #key e(id).\n{facts}")
}

fn answers(program: &str, query: &str) -> String {
    let answers = Question::Query(query.to_owned(), Mode::Both).ask(&mut open(program, Semantics::Subset).unwrap());
    assert!(!answers.starts_with("error"), "{answers}");
    answers
}

#[test]
fn a_triangle_has_the_matches_of_its_paths_that_close() {
    let paths = "path(I, X, Y, Z) :- e(I, X, Y), e(_, Y, Z).";
    for seed in seeds(4) {
        let facts = edges(&mut Rng::with_seed(seed), 260, 14);
        for head in ["v(X, Y, Z)", "v(X, X, X)", "v(I, J, 0)"] {
            for more in ["", ", X < Z", ", e(_, Z, W), e(_, W, Y)"] {
                let cyclic = format!("{facts} {head} :- e(I, X, Y), e(_, Y, Z), e(J, Z, X){more}.");
                let staged = format!("{facts} {paths} {head} :- path(I, X, Y, Z), e(J, Z, X){more}.");
                assert!(
                    answers(&cyclic, "v(A, B, C)") == answers(&staged, "v(A, B, C)"),
                    "CQA_SEED={seed}, {head}{more}"
                );
            }
        }
    }
}

#[test]
fn linear_recursion_derives_what_the_general_rounds_do() {
    let steps = ["t(X, Z) :- t(X, Y), e(_, Y, Z)", "t(X, Z) :- e(_, X, Y), t(Y, Z)", "t(Y, I) :- t(X, Y), e(I, X, Y)"];
    for seed in seeds(4) {
        let facts = edges(&mut Rng::with_seed(seed), 40, 22) + "t(X, Y) :- e(_, X, Y).";
        for (step, query) in steps.into_iter().flat_map(|step| ["t(X, Y)", "t(3, Y)"].map(|query| (step, query))) {
            let [linear, general] = ["", ", Y != null"].map(|test| answers(&format!("{facts} {step}{test}."), query));
            assert!(linear == general, "CQA_SEED={seed}, {step}, {query}");
        }
    }
}
