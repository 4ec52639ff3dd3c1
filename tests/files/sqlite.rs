//! Tables and views of SQLite files.

use std::fs;
use std::time::Duration;

use cqa::{ErrorKind, Session};

use crate::Scratch;

pub fn database(script: &str) -> Scratch {
    let scratch = Scratch::new();
    rusqlite::Connection::open(scratch.path("shop.db")).unwrap().execute_batch(script).unwrap();
    scratch
}

const SHOP: &str = r#"
    CREATE TABLE "my ""orders""" (id INTEGER, total, "Note Text" TEXT);
    INSERT INTO "my ""orders""" VALUES (1, 19.9, '007'), (9007199254740993, NULL, ' 12 '), (3, 1e30, x'00ff');
    CREATE VIEW T AS SELECT id, total FROM "my ""orders""" WHERE id = 1;"#;

#[test]
fn cells_are_typed_as_those_of_a_text_file_and_the_file_is_untouched() {
    let scratch = database(SHOP);
    let before = fs::read(scratch.path("shop.db")).unwrap();
    let huge = format!("t(3, \"1{}\", \"x'00ff'\")", "0".repeat(30));
    let loaded = scratch.load(r#"#load t "shop.db" table "my \"orders\"". ?- t(note_text: _)."#);
    loaded.holds(&[r#"t(1, 19.9, "007")"#, &huge, "t(9007199254740993, null, 12)"]).says(3, &["`total`", "9.2e18"]);
    assert_eq!(fs::read(scratch.path("shop.db")).unwrap(), before);
}

#[test]
fn the_table_is_by_default_the_relations_namesake_or_the_only_one() {
    database(SHOP).load(r#"#load t "shop.db"."#).holds(&["t(1, 19.9)"]).is_silent();
    database(SHOP).load(r#"#relation t(total: text, id). #load t "shop.db"."#).holds(&["t(\"19.9\", 1)"]).is_silent();
    let single = database("CREATE TABLE other (x); INSERT INTO other VALUES (5), (-1);");
    single.load(r#"#load t "shop.db" null "-1"."#).holds(&["t(null)", "t(5)"]).is_silent();
    single.load(r#"#load t "shop.db" table "otter"."#).says(1, &["did you mean `other`"]);
    single.load(r#"#load t "shop.db" header no."#).says(1, &["options for a text file"]);
}

#[test]
fn a_damaged_database_is_an_error() {
    let scratch = Scratch::new().with("shop.db", [b"SQLite format 3\0", &[7; 500][..]].concat());
    scratch.load(r#"#load t "shop.db"."#).says(1, &["cannot read"]);
}

#[test]
fn an_endless_view_meets_the_limits() {
    let endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n";
    let scratch = database(&format!("CREATE VIEW many AS {endless}; CREATE VIEW slow AS {endless} WHERE i < 0;"));
    let mut session = Session::new();
    session.set_row_limit(1000);
    assert_eq!(session.load_table("many", scratch.path("shop.db")).unwrap_err().kind(), ErrorKind::Limit);
    session.set_timeout(Some(Duration::from_millis(50)));
    assert_eq!(session.load_table("slow", scratch.path("shop.db")).unwrap_err().kind(), ErrorKind::Timeout);
}

#[test]
fn a_float_is_rounded_and_a_declared_text_is_kept_whole() {
    let scratch = database("CREATE TABLE t (x REAL); INSERT INTO t VALUES (0.1 + 0.2 - 0.3);");
    scratch.load(r#"#load t "shop.db"."#).holds(&["t(0.0000000000000000555111512313)"]).says(1, &["rounded"]);
    let scratch = database("CREATE TABLE t (k TEXT, n); INSERT INTO t VALUES ('x', 1), ('x ', 2), ('', 3);");
    let tuples = [r#"t("", 3)"#, "t(x, 1)", r#"t("x ", 2)"#];
    scratch.load(r#"#relation t(k: text, n). #load t "shop.db"."#).holds(&tuples).is_silent();
    scratch.load(r#"#load t "shop.db"."#).says(2, &["one value", ": text"]);
}

#[test]
fn a_database_in_wal_mode_is_read_whole_and_leaves_no_files() {
    let scratch = database("PRAGMA journal_mode = wal; CREATE TABLE t (x); INSERT INTO t VALUES (1);");
    scratch.load(r#"#load t "shop.db"."#).holds(&["t(1)"]).is_silent();
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    let writer = rusqlite::Connection::open(scratch.path("shop.db")).unwrap();
    writer.execute_batch("INSERT INTO t VALUES (2);").unwrap();
    scratch.load(r#"#load t "shop.db"."#).holds(&["t(1)", "t(2)"]).is_silent();
}
