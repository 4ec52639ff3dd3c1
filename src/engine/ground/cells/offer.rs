//! The values that one `#change` offers a cell, in order, and what they cost.

use std::ops::RangeInclusive;
use std::sync::Arc;

use foldhash::HashMap;

use super::domain::Values;
use super::ties::Representatives;
use crate::base::{Budget, Diagnostic, Error, Result};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::{Code, Dictionary, Interval, Number};
use crate::engine::ground::{Bindings, Given, Start};
use crate::language::program::{Body, ChangeRule, ConstraintKind, Domain, Literal, Program, Term, Variable, distinct};

/// A cell as it is stored.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub row: Row,
    pub old: Code,
}

/// The values that a cell may take, in order, and the cost of each.
#[derive(Clone)]
pub(crate) struct PriceList {
    values: Values,
    costs: Vec<Number>,
}

/// By [`Offer::key`].
pub(crate) type PriceLists = HashMap<Code, PriceList>;

pub(super) struct Offer {
    change: ChangeRule,
    domain: Values,
    /// Where the values are likely ones, or a relation in the body lists them: the lists found so far.
    lists: Option<Arc<PriceLists>>,
    /// The body without its tests on the new value, so that on an interval it bounds the cost from below.
    lenient: Body,
    /// By key and new value.
    prices: HashMap<(Code, Code), Option<Number>>,
    /// Set where the domain holds only these of the range's values.
    representatives: Option<Representatives>,
}

impl PriceList {
    /// The values must ascend.
    pub(super) fn new(prices: Vec<(Code, Number)>) -> Self {
        let (values, costs): (Vec<_>, _) = prices.into_iter().unzip();
        Self { values: Values::Sorted(values.into()), costs }
    }

    pub fn prices(&self) -> impl Iterator<Item = (Code, Number)> {
        let values = if let Values::Sorted(values) = &self.values { &values[..] } else { &[] };
        values.iter().copied().zip(self.costs.iter().copied())
    }
}

