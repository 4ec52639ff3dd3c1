//! Repairs as differences from the data, with their cost and their number.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use super::csv::Csv;
use super::{Atom, Counted, FAINT, Format, Outcome, Output, STRONG, Visible, json, tell, tell_notices};
use crate::base::Diagnostic;
use crate::cli::console;
use crate::data::store::TupleId;
use crate::data::value::Number;
use crate::engine::reason::{Costs, Delta, Optimum, cost_text};
use crate::session::{Count, Session};

const SCREENFUL: usize = 60;
/// A repair of more changes than this is summed up first.
const FEW_CHANGES: usize = 10;

/// What to report beside the cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    /// The most repairs to list.
    pub limit: usize,
    pub count: bool,
    /// A table ends with the repair that brings it to so many changes.
    most_changes: usize,
}

impl Listing {
    pub const DEFAULT_LIMIT: usize = 10;

    pub const COUNT_ALONE: Self = Self { limit: 0, count: true, most_changes: usize::MAX };

    /// As users ask for it: a limit of 0 is none.
    pub fn new(limit: Option<usize>, count: bool) -> Self {
        match limit {
            None => Self { limit: Self::DEFAULT_LIMIT, count, most_changes: SCREENFUL },
            Some(limit) => Self { limit: if limit == 0 { usize::MAX } else { limit }, count, most_changes: usize::MAX },
        }
    }
}

/// Writes each repair as it is found. If the work is stopped, that is the error, after all that it proved.
pub(crate) fn list_repairs(session: &mut Session, mut listing: Listing, out: &mut Output) -> Outcome {
    let optimum = session.optimum()?;
    tell_notices(session);
    let costs = match optimum {
        Optimum::Proved(costs) => costs,
        Optimum::Stopped { reason, lower_bound, best } => {
            write_bounds(out, session, lower_bound, best.as_ref())?;
            return Err(reason.into());
        }
    };
    write_opening(out, session, &costs)?;
    let (mut listed, mut changes) = (0, 0);
    while listed < listing.limit
        && let Some(delta) = session.delta(listed)?
    {
        listed += 1;
        match out.format {
            Format::Table => {
                writeln!(out)?;
                let size = delta.deleted.len() + delta.inserted.len() + delta.changed.len();
                let summary = if size > FEW_CHANGES { summary(session, &delta) } else { String::new() };
                out.styled_line(STRONG, format_args!("repair {listed}{summary}"))?;
                write_table(out, session, &delta)?;
                changes += size;
                if changes >= listing.most_changes {
                    listing.limit = listed;
                }
            }
            Format::Json => json::buffered(out, |out| {
                out.write_all(if listed > 1 { b",{" } else { b"{" })?;
                write_json(out, session, &delta)?;
                out.write_all(b"}")
            })?,
            Format::Csv => write_csv(out, session, listed, &delta)?,
        }
    }
    let is_exhausted = listed < listing.limit;
    let count = match (listing.count, is_exhausted) {
        (_, true) => Some(Count(listed.into())),
        (true, false) => Some(session.count()?),
        (false, false) => None,
    };
    Ok(write_ending(out, listed, count.filter(|_| listing.count || out.format == Format::Table))?)
}

/// How much the repair does to each relation.
fn summary(session: &Session, delta: &Delta) -> String {
    let changed: Vec<TupleId> = delta.changed.iter().map(|change| change.tuple).collect();
    let kinds = [
        (&delta.deleted, "tuple", "deleted from"),
        (&delta.inserted, "tuple", "inserted into"),
        (&changed, "cell", "changed in"),
    ];
    let parts = kinds.into_iter().flat_map(|(tuples, noun, verb)| {
        let runs = tuples.chunk_by(|a, b| a.relation == b.relation);
        runs.map(move |run| format!("{} {verb} {}", Counted(run.len(), noun), session.program()[run[0].relation].name))
    });
    format!(": {}", parts.collect::<Vec<_>>().join(", "))
}

fn write_opening(out: &mut Output, session: &Session, costs: &Costs) -> io::Result<()> {
    let semantics = session.semantics();
    match out.format {
        Format::Table if costs.is_empty() => writeln!(out, "{semantics} repairs"),
        Format::Table => writeln!(out, "{semantics} repairs, at a cost of {}", cost_text(costs)),
        Format::Json => {
            write!(out, "{{\"semantics\":\"{semantics}\",")?;
            write_json_costs(out, costs)?;
            console::set_closing(Some("],"));
            out.write_all(b",\"repairs\":[")
        }
        Format::Csv => write_csv_header(out),
    }
}

fn write_ending(out: &mut Output, listed: usize, count: Option<Count>) -> io::Result<()> {
    let gap = if listed > 0 { "\n" } else { "" };
    match (out.format, count) {
        (Format::Table, Some(count)) => writeln!(out, "{gap}{}", count_text(&count)),
        (Format::Table, None) => {
            let (all, count) = (out.spelling("-n 0", ":repairs 0"), out.spelling("--count", ":count"));
            writeln!(out, "{gap}there may be more: `{all}` lists them all, and `{count}` counts them")
        }
        (Format::Json, count) => {
            console::set_closing(None);
            writeln!(out, "]{}}}", count.map_or_else(String::new, |count| format!(",\"count\":\"{count}\"")))
        }
        (Format::Csv, count) => {
            count.iter().for_each(|count| tell(&Diagnostic::note(count_text(count))));
            Ok(())
        }
    }
}

fn count_text(count: &Count) -> String {
    match count.to_string() {
        digits if digits.len() <= 18 => format!("{} in all", Counted(digits, "repair")),
        digits => format!("{digits} repairs in all (about {}.{}e{})", &digits[..1], &digits[1..3], digits.len() - 1),
    }
}

