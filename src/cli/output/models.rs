//! Stable models and their consequences, with atoms as clingo prints them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use super::csv::Csv;
use super::{Counted, Format, Listing, Outcome, Output, STRONG, Visible, json, tell, tell_notices};
use crate::cli::console;
use cqa::text::cost_text;
use cqa::{Diagnostic, Session, StableModels};

/// So many models are sorted before they are written, so that the order of a short list never depends on the search.
const BATCH: usize = 1000;

/// A list of models that is being written.
struct ModelList {
    listed: usize,
    noun: &'static str,
}

impl ModelList {
    pub fn open(out: &mut Output, costs: &BTreeMap<i64, impl Display>) -> io::Result<Self> {
        let noun = if costs.is_empty() { "stable model" } else { "optimal model" };
        match out.format {
            Format::Table => write_heading(out, &format!("{noun}s"), costs)?,
            Format::Json => {
                write!(out, "{{\"levels\":{},\"models\":[", json::levels(costs))?;
                console::set_closing(Some("],"));
            }
            Format::Csv => out.write_all(b"model,atom\n")?,
        }
        Ok(Self { listed: 0, noun })
    }

    pub fn add(&mut self, out: &mut Output, atoms: Vec<&str>) -> io::Result<()> {
        self.listed += 1;
        match out.format {
            Format::Table => {
                writeln!(out)?;
                out.styled_line(STRONG, format_args!("model {}", self.listed))?;
                write_set(out, &atoms)
            }
            Format::Json => {
                out.write_all(if self.listed > 1 { b"," } else { b"" })?;
                write_json(out, atoms)
            }
            Format::Csv => {
                let (mut csv, number) = (Csv::new(out), self.listed.to_string());
                let blank = atoms.is_empty().then_some("");
                atoms.into_iter().chain(blank).try_for_each(|atom| csv.record([&number, atom]))?;
                csv.finish()
            }
        }
    }

    /// `count` is that of all the models, where it is known.
    pub fn close(self, out: &mut Output, count: Option<impl Display>) -> io::Result<()> {
        match (out.format, count) {
            (Format::Table, Some(count)) => writeln!(out, "\n{} in all", Counted(count, self.noun)),
            (Format::Table, None) => writeln!(out, "\nthere may be more: `-n 0` lists them all"),
            (Format::Json, count) => {
                console::set_closing(None);
                writeln!(out, "]{}}}", count.map_or_else(String::new, |count| format!(",\"count\":\"{count}\"")))
            }
            (Format::Csv, _) => Ok(()),
        }
    }
}

/// Writes up to `limit` optimal models. If the work is stopped, that is the error, after all that it proved.
pub(crate) fn list_models(models: &mut StableModels, limit: usize, out: &mut Output) -> Outcome {
    optimize(models, "models", out)?;
    let (mut list, mut batch) = (ModelList::open(out, &models.costs())?, Vec::new());
    loop {
        let position = list.listed + batch.len();
        let next = if position < limit { models.model(position) } else { Ok(None) };
        if batch.len() == BATCH || !matches!(next, Ok(Some(_))) {
            batch.sort();
            batch.drain(..).try_for_each(|model| list.add(out, models.atoms(&model)))?;
        }
        match next? {
            Some(model) => batch.push(model),
            None => return Ok(list.close(out, (position < limit).then_some(position))?),
        }
    }
}

/// Writes each repair as the model that it corresponds to in the repair program.
pub(crate) fn list_repairs_as_models(session: &mut Session, listing: Listing, out: &mut Output) -> Outcome {
    let costs = session.model_costs()?;
    tell_notices(&session.control());
    let mut list = ModelList::open(out, &costs)?;
    while list.listed < listing.limit
        && let Some(atoms) = session.repair_as_model(list.listed)?
    {
        list.add(out, atoms.iter().map(String::as_str).collect())?;
    }
    let count = (listing.count || list.listed < listing.limit).then(|| session.count_repairs()).transpose()?;
    Ok(list.close(out, count)?)
}

