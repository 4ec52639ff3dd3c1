//! The options that every command which reads a program takes.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cqa::{Control, Error, Focus, Result, Semantics, Session};

use crate::cli::console::{self, Exit};
use crate::cli::output::{Failure, Format, Outcome, Output, json, statistics, tell_notices};

/// How long and large the work may be, and the form of its results.
#[derive(Args)]
pub(super) struct Settings {
    /// The form of the results
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,

    /// Stop after this long, and report what is proved by then
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,

    /// The most rows that one statement may produce
    #[arg(long, value_name = "N", default_value_t = Control::DEFAULT_ROW_LIMIT)]
    max_rows: usize,

    /// Print CSV cells as they are, even those that a spreadsheet would run as formulas
    #[arg(long)]
    raw_cells: bool,

    /// Make every warning an error
    #[arg(long)]
    strict: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format: Format::default(),
            timeout: None,
            max_rows: Control::DEFAULT_ROW_LIMIT,
            raw_cells: false,
            strict: false,
        }
    }
}

impl Settings {
    /// Runs `work` with the clock started and Ctrl-C caught.
    pub fn supervise<T>(&self, work: impl FnOnce(&Control, &mut Output) -> Outcome<T>) -> Outcome<T> {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let control = Control::new().with_row_limit(self.max_rows).with_deadline(deadline).with_strictness(self.strict);
        let is_json = self.format == Format::Json;
        console::supervise(&control, is_json);
        let mut out = Output::new(self.format);
        out.raw_cells = self.raw_cells;
        let outcome = work(&control, &mut out).and_then(|done| Ok(control.check_warnings().map(|()| done)?));
        console::outlive_stops(true);
        if let Err(Failure::Work(error)) = &outcome {
            if let Some(clash) = error.clash().filter(|_| is_json) {
                out.write_all(console::take_closing().unwrap_or("{").as_bytes())?;
                json::clash_ending(&mut out, &error.diagnostic().message, clash)?;
            }
            // A stop always leaves an object, even one with nothing proved in it.
            let is_stop = matches!(error.kind().into(), Exit::Stopped | Exit::Interrupted);
            console::close_early(error.kind(), (is_json && is_stop).then_some("{"));
        }
        outcome
    }
}

/// A program and its data.
#[derive(Args, Default)]
pub(super) struct Input {
    /// Program files; `-` is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Further statements
    #[arg(short = 'e', long = "eval", value_name = "TEXT")]
    pub statements: Vec<String>,

    /// Give a constant this value, whatever `#const` says
    #[arg(short, long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,

    /// Load a table as the relation NAME, or as one named after the file; of SQLite, every table with its constraints
    #[arg(long = "load", value_name = "[NAME=]FILE", value_parser = parse_table)]
    pub tables: Vec<(Option<String>, PathBuf)>,

    /// Which candidates count as repairs, whatever the program says
    #[arg(long, value_parser = named(Semantics::ALL.iter().map(|semantics| semantics.name()), str::parse::<Semantics>))]
    pub semantics: Option<Semantics>,

    #[command(flatten)]
    pub settings: Settings,

    /// Report the time by phase, the rows by statement and the components by method
    #[arg(long)]
    stats: bool,
}

impl Input {
    /// Loads the program, which must not be empty, and runs `work` on it.
    pub fn with_session(&self, work: impl FnOnce(&mut Session, &mut Output) -> Outcome<Exit>) -> Outcome<Exit> {
        self.with_session_for(None, work)
    }

    /// With a focus, the session may hold only what that needs.
    pub fn with_session_for(
        &self,
        focus: Option<Focus>,
        work: impl FnOnce(&mut Session, &mut Output) -> Outcome<Exit>,
    ) -> Outcome<Exit> {
        if self.files.is_empty() && self.statements.is_empty() && self.tables.is_empty() {
            let hint = "name a program file, or `-` for standard input; `cqa examples` lists some to try";
            return Err(Error::input("there is no program to read").hint(hint).into());
        }
        self.run(focus, work)
    }

    pub fn with_any_session(&self, work: impl FnOnce(&mut Session, &mut Output) -> Outcome<Exit>) -> Outcome<Exit> {
        self.run(None, work)
    }

    fn run(
        &self,
        focus: Option<Focus>,
        work: impl FnOnce(&mut Session, &mut Output) -> Outcome<Exit>,
    ) -> Outcome<Exit> {
        self.settings.supervise(|control, out| {
            // The process is about to end, which frees a large database at no cost.
            let mut session = ManuallyDrop::new(Session::with_control(control));
            let loaded = self.load(&mut session, focus);
            tell_notices(control);
            let outcome = loaded.map_err(Failure::from).and_then(|()| work(&mut session, out));
            tell_notices(control);
            if self.stats {
                console::tell(statistics(&session));
            }
            outcome
        })
    }

    fn load(&self, session: &mut Session, focus: Option<Focus>) -> Result<()> {
        let file = |path: &PathBuf| match path.as_os_str() == "-" {
            true => cqa::Input::standard_input(&session.control()),
            false => Ok(cqa::Input::file(path)),
        };
        let mut inputs = self.files.iter().map(file).collect::<Result<Vec<_>>>()?;
        inputs.extend(self.tables.iter().map(|(relation, path)| match relation {
            Some(relation) => cqa::Input::table(relation, path),
            None => cqa::Input::tables(path),
        }));
        inputs.extend(self.constants.iter().map(|assignment| cqa::Input::constant(assignment)));
        inputs.extend(self.statements.iter().map(|text| cqa::Input::text("<-e>", text)));
        self.semantics.map_or(Ok(()), |semantics| session.set_semantics(semantics))?;
        match focus {
            Some(focus) => session.load_for(inputs, &focus),
            None => session.load(inputs),
        }
    }
}

/// A parser for one of `names`, which the help and the shell completions then list.
pub(super) fn named<T: Clone + Send + Sync + 'static>(
    names: impl IntoIterator<Item = &'static str>,
    parse: fn(&str) -> Result<T>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(move |name| parse(&name))
}

fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds, such as 30 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A file's own name may hold `=`, as in `./year=2024/sales.csv`.
fn parse_table(text: &str) -> std::result::Result<(Option<String>, PathBuf), &'static str> {
    match text.split_once('=').filter(|(name, _)| !name.contains(std::path::is_separator)) {
        None if !text.is_empty() => Ok((None, text.into())),
        Some((name, file)) if !name.is_empty() && !file.is_empty() => Ok((Some(name.to_owned()), file.into())),
        _ => Err("expected a file, or a relation and a file, as in emp=emp.csv"),
    }
}
