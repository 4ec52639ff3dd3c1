//! `cqa models` on terms, on clingo's directives and rarer spellings, and on DLV's language.

use serde_json::json;

use crate::common::Folder;
use crate::models::models;
use crate::tools::{Solution, cqa};

#[test]
fn terms_are_built_and_matched() {
    for (program, expected) in [
        ("p(f(g(1), \"s\"), (a,), (), -(1, 2), f()).", "p(f(g(1),\"s\"),(a,),(),-(1,2),f)"),
        ("p(f(1, a); f(2); g(3, b)). q(X) :- p(f(X, _)). #show q/1.", "q(1)"),
        ("p(f(3); -f(5)). q(X) :- p(f(X + 1)). r(X) :- p(-f(X)). #show q/1. #show r/1.", "q(2) r(5)"),
        ("p(f(1, 2)). a :- not p(f(_, 2)). b :- not p(f(_, 3)). #show a/0. #show b/0.", "b"),
        ("p(X, Y) :- (X, Y) = #min { (1, 2); (0, 3) }.", "p(0,3)"),
        ("l(nil, 0). l(c(N, T), N + 1) :- l(T, N), N < 2. #show. #show T : l(T, 2).", "c(1,c(0,nil))"),
        ("#const a = f(b). #const b = 2. p(a, -a, a(1)).", "p(f(2),-f(2),a(1))"),
        ("p((1, 2; 3,)). q(f(a;)). r(|1; -2|).", "p((1,2)) p((3,)) q(f(a)) q(f) r(1) r(2)"),
    ] {
        assert_eq!(models(program), expected, "{program}");
    }
}

#[test]
fn terms_have_clingos_order() {
    let ascending = "#inf 1 () a -a \"s\" (2,) f(1) f(a) g(0) (1,2) f(1,1) -f(1) #sup";
    let shown = cqa("models", &format!("#show ({}).", Vec::from_iter(ascending.rsplit(' ')).join(";")));
    assert!(shown.stdout.contains(ascending), "{}", shown.stdout);
}

#[test]
fn endless_terms_stop_at_the_limit() {
    for program in ["n(z). n(s(X)) :- n(X).", "t(leaf). t(f(X, X)) :- t(X)."] {
        let run = cqa("models", program);
        assert!(run.code == 4 && run.stderr.contains("nests more than 10,000 deep"), "{}", run.stderr);
    }
    let deep = models("n(z, 0). n(s(X), N + 1) :- n(X, N), N < 9000. #show. #show X : n(X, 9000).");
    assert_eq!(deep, format!("{}z{}", "s(".repeat(9000), ")".repeat(9000)));
}

#[test]
fn rarer_spellings() {
    for (program, expected) in [
        ("p(0xfF, 0o17, 0b11, ~5, 1 ^ 2 ? 4 & 5 + 1).", "p(255,15,3,-6,7)"),
        ("#const n = 2.1 { p(1..n) } 1.", "p(1) | p(2)"),
        ("a, b.", "a | b"),
        ("_p('a). q(__X) :- _p(__X).", "_p('a) q('a)"),
        ("%* a %* b *% c *% d. %* e % f *%\n *% g.\n#! h", "d g"),
        ("%* Unclosed for clingo: 50% *% a.", "a"),
        ("s(S) :- S = #sum+ { -1; 2; a }.", "s(2)"),
        ("#sum+ { -1 : a; 1 : b } = 1.", "a b | b"),
        ("c :- a. a : c; b.", "b"),
        ("c :- b. b :- a. a : c; b.", "b c"),
        ("#sum { x : a }.", " | a"),
        ("#const a = 1. [default] #const a = 2. [override] p(a).", "p(2)"),
        ("p(X, Y) :- 1 <= X < Y <= 3, X + Y != 4.", "p(1,2) p(2,3)"),
        ("{ p(1..2) }. a :- p(1..2) : #true. :- not a. #show p/1.", "p(1) | p(1) p(2) | p(2)"),
    ] {
        assert_eq!(models(program), expected, "{program}");
    }
}

#[test]
fn externals_edges_and_heuristics() {
    for (program, expected) in [
        ("#external a. #external b. [true] #external c. [free]", "b | b c"),
        ("#external a. #external b : a. [true]", "b"),
        ("#external a. [true] a :- b. { b }.", " | a b"),
        ("{ a; b }. #edge (1, 2) : a. #edge (2, f(3); f(3), 1) : b.", " | a | b"),
        ("{ a }. #heuristic a : #true. [1@2, sign]", " | a"),
    ] {
        assert_eq!(models(program), expected, "{program}");
    }
    let cycle = cqa("models", "a.\n#edge (1, 2; 2, 1) : a.\n:- b.");
    assert!(
        cycle.code == 3 && cycle.stderr.contains("`#edge`") && !cycle.stderr.contains("3: :- b"),
        "{}",
        cycle.stderr
    );
}

