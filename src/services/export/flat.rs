//! The whole search for a repair as one circuit without cycles, for tools that take a ground problem.

use std::collections::BTreeMap;

use crate::base::{Budget, Phase, Result, Span};
use crate::data::store::Database;
use crate::data::value::Number;
use crate::engine::ground::{Edit, Grounding, Pinning, Priority, Reason};
use crate::engine::logic::{Choice, Circuit, Excerpt, Gate, Kind, Lit, Node};
use crate::engine::solve::{ParetoConditions, Problem};
use crate::services::Context;

/// It has only the choices that some constraint depends on, since no repair makes another.
pub(super) struct Flat {
    pub circuit: Circuit,
    /// What each choice does. One that only says that a cell changes does nothing of its own.
    pub changes: Vec<Option<Edit>>,
    /// Every candidate satisfies them.
    pub clauses: Vec<Vec<Lit>>,
    /// Whether only the repairs satisfy them, as they do once preferences are among them.
    pub is_exact: bool,
    /// By level: literals, each with what it costs.
    pub costs: BTreeMap<i64, Vec<(Lit, Number)>>,
}

impl Flat {
    pub fn new(context: &mut Context) -> Result<Self> {
        let (program, semantics) = (context.program().clone(), context.semantics());
        let (_, database, budget) = context.engine()?;
        budget.during(Phase::Ground, || {
            let mut grounding = Grounding::new(&program, semantics, Pinning::AsConstants, None, database, budget)?;
            loop {
                let (flat, choices) = Self::of(&mut grounding, database, budget)?;
                let vague: Vec<Choice> = choices.into_iter().filter(|&choice| grounding.is_vague(choice)).collect();
                if vague.is_empty() {
                    return program
                        .bodies()
                        .map(|body| &body.span)
                        .try_fold(flat, |flat, span| flat.unrolled(span, budget));
                }
                grounding.spell_out(&vague, database, budget)?;
            }
        })
    }

    /// With the grounding's number for each choice.
    fn of(grounding: &mut Grounding, database: &mut Database, budget: &Budget) -> Result<(Self, Vec<Choice>)> {
        let demands = grounding.demands.clone();
        grounding.symbolic_mut().refresh(demands.iter().map(|demand| demand.relation), database, budget)?;
        let (world, mut clauses, mut penalties) = (grounding.symbolic(), Vec::new(), Vec::new());
        for demand in demands {
            for row in world.source(demand.relation, database).table.rows() {
                budget.tick(row as usize)?;
                match (world.lit(demand.relation, row), demand.reason) {
                    (Lit::FALSE, _) => {}
                    (lit, Reason::Weak(_)) => {
                        penalties.extend(grounding.penalty(demand, row, database, budget)?.map(|cost| (lit, cost)));
                    }
                    (lit, _) => world.circuit.for_each_clause(!lit, 0, |clause| clauses.push(clause.to_vec())),
                }
            }
        }
        let lits = clauses.iter().flatten().copied().chain(penalties.iter().map(|penalty| penalty.0));
        let Excerpt { circuit, roots, choices } = Excerpt::new(&world.circuit, lits, Lit::choice);
        let lits = clauses.iter_mut().flatten().chain(penalties.iter_mut().map(|penalty| &mut penalty.0));
        lits.zip(roots).for_each(|(lit, root)| *lit = root);
        let choices = Vec::from_iter(choices);
        grounding.weigh(&choices, database, budget)?;
        let distance = (0..).zip(&choices).map(|(own, &choice)| (Lit::choice(own), grounding.weight(choice)));
        let mut costs = BTreeMap::from([(0, Vec::from_iter(distance))]);
        penalties.into_iter().for_each(|(lit, (level, weight))| costs.entry(level).or_default().push((lit, weight)));
        let changes = choices.iter().map(|&choice| grounding.change(choice)).collect();
        let flat = Self { circuit, changes, clauses, is_exact: false, costs };
        match grounding.preferences().and_then(|preferences| preferences.priority(&choices)) {
            Some(priority) => Ok((flat.pareto_optimal(&priority, budget)?, choices)),
            None => Ok((flat, choices)),
        }
    }

    /// Leaves only the candidates that no preference improves on.
    fn pareto_optimal(mut self, priority: &Priority, budget: &Budget) -> Result<Self> {
        let broken = self.clauses.iter().map(|clause| self.circuit.and(clause.iter().map(|&lit| !lit))).collect();
        let numbering = Vec::from_iter(0..self.changes.len() as u32);
        let problem = Problem::uniform(&self.circuit, &numbering, broken, 1);
        let ParetoConditions { circuit, forbidden } = ParetoConditions::new(&problem, priority, budget)?;
        let clauses = forbidden.into_iter().filter(|&lit| lit != Lit::FALSE).map(|lit| vec![!lit]).collect();
        Ok(Self { circuit, clauses, is_exact: true, ..self })
    }

    /// Writes each cycle out as rounds of derivation. One round for each of its tuples reaches the fixpoint.
    fn unrolled(mut self, span: &Span, budget: &Budget) -> Result<Self> {
        if self.circuit.cycles().is_empty() {
            return Ok(self);
        }
        let source = std::mem::take(&mut self.circuit);
        let (mut copies, mut next, end) = (vec![Lit::FALSE; source.len()], 0, source.len() as Gate);
        let copy = |lit: Lit, copies: &[Lit]| match lit.node() {
            Node::Gate(gate) => copies[gate as usize].negated_if(lit.is_negated()),
            Node::Choice(_) => lit,
        };
        let mut build = |gate: Gate| {
            let inputs: Vec<Lit> = source.inputs(gate).iter().map(|&input| copy(input, &copies)).collect();
            copies[gate as usize] = self.circuit.build(source.kind(gate), &inputs);
        };
        for cycle in source.cycles().iter().chain([&(end..end)]) {
            (next..cycle.start).for_each(&mut build);
            let rounds = cycle.clone().filter(|&gate| source.kind(gate) == Kind::Loop).count();
            budget.check_rows(rounds.saturating_mul(cycle.len()), span)?;
            // The tuples come first in a cycle, so each round reads what the one before it derived.
            for _ in 0..=rounds {
                budget.check()?;
                cycle.clone().for_each(&mut build);
            }
            next = cycle.end;
        }
        let costs = self.costs.values_mut().flatten().map(|cost| &mut cost.0);
        self.clauses.iter_mut().flatten().chain(costs).for_each(|lit| *lit = copy(*lit, &copies));
        Ok(self)
    }
}
