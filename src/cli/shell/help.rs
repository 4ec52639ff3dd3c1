//! The shell's commands, as `:help` and completion know them.

use std::io::{self, Write};

use crate::cli::output::{FAINT, Output, STRONG};
use cqa::text::did_you_mean;
use cqa::{Error, ExportKind};

/// What follows a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    /// Syntax of the language, which may take several lines.
    Body,
    Relation,
    Path,
    /// One of these, and then perhaps a path.
    Word(&'static [&'static str]),
    Semantics,
    Command,
    Other,
}

pub(super) struct Command {
    pub name: &'static str,
    pub usage: &'static str,
    pub argument: Argument,
    pub purpose: &'static str,
    pub example: &'static str,
}

const fn command(
    name: &'static str,
    usage: &'static str,
    argument: Argument,
    purpose: &'static str,
    example: &'static str,
) -> Command {
    Command { name, usage, argument, purpose, example }
}

#[rustfmt::skip]
pub(super) const COMMANDS: &[Command] = &[
    command("insert", "ATOM.", Argument::Body, "add a tuple", ":insert emp(bob, tools)."),
    command("delete", "ATOM.", Argument::Body, "remove the tuples that match", ":delete emp(bob, _)."),
    command("change", "ATOM COLUMN = VALUE.", Argument::Body, "give a cell a new value", ":change emp(ann, tools) 2 = toys."),
    command("begin", "", Argument::Other, "open a transaction", ":begin"),
    command("commit", "", Argument::Other, "keep its updates, as one step", ":commit"),
    command("rollback", "", Argument::Other, "take all its updates back", ":rollback"),
    command("undo", "", Argument::Other, "take back the last step", ":undo"),
    command("adopt", "K", Argument::Other, "make repair K the data", ":adopt 1"),
    command("check", "[N|cost|rows]", Argument::Word(&["cost", "rows"]), "show the violations, N of each", ":check"),
    command("repairs", "[N]", Argument::Other, "list N repairs; 0 lists all", ":repairs 3"),
    command("count", "", Argument::Other, "count the repairs", ":count"),
    command("explain", "BODY.", Argument::Body, "say why it is certain, or is not", ":explain emp(ann, _)."),
    command("compare", "[BODY.]", Argument::Body, "answer it under each semantics", ":compare emp(N, D)."),
    command("watch", "[BODY.]", Argument::Body, "follow its certain answers", ":watch emp(N, D)."),
    command("unwatch", "[BODY.]", Argument::Body, "stop following it, or all", ":unwatch"),
    command("run", "", Argument::Other, "answer the loaded files' queries", ":run"),
    command("semantics", "[NAME]", Argument::Semantics, "choose what counts as a repair", ":semantics subset"),
    command("mode", "[NAME]", Argument::Word(&["cautious", "brave", "both"]), "certain answers, possible, or both", ":mode both"),
    command("list", "[RELATION]", Argument::Relation, "show the program, or one relation", ":list emp"),
    command("load", "FILE", Argument::Path, "add a program file", ":load more.cqa"),
    command("save", "FILE", Argument::Path, "write program and data to a file", ":save work.cqa"),
    command("export", "KIND FILE", Argument::Word(ExportKind::NAMES), "write it for another tool", ":export asp work.lp"),
    command("more", "[all]", Argument::Word(&["all"]), "go on with a result that was cut", ":more"),
    command("timer", "on|off", Argument::Word(&["on", "off"]), "show how long each entry takes", ":timer on"),
    command("help", "[COMMAND]", Argument::Command, "show this, or one line of it", ":help insert"),
    command("quit", "", Argument::Other, "leave, as Ctrl-D does", ":quit"),
];

const STATEMENTS: [(&str, &str); 9] = [
    ("emp(ann, sales). emp(ann, tools).", "facts"),
    ("#key emp(1).", "a constraint; so is `:- emp(N, D), banned(D).`"),
    ("#fd emp: name -> dept.", "a functional dependency"),
    ("#fk emp(dept) -> dept(name).", "a foreign key"),
    ("#change emp(dept).", "repair by changing cells; `:help #change` shows more"),
    ("staff(N) :- emp(N, _).", "a view"),
    ("?- emp(N, D).", "a query"),
    ("#load emp \"emp.csv\".", "a table"),
    ("SELECT * FROM emp;", "SQL; also `INSERT`, `UPDATE`, `DELETE` and `CREATE`"),
];

pub(super) fn find_command(name: &str) -> Option<&'static Command> {
    COMMANDS.iter().find(|command| command.name == name)
}

pub(super) fn unknown_command(name: &str) -> Error {
    let bare = name.trim_start_matches(['.', '\\']);
    let known = FOREIGN_COMMANDS.iter().find(|(names, _)| names.contains(&bare)).map(|known| known.1.to_owned());
    let names = COMMANDS.iter().map(|command| format!(":{}", command.name));
    let hint = known
        .or_else(|| did_you_mean(&format!(":{bare}"), names))
        .unwrap_or_else(|| "`:help` lists the commands, and `:quit` leaves".to_owned());
    Error::input(format!("there is no command `{}{name}`", if bare == name { ":" } else { "" })).hint(hint)
}

/// Commands of the shells of SQLite, DuckDB and PostgreSQL, without their `.` or `\`, and ours for each.
const FOREIGN_COMMANDS: [(&[&str], &str); 5] = [
    (
        &["tables", "schema", "d", "dt", "describe"],
        "`:list` shows the relations and the program, and `:list emp` one relation",
    ),
    (&["import", "copy", "open"], "a table is read with `#load emp \"emp.csv\".`"),
    (&["read", "i"], "a program is read with `:load FILE`"),
    (&["dump"], "`:save FILE` writes the program and its data"),
    (&["q", "exit"], "`:quit` leaves, as Ctrl-D does"),
];

impl Command {
    pub fn synopsis(&self) -> String {
        format!(":{} {}", self.name, self.usage).trim_end().to_owned()
    }

    pub fn misuse(&self) -> Error {
        Error::input(format!("the command has the form `{}`", self.synopsis()))
            .hint(format!("for example: `{}`", self.example))
    }

    pub fn write_help(&self, out: &mut Output) -> io::Result<()> {
        let faint = out.style(FAINT);
        writeln!(out, "  {:<30}{:<36}{faint}{}{faint:#}", self.synopsis(), self.purpose, self.example)
    }
}

pub(super) fn write_help(out: &mut Output) -> io::Result<()> {
    out.styled_line(STRONG, "Statements end with a full stop, and may take several lines")?;
    STATEMENTS.iter().try_for_each(|(example, purpose)| writeln!(out, "  {example:<36}{purpose}"))?;
    out.styled_line(STRONG, "Commands")?;
    COMMANDS.iter().try_for_each(|command| command.write_help(out))?;
    writeln!(out, "Tab completes, and Ctrl-C stops long work.")
}
