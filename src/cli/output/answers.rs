//! The answers to queries.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::csv::Csv;
use super::{Align, Audience, Counted, Format, Grouped, Outcome, Output, STRONG, json, tell, tell_notices, write_grid};
use crate::cli::console::{self, reason_name};
use cqa::view::{AnswersRef, ValueRef};
use cqa::{Diagnostic, Error, Query, Semantics, Session, Status, Wanted};

/// Answers each query and writes its answers. If the work is stopped, that is the error, after all that it proved.
pub(crate) fn answer_queries(session: &mut Session, queries: &[Query], wanted: Wanted, out: &mut Output) -> Outcome {
    refuse_several_in_csv(queries, out)?;
    let (control, mut stopped) = (session.control(), None);
    for (position, query) in queries.iter().enumerate() {
        let answers = match stopped {
            None => session.answer(query, wanted)?,
            Some(stop) => session.unanswered(query, wanted, stop),
        };
        tell_notices(&control);
        write_next(&answers, position == 0, out)?;
        stopped = answers.stopped().cloned();
        if out.format == Format::Table && out.audience == Audience::CommandLine && stopped.is_none() {
            let hint = "`cqa check --rows` lists the rows at stake, and `--as-stored` answers without repairs";
            session.notes_on_dropped_rows(query)?.into_iter().for_each(|note| tell(&note.hint(hint)));
        }
    }
    if queries.is_empty() && out.format == Format::Json {
        write_json_opening(session.semantics(), out)?;
    }
    stopped.map_or_else(|| finish(out), |stop| Err(stop.into()))
}

pub(super) fn refuse_several_in_csv(queries: &[Query], out: &Output) -> Outcome {
    if out.format == Format::Csv && queries.len() > 1 {
        let message = format!("CSV holds the answers to one query, and there are {}", queries.len());
        return Err(Error::input(message).hint("choose one with `-q BODY`, or use `--format json`").into());
    }
    Ok(())
}

/// Writes the complete answers to one query as a result of its own.
pub(crate) fn write_answers(answers: &AnswersRef, out: &mut Output) -> Outcome {
    write_next(answers, true, out)?;
    finish(out)
}

fn write_json_opening(semantics: Semantics, out: &mut Output) -> io::Result<()> {
    write!(out, "{{\"semantics\":\"{semantics}\",\"queries\":[")
}

fn write_next(answers: &AnswersRef, is_first: bool, out: &mut Output) -> io::Result<()> {
    match out.format {
        Format::Table => {
            out.write_all(if is_first { b"" } else { b"\n" })?;
            write_table(out, answers)?;
            answers.stored().map_or(Ok(()), |stored| write_stored_table(out, &stored))
        }
        Format::Json => {
            if is_first {
                write_json_opening(answers.semantics(), out)?
            } else {
                out.write_all(b",")?
            }
            json::buffered(out, |out| write_json(out, answers)).map(|()| console::set_closing(Some("],")))
        }
        Format::Csv => write_csv(out, answers),
    }
}

fn finish(out: &mut Output) -> Outcome {
    if out.format == Format::Json {
        console::set_closing(None);
        out.write_all(b"]}\n")?;
    }
    Ok(())
}

pub(super) fn write_json<W: Write>(out: &mut W, answers: &AnswersRef) -> io::Result<()> {
    out.write_all(b"{\"query\":")?;
    json::string(out, answers.query())?;
    out.write_all(b",\"columns\":")?;
    json::array(out, answers.columns(), |out, name| json::string(out, name))?;
    for status in
        [Status::Certain, Status::Possible, Status::Undecided].into_iter().filter(|&status| answers.lists(status))
    {
        write!(out, ",\"{status}\":")?;
        json::array(out, answers.rows(status), |out, row| json::array(out, answers.cells(row), json::cell_ref))?;
    }
    if let Some(stored) = answers.stored() {
        out.write_all(b",\"stored\":")?;
        json::array(out, 0..stored.len(), |out, row| json::array(out, stored.cells(row), json::cell_ref))?;
    }
    if answers.has_frequencies() {
        out.write_all(b",\"frequency\":")?;
        let shares = answers.rows(Status::Possible).filter_map(|row| answers.frequency(row));
        json::array(out, shares, |out, share| write!(out, "\"{share}\""))?;
    }
    if let Some(stop) = answers.stopped() {
        write!(out, ",\"incomplete\":\"{}\"", reason_name(stop.kind()))?;
    }
    out.write_all(b"}")
}

