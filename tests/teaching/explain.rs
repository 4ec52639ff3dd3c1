//! The wording of `explain`, `compare` and the measures, and how they bear bad, large and hard input.

use serde_json::json;

use crate::common::{Folder, hard_program};
use crate::{HOSTILE_CELLS, hostile_folder};

#[test]
fn each_kind_of_explanation_reads_well() {
    let folder = Folder::with_programs();
    let commands = [
        "explain programs/first.cqa -q 'book(emma, _, 1815), book(emma, _, 1851)'",
        "explain programs/first.cqa -q 'book(ulysses, _, _)'",
        "explain programs/first.cqa -q 'book(_, essays, _Y), _Y > 1900'",
        "explain programs/first.cqa -q 'book(emma, _, 1815)' --format csv",
        "explain programs/first.cqa -q 'book(emma, Shelf, Year)'",
        "explain programs/first.cqa",
        "explain programs/first.cqa -e '#fixed book.' -q 'book(emma, _, _)'",
        "explain programs/routes.cqa -q 'reaches(harbour, hub)' --semantics subset",
        "explain programs/routes.cqa -q 'reaches(west, _To), not forwards(_To, station), _To = hub'",
        "explain programs/routes.cqa -q 'not forwards(hub, _)'",
        "explain programs/orders.cqa -q 'order(id: 103)'",
        "explain programs/census.cqa -q 'person(3, 110, _, _)'",
        "explain programs/payroll.cqa -q 'staff(ada, _Team, 5600), _T = #sum{P, N : staff(N, _Team, P)}, _T > 10500'",
        "explain programs/payroll.cqa -q '#count{N : staff(N, _, _)} > 4'",
        "explain programs/patients.cqa -q 'visit(born: \"1916-04-12\")'",
        "explain programs/exercises/party.cqa -q 'guest(ben), quarrel(ben, _)'",
        "compare programs/payroll.cqa -q 'staff(_, Team, _), T = #sum{P, N : staff(N, Team, P)}'",
        "compare programs/payroll.cqa -q 'staff(_, Team, _), T = #sum{P, N : staff(N, Team, P)}' --format csv",
        "compare -e 'p(1). :- p(X), X < 5. #change p(1) in 0..2.' -q 'not p(1)'",
        "compare -e 'p(1..2). #key p(1). :- p(1), p(2).'",
        "check programs/weights.cqa --samples 0 --cost",
    ];
    let transcripts =
        commands.map(|command| format!("$ cqa {command}\n{}", folder.sh(&format!("cqa {command}"), "").transcript()));
    insta::assert_snapshot!(transcripts.join("\n"));
}

#[test]
fn cells_stay_text() {
    let folder = hostile_folder();
    for format in ["table", "csv", "json"] {
        let run = folder.cqa(&["explain", "hostile.cqa", "-q", "t(k, _)", "--format", format]);
        assert_eq!(run.code, 0, "{run:?}");
        assert!(!run.stdout.contains(['\u{1b}', '\u{7}', '\u{202E}']), "{format}: {:?}", run.stdout);
        match format {
            "table" => assert!(HOSTILE_CELLS.iter().all(|cell| run.stdout.contains(cell)), "{}", run.stdout),
            "json" => assert_eq!(run.json()["cases"][1][0]["tuple"], json!(["t", "k", "a\"b"])),
            _ => assert!(csv::Reader::from_reader(run.stdout.as_bytes()).records().all(|record| record.is_ok())),
        }
    }
    let table = folder.cqa(&["compare", "hostile.cqa"]).stdout;
    assert!(table.contains("\na\"b ") && !table.contains('\u{1b}'), "{table}");
}

#[test]
fn a_giant_group_is_measured_without_its_pairs() {
    let program =
        "#relation p(id, k, a, b). p(1..40000, k, x, 1). p(40001..60000, k, y, null). p(0, k, x, 2). #fd p: k -> a, b.";
    let report = Folder::new().cqa(&["check", "-e", program, "--format", "json"]).json();
    assert_eq!(report["constraints"][0]["violations"], 40_001u64 * 20_000 + 40_000);
    let expected = json!({"tuples": 60001, "in_conflict": 60001, "components": 1, "largest_component": 60001, "most_violations": 60000});
    assert_eq!(report["measures"], expected);
}

#[test]
fn an_aggregate_is_judged_at_the_value_that_the_match_gives_it() {
    let program = "p(30). least(A) :- A = #min{X : p(X)}. :- p(X), X > 10. #change p(1) in {10}.";
    let reply = Folder::new().cqa(&["explain", "-e", program, "-q", "least(30)", "--format", "json"]).json();
    let step = &reply["matches"][0][1];
    assert_eq!((&step["standing"], &step["role"]), (&json!("never"), &json!("defeated")), "{reply}");
}

#[test]
fn long_explanations_are_cut_and_say_so() {
    let explain = |program: &str, query: &str| {
        Folder::new().cqa(&["explain", "-e", program, "-q", query, "--format", "json"]).json()
    };
    let many = explain("p(k, 1..300). #key p(1).", "p(k, _)");
    assert_eq!((&many["verdict"], &many["more_cases"]), (&json!("certain"), &json!(true)));
    let lost = explain("p(1..300). :- p(_).", "p(_)");
    assert_eq!((&lost["verdict"], &lost["more_matches"]), (&json!("impossible"), &json!(true)));
    let chain = "n(0..500). e(X, X + 1) :- n(X). r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z).";
    let steps = explain(chain, "r(0, 500)")["cases"][0].as_array().unwrap().len();
    assert!((10..200).contains(&steps), "{steps}");
}

#[test]
fn a_timeout_leaves_things_undecided() {
    let folder = Folder::new();
    folder.write("hard.cqa", hard_program() + "?- v(1).");
    let run = |command: &str| folder.sh(&format!("cqa {command} hard.cqa --timeout 2 --format json"), "");
    let [explained, compared, checked] = ["explain", "compare", "check --cost"].map(run);
    for run in [&explained, &compared, &checked] {
        assert_eq!((run.code, &run.json()["incomplete"]), (4, &json!("timeout")), "{run:?}");
    }
    assert_eq!(explained.json()["verdict"], "undecided");
    let cardinality = &compared.json()["comparison"][1];
    assert_eq!((&cardinality["cost"], &cardinality["queries"][0]["possible"]), (&json!(null), &json!([])));
    assert_eq!(checked.json()["measures"]["components"], 1);
}
