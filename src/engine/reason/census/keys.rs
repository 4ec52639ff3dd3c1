//! Evaluates each side of a denial alone, in time linear in its relation. What is left is a join on integer keys.

use foldhash::HashMap;
use rayon::prelude::*;

use super::bicliques::KeyComparison;
use super::sides::{Link, PairDenial};
use crate::base::{Budget, Result, sort_stably};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::{Bindings, Given, Reading, Start};
use crate::language::program::{Atom, Comparison, Expression, Literal, distinct};

/// A denial's matches: the pairs of a left row and a right row that pass every comparison.
pub(super) struct PairJoin {
    pub relations: [RelationId; 2],
    /// In ascending order.
    pub rows: [Vec<Row>; 2],
    /// Each with the keys of the left side, and then those of the right side unless they are the same.
    comparisons: Vec<(Vec<Vec<u32>>, Comparison)>,
}

impl PairJoin {
    pub fn comparisons(&self) -> Vec<KeyComparison<'_>> {
        let all = self.comparisons.iter();
        all.map(|(keys, comparison)| KeyComparison { keys: [&keys[0], &keys[keys.len() - 1]], comparison: *comparison })
            .collect()
    }
}

impl PairDenial {
    pub fn evaluate(&self, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<PairJoin> {
        let matches = [self.matches(0, given, database, budget)?, self.matches(1, given, database, budget)?];
        let mut rows =
            matches.each_ref().map(|side| side.iter().map(|(cells, _)| cells[0].as_row()).collect::<Vec<_>>());
        rows.iter_mut().for_each(|rows| sort_stably(rows, |&row| row));
        let mut comparisons = Vec::new();
        for link in &self.links {
            budget.check()?;
            let columns = [0, 1].map(|side| self.values(link, side, &matches[side], given, database));
            (0..2).for_each(|side| rows[side].retain(|&row| !columns[side][row as usize].is_null()));
            let distinct = if columns[0] == columns[1] { &columns[..1] } else { &columns[..] };
            let is_ordering = link.comparison.is_ordering();
            if is_ordering {
                self.warn_of_mixed_order(link, &columns, &rows, given, database, budget)?;
            }
            let keys = if is_ordering && !distinct.iter().flatten().all(|code| code.is_inline()) {
                ranks(distinct, &database.dictionary)
            } else {
                distinct.iter().map(|column| column.iter().map(|code| code.bits()).collect()).collect()
            };
            comparisons.push((keys, link.comparison));
        }
        Ok(PairJoin { relations: self.sides.each_ref().map(|side| side.atom.relation), rows, comparisons })
    }

    /// The rows that pass the side's own literals, each with the operands that are computed from it.
    fn matches(&self, number: usize, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<Bindings> {
        let (side, mut body) = (&self.sides[number], self.body.clone());
        let (row, operands) = (body.fresh_variable(), self.links.iter().map(|link| link.operands[number]));
        let atom = Literal::Positive(Atom { row: Some(row), ..side.atom.clone() });
        body.literals = side.literals.iter().cloned().chain([atom]).collect();
        let computed = operands.filter(|&operand| side.column(operand).is_none());
        given.matches(&body, Start::All, &distinct([row].into_iter().chain(computed)), database, budget)
    }

    /// One operand of the link, by row.
    fn values(&self, link: &Link, side: usize, matches: &Bindings, given: &Given, database: &Database) -> Vec<Code> {
        let (operand, side) = (link.operands[side], &self.sides[side]);
        let table = given.world.source(side.atom.relation, database).table;
        if let Some(column) = side.column(operand) {
            return table.rows().into_par_iter().with_min_len(4096).map(|row| table.row(row)[column]).collect();
        }
        let mut values = vec![Code::NULL; table.len()];
        (0..matches.len()).for_each(|at| values[matches.row(at)[0].as_row() as usize] = matches.value(at, operand));
        values
    }

    /// Where a text is ordered against a number, runs the comparison on those two, which gives the usual warning.
    fn warn_of_mixed_order(
        &self,
        link: &Link,
        columns: &[Vec<Code>; 2],
        rows: &[Vec<Row>; 2],
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        let find = |side: usize, is_text| {
            rows[side].iter().map(|&row| columns[side][row as usize]).find(|code| code.is_text() == is_text)
        };
        let mixed = [true, false].into_iter().find_map(|is_text| Some([find(0, is_text)?, find(1, !is_text)?]));
        let Some(values) = mixed else { return Ok(()) };
        let [left, right] = link.operands.map(Expression::Variable);
        let test = [Literal::Compare { left, comparison: link.comparison, right, span: link.span.clone() }];
        let start = Start::Seed(Bindings::single(&link.operands, &values));
        given
            .world
            .join(Reading::Lineage, database, budget, |joiner| joiner.matches_in(&self.body, &test, &[], start, &[]))
            .map(drop)
    }
}

/// For each value, its place from 1 among all of them.
fn ranks(columns: &[Vec<Code>], dictionary: &Dictionary) -> Vec<Vec<u32>> {
    let mut ranks = HashMap::<Code, u32>::default();
    columns.iter().flatten().for_each(|&code| _ = ranks.insert(code, 0));
    let mut sorted: Vec<_> = ranks.keys().map(|&code| (dictionary.decode(code), code)).collect();
    sorted.par_sort_unstable();
    ranks.extend(sorted.into_iter().map(|entry| entry.1).zip(1..));
    columns.iter().map(|column| column.par_iter().with_min_len(4096).map(|code| ranks[code]).collect()).collect()
}
