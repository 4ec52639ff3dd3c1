//! Finds repairs by trying every candidate, nearest first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use cqa::Semantics;
use rust_decimal::Decimal;

use super::ast::*;
use super::evaluate::{Database, Match};

/// The reference gives up rather than try more candidates than this.
const MOST_CANDIDATES: usize = 2500;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    Delete(Fact),
    Insert(Fact),
    Change(Fact, usize, Value),
}

/// The cost at each level where it is not zero.
pub type Cost = BTreeMap<i64, Decimal>;

/// No repairs at all, where no candidate exists.
pub struct Repairs {
    pub cost: Cost,
    pub each: Vec<BTreeSet<Edit>>,
}

/// Edits that exclude one another, cheapest first. A candidate makes one of them, or none.
type Choice = Vec<(Decimal, Edit)>;

pub fn apply(facts: &BTreeSet<Fact>, edits: &BTreeSet<Edit>) -> BTreeSet<Fact> {
    let mut edited: BTreeMap<&Fact, Fact> = facts.iter().map(|fact| (fact, fact.clone())).collect();
    for edit in edits {
        match edit {
            Edit::Delete(fact) => drop(edited.remove(fact)),
            Edit::Insert(fact) => drop(edited.insert(fact, fact.clone())),
            Edit::Change(fact, column, value) => {
                edited.get_mut(fact).into_iter().for_each(|kept| kept.row[*column] = *value)
            }
        }
    }
    edited.into_values().collect()
}

/// The only value among these, which must be a positive number. The outer `None` is a mistake in the program.
fn price(values: impl Iterator<Item = Value>) -> Option<Option<Decimal>> {
    match *Vec::from_iter(values.collect::<BTreeSet<_>>()) {
        [] => Some(None),
        [Value::Number(number)] if number > Decimal::ZERO => Some(Some(number)),
        _ => None,
    }
}

impl Program {
    pub fn database(&self, edits: &BTreeSet<Edit>) -> Database {
        Database::stored(self, &apply(&self.facts, edits)).with_views(self)
    }

    /// Whether every weight and cost is one positive number, so that no semantics may refuse the program.
    pub fn is_well_priced(&self) -> bool {
        self.choices(Semantics::Weighted).is_some() && self.choices(Semantics::Attribute).is_some()
    }

    pub fn is_fixed(&self, fact: &Fact) -> bool {
        self.statements.iter().any(|statement| {
            matches!(statement, Statement::Fixed(pattern)
                if pattern.relation == fact.relation && Match::EMPTY.unify(pattern, &fact.row).is_some())
        })
    }

    fn weight(&self, fact: &Fact, given: &Database) -> Option<Decimal> {
        let mut weight = Decimal::ONE;
        for statement in &self.statements {
            if let Statement::Weight(pattern, term, body) = statement
                && pattern.relation == fact.relation
                && let Some(start) = Match::EMPTY.unify(pattern, &fact.row)
            {
                weight =
                    price(given.matches(body, &start).iter().filter_map(|found| found.value(term)))?.unwrap_or(weight);
            }
        }
        Some(weight)
    }

    fn insertable(&self) -> Vec<Fact> {
        let rules = self.statements.iter().filter_map(|statement| match statement {
            Statement::Insert(head, body) => Some((head, body)),
            _ => None,
        });
        let mut all = Database::stored(self, &self.facts);
        all.saturate(&rules.collect::<Vec<_>>());
        let facts = all.0.into_iter().enumerate();
        let facts = facts.flat_map(|(relation, rows)| rows.into_iter().map(move |row| Fact { relation, row }));
        facts.filter(|fact| !self.facts.contains(fact)).collect()
    }

