//! `cqa export`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use cqa::{Error, ExportKind, SqlDialect, SqlExport, SqlStatement, json};

use super::input::{Input, named};
use super::queries::Queries;
use crate::cli::console::Exit;
use crate::cli::output::{Format, Outcome};

/// Write the program in the format of another tool
#[derive(Args)]
pub(super) struct Export {
    /// What to write
    #[arg(long, value_enum, value_name = "KIND")]
    to: ExportKind,

    /// The engine that `--to sql` writes for [default: sqlite]
    #[arg(long, value_parser = named(SqlDialect::ALL.iter().map(|dialect| dialect.name()), str::parse::<SqlDialect>))]
    dialect: Option<SqlDialect>,

    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    queries: Queries,

    #[command(flatten)]
    input: Input,
}

impl Export {
    pub fn run(self) -> Outcome<Exit> {
        if self.to != ExportKind::Sql && (self.dialect.is_some() || self.queries.are_given()) {
            let error = Error::input("only `--to sql` takes `--dialect`, `-q` and `--sql`");
            return Err(error.hint("to add a query to another export, use `-e '?- BODY.'`").into());
        }
        self.queries.with_session(&self.input, |session, queries, out| {
            match &self.output {
                _ if self.to == ExportKind::Sql => {
                    let export = session.export_sql(self.dialect.unwrap_or_default(), queries)?;
                    let text = if out.format == Format::Json { as_json(&export)? } else { export.to_string().into() };
                    match &self.output {
                        Some(path) => session.write_file(path, &text)?,
                        None => out.write_all(&text)?,
                    }
                }
                Some(path) => session.export_to(self.to, path)?,
                None => {
                    let cqa::Export { text, stopped, .. } = session.export(self.to)?;
                    out.write_all(text.as_bytes())?;
                    stopped.map_or(Ok(()), Err)?;
                }
            }
            Ok(())
        })
    }
}

fn as_json(export: &SqlExport) -> io::Result<Vec<u8>> {
    let entry = |out: &mut Vec<u8>, key: &str, statement: &SqlStatement| {
        write!(out, "{{\"{key}\":")?;
        json::string(out, &statement.text)?;
        out.write_all(if statement.sql.is_ok() { b",\"sql\":" } else { b",\"sql\":null,\"reason\":" })?;
        json::string(out, statement.sql.as_ref().unwrap_or_else(|reason| reason))?;
        if let Some(caveat) = &statement.caveat {
            out.write_all(b",\"caveat\":")?;
            json::string(out, caveat)?;
        }
        out.write_all(b"}")
    };
    let mut out = b"{\"constraints\":".to_vec();
    json::array(&mut out, &export.constraints, |out, statement| entry(out, "text", statement))?;
    out.write_all(b",\"queries\":")?;
    json::array(&mut out, &export.queries, |out, statement| entry(out, "query", statement))?;
    out.write_all(b"}\n").map(|()| out)
}
