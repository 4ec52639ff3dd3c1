//! The exit codes that a pipeline relies on: `--strict`, `check --tolerate`, and what a timeout may claim.

use crate::common::Folder;

#[test]
fn strict_makes_each_warning_an_error_before_any_result() {
    let folder = Folder::new();
    folder.write("t.csv", "k,v\n1,7\n1,8\n");
    let load = r#"#load t "t.csv". #key t(k)."#;
    let (at_load, in_a_join) = ("u(null, 1). #key u(1).", ":- t(_, V), V / 2 > 9.");
    let commands: [&[&str]; 5] = [
        &["run", "-q", "t(K, _)"],
        &["check"],
        &["repairs"],
        &["repairs", "--write", "out"],
        &["export", "--to", "wcnf", "-o", "out"],
    ];
    for (command, doubt) in commands.iter().flat_map(|command| [(command, at_load), (command, in_a_join)]) {
        let run = folder.cqa(&[command, &["-e", load, "-e", doubt, "--strict"][..]].concat());
        assert!(run.code == 2 && run.stdout.is_empty() && !run.stderr.contains("warning:"), "{command:?} {run:?}");
        assert!(!folder.path("out").exists(), "{command:?}");
    }
    let note = "u(2). #fk u(1) -> t(k).";
    assert_eq!(folder.cqa(&["run", "-e", load, "-e", note, "-q", "t(K, _)", "--strict"]).code, 0);
}

#[test]
fn check_fails_only_past_its_threshold() {
    let program = "t(1..198, a). t(1, b). t(500, a). #key t(1).";
    for (threshold, code) in [("1%", 0), ("0.99%", 1), ("2", 0), ("1", 1), ("0", 1), ("101%", 2), ("-1", 2), ("x", 2)] {
        let run = Folder::new().cqa(&["check", "-e", program, "--tolerate", threshold]);
        assert_eq!(run.code, code, "{threshold}: {run:?}");
    }
    // No row takes part in this violation, so no allowance of rows covers it.
    assert_eq!(Folder::new().cqa(&["check", "-e", "t(1). :- not t(2).", "--tolerate", "100%"]).code, 1);
}

#[test]
fn nothing_is_possible_before_a_repair_is_known() {
    let pigeons = "bird(1..14). hole(1..13). fact(a). #fixed bird. #fixed hole. #insert at(P, H) :- bird(P), hole(H).
        :- bird(P), not at(P, _). :- at(P, H), at(Q, H), P < Q, P + Q > 0.";
    for mode in ["both", "brave"] {
        let run = Folder::new().cqa(&[
            "run",
            "-e",
            pigeons,
            "-q",
            "fact(X)",
            "--mode",
            mode,
            "--timeout",
            "1",
            "--format",
            "json",
        ]);
        assert_eq!(run.code, 4);
        assert_eq!(run.json()["queries"][0]["possible"], serde_json::json!([]), "{run:?}");
    }
}
