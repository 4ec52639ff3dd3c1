//! The forms that the random queries leave out, because SQLite lacks them or reads them otherwise.

use cqa::{Mode, Session, Severity};

use crate::common::Folder;

const STAFF: &str = "
    CREATE TABLE dept (dept TEXT PRIMARY KEY, town TEXT DEFAULT 'Oslo');
    CREATE TABLE emp (id INT PRIMARY KEY, name TEXT, dept TEXT, pay INT, hired DATE);
    INSERT INTO dept (dept) VALUES ('sales'), ('toys');
    INSERT INTO emp VALUES (1, 'Ann', 'sales', 50, '2021-03-01'), (1, 'Ann', 'tools', 60, '2021-03-01'),
                           (2, 'Bo', 'sales', 30, '2023-01-31'), (3, 'Cy', 'tools', NULL, '2020-02-29');";

fn staff() -> Session {
    let mut session = Session::new();
    session.load_sql(STAFF).unwrap();
    session
}

fn spelt(rows: Option<Vec<Vec<cqa::Cell>>>) -> String {
    let row = |row: &Vec<cqa::Cell>| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    rows.unwrap().iter().map(row).collect::<Vec<_>>().join("; ")
}

/// Each line is a query, `=>`, and its possible rows in order.
#[track_caller]
fn assert_possible(cases: &str) {
    let mut session = staff();
    for (query, expected) in cases.lines().skip(1).map(|line| line.split_once(" =>").unwrap()) {
        let answers = session.sql(query, Mode::Brave).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(spelt(answers.possible), expected.trim(), "{query}");
    }
}

#[test]
fn expressions() {
    assert_possible(
        r#"
SELECT 7 / 2, 7 // 2, 7 % 2, 1 / 0, -9223372036854775808, 1.5e2, .5, 2e-2 => 3.5 3 1 null -9223372036854775808 150 0.5 0.02
SELECT 'it''s' || 1, 'a' || NULL, upper('é'), substring('hello' FROM 2 FOR 3), left('hello', 2), trim(' a ') => "it's1" null "É" ell he a
SELECT least(3, NULL, 2), greatest(1, 4, 4), greatest(NULL), iif(1 < 2, 'y', 'n'), power(2, 10), mod(7, 4) => 2 4 null y 1024 3
SELECT CAST('12.5' AS INTEGER), CAST(2.345 AS DECIMAL(5, 2)), 12::TEXT, TRY_CAST('N/A' AS INT), TRY_CAST(' 7' AS INT) => 13 2.35 "12" null 7
SELECT name FROM emp WHERE name ILIKE 'a%' OR name ~ '^C' => "Ann"; "Cy"
SELECT '5%' LIKE '5!%' ESCAPE '!', '55' LIKE '5!%' ESCAPE '!', 'a' LIKE 'A', NULL LIKE 'a' => 1 0 0 null
SELECT x FROM (VALUES ('true'), ('false'), (1), (0), (NULL)) t (x) WHERE x OR x = FALSE AND x IS NOT TRUE => 0; 1; false; true
SELECT id FROM emp WHERE (name, pay) IN (('Bo', 30), ('Cy', 1)) OR (id, dept) = (1, 'tools') => 1; 2"#,
    );
}

#[test]
fn dates() {
    assert_possible(
        r#"
SELECT hired + INTERVAL '1' MONTH, hired - INTERVAL '1 year 2 days' FROM emp WHERE id = 2 => "2023-02-28" "2022-01-29"
SELECT EXTRACT(YEAR FROM hired), EXTRACT(QUARTER FROM hired), day(hired) FROM emp WHERE id = 3 => 2020 1 29
SELECT DATE '2024-03-01' - DATE '2024-02-01', DATE '2024-03-01' - 1, 2 + DATE '2024-03-01' => 29 "2024-02-29" "2024-03-03"
SELECT id FROM emp WHERE hired < DATE '2021-03-08' - INTERVAL 1 WEEK => 3
SELECT date_trunc('year', d), date_trunc('quarter', d), date_trunc('MONTH', d) FROM (VALUES ('2024-12-31 10:00:00')) t(d) => "2024-01-01" "2024-10-01" "2024-12-01"
SELECT id, date_trunc('week', hired), date_trunc('day', hired) FROM emp => 1 "2021-03-01" "2021-03-01"; 2 "2023-01-30" "2023-01-31"; 3 "2020-02-24" "2020-02-29"
SELECT id FROM emp WHERE hired = TIMESTAMP '2023-01-31 00:00:00' OR hired IN ('2020-02-29 00:00:00') => 2; 3
SELECT id FROM emp WHERE hired BETWEEN '2021-03-01 00:00:00' AND '2023-01-31 00:00:00' => 1; 2
SELECT id FROM emp WHERE '2021-03-01 00:00:00' > hired OR hired > '2021-03-01 00:00:00' => 2; 3
SELECT id FROM emp WHERE hired <> '2021-03-01 00:00:00' AND hired < '2023-01-31 00:00:01' => 2; 3
SELECT EXTRACT(HOUR FROM TIMESTAMP '2024-03-01 23:30:00' + INTERVAL '45' MINUTE) => 0"#,
    );
}

