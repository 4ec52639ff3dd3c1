//! `cqa models`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use cqa::{AnswerSetDialect, AnswerSetProgram, Error};

use super::input::Settings;
use crate::cli::console::Exit;
use crate::cli::output::{Listing, Outcome, list_consequences, list_ground_statements, list_models, tell_notices};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Consequences {
    /// The atoms of every optimal model
    Cautious,
    /// The atoms of at least one
    Brave,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Dialect {
    /// The language of clingo 5
    Clingo,
    /// With `v`, `:~ … [Weight:Level]` and `atom?`
    Dlv,
}

/// Find the stable models of an answer-set program, the optimal ones where it has costs
#[derive(Args)]
pub(super) struct StableModels {
    /// Program files; `-` is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Further statements
    #[arg(short = 'e', long = "eval", value_name = "TEXT")]
    statements: Vec<String>,

    /// Give a constant this value, whatever `#const` says
    #[arg(short, long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,

    /// The most models to list; 0 lists all
    #[arg(short = 'n', long, value_name = "N", default_value_t = Listing::DEFAULT_LIMIT)]
    limit: usize,

    /// Find consequences in place of models
    #[arg(long, value_enum)]
    mode: Option<Consequences>,

    /// The language of the program [default: dlv for a file named *.dlv, and else clingo]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,

    /// List one model for each combination of the atoms that `#project` names
    #[arg(long, conflicts_with = "mode")]
    project: bool,

    /// Print the program without variables, and do not solve it
    #[arg(long, conflicts_with_all = ["mode", "project"])]
    ground: bool,

    /// Accepted only to be refused with a reason.
    #[arg(long, hide = true)]
    semantics: Option<String>,

    #[command(flatten)]
    settings: Settings,
}

impl StableModels {
    pub fn run(self) -> Outcome<Exit> {
        if self.files.is_empty() && self.statements.is_empty() {
            let hint = "name a program file, or `-` for standard input; `cqa examples` lists some to try";
            return Err(Error::input("there is no program to read").hint(hint).into());
        }
        if self.semantics.as_ref().is_some_and(|name| name != "stable") {
            let hint =
                "`--semantics` chooses among repairs; give it to `cqa export --to asp`, and run what that writes";
            return Err(Error::input("an answer-set program has only the stable semantics").hint(hint).into());
        }
        let mut program = AnswerSetProgram::default();
        (program.files, program.texts, program.constants) = (self.files, self.statements, self.constants);
        program.projects = self.project;
        program.dialect = self.dialect.map(|dialect| match dialect {
            Dialect::Clingo => AnswerSetDialect::Clingo,
            Dialect::Dlv => AnswerSetDialect::Dlv,
        });
        self.settings.supervise(|control, out| {
            if self.ground {
                let statements = program.ground_statements(control);
                tell_notices(control);
                list_ground_statements(&statements?, out)?;
                return Ok(Exit::Done);
            }
            let models = program.ground(control);
            tell_notices(control);
            let mut models = models?;
            match self.mode {
                Some(mode) => list_consequences(&mut models, mode == Consequences::Brave, out)?,
                None => list_models(&mut models, Listing::new(Some(self.limit), false).limit, out)?,
            }
            Ok(Exit::Done)
        })
    }
}
