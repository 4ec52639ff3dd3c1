//! Files that can be read in two ways: each draws a message, and the option that it names settles it.

use crate::load;

#[test]
fn marks_in_numbers() {
    for (cell, option, value) in [
        ("12,5", r#"decimal ",""#, "12.5"),
        ("1,234", r#"decimal ",""#, "1.234"),
        ("1,234", r#"thousands ",""#, "1234"),
        ("-1,234.5", r#"thousands ",""#, "-1234.5"),
        ("1.234,5", r#"decimal "," thousands ".""#, "1234.5"),
        ("1\u{a0}234,5", r#"decimal "," thousands " ""#, "1234.5"),
        ("1'234", r#"thousands "'""#, "1234"),
        ("1.230", r#"thousands ".""#, "1230"),
        ("1.230", r#"decimal ".""#, "1.23"),
    ] {
        let table = format!("id;pay\na;40\nb;{cell}\n");
        load(&table, "").says(3, &["t.csv", "`pay`", option]);
        load(&table, option).holds(&["t(a, 40)", &format!("t(b, {value})")]).is_silent();
    }
    load("id;pay\na;1,5\nb;2.5\n", r#"decimal ",""#).holds(&["t(a, 1.5)", "t(b, \"2.5\")"]).says(3, &["`2.5`"]);
    load("id;tags\na;x\nb;1,2\nc;y\n", "").is_silent();
}

#[test]
fn two_spellings_of_one_number() {
    load("id,v\na,1.10\nb,2\nc,1.1\n", "").says(4, &["`1.1` here", "`1.10` on line 2", ": text"]);
    load("id,v\na,12\nb,12.0\n", "").says(3, &["`12.0` here", "`12` on line 2"]);
    load("id,v,w\na,1.10,1.1\nb,1.10,2\n", "").is_silent();
    load("id,v\na,1.10\nb,1.1\n", ". #relation t(id, v: number)").is_silent();
}

#[test]
fn a_wide_table_does_not_flood_the_user() {
    let row = |cell: &str| vec![cell; 300].join(",") + "\n";
    let messages = load(row("a") + &row("1.50") + &row("1.5"), "").messages;
    assert!(messages.len() < 30 && messages.iter().any(|message| message.to_string().contains("not checked")));
    load("x,".repeat(50_000), "").says(1, &["more than 5000 columns"]);
}

#[test]
fn null_words_and_exponents() {
    let table = "id,v\na,1\nb,N/A\nc,-999\nd,?\n";
    load(table, "").says(3, &[r#"null "N/A""#]);
    load(table, r#"null "N/A" null "?" null "-999""#)
        .holds(&["t(a, 1)", "t(b, null)", "t(c, null)", "t(d, null)"])
        .is_silent();
    load("id,v\na,999\nb,2\n", "null 999").holds(&["t(a, null)", "t(b, 2)"]).is_silent();
    load("id,v\na,1\nb,1e5\n", "").holds(&["t(a, 1)", "t(b, \"1e5\")"]).says(3, &[": number"]);
    load("id,v\na,1\nb,-0106\n", "").says(3, &[": number"]);
}

#[test]
fn local_dates_draw_a_warning_only_when_ordered() {
    let ordered = r#". ?- t(_, D), D < "2024-02-01""#;
    for (cell, pattern, iso) in [
        ("31/01/2024", "DD/MM/YYYY", "2024-01-31"),
        ("1/31/2024 1:05 PM", "MM/DD/YYYY", "2024-01-31 13:05"),
        ("02/03/2024", "DD/MM/YYYY", "2024-03-02"),
        ("02/03/2024", "MM/DD/YYYY", "2024-02-03"),
        ("29.02.24", "DD.MM.YY", "2024-02-29"),
        ("3-Feb-99", "DD-MMM-YY", "1999-02-03"),
        ("March 5, 2024", "MMM DD, YYYY", "2024-03-05"),
        ("2024-1-5", "YYYY-MM-DD", "2024-01-05"),
    ] {
        let (table, option) = (format!("id;day\na;{cell}\n"), format!("date \"{pattern}\""));
        load(&table, ". ?- t(X, D), t(Y, D), X < Y").is_silent();
        load(&table, ordered).says(2, &["`day`", &option]);
        load(&table, &format!("{option}{ordered}")).holds(&[&format!("t(a, \"{iso}\")")]).is_silent();
    }
    load("id,day\na,2024-01-31T10:00\n", ordered).is_silent();
    load("day\n20240131\n20241331\n", r#"date "%Y%m%d""#).holds(&["t(20241331)", "t(\"2024-01-31\")"]);
    load("day\n29/02/2023\n", r#"date "DD/MM/YYYY""#).holds(&["t(\"29/02/2023\")"]);
    load("id,pay\na,$9\nb,$10\n", ". ?- t(_, X), t(_, Y), X < Y").says(2, &["`$9`"]);
}

#[test]
fn doubtful_headers() {
    load("a,a,b\n1,2,3\n", ". ?- t(a_2: 2)").holds(&["t(1, 2, 3)"]).says(1, &["repeats `a`", "#relation"]);
    load("a,a,b\n1,2,3\n", ". #relation t(a, c, b)").holds(&["t(1, 2, 3)"]).is_silent();
    load("1,ann\n2,bob\n", "").holds(&["t(2, bob)"]).says(1, &["header no"]);
    load("1,ann\n2,bob\n", "header no").holds(&["t(1, ann)", "t(2, bob)"]).is_silent();
    load("land,2024\nx,1\n", "header yes").holds(&["t(x, 1)"]).is_silent();
    load("a,b;c\nx,y;z\n", "").says(1, &[r#"separator ";""#, r#"separator ",""#]);
}

#[test]
fn rows_that_are_not_data() {
    for (table, line, option) in [
        ("id,pay\na,1\n\u{feff}id,pay\nb,2\n", 3, "drop \"id\""),
        ("id,pay\n,EUR\na,1\nb,2\n", 2, "drop_line 2"),
        ("id,pay\na,1\nb,2\nTotal,3\n", 4, "drop_line 4"),
    ] {
        let loaded = load(table, "");
        loaded.says(line, &[option]);
        assert_eq!(loaded.tuples.len(), 3);
        load(table, option).holds(&["t(a, 1)", "t(b, 2)"]).says(line, &["left out 1 row"]);
    }
}
