//! Writes a program as SQL, so that data can stay in its own engine: for each constraint a `SELECT` of the rows that
//! break it, and for each query a first-order rewriting that gives its certain answers.
//!
//! Each statement stands alone, reads only the program's tables, and treats them as sets. What cannot be written
//! exactly is refused with a reason, and the rest is still written.

mod attack;
mod body;
mod conjunctive;
mod dialect;
mod expression;
mod functions;
mod keys;
mod results;
mod rewriting;
mod select;
mod statement;
mod subgoal;
mod violations;

pub use dialect::SqlDialect;
pub use results::{SqlExport, SqlStatement};
use statement::Statement;

use crate::base::{Diagnostic, Result, Span};
use crate::data::store::Database;
use crate::language::program::{Builder, Program, Query, Semantics};
use crate::services::Context;

/// A piece of SQL, or the reason why there is none.
type Written<T = String> = std::result::Result<T, String>;

/// What every statement is written from.
#[derive(Clone, Copy)]
struct Exporter<'a> {
    builder: &'a Builder,
    program: &'a Program,
    database: &'a Database,
    semantics: Semantics,
    dialect: SqlDialect,
}

impl<'a> Exporter<'a> {
    fn new(context: &'a Context, dialect: SqlDialect) -> Self {
        let (builder, semantics) = (context.builder(), context.semantics());
        Self { builder, program: context.program(), database: context.database(), semantics, dialect }
    }
}

/// Warns of each statement that is not written, or not in full.
pub(crate) fn render(context: &mut Context, dialect: SqlDialect, queries: &[Query]) -> Result<SqlExport> {
    let budget = context.budget().clone();
    let reported = |statement: SqlStatement, span: &Span| {
        let missing = statement.sql.as_ref().err().map(|reason| format!("this is not written as SQL: {reason}"));
        missing
            .iter()
            .chain(&statement.caveat)
            .for_each(|message| budget.notify(Diagnostic::warning(message).at(span)));
        budget.check().map(|()| statement)
    };
    let constraints = context.program().constraints.iter().map(|constraint| {
        let sql = violations::select(Statement::new(Exporter::new(context, dialect)), constraint);
        reported(SqlStatement::new(constraint.span.text(), sql.map(|sql| (sql, None))), &constraint.span)
    });
    let constraints = constraints.collect::<Result<_>>()?;
    let queries = queries.iter().map(|query| {
        let rewrite = |context: &mut Context, query: &Query| {
            rewriting::certain_answers(Statement::new(Exporter::new(context, dialect)), query)
        };
        reported(SqlStatement::new(&query.text, context.with_views_of(query, rewrite)), &query.body.span)
    });
    Ok(SqlExport { constraints, queries: queries.collect::<Result<_>>()? })
}
