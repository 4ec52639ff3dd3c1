//! An explanation as users get it: a verdict, and its reasons in words and as JSON.

use super::account::investigate;
use super::prose::Section;
use super::{json, prose};
use crate::base::{Error, Result};
use crate::engine::solve::Fate;
use crate::language::program::{Expression, Listing, Literal, Query, Semantics, Variable};
use crate::services::{Context, Status};

/// Why a yes/no query is certain, only possible, or impossible.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The query's body.
    pub query: String,
    /// The semantics whose repairs were asked.
    pub semantics: Semantics,
    /// In which repairs the query holds.
    pub status: Status,
    /// The reasons, in the order in which they are best read.
    pub sections: Vec<Section>,
    /// The reasons in full, as the JSON object that `cqa explain` prints. It does not mention a stop.
    pub json: String,
    /// Why the work ended early, if it did. The status and the reasons that are given are proved all the same.
    pub stopped: Option<Error>,
}

impl Explanation {
    /// The status as a sentence, such as `certain: it holds in every subset repair`.
    pub fn summary(&self) -> String {
        let semantics = self.semantics;
        match self.status {
            Status::Certain => format!("certain: it holds in every {semantics} repair"),
            Status::Possible => {
                format!("possible, not certain: it holds in some {semantics} repairs and fails in others")
            }
            Status::Impossible => format!("impossible: it holds in no {semantics} repair"),
            Status::Undecided => format!("undecided under {semantics} repairs: stopped early"),
        }
    }
}

pub(crate) fn explain(context: &mut Context, query: &Query) -> Result<Explanation> {
    context.with_views_of(&as_yes_or_no(query)?, explain_in_program)
}

/// An SQL query whose columns are all constants has one row or none, so it asks whether it has that row.
fn as_yes_or_no(query: &Query) -> Result<Query> {
    if !query.is_sql {
        return Ok(query.clone());
    }
    let is_constant = |column: Variable| {
        let fixes = |literal: &Literal| matches!(literal, Literal::Bind { variable, value: Expression::Constant(_) } if *variable == column);
        query.body.literals.iter().any(fixes)
    };
    if let Some(column) = query.columns.iter().find(|&&column| !is_constant(column)) {
        let name = &query.body.names[column.0 as usize];
        return Err(Error::input(format!(
            "only a yes/no query can be explained, and the column `{name}` may have several values"
        ))
        .at(&query.body.span)
        .hint("ask whether there is a row, as in `SELECT 1 FROM emp WHERE name = 'Ann' AND pay > 20`"));
    }
    Ok(Query { columns: Vec::new(), ranges: Vec::new(), listing: Listing::default(), ..query.clone() })
}

fn explain_in_program(context: &mut Context, query: &Query) -> Result<Explanation> {
    let findings = investigate(context, query)?;
    let status = match findings.verdict {
        Fate::Always => Status::Certain,
        Fate::Sometimes => Status::Possible,
        Fate::Never => Status::Impossible,
        Fate::Unknown => Status::Undecided,
    };
    let mut json = Vec::new();
    json::write(&mut json, context, query, status, &findings).expect("writing to memory cannot fail");
    Ok(Explanation {
        query: query.text.clone(),
        semantics: context.semantics(),
        status,
        sections: prose::sections(context, &findings),
        json: String::from_utf8_lossy(&json).into_owned(),
        stopped: findings.stopped,
    })
}
