//! The values that one `#change` offers a cell, in order, and what they cost.

use std::ops::RangeInclusive;
use std::sync::Arc;

use foldhash::HashMap;

use crate::base::{Budget, Diagnostic, Error, Result};
use crate::data::store::{Database, RelationId};
use crate::data::value::{Code, Dictionary, Interval, Number};
use crate::engine::ground::{Bindings, Given, Start};
use crate::language::program::{Body, Change, ConstraintKind, Domain, Literal, Program, Term, Variable, distinct};

#[derive(Clone)]
enum Values {
    Range(i64, i64),
    Sorted(Arc<[Code]>),
}

pub(super) struct Offer {
    change: Change,
    domain: Values,
    /// Where a relation in the body lists the changes: for each old value seen, its new ones and their costs.
    tables: Option<HashMap<Code, (Values, Vec<Number>)>>,
    /// The body without its tests on the new value, so that on an interval it bounds the cost from below.
    lenient: Body,
    prices: HashMap<(Code, Code), Option<Number>>,
}

impl Values {
    fn sorted(mut codes: Vec<Code>, dictionary: &Dictionary) -> Self {
        codes.sort_unstable();
        codes.dedup();
        codes.sort_by(|&a, &b| dictionary.compare(a, b));
        Values::Sorted(codes.into())
    }

    fn len(&self) -> i128 {
        match self {
            Values::Range(low, high) => (i128::from(*high) - i128::from(*low) + 1).max(0),
            Values::Sorted(codes) => codes.len() as i128,
        }
    }

    fn get(&self, position: i128, dictionary: &mut Dictionary) -> Code {
        match self {
            Values::Range(low, _) => dictionary.integer((i128::from(*low) + position) as i64),
            Values::Sorted(codes) => codes[position as usize],
        }
    }

    /// Where the value stands, or else the position of the first greater one.
    fn position(&self, value: Code, dictionary: &Dictionary) -> std::result::Result<i128, i128> {
        match (self, dictionary.as_number(value)) {
            (Values::Sorted(codes), _) => codes
                .binary_search_by(|&code| dictionary.compare(code, value))
                .map(|at| at as i128)
                .map_err(|at| at as i128),
            (Values::Range(low, _), Some(number)) => {
                let position = number.ceiling() - i128::from(*low);
                if number.as_i64().is_some() && (0..self.len()).contains(&position) {
                    Ok(position)
                } else {
                    Err(position.clamp(0, self.len()))
                }
            }
            (Values::Range(..), None) => Err(0),
        }
    }
}

impl Offer {
    pub fn new(
        program: &Program,
        change: &Change,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let mut column = |(relation, column): (RelationId, usize)| {
            let body = Body::of_atom(relation, program[relation].arity, &change.body.span);
            given.matches(&body, Start::All, &[Variable(column as u32)], database, budget).map(|values| values.cells)
        };
        let domain = match &change.domain {
            Domain::Range(low, high) => Values::Range(*low, *high),
            Domain::Values(codes) => Values::sorted(codes.clone(), &database.dictionary),
            Domain::Relation(relation) => Values::sorted(column((*relation, 0))?, &database.dictionary),
            Domain::Observed => {
                let columns = observed_columns(program, change);
                let names: Vec<_> = columns
                    .iter()
                    .map(|&(relation, column)| {
                        format!("`{}({})`", program[relation].name, program[relation].column_label(column))
                    })
                    .collect();
                let note = format!("with no `in`, the new values are those found in {}", names.join(" and "));
                budget.notify(Diagnostic::note(note).at(&change.body.span));
                let mut codes = columns.into_iter().map(column).collect::<Result<Vec<_>>>()?.concat();
                codes.retain(|code| !code.is_null());
                Values::sorted(codes, &database.dictionary)
            }
        };
        let lists_new = change
            .body
            .literals
            .iter()
            .filter_map(Literal::as_positive)
            .any(|atom| atom.variables().any(|variable| variable == change.new));
        Ok(Self {
            change: change.clone(),
            domain,
            tables: lists_new.then(HashMap::default),
            lenient: lenient(change),
            prices: HashMap::default(),
        })
    }

