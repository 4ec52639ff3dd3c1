//! A table of which only some columns are read (projection pushdown).
//!
//! Each row gets a last column that identifies it, so rows that differ only in unread columns stay distinct tuples.
//! Equal rows must still merge. They are found by partition refinement: the rows that agree on all that has been read
//! are read again for a few more columns, until none agree or no column is left.

use super::TableReader;
use crate::base::{Budget, Error, Result};
use crate::data::store::{NewRows, Projection, Row, sort_by_key};
use crate::data::value::{Code, Dictionary};

/// So many unread columns are tried first, and each later round tries four times as many. Keys tend to come first.
const FIRST_ROUND: usize = 2;

pub(crate) struct PrunedTable {
    /// Each file, with what is added to its lines to make identifiers that differ from those of the files before.
    files: Vec<(u32, TableReader)>,
    arity: usize,
}

impl PrunedTable {
    /// `rows` hold the columns `kept` of these files, and last each row's line. That column is turned into the
    /// identifier, and the repeated rows are recorded.
    pub fn new(readers: Vec<TableReader>, kept: &[usize], rows: &mut NewRows, budget: &Budget) -> Result<Self> {
        let (width, arity) = (kept.len() + 1, readers.first().map_or(0, |reader| reader.names().len()));
        let (mut files, mut start, mut offset) = (Vec::new(), 0, 0u32);
        for (reader, &(_, count)) in readers.into_iter().zip(&rows.files) {
            let lines = &rows.lines[start..start + count];
            let next = offset
                .checked_add(lines.last().copied().unwrap_or(0))
                .filter(|&last| Code::small(last.into()).is_some());
            let next = next.ok_or_else(|| {
                Error::input(format!("`{}` takes the table past a billion lines", reader.path.display()))
            })?;
            if offset > 0 {
                let identifiers = rows.cells[start * width..].iter_mut().skip(width - 1).step_by(width);
                identifiers.zip(lines).for_each(|(cell, line)| *cell = Code::of_row(offset + line));
            }
            files.push((offset, reader));
            (start, offset) = (start + count, next);
        }
        let table = Self { files, arity };
        rows.repeats = Some(table.repeats(kept, rows, budget)?);
        Ok(table)
    }

    /// The ascending positions of the rows that equal an earlier one in every column.
    fn repeats(&self, kept: &[usize], rows: &NewRows, budget: &Budget) -> Result<Vec<Row>> {
        let width = kept.len() + 1;
        let unread: Vec<usize> = (0..self.arity).filter(|column| !kept.contains(column)).collect();
        let (mut unread, mut count) = (&unread[..], FIRST_ROUND);
        let read = Vec::from_iter(0..kept.len());
        let mut repeats =
            Projection { cells: &rows.cells, rows: rows.lines.len(), arity: width, columns: &read }.repeats();
        while !repeats.is_empty() && !unread.is_empty() {
            let columns;
            (columns, unread) = unread.split_at(count.min(unread.len()));
            count *= 4;
            // Each row that has an equal is labelled with the first of them, which stands for all that they agree on.
            let labelled = repeats.into_iter().flat_map(|(row, first)| [(first, first), (row, first)]);
            let mut labelled = sort_by_key(labelled.collect()).elements;
            labelled.dedup();
            let (members, labels): (Vec<Row>, Vec<Row>) = labelled.into_iter().unzip();
            let identifiers: Vec<u32> =
                members.iter().map(|&row| rows.cells[row as usize * width + width - 1].as_row()).collect();
            let (more, _) = self.read(columns, &identifiers, budget)?;
            let mut cells = Vec::with_capacity(more.len() + labels.len());
            for (more, label) in more.chunks(columns.len()).zip(labels) {
                cells.extend([Code::of_row(label)].iter().chain(more));
            }
            let arity = columns.len() + 1;
            let all = Vec::from_iter(0..arity);
            let still_equal = Projection { cells: &cells, rows: members.len(), arity, columns: &all }.repeats();
            repeats =
                still_equal.into_iter().map(|(row, first)| (members[row as usize], members[first as usize])).collect();
        }
        Ok(repeats.into_iter().map(|(row, _)| row).collect())
    }

    /// Some columns of the rows with these ascending identifiers.
    fn read(&self, columns: &[usize], mut identifiers: &[u32], budget: &Budget) -> Result<(Vec<Code>, Dictionary)> {
        let (mut cells, mut dictionary) = (Vec::new(), Dictionary::default());
        for (position, (offset, reader)) in self.files.iter().enumerate() {
            let last = self.files.get(position + 1).map_or(u32::MAX, |next| next.0);
            let own;
            (own, identifiers) = identifiers.split_at(identifiers.partition_point(|&identifier| identifier <= last));
            if !own.is_empty() {
                let lines: Vec<u32> = own.iter().map(|identifier| identifier - offset).collect();
                let mut table = reader.read_again(columns, &lines, budget)?;
                dictionary.absorb(table.dictionary, &mut table.cells);
                cells.append(&mut table.cells);
            }
        }
        Ok((cells, dictionary))
    }

    /// All the cells of the rows with these ascending identifiers, read from their files.
    pub fn whole_rows(
        &self,
        identifiers: &[u32],
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Vec<Vec<Code>>> {
        let (mut cells, own) = self.read(&Vec::from_iter(0..self.arity), identifiers, budget)?;
        dictionary.absorb(own, &mut cells);
        Ok(cells.chunks(self.arity).map(<[Code]>::to_vec).collect())
    }
}
