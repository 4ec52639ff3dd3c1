//! `cqa suggest`

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::Path;

use clap::Args;
use cqa::{Session, Suggestion};

use super::input::Settings;
use crate::cli::console::Exit;
use crate::cli::output::{Format, Outcome, Output, Visible, json, tell_notices};

/// Print a program of the rules that some tables nearly keep
#[derive(Args)]
pub(super) struct Suggest {
    /// Tables, each as FILE or NAME=FILE, or `.cqa` programs that load tables
    #[arg(value_name = "TABLE", required_unless_present = "statements")]
    tables: Vec<String>,

    /// Further statements, such as a `#load` with options
    #[arg(short = 'e', long = "eval", value_name = "TEXT")]
    statements: Vec<String>,

    #[command(flatten)]
    settings: Settings,
}

impl Suggest {
    pub fn run(self) -> Outcome<Exit> {
        self.settings.supervise(|control, out| {
            // The very lines that are printed are loaded, so the program reads the tables as they were read here.
            let mut head = String::new();
            for table in &self.tables {
                let named = table.split_once('=').filter(|_| !Path::new(table).exists());
                head += &cqa::Input::statements_for(named.map(|own| own.0), named.map_or(table, |own| own.1), control)?;
            }
            head.extend(self.statements.iter().map(|text| format!("{text}\n")));
            let mut session = ManuallyDrop::new(Session::with_control(control));
            let found = session.load([cqa::Input::text("<tables>", &head)]).and_then(|()| session.suggest());
            tell_notices(control);
            let mut suggestions = found?;
            suggestions.retain(|suggestion| !session.constraints().contains(&suggestion.statement.as_str()));
            match out.format {
                Format::Table => out.write_all(program(&head, &suggestions).as_bytes())?,
                Format::Json => write_json(out, &head, &suggestions)?,
                Format::Csv => {
                    return Err(cqa::Error::input("a program has no CSV form").hint("use `--format json`").into());
                }
            }
            Ok(Exit::Done)
        })
    }
}

fn program(head: &str, suggestions: &[Suggestion]) -> String {
    let mut text =
        "% Rules that the data nearly keeps, best first. Delete those that are not true of your subject.\n".to_owned();
    text.extend(head.lines().map(|line| format!("{}\n", Visible(line))));
    text.extend(suggestions.iter().map(|suggestion| format!("\n{suggestion}\n")));
    if suggestions.is_empty() {
        text += "\n% No rule holds more often than chance would explain.\n";
    }
    text
}

fn write_json(out: &mut Output, head: &str, suggestions: &[Suggestion]) -> io::Result<()> {
    out.write_all(b"{\"program\":")?;
    json::string(out, &program(head, suggestions))?;
    out.write_all(b",\"suggestions\":")?;
    json::array(out, suggestions, |out, Suggestion { statement, rows, exceptions, example, doubt, .. }| {
        out.write_all(b"{\"text\":")?;
        json::string(out, statement)?;
        write!(out, ",\"rows\":{rows},\"exceptions\":{exceptions}")?;
        for (key, text) in [("example", example), ("doubt", doubt)] {
            write!(out, ",\"{key}\":")?;
            match text {
                Some(text) => json::string(out, text)?,
                None => out.write_all(b"null")?,
            }
        }
        out.write_all(b"}")
    })?;
    out.write_all(b"}\n")
}
