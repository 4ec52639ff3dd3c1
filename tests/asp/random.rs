//! Random answer-set programs mean here what they mean to clingo.

use crate::generate::program;
use crate::reference::search::seeds;
use crate::tools::{Solution, consequences, cqa, oracle};

#[test]
fn random_programs_have_clingos_models() {
    let programs: Vec<String> = seeds(250).map(program).collect();
    // With its equivalence preprocessing, clingo 5.8 gives a few disjunctive programs models with unfounded atoms.
    let Some(results) = oracle(&["clingo", "--eq=0"], &programs.iter().map(String::as_str).collect::<Vec<_>>()) else {
        return;
    };
    let (mut with_several, mut failures) = (0, Vec::new());
    for (program, result) in programs.iter().zip(&results) {
        assert!(result.get("error").is_none(), "{program}\n{result}");
        let (mut expected, found) = (Solution::from_json(result), Solution::of("models", program));
        expected.models.dedup();
        if found != expected {
            failures.push(format!("{program}\nclingo: {expected:?}\ncqa:    {found:?}"));
        } else if let [first, _, ..] = &expected.models[..] {
            with_several += 1;
            let mut cautious = first.clone();
            cautious.retain(|atom| expected.models.iter().all(|model| model.contains(atom)));
            assert_eq!(consequences("cautious", program), cautious, "{program}");
            assert_eq!(consequences("brave", program), expected.models.into_iter().flatten().collect(), "{program}");
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} differ; the shortest:\n{}",
        failures.len(),
        failures[..failures.len().min(4)].join("\n\n")
    );
    println!("{} programs, {with_several} with several models", programs.len());
    assert!(4 * with_several >= programs.len(), "only {with_several} programs have several models");
}

#[test]
fn a_printed_ground_program_has_the_same_models() {
    for program in seeds(120).map(program) {
        let ground = cqa("models --ground", &program);
        assert_eq!(ground.code, 0, "{program}\n{}", ground.stderr);
        let mut outside_strings = ground.stdout.split('"').step_by(2);
        assert!(outside_strings.all(|text| !text.contains(char::is_uppercase)), "{}", ground.stdout);
        assert_eq!(
            Solution::of("models", &ground.stdout),
            Solution::of("models", &program),
            "{program}\n\n{}",
            ground.stdout
        );
    }
}