    fn new_values(&self, relation: usize, column: usize, domain: &Domain, given: &Database) -> BTreeSet<Value> {
        let mut sources = match domain {
            Domain::Values(values) => return values.iter().copied().collect(),
            Domain::Range(low, high) => return (*low..=*high).map(int).collect(),
            Domain::Relation(source) => return given.0[*source].iter().map(|row| row[0]).collect(),
            Domain::Observed => vec![(relation, column)],
        };
        for statement in &self.statements {
            if let Statement::ForeignKey { from, from_columns, to, to_columns } = statement {
                let references =
                    from_columns.iter().zip(to_columns).filter(|(c, _)| (*from, **c) == (relation, column));
                sources.extend(references.map(|(_, target)| (*to, *target)));
            }
        }
        let cells = sources.into_iter().flat_map(|(source, column)| given.0[source].iter().map(move |row| row[column]));
        cells.filter(|value| *value != Value::Null).collect()
    }

    fn cell_choices(&self, fact: &Fact, weight: Decimal, given: &Database) -> Option<Vec<Choice>> {
        let mut choices = Vec::new();
        for statement in &self.statements {
            let Statement::Change { relation, column, domain, cost, body } = statement else { continue };
            if *relation != fact.relation {
                continue;
            }
            let (old, cost) = (fact.row[*column], cost.clone().unwrap_or(Term::int(1)));
            let mut choice = Choice::new();
            for new in self.new_values(*relation, *column, domain, given).into_iter().filter(|new| *new != old) {
                let start = Match::EMPTY.with(Variable::OLD, old).with(Variable::NEW, new);
                let cost = price(given.matches(body, &start).iter().filter_map(|found| found.value(&cost)))?;
                choice.extend(cost.map(|cost| (cost * weight, Edit::Change(fact.clone(), *column, new))));
            }
            choice.sort();
            choices.push(choice);
        }
        let deletion = self.statements.iter().rev().find_map(|statement| match statement {
            Statement::Delete(pattern, cost) if pattern.relation == fact.relation => {
                Match::EMPTY.unify(pattern, &fact.row)?.number(cost)
            }
            _ => None,
        });
        choices.extend(deletion.map(|cost| vec![(cost * weight, Edit::Delete(fact.clone()))]));
        Some(choices)
    }

    fn choices(&self, semantics: Semantics) -> Option<Vec<Choice>> {
        let given = self.database(&BTreeSet::new());
        let weight = |fact: &Fact| match semantics {
            Semantics::Subset | Semantics::Cardinality => Some(Decimal::ONE),
            _ => self.weight(fact, &given),
        };
        let mut choices = Vec::new();
        for fact in self.facts.iter().filter(|fact| !self.is_view(fact.relation)) {
            let weight = weight(fact)?;
            let of_fact = match semantics {
                Semantics::Attribute => self.cell_choices(fact, weight, &given)?,
                _ => vec![vec![(weight, Edit::Delete(fact.clone()))]],
            };
            if !self.is_fixed(fact) {
                choices.extend(of_fact);
            }
        }
        if semantics != Semantics::Attribute {
            for fact in self.insertable() {
                choices.push(vec![(weight(&fact)?, Edit::Insert(fact))]);
            }
        }
        Some(choices)
    }

    fn cost(&self, distance: Decimal, database: &Database) -> Cost {
        let mut paid = BTreeSet::new();
        for statement in &self.statements {
            if let Statement::Weak { body, weight, level, terms } = statement {
                let tuple = |found: &Match| Some((found.number(weight)?, found.number(level)?, found.row(terms)?));
                paid.extend(database.matches(body, &Match::EMPTY).iter().filter_map(tuple));
            }
        }
        let mut cost = Cost::from([(0, distance)]);
        for (weight, level, _) in paid {
            *cost.entry(level.try_into().expect("a whole level")).or_default() += weight;
        }
        cost.retain(|_, total| !total.is_zero());
        cost
    }

    pub fn has_few_attribute_candidates(&self) -> bool {
        let choices =
            self.choices(Semantics::Attribute).filter(|_| self.is_well_priced() && !self.has_weak_constraints());
        choices.is_some_and(|choices| candidate_count(&choices) <= MOST_CANDIDATES)
    }

