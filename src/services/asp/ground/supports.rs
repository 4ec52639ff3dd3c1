//! Defines each atom of a component by the ground rules that can support it: Clark's completion, with disjunctions
//! shifted, and with a least fixpoint on each positive cycle.

use crate::base::{Budget, Lists, Result, strongly_connected};
use crate::data::store::Row;
use crate::engine::logic::{Choice, Circuit, Gate, Lit, Node};
use crate::services::asp::ground_program::{Cause, Ground};
use crate::services::asp::minimality::Cycle;
use crate::services::asp::program::{External, Rule, RuleKind};

/// An atom in the head of a ground rule.
#[derive(Clone, Copy)]
pub(super) struct GroundHead {
    /// That the atom is in the model.
    pub holds: Lit,
    /// That it is among the rule's heads.
    pub condition: Lit,
    /// Its row in the table of its predicate.
    pub row: Row,
}

/// The supports found so far. The atoms that are not facts are numbered from 0, and their choices and their `Loop`
/// gates are consecutive, so each is found from the others by an offset.
pub(super) struct Supports {
    first_choice: Choice,
    first_gate: Gate,
    atoms: usize,
    /// Atoms, each with one way to derive it.
    ways: Vec<(usize, Lit)>,
    /// The bodies of the rules with several heads, whose ways depend on where the cycles lie.
    bodies: Vec<Lit>,
    /// The heads of those rules, each as its literal in the model and its condition.
    disjunctions: Lists<(Lit, Lit)>,
    externals: Vec<(usize, External)>,
}

impl Supports {
    pub fn new(circuit: &Circuit, first_choice: Choice) -> Self {
        let (ways, bodies, disjunctions, externals) = Default::default();
        Self { first_choice, first_gate: circuit.len() as Gate, atoms: 0, ways, bodies, disjunctions, externals }
    }

    /// Gives the literals that say that a new atom is in the model, and that it is derived.
    pub fn add_atom(&mut self, circuit: &mut Circuit, ground: &mut Ground) -> [Lit; 2] {
        (self.atoms, ground.choices) = (self.atoms + 1, ground.choices + 1);
        [Lit::choice(ground.choices - 1), circuit.declare()]
    }

    fn atom(&self, holds: Lit) -> Option<usize> {
        let Node::Choice(choice) = holds.node() else { return None };
        Some((choice - self.first_choice) as usize)
    }

    fn holds(&self, atom: usize) -> Lit {
        Lit::choice(self.first_choice + atom as Choice)
    }

    fn derived(&self, atom: usize) -> Lit {
        Lit::gate(self.first_gate + atom as Gate)
    }

    /// Adds the instances of a rule. Each head comes with the position of its instance among `bodies`.
    pub fn add_rule(
        &mut self,
        rule: &Rule,
        bodies: &[Lit],
        heads: &[(usize, GroundHead)],
        circuit: &mut Circuit,
        ground: &mut Ground,
    ) {
        if let RuleKind::External(value) = rule.kind {
            let atoms: Vec<_> = heads.iter().filter_map(|(_, head)| Some((self.atom(head.holds)?, value))).collect();
            return self.externals.extend(atoms);
        }
        ground.because(Cause::Rule(rule.body.span.clone()));
        let is_choice = rule.kind == RuleKind::Choice;
        let heads = heads.iter().map(|(instance, head)| (*instance, (head.holds, head.condition)));
        let (mut heads, mut merged) = (Lists::grouped(bodies.len(), heads), Vec::new());
        for (instance, &body) in bodies.iter().enumerate() {
            heads[instance].sort_unstable();
            merged.clear();
            let equal = heads[instance].chunk_by(|a, b| a.0 == b.0);
            merged.extend(equal.map(|equal| (equal[0].0, circuit.or(equal.iter().map(|head| head.1)))));
            if !is_choice {
                let satisfied = merged.iter().map(|&(holds, condition)| circuit.both(holds, condition));
                ground.require(&satisfied.chain([!body]).collect::<Vec<_>>());
            }
            if !is_choice && merged.len() > 1 {
                self.bodies.push(body);
                self.disjunctions.push(merged.iter().copied());
                continue;
            }
            for &(holds, condition) in &merged {
                let way = circuit.and([body, condition, if is_choice { holds } else { Lit::TRUE }]);
                self.ways.extend(self.atom(holds).map(|atom| (atom, way)));
            }
        }
    }

    /// Requires that each atom in the model is derived. Gives a function that replaces an atom's choice by a constant
    /// where its definition turned out to be one.
    pub fn complete(
        mut self,
        circuit: &mut Circuit,
        ground: &mut Ground,
        budget: &Budget,
    ) -> Result<impl Fn(Lit) -> Lit + use<>> {
        if !self.bodies.is_empty() {
            self.shift_disjunctions(circuit, budget)?;
        }
        ground.because(Cause::Support);
        self.support_externals(ground);
        let definitions = self.define(&self.ways, circuit);
        definitions.iter().enumerate().for_each(|(atom, &definition)| ground.require(&[!self.holds(atom), definition]));
        for members in self.cycles(circuit).iter().filter(|members| members.len() > 1) {
            budget.check()?;
            let mut gates: Vec<Gate> = members.iter().map(|&member| self.first_gate + member as Gate).collect();
            gates.sort_unstable();
            let is_inner = |lit: &Lit| matches!(lit.node(), Node::Gate(gate) if gates.binary_search(&gate).is_ok());
            if gates.iter().flat_map(|&gate| circuit.inputs(gate)).any(|lit| lit.is_negated() && is_inner(lit)) {
                // A cycle through a negation has no least fixpoint, so it is cut open, and a search checks minimality.
                let atoms =
                    gates.iter().map(|gate| (gate - self.first_gate) as usize).take_while(|&atom| atom < self.atoms);
                let holds: Vec<Lit> = atoms.map(|atom| self.holds(atom)).collect();
                ground.cycles.push(Cycle::new(circuit, &gates, &holds));
                gates.iter().zip(holds).for_each(|(&gate, holds)| circuit.define(Lit::gate(gate), holds));
            }
        }
        Ok(move |holds| self.atom(holds).map(|atom| definitions[atom]).filter(|lit| lit.is_constant()).unwrap_or(holds))
    }

