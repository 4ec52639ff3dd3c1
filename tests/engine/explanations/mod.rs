//! Every claim of every explanation on small random programs is true of the reference's repairs.

pub mod claims;

use std::cell::RefCell;
use std::collections::BTreeSet;

use assert_cmd::Command;
use cqa::Semantics;
use serde_json::Value as Json;

use crate::reference::answers::columns;
use crate::reference::ast::*;
use crate::reference::evaluate::Match;
use crate::reference::generate::{Features, Generator};
use crate::reference::repairs::{Edit, Repairs};
use crate::reference::search::{Failure, Verdict, for_all, seeds};
use claims::{Candidate, cost, fact, items, premises};

/// The shell's reply to each line.
pub fn converse(program: &Program, semantics: Semantics, lines: &[String]) -> Vec<Json> {
    let mut shell = Command::new(env!("CARGO_BIN_EXE_cqa"));
    shell.args(["repl", "--format", "json", "--timeout", "40", "--semantics", &semantics.to_string(), "-e"]);
    let output = shell.arg(program.to_string()).write_stdin(lines.join("\n")).output().unwrap();
    let replies: Vec<Json> =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect();
    assert_eq!(replies.len(), lines.len(), "{}", String::from_utf8_lossy(&output.stderr));
    replies
}

pub fn require(holds: bool, claim: &str, subject: &Json) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::new(claim, subject)) }
}

/// The body with its columns, which are single capitals, hidden.
fn yes_or_no(body: &Body) -> String {
    let (text, mut hidden, mut is_quoted) = (body.to_string(), String::new(), false);
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        if !is_quoted && word.len() == 1 && word.starts_with(|c: char| c.is_ascii_uppercase()) {
            hidden.push_str("_Q");
        }
        hidden.push_str(piece);
        is_quoted ^= piece.ends_with('"');
    }
    hidden
}

/// Each query, whether it has some of the rows that the data or a repair gives it, and whether a tuple is there or gone.
fn questions(program: &Program, worlds: [&Candidate; 2], rng: &mut fastrand::Rng) -> Vec<Body> {
    let mut questions = Vec::new();
    for world in worlds {
        for query in program.queries() {
            let mut narrowed = query.clone();
            if let Some(found) = rng.choice(world.database.matches(query, &Match::EMPTY)) {
                let terms =
                    columns(query).into_iter().filter(|_| rng.u8(..4) > 0).map(|column| Term::Variable(column.0));
                narrowed.literals.extend(
                    terms.map(|term| Literal::Compare(term.clone(), "=", Term::Constant(found.value(&term).unwrap()))),
                );
            }
            questions.push(narrowed);
        }
        let rows = world
            .database
            .0
            .iter()
            .enumerate()
            .flat_map(|(relation, rows)| rows.iter().map(move |row| (relation, row)));
        let rows: Vec<_> = rows.collect();
        let mut literal = || {
            let (relation, row) = rng.choice(&rows)?;
            let terms =
                row.iter().map(|&cell| if rng.u8(..3) == 0 { Term::Any } else { Term::Constant(cell) }).collect();
            let atom = Atom { relation: *relation, terms, by_name: false };
            Some(if rng.u8(..4) == 0 { Literal::Negative(atom) } else { Literal::Positive(atom) })
        };
        for length in [1, 2].into_iter().filter(|_| !rows.is_empty()) {
            questions.push(Body { literals: (0..length).filter_map(|_| literal()).collect(), shuffle: 0 });
        }
    }
    questions
}

struct Judge<'a> {
    program: &'a Program,
    semantics: Semantics,
    optimum: &'a Repairs,
    data: &'a Candidate<'a>,
    repairs: &'a [Candidate<'a>],
    query: &'a Body,
}

