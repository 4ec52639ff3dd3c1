//! Range semantics: the least and greatest value of an aggregate over the repairs that have a row.

use super::lineage::{Knowledge, Lineage};
use crate::base::{Budget, Lists, Result, Span};
use crate::data::store::{Database, Table};
use crate::data::value::{Code, Dictionary, Interval, Number};
use crate::engine::ground::{Bindings, Collected, Reading, Start, World};
use crate::engine::logic::Lit;
use crate::language::program::{Aggregate, Body, Function, Literal, Variable, distinct};

/// A row of the answer arises in one or more *ways*, each with its own group or its own value.
pub(super) struct Ranges {
    ways: Bindings,
    ways_of_row: Lists<usize>,
    /// In the order of the query's columns.
    columns: Vec<(Variable, Source)>,
}

enum Source {
    /// A `#min` or `#max` has few values, so each is a way.
    Listed,
    Summed(Collected, Span),
}

fn is_summed(aggregate: &Aggregate) -> bool {
    matches!(aggregate.function, Function::Count | Function::Sum)
}

impl Ranges {
    /// The query's rows on its other columns, and its ranges, if it has any.
    pub fn ground(
        body: &Body,
        columns: &[Variable],
        world: &mut World,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<(Bindings, Self)>> {
        let aggregate_of = |column: Variable| {
            body.literals.iter().find_map(|literal| match literal {
                Literal::Aggregate(aggregate) if aggregate.result == Some(column) => Some((column, aggregate)),
                _ => None,
            })
        };
        let ranged: Vec<(Variable, &Aggregate)> = columns.iter().filter_map(|&column| aggregate_of(column)).collect();
        if ranged.is_empty() {
            return Ok(None);
        }
        let plain: Vec<Variable> = columns.iter().copied().filter(|&column| aggregate_of(column).is_none()).collect();
        let needs = ranged
            .iter()
            .flat_map(|&(column, aggregate)| if is_summed(aggregate) { aggregate.group.clone() } else { vec![column] });
        let outputs = distinct(plain.iter().copied().chain(needs));
        // A sum always has a value, so unless something reads that, it has no say in which rows there are.
        let is_idle =
            |variable| !outputs.contains(&variable) && !body.literals.iter().any(|literal| literal.reads(variable));
        let mut conditions = body.clone();
        conditions.literals.retain(|literal| !matches!(literal, Literal::Aggregate(aggregate) if is_summed(aggregate) && aggregate.result.is_some_and(is_idle)));
        let ways = world.matches(&conditions, Start::All, &outputs, database, budget)?;

        let mut columns = Vec::new();
        for (column, aggregate) in ranged {
            let mut collect =
                || world.join(Reading::Lineage, database, budget, |joiner| joiner.collect(body, aggregate, &ways));
            columns.push((
                column,
                if is_summed(aggregate) { Source::Summed(collect()?, aggregate.span.clone()) } else { Source::Listed },
            ));
        }
        let mut keys = Table::new(plain.len());
        let row_of_way: Vec<_> =
            (0..ways.len()).map(|way| (keys.intern(&ways.row(way)[..plain.len()]) as usize, way)).collect();
        let (ways_of_row, mut rows) = (Lists::grouped(keys.len(), row_of_way.iter().copied()), Bindings::empty(plain));
        for (key, own) in keys.rows().zip(ways_of_row.iter()) {
            rows.push(keys.row(key).iter().copied(), world.circuit.or(own.iter().map(|&way| ways.lits[way])));
        }
        Ok(Some((rows, Self { ways, ways_of_row, columns })))
    }

    pub fn columns(&self, all: &[Variable]) -> Vec<usize> {
        (0..all.len()).filter(|&position| self.columns.iter().any(|column| column.0 == all[position])).collect()
    }

    fn sums(&self) -> impl Iterator<Item = &Collected> {
        self.columns
            .iter()
            .filter_map(|column| if let Source::Summed(collected, _) = &column.1 { Some(collected) } else { None })
    }

    /// The literals of the ways, and then of each sum's members.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.ways
            .lits
            .iter()
            .copied()
            .chain(self.sums().flat_map(|collected| collected.groups.items()).map(|member| member.1))
    }

    /// The intervals of these rows, end to end. Each row is possible. `lits` are ours as `lineage` has them.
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
        let mut intervals = Vec::new();
        for (step, row) in rows.enumerate() {
            budget.tick(step)?;
            let mut member_lits = &lits[self.ways.len()..];
            for (column, source) in &self.columns {
                let mut values = Vec::new();
                for &way in self.ways_of_row[row].iter().filter(|&&way| knowledge.can_hold(lits[way]) == Some(true)) {
                    let Source::Summed(collected, span) = source else {
                        values.push(self.ways.value(way, *column));
                        continue;
                    };
                    let group = collected.group_of_row[way] as usize;
                    let members = collected.groups[group].iter().zip(&member_lits[collected.groups.range(group)]);
                    let members: Vec<_> = members.map(|(member, &lit)| (member.0, lit)).collect();
                    let (terms, scale) = Collected::scaled(&members, 0, span, dictionary)?;
                    let condition = if knowledge.can_hold(!lits[way]) == Some(true) { lits[way] } else { Lit::TRUE };
                    for units in lineage.extremes(&terms, condition, budget)? {
                        values.push(
                            dictionary
                                .number(Number::from_scaled(units, scale).ok_or_else(|| Collected::overflow(span))?),
                        );
                    }
                }
                if let Source::Summed(collected, _) = source {
                    member_lits = &member_lits[collected.groups.items().len()..];
                }
                values.sort_by(|&a, &b| dictionary.compare(a, b));
                intervals.push(
                    values
                        .first()
                        .zip(values.last())
                        .map_or(Code::NULL, |(&low, &high)| dictionary.interval(Interval { low, high })),
                );
            }
        }
        Ok(intervals)
    }
}
