//! The exports of a repair program have its repairs and its answers, here and in the outside solvers.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::reference::generate::{Features, Generator};
use crate::reference::search::seeds;
use crate::tools::{Atoms, Solution, atoms, cqa, oracle};

/// A program, and the arguments that choose its semantics.
pub type Case = (String, String);

fn random_cases(count: usize, features: Features) -> Vec<Case> {
    let mut cases = Vec::new();
    for program in seeds(count).map(|seed| Generator::new(seed, features).program) {
        // The reference passes over programs that are in error or have too many candidates.
        let semantics = program.semantics().into_iter().filter(|&semantics| program.repairs(semantics).is_some());
        cases.extend(semantics.map(|semantics| (program.to_string(), format!("--semantics {semantics}"))));
    }
    cases
}

/// Each case that is not refused for its decimals, with its export.
fn exports<'a>(cases: &'a [Case], kind: &str) -> Vec<(&'a Case, String)> {
    let export = |case: &'a Case| {
        let run = cqa(&format!("export --to {kind} {}", case.1), &case.0);
        assert!(
            run.code == 0 || run.stderr.contains("clingo has no decimals"),
            "{}\n{}\n{}",
            case.0,
            case.1,
            run.stderr
        );
        (run.code == 0).then_some((case, run.stdout))
    };
    let exports: Vec<_> = cases.iter().filter_map(export).collect();
    println!("{kind}: {} of {} exported", exports.len(), cases.len());
    assert!(10 * exports.len() >= 8 * cases.len(), "too many are refused");
    exports
}

/// The rows of one predicate, with the scales in the export's head undone.
fn rows(atoms: &Atoms, name: &str, export: &str) -> Vec<Vec<Value>> {
    let mut rows = Vec::new();
    for rest in atoms.iter().filter_map(|atom| atom.strip_prefix(name)).filter(|rest| !rest.starts_with('_')) {
        let (mut rest, mut row) = (rest.replace('\t', "\\t"), Vec::new());
        while rest.len() > 1 {
            let mut values = serde_json::Deserializer::from_str(&rest[1..]).into_iter::<String>();
            let word = rest[1..].split([',', ')']).next().unwrap();
            let note = format!("column {} of {name} is multiplied by ", row.len() + 1);
            let factor =
                export.split_once(&note).map_or(1.0, |(_, after)| after.split('.').next().unwrap().parse().unwrap());
            let (value, length) = match (values.next(), word.parse::<f64>()) {
                (Some(Ok(text)), _) => (json!(text), values.byte_offset()),
                (_, Ok(number)) if !word.starts_with(char::is_alphabetic) => (json!(number / factor), word.len()),
                _ => (if word == "null" { Value::Null } else { json!(word) }, word.len()),
            };
            row.push(value);
            rest = rest[1 + length..].to_owned();
        }
        rows.push(row);
    }
    rows
}

fn with_floats(value: &Value) -> Value {
    value.as_f64().map_or_else(|| value.clone(), |number| json!(number))
}

/// `found` has clingo's consequences.
fn expect_answers((program, arguments): &Case, export: &str, found: &Value) {
    let answers = cqa(&format!("run --mode both --format json {arguments}"), program).json();
    let sorted = |rows: Vec<Vec<Value>>| rows.into_iter().map(|row| json!(row).to_string()).collect::<BTreeSet<_>>();
    for (number, query) in (1..).zip(answers["queries"].as_array().unwrap()) {
        let ranged = rows(&atoms(&found["brave"]), &format!("answer{number}_range"), export);
        for (key, mode) in [("certain", "cautious"), ("possible", "brave")] {
            let expected: Vec<&Vec<Value>> =
                query[key].as_array().unwrap().iter().map(|row| row.as_array().unwrap()).collect();
            let plain =
                expected.iter().map(|row| row.iter().filter(|cell| !cell.is_object()).map(with_floats).collect());
            let own = rows(&atoms(&found[mode]), &format!("answer{number}"), export);
            assert_eq!(sorted(own), sorted(plain.collect()), "{key} answers {number} of\n{program}\n{export}");
            for row in expected {
                let agrees =
                    |other: &&Vec<Value>| row.iter().zip(*other).all(|(a, b)| a.is_object() || with_floats(a) == *b);
                for (column, range) in row.iter().enumerate().filter(|(_, cell)| cell.is_object()) {
                    let mut values: Vec<&Value> = ranged.iter().filter(agrees).map(|other| &other[column]).collect();
                    values.sort_by(|a, b| (a.as_str(), a.as_f64()).partial_cmp(&(b.as_str(), b.as_f64())).unwrap());
                    let ends = [values[0].clone(), values[values.len() - 1].clone()];
                    assert_eq!(ends, ["min", "max"].map(|end| with_floats(&range[end])), "{program}\n{export}");
                }
            }
        }
    }
}

