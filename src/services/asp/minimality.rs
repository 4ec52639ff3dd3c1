//! Minimality on a cycle that has no least fixpoint: one with two heads of a disjunction, or with an aggregate
//! that is not monotone. It takes a search of its own for an unfounded set.

use std::sync::{Mutex, PoisonError};

use foldhash::HashSet;
use indexmap::IndexSet;

use crate::base::{Budget, Result};
use crate::engine::logic::{Choice, Circuit, Gate, Lit, Node, Values};
use crate::engine::solve::{Check, Cnf, Sat, SatLit, Translation};

/// The most atoms of one unfounded set that get a clause.
const CLAUSES_PER_SET: usize = 16;

/// A cycle of gates, cut open at its atoms.
#[derive(Clone)]
pub(super) struct Cycle {
    /// Its choices are the atoms, and then what the cycle reads from outside.
    circuit: Circuit,
    /// For each atom, that some rule supports it.
    definitions: Vec<Lit>,
    /// The literal of the whole program behind each choice.
    pub inputs: Vec<Lit>,
}

impl Cycle {
    /// `gates` are those of the cycle in ascending order, so they start with the `Loop` gates of `atoms`.
    pub fn new(whole: &Circuit, gates: &[Gate], atoms: &[Lit]) -> Self {
        let (mut circuit, mut outside) = (Circuit::default(), IndexSet::new());
        let mut copies: Vec<Lit> = (0..atoms.len() as Choice).map(Lit::choice).collect();
        let mut copy = |lit: Lit, copies: &[Lit]| {
            let plain = lit.negated_if(lit.is_negated());
            let member = if let Node::Gate(gate) = lit.node() { gates.binary_search(&gate).ok() } else { None };
            let input = || Lit::choice((atoms.len() + outside.insert_full(plain).0) as Choice);
            member.map_or_else(input, |member| copies[member]).negated_if(lit.is_negated())
        };
        for &gate in &gates[atoms.len()..] {
            let inputs: Vec<Lit> = whole.inputs(gate).iter().map(|&input| copy(input, &copies)).collect();
            copies.push(circuit.build(whole.kind(gate), &inputs));
        }
        let definitions = gates[..atoms.len()].iter().map(|&gate| copy(whole.inputs(gate)[0], &copies)).collect();
        Self { circuit, definitions, inputs: atoms.iter().copied().chain(outside).collect() }
    }
}

/// Rejects a model that has an unfounded set: some atoms, none of which has a supporting rule once all are taken out.
pub(super) struct Minimality {
    cycle: Cycle,
    /// The cycle's literals in the main formula.
    outer: Translation,
    /// The search for a smaller model. Its first variables are the cycle's choices there, and the next are the atoms
    /// of the model under test, which are given as assumptions.
    smaller: Mutex<Sat>,
}

impl Minimality {
    pub fn new(cycle: &Cycle, program: &Translation, cnf: &mut Cnf) -> Self {
        let outer = Translation::new(&cycle.circuit, cycle.inputs.iter().map(|&lit| program.of(lit)).collect(), cnf);
        let (width, mut drops) = (cycle.inputs.len(), Vec::new());
        let mut smaller = Cnf::with_variables(width + cycle.definitions.len());
        let inner =
            Translation::new(&cycle.circuit, (0..width).map(|input| SatLit::new(input, true)).collect(), &mut smaller);
        for (atom, &definition) in cycle.definitions.iter().enumerate() {
            let (stays, holds) = (SatLit::new(atom, true), SatLit::new(width + atom, true));
            smaller.add([!stays, holds]);
            smaller.add([!holds, !inner.of(definition), stays]);
            drops.push(smaller.and(&[holds, !stays]));
        }
        smaller.add(drops);
        Self { cycle: cycle.clone(), outer, smaller: Mutex::new(Sat::new(smaller)) }
    }

