//! Answers that hold in too few repairs for sampling to find, against a walk through each repair.

use std::collections::BTreeSet;

use cqa::{Cell, Mode, Semantics};

use crate::reference::answers::open;
use crate::reference::search::seeds;

const NODES: usize = 5;
const EXITS: usize = 6;
const STEPS: usize = 5;

/// A repair keeps one exit of each node, so a walk that comes back to a node must leave it as it did before.
#[test]
fn a_walk_is_possible_only_if_its_steps_go_together() {
    for seed in seeds(6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let targets: Vec<usize> = (0..NODES * EXITS).map(|_| random.usize(..NODES)).collect();
        let edges = targets.iter().enumerate().map(|(at, to)| format!("e({}, {}, {to}).", at / EXITS, at % EXITS + 1));
        let program = format!(
            "{} #key e(1). walk(0, 0). walk(Y, P * 10 + L) :- walk(X, P), e(X, L, Y), P < 10 ** {}.",
            edges.collect::<String>(),
            STEPS - 1
        );
        let mut walks = BTreeSet::from([0]);
        for repair in 0..EXITS.pow(NODES as u32) {
            let (mut node, mut path) = (0, 0);
            for _ in 0..STEPS {
                let exit = repair / EXITS.pow(node as u32) % EXITS;
                (node, path) = (targets[node * EXITS + exit], path * 10 + exit as i64 + 1);
                walks.insert(path);
            }
        }
        let answers = open(&program, Semantics::Cardinality).unwrap().query("walk(_, P)", Mode::Brave).unwrap();
        let expected: Vec<_> = walks.into_iter().map(|path| vec![Cell::Value(path.into())]).collect();
        assert!(answers.possible == Some(expected), "CQA_SEED={seed}");
    }
}
