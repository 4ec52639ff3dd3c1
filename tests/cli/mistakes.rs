//! Each mistake gets its place, its cause and a hint.

use crate::common::Folder;

const SCHEMA: &str = "#relation emp(name, dept, salary).\nemp(ann, sales, 50).\n";

/// One program to a line, each after `SCHEMA`.
fn assert_errors(topic: &str, programs: &str) {
    let folder = Folder::new();
    folder.write("staff.csv", "name\nann\n");
    let transcripts = programs.lines().skip(1).map(|program| {
        let run = folder.write("t.cqa", format!("{SCHEMA}{}\n", program.replace('⏎', "\n"))).cqa(&["run", "t.cqa"]);
        assert!(run.code == 2 && run.stdout.is_empty(), "{program}: {run:?}");
        assert!(run.stderr.contains("--> t.cqa:") && run.stderr.contains("= hint: "), "{program}: {run:?}");
        run.stderr
    });
    insta::assert_snapshot!(topic, transcripts.collect::<Vec<_>>().join("\n"), topic);
}

#[test]
fn syntax() {
    assert_errors(
        "syntax",
        r#"
p(a)⏎q(b).
?- emp(N, D, S)
?- emp(N, D, S.
?- emp(N, D, S) emp(N, _, _).
?- emp(N, , S).
?- emp(N, _, S), S > .
v(N) :- emp(N, _, _),.
v(N) <- emp(N, _, _).
p(Ann Lee).
p('ann').
p(“ann”).
p("ann).
p("C:\data").
p(007).
p(1e5).
p(f(a)).
p(2025-01-01).
?- emp(_, _, S), T = sum(S).
select * from emp.
#key emp(first name).
// a comment
%* never closed
?- emp(N, _, S), S =< 5.
?- emp(N, _, _), \+ emp(N, sales, _).
?- emp(N, _, _); emp(_, N, _).
?- T = #median{S : emp(_, _, S)}.
:~ emp(N, _, _).
#fd emp name -> dept.
#fd emp: name → dept.
#key emp.
#load staff staff.csv.
#kye emp(name).
#script (python) pass #end.
)."#,
    );
}

#[test]
fn names() {
    assert_errors(
        "names",
        r#"
P(a).
emp(Ann, sales, 50).
?- Emp(N, _, _).
#key Emp(name).
?- epm(N, _, _).
:- emp(N, _, _), not retired(N).
?- emp(salery: S).
#key emp(4).
p(1, 2). #key p(id).
#fd emp: name, name -> dept.
?- emp(N, D).
emp(bob, tools).
?- emp(ann, dept: D).
emp(name: bob, dept: tools, salary: 1).
#relation emp(a, b, c).
#relation p(x: date).
#semantics minimal.
#load staff "staf.csv".
#include "missing.cqa"."#,
    );
}

#[test]
fn meaning() {
    assert_errors(
        "meaning",
        r#"
v(N, X) :- emp(N, _, _).
:- emp(N, _, _), not emp(N, D, _).
:- emp(_, D, _), D = Sales, Sales != Tools.
?- emp(N, _, S), S > Limit.
v(D, T) :- T = #sum{S, N : emp(N, D, S)}.
v(_) :- emp(_, _, _).
a :- not b. b :- not a.
v(N) :- emp(N, _, _), #count{M : v(M)} < 2.
?- emp(_, _, S), X = S ** 20.
p(9223372036854775807 + 1).
p(12345678901234567890).
?- emp(_, _, S), X = S / 0.5.
?- emp(_, _, S), X = S ** -1.
p(a..z).
#weight emp = 0.
#weight emp(_, _, S) = S - 50. #key emp(name). ?- emp(N, _, _).
w(1; 2). #weight emp(_, _, _) = W :- w(W). ?- emp(N, _, _).
#semantics subset. :~ emp(N, _, _). [1, N]
#load staff "staff.csv". staff(N) :- emp(N, _, _).
v(N) :- emp(N, _, _). #fixed v.
#insert emp(N, x, 1) :- emp(N, _, _), not emp(N, x, _).
v(N) :- emp(N, _, _), not q(N). #insert q(ann). #insert r(N) :- v(N).
#fk emp(name, dept) -> emp(name).
#change emp(salary) cost |Old - New|.
#change emp(salary) in emp.
a | b.
{ a }.
#show emp/3."#,
    );
}

#[test]
fn bad_usage_exits_with_two() {
    let folder = Folder::new();
    folder.write("t.csv", "a,b\n1,2\n");
    let cases: [(&[&str], &str); 7] = [
        (&["run"], "there is no program"),
        (&["run", "missing.cqa"], "cannot read `missing.cqa`"),
        (&["run", "t.csv"], "--load NAME=t.csv"),
        (&["run", "--load", "T=t.csv"], "cannot name a relation"),
        (&["run", "-e", "p(1).", "-q", "q(X)"], "there is no relation `q`"),
        (&["run", "-e", "p(1). ?- p(X). ?- p(1).", "--format", "csv"], "one query"),
        (&["run", "-e", "p(1).", "--timeout", "-1"], "positive number of seconds"),
    ];
    for (arguments, cause) in cases {
        let run = folder.cqa(arguments);
        assert!(run.code == 2 && run.stderr.contains(cause), "{arguments:?}: {run:?}");
    }
}
