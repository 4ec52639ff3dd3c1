//! Programs that are valid and misleading get the right answer, or a warning.

use crate::common::Folder;

#[test]
fn misleading_programs_draw_warnings() {
    let folder = Folder::new();
    folder.write(
        "adult.csv",
        "id,sex,role,zip,code\n1,Female,Husband,35233,007\n2,Male,Wife,35233,8\n2,Male,Wife,35233,8\n",
    );
    let programs = [
        r#"age(a, "9"). ?- age(X, A), A > 65."#,
        r#"#load adult "adult.csv". :- adult(sex: "female", role: "husband"). ?- adult(id: I)."#,
        r#"#load adult "adult.csv". ?- adult(id: I, zip: "35233")."#,
        r#"#load adult "adult.csv". ?- adult(id: I, code: C), C = 7."#,
        "emp(ann, sales). emp(bob, tools). ?- emp(Ann, D).",
        "emp(ann, 50). emp(bob, 50). ?- T = #sum{S : emp(_, S)}.",
        r#"pay(a, 5; b, "$40"). ?- T = #sum{P, N : pay(N, P)}."#,
        r#"day("2021-04-12"). ?- day(D), D > "01.06.2024"."#,
        r#"mail(a, "N/A"; b, "N/A"). #key mail(2). ?- mail(N, _)."#,
        "p(1). ?- #count{X : p(X)} != null.",
        "born(ann, 1990-11-15). name(jean-luc). ?- born(N, D).",
    ];
    let transcripts = programs.map(|program| folder.cqa(&["run", "-e", program]).transcript());
    assert!(transcripts.iter().all(|transcript| transcript.contains("warning: ")));
    insta::assert_snapshot!("warnings", transcripts.join("\n"), "warnings");
}

#[test]
fn sound_programs_draw_none() {
    let program = r#"#relation emp(name, dept, pay). emp(ann, sales, 50). emp(bob, "Sales", 50).
        ?- emp(Name, sales, _). ?- emp(_, toys, _). ?- T = #sum{P, N : emp(N, _, P)}. ?- emp(N, _, _), N > b."#;
    assert_eq!(Folder::new().cqa(&["run", "-e", program]).stderr, "");
}

#[test]
fn amounts_are_read_without_their_units() {
    let folder = Folder::new();
    folder.write("t.csv", "a\n\"$1,200.50\"\n-$5\n$-6\n7 kg\n8\nkg\n");
    let load = r#"#load t "t.csv" unit "$" unit "kg" thousands ","."#;
    assert_eq!(
        folder.cqa(&["run", "-e", load, "-q", "t(A)", "--format", "csv"]).stdout,
        "A\n-6\n-5\n7\n8\n1200.5\nkg\n"
    );
}

#[test]
fn a_name_or_a_text_matches_however_it_is_typed() {
    let program = r#"#relation p("Straße", "ΟΔΟΣ"). p("é", 3)."#;
    let run = Folder::new().cqa(&["run", "-e", program, "-q", "p(STRASSE: \"e\u{301}\", οδος: X)", "--format", "csv"]);
    assert_eq!(run.stdout, "X\n3\n");
}

#[test]
fn identifiers_survive_whole() {
    let folder = Folder::new();
    folder.write("t.csv", "id\n007\n7\n12345678901234567890\n12345678901234567891\n");
    let run = folder.cqa(&["run", "--load", "t=t.csv", "-q", "t(I)", "--format", "json"]).json();
    assert_eq!(
        run["queries"][0]["certain"],
        serde_json::json!([[7], ["007"], ["12345678901234567890"], ["12345678901234567891"]])
    );
}
