//! The attack graph of Koutris and Wijsen, and the order in which a rewriting eliminates the atoms.
//!
//! An atom *attacks* another if a chain of shared variables leads to it, none of which the atom's key determines
//! through the keys of the other atoms. An atom that nothing attacks can be decided block by block: the query is
//! certain exactly when some block has only rows that match and make the rest certain. Fixing its variables adds no
//! attack, so a query without a cycle of attacks can be taken apart completely.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::conjunctive::Class;

type Classes = BTreeSet<Class>;

/// The most sets of atoms for which the best root is looked for. Beyond that, any unattacked atom will do.
const MOST_SEARCHED: usize = 2_000;

pub(super) struct Vertex {
    pub key: Classes,
    /// Those of the key too.
    pub variables: Classes,
}

/// A tree of atoms, each of which is unattacked among those below it.
#[derive(Clone)]
pub(super) struct Plan {
    pub atom: usize,
    /// The variables that this tree shares with the answer or with the atoms above it.
    pub parameters: Classes,
    pub children: Vec<Plan>,
    /// Whether each atom holds all the parameters of its tree, other than those of the answer. The tree is then
    /// a pair-pruning join tree, and its rewriting runs in linear time.
    is_linear: bool,
}

/// Two atoms that attack each other.
pub(super) struct Cycle {
    /// Each attacker, with the variables along its attack.
    pub attacks: [(usize, Vec<Class>); 2],
    /// Whether one's key fails to determine the other's, which makes the query coNP-complete.
    pub is_strong: bool,
}

pub(super) struct AttackGraph<'a> {
    atoms: &'a [Vertex],
    /// The variables of the answer, which count as constants.
    free: &'a Classes,
    plans: HashMap<Vec<usize>, Plan>,
}

impl<'a> AttackGraph<'a> {
    pub fn new(atoms: &'a [Vertex], free: &'a Classes) -> Self {
        Self { atoms, free, plans: HashMap::default() }
    }

    fn all(&self) -> Vec<usize> {
        (0..self.atoms.len()).collect()
    }

    /// What these variables determine through the keys of these atoms.
    fn closure(&self, mut known: Classes, atoms: impl Iterator<Item = usize> + Clone) -> Classes {
        let adds = |known: &Classes, own: &Vertex| own.key.is_subset(known) && !own.variables.is_subset(known);
        while let Some(next) = atoms.clone().map(|atom| &self.atoms[atom]).find(|own| adds(&known, own)) {
            known.extend(&next.variables);
        }
        known
    }

    /// The atoms that chains of variables outside `fixed` lead to from `start`, each with a shortest chain.
    fn reach(&self, start: usize, among: &[usize], fixed: &Classes) -> BTreeMap<usize, Vec<Class>> {
        let (mut chains, mut queue) =
            (BTreeMap::from([(start, Vec::new())]), std::collections::VecDeque::from([start]));
        while let Some(from) = queue.pop_front() {
            for &to in among {
                let mut shared = self.atoms[from].variables.intersection(&self.atoms[to].variables);
                if let Some(&link) = shared.find(|class| !fixed.contains(class)).filter(|_| !chains.contains_key(&to)) {
                    chains.insert(to, [&chains[&from][..], &[link]].concat());
                    queue.push_back(to);
                }
            }
        }
        chains
    }

    fn attacks(&self, attacker: usize, among: &[usize], fixed: &Classes) -> BTreeMap<usize, Vec<Class>> {
        let others = among.iter().copied().filter(|&other| other != attacker);
        let mut attacked = self.reach(attacker, among, &self.closure(fixed | &self.atoms[attacker].key, others));
        attacked.remove(&attacker);
        attacked
    }

    /// An attack graph that has a cycle has one of two atoms, and likewise for a strong one.
    pub fn cycle(&self) -> Option<Cycle> {
        let all = self.all();
        let attacks = Vec::from_iter(all.iter().map(|&attacker| self.attacks(attacker, &all, self.free)));
        let determines = |from: usize, to: usize| {
            self.atoms[to].key.is_subset(&self.closure(self.free | &self.atoms[from].key, all.iter().copied()))
        };
        let cycle = |(a, b): (usize, usize)| {
            let attacks = [(a, attacks[a].get(&b)?.clone()), (b, attacks[b].get(&a)?.clone())];
            Some(Cycle { attacks, is_strong: !determines(a, b) || !determines(b, a) })
        };
        all.iter().flat_map(|&b| (0..b).map(move |a| (a, b))).filter_map(cycle).min_by_key(|cycle| !cycle.is_strong)
    }

    /// A tree for each connected part of the query. With a cycle, they find only some of the certain answers.
    pub fn plans(&mut self) -> Vec<Plan> {
        self.forest(self.all(), self.free)
    }

    fn forest(&mut self, mut atoms: Vec<usize>, fixed: &Classes) -> Vec<Plan> {
        let mut trees = Vec::new();
        while let Some(&start) = atoms.first() {
            let part = Vec::from_iter(self.reach(start, &atoms, fixed).into_keys());
            atoms.retain(|atom| !part.contains(atom));
            trees.push(self.tree(part, fixed));
        }
        trees
    }

    fn tree(&mut self, part: Vec<usize>, fixed: &Classes) -> Plan {
        if let Some(known) = self.plans.get(&part) {
            return known.clone();
        }
        let parameters: Classes = part.iter().flat_map(|&atom| &self.atoms[atom].variables & fixed).collect();
        let attacked = BTreeSet::from_iter(part.iter().flat_map(|&atom| self.attacks(atom, &part, fixed).into_keys()));
        let mut roots = part.clone();
        // A root that holds more parameters leaves fewer to be carried up through the joins.
        roots
            .sort_by_key(|root| (attacked.contains(root), parameters.difference(&self.atoms[*root].variables).count()));
        let (first, mut best) = (roots[0], None::<Plan>);
        for root in roots.into_iter().filter(|&root| root == first || !attacked.contains(&root)) {
            let own = &self.atoms[root].variables;
            let holds_all = parameters.difference(self.free).all(|class| own.contains(class));
            if best.as_ref().is_none_or(|best| !best.is_linear && holds_all && self.plans.len() < MOST_SEARCHED) {
                let children = self.forest(part.iter().copied().filter(|&atom| atom != root).collect(), &(fixed | own));
                let is_linear = holds_all && children.iter().all(|child| child.is_linear);
                if is_linear || best.is_none() {
                    best = Some(Plan { atom: root, parameters: parameters.clone(), children, is_linear });
                }
            }
        }
        self.plans.entry(part).or_insert(best.expect("the first root is always tried")).clone()
    }
}
