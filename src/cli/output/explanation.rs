//! What `explain` says.

use std::io::{self, Write};

use cqa::{Line, Query, Section, Session, Status};
use unicode_width::UnicodeWidthStr;

use super::csv::Csv;
use super::{FAINT, Format, Outcome, Output, STRONG, Visible, tell_notices};
use crate::cli::console;

/// A longer line does not push the comments of the others to the right.
const WIDEST_ALIGNED: usize = 56;

/// If the work is stopped, that is the error, after all that it proved.
pub(crate) fn explain_query(session: &mut Session, query: &Query, out: &mut Output) -> Outcome {
    let explanation = session.explain(query)?;
    tell_notices(&session.control());
    match out.format {
        Format::Json if explanation.stopped.is_none() => writeln!(out, "{}", explanation.json)?,
        Format::Json => {
            // The object is left open for the key that reports the stop.
            out.write_all(explanation.json.strip_suffix('}').unwrap_or_default().as_bytes())?;
            console::set_closing(Some(","));
        }
        Format::Csv => write_csv(out, explanation.status, &explanation.sections)?,
        Format::Table => {
            out.styled_line(STRONG, cqa::text::asked(&explanation.query))?;
            writeln!(out, "{}", explanation.summary())?;
            explanation.sections.iter().try_for_each(|section| write_section(out, section))?;
        }
    }
    explanation.stopped.map_or(Ok(()), |stop| Err(stop.into()))
}

fn write_section(out: &mut Output, section: &Section) -> io::Result<()> {
    writeln!(out, "\n{}", section.heading)?;
    let indented = |line: &Line| {
        let mark = if line.is_defeated { "✗" } else { " " };
        format!("{mark} {}{}", "  ".repeat(line.depth), line.text)
    };
    let commented = section.lines.iter().filter(|line| line.place.is_some() || !line.remarks.is_empty());
    let width =
        commented.map(|line| indented(line).width()).filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
    for line in &section.lines {
        let (text, faint) = (indented(line), out.style(FAINT));
        let place = line.place.iter().map(|(file, line)| format!("{}:{line}", Visible(file)));
        match place.chain(line.remarks.iter().cloned()).collect::<Vec<_>>().join(", ") {
            comment if comment.is_empty() => writeln!(out, "{text}")?,
            comment => {
                writeln!(out, "{text}{}  {faint}% {comment}{faint:#}", " ".repeat(width.saturating_sub(text.width())))?
            }
        }
    }
    Ok(())
}

fn write_csv(out: &mut Output, status: Status, sections: &[Section]) -> io::Result<()> {
    let mut csv = Csv::new(out);
    csv.record(["part", "depth", "text", "file", "line", "remarks"])?;
    csv.record(["verdict", "0", status.name(), "", "", ""])?;
    for section in sections {
        csv.record([section.name, "0", &section.heading, "", "", ""])?;
        for line in &section.lines {
            let (file, number) =
                line.place.as_ref().map(|(file, line)| (file.as_str(), line.to_string())).unwrap_or_default();
            let remarks = line.remarks.iter().map(String::as_str).chain(line.is_defeated.then_some("defeated"));
            let (depth, remarks) = ((line.depth + 1).to_string(), remarks.collect::<Vec<_>>().join(", "));
            csv.record([section.name, &depth, &line.text, file, &number, &remarks])?;
        }
    }
    csv.finish()
}
