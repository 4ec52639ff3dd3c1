//! Seeing what the constraints do: `check --rows`, `run --as-stored`, and the note on dropped rows.

mod common;

use serde_json::json;

use common::Folder;

/// Two thirds of the flights have a plane that is not listed.
fn flights() -> Folder {
    let rows: String = (1..=30).map(|id| format!("{id},{}\n", if id % 3 == 0 { "n1" } else { "=n2" })).collect();
    let folder = Folder::new();
    folder.write("flights.csv", format!("id,line\n{rows}1,n3\n")).write("planes.csv", "tail,seats\nn1,9\nn4,0\n");
    let rules = "#key flights(id).\n#fk flights(line) -> planes(tail).\n:- planes(seats: 0).";
    folder.write("p.cqa", format!("#load flights \"flights.csv\".\n#load planes \"planes.csv\".\n{rules}"));
    folder
}

const COUNT: &str = "N = #count{I : flights(I, _)}";

#[test]
fn each_violating_row_is_listed_once_with_its_rules() {
    let folder = flights();
    let run = folder.cqa(&["check", "p.cqa", "--rows", "--format", "json"]);
    let (rows, rules) = (run.json()["rows"].clone(), ["#key flights(id).", "#fk flights(line) -> planes(tail)."]);
    assert_eq!((run.code, rows.as_array().unwrap().len()), (1, 22));
    assert_eq!(rows[0], json!({"tuple": ["flights", 1, "=n2"], "file": "flights.csv", "line": 2, "rules": rules}));
    let csv = folder.cqa(&["check", "p.cqa", "--rows", "--format", "csv"]).stdout;
    let lines = Vec::from_iter(csv.lines());
    assert_eq!(lines[0], "id,line,tail,seats,relation,file,_line,rules");
    assert_eq!(lines[2], "2,'=n2,,,flights,flights.csv,3,#fk flights(line) -> planes(tail).");
    assert_eq!(lines[22..], [",,n4,0,planes,planes.csv,3,:- planes(seats: 0)."]);
    assert!(folder.cqa(&["check", "p.cqa", "--rows"]).stdout.contains("\n21 rows of flights in violations\n"));
}

#[test]
fn the_stored_answer_stands_beside_the_certain_one() {
    let run = |query, format| flights().cqa(&["run", "p.cqa", "-q", query, "--as-stored", "--format", format]);
    let answer = run(COUNT, "json").json()["queries"][0].clone();
    assert_eq!((&answer["certain"], &answer["stored"]), (&json!([[{"min": 10, "max": 10}]]), &json!([[30]])));
    assert_eq!(run(COUNT, "csv").stdout, "N_min,N_max,status\n10,10,certain\n30,30,stored\n");
    assert_eq!(run("flights(2, _)", "csv").stdout, "answer,status\nno,not certain\nyes,stored\n");
    assert!(run("flights(2, _)", "table").stdout.ends_with("as stored, without repairs: yes\n"));
}

#[test]
fn a_sizeable_loss_from_a_table_that_is_read_draws_a_note() {
    let notes = |query, format| flights().cqa(&["run", "p.cqa", "-q", query, "--format", format]).stderr;
    let expected = "a repair drops 21 of the 31 rows of `flights` (67%), mostly because of `#fk flights(line)";
    assert!(notes(COUNT, "table").contains(expected), "{}", notes(COUNT, "table"));
    assert!(!(notes(COUNT, "json") + &notes("planes(T, _)", "table")).contains("a repair drops"));
}