fn lists_both(answers: &AnswersRef) -> bool {
    answers.lists(Status::Certain) && answers.lists(Status::Possible)
}

/// An undecided row appears only beside a status, so that no reader can take it for an answer.
fn write_csv(out: &mut Output, answers: &AnswersRef) -> io::Result<()> {
    let stored = answers.stored();
    let has_status = lists_both(answers) || stored.is_some();
    let is_listed = |&row: &usize| has_status || answers.status(row) != Status::Undecided;
    let has_null =
        |column| answers.is_range(column) && (0..answers.len()).any(|row| answers.cell(row, column).is_range_or_null());
    let (mut header, has_null): (_, Vec<bool>) = (Vec::new(), (0..answers.columns().len()).map(has_null).collect());
    for (column, name) in answers.columns().iter().enumerate() {
        let suffixes: &[_] = if answers.is_range(column) { &["_min", "_max"] } else { &[""] };
        header.extend(suffixes.iter().map(|suffix| format!("{name}{suffix}")));
        header.extend(has_null[column].then(|| format!("{name}_null")));
    }
    let extras = [("answer", header.is_empty()), ("status", has_status), ("frequency", answers.has_frequencies())];
    header.extend(extras.into_iter().filter(|&(_, is_there)| is_there).map(|(name, _)| name.to_owned()));

    let write_cells = |csv: &mut Csv, source: &AnswersRef, row: usize| -> io::Result<()> {
        if answers.columns().is_empty() {
            csv.text("yes")?;
        }
        for (column, cell) in source.cells(row).enumerate() {
            csv.value(cell.min())?;
            if answers.is_range(column) {
                csv.value(cell.max())?;
            }
            if has_null[column] {
                csv.plain(cell.is_range_or_null() || !cell.is_range())?;
            }
        }
        Ok(())
    };
    let mut csv = Csv::new(out);
    csv.record(&header)?;
    for row in (0..answers.len()).filter(is_listed) {
        write_cells(&mut csv, answers, row)?;
        if has_status {
            csv.text(answers.status(row).name())?;
        }
        if let Some(share) = answers.frequency(row) {
            csv.plain(share)?;
        }
        csv.end_record()?;
    }
    if answers.columns().is_empty() && answers.is_empty() && answers.stopped().is_none() {
        let failure = if answers.lists(Status::Possible) { "impossible" } else { "not certain" };
        let fields = [("no", true), (failure, has_status), ("0/1", answers.has_frequencies())];
        csv.record(fields.into_iter().filter(|&(_, is_there)| is_there).map(|(field, _)| field))?;
    }
    if let Some(stored) = &stored {
        let tail = || ["stored"].into_iter().chain(answers.has_frequencies().then_some(""));
        for row in 0..stored.len() {
            write_cells(&mut csv, stored, row)?;
            csv.record(tail())?;
        }
        if stored.columns().is_empty() && stored.is_empty() {
            csv.record(["no"].into_iter().chain(tail()))?;
        }
    }
    csv.finish()?;
    let undecided = answers.rows(Status::Undecided).count();
    if undecided > 0 && !has_status {
        let note = Diagnostic::note(format!("the output leaves out {}", Counted(undecided, "undecided row")));
        tell(&note.hint("the table and JSON forms list them"));
    }
    Ok(())
}

