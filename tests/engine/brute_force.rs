//! Every answer on small random programs equals the reference's.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cqa::{Semantics, Session};

use crate::reference::answers::{Question, open};
use crate::reference::ast::Program;
use crate::reference::generate::{Features, Generator};
use crate::reference::search::{Failure, Verdict, expect_same, for_all};

pub fn load(program: &Program, semantics: Semantics) -> Result<Session, Failure> {
    open(&program.to_string(), semantics).map_err(|error| Failure::new(format!("loading under {semantics}"), error))
}

pub fn expect_answer(session: &mut Session, question: &Question, expected: &str) -> Result<(), Failure> {
    let (kind, query) = match question {
        Question::Query(query, mode) => (format!("{mode} answers"), query.as_str()),
        Question::Frequencies(query) => ("frequencies".to_owned(), query.as_str()),
        other => (format!("{other:?}"), ""),
    };
    expect_same(format!("{kind} under {}", session.semantics()), &question.ask(session), expected)
        .map_err(|failure| Failure::new(failure.topic, format!("{query}\n{}", failure.detail).trim_start_matches('\n')))
}

/// Asks each question of a fresh session, and then all of them of one session in a random order, so
/// that neither what a session remembers nor what it has not worked out yet can hide a mistake.
fn check(program: &Program) -> Verdict {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(program.to_string());
    let mut rng = fastrand::Rng::with_seed(hash);
    let mut shared = None;
    for semantics in program.semantics() {
        let Some(repairs) = program.repairs(semantics) else { continue };
        let mut expected: Vec<_> = program.questions().into_iter().zip(program.answers(&repairs)).collect();
        for (question, answer) in &expected {
            expect_answer(&mut load(program, semantics)?, question, answer)?;
        }
        let earlier = shared.take();
        let session = shared.insert(earlier.map_or_else(|| load(program, semantics), Ok)?);
        session.set_semantics(semantics).map_err(|error| Failure::new("switching semantics", error))?;
        rng.shuffle(&mut expected);
        for (question, answer) in &expected {
            expect_answer(session, question, answer).map_err(|failure| {
                Failure::new("a session that has answered before", format!("{}\n{}", failure.topic, failure.detail))
            })?;
        }
    }
    Ok(shared.is_some())
}

#[test]
fn denials() {
    for_all(150, |seed| Generator::new(seed, Features::Denials).program, check);
}

#[test]
fn general_constraints() {
    for_all(200, |seed| Generator::new(seed, Features::General).program, check);
}

#[test]
fn attribute_repairs() {
    for_all(150, |seed| Generator::new(seed, Features::Attributes).program, check);
}

#[test]
fn functions_and_averages() {
    for_all(200, |seed| Generator::new(seed, Features::Functions).program, check);
}

#[test]
fn functions_of_changing_cells() {
    for_all(100, |seed| Generator::new(seed, Features::FunctionsOfCells).program, check);
}

#[test]
fn attribute_repairs_by_inclusion_and_by_the_dearest_change() {
    let check = |program: &Program| {
        for (semantics, is_bottleneck) in [(Semantics::AttributeSubset, false), (Semantics::AttributeMax, true)] {
            let Some(repairs) = program.minimal_attribute_repairs(is_bottleneck) else { return Ok(false) };
            let mut session = load(program, semantics)?;
            for (question, answer) in program.questions().iter().zip(program.answers(&repairs)) {
                expect_answer(&mut session, question, &answer)?;
            }
        }
        Ok(true)
    };
    let small = |seed: u64| {
        let mut programs = (0..).map(|attempt| Generator::new(seed + 1000 * attempt, Features::Attributes).program);
        programs.find(Program::has_few_attribute_candidates).expect("the search is endless")
    };
    for_all(60, small, check);
}

/// The tests above would prove little if most programs were consistent, hopeless or free of ties.
#[test]
fn random_programs_have_ties() {
    for (features, semantics) in [
        (Features::Denials, Semantics::Cardinality),
        (Features::General, Semantics::Cardinality),
        (Features::Attributes, Semantics::Attribute),
    ] {
        let programs = (0..60).map(|seed| Generator::new(seed, features).program);
        let counts: Vec<_> = programs.filter_map(|program| Some(program.repairs(semantics)?.each.len())).collect();
        let tied = counts.iter().filter(|&&count| count > 1).count();
        assert!(tied >= 15, "{features:?}: the numbers of repairs are {counts:?}");
    }
}
