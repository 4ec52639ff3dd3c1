//! Compiles the models of a formula top-down, by search with component caching, as d4 and sharpSAT-TD do.
//!
//! It branches from the root of a tree decomposition downwards, so that the formula falls apart early. Each branch
//! is first shown satisfiable, so the search needs no clause learning and a component without marks counts as one.

use foldhash::HashMap;

use super::definitions::add_gates;
use super::{Dnnf, DnnfBuilder, MinDegree, NodeId};
use crate::base::{Budget, Lists, Result};
use crate::engine::solve::{Cnf, Sat, SatLit};

/// The cached components are forgotten when their keys pass this many entries.
const CACHE_ENTRIES: usize = 100_000_000;
/// The decomposition stops at bags of this size. Among the variables that it leaves, the busiest goes first.
const WIDEST_BAG: usize = 32;
/// A component this many times smaller than the formula of its SAT solver gets a solver of its own.
const SOLVER_SHRINKAGE: usize = 4;

/// The family of the models, each as the positions of the `marks` that hold in it. Models that agree on those are one.
pub(crate) fn compile(cnf: &Cnf, marks: &[SatLit], budget: &Budget) -> Result<Dnnf> {
    let (mut sat, mut builder) = (Sat::new(cnf.clone()), DnnfBuilder::default());
    if !cnf.checks.is_empty() {
        // A lazy check ties all its variables together, so the models are listed.
        let mut sets = Vec::new();
        while let Some(model) = sat.model(&[], budget)? {
            sat.cnf.add(marks.iter().map(|mark| mark.negated_if(mark.holds_in(&model))));
            sets.push(builder.set((0..marks.len() as u32).filter(|&at| marks[at as usize].holds_in(&model))));
        }
        let root = builder.sum(sets);
        return builder.finish(root, budget);
    }
    let Some(model) = sat.model(&[], budget)? else { return builder.finish(DnnfBuilder::NO_SET, budget) };
    let clauses = &cnf.clauses;
    let occurrences = clauses.iter().zip(0..).flat_map(|(lits, at)| lits.iter().map(move |lit| (lit.variable(), at)));
    let mut compiler = Compiler {
        clauses,
        occurrences: Lists::grouped(cnf.variables, occurrences),
        marks: Lists::grouped(2 * cnf.variables, marks.iter().map(|mark| mark.index()).zip(0..)),
        is_determined: vec![false; cnf.variables],
        turns: Vec::new(),
        values: vec![None; cnf.variables],
        trail: Vec::new(),
        decisions: Vec::new(),
        model,
        solver: None,
        seen: Visits { variables: vec![0; cnf.variables], clauses: vec![0; clauses.len()], now: 0 },
        cache: HashMap::default(),
        cached_entries: 0,
        builder,
        budget,
    };
    marks.iter().for_each(|mark| compiler.is_determined[mark.variable()] = true);
    add_gates(clauses, &mut compiler.is_determined);
    clauses.iter().filter(|clause| clause.len() == 1).for_each(|unit| _ = compiler.assign(unit[0]));
    compiler.order_variables()?;
    let root = compiler.product(0, &(0..cnf.variables as u32).collect::<Vec<_>>())?;
    compiler.builder.finish(root, budget)
}

/// Open variables, and the unsatisfied clauses that connect them. Both are sorted.
#[derive(PartialEq, Eq, Hash)]
struct Component {
    variables: Vec<u32>,
    clauses: Vec<u32>,
}

/// A SAT solver for one component and those inside it, with the variables numbered by their position.
struct ComponentSolver {
    sat: Sat,
    variables: Vec<u32>,
    /// So many decisions had been made when it was built.
    depth: usize,
}

/// When each variable and each clause was last met in a search for components.
struct Visits {
    variables: Vec<u64>,
    clauses: Vec<u64>,
    now: u64,
}