/// Writes the atoms of all the optimal models, or with `is_brave` those of at least one.
pub(crate) fn list_consequences(models: &mut StableModels, is_brave: bool, out: &mut Output) -> Outcome {
    optimize(models, "consequences", out)?;
    let found = if is_brave { models.brave()? } else { models.cautious()? };
    let (proved, undecided, costs) = (models.atoms(&found.proved), models.atoms(&found.undecided), models.costs());
    match out.format {
        Format::Table => {
            let (mode, share) = if is_brave { ("brave", "some") } else { ("cautious", "every") };
            let kind = if costs.is_empty() { "stable" } else { "optimal" };
            write_heading(out, &format!("{mode} consequences: the atoms of {share} {kind} model"), &costs)?;
            write_set(out, &proved)?;
            if !undecided.is_empty() {
                out.styled_line(STRONG, "undecided")?;
                write_set(out, &undecided)?;
            }
        }
        Format::Json => {
            out.write_all(b"{\"consequences\":")?;
            write_json(out, proved)?;
            out.write_all(b",\"undecided\":")?;
            write_json(out, undecided)?;
            write!(out, ",\"levels\":{}", json::levels(&costs))?;
            if found.stopped.is_none() { writeln!(out, "}}")? } else { console::set_closing(Some(",")) }
        }
        Format::Csv => {
            let mut csv = Csv::new(out);
            ["atom"].into_iter().chain(proved).try_for_each(|atom| csv.record([atom]))?;
            csv.finish()?;
            if !undecided.is_empty() {
                tell(&Diagnostic::note(format!("{} left undecided", Counted(undecided.len(), "atom"))));
            }
        }
    }
    found.stopped.map_or(Ok(()), |stop| Err(stop.into()))
}

/// Writes a ground program, one statement to a line.
pub(crate) fn list_ground_statements(statements: &[String], out: &mut Output) -> io::Result<()> {
    let mut statements = statements.iter().map(String::as_str);
    match out.format {
        Format::Table => json::buffered(out, |out| statements.try_for_each(|text| writeln!(out, "{}", Visible(text)))),
        Format::Json => json::buffered(out, |out| {
            out.write_all(b"{\"statements\":")?;
            json::array(out, statements, json::string)?;
            out.write_all(b"}\n")
        }),
        Format::Csv => {
            let mut csv = Csv::new(out);
            ["statement"].into_iter().chain(statements).try_for_each(|text| csv.record([text]))?;
            csv.finish()
        }
    }
}

/// After a stop, shows the best model found. It is never listed under `key`, since it may not be optimal.
fn optimize(models: &mut StableModels, key: &str, out: &mut Output) -> Outcome {
    let Err(error) = models.optimize() else { return Ok(()) };
    if let Some(best) = models.best().filter(|_| error.is_stop()) {
        match out.format {
            Format::Table => {
                write_heading(out, "stopped early: the best model found, which may not be optimal", &models.costs())?;
                write_set(out, &models.atoms(&best))?;
            }
            Format::Json => {
                write!(out, "{{\"{key}\":[],\"best\":{{\"levels\":{},\"model\":", json::levels(&models.costs()))?;
                write_json(out, models.atoms(&best))?;
                console::set_closing(Some("},"));
            }
            Format::Csv => tell(&Diagnostic::note("the table and JSON forms show the best model found")),
        }
    }
    Err(error.into())
}

fn write_heading(out: &mut Output, title: &str, costs: &BTreeMap<i64, impl Display>) -> io::Result<()> {
    if costs.is_empty() {
        writeln!(out, "{title}")
    } else {
        writeln!(out, "{title}, at a cost of {}", cost_text(costs))
    }
}

fn write_set(out: &mut Output, atoms: &[&str]) -> io::Result<()> {
    writeln!(out, "  {}", Visible(if atoms.is_empty() { "(no atom)".to_owned() } else { atoms.join(" ") }))
}

fn write_json(out: &mut Output, mut atoms: Vec<&str>) -> io::Result<()> {
    atoms.sort_unstable();
    json::buffered(out, |out| json::array(out, atoms, json::string))
}
