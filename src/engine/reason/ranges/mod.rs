//! Range semantics: the least and greatest value of a column over the repairs that have a row.
//!
//! A row of the answer arises in one or more *ways*, each with its own group or its own value. A column that is a
//! [`Formula`] of totals is optimised within each way. Any other, such as a `#min`, has one way for each of its values.

mod formula;

use formula::{Formula, Members, Way};

use super::lineage::{Knowledge, Lineage};
use crate::base::{Budget, Lists, Result};
use crate::data::store::{Database, Table};
use crate::data::value::{Code, Dictionary, Interval};
use crate::engine::ground::{Bindings, Collected, Reading, Start, World};
use crate::engine::logic::Lit;
use crate::language::program::{Aggregate, Body, Function, Literal, Totals, Variable, distinct};

pub(super) struct Ranges {
    ways: Bindings,
    ways_of_row: Lists<usize>,
    /// In the order of the query's columns.
    columns: Vec<(Variable, Option<Formula>)>,
    /// The totals that the formulas read, each with where its members start among [`Ranges::lits`].
    totals: Vec<(Aggregate, Collected, usize)>,
}

/// The body without the totals and the formulas that serve only for ranges, since they have no say in which rows there are.
fn without_idle_totals(body: &Body, totals: &Totals, outputs: &[Variable]) -> Body {
    let mut body = body.clone();
    let is_idle = |variable, literals: &[Literal]| {
        totals.has(variable) && !outputs.contains(&variable) && !literals.iter().any(|literal| literal.reads(variable))
    };
    while let Some(idle) =
        body.literals.iter().position(|literal| literal.output().is_some_and(|output| is_idle(output, &body.literals)))
    {
        match &mut body.literals[idle] {
            // An average of nothing has no value, and so no row. With no result and no guard it asks just that.
            Literal::Aggregate(aggregate) if aggregate.function == Function::Average && !aggregate.null_if_empty => {
                aggregate.result = None
            }
            _ => drop(body.literals.remove(idle)),
        }
    }
    body
}

impl Ranges {
    /// The query's rows on its other columns, and the ranges of those columns that are `ranged`, if there are any.
    pub fn ground(
        body: &Body,
        columns: &[Variable],
        ranged: &[Variable],
        world: &mut World,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<(Bindings, Self)>> {
        let (ranged, plain): (Vec<Variable>, Vec<Variable>) =
            columns.iter().partition(|column| ranged.contains(column));
        if ranged.is_empty() {
            return Ok(None);
        }
        let totals = body.literals.iter().filter_map(|literal| match literal {
            Literal::Aggregate(aggregate) if aggregate.is_total() => Some(aggregate),
            _ => None,
        });
        let mut aggregates: Vec<&Aggregate> = totals.collect();
        let all_totals = Totals::of_aggregates(&body.literals);
        let columns: Vec<_> =
            ranged.iter().map(|&column| (column, Formula::of(column, &all_totals, &aggregates))).collect();
        let formulas = || columns.iter().filter_map(|column| column.1.as_ref());
        let read = distinct(formulas().flat_map(|formula| formula.totals.iter().copied()));
        aggregates.retain(|aggregate| aggregate.result.is_some_and(|result| read.contains(&result)));
        let needs = columns
            .iter()
            .flat_map(|(column, formula)| formula.as_ref().map_or(vec![*column], |formula| formula.others.clone()));
        let groups = aggregates.iter().flat_map(|aggregate| aggregate.group.iter().copied());
        let outputs = distinct(plain.iter().copied().chain(needs).chain(groups));
        let conditions = without_idle_totals(
            body,
            &Totals::new(read, body.literals.iter().filter(|literal| serves(literal, &ranged, body))),
            &outputs,
        );
        let ways = world.matches(&conditions, Start::All, &outputs, database, budget)?;

        let (mut totals, mut start) = (Vec::new(), ways.len());
        for aggregate in aggregates {
            let collected = world
                .join(Reading::Lineage, database, budget, |joiner| joiner.collect(body, aggregate, &ways, true))?;
            let count = collected.groups.items().len();
            totals.push((aggregate.clone(), collected, start));
            start += count;
        }
        let mut keys = Table::new(plain.len());
        let row_of_way: Vec<_> =
            (0..ways.len()).map(|way| (keys.intern(&ways.row(way)[..plain.len()]) as usize, way)).collect();
        let (ways_of_row, mut rows) = (Lists::grouped(keys.len(), row_of_way.iter().copied()), Bindings::empty(plain));
        for (key, own) in keys.rows().zip(ways_of_row.iter()) {
            rows.push(keys.row(key).iter().copied(), world.circuit.or(own.iter().map(|&way| ways.lits[way])));
        }
        Ok(Some((rows, Self { ways, ways_of_row, columns, totals })))
    }

    pub fn columns(&self, all: &[Variable]) -> Vec<usize> {
        (0..all.len()).filter(|&position| self.columns.iter().any(|column| column.0 == all[position])).collect()
    }

    /// The literals of the ways, and then of each total's members.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        let members = self.totals.iter().flat_map(|total| total.1.groups.items()).map(|member| member.1);
        self.ways.lits.iter().copied().chain(members)
    }

