//! `cqa models` on programs with known answers, on what it refuses, and when it is stopped.

use serde_json::json;

use crate::tools::{Solution, consequences, cqa};

/// The models in order, with `|` between them.
pub fn models(program: &str) -> String {
    let spelt = Solution::of("models", program).models.into_iter().map(|model| Vec::from_iter(model).join(" "));
    spelt.collect::<Vec<_>>().join(" | ")
}

#[test]
fn stable_models() {
    for (program, expected) in [
        ("in :- not out. out :- not in.", "in | out"),
        ("{ seed }. up :- down. down :- up. up :- seed.", " | down seed up"),
        ("l | r. l :- r. r :- l.", "l r"),
        ("p(X) | p(Y) :- X = 1..2, Y = 1..2, X <= Y.", "p(1) p(2)"),
        ("on :- not not on.", " | on"),
        ("p(1..2) | q.", "p(1) p(2) | q"),
        ("d(1; 2). p(X) : d(X). #show p/1.", "p(1) | p(2)"),
        ("-p(1). p(X) :- X = 1..2, not -p(X).", "-p(1) p(2)"),
        ("3 #sum { 1 : a; 2 : b; 3 : c } 3.", "a b | c"),
        ("{ a; b }. #show a/0.", " | a"),
        ("{ a }. #show. #show pair(1, x) : a. #show n. #const n = m + 1. #const m = 2.", "3 | 3 pair(1,x)"),
        ("#program base. #defined q/0. p(_a) :- not q.", "p(_a)"),
        // Recursion through aggregates, monotone and not.
        ("s(a). e(a, b). e(a, c). e(b, c). s(Y) :- e(_, Y), s(X) : e(X, Y). #show s/1.", "s(a) s(b) s(c)"),
        ("a :- #count { 1 : a; 2 : b } != 1. a :- b. b :- a.", "a b"),
    ] {
        assert_eq!(models(program), expected, "{program}");
    }
}

