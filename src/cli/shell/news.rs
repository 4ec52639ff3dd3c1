//! Says what an update did to the violations and to the watched answers.

use std::io::{self, Write};

use super::Shell;
use crate::base::{Diagnostic, Error, Result};
use crate::cli::output::{Counted, Format, Outcome, Output, Visible, json, one_line, sample_texts, tell};
use crate::engine::reason::{Shift, Violations};
use crate::session::{Cell, Session, WatchReport};

/// The most constraints that the news of one update names.
const MOST_NAMED: usize = 5;

/// The update stands even so.
fn tell_failure(what: &str, error: &Error) {
    let mut warning = Diagnostic::warning(format!("{what}: {}", error.diagnostic().message));
    warning.details.clone_from(&error.diagnostic().details);
    tell(&warning);
}

impl Shell<'_> {
    /// Takes note of the violations as they stand, where a person will be told how they change.
    pub(super) fn prepare_news(&mut self) {
        if self.out.format == Format::Table && !self.session.in_transaction() {
            // A failure here comes again after the update, and is reported then.
            let _ = self.session.shifts();
        }
    }

    /// Runs an update, which gives a line about itself. Inside a transaction, the news waits for its end.
    pub(super) fn update(&mut self, update: impl FnOnce(&mut Session) -> Result<Option<String>>) -> Outcome {
        self.prepare_news();
        let constraints = self.session.program().constraints.len();
        let message = update(self.session)?.unwrap_or_default();
        if self.session.in_transaction() {
            return self.acknowledge(&message);
        }
        let moved =
            self.session.moved_watches().inspect_err(|error| tell_failure("the watched answers are not known", error));
        let moved = moved.unwrap_or_default();
        if self.out.format == Format::Json && !moved.is_empty() {
            return Ok(write_json(self.out, &moved)?);
        }
        self.acknowledge(&message)?;
        if self.out.format == Format::Table {
            match self.shifts(constraints) {
                Ok(shifts) => self.write_shifts(&shifts)?,
                Err(error) => tell_failure("the violations are not known", &error),
            }
            moved.iter().try_for_each(|report| write_moved(self.out, report))?;
        }
        Ok(())
    }

    /// After a change to the program, the news is the violations of the constraints past the `known` ones.
    fn shifts(&mut self, known: usize) -> Result<Vec<Shift>> {
        match self.session.shifts()? {
            Some(shifts) => Ok(shifts),
            None if self.session.program().constraints.len() <= known => Ok(Vec::new()),
            None => {
                let found =
                    self.session.violations(1)?.into_iter().enumerate().skip(known).filter(|(_, came)| came.count > 0);
                Ok(found.map(|(constraint, came)| Shift { constraint, came, went: Violations::default() }).collect())
            }
        }
    }

    fn write_shifts(&mut self, shifts: &[Shift]) -> io::Result<()> {
        let (program, database) = (self.session.program(), self.session.database());
        for Shift { constraint, came, went } in shifts.iter().take(MOST_NAMED) {
            for (sign, violations) in
                [('+', came), ('-', went)].into_iter().filter(|(_, violations)| violations.count > 0)
            {
                let sample = violations.samples.first().map_or(&[][..], Vec::as_slice);
                let sample = sample_texts(program, database, *constraint, sample).join(", ");
                let lead = if sample.is_empty() {
                    ""
                } else if violations.count > 1 {
                    " such as "
                } else {
                    " by "
                };
                let (count, text) =
                    (Counted(violations.count, "violation"), one_line(program.constraints[*constraint].span.text()));
                writeln!(self.out, "{sign} {count} of `{text}`{lead}{sample}")?;
            }
        }
        match shifts.len().saturating_sub(MOST_NAMED) {
            0 => Ok(()),
            more => writeln!(self.out, "and changes for {}: see `:check`", Counted(more, "more constraint")),
        }
    }
}

fn write_moved(out: &mut Output, report: &WatchReport) -> io::Result<()> {
    for (verb, rows) in [("now certain", &report.gained), ("no longer certain", &report.lost)] {
        let spell = |row: &Vec<Cell>| {
            let cells: Vec<String> =
                report.columns.iter().zip(row).map(|(name, cell)| format!("{name} = {cell}")).collect();
            if cells.is_empty() { String::new() } else { format!(" for {}", cells.join(", ")) }
        };
        for row in rows {
            writeln!(out, "{verb}: {}{}", one_line(&report.query), Visible(spell(row)))?;
        }
    }
    Ok(())
}

fn write_json(out: &mut Output, reports: &[WatchReport]) -> io::Result<()> {
    out.write_all(b"{\"ok\":true,\"watches\":")?;
    json::array(out, reports, |out, report| {
        out.write_all(b"{\"query\":")?;
        json::string(out, &report.query)?;
        for (key, rows) in [("gained", &report.gained), ("lost", &report.lost)] {
            write!(out, ",\"{key}\":")?;
            json::array(out, rows, |out, row| json::array(out, row, json::cell))?;
        }
        out.write_all(b"}")
    })?;
    out.write_all(b"}\n")
}
