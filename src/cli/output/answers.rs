//! The answers to queries.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::csv::Csv;
use super::text::push_cell;
use super::{Align, Counted, Format, Grouped, Outcome, Output, STRONG, json, one_line, tell, tell_notices, write_grid};
use crate::base::{Diagnostic, Error};
use crate::cli::console::{self, reason_name};
use crate::data::value::Dictionary;
use crate::engine::reason::{Request, Verdict};
use crate::language::program::{Query, Semantics};
use crate::session::{Reply, Session};

/// Answers each query and writes its answers. If the work is stopped, that is the error, after all that it proved.
pub(crate) fn answer_queries(session: &mut Session, queries: &[Query], request: Request, out: &mut Output) -> Outcome {
    refuse_several_in_csv(queries, out)?;
    let mut stopped = None;
    for (position, query) in queries.iter().enumerate() {
        let reply = match &stopped {
            None => session.answer(query, request)?,
            Some(stop) => Reply::stopped(query, request, Error::clone(stop)),
        };
        tell_notices(session);
        write_next(session, &reply, position == 0, out)?;
        stopped = reply.answers.stopped;
    }
    if queries.is_empty() && out.format == Format::Json {
        write_json_opening(session, out)?;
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

/// Writes one reply, which is complete, as a result of its own.
pub(crate) fn write_reply(session: &Session, reply: &Reply, out: &mut Output) -> Outcome {
    write_next(session, reply, true, out)?;
    finish(out)
}

fn write_json_opening(session: &Session, out: &mut Output) -> io::Result<()> {
    write!(out, "{{\"semantics\":\"{}\",\"queries\":[", session.semantics())
}

fn write_next(session: &Session, reply: &Reply, is_first: bool, out: &mut Output) -> io::Result<()> {
    let dictionary = &session.database().dictionary;
    match out.format {
        Format::Table => {
            out.write_all(if is_first { b"" } else { b"\n" })?;
            write_table(out, reply, session.semantics(), dictionary)
        }
        Format::Json => {
            if is_first {
                write_json_opening(session, out)?
            } else {
                out.write_all(b",")?
            }
            json::buffered(out, |out| write_json(out, reply, dictionary)).map(|()| console::set_closing(Some("],")))
        }
        Format::Csv => write_csv(out, reply, dictionary),
    }
}

fn finish(out: &mut Output) -> Outcome {
    if out.format == Format::Json {
        console::set_closing(None);
        out.write_all(b"]}\n")?;
    }
    Ok(())
}

fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Certain => "certain",
        Verdict::Possible => "possible",
        Verdict::Undecided => "undecided",
    }
}

pub(super) fn write_json<W: Write>(out: &mut W, reply: &Reply, dictionary: &Dictionary) -> io::Result<()> {
    out.write_all(b"{\"query\":")?;
    json::string(out, &reply.query)?;
    out.write_all(b",\"columns\":")?;
    json::array(out, &reply.columns, |out, name| json::string(out, name))?;
    let lists = [
        (Verdict::Certain, reply.request.certain),
        (Verdict::Possible, reply.request.possible),
        (Verdict::Undecided, true),
    ];
    for (verdict, _) in lists.into_iter().filter(|&(_, is_wanted)| is_wanted) {
        write!(out, ",\"{}\":", verdict_name(verdict))?;
        json::array(out, reply.rows(verdict), |out, row| {
            json::row(out, reply.cells(row), &reply.answers.range_columns, dictionary)
        })?;
    }
    if let Some(shares) = &reply.answers.frequencies {
        out.write_all(b",\"frequency\":")?;
        json::array(out, reply.rows(Verdict::Possible), |out, row| write!(out, "\"{}\"", shares[row]))?;
    }
    if let Some(stop) = &reply.answers.stopped {
        write!(out, ",\"incomplete\":\"{}\"", reason_name(stop.kind()))?;
    }
    out.write_all(b"}")
}

