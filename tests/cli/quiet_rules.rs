//! A rule that checks or counts less than it seems to says so, and its cure makes it quiet again.

use crate::common::Folder;

const TABLES: [(&str, &str); 5] = [
    ("twice.csv", "id,sum\n1,50\n1,50\n2,70\n"),
    ("gaps.csv", "id,name,note\n,Ann,\n,Bob,\n3,Cid,\n"),
    ("pay.csv", "id,who,amount,src\n1,ann,50,erp\n2,ann,50,Web\n3,bob,70,web\n"),
    ("sales.csv", "id,price,qty,ordered,shipped\n1,7.00,2,2024-01-01,2024-06-01\n2,$900,0,2024-01-05,2024-01-06\n"),
    ("codes.csv", "code\n01\n02\n"),
];

/// A misleading program, words of what it draws, and the program with the cure that the hint names.
const CASES: [(&str, &str, &str); 19] = [
    (r#"#load t "twice.csv". #key t(id)."#, "does not see 1 row", r#"#load t "twice.csv" numbered line. #key t(id)."#),
    (r#"#load t "gaps.csv". #key t(id)."#, "passes over 2 rows", r#"#load t "gaps.csv". #key t(id). :- t(id: null)."#),
    (r#"#load t "gaps.csv". #fd t: id -> name."#, "passes over 2 rows", r#"#load t "gaps.csv". #fd t: name -> id."#),
    (
        r#"#load t "gaps.csv". :- t(note: N), N > 3."#,
        "empty in every row",
        r#"#load t "gaps.csv". :- t(id: N), N > 3."#,
    ),
    ("t(1, 2). #fd t: 1, 2 -> 1.", "no tuples of `t` can break", "t(1, 2). #fd t: 1 -> 2."),
    (
        r#"#load c "codes.csv". t(1). :- c(X), t(X)."#,
        "which holds texts",
        r#"#relation c(code: number). #load c "codes.csv". t(1). :- c(X), t(X)."#,
    ),
    (
        r#"#load t "pay.csv". trust(erp, 9; web, 3). #weight t(src: S) = W :- trust(S, W)."#,
        "no weight for 1 row",
        r#"#load t "pay.csv". trust(erp, 9; web, 3). #weight t = 1. #weight t(src: S) = W :- trust(S, W)."#,
    ),
    (
        "t(1, 5; 2, null). #weight t(_, S) = S * 2.",
        "no weight for 1 row",
        "t(1, 5; 2, null). #weight t(_, S) = coalesce(S, 1) * 2.",
    ),
    (
        "t(1, 1; 2, 2). :- t(A, B), t(C, D), A <= C, B >= D.",
        "by itself",
        "t(1, 1; 2, 2). :- t(A, B), t(C, D), A < C, B >= D.",
    ),
    (
        r#"#load t "pay.csv". paid(W, A) :- t(_, W, A, _). ?- T = #sum{A, W : paid(W, A)}."#,
        "the view `paid` merges",
        r#"#load t "pay.csv". paid(I, A) :- t(I, _, A, _). ?- T = #sum{A, I : paid(I, A)}."#,
    ),
    (
        "a(1, 5). b(1, 5). all(I, V) :- a(I, V). all(I, V) :- b(I, V). ?- T = #avg{V, I : all(I, V)}.",
        "the view `all` merges",
        "a(1, 5). b(1, 5). all(a, I, V) :- a(I, V). all(b, I, V) :- b(I, V). ?- T = #avg{V, S, I : all(S, I, V)}.",
    ),
    (
        r#"#load t "pay.csv". ?- T = #sum{A, W : t(_, W, A, _)}."#,
        "leaves out 1 row",
        r#"#load t "pay.csv". #fd t: who -> amount. ?- T = #sum{A, W : t(_, W, A, _)}."#,
    ),
    (
        r#"#load t "twice.csv". ?- T = #sum{S, I : t(I, S)}."#,
        "leaves out 1 row of `t`",
        r#"#load t "twice.csv" numbered line. ?- T = #sum{S, L : t(_, S, L)}."#,
    ),
    (
        "e(ann, toys). d(tools, 1). #fk e(2) -> d(1).",
        "#insert d(K1, null) :- e(2: K1).",
        "e(ann, toys). d(tools, 1). #fk e(2) -> d(1). #insert d(K1, null) :- e(2: K1).",
    ),
    (r#"t(ann). :- t(N), N like "a*"."#, "stand for themselves", r#"t(ann). :- t(N), N like "a%"."#),
    (
        r#"#load t "sales.csv" unit "$". :- t(ordered: A, shipped: B), B - A > 30."#,
        "days(From, To)",
        r#"#load t "sales.csv" unit "$". :- t(ordered: A, shipped: B), days(A, B) > 30."#,
    ),
    (
        r#"#load t "sales.csv". ?- T = #sum{P * Q, I : t(id: I, price: P, qty: Q)}."#,
        r#""$900", from column price of `t`"#,
        r#"#load t "sales.csv" unit "$". ?- T = #sum{P * Q, I : t(id: I, price: P, qty: Q)}."#,
    ),
    ("t(7, 2; 8, 2). :- t(A, B), A / B > 3.", "divides 7 by 2", "t(7, 2; 8, 2). :- t(A, B), quotient(A, B) > 3."),
    (
        "t(7, 0; 8, 2). :- t(A, B), divide(A, B) > 3.",
        "a divisor other than 0",
        "t(7, 0; 8, 2). :- t(A, B), divide(A, B) > 3, B != 0.",
    ),
];

#[test]
fn each_draws_a_message_and_its_cure_none() {
    let folder = Folder::new();
    TABLES.iter().for_each(|(name, text)| _ = folder.write(name, text));
    for (program, words, cured) in CASES {
        let [told, quiet] = [program, cured].map(|program| folder.cqa(&["run", "-e", program, "-e", "?- 1 = 1."]));
        assert!(told.code == 0 && told.stderr.contains(words), "{program}\n{told:?}");
        assert!(quiet.code == 0 && quiet.stderr.is_empty(), "{cured}\n{quiet:?}");
    }
}

#[test]
fn a_value_is_warned_of_exactly_where_the_rest_of_the_body_matches() {
    let facts = "v(1..40, 5). v(41, x). w(1..40). k(41, name).";
    let cases = [
        ("v(I, V), w(I), V * 2 > 3", false),
        ("v(I, V), not k(I, name), V * 2 > 3", false),
        ("v(I, V), V * 2 > 3, V * 3 < 99", true),
        ("v(I, V), w(J), V * 2 > J", true),
        ("v(I, V), w(J), V * J > 900", true),
        ("v(I, V), _T = #count{J : w(J)}, _T * V > 9", true),
    ];
    for (query, warns) in cases {
        let run = Folder::new().cqa(&["run", "-e", facts, "-q", query]);
        assert_eq!(run.stderr.contains(r#"meets "x""#), warns, "{query}\n{run:?}");
    }
}

#[test]
fn habits_of_sql_get_our_form() {
    let cases = [
        ("t(X) order by X", "ask in SQL"),
        ("t(X), X = 1 or X = 2", "X in {a, b}"),
        ("t(X), X in (1, 2)", "stand in braces"),
        ("t(X), X NOT IN (1, 2)", "stand in braces"),
        ("t(X), X LIKE \"a%\"", "lower case"),
        ("t(X), X like 'a'", "double quotes"),
        ("t(X), X is null", "X = null"),
        ("t(X), X between 1 and 2", "chain"),
        ("N = count(*)", "#count{"),
        ("t(X), N = COUNT(X)", "#count{"),
        ("t(X), A = avg(X)", "#avg{"),
        ("t(X), Y = LOWER(X)", "did you mean `lower`"),
    ];
    for (query, words) in cases {
        let run = Folder::new().cqa(&["run", "-e", "t(1).", "-q", query]);
        assert!(run.code == 2 && run.stderr.contains(words), "{query}\n{run:?}");
    }
    let shell = Folder::new().cqa_reading(&["repl", "-e", "t(1)."], ".tables\n");
    assert!(shell.stderr.contains(":list"), "{shell:?}");
}

#[test]
fn no_blank_gets_past_the_limit_on_nesting() {
    for blank in [" ", "\u{A0}", "\u{FEFF}", "\u{C}"] {
        let program = format!("?- X = {}1.", format!("|{blank}").repeat(50_000));
        let run = Folder::new().cqa_reading(&["run", "-"], &program);
        assert!(run.code == 2 && run.stderr.contains("are open here"), "{blank:?}");
    }
}

#[test]
fn functions_are_saved_explained_and_refused_by_name() {
    let folder = Folder::new();
    let program = r#"t(1, "Ann"; 2, bob). :- t(_, N), N matches "^[A-Z]". short(I) :- t(I, _N), length(_N) in {3}."#;
    assert_eq!(folder.cqa_reading(&["repl", "-e", program], ":save saved.cqa\n").code, 0);
    assert_eq!(folder.cqa(&["run", "saved.cqa", "-q", "short(I)", "--format", "csv"]).stdout, "I\n2\n");
    assert!(
        folder
            .cqa(&["explain", "saved.cqa", "-q", r#"t(2, _N), _N like "x%""#])
            .stdout
            .contains(r#"fails `_N like "x%"`"#)
    );
    for (body, name) in [("length(N) > 1", "`length`"), ("N like \"a\"", "N like"), ("#avg{I : t(I, _)} > 1", "`#avg`")]
    {
        let run = folder.cqa(&["export", "--to", "asp", "-e", &format!("t(1, a). :- t(_, N), {body}.")]);
        assert!(run.code == 2 && run.stderr.contains(name), "{run:?}");
    }
}
