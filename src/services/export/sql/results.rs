//! The exported statements, and the script that holds them all.

use std::fmt;

use super::Written;
use super::dialect::opens_template;
use crate::base::one_line;

/// A program as SQL. It shows as a script, with each statement under a comment that says what it is for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SqlExport {
    /// For each constraint, the rows that break it.
    pub constraints: Vec<SqlStatement>,
    /// For each query, its certain answers. A yes is one row, and a no is none.
    pub queries: Vec<SqlStatement>,
}

/// One constraint or query as SQL.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SqlStatement {
    /// The constraint or query, as written.
    pub text: String,
    /// One `SELECT` with no semicolon, or else the reason why none can be written.
    pub sql: Result<String, String>,
    /// The certain answers that the `SELECT` may miss, in the rare case that there are any.
    pub caveat: Option<String>,
}

impl SqlStatement {
    pub(super) fn new(text: &str, written: Written<(String, Option<String>)>) -> Self {
        let caveat = written.as_ref().ok().and_then(|(_, caveat)| caveat.clone());
        Self { text: text.to_owned(), sql: written.map(|(sql, _)| sql), caveat }
    }
}

/// One line of comment, in which neither a terminal nor a template engine finds anything to act on.
fn comment(f: &mut fmt::Formatter, label: &str, text: &str) -> fmt::Result {
    let (mut line, mut previous) = (String::new(), ' ');
    for character in one_line(text).chars() {
        line.extend(opens_template(previous, character).then_some(' '));
        line.push(character);
        previous = character;
    }
    // In Spark, a backslash at the end would take the next line into the comment.
    writeln!(f, "-- {label}: {line}{}", if previous == '\\' { " " } else { "" })
}

impl fmt::Display for SqlExport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let constraints = self.constraints.iter().map(|statement| ("The rows that break", statement));
        let queries = self.queries.iter().map(|statement| ("The certain answers of", statement));
        for (position, (purpose, statement)) in constraints.chain(queries).enumerate() {
            f.write_str(if position > 0 { "\n" } else { "" })?;
            comment(f, purpose, &statement.text)?;
            statement.caveat.iter().try_for_each(|caveat| comment(f, "Caveat", caveat))?;
            match &statement.sql {
                Ok(sql) => writeln!(f, "{sql};")?,
                Err(reason) => comment(f, "Not written", reason)?,
            }
        }
        Ok(())
    }
}
