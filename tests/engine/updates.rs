//! After any sequence of updates, a session answers as a fresh load of the same data does.

use std::fmt;

use cqa::{Semantics, Session, Tuple};

use crate::brute_force::{expect_answer, load};
use crate::reference::answers::{show_edits, show_repair};
use crate::reference::ast::{Fact, Program, Statement, Value};
use crate::reference::generate::{Features, Generator};
use crate::reference::repairs::{Edit, apply};
use crate::reference::search::{Case, Failure, Verdict, for_all};

/// A step that makes no sense when its turn comes is passed over. Numbers pick among what there is then.
#[derive(Clone, Debug)]
enum Step {
    Insert(Fact),
    Delete(usize),
    /// Copies one cell of this fact into a stored tuple of its relation.
    Change(usize, Fact, usize),
    Adopt(usize),
    Add(Statement),
    Switch(usize),
    Begin,
    Commit,
    Rollback,
    Undo,
}

#[derive(Clone)]
struct Script {
    program: Program,
    /// Each says whether questions follow it. Without them, updates pile up before the engine looks.
    steps: Vec<(Step, bool)>,
}

fn script(seed: u64, features: Features) -> Script {
    let mut generator = Generator::new(seed, features);
    let mut steps = vec![(Step::Switch(generator.rng.usize(..12)), true)];
    let ask_percent = generator.pick(&[100, 100, 60]);
    for _ in 0..10 {
        let number = generator.rng.usize(..60);
        let step = match generator.rng.u8(..30) {
            ..9 => Step::Insert(generator.fact()),
            9..14 => Step::Delete(number),
            14..18 => Step::Change(number, generator.fact(), generator.rng.usize(..6)),
            18 => Step::Adopt(number),
            19 => Step::Switch(number),
            20..23 => Step::Begin,
            23..25 => Step::Commit,
            25 => Step::Rollback,
            26 => {
                let statements = &mut generator.program.statements;
                let held_back = statements.iter().rposition(Statement::is_constraint);
                held_back.map_or(Step::Undo, |position| Step::Add(statements.remove(position)))
            }
            _ => Step::Undo,
        };
        steps.push((step, generator.chance(ask_percent)));
    }
    Script { program: generator.program, steps }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.program.fmt(f)
    }
}

impl Case for Script {
    fn smaller(&self) -> Vec<Script> {
        let shorter = (0..self.steps.len()).rev().map(|number| {
            let mut script = self.clone();
            script.steps.remove(number);
            script
        });
        let simpler = self.program.smaller().into_iter().map(|program| Script { program, steps: self.steps.clone() });
        shorter.chain(simpler).collect()
    }
}

fn value(value: Value) -> cqa::Value {
    match value {
        Value::Null => cqa::Value::Null,
        Value::Number(_) => cqa::Value::Number(value.to_string().parse().expect("a numeral")),
        Value::Text(text) => text.into(),
    }
}

fn tuple(fact: &Fact) -> Tuple {
    Tuple::new(format!("r{}", fact.relation), fact.row.iter().copied().map(value))
}

/// A session, beside a plain record of what it should hold.
struct Run {
    session: Session,
    semantics: Semantics,
    program: Program,
    /// What each `undo` would go back to.
    history: Vec<Program>,
    /// The length of `history` when the open transaction began.
    transaction: Option<usize>,
    /// The steps so far, as shell commands.
    log: Vec<String>,
}

impl Run {
    fn stored(&self, number: usize, relation: Option<usize>) -> Option<Fact> {
        let wanted = |fact: &&Fact| {
            self.program.relations[fact.relation].stratum == 0 && relation.is_none_or(|only| only == fact.relation)
        };
        let facts: Vec<_> = self.program.facts.iter().filter(wanted).collect();
        facts.get(number % facts.len().max(1)).map(|fact| (*fact).clone())
    }

    /// Records an update and says so, unless it changes nothing or leaves a weight ill defined.
    fn record(&mut self, edits: impl IntoIterator<Item = Edit>, command: String) -> bool {
        let next = Program { facts: apply(&self.program.facts, &edits.into_iter().collect()), ..self.program.clone() };
        let is_update = next.facts != self.program.facts && next.is_well_priced();
        if is_update {
            self.history.push(std::mem::replace(&mut self.program, next));
            self.log.push(command);
        }
        is_update
    }