    /// The ranges of these rows, end to end. Each row is possible. `lits` are ours as `lineage` has them.
    pub fn solve(
        &self,
        rows: impl Iterator<Item = usize> + Clone,
        lits: &[Lit],
        lineage: &mut Lineage,
        knowledge: &mut Knowledge,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Vec<Code>> {
        let questions = rows.clone().flat_map(|row| &self.ways_of_row[row]).flat_map(|&way| [lits[way], !lits[way]]);
        let open = lineage.decide_by_fates(questions, knowledge);
        lineage.decide(open, knowledge, budget)?;
        let mut ranges = Vec::new();
        for (step, row) in rows.enumerate() {
            budget.tick(step)?;
            for (column, formula) in &self.columns {
                let mut values = Vec::new();
                for &way in self.ways_of_row[row].iter().filter(|&&way| knowledge.can_hold(lits[way]) == Some(true)) {
                    let Some(formula) = formula else {
                        values.push(self.ways.value(way, *column));
                        continue;
                    };
                    values.extend(formula.values(&mut Way {
                        totals: formula.totals.iter().filter_map(|&total| self.members(total, way, lits)).collect(),
                        value_of: &|variable| self.ways.value(way, variable),
                        conditions: Vec::from_iter(
                            Some(lits[way]).filter(|&lit| knowledge.can_hold(!lit) == Some(true)),
                        ),
                        lineage,
                        dictionary,
                        budget,
                    })?);
                }
                ranges.push(range_of(values, dictionary));
            }
        }
        Ok(ranges)
    }

    fn members<'a>(&'a self, total: Variable, way: usize, lits: &'a [Lit]) -> Option<Members<'a>> {
        let (aggregate, collected, start) = self.totals.iter().find(|own| own.0.result == Some(total))?;
        let group = collected.group_of_row[way] as usize;
        Some(Members {
            aggregate,
            values: &collected.groups[group],
            folded: collected.folded.get(group).copied().unwrap_or(0),
            lits: &lits[*start..][collected.groups.range(group)],
        })
    }
}

/// Whether the literal computes a range, or something that is read. Any other binding may fail, and so is a condition.
fn serves(literal: &Literal, ranged: &[Variable], body: &Body) -> bool {
    literal
        .output()
        .is_some_and(|output| ranged.contains(&output) || body.literals.iter().any(|other| other.reads(output)))
}

fn range_of(mut values: Vec<Code>, dictionary: &mut Dictionary) -> Code {
    let may_be_null = values.contains(&Code::NULL);
    values.retain(|value| !value.is_null());
    values.sort_by(|&a, &b| dictionary.compare(a, b));
    values
        .first()
        .zip(values.last())
        .map_or(Code::NULL, |(&low, &high)| dictionary.range(Interval { low, high }, may_be_null))
}
