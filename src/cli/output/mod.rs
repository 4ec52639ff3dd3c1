//! Results as tables, JSON and CSV, for the command line and the shell alike.

mod answers;
mod cleaning;
mod comparison;
mod csv;
mod explanation;
mod grid;
pub(crate) mod json;
mod measures;
mod models;
mod pager;
mod repairs;
mod stats;
mod violating_rows;
mod violations;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use clap::builder::styling::Style;
use cqa::{Control, Diagnostic, Error};

pub(crate) use answers::{answer_queries, write_answers};
pub(crate) use cleaning::report_cleaning;
pub(crate) use comparison::compare_queries;
pub(crate) use cqa::text::{Counted, Grouped, Visible, one_line};
pub(crate) use explanation::explain_query;
pub(crate) use grid::{Align, write_grid};
pub(crate) use models::{list_consequences, list_ground_statements, list_models, list_repairs_as_models};
pub(crate) use pager::Pager;
pub(crate) use repairs::{Listing, list_repairs};
pub(crate) use stats::statistics;
pub(crate) use violations::{CheckOptions, SAMPLES, report_violations};

use crate::cli::console;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    #[default]
    Table,
    /// One object on one line
    Json,
    /// Rows under a header
    Csv,
}

/// Why a command did not run to its end.
#[derive(Debug)]
pub(crate) enum Failure {
    Work(Error),
    /// The results could not be written.
    Write(io::Error),
}

/// What a command that writes results comes to.
pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Work(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::Write(error)
    }
}

pub(crate) const STRONG: Style = Style::new().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();

/// Who reads the results, which decides how hints are spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    CommandLine,
    Shell,
}

/// Standard output, with the form that results take on it.
pub(crate) struct Output {
    pub format: Format,
    /// CSV cells are not guarded against being read as formulas.
    pub raw_cells: bool,
    pub audience: Audience,
    pub pager: Option<Pager>,
    is_terminal: bool,
    takes_colour: bool,
}

impl Output {
    pub fn new(format: Format) -> Self {
        let (is_terminal, takes_colour) = (io::stdout().is_terminal(), console::takes_colour(&io::stdout()));
        Self { format, raw_cells: false, audience: Audience::CommandLine, pager: None, is_terminal, takes_colour }
    }

    /// `style` where colour is welcome, else none. `{style}` starts it and `{style:#}` ends it.
    pub fn style(&self, style: Style) -> Style {
        if self.takes_colour { style } else { Style::new() }
    }

    pub fn styled_line(&mut self, style: Style, line: impl Display) -> io::Result<()> {
        let style = self.style(style);
        writeln!(self, "{style}{}{style:#}", Visible(line))
    }

    /// The one of two spellings of a piece of advice that its reader can type.
    pub fn spelling(&self, option: &'static str, shell_command: &'static str) -> &'static str {
        if self.audience == Audience::Shell { shell_command } else { option }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.pager {
            Some(pager) => pager.write(bytes)?,
            None => console::write(bytes)?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        console::flush()
    }
}

/// Shows an error, a warning or a note on standard error.
pub(crate) fn tell(diagnostic: &Diagnostic) {
    let text = diagnostic.to_string();
    let lines: Vec<_> = text.lines().map(|line| Visible(line).to_string()).collect();
    console::tell(lines.join("\n"));
}

/// Shows the warnings and notes that are waiting.
pub(crate) fn tell_notices(control: &Control) {
    control.take_notices().iter().for_each(tell);
}
