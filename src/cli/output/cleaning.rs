//! The summary of a cleaning.

use std::io::{self, Write};
use std::path::Path;

use cqa::{Action, ChangeStatus, Cleaning};

use super::csv::Csv;
use super::{Align, Counted, Format, Grouped, Output, STRONG, Visible, json, write_grid};
use crate::cli::console;

/// The folder that was written, with the names of its files.
type Written<'a> = Option<(&'a Path, &'a [&'a str])>;

struct Totals {
    changed_cells: usize,
    changed_rows: usize,
    rejected_rows: usize,
    inserted_rows: usize,
    tied_changes: usize,
}

impl Totals {
    fn of(cleaning: &Cleaning) -> Self {
        let count = |action: &Action| cleaning.changes.iter().filter(|change| change.action == *action).count();
        let mut rows: Vec<_> = cleaning
            .changes
            .iter()
            .filter(|own| matches!(own.action, Action::Set { .. }))
            .map(|own| &own.tuple)
            .collect();
        let changed_cells = rows.len();
        rows.dedup();
        Self {
            changed_cells,
            changed_rows: rows.len(),
            rejected_rows: count(&Action::Delete),
            inserted_rows: count(&Action::Insert),
            tied_changes: cleaning.changes.iter().filter(|change| change.status != ChangeStatus::Forced).count(),
        }
    }
}

/// After a stop, a JSON object is left open for the key that says so.
pub(crate) fn report_cleaning(cleaning: &Cleaning, written: Written, out: &mut Output) -> io::Result<()> {
    match out.format {
        Format::Table => write_table(cleaning, written, out),
        Format::Json => write_json(cleaning, written, out),
        Format::Csv => {
            let mut csv = Csv::new(out);
            csv.record(["constraint", "mended_rows", "open_rows"])?;
            for rule in &cleaning.rules {
                csv.record([rule.constraint.clone(), rule.mended_rows.to_string(), rule.open_rows.to_string()])?;
            }
            Ok(())
        }
    }
}

fn write_table(cleaning: &Cleaning, written: Written, out: &mut Output) -> io::Result<()> {
    let (totals, rows) = (Totals::of(cleaning), Counted(cleaning.rows, "row"));
    if cleaning.rules.is_empty() {
        writeln!(out, "there is no rule to clean {rows} by; `cqa suggest TABLE` finds some")?;
    } else if cleaning.changes.is_empty() && cleaning.review.is_empty() && cleaning.stopped.is_none() {
        writeln!(out, "nothing to mend in {rows}")?;
    } else {
        out.styled_line(STRONG, format_args!("checked {rows} against {}", Counted(cleaning.rules.len(), "rule")))?;
        let why = match totals.tied_changes {
            0 => "every cheapest way to meet the rules does this".to_owned(),
            tied => format!("{} marked `tied` had equally good alternatives", Counted(tied, "change")),
        };
        let mut mended = vec![format!("{} changed", Counted(totals.changed_cells, "cell"))];
        mended.extend((totals.changed_rows > 0).then(|| format!(" in {}", Counted(totals.changed_rows, "row"))));
        mended.extend((totals.inserted_rows > 0).then(|| format!(", {} added", Counted(totals.inserted_rows, "row"))));
        writeln!(out, "  {}, {} taken out: {why}", mended.concat(), Counted(totals.rejected_rows, "row"))?;
        let why = match (cleaning.review.is_empty(), &cleaning.stopped) {
            (true, _) => "",
            (false, None) => ": the data supports more than one way to mend each",
            (false, Some(_)) => ": they are tied, or the time ran out first",
        };
        writeln!(out, "  {} for you to review{why}\n", Counted(cleaning.review.len(), "row"))?;
        let columns = [("rows mended", Align::Right), ("to review", Align::Right), ("rule", Align::Left)];
        write_grid(
            out,
            &columns,
            cleaning.rules.iter().filter(|rule| rule.mended_rows + rule.open_rows > 0),
            |cell, rule, column| {
                *cell += &match column {
                    0 => Grouped(rule.mended_rows).to_string(),
                    1 => Grouped(rule.open_rows).to_string(),
                    _ => rule.constraint.clone(),
                }
            },
        )?;
        writeln!(out)?;
    }
    match written {
        Some((folder, names)) => {
            writeln!(out, "wrote to `{}`: {}", Visible(folder.display()), Visible(names.join(", ")))
        }
        None => writeln!(out, "nothing was written; add `--write DIR` for the mended tables"),
    }
}

fn write_json(cleaning: &Cleaning, written: Written, out: &mut Output) -> io::Result<()> {
    let Totals { changed_cells, changed_rows, rejected_rows, inserted_rows, tied_changes } = Totals::of(cleaning);
    write!(out, "{{\"rows\":{},\"changed_cells\":{changed_cells},\"changed_rows\":{changed_rows},", cleaning.rows)?;
    write!(
        out,
        "\"rejected_rows\":{rejected_rows},\"inserted_rows\":{inserted_rows},\"tied_changes\":{tied_changes},"
    )?;
    write!(out, "\"review_rows\":{},\"constraints\":", cleaning.review.len())?;
    json::array(out, &cleaning.rules, |out, rule| {
        out.write_all(b"{\"text\":")?;
        json::string(out, &rule.constraint)?;
        write!(
            out,
            ",\"mended_rows\":{},\"open_rows\":{},\"doubtful\":{}}}",
            rule.mended_rows, rule.open_rows, rule.is_doubtful
        )
    })?;
    out.write_all(b",\"files\":")?;
    json::array(out, written.iter().flat_map(|written| written.1), |out, name| json::string(out, name))?;
    console::set_closing(cleaning.stopped.as_ref().map(|_| ","));
    if cleaning.stopped.is_none() { writeln!(out, "}}") } else { Ok(()) }
}
