//! Random SQL, compared with SQLite on every repair.

use cqa::{Error, Mode, Session};
use rusqlite::Connection;

use crate::generate::{Generator, Query, TABLES};
use crate::oracle::{self, Verdicts};

/// A random program, loaded.
struct Case {
    generator: Generator,
    session: Session,
    /// All that reproduces it so far.
    transcript: String,
    judged: usize,
}

/// The generator cannot know whether a scalar subquery has one value. SQLite takes the first, and we refuse.
fn is_ambiguous(error: &Error) -> bool {
    error.diagnostic().message.contains("stands for one value")
}

impl Case {
    fn new(seed: u64) -> Self {
        let (mut generator, mut session) = (Generator::new(seed), Session::new());
        let (script, rules) = generator.program();
        session.load_sql(&script).and_then(|()| session.load_text(rules)).unwrap();
        Self { generator, session, transcript: format!("CQA_SEED={seed}\n{script}{rules}\n"), judged: 0 }
    }

    /// Nothing where SQLite cannot judge the query.
    fn expected(&self, repairs: &[Connection], query: &Query) -> Option<Verdicts> {
        oracle::verdicts(repairs, &query.for_sqlite(), &query.ranges).ok()
    }

    fn compare(&mut self, what: &str, got: cqa::Result<cqa::Answers>, expected: Option<Verdicts>) {
        match (got, expected) {
            (Err(error), _) => assert!(is_ambiguous(&error), "{}{what}\n{error}", self.transcript),
            (Ok(_), None) => {}
            (Ok(got), Some(expected)) => {
                assert_eq!(Verdicts::from(got), expected, "\n{}{what}", self.transcript);
                self.judged += 1;
            }
        }
    }
}

/// Runs `check` on random programs. It must judge at least `least` results for each, on average.
fn for_all(cases: usize, least: usize, check: impl Fn(&mut Case)) {
    let count = crate::seeds::seeds(cases).count();
    let judge = |seed| {
        let mut case = Case::new(seed);
        check(&mut case);
        case.judged
    };
    let judged: usize = crate::seeds::seeds(cases).map(judge).sum();
    assert!(count < 20 || judged >= least * count, "only {judged} results were judged in {count} cases");
}

#[test]
fn queries_agree_with_sqlite_on_every_repair() {
    for_all(60, 7, |case| {
        let Some(repairs) = oracle::repairs(&mut case.session) else { return };
        for _ in 0..10 {
            let query = case.generator.query();
            let got = case.session.sql(&query.ours(), Mode::Both);
            case.compare(&query.ours(), got, case.expected(&repairs, &query));
        }
    });
}

#[test]
fn the_rules_that_are_shown_give_the_same_answers() {
    for_all(30, 2, |case| {
        let Some(repairs) = oracle::repairs(&mut case.session) else { return };
        for _ in 0..6 {
            let query = case.generator.query();
            let prepared = case.session.prepare_sql(&query.ours()).unwrap();
            let shown = case.session.show_program(&[prepared]).unwrap();
            // The constraints that are shown repeat the session's own, which changes no repair.
            case.session.load_text(&shown).unwrap_or_else(|error| panic!("{}{shown}\n{error}", case.transcript));
            let rules = case.session.queries().remove(0);
            // Rules have no null for a sum of nothing, and they list the values of a total that is used further.
            if !shown.contains("of nothing is null") && !query.ranges.contains(&true) {
                let got = case.session.query(&rules, Mode::Both);
                case.compare(&shown, got, case.expected(&repairs, &query));
            }
            case.session.undo().unwrap();
        }
    });
}

#[test]
fn updates_agree_with_sqlite_and_views_follow_them() {
    for_all(30, 2, |case| {
        let view = case.generator.view();
        let definition = format!("CREATE VIEW v AS {};\n", view.ours());
        case.session.execute_sql(&definition).unwrap();
        case.transcript += &definition;
        for _ in 0..4 {
            let (update, expected) = (case.generator.update(), oracle::database(&oracle::stored(&case.session)));
            case.transcript += &format!("{};\n", update.ours());
            if let Err(error) = case.session.execute_sql(&update.ours()) {
                assert!(is_ambiguous(&error), "{}{error}", case.transcript);
            } else if expected.execute(&update.for_sqlite(), []).is_ok() {
                let got = oracle::database(&oracle::stored(&case.session));
                for query in TABLES.map(|table| format!("SELECT * FROM {table}")) {
                    assert_eq!(oracle::rows(&got, &query), oracle::rows(&expected, &query), "\n{}", case.transcript);
                }
            }
            let is_small = oracle::stored(&case.session).len() < 20;
            let Some(repairs) = is_small.then(|| oracle::repairs(&mut case.session)).flatten() else { return };
            let in_sql = case.session.sql("SELECT * FROM v", Mode::Both);
            if in_sql.is_ok() {
                let in_rules = case.session.query("v(K, A, B)", Mode::Both);
                case.compare("?- v(K, A, B).", in_rules, case.expected(&repairs, &view));
            }
            case.compare("SELECT * FROM v", in_sql, case.expected(&repairs, &view));
        }
    });
}
