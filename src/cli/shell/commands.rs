//! Carries out one statement or command.

use std::io::Write;
use std::path::PathBuf;

use cqa::syntax::example_of_directive;
use cqa::{Diagnostic, Error, ErrorKind, ExportKind, Input, Mode, Query, Result, Session};

use super::entry::Entry;
use super::help::{self, Command};
use super::{PAGE, SOURCE_NAME, Shell};
use crate::cli::output::{
    CheckOptions, Counted, Format, Listing, Outcome, SAMPLES, Visible, answer_queries, compare_queries, explain_query,
    list_repairs, report_violations, tell, write_answers,
};

impl Shell<'_> {
    pub(super) fn execute(&mut self, entry: &Entry) -> Outcome {
        match entry {
            Entry::Statement(source) if source.starts_with("?-") => {
                let query = self.session.prepare(source)?;
                self.answer(&[query])
            }
            Entry::Statement(source) => self.update(|session| {
                session.load([Input::typed(SOURCE_NAME, source)]).map_err(|error| {
                    match error.kind() == ErrorKind::Input && session.prepare(source).is_ok() {
                        true => error.detail("this is read as a fact; to ask it as a question, start with `?-`"),
                        false => error,
                    }
                })?;
                if source.starts_with("#semantics") {
                    session.clear_semantics();
                }
                Ok(source.starts_with("#load").then(|| loaded(session)))
            }),
            Entry::Sql(source) => self.execute_sql(source),
            Entry::Comment => Ok(()),
            Entry::Command { name, argument } => {
                self.command(help::find_command(name).ok_or_else(|| help::unknown_command(name))?, argument)
            }
        }
    }

    fn execute_sql(&mut self, source: &str) -> Outcome {
        let done = match cqa::syntax::sql_verb(source).as_str() {
            "insert" => Some("inserted"),
            "update" => Some("changed"),
            "delete" => Some("deleted"),
            "create" | "alter" | "drop" => None,
            _ => {
                let query = self.session.prepare_sql(source)?;
                return self.answer(&[query]);
            }
        };
        self.update(|session| {
            session.execute_sql(source).map(|count| done.map(|done| format!("{done} {}", Counted(count, "tuple"))))
        })
    }

    fn answer(&mut self, queries: &[Query]) -> Outcome {
        answer_queries(self.session, queries, self.mode.into(), self.out)
    }

    fn command(&mut self, command: &Command, source: &str) -> Outcome {
        let word =
            source.strip_suffix(if cqa::syntax::is_sql(source) { ';' } else { '.' }).unwrap_or(source).trim_end();
        let number =
            |default: usize| if word.is_empty() { Ok(default) } else { word.parse().map_err(|_| command.misuse()) };
        let is_optional = command.usage.starts_with('[');
        if !is_optional && word.is_empty() != command.usage.is_empty() {
            return Err(command.misuse().into());
        }
        let tuples = |verb: &str, count: usize| Some(format!("{verb} {}", Counted(count, "tuple")));
        match command.name {
            "insert" => self.update(|session| {
                session.insert_fact(source).map(|count| {
                    if count == 0 { Some("it is there already".to_owned()) } else { tuples("inserted", count) }
                })
            }),
            "delete" => self.update(|session| {
                session.delete_matching(source).map(|count| {
                    if count == 0 { Some("no stored tuple matches".to_owned()) } else { tuples("deleted", count) }
                })
            }),
            "change" => self.update(|session| session.change_matching(source).map(|count| tuples("changed", count))),
            "begin" => {
                self.note_violations();
                self.session.begin()?;
                self.acknowledge("begun: `:commit` keeps what follows, and `:rollback` takes it back")
            }
            "commit" => self.update(|session| session.commit().map(|()| Some("committed".to_owned()))),
            "rollback" => self.update(|session| session.rollback().map(|()| Some("rolled back".to_owned()))),
            "undo" => self.update(|session| session.undo().map(|()| Some("undone".to_owned()))),
            "adopt" => {
                let position = number(0)?.checked_sub(1).ok_or_else(|| command.misuse())?;
                self.update(|session| {
                    adopt(session, position).map(|()| Some(format!("adopted repair {}", position + 1)))
                })
            }
            "check" => {
                let (with_cost, with_rows) = (word == "cost", word == "rows");
                let samples = if with_rows {
                    0
                } else if with_cost {
                    SAMPLES
                } else {
                    number(SAMPLES)?
                };
                report_violations(self.session, CheckOptions { samples, with_cost, with_rows }, self.out).map(drop)
            }
            "explain" => {
                let query = self.session.prepare(source)?;
                explain_query(self.session, &query, self.out)
            }
            "compare" => {
                let query = (!word.is_empty()).then(|| self.session.prepare(source)).transpose()?;
                let queries = query.map_or_else(|| self.session.prepared_queries(), |query| vec![query]);
                compare_queries(self.session, &queries, self.out)
            }
            "repairs" => list_repairs(
                self.session,
                Listing::new((!word.is_empty()).then(|| number(0)).transpose()?, false),
                self.out,
            ),
            "count" => list_repairs(self.session, Listing::COUNT_ALONE, self.out),
            "watch" if word.is_empty() => self.list_watches(),
            "watch" => write_answers(&self.session.watch_ref(source)?, self.out),
            "unwatch" => self.unwatch(word),
            "run" if self.session.queries().is_empty() => {
                Err(Error::input("no file with a query is loaded").hint("type one, such as `?- p(X).`").into())
            }
            "run" => self.answer(&self.session.prepared_queries()),
            "semantics" if word.is_empty() => self.acknowledge(&format!("{} repairs", self.session.semantics())),
            "semantics" => {
                self.update(|session| session.set_semantics(word.parse()?).map(|()| Some(format!("{word} repairs"))))
            }
            "mode" => {
                self.mode = match word {
                    "" => self.mode,
                    "certain" => Mode::Cautious,
                    "possible" => Mode::Brave,
                    _ => word.parse()?,
                };
                self.acknowledge(&format!("mode {}", self.mode))
            }
            "list" => self.list(word),
            "load" => self.update(|session| session.load_file(path(word)).map(|()| Some(loaded(session)))),
            "save" if self.session.in_transaction() => {
                Err(Error::input("a transaction is open").hint("`:commit` or `:rollback` it before you save").into())
            }
            "save" => {
                self.session.save(path(word))?;
                self.acknowledge(&format!("saved to {}", Visible(path(word).display())))
            }
            "export" => {
                let (kind, file) = word.split_once(char::is_whitespace).ok_or_else(|| command.misuse())?;
                let kind = kind.parse::<ExportKind>().map_err(|_| {
                    Error::input(format!("there is no export `{kind}`")).hint(format!(
                        "choose one of {}; for tables, `:save` and then run `cqa repairs FILE --write DIR`",
                        ExportKind::NAMES.join(", ")
                    ))
                })?;
                let file = path(file.trim_start());
                self.session.export_to(kind, &file)?;
                self.acknowledge(&format!("exported to {}", Visible(file.display())))
            }
            "more" => match self.out.pager.as_mut().filter(|pager| pager.lines_held() > 0) {
                Some(pager) => Ok(pager.turn_page(if word == "all" { usize::MAX } else { number(PAGE)? })?),
                None => self.acknowledge("there is no more"),
            },
            "timer" if matches!(word, "on" | "off") => {
                self.shows_time = word == "on";
                self.acknowledge("")
            }
            "help" => self.help(word.trim_start_matches(':')),
            "quit" => {
                self.is_done = true;
                self.acknowledge("")
            }
            _ => Err(command.misuse().into()),
        }
    }

    /// The reply to an entry that has no result. In CSV, standard output is kept for rows.
    pub(super) fn acknowledge(&mut self, message: &str) -> Outcome {
        match self.out.format {
            Format::Json => self.out.write_all(b"{\"ok\":true}\n")?,
            _ if message.is_empty() => {}
            Format::Table => writeln!(self.out, "{message}")?,
            Format::Csv => tell(&Diagnostic::note(message)),
        }
        Ok(())
    }

    fn unwatch(&mut self, body: &str) -> Outcome {
        let chosen: Vec<String> =
            self.session.watched().into_iter().filter(|watched| body.is_empty() || watched == body).collect();
        if chosen.is_empty() && !body.is_empty() {
            return Err(Error::input(format!("`{body}` is not being watched")).hint("`:watch` lists what is").into());
        }
        let count = chosen.iter().filter(|body| self.session.unwatch(body)).count();
        self.acknowledge(&format!("stopped watching {count} {}", if count == 1 { "query" } else { "queries" }))
    }

    fn help(&mut self, name: &str) -> Outcome {
        if let Some(example) = example_of_directive(name).filter(|_| help::find_command(name).is_none()) {
            return self.acknowledge(&format!("  {example}"));
        }
        let command = Some(name)
            .filter(|name| !name.is_empty())
            .map(|name| help::find_command(name).ok_or_else(|| help::unknown_command(name)));
        match (command.transpose()?, self.out.format) {
            (_, Format::Json) => self.write_list("commands", help::COMMANDS.iter().map(Command::synopsis)),
            (Some(command), _) => Ok(command.write_help(self.out)?),
            (None, _) => Ok(help::write_help(self.out)?),
        }
    }
}

fn adopt(session: &mut Session, position: usize) -> Result<()> {
    match session.repair(position)?.map(|repair| repair.to_repair()) {
        Some(repair) => session.adopt(&repair),
        None => Err(Error::input(format!("there is no repair {}", position + 1))
            .hint(format!("they are numbered from 1 to {}, as `:repairs` lists them", session.count_repairs()?))),
    }
}

fn loaded(session: &Session) -> String {
    let tuples: usize = session.relations().iter().map(|relation| relation.tuples).sum();
    let queries = if session.queries().is_empty() { "" } else { "; `:run` answers the queries" };
    format!(
        "loaded: now {} and {}{queries}",
        Counted(tuples, "tuple"),
        Counted(session.constraints().len(), "constraint")
    )
}

/// A path may stand in quotes, and may start with `~/`.
pub(super) fn path(word: &str) -> PathBuf {
    let word = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word);
    word.strip_prefix("~/").zip(std::env::home_dir()).map_or_else(|| word.into(), |(rest, home)| home.join(rest))
}