#[test]
fn projection_needs_its_flag() {
    let program = "{ p(1..2); q(1..2); r }. #project p/1. #project q(X) : X < 2.";
    assert_eq!(Solution::of("models", program).models.len(), 32);
    let mut projected = Solution::of("models --project", program).models;
    projected.iter_mut().for_each(|model| model.retain(|atom| atom != "r" && atom != "q(2)"));
    projected.sort();
    assert_eq!(projected, Solution::of("models", "{ p(1..2); q(1) }.").models);
}

#[test]
fn a_guard_ends_a_recursion() {
    for guard in
        ["1 { ok(X) }", "ok(X) : q(1)", "#sum { 2 : ok(X) } > 1", "1 { ok(X) : not p(9) }", "1 = #count { 1 : ok(X) }"]
    {
        let program = format!("p(1). q(1..3). ok(X) :- p(X), q(X). p(X + 1) :- p(X), {guard}. #show p/1.");
        assert_eq!(models(&program), "p(1) p(2) p(3) p(4)", "{guard}");
    }
    let gaps = "on(0, 1). on(T + 1, N) :- T = 0..2, N = #count { X : X = 1..3, not on(T, X) }.";
    assert_eq!(models(gaps), "on(0,1) on(1,2) on(2,2) on(3,2)");
    let doubling = "n(0, 1). n(T + 1, S) :- T = 0..2, S = #sum { V, U : n(U, V), U <= T }.";
    assert_eq!(models(doubling), "n(0,1) n(1,1) n(2,2) n(3,4)");
}

#[test]
fn a_sum_is_named_then_bounded_and_maximised() {
    let choose = "{ take(1..20) }. #show take/1.";
    let named = "weight(W) :- W = #sum { I : take(I) }. :- weight(W), W > 40.
                 value(V) :- V = #sum { I * 5 \\ 13, I : take(I) }. #maximize { V : value(V) }.";
    let direct = ":- #sum { I : take(I) } > 40. #maximize { I * 5 \\ 13, I : take(I) }.";
    assert_eq!(
        Solution::of("models", &format!("{choose} {named}")),
        Solution::of("models", &format!("{choose} {direct}"))
    );
}

#[test]
fn the_verdict_does_not_wait_for_a_least_clash() {
    // Without the last constraint, this is the pigeonhole problem, which no SAT solver refutes.
    let run =
        cqa("models", "1 { in(P, 1..19) } 1 :- P = 1..20. :- in(P, H), in(Q, H), P < Q. :- in(P, H), H > 1, P < 3.");
    assert!(run.code == 3 && run.stderr.contains("the search for a least set was cut short"), "{}", run.stderr);
}

#[test]
fn dlv_is_chosen_by_flag_or_by_name() {
    let program = "n(1). n(2). in(X) v out(X) :- n(X). :- in(1), in(2). :~ out(X). [3:2] :~ in(X), n(Y). [X:] in(X)?";
    let expected = json!({"models": [["in(1)"]], "levels": {"2": 3, "1": 2}, "count": "1"});
    assert_eq!(cqa("models --dialect dlv --format json", program).json(), expected);
    let folder = Folder::new();
    folder.write("choice.dlv", program);
    assert_eq!(folder.cqa(&["models", "choice.dlv", "--format", "json"]).json(), expected);
    assert_eq!(cqa("models", program).code, 2);
    assert_eq!(Solution::of("models --dialect dlv", "v v w. :~ v. :~ v. :~ w.").models.len(), 1);
}

#[test]
fn the_ground_program_leaves_out_what_is_decided() {
    let program =
        "d(1..2). { p(X) : d(X) } 1. q(f(X)) :- p(X), d(X), X > 1, not r. all :- p(X) : d(X). :~ q(X). [2, X]";
    let expected = "d(1).\nd(2).\n{ p(1); p(2) }.\nq(f(2)) :- p(2).\nall :- p(1); p(2).\n:~ q(f(2)). [2@0,f(2)]\n\
                    :- not #count { p,1 : p(1); p,2 : p(2) } <= 1.\n";
    assert_eq!(cqa("models --ground", program).stdout, expected);
}
