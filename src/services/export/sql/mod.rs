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
use crate::language::program::{Program, Query, Semantics};
use crate::services::Context;

/// A piece of SQL, or the reason why there is none.
type Written<T = String> = std::result::Result<T, String>;

/// What every statement is written from.
#[derive(Clone, Copy)]
struct Exporter<'a> {
    program: &'a Program,
    database: &'a Database,
    semantics: Semantics,
    dialect: SqlDialect,
}

/// Warns of each statement that is not written, or not in full.
pub(crate) fn render(context: &Context, dialect: SqlDialect, queries: &[Query]) -> Result<SqlExport> {
    let (program, budget) = (context.program(), context.budget());
    let exporter = Exporter { program, database: context.database(), semantics: context.semantics(), dialect };
    let reported = |statement: SqlStatement, span: &Span| {
        let missing = statement.sql.as_ref().err().map(|reason| format!("this is not written as SQL: {reason}"));
        missing
            .iter()
            .chain(&statement.caveat)
            .for_each(|message| budget.notify(Diagnostic::warning(message).at(span)));
        budget.check().map(|()| statement)
    };
    let constraints = program.constraints.iter().map(|constraint| {
        let sql = violations::select(Statement::new(exporter), constraint);
        reported(SqlStatement::new(constraint.span.text(), sql.map(|sql| (sql, None))), &constraint.span)
    });
    let queries = queries.iter().map(|query| {
        let sql = rewriting::certain_answers(Statement::new(exporter), query);
        reported(SqlStatement::new(&query.text, sql), &query.body.span)
    });
    Ok(SqlExport { constraints: constraints.collect::<Result<_>>()?, queries: queries.collect::<Result<_>>()? })
}