#[test]
fn joins_and_names() {
    assert_possible(
        r#"
SELECT * FROM dept JOIN emp USING (dept) WHERE id = 2 => sales "Oslo" 2 "Bo" 30 "2023-01-31"
SELECT dept, town, id FROM emp NATURAL FULL JOIN dept WHERE id IS DISTINCT FROM 1 => sales "Oslo" 2; tools null 3; toys "Oslo" null
SELECT dept, emp.dept FROM emp RIGHT JOIN dept USING (dept) => sales sales; toys null
SELECT d.dept, n FROM dept d, LATERAL (SELECT count(*) AS n FROM emp WHERE dept = d.dept) c => sales 1; sales 2; toys 0
SELECT * EXCLUDE (hired, pay) FROM main.EMP WHERE "ID" = 2 => 2 "Bo" sales
SELECT pay * 2 AS twice FROM emp WHERE twice > 100 => 120
SELECT pay + 1 AS pay FROM emp WHERE pay = 30 => 31
SELECT year(hired) AS y, count(*) AS n FROM emp GROUP BY y HAVING n = 1 AND y > 2020 => 2021 1..1; 2023 1..1
SELECT lower(e.dept) || '!', max(pay) FROM emp e GROUP BY lower(dept) => "sales!" 30..50; "tools!" 60..60 or null
SELECT name, sum(pay) FROM emp GROUP BY ALL => "Ann" 50..60; "Bo" 30..30; "Cy" null"#,
    );
}

#[test]
fn bags() {
    assert_possible(
        "
SELECT count(*) FROM (SELECT dept FROM emp EXCEPT ALL SELECT dept FROM dept) t => 2..2
SELECT dept, count(*) FROM (SELECT dept FROM emp INTERSECT ALL VALUES ('tools'), ('tools'), ('sales')) t GROUP BY 1 => sales 1..1; tools 1..2
SELECT count(*) FROM (VALUES (NULL), (NULL), (NULL) EXCEPT ALL VALUES (NULL)) t => 2..2
SELECT 1 UNION SELECT 2 INTERSECT SELECT 3 => 1
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3) SELECT i FROM n => 1; 2; 3
WITH emp AS (SELECT id + 10 AS id FROM emp), b AS (SELECT * FROM emp) SELECT min(id) FROM b => 11..11
SELECT (SELECT name FROM emp e WHERE e.dept = d.dept AND id > 1) FROM dept d => null; \"Bo\"
SELECT (SELECT name FROM emp e WHERE e.dept = d.dept) FROM dept d WHERE dept = 'toys' => null",
    );
}

#[test]
fn order_and_limit() {
    assert_possible(
        r#"
SELECT name FROM emp ORDER BY pay DESC => "Ann"; "Bo"; "Cy"
SELECT name FROM emp ORDER BY pay => "Cy"; "Bo"; "Ann"
SELECT name FROM emp ORDER BY pay NULLS LAST LIMIT 2 OFFSET 1 => "Ann"; "Cy"
SELECT dept, sum(pay) AS total FROM emp GROUP BY dept ORDER BY total DESC => tools 60..60 or null; sales 30..80
SELECT dept FROM emp GROUP BY dept ORDER BY sum(pay) DESC FETCH FIRST ROW ONLY => tools
SELECT dept FROM emp UNION SELECT dept FROM dept ORDER BY 1 DESC => toys; tools; sales
SELECT a FROM (VALUES ('x', 0), ('x', 100), ('y', 50), ('z', 1)) t(a, c) ORDER BY c DESC => x; y; z
SELECT a FROM (VALUES ('x', 0), ('y', NULL), ('y', 50), ('z', 1)) t(a, c) ORDER BY c => y; x; z
SELECT id FROM emp LIMIT 0 =>"#,
    );
    let mut session = staff();
    let answers = session.sql("SELECT id, pay FROM emp ORDER BY pay DESC LIMIT 1", Mode::Both).unwrap();
    assert_eq!([spelt(answers.certain), spelt(answers.possible)], ["2 30", "1 60"]);
    assert!(session.take_notices().iter().any(|notice| notice.message.contains("rank in every repair")));
}

#[test]
fn a_parameter_stays_one_value() {
    let (mut session, hostile) = (staff(), "x' OR 1 = 1 --");
    let query = "SELECT $name, '$name', 1-$n FROM emp WHERE name = $name OR id = 2 -- $other";
    let query = session.prepare_with(query, &[("name", hostile.into()), ("n", (-1).into())]).unwrap();
    assert_eq!(
        spelt(session.answer(&query, Mode::Brave).unwrap().to_answers().possible),
        r#""x' OR 1 = 1 --" "$name" 2"#
    );
}

