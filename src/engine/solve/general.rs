//! Components of any shape: negation, insertions, cell changes and weak constraints.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layered::{Layered, Search};
use super::minimal::Minimal;
use super::truth_table::TruthTable;
use super::{Block, Cnf, Formula, Goal, Level, Part, Penalty, Problem, SatLit, Split, Translation};
use crate::base::{Budget, Lists, Result};
use crate::engine::logic::{Choice, Circuit, Copier, Excerpt, Gate, Kind, Lit, Node};

/// Up to this many choices, trying every combination beats starting a SAT solver.
const TRUTH_TABLE_WIDTH: usize = 10;
const FEW_CELLS: usize = 4;
/// The most gate inputs that `require_reasons` may build.
const REASONS_SIZE: usize = 4_000_000;

/// A problem on a circuit of its own, with the choices' weights among its penalties.
pub(super) struct Local {
    pub circuit: Circuit,
    pub width: usize,
    pub forbidden: Vec<Lit>,
    pub penalties: Vec<Penalty>,
    pub goal: Goal,
}

pub(super) fn split(problem: &Problem, budget: &Budget) -> Result<Split> {
    let roots = problem.forbidden.iter().copied().chain(problem.penalties.iter().map(|penalty| penalty.lit));
    let whole = Excerpt::new(problem.circuit, roots, |choice| Lit::choice(problem.numbering[choice as usize]));
    budget.check()?;
    let is_layered = suits_layers(problem, &whole);
    let leaders = twin_leaders(&whole, |choice| !is_layered && problem.weights[whole.choices[choice] as usize] > 0);
    let Excerpt { circuit, mut roots, choices } =
        Excerpt::new(&whole.circuit, whole.roots.iter().copied(), |choice| Lit::choice(leaders[choice as usize]));

    let mut parts = vec![Part::Never; problem.weights.len()];
    let mut weights = vec![0; choices.len()];
    for (leader, &member) in leaders.iter().zip(&whole.choices) {
        if let Some(choice) = choices.get_index_of(leader) {
            parts[member as usize] = Part::Open { block: 0, choice: choice as u32 };
            weights[choice] += problem.weights[member as usize];
        }
    }
    let stated = roots.split_off(problem.forbidden.len()).into_iter().zip(&problem.penalties);
    let distance =
        weights.iter().zip(0..).map(|(&weight, choice)| Penalty { lit: Lit::choice(choice), level: 0, weight });
    let penalties = distance.chain(stated.map(|(lit, penalty)| Penalty { lit, ..*penalty })).collect();
    let local = Local { circuit, width: choices.len(), forbidden: roots, penalties, goal: problem.goal };
    budget.check()?;
    let block: Box<dyn Block> = if local.width <= TRUTH_TABLE_WIDTH {
        Box::new(TruthTable::new(&local))
    } else if is_layered {
        let cells = problem.cells.iter().map(|options| renumbered(options, &parts)).collect();
        let search = Search::new(
            local.circuit.clone(),
            &local.forbidden[..local.forbidden.len() - problem.implied],
            cells,
            weights,
        );
        Box::new(Layered::new(search, local.into_formula()))
    } else {
        Box::new(local.into_formula())
    };
    Ok(Split { parts, blocks: vec![block] })
}

/// Whether dynamic programming should race MaxSAT: it needs acyclic constraints on cells and no weak ones, and pays
/// where the cells are few or their costs vary.
fn suits_layers(problem: &Problem, whole: &Excerpt) -> bool {
    let mut prices = problem.weights.iter().filter(|&&weight| weight > 0);
    !problem.cells.is_empty()
        && problem.goal == Goal::LeastCost
        && problem.penalties.is_empty()
        && whole.circuit.cycles().is_empty()
        && (problem.cells.len() <= FEW_CELLS || prices.next().is_some_and(|first| prices.any(|other| other != first)))
}

/// The options that make only choices of the block, in its numbering.
fn renumbered(options: &Lists<u32>, parts: &[Part]) -> Lists<u32> {
    let own = |&choice: &u32| if let Part::Open { choice, .. } = parts[choice as usize] { Some(choice) } else { None };
    let mut kept = Lists::default();
    for made in options.iter().filter(|made| made.iter().all(|choice| own(choice).is_some())) {
        kept.push(made.iter().filter_map(own));
    }
    kept
}

