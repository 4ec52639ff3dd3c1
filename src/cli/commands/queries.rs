//! The options that choose the queries of a command.

use std::io::Write;

use clap::Args;
use cqa::text::Visible;
use cqa::{Focus, Query, Session};

use super::input::Input;
use crate::cli::console::Exit;
use crate::cli::output::{Format, Outcome, Output, json};

#[derive(Args)]
pub(super) struct Queries {
    /// A query to take in place of the program's own, such as 'emp(N, D, _)'
    #[arg(short = 'q', long = "query", value_name = "BODY")]
    bodies: Vec<String>,

    /// The same in SQL, such as 'SELECT dept, avg(pay) FROM emp GROUP BY dept'
    #[arg(long, value_name = "SELECT", allow_hyphen_values = true)]
    sql: Vec<String>,

    /// Print the rules that the SQL stands for, and answer nothing
    #[arg(long)]
    show_program: bool,
}

impl Queries {
    /// Loads the program, and runs `work` on the queries that were given, or else on the program's own.
    pub fn with_session(
        &self,
        input: &Input,
        work: impl FnOnce(&mut Session, &[Query], &mut Output) -> Outcome,
    ) -> Outcome<Exit> {
        self.with_session_for(None, input, work)
    }

    /// What it takes to answer them.
    pub fn focus(&self) -> Focus {
        let focus = self.bodies.iter().fold(Focus::answers(), |focus, body| focus.query(body));
        self.sql.iter().fold(focus, |focus, query| focus.sql(query))
    }

    pub fn with_session_for(
        &self,
        focus: Option<Focus>,
        input: &Input,
        work: impl FnOnce(&mut Session, &[Query], &mut Output) -> Outcome,
    ) -> Outcome<Exit> {
        input.with_session_for(focus.filter(|_| !self.show_program), |session, out| {
            let queries = self.prepare(session)?;
            if !self.show_program {
                return work(session, &queries, out).map(|()| Exit::Done);
            }
            let program = session.show_program(&queries)?;
            if out.format == Format::Json {
                out.write_all(b"{\"program\":")?;
                json::string(out, &program)?;
                out.write_all(b"}\n")?;
            } else {
                program.lines().try_for_each(|line| writeln!(out, "{}", Visible(line)))?;
            }
            Ok(Exit::Done)
        })
    }

    pub fn are_given(&self) -> bool {
        !self.bodies.is_empty() || !self.sql.is_empty()
    }

    fn prepare(&self, session: &mut Session) -> cqa::Result<Vec<Query>> {
        if !self.are_given() {
            return Ok(session.prepared_queries());
        }
        let mut queries = self.bodies.iter().map(|body| session.prepare(body)).collect::<cqa::Result<Vec<_>>>()?;
        for query in &self.sql {
            queries.push(session.prepare_sql(query)?);
        }
        Ok(queries)
    }
}