fn expect_round_trip(cases: &[Case]) {
    let exports = exports(cases, "asp");
    let results = oracle(&["clingo"], &exports.iter().map(|export| export.1.as_str()).collect::<Vec<_>>());
    for (position, (case @ (program, arguments), export)) in exports.iter().enumerate() {
        let repairs = Solution::of(&format!("repairs --as-models {arguments}"), program);
        assert_eq!(Solution::of("models", export), repairs, "`cqa models` on the export of\n{program}\n{export}");
        let Some(found) = results.as_ref().map(|results| &results[position]) else { continue };
        assert!(found.get("error").is_none(), "{export}\n{found}");
        assert_eq!(Solution::from_json(found), repairs, "clingo on the export of\n{program}\n{export}");
        if !repairs.models.is_empty() {
            expect_answers(case, export, found);
        }
    }
}

/// RC2 finds the least cost at each level, and a model that the comments turn into a repair.
fn expect_same_optimum(cases: &[Case]) {
    let cases: Vec<Case> = cases.iter().filter(|case| !case.1.ends_with("subset")).cloned().collect();
    let exports = exports(&cases, "wcnf");
    let Some(results) = oracle(&["pysat"], &exports.iter().map(|export| export.1.as_str()).collect::<Vec<_>>()) else {
        return;
    };
    for (((program, arguments), export), found) in exports.iter().zip(results) {
        let run = cqa(&format!("repairs -n 0 --format json {arguments}"), program);
        assert_eq!(run.code == 3, found.is_null(), "{program}\n{export}");
        let Some(mut optimum) = found["cost"].as_i64() else { continue };
        let expected = run.json();
        for line in export.lines().filter(|line| line.starts_with("c level")).collect::<Vec<_>>().into_iter().rev() {
            let numbers: Vec<i64> = line.split([' ', ':', ',']).filter_map(|word| word.parse().ok()).collect();
            let [level, factor, offset, scale] = numbers[..] else { panic!("{line}") };
            let cost = if level == 0 { &expected["cost"] } else { &expected["levels"][level.to_string()] };
            assert_eq!(
                (optimum / factor + offset) as f64 / scale as f64,
                cost.as_f64().unwrap_or(0.0),
                "{program}\n{export}"
            );
            optimum %= factor;
        }
        let describes = |variable: &Value| export.lines().find_map(|line| line.strip_prefix(&format!("c {variable} ")));
        let made: BTreeSet<String> =
            found["true"].as_array().unwrap().iter().filter_map(describes).map(squeezed).collect();
        assert!(
            expected["repairs"].as_array().unwrap().iter().any(|repair| changes(repair) == made),
            "{made:?}\n{program}"
        );
    }
}

/// Without punctuation, JSON and the language spell a change alike.
fn squeezed(text: &str) -> String {
    text.replace(['"', '[', ']', '(', ')', ',', ' ', '='], "")
}

fn changes(repair: &Value) -> BTreeSet<String> {
    let spell = |verb: &str, change: &Value| match verb {
        "change" => squeezed(&format!("change{}{}{}", change["tuple"], change["column"], change["to"])),
        _ => squeezed(&format!("{verb}{change}")),
    };
    let of_kind = |verb| repair[verb].as_array().unwrap().iter().map(move |change| spell(verb, change));
    ["delete", "insert", "change"].into_iter().flat_map(of_kind).collect()
}

pub fn expect_both(cases: &[Case]) {
    expect_round_trip(cases);
    expect_same_optimum(cases);
}

#[test]
fn denials() {
    expect_both(&random_cases(20, Features::Denials));
}

#[test]
fn general_constraints() {
    expect_both(&random_cases(40, Features::General));
}

#[test]
fn attribute_repairs() {
    expect_both(&random_cases(20, Features::Attributes));
}

#[test]
fn the_textbook_form_has_the_repairs_as_whole_databases() {
    let mut compared = 0;
    for (program, arguments) in [random_cases(20, Features::Denials), random_cases(100, Features::General)].concat() {
        let export = cqa(&format!("export --to textbook {arguments}"), &program);
        if export.code != 0 || export.stdout.contains("multiplied by") {
            assert!(export.code == 0 || export.stderr.contains(" has no "), "{program}\n{}", export.stderr);
            continue;
        }
        let listed = cqa(&format!("repairs --instances -n 0 --format json {arguments}"), &program).json();
        let spell = |tuple: &Value| {
            let parts = Vec::from_iter(tuple.as_array().unwrap().iter().map(|part| part.to_string().replace('"', "")));
            format!("{}_({})", parts[0], [&parts[1..], &["tss".to_owned()]].concat().join(","))
        };
        // The facts of a view never change, so they have no annotation.
        let is_annotated = |tuple: &&Value| export.stdout.contains(&format!("#show {}_(", tuple[0].as_str().unwrap()));
        let instance = |repair: &Value| {
            repair["instance"].as_array().unwrap().iter().filter(is_annotated).map(spell).collect::<Atoms>()
        };
        let repairs: BTreeSet<Atoms> = listed["repairs"].as_array().into_iter().flatten().map(instance).collect();
        let database = |model: Atoms| {
            model.iter().filter(|atom| atom.ends_with("tss)")).map(|atom| atom.replace('"', "")).collect()
        };
        let models: BTreeSet<Atoms> = Solution::of("models", &export.stdout).models.into_iter().map(database).collect();
        assert_eq!(models, repairs, "{program}\n{}", export.stdout);
        compared += 1;
    }
    assert!(compared >= 50, "only {compared} programs have a textbook form");
}