    /// Literals that are false in the model, one of which must hold for the set to get support from outside it.
    fn reasons(&self, unfounded: &[usize], model: &[bool]) -> Vec<SatLit> {
        let (circuit, inputs) = (&self.cycle.circuit, 0..self.cycle.inputs.len() as Choice);
        let is_unfounded = |choice: Choice| unfounded.binary_search(&(choice as usize)).is_ok();
        let stays = |choice| !is_unfounded(choice) && self.outer.of(Lit::choice(choice)).holds_in(model);
        let choices: Vec<u64> = inputs.map(|choice| stays(choice).into()).collect();
        let (without, effects): (Values, _) = (circuit.evaluate(&choices), Effects::new(circuit, &is_unfounded));
        let mut pending: Vec<Lit> = unfounded.iter().map(|&atom| self.cycle.definitions[atom]).collect();
        let (mut seen, mut reasons) = (HashSet::default(), Vec::new());
        // Each pending literal is false without the set, and is to stay so.
        while let Some(lit) = pending.pop() {
            let effect = effects.of(lit);
            if effect.is_false || !seen.insert(lit) {
                continue;
            }
            match lit.node() {
                Node::Gate(gate) if effect.may_rise || self.outer.of(lit).holds_in(model) => {
                    let (all, threshold) = (circuit.inputs(gate), circuit.threshold(gate));
                    let needed = if lit.is_negated() { threshold } else { all.len() + 1 - threshold };
                    let failing = all.iter().map(|input| input.negated_if(lit.is_negated()));
                    let mut failing: Vec<Lit> = failing.filter(|&input| without.of(input) & 1 == 0).collect();
                    failing.sort_by_key(|&input| !effects.of(input).is_false);
                    pending.extend(&failing[..needed]);
                }
                _ => reasons.push(self.outer.of(lit)),
            }
        }
        reasons
    }
}

impl Check for Minimality {
    fn refute(&self, model: &[bool], budget: &Budget) -> Result<Vec<Vec<SatLit>>> {
        let (atoms, width) = (self.cycle.definitions.len(), self.cycle.inputs.len());
        let outer = |input: usize| self.outer.of(Lit::choice(input as Choice));
        let given =
            |input| SatLit::new(if input < atoms { width + input } else { input }, outer(input).holds_in(model));
        let assumptions: Vec<SatLit> = (0..width).map(given).collect();
        let mut sat = self.smaller.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(smaller) = sat.model(&assumptions, budget)? else { return Ok(Vec::new()) };
        let unfounded: Vec<usize> = (0..atoms).filter(|&atom| outer(atom).holds_in(model) && !smaller[atom]).collect();
        let reasons = self.reasons(&unfounded, model);
        let clause = |&atom: &usize| reasons.iter().copied().chain([!outer(atom)]).collect();
        Ok(unfounded.iter().take(CLAUSES_PER_SET).map(clause).collect())
    }
}

/// What taking a set of atoms out of any model does to a literal.
#[derive(Clone, Copy, Default)]
struct Effect {
    is_false: bool,
    is_true: bool,
    may_fall: bool,
    may_rise: bool,
}

struct Effects<'a, F> {
    is_taken: &'a F,
    gates: Vec<Effect>,
}

impl<'a, F: Fn(Choice) -> bool> Effects<'a, F> {
    fn new(circuit: &Circuit, is_taken: &'a F) -> Self {
        let mut effects = Self { is_taken, gates: Vec::with_capacity(circuit.len()) };
        for gate in 0..circuit.len() as Gate {
            let count = |test: fn(Effect) -> bool| {
                circuit.inputs(gate).iter().filter(|&&input| test(effects.of(input))).count()
            };
            let effect = Effect {
                is_false: count(|input| !input.is_false) < circuit.threshold(gate),
                is_true: count(|input| input.is_true) >= circuit.threshold(gate),
                may_fall: count(|input| input.may_fall) > 0,
                may_rise: count(|input| input.may_rise) > 0,
            };
            effects.gates.push(effect);
        }
        effects
    }

    fn of(&self, lit: Lit) -> Effect {
        let plain = match lit.node() {
            Node::Gate(gate) => self.gates[gate as usize],
            Node::Choice(choice) if (self.is_taken)(choice) => {
                Effect { is_false: true, may_fall: true, ..Effect::default() }
            }
            Node::Choice(_) => Effect::default(),
        };
        match lit.is_negated() {
            false => plain,
            true => Effect {
                is_false: plain.is_true,
                is_true: plain.is_false,
                may_fall: plain.may_rise,
                may_rise: plain.may_fall,
            },
        }
    }
}