impl Judge<'_> {
    fn judge(&self, reply: &Json) -> Result<(), Failure> {
        let holding = self.repairs.iter().filter(|repair| repair.answers(self.query)).count();
        let verdict = [(0, "impossible"), (self.repairs.len(), "certain")].into_iter().find(|entry| entry.0 == holding);
        let verdict = verdict.map_or("possible", |entry| entry.1);
        require(reply["verdict"] == verdict, "the verdict is right", reply)?;
        items(&reply["conflicts"]).iter().try_for_each(|conflict| self.conflict(conflict))?;
        match verdict {
            "certain" => self.cases(reply).and_then(|()| self.loss(reply)),
            "possible" => self.witnesses(reply),
            _ => self.defeats(reply),
        }
    }

    fn standings(&self, steps: &Json) -> Result<(), Failure> {
        for step in items(steps) {
            let Some(has) = self.repairs.iter().map(|repair| repair.has(step)).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let is_right = match step["standing"].as_str() {
                Some("never") => !has.contains(&true),
                Some("sometimes") => has.contains(&true) && has.contains(&false),
                Some("fixed") => {
                    let fact = fact(&step["tuple"]);
                    self.program.facts.contains(&fact)
                        && (self.program.is_fixed(&fact) || self.program.is_view(fact.relation))
                }
                _ => !has.contains(&false),
            };
            require(is_right, "a step stands as it says", step)?;
        }
        Ok(())
    }

    /// The query holds wherever the premises do: in the repairs, and where nothing is left but their tuples.
    fn support(&self, steps: &Json) -> Result<(), Failure> {
        self.standings(steps)?;
        let stored = premises(steps).filter_map(|step| step.get("stored").or(step.get("tuple"))).map(fact);
        let used: BTreeSet<Fact> = stored.filter(|fact| !self.program.is_view(fact.relation)).collect();
        let unused = self.program.facts.difference(&used).filter(|fact| !self.program.is_view(fact.relation));
        let edits =
            unused.cloned().map(Edit::Delete).chain(used.difference(&self.program.facts).cloned().map(Edit::Insert));
        let bare = Candidate::new(self.program, self.semantics, edits.collect());
        let suffices = |world: &Candidate| world.has_all(premises(steps)) != Some(true) || world.answers(self.query);
        require(self.repairs.iter().chain([self.data, &bare]).all(suffices), "the premises suffice", steps)
    }

    fn is_monotone(&self) -> bool {
        let rules = self
            .program
            .statements
            .iter()
            .filter_map(|statement| if let Statement::Rule(_, body) = statement { Some(body) } else { None });
        let is_plain =
            |literal: &Literal| matches!(literal, Literal::Positive(_) | Literal::Compare(..) | Literal::Bind(..));
        self.semantics != Semantics::Attribute
            && rules.chain([self.query]).flat_map(|body| &body.literals).all(is_plain)
    }

    fn cases(&self, reply: &Json) -> Result<(), Failure> {
        let cases = items(&reply["cases"]);
        cases.iter().try_for_each(|case| self.support(case))?;
        let is_covered = |repair: &Candidate| cases.iter().any(|case| repair.has_all(premises(case)) != Some(false));
        require(
            reply["more_cases"] == true || self.repairs.iter().all(is_covered),
            "the cases cover the repairs",
            reply,
        )?;
        let is_core = |edit: &&Edit| {
            matches!(edit, Edit::Delete(_)) || self.repairs.iter().all(|repair| repair.edits.contains(edit))
        };
        let core = self.repairs.iter().flat_map(|repair| &repair.edits).filter(is_core).cloned().collect();
        let has_survivor = self.is_monotone() && Candidate::new(self.program, self.semantics, core).answers(self.query);
        require(!has_survivor || cases.len() == 1, "a match that is in every repair needs no cases", reply)
    }

    fn loss(&self, reply: &Json) -> Result<(), Failure> {
        let loss = &reply["loss"];
        if self.semantics == Semantics::Subset {
            return require(loss["kind"] == "needless", "subset has no cost", reply);
        }
        require(cost(reply) == self.optimum.cost, "the optimum is right", reply)?;
        let mut denied = self.program.clone();
        denied.statements.push(Statement::Denial(self.query.clone()));
        let Some(cheapest) = denied.repairs(self.semantics) else { return Ok(()) };
        if cheapest.each.is_empty() {
            return require(loss["kind"] == "impossible", "it cannot be lost", reply);
        }
        require(loss["kind"] == "cheapest" && cost(loss) == cheapest.cost, "the loss costs what it says", reply)?;
        let mut ways = cheapest.each.into_iter().map(|edits| Candidate::new(self.program, self.semantics, edits));
        require(ways.any(|way| way.extends(loss)), "the loss is a cheapest one", reply)
    }

    fn witnesses(&self, reply: &Json) -> Result<(), Failure> {
        let support = &reply["support"];
        self.support(support)?;
        let holds = |repair: &Candidate| {
            repair.extends(&reply["holds_in"])
                && repair.answers(self.query)
                && repair.has_all(premises(support)) != Some(false)
        };
        require(self.repairs.iter().any(holds), "it holds in the first repair", reply)?;
        let fails = |repair: &Candidate| repair.extends(&reply["fails_in"]) && !repair.answers(self.query);
        require(self.repairs.iter().any(fails), "it fails in the second repair", reply)?;
        require(claims::edits(&reply["holds_in"]) != claims::edits(&reply["fails_in"]), "the parts shown differ", reply)
    }

    fn defeats(&self, reply: &Json) -> Result<(), Failure> {
        let (matches, mut lost) = (items(&reply["matches"]), BTreeSet::new());
        require(
            matches.is_empty() != self.data.answers(self.query),
            "the data has a match just when one is shown",
            reply,
        )?;
        reply.get("obstacle").iter().try_for_each(|obstacle| self.standings(&obstacle["support"]))?;
        for steps in matches {
            self.support(steps)?;
            require(self.data.has_all(premises(steps)) != Some(false), "the match is in the data", steps)?;
            let defeated = items(steps).iter().filter(|step| step["role"] == "defeated");
            let is_defeat = self.repairs.iter().all(|repair| repair.has_all(defeated.clone()) != Some(true));
            require(is_defeat, "no repair has what is marked", steps)?;
            lost.extend(defeated.filter(|_| self.is_monotone()).take(1).map(|step| Edit::Delete(fact(&step["tuple"]))));
        }
        let is_complete = || !Candidate::new(self.program, self.semantics, lost).answers(self.query);
        require(
            !self.is_monotone() || reply["more_matches"] == true || is_complete(),
            "every match is accounted for",
            reply,
        )
    }

    fn conflict(&self, conflict: &Json) -> Result<(), Failure> {
        self.standings(&conflict["tuples"])?;
        let Some(statement) =
            self.program.statements.iter().find(|statement| conflict["constraint"] == statement.to_string())
        else {
            return require(false, "the constraint is as written", conflict);
        };
        let violations = self.data.database.violations(statement);
        let takes_part = |fact: Fact| violations.iter().any(|set| set.contains(&(fact.relation, &fact.row)));
        let mut facts = items(&conflict["tuples"]).iter().filter_map(|step| step.get("tuple")).map(fact);
        require(conflict["violation"] == false || facts.all(takes_part), "the tuples break the constraint", conflict)
    }
}

