//! Says what an update did to the violations and to the watched answers.

use std::io::{self, Write};

use super::Shell;
use crate::cli::output::{Counted, Format, Outcome, Output, Visible, json, one_line, tell};
use cqa::{Cell, Diagnostic, Error, Result, Session, Violations, WatchReport};

/// The most constraints that the report on one update names.
const MOST_NAMED: usize = 5;

/// Warns that a report could not be made. The update itself stands.
fn tell_failure(what: &str, error: &Error) {
    let mut warning = Diagnostic::warning(format!("{what}: {}", error.diagnostic().message));
    warning.details.clone_from(&error.diagnostic().details);
    tell(&warning);
}

impl Shell<'_> {
    /// Takes note of the violations as they stand, where a person will be told how they change.
    pub(super) fn note_violations(&mut self) {
        if self.out.format == Format::Table && !self.session.in_transaction() {
            // A failure here comes again after the update, and is reported then.
            let _ = self.session.poll_violations();
        }
    }

    /// Runs an update, which gives a line about itself. Inside a transaction, the report waits for its end.
    pub(super) fn update(&mut self, update: impl FnOnce(&mut Session) -> Result<Option<String>>) -> Outcome {
        self.note_violations();
        let constraints = self.session.constraints().len();
        let message = update(self.session)?.unwrap_or_default();
        if self.session.in_transaction() {
            return self.acknowledge(&message);
        }
        let moved =
            self.session.poll_watches().inspect_err(|error| tell_failure("the watched answers are not known", error));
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

    /// For each constraint whose violations have moved, those that came and those that went, each with its sign.
    /// After a change to the program, they are the violations of the constraints past the `known` ones.
    fn shifts(&mut self, known: usize) -> Result<Vec<Vec<(char, Violations)>>> {
        Ok(match self.session.poll_violations()? {
            Some(reports) => reports.into_iter().map(|report| vec![('+', report.gained), ('-', report.lost)]).collect(),
            None if self.session.constraints().len() <= known => Vec::new(),
            None => {
                let found = self.session.check(1)?.into_iter().skip(known);
                found.filter(|gained| gained.count > 0).map(|gained| vec![('+', gained)]).collect()
            }
        })
    }

    fn write_shifts(&mut self, shifts: &[Vec<(char, Violations)>]) -> io::Result<()> {
        for (sign, violations) in
            shifts.iter().take(MOST_NAMED).flatten().filter(|(_, violations)| violations.count > 0)
        {
            let sample: Vec<&str> =
                violations.samples.iter().take(1).flatten().map(|witness| witness.excerpt.as_str()).collect();
            let lead = match violations.count {
                _ if sample.is_empty() => "",
                1 => " by ",
                _ => " such as ",
            };
            let (count, text) = (Counted(violations.count, "violation"), one_line(&violations.constraint));
            writeln!(self.out, "{sign} {count} of `{text}`{lead}{}", sample.join(", "))?;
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
