//! The counts, samples and measures of denials with two atoms, against a loop over all pairs.

use std::collections::{BTreeMap, BTreeSet};

use cqa::{Semantics, Value};
use fastrand::Rng;

use crate::reference::answers::open;
use crate::reference::search::seeds;

/// It sorts as the values do: numbers, in halves, before texts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    Halves(i64),
    Text(u8),
}

/// Null is `None`.
type Row = [Option<Cell>; 4];
type Test = Box<dyn Fn(&Row, &Row) -> Option<bool>>;

fn table(rng: &mut Rng) -> Vec<Row> {
    // Each column has a spread, and may follow the row's number, so that violations are sometimes few and local.
    let columns = [(); 4].map(|()| (rng.choice([2, 4, 12, 60, 100_000]).unwrap(), rng.i64(0..2) * 4, rng.u8(..4)));
    let mut cell = |row: i64, (spread, slope, kind)| match rng.u8(..40) {
        0 => None,
        1 if kind == 0 => Some(Cell::Text(rng.u8(..3))),
        _ => Some(Cell::Halves((rng.i64(0..spread) + slope * row - 3) * if kind == 1 { 1 } else { 2 })),
    };
    (0..90).map(|row| columns.map(|column| cell(row, column))).collect()
}

fn facts(relation: &str, rows: &[Row]) -> String {
    let cell = |cell: &Option<Cell>| match cell {
        None => "null".to_owned(),
        Some(Cell::Halves(halves)) => (*halves as f64 / 2.0).to_string(),
        Some(Cell::Text(text)) => format!("\"t{text}\""),
    };
    let fact = |(id, row): (usize, &Row)| format!("{relation}({id}, {}).\n", row.each_ref().map(cell).join(", "));
    rows.iter().enumerate().map(fact).collect()
}

fn plus(cell: Option<Cell>, units: i64) -> Option<Cell> {
    if let Cell::Halves(halves) = cell? { Some(Cell::Halves(halves + 2 * units)) } else { None }
}

