//! Runs the exported statements in each engine, and compares their rows with what `cqa` finds.

use cqa::{Cell, Mode, Session, SqlDialect};
use serde_json::{Value, json};

use crate::common::skip;
use crate::generate::{self, Breach, Case, Table};

const NOT_INSTALLED: i32 = 3;

/// Each row as JSON, sorted, with its repeats.
type Rows = Vec<String>;

struct Expectation {
    text: String,
    sql: String,
    rows: Rows,
    /// The statement says that it may miss some.
    is_partial: bool,
}

fn to_json(value: &cqa::Value) -> Value {
    match value {
        cqa::Value::Text(text) => json!(text),
        other => serde_json::from_str(&other.to_string()).unwrap(),
    }
}

fn sorted(rows: impl Iterator<Item = Vec<Value>>) -> Rows {
    let mut rows = Vec::from_iter(rows.map(|row| if row.is_empty() { json!([1]) } else { json!(row) }.to_string()));
    rows.sort();
    rows
}

fn certain(session: &mut Session, query: &str) -> Rows {
    let cell = |cell: &Cell| if let Cell::Value(value) = cell { to_json(value) } else { panic!("{query} has a range") };
    let answers = session.query(query, Mode::Cautious).unwrap_or_else(|error| panic!("{error}"));
    sorted(answers.certain.unwrap().iter().map(|row| row.iter().map(cell).collect()))
}

fn open(text: &str) -> Session {
    let mut session = Session::new();
    session.load_text(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    session
}

fn declaration(table: &Table) -> String {
    let columns = Vec::from_iter(table.columns.iter().map(|column| json!(column.0).to_string()));
    format!("#relation {}({}).\n", table.name, columns.join(", "))
}

fn facts(table: &Table) -> String {
    let fact =
        |row: &Vec<Value>| format!("{}({}). ", table.name, Vec::from_iter(row.iter().map(Value::to_string)).join(", "));
    table.rows.iter().map(fact).collect::<String>() + "\n"
}

fn breaches(data: &str, constraint: &str, breach: &Option<Breach>) -> Rows {
    let Some(Breach { body, terms }) = breach else {
        let rows = open(&format!("{data}{constraint}")).violating_rows().unwrap();
        return sorted(rows.iter().map(|row| row.tuple.values.iter().map(to_json).collect()));
    };
    let columns = Vec::from_iter((0..terms.len()).map(|column| format!("C{column}"))).join(", ");
    certain(&mut open(&format!("{data}breach({}) :- {body}.", terms.join(", "))), &format!("breach({columns})"))
}

/// The export sees the declarations and none of the data.
fn expectations(case: &Case, dialect: SqlDialect) -> Vec<Expectation> {
    let schema = case.tables.iter().map(declaration).collect::<String>() + &case.rules;
    let data = schema.clone() + &case.tables.iter().map(facts).collect::<String>();
    let constraints: String = case.constraints.iter().map(|constraint| format!("{}\n", constraint.0)).collect();
    let mut exporter = open(&format!("{schema}{constraints}"));
    let queries = Vec::from_iter(
        case.queries.iter().map(|query| exporter.prepare(query).unwrap_or_else(|error| panic!("{error}"))),
    );
    let export = exporter.export_sql(dialect, &queries).unwrap();
    let mut expectations = Vec::new();
    for (statement, (text, breach)) in export.constraints.into_iter().zip(&case.constraints) {
        let (sql, rows) = (statement.sql.expect(text), breaches(&data, text, breach));
        expectations.push(Expectation { text: format!("{data}{text}"), sql, rows, is_partial: false });
    }
    let mut session = open(&format!("{data}{constraints}"));
    for statement in export.queries {
        let text = format!("{data}{constraints}?- {}.", statement.text);
        match statement.sql {
            Ok(sql) => {
                let (rows, is_partial) = (certain(&mut session, &statement.text), statement.caveat.is_some());
                expectations.push(Expectation { text, sql, rows, is_partial });
            }
            Err(reason) => {
                assert!(reason.contains("has a cycle") || reason.contains("several tables"), "{text}\n{reason}")
            }
        }
    }
    expectations
}

fn run(dialect: SqlDialect, jobs: Value) -> Option<Vec<Vec<Value>>> {
    let mut python = assert_cmd::Command::new("python3");
    python.args(["-c", include_str!("engines.py"), dialect.name()]).write_stdin(jobs.to_string());
    let Some(output) = python.output().ok().filter(|output| output.status.code() != Some(NOT_INSTALLED)) else {
        skip(&format!("the engine `{dialect}`, or its Python client,"));
        return None;
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(serde_json::from_slice(&output.stdout).unwrap())
}

fn compare(dialect: SqlDialect, cases: usize) {
    let random =
        crate::seeds::seeds(cases).flat_map(|seed| [generate::under_keys(seed), generate::of_constraints(seed)]);
    let cases = Vec::from_iter(random.chain([generate::of_texts()]));
    let expected = Vec::from_iter(cases.iter().map(|case| expectations(case, dialect)));
    let job = |(case, expected): (&Case, &Vec<Expectation>)| {
        let tables = case.tables.iter().map(|own| json!({"name": own.name, "columns": own.columns, "rows": own.rows}));
        json!({"tables": Vec::from_iter(tables), "statements": Vec::from_iter(expected.iter().map(|own| &own.sql))})
    };
    let Some(results) = run(dialect, cases.iter().zip(&expected).map(job).collect()) else { return };
    let (results, expected) = (results.concat(), Vec::from_iter(expected.iter().flatten()));
    assert_eq!(results.len(), expected.len());
    let fault = |(result, Expectation { text, sql, rows, is_partial }): (&Value, &Expectation)| {
        let got = result.as_array().map(|rows| sorted(rows.iter().map(|row| row.as_array().unwrap().clone())));
        let is_excused = |row: &String| *is_partial && row.contains("null");
        let agrees = |got: Rows| got.iter().eq(rows.iter().filter(|row| got.contains(row) || !is_excused(row)));
        (!got.is_some_and(agrees)).then(|| format!("{text}\n{sql}\nexpected {rows:?}\nbut got {result}"))
    };
    let mut faults = Vec::from_iter(results.iter().zip(expected).filter_map(fault));
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{} differ, such as:\n{}", faults.len(), faults[..faults.len().min(4)].join("\n\n"));
}

#[test]
fn sqlite_agrees() {
    compare(SqlDialect::Sqlite, 120);
}

#[test]
fn duckdb_agrees() {
    compare(SqlDialect::DuckDb, 25);
}

#[test]
fn postgres_agrees() {
    compare(SqlDialect::Postgres, 40);
}

#[test]
fn spark_agrees() {
    compare(SqlDialect::Spark, 4);
}

/// The comparisons would prove little if most queries were refused, or had no certain answer.
#[test]
fn the_random_queries_reach_every_form() {
    let written =
        Vec::from_iter((0..150).flat_map(|seed| expectations(&generate::under_keys(seed), SqlDialect::Sqlite)));
    for form in ["LEFT JOIN", "OVER (", "min(", "valid_", "\n  UNION"] {
        let has_form = |own: &&Expectation| own.text.contains("?-") && own.sql.contains(form);
        let (empty, answered): (Vec<_>, Vec<_>) = written.iter().filter(has_form).partition(|own| own.rows.is_empty());
        assert!(empty.len() >= 5 && answered.len() >= 5, "{form}: {} empty, {} answered", empty.len(), answered.len());
    }
}
