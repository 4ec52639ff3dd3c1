//! Cleaning, and repairs as files.

use std::fmt;
use std::path::Path;
use std::time::{Duration, Instant};

use super::Session;
use crate::base::{Diagnostic, Result};
use crate::engine::reason::Optimum;
use crate::services::clean::{self, Apply, Cleaning, Decisions};
use crate::services::write::{Folder, Purpose};

/// Proving a change forced can be far harder than finding a repair, and should not hold up a file that is ready.
const MARKING_TIME: Duration = Duration::from_secs(10);

/// A repair or a cleaning as files, which are complete but not yet written.
pub struct RepairFiles {
    folder: Folder,
    contents: Vec<Vec<u8>>,
}

impl RepairFiles {
    /// The names of the files: the tables, and last the list of the changes.
    pub fn names(&self) -> Vec<&str> {
        self.folder.names()
    }

    /// Writes them into their folder. None is put in place until all are written.
    pub fn save(&self) -> Result<()> {
        self.folder.save(&self.contents)
    }
}

impl fmt::Debug for RepairFiles {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("RepairFiles").field(&self.names()).finish()
    }
}

impl Session {
    /// Finds the changes that mend the data, and the rows on which the repairs disagree. The session's own data and
    /// program stay as they are. A timeout is no error here: see [`Cleaning::stopped`].
    ///
    /// ```
    /// use cqa::{Action, Apply, Session};
    ///
    /// let mut session = Session::new();
    /// session.load_text("#relation p(id, zip, town). p(1, 7010, bodo). p(2, 7010, bodo). p(3, 7010, bodx). #fd p: zip -> town.")?;
    /// let cleaning = session.clean(Apply::Forced)?;
    /// assert_eq!(cleaning.changes[0].action, Action::Set { column: 2, to: "bodo".into() });
    /// assert!(cleaning.changes.len() == 1 && cleaning.review.is_empty());
    /// # Ok::<(), cqa::Error>(())
    /// ```
    pub fn clean(&mut self, apply: Apply) -> Result<Cleaning> {
        let context = self.timed_whole()?;
        Ok(clean::decide(context, apply)?.to_cleaning(context))
    }

    /// The `#change` and `#delete` statements that cleaning adds to a program that has no `#change`.
    pub fn cleaning_statements(&self) -> Vec<String> {
        clean::statements(&self.context)
    }

    /// As [`clean`](Self::clean), with the files for a folder: each table as mended, its rows to review, its rejected
    /// rows, and a list of the changes. The other arguments are those of [`repair_files`](Self::repair_files).
    pub fn cleaning_files(
        &mut self,
        apply: Apply,
        folder: impl AsRef<Path>,
        raw_cells: bool,
    ) -> Result<(Cleaning, RepairFiles)> {
        let context = self.timed_whole()?;
        let folder = Folder::plan(context, folder.as_ref(), Purpose::Cleaning)?;
        let decisions = clean::decide(context, apply)?;
        let contents = context.without_deadline(|context| folder.fill(context, &decisions, raw_cells))?;
        Ok((decisions.to_cleaning(context), RepairFiles { folder, contents }))
    }

    /// The repair at this position as files for a folder: each table with as few edits as it takes, and a list of
    /// the changes. Nothing where no such repair is proved.
    ///
    /// It fails before any search if a file would replace one that no earlier repair wrote. With `raw_cells`, the
    /// list keeps cells as they are, even those that a spreadsheet would run as formulas.
    pub fn repair_files(
        &mut self,
        position: usize,
        folder: impl AsRef<Path>,
        raw_cells: bool,
    ) -> Result<Option<RepairFiles>> {
        let context = self.timed_whole()?;
        let folder = Folder::plan(context, folder.as_ref(), Purpose::Repair)?;
        let Optimum::Proved(_) = context.optimum()? else { return Ok(None) };
        let Some(delta) = context.delta(position)? else { return Ok(None) };
        let left = context.budget.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let time = left.map_or(MARKING_TIME, |left| left / 2);
        let decisions = context.within(time, |context| Decisions::of_repair(context, &delta))?;
        if decisions.stopped.is_some() {
            let note = Diagnostic::note(
                "some changes are marked `undecided`, since it was not proved in time whether every repair makes them",
            );
            context.budget.notify(note.hint("allow more time with `--timeout SECONDS`"));
        }
        Ok(Some(RepairFiles { contents: folder.fill(context, &decisions, raw_cells)?, folder }))
    }
}
