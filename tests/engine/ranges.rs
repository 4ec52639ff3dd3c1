//! Averages, ratios and thresholds over far more repairs than can be listed, against their closed forms.

use cqa::{Mode, Semantics, Session};
use rust_decimal::Decimal;

use crate::reference::answers::open;
use crate::reference::functions::divide;

/// Key groups of two or three values each.
fn groups(count: usize, seed: u64) -> Vec<Vec<i64>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| (0..rng.usize(2..4)).map(|_| rng.i64(1..100_000)).collect()).collect()
}

/// Its row limit leaves no room to list totals.
fn session(groups: &[Vec<i64>], statements: &str) -> Session {
    let facts = groups
        .iter()
        .enumerate()
        .flat_map(|(key, values)| values.iter().map(move |value| format!("t({key}, {value}).\n")));
    let program = format!("#relation t(k, v). #key t(k). {statements} {}", String::from_iter(facts));
    let mut session = open(&program, Semantics::Cardinality).unwrap();
    session.set_row_limit(20_000);
    session
}

/// The extremes of the average of the values above the floor, by the extremes of their sum for each count.
fn average_range(groups: &[Vec<i64>], floor: i64) -> [Decimal; 2] {
    [1, -1].map(|sign| {
        let mut least = vec![Some(0)];
        for values in groups {
            let before = std::mem::take(&mut least);
            for count in 0..=before.len() {
                let with = |&value: &i64| {
                    if value > floor {
                        Some((*before.get(count.checked_sub(1)?)?)? + sign * value)
                    } else {
                        *before.get(count)?
                    }
                };
                least.push(values.iter().filter_map(with).min());
            }
        }
        let averages = least.iter().enumerate().filter_map(|(count, &sum)| divide(sum?.into(), count.into()));
        (averages.min().unwrap() * Decimal::from(sign)).normalize()
    })
}

/// Whether the query holds in every repair, and whether in some.
fn verdict(session: &mut Session, query: &str) -> [bool; 2] {
    let answers = session.query(query, Mode::Both).unwrap();
    assert!(answers.stopped.is_none(), "{query}");
    [answers.certain, answers.possible].map(|rows| !rows.unwrap().is_empty())
}

#[test]
fn an_average_has_its_exact_range() {
    for (seed, floor) in [(1, 0), (2, 30_000), (3, 90_000)] {
        let groups = groups(150, seed);
        let (mut session, [low, high]) = (session(&groups, ""), average_range(&groups, floor));
        let average = format!("#avg{{V, K : t(K, V), V > {floor}}}");
        let rows = session.query(&format!("A = {average}"), Mode::Brave).unwrap().possible.unwrap();
        assert_eq!(rows[0][0].to_string(), format!("{low}..{high}"));
        assert_eq!(verdict(&mut session, &format!("{average} >= {high}")), [false, true]);
        assert_eq!(verdict(&mut session, &format!("{average} > {high}")), [false, false]);
        assert_eq!(verdict(&mut session, &format!("{average} < {low}")), [false, false]);
    }
}

#[test]
fn a_total_is_scaled_and_compared_without_being_listed() {
    let groups = groups(300, 4);
    let low: i64 = groups.iter().map(|values| values.iter().min().unwrap()).sum();
    let high: i64 = groups.iter().map(|values| values.iter().max().unwrap()).sum();
    let views = format!(
        "total(T) :- T = #sum{{V, K : t(K, V)}}. gross(T * 1.25) :- total(T).
         enough :- gross(G), G >= {low} * 1.25. most :- total(T), divide(T, 4) >= divide({high}, 4)."
    );
    let mut session = session(&groups, &views);
    assert_eq!(verdict(&mut session, "enough"), [true, true]);
    assert_eq!(verdict(&mut session, "most"), [false, true]);
    assert_eq!(verdict(&mut session, "not enough"), [false, false]);
    assert_eq!(verdict(&mut session, &format!("total(_T), _T > {low}")), [false, true]);
    assert_eq!(verdict(&mut session, &format!("gross(_G), 0 - _G < -1.25 * {high}")), [false, false]);
    assert_eq!(
        verdict(&mut session, &format!("_T = #sum{{V, K : t(K, V)}}, _D = 2 * _T, {low} * 2 <= _D <= {high} * 2")),
        [true, true]
    );
}
