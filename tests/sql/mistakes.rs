//! What is wrong, or not supported, is refused with its place and its name. So is what is too large, and quickly.

use cqa::{ErrorKind, Mode, Session};

const TABLES: &str =
    "CREATE TABLE emp (id INT PRIMARY KEY, name TEXT, pay INT); INSERT INTO emp VALUES (1, 'Ann', 5), (2, 'Bo', 6);";

/// The error that a script draws, when it is loaded or when its query is asked.
#[track_caller]
fn refusal(script: &str) -> cqa::Error {
    let mut session = Session::new();
    session.load_sql(TABLES).unwrap();
    let outcome = session.load_sql(script).and_then(|()| {
        session.prepared_queries().iter().try_for_each(|query| session.answer(query, Mode::Both).map(drop))
    });
    let error = outcome.expect_err(&script[..script.len().min(200)]);
    assert!(error.kind() == ErrorKind::Input && error.diagnostic().place.is_some(), "{error}");
    error
}

fn assert_refusals(topic: &str, scripts: &str) {
    let errors: Vec<String> =
        scripts.lines().skip(1).map(|script| refusal(&script.replace('⏎', "\n")).to_string()).collect();
    insta::assert_snapshot!(topic, errors.join("\n\n"), topic);
}

#[test]
fn mistakes() {
    assert_refusals(
        "mistakes",
        r#"
SELECT name FORM emp
SELECT 'é', 1;⏎SELECT 'é',⏎  nmae FROM emp
SELECT 'open FROM emp
SELECT name FROM emps
SELECT e.name FROM emp
SELECT id FROM emp WHERE name = "Ann"
SELECT id FROM emp a, emp b
SELECT 1 FROM emp, emp
SELECT name, pay FROM emp GROUP BY name
SELECT name FROM emp GROUP BY name HAVING EXISTS (SELECT 1 FROM emp b WHERE b.pay > emp.pay)
SELECT id FROM emp WHERE sum(pay) > 1
SELECT sum(max(pay)) FROM emp
SELECT lenght(name) FROM emp
SELECT round(1, 2, 3)
SELECT id FROM emp ORDER BY 2
SELECT id FROM emp UNION SELECT id, pay FROM emp
SELECT (SELECT pay FROM emp)
SELECT DATE '2023-02-29'
SELECT 99999999999999999999
WITH RECURSIVE r (i) AS (SELECT 1 UNION SELECT id FROM emp WHERE id NOT IN (SELECT i FROM r)) SELECT * FROM r
CREATE VIEW a AS SELECT * FROM b; CREATE VIEW b AS SELECT * FROM a
CREATE VIEW emp AS SELECT 1
CREATE TABLE t (a INT, UNIQUE (b))
CREATE TABLE t (a INT); CREATE TABLE u (a INT REFERENCES t)
INSERT INTO emp VALUES (3, 'Cy', 1),⏎  (4, 'Di')
INSERT INTO emp VALUES (3, 'Cy', 'much')
INSERT INTO emp (name) VALUES ('Cy')"#,
    );
}

#[test]
fn what_is_not_supported() {
    assert_refusals(
        "unsupported",
        "
SELECT rank() OVER (ORDER BY pay) FROM emp
SELECT median(pay) FROM emp
SELECT name FROM emp GROUP BY ROLLUP (name)
SELECT DISTINCT ON (name) pay FROM emp
SELECT name FROM emp QUALIFY pay > 1
SELECT * FROM (SELECT * FROM emp LIMIT 1) t
SELECT * FROM emp a SEMI JOIN emp b ON a.id = b.pay
SELECT * FROM emp TABLESAMPLE SYSTEM (10)
SELECT * FROM generate_series(1, 3)
SELECT pay & 1 FROM emp
SELECT name COLLATE nocase FROM emp
SELECT current_date
SELECT (SELECT max(emp.pay)) FROM emp
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3) SELECT count(*) FROM n
CREATE TABLE t AS SELECT * FROM emp
CREATE UNIQUE INDEX i ON emp (name) WHERE pay > 0
DROP TABLE IF EXISTS emp
TRUNCATE emp
UPDATE emp SET pay = 1
INSERT INTO emp SELECT * FROM emp
INSERT INTO emp VALUES (1, 'Al', 1) ON CONFLICT DO NOTHING",
    );
}

#[test]
fn limits() {
    let nested = |open: &str, close: &str, depth| format!("SELECT {}1{}", open.repeat(depth), close.repeat(depth));
    let doubling: String = (1..40).map(|n| format!(", t{n} AS (SELECT 1 FROM t{0} a, t{0} b)", n - 1)).collect();
    let tables: String = (0..300).map(|n| format!(", emp e{n}")).collect();
    let cases = [
        (nested("(", ")", 100_000), "50 open parentheses"),
        (nested("CASE WHEN 1 = 1 THEN ", " END", 60), "50 open parentheses"),
        (nested("", " + 1", 600), "500 operators"),
        (nested("", " + 1", 100_000), "4000 tokens"),
        (nested("", ", 1 UNION SELECT 1", 100_000), "200 set operations"),
        (nested("nullif(", " + (SELECT max(id) FROM emp), 1)", 40), "200000 parts"),
        (format!("WITH t0 AS (SELECT 1){doubling} SELECT * FROM t39"), "200000 parts"),
        (format!("SELECT 1 FROM emp{tables}"), "250 tables"),
    ];
    for (script, limit) in cases {
        let message = refusal(&script).diagnostic().message.clone();
        assert!(message.contains(limit), "{message}");
    }
    // What is just within the limits is answered, also on a thread with the small stack that tests have.
    let within = [
        nested("(SELECT ", ")", 45),
        nested("", " + id", 490) + " FROM emp",
        nested("", " = 1 OR id", 900) + " = 1 FROM emp",
    ];
    let mut session = Session::new();
    session.load_sql(TABLES).unwrap();
    for query in within {
        assert!(!session.sql(&query, Mode::Cautious).unwrap().certain.unwrap().is_empty());
    }
}
