//! Likely values, deletions among cell changes, and the marks of `clean`, against exhaustive search.

mod table;

use std::collections::BTreeSet;

use cqa::{
    Action, AppliedChange, Apply, ChangeStatus, ErrorKind, ExportKind, LeastCost, Repair, Session, Tuple, Value,
};
use table::{Edit, Offer, Table};

use crate::reference::search::{Failure, Verdict, expect_same, for_all};

fn open(program: &str) -> Session {
    let mut session = Session::new();
    session.load_text(program).unwrap();
    session
}

fn number(tuple: &Tuple) -> usize {
    tuple.values[0].to_string().parse().unwrap()
}

fn cell(tuple: &Tuple, column: usize, to: &Value) -> Edit {
    (number(tuple), Some((column - 1, to.to_string())))
}

fn edits(repair: &Repair) -> BTreeSet<Edit> {
    let changed = repair.changed.iter().map(|change| cell(&change.tuple, change.column, &change.to));
    repair.deleted.iter().map(|tuple| (number(tuple), None)).chain(changed).collect()
}

fn edit(change: &AppliedChange) -> Edit {
    if let Action::Set { column, to } = &change.action {
        cell(&change.tuple, *column, to)
    } else {
        (number(&change.tuple), None)
    }
}

/// The likely values and their costs, which the repair program lists as facts.
fn likely(table: &Table) -> Vec<Offer> {
    let program = open(&table.to_string()).export(ExportKind::Asp).unwrap().text;
    let facts = program.lines().filter_map(|line| line.strip_prefix("p_cell_price(")?.strip_suffix(")."));
    let offer = |fact: &str| {
        let terms: Vec<&str> = fact.split(',').collect();
        let (column, cost) = (terms[4].parse::<usize>().unwrap() - 2, terms[6].parse().unwrap());
        (terms[0].parse().unwrap(), column, terms[5].to_owned(), cost)
    };
    facts.map(offer).collect()
}

fn same(topic: &str, got: impl std::fmt::Debug, expected: impl std::fmt::Debug) -> Result<(), Failure> {
    expect_same(topic, &format!("{got:?}"), &format!("{expected:?}"))
}

fn check(table: &Table, offers: &[Offer]) -> Verdict {
    let Some((cost, repairs)) = table.repairs(offers).filter(|found| found.1.len() <= 300) else { return Ok(false) };
    let mut session = open(&table.to_string());
    if repairs.is_empty() {
        return same("no repair", session.least_cost().map_err(|error| error.kind()).err(), Some(ErrorKind::NoRepair))
            .map(|()| true);
    }
    same("cost", session.least_cost().unwrap(), LeastCost::<Repair>::Proved([(0, i64::from(cost).into())].into()))?;
    let mut listed: Vec<_> = session.repairs().map(|repair| edits(&repair.unwrap())).collect();
    listed.sort();
    same("repairs", listed, Vec::from_iter(&repairs))?;

    let is_forced = |edit: &Edit| repairs.iter().all(|repair| repair.contains(edit));
    let (forced, tied): (BTreeSet<Edit>, BTreeSet<Edit>) = repairs.iter().flatten().cloned().partition(is_forced);
    let cleaning = open(&table.to_string()).clean(Apply::Forced).unwrap();
    same("forced changes", BTreeSet::from_iter(cleaning.changes.iter().map(edit)), &forced)?;
    let reviewed = BTreeSet::from_iter(cleaning.review.iter().map(|row| number(&row.tuple)));
    same("rows to review", reviewed, BTreeSet::from_iter(tied.iter().map(|edit| edit.0)))?;

    let whole = session.clean(Apply::WholeRepair).unwrap().changes;
    same("is a repair", repairs.contains(&whole.iter().map(edit).collect()), true)?;
    let status = |change| if forced.contains(&edit(change)) { ChangeStatus::Forced } else { ChangeStatus::Tied };
    same("marks", Vec::from_iter(whole.iter().map(|change| change.status)), Vec::from_iter(whole.iter().map(status)))?;
    same("changes with no rule", whole.iter().filter(|change| change.rules.is_empty()).count(), 0).map(|()| true)
}

