//! An explanation as one JSON object.

use std::io::{self, Write};

use super::verdict_name;
use crate::base::Span;
use crate::cli::console;
use crate::cli::output::{Atom, Output, json, repairs};
use crate::language::program::Query;
use crate::services::explain::{Account, Claim, Excerpt, Explanation, Loss, Obstacle, Portion, Role, Standing, Step};
use crate::session::Session;

/// After a stop, the object is left open for the key that says so.
pub(super) fn write(out: &mut Output, session: &Session, query: &Query, explanation: &Explanation) -> io::Result<()> {
    write!(out, "{{\"semantics\":\"{}\",\"query\":", session.semantics())?;
    json::string(out, &query.text)?;
    write!(out, ",\"verdict\":\"{}\"", verdict_name(explanation.verdict))?;
    explanation.account.iter().try_for_each(|account| write_account(out, session, account))?;
    out.write_all(b",\"conflicts\":")?;
    json::array(out, &explanation.conflicts, |out, conflict| {
        out.write_all(b"{")?;
        write_statement(out, "constraint", &conflict.constraint)?;
        write!(out, ",\"violation\":{},\"tuples\":", conflict.is_violation)?;
        write_steps(out, session, &conflict.steps)?;
        out.write_all(b"}")
    })?;
    write!(out, ",\"more_conflicts\":{}", explanation.has_more_conflicts)?;
    if explanation.stopped.is_some() {
        console::set_closing(Some(","));
        return Ok(());
    }
    writeln!(out, "}}")
}

fn write_account(out: &mut Output, session: &Session, account: &Account) -> io::Result<()> {
    let write_lists = |out: &mut Output, key: &str, lists: &[Vec<Step>], has_more: bool| {
        write!(out, ",\"more_{key}\":{has_more},\"{key}\":")?;
        json::array(out, lists, |out, steps| write_steps(out, session, steps))
    };
    match account {
        Account::Certain { cases, has_more, optimum, loss } => {
            write_lists(out, "cases", cases, *has_more)?;
            out.write_all(b",")?;
            repairs::write_json_costs(out, optimum)?;
            out.write_all(b",\"loss\":{\"kind\":")?;
            match loss {
                Loss::Impossible => out.write_all(b"\"impossible\"}"),
                Loss::Needless => out.write_all(b"\"needless\"}"),
                Loss::Unknown => out.write_all(b"\"unknown\"}"),
                Loss::Cheapest { costs, portion } => {
                    out.write_all(b"\"cheapest\",")?;
                    repairs::write_json_costs(out, costs)?;
                    write_portion(out, session, ",", portion)
                }
            }
        }
        Account::Possible { holds_in, support, fails_in } => {
            write_portion(out, session, ",\"holds_in\":{", holds_in)?;
            out.write_all(b",\"support\":")?;
            write_steps(out, session, support)?;
            write_portion(out, session, ",\"fails_in\":{", fails_in)
        }
        Account::Impossible { matches, has_more, obstacle } => {
            write_lists(out, "matches", matches, *has_more)?;
            let (kind, span, steps) = match obstacle {
                None => return Ok(()),
                Some(Obstacle::Atom(span)) => ("atom", span, &[][..]),
                Some(Obstacle::Test(span, steps)) => ("test", span, &steps[..]),
                Some(Obstacle::Negation(span, steps)) => ("negation", span, &steps[..]),
            };
            write!(out, ",\"obstacle\":{{\"kind\":\"{kind}\",\"text\":")?;
            json::string(out, span.text())?;
            out.write_all(b",\"support\":")?;
            write_steps(out, session, steps)?;
            out.write_all(b"}")
        }
    }
}

/// The last keys of an object, after `opening`.
fn write_portion(out: &mut Output, session: &Session, opening: &str, portion: &Portion) -> io::Result<()> {
    out.write_all(opening.as_bytes())?;
    json::buffered(out, |out| repairs::write_json(out, session, &portion.delta))?;
    write!(out, ",\"elsewhere\":{}}}", portion.elsewhere)
}

fn write_statement(out: &mut Output, key: &str, span: &Span) -> io::Result<()> {
    write!(out, "\"{key}\":")?;
    json::string(out, span.text())?;
    let place = span.place();
    json::place(out, &place.file, place.line)
}

fn write_steps(out: &mut Output, session: &Session, steps: &[Step]) -> io::Result<()> {
    json::array(out, steps, |out, step| write_step(out, session, step))
}

fn write_step(out: &mut Output, session: &Session, step: &Step) -> io::Result<()> {
    let dictionary = &session.database().dictionary;
    write!(out, "{{\"depth\":{},", step.depth)?;
    match &step.claim {
        Claim::More(count) => return write!(out, "\"more\":{count}}}"),
        Claim::Present(excerpt) => write_excerpt(out, session, "tuple", excerpt)?,
        Claim::Absent { pattern, has_null } => {
            write_excerpt(out, session, "absent", pattern)?;
            write!(out, ",\"null_variable\":{has_null}")?;
        }
        Claim::Aggregate { text, given, range, .. } => {
            out.write_all(b"\"aggregate\":")?;
            json::string(out, text)?;
            out.write_all(b",\"given\":")?;
            json::array(out, given, |out, (name, code)| json::tuple(out, Atom { name, cells: &[*code], dictionary }))?;
            if let Some(range) = range {
                out.write_all(b",\"range\":")?;
                let bounds = dictionary.bounds(*range);
                json::range(out, [bounds.low, bounds.high], |out, code| json::value(out, code, dictionary))?;
            }
        }
    }
    let role = match &step.role {
        Role::Premise => "premise",
        Role::Defeated => "defeated",
        Role::Repeated => "repeated",
        Role::Context => "context",
        Role::Derived(rule) => {
            out.write_all(b",").and_then(|()| write_statement(out, "rule", rule)).map(|()| "derived")?
        }
    };
    let standing = match step.standing {
        Standing::Fixed => "fixed",
        Standing::Untouched => "untouched",
        Standing::Always => "always",
        Standing::Sometimes => "sometimes",
        Standing::Never => "never",
    };
    write!(out, ",\"role\":\"{role}\",\"standing\":\"{standing}\"}}")
}

/// A cell that may hold any value is `{}`.
fn write_excerpt(out: &mut Output, session: &Session, key: &str, excerpt: &Excerpt) -> io::Result<()> {
    let (program, database) = (session.program(), session.database());
    write!(out, "\"{key}\":[")?;
    json::string(out, &program[excerpt.relation].name)?;
    for cell in &excerpt.cells {
        out.write_all(if cell.is_some() { b"," } else { b",{}" })?;
        cell.iter().try_for_each(|&code| json::value(out, code, &database.dictionary))?;
    }
    out.write_all(b"]")?;
    if let Some(tuple) = excerpt
        .stored()
        .filter(|&tuple| !database.tuple(tuple).iter().map(|&code| Some(code)).eq(excerpt.cells.iter().copied()))
    {
        out.write_all(b",\"stored\":")?;
        json::tuple(out, Atom::stored(program, database, tuple))?;
    }
    excerpt.origin(database).iter().try_for_each(|origin| json::place(out, &origin.file, origin.line as usize))
}