/// An undecided row appears only beside a status, so that no reader can take it for an answer.
fn write_csv(out: &mut Output, reply: &Reply, dictionary: &Dictionary) -> io::Result<()> {
    let (answers, has_status) = (&reply.answers, reply.request.certain && reply.request.possible);
    let is_listed = |&row: &usize| has_status || answers.verdicts[row] != Verdict::Undecided;
    let mut header = Vec::new();
    for (column, name) in reply.columns.iter().enumerate() {
        let suffixes: &[_] = if answers.range_columns.contains(&column) { &["_min", "_max"] } else { &[""] };
        header.extend(suffixes.iter().map(|suffix| format!("{name}{suffix}")));
    }
    let extras = [("answer", header.is_empty()), ("status", has_status), ("frequency", answers.frequencies.is_some())];
    header.extend(extras.into_iter().filter(|&(_, is_there)| is_there).map(|(name, _)| name.to_owned()));

    let mut csv = Csv::new(out);
    csv.record(&header)?;
    for row in (0..answers.verdicts.len()).filter(is_listed) {
        if reply.columns.is_empty() {
            csv.text("yes")?;
        }
        for (column, &code) in reply.cells(row).iter().enumerate() {
            let bounds = dictionary.bounds(code);
            csv.value(bounds.low, dictionary)?;
            if answers.range_columns.contains(&column) {
                csv.value(bounds.high, dictionary)?;
            }
        }
        if has_status {
            csv.text(verdict_name(answers.verdicts[row]))?;
        }
        if let Some(shares) = &answers.frequencies {
            csv.plain(&shares[row])?;
        }
        csv.end_record()?;
    }
    if reply.columns.is_empty() && answers.verdicts.is_empty() && answers.stopped.is_none() {
        let fields = [("no", true), ("impossible", has_status), ("0/1", answers.frequencies.is_some())];
        csv.record(fields.into_iter().filter(|&(_, is_there)| is_there).map(|(field, _)| field))?;
    }
    csv.finish()?;
    let undecided = reply.rows(Verdict::Undecided).count();
    if undecided > 0 && !has_status {
        let note = Diagnostic::note(format!("the output leaves out {}", Counted(undecided, "undecided row")));
        tell(&note.hint("the table and JSON forms list them"));
    }
    Ok(())
}

fn write_table(out: &mut Output, reply: &Reply, semantics: Semantics, dictionary: &Dictionary) -> io::Result<()> {
    let (answers, request) = (&reply.answers, reply.request);
    out.styled_line(STRONG, format_args!("?- {}.", one_line(&reply.query)))?;
    let summary = if reply.columns.is_empty() { yes_or_no(reply, semantics) } else { counts(reply, semantics) };
    writeln!(out, "{summary}")?;
    if answers.verdicts.is_empty() && answers.stopped.is_none() && !request.possible {
        return writeln!(
            out,
            "`{}` also shows what holds in only some repairs",
            out.spelling("--mode both", ":mode both")
        );
    }
    if answers.verdicts.is_empty() || reply.columns.is_empty() {
        return Ok(());
    }
    let rows = 0..answers.verdicts.len();
    let mut columns: Vec<_> = (reply.columns.iter().enumerate())
        .map(|(column, name)| {
            let has_text = rows.clone().any(|row| dictionary.bounds(reply.cells(row)[column]).high.is_text());
            (name.as_str(), if has_text { Align::Left } else { Align::Right })
        })
        .collect();
    let has_status = (request.certain && request.possible) || answers.verdicts.contains(&Verdict::Undecided);
    columns.extend(has_status.then_some(("status", Align::Left)));
    columns.extend(answers.frequencies.as_ref().map(|_| ("frequency", Align::Left)));
    write_grid(out, &columns, rows, |text, row, column| match (reply.cells(row).get(column), &answers.frequencies) {
        (Some(&code), _) => push_cell(text, code, dictionary),
        (None, Some(shares)) if column + 1 == columns.len() => drop(write!(text, "{}", shares[row])),
        (None, _) => text.push_str(verdict_name(answers.verdicts[row])),
    })
}

fn counts(reply: &Reply, semantics: Semantics) -> String {
    let [certain, possible, undecided] =
        [Verdict::Certain, Verdict::Possible, Verdict::Undecided].map(|verdict| reply.rows(verdict).count());
    let found = match (reply.request.certain, reply.request.possible) {
        (true, true) if possible > 0 => {
            let certain = if certain == 0 { "none".to_owned() } else { Grouped(certain).to_string() };
            format!("{}, {certain} certain,", Counted(possible, "possible answer"))
        }
        (_, true) => Counted(possible, "possible answer").to_string(),
        (_, false) => Counted(certain, "certain answer").to_string(),
    };
    match (&reply.answers.stopped, undecided) {
        (None, _) => format!("{found} under {semantics} repairs"),
        (Some(_), 0) if possible == 0 => format!("stopped before any answer was found under {semantics} repairs"),
        (Some(_), _) => {
            format!("stopped early: {found} so far under {semantics} repairs; {} undecided", Grouped(undecided))
        }
    }
}

fn yes_or_no(reply: &Reply, semantics: Semantics) -> String {
    let (answers, request) = (&reply.answers, reply.request);
    let sentence = match answers.verdicts.first() {
        Some(Verdict::Certain) => format!("yes, certain: it holds in every {semantics} repair"),
        Some(Verdict::Possible) if request.certain => {
            format!("possible, not certain: it holds in some {semantics} repairs and fails in others")
        }
        Some(Verdict::Possible) => format!("yes, possible: it holds in at least one {semantics} repair"),
        None if answers.stopped.is_none() && request.possible => {
            format!("no, impossible: it holds in no {semantics} repair")
        }
        None if answers.stopped.is_none() => format!("no, not certain: it fails in at least one {semantics} repair"),
        Some(Verdict::Undecided) | None => format!("undecided under {semantics} repairs: stopped early"),
    };
    match answers.frequencies.as_ref().and_then(|shares| shares.first()) {
        Some(share) => format!("{sentence} (frequency {share})"),
        None => sentence,
    }
}
