//! Carries out `#load`: opens the files of a table, and reads their rows in the database's codes.

use std::path::PathBuf;

use super::batch::Load;
use crate::base::{Budget, Diagnostic, Error, Result, Span, map_in_parallel};
use crate::data::store::{NewRows, RelationId};
use crate::data::value::{Dictionary, quote};
use crate::language::load::{self, ColumnLint, ColumnType, Format, Options, TableReader};

/// A file that was loaded.
#[derive(Clone)]
pub(crate) struct TableFile {
    pub relation: RelationId,
    pub path: PathBuf,
    pub format: Format,
    pub options: Options,
    /// The columns that it was read for.
    pub declared: Option<Vec<(String, ColumnType)>>,
}

/// The files of one `#load`, whose columns are known but whose rows may be yet to read.
pub(super) struct OpenTable {
    pub readers: Vec<TableReader>,
    /// What each file was opened for.
    declared: Vec<Option<Vec<(String, ColumnType)>>>,
    load: Load,
}

impl Load {
    /// Runs `work` on each file. Its messages come in the order of the files, and one that several share comes once.
    fn for_each_file<F: Send, T: Send>(
        &self,
        files: Vec<F>,
        budget: &Budget,
        work: impl Fn(F, &Budget) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let run = |file| {
            let own = budget.quiet();
            (work(file, &own), own.take_notices())
        };
        let outcomes = map_in_parallel(files, run);
        let statement = format!("-e '#load {} {} OPTION….'", self.relation, quote(&self.path.to_string_lossy()));
        let advice = format!("options go in a statement that takes the place of `--load`: {statement}");
        let (mut told, mut results) = (Vec::new(), Vec::new());
        for (outcome, mut notices) in outcomes {
            notices.retain(|notice| !told.contains(&notice.message));
            told.extend(notices.iter().map(|notice| notice.message.clone()));
            notices.into_iter().for_each(|notice| budget.notify(notice));
            results.push(outcome.map_err(|error| match &self.span {
                Some(span) => error.or_at(span),
                None if error.diagnostic().place.is_some() => error.detail(&advice),
                None => error,
            })?);
        }
        if self.span.is_none() && !told.is_empty() {
            budget.notify(Diagnostic::note(advice));
        }
        Ok(results)
    }
}

impl OpenTable {
    /// The first file of a pattern names the columns, unless they are `declared`.
    pub fn open(load: Load, declared: Option<Vec<(String, ColumnType)>>, budget: &Budget) -> Result<Self> {
        let paths = load::expand(&load.path).map_err(|error| load.span.iter().fold(error, Error::at))?;
        let open = |paths: &[PathBuf], declared: Option<&[_]>| {
            load.for_each_file(paths.iter().collect(), budget, |path, budget| {
                TableReader::open(path, &load.relation, &load.options, declared, budget)
            })
        };
        let mut readers = open(&paths[..1], declared.as_deref())?;
        let untyped = || readers[0].names().iter().map(|name| (name.clone(), ColumnType::Any)).collect();
        let shared: Vec<_> = declared.clone().unwrap_or_else(untyped);
        readers.extend(open(&paths[1..], Some(&shared))?);
        load::partition_warning(&paths, readers[0].names()).into_iter().for_each(|warning| budget.notify(warning));
        let declared = [declared].into_iter().chain(std::iter::repeat_n(Some(shared), paths.len() - 1)).collect();
        Ok(Self { readers, declared, load })
    }

    pub fn names(&self) -> &[String] {
        self.readers[0].names()
    }

    pub fn span(&self) -> Option<&Span> {
        self.load.span.as_ref()
    }

    pub fn files(&self, relation: RelationId) -> impl Iterator<Item = TableFile> {
        self.readers.iter().zip(&self.declared).map(move |(reader, declared)| TableFile {
            relation,
            path: reader.path.clone(),
            format: reader.format,
            options: self.load.options.clone(),
            declared: declared.clone(),
        })
    }

    /// Reads the `wanted` columns, as [`TableReader::read`] does. The lints come with their columns in the relation.
    pub fn read(
        &mut self,
        wanted: &[usize],
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<(NewRows, Vec<(usize, ColumnLint)>)> {
        let read = |reader: &mut TableReader, budget: &Budget| Ok((reader.path.clone(), reader.read(wanted, budget)?));
        let (mut rows, mut lints) = (NewRows::default(), Vec::new());
        for (path, mut table) in self.load.for_each_file(self.readers.iter_mut().collect(), budget, read)? {
            dictionary.absorb(table.dictionary, &mut table.cells);
            rows.append(NewRows::new(path.to_string_lossy().into(), table.cells, table.lines));
            lints.append(&mut table.lints);
        }
        Ok((rows, lints))
    }
}