pub(super) fn json_levels(costs: &BTreeMap<i64, impl Display>) -> String {
    let levels: Vec<_> = costs.iter().rev().map(|(level, cost)| format!("\"{level}\":{cost}")).collect();
    format!("{{{}}}", levels.join(","))
}

pub(super) fn write_json_costs(out: &mut Output, costs: &Costs) -> io::Result<()> {
    write!(out, "\"cost\":{}", costs.get(&0).map_or_else(|| "null".to_owned(), Number::to_string))?;
    if costs.keys().any(|&level| level != 0) {
        write!(out, ",\"levels\":{}", json_levels(costs))?;
    }
    Ok(())
}

/// What is known of a search that was stopped. The best candidate is never listed among the repairs.
fn write_bounds(
    out: &mut Output,
    session: &Session,
    least: Option<Number>,
    best: Option<&(Costs, Delta)>,
) -> io::Result<()> {
    let semantics = session.semantics();
    let bounds = [
        least.map(|cost| format!("at least {cost}")),
        best.filter(|(costs, _)| !costs.is_empty()).map(|(costs, _)| format!("at most {}", cost_text(costs))),
    ];
    let summary = match bounds.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
        bounds if bounds.is_empty() => format!("stopped before any {semantics} repair was found"),
        bounds => format!("stopped early: {semantics} repairs cost {bounds}"),
    };
    match out.format {
        Format::Table => {
            writeln!(out, "{summary}")?;
            if let Some((_, delta)) = best {
                writeln!(out)?;
                out.styled_line(STRONG, "best found: it satisfies the constraints, but may change more than it must")?;
                write_table(out, session, delta)?;
            }
        }
        Format::Json => {
            write!(out, "{{\"semantics\":\"{semantics}\",\"cost\":null,\"repairs\":[],")?;
            least.iter().try_for_each(|cost| write!(out, "\"lower_bound\":{cost},"))?;
            if let Some((costs, delta)) = best {
                out.write_all(b"\"best\":{")?;
                write_json_costs(out, costs)?;
                out.write_all(b",")?;
                json::buffered(out, |out| write_json(out, session, delta))?;
                out.write_all(b"},")?;
            }
            console::set_closing(Some(""));
        }
        Format::Csv => {
            write_csv_header(out)?;
            tell(&Diagnostic::note(summary).hint("the table and JSON forms show the best candidate found"));
        }
    }
    Ok(())
}

fn atom(session: &Session, tuple: TupleId) -> Atom<'_> {
    Atom::stored(session.program(), session.database(), tuple)
}

/// One indented line for each difference.
pub(crate) fn write_table(out: &mut Output, session: &Session, delta: &Delta) -> io::Result<()> {
    let (database, faint) = (session.database(), out.style(FAINT));
    let origin = |tuple: TupleId| {
        let origin = database[tuple.relation].origin(tuple.row);
        origin.map_or_else(String::new, |origin| format!("  {faint}% {}{faint:#}", Visible(origin)))
    };
    if *delta == Delta::default() {
        return writeln!(out, "  changes nothing");
    }
    json::buffered(out, |out| {
        for &tuple in &delta.deleted {
            writeln!(out, "  delete {}{}", atom(session, tuple), origin(tuple))?;
        }
        for &tuple in &delta.inserted {
            writeln!(out, "  insert {}", atom(session, tuple))?;
        }
        for change in &delta.changed {
            let step = change.spell(session.program(), database);
            writeln!(out, "  change {}  {step}{}", atom(session, change.tuple), origin(change.tuple))?;
        }
        Ok(())
    })
}

/// The keys `delete`, `insert` and `change`, without braces.
pub(crate) fn write_json<W: Write>(out: &mut W, session: &Session, delta: &Delta) -> io::Result<()> {
    out.write_all(b"\"delete\":")?;
    json::array(out, &delta.deleted, |out, &tuple| json::tuple(out, atom(session, tuple)))?;
    out.write_all(b",\"insert\":")?;
    json::array(out, &delta.inserted, |out, &tuple| json::tuple(out, atom(session, tuple)))?;
    out.write_all(b",\"change\":")?;
    json::array(out, &delta.changed, |out, change| {
        out.write_all(b"{\"tuple\":")?;
        json::tuple(out, atom(session, change.tuple))?;
        write!(out, ",\"column\":{},\"to\":", change.column + 1)?;
        json::value(out, change.to, &session.database().dictionary)?;
        out.write_all(b"}")
    })
}

fn write_csv_header(out: &mut Output) -> io::Result<()> {
    out.write_all(b"repair,action,tuple,column,to\n")
}

fn write_csv(out: &mut Output, session: &Session, number: usize, delta: &Delta) -> io::Result<()> {
    let (mut csv, number, dictionary) = (Csv::new(out), number.to_string(), &session.database().dictionary);
    let spelt = |tuple: TupleId| {
        dictionary.atom(&session.program()[tuple.relation].name, session.database().tuple(tuple)).to_string()
    };
    if *delta == Delta::default() {
        csv.record([&number, "none", "", "", ""])?;
    }
    for (action, tuples) in [("delete", &delta.deleted), ("insert", &delta.inserted)] {
        tuples.iter().try_for_each(|&tuple| csv.record([&number, action, &spelt(tuple), "", ""]))?;
    }
    for change in &delta.changed {
        let column = session.program()[change.tuple.relation].column_label(change.column);
        [&number, "change", &spelt(change.tuple), &column].into_iter().try_for_each(|text| csv.text(text))?;
        csv.value(change.to, dictionary)?;
        csv.end_record()?;
    }
    csv.finish()
}
