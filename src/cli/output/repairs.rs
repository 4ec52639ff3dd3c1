//! Repairs as differences from the data, with their cost and their number.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::csv::Csv;
use super::{Counted, FAINT, Format, Outcome, Output, STRONG, Visible, json, tell, tell_notices};
use crate::cli::console;
use cqa::text::cost_text;
use cqa::view::{RepairRef, TupleRef};
use cqa::{Diagnostic, LeastCost, Number, Semantics, Session, Tuple};

type Costs = BTreeMap<i64, Number>;

const SCREENFUL: usize = 60;
/// A repair of more changes than this is summed up first.
const FEW_CHANGES: usize = 10;

/// What to report beside the cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    /// The most repairs to list.
    pub limit: usize,
    pub count: bool,
    /// Whether each repair is shown as a whole database.
    pub instances: bool,
    /// A table ends with the repair that brings it to so many changes.
    most_changes: usize,
}

impl Listing {
    pub const DEFAULT_LIMIT: usize = 10;

    pub const COUNT_ALONE: Self = Self { limit: 0, count: true, instances: false, most_changes: usize::MAX };

    /// As users ask for it: a limit of 0 is none.
    pub fn new(limit: Option<usize>, count: bool) -> Self {
        match limit {
            None => Self { limit: Self::DEFAULT_LIMIT, count, instances: false, most_changes: SCREENFUL },
            Some(limit) => Self {
                limit: if limit == 0 { usize::MAX } else { limit },
                count,
                instances: false,
                most_changes: usize::MAX,
            },
        }
    }
}

/// Writes each repair as it is found. If the work is stopped, that is the error, after all that it proved.
pub(crate) fn list_repairs(session: &mut Session, mut listing: Listing, out: &mut Output) -> Outcome {
    let (control, semantics) = (session.control(), session.semantics());
    let least_cost = session.least_cost_ref()?;
    tell_notices(&control);
    match least_cost {
        LeastCost::Proved(costs) => write_opening(out, semantics, &costs)?,
        LeastCost::Stopped { reason, lower_bound, best, .. } => {
            write_bounds(out, semantics, lower_bound, best.as_ref())?;
            return Err(reason.into());
        }
        _ => write_opening(out, semantics, &Costs::new())?,
    }
    let (mut listed, mut changes) = (0, 0);
    while listed < listing.limit
        && let Some(repair) = session.repair(listed)?
    {
        listed += 1;
        let instance = listing.instances.then(|| repair.instance());
        match out.format {
            Format::Table => {
                writeln!(out)?;
                let size = repair.len();
                let summary = if size > FEW_CHANGES { summary(&repair) } else { String::new() };
                out.styled_line(STRONG, format_args!("repair {listed}{summary}"))?;
                match &instance {
                    Some(tuples) => write_instance(out, tuples)?,
                    None => write_table(out, &repair)?,
                }
                changes += instance.map_or(size, |tuples| tuples.len());
                if changes >= listing.most_changes {
                    listing.limit = listed;
                }
            }
            Format::Json => json::buffered(out, |out| {
                out.write_all(if listed > 1 { b",{" } else { b"{" })?;
                json::repair_keys(out, &repair)?;
                if let Some(tuples) = &instance {
                    out.write_all(b",\"instance\":")?;
                    json::array(out, tuples, |out, own| {
                        json::tuple(out, &own.relation, own.values.iter().map(Into::into))
                    })?;
                }
                out.write_all(b"}")
            })?,
            Format::Csv => match instance {
                Some(tuples) => write_csv_instance(out, listed, &tuples)?,
                None => write_csv(out, listed, &repair)?,
            },
        }
    }
    let is_exhausted = listed < listing.limit;
    let count = match (listing.count, is_exhausted) {
        (_, true) => Some(listed.to_string()),
        (true, false) => Some(session.count_repairs()?.to_string()),
        (false, false) => None,
    };
    Ok(write_ending(out, listed, count.filter(|_| listing.count || out.format == Format::Table))?)
}

/// How much the repair does to each relation.
fn summary(repair: &RepairRef) -> String {
    let kinds: [(Vec<&str>, _, _); 3] = [
        (repair.deleted().map(TupleRef::relation).collect(), "tuple", "deleted from"),
        (repair.inserted().map(TupleRef::relation).collect(), "tuple", "inserted into"),
        (repair.changed().map(|change| change.tuple().relation()).collect(), "cell", "changed in"),
    ];
    let parts = kinds.iter().flat_map(|(relations, noun, verb)| {
        relations.chunk_by(|a, b| a == b).map(move |run| format!("{} {verb} {}", Counted(run.len(), noun), run[0]))
    });
    format!(": {}", parts.collect::<Vec<_>>().join(", "))
}