#[test]
fn the_two_languages_read_each_other() {
    let mut session = staff();
    session.load_sql("CREATE VIEW towns (town) AS SELECT town FROM dept UNION ALL SELECT town FROM dept").unwrap();
    session.load_text("paid(N) :- emp(name: N, pay: P), P > 0. place(T) :- towns(town: T).").unwrap();
    assert_eq!(spelt(session.sql("SELECT count(column1) FROM paid, towns", Mode::Brave).unwrap().possible), "8..8");
    assert_eq!(spelt(session.query("place(T)", Mode::Brave).unwrap().possible), "\"Oslo\"");
    let names: Vec<_> = session.relations().into_iter().map(|relation| relation.name).collect();
    assert_eq!(names, ["dept", "emp", "towns", "paid", "place"]);
}

#[test]
fn only_what_merged_rows_change_draws_the_warning() {
    let folder = Folder::new();
    folder.write("Sales 2024.csv", "item,units\ntea,1\ntea,1\njam,2\n");
    let mut session = Session::new();
    session.load([cqa::Input::tables(folder.path("Sales 2024.csv"))]).unwrap();
    let mut warns = |select: &str| {
        session.sql(&format!("SELECT {select} FROM sales_2024"), Mode::Cautious).unwrap();
        let notices = session.take_notices();
        notices.iter().any(|notice| notice.severity == Severity::Warning && notice.to_string().contains("numbered"))
    };
    assert_eq!(["count(*)", "sum(units)", "avg(units)"].map(&mut warns), [true; 3]);
    assert_eq!(["item", "max(units)", "count(DISTINCT item)"].map(&mut warns), [false; 3]);
}

#[test]
fn a_database_brings_its_constraints() {
    let folder = Folder::new();
    let script = r#"
        PRAGMA foreign_keys = OFF; PRAGMA ignore_check_constraints = ON;
        CREATE TABLE "Order Lines" (id INTEGER PRIMARY KEY, item REFERENCES Item, [units] NOT NULL CHECK ([units] > 0), CHECK (typeof(id) = 'integer'));
        CREATE TABLE Item (code TEXT, maker TEXT CHECK (maker LIKE 'a%'), PRIMARY KEY (code), UNIQUE (maker, code));
        CREATE UNIQUE INDEX partial ON Item (maker) WHERE code > 'x';
        INSERT INTO Item VALUES ('tea', 'Acme');
        INSERT INTO "Order Lines" VALUES (1, 'tea', 2), (2, 'jam', 1), (3, 'tea', -1);"#;
    rusqlite::Connection::open(folder.path("shop.db")).unwrap().execute_batch(script).unwrap();
    insta::assert_snapshot!(folder.cqa(&["check", "--load", "shop.db"]).transcript());
    let run = folder.cqa(&["run", "--load", "shop.db", "--format", "csv", "--sql", r#"SELECT id FROM "Order Lines""#]);
    assert_eq!(run.stdout, "id\n1\n");
}

#[test]
fn the_shell_updates_watches_and_saves() {
    let folder = Folder::new();
    folder.write("staff.sql", STAFF);
    let script = "
        -- A comment. With a full stop.
        CREATE VIEW busy AS SELECT dept FROM emp e
            WHERE NOT EXISTS (SELECT 1 FROM emp WHERE dept = e.dept AND pay IS NULL AND name LIKE '%;');
        :watch SELECT dept, sum(e.pay) FROM emp e GROUP BY dept;
        BEGIN; update emp set pay = pay + 1 where name <> 'Bo'; ROLLBACK;
        INSERT INTO emp (id, name, dept, pay) SELECT id + 10, name, 'toys', '5' FROM emp WHERE id > 1;
        DELETE FROM emp WHERE pay = 60;
        :undo
        ALTER TABLE emp ADD FOREIGN KEY (dept) REFERENCES dept;
        :explain SELECT 1 FROM busy WHERE dept = 'tools';
        :save saved.cqa
        :save saved.sql";
    insta::assert_snapshot!(folder.cqa_reading(&["repl", "staff.sql"], script).transcript());
    for file in ["saved.cqa", "saved.sql"] {
        let run = folder.cqa(&[
            "run",
            file,
            "--format",
            "csv",
            "--sql",
            "SELECT dept, count(*) AS n FROM busy GROUP BY dept",
        ]);
        assert_eq!(run.stdout, "dept,n_min,n_max\nsales,2,2\ntoys,2,2\n", "{run:?}");
    }
}

#[test]
fn a_range_that_may_be_null_says_so_in_every_format() {
    let folder = Folder::new();
    folder.write("staff.sql", format!("{STAFF} SELECT sum(pay) AS s FROM emp WHERE dept = 'tools'"));
    let printed = |format| folder.cqa(&["run", "staff.sql", "--format", format]);
    assert!(printed("table").stdout.ends_with("60 or null\n"));
    assert_eq!(printed("csv").stdout, "s_min,s_max,s_null\n60,60,true\n");
    assert_eq!(
        printed("json").json()["queries"][0]["certain"],
        serde_json::json!([[{"min": 60, "max": 60, "null": true}]])
    );
}
