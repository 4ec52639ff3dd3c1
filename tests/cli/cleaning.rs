//! The files that `cqa clean` writes.

use crate::common::{Folder, hard_program};

const TABLE: &str = "id;zip;town;age;note\r\n1;70;Oslo;30;\"a;b\"\r\n2;70;Oslo;31;\r\n3;70;Osl0;032;x\r\n\
                     4;80;Bodø;40;\r\n5;80;Hamar;41;\r\n6;90;Vik;-1;=1+1\r\n6;90;Vik;-1;=1+1\r\n";
const RULES: &str =
    "#relation p(id, zip, town, age: number).\n#load p \"t.csv\".\n#fd p: zip -> town.\n:- p(age: A), A < 0.\n";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("t.csv", TABLE).write("t.cqa", RULES);
    folder
}

#[test]
fn forced_changes_are_made_and_no_row_is_lost() {
    let folder = folder();
    let summary = folder.cqa(&["clean", "t.cqa", "--write", "out", "--format", "json"]).json();
    assert_eq!(["changed_cells", "rejected_rows", "review_rows"].map(|key| summary[key].as_u64()), [1, 1, 2].map(Some));
    assert_eq!(folder.read("out/t.csv"), TABLE.replace("Osl0", "Oslo").replace("6;90;Vik;-1;=1+1\r\n", ""));
    let why = "\"it cannot be made to meet :- p(age: A), A < 0.\"";
    assert_eq!(
        folder.read("out/t.rejected.csv"),
        format!("id,zip,town,age,note,line,why\n6,90,Vik,-1,=1+1,7,{why}\n6,90,Vik,-1,=1+1,8,{why}\n")
    );
    let review = folder.read("out/t.review.csv");
    let lines: Vec<&str> = review.lines().collect();
    assert_eq!((lines.len(), lines[0]), (3, "id,zip,town,age,note,line,rules,alternatives"));
    assert!(lines[1].starts_with("4,80,Bodø,40,,5,#fd p: zip -> town.,") && lines[1].contains("Hamar"), "{review}");
    assert!(folder.read("out/changes.csv").contains(",t.csv,4,forced,#fd p: zip -> town.\n"));
    assert_eq!(folder.read("t.csv"), TABLE);
}

#[test]
fn a_whole_repair_meets_every_rule_and_marks_its_ties() {
    let folder = folder();
    assert_eq!(folder.cqa(&["clean", "t.cqa", "--all", "--write", "out"]).code, 0);
    assert_eq!(folder.read("out/changes.csv").matches(",tied,").count(), 1);
    folder.write("out/t.cqa", RULES);
    assert_eq!(folder.cqa(&["check", "out/t.cqa"]).code, 0);
}

#[test]
fn the_added_statements_give_the_same_repairs() {
    let folder = folder();
    let added = folder.cqa(&["clean", "t.cqa", "--show-program"]).stdout;
    assert_eq!(added, "#change p(zip, town, age) likely.\n#delete p cost 1000.\n");
    folder.cqa(&["clean", "t.cqa", "--all", "--write", "cleaned"]);
    folder.cqa(&["repairs", "t.cqa", "-e", &added, "--write", "repaired"]);
    assert_eq!(folder.read("cleaned/changes.csv"), folder.read("repaired/changes.csv"));
}

#[test]
fn deleting_costs_more_in_a_longer_table() {
    let folder = Folder::new();
    folder.write("t.csv", (0..1001).fold("a,b\n".to_owned(), |text, row| text + &format!("{row},1\n")));
    let added = folder.cqa(&["clean", "--load", "t.csv", "-e", "#fd t: a -> b.", "--show-program"]).stdout;
    assert!(added.ends_with("#delete t cost 10000.\n"), "{added}");
}

#[test]
fn own_changes_take_the_place_of_the_added_ones() {
    let (folder, blank) = (folder(), "#change p(age) in {null}.");
    let run = folder.cqa(&["clean", "t.cqa", "-e", blank]);
    assert!(run.code == 3 && run.stderr.contains("`clean` adds nothing"), "{run:?}");
    folder.cqa(&["clean", "t.cqa", "-e", blank, "-e", "#change p(zip, town) likely.", "--write", "out"]);
    assert!(folder.read("out/t.csv").contains("6;90;Vik;;"));
}

#[test]
fn an_input_is_never_written_over() {
    let folder = folder();
    let run = folder.cqa(&["clean", "t.cqa", "--write", "."]);
    assert_eq!((run.code, folder.read("t.csv").as_str()), (2, TABLE));
}

#[test]
fn a_rule_that_most_rows_break_is_pointed_out() {
    let program = "#relation p(id, kind, size). #fd p: kind -> size.";
    let rows: String = (0..40).map(|id| format!("p({id}, a, {}).", id % 7)).collect();
    let run = Folder::new().cqa(&["clean", "-e", program, "-e", &rows]);
    assert!(run.code == 0 && run.stderr.contains("it may be the rule that is wrong"), "{run:?}");
}

#[test]
fn what_a_timeout_leaves_open_goes_to_review() {
    let folder = Folder::new();
    folder.write("hard.cqa", hard_program());
    let run = folder.cqa(&["clean", "hard.cqa", "--write", "out", "--timeout", "2", "--format", "json"]);
    assert_eq!((run.code, run.json()["incomplete"].as_str()), (4, Some("timeout")), "{run:?}");
    let [kept, rejected, review] =
        ["v", "v.rejected", "v.review"].map(|name| folder.read(&format!("out/{name}.csv")).lines().count() - 1);
    assert!(kept + rejected == 901 && review > 800, "{kept} kept, {rejected} rejected, {review} to review");
}