/// Tuples that matter only through one "some of these is kept" gate stay or go together in every repair, since deleting
/// just some of them gains nothing. Returns, for each choice, the representative of those that go with it.
fn twin_leaders(excerpt: &Excerpt, has_cost: impl Fn(usize) -> bool) -> Vec<Choice> {
    let circuit = &excerpt.circuit;
    let mut uses = vec![0u32; excerpt.choices.len()];
    let gates = 0..circuit.len() as Gate;
    for lit in gates.clone().flat_map(|gate| circuit.inputs(gate)).chain(&excerpt.roots) {
        if let Node::Choice(choice) = lit.node() {
            uses[choice as usize] += 1;
        }
    }
    let mut leaders: Vec<Choice> = (0..uses.len() as Choice).collect();
    for gate in gates.filter(|&gate| circuit.kind(gate) == Kind::Or) {
        let kept = circuit.inputs(gate).iter().filter_map(|input| input.as_unmade());
        let mut leader = None;
        for twin in kept.filter(|&choice| uses[choice as usize] == 1 && has_cost(choice as usize)) {
            leaders[twin as usize] = *leader.get_or_insert(twin);
        }
    }
    leaders
}

impl Local {
    fn into_formula(self) -> Formula {
        let mut cnf = Cnf::with_variables(self.width);
        let translation = self.encode(&self.circuit, &mut cnf);
        self.forbidden.iter().for_each(|&lit| cnf.add([!translation.of(lit)]));
        if self.goal == Goal::Minimal {
            let minimal = Minimal::new(self.width, cnf.clone());
            self.require_reasons(&mut cnf);
            cnf.checks.push((0, Arc::new(minimal)));
            return Formula::new(self.width, cnf, Vec::new());
        }
        let mut levels = BTreeMap::<i64, Level>::new();
        for penalty in &self.penalties {
            levels.entry(penalty.level).or_default().push((translation.of(penalty.lit), penalty.weight));
        }
        if let Some(distance) = levels.get_mut(&0) {
            self.charge_keys_in_advance(distance, &mut cnf);
        }
        Formula::new(self.width, cnf, levels.into_values().rev().collect())
    }

    fn encode(&self, circuit: &Circuit, cnf: &mut Cnf) -> Translation {
        Translation::new(circuit, (0..self.width).map(|choice| SatLit::new(choice, true)).collect(), cnf)
    }

    /// Of k tuples that share a key, k - 1 go in any case. Saying so saves the optimiser a core for each.
    /// The first entries of `distance` are the choices.
    fn charge_keys_in_advance(&self, distance: &mut Level, cnf: &mut Cnf) {
        for rivals in self.forbidden.iter().filter_map(|&lit| self.circuit.inputs_if(lit, Kind::Two)) {
            let mut tuples: Vec<usize> = rivals.iter().filter_map(|rival| Some(rival.as_unmade()? as usize)).collect();
            tuples.sort_unstable();
            tuples.dedup();
            let paid = tuples.iter().map(|&tuple| distance[tuple].1).min().unwrap_or(0);
            if tuples.len() > 1 && paid > 0 {
                tuples.iter().for_each(|&tuple| distance[tuple].1 -= paid);
                let all_go = cnf.and(&tuples.iter().map(|&tuple| distance[tuple].0).collect::<Vec<_>>());
                distance.extend([(all_go, paid), (cnf.and(&[]), paid * (tuples.len() as i128 - 1))]);
            }
        }
    }

    /// A change is made only if undoing it alone would break a constraint. This does not ensure
    /// minimality, but leaves the lazy check little to reject.
    fn require_reasons(&self, cnf: &mut Cnf) {
        let (mut readers, mut reads) = (vec![Vec::new(); self.width], 0);
        for &lit in self.forbidden.iter() {
            self.circuit.for_each_choice([lit], |choice| {
                readers[choice as usize].push(lit);
                reads += 1;
            });
            if reads > REASONS_SIZE {
                return;
            }
        }
        let (mut circuit, mut reasons) = (Circuit::default(), Vec::new());
        for (undone, readers) in (0..).zip(readers) {
            if circuit.size() > REASONS_SIZE {
                break;
            }
            let mut copier =
                Copier::new(
                    &self.circuit,
                    circuit,
                    |choice| if choice == undone { Lit::FALSE } else { Lit::choice(choice) },
                );
            reasons.push(
                readers.into_iter().map(|lit| copier.copy(lit)).chain([!Lit::choice(undone)]).collect::<Vec<_>>(),
            );
            circuit = copier.target;
        }
        let translation = self.encode(&circuit, cnf);
        reasons.into_iter().for_each(|clause| cnf.add(clause.into_iter().map(|lit| translation.of(lit))));
    }
}