fn write_opening(out: &mut Output, semantics: Semantics, costs: &Costs) -> io::Result<()> {
    match out.format {
        Format::Table if costs.is_empty() => writeln!(out, "{semantics} repairs"),
        Format::Table => writeln!(out, "{semantics} repairs, at a cost of {}", cost_text(costs)),
        Format::Json => {
            write!(out, "{{\"semantics\":\"{semantics}\",")?;
            json::cost_keys(out, costs)?;
            console::set_closing(Some("],"));
            out.write_all(b",\"repairs\":[")
        }
        Format::Csv => write_csv_header(out),
    }
}

fn write_ending(out: &mut Output, listed: usize, count: Option<String>) -> io::Result<()> {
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

fn count_text(count: &str) -> String {
    match count {
        digits if digits.len() <= 18 => format!("{} in all", Counted(digits, "repair")),
        digits => format!("{digits} repairs in all (about {}.{}e{})", &digits[..1], &digits[1..3], digits.len() - 1),
    }
}

/// What is known of a search that was stopped. The best candidate is never listed among the repairs.
fn write_bounds(
    out: &mut Output,
    semantics: Semantics,
    least: Option<Number>,
    best: Option<&(Costs, RepairRef)>,
) -> io::Result<()> {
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
            if let Some((_, repair)) = best {
                writeln!(out)?;
                out.styled_line(STRONG, "best found: it satisfies the constraints, but may change more than it must")?;
                write_table(out, repair)?;
            }
        }
        Format::Json => {
            write!(out, "{{\"semantics\":\"{semantics}\",\"cost\":null,\"repairs\":[],")?;
            least.iter().try_for_each(|cost| write!(out, "\"lower_bound\":{cost},"))?;
            if let Some((costs, repair)) = best {
                out.write_all(b"\"best\":{")?;
                json::cost_keys(out, costs)?;
                out.write_all(b",")?;
                json::buffered(out, |out| json::repair_keys(out, repair))?;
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

/// One indented line for each difference.
fn write_table(out: &mut Output, repair: &RepairRef) -> io::Result<()> {
    let faint = out.style(FAINT);
    let origin = |tuple: TupleRef| {
        tuple.origin().map_or_else(String::new, |(file, line)| format!("  {faint}% {}:{line}{faint:#}", Visible(file)))
    };
    if repair.is_empty() {
        return writeln!(out, "  changes nothing");
    }
    json::buffered(out, |out| {
        for tuple in repair.deleted() {
            writeln!(out, "  delete {}{}", Visible(tuple), origin(tuple))?;
        }
        for tuple in repair.inserted() {
            writeln!(out, "  insert {}", Visible(tuple))?;
        }
        for change in repair.changed() {
            writeln!(out, "  change {}  {change}{}", Visible(change.tuple()), origin(change.tuple()))?;
        }
        Ok(())
    })
}

/// One indented fact for each tuple.
fn write_instance(out: &mut Output, tuples: &[Tuple]) -> io::Result<()> {
    if tuples.is_empty() {
        return writeln!(out, "  % no tuple is left");
    }
    json::buffered(out, |out| tuples.iter().try_for_each(|tuple| writeln!(out, "  {}.", Visible(tuple))))
}

fn write_csv_instance(out: &mut Output, number: usize, tuples: &[Tuple]) -> io::Result<()> {
    let (mut csv, number) = (Csv::new(out), number.to_string());
    if tuples.is_empty() {
        csv.record([&number, "empty", "", "", ""])?;
    }
    tuples.iter().try_for_each(|tuple| csv.record([&number, "has", &tuple.to_string(), "", ""]))?;
    csv.finish()
}

fn write_csv_header(out: &mut Output) -> io::Result<()> {
    out.write_all(b"repair,action,tuple,column,to\n")
}

fn write_csv(out: &mut Output, number: usize, repair: &RepairRef) -> io::Result<()> {
    let (mut csv, number) = (Csv::new(out), number.to_string());
    if repair.is_empty() {
        csv.record([&number, "none", "", "", ""])?;
    }
    let flips = repair.deleted().map(|tuple| ("delete", tuple)).chain(repair.inserted().map(|tuple| ("insert", tuple)));
    for (action, tuple) in flips {
        csv.record([&number, action, &tuple.to_string(), "", ""])?;
    }
    for change in repair.changed() {
        [&number, "change", &change.tuple().to_string(), &change.column_name()]
            .into_iter()
            .try_for_each(|text| csv.text(text))?;
        csv.value(change.to())?;
        csv.end_record()?;
    }
    csv.finish()
}
