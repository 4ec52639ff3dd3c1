//! Applies a repair to the files that a relation was loaded from.

use std::sync::Arc;

use super::repeats::{Repeat, RepeatFinder};
use super::side::InputRow;
use super::{Purpose, Repaired, Tuples, WrittenTable};
use crate::base::Result;
use crate::data::store::{Origin, RelationId, Row, TupleId};
use crate::data::value::{Code, Decoded};
use crate::language::load::{self, Original, RowEdit};
use crate::language::program::TableFile;

/// The repaired files. Tuples that none of them holds go at the end of the first.
pub(super) fn tables(
    repaired: &Repaired,
    relation: RelationId,
    tables: &[(String, TableFile)],
) -> Result<Vec<WrittenTable>> {
    let mut finder = RepeatFinder::new(repaired.context.program(), relation);
    let files = tables.iter().map(|(_, file)| EditedFile::new(repaired, file, &mut finder));
    let files: Vec<_> = files.collect::<Result<_>>()?;
    let mut is_in_file = vec![false; repaired.context.database()[relation].table().len()];
    files.iter().flat_map(|file| &file.rows).for_each(|&row| is_in_file[row as usize] = true);
    let mut others = repaired.tuples(relation, |row| !is_in_file[row as usize], &mut finder);
    files.into_iter().map(|file| file.write(repaired, std::mem::take(&mut others))).collect()
}

/// A file, and what becomes of each of its rows.
struct EditedFile<'a> {
    relation: RelationId,
    original: Original<'a>,
    /// The stored tuple that each row stands for.
    rows: Vec<Row>,
    edits: Vec<RowEdit<'a>>,
    /// Each comes with the position of its row, and those ascend.
    repeats: Vec<(usize, Repeat)>,
}

impl<'a> EditedFile<'a> {
    fn new(repaired: &'a Repaired, file: &'a TableFile, finder: &mut RepeatFinder<'a>) -> Result<Self> {
        let ((original, rows), database) = (read_again(repaired, file)?, repaired.context.database());
        let (relation, name) = (file.relation, Arc::from(file.path.to_string_lossy()));
        let (mut edits, mut repeats) = (Vec::new(), Vec::new());
        for (position, (&row, &line)) in rows.iter().zip(&original.table.lines).enumerate() {
            repaired.context.budget().tick(position)?;
            let tuple = TupleId { relation, row };
            let (old, new) = (database.tuple(tuple), repaired.cells(tuple));
            let key = new.and_then(|new| finder.repeated_key(new));
            let change = |(&new, &old): (&Code, &Code)| (new != old).then(|| database.dictionary.decode(new));
            edits.push(match new.filter(|_| key.is_none()) {
                None => RowEdit::Delete,
                Some(new) if new == old => RowEdit::Keep,
                Some(new) => RowEdit::Change(new.iter().zip(old).map(change).collect()),
            });
            let origin = || Some(Origin { file: Arc::clone(&name), line });
            repeats.extend(key.map(|key| (position, Repeat { tuple, origin: origin(), key })));
        }
        Ok(Self { relation, original, rows, edits, repeats })
    }

    /// `others` are the tuples that stand in no file, and go into this one.
    fn write(self, repaired: &Repaired, others: Tuples) -> Result<WrittenTable> {
        let (Self { relation, original, rows, edits, repeats }, database) = (self, repaired.context.database());
        let values = |cells: &[Code]| Vec::from_iter(cells.iter().map(|&cell| database.dictionary.decode(cell)));
        let side_files = (repaired.purpose == Purpose::Cleaning).then(|| {
            let key = |position| repeats.binary_search_by_key(&position, |it| it.0).ok().map(|at| repeats[at].1.key);
            let tuple = |position: usize| TupleId { relation, row: rows[position] };
            let listed = (0..rows.len()).filter(|&at| key(at).is_some() || repaired.is_set_aside(tuple(at)));
            let in_file = listed.clone().zip(original.cells_of_rows(listed)).map(|(at, cells)| InputRow {
                tuple: tuple(at),
                line: Some(original.table.lines[at]),
                cells,
                repeated_key: key(at),
            });
            let others = others.set_aside.iter().map(|&(tuple, repeated_key)| InputRow {
                tuple,
                line: None,
                cells: original.cells_of(&values(database.tuple(tuple))),
                repeated_key,
            });
            repaired.side_files(&original.header(), in_file.chain(others))
        });
        let additions: Vec<_> = others.written.into_iter().map(values).collect();
        let bytes = original.rewritten(&edits, &additions, repaired.context.budget())?;
        Ok(WrittenTable {
            bytes,
            side_files,
            repeats: repeats.into_iter().map(|it| it.1).chain(others.repeats).collect(),
        })
    }
}

/// The file, with the stored tuple that each of its rows stands for. Equal rows share one.
fn read_again<'a>(repaired: &'a Repaired, file: &'a TableFile) -> Result<(Original<'a>, Vec<Row>)> {
    let (context, database) = (repaired.context, repaired.context.database());
    let (name, declared) = (&context.program()[file.relation].name, file.declared.as_deref());
    let original = Original::read(&file.path, name, &file.options, declared, context.budget())?;
    let (table, stored, mut tuple) = (&original.table, &database[file.relation], Vec::new());
    let mut next: Row = 0;
    let mut find = |row: usize| {
        tuple.clear();
        for &cell in table.row(row) {
            tuple.push(match table.dictionary.decode(cell) {
                Decoded::Null => Code::NULL,
                Decoded::Number(number) => database.dictionary.find_number(number)?,
                Decoded::Text(text) => database.dictionary.find_text(text)?,
            });
        }
        // The tuples were stored in the order of the file, so the next one is usually it, and nothing need be hashed.
        let is_next = stored.table().rows().contains(&next) && stored.table().row(next) == tuple;
        let found = if is_next { next } else { stored.table().find(&tuple)? };
        next = next.max(found + 1);
        stored.is_present(found).then_some(found)
    };
    let rows = (0..table.lines.len()).map(|row| {
        context.budget().tick(row)?;
        find(row).ok_or_else(|| load::changed(&file.path.to_string_lossy()))
    });
    rows.collect::<Result<_>>().map(|rows| (original, rows))
}
