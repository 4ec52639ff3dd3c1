//! An explanation as one JSON object.

use std::borrow::Cow;
use std::io::{self, Write};

use super::account::{Account, Findings};
use super::{Claim, Excerpt, Loss, Obstacle, Portion, ProofStep, Role, Standing};
use crate::base::Span;
use crate::language::program::Query;
use crate::services::view::{RepairRef, TupleRef, ValueRef};
use crate::services::{Context, Status, json};

pub(super) fn write(
    out: &mut Vec<u8>,
    context: &Context,
    query: &Query,
    status: Status,
    findings: &Findings,
) -> io::Result<()> {
    write!(out, "{{\"semantics\":\"{}\",\"query\":", context.semantics())?;
    json::string(out, &query.text)?;
    write!(out, ",\"verdict\":\"{status}\"")?;
    findings.account.iter().try_for_each(|account| write_account(out, context, account))?;
    out.write_all(b",\"conflicts\":")?;
    json::array(out, &findings.conflicts, |out, conflict| {
        out.write_all(b"{")?;
        write_statement(out, "constraint", &conflict.constraint)?;
        write!(out, ",\"violation\":{},\"tuples\":", conflict.is_violation)?;
        write_steps(out, context, &conflict.steps)?;
        if !conflict.preferences.is_empty() {
            out.write_all(b",\"preferences\":")?;
            json::array(out, &conflict.preferences, |out, preferred| {
                out.write_all(b"{")?;
                write_statement(out, "statement", &preferred.statement)?;
                for (key, tuple) in
                    ["better", "worse"].into_iter().zip(preferred.tuples.iter().filter_map(Excerpt::stored))
                {
                    let tuple = TupleRef::new(tuple, context);
                    write!(out, ",\"{key}\":")?;
                    json::tuple(out, tuple.relation(), tuple.values())?;
                }
                out.write_all(b"}")
            })?;
        }
        out.write_all(b"}")
    })?;
    write!(out, ",\"more_conflicts\":{}", findings.has_more_conflicts)?;
    write!(out, "}}")
}

fn write_account(out: &mut Vec<u8>, context: &Context, account: &Account) -> io::Result<()> {
    let write_lists = |out: &mut Vec<u8>, key: &str, lists: &[Vec<ProofStep>], has_more: bool| {
        write!(out, ",\"more_{key}\":{has_more},\"{key}\":")?;
        json::array(out, lists, |out, steps| write_steps(out, context, steps))
    };
    match account {
        Account::Certain { cases, has_more, optimum, loss } => {
            write_lists(out, "cases", cases, *has_more)?;
            out.write_all(b",")?;
            json::cost_keys(out, optimum)?;
            out.write_all(b",\"loss\":{\"kind\":")?;
            match loss {
                Loss::Impossible => out.write_all(b"\"impossible\"}"),
                Loss::Needless => out.write_all(b"\"needless\"}"),
                Loss::Unknown => out.write_all(b"\"unknown\"}"),
                Loss::Cheapest { costs, portion } => {
                    out.write_all(b"\"cheapest\",")?;
                    json::cost_keys(out, costs)?;
                    write_portion(out, context, ",", portion)
                }
            }
        }
        Account::Possible { holds_in, support, fails_in } => {
            write_portion(out, context, ",\"holds_in\":{", holds_in)?;
            out.write_all(b",\"support\":")?;
            write_steps(out, context, support)?;
            write_portion(out, context, ",\"fails_in\":{", fails_in)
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
            write_steps(out, context, steps)?;
            out.write_all(b"}")
        }
    }
}

/// The last keys of an object, after `opening`.
fn write_portion(out: &mut Vec<u8>, context: &Context, opening: &str, portion: &Portion) -> io::Result<()> {
    out.write_all(opening.as_bytes())?;
    json::repair_keys(out, &RepairRef::new(Cow::Borrowed(&portion.delta), context))?;
    write!(out, ",\"elsewhere\":{}}}", portion.elsewhere)
}

fn write_statement(out: &mut Vec<u8>, key: &str, span: &Span) -> io::Result<()> {
    write!(out, "\"{key}\":")?;
    json::string(out, span.text())?;
    let place = span.place();
    json::place_keys(out, &place.file, place.line)
}

fn write_steps(out: &mut Vec<u8>, context: &Context, steps: &[ProofStep]) -> io::Result<()> {
    json::array(out, steps, |out, step| write_step(out, context, step))
}

fn write_step(out: &mut Vec<u8>, context: &Context, step: &ProofStep) -> io::Result<()> {
    let dictionary = &context.database().dictionary;
    write!(out, "{{\"depth\":{},", step.depth)?;
    match &step.claim {
        Claim::More(count) => return write!(out, "\"more\":{count}}}"),
        Claim::Present(excerpt) => write_excerpt(out, context, "tuple", excerpt)?,
        Claim::Absent { pattern, has_null } => {
            write_excerpt(out, context, "absent", pattern)?;
            write!(out, ",\"null_variable\":{has_null}")?;
        }
        Claim::Aggregate { text, given, range, .. } => {
            out.write_all(b"\"aggregate\":")?;
            json::string(out, text)?;
            out.write_all(b",\"given\":")?;
            json::array(out, given, |out, (name, code)| json::tuple(out, name, [ValueRef::new(*code, dictionary)]))?;
            if let Some(range) = range {
                out.write_all(b",\"range\":")?;
                let bounds = dictionary.bounds(*range);
                json::range(
                    out,
                    ValueRef::new(bounds.low, dictionary),
                    ValueRef::new(bounds.high, dictionary),
                    dictionary.may_be_null(*range),
                )?;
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
fn write_excerpt(out: &mut Vec<u8>, context: &Context, key: &str, excerpt: &Excerpt) -> io::Result<()> {
    let (program, database) = (context.program(), context.database());
    write!(out, "\"{key}\":[")?;
    json::string(out, &program[excerpt.relation].name)?;
    for cell in &excerpt.cells {
        out.write_all(if cell.is_some() { b"," } else { b",{}" })?;
        cell.iter().try_for_each(|&code| json::value(out, ValueRef::new(code, &database.dictionary)))?;
    }
    out.write_all(b"]")?;
    if let Some(tuple) = excerpt
        .stored()
        .filter(|&tuple| !database.tuple(tuple).iter().map(|&code| Some(code)).eq(excerpt.cells.iter().copied()))
    {
        out.write_all(b",\"stored\":")?;
        let tuple = TupleRef::new(tuple, context);
        json::tuple(out, tuple.relation(), tuple.values())?;
    }
    excerpt.origin(database).iter().try_for_each(|origin| json::place_keys(out, &origin.file, origin.line as usize))
}