#[test]
fn values_are_clingos() {
    let order = "d(#sup; \"a\"; -a; a; 1; #inf). n(N, X) :- d(X), N = #count { Y : d(Y), Y < X }. #show n/2.";
    for (program, expected) in [
        (order, "n(0,#inf) n(1,1) n(2,a) n(3,-a) n(4,\"a\") n(5,#sup)"),
        ("p(ann). p(null). q(\"ann\"). q(null). r(X) :- p(X), q(X). #show r/1.", "r(null)"),
        ("p(1). p(1, 2). p.", "p p(1) p(1,2)"),
        ("p(X, Y) :- X = #min { 1 : #false }, Y = #max { 1 : #false }.", "p(#sup,#inf)"),
        ("p(-7 / 2, -7 \\ 2, 2 ** -1). q(a + 1). q(1 / 0).", "p(-3,-1,0)"),
        ("p(4; 7; a). q(X) :- p(2 * X + 1). r(X) :- p(-X). #show q/1. #show r/1.", "q(3) r(-4) r(-7) r(-a)"),
        ("p(X) :- 1 < X <= 3.", "p(2) p(3)"),
        (r#"p("say \"\\\n")."#, r#"p("say \"\\\n")"#),
    ] {
        assert_eq!(models(program), expected, "{program}");
    }
}

#[test]
fn costs_and_consequences() {
    let program = "{ p(1..4) } = 2. #maximize { 1@2 : p(1) }. :~ p(4). [3] :~ p(1). [5, x] :~ p(1), p(1). [5, x]";
    let expected = json!({"models": [["p(1)", "p(2)"], ["p(1)", "p(3)"]], "levels": {"2": -1, "0": 5}, "count": "2"});
    assert_eq!(cqa("models --format json", program).json(), expected);
    assert_eq!(Vec::from_iter(consequences("cautious", program)), ["p(1)"]);
    assert_eq!(Vec::from_iter(consequences("brave", program)), ["p(1)", "p(2)", "p(3)"]);
    assert_eq!(cqa("models --format csv", program).stdout, "model,atom\n1,p(1)\n1,p(2)\n2,p(1)\n2,p(3)\n");
}

#[test]
fn consequences_need_no_listing() {
    let program = "{ p(1..200) }. q :- p(1). q :- not p(1).";
    assert_eq!(Vec::from_iter(consequences("cautious", program)), ["q"]);
    assert_eq!(consequences("brave", program).len(), 201);
    let listed = cqa("models --format json", program).json();
    assert_eq!((listed["models"].as_array().unwrap().len(), &listed["levels"]), (10, &json!({})));
}

#[test]
fn the_queens_are_counted() {
    assert_eq!(Solution::of("models -c n=8", include_str!("../../programs/queens.lp")).models.len(), 92);
}

#[test]
fn a_clash_names_only_its_statements() {
    for (program, named, spared) in [
        ("{ a; b }.\n:- a.\n:- b.\n:- not a.", &["2: :- a.", "4: :- not a."][..], ":- b."),
        ("1 { a }.\n:- a.\n{ b } 1.", &["1: 1 { a }.", "2: :- a."], "{ b }"),
        ("x :- not y. y :- not x.\nodd :- not odd.", &["2: odd :- not odd."], "x :-"),
        ("p(1). -p(1). :- q.", &["classical negation", "`p/1`"], "1: :- q."),
    ] {
        let run = cqa("models", program);
        assert_eq!((run.code, run.stdout.as_str()), (3, ""));
        assert!(named.iter().all(|text| run.stderr.contains(text)) && !run.stderr.contains(spared), "{}", run.stderr);
    }
}

#[test]
fn refusals_name_what_is_refused() {
    for (program, message) in [
        ("#include <incmode>.", "`#include <incmode>` is not supported"),
        ("p(@f(1)).", "external functions"),
        ("p(_).", "`_` is unsafe"),
        ("#script (python)\ndef f(): pass\n#end.", "`#script` is not supported"),
        ("&sum { x } >= 1.", "theory atoms"),
        ("#program step(t).", "`#program` is not supported"),
        ("p(1.0).", "is a decimal"),
        ("p(2147483648).", "past 32 bits"),
        ("p(65536). q(X * X) :- p(X).", "passes 32 bits"),
        ("{ p(1..3) }. :- #sum { 1000000000, X : p(X) } > 5.", "may pass 32 bits"),
        ("p(X) :- not q(X).", "`X` is unsafe"),
        ("{ p(X) : q(X) } :- not r(X).", "`X` is unsafe"),
        ("p(X) :- not not q(X).", "`X` is unsafe"),
        ("p(N) :- not not N = #count { X : p(X) }.", "recursive aggregate"),
        ("p(1..2) : q.", "a range or a pool"),
        ("#const a = b. #const b = a.", "defined by itself"),
        ("#const a = 1. #const a = 2.", "defined twice"),
        ("#const a = 1..2.", "exactly one value"),
        ("q :- p(x: 1).", "cannot name columns"),
        ("p(1, 2). #key p(1).", "belongs to repair programs"),
        ("#include \"missing.lp\".", "cannot read `missing.lp`"),
    ] {
        let run = cqa("models", program);
        assert!(
            run.code == 2 && run.stderr.contains(message) && run.stderr.contains("<stdin>:1"),
            "{program}\n{}",
            run.stderr
        );
    }
    assert!(cqa("run", "a | b.").stderr.contains("`cqa models`"));
}

#[test]
fn an_undefined_predicate_is_only_a_note() {
    let run = cqa("models", "colour(red). a :- color(_).");
    assert!(run.code == 0 && run.stderr.contains("`color/1` is in no head") && run.stderr.contains("colour/1"));
}

#[test]
fn a_stop_claims_only_what_is_proved() {
    // Seating all the pigeons is impossible, and far too hard to refute in the time.
    let pigeons =
        "{ in(P, 1..19) } 1 :- P = 1..20. :- in(P, H), in(Q, H), P < Q. some :- P = 1..20, not in(P, _). #show some/0.";
    let stopped = |arguments: &str, more: &str| {
        let run = cqa(&format!("models --timeout 3 --format json{arguments}"), &format!("{pigeons} {more}"));
        assert_eq!((run.code, &run.json()["incomplete"]), (4, &json!("timeout")));
        run.json()
    };
    let cautious = stopped(" --mode cautious", "");
    assert_eq!((&cautious["consequences"], &cautious["undecided"]), (&json!([]), &json!(["some"])));
    let costly = stopped("", ":~ some. [1]");
    assert_eq!((&costly["models"], &costly["best"]), (&json!([]), &json!({"model": ["some"], "levels": {"0": 1}})));
    assert_eq!(cqa("models --max-rows 1000", "n(0). n(X + 1) :- n(X).").code, 4);
}
