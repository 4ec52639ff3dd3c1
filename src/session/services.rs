//! Explanations, comparisons and exports.

use std::path::Path;

use super::{Query, Session};
use crate::base::{Result, write_atomically};
use crate::services::explain::{self, Comparison, Explanation};
use crate::services::export::{self, Export, ExportKind, SqlDialect, SqlExport};
use crate::services::suggest::{Suggestion, suggest};

impl Session {
    /// Says why a yes/no query is certain, only possible, or impossible. A stop is no error here: see
    /// [`Explanation::stopped`].
    pub fn explain(&mut self, query: &Query) -> Result<Explanation> {
        let context = self.timed_whole()?;
        let query = query.checked(context)?;
        explain::explain(context, &query)
    }

    /// Answers the queries under each semantics that the program gives a meaning. Each gets an equal share of the
    /// time. Fails where none of them has a repair.
    pub fn compare(&mut self, queries: &[Query]) -> Result<Comparison<'_>> {
        let context = self.timed_whole()?;
        let queries = queries.iter().map(|query| Ok(query.checked(context)?.into_owned()));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        explain::compare(context, queries, |_| Ok(()))
    }

    /// The program, its repair problem or its conflicts, for another tool or for a reader.
    pub fn export(&mut self, kind: ExportKind) -> Result<Export> {
        export::render(kind, self.timed_whole()?)
    }

    /// For each constraint a `SELECT` of the rows that break it, and for each of these queries one of its certain
    /// answers. It needs only the columns of the tables, and none of their rows.
    pub fn export_sql(&mut self, dialect: SqlDialect, queries: &[Query]) -> Result<SqlExport> {
        let context = self.timed_whole()?;
        let queries = queries.iter().map(|query| Ok(query.checked(context)?.into_owned()));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        export::render_sql(context, dialect, &queries)
    }

    /// The keys, dependencies, foreign keys and rules on cells that the stored relations nearly keep. The trusted
    /// ones come first, and then those with the most support.
    ///
    /// ```
    /// let mut session = cqa::Session::new();
    /// session.load_text("#relation emp(id, desk). emp(1..30, 1). emp(30, 2).")?;
    /// let key = session.suggest()?.into_iter().find(|rule| rule.kind == cqa::SuggestionKind::Key).unwrap();
    /// assert_eq!((key.statement.as_str(), key.rows, key.exceptions), ("#key emp(id).", 31, 1));
    /// # Ok::<(), cqa::Error>(())
    /// ```
    pub fn suggest(&mut self) -> Result<Vec<Suggestion>> {
        let (program, database, budget) = self.timed_whole()?.data();
        suggest(program, database, budget)
    }

    /// Writes a file whole or not at all, and never over one of the inputs.
    pub fn write_file(&self, path: impl AsRef<Path>, contents: &[u8]) -> Result<()> {
        self.context.refuse_input(path.as_ref())?;
        write_atomically(path.as_ref(), &self.context.audience(), contents)
    }

    /// Writes an export to a file, but never over one of the inputs. After a stop, the file has what was proved,
    /// and the stop is the error.
    pub fn export_to(&mut self, kind: ExportKind, path: impl AsRef<Path>) -> Result<()> {
        export::save(kind, self.timed_whole()?, path.as_ref())
    }
}
