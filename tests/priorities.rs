//! Pareto-optimal repairs against their definition, on random tuples, constraints and preferences.

mod common;
#[path = "common/seeds.rs"]
mod seeds;

use std::collections::BTreeSet;

use cqa::{Cell, ErrorKind, Mode, Semantics, Session, Tuple, Value};
use fastrand::Rng;

/// A tuple of `p(id, town, at)`, or of `q` if the flag is set.
type Row = (bool, [Option<i64>; 3]);
/// Some of the rows, one to a bit.
type Rows = u32;

fn same(a: Row, b: Row, column: usize) -> bool {
    a.1[column].is_some() && a.1[column] == b.1[column]
}

fn above(a: Row, b: Row, column: usize) -> bool {
    b.1[column].is_some() && a.1[column] > b.1[column]
}

/// Each constraint, and whether three kept rows, which may be the same, break it.
type Constraint = (&'static str, fn([Row; 3]) -> bool);
const CONSTRAINTS: [Constraint; 9] = [
    ("#key p(id).", |[a, b, _]| !a.0 && !b.0 && a != b && same(a, b, 0)),
    ("#key p().", |[a, b, _]| !a.0 && !b.0 && a != b),
    ("#fd p: id -> town.", |[a, b, _]| !a.0 && !b.0 && same(a, b, 0) && above(a, b, 1)),
    ("#fd p: -> town.", |[a, b, _]| !a.0 && !b.0 && above(a, b, 1)),
    ("#fd p: town -> at.", |[a, b, _]| !a.0 && !b.0 && same(a, b, 1) && above(a, b, 2)),
    (":- p(I, _, _), q(I, _, _).", |[a, b, _]| !a.0 && b.0 && same(a, b, 0)),
    (":- p(at: 0, town: 0).", |[a, ..]| !a.0 && a.1[1..] == [Some(0); 2]),
    (":- p(_, T, A), p(_, T, B), p(_, T, C), A < B, B < C.", |[a, b, c]| {
        !a.0 && !b.0 && !c.0 && same(a, b, 1) && same(b, c, 1) && above(b, a, 2) && above(c, b, 2)
    }),
    ("v(I, T) :- p(I, T, _). v(I, T) :- q(I, T, _). #fd v: 1 -> 2.", |[a, b, _]| same(a, b, 0) && above(a, b, 1)),
];

/// Each statement, and whether it prefers the first row over the second.
type Preference = (&'static str, fn(Row, Row) -> bool);
const PREFERENCES: [Preference; 11] = [
    ("p(id: I, at: T) over p(id: I, at: U) :- T > U", |a, b| !a.0 && !b.0 && same(a, b, 0) && above(a, b, 2)),
    ("p(at: T) over p(at: U) :- U < T", |a, b| !a.0 && !b.0 && above(a, b, 2)),
    ("p(town: A, at: T) over p(town: B, at: T) :- A < B", |a, b| !a.0 && !b.0 && same(a, b, 2) && above(b, a, 1)),
    ("p(I, A, T) over p(I, B, T) :- A > B", |a, b| !a.0 && !b.0 && same(a, b, 0) && same(a, b, 2) && above(a, b, 1)),
    ("q over p", |a, b| a.0 && !b.0),
    ("p(town: 1) over p(town: 0)", |a, b| !a.0 && !b.0 && a.1[1] == Some(1) && b.1[1] == Some(0)),
    ("q(I, _, T) over p(J, _, U) :- I = J, T >= U", |a, b| {
        a.0 && !b.0 && same(a, b, 0) && (above(a, b, 2) || same(a, b, 2))
    }),
    ("p(_, A, T) over p(_, B, U) :- A > B, T > U", |a, b| !a.0 && !b.0 && above(a, b, 1) && above(a, b, 2)),
    ("p(town: A) over p(town: B) :- trust(A, X), trust(B, Y), X > Y", |a, b| !a.0 && !b.0 && above(b, a, 1)),
    ("p(at: T) over p(at: U) :- T - U = 1", |a, b| !a.0 && !b.0 && a.1[2].zip(b.1[2]).is_some_and(|(t, u)| t - u == 1)),
    ("p(at: T) over q(at: U) :- U * 2 > T * 2", |a, b| !a.0 && b.0 && above(b, a, 2)),
];

fn tuple((is_q, cells): Row) -> Tuple {
    Tuple::new(if is_q { "q" } else { "p" }, cells.map(|cell| cell.map_or(Value::Null, Value::from)))
}

fn random_row(random: &mut Rng) -> Row {
    (random.u8(..6) == 0, [2, 3, 4].map(|values| (random.u8(..15) > 0).then(|| random.i64(0..values))))
}

struct Case {
    rows: Vec<Row>,
    constraints: Vec<Constraint>,
    preferences: Vec<Preference>,
    /// Single pairs, by their own statements.
    pairs: Vec<[Row; 2]>,
    fixed: Option<Row>,
}

impl Case {
    fn new(random: &mut Rng) -> Self {
        let rows = Vec::from_iter(BTreeSet::from_iter((0..random.usize(3..=14)).map(|_| random_row(random))));
        let [constraints, preferences, pairs] = [1..=2, 1..=2, 0..=4].map(|range| random.usize(range));
        let (constraints, preferences) =
            (random.choose_multiple(CONSTRAINTS, constraints), random.choose_multiple(PREFERENCES, preferences));
        let (has_pairs, has_fixed) = (random.u8(..4) == 0, random.u8(..5) == 0);
        let mut any = || rows[random.usize(..rows.len())];
        let pairs = (0..pairs).map(|_| [any(), any()]).filter(|[a, b]| has_pairs && a != b).collect();
        Self { fixed: has_fixed.then(any), rows, constraints, preferences, pairs }
    }

    fn text(&self) -> String {
        let mut text = "#relation p(id, town, at). #relation q(id, town, at). trust(0, 9; 1, 5; 2, 1).\n".to_owned();
        text.extend(self.rows.iter().map(|&row| format!("{}. ", tuple(row))));
        text.extend(self.constraints.iter().map(|own| format!("\n{}", own.0)));
        text.extend(self.preferences.iter().map(|own| format!("\n#prefer {}.", own.0)));
        text.extend(self.pairs.iter().map(|&[a, b]| format!("\n#prefer {} over {}.", tuple(a), tuple(b))));
        text.extend(self.fixed.map(|row| format!("\n#fixed {}.", tuple(row))));
        text
    }

    fn those(&self, test: impl Fn(Row) -> bool) -> Rows {
        self.rows.iter().enumerate().map(|(at, &row)| Rows::from(test(row)) << at).sum()
    }

    /// The sets of rows that the repairs keep, or nothing if the preferences have a cycle.
    fn repairs(&self) -> Option<Vec<Rows>> {
        let (all, fixed) = (0..self.rows.len(), self.those(|row| Some(row) == self.fixed));
        let prefers = |a, b| self.preferences.iter().any(|own| own.1(a, b)) || self.pairs.contains(&[a, b]);
        let worse = Vec::from_iter(self.rows.iter().map(|&a| self.those(|b| prefers(a, b))));
        let without_sinks = |left: Rows| all.clone().filter(|&at| worse[at] & left != 0).map(|at| 1 << at).sum();
        if all.clone().fold(Rows::MAX, |left, _| without_sinks(left)) != 0 {
            return None;
        }
        let mut violations = BTreeSet::new();
        for (&a, &b, &c) in
            self.rows.iter().flat_map(|a| self.rows.iter().flat_map(move |b| self.rows.iter().map(move |c| (a, b, c))))
        {
            if self.constraints.iter().any(|own| own.1([a, b, c])) {
                violations.insert(self.those(|row| [a, b, c].contains(&row)));
            }
        }
        let is_consistent = |kept: Rows| violations.iter().all(|violation| violation & !kept != 0);
        let improves =
            |kept: Rows, at: usize| kept >> at & 1 == 0 && is_consistent(kept & !(worse[at] & !fixed) | 1 << at);
        let is_repair =
            |&kept: &Rows| kept & fixed == fixed && is_consistent(kept) && !all.clone().any(|at| improves(kept, at));
        Some((0..1 << self.rows.len()).filter(is_repair).collect())
    }

    /// Says how many repairs there are, unless there is a cycle.
    fn check(&self, session: &mut Session) -> Option<usize> {
        let (text, repairs) = (self.text(), self.repairs());
        let Some(repairs) = repairs.clone().filter(|repairs| !repairs.is_empty()) else {
            let error = session.count_repairs().expect_err(&text);
            let is_cycle = error.kind() == ErrorKind::Input && error.to_string().contains("form a cycle");
            assert!(if repairs.is_none() { is_cycle } else { error.kind() == ErrorKind::NoRepair }, "{text}\n{error}");
            return repairs.map(|_| 0);
        };
        let answers = session.query("p(I, T, _)", Mode::Both).unwrap_or_else(|error| panic!("{text}\n{error}"));
        let answer = |row: Row| Vec::from_iter(tuple(row).values[..2].iter().cloned().map(Cell::Value));
        let holds_in = |row: Row| {
            repairs.iter().filter(|&&kept| kept & self.those(|own| !own.0 && own.1[..2] == row.1[..2]) != 0).count()
        };
        for (rows, least) in [(answers.certain, repairs.len()), (answers.possible, 1)] {
            let expected =
                BTreeSet::from_iter(self.rows.iter().copied().filter(|&row| holds_in(row) >= least).map(answer));
            assert_eq!(rows, Some(Vec::from_iter(expected)), "{text}");
        }
        assert_eq!(session.count_repairs().unwrap().as_u64(), Some(repairs.len() as u64), "{text}");
        let kept = |repair: cqa::Repair| self.those(|row| !repair.deleted.contains(&tuple(row)));
        let mut listed = Vec::from_iter(session.repairs().map(|repair| kept(repair.unwrap())));
        listed.sort_unstable();
        assert_eq!(listed, repairs, "{text}");
        Some(repairs.len())
    }
}

fn open(text: &str) -> Session {
    let mut session = Session::new();
    session.load_text(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    session
}

#[test]
fn pareto_repairs_meet_their_definition_through_updates() {
    let mut outcomes = Vec::new();
    for seed in seeds::seeds(250) {
        let random = &mut Rng::with_seed(seed);
        let mut case = Case::new(random);
        let mut session = open(&case.text());
        assert_eq!(session.semantics(), Semantics::Pareto);
        outcomes.push(case.check(&mut session));
        for _ in 0..2 {
            let row = if random.bool() { random_row(random) } else { case.rows[random.usize(..case.rows.len())] };
            if let Some(at) = case.rows.iter().position(|&own| own == row).filter(|_| case.rows.len() > 1) {
                session.delete(&tuple(case.rows.remove(at))).unwrap();
            } else if session.insert(&tuple(row)).unwrap() {
                case.rows.push(row);
            }
            case.check(&mut session);
        }
    }
    for outcome in [None, Some(1), Some(2), Some(4)] {
        assert!(outcomes.iter().filter(|&&own| own == outcome).count() >= 5, "few cases end in {outcome:?}");
    }
}

#[test]
fn the_repair_program_has_a_model_for_each_pareto_repair() {
    for seed in 0..25 {
        let case = Case::new(&mut Rng::with_seed(seed));
        let Some(repairs) = case.repairs().filter(|repairs| !repairs.is_empty()) else { continue };
        let program = open(&case.text()).export(cqa::ExportKind::Asp).unwrap().text;
        let run = common::Folder::new().cqa_reading(&["models", "-", "-n", "0", "--format", "json"], &program);
        assert_eq!(run.json()["models"].as_array().unwrap().len(), repairs.len(), "{}", case.text());
    }
}

/// Each of these would pass the limit on rows if the pairs were listed.
#[test]
fn a_large_group_is_never_paired() {
    let rows = "#relation p(id, town, at). p(1, 0..1, 1..1000). trust(0, 1; 1, 2).";
    let newest = "#prefer p(id: I, at: T) over p(id: I, at: U) :- T > U.";
    for (rules, repairs) in [
        (format!("#key p(id). {newest}"), 2),
        (format!("#fd p: id -> town, at. {newest}"), 2),
        (format!("#fd p: id -> town, at. {newest} #prefer p(town: 1, at: T) over p(town: 0, at: T)."), 1),
        ("#key p(id). #prefer p(town: A) over p(town: B) :- trust(A, X), trust(B, Y), X > Y.".to_owned(), 1000),
    ] {
        let mut session = open(&format!("{rows} {rules}"));
        session.set_row_limit(100_000);
        assert_eq!(session.count_repairs().unwrap().as_u64(), Some(repairs), "{rules}");
    }
}

/// A violation with too many combinations to spell out, and a recursive one, are solved on the circuit.
#[test]
fn violations_that_are_not_listed() {
    let mut session = open("a(1..20). b(1..20). c(1..20). :- a(_), b(_), c(_). #prefer a(1) over b.");
    let deleted = Vec::from_iter(session.repairs().map(|repair| repair.unwrap().deleted[0].relation.clone()));
    assert_eq!(BTreeSet::from_iter(deleted), BTreeSet::from(["b".to_owned(), "c".to_owned()]));
    let paths = "e(1, 2; 2, 3; 3, 1). r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z). :- r(X, X).";
    let mut session = open(&format!("{paths} #prefer e(X, _) over e(Y, _) :- X < Y."));
    let deleted = Vec::from_iter(session.repairs().flat_map(|repair| repair.unwrap().deleted));
    assert_eq!(deleted, [Tuple::new("e", [3.into(), 1.into()])]);
}

#[test]
fn only_plain_denials_are_taken_and_other_semantics_ignore_preferences() {
    let base = "p(1; 2). q(1). #prefer p(1) over p(2). #prefer p(2) over p(1).";
    for (rule, name) in [
        ("#fk p(1) -> q(1).", "a foreign key"),
        ("v(X) :- p(X), not q(X). :- v(2).", "`not`"),
        (":- #count{X : p(X)} > 1.", "an aggregate"),
        ("#insert q(2).", "`#insert`"),
        (":~ p(X). [1, X]", "a weak constraint"),
    ] {
        let error = Session::new().load_text(&format!("{base} {rule}")).unwrap_err();
        assert!(error.diagnostic().message.contains(name), "{error}");
        assert!(open(&format!("{base} {rule} #semantics cardinality.")).count_repairs().is_ok());
    }
}
