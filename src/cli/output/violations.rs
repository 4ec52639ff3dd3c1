//! What `check` finds.

use std::io::{self, Write};

use super::csv::Csv;
use super::measures::write_measures;
use super::violating_rows::ViolatingRows;
use super::{Counted, Format, Grouped, Outcome, Output, STRONG, Visible, json, one_line, tell_notices};
use cqa::{Inspection, Session, Violations, Witness};

/// How many violations of each constraint are shown, unless the user says otherwise.
pub(crate) const SAMPLES: usize = 3;

/// What a report holds besides the counts and the measures.
#[derive(Clone, Copy, Default)]
pub(crate) struct CheckOptions {
    pub samples: usize,
    pub with_cost: bool,
    pub with_rows: bool,
}

/// Writes the violations of each constraint and their measures, and gives them.
pub(crate) fn report_violations(
    session: &mut Session,
    CheckOptions { samples, with_cost, with_rows }: CheckOptions,
    out: &mut Output,
) -> Outcome<Inspection> {
    let inspection = session.inspect(samples)?;
    let rows = with_rows.then(|| ViolatingRows::new(session)).transpose()?;
    tell_notices(&session.control());
    session.control().check_warnings()?;
    let report = Report { merged_rows: inspection.merged_rows, found: &inspection.constraints };
    match out.format {
        Format::Table => report.write_table(out).and_then(|()| rows.map_or(Ok(()), |rows| rows.write_tables(out)))?,
        Format::Json => report.write_json(out).and_then(|()| rows.map_or(Ok(()), |rows| rows.write_json(out)))?,
        Format::Csv => match rows {
            Some(rows) => rows.write_csv(out)?,
            None => report.write_csv(out)?,
        },
    }
    write_measures(session, inspection.measures, with_cost, out).map(|()| inspection)
}

fn violations_text(count: u128, is_lower_bound: bool) -> String {
    format!("{}{}", if is_lower_bound { "at least " } else { "" }, Counted(count, "violation"))
}

struct Report<'a> {
    /// One for each constraint.
    found: &'a [Violations],
    merged_rows: usize,
}

impl Report<'_> {
    fn broken(&self) -> usize {
        self.found.iter().filter(|violations| violations.count > 0).count()
    }

    fn write_table(&self, out: &mut Output) -> io::Result<()> {
        let total: u128 = self.found.iter().map(|violations| u128::from(violations.count)).sum();
        let constraints = Counted(self.found.len(), "constraint");
        let all = violations_text(total, self.found.iter().any(|violations| violations.is_lower_bound));
        match (total, self.found.len()) {
            (0, 0) => writeln!(
                out,
                "consistent: there are no constraints\n  hint: `cqa suggest TABLE` finds the rules that a table nearly keeps"
            )?,
            (0, _) => writeln!(out, "consistent: no violations of {constraints}")?,
            _ if self.broken() == self.found.len() => {
                writeln!(out, "inconsistent: {all} of {constraints}")?;
            }
            _ => writeln!(out, "inconsistent: {all}, in {} of {constraints}", self.broken())?,
        }
        for violations in self.found {
            writeln!(out)?;
            out.styled_line(STRONG, one_line(&violations.constraint))?;
            writeln!(out, "  {}", violations_text(violations.count.into(), violations.is_lower_bound))?;
            self.write_samples(out, violations)?;
            violations.hint.iter().try_for_each(|hint| writeln!(out, "  hint: {hint}"))?;
        }
        Ok(())
    }

    fn write_samples(&self, out: &mut Output, violations: &Violations) -> io::Result<()> {
        let shown = violations.samples.len();
        let number_width = shown.to_string().len() + 1;
        for (number, sample) in (1..).zip(&violations.samples) {
            let mut label = format!("{number}.");
            if sample.is_empty() {
                writeln!(out, "  {label:>number_width$} the body holds without any tuple")?;
            }
            for Witness { origin, excerpt: atom, .. } in sample {
                let origin =
                    origin.as_ref().map_or_else(String::new, |(file, line)| format!("  % {}:{line}", Visible(file)));
                let faint = out.style(super::FAINT);
                writeln!(out, "  {:>number_width$} {atom}{faint}{origin}{faint:#}", std::mem::take(&mut label))?;
            }
        }
        let unshown = violations.count.saturating_sub(shown as u64);
        if unshown > 0 && shown > 0 && !violations.is_lower_bound {
            writeln!(out, "  and {} more; `{}` shows more", Grouped(unshown), out.spelling("--samples N", ":check N"))?;
        }
        Ok(())
    }

    /// The measures close the object.
    fn write_json(&self, out: &mut Output) -> io::Result<()> {
        write!(out, "{{\"consistent\":{},\"merged_rows\":{},\"constraints\":", self.broken() == 0, self.merged_rows)?;
        json::array(out, self.found, |out, violations| {
            out.write_all(b"{\"text\":")?;
            json::string(out, &violations.constraint)?;
            let bound = if violations.is_lower_bound { "null,\"at_least\":" } else { "" };
            write!(out, ",\"violations\":{bound}{},\"samples\":", violations.count)?;
            json::array(out, &violations.samples, |out, sample| {
                json::array(out, sample, |out, witness| self.write_json_witness(out, witness))
            })?;
            out.write_all(b"}")
        })
    }

    fn write_json_witness(&self, out: &mut Output, witness: &Witness) -> io::Result<()> {
        out.write_all(b"{\"tuple\":")?;
        json::tuple(out, &witness.tuple.relation, witness.tuple.values.iter().map(Into::into))?;
        if let Some((file, line)) = &witness.origin {
            json::place_keys(out, file, *line)?;
        }
        out.write_all(b"}")
    }

    fn write_csv(&self, out: &mut Output) -> io::Result<()> {
        let mut csv = Csv::new(out);
        csv.record(["constraint", "violations"])?;
        for violations in self.found {
            let count = if violations.is_lower_bound { String::new() } else { violations.count.to_string() };
            csv.record([&violations.constraint, &count])?;
        }
        csv.finish()
    }
}
