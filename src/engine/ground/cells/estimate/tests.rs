//! The bounds, against the least cost that the exact search finds.

use super::Estimate;
use crate::base::{Budget, ErrorKind, Source};
use crate::data::store::Database;
use crate::engine::reason::Engine;
use crate::engine::reason::{Delta, Optimum};
use crate::language::program::{Builder, Input, Semantics};

fn random_program(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut cell = |values: u8| if rng.u8(..12) == 0 { "null".to_owned() } else { rng.u8(..values).to_string() };
    let rows: String = (0..8).map(|id| format!("p({id}, {}, {}, {}).", cell(2), cell(3), cell(3))).collect();
    let some = [
        "#fd p: 2 -> 3, 4.",
        "#fd p: 3 -> 4.",
        "#fd p: 2, 3 -> 4.",
        ":- p(_, _, _, null).",
        "#delete p cost 1.5.",
        "#fixed p(0, _, _, _).",
        "#weight p(1, _, _, _) = 3.",
    ];
    let some: String = some.into_iter().filter(|_| rng.bool()).collect();
    format!("{rows} {some} #fd p: 2 -> 3. #change p(2, 3). #change p(4) cost {}.", rng.u8(1..3))
}

#[test]
fn the_least_cost_lies_between_the_bounds_and_the_candidate_is_valid() {
    let (budget, mut tight) = (Budget::default(), 0);
    for seed in 0..40 {
        let (text, mut database) = (random_program(seed), Database::default());
        let program = Builder::default()
            .with(&[Input::Text(Source::new("test", &text))], &mut database, &budget)
            .unwrap()
            .program;
        let least = |database: &mut Database| match Engine::new(program.clone(), Semantics::Attribute)
            .unwrap()
            .optimum(database, &budget)
        {
            Ok(Optimum::Proved(costs)) => Some(costs[&0]),
            Err(error) if error.kind() == ErrorKind::NoRepair => None,
            other => panic!("{text}: {other:?}"),
        };
        let (estimate, exact) =
            (Estimate::new(&program, &mut database, &budget).unwrap().unwrap(), least(&mut database));
        assert_eq!(estimate.best.is_some(), exact.is_some(), "{text}");
        let Some(((cost, edits), exact)) = estimate.best.clone().zip(exact) else { continue };
        assert!(estimate.lower_bound <= exact && exact <= cost, "{text}: {} ≤ {exact} ≤ {cost}", estimate.lower_bound);
        let delta = Delta::of(edits, &program, &database);
        assert_eq!(least(&mut delta.applied_to(&database)), Some(0.into()), "{text}");
        tight += usize::from(estimate.repair().is_some());
    }
    // These tables are almost all noise, so a gap is usual. Enough cases must still reach the proof.
    assert!(tight >= 10, "the bounds met only {tight} times");
}

#[test]
fn the_bound_sees_that_a_row_cannot_move_to_two_groups_at_once() {
    // The last row has the key of one group, and one cell from each of two others.
    let sound: String = (0..18).map(|id| format!("p({id}, {0}, {0}, {0}).", id % 3)).collect();
    let text = format!("{sound} p(99, 0, 1, 2). #fd p: 2 -> 3, 4. #change p(2, 3, 4).");
    let (budget, mut database) = (Budget::default(), Database::default());
    let builder = Builder::default().with(&[Input::Text(Source::new("test", &text))], &mut database, &budget).unwrap();
    let estimate = Estimate::new(&builder.program, &mut database, &budget).unwrap().unwrap();
    assert_eq!((estimate.lower_bound, estimate.best.map(|best| best.0)), (2.into(), Some(2.into())));
}
