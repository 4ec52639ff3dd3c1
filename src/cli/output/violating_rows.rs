//! What `check --rows` lists: each row in a violation, with its own columns, its place and the rules that it breaks.

use std::io::{self, Write};

use cqa::view::ValueRef;
use cqa::{Session, ViolatingRow};
use indexmap::IndexSet;

use super::csv::Csv;
use super::{Align, Counted, Outcome, Output, Visible, json, one_line, write_grid};

const EXTRA_COLUMNS: [&str; 3] = ["file", "line", "rules"];

pub(super) struct ViolatingRows {
    rows: Vec<ViolatingRow>,
    constraints: Vec<String>,
    /// The name and the columns of each relation that has such a row, or else of each stored one.
    relations: Vec<(String, Vec<String>)>,
}

impl ViolatingRows {
    pub fn new(session: &mut Session) -> Outcome<Self> {
        let rows = session.violating_rows()?;
        let mut relations = session.relations();
        let broken = IndexSet::<_>::from_iter(rows.iter().map(|row| &row.tuple.relation));
        relations.retain(|own| broken.contains(&own.name) || broken.is_empty() && !own.is_view);
        let positions = |arity| (1..=arity).map(|position: usize| position.to_string()).collect();
        let relations =
            relations.into_iter().map(|own| (own.name, own.columns.unwrap_or_else(|| positions(own.arity))));
        Ok(Self {
            relations: relations.collect(),
            constraints: session.constraints().into_iter().map(Into::into).collect(),
            rows,
        })
    }

    fn of<'a>(&'a self, relation: &'a str) -> impl Iterator<Item = &'a ViolatingRow> + Clone {
        self.rows.iter().filter(move |row| row.tuple.relation == relation)
    }

    fn extras(&self, row: &ViolatingRow) -> [String; 3] {
        let (file, line) = row.origin.as_ref().map(|(file, line)| (file.clone(), line.to_string())).unwrap_or_default();
        [file, line, Vec::from_iter(row.constraints.iter().map(|&at| one_line(&self.constraints[at]))).join(" ")]
    }

    pub fn write_tables(&self, out: &mut Output) -> io::Result<()> {
        for (name, columns) in self.relations.iter().filter(|_| !self.rows.is_empty()) {
            writeln!(out, "\n{} of {name} in violations", Counted(self.of(name).count(), "row"))?;
            let names = Vec::from_iter(columns.iter().map(|name| Visible(name).to_string()));
            let header =
                Vec::from_iter(names.iter().map(String::as_str).chain(EXTRA_COLUMNS).map(|name| (name, Align::Left)));
            write_grid(out, &header, self.of(name), |text, row, column| match row.tuple.values.get(column) {
                Some(value) => *text += &Visible(value).to_string(),
                None => *text += &Visible(&self.extras(row)[column - columns.len()]).to_string(),
            })?;
        }
        Ok(())
    }

    /// The key `rows`, after a comma.
    pub fn write_json(&self, out: &mut Output) -> io::Result<()> {
        json::buffered(out, |out| {
            out.write_all(b",\"rows\":")?;
            json::array(out, &self.rows, |out, row| {
                out.write_all(b"{\"tuple\":")?;
                json::tuple(out, &row.tuple.relation, row.tuple.values.iter().map(Into::into))?;
                row.origin.iter().try_for_each(|(file, line)| json::place_keys(out, file, *line))?;
                out.write_all(b",\"rules\":")?;
                json::array(out, &row.constraints, |out, &at| json::string(out, &self.constraints[at]))?;
                out.write_all(b"}")
            })
        })
    }

    /// Several relations share the columns that have the same name, and a further one says whose a row is.
    pub fn write_csv(&self, out: &mut Output) -> io::Result<()> {
        let own = IndexSet::<_>::from_iter(self.relations.iter().flat_map(|relation| relation.1.iter().cloned()));
        let (mut header, has_several) = (own.clone(), self.relations.len() > 1);
        for extra in has_several.then_some("relation").into_iter().chain(EXTRA_COLUMNS) {
            // The table may have a column of that name.
            let mut name = extra.to_owned();
            while !header.insert(name.clone()) {
                name.insert(0, '_');
            }
        }
        let mut csv = Csv::new(out);
        csv.record(&header)?;
        for (name, columns) in &self.relations {
            let places = Vec::from_iter(own.iter().map(|wanted| columns.iter().position(|column| column == wanted)));
            for row in self.of(name) {
                places.iter().try_for_each(|place| {
                    csv.value(place.map_or(ValueRef::Null, |at| (&row.tuple.values[at]).into()))
                })?;
                csv.record(has_several.then(|| name.clone()).into_iter().chain(self.extras(row)))?;
            }
        }
        csv.finish()
    }
}
