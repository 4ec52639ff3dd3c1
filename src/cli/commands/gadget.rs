//! `cqa gadget`

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use crate::base::Budget;
use crate::cli::console::Exit;
use crate::cli::output::{Format, Outcome, Output, tell};
use crate::language::load::read_source;
use crate::services::gadget::{Construction, Graph};

/// Write a construction on a graph as a program with one query
#[derive(Args)]
pub(super) struct Gadget {
    #[arg(value_enum)]
    construction: Construction,

    /// A DIMACS file, or a list with one edge on each line; `-` is standard input
    graph: PathBuf,

    /// The vertex to ask about
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    vertex: Option<String>,

    /// The size, or the divisor, to ask about
    #[arg(long, short, value_name = "K", allow_negative_numbers = true, value_parser = parse_size)]
    k: Option<usize>,
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    text.parse().map(NonZeroUsize::get).map_err(|_| "expected a whole number from 1 up")
}

impl Gadget {
    pub fn run(self) -> Outcome<Exit> {
        self.construction.check(self.vertex.is_some(), self.k.is_some())?;
        let budget = Budget::default();
        let graph = read_source(&self.graph, &budget).and_then(|source| Graph::read(&source, &budget));
        budget.take_notices().iter().for_each(tell);
        let gadget = self.construction.apply(&graph?, self.vertex.as_deref(), self.k)?;
        write!(Output::new(Format::Table), "{gadget}")?;
        Ok(Exit::Done)
    }
}
