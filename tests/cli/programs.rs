//! What the example programs and those of `tests/programs` print.

use serde_json::json;

use crate::common::{Folder, project_file, project_files};

#[test]
fn programs_print_their_snapshots() {
    for folder in ["programs", "tests/programs"] {
        for path in project_files(folder, "cqa") {
            let name = path.file_name().unwrap().to_str().unwrap();
            let commands =
                ["check", "repairs -n 3 --count", "run --mode both"].map(|command| format!("cqa {command} {name}"));
            let run = |command: &String| {
                Folder::new().sh(&format!("cd '{}' && {command}", project_file(folder).display()), "")
            };
            let transcripts = commands.map(|command| format!("$ {command}\n{}", run(&command).transcript()));
            insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), transcripts.join("\n"), name);
        }
    }
}

#[test]
fn a_thousand_independent_conflicts_are_answered_counted_and_listed() {
    let (folder, program) = (Folder::new(), "p(1..1000, a; 1..1000, b). #key p(1).");
    let repairs = folder.cqa(&["repairs", "-e", program, "--count", "-n", "3", "--format", "json"]).json();
    assert_eq!(repairs["count"], (num_bigint::BigUint::from(1u8) << 1000u32).to_string());
    assert_eq!((repairs["cost"].as_u64(), repairs["repairs"].as_array().unwrap().len()), (Some(1000), 3));
    let queries = ["-q", "p(X, _)", "-q", "p(7, a), p(8, b)", "-q", "p(_, a)"];
    let run = folder.cqa(&[&["run", "-e", program, "--frequency", "--format", "json"], &queries[..]].concat()).json();
    assert_eq!(run["queries"][0]["certain"].as_array().unwrap().len(), 1000);
    assert_eq!(run["queries"][1]["frequency"], json!(["1/4"]));
    assert_eq!((&run["queries"][2]["certain"], &run["queries"][2]["possible"]), (&json!([]), &json!([[]])));
}

#[test]
fn a_table_of_long_repairs_is_short_unless_more_is_asked_for() {
    let listed = |arguments: &[&str]| {
        let run = Folder::new().cqa(&[&["repairs", "-e", "p(1..40, (a; b)). #key p(1)."], arguments].concat());
        run.stdout.matches(": 40 tuples deleted from p\n").count()
    };
    assert_eq!((listed(&[]), listed(&["-n", "10"])), (2, 10));
}

#[test]
fn includes_are_relative_and_read_once() {
    let folder = Folder::new();
    folder.write("a/main.cqa", "#include \"b/more.cqa\". #key p(1). ?- p(X).");
    folder.write("a/b/more.cqa", "#include \"../main.cqa\". #include \"more.cqa\". #load p \"p.csv\".");
    folder.write("a/b/p.csv", "x\n1\n");
    let run = folder.cqa(&["run", "a/main.cqa", "a/b/more.cqa", "--format", "csv"]);
    assert_eq!(run.transcript(), "X\n1\n[exit 0]\n");
}

#[test]
fn the_manual_and_the_completions_name_the_commands() {
    for command in [&["man"][..], &["completions", "bash"], &["completions", "zsh"], &["completions", "fish"]] {
        let run = Folder::new().cqa(command);
        assert!(run.code == 0 && run.stdout.contains("repairs") && run.stdout.contains("frequency"), "{command:?}");
    }
}
