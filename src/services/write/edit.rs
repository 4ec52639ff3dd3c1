//! Applies a repair to the text of the files that a relation was loaded from.

use super::side::InputRow;
use super::{Purpose, Repaired, WrittenTable};
use crate::base::{Budget, Diagnostic, Error, Result};
use crate::data::store::{RelationId, Row, TupleId};
use crate::data::value::{Code, Decoded};
use crate::language::load::{Record, Sheet};
use crate::language::program::TableFile;

/// A file read once more, with the tuple that each of its rows stands for.
struct Original<'a> {
    repaired: &'a Repaired<'a>,
    relation: RelationId,
    sheet: Sheet<'a>,
    /// Each row's line, and its tuple. Equal rows share one.
    rows: Vec<(u32, Row)>,
}

/// The repaired files. Tuples that none of them holds go at the end of the first.
pub(super) fn tables(
    repaired: &Repaired,
    relation: RelationId,
    tables: &[(String, TableFile)],
) -> Result<Vec<WrittenTable>> {
    let budget = repaired.context.budget().quiet();
    let originals: Vec<_> =
        tables.iter().map(|(_, table)| Original::read(repaired, table, &budget)).collect::<Result<_>>()?;
    let mut is_in_file = vec![false; repaired.context.database()[relation].table().len()];
    originals.iter().flat_map(|original| &original.rows).for_each(|&(_, row)| is_in_file[row as usize] = true);
    let mut additions = repaired.tuples(relation, |row| !is_in_file[row as usize]);
    let others = (0..is_in_file.len() as Row).filter(|&row| !is_in_file[row as usize]);
    let mut others: Vec<_> =
        others.map(|row| TupleId { relation, row }).filter(|&own| repaired.is_set_aside(own)).collect();
    let write = |original: &Original| {
        let bytes = original.encoded(&original.edited(&std::mem::take(&mut additions))?);
        let side_files =
            (repaired.purpose == Purpose::Cleaning).then(|| original.side_files(&std::mem::take(&mut others)));
        Ok(WrittenTable { bytes, side_files })
    };
    originals.iter().map(write).collect()
}

impl<'a> Original<'a> {
    fn read(repaired: &'a Repaired, file: &'a TableFile, budget: &Budget) -> Result<Self> {
        let outdated = || {
            Error::input(format!("`{}` has changed since it was read", file.path.display()))
                .hint("run the command again")
        };
        let sheet = Sheet::open(&file.path, &file.options, file.declared.as_deref(), budget)?.ok_or_else(outdated)?;
        let (table, database) = (sheet.read(budget)?, repaired.context.database());
        let (stored, mut tuple) = (&database[file.relation], Vec::new());
        let mut find = |row: usize| {
            tuple.clear();
            for &cell in table.row(row) {
                tuple.push(match table.dictionary.decode(cell) {
                    Decoded::Null => Code::NULL,
                    Decoded::Number(number) => database.dictionary.find_number(number)?,
                    Decoded::Text(text) => database.dictionary.find_text(text)?,
                });
            }
            stored.table().find(&tuple).filter(|&row| stored.is_present(row))
        };
        let rows = table
            .lines
            .iter()
            .enumerate()
            .map(|(row, &line)| budget.tick(row).and_then(|()| Ok((line, find(row).ok_or_else(outdated)?))));
        Ok(Self { repaired, relation: file.relation, rows: rows.collect::<Result<_>>()?, sheet })
    }

