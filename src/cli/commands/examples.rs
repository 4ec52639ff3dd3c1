//! `cqa examples`

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use cqa::{Diagnostic, Error, Result};

use crate::cli::console::Exit;
use crate::cli::output::{Align, Format, Outcome, Output, Visible, tell, write_grid};

/// A path within `programs/`, and the text there.
type File = (&'static str, &'static str);

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// List the bundled example programs, or print one
#[derive(Args)]
pub(super) struct Examples {
    /// The example to print
    name: Option<String>,

    /// Write the example, or all of them, into this folder, with the files that it loads
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,
}

impl Examples {
    pub fn run(self) -> Outcome<Exit> {
        let mut out = Output::new(Format::Table);
        match (self.name.as_deref().map(find).transpose()?, &self.write) {
            (None, None) => list(&mut out)?,
            (None, Some(folder)) => write(FILES, folder, &mut out)?,
            (Some(program), Some(folder)) => write(&with_companions(program), folder, &mut out)?,
            (Some(program), None) => {
                out.write_all(program.1.as_bytes())?;
                if let Some((companion, _)) = with_companions(program).get(1) {
                    let hint = format!("`cqa examples {} --write .` writes out all that it needs", name(program));
                    tell(&Diagnostic::note(format!("this example reads `{companion}`")).hint(hint));
                }
            }
        }
        Ok(Exit::Done)
    }
}

fn programs() -> impl Iterator<Item = File> + Clone {
    FILES.iter().copied().filter(|(path, _)| path.ends_with(".cqa") || path.ends_with(".lp"))
}

fn name((path, _): File) -> &'static str {
    path.strip_suffix(".cqa").unwrap_or(path)
}

fn find(wanted: &str) -> Result<File> {
    let is_wanted = |(path, _): &File| *path == wanted || path.rsplit_once('.').is_some_and(|(stem, _)| stem == wanted);
    programs().chain(FILES.iter().copied()).find(is_wanted).ok_or_else(|| {
        let names: Vec<_> = programs().map(name).collect();
        Error::input(format!("there is no example called `{wanted}`")).hint(format!("choose from {}", names.join(", ")))
    })
}

/// The program, and then every bundled file that it names in quotes, directly or through another.
fn with_companions(program: File) -> Vec<File> {
    let (mut files, mut visited) = (vec![program], 0);
    while let Some(&(_, text)) = files.get(visited) {
        for &file in FILES {
            let base_name = file.0.rsplit('/').next().unwrap_or(file.0);
            let is_named = ['"', '/'].iter().any(|before| text.contains(&format!("{before}{base_name}\"")));
            if is_named && !files.contains(&file) {
                files.push(file);
            }
        }
        visited += 1;
    }
    files
}

fn list(out: &mut Output) -> Outcome {
    let columns = [("example", Align::Left), ("about", Align::Left)];
    write_grid(out, &columns, programs(), |cell, program, column| {
        let first_comment = program.1.lines().find_map(|line| line.strip_prefix('%')).unwrap_or("");
        cell.push_str(if column == 0 { name(program) } else { first_comment.trim() });
    })?;
    Ok(writeln!(
        out,
        "\n`cqa examples NAME` prints one, and `cqa examples --write DIR` writes them out with their data"
    )?)
}

/// Writes nothing if that would replace a file that the user has changed.
fn write(files: &[File], folder: &Path, out: &mut Output) -> Outcome {
    for (name, text) in files {
        let path = folder.join(name);
        if fs::read(&path).is_ok_and(|existing| existing != text.as_bytes()) {
            let message = format!("`{}` exists already, with other contents", path.display());
            return Err(Error::input(message).hint("move it away, or choose another folder").into());
        }
    }
    for (name, text) in files {
        let path = folder.join(name);
        let written = fs::create_dir_all(path.parent().unwrap_or(folder)).and_then(|()| fs::write(&path, text));
        written.map_err(|error| Error::input(format!("cannot write `{}`: {error}", path.display())))?;
        writeln!(out, "{}", Visible(path.display()))?;
    }
    Ok(())
}
