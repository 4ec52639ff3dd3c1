//! Columns whose texts do not sort as their reader expects, and numbers at the edge of what can be held.

use crate::load;

const ORDERED: &str = ". ?- t(_, X), t(_, Y), X < Y";

fn column(cells: &[&str]) -> String {
    cells.iter().enumerate().fold("id;v\n".to_owned(), |table, (row, cell)| format!("{table}{row};{cell}\n"))
}

#[test]
fn each_misordered_column_names_a_cure_that_works() {
    for (cells, cure, options, greatest) in [
        (["09", "12"], ": number", ". #relation t(id, v: number)", "12"),
        (["9:30", "10:15"], "clock 24", "clock 24", "\"10:15\""),
        (["11:00 AM", "01:05 PM"], "clock 24", "clock 24", "\"13:05\""),
        (["$9", "$10"], r#"unit "$""#, r#"unit "$""#, "10"),
        (["9 kg", "10 kg"], r#"unit "kg""#, r#"unit "kg""#, "10"),
        (
            ["3/24/2024, 1:05 PM", "11/4/2024, 9:15 AM"],
            r#"date "MM/DD/YYYY""#,
            r#"date "MM/DD/YYYY""#,
            "\"2024-11-04 09:15\"",
        ),
        (
            ["2024-01-05 9:30", "2024-01-05 10:15"],
            r#"date "YYYY-MM-DD""#,
            r#"date "YYYY-MM-DD""#,
            "\"2024-01-05 10:15\"",
        ),
        (
            ["2024-01-05T09:30", "2024-01-05 10:15"],
            r#"date "YYYY-MM-DD""#,
            r#"date "YYYY-MM-DD""#,
            "\"2024-01-05 10:15\"",
        ),
    ] {
        let table = column(&cells);
        load(&table, "").is_silent();
        for rule in
            [ORDERED, ". ?- M = #max{X : t(_, X)}", ". w(X) :- t(_, X). v(Y) :- w(X), Y = X. ?- v(X), v(Y), X < Y"]
        {
            let told = format!("{:?}", load(&table, rule).messages.iter().map(ToString::to_string).collect::<Vec<_>>());
            assert!(told.replace("\\\"", "\"").contains(cure), "{cells:?} under {rule}: {told}");
        }
        let cured = load(&table, &format!("{options}{ORDERED}"));
        cured.is_silent();
        assert_eq!(cured.tuples[1], format!("t(1, {greatest})"));
    }
}

#[test]
fn codes_that_are_read_as_numbers_in_part_are_pointed_out() {
    let table = column(&["00AB", "0012", "1200", "F0F0", "BEEF"]);
    load(&table, "").is_silent();
    load(&table, ORDERED).mentions(3, &["`0012`", ": text"]);
    load(&table, &format!(". #relation t(id, v: text){ORDERED}")).is_silent();
}

#[test]
fn order_by_draws_the_warning_too() {
    let (scratch, mut session) = (crate::Scratch::new().with("t.csv", column(&["9:30", "10:15"])), cqa::Session::new());
    session.load_table("t", scratch.path("t.csv")).unwrap();
    session.sql("SELECT id FROM t ORDER BY v", cqa::Mode::Cautious).unwrap();
    assert!(session.take_notices().iter().any(|notice| notice.message.contains("not by time")));
}

#[test]
fn offsets_must_agree_across_a_comparison() {
    let table = "start,end\n2024-10-27T02:40:00+02:00,2024-10-27T02:10:00+01:00\n";
    load(table, ". :- t(S, E), E < S").mentions(2, &["offsets differ", "seconds("]);
    load(table, r#". :- t(S, _), S < "2024-10-27T01:00""#).is_silent();
    load(table, r#". :- t(S, _), S < "2024-10-27 03:00""#).mentions(2, &["`T`"]);
    load(column(&["2024-10-27T02:40:00Z", "2024-10-27T02:10:00+00:00"]), ORDERED).is_silent();
}

#[test]
fn the_whole_column_is_checked() {
    let days: Vec<String> =
        (0..900).map(|day| format!("{}-{:02}-{:02}", 2000 + day / 336, day / 28 % 12 + 1, day % 28 + 1)).collect();
    for odd in ["31/01/2019", "2019-02-30", "unknown", "20190131"] {
        let cells: Vec<&str> = days.iter().map(String::as_str).chain([odd]).collect();
        load(column(&cells), ORDERED).mentions(902, &[odd]);
    }
    let words: Vec<String> = (0..900).map(|word| format!("w{word}x")).collect();
    load(column(&Vec::from_iter(words.iter().map(String::as_str).chain(["a\u{a0}b"]))), "")
        .mentions(902, &["no-break"]);
    load(column(&["1", "2", "many"]), ". ?- M = #max{X : t(_, X)}").mentions(4, &["`many`"]);
}

#[test]
fn tidy_columns_stay_quiet() {
    for cells in [
        ["2024-01-05", "2023-12-31"],
        ["2024-01-05 09:30:00", "2024-01-05 10:00:00.5"],
        ["09:30", "17:00"],
        ["19.90", "1200.00"],
        ["007", "012"],
        ["A-12", "B-7"],
        ["555-0100", "555-0199"],
        ["10.0.0.1", "10.0.0.2"],
    ] {
        load(column(&cells), ORDERED).is_silent();
    }
}

#[test]
fn a_long_numeral_is_rounded_or_refused_with_the_reason() {
    let read = |cell: &str| load(column(&[cell]), ". #relation t(id, v: number)");
    read("5.5e-17").holds(&["t(0, 0.000000000000000055)"]).is_silent();
    read("-9.2E18").holds(&["t(0, -9200000000000000000)"]).is_silent();
    read("3.714146445768545e-14").holds(&["t(0, 0.0000000000000371414644576855)"]).says(2, &["rounded"]);
    read("1e-300").holds(&["t(0, 0)"]).says(2, &["rounded"]);
    read("12.99999999999999999999999999999").holds(&["t(0, 13)"]).says(2, &["rounded"]);
    for large in ["1e19", "9223372036854775808", "-9223372036854775809", "1e400"] {
        read(large).holds(&[]).says(2, &["too large", "9.2e18"]);
    }
}
