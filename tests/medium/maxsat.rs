//! Least costs, certain answers and possible answers, against RC2 on an encoding that the engine had no part in.
//!
//! A row is possible when requiring it leaves the least cost as it is, and certain when forbidding it does not.

use cqa::{Mode, Semantics};
use fastrand::Rng;
use serde_json::Value;

use crate::generate::{Clause, Program, ROWS, T_ROWS, kept};
use crate::reference::answers::{Question, open};
use crate::reference::search::seeds;
use crate::tools::oracle;

/// A query with one column, one of its rows, and the sets of tuples that each give that row.
struct Probe {
    query: &'static str,
    value: u64,
    witnesses: Vec<Vec<usize>>,
}

fn probes(program: &Program, rng: &mut Rng) -> Vec<Probe> {
    let (rows, mut probes) = (&program.rows, Vec::new());
    for row in rng.choose_multiple(0..T_ROWS, 4) {
        let value = rows[row][0];
        let with_value = (0..T_ROWS).filter(|&x| rows[x][0] == value);
        let joined = with_value.clone().flat_map(|x| (T_ROWS..ROWS).map(move |y| vec![x, y]));
        probes.extend([
            Probe { query: "t(id: I)", value: row as u64, witnesses: vec![vec![row]] },
            Probe { query: "t(a: A)", value, witnesses: with_value.map(|x| vec![x]).collect() },
            Probe {
                query: "t(a: A, b: _B), s(b: _B)",
                value,
                witnesses: joined.filter(|pair| rows[pair[0]][1] == rows[pair[1]][1]).collect(),
            },
        ]);
    }
    probes
}

impl Probe {
    /// Clauses that require the row, and clauses that forbid it.
    fn conditions(&self) -> [Vec<Clause>; 2] {
        let selectors: Clause = (0..self.witnesses.len()).map(|witness| kept(ROWS + witness)).collect();
        let selected = self.witnesses.iter().zip(&selectors);
        let implied = selected.flat_map(|(tuples, selector)| tuples.iter().map(move |&it| vec![-selector, kept(it)]));
        let broken = self.witnesses.iter().map(|tuples| tuples.iter().map(|&tuple| -kept(tuple)).collect());
        [implied.chain([selectors.clone()]).collect(), broken.collect()]
    }
}

fn wcnf(program: &Program, conditions: &[Clause]) -> String {
    let hard = |clause: &Clause| format!("h {}0\n", clause.iter().map(|lit| format!("{lit} ")).collect::<String>());
    let soft = program.weights.iter().enumerate().map(|(row, weight)| format!("{weight} {} 0\n", kept(row)));
    program.clauses.iter().chain(conditions).map(hard).chain(soft).collect()
}

/// Added up here, since JSON would round it. Nothing if there is no model.
fn cost(program: &Program, result: &Value) -> Option<u128> {
    let model = result.get("true")?.as_array()?;
    let deleted = (0..ROWS).filter(|&row| !model.contains(&kept(row).into()));
    Some(deleted.map(|row| u128::from(program.weights[row])).sum())
}

#[test]
fn weighted_repairs_agree_with_rc2() {
    let mut verdicts_seen = [0; 3];
    for seed in seeds(16) {
        let program = Program::new(seed);
        let mut probes = probes(&program, &mut Rng::with_seed(seed));
        probes.retain(|probe| !probe.witnesses.is_empty());
        let conditions = [Vec::new()].into_iter().chain(probes.iter().flat_map(Probe::conditions));
        let instances: Vec<String> = conditions.map(|conditions| wcnf(&program, &conditions)).collect();
        let Some(results) = oracle(&["pysat"], &instances.iter().map(String::as_str).collect::<Vec<_>>()) else {
            return;
        };
        let costs: Vec<_> = results.iter().map(|result| cost(&program, result)).collect();

        let mut session = open(&program.text(), Semantics::Weighted).unwrap();
        let least = costs[0].filter(|&cost| cost > 0).map_or(String::new(), |cost| format!("{cost}@0"));
        assert_eq!(Question::Cost.ask(&mut session), least, "CQA_SEED={seed}");
        for (probe, conditioned) in probes.iter().zip(costs[1..].chunks(2)) {
            let answers = session.query(probe.query, Mode::Both).unwrap();
            let found = [answers.certain, answers.possible]
                .map(|rows| rows.unwrap().iter().any(|row| row[0].to_string() == probe.value.to_string()));
            let expected = [conditioned[1] != costs[0], conditioned[0] == costs[0]];
            assert_eq!(found, expected, "CQA_SEED={seed}, {} at {}", probe.query, probe.value);
            verdicts_seen[expected.into_iter().filter(|&holds| holds).count()] += 1;
        }
    }
    assert!(verdicts_seen.iter().all(|&count| count > 0), "impossible, possible and certain: {verdicts_seen:?}");
}