    /// An external atom that no rule supports is a free choice, which its first declaration may fix. A false one is not
    /// simplified away, since the body of another `#external` may list it.
    fn support_externals(&mut self, ground: &mut Ground) {
        let mut is_supported = vec![false; self.atoms];
        self.ways.iter().for_each(|&(atom, way)| is_supported[atom] |= way != Lit::FALSE);
        for &(atom, value) in &self.externals {
            if !std::mem::replace(&mut is_supported[atom], true) {
                self.ways.push((atom, self.holds(atom)));
                if value != External::Free {
                    ground.require(&[self.holds(atom).negated_if(value == External::False)]);
                }
            }
        }
    }

    /// Makes each atom's gate the disjunction of its ways, and gives those disjunctions.
    fn define(&self, ways: &[(usize, Lit)], circuit: &mut Circuit) -> Vec<Lit> {
        let ways = Lists::grouped(self.atoms, ways.iter().copied());
        let definitions: Vec<Lit> = ways.iter().map(|ways| circuit.or(ways.iter().copied())).collect();
        definitions.iter().enumerate().for_each(|(atom, &definition)| circuit.define(self.derived(atom), definition));
        definitions
    }

    /// The strongly connected components of this component's gates, which are numbered from the first atom's gate.
    fn cycles(&self, circuit: &Circuit) -> Lists<usize> {
        let mut inputs = Lists::default();
        for gate in self.first_gate..circuit.len() as Gate {
            inputs.push(circuit.inputs(gate).iter().filter_map(|input| match input.node() {
                Node::Gate(inner) => Some(inner.checked_sub(self.first_gate)? as usize),
                Node::Choice(_) => None,
            }));
        }
        strongly_connected(&inputs)
    }

    /// A disjunction supports a head only where no other holds. Of a head on the same cycle, it asks that it
    /// is not derived: being in the model is not enough, since the two may support each other.
    fn shift_disjunctions(&mut self, circuit: &mut Circuit, budget: &Budget) -> Result<()> {
        // To find the cycles, something unknown stands for the other heads. A constant would fold edges away.
        let (mut generous, unknown) = (self.ways.clone(), circuit.declare());
        for (heads, &body) in self.disjunctions.iter().zip(&self.bodies) {
            let way = circuit.both(body, unknown);
            generous.extend(heads.iter().filter_map(|head| Some((self.atom(head.0)?, way))));
        }
        self.define(&generous, circuit);
        let mut cycle_of = vec![0; circuit.len() - self.first_gate as usize];
        for (cycle, members) in self.cycles(circuit).iter().enumerate() {
            members.iter().for_each(|&member| cycle_of[member] = cycle);
        }
        let mut ways = Vec::new();
        for (step, (heads, &body)) in self.disjunctions.iter().zip(&self.bodies).enumerate() {
            budget.tick(step)?;
            let cycle = |position: &usize| self.atom(heads[*position].0).map(|atom| cycle_of[atom]);
            let mut positions: Vec<usize> = (0..heads.len()).collect();
            positions.sort_by_key(cycle);
            let groups: Vec<&[usize]> = positions.chunk_by(|a, b| cycle(a) == cycle(b)).collect();
            let in_the_model: Vec<Lit> =
                heads.iter().map(|&(holds, condition)| circuit.both(holds, condition)).collect();
            let any: Vec<Lit> =
                groups.iter().map(|group| circuit.or(group.iter().map(|&at| in_the_model[at]))).collect();
            for (group, elsewhere) in groups.iter().zip(others(&any, circuit)) {
                let atoms: Vec<_> =
                    group.iter().filter_map(|&at| Some((self.atom(heads[at].0)?, heads[at].1))).collect();
                let derived: Vec<Lit> =
                    atoms.iter().map(|&(atom, condition)| circuit.both(self.derived(atom), condition)).collect();
                for (&(atom, condition), rival) in atoms.iter().zip(others(&derived, circuit)) {
                    ways.push((atom, circuit.and([body, condition, !elsewhere, !rival])));
                }
            }
        }
        self.ways.extend(ways);
        Ok(())
    }
}

/// For each literal, that one of the others holds, in a linear number of gates.
fn others(lits: &[Lit], circuit: &mut Circuit) -> Vec<Lit> {
    let mut later = vec![Lit::FALSE; lits.len()];
    for position in (1..lits.len()).rev() {
        later[position - 1] = circuit.or([later[position], lits[position]]);
    }
    let mut earlier = Lit::FALSE;
    for position in 1..lits.len() {
        earlier = circuit.or([earlier, lits[position - 1]]);
        later[position] = circuit.or([earlier, later[position]]);
    }
    later
}
