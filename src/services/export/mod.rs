//! A program, its repair problem or its conflicts, in the formats of other tools.

mod asp;
mod flat;
mod picture;
mod wcnf;

use std::path::Path;

pub(crate) use asp::Correspondence;

use crate::base::{Error, Result, write_atomically};
use crate::services::Context;

/// What can be exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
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
}

impl Kind {
    /// In the order of the variants.
    pub const NAMES: &[&str] = &["asp", "wcnf", "dot", "svg", "html"];
}

pub(crate) struct Rendered {
    pub text: String,
    /// Why parts of it are marked as undecided.
    pub stopped: Option<Error>,
}

/// The whole text, so that a refusal never leaves half of one.
pub(crate) fn render(kind: Kind, context: &mut Context) -> Result<Rendered> {
    let whole = |text| Rendered { text, stopped: None };
    match kind {
        Kind::Asp => asp::render(context).map(whole),
        Kind::Wcnf => wcnf::render(context).map(whole),
        Kind::Dot => picture::dot(context),
        Kind::Svg => picture::svg(context),
        Kind::Html => picture::html(context),
    }
}

/// Writes an export to a file, unless that file is one of the inputs.
pub(crate) fn save(kind: Kind, context: &mut Context, path: &Path) -> Result<()> {
    context.refuse_input(path)?;
    let Rendered { text, stopped } = render(kind, context)?;
    write_atomically(path, |out| out.write_all(text.as_bytes()))?;
    stopped.map_or(Ok(()), Err)
}

/// One line of comment, whatever characters the text has.
fn comment(mark: &str, text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!("{mark} {}\n", text.chars().map(spell).collect::<String>())
}
