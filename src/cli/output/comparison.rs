//! What `compare` finds.

use std::io::{self, Write};

use super::csv::Csv;
use super::{Align, Format, Outcome, Output, STRONG, answers, json, tell, tell_notices, write_grid};
use crate::cli::console;
use cqa::{ComparedRows, Comparison, Diagnostic, Query, SemanticsSummary, Session};

/// If the work is stopped, that is the error, after all that it proved. So is the lack of any repair under every semantics.
pub(crate) fn compare_queries(session: &mut Session, queries: &[Query], out: &mut Output) -> Outcome {
    answers::refuse_several_in_csv(queries, out)?;
    let control = session.control();
    let comparison = session.compare(queries)?;
    tell_notices(&control);
    match (out.format, queries) {
        (Format::Json, _) => write_json(out, &comparison)?,
        (Format::Csv, [_]) => write_csv(out, &comparison)?,
        (Format::Csv, _) => {
            let mut csv = Csv::new(out);
            csv.record(["semantics", "cost", "repairs"])?;
            for column in comparison.summaries() {
                let cost = column.costs.as_ref().and_then(|costs| costs.get(&0)).map(ToString::to_string);
                csv.plain(column.semantics)?;
                [cost, column.count.as_ref().map(ToString::to_string)]
                    .into_iter()
                    .try_for_each(|field| csv.plain(field.unwrap_or_default()))?;
                csv.end_record()?;
            }
            csv.finish()?;
        }
        (Format::Table, []) => write_table(out, &comparison, None)?,
        (Format::Table, _) => {
            for position in 0..queries.len() {
                out.write_all(if position == 0 { b"" } else { b"\n" })?;
                write_table(out, &comparison, Some(comparison.rows(position)))?;
            }
        }
    }
    if let Some(stop) = comparison.stopped() {
        return Err(stop.clone().into());
    }
    if out.format == Format::Json {
        console::set_closing(None);
        writeln!(out, "}}")?;
    }
    for column in comparison.summaries().iter().filter(|column| column.count.is_none()) {
        let note = Diagnostic::note(format!("the {} repairs were not counted in time", column.semantics));
        tell(&note.hint("`--timeout SECONDS` gives that search more"));
    }
    Ok(())
}

/// The object is left open.
fn write_json(out: &mut Output, comparison: &Comparison) -> io::Result<()> {
    out.write_all(b"{\"comparison\":")?;
    json::array(out, comparison.summaries().iter().enumerate(), |out, (position, column)| {
        write!(out, "{{\"semantics\":\"{}\",", column.semantics)?;
        json::cost_keys(out, &column.costs.clone().unwrap_or_default())?;
        write!(out, ",\"count\":{},\"queries\":", serde_json::json!(column.count.as_ref().map(ToString::to_string)))?;
        json::buffered(out, |out| {
            json::array(out, comparison.answers(position), |out, answers| answers::write_json(out, &answers))
        })?;
        out.write_all(b"}")
    })?;
    console::set_closing(Some(","));
    Ok(())
}

fn write_csv(out: &mut Output, comparison: &Comparison) -> io::Result<()> {
    let (rows, mut csv) = (comparison.rows(0), Csv::new(out));
    rows.key_names().into_iter().try_for_each(|name| csv.text(name))?;
    let cases =
        (0..rows.len()).flat_map(|row| (0..comparison.summaries().len()).map(move |semantics| (row, semantics)));
    let has_null = cases.flat_map(|(row, semantics)| rows.ranges(row, semantics)).any(|range| range.is_range_or_null());
    for SemanticsSummary { semantics, .. } in comparison.summaries() {
        csv.plain(semantics)?;
        for name in rows.range_names() {
            ["min", "max"]
                .into_iter()
                .chain(has_null.then_some("null"))
                .try_for_each(|end| csv.plain(format_args!("{semantics}_{name}_{end}")))?;
        }
    }
    csv.end_record()?;
    for row in 0..rows.len() {
        rows.keys(row).try_for_each(|key| csv.value(key.min()))?;
        for semantics in 0..comparison.summaries().len() {
            csv.plain(rows.status_name(row, semantics))?;
            for range in rows.ranges(row, semantics) {
                [range.min(), range.max()].into_iter().try_for_each(|end| csv.value(end))?;
                if has_null {
                    csv.plain(range.is_range_or_null() || !range.is_range())?;
                }
            }
        }
        csv.end_record()?;
    }
    csv.finish()
}

/// A line of the table.
#[derive(Clone, Copy)]
enum Line {
    Cost,
    Count,
    Gap,
    Row(usize),
}

fn write_table(out: &mut Output, comparison: &Comparison, rows: Option<ComparedRows>) -> io::Result<()> {
    let (mut header, mut count) = (Vec::new(), 0);
    if let Some(rows) = &rows {
        out.styled_line(STRONG, cqa::text::asked(rows.query()))?;
        writeln!(out, "{}", rows.summary())?;
        (header, count) = (rows.key_names(), rows.len());
    }
    let keys = header.len().max(1);
    header.resize(keys, "");
    header.extend(comparison.summaries().iter().map(|column| column.semantics.name()));
    header.extend(rows.as_ref().is_some_and(|rows| (0..count).any(|row| rows.differs(row))).then_some("differ"));
    let columns: Vec<_> = header.into_iter().map(|name| (name, Align::Left)).collect();
    let lines =
        [Line::Cost, Line::Count].into_iter().chain((count > 0).then_some(Line::Gap)).chain((0..count).map(Line::Row));
    write_grid(out, &columns, lines, |text, line, at| {
        let semantics = at.checked_sub(keys);
        match (line, semantics.and_then(|semantics| comparison.summaries().get(semantics)), &rows) {
            (Line::Cost, Some(column), _) => text.push_str(&column.cost_text()),
            (Line::Count, Some(column), _) => text.push_str(&column.count_text()),
            (Line::Cost, ..) if at == 0 => text.push_str("(cost)"),
            (Line::Count, ..) if at == 0 => text.push_str("(repairs)"),
            (Line::Row(row), Some(_), Some(rows)) => text.push_str(&rows.cell_text(row, at - keys)),
            (Line::Row(row), None, Some(rows)) => match rows.keys(row).nth(at) {
                Some(key) => key.push_to(text),
                None if semantics.is_none() => text.push_str("(answer)"),
                None => text.extend(rows.differs(row).then_some('*')),
            },
            _ => {}
        }
    })
}
