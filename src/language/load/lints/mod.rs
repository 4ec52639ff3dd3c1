//! Lints on a table that has been read: cells and rows that were probably meant otherwise.
//!
//! A lint never changes what is read. Those on cells cover every row, at little cost: each distinct text is
//! classified once, and one pass then counts the shapes in each column.

mod cells;
mod order;
mod rows;
mod shapes;

use indexmap::IndexSet;

pub(crate) use order::{ColumnLint, Ordered, order_warnings};
pub(super) use rows::{Irregularities, Irregularity, is_repeated_header, row_lints};
pub(crate) use shapes::NULL_WORDS;
pub(super) use shapes::looks_like_value;
use shapes::{Shape, shape_of};

use super::ColumnType;
use super::builder::TableBuilder;
use crate::base::{Budget, CHUNK_ROWS, Diagnostic, Place, Result, map_in_parallel};
use crate::data::value::Code;

/// After so many warnings of one table, more would only bury the first.
const MOST_WARNINGS: usize = 20;
/// So many texts of one shape are enough to tell which option fits them best.
const EXAMPLES: usize = 500;
/// So many rows stay in the cache while their columns are counted in turn.
const BLOCK_ROWS: usize = 256;

pub(super) struct Linter<'a> {
    pub table: &'a TableBuilder<'a>,
    /// The place of a cell, by its line and its position in the file.
    pub locate: &'a dyn Fn(u32, usize) -> Place,
    pub budget: &'a Budget,
    /// The separator, if the file is delimited text.
    pub separator: Option<u8>,
}

/// The shape of each value of a table.
struct Shapes {
    /// The shapes that occur, after those of null and of numbers.
    occurring: IndexSet<Shape>,
    /// For each text of the dictionary, the position of its shape in `occurring`.
    of_text: Vec<u16>,
}

impl Shapes {
    fn new(table: &TableBuilder) -> Self {
        let shape = |code: &Code| shape_of(table.dictionary.as_text(*code).unwrap_or(""), table.options.decimal_mark());
        let texts: Vec<Code> = table.dictionary.text_codes().collect();
        let shapes =
            map_in_parallel(texts.chunks(CHUNK_ROWS / 4), |texts| Vec::from_iter(texts.iter().map(shape))).concat();
        let mut occurring = IndexSet::from([Shape::Null, Shape::Number]);
        let runs = shapes.chunk_by(|a, b| a == b);
        let of_text =
            runs.flat_map(|run| std::iter::repeat_n(occurring.insert_full(run[0]).0 as u16, run.len())).collect();
        Self { occurring, of_text }
    }

    #[inline]
    fn position(&self, cell: Code) -> usize {
        cell.text_number().map_or(usize::from(!cell.is_null()), |number| self.of_text[number].into())
    }

    /// For each column in turn, how many of its cells have each shape that occurs.
    fn count(&self, table: &TableBuilder) -> Vec<usize> {
        let (kinds, width) = (self.occurring.len(), table.slots.len().max(1));
        let count = |cells: &[Code]| {
            let mut counts = vec![0; width * kinds];
            for block in cells.chunks(width * BLOCK_ROWS) {
                let columns = counts.chunks_exact_mut(kinds).enumerate().zip(&table.slots);
                for ((slot, counts), _) in columns.filter(|(_, own)| own.may_hold_text) {
                    // Neighbours mostly have one shape, and a count in a register is faster than one in memory.
                    let (mut shape, mut run) = (0, 0);
                    for own in block.chunks_exact(width).map(|row| self.position(row[slot])) {
                        if own != shape {
                            counts[shape] += run;
                            (shape, run) = (own, 0);
                        }
                        run += 1;
                    }
                    counts[shape] += run;
                }
            }
            counts
        };
        let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let counted = if self.of_text.is_empty() { &[] } else { &table.cells[..] };
        map_in_parallel(counted.chunks(width * CHUNK_ROWS), count).into_iter().fold(count(&[]), add)
    }
}

/// One column under examination.
struct Column<'a> {
    linter: &'a Linter<'a>,
    slot: usize,
    shapes: &'a Shapes,
    /// How many cells have each shape that occurs. All may be zero in a column with no text.
    counts: &'a [usize],
}

impl<'a> Column<'a> {
    fn count(&self, has: impl Fn(Shape) -> bool) -> usize {
        self.shapes.occurring.iter().zip(self.counts).filter(|(shape, _)| has(**shape)).map(|(_, count)| count).sum()
    }

    /// Whether most of the cells that are not null have such a shape.
    fn is_mostly(&self, has: impl Fn(Shape) -> bool) -> bool {
        2 * self.count(has) > self.count(|shape| shape != Shape::Null)
    }

    /// The cells that have such a shape, each as its row and its text.
    fn having(&self, has: impl Fn(Shape) -> bool) -> impl Iterator<Item = (usize, &'a str)> {
        let (table, shapes, count) = (self.linter.table, self.shapes, self.count(&has));
        let cells = table.column(self.slot).enumerate();
        let found = cells.filter(move |&(_, cell)| has(shapes.occurring[shapes.position(cell)])).take(count);
        found.filter_map(move |(row, cell)| Some((row, table.dictionary.as_text(cell)?)))
    }

    fn first(&self, shape: Shape) -> Option<(usize, &'a str)> {
        self.having(|own| own == shape).next()
    }

    /// The first text of a shape, if those and the numbers make up most of the column.
    fn among_numbers(&self, shape: Shape) -> Option<(usize, &'a str)> {
        self.is_mostly(|own| own == shape || own == Shape::Number).then(|| self.first(shape)).flatten()
    }

    fn place(&self, row: usize) -> Place {
        let table = self.linter.table;
        (self.linter.locate)(table.lines[row], table.slots[self.slot].position.unwrap_or(0))
    }

    fn warning(&self, row: usize, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::warning(format!("column `{}` {what}", self.linter.table.name(self.slot)))
            .at(self.place(row))
            .hint(hint)
    }
}

impl Linter<'_> {
    /// Gives the warnings that are due now, and returns those that are due only if a rule orders a column.
    pub fn run(&self) -> Result<Vec<(usize, ColumnLint)>> {
        let (table, shapes) = (self.table, Shapes::new(self.table));
        let counts = shapes.count(table);
        let columns = counts.chunks(shapes.occurring.len()).zip(0..table.slots.len());
        let columns: Vec<_> =
            columns.map(|(counts, slot)| Column { linter: self, slot, shapes: &shapes, counts }).collect();
        cells::unused_date_option(self, &columns).into_iter().for_each(|warning| self.budget.notify(warning));
        let (mut lints, mut told) = (Vec::new(), 0);
        for column in columns.iter().filter(|column| table.slots[column.slot].position.is_some()) {
            self.budget.check()?;
            let (slot, is_untyped) = (&table.slots[column.slot], table.slots[column.slot].kind == ColumnType::Any);
            if is_untyped {
                lints.extend(column.order_lints().into_iter().map(|lint| (slot.column, lint)));
            }
            if told > MOST_WARNINGS {
                continue;
            }
            let warnings =
                column.inexact_numbers().into_iter().chain(is_untyped.then(|| column.warnings()).into_iter().flatten());
            for mut warning in warnings {
                told += 1;
                warning
                    .details
                    .extend((told > MOST_WARNINGS).then(|| "the columns after this one are not checked".into()));
                self.budget.notify(warning);
            }
        }
        Ok(lints)
    }
}
