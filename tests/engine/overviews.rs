//! The measures, the comparison and the picture of small random programs equal the reference's.

use std::collections::{BTreeMap, BTreeSet};

use cqa::Semantics;
use serde_json::json;

use crate::explanations::claims::{Candidate, cost, items};
use crate::explanations::{converse, require};
use crate::reference::ast::{Fact, Program};
use crate::reference::generate::{Features, Generator};
use crate::reference::search::{Verdict, expect_same, for_all};

fn for_all_features(check: fn(&Program) -> Verdict) {
    for features in [Features::Denials, Features::General, Features::Attributes] {
        for_all(30, |seed| Generator::new(seed, features).program, check);
    }
}

/// Each violation of each constraint.
fn violations(program: &Program) -> Vec<BTreeSet<Fact>> {
    let data = program.database(&BTreeSet::new());
    let sets = program.statements.iter().flat_map(|statement| data.violations(statement));
    sets.map(|set| set.into_iter().map(|(relation, row)| Fact { relation, row: row.clone() }).collect()).collect()
}

#[test]
fn measures() {
    for_all_features(|program| {
        let (mut components, mut degrees) = (Vec::<BTreeSet<Fact>>::new(), BTreeMap::<Fact, usize>::new());
        for set in violations(program).into_iter().filter(|set| !set.is_empty()) {
            set.iter().for_each(|fact| *degrees.entry(fact.clone()).or_default() += 1);
            let merged =
                components.extract_if(.., |other| !other.is_disjoint(&set)).flatten().chain(set.clone()).collect();
            components.push(merged);
        }
        let expected = json!({
            "tuples": program.facts.iter().filter(|fact| !program.is_view(fact.relation)).count(),
            "in_conflict": degrees.len(),
            "components": components.len(),
            "largest_component": components.iter().map(BTreeSet::len).max().unwrap_or(0),
            "most_violations": degrees.values().max().unwrap_or(&0),
        });
        let Some(repairs) = program.repairs(Semantics::Cardinality) else { return Ok(false) };
        let reply = converse(program, Semantics::Cardinality, &[":check cost".to_owned()]).remove(0);
        expect_same("measures", &reply["measures"].to_string(), &expected.to_string())?;
        let least = reply.get("least_cost").map(cost);
        let distance = repairs.cost.into_iter().filter(|(level, _)| *level == 0).collect();
        require(least == (!repairs.each.is_empty()).then_some(distance), "the least cost is right", &reply)
            .map(|()| true)
    });
}

#[test]
fn comparisons() {
    for_all_features(|program| {
        let all = program.semantics();
        let Some(repairs) = all.iter().map(|&semantics| program.repairs(semantics)).collect::<Option<Vec<_>>>() else {
            return Ok(false);
        };
        let runs = all.iter().flat_map(|semantics| [format!(":semantics {semantics}"), ":run".to_owned()]);
        let lines: Vec<_> = [":compare".to_owned(), ":mode both".to_owned()].into_iter().chain(runs).collect();
        let replies = converse(program, all[0], &lines);
        if repairs.iter().all(|repairs| repairs.each.is_empty()) {
            return require(replies[0].get("error").is_some(), "the lack of any repair is an error", &replies[0])
                .map(|()| true);
        }
        let columns = items(&replies[0]["comparison"]);
        require(columns.len() == all.len(), "each semantics that applies is there", &replies[0])?;
        for ((column, repairs), run) in columns.iter().zip(&repairs).zip(replies[3..].iter().step_by(2)) {
            require(column["count"] == json!(repairs.each.len().to_string()), "the count is right", column)?;
            require(cost(column) == repairs.cost, "the cost is right", column)?;
            require(
                column["queries"] == *run.get("queries").unwrap_or(&json!([])),
                "the answers are those of `run`",
                column,
            )?;
        }
        Ok(true)
    });
}

/// The tuple and the mark of each node of a DOT graph.
fn marks(dot: &str) -> BTreeMap<String, String> {
    let labels = dot.lines().filter(|line| line.starts_with("    n") && !line.contains(" -- "));
    let mark = |line: &str| {
        let label = line.split_once("label=\"")?.1.split_once("\", style")?.0;
        Some((
            label.split_once("\\n")?.0.replace("\\\"", "\"").replace("\\\\", "\\"),
            label.rsplit(' ').nth(1)?.to_owned(),
        ))
    };
    labels.map(|line| mark(line).expect("a node has a label")).collect()
}

#[test]
fn pictures() {
    for_all_features(|program| {
        let (folder, mut is_judged) = (tempfile::tempdir().unwrap(), false);
        let file = folder.path().join("conflicts.dot");
        for semantics in program.semantics() {
            let Some(repairs) = program.repairs(semantics).filter(|repairs| !repairs.each.is_empty()) else { continue };
            let repairs: Vec<_> =
                repairs.each.into_iter().map(|edits| Candidate::new(program, semantics, edits)).collect();
            let mark = |fact: Fact| {
                let keepers = repairs.iter().filter(|repair| repair.version(&fact).as_ref() == Some(&fact.row)).count();
                let word = if keepers == repairs.len() {
                    "every"
                } else if keepers > 0 {
                    "some"
                } else {
                    "no"
                };
                (fact.to_string(), word.to_owned())
            };
            converse(program, semantics, &[format!(":export dot {}", file.display())]);
            let found = marks(&std::fs::read_to_string(&file).unwrap());
            // A fixed tuple may label a line in place of being a node.
            let is_node = |fact: &Fact| !program.is_fixed(fact) || found.contains_key(&fact.to_string());
            let expected: BTreeMap<_, _> =
                violations(program).into_iter().flatten().filter(is_node).map(mark).collect();
            expect_same(format!("marks under {semantics}"), &format!("{found:?}"), &format!("{expected:?}"))?;
            is_judged = true;
        }
        Ok(is_judged)
    });
}