struct Compiler<'a> {
    clauses: &'a Lists<SatLit>,
    /// By variable, the clauses that have it.
    occurrences: Lists<u32>,
    /// By literal, the marks that it gives.
    marks: Lists<u32>,
    /// By variable, whether the marks decide its value.
    is_determined: Vec<bool>,
    /// By variable, its place in the elimination order.
    turns: Vec<u32>,
    values: Vec<Option<bool>>,
    trail: Vec<SatLit>,
    decisions: Vec<SatLit>,
    /// On the open variables, it satisfies each component that is still to be compiled.
    model: Vec<bool>,
    solver: Option<ComponentSolver>,
    seen: Visits,
    cache: HashMap<Component, NodeId>,
    cached_entries: usize,
    builder: DnnfBuilder,
    budget: &'a Budget,
}

impl Compiler<'_> {
    fn is_satisfied(&self, clause: u32) -> bool {
        self.clauses[clause as usize].iter().any(|lit| self.values[lit.variable()] == Some(lit.is_positive()))
    }

    fn open_lits(&self, clause: u32) -> impl Iterator<Item = SatLit> {
        self.clauses[clause as usize].iter().copied().filter(|lit| self.values[lit.variable()].is_none())
    }

    /// Propagates the literal, and says whether that went without a conflict.
    fn assign(&mut self, lit: SatLit) -> bool {
        let mut pending = vec![lit];
        while let Some(lit) = pending.pop() {
            if self.values[lit.variable()].is_some() {
                continue;
            }
            self.values[lit.variable()] = Some(lit.is_positive());
            self.trail.push(lit);
            for &clause in self.occurrences[lit.variable()].iter().filter(|&&clause| !self.is_satisfied(clause)) {
                let mut open = self.open_lits(clause);
                match (open.next(), open.next()) {
                    (None, _) => return false,
                    (Some(only), None) => pending.push(only),
                    _ => {}
                }
            }
        }
        true
    }

    /// A long clause is a vertex of its own, so that it does not become a large clique.
    fn order_variables(&mut self) -> Result<()> {
        let (mut cliques, mut vertices) = (Lists::default(), self.values.len() as u32);
        for clause in (0..self.clauses.len() as u32).filter(|&clause| !self.is_satisfied(clause)) {
            let variables = self.open_lits(clause).map(|lit| lit.variable() as u32);
            if self.clauses[clause as usize].len() <= 3 {
                cliques.push(variables);
            } else {
                variables.for_each(|variable| _ = cliques.push([variable, vertices]));
                vertices += 1;
            }
        }
        self.turns = vec![u32::MAX; vertices as usize];
        for (turn, (vertex, _)) in MinDegree::new(vertices as usize, cliques.iter(), WIDEST_BAG).enumerate() {
            self.budget.tick(turn * 16 + 15)?;
            self.turns[vertex as usize] = turn as u32;
        }
        Ok(())
    }

    /// The component of an open variable, with the variable to branch on, unless it has no marks.
    fn component_of(&mut self, start: u32) -> Option<(Component, usize)> {
        let (mut variables, mut clauses, mut degrees, now) = (vec![start], Vec::new(), Vec::new(), self.seen.now);
        while let Some(&variable) = variables.get(degrees.len()) {
            let mut degree = 0usize;
            for &clause in &self.occurrences[variable as usize] {
                if self.seen.clauses[clause as usize] != now {
                    if self.is_satisfied(clause) {
                        continue;
                    }
                    self.seen.clauses[clause as usize] = now;
                    clauses.push(clause);
                    let others = self.clauses[clause as usize].iter().map(|lit| lit.variable());
                    let open = others.filter(|&other| self.values[other].is_none());
                    let new = open.filter(|&other| std::mem::replace(&mut self.seen.variables[other], now) != now);
                    variables.extend(new.map(|other| other as u32));
                }
                degree += 1;
            }
            degrees.push(degree);
        }
        let candidates = variables.iter().map(|&it| it as usize).zip(degrees).filter(|it| self.is_determined[it.0]);
        let (branch, _) = candidates.max_by_key(|&(variable, degree)| (self.turns[variable], degree))?;
        variables.sort_unstable();
        clauses.sort_unstable();
        Some((Component { variables, clauses }, branch))
    }

    /// The marks of the trail from `start` on, with each component among `variables`.
    fn product(&mut self, start: usize, variables: &[u32]) -> Result<NodeId> {
        self.budget.check()?;
        self.builder.check_size(self.budget)?;
        let marks = self.trail[start..].iter().flat_map(|lit| &self.marks[lit.index()]);
        let (mut factors, mut components) =
            (marks.map(|&mark| self.builder.mark(mark)).collect::<Vec<_>>(), Vec::new());
        self.seen.now += 1;
        for &variable in variables {
            let seen = std::mem::replace(&mut self.seen.variables[variable as usize], self.seen.now);
            if seen != self.seen.now && self.values[variable as usize].is_none() {
                components.extend(self.component_of(variable));
            }
        }
        for (component, branch) in components {
            if let Some(&node) = self.cache.get(&component) {
                factors.push(node);
                continue;
            }
            let node = stacker::maybe_grow(64 << 10, 4 << 20, || self.branch(&component, branch))?;
            factors.push(node);
            self.cached_entries += component.variables.len() + component.clauses.len() + 32;
            if self.cached_entries > CACHE_ENTRIES {
                (self.cache, self.cached_entries) = Default::default();
            }
            self.cache.insert(component, node);
        }
        Ok(self.builder.product(factors))
    }

    fn branch(&mut self, component: &Component, variable: usize) -> Result<NodeId> {
        let size = component.variables.len();
        let is_too_large = self.solver.as_ref().is_none_or(|it| it.variables.len() > SOLVER_SHRINKAGE * size.max(16));
        let outer = is_too_large.then(|| self.solver_for(component)).map(|own| self.solver.replace(own));
        let (first, mut branches) = (SatLit::new(variable, self.model[variable]), Vec::new());
        for lit in [first, !first] {
            let start = self.trail.len();
            self.decisions.push(lit);
            if self.assign(lit) && (lit == first || self.find_model(component)?) {
                branches.push(self.product(start, &component.variables)?);
            }
            self.trail.drain(start..).for_each(|lit| self.values[lit.variable()] = None);
            self.decisions.pop();
        }
        outer.into_iter().for_each(|outer| self.solver = outer);
        Ok(self.builder.sum(branches))
    }

    fn solver_for(&self, component: &Component) -> ComponentSolver {
        let (variables, mut cnf) = (component.variables.clone(), Cnf::with_variables(component.variables.len()));
        for &clause in &component.clauses {
            cnf.add(self.open_lits(clause).map(|lit| renumbered(lit, &variables)));
        }
        ComponentSolver { sat: Sat::new(cnf), variables, depth: self.decisions.len() }
    }

    /// Makes `model` satisfy what is left of the component, if anything does. Often it does so already.
    fn find_model(&mut self, component: &Component) -> Result<bool> {
        let holds =
            |&clause: &u32| self.is_satisfied(clause) || self.open_lits(clause).any(|it| it.holds_in(&self.model));
        if component.clauses.iter().all(holds) {
            return Ok(true);
        }
        let ComponentSolver { sat, variables, depth } = self.solver.as_mut().expect("`branch` has built one");
        let decisions: Vec<_> = self.decisions[*depth..].iter().map(|&lit| renumbered(lit, variables)).collect();
        let Some(model) = sat.model(&decisions, self.budget)? else { return Ok(false) };
        for variable in component.variables.iter().map(|&variable| variable as usize) {
            self.model[variable] = renumbered(SatLit::new(variable, true), variables).holds_in(&model);
        }
        Ok(true)
    }
}

/// The literal in a numbering by position among these sorted variables.
fn renumbered(lit: SatLit, variables: &[u32]) -> SatLit {
    SatLit::new(variables.partition_point(|&other| (other as usize) < lit.variable()), lit.is_positive())
}
