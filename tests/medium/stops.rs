//! Work that is stopped claims only what is true, and comes to the same answers when it is resumed.
//!
//! Where a stop falls depends on the machine, but what is asserted holds wherever it falls.

use std::time::Duration;

use cqa::{Answers, Cell, Mode, Semantics, Session};

use crate::common::hard_program;
use crate::generate::Program;
use crate::reference::answers::open;
use crate::reference::search::seeds;

/// Allows each attempt a little more time than the last, until one finishes. Also says how many were stopped.
fn resumed<T>(session: &mut Session, mut attempt: impl FnMut(&mut Session) -> Option<T>) -> (T, usize) {
    let mut times = std::iter::successors(Some(Duration::from_micros(20)), |time| Some(time.mul_f64(1.4))).enumerate();
    let finish = |(stops, time)| {
        session.set_timeout(Some(time));
        Some((attempt(session)?, stops))
    };
    times.find_map(finish).unwrap()
}

fn assert_sound(partial: &Answers, whole: &Answers, context: &str) {
    let within = |part: &Option<Vec<Vec<Cell>>>, all: &Option<Vec<Vec<Cell>>>| {
        part.iter().flatten().all(|row| all.iter().flatten().any(|other| other == row))
    };
    assert!(within(&partial.certain, &whole.certain), "a row is wrongly certain: {context}");
    assert!(within(&partial.possible, &whole.possible), "a row is wrongly possible: {context}");
    // A query that was not even grounded lists no row. Otherwise a row that is left out is said not to be an answer.
    if !partial.undecided.is_empty() {
        let with_undecided = |rows: &Option<Vec<_>>| Some([rows.clone()?, partial.undecided.clone()].concat());
        assert!(within(&whole.certain, &with_undecided(&partial.certain)), "a certain row is lost: {context}");
        assert!(within(&whole.possible, &with_undecided(&partial.possible)), "a possible row is lost: {context}");
    }
}

#[test]
fn stopped_queries_are_sound_and_can_be_resumed() {
    let mut stops = 0;
    for (seed, semantics) in seeds(24).zip([Semantics::Weighted, Semantics::Cardinality].into_iter().cycle()) {
        let text = Program::new(seed).text();
        let [mut fresh, mut session] = [(); 2].map(|()| open(&text, semantics).unwrap());
        for query in ["t(a: A, b: _B), s(b: _B)", "t(id: I)", "t(c: C), not s(a: C)"] {
            let (whole, context) = (fresh.query(query, Mode::Both).unwrap(), format!("CQA_SEED={seed}, {query}"));
            let (last, stopped) = resumed(&mut session, |session| {
                let answers = session.query(query, Mode::Both).ok()?;
                assert_sound(&answers, &whole, &context);
                answers.stopped.is_none().then_some(answers)
            });
            assert!(last == whole, "{context}");
            stops += stopped;
        }
        let count = fresh.count_repairs().unwrap();
        assert_eq!(resumed(&mut session, |session| session.count_repairs().ok()).0, count, "CQA_SEED={seed}");
        let shares = resumed(&mut session, |session| session.frequencies("t(a: A)").ok()?.frequencies).0;
        assert!(Some(shares) == fresh.frequencies("t(a: A)").unwrap().frequencies, "CQA_SEED={seed}");
    }
    assert!(stops > 0);
}

#[test]
fn rows_that_need_no_optimum_are_decided_in_a_component_that_is_not_solved() {
    // 901 and 902 are a triangle with 1, so each maximal independent set has one of the three. 903 and 904 are apart.
    let program = hard_program()
        + "v(901..904). e(901, 902). e(901, 1). e(902, 1). e(903, 904).
           q(triangle) :- v(1). q(triangle) :- v(901). q(triangle) :- v(902).
           q(rivals) :- v(901), v(902).
           q(apart) :- v(903), not v(904).
           q(open) :- v(2).";
    let mut session = open(&program, Semantics::Cardinality).unwrap();
    let text = |rows: &[Vec<Cell>]| rows.iter().map(|row| row[0].to_string()).collect::<Vec<_>>().join(" ");
    // On a busy machine, the moment after a stop may pass before all is decided.
    let attempts = (0..20).map(|_| {
        session.set_timeout(Some(Duration::from_millis(500)));
        let answers = session.query("q(X)", Mode::Both).unwrap();
        [text(&answers.certain.unwrap()), text(&answers.possible.unwrap()), text(&answers.undecided)]
    });
    assert!({ attempts }.any(|found| found == ["triangle", "apart triangle", "open"]));
}
