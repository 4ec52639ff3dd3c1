//! Which queries get a rewriting, why the others do not, and the command's output.

use crate::common::Folder;

const SCHEMA: &str = "#relation r(x, y). #relation s(x, y). #relation t(x, y). #key r(x). #key s(x). #key t(x).\n";

/// The JSON entry of the program's only query.
fn entry(program: &str) -> serde_json::Value {
    let run =
        Folder::new().cqa_reading(&["export", "-", "--to", "sql", "--format", "json"], &format!("{SCHEMA}{program}"));
    assert_eq!(run.code, 0, "{run:?}");
    run.json()["queries"][0].clone()
}

#[test]
fn each_refusal_says_why() {
    for (program, why) in [
        ("?- r(_, _Y), s(_, _Y).", "`r(_, _Y)` attacks `s(_, _Y)` through _Y, and `s(_, _Y)` attacks `r(_, _Y)`"),
        ("?- r(_, _Y), s(_, _Y).", "coNP-complete"),
        ("?- r(_X, _Y), s(_Y, _X).", "need recursion"),
        ("?- r(_X, _Y), s(_Y, _Z), t(_Z, _X).", "has a cycle"),
        ("?- r(_, _Y), r(_Y, _).", "joins `r` with itself"),
        ("?- r(X, _), not s(X, _).", "negates `s(X, _)`"),
        ("?- N = #count{X : r(X, _)}.", "has an aggregate"),
        ("?- r(_, _A), s(_, _B), _A < _B.", "several tables"),
        ("v(X) :- r(X, _). v(X) :- s(X, _). ?- v(X).", "`v`, which is a union"),
        ("v(X) :- v(X), r(X, _). ?- v(X).", "`v`, which is recursive"),
        ("#key r(y). ?- r(X, _).", "`#key r(y).` also bears on `r`"),
        ("#fk r(y) -> s(x). ?- r(X, _).", "`#fk r(y) -> s(x).` also bears on `r`"),
        ("#fk s(y) -> r(y). ?- r(X, Y).", "also bears on `r`"),
        ("v(Y) :- r(_, Y). :- v(Y), s(Y, _). ?- r(X, _).", "also bears on `r`"),
        ("#fixed r(1, _). ?- r(X, Y).", "`#fixed r(1, _).` also bears"),
        ("#weight r(_, Y) = Y. ?- r(X, Y).", "also bears"),
        (":~ r(X, 1). [1, X] ?- r(X, Y).", "also bears"),
        ("#prefer r(X, A) over r(X, B) :- A > B. ?- r(X, Y).", "also bears"),
        ("#change r(y). ?- r(X, Y).", "attribute repairs"),
        ("#relation p(_). ?- p(X).", "`#relation p(…).`"),
        ("?- r(X, _), X matches \"a\".", "`matches` has no exact counterpart in the dialect `sqlite`"),
    ] {
        let entry = entry(program);
        assert!(entry["sql"].is_null() && entry["reason"].as_str().unwrap().contains(why), "{program}: {entry}");
    }
}

#[test]
fn a_pair_pruning_join_tree_needs_no_counting() {
    for query in ["t(_Z, _), s(_Y, _Z), r(_, _Y)", "r(_X, _Y), s(_X, _Y), t(_Y, 1)", "r(_, Y), s(Y, _Z), t(_Z, _)"] {
        let entry = entry(&format!("?- {query}."));
        assert!(!entry["sql"].as_str().unwrap().contains("OVER"), "{entry}");
    }
}

#[test]
fn rules_that_cannot_matter_are_no_obstacle() {
    let entry = entry("#fk s(y) -> r(x). #fd t: y -> x. #fd r: x -> y. #fixed t. ?- r(X, Y).");
    assert!(entry["sql"].is_string() && entry["caveat"].is_null(), "{entry}");
}

#[test]
fn null_keys_that_close_a_cycle_draw_a_caveat() {
    assert!(entry("?- r(X, _Y), s(_, _Y), t(_, _Y).")["caveat"].is_string());
    assert!(entry(":- r(x: null). ?- r(X, _Y), s(_, _Y), t(_, _Y).")["caveat"].is_null());
}

#[test]
fn the_script_holds_nothing_for_a_template_or_a_terminal() {
    let program = format!("{SCHEMA}:- r(X,\n \"{{{{ x }}}} ${{y}} {{% \u{1b}[0m\"). p(X) :- p(X), r(X, _). :- p(1).");
    for dialect in ["sqlite", "postgres", "duckdb", "spark"] {
        let run = Folder::new().cqa_reading(&["export", "-", "--to", "sql", "--dialect", dialect], &program);
        assert!(["{{", "${", "{%", "\u{1b}"].iter().all(|mark| !run.stdout.contains(mark)), "{}", run.stdout);
        assert!(run.stdout.ends_with("-- Not written: it reads `p`, which is recursive\n"), "{}", run.stdout);
        assert!(run.stderr.contains("warning") && run.code == 0, "{run:?}");
    }
}
