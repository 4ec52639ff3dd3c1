//! Past a limit `cqa` refuses clearly, and when it is stopped it guesses nothing.

use serde_json::json;

use crate::common::{Folder, hard_program};

#[test]
fn runaway_statements_are_refused_by_name() {
    let runaways = [
        ("n(0).", "n(Y) :- n(X), Y = X + 1.", "n(X)"),
        ("", "r(1..99999999999).", "r(X)"),
        ("", "r(1..9999, 1..9999, 1..9999).", "r(X, _, _)"),
        ("r(1..1000).", "v(A, B, C, D, E) :- r(A), r(B), r(C), r(D), r(E).", "v(A, _, _, _, _)"),
        ("r(1).", "v(Y) :- r(X), Y = X..99999999999.", "v(Y)"),
    ];
    for (facts, statement, query) in runaways {
        let run = Folder::new().cqa(&["run", "-e", facts, "-e", statement, "-q", query]);
        assert!(run.code == 4 && run.stderr.contains(statement) && run.stderr.contains("--max-rows"), "{run:?}");
    }
}

#[test]
fn the_row_limit_can_be_moved() {
    let code = |limit| Folder::new().cqa(&["run", "-e", "r(1..10).", "-q", "r(X), r(Y)", "--max-rows", limit]).code;
    assert_eq!((code("99"), code("100")), (4, 0));
}

#[test]
fn each_limit_on_syntax_admits_what_it_says_and_no_more() {
    type Program = fn(usize) -> String;
    let limits: [(usize, Program); 6] = [
        (100, |depth| format!("?- X = {}1{}.", "(".repeat(depth), ")".repeat(depth))),
        (100, |depth| format!("?- X = {}1{}.", "|".repeat(depth), "|".repeat(depth))),
        (500, |count| format!("?- X = 1{}.", " + 1".repeat(count))),
        (500, |count| format!("?- X = {}1.", "- ".repeat(count))),
        (250, |count| {
            format!(
                "p(1, 1). ?- {}.",
                (0..count).map(|at| format!("p(_X{at}, _X{})", at + 1)).collect::<Vec<_>>().join(", ")
            )
        }),
        (5000, |arity| format!("p({0}). ?- p({0}).", vec!["1"; arity].join(", "))),
    ];
    for (limit, program) in limits {
        let codes =
            [limit, limit + 1, 100 * limit].map(|size| Folder::new().cqa_reading(&["run", "-"], &program(size)).code);
        assert_eq!(codes, [0, 2, 2], "{}", program(3));
    }
}

#[test]
fn a_timeout_leaves_what_is_proved() {
    let folder = Folder::new();
    folder.write("hard.cqa", hard_program());
    let run = folder.cqa(&["run", "hard.cqa", "-q", "v(X)", "--timeout", "2", "--format", "json"]);
    let (result, query) = (run.json(), &run.json()["queries"][0]);
    assert_eq!((run.code, &result["incomplete"], &query["certain"]), (4, &json!("timeout"), &json!([[0]])));
    assert!(query["undecided"].as_array().unwrap().len() > 800);

    let run = folder.cqa(&["run", "hard.cqa", "-q", "v(1)", "-q", "v(2)", "--timeout", "1", "--format", "json"]).json();
    assert_eq!([&run["queries"][0]["undecided"], &run["queries"][1]["undecided"]], [&json!([[]]); 2]);

    let run = folder.cqa(&["repairs", "hard.cqa", "--timeout", "2", "--format", "json"]);
    let (result, cost) = (run.json(), run.json()["best"]["cost"].as_u64().unwrap());
    assert_eq!((run.code, &result["repairs"]), (4, &json!([])));
    assert!(result["lower_bound"].as_u64().unwrap() < cost);
    assert_eq!(result["best"]["delete"].as_array().unwrap().len() as u64, cost);
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_a_message() {
    let run = Folder::new().sh("ulimit -v 400000; cqa run -e 'r(1..7000).' -q 'r(X), r(Y)'", "");
    assert!(run.code == 4 && run.stderr.contains("out of memory"), "{run:?}");
}