    /// For a table, only after `positions` has seen this old value.
    fn values(&self, old: Code) -> &Values {
        self.tables.as_ref().and_then(|tables| tables.get(&old)).map_or(&self.domain, |table| &table.0)
    }

    /// The positions of all the values on offer, perhaps the old one among them.
    pub fn positions(
        &mut self,
        old: Code,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<RangeInclusive<i128>> {
        if self.tables.as_ref().is_some_and(|tables| !tables.contains_key(&old)) {
            let Change { body, new, cost, .. } = &self.change;
            let seed = Start::Seed(Bindings::single(&[self.change.old], &[old]));
            let found =
                given.matches(body, seed, &distinct([*new].into_iter().chain(cost.variable())), database, budget)?;
            let dictionary = &database.dictionary;
            let mut listed: Vec<_> =
                (0..found.len()).map(|row| (found.value(row, *new), found.term(row, *cost))).collect();
            listed.retain(|&(new, _)| new != old && self.domain.position(new, dictionary).is_ok());
            listed.sort_by(|a, b| dictionary.compare(a.0, b.0));
            let costs = listed
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| self.checked(old, same[0].0, same.iter().map(|entry| entry.1), dictionary));
            let costs = costs.filter_map(Result::transpose).collect::<Result<_>>()?;
            let table = (Values::Sorted(listed.iter().map(|entry| entry.0).collect()), costs);
            self.tables.get_or_insert_default().insert(old, table);
        }
        Ok(0..=self.values(old).len() - 1)
    }

    pub fn position(&self, old: Code, value: Code, dictionary: &Dictionary) -> std::result::Result<i128, i128> {
        self.values(old).position(value, dictionary)
    }

    /// The span in pieces, with each cut on its own. No piece has the old value, lies on both sides of it, or
    /// has null along with something else.
    pub fn pieces(
        &self,
        old: Code,
        span: RangeInclusive<i128>,
        cuts: Vec<i128>,
        dictionary: &Dictionary,
    ) -> Vec<RangeInclusive<i128>> {
        let (own, null) = (self.position(old, old, dictionary), self.position(old, Code::NULL, dictionary));
        let mut starts: Vec<i128> = cuts
            .into_iter()
            .chain(own)
            .chain(null)
            .flat_map(|cut| [cut, cut + 1])
            .chain(own.err())
            .filter(|start| span.contains(start))
            .collect();
        starts.extend([*span.start(), span.end() + 1]);
        starts.sort_unstable();
        starts.dedup();
        starts.windows(2).filter(|pair| Ok(pair[0]) != own).map(|pair| pair[0]..=pair[1] - 1).collect()
    }

    /// Each value of the span on its own.
    pub fn singles(&self, old: Code, span: RangeInclusive<i128>, dictionary: &Dictionary) -> Vec<RangeInclusive<i128>> {
        self.pieces(old, span.clone(), span.collect(), dictionary)
    }

