//! The values of functions at their edges, and their soundness on the intervals that attribute repairs use.

use cqa::{Mode, Semantics, Session};

use crate::reference::answers::{Question, open};

/// The value of a term, or nothing where it has none.
fn value(term: &str) -> Option<String> {
    let rows = Session::new().query(&format!("X = {term}"), Mode::Cautious).unwrap().certain.unwrap();
    rows.first().map(|row| row[0].to_string())
}

#[test]
fn functions_have_their_defined_values() {
    let cases = [
        (r#"substr("grünwald", 3, 4)"#, r#""ünwa""#),
        ("substr(abc, 0, 2)", "a"),
        ("substr(abc, 2)", "bc"),
        ("substr(abc, 9223372036854775807, 9223372036854775807)", r#""""#),
        (r#"replace(abc, "", x)"#, "abc"),
        (r#"concat(a, "-", 1.50)"#, r#""a-1.5""#),
        (r#"trim(" a b ")"#, r#""a b""#),
        ("divide(2, 3)", "0.666666666666666667"),
        ("divide(-2, 3)", "-0.666666666666666667"),
        ("divide(1, 2000000000000000000)", "0.000000000000000001"),
        ("divide(1000000000000000000, 3)", "333333333333333333.3333333333"),
        ("divide(900000000, 0.1234567890123456789012345678)", "7290000065.610000597051005438"),
        ("quotient(-7.5, 2)", "-3"),
        ("round(-1.245, 2)", "-1.25"),
        ("round(1250, -2)", "1300"),
        ("round(5, -9223372036854775807)", "0"),
        ("floor(-1.5)", "-2"),
        ("ceil(-1.5)", "-1"),
        (r#"number(" +.5e2 ")"#, "50"),
        ("coalesce(null + 1, divide(1, 0), 4)", "4"),
        ("coalesce(length(null), null)", "null"),
        (r#"days("2024-03-01 00:10", "2024-02-01T23:50")"#, "-29"),
        (r#"seconds("2024-10-27T02:40:00+02:00", "2024-10-27T02:10:00.5+01:00")"#, "1800.5"),
        (r#"seconds("9:30", "10:15")"#, "2700"),
        (r#"add_days("2023-12-31T08:00Z", 60)"#, r#""2024-02-29T08:00Z""#),
        (r#"add_months("2024-01-31", 1)"#, r#""2024-02-29""#),
        (r#"add_seconds("2024-12-31T23:59:59.25+01:00", 2)"#, r#""2025-01-01T00:00:01.25+01:00""#),
        (r#"hour("2024-02-29 13:05")"#, "13"),
        ("#case{a : 1 > 2; b : 2 in {1..3}, not 2.5 in {1..3}; c}", "b"),
        ("#case{a : 1 > 2}", "null"),
    ];
    for (term, expected) in cases {
        assert_eq!(value(term).as_deref(), Some(expected), "{term}");
    }
}

#[test]
fn a_value_that_cannot_be_used_gives_none() {
    let terms = [
        "lower(null)",
        "divide(1, 0)",
        "substr(abc, 1, -1)",
        r#"number("1,5")"#,
        r#"number("e5")"#,
        r#"year("2023-02-29")"#,
        "year(20240229)",
        r#"seconds("9:30", "2024-01-01")"#,
        r#"add_days("9999-12-31", 1)"#,
        "coalesce(a + 1, 0)",
    ];
    terms.iter().for_each(|term| assert_eq!(value(term), None, "{term}"));
}

#[test]
fn a_text_cannot_grow_without_end() {
    let mut session = open("p(0, ab). p(N + 1, concat(T, T)) :- p(N, T), N < 99.", Semantics::Cardinality).unwrap();
    assert!(session.query("p(N, _)", Mode::Cautious).unwrap_err().to_string().contains("too large to hold"));
}

/// Each of these would be broken by a whole interval if a vague result were taken for null or for false.
#[test]
fn an_interval_breaks_only_what_all_its_values_break() {
    let denials = [
        "coalesce(length(P), 0) < 3",
        "not P like \"1__\"",
        "not P in {100, 500}",
        "0 = #case{1 : text(P) = \"100\"; 0}",
        "round(divide(P, 200), 0) < 1",
    ];
    for denial in denials {
        let program = format!("pay(a, 7). :- pay(_, P), {denial}. #change pay(2) in 0..999 cost |Old - New|.");
        assert_eq!(Question::Cost.ask(&mut open(&program, Semantics::Attribute).unwrap()), "93@0", "{denial}");
    }
}
