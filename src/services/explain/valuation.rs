//! The value of every literal in one candidate, and whether the other repairs plainly agree.

use crate::engine::logic::{Choice, Circuit, Copier, Gate, Kind, Lit, Node};
use crate::engine::reason::{Candidate, Inquiry};
use crate::engine::solve::Fate;

/// A conjunction has the least grade of its parts, and a disjunction the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    /// False here, and for one reason in every repair.
    Never,
    False,
    /// It rests on a choice that is left open.
    Open,
    True,
    /// True here, and for one reason in every repair.
    Always,
}

impl Grade {
    fn negated_if(self, negate: bool) -> Self {
        if negate { [Self::Always, Self::True, Self::Open, Self::False, Self::Never][self as usize] } else { self }
    }

    /// As a constant, if it is at least this sure.
    fn as_constant(self, least: Grade) -> Option<Lit> {
        (self.max(self.negated_if(true)) >= least).then_some(Lit::constant(self > Grade::Open))
    }
}

/// It follows the circuit as that grows.
pub(crate) struct Valuation {
    choices: Vec<Grade>,
    gates: Vec<Grade>,
}

impl Valuation {
    pub fn new(inquiry: &Inquiry, candidate: &Candidate) -> Self {
        let grade = |(fate, choice)| match (candidate.makes(choice), fate) {
            (true, Fate::Always) => Grade::Always,
            (true, _) => Grade::True,
            (false, Fate::Never) => Grade::Never,
            (false, _) => Grade::False,
        };
        Self { choices: inquiry.known_fates().zip(0..).map(grade).collect(), gates: Vec::new() }
    }

    /// The data as given, but for these choices.
    pub(super) fn of_data_without(inquiry: &Inquiry, open: &[Choice]) -> Self {
        let mut valuation = Self::new(inquiry, &Candidate::default());
        open.iter().for_each(|&choice| valuation.choices[choice as usize] = Grade::Open);
        valuation
    }

    pub fn holds(&mut self, circuit: &Circuit, lit: Lit) -> bool {
        self.grade(circuit, lit) >= Grade::True
    }

    pub(super) fn grade(&mut self, circuit: &Circuit, lit: Lit) -> Grade {
        if self.gates.len() < circuit.len() {
            self.catch_up(circuit);
        }
        self.known(lit)
    }

    fn known(&self, lit: Lit) -> Grade {
        let plain = match lit.node() {
            Node::Choice(choice) => self.choices[choice as usize],
            Node::Gate(gate) => self.gates[gate as usize],
        };
        plain.negated_if(lit.is_negated())
    }

    fn catch_up(&mut self, circuit: &Circuit) {
        // A cycle takes its least fixpoint, which a copy works out as it folds the constants.
        let choices = &self.choices;
        let mut copies = [Grade::Always, Grade::True].map(|least| {
            let replace =
                move |choice: Choice| choices[choice as usize].as_constant(least).unwrap_or(Lit::choice(choice));
            (least, Copier::new(circuit, Circuit::default(), replace))
        });
        for gate in self.gates.len() as Gate..circuit.len() as Gate {
            let inputs = circuit.inputs(gate).iter().map(|&input| self.known(input));
            let grade = match circuit.kind(gate) {
                Kind::And => inputs.min().unwrap_or(Grade::Always),
                Kind::Or => inputs.max().unwrap_or(Grade::Never),
                Kind::Two => inputs
                    .fold([Grade::Never; 2], |[best, next], input| [best.max(input), next.max(best.min(input))])[1],
                Kind::Sum => {
                    let settled = [Grade::Always, Grade::True].into_iter().find_map(|least| {
                        let known = |input| self.known(input).as_constant(least).map(|value| value == Lit::TRUE);
                        Some(least.negated_if(!circuit.sum_value(gate, known)?))
                    });
                    settled.unwrap_or(Grade::Open)
                }
                Kind::Loop => {
                    let folded = copies.iter_mut().find_map(|(least, copier)| {
                        let value = copier.copy(Lit::gate(gate));
                        value.is_constant().then(|| least.negated_if(value == Lit::FALSE))
                    });
                    folded.unwrap_or(Grade::Open)
                }
            };
            self.gates.push(grade);
        }
    }
}
