//! The interactive shell.

mod commands;
mod editor;
mod entry;
mod help;
mod highlight;
mod listing;
mod update_report;

use std::io::{self, BufRead, IsTerminal, Write};
use std::time::{Duration, Instant};

use cqa::text::unreadable;
use cqa::{Diagnostic, Error, Mode, Session};
use editor::Editor;
use entry::Entry;

use crate::cli::console::{self, Exit};
use crate::cli::output::{Audience, Counted, FAINT, Failure, Format, Outcome, Output, Pager, json, tell, tell_notices};

/// The lines of a result that a terminal is shown before it is asked for more.
const PAGE: usize = 40;
/// What messages call the text of an entry.
const SOURCE_NAME: &str = "<shell>";

struct Shell<'a> {
    session: &'a mut Session,
    out: &'a mut Output,
    mode: Mode,
    /// The time that each entry may take.
    timeout: Option<Duration>,
    shows_time: bool,
    is_done: bool,
    /// How the first entry that failed would have ended a command.
    first_failure: Option<Exit>,
}

/// Reads entries until the input ends or `:quit`.
pub(crate) fn run(session: &mut Session, timeout: Option<Duration>, out: &mut Output) -> Outcome<Exit> {
    out.audience = Audience::Shell;
    session.forget_history();
    session.set_text_name(SOURCE_NAME);
    let mut shell =
        Shell { session, out, mode: Mode::default(), timeout, shows_time: false, is_done: false, first_failure: None };
    let exit = if io::stdin().is_terminal() { shell.converse()? } else { shell.run_script()? };
    if shell.session.in_transaction() {
        tell(&Diagnostic::warning("the shell ended inside a transaction"));
    }
    Ok(exit)
}

impl Shell<'_> {
    fn converse(&mut self) -> Outcome<Exit> {
        console::outlive_stops(true);
        let mut editor = Editor::new()?;
        if self.out.format == Format::Table {
            self.out.pager = io::stdout().is_terminal().then(Pager::default);
            let greeting =
                format!("cqa {}. `:help` shows what you can type, and Ctrl-D leaves.\n", env!("CARGO_PKG_VERSION"));
            console::write(greeting.as_bytes())?;
        }
        while !self.is_done {
            self.out.flush()?;
            let prompt = if self.session.in_transaction() { "cqa*> " } else { "cqa> " };
            let Some(mut text) = editor.read(prompt, self.session.relations())? else { break };
            self.take_entries(&mut text, true)?;
        }
        Ok(Exit::Done)
    }

    /// A program that drives the shell sees each error as it comes, so only a script of tables ends with its first one's code.
    fn run_script(&mut self) -> Outcome<Exit> {
        console::outlive_stops(true);
        let (mut input, mut pending, mut line) = (io::stdin().lock(), String::new(), Vec::new());
        while !self.is_done {
            line.clear();
            let is_last = input.read_until(b'\n', &mut line).map_err(|error| unreadable("-".as_ref(), &error))? == 0;
            match std::str::from_utf8(&line) {
                Ok(line) => pending.push_str(line.trim_start_matches('\u{FEFF}')),
                Err(_) => {
                    pending.clear();
                    self.report(Err(Error::input("this line is not UTF-8 text")
                        .hint("save the script as UTF-8")
                        .into()))?;
                }
            }
            self.take_entries(&mut pending, is_last)?;
            self.is_done |= is_last;
        }
        Ok(self.first_failure.filter(|_| self.out.format != Format::Json).unwrap_or(Exit::Done))
    }

    /// Carries out the whole entries at the start of `text`, and removes them. With `is_all`, no more of it will come.
    fn take_entries(&mut self, text: &mut String, is_all: bool) -> Outcome {
        let mut taken = 0;
        while let Some((entry, length)) = Entry::first(&text[taken..], is_all).filter(|_| !self.is_done) {
            self.take(&entry)?;
            taken += length;
        }
        text.drain(..taken);
        Ok(())
    }

    fn take(&mut self, entry: &Entry) -> Outcome {
        let started = Instant::now();
        self.session.set_deadline(self.timeout.and_then(|timeout| started.checked_add(timeout)));
        self.session.control().resume();
        if let Some(pager) = self.out.pager.as_mut().filter(|_| !entry.is_command("more")) {
            pager.start_page(if entry.is_command("help") { usize::MAX } else { PAGE });
        }
        let outcome = console::catch_panic(|| self.execute(entry)).unwrap_or_else(|| {
            self.session.forget_work();
            Err(Error::input("this was not completed, because of an internal error").into())
        });
        tell_notices(&self.session.control());
        self.report(outcome)?;
        if let Some(held @ 1..) = self.out.pager.as_ref().map(Pager::lines_held) {
            let (style, held) = (self.out.style(FAINT), Counted(held, "more line"));
            console::write(
                format!("{style}… {held}: `:more` shows the next, and `:more all` the rest{style:#}\n").as_bytes(),
            )?;
        }
        if self.shows_time {
            console::tell(format!("time: {:.3} ms", started.elapsed().as_secs_f64() * 1000.0));
        }
        Ok(self.out.flush()?)
    }

    /// Only a failure to write ends the shell.
    fn report(&mut self, outcome: Outcome) -> Outcome {
        let error = match outcome {
            Ok(()) => return Ok(()),
            Err(Failure::Work(error)) => error,
            Err(Failure::Write(error)) if error.kind() == io::ErrorKind::FileTooLarge => {
                Error::input(error.to_string()).hint("`cqa run` and `cqa repairs` have no such limit")
            }
            Err(failure) => return Err(failure),
        };
        self.first_failure.get_or_insert(error.kind().into());
        if self.out.format != Format::Json {
            tell(error.diagnostic());
        } else if !console::close_early(error.kind(), None) {
            self.out.write_all(b"{\"error\":")?;
            json::string(self.out, error.to_string().trim_start_matches("error: "))?;
            self.out.write_all(b"}\n")?;
        }
        Ok(self.out.flush()?)
    }
}
