//! The shell, reading a script.

use serde_json::{Value, json};

use crate::common::Folder;

fn replies(folder: &Folder, arguments: &[&str], script: &[&str]) -> Vec<Value> {
    let run = folder.cqa_reading(&[&["repl", "--format", "json"], arguments].concat(), &script.join("\n"));
    let replies: Vec<Value> = run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((run.code, replies.len()), (0, script.len()), "{run:?}");
    replies
}

#[test]
fn a_new_tuple_loses_to_two_and_ties_with_one() {
    let script = [":insert p(a, f, d).", "?- p(X, Y, Z).", ":count"];
    let two = replies(&Folder::new(), &["-e", "p(a, c, d). p(a, c, e). #fd p: 1 -> 2."], &script);
    assert_eq!(
        (&two[1]["queries"][0]["certain"], &two[2]["count"]),
        (&json!([["a", "c", "d"], ["a", "c", "e"]]), &json!("1"))
    );
    let one = replies(&Folder::new(), &["-e", "p(a, c, d). #fd p: 1 -> 2."], &script);
    assert_eq!((&one[1]["queries"][0]["certain"], &one[2]["count"]), (&json!([]), &json!("2")));
}

#[test]
fn an_error_changes_nothing() {
    let mistakes = [
        "p(1, 2, 3).",
        "q(X) :- p(X, _), not q(X).",
        "r(1; 2, 3).",
        ":~ p(X, _). [1, X]",
        ":insert p(3, c; 4).",
        ":insert q(1).",
        ":change p(9, z) 2 = y.",
        ":change p(1, a) 3 = y.",
        ":load half.cqa",
        ":adopt 9",
        ":commit",
        ":undo",
        ":save missing/x.cqa",
        ":semantics best",
        ":frobnicate",
        "p(5, e)",
    ];
    let folder = Folder::new();
    folder.write("half.cqa", "p(7, g). fresh(1). :- nothing(X).");
    let script = [&[":list"], &mistakes[..], &[":list", ":count"]].concat();
    let replies = replies(&folder, &["-e", "p(1, a; 1, b). #key p(1). #semantics subset."], &script);
    for (mistake, reply) in mistakes.iter().zip(&replies[1..]) {
        assert!(reply["error"].is_string(), "{mistake}: {reply}");
    }
    assert_eq!((&replies[script.len() - 2], &replies[script.len() - 1]["count"]), (&replies[0], &json!("2")));
}

#[test]
fn what_is_saved_loads_back_to_the_same_state() {
    let folder = Folder::new();
    folder.write("t.csv", "Id,\"Full \"\"Name\"\"\",null\n1,\"Ann\nLee\",007\n1,not,1.50\n2,,-3\n3,C:\\x,\u{1b}\n");
    let setup = [
        "#load t \"t.csv\".",
        "#key t(id).",
        "gone(1).",
        ":delete gone(_).",
        "v(1).",
        "v(I) :- t(id: I), not gone(I).",
        "flag.",
        ":~ v(I). [1@-1, I]",
        ":semantics weighted",
    ];
    let questions = [":mode both", ":list", ":repairs 0", "?- t(I, N, C).", "?- t(full_name: N).", "?- v(I), flag."];
    let first = replies(&folder, &[], &[&setup[..], &[":save t.csv", ":save s.cqa"], &questions].concat());
    assert!(first[setup.len()]["error"].as_str().unwrap().contains("holds the table"));
    std::fs::remove_file(folder.path("t.csv")).unwrap();
    let second = replies(&folder, &["s.cqa"], &[&questions[..], &[":save again.cqa"]].concat());
    assert_eq!(first[setup.len() + 2..], second[..questions.len()]);
    assert_eq!(folder.read("s.cqa"), folder.read("again.cqa"));
}

#[test]
fn a_text_that_would_not_load_back_is_not_saved() {
    let (folder, mut session) = (Folder::new(), cqa::Session::new());
    session.load_text("p(a).").unwrap();
    session.insert(&cqa::Tuple::new("p", ["a\rb".into()])).unwrap();
    assert!(session.save(folder.path("s.cqa")).unwrap_err().to_string().contains("carriage return"));
    assert!(!folder.path("s.cqa").exists());
}

#[test]
fn saving_over_a_written_program_keeps_a_copy() {
    let (folder, program) = (Folder::new(), "p(1). % why\n");
    folder.write("a.cqa", program);
    replies(&folder, &["a.cqa"], &[":insert p(2).", ":save a.cqa", ":save a.cqa"]);
    assert!(folder.read("a.cqa").contains("p(2).") && folder.read("a.cqa.bak") == program);
    assert!(!folder.path("a.cqa.bak.bak").exists());
}

#[test]
fn a_session_reads_as_a_conversation() {
    let script = "
        #relation emp(name, dept).
        emp(ann, sales). emp(ann, tools). emp(bob, tools).
        #key emp(name).
        :watch emp(N, D).
        :delete emp(ann, tools).
        :begin
        :insert emp(bob, toys).
        :insert emp(cyd,
                    toys)
        ?- emp(N,
               toys).
        :commit
        :undo
        :change emp(name: bob) name = ann.
        :repairs
        :adopt 2
        :insrt emp(a, b).
        emp(name: N).
        :list
        :help key
        :help undo
        :quit
        :list";
    let script: Vec<_> = script.lines().map(str::trim).collect();
    insta::assert_snapshot!(
        "conversation",
        Folder::new().sh("cqa 2>&1", &script.join("\n")).transcript(),
        "conversation"
    );
}

#[test]
fn watches_report_in_json() {
    let replies = replies(
        &Folder::new(),
        &["-e", "p(1, a). #key p(1)."],
        &[":watch p(X, Y).", ":insert p(1, b).", ":insert p(1, c)."],
    );
    assert_eq!(replies[1], json!({"ok": true, "watches": [{"query": "p(X, Y)", "gained": [], "lost": [[1, "a"]]}]}));
    assert_eq!(replies[2], json!({"ok": true}));
}

#[test]
fn the_example_of_each_command_works() {
    let folder = Folder::new();
    folder.write("more.cqa", "?- emp(N, _).");
    let help = folder.cqa_reading(&[], ":help").stdout;
    let examples: Vec<&str> =
        help.lines().filter(|line| line.starts_with("  :")).map(|line| line.rsplit("  ").next().unwrap()).collect();
    assert!(examples.len() > 20);
    for example in examples {
        let opening = if [":commit", ":rollback"].contains(&example) { ":begin" } else { ":load more.cqa" };
        let replies = replies(&folder, &["-e", "emp(ann, sales). emp(ann, tools). #key emp(1)."], &[opening, example]);
        assert!(replies[1].get("error").is_none(), "{example}: {}", replies[1]);
    }
}
