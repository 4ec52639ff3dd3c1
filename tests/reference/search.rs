//! Runs a check over many seeds, and shrinks the cases that fail it.

#[path = "../common/seeds.rs"]
mod seeds;

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use seeds::seeds;

use super::ast::*;

const MOST_FAILURES_SHOWN: usize = 3;

pub struct Failure {
    /// Shrinking keeps to failures of one topic, so that it does not drift to some other mistake.
    pub topic: String,
    pub detail: String,
}

impl Failure {
    pub fn new(topic: impl Into<String>, detail: impl Display) -> Failure {
        Failure { topic: topic.into(), detail: detail.to_string() }
    }
}

/// `Ok(false)` is a case that could not be judged, such as one too large for brute force.
pub type Verdict = Result<bool, Failure>;

pub fn expect_same(topic: impl Into<String>, got: &str, expected: &str) -> Result<(), Failure> {
    if got == expected { Ok(()) } else { Err(Failure::new(topic, format!("     got {got}\nexpected {expected}"))) }
}

pub trait Case: Display + Sized {
    /// Cases that lack one part of this one.
    fn smaller(&self) -> Vec<Self>;
}

pub fn for_all<C: Case>(cases: usize, generate: impl Fn(u64) -> C, check: impl Fn(&C) -> Verdict) {
    let judge = |case: &C| {
        catch_unwind(AssertUnwindSafe(|| check(case))).unwrap_or_else(|_| Err(Failure::new("panic", "see above")))
    };
    let (mut reports, mut judged, seeds) = (Vec::new(), 0, seeds(cases));
    for seed in seeds.clone() {
        let mut case = generate(seed);
        match judge(&case) {
            Ok(was_judged) => judged += u64::from(was_judged),
            Err(mut failure) => {
                while let Some(smaller) = case.smaller().into_iter().find_map(|smaller| {
                    judge(&smaller).err().filter(|again| again.topic == failure.topic).map(|again| (smaller, again))
                }) {
                    (case, failure) = smaller;
                }
                reports.push(format!("CQA_SEED={seed}: {}\n{}\n{case}", failure.topic, failure.detail));
            }
        }
        if reports.len() == MOST_FAILURES_SHOWN {
            break;
        }
    }
    assert!(reports.is_empty(), "\n{}", reports.join("\n"));
    let tried = seeds.end - seeds.start;
    println!("{judged} of {tried} cases were judged");
    assert!(tried < 20 || judged * 2 >= tried, "too few cases were judged");
}

/// Whether the body is safe, and binds the same variables, without this literal.
fn can_lose(body: &Body, position: usize) -> bool {
    let bound_earlier = |variable: &Variable| {
        body.literals[..position].iter().any(
            |earlier| matches!(earlier, Literal::Positive(atom) if atom.terms.contains(&Term::Variable(*variable))),
        )
    };
    let binds_nothing = match &body.literals[position] {
        atom @ Literal::Positive(_) => atom.variables().iter().all(bound_earlier),
        Literal::Bind(..) | Literal::BindAggregate(..) => false,
        _ => true,
    };
    binds_nothing && body.literals.len() > 1
}

fn body_of(statement: &mut Statement) -> Option<&mut Body> {
    match statement {
        Statement::Rule(_, body) | Statement::Denial(body) | Statement::Query(body) | Statement::Weak { body, .. } => {
            Some(body)
        }
        _ => None,
    }
}

impl Case for Program {
    fn smaller(&self) -> Vec<Program> {
        let mut smaller = Vec::new();
        let mut without = |remove: &dyn Fn(&mut Program)| {
            let mut program = self.clone();
            remove(&mut program);
            smaller.push(program);
        };
        (0..self.statements.len()).rev().for_each(|number| without(&|program| drop(program.statements.remove(number))));
        self.facts.iter().for_each(|fact| without(&|program| program.facts.retain(|other| other != fact)));
        for (number, mut statement) in self.statements.iter().cloned().enumerate() {
            let Some(body) = body_of(&mut statement) else { continue };
            for position in (0..body.literals.len()).filter(|&position| can_lose(body, position)) {
                without(&|program| {
                    body_of(&mut program.statements[number]).expect("it has a body").literals.remove(position);
                });
            }
        }
        smaller
    }
}