#[test]
fn likely_values_with_deletions() {
    for_all(300, |seed| Table::random(seed, 9, "likely"), |table| check(table, &likely(table)));
}

#[test]
fn plain_changes_with_deletions() {
    for_all(40, |seed| Table::random(seed, 4, ""), |table| check(table, &table.observed()));
}

/// In a long table, local search comes first, and gives the first repair where its bounds meet.
#[test]
fn plain_changes_in_a_long_table() {
    let padded = |seed| {
        let mut table = Table::random(seed, 4, "");
        table.padding = 110;
        table
    };
    for_all(40, padded, |table| check(table, &table.observed()));
}

fn cleaned(rows: &str, rules: &str) -> (Vec<Edit>, Vec<usize>) {
    let cleaning = open(&format!("#relation p(id, zip, town, county). {rows} {rules}")).clean(Apply::Forced).unwrap();
    (cleaning.changes.iter().map(edit).collect(), cleaning.review.iter().map(|row| number(&row.tuple)).collect())
}

fn set(row: usize, column: usize, value: &str) -> Edit {
    (row, Some((column - 1, value.to_owned())))
}

#[test]
fn one_change_that_mends_several_rules_wins() {
    let rows = "p(1..4, 70, oslo, east). p(5..8, 80, bodo, north). p(9, 70, bodo, north).";
    assert_eq!(cleaned(rows, "#fd p: zip -> town, county."), (vec![set(9, 1, "80")], vec![]));
}

#[test]
fn an_even_split_is_left_to_a_person_unless_one_side_is_a_slip() {
    let rules = "#fd p: zip -> town.";
    assert_eq!(cleaned("p(1, 70, oslo, east). p(2, 70, bodo, east).", rules), (vec![], vec![1, 2]));
    let slip = "p(1, 70, bergen, west). p(2, 70, bergxn, west). p(3, 71, bergen, west).";
    assert_eq!(cleaned(slip, rules), (vec![set(2, 2, "bergen")], vec![]));
}

#[test]
fn an_empty_cell_is_filled_only_where_a_rule_forbids_it() {
    let rows = "p(1..3, 70, oslo, east). p(4, 70, null, null). p(5, 80, bodo, north). p(6, 90, null, west).";
    assert_eq!(cleaned(rows, "#fd p: zip -> town, county."), (vec![], vec![]));
    assert_eq!(cleaned(rows, "#fd p: zip -> town, county. :- p(town: null)."), (vec![set(4, 2, "oslo")], vec![6]));
}

#[test]
fn a_reference_is_respelt_or_its_row_is_taken_out() {
    let rows =
        "town(bergen; narvik). p(1, 70, bergen, w). p(2, 71, \"Narvik\", n). p(3, 72, bergn, w). p(4, 73, paris, s).";
    let changes = vec![set(2, 2, "narvik"), set(3, 2, "bergen"), (4, None)];
    assert_eq!(cleaned(rows, "#fk p(town) -> town(1)."), (changes, vec![]));
}

#[test]
fn a_cost_may_read_the_whole_tuple() {
    let mut session = open(
        "p(a, 0). p(b, 0). w(a, 1, 5). w(a, 2, 7). w(b, 1, 4). w(b, 2, 3). :- p(_, 0).
         #change p(2) in 1..2 cost W :- p(K, Old), w(K, New, W).",
    );
    let repairs: Vec<Repair> = session.repairs().map(Result::unwrap).collect();
    let values: Vec<String> = repairs
        .iter()
        .flat_map(|repair| &repair.changed)
        .map(|own| format!("{}{}", own.tuple.values[0], own.to))
        .collect();
    assert_eq!(values, ["a1", "b2"]);
}
