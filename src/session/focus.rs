//! Loading for one purpose, which reads only what that purpose needs.

use std::fmt;

use super::{Input, Session};
use crate::base::{Error, Result, Source};
use crate::data::store::RelationId;
use crate::language::program::{self, Purpose, QueryText};
use crate::language::sql::is_sql;
use crate::services::Context;

/// A smaller table takes no time to read, and a whole reading finds more of its mistakes.
const LEAST_SIZE: u64 = 1 << 20;

/// What [`Session::load_for`] loads a program for.
#[derive(Clone)]
pub struct Focus(program::Focus);

impl Focus {
    /// To find the violations, with [`Session::check`] and [`Session::inspect`].
    pub fn check() -> Self {
        Self(program::Focus { purpose: Purpose::Check, least_size: LEAST_SIZE })
    }

    /// To answer the program's queries, or else those that are added with [`query`](Self::query).
    pub fn answers() -> Self {
        Self(program::Focus { purpose: Purpose::Answer(Vec::new()), least_size: LEAST_SIZE })
    }

    /// Adds a query that is to be answered, as [`Session::prepare`] takes it.
    pub fn query(self, body: &str) -> Self {
        self.with(body, is_sql(body))
    }

    /// Adds a query that is to be answered, as [`Session::prepare_sql`] takes it.
    pub fn sql(self, query: &str) -> Self {
        self.with(query, true)
    }

    fn with(mut self, text: &str, is_sql: bool) -> Self {
        let query = QueryText { source: Source::new("<query>", text), is_sql };
        match &mut self.0.purpose {
            Purpose::Answer(queries) => queries.push(query),
            purpose => *purpose = Purpose::Answer(vec![query]),
        }
        self
    }

    /// Sets the size in bytes below which a table is read whole. The default is 1 MiB.
    pub fn least_size(self, bytes: u64) -> Self {
        Self(program::Focus { least_size: bytes, ..self.0 })
    }
}

impl fmt::Debug for Focus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Focus").finish_non_exhaustive()
    }
}

/// What [`Session::load_for`] did not read of one relation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unread {
    /// The relation's name.
    pub relation: String,
    /// The columns that were not read. Nothing if its table was not read at all.
    pub columns: Option<Vec<String>>,
}

impl Session {
    /// As [`load`](Self::load) on a new session, but of a large CSV or Parquet table it reads only the columns that the
    /// focus needs, and it skips a table that has no bearing on the queries. The results are those of a whole load.
    ///
    /// If it leaves anything out, the session serves that focus alone: a call that needs more of the data fails.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("emp.csv");
    /// # std::fs::write(&path, "name,dept,pay,note\nann,sales,5,x\nann,sales,6,y\n").unwrap();
    /// use cqa::{Focus, Input, Mode, Session};
    ///
    /// let mut session = Session::new();
    /// let inputs = [Input::table("emp", &path), Input::text("rules", "#key emp(name).")];
    /// session.load_for(inputs, &Focus::answers().query("emp(dept: D)").least_size(0))?;
    /// assert_eq!(session.query("emp(dept: D)", Mode::Cautious)?.certain, Some(vec![vec!["sales".into()]]));
    /// assert_eq!(session.unread()[0].columns, Some(vec!["pay".into(), "note".into()]));
    /// assert!(session.query("emp(pay: P)", Mode::Cautious).is_err());
    /// # Ok::<(), cqa::Error>(())
    /// ```
    pub fn load_for(&mut self, inputs: impl IntoIterator<Item = Input>, focus: &Focus) -> Result<()> {
        if !self.context.program().relations.is_empty() {
            return Err(Error::input("only a session that has no relations yet can load for a focus")
                .hint("load all the inputs at once"));
        }
        let is_of_use = self.context.chosen_semantics().is_none_or(|semantics| semantics.allows_pruning());
        // Strict work must hear of every warning, also one about a column that no statement reads.
        self.add(inputs, Some(&focus.0).filter(|_| is_of_use && !self.context.budget.is_strict))
    }

    /// As `timed`, for a call that needs all of the data.
    pub(super) fn timed_whole(&mut self) -> Result<&mut Context> {
        self.context.builder().require_whole()?;
        Ok(self.timed())
    }

    /// What [`load_for`](Self::load_for) has left out.
    pub fn unread(&self) -> Vec<Unread> {
        let Some(pruning) = &self.context.builder().pruning else { return Vec::new() };
        let unread = |id: RelationId, kept: Option<&Vec<usize>>| {
            let relation = &pruning.whole[id];
            let others = |kept: &Vec<usize>| {
                (0..relation.arity)
                    .filter(|column| !kept.contains(column))
                    .map(|column| relation.column_label(column))
                    .collect()
            };
            Unread { relation: relation.name.clone(), columns: kept.map(others) }
        };
        let pruned = pruning.tables.iter().map(|(&relation, (kept, _))| unread(relation, Some(kept)));
        pruned.chain(pruning.skipped.iter().map(|&relation| unread(relation, None))).collect()
    }
}
