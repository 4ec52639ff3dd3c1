//! A program, its repair problem or its conflicts, in the formats of other tools.

mod asp;
mod flat;
mod picture;
mod sql;
mod wcnf;

use std::path::Path;
use std::str::FromStr;

pub(crate) use asp::Correspondence;
pub(crate) use sql::render as render_sql;
pub use sql::{SqlDialect, SqlExport, SqlStatement};

use crate::base::{Error, Result, write_atomically};
use crate::services::Context;

/// What can be exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum ExportKind {
    /// The repair program, for clingo or `cqa models`
    Asp,
    /// The search for a repair as a MaxSAT instance
    Wcnf,
    /// The conflict hypergraph, for Graphviz
    Dot,
    /// The conflict hypergraph, as an image
    Svg,
    /// A report page, with the conflicts, the repairs and the answers
    Html,
    /// The violations and the certain answers as SQL, to run where the data is
    Sql,
    /// The repair program with annotation constants, as the literature writes it
    Textbook,
}

impl ExportKind {
    const ALL: &[Self] = &[Self::Asp, Self::Wcnf, Self::Dot, Self::Svg, Self::Html, Self::Sql, Self::Textbook];

    /// The word for each kind, in the order of the variants.
    pub const NAMES: &[&str] = &["asp", "wcnf", "dot", "svg", "html", "sql", "textbook"];
}

impl FromStr for ExportKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::NAMES.iter().position(|&own| own == name).map(|position| Self::ALL[position]).ok_or_else(|| {
            Error::input(format!("there is no export `{name}`"))
                .hint(format!("choose one of {}", Self::NAMES.join(", ")))
        })
    }
}

/// The text of an export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The whole of it.
    pub text: String,
    /// Why parts of it are marked as undecided.
    pub stopped: Option<Error>,
}

/// The whole text, so that a refusal never leaves half of one.
pub(crate) fn render(kind: ExportKind, context: &mut Context) -> Result<Export> {
    let whole = |text| Export { text, stopped: None };
    match kind {
        ExportKind::Asp | ExportKind::Textbook => asp::render(context, kind == ExportKind::Textbook).map(whole),
        ExportKind::Wcnf => wcnf::render(context).map(whole),
        ExportKind::Dot => picture::dot(context),
        ExportKind::Svg => picture::svg(context),
        ExportKind::Html => picture::html(context),
        ExportKind::Sql => {
            let program = context.program().clone();
            sql::render(context, SqlDialect::default(), &program.queries).map(|sql| whole(sql.to_string()))
        }
    }
}

/// Writes an export to a file, unless that file is one of the inputs.
pub(crate) fn save(kind: ExportKind, context: &mut Context, path: &Path) -> Result<()> {
    context.refuse_input(path)?;
    let Export { text, stopped } = render(kind, context)?;
    write_atomically(path, &context.audience(), text.as_bytes())?;
    stopped.map_or(Ok(()), Err)
}

/// One line of comment, whatever characters the text has.
fn comment(mark: &str, text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!("{mark} {}\n", text.chars().map(spell).collect::<String>())
}
