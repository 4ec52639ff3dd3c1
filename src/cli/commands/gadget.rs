//! `cqa gadget`

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use cqa::{Construction, Control};

use crate::cli::console::Exit;
use crate::cli::output::{Format, Outcome, Output, tell_notices};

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
    k: Option<NonZeroUsize>,
}

fn parse_size(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}

impl Gadget {
    pub fn run(self) -> Outcome<Exit> {
        let control = Control::new();
        let program = self.construction.program(&self.graph, self.vertex.as_deref(), self.k, &control);
        tell_notices(&control);
        Output::new(Format::Table).write_all(program?.as_bytes())?;
        Ok(Exit::Done)
    }
}
