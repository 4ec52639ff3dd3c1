//! The answers by definition: SQLite runs the query on each repair.

use std::collections::{BTreeMap, BTreeSet};

use cqa::{Answers, Cell, Session, Tuple, Value};
use rusqlite::Connection;

use crate::generate::TABLES;

/// A number in billionths, since SQLite's fractions are rounded. Null is `None`.
pub type Scalar = Option<i64>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Value(Scalar),
    Range { min: i64, max: i64, may_be_null: bool },
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Verdicts {
    pub certain: BTreeSet<Vec<Outcome>>,
    pub possible: BTreeSet<Vec<Outcome>>,
}

fn billionths(number: f64) -> i64 {
    (number * 1e9).round() as i64
}

fn scalar(value: &Value) -> Scalar {
    (*value != Value::Null).then(|| billionths(value.to_string().parse().expect("the random data holds only numbers")))
}

impl From<Answers> for Verdicts {
    fn from(answers: Answers) -> Self {
        let range = |min: &Value, max: &Value, may_be_null| Outcome::Range {
            min: scalar(min).unwrap(),
            max: scalar(max).unwrap(),
            may_be_null,
        };
        let outcome = |cell: &Cell| match cell {
            Cell::Value(value) => Outcome::Value(scalar(value)),
            Cell::Range { min, max } => range(min, max, false),
            Cell::RangeOrNull { min, max } => range(min, max, true),
            other => panic!("an unknown kind of cell: {other:?}"),
        };
        let [certain, possible] = [&answers.certain, &answers.possible].map(|rows| {
            let rows = rows.as_ref().expect("both lists were asked for");
            let distinct: BTreeSet<_> = rows.iter().map(|row| row.iter().map(outcome).collect()).collect();
            assert_eq!(distinct.len(), rows.len(), "a row is listed twice");
            distinct
        });
        Self { certain, possible }
    }
}

pub fn stored(session: &Session) -> BTreeSet<Tuple> {
    TABLES.iter().flat_map(|table| session.tuples(table).unwrap()).collect()
}

pub fn database(tuples: &BTreeSet<Tuple>) -> Connection {
    let tables = TABLES.iter().map(|table| format!("CREATE TABLE {table} (k, a, b);"));
    let rows = tuples.iter().map(|Tuple { relation, values, .. }| {
        format!("INSERT INTO {relation} VALUES ({}, {}, {});", values[0], values[1], values[2])
    });
    let connection = Connection::open_in_memory().unwrap();
    connection.execute_batch(&tables.chain(rows).collect::<String>()).unwrap();
    connection
}

/// One database for each repair, or nothing if they are too many.
pub fn repairs(session: &mut Session) -> Option<Vec<Connection>> {
    const MOST: usize = 40;
    let data = stored(session);
    let repairs = session.repairs().take(MOST + 1).map(|repair| {
        let (repair, mut tuples) = (repair.unwrap(), data.clone());
        tuples.retain(|tuple| {
            !repair.deleted.contains(tuple) && repair.changed.iter().all(|change| change.tuple != *tuple)
        });
        tuples.extend(repair.inserted);
        // The programs let only one column change.
        for mut change in repair.changed {
            change.tuple.values[change.column] = change.to;
            tuples.insert(change.tuple);
        }
        database(&tuples)
    });
    Some(repairs.collect::<Vec<_>>()).filter(|repairs| repairs.len() <= MOST)
}

pub fn rows(connection: &Connection, query: &str) -> rusqlite::Result<BTreeSet<Vec<Scalar>>> {
    let mut statement = connection.prepare(query)?;
    let width = statement.column_count();
    let rows = statement.query_map([], |row| {
        (0..width).map(|column| Ok(row.get::<_, Option<f64>>(column)?.map(billionths))).collect()
    })?;
    rows.collect()
}

pub fn verdicts(repairs: &[Connection], query: &str, ranges: &[bool]) -> rusqlite::Result<Verdicts> {
    // For each value of the plain columns: the repairs that have it, and the whole rows.
    let mut groups = BTreeMap::<Vec<Scalar>, (BTreeSet<usize>, Vec<Vec<Scalar>>)>::new();
    for (number, repair) in repairs.iter().enumerate() {
        for row in rows(repair, query)? {
            let group =
                groups.entry(row.iter().zip(ranges).filter(|cell| !cell.1).map(|cell| *cell.0).collect()).or_default();
            group.0.insert(number);
            group.1.push(row);
        }
    }
    let mut verdicts = Verdicts::default();
    for (numbers, rows) in groups.into_values() {
        let outcome = |column: usize| {
            let values = || rows.iter().filter_map(|row| row[column]);
            match values().min().zip(values().max()).filter(|_| ranges[column]) {
                Some((min, max)) => Outcome::Range { min, max, may_be_null: values().count() < rows.len() },
                None => Outcome::Value(rows[0][column]),
            }
        };
        let row: Vec<Outcome> = (0..ranges.len()).map(outcome).collect();
        verdicts.certain.extend((numbers.len() == repairs.len()).then(|| row.clone()));
        verdicts.possible.insert(row);
    }
    Ok(verdicts)
}