    /// A lower bound on the cost of every change of this old value.
    pub fn least_change(
        &mut self,
        old: Code,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Number> {
        let (all, mut least) = (self.positions(old, given, database, budget)?, None::<Number>);
        for piece in self.pieces(old, all, Vec::new(), &database.dictionary) {
            if let Some((_, cost)) = self.price(old, &piece, given, database, budget)? {
                least = Some(least.map_or(cost, |least| least.min(cost)));
            }
        }
        Ok(least.unwrap_or(Number::ONE))
    }

    /// A single value with its cost, unless the change is not allowed; or an interval with a lower bound.
    pub fn price(
        &mut self,
        old: Code,
        piece: &RangeInclusive<i128>,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<(Code, Number)>> {
        let [low, high] = [piece.start(), piece.end()].map(|&end| self.values(old).get(end, &mut database.dictionary));
        let new = database.dictionary.interval(Interval { low, high });
        if let Some((_, costs)) = self.tables.as_ref().and_then(|tables| tables.get(&old)) {
            return Ok(costs[*piece.start() as usize..=*piece.end() as usize].iter().min().map(|&cost| (new, cost)));
        }
        let cost = match (self.prices.get(&(old, new)), self.change.cost) {
            (Some(&known), _) => known,
            (None, Term::Constant(cost)) if self.change.body.literals.is_empty() => {
                self.checked(old, low, [cost], &database.dictionary)?
            }
            (None, cost) => {
                let seed = Start::Seed(Bindings::single(&[self.change.old, self.change.new], &[old, new]));
                let body = if new.is_interval() { &self.lenient } else { &self.change.body };
                let found = given.matches(body, seed, cost.variable().as_slice(), database, budget);
                let costs = |found: Bindings| (0..found.len()).map(move |row| found.term(row, cost));
                let dictionary = &database.dictionary;
                let price = match found {
                    Ok(found) if new.is_interval() => {
                        let least =
                            costs(found).map(|cost| dictionary.as_number(dictionary.bounds(cost).low)).min().flatten();
                        Some(least.map_or(Number::ZERO, |least| least.max(Number::ZERO)))
                    }
                    Err(error) if new.is_interval() && !error.is_stop() => Some(Number::ZERO),
                    found => self.checked(old, new, costs(found?), dictionary)?,
                };
                *self.prices.entry((old, new)).or_insert(price)
            }
        };
        Ok(cost.map(|cost| (new, cost)))
    }

    /// The one positive cost that the body gave a change, if it gave any.
    fn checked(
        &self,
        old: Code,
        new: Code,
        costs: impl IntoIterator<Item = Code>,
        dictionary: &Dictionary,
    ) -> Result<Option<Number>> {
        let mut costs = costs.into_iter();
        let Some(cost) = costs.next() else { return Ok(None) };
        let refusal = |what: String| {
            let [old, new] = [old, new].map(|code| dictionary.value(code));
            Error::input(format!("changing {old} to {new} has {what}")).at(&self.change.body.span)
        };
        if let Some(other) = costs.next() {
            let what = format!("two costs, {} and {}", dictionary.value(cost), dictionary.value(other));
            return Err(refusal(what).hint("let the body match once for each change, for example with `D = #min{…}`"));
        }
        let positive = dictionary.as_number(cost).filter(|&cost| cost > Number::ZERO);
        let what = || format!("the cost {}, but every change must cost a positive number", dictionary.value(cost));
        positive
            .map(Some)
            .ok_or_else(|| refusal(what()).hint("for a distance write `|Old - New|` or `(Old - New) ** 2`"))
    }
}

/// How many positions a whole offer has, or `usize::MAX` for more.
pub(super) fn count_of(all: &RangeInclusive<i128>) -> usize {
    usize::try_from(all.end() + 1).unwrap_or(usize::MAX)
}

/// The column itself, and those that it references.
pub(crate) fn observed_columns(program: &Program, change: &Change) -> Vec<(RelationId, usize)> {
    let mut columns = vec![(change.relation, change.column)];
    for constraint in &program.constraints {
        if let ConstraintKind::ForeignKey { from, from_columns, to, to_columns } = &constraint.kind
            && *from == change.relation
        {
            columns.extend(
                from_columns.iter().zip(to_columns).filter(|pair| *pair.0 == change.column).map(|pair| (*to, *pair.1)),
            );
        }
    }
    columns
}

fn lenient(change: &Change) -> Body {
    let mut vague = vec![change.new];
    let reads_vague =
        |literal: &Literal, vague: &[Variable]| !literal.reads_only(|variable| !vague.contains(&variable));
    let derived = |vague: &[Variable]| {
        change
            .body
            .literals
            .iter()
            .filter(|literal| reads_vague(literal, vague))
            .find_map(|literal| literal.output().filter(|output| !vague.contains(output)))
    };
    while let Some(variable) = derived(&vague) {
        vague.push(variable);
    }
    let mut body = change.body.clone();
    body.literals.retain(|literal| literal.output().is_some() || !reads_vague(literal, &vague));
    body
}
