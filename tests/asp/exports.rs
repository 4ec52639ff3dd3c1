//! The exports of the example programs, of awkward names and values, and what they refuse.

use crate::common::project_files;
use crate::round_trip::{Case, expect_both};
use crate::tools::{Solution, cqa};

const SEMANTICS: [&str; 3] = ["--semantics subset", "--semantics cardinality", "--semantics weighted"];

#[test]
fn the_examples_make_the_round_trip() {
    let mut files = project_files("programs", "cqa");
    // Ground in full, its three wide ranges make 800,000 combinations: too many for a build without optimisation.
    files.retain(|path| !path.ends_with("census.cqa"));
    let case = |path| (format!("#include {path:?}."), "--timeout 100".to_owned());
    expect_both(&files.iter().map(case).collect::<Vec<Case>>());
}

#[test]
fn awkward_programs_make_the_round_trip() {
    let programs = [
        // Names that clingo cannot read, or that the export would use itself.
        "größe(1, a). größe(1, b). größe_deleted(1). answer2(2). #key größe(1). ?- größe(Ä, _ö), answer2(_), größe_deleted(Ä).",
        "made(1). holds(1). holds(2). :- #count { X : holds(X), made(_) } > 1. ?- holds(X).",
        // Texts that look like syntax, like null or like numbers, and their order.
        "p(1, \"a\\\"). q(1\"). p(1, \"%* \\n\\t\\\\\"). p(1, \"null\"). p(1, null). p(1, \"12\"). p(1, 12). #key p(1). ?- p(_, X).",
        "p(b). p(\"B c\"). p(\"é\"). p(3). :- p(X), p(Y), X < Y, Y < \"c\". ?- M = #max { X : p(X) }.",
        "p(1, 0.25). p(1, 1.5). p(2, 3). #key p(1). #weight p(_, Y) = Y * 0.1. :- p(_, Y), Y * Y > 8.5. ?- T = #sum { Y : p(_, Y) }.",
        "p(null). p(1). q(1). :- p(X), not #max { Y : q(Y) } >= X. ?- p(X), not q(X).",
        "a. b. :- a, b. ?- a.",
        "p(1).",
    ];
    let with_semantics = |program: &str| SEMANTICS.map(|semantics| (program.to_owned(), semantics.to_owned()));
    expect_both(&programs.map(with_semantics).concat());
}

#[test]
fn denials_become_disjunctive_rules() {
    let export = cqa("export --to asp", "p(1). q(1). :- p(X), q(X).").stdout;
    assert!(export.contains("\np_deleted(X) | q_deleted(X) :- p(X), q(X).\n"), "{export}");
    assert!(export.contains("clingo FILE 0 --opt-mode=optN --enum-mode=cautious"), "{export}");
}

#[test]
fn the_textbook_form_has_annotations_and_names_what_it_lacks() {
    let export = cqa("export --to textbook", "p(1). q(1). :- p(X), q(X).").stdout;
    assert!(export.contains("\np_(X,f) | q_(X,f) :- p_(X,ts), q_(X,ts).\n"), "{export}");
    let models = Solution::of("models", &export).models;
    assert_eq!(models.iter().map(Vec::from_iter).collect::<Vec<_>>(), [["p_(1,tss)"], ["q_(1,tss)"]]);
    for (program, what) in [("p(1). v(X) :- p(X). :- v(1).", "a view"), ("p(1). #change p(1) in 1..2.", "attribute")] {
        let run = cqa("export --to textbook", program);
        assert!(run.code == 2 && run.stderr.contains(what), "{}", run.stderr);
    }
}

#[test]
fn costs_that_clingo_may_not_hold_draw_a_warning() {
    let export =
        |weight| cqa("export --to asp", &format!("p({weight}, a; {weight}, b). :- p(_, _). #weight p(W, _) = W."));
    let (heavy, light) = (export(2_000_000_000), export(1_000_000_000));
    assert!(heavy.code == 0 && heavy.stderr.contains("add up to 4,000,000,000"), "{}", heavy.stderr);
    assert_eq!((light.code, light.stderr.as_str()), (0, ""));
}

#[test]
fn what_cannot_be_translated_is_refused_by_name() {
    for (arguments, program, message) in [
        ("asp", "p(4294967296).", "4294967296 is past 32 bits"),
        ("asp", "p(0.001). p(3000000).", "scaled by 3 decimal places"),
        ("asp", "p(100000). :- p(X), X * X > 5.", "passes 32 bits"),
        ("asp", "p(2000000000). p(2000000001). ?- T = #sum { X : p(X) }.", "may pass 32 bits"),
        ("asp", "p(4). p(0.5). :- p(X), X > 1, X / 2 = 2.", "clingo has no decimals"),
        ("asp", "p(1). p(2). v(X) :- p(X). v(X * 0.5) :- v(X), X > 1. ?- v(X).", "clingo has no decimals"),
        ("asp", "p(\"a\0\").", "NUL"),
        ("asp", "p(0). #weight p(X) = X.", "must be a positive number"),
        ("asp", "p(1). #change p(1) in 0..2 cost New - Old.", "must cost a positive number"),
        ("wcnf --semantics subset", "p(1).", "no cost"),
        ("wcnf", "p(1; 2; 3). :- p(_). #weight p = 4000000000000000000.", "63 bits"),
    ] {
        // A file with a NUL near its start is taken for a binary one.
        let run = cqa(&format!("export --to {arguments}"), &format!("{}{program}", " ".repeat(5000)));
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(message), "{program}\n{}", run.stderr);
    }
}
