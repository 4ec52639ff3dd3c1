//! Builds the formula whose models are the Pareto-optimal repairs of a component.

use super::rivals::Rivals;
use crate::base::{Budget, Error, ErrorKind, Lists, Result, sorted_set};
use crate::engine::ground::Priority;
use crate::engine::logic::{Choice, Circuit, Copier, Excerpt, Kind, Lit};
use crate::engine::solve::packing::Packing;
use crate::engine::solve::{Problem, shapes};

/// A set of choices is a repair exactly when none of `forbidden` holds. Choices have their numbers in the component.
pub(crate) struct Conditions {
    pub circuit: Circuit,
    pub forbidden: Vec<Lit>,
}

struct Builder<'a> {
    priority: &'a Priority,
    budget: &'a Budget,
    circuit: Circuit,
    /// Each tuple with something that justifies deleting it.
    reasons: Vec<(usize, Lit)>,
}

pub(super) fn kept(tuple: Choice) -> Lit {
    !Lit::choice(tuple)
}

impl Conditions {
    pub fn new(problem: &Problem, priority: &Priority, budget: &Budget) -> Result<Self> {
        Self::with(problem, shapes::as_packing(problem, budget)?.as_ref(), priority, budget)
    }

    pub(super) fn with(
        problem: &Problem,
        packing: Option<&Packing>,
        priority: &Priority,
        budget: &Budget,
    ) -> Result<Self> {
        let renumber = |choice: Choice| Lit::choice(problem.numbering[choice as usize]);
        let mut copier = Copier::new(problem.circuit, Circuit::default(), renumber);
        let mut forbidden = Vec::from_iter(problem.forbidden.iter().map(|&lit| copier.copy(lit)));
        let mut builder = Builder { priority, budget, circuit: copier.target, reasons: Vec::new() };
        match packing {
            Some(packing) => builder.add_packing(packing)?,
            None => forbidden.iter().try_for_each(|&violation| builder.add_any(violation))?,
        }
        let Builder { mut circuit, reasons, .. } = builder;
        let reasons = Lists::grouped(problem.weights.len(), reasons.iter().copied());
        if let Some(packing) = packing {
            forbidden.extend(outranked(packing, priority, &reasons, &circuit).map(kept));
        }
        for (tuple, reasons) in (0..).zip(reasons.iter()) {
            let has_reason = circuit.or(reasons.iter().copied());
            forbidden.push(circuit.both(!kept(tuple), !has_reason));
        }
        Ok(Self { circuit, forbidden })
    }
}

/// Tuples that no repair keeps, which propagation would miss where the best tuples tie.
///
/// If every reason to delete a tuple needs another of its class, each repair keeps some of that class, and so none of
/// the group's other classes. The tuple that beats the most is the one to try.
fn outranked<'a>(
    packing: &'a Packing,
    priority: &'a Priority,
    reasons: &'a Lists<Lit>,
    circuit: &'a Circuit,
) -> impl Iterator<Item = u32> {
    let losers = |group: &std::ops::Range<u32>| {
        let classes = group.clone().map(|class| &packing.classes[class as usize]);
        let members =
            classes.clone().enumerate().flat_map(|(at, class)| class.iter().map(move |&tuple| (at, class, tuple)));
        let (winner, class, champion) =
            members.max_by_key(|own| priority.ranks(own.2).first().map(|rank| rank.beats_below))?;
        let class = sorted_set(class.iter().copied());
        let is_kept = reasons[champion as usize].iter().all(|&reason| needs_one_of(&class, reason, circuit));
        is_kept.then(|| classes.enumerate().filter(move |own| own.0 != winner).flat_map(|own| own.1.iter().copied()))
    };
    packing.groups.iter().filter_map(losers).flatten()
}

/// Whether the literal plainly fails unless one of these tuples, which ascend, is kept.
fn needs_one_of(tuples: &[u32], lit: Lit, circuit: &Circuit) -> bool {
    let needs = |&input: &Lit| needs_one_of(tuples, input, circuit);
    lit == Lit::FALSE
        || lit.as_unmade().is_some_and(|tuple| tuples.binary_search(&tuple).is_ok())
        || circuit.inputs_if(lit, Kind::Or).is_some_and(|inputs| inputs.iter().all(needs))
        || circuit.inputs_if(lit, Kind::And).is_some_and(|inputs| inputs.iter().any(needs))
}

impl Builder<'_> {
    fn add_packing(&mut self, packing: &Packing) -> Result<()> {
        for (step, edge) in packing.edges.iter().enumerate() {
            self.budget.tick(step)?;
            for &tuple in edge {
                let others = edge.iter().copied().filter(|&other| other != tuple);
                if !others.clone().any(|other| self.priority.prefers(tuple, other)) {
                    self.reasons.push((tuple as usize, self.circuit.and(others.map(kept))));
                }
            }
        }
        for group in &packing.groups {
            let classes = group.clone().map(|class| &packing.classes[class as usize]);
            let rivals = Rivals::new(classes.clone().flatten().copied().collect(), self.priority, &mut self.circuit);
            for class in classes {
                // A repair keeps tuples of one class at most, so it is either this one or that of the rivals.
                let own = sorted_set(class.iter().copied().map(kept));
                let is_absent = !self.circuit.or(own.iter().copied());
                for &tuple in class {
                    self.budget.tick(self.reasons.len())?;
                    let mut unbeaten = Vec::new();
                    rivals.find_unbeaten(tuple, self.priority, &mut unbeaten);
                    // Leaving out its own class lets propagation see that a winner has no reason to go.
                    let has_rival = self.circuit.or(unbeaten.into_iter().filter(|lit| own.binary_search(lit).is_err()));
                    self.reasons.push((tuple as usize, self.circuit.both(is_absent, has_rival)));
                }
            }
        }
        Ok(())
    }

    /// For a violation of any shape, by the definition: it holds with the tuple put back and those it beats taken out.
    fn add_any(&mut self, violation: Lit) -> Result<()> {
        let Excerpt { circuit: source, roots, choices } = Excerpt::new(&self.circuit, [violation], Lit::choice);
        for &tuple in &choices {
            self.budget.check()?;
            let improved = |own: Choice| match choices[own as usize] {
                other if other == tuple => Lit::FALSE,
                other if self.priority.prefers(tuple, other) => Lit::TRUE,
                other => Lit::choice(other),
            };
            let mut copier = Copier::new(&source, std::mem::take(&mut self.circuit), improved);
            self.reasons.push((tuple as usize, copier.copy(roots[0])));
            self.circuit = copier.target;
            if self.circuit.size() > self.budget.row_limit {
                let message = format!("weighing the preferences would take more than {} rows", self.budget.row_limit);
                return Err(Error::new(ErrorKind::Limit, message).hint("raise the limit with `--max-rows N`"));
            }
        }
        Ok(())
    }
}
