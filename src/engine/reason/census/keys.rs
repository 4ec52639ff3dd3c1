//! Evaluates each side of a denial alone, in time linear in its relation. What is left is a join on integer keys.

use foldhash::HashMap;

use super::bicliques::KeyComparison;
use super::sides::{Link, PairDenial};
use crate::base::{Budget, Result, grow_with, sort_stably};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::{Bindings, Given, Reading, Start};
use crate::engine::logic::Lit;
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
        let mut side = |number| self.matches(number, given, database, budget);
        let ((lefts, left_matches), (rights, right_matches)) = (side(0)?, side(1)?);
        let (mut rows, matches) = ([lefts, rights], [left_matches, right_matches]);
        let mut comparisons = Vec::new();
        for link in &self.links {
            budget.check()?;
            let place = |side: usize| {
                Some((self.sides[side].atom.relation, self.sides[side].atom.column_of(link.operands[side])?))
            };
            let sides = if place(0).is_some() && place(0) == place(1) { 0..1 } else { 0..2 };
            let mut distinct =
                Vec::from_iter(sides.map(|side| self.values(link, side, &matches[side], given, database)));
            distinct.dedup();
            let columns = [&distinct[0][..], &distinct[distinct.len() - 1]];
            for side in (0..2).filter(|&side| has_any(columns[side], Code::is_null)) {
                rows[side].retain(|&row| !columns[side][row as usize].is_null());
            }
            let is_ordering = link.comparison.is_ordering();
            if is_ordering && distinct.iter().any(|column| has_any(column, Code::is_text)) {
                self.warn_of_mixed_order(link, columns, &rows, given, database, budget)?;
            }
            let keys = if is_ordering && distinct.iter().any(|column| has_any(column, |code| !code.is_inline())) {
                ordered_keys(distinct, &database.dictionary)
            } else {
                keys(distinct, Code::bits)
            };
            comparisons.push((keys, link.comparison));
        }
        Ok(PairJoin { relations: self.sides.each_ref().map(|side| side.atom.relation), rows, comparisons })
    }

    /// The rows that pass the side's own literals, in ascending order, and the operands that are computed from them.
    fn matches(
        &self,
        number: usize,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<(Vec<Row>, Bindings)> {
        let (side, mut body) = (&self.sides[number], self.body.clone());
        if side.takes_every_tuple() {
            let lits = given.world.source(side.atom.relation, database).lits;
            let mut rows = Vec::with_capacity(lits.len());
            rows.extend((0..).zip(lits).filter(|(_, lit)| **lit != Lit::FALSE).map(|(row, _): (Row, _)| row));
            return Ok((rows, Bindings::default()));
        }
        let (row, operands) = (body.fresh_variable(), self.links.iter().map(|link| link.operands[number]));
        let atom = Literal::Positive(Atom { row: Some(row), ..side.atom.clone() });
        body.literals = side.literals.iter().cloned().chain([atom]).collect();
        let computed = operands.filter(|&operand| side.atom.column_of(operand).is_none());
        let matches =
            given.matches(&body, Start::All, &distinct([row].into_iter().chain(computed)), database, budget)?;
        let mut rows = Vec::from_iter(matches.iter().map(|(cells, _)| cells[0].as_row()));
        sort_stably(&mut rows, |&row| row);
        Ok((rows, matches))
    }

    /// One operand of the link, by row.
    fn values(&self, link: &Link, side: usize, matches: &Bindings, given: &Given, database: &Database) -> Vec<Code> {
        let (operand, side) = (link.operands[side], &self.sides[side]);
        let table = given.world.source(side.atom.relation, database).table;
        if let Some(column) = side.atom.column_of(operand) {
            let mut values = Vec::new();
            grow_with(&mut values, table.len(), |row| table.row(row as Row)[column]);
            return values;
        }
        let mut values = vec![Code::NULL; table.len()];
        (0..matches.len()).for_each(|at| values[matches.row(at)[0].as_row() as usize] = matches.value(at, operand));
        values
    }

    /// Where a text is ordered against a number, runs the comparison on those two, which gives the usual warning.
    fn warn_of_mixed_order(
        &self,
        link: &Link,
        columns: [&[Code]; 2],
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

/// It does not stop early, so that the compiler tests many cells at once.
fn has_any(column: &[Code], is_wanted: impl Fn(Code) -> bool) -> bool {
    column.iter().fold(false, |found, &code| found | is_wanted(code))
}

/// The keys take over the memory of the codes.
fn keys(columns: Vec<Vec<Code>>, key: impl Fn(Code) -> u32) -> Vec<Vec<u32>> {
    columns.into_iter().map(|column| column.into_iter().map(&key).collect()).collect()
}

/// Keys that sort as the values do. Amounts of money are their own keys, and other values are ranked from 1.
fn ordered_keys(columns: Vec<Vec<Code>>, dictionary: &Dictionary) -> Vec<Vec<u32>> {
    const ZERO: i64 = 1 << 31;
    let amount = |code: Code| code.as_hundredths().filter(|hundredths| hundredths.abs() < ZERO - 2);
    if !columns.iter().any(|column| has_any(column, |code| !code.is_null() && amount(code).is_none())) {
        return keys(columns, |code| (amount(code).unwrap_or(0) + ZERO) as u32);
    }
    let mut ranks = HashMap::<Code, u32>::default();
    columns.iter().flatten().for_each(|&code| _ = ranks.insert(code, 0));
    let mut sorted: Vec<_> = ranks.keys().map(|&code| (dictionary.decode(code), code)).collect();
    sorted.sort_unstable();
    ranks.extend(sorted.into_iter().map(|entry| entry.1).zip(1..));
    keys(columns, |code| ranks[&code])
}