impl Offer {
    pub fn new(
        program: &Program,
        change: &ChangeRule,
        likely: Arc<PriceLists>,
        representatives: Option<Representatives>,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let mut column = |(relation, column): (RelationId, usize)| {
            let body = Body::of_atom(relation, program[relation].arity, &change.body.span);
            given.matches(&body, Start::All, &[Variable(column as u32)], database, budget).map(|values| values.cells)
        };
        let domain = match &change.domain {
            Domain::Range(low, high) => (representatives.as_ref())
                .map_or(Values::Range(*low, *high), |few| Values::sorted(few.values.clone(), &database.dictionary)),
            Domain::Likely => Values::Sorted(Arc::default()),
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
            lists: (lists_new || matches!(change.domain, Domain::Likely)).then_some(likely),
            lenient: lenient(change),
            prices: HashMap::default(),
            representatives: representatives.filter(|few| !few.multiplicities.is_empty()),
        })
    }

    /// What a cell's values and prices depend on: its row where they read the whole tuple, and else its old value.
    pub fn key(&self, cell: Subject) -> Code {
        let reads_tuple = self.change.tuple.is_some() || matches!(self.change.domain, Domain::Likely);
        if reads_tuple { Code::of_row(cell.row) } else { cell.old }
    }

    fn list(&self, cell: Subject) -> Option<&PriceList> {
        self.lists.as_ref()?.get(&self.key(cell))
    }

    /// Whether this row's cell has likely values.
    pub fn has_list_for(&self, row: Row) -> bool {
        self.lists.as_ref().is_some_and(|lists| lists.contains_key(&Code::of_row(row)))
    }

    /// Where a relation lists the changes, only after `positions` has seen the cell.
    fn values(&self, cell: Subject) -> &Values {
        self.list(cell).map_or(&self.domain, |list| &list.values)
    }

    pub fn multiplicity(&self, value: Code) -> u128 {
        self.representatives.as_ref().and_then(|few| few.multiplicities.get(&value)).copied().unwrap_or(1)
    }

    /// Where there may be too few representatives: how many each class has, and what a change to any of them costs.
    pub fn representatives_and_cost(&self, dictionary: &Dictionary) -> Option<(usize, Number)> {
        let Term::Constant(cost) = self.change.cost else { return None };
        self.representatives.as_ref()?.shortage.zip(dictionary.as_number(cost))
    }

    /// Binds what the body knows of the cell, and perhaps the new value.
    fn seed(&self, cell: Subject, new: Option<Code>) -> Start<'static> {
        let tuple = self.change.tuple.map(|tuple| (tuple, Code::of_row(cell.row)));
        let bound = [(self.change.old, cell.old)].into_iter().chain(tuple).chain(new.map(|new| (self.change.new, new)));
        let (variables, values): (Vec<_>, Vec<_>) = bound.unzip();
        Start::Seed(Bindings::single(&variables, &values))
    }

    /// The positions of all the values on offer, perhaps the old one among them.
    pub fn positions(
        &mut self,
        cell: Subject,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<RangeInclusive<i128>> {
        if self.lists.is_some() && self.list(cell).is_none() {
            let ChangeRule { body, new, cost, .. } = &self.change;
            let (old, seed) = (cell.old, self.seed(cell, None));
            let found =
                given.matches(body, seed, &distinct([*new].into_iter().chain(cost.variable())), database, budget)?;
            let dictionary = &database.dictionary;
            let mut listed: Vec<_> =
                (0..found.len()).map(|row| (found.value(row, *new), found.term(row, *cost))).collect();
            listed.retain(|&(new, _)| new != old && self.domain.position(new, dictionary).is_ok());
            listed.sort_by(|a, b| dictionary.compare(a.0, b.0));
            let prices = listed.chunk_by(|a, b| a.0 == b.0).map(|same| {
                let cost = self.checked(old, same[0].0, same.iter().map(|entry| entry.1), dictionary)?;
                Ok(cost.map(|cost| (same[0].0, cost)))
            });
            let (key, prices) = (self.key(cell), prices.filter_map(Result::transpose).collect::<Result<_>>()?);
            Arc::make_mut(self.lists.get_or_insert_default()).insert(key, PriceList::new(prices));
        }
        Ok(0..=self.values(cell).len() - 1)
    }

    pub fn position(&self, cell: Subject, value: Code, dictionary: &Dictionary) -> std::result::Result<i128, i128> {
        self.values(cell).position(value, dictionary)
    }

    /// The span in pieces, with each cut on its own. No piece has the old value, lies on both sides of it, or
    /// has null along with something else.
    pub fn pieces(
        &self,
        cell: Subject,
        span: RangeInclusive<i128>,
        cuts: Vec<i128>,
        dictionary: &Dictionary,
    ) -> Vec<RangeInclusive<i128>> {
        let (own, null) = (self.position(cell, cell.old, dictionary), self.position(cell, Code::NULL, dictionary));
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
    pub fn singles(
        &self,
        cell: Subject,
        span: RangeInclusive<i128>,
        dictionary: &Dictionary,
    ) -> Vec<RangeInclusive<i128>> {
        self.pieces(cell, span.clone(), span.collect(), dictionary)
    }

    /// A lower bound on the cost of every change of this cell.
    pub fn least_change(
        &mut self,
        cell: Subject,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Number> {
        let (all, mut least) = (self.positions(cell, given, database, budget)?, None::<Number>);
        for piece in self.pieces(cell, all, Vec::new(), &database.dictionary) {
            if let Some((_, cost)) = self.price(cell, &piece, given, database, budget)? {
                least = Some(least.map_or(cost, |least| least.min(cost)));
            }
        }
        Ok(least.unwrap_or(Number::ONE))
    }

    /// A single value with its cost, unless the change is not allowed; or an interval with a lower bound.
    pub fn price(
        &mut self,
        cell: Subject,
        piece: &RangeInclusive<i128>,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<(Code, Number)>> {
        let [low, high] = [piece.start(), piece.end()].map(|&end| self.values(cell).get(end, &mut database.dictionary));
        let new = database.dictionary.interval(Interval { low, high });
        if let Some(PriceList { costs, .. }) = self.list(cell) {
            return Ok(costs[*piece.start() as usize..=*piece.end() as usize].iter().min().map(|&cost| (new, cost)));
        }
        let (old, key) = (cell.old, self.key(cell));
        let cost = match (self.prices.get(&(key, new)), self.change.cost) {
            (Some(&known), _) => known,
            (None, Term::Constant(cost)) if self.change.body.literals.is_empty() => {
                self.checked(old, low, [cost], &database.dictionary)?
            }
            (None, cost) => {
                let seed = self.seed(cell, Some(new));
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
                *self.prices.entry((key, new)).or_insert(price)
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
pub(crate) fn observed_columns(program: &Program, change: &ChangeRule) -> Vec<(RelationId, usize)> {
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

fn lenient(change: &ChangeRule) -> Body {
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
