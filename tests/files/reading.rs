//! Files that have one sensible reading, and files that have none.

use crate::{Scratch, load, utf16};

const TABLE: &str = "name,city,pay\nZoë,\"Paris, FR\",12.5\nbob,Köln,40\n";
const TUPLES: &[&str] = &[r#"t("Zoë", "Paris, FR", 12.5)"#, r#"t(bob, "Köln", 40)"#];

fn separated(mark: &str) -> String {
    TABLE.replace(',', mark).replace(&format!("{mark} FR"), ", FR")
}

#[test]
fn every_ordinary_form_gives_the_same_tuples_and_no_message() {
    let texts = [
        TABLE.to_owned(),
        format!("\u{feff}{TABLE}"),
        TABLE.replace('\n', "\r\n"),
        TABLE.replace('\n', "\r"),
        TABLE.replacen('\n', "\r\n", 1),
        TABLE.trim_end().to_owned(),
        TABLE.replace('\n', "\n\n  \n"),
        TABLE.replace('\n', ",,\n"),
        TABLE.replace('\n', ",\n").replacen(",\n", "\n", 1),
        TABLE.replacen('\n', ",\n", 1),
        TABLE.replace('ë', "e\u{308}"),
        TABLE.replace("name,city", "NAME ,Ci_ty"),
        TABLE.replace("40", "\" 40\" "),
        format!("{TABLE}\u{1a}"),
        separated(";"),
        separated("\t"),
        separated("|"),
        separated(" , "),
        format!("sep=;\r\n{}", separated(";")),
        format!("\"sep=^\"\n{}", separated("^")),
    ];
    let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| [utf16(TABLE, order), utf16(&texts[1], order)]);
    for bytes in texts.map(String::into_bytes).into_iter().chain(wide.into_iter().flatten()) {
        println!("{:?}", String::from_utf8_lossy(&bytes));
        load(bytes, ". ?- t(name: _, city: _)").holds(TUPLES).is_silent();
    }
}

#[test]
fn a_title_is_passed_over_with_a_note() {
    let titles = ["Pay\n", "Pay in March\n\n", "Pay,,\n,,\n", "# Saved: 1, 2, 3, 4\n# By: x\n", "Pay, March\n"];
    for title in titles {
        let skip = format!("skip {}", title.lines().count());
        load(format!("{title}{TABLE}"), "").holds(TUPLES).says(1, &["title", &skip]);
        load(format!("{title}{TABLE}"), &skip).holds(TUPLES).is_silent();
    }
    load(format!("```csv\n{TABLE}```\n"), "").holds(TUPLES).says(1, &["title"]);
    load(format!("who,,what\n{TABLE}"), "").says(2, &["second header", "skip 1"]);
    load(format!("Pay, by city\n{}", separated(";")), "").holds(TUPLES).says(1, &["title"]);
}

