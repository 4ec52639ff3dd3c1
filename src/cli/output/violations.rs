//! What `check` finds.

use std::io::{self, Write};

use super::csv::Csv;
use super::measures::write_measures;
use super::{Atom, Counted, Format, Grouped, Outcome, Output, STRONG, Visible, json, one_line, tell_notices};
use crate::data::store::Database;
use crate::engine::ground::form_of;
use crate::engine::reason::{Hypergraph, Violations, Witness};
use crate::language::program::{ConstraintKind, Program};
use crate::services::explain::{Excerpt, Measures, columns_at_issue};
use crate::session::Session;

/// How many violations of each constraint are shown, unless the user says otherwise.
pub(crate) const SAMPLES: usize = 3;

/// Writes the violations of each constraint and their measures, and says whether the data is consistent.
pub(crate) fn report_violations(
    session: &mut Session,
    samples: usize,
    with_cost: bool,
    out: &mut Output,
) -> Outcome<bool> {
    let (program, database, budget) = session.context.data();
    let graph = Hypergraph::new(program, database, budget)?;
    let (found, measures) = (graph.violations(database, samples, budget)?, Measures::new(&graph, program, database));
    drop(graph);
    tell_notices(session);
    let report = Report { program: session.program(), database: session.context.database(), found: &found };
    match out.format {
        Format::Table => report.write_table(out)?,
        Format::Json => report.write_json(out)?,
        Format::Csv => report.write_csv(out)?,
    }
    let is_consistent = report.broken() == 0;
    write_measures(session, measures, with_cost, out).map(|()| is_consistent)
}

/// The tuples of one violation. Wide ones show only the columns at issue.
pub(crate) fn sample_texts(
    program: &Program,
    database: &Database,
    constraint: usize,
    sample: &[Witness],
) -> Vec<String> {
    let form = form_of(program, &program.constraints[constraint]);
    let spell = |&Witness { relation, ref cells, .. }: &Witness| {
        let tuples = sample.iter().map(|witness| &witness.cells[..]);
        let columns = columns_at_issue(&form, None, relation, tuples);
        Excerpt { relation, cells: cells.iter().copied().map(Some).collect(), row: None, columns }
            .spell(program, database)
    };
    sample.iter().map(spell).collect()
}

struct Report<'a> {
    program: &'a Program,
    database: &'a Database,
    /// One for each constraint.
    found: &'a [Violations],
}

impl Report<'_> {
    fn broken(&self) -> usize {
        self.found.iter().filter(|violations| violations.count > 0).count()
    }

    fn write_table(&self, out: &mut Output) -> io::Result<()> {
        let total: u128 = self.found.iter().map(|violations| u128::from(violations.count)).sum();
        let constraints = Counted(self.found.len(), "constraint");
        match (total, self.found.len()) {
            (0, 0) => writeln!(out, "consistent: there are no constraints")?,
            (0, _) => writeln!(out, "consistent: no violations of {constraints}")?,
            _ if self.broken() == self.found.len() => {
                writeln!(out, "inconsistent: {} of {constraints}", Counted(total, "violation"))?;
            }
            _ => writeln!(out, "inconsistent: {}, in {} of {constraints}", Counted(total, "violation"), self.broken())?,
        }
        for (position, (constraint, violations)) in self.program.constraints.iter().zip(self.found).enumerate() {
            writeln!(out)?;
            out.styled_line(STRONG, one_line(constraint.span.text()))?;
            writeln!(out, "  {}", Counted(violations.count, "violation"))?;
            self.write_samples(out, position, violations)?;
            if let ConstraintKind::ForeignKey { to, .. } = constraint.kind
                && violations.count > 0
                && !self.program.insertions.iter().any(|rule| rule.relation == to)
            {
                let target = &self.program[to].name;
                writeln!(
                    out,
                    "  hint: repairs delete such tuples; with `#insert {target}(…) :- …` they may add to `{target}` instead"
                )?;
            }
        }
        Ok(())
    }

    fn write_samples(&self, out: &mut Output, constraint: usize, violations: &Violations) -> io::Result<()> {
        let shown = violations.samples.len();
        let number_width = shown.to_string().len() + 1;
        for (number, sample) in (1..).zip(&violations.samples) {
            let mut label = format!("{number}.");
            if sample.is_empty() {
                writeln!(out, "  {label:>number_width$} the body holds without any tuple")?;
            }
            for (witness, atom) in sample.iter().zip(sample_texts(self.program, self.database, constraint, sample)) {
                let origin =
                    witness.origin.as_ref().map_or_else(String::new, |origin| format!("  % {}", Visible(origin)));
                let faint = out.style(super::FAINT);
                writeln!(out, "  {:>number_width$} {atom}{faint}{origin}{faint:#}", std::mem::take(&mut label))?;
            }
        }
        let unshown = violations.count.saturating_sub(shown as u64);
        if unshown > 0 && shown > 0 {
            writeln!(out, "  and {} more; `{}` shows more", Grouped(unshown), out.spelling("--samples N", ":check N"))?;
        }
        Ok(())
    }

    /// The measures close the object.
    fn write_json(&self, out: &mut Output) -> io::Result<()> {
        write!(out, "{{\"consistent\":{},\"constraints\":", self.broken() == 0)?;
        json::array(out, self.program.constraints.iter().zip(self.found), |out, (constraint, violations)| {
            out.write_all(b"{\"text\":")?;
            json::string(out, constraint.span.text())?;
            write!(out, ",\"violations\":{},\"samples\":", violations.count)?;
            json::array(out, &violations.samples, |out, sample| {
                json::array(out, sample, |out, witness| self.write_json_witness(out, witness))
            })?;
            out.write_all(b"}")
        })
    }

    fn write_json_witness(&self, out: &mut Output, witness: &Witness) -> io::Result<()> {
        out.write_all(b"{\"tuple\":")?;
        json::tuple(out, Atom::new(self.program, self.database, witness.relation, &witness.cells))?;
        if let Some(origin) = &witness.origin {
            json::place(out, &origin.file, origin.line as usize)?;
        }
        out.write_all(b"}")
    }

    fn write_csv(&self, out: &mut Output) -> io::Result<()> {
        let mut csv = Csv::new(out);
        csv.record(["constraint", "violations"])?;
        for (constraint, violations) in self.program.constraints.iter().zip(self.found) {
            csv.record([constraint.span.text(), &violations.count.to_string()])?;
        }
        csv.finish()
    }
}