    fn update(&mut self, step: &Step) -> cqa::Result<()> {
        match step {
            Step::Insert(fact) if self.program.facts.contains(fact) => assert!(!self.session.insert(&tuple(fact))?),
            Step::Insert(fact) if self.record([Edit::Insert(fact.clone())], format!(":insert {fact}.")) => {
                assert!(self.session.insert(&tuple(fact))?);
            }
            Step::Delete(number) => {
                if let Some(fact) = self.stored(*number, None)
                    && self.record([Edit::Delete(fact.clone())], format!(":delete {fact}."))
                {
                    assert!(self.session.delete(&tuple(&fact))?);
                    assert!(!self.session.delete(&tuple(&fact))?);
                }
            }
            Step::Change(number, source, column) => {
                let column = column % source.row.len();
                let to = source.row[column];
                if let Some(fact) = self.stored(*number, Some(source.relation))
                    && self.record(
                        [Edit::Change(fact.clone(), column, to)],
                        format!(":change {fact} {} = {to}.", column + 1),
                    )
                {
                    self.session.change(&tuple(&fact), column, value(to))?;
                }
            }
            Step::Adopt(number) => {
                let repairs = self.program.repairs(self.semantics).map_or(Vec::new(), |repairs| repairs.each);
                if let Some(edits) = repairs.get(number % repairs.len().max(1))
                    && self.record(edits.clone(), format!(":adopt {}", show_edits(edits)))
                {
                    let listed = self.session.repairs().collect::<cqa::Result<Vec<_>>>()?;
                    let repair = listed.iter().find(|repair| show_repair(repair) == show_edits(edits));
                    self.session.adopt(repair.expect("the session lists every repair"))?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn take(&mut self, step: &Step) -> cqa::Result<()> {
        let command = match (step, self.transaction) {
            (Step::Add(statement), None) => {
                self.history.push(self.program.clone());
                self.program.statements.push(statement.clone());
                self.session.load_text(&statement.to_string())?;
                statement.to_string()
            }
            (Step::Switch(number), _) => {
                let all = self.program.semantics();
                self.semantics = if number % 3 == 0 { all[number / 3 % all.len()] } else { all[all.len() - 1] };
                self.session.set_semantics(self.semantics)?;
                format!(":semantics {}", self.semantics)
            }
            (Step::Begin, None) => {
                self.transaction = Some(self.history.len());
                self.session.begin()?;
                ":begin".to_owned()
            }
            (Step::Commit, Some(start))
                if self.history.get(start).is_some_and(|old| old.facts != self.program.facts) =>
            {
                self.transaction = None;
                self.history.truncate(start + 1);
                self.session.commit()?;
                ":commit".to_owned()
            }
            (Step::Rollback, Some(start)) => {
                self.transaction = None;
                if let Some(old) = self.history.drain(start..).next() {
                    self.program = old;
                }
                self.session.rollback()?;
                ":rollback".to_owned()
            }
            (Step::Undo, start) if self.history.len() > start.unwrap_or(0) => {
                self.program = self.history.pop().expect("there is a step to undo");
                self.session.undo()?;
                ":undo".to_owned()
            }
            _ => return self.update(step),
        };
        self.log.push(command);
        Ok(())
    }

    fn compare(&mut self, with_brute_force: bool) -> Result<(), Failure> {
        self.log.push("% all questions".to_owned());
        let mut fresh = load(&self.program, self.semantics)?;
        let mut questions = self.program.questions();
        let mut answers: Vec<_> = match with_brute_force.then(|| self.program.repairs(self.semantics)).flatten() {
            Some(repairs) => self.program.answers(&repairs),
            None => questions.iter().map(|question| question.ask(&mut fresh)).collect(),
        };
        // Whichever question comes first meets the update first.
        let first = self.log.len() * 5 % questions.len();
        questions.rotate_left(first);
        answers.rotate_left(first);
        questions.iter().zip(answers).try_for_each(|(question, answer)| {
            if answer.starts_with("error") {
                return Err(Failure::new("a fresh load", answer));
            }
            expect_answer(&mut self.session, question, &answer)
        })
    }
}

fn check(script: &Script) -> Verdict {
    if !script.program.is_well_priced() {
        return Ok(false);
    }
    let (program, semantics) = (script.program.clone(), Semantics::Cardinality);
    let session = load(&program, semantics)?;
    let mut run = Run { session, semantics, program, history: Vec::new(), transaction: None, log: Vec::new() };
    let outcome = script.steps.iter().try_for_each(|(step, asks)| {
        run.take(step).map_err(|error| Failure::new("an update", error))?;
        if *asks { run.compare(false) } else { Ok(()) }
    });
    match outcome.and_then(|()| run.compare(true)) {
        Ok(()) => Ok(true),
        Err(failure) => {
            Err(Failure::new(failure.topic, format!("{}\nafter\n{}\non", failure.detail, run.log.join("\n"))))
        }
    }
}

#[test]
fn under_denials() {
    for_all(50, |seed| script(seed, Features::Denials), check);
}

#[test]
fn under_general_constraints() {
    for_all(50, |seed| script(seed, Features::General), check);
}

#[test]
fn under_attribute_repairs() {
    for_all(25, |seed| script(seed, Features::Attributes), check);
}

#[test]
fn with_functions() {
    for_all(40, |seed| script(seed, Features::Functions), check);
}