#[test]
fn a_short_or_sparse_header_is_not_taken_for_a_title() {
    load("a,b\n1,2,3\n4,5,6\n", "").holds(&[]).says(2, &["3 cells", "has 2"]);
    load("a,b\nx,y,z\nu,v,w\n", "").holds(&[]).says(2, &["3 cells", "skip N"]);
    load("price\n1,5\n2,5\n", "").holds(&[]).says(2, &["separator none"]);
    load("price\n1,5\n2,5\n", r#"separator none decimal ",""#).holds(&["t(1.5)", "t(2.5)"]).is_silent();
    load(",name\n0,ann\n1,bob\n", "").holds(&["t(0, ann)", "t(1, bob)"]).is_silent();
    load("#id,name\nx,ann\ny,bob\n", "").holds(&["t(x, ann)", "t(y, bob)"]).is_silent();
    load("tag\nann\nb|c\nd\n", "").holds(&["t(ann)", "t(\"b|c\")", "t(d)"]).is_silent();
    load("a,b\n\n\nx,y\nu,v\n", "").holds(&["t(u, v)", "t(x, y)"]).is_silent();
}

#[test]
fn cells_are_typed_one_by_one() {
    let cells = "0 -3 19.90 \"5\" 007 7 3x2 NULL 12345678901234567890 123456789 1. - 00";
    let loaded = load(format!("x\n{}\n\"\"\n", cells.replace(' ', "\n")), "");
    let values = r#"null -3 0 5 7 19.9 123456789 "-" "00" "007" "1." "12345678901234567890" "3x2" "NULL""#;
    assert_eq!(loaded.tuples, values.split(' ').map(|value| format!("t({value})")).collect::<Vec<_>>());
}

#[test]
fn declared_types_fix_how_cells_are_read() {
    let declared = ". #relation t(a: text, b: number)";
    let tuples = [r#"t("1.10", 7)"#, r#"t("1.1", 1250)"#, r#"t("12", -0.5)"#];
    load("a,b\n1.10,007\n1.1,1.25E+3\n12,-.5\n", declared).holds(&[tuples[1], tuples[0], tuples[2]]).is_silent();
    load("a,b\n1,2\n3,N/A\n", declared).holds(&[]).says(3, &["`b`", r#"null "N/A""#]);
}

#[test]
fn declared_columns_are_found_by_name_or_else_by_position() {
    let table = "Zip Code,name\n1,ann\n";
    load(table, ". #relation t(name, zip_code)").holds(&["t(ann, 1)"]).is_silent();
    load(table, ". #relation t(zip, name)").holds(&["t(1, ann)"]).is_silent();
    load(table, ". #relation t(name)").holds(&["t(ann)"]).says(1, &["Zip Code", "not read"]);
    load(table, ". #relation t(x, y)").holds(&["t(1, ann)"]).says(1, &["header no"]);
    load(table, ". #relation t(name, zip)").holds(&[]).says(1, &["no column `zip`", "did you mean `Zip Code`"]);
    load("1,ann\n", "header no. #relation t(zip, name)").holds(&["t(1, ann)"]).is_silent();
}

#[test]
fn quotes_hold_separators_line_ends_and_quotes() {
    let table = "a,b\r\n\"x\r\ny\",\"say \"\"hi\"\"\"\r\n5\" nail,\"Al\" Smith\r\n";
    load(table, "").holds(&[r#"t("5\" nail", "\"Al\" Smith")"#, r#"t("x\ny", "say \"hi\"")"#]).is_silent();
    load(format!("{table}1\r\n"), "").holds(&[]).says(5, &["1 cell"]);
    load("a,b\n'x,y',2\n", r#"quote "'""#).holds(&[r#"t("x,y", 2)"#]).is_silent();
}

#[test]
fn an_open_quote_swallows_no_rows() {
    for table in ["a,b\n1,\"x\n2,y\n", "a,b\n1,\"x\n2,\"y\"\n3,z\n", "a,b\n1,\""] {
        load(table, "").holds(&[]).says(2, &["never closed", "quote none"]);
    }
    load("a,b\n1,\"x\n2,y\n", "quote none").holds(&[r#"t(1, "\"x")"#, "t(2, y)"]).is_silent();
}

#[test]
fn ragged_rows_are_an_error_unless_an_option_says_otherwise() {
    let table = "a,b\n1,2\n3\n4,5,6\n";
    load(table, "").holds(&[]).says(3, &["1 cell", "ragged fit", "ragged drop"]);
    load(table, "ragged fit").holds(&["t(1, 2)", "t(3, null)", "t(4, 5)"]).says(3, &["2 rows"]);
    load(table, "ragged drop").holds(&["t(1, 2)"]).says(3, &["left out 2 rows"]);
    load("a,b\n1,2\n3,4,\n", "").holds(&["t(1, 2)", "t(3, 4)"]).says(3, &["past"]);
    load("a,b,\n1,2,\n3,4,5\n6,7,\n", "").holds(&[]).says(3, &["3 cells"]);
    load("a,b\n1,2\n,\n", "").holds(&["t(1, 2)"]).says(3, &["left out 1 row"]);
    load("a\n1\n\n2\n\n", "").holds(&["t(1)", "t(2)"]).says(3, &["left out 1 row"]);
}

#[test]
fn other_encodings_are_read_with_a_warning_or_by_name() {
    let western: Vec<u8> = TABLE.chars().map(|c| c as u8).collect();
    load(&western, "").holds(TUPLES).says(2, &["Windows-1252", "encoding"]);
    load(&western, r#"encoding "latin1""#).holds(TUPLES).is_silent();
    load(&western, r#"encoding "utf-8""#).holds(&[]).says(2, &["not UTF-8"]);
    load(b"a\n\xe4\xe0\n", r#"encoding "windows-1251""#).holds(&["t(\"да\")"]).is_silent();
    load(b"a\nZo\xc3\xab\nK\xf6ln\n", "").holds(&["t(\"Köln\")", "t(\"Zoë\")"]).says(3, &["rest of the file"]);
}

#[test]
fn files_that_hold_no_table_are_named_for_what_they_are() {
    load("", "").says(1, &["is empty"]);
    load(b"PK\x03\x04....", "").says(1, &["workbook", "CSV"]);
    load([1, 2, 3, 0].repeat(100), "").says(1, &["not a text file"]);
    load("a,b\n", "").holds(&[]).is_silent();
    load(TABLE, "seperator tab").says(1, &["did you mean `separator`"]);
    load(TABLE, r#"date "DD/MM""#).says(1, &["DD/MM/YYYY"]);
    load(TABLE, r#"table "t""#).says(1, &["not an SQLite"]);
}

#[test]
fn a_large_file_keeps_its_order_and_its_lines() {
    let rows: String = (0..40_000).map(|row| format!("{row},\"line one\nline {}\"\n", row % 7)).collect();
    let loaded = load(format!("id,note\n{rows}"), "");
    assert_eq!(loaded.tuples.len(), 40_000);
    assert_eq!(loaded.tuples[39_999], r#"t(39999, "line one\nline 1")"#);
    load(format!("id,note\n{rows}oops\n"), "").says(80_002, &["1 cell"]);
}

#[test]
fn programs_are_read_in_every_ordinary_form() {
    let program = "% café\nt(\"Zoë\").\nt(b).\n";
    let marked = format!("\u{feff}{}", program.replace('\n', "\r\n"));
    let texts = [marked.clone(), program.replace('\n', "\r"), program.replace('ë', "e\u{308}")].map(String::into_bytes);
    for bytes in texts.into_iter().chain([utf16(&marked, u16::to_le_bytes), utf16(program, u16::to_be_bytes)]) {
        Scratch::new().load(bytes).holds(&["t(\"Zoë\")", "t(b)"]).is_silent();
    }
    let western: Vec<u8> = program.chars().map(|c| c as u8).collect();
    Scratch::new().load(western).holds(&["t(\"Zoë\")", "t(b)"]).says(1, &["Windows-1252"]);
}

#[test]
fn an_announced_separator_may_be_nul() {
    // Some NULs that stand alone do not make a file binary.
    let rows: String = (0..40).map(|row| format!("a long name for the row number {row}\0{row}\n")).collect();
    let loaded = load(format!("sep=\0\nname\0n\n{rows}last\0\"1"), "");
    assert!(loaded.messages.last().is_some_and(|error| error.message.contains("never closed")), "{loaded:?}");
}