/// The random programs must call for each of these parts of an explanation, or the checks of it prove nothing.
const PARTS: [&str; 6] = ["/cases/1", "/loss/cost", "/fails_in", "/matches/1", "/obstacle/support/0", "/conflicts/0"];

fn check(program: &Program, seen: &RefCell<BTreeSet<&str>>) -> Verdict {
    let mut is_judged = false;
    for semantics in program.semantics() {
        let Some(optimum) = program.repairs(semantics).filter(|repairs| !repairs.each.is_empty()) else { continue };
        let data = Candidate::new(program, semantics, BTreeSet::new());
        let repairs: Vec<_> =
            optimum.each.iter().map(|edits| Candidate::new(program, semantics, edits.clone())).collect();
        let questions = questions(program, [&data, &repairs[0]], &mut fastrand::Rng::with_seed(7));
        let lines: Vec<_> = questions.iter().map(|query| format!(":explain {}.", yes_or_no(query))).collect();
        for ((query, line), reply) in questions.iter().zip(&lines).zip(converse(program, semantics, &lines)) {
            seen.borrow_mut().extend(PARTS.into_iter().filter(|part| reply.pointer(part).is_some()));
            let judge = Judge { program, semantics, optimum: &optimum, data: &data, repairs: &repairs, query };
            judge.judge(&reply).map_err(|failure| {
                Failure::new(failure.topic, format!("{line} under {semantics}\n{}", failure.detail))
            })?;
        }
        is_judged = true;
    }
    Ok(is_judged)
}

fn check_all(cases: usize, features: Features) {
    let seen = RefCell::default();
    for_all(cases, |seed| Generator::new(seed, features).program, |program| check(program, &seen));
    assert!(seeds(cases).count() < cases || seen.borrow().len() == PARTS.len(), "only these parts came up: {seen:?}");
}

#[test]
fn under_denials() {
    check_all(40, Features::Denials);
}

#[test]
fn under_general_constraints() {
    check_all(50, Features::General);
}

#[test]
fn under_attribute_repairs() {
    check_all(30, Features::Attributes);
}

#[test]
fn with_functions() {
    check_all(50, Features::Functions);
}