/// A comparison on the variables `L0`… of the left atom and `R0`… of the right, with its meaning.
fn comparison(rng: &mut Rng) -> (String, Test) {
    let sign = rng.choice(["<", "<=", ">", ">=", "<>", "<>", "="]).unwrap();
    let holds = move |a: Cell, b: Cell| sign.contains(["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize]);
    let (i, k) = (rng.usize(..4), rng.i64(0..6));
    let j = if rng.u8(..4) == 0 { rng.usize(..4) } else { i };
    match rng.u8(..10) {
        0 => (format!("L{i} {sign} {k}"), Box::new(move |l, _| Some(holds(l[i]?, Cell::Halves(2 * k))))),
        1 => (format!("R{i} {sign} R{j} + 1"), Box::new(move |_, r| Some(holds(r[i]?, plus(r[j], 1)?)))),
        2 => (format!("R{i} + {k} {sign} L{j}"), Box::new(move |l, r| Some(holds(plus(r[i], k)?, l[j]?)))),
        3 => (format!("L{i} - R{j} {sign} {k}"), Box::new(move |l, r| Some(holds(plus(l[i], 0)?, plus(r[j], k)?)))),
        _ => (format!("L{i} {sign} R{j}"), Box::new(move |l, r| Some(holds(l[i]?, r[j]?)))),
    }
}

#[test]
fn denials_on_pairs_are_counted_as_a_nested_loop_counts_them() {
    let mut split_graphs = 0;
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let (tables, right) = ([table(&mut rng), table(&mut rng)], usize::from(rng.u8(..4) == 0));
        let (texts, tests): (Vec<String>, Vec<Test>) = (0..rng.usize(..6)).map(|_| comparison(&mut rng)).unzip();
        let is_joined = rng.u8(..4) == 0;
        // With `0 < 1` it is never read as a dependency, whose samples come one from each group.
        let denial = format!(":- t0(_, L0, L1, L2, L3), t{right}(_, R0, R1, R2, R3), 0 < 1");
        let denial = [vec![denial], texts].concat().join(", ").replace("R0", if is_joined { "L0" } else { "R0" });

        let mut sets = BTreeSet::<Vec<(usize, usize)>>::new();
        for ((a, l), (b, r)) in
            tables[0].iter().enumerate().flat_map(|l| tables[right].iter().enumerate().map(move |r| (l, r)))
        {
            if (!is_joined || l[0].is_some() && l[0] == r[0]) && tests.iter().all(|test| test(l, r) == Some(true)) {
                sets.insert(BTreeSet::from([(0, a), (right, b)]).into_iter().collect());
            }
        }
        let (mut degrees, mut components) = (BTreeMap::new(), Vec::<BTreeSet<_>>::new());
        for set in &sets {
            set.iter().for_each(|tuple| *degrees.entry(tuple).or_insert(0u64) += 1);
            if !components.iter().any(|other| set.iter().all(|tuple| other.contains(tuple))) {
                let met = components.extract_if(.., |other| set.iter().any(|tuple| other.contains(tuple)));
                let merged = met.flatten().chain(set).collect();
                components.push(merged);
            }
        }
        split_graphs += usize::from(components.len() > 1);

        let program = format!("{}{}{denial}.", facts("t0", &tables[0]), facts("t1", &tables[1]));
        let (samples, context) = (rng.choice([0, 1, 3, 40]).unwrap(), format!("CQA_SEED={seed}, {denial}"));
        let found = open(&program, Semantics::Cardinality).unwrap().inspect(samples).unwrap();
        let measures = found.measures.unwrap();
        assert_eq!(found.constraints[0].count, sets.len() as u64, "{context}");
        assert_eq!(measures.in_conflict, degrees.len(), "{context}");
        assert_eq!(measures.greatest_degree, degrees.into_values().max().unwrap_or(0), "{context}");
        assert_eq!(measures.components, components.len(), "{context}");
        assert_eq!(measures.largest_component, components.iter().map(BTreeSet::len).max().unwrap_or(0), "{context}");
        let ids = |set: &Vec<(usize, usize)>| set.iter().map(|tuple| Value::from(tuple.1 as i64)).collect::<Vec<_>>();
        let shown =
            found.constraints[0].samples.iter().map(|set| set.iter().map(|it| it.tuple.values[0].clone()).collect());
        assert_eq!(shown.collect::<Vec<Vec<_>>>(), sets.iter().take(samples).map(ids).collect::<Vec<_>>(), "{context}");
    }
    assert!(split_graphs > 50, "only {split_graphs} cases had several components");
}

#[test]
fn billions_of_pairs_are_counted_without_being_listed() {
    let program = "n(1..100000). t(X, 0 - X) :- n(X). :- t(A, R), t(B, S), A > B, R < S.";
    let found = open(program, Semantics::Cardinality).unwrap().inspect(3).unwrap();
    assert_eq!(found.constraints[0].count, 100_000 * 99_999 / 2);
    assert_eq!(found.measures.map(|measures| (measures.components, measures.greatest_degree)), Some((1, 99_999)));
}

#[test]
fn a_denial_with_too_many_matches_to_list_gets_a_lower_bound_and_no_measures() {
    let program = "n(1..300). t(X, 0 - X) :- n(X). :- t(A, R), t(B, S), (A - B) * (R - S) < 0. :- n(7).";
    let mut session = open(program, Semantics::Cardinality).unwrap();
    session.set_row_limit(5000);
    let found = session.inspect(1).unwrap();
    let [bounded, exact] = &found.constraints[..] else { panic!("there are two constraints") };
    assert!(bounded.is_lower_bound && (1..=300 * 299 / 2).contains(&bounded.count) && bounded.samples.len() == 1);
    assert!(!exact.is_lower_bound && exact.count == 1 && found.measures.is_none());
    assert_eq!(session.check(1).unwrap_err().kind(), cqa::ErrorKind::Limit);
}