    /// The attribute candidates that are minimal under inclusion: of all, or with `is_bottleneck` of those whose
    /// dearest change costs least. `None` where there are too many to try.
    pub fn minimal_attribute_repairs(&self, is_bottleneck: bool) -> Option<Repairs> {
        let choices = self.has_few_attribute_candidates().then(|| self.choices(Semantics::Attribute))??;
        let mut each = Vec::<BTreeSet<Edit>>::new();
        for (_, edits) in nearest_first(&choices) {
            let is_candidate =
                |database: Database| self.statements.iter().all(|own| database.violations(own).is_empty());
            if !each.iter().any(|smaller| smaller.is_subset(&edits)) && is_candidate(self.database(&edits)) {
                each.push(edits);
            }
        }
        let dearest = |edits: &BTreeSet<Edit>| {
            choices.iter().flatten().filter(|own| edits.contains(&own.1)).map(|own| own.0).max().unwrap_or_default()
        };
        let least = each.iter().map(dearest).min().filter(|_| is_bottleneck);
        each.retain(|edits| least.is_none_or(|least| dearest(edits) == least));
        Some(Repairs {
            cost: least.filter(|least| !least.is_zero()).map(|least| (0, least)).into_iter().collect(),
            each,
        })
    }

    /// `None` where there are too many candidates to try, or the program is not well priced.
    pub fn repairs(&self, semantics: Semantics) -> Option<Repairs> {
        let choices = self.is_well_priced().then(|| self.choices(semantics))??;
        let distance_decides = semantics != Semantics::Subset && !self.has_weak_constraints();
        if !distance_decides && candidate_count(&choices) > MOST_CANDIDATES {
            return None;
        }
        let mut best = Repairs { cost: Cost::new(), each: Vec::new() };
        for (tried, (distance, edits)) in nearest_first(&choices).enumerate() {
            if distance_decides && !best.each.is_empty() && distance > at(&best.cost, 0) {
                break;
            }
            if tried > MOST_CANDIDATES {
                return None;
            }
            if semantics == Semantics::Subset && best.each.iter().any(|smaller| smaller.is_subset(&edits)) {
                continue;
            }
            let database = self.database(&edits);
            if self.statements.iter().any(|statement| !database.violations(statement).is_empty()) {
                continue;
            }
            let cost = if semantics == Semantics::Subset { Cost::new() } else { self.cost(distance, &database) };
            if best.each.is_empty() || is_cheaper(&cost, &best.cost) {
                best = Repairs { cost, each: vec![edits] };
            } else if cost == best.cost {
                best.each.push(edits);
            }
        }
        Some(best)
    }
}

fn candidate_count(choices: &[Choice]) -> usize {
    choices.iter().fold(1, |product, choice| product.saturating_mul(choice.len() + 1))
}

fn at(cost: &Cost, level: i64) -> Decimal {
    cost.get(&level).copied().unwrap_or_default()
}

fn is_cheaper(left: &Cost, right: &Cost) -> bool {
    let differing = left.keys().chain(right.keys()).filter(|&&level| at(left, level) != at(right, level));
    differing.max().is_some_and(|&level| at(left, level) < at(right, level))
}

/// Every way to make the choices, once, in order of total price.
fn nearest_first(choices: &[Choice]) -> impl Iterator<Item = (Decimal, BTreeSet<Edit>)> {
    // A pick of 0 leaves things alone, and a pick of n makes the choice's nth edit.
    let made = move |picks: &[usize]| -> Vec<&(Decimal, Edit)> {
        picks.iter().zip(choices).filter(|(pick, _)| **pick > 0).map(|(pick, choice)| &choice[pick - 1]).collect()
    };
    let mut queue = BinaryHeap::from([Reverse((Decimal::ZERO, vec![0; choices.len()]))]);
    std::iter::from_fn(move || {
        let Reverse((distance, picks)) = queue.pop()?;
        let last_moved = picks.iter().rposition(|pick| *pick > 0).unwrap_or(0);
        for position in (last_moved..picks.len()).filter(|&position| picks[position] < choices[position].len()) {
            let mut next = picks.clone();
            next[position] += 1;
            queue.push(Reverse((made(&next).iter().map(|(price, _)| price).sum(), next)));
        }
        Some((distance, made(&picks).into_iter().map(|(_, edit)| edit.clone()).collect()))
    })
}
