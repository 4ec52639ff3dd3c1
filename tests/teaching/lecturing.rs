//! What a lecturer shows and varies: whole databases, constants, and the clash where there is no repair.

use serde_json::json;

use crate::common::Folder;

#[test]
fn repairs_are_shown_as_whole_databases() {
    let run = |program, format| Folder::new().cqa(&["repairs", "--instances", "-e", program, "--format", format]);
    let inserting = "p(2; 1). q(1). #fixed p. #fk p(1) -> q(1). #insert q(X) :- p(X).";
    assert!(run(inserting, "table").stdout.contains("repair 1\n  p(1).\n  p(2).\n  q(1).\n  q(2).\n"));
    let changing = "p(a, 9). p(b, 1). :- p(_, X), X > 5. #change p(2) in 5..9.";
    assert_eq!(run(changing, "json").json()["repairs"][0]["instance"], json!([["p", "a", 5], ["p", "b", 1]]));
    assert_eq!(run("p(1). :- p(1).", "csv").stdout, "repair,action,tuple,column,to\n1,empty,,,\n");
}

#[test]
fn constants_hold_in_facts_rules_and_queries() {
    let folder = Folder::new();
    folder.write("sized.cqa", "p(1..n). q(n). q(\"n\"). :- p(X), X > most.\n#const most = n - 1. #const n = 3.");
    let certain = |more: &[&str]| {
        let run = folder.cqa(
            &[&["run", "sized.cqa", "-q", "p(X)", "-q", "q(X)", "-q", "p(most)", "--format", "json"], more].concat(),
        );
        json!(Vec::from_iter(run.json()["queries"].as_array().unwrap().iter().map(|query| query["certain"].clone())))
    };
    assert_eq!(certain(&[]), json!([[[1], [2]], [[3], ["n"]], [[]]]));
    assert_eq!(certain(&["-c", "n=2"]), json!([[[1]], [[2], ["n"]], [[]]]));
    for (more, message) in [("#const n = 4.", "defined twice"), ("#const k = 1..2.", "not one value")] {
        assert!(folder.cqa(&["check", "sized.cqa", "-e", more]).stderr.contains(message), "{more}");
    }

    assert_eq!(folder.cqa_reading(&["repl", "sized.cqa", "-c", "n=2"], ":save saved.cqa\n").code, 0);
    let saved = folder.cqa(&["run", "saved.cqa", "-q", "q(X), not p(X)", "-q", "p(X)", "--format", "json"]).json();
    assert_eq!(
        (&saved["queries"][0]["certain"], &saved["queries"][1]["certain"]),
        (&json!([[2], ["n"]]), &json!([[1]]))
    );
}

#[test]
fn with_no_repair_json_has_the_clash() {
    for command in [&["repairs"][..], &["run"], &["explain", "-q", "p(1)"]] {
        let run = Folder::new()
            .cqa(&[command, &["-e", "p(1; 2). #fixed p.\n:- p(1). ?- p(X).", "--format", "json"]].concat());
        let clash = json!([
            {"kind": "statement", "text": ":- p(1).", "file": "<-e>", "line": 2},
            {"kind": "fixed", "text": "p(1)", "file": "<-e>", "line": 1},
        ]);
        assert_eq!((run.code, &run.json()["clash"], &run.json()["least"]), (3, &clash, &json!(true)), "{command:?}");
    }
    let models = Folder::new().cqa(&["models", "-e", "a :- not a.", "--format", "json"]);
    assert_eq!((models.code, &models.json()["clash"][0]["text"]), (3, &json!("a :- not a.")));
}

#[test]
fn the_verdict_does_not_wait_for_a_least_clash() {
    // Without the last constraint, this is the pigeonhole problem, which no SAT solver refutes.
    let program = "pigeon(1..20). #fixed pigeon. seat(1..20, 1..19). :- pigeon(P), not seat(P, _).
                   #fd seat: 2 -> 1. :- seat(P, H), H > 1, P < 3.";
    let run = Folder::new().cqa(&["repairs", "-e", program]);
    assert!(run.code == 3 && run.stderr.contains("cannot hold together"), "{}", run.stderr);
}