    fn edited(&self, additions: &[&[Code]]) -> Result<String> {
        let (content, context) = (self.sheet.text.content.as_str(), self.repaired.context);
        let (mut text, mut copied) = (String::with_capacity(content.len()), 0);
        let (mut records, mut last_end) = (self.sheet.records().flatten(), self.sheet.start);
        for (step, &(line, row)) in self.rows.iter().enumerate() {
            context.budget().tick(step)?;
            let Some(record) = records.find(|record| record.line == line) else { break };
            let tuple = TupleId { relation: self.relation, row };
            last_end = record.bytes.end;
            if let Some(edit) = self.repaired.edits.get(&tuple) {
                text += &content[copied..record.bytes.start];
                copied = if edit.is_some() { record.span().end } else { record.bytes.end };
                if let Some(cells) = edit {
                    text += &self.row(Some((&record, context.database().tuple(tuple))), cells)?;
                }
            }
        }
        text += &content[copied..last_end];
        let first_end = content.find(['\r', '\n']).map_or("\n", |end| &content[end..]);
        let line_end = if first_end.starts_with("\r\n") { "\r\n" } else { &first_end[..1] };
        for (step, cells) in additions.iter().enumerate() {
            context.budget().tick(step)?;
            if !text.is_empty() && !text.ends_with(['\r', '\n']) {
                text += line_end;
            }
            text = text + &self.row(None, cells)? + line_end;
        }
        Ok(text + &content[last_end..])
    }

    /// `others` are tuples that were set aside and stand in no file.
    fn side_files(&self, others: &[TupleId]) -> [Vec<u8>; 2] {
        let Sheet { columns, options, .. } = &self.sheet;
        let (database, mut records) = (self.repaired.context.database(), self.sheet.records().flatten());
        let positions = || (1..=self.sheet.usual_cells).map(|position| format!("column{position}")).collect();
        let header: Vec<String> = self.sheet.header.as_ref().map_or_else(positions, |header| header.cells.clone());
        let rows = self.rows.iter().map(|&(line, row)| (line, TupleId { relation: self.relation, row }));
        let in_file = rows.filter(|own| self.repaired.is_set_aside(own.1)).filter_map(|(line, tuple)| {
            Some(InputRow { tuple, line: Some(line), cells: records.find(|record| record.line == line)?.cells })
        });
        let other = |&tuple: &TupleId| {
            let cell = |column: usize| {
                self.repaired.spell(
                    database.tuple(tuple)[column],
                    (self.relation, column),
                    columns.types[column],
                    options,
                )
            };
            InputRow {
                tuple,
                line: None,
                cells: columns.targets.iter().map(|own| own.map(cell).unwrap_or_default()).collect(),
            }
        };
        self.repaired.side_files(&header, in_file.chain(others.iter().map(other)))
    }

    /// The text of a row. Where it replaces one, the cells that keep their value keep their spelling.
    fn row(&self, old: Option<(&Record, &[Code])>, new: &[Code]) -> Result<String> {
        let Sheet { text, columns, dialect, options, .. } = &self.sheet;
        let mut cells: Vec<String> = match old {
            Some((record, _)) => record.places.iter().map(|bytes| text.content[bytes.clone()].to_owned()).collect(),
            None => vec![String::new(); self.sheet.usual_cells],
        };
        for (position, target) in columns.targets.iter().enumerate() {
            let Some(column) = target.filter(|&column| old.is_none_or(|(_, old)| old[column] != new[column])) else {
                continue;
            };
            let cell = self.repaired.spell(new[column], (self.relation, column), columns.types[column], options);
            cells.resize(cells.len().max(position + 1), String::new());
            cells[position] = dialect.quoted(cell).map_err(|cell| {
                Error::input(format!("the new cell {cell:?} needs quotes, but `{}` is read without", text.name))
                    .hint("leave `quote none` out")
            })?;
        }
        Ok(dialect.join(cells))
    }

    fn encoded(&self, content: &str) -> Vec<u8> {
        let text = &self.sheet.text;
        text.encode(content).unwrap_or_else(|| {
            let message = format!(
                "the repair of `{}` is written in UTF-8, since {} lacks some of its characters",
                text.name,
                text.encoding.name()
            );
            self.repaired.context.budget().notify(Diagnostic::warning(message));
            // The mark outranks an `encoding` option that describes the original.
            ["\u{feff}", content].concat().into_bytes()
        })
    }
}
