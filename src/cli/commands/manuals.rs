//! `cqa completions` and `cqa man`

use std::io::Write;

use clap::{Args, CommandFactory};

use super::Cli;
use crate::cli::console::{self, Exit};
use crate::cli::output::Outcome;

/// Print the completion script for a command shell
#[derive(Args)]
pub(super) struct Completions {
    /// The shell that will read it
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Outcome<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "cqa", &mut script);
        console::write(&script)?;
        Ok(Exit::Done)
    }
}

/// Print the manual page, as in `cqa man | man -l -`
#[derive(Args)]
pub(super) struct Man {}

impl Man {
    /// One page holds every subcommand, so that there is one file to install.
    pub fn run(self) -> Outcome<Exit> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let (mut page, overview) = (Vec::new(), clap_mangen::Man::new(root.clone()));
        overview.render_title(&mut page)?;
        overview.render_name_section(&mut page)?;
        overview.render_synopsis_section(&mut page)?;
        overview.render_description_section(&mut page)?;
        for command in root.get_subcommands() {
            let (mut sections, manual) = (Vec::new(), clap_mangen::Man::new(command.clone()));
            manual.render_synopsis_section(&mut sections)?;
            manual.render_description_section(&mut sections)?;
            manual.render_options_section(&mut sections)?;
            writeln!(page, ".SH \"CQA {}\"", command.get_name().to_uppercase())?;
            for line in String::from_utf8_lossy(&sections).lines() {
                writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
            }
        }
        overview.render_extra_section(&mut page)?;
        console::write(&page)?;
        Ok(Exit::Done)
    }
}
