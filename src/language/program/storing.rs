//! Brings the rows of tables into the database.

use super::batch::Load;
use super::tables::OpenTable;
use super::{Builder, Focus};
use crate::base::{Budget, CHUNK_ROWS, Counted, Diagnostic, Error, Result, map_in_parallel};
use crate::data::store::{Database, NewRows, RelationId, Stored};
use crate::data::value::Dictionary;
use crate::language::load::{Table, read_memory};
use crate::language::syntax;

/// Tuples that are ready to be stored.
pub(super) struct Rows {
    pub relation: RelationId,
    pub rows: NewRows,
    pub is_table: bool,
}

/// The tables and facts of one addition to a program.
#[derive(Default)]
pub(super) struct Additions {
    pub read: Vec<Rows>,
    /// Large tables that wait until the program shows how much of them is needed.
    pub open: Vec<(RelationId, OpenTable)>,
}

fn check_name(name: &str) -> Result<()> {
    if syntax::is_name(name) {
        return Ok(());
    }
    let hint = "a relation's name starts in lower case, and has only letters, digits and `_`";
    Err(Error::input(format!("`{name}` cannot name a relation")).hint(hint))
}

impl Builder {
    /// Defines the table's relation. It reads the rows too, unless a focus may need only some of them.
    pub(super) fn load(
        &mut self,
        load: Load,
        focus: Option<&Focus>,
        additions: &mut Additions,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<()> {
        let name = load.relation.clone();
        check_name(&name)?;
        let mut table = OpenTable::open(load, self.schema.declared(&name), budget)?;
        let relation = self.schema.define_loaded(&name, table.names().to_vec(), table.span())?;
        self.tables.extend(table.files(relation));
        let size: Option<u64> = table.readers.iter().map(|reader| reader.prunable_size()).sum();
        if focus.zip(size).is_some_and(|(focus, size)| size >= focus.least_size) {
            additions.open.push((relation, table));
        } else {
            additions.read.push(self.read_whole(relation, &mut table, dictionary, budget)?);
        }
        Ok(())
    }

    pub(super) fn read_whole(
        &mut self,
        relation: RelationId,
        table: &mut OpenTable,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Rows> {
        let (rows, lints) = table.read(&Vec::from_iter(0..table.names().len()), dictionary, budget)?;
        self.column_lints.0.extend(lints.into_iter().map(|(column, lint)| ((relation, column), lint)));
        Ok(Rows { relation, rows, is_table: true })
    }

    pub(super) fn load_memory(
        &mut self,
        name: &str,
        table: &dyn Table,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Rows> {
        check_name(name)?;
        let file = format!("<{name}>");
        let (mut table, _) = read_memory(table, &file, self.schema.declared(name).as_deref(), budget)?;
        let relation = self.schema.define_loaded(name, table.columns, None)?;
        self.column_lints.0.extend(table.lints.into_iter().map(|(column, lint)| ((relation, column), lint)));
        dictionary.absorb(table.dictionary, &mut table.cells);
        Ok(Rows { relation, rows: NewRows::new(file.into(), table.cells, table.lines), is_table: true })
    }

    pub(super) fn store(&mut self, additions: Vec<Rows>, database: &mut Database, budget: &Budget) {
        let is_parallel = additions.iter().filter(|it| it.rows.lines.len() > CHUNK_ROWS).count() > 1;
        let mut jobs: Vec<(&mut Stored, Vec<Rows>)> =
            database.relations.iter_mut().map(|stored| (stored, Vec::new())).collect();
        for next in additions {
            // The files of one relation go in together, which is much faster than one by one.
            match &mut jobs[next.relation.index()].1[..] {
                [.., last] if last.is_table && next.is_table => last.rows.append(next.rows),
                _ => jobs[next.relation.index()].1.push(next),
            }
        }
        let store = |(stored, additions): (&mut Stored, Vec<Rows>)| -> Vec<_> {
            let merged = additions.into_iter().flat_map(|Rows { relation, rows, is_table }| {
                let files = rows.files.clone().into_iter().zip(stored.extend(rows));
                files
                    .filter(move |&(_, repeats)| is_table && repeats > 0)
                    .map(move |((file, _), repeats)| (relation, file, repeats))
            });
            merged.collect()
        };
        let merged: Vec<_> =
            if is_parallel { map_in_parallel(jobs, store) } else { jobs.into_iter().map(store).collect() };
        for (relation, file, repeats) in merged.concat() {
            *self.merged_rows.entry(relation).or_default() += repeats;
            let rows = Counted(repeats, "row");
            let note =
                Diagnostic::note(format!("`{file}`: merged {rows} with an equal one, since a relation is a set"));
            budget.notify(note.hint(match file.starts_with('<') {
                true => "to keep them apart, give the table a column that numbers its rows",
                false => {
                    "to keep them apart, add `numbered line` to `#load`, which gives each row its line as a last column"
                }
            }));
        }
    }
}
