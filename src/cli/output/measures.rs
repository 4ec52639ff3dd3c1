//! The measures with which `check` ends.

use std::io::Write;

use super::{Format, Outcome, Output, tell};
use crate::cli::console;
use cqa::{CostShare, Diagnostic, Measures, Session};

/// In JSON, they are the last keys of an object that is open. The cost comes last, since only it needs a search.
pub(super) fn write_measures(
    session: &mut Session,
    measures: Option<Measures>,
    with_cost: bool,
    out: &mut Output,
) -> Outcome {
    match (out.format, measures) {
        (Format::Table, _) if with_cost || measures.is_some_and(|measures| measures.in_conflict > 0) => {
            writeln!(out)?;
            measures
                .iter()
                .flat_map(Measures::lines)
                .try_for_each(|(name, value)| writeln!(out, "{name:<30}{value}"))?;
        }
        (Format::Json, Some(Measures { tuples, in_conflict, components, largest_component, greatest_degree, .. })) => {
            write!(
                out,
                ",\"measures\":{{\"tuples\":{tuples},\"in_conflict\":{in_conflict},\"components\":{components},"
            )?;
            write!(out, "\"largest_component\":{largest_component},\"most_violations\":{greatest_degree}}}")?;
        }
        (Format::Json, None) => write!(out, ",\"measures\":null")?,
        (Format::Table | Format::Csv, _) => {}
    }
    if out.format == Format::Json {
        console::set_closing(Some(","));
    }
    if with_cost {
        let least = session.cost_share()?;
        match out.format {
            Format::Table => writeln!(out, "{:<30}{least}", "least repair cost")?,
            Format::Csv => tell(&Diagnostic::note(format!("the least repair cost is {least}"))),
            Format::Json => {
                let CostShare { semantics, cost, total, .. } = least;
                write!(out, ",\"least_cost\":{{\"semantics\":\"{semantics}\",\"cost\":{cost},\"total\":{total},")?;
                write!(out, "\"share\":{}}}", serde_json::json!(least.share()))?;
            }
        }
    }
    if out.format == Format::Json {
        console::set_closing(None);
        writeln!(out, "}}")?;
    }
    Ok(())
}