fn write_table(out: &mut Output, answers: &AnswersRef) -> io::Result<()> {
    out.styled_line(STRONG, cqa::text::asked(answers.query()))?;
    let summary = if answers.columns().is_empty() { yes_or_no(answers) } else { counts(answers) };
    writeln!(out, "{summary}")?;
    if answers.is_empty() && answers.stopped().is_none() && !answers.lists(Status::Possible) {
        return writeln!(
            out,
            "`{}` also shows what holds in only some repairs",
            out.spelling("--mode both", ":mode both")
        );
    }
    write_rows(out, answers)
}

fn write_stored_table(out: &mut Output, stored: &AnswersRef) -> io::Result<()> {
    let summary = match stored.columns() {
        [] => if stored.is_empty() { "no" } else { "yes" }.to_owned(),
        _ => Counted(stored.len(), "answer").to_string(),
    };
    writeln!(out, "as stored, without repairs: {summary}")?;
    write_rows(out, stored)
}

fn write_rows(out: &mut Output, answers: &AnswersRef) -> io::Result<()> {
    if answers.is_empty() || answers.columns().is_empty() {
        return Ok(());
    }
    let rows = 0..answers.len();
    let mut columns: Vec<_> = (answers.columns().iter().enumerate())
        .map(|(column, name)| {
            let has_text = rows.clone().any(|row| matches!(answers.cell(row, column).max(), ValueRef::Text(_)));
            (name.as_str(), if has_text { Align::Left } else { Align::Right })
        })
        .collect();
    let has_status = lists_both(answers) || answers.rows(Status::Undecided).next().is_some();
    columns.extend(has_status.then_some(("status", Align::Left)));
    columns.extend(answers.has_frequencies().then_some(("frequency", Align::Left)));
    write_grid(out, &columns, rows, |text, row, column| {
        if column < answers.columns().len() {
            answers.cell(row, column).push_to(text);
        } else if let Some(share) = answers.frequency(row).filter(|_| column + 1 == columns.len()) {
            let _ = write!(text, "{share}");
        } else {
            text.push_str(answers.status(row).name());
        }
    })
}

fn counts(answers: &AnswersRef) -> String {
    let semantics = answers.semantics();
    let [certain, possible, undecided] =
        [Status::Certain, Status::Possible, Status::Undecided].map(|status| answers.rows(status).count());
    let found = match (answers.lists(Status::Certain), answers.lists(Status::Possible)) {
        (true, true) if possible > 0 => {
            let certain = if certain == 0 { "none".to_owned() } else { Grouped(certain).to_string() };
            format!("{}, {certain} certain,", Counted(possible, "possible answer"))
        }
        (_, true) => Counted(possible, "possible answer").to_string(),
        (_, false) => Counted(certain, "certain answer").to_string(),
    };
    match (answers.stopped(), undecided) {
        (None, _) => format!("{found} under {semantics} repairs"),
        (Some(_), 0) if possible == 0 => format!("stopped before any answer was found under {semantics} repairs"),
        (Some(_), _) => {
            format!("stopped early: {found} so far under {semantics} repairs; {} undecided", Grouped(undecided))
        }
    }
}

fn yes_or_no(answers: &AnswersRef) -> String {
    let semantics = answers.semantics();
    let sentence = match (!answers.is_empty()).then(|| answers.status(0)) {
        Some(Status::Certain) => format!("yes, certain: it holds in every {semantics} repair"),
        Some(Status::Possible) if answers.lists(Status::Certain) => {
            format!("possible, not certain: it holds in some {semantics} repairs and fails in others")
        }
        Some(Status::Possible) => format!("yes, possible: it holds in at least one {semantics} repair"),
        None if answers.stopped().is_none() && answers.lists(Status::Possible) => {
            format!("no, impossible: it holds in no {semantics} repair")
        }
        None if answers.stopped().is_none() => format!("no, not certain: it fails in at least one {semantics} repair"),
        _ => format!("undecided under {semantics} repairs: stopped early"),
    };
    match answers.frequency(0) {
        Some(share) => format!("{sentence} (frequency {share})"),
        None => sentence,
    }
}
